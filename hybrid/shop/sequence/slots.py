"""Finds the earliest time at which a job can run on a machine, behind the jobs that are placed.

Work that finds no time within the horizon runs beyond it, where no rule holds.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, routine
from hybrid.shop.arrays import changeover_on, mode_on
from hybrid.shop.jobs import NO_JOB
from hybrid.shop.rules.calendar import may_work
from hybrid.shop.sequence.schedule import Placer

NO_CLASH = -1


class Slot(NamedTuple):
    """Where a job would run. The fields are those of a `Placer` and its schedule."""

    begin: int
    start: int
    end: int
    leader: int
    changeover: int
    blocker: int
    competes: bool


@routine
def choose_machine(placer: Placer, job: int) -> Slot:
    """Give a job the machine on which it would end first."""
    shop = placer.shop
    classes = shop.classes
    job_type = shop.jobs.type_of[job]
    best = Slot(0, 0, -1, 0, 0, 0, False)
    for mode in range(shop.modes.begin[job_type], shop.modes.begin[job_type + 1]):
        machine_class = shop.modes.machine_class[mode]
        first, last = classes.member_begin[machine_class], classes.member_begin[machine_class + 1]
        for machine in classes.members[first:last]:
            slot = earliest_slot(placer, job, machine)
            if best.end < 0 or (slot.end, slot.leader == job) < (best.end, best.leader == job):
                best = slot
                placer.schedule.machine[job] = machine
    return best


@helper
def earliest_slot(placer: Placer, job: int, machine: int) -> Slot:
    """In a batch that has room, or else after the machine's last one."""
    shop = placer.shop
    schedule = placer.schedule
    ready, blocker = _ready(placer, job)
    last = placer.last[machine]
    machine_class = shop.classes.of_machine[machine]
    if shop.batches.size[job] < shop.batches.capacity[machine_class]:
        leader = _batch_with_room(placer, job, machine, ready)
        if leader != NO_JOB:
            start = schedule.start[leader]
            return Slot(
                schedule.begin[leader], start, schedule.end[leader], leader, 0, leader, True
            )

    free = 0 if last == NO_JOB else schedule.end[last]
    kind = 0
    if shop.changeovers.has_any[machine_class]:
        initial = shop.changeovers.initial_family[machine_class]
        family = initial if last == NO_JOB else shop.jobs.family[last]
        kind = changeover_on(shop, machine, family, shop.jobs.family[job])
    competes = last != NO_JOB and free + shop.changeovers.time[kind] > ready
    if competes:
        blocker = last
    mode = mode_on(shop, job, machine)
    if shop.resources.kinds > 1 or shop.changeovers.time[kind] or placer.terms.has_limit:
        begin, start, end, user = _with_resources(placer, job, mode, kind, free, ready)
        if user != NO_JOB:
            return Slot(begin, start, end, job, kind, user, True)
        return Slot(begin, start, end, job, kind, blocker, competes)
    start, end = _first_open(placer, mode, shop.modes.duration[mode], max(free, ready), False)
    return Slot(start, start, end, job, kind, blocker, competes)


@helper
def _ready(placer: Placer, job: int) -> tuple[int, int]:
    """When its window and its links let a job start, and which job it waits for until then."""
    links = placer.shop.links
    ready = max(placer.shop.jobs.release[job], placer.schedule.not_before[job])
    blocker = NO_JOB
    for link in range(links.into_begin[job], links.into_begin[job + 1]):
        earlier = links.earlier[np.uint64(link)]
        time = placer.schedule.end[np.uint64(earlier)] + links.lag[np.uint64(link)]
        if time >= ready:
            ready = time
            blocker = earlier
    return ready, blocker


@routine
def _batch_with_room(placer: Placer, job: int, machine: int, ready: int) -> int:
    """The leader of the first batch that a job can join without making it longer, or `NO_JOB`."""
    shop = placer.shop
    room = shop.batches.capacity[shop.classes.of_machine[machine]] - shop.batches.size[job]
    duration = shop.modes.duration[mode_on(shop, job, machine)]
    found = NO_JOB
    leader = placer.last[machine]
    while leader != NO_JOB and placer.schedule.start[leader] >= ready:
        fits = placer.filled[leader] <= room and shop.jobs.family[leader] == shop.jobs.family[job]
        longest = shop.modes.duration[mode_on(shop, leader, machine)]
        # Of equally long jobs the first leads, and the changeover keeps the leader's release.
        may_lead = job > leader or shop.jobs.own_release[job] <= placer.schedule.begin[leader]
        if fits and (duration < longest or (duration == longest and may_lead)):
            found = leader
        leader = placer.previous[leader]
    return found


@helper
def _first_open(
    placer: Placer, mode: int, length: int, first: int, is_changeover: bool
) -> tuple[int, int]:
    """The first start and its end that the calendar and the machine's switching allow."""
    calendar = placer.shop.calendar
    horizon = placer.shop.horizon
    if first >= horizon:
        return first, first + length
    clock = np.uint64(calendar.clock[mode])
    row = np.uint64(calendar.class_row[mode])
    ticks = calendar.ticks_before[clock + np.uint64(horizon)]
    tick = calendar.ticks_before[clock + np.uint64(first)]
    while tick + length <= ticks:
        start = calendar.time_of_tick[clock + np.uint64(tick)]
        end = calendar.time_of_tick[clock + np.uint64(tick + length - 1)] + 1
        can_switch = placer.terms.can_begin[row + np.uint64(start)]
        can_switch &= placer.terms.can_end[row + np.uint64(end)]
        if can_switch and may_work(calendar, mode, start, end, is_changeover):
            return start, end
        tick += 1
    return calendar.time_of_tick[clock + np.uint64(tick)], horizon + tick + length - ticks


@routine
def _with_resources(
    placer: Placer, job: int, mode: int, kind: int, free: int, ready: int
) -> tuple[int, int, int, int]:
    """A job's begin, start and end, and the last job whose resources it had to wait for."""
    shop = placer.shop
    duration = shop.modes.duration[mode]
    changing = shop.changeovers.time[kind]
    kind_row = shop.resources.first_kind + kind
    user = NO_JOB
    while True:
        begin = changed = free
        if changing:
            first = max(free, shop.jobs.own_release[job])
            begin, changed, waited_for = _first_fit(placer, mode, kind_row, changing, first)
            user = waited_for if waited_for != NO_JOB and changed > ready else user
        start, end, waited_for = _first_fit(placer, mode, mode, duration, max(ready, changed))
        user = waited_for if waited_for != NO_JOB else user
        if not changing:
            begin = start
        elif shop.resources.kinds > 1 and start < shop.horizon:
            begin = _latest_changeover(placer, mode, kind, begin, start)
        cell = _last_clash_in_hold(placer, mode, begin, end)
        if cell == NO_CLASH:
            return begin, start, end, user
        free = cell % shop.horizon + 1
        user = placer.user[cell]


@routine
def _first_fit(
    placer: Placer, mode: int, row: int, length: int, first: int
) -> tuple[int, int, int]:
    """The first start and end with enough of what a row of demands uses, and whom it waited for."""
    horizon = placer.shop.horizon
    user = NO_JOB
    while True:
        start, end = _first_open(placer, mode, length, first, row != mode)
        if end > horizon:
            return start, end, user
        cell = _last_clash_in_work(placer, mode, row, start, length)
        first = cell % horizon + 1
        if cell == NO_CLASH and row == mode and placer.terms.has_limit:
            cell = _clash_with_limit(placer, mode, start)
            is_even = placer.shop.modes.run_begin[mode + 1] == placer.shop.modes.run_begin[mode] + 1
            first = cell + 1 if is_even else start + 1
        if cell == NO_CLASH:
            return start, end, user
        user = placer.user[cell] if placer.used[cell] else user


@helper
def _latest_changeover(placer: Placer, mode: int, kind: int, earliest: int, start: int) -> int:
    """It lies as near to its job as it can, so that what the job holds is free until then."""
    calendar = placer.shop.calendar
    length = placer.shop.changeovers.time[kind]
    row = placer.shop.resources.first_kind + kind
    tick = calendar.clock[mode] + calendar.ticks_before[calendar.clock[mode] + start] - length
    while calendar.time_of_tick[tick] > earliest:
        begin, end = calendar.time_of_tick[tick], calendar.time_of_tick[tick + length - 1] + 1
        is_open = may_work(calendar, mode, begin, end, True)
        is_open &= placer.terms.can_begin[calendar.class_row[mode] + begin] == 1
        if is_open and _last_clash_in_work(placer, mode, row, begin, length) == NO_CLASH:
            return int(begin)
        tick -= 1
    return earliest


@routine
def _last_clash_in_work(placer: Placer, mode: int, row: int, start: int, length: int) -> int:
    """The last cell of a resource in which there is too little for what some work uses."""
    resources = placer.shop.resources
    calendar = placer.shop.calendar
    first_tick = calendar.clock[mode] + calendar.ticks_before[calendar.clock[mode] + start]
    for demand in range(resources.demand_begin[row], resources.demand_begin[row + 1]):
        if resources.demand_is_held[demand]:
            continue
        first_cell = resources.demand_resource[demand] * resources.horizon
        amount = resources.demand_amount[demand]
        for tick in range(first_tick + length - 1, first_tick - 1, -1):
            cell = first_cell + calendar.time_of_tick[np.uint64(tick)]
            if placer.used[np.uint64(cell)] + amount > resources.capacity[np.uint64(cell)]:
                return int(cell)
    return NO_CLASH


@helper
def _last_clash_in_hold(placer: Placer, mode: int, begin: int, end: int) -> int:
    """The same for what a job holds."""
    resources = placer.shop.resources
    for demand in range(resources.demand_begin[mode], resources.demand_begin[mode + 1]):
        if not resources.demand_is_held[demand]:
            continue
        first_cell = resources.demand_resource[demand] * resources.horizon
        amount = resources.demand_amount[demand]
        for cell in range(first_cell + min(end, resources.horizon) - 1, first_cell + begin - 1, -1):
            if placer.used[np.uint64(cell)] + amount > resources.capacity[np.uint64(cell)]:
                return cell
    return NO_CLASH


@helper
def _clash_with_limit(placer: Placer, mode: int, start: int) -> int:
    """An interval in which a job's power would exceed the limit, beside that of the other jobs."""
    modes = placer.shop.modes
    calendar = placer.shop.calendar
    tick = calendar.clock[mode] + calendar.ticks_before[calendar.clock[mode] + start]
    tick += modes.duration[mode]
    for run in range(modes.run_begin[mode + 1] - 1, modes.run_begin[mode] - 1, -1):
        for _ in range(modes.run_length[run]):
            tick -= 1
            now = calendar.time_of_tick[tick]
            if placer.used[now] + modes.run_power[run] > placer.shop.meter.headroom[now]:
                return int(now)
    return NO_CLASH
