"""A shop's plan as a board: a row of bars for each machine, under the days and the prices.

It is plain HTML, so that a crowded one can scroll sideways, and each bar can show its details.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from html import escape
from itertools import pairwise
from statistics import median
from typing import Literal, NamedTuple

from hybrid.model.timeline import Scale
from hybrid.model.values import Number
from hybrid.report.tables import printable

# Widths in pixels. The median job's bar gets `_USUAL_BAR`, unless the board would be too wide.
_USUAL_BAR = 64
_WIDEST_BOARD = 16_000
_HOUR_LABEL = 36
_PAGE = 900


class Bar(NamedTuple):
    """Something on a machine in the intervals [first, last), with the lines that describe it."""

    first: float
    last: float
    kind: Literal["job", "late", "switch", "state", "closed"]
    label: str = ""
    details: Sequence[str] = ()


def board(rows: Mapping[str, Sequence[Bar]], prices: Sequence[Number], scale: Scale) -> str:
    """The board with its heading and its key."""
    horizon = len(prices)
    job_lengths = [
        bar.last - bar.first
        for bars in rows.values()
        for bar in bars
        if bar.kind in ("job", "late")
    ]
    width = min(_WIDEST_BOARD, round(_USUAL_BAR * horizon / median(job_lengths or [horizon])))
    if width <= 2 * _PAGE:
        width = 0  # fit it to the page: a little crowding is better than scrolling
    lines = [
        _row("", "".join(_clock(horizon, scale, max(width, _PAGE))), kind="clock"),
        _row(scale.price_unit, _price_curve(prices, scale), kind="prices"),
    ]
    for name, bars in rows.items():
        lines.append(_row(name, "".join(_bar(bar, horizon) for bar in bars)))
    kinds = {"job": "job", "late": "late", "switch": "switching", "state": "on, no job"}
    key = "".join(f'<i class="{kind}"></i>{meaning} ' for kind, meaning in kinds.items())
    return (
        f'<h2>Timeline</h2><p class="key">{key}<i class="closed"></i>closed. Point at a bar for '
        f'its details.</p><div class="scroll"><div class="board" style="--width:{width}px">'
        f"{''.join(lines)}</div></div>"
    )


def _row(name: str, content: str, kind: str = "machine") -> str:
    label = f'<div class="label">{escape(printable(name))}</div>'
    return f'<div class="row {kind}">{label}<div class="track">{content}</div></div>\n'


def _place(first: float, last: float, horizon: int) -> str:
    return f'style="left:{100 * first / horizon:.4f}%;width:{100 * (last - first) / horizon:.4f}%"'


def _bar(bar: Bar, horizon: int) -> str:
    place = _place(max(0, bar.first), min(horizon, bar.last), horizon)
    if not bar.details:
        return f'<div class="bar {bar.kind}" {place}></div>'
    side = "from-right" if 2 * bar.first > horizon else "from-left"
    details = "<br>".join(escape(printable(line)) for line in bar.details)
    return (
        f'<div class="bar {bar.kind}" tabindex="0" {place}><span>{escape(printable(bar.label))}'
        f'</span><div class="tip {side}" role="tooltip">{details}</div></div>'
    )


def _clock(horizon: int, scale: Scale, width: int) -> Iterator[str]:
    """A mark at each midnight, and at as many full hours as there is room for."""
    hour = timedelta(hours=1) / scale.step  # in intervals
    moments = [scale.moment(time) for time in range(horizon)]
    day_starts = [
        time
        for time, moment in enumerate(moments)
        if time == 0 or moment.date() != moments[time - 1].date()
    ]
    for first, last in pairwise([*day_starts, horizon]):
        place = _place(first, last, horizon)
        yield f'<div class="day" {place}><b>{moments[first]:%a %d %b}</b></div>'
    spacings = [
        hours for hours in (1, 2, 3, 6, 12) if hours * hour * width / horizon >= _HOUR_LABEL
    ]
    if not spacings:
        return
    hours_apart = spacings[0]
    for time, moment in enumerate(moments):
        end = time + hours_apart * hour
        if moment.minute == 0 and moment.hour % hours_apart == 0 and end <= horizon:
            place = _place(time, end, horizon)
            yield f'<div class="hour" {place}>{moment:%H:%M}</div>'


def _price_curve(prices: Sequence[Number], scale: Scale) -> str:
    low, high = min(prices), max(prices)
    heights = [round(100 * (high - price) / ((high - low) or 1)) for price in prices]
    steps = "".join(
        f"H{time}V{height}"
        for time, height in enumerate(heights)
        if time > 0 and height != heights[time - 1]
    )
    forecast = ""
    if scale.forecast_from is not None and scale.forecast_from < len(prices):
        place = _place(scale.forecast_from, len(prices), len(prices))
        forecast = f'<div class="forecast" {place}>forecast</div>'
    return (
        f'{forecast}<svg viewBox="0 -4 {len(prices)} 108" preserveAspectRatio="none">'
        f'<path d="M0 {heights[0]}{steps}H{len(prices)}"/></svg>'
    )
