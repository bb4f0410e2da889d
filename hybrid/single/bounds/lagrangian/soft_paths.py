"""Shortest paths with a soft minimum, on the interval-state graph itself, with no explicit network.

With softmin(v₁, v₂, ...) = -T · log Σ exp(-vᵢ / T), the recurrence is

    value[t, node, mask] = softmin over the arcs into (t, node) of
                           value[t - the arc's time, its source, mask before] + its cost.

An arc is one of the machine's, or a row of jobs (`soft_rows.py`). The mask is the ng-memory
(`ng_memory.py`): a job that has a bit flips it, and all other arcs leave the mask as it is. With
T = 0 this is the ordinary shortest path.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.single.bounds.lagrangian.soft_rows import NEVER, TINY, exp_of_minus
from hybrid.spaces.costs import REACHABLE, cost_at
from hybrid.spaces.graph import Graph

_NO_CELL = -1
_NEGLIGIBLE_FLOW = 1e-9  # nodes with less are skipped, which trades precision for speed


class NgMemory(NamedTuple):
    """Which job has which bit at which time.

    The first len(durations) rows of jobs are shared, one for each duration. Each bit has one more.
    """

    masks: int  # 2 to the number of bits
    durations: Ints
    row: Ints  # of each job type
    until: Ints  # the last end time in that row; at later ones, it is in its duration's
    length: Ints  # [bit, time]: the duration of the job that has the bit then
    after: Ints  # at each time, the mask once the jobs that have the bits then have run
    closed_bits: Ints  # at each time, the bits whose job's window is over, so that it must have run
    may_run_late: Ints  # those of them whose job may still run; paths without it join the others


class SoftMinima(NamedTuple):
    """Tables over [time, node, mask]. Each `value` is least - T · log(total)."""

    value: Floats
    least: Floats  # the hard minimum over the arcs in
    total: Floats  # the sum of exp((least - the value by that arc) / T)
    flow: Floats  # the probability that a path, drawn with weight exp(-value / T), passes here


class _ArcsIn(NamedTuple):
    """The arcs into one node at one time."""

    tail: Ints  # time · nodes + node
    cell: Ints  # in the rows of jobs, or _NO_CELL for an arc of the machine
    bit: Ints  # that it flips, or 0
    bit_after: Ints  # how that bit stands afterwards: the bit itself, or 0
    cost: Floats


class _Sweep(NamedTuple):
    """All that a pass over the *places*, the pairs of time and node, works with."""

    graph: Graph
    memory: NgMemory
    job_costs: Floats
    temperature: float
    table: SoftMinima
    arcs: _ArcsIn
    arrivals: Floats  # [arc, mask]: the value by that arc
    stop: Ints


@kernel
def soft_paths(
    graph: Graph,
    memory: NgMemory,
    job_costs: Floats,
    temperature: float,
    table: SoftMinima,
    job_flow: Floats,
    stop: Ints,
) -> float:
    """The soft minimum over all paths, where `job_costs` has the soft minimum of each row's cells.

    Unless the temperature is 0, a pass back then writes the flow through each cell to `job_flow`.
    """
    most_arcs = len(job_costs) // (graph.horizon + 1) + len(graph.time)  # into one place
    masks = memory.masks
    columns = np.empty((4, most_arcs), np.int64)
    arcs = _ArcsIn(
        tail=columns[0],
        cell=columns[1],
        bit=columns[2],
        bit_after=columns[3],
        cost=np.empty(most_arcs),
    )
    arrivals = np.empty(most_arcs * masks)
    sweep = _Sweep(graph, memory, job_costs, temperature, table, arcs, arrivals, stop)
    if masks == 1:  # with a constant, the compiler drops the loops over masks: a quarter faster
        return _forward_backward(sweep, np.int64(1), job_flow)
    return _forward_backward(sweep, masks, job_flow)


@helper
def _forward_backward(sweep: _Sweep, masks: Any, job_flow: Floats) -> float:
    graph, memory, job_costs, temperature, table, arcs, arrivals, stop = sweep
    nodes = graph.nodes
    for now in range(1, graph.horizon):
        if stop[0]:
            return -NEVER
        for node in range(nodes):
            count = _list_arcs(graph, memory, job_costs, now, node, arcs)
            for arc in range(count):
                _arrive(table.value, masks, arcs, arc, arrivals[arc * masks :])
            _take_soft_minimum(sweep, masks, now, node, count)
    last = ((graph.horizon - 1) * nodes + graph.end) * masks + memory.after[graph.horizon]
    table.flow[last] = 1
    back_from = graph.horizon - 1 if temperature else 0  # a hard minimum needs no pass back
    for now in range(back_from, 0, -1):
        for node in range(nodes - 1, -1, -1):
            place = now * nodes + node
            if _divide_flow(table, masks, place) < _NEGLIGIBLE_FLOW or stop[0]:
                continue
            if masks > 1 and memory.may_run_late[now]:
                _copy_from_joined(memory, now, table.flow[place * masks :])
            for arc in range(_list_arcs(graph, memory, job_costs, now, node, arcs)):
                _arrive(table.value, masks, arcs, arc, arrivals)
                taken = _pass_back(sweep, masks, place, arc)
                if arcs.cell[arc] != _NO_CELL:
                    job_flow[arcs.cell[arc]] = taken
    return float(table.value[last])


@helper
def _list_arcs(
    graph: Graph, memory: NgMemory, job_costs: Floats, now: int, node: int, arcs: _ArcsIn
) -> int:
    """Write the arcs into a place, and return their number."""
    place = now * graph.nodes + node
    times = graph.horizon + 1
    shared = len(memory.durations)
    job_rows = len(arcs.cost) - len(graph.time) if node == graph.proc else 0  # jobs end in `proc`
    count = 0
    for row in range(job_rows):
        cell = row * times + now
        if job_costs[cell] < NEVER / 2:
            bit = 0 if row < shared else 1 << (row - shared)
            length = memory.length[cell - shared * times] if bit else memory.durations[row]
            arcs.tail[count] = place - length * graph.nodes
            arcs.cell[count] = cell
            arcs.bit[count] = bit
            arcs.bit_after[count] = memory.after[now] & bit
            arcs.cost[count] = job_costs[cell]
            count += 1
    for arc in range(len(graph.time)):
        if graph.target[arc] == node and now > graph.time[arc]:
            cost = cost_at(graph, arc, now)
            if cost < REACHABLE:
                arcs.tail[count] = (now - graph.time[arc]) * graph.nodes + graph.source[arc]
                arcs.cell[count] = _NO_CELL
                arcs.bit[count] = 0
                arcs.bit_after[count] = 0
                arcs.cost[count] = cost
                count += 1
    return count


@helper
def _arrive(value: Floats, masks: int, arcs: _ArcsIn, arc: int, out: Floats) -> None:
    """out[mask] is the value of arriving by one arc with that mask."""
    before = value[arcs.tail[arc] * masks :]
    cost = arcs.cost[arc]
    bit, bit_after = arcs.bit[arc], arcs.bit_after[arc]
    if bit:
        for mask in range(masks):
            out[mask] = before[mask ^ bit] + cost if mask & bit == bit_after else NEVER
    else:  # a separate loop, since this one vectorises
        for mask in range(masks):
            out[mask] = before[mask] + cost


@helper
def _take_soft_minimum(sweep: _Sweep, masks: int, now: int, node: int, count: int) -> None:
    """Set a place's values to the soft minimum of the arrivals by its `count` arcs."""
    graph, memory, _, temperature, table, _, arrivals, _ = sweep
    first = (now * graph.nodes + node) * masks
    joins = masks > 1 and memory.may_run_late[now] > 0
    value = table.value[first:]
    least = table.least[first:]
    total = table.total[first:]
    for mask in range(masks):
        least[mask] = NEVER
        total[mask] = TINY
        table.flow[first + mask] = 0
    if now == 1 and node == graph.start:
        least[0] = 0
        total[0] = 1
    for arc in range(count):
        by_arc = arrivals[arc * masks :]
        for mask in range(masks):
            least[mask] = min(least[mask], by_arc[mask])
    if joins:
        _join_least(memory, now, least)
    if temperature:
        inverse = 1 / temperature
        for arc in range(count):
            by_arc = arrivals[arc * masks :]
            for mask in range(masks):
                total[mask] += exp_of_minus((by_arc[mask] - least[mask]) * inverse)
        if joins:
            _join_totals(memory, now, total)
    for mask in range(masks):
        missed_a_job = (mask ^ memory.after[now]) & memory.closed_bits[now]
        if missed_a_job or least[mask] > NEVER / 2:
            value[mask] = NEVER
        elif temperature:
            value[mask] = least[mask] - temperature * math.log(total[mask])
        else:
            value[mask] = least[mask]


@helper
def _joined(memory: NgMemory, now: int, mask: int) -> int:
    """The mask with which a path goes on: as if each job that may run late had run."""
    return int(mask ^ ((mask ^ memory.after[now]) & memory.may_run_late[now]))


@helper
def _join_least(memory: NgMemory, now: int, least: Floats) -> None:
    for mask in range(memory.masks):
        joined = _joined(memory, now, mask)
        least[joined] = min(least[joined], least[mask])
    _copy_from_joined(memory, now, least)


@helper
def _join_totals(memory: NgMemory, now: int, total: Floats) -> None:
    for mask in range(memory.masks):
        joined = _joined(memory, now, mask)
        if joined != mask:
            total[joined] += total[mask]


@helper
def _copy_from_joined(memory: NgMemory, now: int, by_mask: Floats) -> None:
    for mask in range(memory.masks):
        by_mask[mask] = by_mask[_joined(memory, now, mask)]


@helper
def _divide_flow(table: SoftMinima, masks: int, place: int) -> float:
    """Divide a place's flow by its `total`, ready to be shared out; return the flow before that."""
    flow = table.flow[place * masks :]
    total = table.total[place * masks :]
    through = 0.0
    for mask in range(masks):
        through += flow[mask]
        flow[mask] /= total[mask]
    return through


@helper
def _pass_back(sweep: _Sweep, masks: int, place: int, arc: int) -> float:
    """Give an arc's tail its share of a place's flow, and return that share."""
    table = sweep.table
    arcs = sweep.arcs
    by_arc = sweep.arrivals
    bit = arcs.bit[arc]
    inverse = 1 / sweep.temperature
    taken = 0.0
    least = table.least[place * masks :]
    flow = table.flow[place * masks :]
    tail_flow = table.flow[arcs.tail[arc] * masks :]
    for mask in range(masks):
        by_arc[mask] = flow[mask] * exp_of_minus((by_arc[mask] - least[mask]) * inverse)
        taken += by_arc[mask]
    if bit:
        for mask in range(masks):
            tail_flow[mask ^ bit] += by_arc[mask]
    else:  # a separate loop, since this one vectorises
        for mask in range(masks):
            tail_flow[mask] += by_arc[mask]
    return taken
