"""A shop's plan as a board: a row of bars for each machine, under the days and the prices.

It is plain HTML, so that a crowded one can scroll sideways, and each bar can show its details.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from html import escape
from statistics import median
from typing import Literal, NamedTuple

from hybrid.model.timeline import Scale
from hybrid.model.values import Number
from hybrid.report.tables import printable

# The usual job gets so many pixels, if the board is then no wider than the other figure.
_USUAL_BAR, _WIDEST_BOARD = 64, 16_000
_HOUR_LABEL, _PAGE = 36, 900  # pixels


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
    lengths = [b.last - b.first for own in rows.values() for b in own if b.kind in ("job", "late")]
    width = min(_WIDEST_BOARD, round(_USUAL_BAR * horizon / median(lengths or [horizon])))
    width = width if width > 2 * _PAGE else 0  # a little crowding is better than scrolling
    lines = [
        _row("", "".join(_clock(horizon, scale, max(width, _PAGE))), "clock"),
        _row(scale.price_unit, _price_curve(prices, scale), "prices"),
        *(_row(name, "".join(_bar(bar, horizon) for bar in own)) for name, own in rows.items()),
    ]
    kinds = {"job": "job", "late": "late", "switch": "switching", "state": "on, no job"}
    key = "".join(f'<i class="{kind}"></i>{said} ' for kind, said in kinds.items())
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
    hour = timedelta(hours=1) / scale.step
    every = next((k for k in (1, 2, 3, 6, 12) if k * hour * width / horizon >= _HOUR_LABEL), 24)
    moments = [scale.moment(time) for time in range(horizon)]
    days = [t for t, own in enumerate(moments) if not t or own.date() != moments[t - 1].date()]
    for first, last in zip(days, [*days[1:], horizon], strict=True):
        place = _place(first, last, horizon)
        yield f'<div class="day" {place}><b>{moments[first]:%a %d %b}</b></div>'
    for time, moment in enumerate(moments if every < 24 else ()):
        if not moment.minute and not moment.hour % every and time + every * hour <= horizon:
            place = _place(time, time + every * hour, horizon)
            yield f'<div class="hour" {place}>{moment:%H:%M}</div>'


def _price_curve(prices: Sequence[Number], scale: Scale) -> str:
    low, high = min(prices), max(prices)
    heights = [round(100 * (high - price) / ((high - low) or 1)) for price in prices]
    steps = "".join(f"H{t}V{y}" for t, y in enumerate(heights) if t and y != heights[t - 1])
    forecast = ""
    if scale.forecast_from is not None and scale.forecast_from < len(prices):
        place = _place(scale.forecast_from, len(prices), len(prices))
        forecast = f'<div class="forecast" {place}>forecast</div>'
    return (
        f'{forecast}<svg viewBox="0 -4 {len(prices)} 108" preserveAspectRatio="none">'
        f'<path d="M0 {heights[0]}{steps}H{len(prices)}"/></svg>'
    )
