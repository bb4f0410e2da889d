"""Shortest paths with no explicit network, and with a soft minimum: -T · log Σ exp(-value / T).

Job types of one duration share a row, which holds their soft minimum at each end time. A *tracked*
job
has a row and a bit of its own while its window lasts, and each node has one mask for each setting
of those bits. A path flips the bit when it runs the job, and must do that exactly once.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import REACHABLE, cost_at, costs_from
from hybrid.spaces.graph import Graph
from hybrid.spaces.job_types import JobTypes

NEVER = 1e30


class NgMemory(NamedTuple):
    """Rows below len(durations) are shared; the row of bit b comes b after those."""

    masks: int
    durations: Ints
    row: Ints  # of each job type
    length: Ints  # [bit, time]: the duration of the job that has the bit then
    after: Ints  # at each time, how the bits stand once those jobs have run
    closed_bits: Ints  # at each time, the bits whose job must have run


class Soft(NamedTuple):
    """For each cell: the hard minimum, the sum of exp((that - value) / T), and the paths' share."""

    least: Floats
    total: Floats
    share: Floats


@helper
def _fade(excess: float) -> float:
    """exp(-excess), to four digits where it matters, in operations that go in vectors."""
    small = min(excess, 40.0) / 64
    value = 1 - small * (1 - small * (0.5 - small / 6))
    for _ in range(6):
        value *= value
    return value


@kernel
def soften_rows(
    types: JobTypes,
    row: Ints,
    multipliers: Floats,
    temperature: float,
    rows: Soft,
    times: int,
    step: int,
    usage: Floats,
    stop: Ints,
) -> None:
    """A pass over all starts. Step 0 fills `least`, 1 `total`; 2 reads `share` into `usage`."""
    scratch, cold = np.empty(times), 1 / temperature if temperature else 0.0
    for job_type in range(len(row)):
        if stop[0]:
            return
        end = types.release[job_type] + types.duration[job_type]
        costs, first, own = (
            scratch[: max(0, types.deadline[job_type] - end + 1)],
            row[job_type] * times + end,
            multipliers[job_type],
        )
        costs_from(types, job_type, end, NEVER, costs)
        least, total, share, used = rows.least[first:], rows.total[first:], rows.share[first:], 0.0
        if step == 0:
            for k in range(len(costs)):
                least[k] = min(least[k], costs[k] - own)
        elif step == 1:
            for k in range(len(costs)):
                total[k] += _fade((costs[k] - own - least[k]) * cold)
        else:
            for k in range(len(costs)):
                used += share[k] * _fade((costs[k] - own - least[k]) * cold)
            usage[job_type] = used


@helper
def _ways_in(
    graph: Graph, memory: NgMemory, weight: Floats, now: int, node: int, ways: Ints, costs: Floats
) -> int:
    """Each way into a node, as its tail, its cell in the rows, its bit, and that bit's setting."""
    count, times, shared = 0, graph.horizon + 1, len(memory.durations)
    for row in range(len(weight) // times if node == graph.proc else 0):
        if weight[row * times + now] < NEVER / 2:
            bit = 0 if row < shared else 1 << (row - shared)
            length = memory.length[(row - shared) * times + now] if bit else memory.durations[row]
            ways[4 * count], ways[4 * count + 1] = (
                (now - length) * graph.nodes + node,
                row * times + now,
            )
            ways[4 * count + 2], ways[4 * count + 3] = bit, memory.after[now] & bit
            costs[count] = weight[row * times + now]
            count += 1
    for arc in range(len(graph.time)):
        if (
            graph.target[arc] == node
            and now > graph.time[arc]
            and cost_at(graph, arc, now) < REACHABLE
        ):
            ways[4 * count] = (now - graph.time[arc]) * graph.nodes + graph.source[arc]
            ways[4 * count + 1], ways[4 * count + 2], ways[4 * count + 3] = -1, 0, 0
            costs[count] = cost_at(graph, arc, now)
            count += 1
    return count


@helper
def _arrive(
    value: Floats, masks: int, tail: int, bit: int, setting: int, cost: float, into: Floats
) -> None:
    source = value[tail * masks :]
    if bit:
        for mask in range(masks):
            into[mask] = source[mask ^ bit] + cost if mask & bit == setting else NEVER
    else:
        for mask in range(masks):
            into[mask] = source[mask] + cost


@kernel
def soft_paths(
    graph: Graph,
    memory: NgMemory,
    weight: Floats,
    temperature: float,
    value: Floats,
    cells: Soft,
    flow: Floats,
    stop: Ints,
) -> float:
    """value[t, node, mask] = the soft minimum over the ways in. Returns that of the last node.

    Unless `temperature` is 0, a pass back then adds to `flow` the share of paths through each row's
    cell.
    """
    masks, nodes, cold = memory.masks, graph.nodes, 1 / temperature if temperature else 0.0
    most = len(weight) // (graph.horizon + 1) + len(graph.time)
    ways, costs, arrived = np.empty(4 * most, np.int64), np.empty(most), np.empty(most * masks)
    last = ((graph.horizon - 1) * nodes + graph.end) * masks + memory.after[graph.horizon]
    for place in range(nodes, graph.horizon * nodes):
        if stop[0]:
            return -NEVER
        now, node = divmod(place, nodes)
        count = _ways_in(graph, memory, weight, now, node, ways, costs)
        least, total, own = (
            cells.least[place * masks :],
            cells.total[place * masks :],
            value[place * masks :],
        )
        for mask in range(masks):
            least[mask], total[mask] = NEVER, 1e-30
            cells.share[place * masks + mask] = 0
        if place == nodes + graph.start:
            least[0], total[0] = 0, 1
        for way in range(count):
            into = arrived[way * masks :]
            _arrive(
                value, masks, ways[4 * way], ways[4 * way + 2], ways[4 * way + 3], costs[way], into
            )
            for mask in range(masks):
                least[mask] = min(least[mask], into[mask])
        for way in range(count if temperature else 0):
            into = arrived[way * masks :]
            for mask in range(masks):
                total[mask] += _fade((into[mask] - least[mask]) * cold)
        for mask in range(masks):
            if (mask ^ memory.after[now]) & memory.closed_bits[now] or least[mask] > NEVER / 2:
                own[mask] = NEVER
            else:
                own[mask] = (
                    least[mask] - temperature * math.log(total[mask])
                    if temperature
                    else least[mask]
                )
    cells.share[last] = 1
    for place in range(
        graph.horizon * nodes - 1, nodes - 1 if temperature else graph.horizon * nodes, -1
    ):
        least, total, share = (
            cells.least[place * masks :],
            cells.total[place * masks :],
            cells.share[place * masks :],
        )
        through = 0.0
        for mask in range(masks):
            through += share[mask]
            share[mask] /= total[mask]
        if through < 1e-9 or stop[0]:
            continue
        for way in range(
            _ways_in(graph, memory, weight, place // nodes, place % nodes, ways, costs)
        ):
            bit, behind, taken = ways[4 * way + 2], cells.share[ways[4 * way] * masks :], 0.0
            _arrive(value, masks, ways[4 * way], bit, ways[4 * way + 3], costs[way], arrived)
            for mask in range(masks):
                arrived[mask] = share[mask] * _fade((arrived[mask] - least[mask]) * cold)
                taken += arrived[mask]
            if bit:
                for mask in range(masks):
                    behind[mask ^ bit] += arrived[mask]
            else:
                for mask in range(masks):
                    behind[mask] += arrived[mask]
            if ways[4 * way + 1] >= 0:
                flow[ways[4 * way + 1]] = taken
    return float(value[last])
