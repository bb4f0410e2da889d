"""Places the jobs of a list one after another, and takes the last ones off again.

If a job would start too long after one that it follows, placing *retreats*: it takes off all jobs
from that one on, and lets that one start later.
"""

import math

import numpy as np

from hybrid.jit import helper, routine
from hybrid.shop.arrays import mode_on
from hybrid.shop.jobs import MANDATORY, NO_JOB
from hybrid.shop.sequence.schedule import PLACED, RETREATED_TO, RETREATS, Placer
from hybrid.shop.sequence.slots import Slot, choose_machine, earliest_slot

_RETREATS_FOR_EACH_JOB = 4  # more would let lags that cannot be kept take much time


@helper
def allow_retreats(placer: Placer, count: int) -> None:
    """Before so many jobs are placed."""
    placer.counts[RETREATS] = _RETREATS_FOR_EACH_JOB * count


@routine
def place_next(placer: Placer) -> None:
    """Place the next job of the list, leave it out, or retreat.

    A job that would miss its deadline on its machine goes to the one where it ends first.
    """
    shop = placer.shop
    jobs = shop.jobs
    links = shop.links
    schedule = placer.schedule
    position = placer.counts[PLACED]
    job = schedule.order[position]
    machine = schedule.machine[job]
    slot = earliest_slot(placer, job, machine)
    if slot.end > jobs.deadline[job] and placer.terms.has_choice[job]:
        slot = choose_machine(placer, job)
        machine = schedule.machine[job]
    overrun = max(0, slot.end - jobs.deadline[job])
    for link in range(links.into_begin[job], links.into_begin[job + 1]):
        earlier = links.earlier[link]
        too_long = slot.start - schedule.end[earlier] - links.max_lag[link]
        if schedule.is_left_out[earlier]:
            overrun += links.if_left_out[link]
        elif too_long > 0 and links.max_lag[link] < shop.horizon:
            if placer.counts[RETREATS] > 0 and not overrun:
                placer.counts[RETREATS] -= 1
                schedule.not_before[earlier] = schedule.start[earlier] + too_long
                take_off_from(placer, placer.position[earlier])
                placer.counts[RETREATED_TO] = min(
                    placer.counts[RETREATED_TO], placer.counts[PLACED]
                )
                return
            overrun += too_long

    delay_cost = float(jobs.late_cost[job]) * max(0, slot.end - jobs.due[job])
    cost = 0.0
    work = 0
    if slot.leader == job:
        mode = mode_on(shop, job, machine)
        work = shop.modes.duration[mode]
        cost = placer.terms.energy_cost[mode]
        cost += placer.terms.changeover_cost[slot.changeover]
        free = 0 if placer.last[machine] == NO_JOB else schedule.end[placer.last[machine]]
        delay_cost += placer.terms.waiting_cost[machine] * (slot.end - free)
    skip_cost = jobs.skip_cost[job]
    is_left_out = skip_cost != MANDATORY and (overrun > 0 or delay_cost > skip_cost)
    if is_left_out:
        overrun = 0
        cost = 0.0
        delay_cost = float(skip_cost)
    # A job that just misses an evening is a night late, and should not outweigh all others.
    penalty = placer.weight[job] * math.sqrt(overrun) if overrun else 0.0
    schedule.overrun[position + 1] = schedule.overrun[position] + penalty
    schedule.work[position + 1] = schedule.work[position] + work
    schedule.cost[position + 1] = schedule.cost[position] + cost + delay_cost
    schedule.delay_cost[position + 1] = schedule.delay_cost[position] + delay_cost
    schedule.is_left_out[job] = is_left_out
    _note(placer, job, slot)
    if not is_left_out:
        _take_slot(placer, job, machine)


@helper
def _note(placer: Placer, job: int, slot: Slot) -> None:
    schedule = placer.schedule
    schedule.begin[job] = slot.begin
    schedule.start[job], schedule.end[job] = slot.start, slot.end
    schedule.blocker[job] = slot.blocker
    schedule.competes[job] = slot.competes
    placer.leader[job] = slot.leader
    placer.changeover[job] = slot.changeover
    placer.position[job] = placer.counts[PLACED]
    placer.counts[PLACED] += 1


@helper
def _take_slot(placer: Placer, job: int, machine: int) -> None:
    size = placer.shop.batches.size[job]
    if placer.leader[job] != job:
        placer.filled[placer.leader[job]] += size
        return
    placer.filled[job] = size
    placer.previous[job] = placer.last[machine]
    placer.last[machine] = job
    if placer.shop.resources.kinds > 1 or placer.terms.has_limit:
        _count_usage(placer, job, 1)


@routine
def take_off_from(placer: Placer, position: int) -> None:
    """Take off the jobs from a position in the list on."""
    schedule = placer.schedule
    while placer.counts[PLACED] > position:
        placer.counts[PLACED] -= 1
        job = schedule.order[placer.counts[PLACED]]
        if schedule.is_left_out[job]:
            continue
        if placer.leader[job] != job:
            placer.filled[placer.leader[job]] -= placer.shop.batches.size[job]
            continue
        placer.last[schedule.machine[job]] = placer.previous[job]
        if placer.shop.resources.kinds > 1 or placer.terms.has_limit:
            _count_usage(placer, job, -1)


@routine
def _count_usage(placer: Placer, job: int, sign: int) -> None:
    """Add what a leader and its changeover use, or take that off. An overrun uses nothing."""
    shop = placer.shop
    schedule = placer.schedule
    calendar = shop.calendar
    if schedule.end[job] > shop.horizon:
        return
    mode = mode_on(shop, job, schedule.machine[job])
    clock = calendar.clock[mode]
    kind = placer.changeover[job]
    first_tick = clock + calendar.ticks_before[clock + schedule.begin[job]]
    row = shop.resources.first_kind + kind
    _count_demands(placer, job, row, first_tick, shop.changeovers.time[kind], sign)
    tick = clock + calendar.ticks_before[clock + schedule.start[job]]
    _count_demands(placer, job, mode, tick, shop.modes.duration[mode], sign)
    if placer.terms.has_limit:
        for run in range(shop.modes.run_begin[mode], shop.modes.run_begin[mode + 1]):
            for now in calendar.time_of_tick[tick : tick + shop.modes.run_length[run]]:
                _use(placer, job, now, sign * shop.modes.run_power[run])
            tick += shop.modes.run_length[run]


@helper
def _count_demands(placer: Placer, job: int, row: int, tick: int, length: int, sign: int) -> None:
    resources = placer.shop.resources
    for demand in range(resources.demand_begin[row], resources.demand_begin[row + 1]):
        first_cell = resources.demand_resource[demand] * resources.horizon
        change = sign * resources.demand_amount[demand]
        if resources.demand_is_held[demand]:
            for now in range(placer.schedule.begin[job], placer.schedule.end[job]):
                _use(placer, job, first_cell + now, change)
        else:
            for now in placer.shop.calendar.time_of_tick[tick : tick + length]:
                _use(placer, job, first_cell + now, change)


@helper
def _use(placer: Placer, job: int, cell: int, change: int) -> None:
    placer.used[np.uint64(cell)] += change
    if change > 0:
        placer.user[np.uint64(cell)] = job
