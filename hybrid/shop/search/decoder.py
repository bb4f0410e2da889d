"""Decodes a segment's order of batches: gives them their best times, with the best switching.

This is the DP of `spaces/rows.py` at marginal costs, on the same sweeps of the graph:

    forward[k][t]    the least cost of being in `proc` at time t, after the first k tasks
    backward[k][t]   the least cost from there to the segment's end, with the other tasks
"""

import numpy as np

from hybrid.jit import helper, routine
from hybrid.shop.arrays import mode_on
from hybrid.shop.search.marginal import Workspace, note_remainders, price_arc
from hybrid.shop.search.rows import add_tasks, bound_tasks, clear, fill_row, sweep_row
from hybrid.shop.search.segments import (
    MOST_SEGMENTS,
    POSITIONS,
    count_segment_resources,
    family_before,
)
from hybrid.shop.search.solution import fees_between, lay_arc, lay_batch, node_after, node_before
from hybrid.shop.search.switching import sweep, width_of
from hybrid.shop.search.tables import Tables, graph_of
from hybrid.shop.timetable import COST
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.sweeps import arc_into

VARIANTS = 4


@routine
def decode(work: Workspace, tables: Tables, number: int, variant: int) -> bool:
    """Decode a segment, and lay the result. False if its batches do not fit in their order.

    There are `VARIANTS` of it. They differ in which of equally cheap times they take, and in how
    the intervals of a metering period share what is free of a peak charge.
    """
    shop = work.shop
    solution = work.solution
    segments = work.segments
    machine = segments.machine[number]
    first, last = segments.first[number], segments.last[number]
    count = _list_tasks(work, tables, number)
    first_row = number * tables.rows
    tables.low[first_row] = 0
    tables.high[first_row + count] = last - first
    if not bound_tasks(work, tables, number, first_row, count):
        return False
    note_remainders(work, number, variant // 2 == 1)
    _price_switching(work, tables, number)

    nodes = shop.classes.nodes[shop.classes.of_machine[machine]]
    clear(tables.value[: (tables.high[first_row] + 1) * nodes])
    tables.value[node_before(shop, solution, machine, first)] = 0
    sweep_row(work, tables, number, first_row, tables.value)
    count_segment_resources(shop, solution, segments, number, -1)
    for task in range(count):
        fill_row(work, tables, number, task, first_row + task, first_row + task + 1)
    count_segment_resources(shop, solution, segments, number, 1)
    last_cell = (count * segments.stride + last - first - tables.low[first_row + count]) * nodes
    tables.least[number] = tables.value[last_cell + node_after(shop, solution, machine, last)]
    if tables.least[number] >= REACHABLE:
        return False

    solution.totals[COST] -= fees_between(shop, solution, machine, first, last)
    _lay_best_path(work, tables, number, count, variant % 2 == 1)
    solution.totals[COST] += fees_between(shop, solution, machine, first, last)
    return True


@helper
def _list_tasks(work: Workspace, tables: Tables, number: int) -> int:
    segments = work.segments
    row_before = tables.row_before[number * POSITIONS :]
    count = 0
    for position in range(segments.size[number]):
        row_before[position] = number * tables.rows + count
        family = family_before(work.shop, segments, number, position)
        leader = segments.order[number * POSITIONS + position]
        count = add_tasks(work, tables.tasks, count, segments.machine[number], family, leader)
    row_before[segments.size[number]] = number * tables.rows + count
    return count


@helper
def _price_switching(work: Workspace, tables: Tables, number: int) -> None:
    """What each arc costs at each time in a segment, and what each of its pauses costs."""
    shop = work.shop
    stride = work.segments.stride
    machine_class = shop.classes.of_machine[work.segments.machine[number]]
    first, last = work.segments.first[number], work.segments.last[number]
    first_arc = shop.classes.arc_begin[machine_class]
    table = tables.arcs.table[number * tables.table_size :]
    for arc in range(first_arc, shop.classes.arc_begin[machine_class + 1]):
        price_arc(work, number, arc, table[(arc - first_arc + 1) * stride :])
    _fill_slots(work, tables, number, False)
    pauses = shop.pauses
    if pauses.begin[machine_class] == pauses.begin[machine_class + 1]:
        return
    sums = work.remainders.pause_sums[number * stride :][: last - first]
    for now in range(len(sums)):
        sums[now] = 0
    for pause in range(pauses.begin[machine_class], pauses.begin[machine_class + 1]):
        if first < pauses.first[pause] and pauses.last[pause] < last:
            sums[pauses.last[pause] - first] = _through_pause(work, tables, number, pause, False)
    for now in range(1, len(sums)):
        sums[now] += sums[now - 1]


@routine
def _fill_slots(work: Workspace, tables: Tables, number: int, is_backwards: bool) -> None:
    """Copy the arcs' costs to their slots, at the times when a sweep has crossed them."""
    classes = work.shop.classes
    machine_class = classes.of_machine[work.segments.machine[number]]
    slots = tables.backwards if is_backwards else tables.forwards
    width = width_of(slots, machine_class)
    length = work.segments.last[number] - work.segments.first[number]
    costs = tables.slot_costs[(MOST_SEGMENTS if is_backwards else number) * tables.slots_size :]
    clear(costs[: (length + 1) * width])
    first_arc = classes.arc_begin[machine_class]
    for arc in range(first_arc, classes.arc_begin[machine_class + 1]):
        first_cell = number * tables.table_size + (arc - first_arc + 1) * work.segments.stride
        by_start = tables.arcs.table[first_cell:]
        cell = (length if is_backwards else classes.time[arc]) * width + slots.of_arc[arc]
        step = -width if is_backwards else width
        for start in range(length - classes.time[arc] + 1):
            at = np.uint64(cell + start * step)
            costs[at] = min(costs[at], by_start[start])


@routine
def _through_pause(work: Workspace, tables: Tables, number: int, pause: int, lays: bool) -> int:
    """The cost of the best switching from `proc` through a pause to `proc`. It may lay that too."""
    shop = work.shop
    machine = work.segments.machine[number]
    machine_class = shop.classes.of_machine[machine]
    graph = graph_of(shop, tables.arcs, machine, number * tables.table_size)
    first = work.segments.first[number]
    begin, now = shop.pauses.first[pause] - first, shop.pauses.last[pause] - first
    value = tables.value[tables.rows * work.segments.stride * graph.nodes :]
    clear(value[: (now - begin + 1) * graph.nodes])
    value[graph.proc] = 0
    first_cost = number * tables.slots_size + begin * width_of(tables.forwards, machine_class)
    sweep(tables.forwards, machine_class, tables.slot_costs[first_cost:], value, now - begin + 1)
    cost = value[(now - begin) * graph.nodes + graph.proc]
    first_arc = shop.classes.arc_begin[machine_class]
    node = graph.proc
    while lays and now > begin:
        arc = arc_into(graph, begin, now, node, value)
        now -= graph.time[arc]
        node = graph.source[arc]
        lay_arc(shop, work.solution, machine, first + now, first_arc + arc)
    return int(cost)


@helper
def _lay_best_path(
    work: Workspace, tables: Tables, number: int, count: int, prefers_late: bool
) -> None:
    """Follow the forward rows back from the segment's end."""
    shop = work.shop
    segments = work.segments
    tasks = tables.tasks
    stride = segments.stride
    machine = segments.machine[number]
    first = segments.first[number]
    graph = graph_of(shop, tables.arcs, machine, number * tables.table_size)
    first_arc = shop.classes.arc_begin[shop.classes.of_machine[machine]]
    low = tables.low[number * tables.rows :]
    row = count
    now = segments.last[number] - first
    node = node_after(shop, work.solution, machine, segments.last[number])
    start = 0  # of the batch whose changeover comes next
    while now > 0:
        value = tables.value[row * stride * graph.nodes :]
        begin = -1
        if row and node == graph.proc:
            reached = value[(now - low[row]) * graph.nodes + node]
            begin = _begin_of_task(work, tables, number, row - 1, first + now, reached)
        arc = -1 if begin >= 0 and prefers_late else arc_into(graph, low[row], now, node, value)
        if arc >= 0:
            now -= graph.time[arc]
            node = graph.source[arc]
            lay_arc(shop, work.solution, machine, first + now, first_arc + arc)
            continue
        row -= 1
        if first + now - begin > tasks.length[row]:
            _lay_pauses(work, tables, number, begin, first + now)
        if not tasks.is_changeover[row]:
            start = begin
        if tasks.is_changeover[row] or not shop.changeovers.time[tasks.kind[row]]:
            lay_batch(
                shop, work.solution, machine, tasks.leader[row], tasks.kind[row], begin, start
            )
        now = begin - first


@helper
def _begin_of_task(
    work: Workspace, tables: Tables, number: int, task: int, end: int, cost: int
) -> int:
    """When a task begins, if its ending at some time gives this cost; else -1."""
    calendar = work.shop.calendar
    tasks = tables.tasks
    stride = work.segments.stride
    clock = calendar.clock[mode_on(work.shop, tasks.leader[task], work.segments.machine[number])]
    after_last = clock + calendar.ticks_before[clock + end]
    tick = after_last - tasks.length[task]
    if tick > tasks.latest[task] or calendar.time_of_tick[after_last - 1] + 1 != end:
        return -1
    begin = calendar.time_of_tick[tick]
    before = tables.forward[
        (number * tables.rows + task) * stride + begin - work.segments.first[number]
    ]
    return (
        int(begin)
        if before + tasks.cost[task * stride + tick - tasks.earliest[task]] == cost
        else -1
    )


@helper
def _lay_pauses(work: Workspace, tables: Tables, number: int, begin: int, end: int) -> None:
    pauses = work.shop.pauses
    machine_class = work.shop.classes.of_machine[work.segments.machine[number]]
    for pause in range(pauses.begin[machine_class], pauses.begin[machine_class + 1]):
        if begin < pauses.first[pause] < end:
            _through_pause(work, tables, number, pause, True)


@routine
def sweep_backwards(work: Workspace, tables: Tables, number: int) -> None:
    """Fill the backward rows of the segment that has just been decoded."""
    segments = work.segments
    tasks = tables.tasks
    stride = segments.stride
    machine = segments.machine[number]
    first = segments.first[number]
    machine_class = work.shop.classes.of_machine[machine]
    nodes = work.shop.classes.nodes[machine_class]
    proc = nodes - 1 - work.shop.classes.proc[machine_class]
    width = width_of(tables.backwards, machine_class)
    _fill_slots(work, tables, number, True)
    value = tables.value
    first_row = number * tables.rows
    last_row = tables.row_before[number * POSITIONS + segments.size[number]]
    for row in range(last_row, first_row - 1, -1):
        low, high = tables.low[row], tables.high[row]
        clear(value[: (high - low + 1) * nodes])
        if row == last_row:
            last_node = node_after(work.shop, work.solution, machine, segments.last[number])
            value[nodes - 1 - last_node] = 0
        else:
            task = row - first_row
            costs = tasks.cost[task * stride :]
            starts = work.shop.calendar.time_of_tick[tasks.earliest[task] :]
            last_ticks = starts[tasks.length[task] - 1 :]
            after = (row + 1) * stride + 1 - first
            for k in range(tasks.latest[task] - tasks.earliest[task] + 1):
                cost = costs[k] + tables.backward[np.uint64(after + last_ticks[k])]
                cell = (first + high - starts[k]) * nodes + proc
                value[np.uint64(cell)] = min(INFINITE, cost)
        first_cost = (
            MOST_SEGMENTS * tables.slots_size + (segments.last[number] - first - high) * width
        )
        sweep(
            tables.backwards, machine_class, tables.slot_costs[first_cost:], value, high - low + 1
        )
        backward = tables.backward[row * stride :]
        for now in range(low, high + 1):
            backward[np.uint64(now)] = value[np.uint64((high - now) * nodes + proc)]
