"""The block bound: a shortest path over (time, state, work done) that does exactly all the work.

    value[t, node, w] = min of value[t - time, source, w] + cost, over the machine's arcs, and
                               value[t - p, proc, w - p] + cost, over the jobs' durations p.

The path may use each duration any number of times. Its unbroken runs of work are *blocks*. If the
real jobs fill them exactly, that schedule is optimal. The work bound gives a lower bound on the
rest of the path from each cell, so only a narrow band of the table is ever computed.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.single.bounds.block.packing import find_blocks, offer_packing
from hybrid.single.bounds.block.work_bound import WorkBound, to_bound
from hybrid.single.search_state import SearchState
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at
from hybrid.spaces.graph import Graph, scaled_graph
from hybrid.spaces.job_types import JobTypes, allowed, scaled_types
from hybrid.spaces.memory import scratch_table
from hybrid.spaces.problem import Problem

# Set by trial. A wider band or a higher threshold needs fewer tries, but makes each try slower.
_FIRST_WIDTH = 512
_WIDTH_GROWTH = 8
_MARGIN_GROWTH = 4
_FIRST_MARGIN_DIVISOR = 4  # the first margin is the multiplier of one unit of work, over this
_PACKING_ATTEMPTS = 6  # a packing ends the solve, so it is worth several


class Band(NamedTuple):
    """At time t, node v holds width[t] values for work from low[t] on, at begin[t] + v·width[t]."""

    unit: int  # work is counted in the durations' greatest common divisor
    low: Ints
    width: Ints
    begin: Ints
    value: Ints


class _Pruning(NamedTuple):
    """Which cells may be left out: those on no path below `threshold`, by the work bound."""

    threshold: int
    work: int
    multiplier: int
    to_go: Ints
    guide: Floats


def solve_block_bound(
    problem: Problem,
    work_bound: WorkBound,
    state: SearchState,
    rng: np.random.Generator,
    max_cells: int,
) -> None:
    """Raise the bound to the shortest path's cost, and offer a packing of its blocks.

    It first looks only for paths that are a small margin above the work bound. The margin grows
    while there is none, and the band widens while it cannot hold them all.
    """
    scale = work_bound.scale
    multiplier = work_bound.multiplier
    work = problem.work
    graph = scaled_graph(problem.graph, scale)
    types = scaled_types(problem.types, scale)
    unit = int(np.gcd.reduce(types.duration))
    places = graph.horizon * graph.nodes
    widest = min(work // unit + 1, max_cells // places)
    width = min(_FIRST_WIDTH, widest)
    margin = max(scale, abs(multiplier) * unit // _FIRST_MARGIN_DIVISOR)
    while width and not state.stop[0]:
        beats_best = (state.cost - problem.edge_cost - 1) * scale + 1
        threshold = min(work_bound.value + margin, beats_best)
        pruning = _Pruning(
            threshold=threshold,
            work=work,
            multiplier=multiplier,
            to_go=work_bound.to_go,
            guide=work_bound.guide,
        )
        with scratch_table(width * places) as values:
            low, widths, begin = np.zeros((3, graph.horizon + 1), np.int64)
            band = Band(unit=unit, low=low, width=widths, begin=begin, value=values)
            value, complete = _fill_band(graph, types, pruning, band, state.stop)
            if complete:
                state.raise_bound(to_bound(problem, min(value, threshold), scale), "bound")
            if value < threshold:
                starts, durations = np.empty((2, work // unit), np.int64)
                count = _trace_band(graph, types, work, band, starts, durations)
                blocks = find_blocks(starts[:count], durations[:count])
                offer_packing(problem, blocks, state, rng, "bound", _PACKING_ATTEMPTS)
        if complete and value >= threshold:
            margin = min(_MARGIN_GROWTH * margin, value - work_bound.value + 1)
        elif not complete and width < widest:
            width = min(_WIDTH_GROWTH * width, widest)
        else:
            return


@helper
def _pull(band: Band, before: int, node: int, cost: int, shift: int, row: Ints) -> None:
    """row[w + shift] = min(itself, value[before, node, w] + cost), for every stored w."""
    offset = band.low[before] + shift
    first = max(0, -offset)
    last = min(band.width[before], len(row) - offset)
    if first < last:
        begin = band.begin[before] + node * band.width[before]
        source = band.value[begin + first : begin + last]
        target = row[offset + first :]
        for cell in range(len(source)):
            target[cell] = min(target[cell], source[cell] + cost)


@helper
def _reach(graph: Graph, types: JobTypes, band: Band, now: int) -> tuple[int, int]:
    """The range of work that arcs and jobs can bring to time `now`."""
    low, high = (0, 1) if now == 1 else (INFINITE, 0)
    for arc in range(len(graph.time)):
        before = now - graph.time[arc]
        if 1 <= before < now and band.width[before]:
            low = min(low, band.low[before])
            high = max(high, band.low[before] + band.width[before])
    for job_type in range(len(types.duration)):
        before = now - types.duration[job_type]
        if before >= 1 and band.width[before]:
            first = band.low[before] + types.duration[job_type] // band.unit
            low = min(low, first)
            high = max(high, first + band.width[before])
    return low, high


@helper
def _fill_time(graph: Graph, types: JobTypes, band: Band, now: int, low: int, rows: Ints) -> None:
    """The recurrence at one time: `rows` gets a row for each node, for the work from `low` on."""
    width = len(rows) // graph.nodes
    for cell in range(len(rows)):
        rows[cell] = INFINITE
    if now == 1:
        rows[graph.start * width] = 0
    for job_type in range(len(types.duration)):
        before = now - types.duration[job_type]
        if allowed(types, job_type, before):
            cost = cost_at(types, job_type, now)
            row = rows[graph.proc * width : (graph.proc + 1) * width]
            shift = types.duration[job_type] // band.unit - low
            _pull(band, before, graph.proc, cost, shift, row)
    for arc in range(len(graph.time)):
        before = now - graph.time[arc]
        source = graph.source[arc]
        row = rows[graph.target[arc] * width : (graph.target[arc] + 1) * width]
        if before == now:
            cost = cost_at(graph, arc, now)
            for cell in range(width):
                row[cell] = min(row[cell], rows[source * width + cell] + cost)
        elif before >= 1:
            cost = cost_at(graph, arc, now)
            _pull(band, before, source, cost, -low, row)


@helper
def _is_hopeless(
    rows: Ints, width: int, cell: int, done: int, to_go: Ints, pruning: _Pruning
) -> bool:
    """Whether no node has a path below the threshold, with this much work done."""
    best = INFINITE
    for node in range(len(to_go)):
        best = min(best, rows[node * width + cell] + to_go[node])
    return bool(best + pruning.multiplier * (pruning.work - done) >= pruning.threshold)


@kernel
def _fill_band(
    graph: Graph, types: JobTypes, pruning: _Pruning, band: Band, stop: Ints
) -> tuple[int, bool]:
    """Return the least cost of doing all the work, and whether the band was wide enough.

    Where ties make it too narrow, the cells nearest to the work bound's path stay.
    """
    nodes = graph.nodes
    unit = band.unit
    goal = pruning.work // band.unit
    complete = True
    capacity = len(band.value) // (graph.horizon * nodes)
    scratch = np.empty((goal + 1) * nodes, np.int64)
    for now in range(1, graph.horizon):
        if stop[0]:
            return INFINITE, False
        low, high = _reach(graph, types, band, now)
        low = max(low, goal - (graph.horizon - 1 - now) // unit)
        width = max(0, min(high, goal + 1) - low)
        rows = scratch[: width * nodes]
        to_go = pruning.to_go[now * nodes : (now + 1) * nodes]
        if width:
            _fill_time(graph, types, band, now, low, rows)
        first, last = 0, width
        while first < last and _is_hopeless(
            rows, width, first, (low + first) * unit, to_go, pruning
        ):
            first += 1
        while first < last and _is_hopeless(
            rows, width, last - 1, (low + last - 1) * unit, to_go, pruning
        ):
            last -= 1
        if last - first > capacity:
            centred = int(pruning.guide[now]) // unit - low - capacity // 2
            first = min(max(first, centred), last - capacity)
            last = first + capacity
            complete = False
        band.low[now] = low + first
        band.width[now] = last - first
        band.begin[now + 1] = band.begin[now] + nodes * (last - first)
        for node in range(nodes):
            kept = band.value[band.begin[now] + node * (last - first) :]
            computed = rows[node * width + first : node * width + last]
            for cell in range(len(computed)):
                kept[cell] = computed[cell]
    best = _stored(band, graph.horizon - 1, graph.end, goal)
    value = best if best < REACHABLE else INFINITE
    return value, complete


@helper
def _stored(band: Band, now: int, node: int, done: int) -> int:
    """value[now, node, done], or INFINITE outside the band."""
    if now < 1 or not 0 <= done - band.low[now] < band.width[now]:
        return INFINITE
    return int(band.value[band.begin[now] + node * band.width[now] + done - band.low[now]])


@helper
def _job_into(graph: Graph, types: JobTypes, band: Band, now: int, node: int, done: int) -> int:
    """The type of a job by which a best path reaches this cell, or -1 if there is none."""
    if node != graph.proc:
        return -1
    reached = _stored(band, now, node, done)
    for job_type in range(len(types.duration)):
        duration = types.duration[job_type]
        before = now - duration
        done_before = done - duration // band.unit
        if allowed(types, job_type, before):
            cost = cost_at(types, job_type, now)
            if _stored(band, before, node, done_before) + cost == reached:
                return job_type
    return -1


@kernel
def _trace_band(
    graph: Graph, types: JobTypes, work: int, band: Band, starts: Ints, durations: Ints
) -> int:
    """Write the best path's jobs, last first, and return their number."""
    now, node = graph.horizon - 1, graph.end
    done = work // band.unit
    count = 0
    while done:
        job_type = _job_into(graph, types, band, now, node, done)
        if job_type >= 0:
            duration = types.duration[job_type]
            now -= duration
            done -= duration // band.unit
            starts[count] = now
            durations[count] = duration
            count += 1
        else:
            reached = _stored(band, now, node, done)
            for arc in range(len(graph.time)):
                before = now - graph.time[arc]
                if graph.target[arc] == node and before >= 1:
                    cost = cost_at(graph, arc, now)
                    if _stored(band, before, graph.source[arc], done) + cost == reached:
                        now, node = before, graph.source[arc]
                        break
    return count
