"""Decodes a segment's order of jobs, and finds the cheapest place in it for one more.

This is the DP of `spaces/rows.py` at marginal costs, on the same sweeps of the graph:

    forward[k][t]    the least cost of being in `proc` at time t, after the first k jobs
    backward[k][t]   the least cost from there to the segment's end, with the other jobs

With one more job from s to e, before job k, that is forward[k][s] + its cost + backward[k][e].
"""

from typing import Any, NamedTuple

import numpy as np

from hybrid.jit import helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, mode_on
from hybrid.shop.lists import zeros
from hybrid.shop.problem import ShopProblem
from hybrid.shop.rules.calendar import is_open
from hybrid.shop.search.marginal import Workspace, note_remainders, price_arc, price_job
from hybrid.shop.search.segments import MOST_SEGMENTS, ROWS, Segments, count_segment_resources
from hybrid.shop.search.solution import fees_between, lay, node_after, node_before
from hybrid.shop.timetable import COST
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.graph import Graph, mirror_graph
from hybrid.spaces.sweeps import arc_into, relax

VARIANTS = 4


@by_reference
class Tables(NamedTuple):
    """The decoder's memory. Row k of a segment is kept for the times from `low` to `high`."""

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
    earliest: Ints
    latest: Ints
    job_cost: Ints  # by position, and start from its earliest
    value: Ints  # by row, time and node


def new_tables(problem: ShopProblem, stride: int) -> Tables:
    """Room for segments shorter than `stride`."""
    table = zeros((1 + max(len(alike.arcs) for alike in problem.classes)) * stride)
    graphs = []
    for alike in problem.classes:
        rows = stride * np.arange(1, len(alike.arcs) + 1)  # row 0 stays 0
        graph = alike.graph._replace(horizon=0, table=table, factor=np.ones_like(rows))
        graphs.append(graph._replace(after=rows - graph.time, before=np.zeros_like(rows)))
    rows_in_all = MOST_SEGMENTS * ROWS
    return Tables(
        forwards=_joined(graphs),
        backwards=_joined(list(map(mirror_graph, graphs))),
        low=zeros(rows_in_all),
        high=zeros(rows_in_all),
        forward=zeros(rows_in_all * stride),
        backward=zeros(rows_in_all * stride),
        least=zeros(MOST_SEGMENTS),
        duration=zeros(ROWS),
        earliest=zeros(ROWS),
        latest=zeros(ROWS),
        job_cost=zeros(ROWS * stride),
        value=zeros(ROWS * stride * problem.arrays.classes.most_nodes),
    )


def _joined(graphs: list[Graph]) -> Graph:
    by_arc = "source", "target", "time", "factor", "after", "before"
    arcs: dict[str, Any] = {n: np.concatenate([getattr(g, n) for g in graphs]) for n in by_arc}
    return graphs[0]._replace(**arcs)


@helper
def _graph_of(shop: ShopArrays, every: Graph, machine: int) -> Graph:
    """One machine's part of all classes' arcs."""
    classes = shop.classes
    machine_class = classes.of_machine[machine]
    first, last = classes.arc_begin[machine_class], classes.arc_begin[machine_class + 1]
    nodes = classes.nodes[machine_class]
    proc = classes.proc[machine_class]
    return Graph(
        horizon=0,
        nodes=nodes,
        start=0,
        proc=proc if every.step > 0 else nodes - 1 - proc,
        end=0,
        source=every.source[first:last],
        target=every.target[first:last],
        time=every.time[first:last],
        table=every.table,
        factor=every.factor[first:last],
        after=every.after[first:last],
        before=every.before[first:last],
        step=every.step,
    )


@routine
def decode(work: Workspace, tables: Tables, number: int, variant: int) -> None:
    """Give a segment's jobs their best times, and the machine its best switching.

    There are `VARIANTS` of it. They differ in which of equally cheap times they take, and in how
    the intervals of a metering period share what is free of a peak charge.
    """
    shop = work.shop
    solution = work.solution
    segments = work.segments
    machine = segments.machine[number]
    first, last = segments.first[number], segments.last[number]
    machine_class = shop.classes.of_machine[machine]
    first_arc = shop.classes.arc_begin[machine_class]
    note_remainders(work, number, variant // 2 == 1)
    for arc in range(first_arc, shop.classes.arc_begin[machine_class + 1]):
        price_arc(
            work, number, arc, tables.forwards.table[(arc - first_arc + 1) * segments.stride :]
        )
    _bound_rows(shop, segments, tables, number)
    count_segment_resources(shop, solution, segments, number, -1)
    _sweep_forwards(work, tables, number)
    count_segment_resources(shop, solution, segments, number, 1)
    solution.totals[COST] -= fees_between(shop, solution, machine, first, last)
    _lay_best_path(work, tables, number, variant % 2 == 1)
    solution.totals[COST] += fees_between(shop, solution, machine, first, last)


@helper
def _sweep_forwards(work: Workspace, tables: Tables, number: int) -> None:
    segments = work.segments
    stride = segments.stride
    machine = segments.machine[number]
    graph = _graph_of(work.shop, tables.forwards, machine)
    for row in range(segments.size[number] + 1):
        kept = number * ROWS + row
        low, high = tables.low[kept], tables.high[kept]
        value = tables.value[row * stride * graph.nodes :]
        for cell in range((high - low + 1) * graph.nodes):
            value[cell] = INFINITE
        if row == 0:
            value[node_before(work.shop, work.solution, machine, segments.first[number])] = 0
        else:
            earliest = tables.earliest[row - 1]
            costs = tables.job_cost[(row - 1) * stride :][: tables.latest[row - 1] - earliest + 1]
            price_job(work, number, segments.order[kept - 1], earliest, costs)
            before = tables.forward[(kept - 1) * stride + earliest :]
            for k in range(len(costs)):
                value[np.uint64(k * graph.nodes + graph.proc)] = min(INFINITE, before[k] + costs[k])
        forward = tables.forward[kept * stride :]
        for now in range(low, high + 1):
            relax(graph, low, now, value)
            forward[np.uint64(now)] = value[np.uint64((now - low) * graph.nodes + graph.proc)]


@helper
def _lay_best_path(work: Workspace, tables: Tables, number: int, prefers_late: bool) -> None:
    """Follow the forward rows back from the segment's end."""
    shop = work.shop
    segments = work.segments
    stride = segments.stride
    machine = segments.machine[number]
    first, last = segments.first[number], segments.last[number]
    graph = _graph_of(shop, tables.forwards, machine)
    first_arc = shop.classes.arc_begin[shop.classes.of_machine[machine]]
    low = tables.low[number * ROWS :]
    row = segments.size[number]
    now = last - first
    node = node_after(shop, work.solution, machine, last)
    tables.least[number] = tables.value[(row * stride + now - low[row]) * graph.nodes + node]
    while now > 0:
        value = tables.value[row * stride * graph.nodes :]
        ends_job = False
        if row and node == graph.proc and now - tables.duration[row - 1] <= tables.latest[row - 1]:
            start = now - tables.duration[row - 1]
            cost = tables.forward[(number * ROWS + row - 1) * stride + start]
            cost += tables.job_cost[(row - 1) * stride + now - low[row]]
            ends_job = cost == value[(now - low[row]) * graph.nodes + node]
        arc = -1 if ends_job and prefers_late else arc_into(graph, low[row], now, node, value)
        if arc < 0:
            row -= 1
            now -= tables.duration[row]
            doing = -1 - segments.order[number * ROWS + row]
        else:
            now -= graph.time[arc]
            node = graph.source[arc]
            doing = first_arc + arc
        lay(shop, work.solution, machine, first + now, doing)


@helper
def _bound_rows(shop: ShopArrays, segments: Segments, tables: Tables, number: int) -> None:
    """Each job's earliest and latest start in its order, and so the times of each row."""
    machine = segments.machine[number]
    machine_class = shop.classes.of_machine[machine]
    first = segments.first[number]
    size = segments.size[number]
    rows = number * ROWS
    now = first
    tables.low[rows] = 0
    for position in range(size):
        job = segments.order[rows + position]
        duration = shop.modes.duration[mode_on(shop, job, machine)]
        now = max(now, shop.jobs.release[job])
        while not is_open(shop.calendar, machine_class, now, now + duration):
            now += 1
        tables.duration[position] = duration
        tables.earliest[position] = now - first
        now += duration
        tables.low[rows + position + 1] = now - first
    now = segments.last[number]
    tables.high[rows + size] = now - first
    for position in range(size - 1, -1, -1):
        duration = tables.duration[position]
        now = min(now, shop.jobs.deadline[segments.order[rows + position]]) - duration
        while not is_open(shop.calendar, machine_class, now, now + duration):
            now -= 1
        tables.latest[position] = tables.high[rows + position] = now - first


@routine
def sweep_backwards(work: Workspace, tables: Tables, number: int) -> None:
    """Fill the backward rows of the segment that has just been decoded."""
    segments = work.segments
    stride = segments.stride
    machine = segments.machine[number]
    size = segments.size[number]
    graph = _graph_of(work.shop, tables.backwards, machine)
    value = tables.value
    for row in range(size, -1, -1):
        kept = number * ROWS + row
        low, high = tables.low[kept], tables.high[kept]
        for cell in range((high - low + 1) * graph.nodes):
            value[cell] = INFINITE
        if row == size:
            last_node = node_after(work.shop, work.solution, machine, segments.last[number])
            value[graph.nodes - 1 - last_node] = 0
        else:
            earliest = tables.earliest[row]
            costs = tables.job_cost[row * stride :]
            after = tables.backward[(kept + 1) * stride + earliest + tables.duration[row] :]
            for k in range(high - earliest + 1):
                cell = (high - earliest - k) * graph.nodes + graph.proc
                value[np.uint64(cell)] = min(INFINITE, costs[k] + after[k])
        backward = tables.backward[kept * stride :]
        for now in range(high, low - 1, -1):
            relax(graph, -high, -now, value)
            backward[np.uint64(now)] = value[np.uint64((high - now) * graph.nodes + graph.proc)]


@routine
def cheapest_place(work: Workspace, tables: Tables, number: int, job: int) -> tuple[int, int]:
    """What a job would add to a segment that it may use, and at which position; or INFINITE."""
    shop = work.shop
    segments = work.segments
    stride = segments.stride
    first = segments.first[number]
    duration = shop.modes.duration[mode_on(shop, job, segments.machine[number])]
    earliest = max(0, shop.jobs.release[job] - first)
    latest = min(segments.last[number], shop.jobs.deadline[job]) - duration - first
    count_segment_resources(shop, work.solution, segments, number, -1)
    price_job(work, number, job, earliest, tables.job_cost[earliest : latest + 1])
    count_segment_resources(shop, work.solution, segments, number, 1)
    best = REACHABLE
    best_position = 0
    for position in range(segments.size[number] + 1):
        kept = number * ROWS + position
        low, high = max(earliest, tables.low[kept]), min(latest, tables.high[kept] - duration)
        before = tables.forward[kept * stride + low :]
        costs = tables.job_cost[low:]
        after = tables.backward[kept * stride + low + duration :]
        least = INFINITE
        for k in range(high - low + 1):
            least = min(least, before[k] + costs[k] + after[k])
        if least < best:
            best = least
            best_position = position
    return INFINITE if best == REACHABLE else int(best - tables.least[number]), best_position
