"""The decoder, kept to a band of times around a guide, with forward and backward rows."""

from typing import NamedTuple

from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE
from hybrid.spaces.graph import Graph
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.rows import Rows, fill_rows


class Setting(NamedTuple):
    """What placing an order needs to know, besides the graph and the job types."""

    opening: Ints
    closing: Ints
    earliest: int
    latest: int
    penalty: int  # for each interval that a job is early, late or closed
    reach: int  # how many positions apart the jobs in one move may be
    stop: Ints


@helper
def lay_band(
    types: JobTypes, setting: Setting, order: Ints, guide: Ints, margin: int, rows: Rows
) -> None:
    """Row k covers the guide's space before job k, and `margin` on either side of it."""
    end = setting.earliest
    rows.begin[0] = 0
    for row in range(len(order) + 1):
        start = guide[row] if row < len(order) else setting.latest
        rows.low[row] = max(setting.earliest, end - margin)
        rows.begin[row + 1] = (
            rows.begin[row] + min(setting.latest, start + margin) - rows.low[row] + 1
        )
        if row < len(order):
            end = start + types.duration[order[row]]


@helper
def spread(types: JobTypes, setting: Setting, order: Ints, guide: Ints) -> None:
    """Push the guide's jobs apart until they no longer overlap and all fit the horizon."""
    edge = setting.earliest
    for row in range(len(order)):
        guide[row] = max(guide[row], edge)
        edge = guide[row] + types.duration[order[row]]
    edge = setting.latest
    for row in range(len(order) - 1, -1, -1):
        edge = guide[row] = min(guide[row], edge - types.duration[order[row]])


@helper
def forward(
    graph: Graph, types: JobTypes, setting: Setting, order: Ints, rows: Rows
) -> tuple[int, int]:
    """Fill the rows; return the order's least cost, and when its last space begins."""
    for cell in range(rows.begin[1]):
        rows.value[cell] = setting.opening[rows.low[0] + cell]
    fill_rows(graph, types, order, rows, setting.penalty, setting.stop)
    best, when, last = INFINITE, 0, len(order)
    for cell in range(rows.begin[last], rows.begin[last + 1]):
        now = rows.low[last] + cell - rows.begin[last]
        if rows.value[cell] + setting.closing[now] < best:
            best, when = rows.value[cell] + setting.closing[now], now
    return INFINITE if setting.stop[0] else best, when


@helper
def backward(
    mirror: Graph,
    types: JobTypes,
    setting: Setting,
    order: Ints,
    rows: Rows,
    back: Rows,
    reversed_order: Ints,
) -> None:
    """Make back.value, laid out like `rows`, the least cost from each cell to the end."""
    count, cells = len(order), rows.begin[len(order) + 1]
    back.begin[0] = 0
    for row in range(count + 1):
        twin = count - row
        width = rows.begin[twin + 1] - rows.begin[twin]
        back.low[row] = mirror.horizon - (rows.low[twin] + width - 1)
        back.begin[row + 1] = back.begin[row] + width
        if row < count:
            reversed_order[row] = order[twin - 1]
    for cell in range(back.begin[1]):
        back.value[cell] = setting.closing[mirror.horizon - back.low[0] - cell]
    fill_rows(mirror, types, reversed_order[:count], back, setting.penalty, setting.stop)
    for cell in range(cells // 2):
        other = cells - 1 - cell
        back.value[cell], back.value[other] = back.value[other], back.value[cell]
