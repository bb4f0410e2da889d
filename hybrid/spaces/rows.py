"""The decoder's kernels, which sweep the interval-state graph along an order of jobs."""

from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, blocked_at, cost_at
from hybrid.spaces.graph import Graph
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.sweeps import arc_into, relax

HARD = INFINITE  # as a penalty: windows and closed spans may not be broken


class Rows(NamedTuple):
    """Row k holds, from time low[k] on, the least cost of being in `proc` after k jobs."""

    low: Ints
    begin: Ints  # row k is value[begin[k]:begin[k + 1]]
    value: Ints
    scratch: Ints  # room for the widest row, with every node


@helper
def job_cost(types: JobTypes, job_type: int, start: int, penalty: int) -> int:
    """A job's cost, plus `penalty` for each interval that is outside its window or blocked."""
    end = start + types.duration[job_type]
    broken: int = blocked_at(types, job_type, end)
    broken += max(0, types.release[job_type] - start) + max(0, end - types.deadline[job_type])
    charged = min(broken, 1) if penalty == HARD else broken  # HARD would overflow if multiplied
    return cost_at(types, job_type, end) + penalty * charged


@helper
def _after_job(types: JobTypes, job_type: int, rows: Rows, row: int, end: int, penalty: int) -> int:
    """The least cost with the job after `row` ending at `end`."""
    start = end - types.duration[job_type]
    cell = rows.begin[row] + start - rows.low[row]
    if cell < rows.begin[row] or cell >= rows.begin[row + 1]:
        return INFINITE
    cost: int = rows.value[np.uint64(cell)] + job_cost(types, job_type, start, penalty)
    return min(cost, INFINITE)


@helper
def _sweep_after_job(
    graph: Graph, types: JobTypes, job_type: int, rows: Rows, row: int, last: int, penalty: int
) -> None:
    first = rows.low[row + 1]
    value = rows.scratch
    for cell in range((last - first + 1) * graph.nodes):
        value[cell] = INFINITE
    for now in range(first, last + 1):
        cost = _after_job(types, job_type, rows, row, now, penalty)
        value[np.uint64((now - first) * graph.nodes + graph.proc)] = cost
        relax(graph, first, now, value)


@kernel
def fill_rows(
    graph: Graph, types: JobTypes, order: Ints, rows: Rows, penalty: int, stop: Ints
) -> None:
    """row[k + 1][t] = min over s of row[k][s] + job k's cost at s + c*(s + duration, t).

    Row 0 is given. One sweep of the graph takes the place of the minimum over c*.
    """
    for row in range(len(order)):
        if stop[0]:
            return
        begin = rows.begin[row + 1]
        width = rows.begin[row + 2] - begin
        last = rows.low[row + 1] + width - 1
        _sweep_after_job(graph, types, order[row], rows, row, last, penalty)
        for step in range(width):
            rows.value[begin + step] = rows.scratch[step * graph.nodes + graph.proc]


@kernel
def trace_rows(
    graph: Graph, types: JobTypes, order: Ints, rows: Rows, penalty: int, now: int, starts: Ints
) -> None:
    """Write the start times that lead to time `now` in the last row."""
    for row in range(len(order) - 1, -1, -1):
        job_type = order[row]
        first = rows.low[row + 1]
        reached = rows.value[rows.begin[row + 1] + now - first]
        if _after_job(types, job_type, rows, row, now, penalty) != reached:
            _sweep_after_job(graph, types, job_type, rows, row, now, penalty)
            arc = arc_into(graph, first, now, graph.proc, rows.scratch)
            while arc >= 0:
                now -= graph.time[arc]
                arc = arc_into(graph, first, now, graph.source[arc], rows.scratch)
        now -= types.duration[job_type]
        starts[row] = now
