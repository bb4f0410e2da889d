"""Finds the cheapest place for one more batch in a segment that has been decoded both ways.

From s to e before task k, a batch costs forward[k][s] + its own cost + backward[k][e]. If it needs
a changeover, or changes the next one, those tasks are decoded in between. So is a batch that it
joins.
"""

import numpy as np

from hybrid.jit import helper, routine
from hybrid.shop.arrays import changeover_on, leader_on
from hybrid.shop.jobs import NO_JOB
from hybrid.shop.rules.batches import join_or_part
from hybrid.shop.rules.changeovers import NO_FAMILY
from hybrid.shop.search.marginal import Workspace
from hybrid.shop.search.rows import add_tasks, bound_tasks, fill_row, price_task
from hybrid.shop.search.segments import (
    POSITIONS,
    count_segment_resources,
    family_before,
    may_end_with,
    put_in,
)
from hybrid.shop.search.tables import TRIAL, Tables
from hybrid.spaces.costs import INFINITE, REACHABLE

JOINS = POSITIONS  # a place is a position, with this added if it joins the batch there


@routine
def cheapest_place(work: Workspace, tables: Tables, number: int, job: int) -> tuple[int, int]:
    """What a job's ring would add to a segment that it may use, and at which place; or INFINITE."""
    shop = work.shop
    segments = work.segments
    machine = segments.machine[number]
    machine_class = shop.classes.of_machine[machine]
    leader = leader_on(shop, work.solution.places.next_member, job, machine)
    count_segment_resources(shop, work.solution, segments, number, -1)
    best = REACHABLE
    best_place = 0
    has_changeovers = shop.changeovers.has_any[machine_class]
    if has_changeovers or _price_once(work, tables, number, leader):
        for position in range(segments.size[number] + 1):
            if has_changeovers:
                cost = _with_changeovers(work, tables, number, position, leader)
            else:
                row = tables.row_before[number * POSITIONS + position]
                cost = _least_between(work, tables, number, 0, row, row)
            if cost < best:
                best = cost
                best_place = position
    if shop.batches.size[job] < shop.batches.capacity[machine_class]:
        for position in range(segments.size[number]):
            cost = _joined(work, tables, number, position, leader)
            if cost < best:
                best = cost
                best_place = JOINS + position
    count_segment_resources(shop, work.solution, segments, number, 1)
    return INFINITE if best == REACHABLE else int(best - tables.least[number]), best_place


@helper
def insert(work: Workspace, number: int, place: int, job: int) -> None:
    """Put a job's ring at a place in a segment's order."""
    next_member = work.solution.places.next_member
    machine = work.segments.machine[number]
    if place < JOINS:
        put_in(work.segments, number, place, leader_on(work.shop, next_member, job, machine))
    else:
        cell = number * POSITIONS + place - JOINS
        join_or_part(next_member, work.segments.order[cell], job)
        work.segments.order[cell] = leader_on(work.shop, next_member, job, machine)


@helper
def _price_once(work: Workspace, tables: Tables, number: int, leader: int) -> bool:
    """Without changeovers, one row of costs serves all positions. False if it fits nowhere."""
    segments = work.segments
    add_tasks(work, tables.tasks, 0, segments.machine[number], NO_FAMILY, leader)
    trial = TRIAL * tables.rows
    tables.low[trial] = 0
    tables.high[trial + 1] = segments.last[number] - segments.first[number]
    if not bound_tasks(work, tables, number, trial, 1):
        return False
    price_task(work, tables.tasks, number, 0)
    return True


@helper
def _with_changeovers(
    work: Workspace, tables: Tables, number: int, position: int, leader: int
) -> int:
    shop = work.shop
    segments = work.segments
    machine = segments.machine[number]
    before = family_before(shop, segments, number, position)
    family = shop.jobs.family[leader]
    count = add_tasks(work, tables.tasks, 0, machine, before, leader)
    resumes_at = position
    if position < segments.size[number]:
        following = segments.order[number * POSITIONS + position]
        kind = changeover_on(shop, machine, family, shop.jobs.family[following])
        if kind != work.solution.places.changeover[following]:
            count = add_tasks(work, tables.tasks, count, machine, family, following)
            resumes_at += 1
    elif not may_end_with(shop, work.solution, segments, number, family):
        return INFINITE
    return _with_tasks(work, tables, number, count, position, resumes_at)


@helper
def _joined(work: Workspace, tables: Tables, number: int, position: int, job: int) -> int:
    shop = work.shop
    segments = work.segments
    next_member = work.solution.places.next_member
    other = segments.order[number * POSITIONS + position]
    cost = INFINITE
    join_or_part(next_member, other, job)
    leader = leader_on(shop, next_member, job, segments.machine[number])
    if leader != NO_JOB:
        before = family_before(shop, segments, number, position)
        count = add_tasks(work, tables.tasks, 0, segments.machine[number], before, leader)
        cost = _with_tasks(work, tables, number, count, position, position + 1)
    join_or_part(next_member, other, job)
    return cost


@routine
def _with_tasks(
    work: Workspace, tables: Tables, number: int, count: int, position: int, resumes_at: int
) -> int:
    """A segment's cost with the listed tasks in place of its batches between two positions."""
    tasks = tables.tasks
    before = tables.row_before[number * POSITIONS + position]
    after = tables.row_before[number * POSITIONS + resumes_at]
    trial = TRIAL * tables.rows
    tables.low[trial] = tables.low[before]
    tables.high[trial + count] = tables.high[after]
    if not bound_tasks(work, tables, number, trial, count):
        return INFINITE
    # The row before them is known only up to its own last time.
    last_known = work.segments.first[number] + tables.high[before]
    while work.shop.calendar.time_of_tick[tasks.latest[0]] > last_known:
        tasks.latest[0] -= 1
        if tasks.latest[0] < tasks.earliest[0]:
            return INFINITE
    for task in range(count - 1):
        fill_row(work, tables, number, task, before, trial + task + 1)
        before = trial + task + 1
    price_task(work, tasks, number, count - 1)
    return _least_between(work, tables, number, count - 1, before, after)


@routine
def _least_between(
    work: Workspace, tables: Tables, number: int, task: int, before: int, after: int
) -> int:
    """The least cost with a task that has been priced, between a forward and a backward row."""
    calendar = work.shop.calendar
    tasks = tables.tasks
    stride = work.segments.stride
    first = work.segments.first[number]
    earliest = tasks.earliest[task]
    length = tasks.length[task]
    clock = earliest - earliest % calendar.stride
    ticks_before = calendar.ticks_before[clock + first :]
    # It starts within the one row's times, and ends within the other's.
    low = max(
        ticks_before[tables.low[before]], ticks_before[max(1, tables.low[after]) - 1] - length + 1
    )
    high = ticks_before[tables.high[after]] - length
    if tables.high[before] < tables.high[after]:
        high = min(high, ticks_before[tables.high[before] + 1] - 1)
    low, high = max(earliest, clock + low), min(tasks.latest[task], clock + high)
    starts = calendar.time_of_tick[low:]
    last_ticks = starts[length - 1 :]
    costs = tasks.cost[task * stride + low - earliest :]
    forward, backward = before * stride - first, after * stride + 1 - first
    least = INFINITE
    for k in range(high - low + 1):
        cost = tables.forward[np.uint64(forward + starts[k])] + costs[k]
        least = min(least, cost + tables.backward[np.uint64(backward + last_ticks[k])])
    return least
