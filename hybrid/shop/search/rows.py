"""The decoder's steps: lists the tasks, bounds their starts, and fills one row from the last."""

import numpy as np

from hybrid.jit import helper, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import changeover_on, mode_on
from hybrid.shop.rules.batches import window_of
from hybrid.shop.rules.calendar import may_work
from hybrid.shop.search.marginal import Workspace, price_work
from hybrid.shop.search.switching import sweep, width_of
from hybrid.shop.search.tables import Tables, Tasks
from hybrid.spaces.costs import INFINITE


@routine
def add_tasks(
    work: Workspace, tasks: Tasks, count: int, machine: int, family: int, leader: int
) -> int:
    """List a batch that follows some family, behind `count` tasks. Return their new number."""
    shop = work.shop
    kind = changeover_on(shop, machine, family, shop.jobs.family[leader])
    if shop.changeovers.time[kind]:
        _set_task(tasks, count, leader, kind, True, shop.changeovers.time[kind])
        count += 1
    _set_task(
        tasks, count, leader, kind, False, shop.modes.duration[mode_on(shop, leader, machine)]
    )
    return count + 1


@helper
def _set_task(
    tasks: Tasks, task: int, leader: int, kind: int, is_changeover: bool, length: int
) -> None:
    tasks.leader[task] = leader
    tasks.kind[task] = kind
    tasks.is_changeover[task] = is_changeover
    tasks.length[task] = length


@routine
def bound_tasks(work: Workspace, tables: Tables, number: int, first_row: int, count: int) -> bool:
    """Find each task's earliest and latest start, and so the times of each row. False if none fits.

    The first row's `low` and the last row's `high` are given.
    """
    shop = work.shop
    calendar = shop.calendar
    times = calendar.time_of_tick
    tasks = tables.tasks
    first = work.segments.first[number]
    now = first + tables.low[first_row]
    limit = first + tables.high[first_row + count]
    for task in range(count):
        mode = mode_on(shop, tasks.leader[task], work.segments.machine[number])
        clock = calendar.clock[mode]
        length = tasks.length[task]
        release, deadline = _window(work, tasks, task)
        tick = clock + calendar.ticks_before[clock + min(limit, max(now, release))]
        latest = clock + calendar.ticks_before[clock + max(0, min(limit, deadline))] - length
        while tick <= latest and not _may_begin(work, tasks, task, mode, tick):
            tick += 1
        if tick > latest:
            return False
        tasks.earliest[task], tasks.latest[task] = tick, latest
        now = times[tick + length - 1] + 1
        tables.low[first_row + task + 1] = now - first
    for task in range(count - 1, -1, -1):
        mode = mode_on(shop, tasks.leader[task], work.segments.machine[number])
        clock = calendar.clock[mode]
        tick = clock + calendar.ticks_before[clock + limit] - tasks.length[task]
        tick = min(tick, tasks.latest[task])
        while not _may_begin(work, tasks, task, mode, tick):
            tick -= 1
        tasks.latest[task] = tick
        limit = times[tick]
        tables.high[first_row + task] = limit - first
    return True


@helper
def _window(work: Workspace, tasks: Tasks, task: int) -> tuple[int, int]:
    jobs = work.shop.jobs
    if tasks.is_changeover[task]:
        return jobs.own_release[tasks.leader[task]], work.shop.horizon
    return window_of(jobs, work.solution.places.next_member, tasks.leader[task])


@helper
def _may_begin(work: Workspace, tasks: Tasks, task: int, mode: int, tick: int) -> bool:
    times = work.shop.calendar.time_of_tick
    end = times[tick + tasks.length[task] - 1] + 1
    return may_work(work.shop.calendar, mode, times[tick], end, tasks.is_changeover[task] == 1)


@routine
def price_task(work: Workspace, tasks: Tasks, number: int, task: int) -> None:
    """Fill a task's row of costs."""
    earliest, latest = tasks.earliest[task], tasks.latest[task]
    times = work.shop.calendar.time_of_tick[earliest : latest + tasks.length[task]]
    costs = tasks.cost[task * work.segments.stride :][: latest - earliest + 1]
    is_changeover = tasks.is_changeover[task] == 1
    price_work(work, number, tasks.leader[task], tasks.kind[task], is_changeover, times, costs)


@routine
def fill_row(
    work: Workspace, tables: Tables, number: int, task: int, before: int, row: int
) -> None:
    """A forward row: a task follows the row `before`, and then the machine switches."""
    stride = work.segments.stride
    tasks = tables.tasks
    machine_class = work.shop.classes.of_machine[work.segments.machine[number]]
    nodes, proc = work.shop.classes.nodes[machine_class], work.shop.classes.proc[machine_class]
    value = tables.value[(task + 1) * stride * nodes :]
    clear(value[: (tables.high[row] - tables.low[row] + 1) * nodes])
    price_task(work, tasks, number, task)
    costs = tasks.cost[task * stride :]
    starts = work.shop.calendar.time_of_tick[tasks.earliest[task] :]
    last_ticks = starts[tasks.length[task] - 1 :]
    reached = before * stride - work.segments.first[number]
    for k in range(tasks.latest[task] - tasks.earliest[task] + 1):
        cost = tables.forward[np.uint64(reached + starts[k])] + costs[k]
        cell = (last_ticks[k] - last_ticks[0]) * nodes + proc
        value[np.uint64(cell)] = min(INFINITE, cost)
    sweep_row(work, tables, number, row, value)


@routine
def sweep_row(work: Workspace, tables: Tables, number: int, row: int, value: Ints) -> None:
    """Let the machine switch on from the values that a forward row begins with."""
    machine_class = work.shop.classes.of_machine[work.segments.machine[number]]
    nodes, proc = work.shop.classes.nodes[machine_class], work.shop.classes.proc[machine_class]
    low = tables.low[row]
    times = tables.high[row] + 1 - low
    first_cost = number * tables.slots_size + low * width_of(tables.forwards, machine_class)
    sweep(tables.forwards, machine_class, tables.slot_costs[first_cost:], value, times)
    forward = tables.forward[row * work.segments.stride + low :]
    for now in range(times):
        forward[now] = value[np.uint64(now * nodes + proc)]


@helper
def clear(value: Ints) -> None:
    """Nothing is reached yet."""
    for cell in range(len(value)):
        value[cell] = INFINITE
