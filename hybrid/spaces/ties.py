"""The decoder once more, with ties broken as a person would.

The recurrence is that of `rows.py`, but each cell holds a `Merit` in place of a cost.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at
from hybrid.spaces.graph import Graph
from hybrid.spaces.job_types import JobTypes, allowed
from hybrid.spaces.problem import Problem

_CELLS = 2**23  # a larger table finds ties further from the guide, at 4 bytes a cell
_JOB = -1  # in place of an arc
_FIELDS = 4  # of a `Merit`
_VALUES_PER_CELL = 2 * _FIELDS  # two rows are kept, by turns


class Merit(NamedTuple):
    """Lower is better, field by field."""

    cost: int
    moved: int  # jobs that do not start where they were wanted
    energy: int  # between the jobs; theirs is fixed
    delay: int  # the sum of all start times


class Placement(NamedTuple):
    """An order's best start for each position, each interval's arc, and the work that took."""

    merit: Merit
    starts: Ints
    arcs: Ints
    cells: int


def place_with_ties_broken(
    problem: Problem, order: Ints, wanted: Ints, guide: Ints, minimise_cost: bool = True
) -> Placement | None:
    """The best placement of a sequence of job types; None if it has none.

    Without `minimise_cost`, costs are ignored, so that it is the earliest. Where the whole table
    would be too large, only times near the `guide` are looked at.
    """
    graph = problem.graph
    types = problem.types
    duration = types.duration[order]
    work_before = np.append(0, np.cumsum(duration))
    # Row k lasts from when k jobs can have ended until the next must start.
    low = work_before + np.maximum.accumulate(np.append(1, types.release[order] - work_before[:-1]))
    ends = np.append(types.deadline[order] - work_before[1:], graph.horizon - 1 - work_before[-1])
    high = work_before + np.minimum.accumulate(ends[::-1])[::-1]
    if (high - low).sum() * graph.nodes > _CELLS and len(order):
        margin = _CELLS // (2 * graph.nodes * len(order))
        guide = np.sort(guide)
        low = np.maximum(low, np.append(1, guide + duration - margin))
        high = np.minimum(high, np.append(guide + margin, graph.horizon - 1))
    if (low > high).any():
        return None
    begin = np.append(0, np.cumsum(high - low + 1)) * graph.nodes
    choice = np.empty(begin[-1], np.int32)
    energy = np.array([arc.power * arc.time for arc in problem.arcs], np.int64)
    value = np.empty(_VALUES_PER_CELL * int(np.diff(begin).max()), np.int64)
    starts = np.empty_like(order)
    arcs = np.full(graph.horizon, _JOB)
    table = _Table(low, begin, choice, value)
    goal = _Goal(order, wanted, energy, weight=int(minimise_cost))
    merit = Merit(*_place(graph, types, goal, table, starts, arcs))
    return Placement(merit, starts, arcs, cells=len(choice)) if merit.cost < REACHABLE else None


class _Goal(NamedTuple):
    order: Ints
    wanted: Ints
    energy: Ints  # of each arc
    weight: int  # of costs and energy: 1, or 0 to ignore them


class _Table(NamedTuple):
    low: Ints
    begin: Ints
    choice: Counts  # the arc that led to each cell, or _JOB
    value: Ints  # for each cell of a row: the four fields of its merit, in two rows by turns


@helper
def _merit(table: _Table, row: int, cell: int) -> tuple[int, int, int, int]:
    at = _VALUES_PER_CELL * cell + _FIELDS * (row % 2)
    value = table.value
    return value[at], value[at + 1], value[at + 2], value[at + 3]


@kernel
def _place(
    graph: Graph, types: JobTypes, goal: _Goal, table: _Table, starts: Ints, arcs: Ints
) -> tuple[int, int, int, int]:
    """merit[k, t, node] = the best of: an arc from row k, and job k - 1 from row k - 1."""
    order, wanted, energy, weight = goal
    nodes = graph.nodes
    low = table.low
    begin = table.begin
    for row in range(len(order) + 1):
        for step in range((begin[row + 1] - begin[row]) // nodes):
            now = low[row] + step
            arc = 0
            for node in range(nodes):
                is_start = row == step == 0 and node == graph.start
                best = (0 if is_start else INFINITE, 0, 0, 0)
                choice = _JOB
                if row and node == graph.proc:
                    job_type = order[row - 1]
                    start = now - types.duration[job_type]
                    cell = (start - low[row - 1]) * nodes + node
                    if 0 <= cell < begin[row] - begin[row - 1] and allowed(types, job_type, start):
                        cost, moved, used, delay = _merit(table, row - 1, cell)
                        if cost < REACHABLE:
                            cost += weight * cost_at(types, job_type, now)
                            best = cost, moved + (start != wanted[row - 1]), used, delay + start
                while arc < len(graph.time) and graph.target[arc] == node:
                    if step >= graph.time[arc]:
                        cell = (step - graph.time[arc]) * nodes + graph.source[arc]
                        cost, moved, used, delay = _merit(table, row, cell)
                        added = cost_at(graph, arc, now)
                        merit = cost + weight * added, moved, used + weight * energy[arc], delay
                        if max(cost, added) < REACHABLE and merit < best:
                            best = merit
                            choice = arc
                    arc += 1
                at = _VALUES_PER_CELL * (step * nodes + node) + _FIELDS * (row % 2)
                for field in range(_FIELDS):
                    table.value[at + field] = best[field]
                table.choice[begin[row] + step * nodes + node] = choice

    # Trace back from the end of the horizon.
    row = len(order)
    now = graph.horizon - 1
    node = graph.end
    best = _merit(table, row, (now - low[row]) * nodes + node)
    while best[0] < REACHABLE:
        arc = table.choice[begin[row] + (now - low[row]) * nodes + node]
        if arc != _JOB:
            for _ in range(graph.time[arc]):
                now -= 1
                arcs[now] = arc
            node = graph.source[arc]
        elif row:
            row -= 1
            now -= types.duration[order[row]]
            starts[row] = now
        else:
            break
    return best
