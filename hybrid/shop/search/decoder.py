"""Decodes a segment's order of jobs, and finds the cheapest place in it for one more.

This is the DP of `spaces/rows.py` at marginal costs, on the same sweeps of the graph:

    forward[k][t]    the least cost of being in `proc` at time t, after the first k jobs
    backward[k][t]   the least cost from there to the segment's end, with the other jobs

With one more job from s to e, before job k, that is forward[k][s] + its cost + backward[k][e].
"""

from typing import Any, NamedTuple

import numpy as np

from hybrid.jit import helper, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, is_open, way_on
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.ledger import COST, Ledger, fees_between, lay, node_after, node_before
from hybrid.shop.search.marginal import Leftovers, note_leftovers, price_arc, price_job, tariff_of
from hybrid.shop.search.segments import MOST_SEGMENTS, ROWS, Segments
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.graph import Graph, mirror_graph
from hybrid.spaces.sweeps import arc_into, relax


class Tables(NamedTuple):
    """The decoder's memory. Row k of a segment is kept for the times from `low` to `high`."""

    left: Leftovers
    # All classes' arcs in one list, on the table of costs that `decode` fills.
    forwards: Graph
    backwards: Graph  # its times are negative
    low: Ints  # by segment and row
    high: Ints
    forward: Ints  # by segment, row and time
    backward: Ints
    least: Ints  # by segment: its cost as decoded
    # For the segment at hand.
    duration: Ints  # by position
    job_cost: Ints  # by position, and start from its earliest
    earliest: Ints
    latest: Ints
    value: Ints  # by row, time and node


def new_tables(problem: ShopProblem, stride: int) -> Tables:
    """Room for segments shorter than `stride`."""
    table = np.zeros((1 + max(len(own.arcs) for own in problem.classes)) * stride, np.int64)
    graphs = []
    for own in problem.classes:
        begins = stride * np.arange(1, len(own.arcs) + 1)  # row 0 stays 0
        graph = own.graph._replace(horizon=0, table=table, factor=np.ones_like(begins))
        graphs.append(graph._replace(after=begins - graph.time, before=0 * begins))

    def joined(graphs: list[Graph]) -> Graph:
        by_arc = "source", "target", "time", "factor", "after", "before"
        arcs: dict[str, Any] = {n: np.concatenate([getattr(g, n) for g in graphs]) for n in by_arc}
        return graphs[0]._replace(**arcs)

    def zeros(count: int) -> Ints:
        return np.zeros(count, np.int64)

    rows, cells = MOST_SEGMENTS * ROWS, MOST_SEGMENTS * stride
    return Tables(
        Leftovers(zeros(cells), zeros(cells), zeros(cells), zeros(stride + 1)),
        joined(graphs),
        joined(list(map(mirror_graph, graphs))),
        zeros(rows),
        zeros(rows),
        zeros(rows * stride),
        zeros(rows * stride),
        zeros(MOST_SEGMENTS),
        zeros(ROWS),
        zeros(ROWS * stride),
        zeros(ROWS),
        zeros(ROWS),
        zeros(ROWS * stride * problem.arrays.classes.most_nodes),
    )


@helper
def _graph_of(shop: ShopArrays, every: Graph, own: int) -> Graph:
    classes = shop.classes
    first, last, nodes = classes.arc_begin[own], classes.arc_begin[own + 1], classes.nodes[own]
    proc = classes.proc[own] if every.step > 0 else nodes - 1 - classes.proc[own]
    return Graph(
        0,
        nodes,
        0,
        proc,
        0,
        every.source[first:last],
        every.target[first:last],
        every.time[first:last],
        every.table,
        every.factor[first:last],
        every.after[first:last],
        every.before[first:last],
        every.step,
    )


@routine
def decode(
    shop: ShopArrays, ledger: Ledger, segments: Segments, tables: Tables, number: int, late: bool
) -> None:
    """Give a segment's jobs their best times, and the machine its best switching.

    Of equally cheap times, it takes `late` ones or else early ones.
    """
    machine, first, last = segments.machine[number], segments.first[number], segments.last[number]
    tariff, stride = tariff_of(shop, ledger, segments, tables.left, number), segments.stride
    graph, width = _graph_of(shop, tables.forwards, tariff.machine_class), last - first
    first_arc, size = shop.classes.arc_begin[tariff.machine_class], segments.size[number]
    order, low, high = (
        segments.order[number * ROWS :],
        tables.low[number * ROWS :],
        tables.high[number * ROWS :],
    )
    note_leftovers(shop, ledger, tariff, machine, width)
    for arc in range(len(graph.time)):
        price_arc(shop, tariff, first_arc + arc, width, graph.table[(arc + 1) * stride :])
    _bound_rows(shop, segments, tables, number)

    for row in range(size + 1):
        value = tables.value[row * stride * graph.nodes :]
        for cell in range((high[row] - low[row] + 1) * graph.nodes):
            value[cell] = INFINITE
        if row == 0:
            value[node_before(shop, ledger, machine, first)] = 0
        else:
            job, earliest = order[row - 1], tables.earliest[row - 1]
            costs = tables.job_cost[(row - 1) * stride :][: tables.latest[row - 1] - earliest + 1]
            price_job(shop, ledger, tariff, job, way_on(shop, job, machine), earliest, costs)
            before = tables.forward[(number * ROWS + row - 1) * stride + earliest :]
            for k in range(len(costs)):
                value[np.uint64(k * graph.nodes + graph.proc)] = min(INFINITE, before[k] + costs[k])
        forward = tables.forward[(number * ROWS + row) * stride :]
        for now in range(low[row], high[row] + 1):
            relax(graph, low[row], now, value)
            forward[np.uint64(now)] = value[np.uint64((now - low[row]) * graph.nodes + graph.proc)]

    row, now, node = size, width, node_after(shop, ledger, machine, last)
    tables.least[number] = tables.value[(row * stride + now - low[row]) * graph.nodes + node]
    ledger.tally[COST] -= fees_between(shop, ledger, machine, first, last)
    while now > 0:
        value, ends_job = tables.value[row * stride * graph.nodes :], False
        if row and node == graph.proc and now - tables.duration[row - 1] <= tables.latest[row - 1]:
            start = now - tables.duration[row - 1]
            cost = tables.forward[(number * ROWS + row - 1) * stride + start]
            cost += tables.job_cost[(row - 1) * stride + now - low[row]]
            ends_job = cost == value[(now - low[row]) * graph.nodes + node]
        arc = -1 if ends_job and late else arc_into(graph, low[row], now, node, value)
        if arc < 0:
            row -= 1
            now, doing = now - tables.duration[row], -1 - order[row]
        else:
            now, doing, node = now - graph.time[arc], first_arc + arc, graph.source[arc]
        lay(shop, ledger, machine, first + now, doing)
    ledger.tally[COST] += fees_between(shop, ledger, machine, first, last)


@helper
def _bound_rows(shop: ShopArrays, segments: Segments, tables: Tables, number: int) -> None:
    """Each job's earliest and latest start in its order, and so the times of each row."""
    jobs, machine, first = shop.jobs, segments.machine[number], segments.first[number]
    own, size, rows = shop.classes.of_machine[machine], segments.size[number], number * ROWS
    now, tables.low[rows] = first, 0
    for position in range(size):
        job = segments.order[rows + position]
        duration, now = shop.ways.duration[way_on(shop, job, machine)], max(now, jobs.release[job])
        while not is_open(shop, own, now, now + duration):
            now += 1
        tables.duration[position], tables.earliest[position] = duration, now - first
        now += duration
        tables.low[rows + position + 1] = now - first
    now = segments.last[number]
    tables.high[rows + size] = now - first
    for position in range(size - 1, -1, -1):
        duration = tables.duration[position]
        now = min(now, jobs.deadline[segments.order[rows + position]]) - duration
        while not is_open(shop, own, now, now + duration):
            now -= 1
        tables.latest[position] = tables.high[rows + position] = now - first


@routine
def sweep_backwards(
    shop: ShopArrays, ledger: Ledger, segments: Segments, tables: Tables, number: int
) -> None:
    """Fill the backward rows of the segment that has just been decoded."""
    machine, size, stride = segments.machine[number], segments.size[number], segments.stride
    graph, value = _graph_of(shop, tables.backwards, shop.classes.of_machine[machine]), tables.value
    for row in range(size, -1, -1):
        low, high = tables.low[number * ROWS + row], tables.high[number * ROWS + row]
        for cell in range((high - low + 1) * graph.nodes):
            value[cell] = INFINITE
        if row == size:
            value[graph.nodes - 1 - node_after(shop, ledger, machine, segments.last[number])] = 0
        else:
            earliest, costs = tables.earliest[row], tables.job_cost[row * stride :]
            after = tables.backward[
                (number * ROWS + row + 1) * stride + earliest + tables.duration[row] :
            ]
            for k in range(high - earliest + 1):
                cell = (high - earliest - k) * graph.nodes + graph.proc
                value[np.uint64(cell)] = min(INFINITE, costs[k] + after[k])
        backward = tables.backward[(number * ROWS + row) * stride :]
        for now in range(high, low - 1, -1):
            relax(graph, -high, -now, value)
            backward[np.uint64(now)] = value[np.uint64((high - now) * graph.nodes + graph.proc)]


@routine
def cheapest_place(
    shop: ShopArrays, ledger: Ledger, segments: Segments, tables: Tables, number: int, job: int
) -> tuple[int, int]:
    """What a job would add to a segment that it may use, and at which position; or INFINITE."""
    way, first, stride = (
        way_on(shop, job, segments.machine[number]),
        segments.first[number],
        segments.stride,
    )
    duration, earliest = shop.ways.duration[way], max(0, shop.jobs.release[job] - first)
    latest = min(segments.last[number], shop.jobs.deadline[job]) - duration - first
    tariff, costs = tariff_of(shop, ledger, segments, tables.left, number), tables.job_cost
    price_job(shop, ledger, tariff, job, way, earliest, costs[earliest : latest + 1])
    best, position = REACHABLE, 0
    for row in range(number * ROWS, number * ROWS + segments.size[number] + 1):
        low, high = max(earliest, tables.low[row]), min(latest, tables.high[row] - duration)
        before, own = tables.forward[row * stride + low :], costs[low:]
        after, least = tables.backward[row * stride + low + duration :], INFINITE
        for k in range(high - low + 1):
            least = min(least, before[k] + own[k] + after[k])
        if least < best:
            best, position = least, row - number * ROWS
    return INFINITE if best == REACHABLE else int(best - tables.least[number]), position


@helper
def may_use(shop: ShopArrays, segments: Segments, number: int, job: int) -> bool:
    """Whether a segment's machine can run a job, and its time has room in the job's window."""
    way = way_on(shop, job, segments.machine[number])
    begin = max(segments.first[number], shop.jobs.release[job])
    end = min(segments.last[number], shop.jobs.deadline[job])
    return bool(way >= 0 and begin + shop.ways.duration[way] <= end)
