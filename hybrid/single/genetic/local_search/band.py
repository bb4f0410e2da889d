"""The decoder, kept to a band of times around a rough schedule, the *guide*.

Forward rows hold the least cost up to each time after k jobs, as in `spaces/rows.py`. Backward rows
hold the least cost from there to the end. Together they price any change at one position exactly.
"""

from typing import NamedTuple

from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE
from hybrid.spaces.graph import Graph
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.rows import Rows, fill_rows


class Setting(NamedTuple):
    """What placing a sequence needs to know, besides the graph and the job types."""

    opening: Ints  # the cost of getting to `proc` at each time, before the first job
    closing: Ints  # and of getting from there to the end, after the last
    earliest: int
    latest: int
    margin: int  # how many intervals a job may move from the guide
    penalty: int  # for each interval in which a job is early, late or closed
    reach: int  # how many positions apart the jobs of one move may be
    stop: Ints


@helper
def lay_band(types: JobTypes, setting: Setting, sequence: Ints, guide: Ints, rows: Rows) -> None:
    """Row k covers the guide's space before job k, and the margin on either side of it."""
    margin = setting.margin
    end = setting.earliest
    rows.begin[0] = 0
    for row in range(len(sequence) + 1):
        start = guide[row] if row < len(sequence) else setting.latest
        rows.low[row] = max(setting.earliest, end - margin)
        high = min(setting.latest, start + margin)
        rows.begin[row + 1] = rows.begin[row] + high - rows.low[row] + 1
        if row < len(sequence):
            end = start + types.duration[sequence[row]]


@helper
def spread(types: JobTypes, setting: Setting, sequence: Ints, guide: Ints) -> None:
    """Push the guide's jobs apart until they no longer overlap and all fit the horizon."""
    edge = setting.earliest
    for row in range(len(sequence)):
        guide[row] = max(guide[row], edge)
        edge = guide[row] + types.duration[sequence[row]]
    edge = setting.latest
    for row in range(len(sequence) - 1, -1, -1):
        edge = guide[row] = min(guide[row], edge - types.duration[sequence[row]])


@helper
def forward(
    graph: Graph, types: JobTypes, setting: Setting, sequence: Ints, rows: Rows
) -> tuple[int, int]:
    """Fill the rows; return the sequence's least cost, and when its last space begins."""
    for cell in range(rows.begin[1]):
        rows.value[cell] = setting.opening[rows.low[0] + cell]
    fill_rows(graph, types, sequence, rows, setting.penalty, setting.stop)
    last = len(sequence)
    best = INFINITE
    best_time = 0
    for cell in range(rows.begin[last], rows.begin[last + 1]):
        now = rows.low[last] + cell - rows.begin[last]
        cost = rows.value[cell] + setting.closing[now]
        if cost < best:
            best = cost
            best_time = now
    if setting.stop[0]:
        best = INFINITE
    return best, best_time


@helper
def backward(
    mirror: Graph,
    types: JobTypes,
    setting: Setting,
    reversed_sequence: Ints,
    rows: Rows,
    back: Rows,
) -> None:
    """Make back.value, laid out like `rows`, the least cost from each cell to the end."""
    count = len(reversed_sequence)
    back.begin[0] = 0
    for row in range(count + 1):
        forward_row = count - row
        width = rows.begin[forward_row + 1] - rows.begin[forward_row]
        back.low[row] = mirror.horizon - (rows.low[forward_row] + width - 1)
        back.begin[row + 1] = back.begin[row] + width
    for cell in range(back.begin[1]):
        back.value[cell] = setting.closing[mirror.horizon - back.low[0] - cell]
    fill_rows(mirror, types, reversed_sequence, back, setting.penalty, setting.stop)
    cells = rows.begin[count + 1]
    for cell in range(cells // 2):
        other = cells - 1 - cell
        back.value[cell], back.value[other] = back.value[other], back.value[cell]
