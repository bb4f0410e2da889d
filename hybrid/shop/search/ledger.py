"""The schedule that the search works on, with running totals of its cost and of what it breaks.

The search may break the site's limit and the waits between jobs, at a penalty for each unit, and
may leave jobs unplaced. It never breaks a window, a closed span or a machine's switching.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper, kernel
from hybrid.model.integers import Ints
from hybrid.shop.arrays import UNPLACED, ShopArrays, Timetable, timing_cost, way_on
from hybrid.spaces.costs import INFINITE, interval_cost

# The entries of `Ledger.tally`. The first two count only what has changed within one move.
PENALTY, URGENCY, COST, OVERLOADS, TOO_EARLY, MISSING = range(6)
LEVEL, WEIGHT = range(2)  # of `Ledger.peak`


class Ledger(NamedTuple):
    """A timetable, what follows from it, and the penalties' weights."""

    machine: Ints
    start: Ints
    end: Ints
    doing: Counts
    into: Counts  # by machine and interval: how long that arc or job has been going on
    draw: Ints  # by machine and interval
    total: Ints  # by interval
    tally: Ints
    limit_weight: Ints  # by interval, for each unit of power above the limit
    wait_weight: Ints  # by job, for each interval that it starts too early
    urgency: Ints  # by job, for leaving it unplaced
    peak: Ints  # power that raises the peak by more than LEVEL costs WEIGHT in each interval


def new_ledger(shop: ShopArrays) -> Ledger:
    """Room for a timetable, with all weights at 0."""
    jobs, cells = len(shop.jobs.type_of), len(shop.classes.of_machine) * shop.horizon

    def zeros(count: int) -> Ints:
        return np.zeros(count, np.int64)

    return Ledger(
        zeros(jobs),
        zeros(jobs),
        zeros(jobs),
        np.zeros(cells, np.int32),
        np.zeros(cells, np.int32),
        zeros(cells),
        zeros(shop.horizon),
        zeros(6),
        zeros(shop.horizon),
        zeros(jobs),
        zeros(jobs),
        zeros(2),
    )


def price(shop: ShopArrays, timetable: Timetable) -> int:
    """A timetable's cost; INFINITE if it leaves a job out, or breaks the limit or a wait."""
    return int(enter(shop, new_ledger(shop), timetable))


@kernel
def enter(shop: ShopArrays, ledger: Ledger, timetable: Timetable) -> int:
    """Make a timetable the ledger's, and return its cost as `price` does."""
    for entry in range(len(ledger.tally)):
        ledger.tally[entry] = 0
    for now in range(shop.horizon):
        ledger.total[now] = 0
    for cell in range(len(ledger.doing)):
        ledger.draw[cell] = 0
    for job in range(len(ledger.machine)):
        ledger.machine[job] = UNPLACED
    ledger.tally[MISSING] = len(ledger.machine)
    for machine in range(len(shop.classes.of_machine)):
        now = 0
        while now < shop.horizon:
            now += lay(shop, ledger, machine, now, timetable.doing[machine * shop.horizon + now])
        ledger.tally[COST] += fees_between(shop, ledger, machine, 0, shop.horizon)
    return true_cost(shop, ledger)


@helper
def true_cost(shop: ShopArrays, ledger: Ledger) -> int:
    """The cost with the peak charge and without penalties; INFINITE if a rule is broken."""
    tally, rise = ledger.tally, 0
    if tally[OVERLOADS] or tally[TOO_EARLY] or tally[MISSING]:
        return INFINITE
    for now in range(shop.horizon if shop.peak_price else 0):
        rise = max(rise, ledger.total[now] - shop.below_peak[now])
    return int(tally[COST] + shop.peak_price * rise)


@helper
def lay(shop: ShopArrays, ledger: Ledger, machine: int, start: int, doing: int) -> int:
    """Let a machine begin an arc or a job at `start`, and return how long that takes."""
    classes, ways, length, first_run, last_run = shop.classes, shop.ways, 0, 0, 1
    if doing < 0:
        way = way_on(shop, -1 - doing, machine)
        first_run, last_run = ways.run_begin[way], ways.run_begin[way + 1]
        place(shop, ledger, -1 - doing, machine, start, start + ways.duration[way])
    for run in range(first_run, last_run):
        power = ways.run_power[run] if doing < 0 else classes.power[doing]
        for _ in range(ways.run_length[run] if doing < 0 else classes.time[doing]):
            cell = machine * shop.horizon + start + length
            ledger.doing[cell], ledger.into[cell] = doing, length
            set_draw(shop, ledger, machine, start + length, power)
            length += 1
    return length


@helper
def set_draw(shop: ShopArrays, ledger: Ledger, machine: int, now: int, power: int) -> None:
    """Change what a machine draws in one interval."""
    cell, at = np.uint64(machine * shop.horizon + now), np.uint64(now)
    if power == ledger.draw[cell]:
        return
    old, tally, most = ledger.total[at], ledger.tally, shop.meter.headroom[at]
    new, level = old + power - ledger.draw[cell], shop.below_peak[at] + ledger.peak[LEVEL]
    ledger.draw[cell], ledger.total[at] = power, new
    tally[COST] += interval_cost(shop.meter, new, at) - interval_cost(shop.meter, old, at)
    tally[OVERLOADS] += int(new > most) - int(old > most)
    tally[PENALTY] += ledger.limit_weight[at] * (max(new, most) - max(old, most))
    tally[PENALTY] += ledger.peak[WEIGHT] * (max(new, level) - max(old, level))


@helper
def place(shop: ShopArrays, ledger: Ledger, job: int, machine: int, start: int, end: int) -> None:
    """Give a job its machine and time, or `UNPLACED`. The caller sees to what the machine draws."""
    if ledger.machine[job] != machine or ledger.start[job] != start:
        _count(shop, ledger, job, -1)
        ledger.machine[job], ledger.start[job], ledger.end[job] = machine, start, end
        _count(shop, ledger, job, 1)


@helper
def _count(shop: ShopArrays, ledger: Ledger, job: int, sign: int) -> None:
    jobs, tally = shop.jobs, ledger.tally
    if ledger.machine[job] == UNPLACED:
        tally[MISSING] += sign
        tally[URGENCY] += sign * ledger.urgency[job]
        return
    tally[COST] += sign * timing_cost(
        jobs, job, ledger.machine[job], ledger.start[job], ledger.end[job]
    )
    for link in range(jobs.earlier_begin[job], jobs.earlier_begin[job + 1]):
        early = sign * too_early(ledger, jobs.earlier[link], job, jobs.earlier_lag[link])
        tally[TOO_EARLY] += early
        tally[PENALTY] += early * ledger.wait_weight[job]
    for link in range(jobs.later_begin[job], jobs.later_begin[job + 1]):
        early = sign * too_early(ledger, job, jobs.later[link], jobs.later_lag[link])
        tally[TOO_EARLY] += early
        tally[PENALTY] += early * ledger.wait_weight[jobs.later[link]]


@helper
def too_early(ledger: Ledger, earlier: int, later: int, lag: int) -> int:
    """By how many intervals one job starts before its wait for another is over."""
    if ledger.machine[earlier] == UNPLACED or ledger.machine[later] == UNPLACED:
        return 0
    return int(max(0, ledger.end[earlier] + lag - ledger.start[later]))


@helper
def node_before(shop: ShopArrays, ledger: Ledger, machine: int, now: int) -> int:
    """The node at which a machine arrives at a time when an arc or a job ends."""
    classes, own = shop.classes, shop.classes.of_machine[machine]
    if now == 0:
        return int(classes.start[own])
    doing = ledger.doing[machine * shop.horizon + now - 1]
    return int(classes.proc[own] if doing < 0 else classes.target[doing])


@helper
def node_after(shop: ShopArrays, ledger: Ledger, machine: int, now: int) -> int:
    """The node from which a machine leaves at a time when an arc or a job begins."""
    classes, own = shop.classes, shop.classes.of_machine[machine]
    if now == shop.horizon:
        return int(classes.end[own])
    doing = ledger.doing[machine * shop.horizon + now]
    return int(classes.proc[own] if doing < 0 else classes.source[doing])


@helper
def fees_between(shop: ShopArrays, ledger: Ledger, machine: int, first: int, last: int) -> int:
    """A machine's switching costs in [first, last), with the instant switches at both ends."""
    classes, own, fees, dearest = shop.classes, shop.classes.of_machine[machine], 0, 0
    for arc in range(classes.arc_begin[own], classes.arc_begin[own + 1]):
        dearest = max(dearest, classes.fee[arc])
    for now in range(first, last + 1 if dearest else first):
        cell = machine * shop.horizon + now
        if now == last or not ledger.into[cell]:
            row = own * classes.most_nodes + node_before(shop, ledger, machine, now)
            fees += classes.instant_fee[
                row * classes.most_nodes + node_after(shop, ledger, machine, now)
            ]
            if now < last and ledger.doing[cell] >= 0:
                fees += classes.fee[ledger.doing[cell]]
    return fees
