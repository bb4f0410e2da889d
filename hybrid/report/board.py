"""A shop's plan as a board: a row of bars for each machine, under the days and the prices.

It is plain HTML, which `board.js` zooms and searches.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from html import escape
from importlib import resources
from itertools import pairwise
from typing import Literal, NamedTuple

from hybrid.model.timeline import Scale
from hybrid.model.values import Number
from hybrid.report.tables import printable

_MOST_HOUR_MARKS = 2400  # a longer plan marks only its days
_GOLDEN_ANGLE = 137.5  # degrees; hues so far apart stay distinct for many orders
_KEY = {
    "job": "job",
    "late": "late",
    "changeover": "changeover",
    "pause": "pause",
    "switch": "switching",
    "state": "on, no job",
    "closed": "closed",
}


class Bar(NamedTuple):
    """Something on a machine in the intervals [first, last), with the lines that describe it."""

    first: float
    last: float
    kind: Literal["job", "late", "changeover", "pause", "switch", "state", "closed"]
    label: str = ""
    details: Sequence[str] = ()
    order: str | None = None
    family: str | None = None
    names: Sequence[str] = ()  # that a search finds it by
    lane: tuple[int, int] = 0, 1  # the jobs of a batch share a row's height: which, of how many


class Usage(NamedTuple):
    """Of one resource, in each interval."""

    used: Sequence[Number]
    there: Sequence[Number]


def board(
    rows: Mapping[str, Sequence[Bar]],
    usage: Mapping[str, Usage],
    prices: Sequence[Number],
    scale: Scale,
) -> str:
    """The board with its heading, its controls and its key."""
    horizon = len(prices)
    bars = sorted((bar for own in rows.values() for bar in own), key=lambda bar: bar.first)
    orders = _hues([bar.order for bar in bars])
    families = _hues([bar.family for bar in bars])
    lines = [
        _row("", "".join(_clock(horizon, scale)), kind="clock"),
        _row(scale.price_unit, _price_curve(prices, scale), kind="prices"),
    ]
    for name, own in rows.items():
        lines.append(_row(name, "".join(_bar(bar, horizon, orders, families) for bar in own)))
    for name, (used, there) in usage.items():
        top = max(*there, *used, 1)
        paths = _steps(there, 0, top, "there") + _steps(used, 0, top, "used")
        lines.append(_row(f"{name}, of {max(there):g}", _svg(paths, horizon), kind="usage"))
    kinds = {bar.kind for bar in bars}
    key = "".join(f'<i class="{kind}"></i>{says} ' for kind, says in _KEY.items() if kind in kinds)
    if any(bar.lane[1] > 1 for bar in bars):
        key += "<b></b>Stacked jobs are one batch. "
    hours = horizon * scale.step / timedelta(hours=1)
    script = resources.files("hybrid.report").joinpath("board.js").read_text(encoding="utf-8")
    return (
        f'<h2>Timeline</h2>{_controls(bool(families))}<p class="key">{key}<b></b>Point at a bar '
        f'for its details.</p><div class="scroll"><div class="board" data-hours="{hours:g}">'
        f"{''.join(lines)}</div></div><script>{script}</script>"
    )


def _controls(has_families: bool) -> str:
    colour = (
        '<label>Colour by <select id="colour"><option>order</option><option>family</option>'
        "</select></label>"
    )
    return (
        '<div class="tools" hidden><button id="zoom-in">Zoom in</button>'
        '<button id="zoom-out">Zoom out</button><button id="zoom-all">Whole plan</button>'
        f"{colour if has_families else ''}"
        '<input id="search" type="search" placeholder="Find an order" aria-label="Find an order">'
        '<output id="found"></output></div>'
    )


def _hues(names: list[str | None]) -> dict[str | None, int]:
    different = dict.fromkeys(filter(None, names))
    return {name: round(210 + k * _GOLDEN_ANGLE) % 360 for k, name in enumerate(different)}


def _row(name: str, content: str, kind: str = "machine") -> str:
    label = f'<div class="label">{escape(printable(name))}</div>'
    return f'<div class="row {kind}">{label}<div class="track">{content}</div></div>\n'


def _place(first: float, last: float, horizon: int) -> str:
    return f"left:{100 * first / horizon:.4f}%;width:{100 * (last - first) / horizon:.4f}%"


def _bar(
    bar: Bar, horizon: int, orders: Mapping[str | None, int], families: Mapping[str | None, int]
) -> str:
    style = _place(max(0, bar.first), min(horizon, bar.last), horizon)
    if bar.lane[1] > 1:
        style += f";--lane:{bar.lane[0]};--lanes:{bar.lane[1]}"
    if bar.order:
        style += f";--order:{orders[bar.order]}"
    if bar.family:
        style += f";--family:{families[bar.family]}"
    if not bar.details:
        return f'<div class="bar {bar.kind}" style="{style}"></div>'
    side = "from-right" if 2 * bar.first > horizon else "from-left"
    details = "<br>".join(escape(printable(line)) for line in bar.details)
    names = escape("\n".join(printable(name).lower() for name in bar.names))
    search = f' data-search="{names}"' if names else ""
    return (
        f'<div class="bar {bar.kind}" tabindex="0" style="{style}"{search}>'
        f"<span>{escape(printable(bar.label))}</span>"
        f'<div class="tip {side}" role="tooltip">{details}</div></div>'
    )


def _clock(horizon: int, scale: Scale) -> Iterator[str]:
    """A mark at each midnight and each full hour. The script shows those that have room."""
    hour = timedelta(hours=1) / scale.step  # in intervals
    moments = [scale.moment(time) for time in range(horizon)]
    day_starts = [
        time
        for time, moment in enumerate(moments)
        if time == 0 or moment.date() != moments[time - 1].date()
    ]
    for first, last in pairwise([*day_starts, horizon]):
        place = _place(first, last, horizon)
        yield f'<div class="day" style="{place}"><b>{moments[first]:%a %d %b}</b></div>'
    if horizon > _MOST_HOUR_MARKS * hour:
        return
    for time, moment in enumerate(moments):
        if moment.minute == 0:
            spacings = " ".join(f"h{hours}" for hours in (1, 3, 6, 12) if moment.hour % hours == 0)
            place = _place(time, time, horizon)
            yield f'<div class="hour {spacings}" style="{place}">{moment:%H:%M}</div>'


def _price_curve(prices: Sequence[Number], scale: Scale) -> str:
    forecast = ""
    if scale.forecast_from is not None and scale.forecast_from < len(prices):
        place = _place(scale.forecast_from, len(prices), len(prices))
        forecast = f'<div class="forecast" style="{place}">forecast</div>'
    return forecast + _svg(_steps(prices, min(prices), max(prices), "price"), len(prices))


def _steps(values: Sequence[Number], low: Number, high: Number, kind: str) -> str:
    heights = [round(100 * (high - value) / ((high - low) or 1)) for value in values]
    steps = "".join(
        f"H{time}V{height}"
        for time, height in enumerate(heights)
        if time > 0 and height != heights[time - 1]
    )
    if kind == "price":
        return f'<path class="price" d="M0 {heights[0]}{steps}H{len(values)}"/>'
    return f'<path class="{kind}" d="M0 100V{heights[0]}{steps}H{len(values)}V100"/>'


def _svg(paths: str, horizon: int) -> str:
    return f'<svg viewBox="0 -4 {horizon} 108" preserveAspectRatio="none">{paths}</svg>'
