"""The HTML report: one file, with nothing to load."""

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
from hybrid.report.tables import Table, percent, printable

_HALF_PAGE = 5.2, 2.6  # inches
_OPEN_LINES = 4


@dataclass
class Page:
    """What a report shows besides the plots."""

    title: str
    facts: dict[str, str] = field(default_factory=dict)
    attention: dict[str, list[str]] = field(default_factory=dict)  # lines, by their heading
    overview: dict[str, Table] = field(default_factory=dict)  # before the timeline
    quality: str | None = None  # with it, the convergence is in a closed section
    notes: Sequence[str] = ()
    tables: dict[str, Table] = field(default_factory=dict)
    timeline: str | None = None  # as HTML, in place of the plotted schedule
    sheets: dict[str, Table] = field(default_factory=dict)  # each is printed on separate pages


def render_page(page: Page, instance: Instance | Shop, result: Result, scale: Scale) -> str:
    """What needs attention and the headline figures, the plots, then the tables and sheets."""
    style = resources.files("hybrid.report").joinpath("page.css").read_text(encoding="utf-8")
    title = page.title
    cards = "".join(_card(name, value) for name, value in page.facts.items())
    body = [f"<h1>{escape(title)}</h1>"]
    if page.attention:
        groups = "".join(_group(heading, lines) for heading, lines in page.attention.items())
        body.append(f'<section class="attention">{groups}</section>')
    body.append(f"<dl>{cards}</dl>")
    body += [_section(name, table, "short") for name, table in page.overview.items()]
    if page.timeline:
        body.append(page.timeline)
    if result.starts is not None:
        with warnings.catch_warnings(), rc_context({"svg.fonttype": "none", "font.size": 9}):
            warnings.filterwarnings("ignore", "Glyph")  # the browser brings the fonts
            body += _figures(instance, result, scale, with_schedule=not page.timeline)
            body.append(_convergence(result, scale, page.quality))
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


def _section(title: str, table: Table, kind: str = "") -> str:
    return f'<h2>{escape(title)}</h2><div class="scroll {kind}">{table.html()}</div>'


def _group(heading: str, lines: list[str]) -> str:
    """The first few lines, and the rest on a click."""
    items = [f"<li>{escape(printable(line))}</li>" for line in lines]
    shown, more = "".join(items[:_OPEN_LINES]), items[_OPEN_LINES:]
    rest = f"<details><summary>{len(more)} more</summary><ul>{''.join(more)}</ul></details>"
    return f"<h2>{escape(heading)}</h2><ul>{shown}</ul>{rest if more else ''}"


def _convergence(result: Result, scale: Scale, quality: str | None) -> str:
    plot = ""
    if result.trace:
        figure = Figure(figsize=_HALF_PAGE, layout="constrained")
        plot_convergence(result, figure.add_subplot(), scale=scale)
        plot = f'<h2>Convergence</h2><div class="half">{_svg(figure)}</div>'
    if quality is None:
        return plot
    summary = "<summary>How close is this plan to the cheapest?</summary>"
    return f'<details class="quality">{summary}<p>{escape(quality)}</p>{plot}</details>'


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
    costs = Figure(figsize=(_HALF_PAGE[0], max(_HALF_PAGE[1], lanes_height)), layout="constrained")
    plot_costs(instance, result, costs.add_subplot(), scale=scale)
    by = "machine" if isinstance(instance, Shop) else "state"
    yield f'<h2>Cost by {by}</h2><div class="half">{_svg(costs)}</div>'


def _svg(figure: Figure) -> str:
    stream = io.StringIO()
    no_metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    figure.savefig(stream, format="svg", metadata=no_metadata)
    return "<svg" + stream.getvalue().partition("<svg")[2]
