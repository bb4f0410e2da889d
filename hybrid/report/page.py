"""The HTML report: one file, with no scripts and nothing to load."""

import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib import resources
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from hybrid.model.instance import Instance
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import batches_in, machines_of
from hybrid.model.timeline import Scale, by_activity, phases
from hybrid.report.jobs import MOST_JOBS, job_panels
from hybrid.report.plots import plot_convergence, plot_costs, plot_prices, plot_schedule, plot_site
from hybrid.report.shop import left_out
from hybrid.report.tables import Table, percent


@dataclass
class Page:
    """What a report shows besides the plots."""

    title: str
    facts: dict[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    tables: dict[str, Table] = field(default_factory=dict)
    timeline: str | None = None  # as HTML, in place of the plotted schedule
    sheets: dict[str, Table] = field(default_factory=dict)  # each is printed on separate pages


def render_page(page: Page, instance: Instance | Shop, result: Result, scale: Scale) -> str:
    """Headline figures, the plots, then the tables, the notes and the sheets."""
    style = resources.files("hybrid.report").joinpath("page.css").read_text(encoding="utf-8")
    title = page.title
    cards = "".join(_card(name, value) for name, value in page.facts.items())
    body = [f"<h1>{escape(title)}</h1>", f"<dl>{cards}</dl>"]
    if page.timeline:
        body.append(page.timeline)
    if result.starts is not None:
        with warnings.catch_warnings(), rc_context({"svg.fonttype": "none", "font.size": 9}):
            warnings.filterwarnings("ignore", "Glyph")  # the browser brings the fonts
            body += _figures(instance, result, scale, with_schedule=not page.timeline)
    body += [_section(name, table) for name, table in page.tables.items()]
    if page.notes:
        notes = "".join(f"<li>{escape(note)}</li>" for note in page.notes)
        body.append(f"<h2>Notes</h2><ul>{notes}</ul>")
    for name, table in page.sheets.items():
        body.append(f'<section class="sheet">{_section(name, table)}</section>')
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{style}</style></head>\n<body>\n"
        + "\n".join(body)
        + "\n</body></html>\n"
    )


def result_page(title: str, instance: Instance | Shop, result: Result) -> str:
    """The report of a solve, in intervals and the instance's units."""
    facts = {
        "Status": result.status,
        "Cost": result.cost,
        "Bound": result.bound,
        "Gap %": percent(result.gap),
    }
    tables = {}
    if isinstance(instance, Shop) and result.starts is not None:
        tables["Jobs"] = _shop_jobs(instance, result)
    elif isinstance(instance, Instance) and result.starts is not None:
        tables["Jobs"] = Table(["job", "start", "end", "cost"], _job_rows(instance, result))
    shown = {name: str(value) for name, value in facts.items() if value is not None}
    notes = [note for note in (result.reason, *result.notes) if note]
    page = Page(title, facts=shown, notes=notes, tables=tables)
    return render_page(page, instance, result, Scale())


def _shop_jobs(shop: Shop, result: Result) -> Table:
    columns = ["machine", "job", "start", "end", "changeover from"]
    rows: list[list[Any]] = []
    for batch in batches_in(shop, result):
        begin = batch.begin if batch.changing else None
        for job in batch.jobs:
            name = shop.jobs[job].name or str(job)
            rows.append([batch.machine, name, batch.start, batch.end, begin])
    for job in left_out(result):
        rows.append(["(left out)", shop.jobs[job].name or str(job), None, None, None])
    if not any(machine.changeovers for machine in shop.machines.values()):
        return Table(columns[:-1], [row[:-1] for row in rows])
    return Table(columns, rows)


def _job_rows(instance: Instance, result: Result) -> list[list[Any]]:
    rows = []
    for phase in phases(machines_of(instance, result)[""]):
        for job in phase.jobs:
            cost = int(phase.cost) if phase.cost.denominator == 1 else float(phase.cost)
            rows.append([instance.jobs[job].name or str(job), phase.first, phase.last, cost])
    return rows


def _section(title: str, table: Table) -> str:
    return f'<h2>{escape(title)}</h2><div class="scroll">{table.html()}</div>'


def _card(name: str, value: str) -> str:
    figure, _, detail = value.partition(", ")
    return f"<div><dt>{escape(name)}</dt><dd>{escape(figure)}<p>{escape(detail)}</p></dd></div>"


def _figures(
    instance: Instance | Shop, result: Result, scale: Scale, with_schedule: bool
) -> Iterator[str]:
    if isinstance(instance, Shop):
        lanes_height = 0.35 * len(instance.machines)
        closed = any(machine.closed for machine in instance.machines.values())
    else:
        lanes_height = 0.3 * len(by_activity(phases(machines_of(instance, result)[""])))
        closed = bool(instance.closed)
    # In inches: the prices, then the site's power and the schedule where those are shown.
    if not with_schedule:
        heights = [1.4, 3]
    elif instance.site:
        heights = [2, 2, lanes_height]
    else:
        heights = [2, lanes_height]
    timeline = Figure(figsize=(11, 0.6 + sum(heights)), layout="constrained")
    axes = timeline.subplots(len(heights), sharex=True, height_ratios=heights)
    plot_prices(instance, axes[0], scale=scale).set_xlabel("")
    if instance.site or not with_schedule:
        plot_site(instance, result, axes[1], scale)
    if with_schedule:
        plot_schedule(instance, result, axes[-1], scale=scale)
    shaded = "<p>Shaded times are closed to jobs.</p>" if closed and with_schedule else ""
    title = "Prices and schedule" if with_schedule else "Prices and power"
    yield f'<h2>{title}</h2><div class="scroll wide">{_svg(timeline)}</div>{shaded}'
    if scale.start and isinstance(instance, Instance) and instance.jobs:
        cut = f" The first {MOST_JOBS} are drawn." if len(instance.jobs) > MOST_JOBS else ""
        yield "<h2>Each job</h2><p>A line is a job's window, and red is late." + cut + "</p>"
        for panel in job_panels(instance, result, scale):
            yield f'<div class="scroll wide">{_svg(panel)}</div>'
    half_page = (5.2, max(2.6, lanes_height))
    costs = Figure(figsize=half_page, layout="constrained")
    convergence = Figure(figsize=half_page, layout="constrained")
    plot_costs(instance, result, costs.add_subplot(), scale=scale)
    by = "machine" if isinstance(instance, Shop) else "state"
    yield f'<div class="pair"><div><h2>Cost by {by}</h2>{_svg(costs)}</div><div>'
    if result.trace:
        plot_convergence(result, convergence.add_subplot(), scale=scale)
        yield f"<h2>Convergence</h2>{_svg(convergence)}"
    yield "</div></div>"


def _svg(figure: Figure) -> str:
    stream = io.StringIO()
    no_metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    figure.savefig(stream, format="svg", metadata=no_metadata)
    return "<svg" + stream.getvalue().partition("<svg")[2]
