"""Whether a timetable keeps the rules that the search takes for granted."""

import numpy as np

from hybrid.jit import Counts, helper, kernel, routine
from hybrid.jit_records import packed
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, changeover_on, leader_on, mode_on
from hybrid.shop.rules.batches import rings_of, window_of
from hybrid.shop.rules.calendar import end_of, has_outage, is_closed, may_work
from hybrid.shop.timetable import UNPLACED, Timetable, leader_in, work_code
from hybrid.spaces.costs import REACHABLE

_NEVER = -1  # as a time: something is wrong
_NO_WORK = 0  # as a `work_code`


def is_well_formed(shop: ShopArrays, timetable: Timetable) -> bool:
    """Each machine follows its graph, and runs its jobs within their windows and its calendar."""
    jobs = len(shop.jobs.type_of)
    cells = len(shop.classes.of_machine) * shop.horizon
    if [array.shape for array in timetable] != [(jobs,), (jobs,), (cells,)]:
        return False
    placed = np.count_nonzero(timetable.machine != UNPLACED)
    next_member = rings_of(timetable.machine, timetable.start)
    return bool(_jobs_run(packed(shop), timetable, next_member) == placed)


@kernel
def _jobs_run(shop: ShopArrays, timetable: Timetable, next_member: Ints) -> int:
    """How many jobs the machines run; negative if one does what it may not."""
    count = 0
    for machine in range(len(shop.classes.of_machine)):
        machine_class = shop.classes.of_machine[machine]
        row = timetable.doing[machine * shop.horizon : (machine + 1) * shop.horizon]
        family = shop.changeovers.initial_family[machine_class]
        now = 0
        while 0 <= now < shop.horizon:
            if row[now] >= 0:
                now = _follow(shop, machine_class, row, now, now + 1, _NO_WORK)
                continue
            leader = leader_in(row[now])
            if leader >= len(next_member) or timetable.machine[leader] != machine:
                return -1
            if leader_on(shop, next_member, leader, machine) != leader:
                return -1
            kind = changeover_on(shop, machine, family, shop.jobs.family[leader])
            now = _follow_changeover(shop, machine, row, leader, kind, now, timetable.start[leader])
            now = _follow_batch(shop, machine, row, next_member, leader, now)
            family = shop.jobs.family[leader]
            member = next_member[leader]
            count += 1
            while member != leader:
                member = next_member[member]
                count += 1
        if now == _NEVER or not _may_follow(
            shop, machine_class, row, now, shop.classes.end[machine_class]
        ):
            return -1
    return count


@helper
def _follow_changeover(
    shop: ShopArrays, machine: int, row: Counts, leader: int, kind: int, now: int, start: int
) -> int:
    """From when a batch begins to its `start`, which it returns."""
    machine_class = shop.classes.of_machine[machine]
    mode = mode_on(shop, leader, machine)
    if shop.changeovers.time[kind]:
        end = end_of(shop.calendar, mode, now, shop.changeovers.time[kind])
        if not (shop.jobs.own_release[leader] <= now and end <= start < shop.horizon):
            return _NEVER
        if not may_work(shop.calendar, mode, now, end, True):
            return _NEVER
        now = _follow(shop, machine_class, row, now, end, work_code(leader, True))
        now = _follow(shop, machine_class, row, now, start, _NO_WORK)
    return now if now == start else _NEVER


@helper
def _follow_batch(
    shop: ShopArrays, machine: int, row: Counts, next_member: Ints, leader: int, start: int
) -> int:
    machine_class = shop.classes.of_machine[machine]
    if start == _NEVER or is_closed(shop.calendar, machine_class, start):
        return _NEVER
    mode = mode_on(shop, leader, machine)
    release, deadline = window_of(shop.jobs, next_member, leader)
    end = end_of(shop.calendar, mode, start, shop.modes.duration[mode])
    if start < release or end > deadline or not may_work(shop.calendar, mode, start, end, False):
        return _NEVER
    return _follow(shop, machine_class, row, start, end, work_code(leader, False))


@routine
def _follow(
    shop: ShopArrays, machine_class: int, row: Counts, now: int, end: int, code: int
) -> int:
    """Go on to `end` or beyond, with this work in each open interval, and else with arcs."""
    classes = shop.classes
    while 0 <= now < end:
        doing = row[now]
        if code != _NO_WORK and not is_closed(shop.calendar, machine_class, now):
            is_right = doing == code
            source = classes.proc[machine_class]
            time = 1
        elif classes.arc_begin[machine_class] <= doing < classes.arc_begin[machine_class + 1]:
            source = classes.source[doing]
            time = classes.time[doing]
            is_right = now < now + time <= shop.horizon
            if is_right and not classes.is_off[doing]:
                is_right = not has_outage(shop.calendar, machine_class, now, now + time)
            for step in range(now, min(now + time, shop.horizon)):
                is_pausing = is_closed(shop.calendar, machine_class, step)
                is_right &= row[step] == doing and (code == _NO_WORK or is_pausing)
        else:
            return _NEVER
        if not (is_right and _may_follow(shop, machine_class, row, now, source)):
            return _NEVER
        now += time
    return now


@helper
def _may_follow(shop: ShopArrays, machine_class: int, row: Counts, now: int, node: int) -> bool:
    """Whether a machine can switch to a node at once, from where it is at a time."""
    classes = shop.classes
    before = classes.start[machine_class]
    if now:
        before = classes.proc[machine_class] if row[now - 1] < 0 else classes.target[row[now - 1]]
    nodes = classes.most_nodes
    return bool(classes.instant_fee[(machine_class * nodes + before) * nodes + node] < REACHABLE)
