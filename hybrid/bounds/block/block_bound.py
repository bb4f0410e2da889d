"""The block bound: a shortest path over (time, state, work done) that does all the work.

It may use each duration any number of times. Its unbroken runs of work are blocks; if the real
jobs fill them exactly, that schedule is optimal. Cells that the work price shows to be dearer
than a threshold are left out, so only a narrow band of the table is ever computed.
"""

from typing import NamedTuple

import numpy as np

from hybrid.bounds.block.packing import offer_packing
from hybrid.bounds.block.work_bound import WorkBound, to_bound
from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.model.search_state import SearchState
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at
from hybrid.spaces.graph import Graph, scaled_graph
from hybrid.spaces.job_types import JobTypes, allowed, scaled_types
from hybrid.spaces.problem import Problem

_FIRST_WIDTH = 512


class Band(NamedTuple):
    """At time t, node v holds width[t] values for work from low[t] on, at begin[t] + v·width[t]."""

    unit: int  # work is counted in the durations' greatest common divisor
    low: Ints
    width: Ints
    begin: Ints
    value: Ints


def solve_block_bound(
    problem: Problem,
    work_bound: WorkBound,
    state: SearchState,
    rng: np.random.Generator,
    cells: int,
) -> None:
    """Raise the bound to the best path's cost, and offer a packing of its blocks."""
    graph = scaled_graph(problem.graph, work_bound.scale)
    types, horizon = scaled_types(problem.types, work_bound.scale), graph.horizon
    unit = int(np.gcd.reduce(types.duration))
    widest = min(problem.work // unit + 1, cells // (horizon * graph.nodes))
    width = min(_FIRST_WIDTH, widest)
    margin = max(work_bound.scale, abs(work_bound.multiplier) * unit // 4)
    while width and not state.stop[0]:
        low, widths, begin = np.zeros((3, horizon + 1), np.int64)
        band = Band(unit, low, widths, begin, np.empty(width * horizon * graph.nodes, np.int64))
        threshold = min(
            work_bound.value + margin, (state.cost - problem.edge_cost - 1) * work_bound.scale + 1
        )
        value, whole = _fill_band(
            graph,
            types,
            problem.work,
            work_bound.multiplier,
            work_bound.to_go,
            work_bound.guide,
            threshold,
            band,
            state.stop,
        )
        if whole:
            state.raise_bound(to_bound(problem, min(value, threshold), work_bound.scale), "bound")
        if value < threshold:
            starts, durations = np.empty((2, problem.work // unit), np.int64)
            count = _trace_band(graph, types, problem.work, band, starts, durations)
            offer_packing(
                problem, starts[:count], durations[:count], state, rng, "bound", attempts=6
            )
        if (whole and value < threshold) or (not whole and width == widest):
            return
        if whole:
            margin = min(4 * margin, value - work_bound.value + 1)
        else:
            width = min(8 * width, widest)


@helper
def _pull(band: Band, before: int, node: int, cost: int, shift: int, low: int, row: Ints) -> None:
    """row[w + shift - low] = min(itself, value[before, node, w] + cost), for every stored w."""
    offset = band.low[before] + shift - low
    first, last = max(0, -offset), min(band.width[before], len(row) - offset)
    if first < last:
        begin = band.begin[before] + node * band.width[before]
        source, target = band.value[begin + first : begin + last], row[offset + first :]
        for cell in range(len(source)):
            target[cell] = min(target[cell], source[cell] + cost)


@helper
def _reach(graph: Graph, types: JobTypes, band: Band, now: int) -> tuple[int, int]:
    """The range of work that arcs and jobs can bring to time `now`."""
    low, high = (0, 1) if now == 1 else (INFINITE, 0)
    for arc in range(len(graph.time)):
        before = now - graph.time[arc]
        if 1 <= before < now and band.width[before]:
            low, high = min(low, band.low[before]), max(high, band.low[before] + band.width[before])
    for job_type in range(len(types.duration)):
        before = now - types.duration[job_type]
        if before >= 1 and band.width[before]:
            first = band.low[before] + types.duration[job_type] // band.unit
            low, high = min(low, first), max(high, first + band.width[before])
    return low, high


@helper
def _fill_time(
    graph: Graph, types: JobTypes, band: Band, now: int, low: int, width: int, rows: Ints
) -> None:
    for cell in range(width * graph.nodes):
        rows[cell] = INFINITE
    if now == 1:
        rows[graph.start * width] = 0
    for job_type in range(len(types.duration)):
        before = now - types.duration[job_type]
        if allowed(types, job_type, before):
            cost = cost_at(types, job_type, now)
            row = rows[graph.proc * width : (graph.proc + 1) * width]
            _pull(band, before, graph.proc, cost, types.duration[job_type] // band.unit, low, row)
    for arc in range(len(graph.time)):
        before, source = now - graph.time[arc], graph.source[arc]
        row = rows[graph.target[arc] * width : (graph.target[arc] + 1) * width]
        if before == now:
            cost = cost_at(graph, arc, now)
            for cell in range(width):
                row[cell] = min(row[cell], rows[source * width + cell] + cost)
        elif before >= 1:
            cost = cost_at(graph, arc, now)
            _pull(band, before, source, cost, 0, low, row)


@helper
def _best_ahead(rows: Ints, width: int, cell: int, to_go: Ints) -> int:
    best = INFINITE
    for node in range(len(to_go)):
        best = min(best, rows[node * width + cell] + to_go[node])
    return best


@kernel
def _fill_band(
    graph: Graph,
    types: JobTypes,
    work: int,
    multiplier: int,
    to_go: Ints,
    guide: Floats,
    threshold: int,
    band: Band,
    stop: Ints,
) -> tuple[int, bool]:
    """value[t, node, w] = min over arcs and jobs into (t, node) of their cost + the value before.

    Returns the best cost of doing all the work, and whether every path below the threshold was
    looked at. Where ties make the band too wide, the cells nearest the guide stay.
    """
    nodes, goal, whole = graph.nodes, work // band.unit, True
    capacity = len(band.value) // (graph.horizon * nodes)
    rows = np.empty((goal + 1) * nodes, np.int64)
    for now in range(1, graph.horizon):
        if stop[0]:
            return INFINITE, False
        low, high = _reach(graph, types, band, now)
        low = max(low, goal - (graph.horizon - 1 - now) // band.unit)
        width = max(0, min(high, goal + 1) - low)
        if width:
            _fill_time(graph, types, band, now, low, width, rows)
        first, last, ahead = 0, width, to_go[now * nodes : (now + 1) * nodes]
        spare, step = threshold - multiplier * work, multiplier * band.unit
        while first < last and _best_ahead(rows, width, first, ahead) >= spare + step * (
            low + first
        ):
            first += 1
        while first < last and (
            _best_ahead(rows, width, last - 1, ahead) >= spare + step * (low + last - 1)
        ):
            last -= 1
        if last - first > capacity:
            first = min(
                max(first, int(guide[now]) // band.unit - low - capacity // 2), last - capacity
            )
            last, whole = first + capacity, False
        band.low[now], band.width[now] = low + first, last - first
        band.begin[now + 1] = band.begin[now] + nodes * (last - first)
        for node in range(nodes):
            kept = band.value[band.begin[now] + node * (last - first) :]
            computed = rows[node * width + first : node * width + last]
            for cell in range(len(computed)):
                kept[cell] = computed[cell]
    best = _stored(band, graph.horizon - 1, graph.end, goal)
    return best if best < REACHABLE else INFINITE, whole


@helper
def _stored(band: Band, now: int, node: int, done: int) -> int:
    if now < 1 or not 0 <= done - band.low[now] < band.width[now]:
        return INFINITE
    return int(band.value[band.begin[now] + node * band.width[now] + done - band.low[now]])


@kernel
def _trace_band(
    graph: Graph, types: JobTypes, work: int, band: Band, starts: Ints, durations: Ints
) -> int:
    """Write the best path's jobs, last first, and return their number."""
    now, node, done, count = graph.horizon - 1, graph.end, work // band.unit, 0
    while done:
        reached = _stored(band, now, node, done)
        for job_type in range(len(types.duration) if node == graph.proc else 0):
            duration = types.duration[job_type]
            before, earlier = now - duration, done - duration // band.unit
            if allowed(types, job_type, before):
                cost = cost_at(types, job_type, now)
                if _stored(band, before, node, earlier) + cost == reached:
                    starts[count], durations[count] = before, duration
                    now, done, count = before, earlier, count + 1
                    break
        else:
            for arc in range(len(graph.time)):
                before = now - graph.time[arc]
                if graph.target[arc] == node and before >= 1:
                    cost = cost_at(graph, arc, now)
                    if _stored(band, before, graph.source[arc], done) + cost == reached:
                        now, node = before, graph.source[arc]
                        break
    return count
