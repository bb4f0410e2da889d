"""Lays out what follows from jobs' machines and starts: batches, changeovers and pauses."""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper, kernel, routine
from hybrid.jit_records import packed
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, changeover_on, leader_on, mode_on
from hybrid.shop.jobs import NO_JOB
from hybrid.shop.rules.batches import join_or_part, window_of
from hybrid.shop.rules.calendar import end_of, is_closed, may_work
from hybrid.shop.rules.changeovers import changeover_power
from hybrid.shop.timetable import UNPLACED, work_code

FREE = 0  # as what a machine is doing, where its switching is still to be found
_NEVER = -1


class Layout(NamedTuple):
    """A timetable without its switching."""

    machine: Ints
    start: Ints
    begin: Ints  # of each job's changeover
    # By machine and interval.
    doing: Counts
    draw: Ints


def laid_out(shop: ShopArrays, machine: Ints, start: Ints, begin: Ints) -> Layout:
    """A job that does not fit where it is wanted is left unplaced.

    A changeover that cannot begin when it is wanted lies as late as it can.
    """
    cells = len(shop.classes.of_machine) * shop.horizon
    is_inside = (start >= 0) & (start < shop.horizon)
    layout = Layout(
        machine=np.where(is_inside, machine, UNPLACED),
        start=start.copy(),
        begin=begin.copy(),
        doing=np.full(cells, FREE, np.int32),
        draw=np.zeros(cells, np.int64),
    )
    order = np.lexsort((start, layout.machine))
    _lay_out(packed(shop), layout, order[layout.machine[order] != UNPLACED], np.arange(len(start)))
    return layout


def gaps_in(doing: Counts) -> tuple[Ints, Ints]:
    """Where one machine's spaces begin and end. The first and the last may be empty."""
    edges = np.flatnonzero(np.diff(doing < 0, prepend=False, append=False))
    return np.append(0, edges[1::2]), np.append(edges[::2], len(doing))


@kernel
def _lay_out(shop: ShopArrays, layout: Layout, order: Ints, next_member: Ints) -> None:
    machine = UNPLACED
    free = 0  # from when on the machine is
    family = 0
    position = 0
    while position < len(order):
        job = order[position]
        if layout.machine[job] != machine:
            machine = layout.machine[job]
            free = 0
            family = shop.changeovers.initial_family[shop.classes.of_machine[machine]]
        start = layout.start[job]
        layout.machine[job] = UNPLACED
        position += 1
        if not _fits(shop, next_member, job, machine, start):
            continue
        while position < len(order) and layout.machine[order[position]] == machine:
            other = order[position]
            if layout.start[other] != start:
                break
            layout.machine[other] = UNPLACED
            position += 1
            join_or_part(next_member, job, other)
            if not _fits(shop, next_member, job, machine, start):
                join_or_part(next_member, job, other)
        leader = leader_on(shop, next_member, job, machine)
        kind = changeover_on(shop, machine, family, shop.jobs.family[leader])
        begin = _begin_of_changeover(shop, layout, leader, machine, kind, free)
        if begin != _NEVER:
            free = _write(shop, layout, next_member, leader, machine, kind, begin)
            family = shop.jobs.family[leader]


@routine
def _fits(shop: ShopArrays, next_member: Ints, job: int, machine: int, start: int) -> bool:
    leader = leader_on(shop, next_member, job, machine)
    if leader == NO_JOB or is_closed(shop.calendar, shop.classes.of_machine[machine], start):
        return False
    mode = mode_on(shop, leader, machine)
    release, deadline = window_of(shop.jobs, next_member, job)
    end = end_of(shop.calendar, mode, start, shop.modes.duration[mode])
    return release <= start and end <= deadline and may_work(shop.calendar, mode, start, end, False)


@helper
def _begin_of_changeover(
    shop: ShopArrays, layout: Layout, leader: int, machine: int, kind: int, free: int
) -> int:
    start = layout.start[leader]
    time = shop.changeovers.time[kind]
    if not time:
        return int(start) if start >= free else _NEVER
    mode = mode_on(shop, leader, machine)
    latest = _NEVER
    for begin in range(start - time, max(free, shop.jobs.own_release[leader]) - 1, -1):
        if latest != _NEVER and begin < layout.begin[leader]:
            break
        end = end_of(shop.calendar, mode, begin, time)
        if end > start or is_closed(shop.calendar, shop.classes.of_machine[machine], begin):
            continue
        if may_work(shop.calendar, mode, begin, end, True):
            latest = begin if latest == _NEVER or begin == layout.begin[leader] else latest
    return latest


@helper
def _write(
    shop: ShopArrays,
    layout: Layout,
    next_member: Ints,
    leader: int,
    machine: int,
    kind: int,
    begin: int,
) -> int:
    """Place a batch with its changeover, and return when it ends."""
    modes = shop.modes
    mode = mode_on(shop, leader, machine)
    clock = shop.calendar.clock[mode]
    times = shop.calendar.time_of_tick[clock:]
    row = machine * shop.horizon
    tick = shop.calendar.ticks_before[clock + begin]
    for now in times[tick : tick + shop.changeovers.time[kind]]:
        layout.doing[row + now] = work_code(leader, True)
        layout.draw[row + now] = changeover_power(shop.changeovers, modes, kind, mode)
    tick = shop.calendar.ticks_before[clock + layout.start[leader]]
    for run in range(modes.run_begin[mode], modes.run_begin[mode + 1]):
        for now in times[tick : tick + modes.run_length[run]]:
            layout.doing[row + now] = work_code(leader, False)
            layout.draw[row + now] = modes.run_power[run]
        tick += modes.run_length[run]
    member = leader
    while layout.machine[member] == UNPLACED:
        layout.machine[member] = machine
        layout.begin[member] = begin
        member = next_member[member]
    return int(times[tick - 1] + 1)
