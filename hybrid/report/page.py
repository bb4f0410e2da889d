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
from hybrid.model.one_machine import OneMachine
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import machines_of
from hybrid.model.timeline import Scale, by_activity, phases
from hybrid.report.jobs import MOST_JOBS, job_panels
from hybrid.report.plots import plot_convergence, plot_costs, plot_prices, plot_schedule, plot_site
from hybrid.report.tables import Table, percent


@dataclass
class Page:
    """What a report shows besides the plots."""

    title: str
    facts: dict[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    tables: dict[str, Table] = field(default_factory=dict)
    timeline: str | None = None  # as HTML, in place of the plotted schedule
    sheets: dict[str, Table] = field(default_factory=dict)  # each is printed on pages of its own


def render_page(page: Page, instance: Instance | Shop, result: Result, scale: Scale) -> str:
    """Headline figures, the plots, then the tables, the notes and the sheets."""
    style = resources.files("hybrid.report").joinpath("page.css").read_text(encoding="utf-8")
    cards, title = "".join(_card(name, value) for name, value in page.facts.items()), page.title
    body = [f"<h1>{escape(title)}</h1>", f"<dl>{cards}</dl>", *filter(None, [page.timeline])]
    if result.starts is not None:
        with warnings.catch_warnings(), rc_context({"svg.fonttype": "none", "font.size": 9}):
            warnings.filterwarnings("ignore", "Glyph")  # the browser brings the fonts
            body += _figures(instance, result, scale, with_schedule=not page.timeline)
    body += [_section(name, table) for name, table in page.tables.items()]
    if page.notes:
        notes = "".join(f"<li>{escape(note)}</li>" for note in page.notes)
        body.append(f"<h2>Notes</h2><ul>{notes}</ul>")
    body += [f'<section class="sheet">{_section(*own)}</section>' for own in page.sheets.items()]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{style}</style></head>\n<body>\n"
        + "\n".join(body)
        + "\n</body></html>\n"
    )


def result_page(title: str, instance: Instance | Shop, result: Result) -> str:
    """The report of a solve, in intervals and the instance's own units."""
    facts = {
        "Status": result.status,
        "Cost": result.cost,
        "Bound": result.bound,
        "Gap %": percent(result.gap),
    }
    tables = {}
    if isinstance(instance, Shop) and result.starts is not None:
        machines = machines_of(instance, result).items()
        rows = [[name, *row[:3]] for name, own in machines for row in _job_rows(*own)]
        tables["Jobs"] = Table(["machine", "job", "start", "end"], rows)
    elif isinstance(instance, Instance) and result.starts is not None:
        tables["Jobs"] = Table(["job", "start", "end", "cost"], _job_rows(instance, result))
    shown = {name: str(value) for name, value in facts.items() if value is not None}
    notes = [note for note in (result.reason, *result.notes) if note]
    return render_page(Page(title, shown, notes, tables), instance, result, Scale())


def _job_rows(instance: OneMachine, result: Result) -> list[list[Any]]:
    rows = []
    for part in phases(instance, result):
        if part.job is not None:
            cost = int(part.cost) if part.cost.denominator == 1 else float(part.cost)
            rows.append(
                [instance.jobs[part.job].name or str(part.job), part.first, part.last, cost]
            )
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
        lanes, closed = (
            0.35 * len(instance.machines),
            any(m.closed for m in instance.machines.values()),
        )
    else:
        lanes, closed = 0.3 * len(by_activity(phases(instance, result))), bool(instance.closed)
    heights = [2, 2, lanes] if instance.site else [2, lanes]
    heights = heights if with_schedule else [1.4, 3]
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
    costs, convergence = (
        Figure(figsize=(5.2, max(2.6, lanes)), layout="constrained") for _ in range(2)
    )
    plot_costs(instance, result, costs.add_subplot(), scale=scale)
    by = "machine" if isinstance(instance, Shop) else "state"
    yield f'<div class="pair"><div><h2>Cost by {by}</h2>{_svg(costs)}</div><div>'
    if result.trace:
        plot_convergence(result, convergence.add_subplot(), scale=scale)
        yield f"<h2>Convergence</h2>{_svg(convergence)}"
    yield "</div></div>"


def _svg(figure: Figure) -> str:
    stream = io.StringIO()
    figure.savefig(
        stream, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
    )
    return "<svg" + stream.getvalue().partition("<svg")[2]
