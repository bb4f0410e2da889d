"""The kernels that sweep the interval-state graph between jobs."""

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at
from hybrid.spaces.graph import Graph


@helper
def relax(graph: Graph, first: int, now: int, value: Ints) -> None:
    """value[now, target] = min(itself, value[now - time, source] + the arc's cost), all arcs.

    `value` is flat, and its rows begin at time `first`.
    """
    row = (now - first) * graph.nodes
    for arc in range(len(graph.time)):
        time = graph.time[arc]
        if now - time >= first:
            cost = cost_at(graph, arc, now)
            cost += value[np.uint64(row - time * graph.nodes + graph.source[arc])]
            cell = np.uint64(row + graph.target[arc])
            value[cell] = min(value[cell], cost)


@helper
def arc_into(graph: Graph, first: int, now: int, node: int, value: Ints) -> int:
    """The machine's arc that gave value[now, node], or -1 if none did."""
    for arc in range(len(graph.time)):
        before = now - graph.time[arc]
        if graph.target[arc] == node and before >= first:
            cost = cost_at(graph, arc, now)
            cost += value[(before - first) * graph.nodes + graph.source[arc]]
            if cost == value[(now - first) * graph.nodes + node]:
                return arc
    return -1


@helper
def _sweep(graph: Graph, first: int, node: int, last: int, value: Ints) -> None:
    for cell in range((last - first + 1) * graph.nodes):
        value[cell] = INFINITE
    value[node] = 0
    for now in range(first, last + 1):
        relax(graph, first, now, value)


@kernel
def space_row(graph: Graph, first: int, node: int, cost: Ints, direct: Ints) -> None:
    """cost[k] is the cheapest switching from `node` at `first` to `proc` k intervals later.

    direct[k], unless `direct` is empty, is 1 if no path as cheap passes through `proc` in between.
    """
    nodes = graph.nodes
    value = np.empty(len(cost) * nodes, np.int64)
    _sweep(graph, first, node, first + len(cost) - 1, value)
    for step in range(len(cost)):
        best = value[step * nodes + graph.proc]
        cost[step] = best if best < REACHABLE else INFINITE
    passed = np.zeros(len(direct) * nodes, np.bool_)
    for step in range(len(direct)):
        for arc in range(len(graph.time)):
            back = step - graph.time[arc]
            if back >= 0:
                tail = back * nodes + graph.source[arc]
                head = step * nodes + graph.target[arc]
                if value[tail] + cost_at(graph, arc, first + step) == value[head]:
                    passed[head] |= passed[tail] or (tail % nodes == graph.proc and tail != node)
        direct[step] = not passed[step * nodes + graph.proc]


@kernel
def switch(
    graph: Graph, begins: Ints, ends: Ints, source: int, target: int, costs: Ints, arcs: Ints
) -> None:
    """Write the least cost of each space [begins[k], ends[k]), and in `arcs`, if any, its path.

    The first space leaves `source`, the last one reaches `target`, and all else is `proc`. It
    stops at a space that no path crosses.
    """
    longest = 0
    for space in range(len(begins)):
        longest = max(longest, ends[space] - begins[space])
    value = np.empty((longest + 1) * graph.nodes, np.int64)
    for space in range(len(begins)):
        first = begins[space]
        now = ends[space]
        origin = source if space == 0 else graph.proc
        node = target if space == len(begins) - 1 else graph.proc
        if now < first:
            return
        _sweep(graph, first, origin, now, value)
        if value[(now - first) * graph.nodes + node] >= REACHABLE:
            return
        costs[space] = value[(now - first) * graph.nodes + node]
        while now > first and len(arcs):
            arc = arc_into(graph, first, now, node, value)
            for _ in range(graph.time[arc]):
                now -= 1
                arcs[now] = arc
            node = graph.source[arc]
