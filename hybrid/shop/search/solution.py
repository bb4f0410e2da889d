"""The schedule that the search works on, with running totals of its cost and of what it breaks.

The search may overload resources and break links, at a penalty for each unit, and may leave jobs
unplaced. It never breaks a window, the calendar or a machine's switching.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper, kernel, routine
from hybrid.jit_records import by_reference, packed
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, end_of, mode_on
from hybrid.shop.jobs import timing_cost
from hybrid.shop.lists import zeros
from hybrid.shop.rules.peak import PeakSums, change_sums, new_peak_sums, peak_cost
from hybrid.shop.rules.precedence import count_violations
from hybrid.shop.rules.resources import Usage, change_usage, count_demands
from hybrid.shop.rules.skips import MANDATORY
from hybrid.shop.search.validity import is_well_formed
from hybrid.shop.timetable import (
    BROKEN_LINKS,
    COST,
    MISSING,
    OVERLOADS,
    PENALTY,
    TOTALS,
    UNPLACED,
    URGENCY,
    Places,
    Timetable,
)
from hybrid.spaces.costs import INFINITE, interval_cost


@by_reference
class Solution(NamedTuple):
    """A timetable, what follows from it, and the penalties' weights."""

    places: Places
    # By machine and interval.
    doing: Counts
    elapsed: Counts  # how long that arc or job has been going on
    draw: Ints

    usage: Usage  # its first row is the power of all machines
    totals: Ints
    link_weight: Ints  # by job, for each interval by which a link to it is broken
    urgency: Ints  # by job, for leaving it unplaced
    peak_sums: PeakSums


def new_solution(shop: ShopArrays) -> Solution:
    """Room for a timetable, with all weights at 0."""
    jobs = len(shop.jobs.type_of)
    cells = len(shop.classes.of_machine) * shop.horizon
    capacities = len(shop.resources.capacity)
    return Solution(
        places=Places(machine=zeros(jobs), start=zeros(jobs), end=zeros(jobs)),
        doing=np.zeros(cells, np.int32),
        elapsed=np.zeros(cells, np.int32),
        draw=zeros(cells),
        usage=Usage(amount=zeros(capacities), weight=zeros(capacities)),
        totals=zeros(TOTALS),
        link_weight=zeros(jobs),
        urgency=zeros(jobs),
        peak_sums=new_peak_sums(shop.peaks),
    )


def price(shop: ShopArrays, timetable: Timetable) -> int:
    """Any timetable's cost; INFINITE if it breaks a rule."""
    if not is_well_formed(shop, timetable):
        return INFINITE
    return load(shop, new_solution(shop), timetable)


def load(shop: ShopArrays, solution: Solution, timetable: Timetable) -> int:
    """Make a well-formed timetable the solution's, and return its cost as `price` does."""
    solution.places.machine[:] = UNPLACED
    for array in (solution.totals, solution.usage.amount, solution.draw, solution.peak_sums.sums):
        array[:] = 0
    is_mandatory = shop.jobs.skip_cost == MANDATORY
    solution.totals[MISSING] = np.count_nonzero(is_mandatory)
    solution.totals[COST] = shop.jobs.skip_cost[~is_mandatory].sum()
    return int(_lay_all(packed(shop), packed(solution), timetable.doing))


@kernel
def _lay_all(shop: ShopArrays, solution: Solution, doing: Counts) -> int:
    for machine in range(len(shop.classes.of_machine)):
        now = 0
        while now < shop.horizon:
            now = lay(shop, solution, machine, now, doing[machine * shop.horizon + now])
        solution.totals[COST] += fees_between(shop, solution, machine, 0, shop.horizon)
    return true_cost(shop, solution)


@helper
def true_cost(shop: ShopArrays, solution: Solution) -> int:
    """The cost with the peak charge and without penalties; INFINITE if a rule is broken."""
    totals = solution.totals
    if totals[OVERLOADS] or totals[BROKEN_LINKS] or totals[MISSING]:
        return INFINITE
    return int(totals[COST] + peak_cost(shop.peaks, solution.peak_sums))


@helper
def lay(shop: ShopArrays, solution: Solution, machine: int, start: int, doing: int) -> int:
    """Let a machine begin an arc or a job at `start`, and return when that ends."""
    if doing >= 0:
        end = start + shop.classes.time[doing]
        for now in range(start, end):
            _set_interval(shop, solution, machine, now, doing, now - start)
            set_draw(shop, solution, machine, now, shop.classes.power[doing])
        return int(end)
    modes = shop.modes
    mode = mode_on(shop, -1 - doing, machine)
    place(shop, solution, -1 - doing, machine, start, end_of(shop, mode, start))
    now = start
    for run in range(modes.run_begin[mode], modes.run_begin[mode + 1]):
        for _ in range(modes.run_length[run]):
            _set_interval(shop, solution, machine, now, doing, now - start)
            set_draw(shop, solution, machine, now, modes.run_power[run])
            now += 1
    return now


@helper
def _set_interval(
    shop: ShopArrays, solution: Solution, machine: int, now: int, doing: int, elapsed: int
) -> None:
    cell = np.uint64(machine * shop.horizon + now)
    solution.doing[cell] = doing
    solution.elapsed[cell] = elapsed


@helper
def set_draw(shop: ShopArrays, solution: Solution, machine: int, now: int, power: int) -> None:
    """Change what a machine draws in one interval."""
    cell = np.uint64(machine * shop.horizon + now)  # unsigned, so that numba tests for no sign
    change = power - solution.draw[cell]
    if not change:
        return
    at = np.uint64(now)
    totals = solution.totals
    old = solution.usage.amount[at]
    new = old + change
    solution.draw[cell] = power
    change_usage(shop.resources, solution.usage, at, change, totals)
    totals[COST] += interval_cost(shop.meter, new, at) - interval_cost(shop.meter, old, at)
    totals[PENALTY] += change_sums(shop.peaks, solution.peak_sums, now, change)


@routine
def place(
    shop: ShopArrays, solution: Solution, job: int, machine: int, start: int, end: int
) -> None:
    """Give a job its machine and time, or `UNPLACED`. The caller sees to what the machine draws."""
    places = solution.places
    if places.machine[job] != machine or places.start[job] != start:
        _count(shop, solution, job, -1)
        places.machine[job] = machine
        places.start[job], places.end[job] = start, end
        _count(shop, solution, job, 1)


@routine
def _count(shop: ShopArrays, solution: Solution, job: int, sign: int) -> None:
    """Add a job to the totals, or take it off."""
    places = solution.places
    totals = solution.totals
    machine = places.machine[job]
    count_violations(shop.links, places, solution.link_weight, job, sign, totals)
    if machine != UNPLACED:
        start, end = places.start[job], places.end[job]
        totals[COST] += sign * timing_cost(shop.jobs, job, machine, start, end)
        count_resources(shop, solution, job, sign)
    elif shop.jobs.skip_cost[job] == MANDATORY:
        totals[MISSING] += sign
        totals[URGENCY] += sign * solution.urgency[job]
    else:
        totals[COST] += sign * shop.jobs.skip_cost[job]


@helper
def count_resources(shop: ShopArrays, solution: Solution, job: int, sign: int) -> None:
    """Add what a job uses besides power, if it is placed, or take that off."""
    places = solution.places
    if shop.resources.kinds > 1 and places.machine[job] != UNPLACED:
        mode = mode_on(shop, job, places.machine[job])
        start, end = places.start[job], places.end[job]
        count_demands(shop.resources, solution.usage, mode, start, end, sign, solution.totals)


@helper
def node_before(shop: ShopArrays, solution: Solution, machine: int, now: int) -> int:
    """The node at which a machine arrives at a time when an arc or a job ends."""
    classes = shop.classes
    machine_class = classes.of_machine[machine]
    if now == 0:
        return int(classes.start[machine_class])
    doing = solution.doing[machine * shop.horizon + now - 1]
    return int(classes.proc[machine_class] if doing < 0 else classes.target[doing])


@helper
def node_after(shop: ShopArrays, solution: Solution, machine: int, now: int) -> int:
    """The node from which a machine leaves at a time when an arc or a job begins."""
    classes = shop.classes
    machine_class = classes.of_machine[machine]
    if now == shop.horizon:
        return int(classes.end[machine_class])
    doing = solution.doing[machine * shop.horizon + now]
    return int(classes.proc[machine_class] if doing < 0 else classes.source[doing])


@routine
def fees_between(shop: ShopArrays, solution: Solution, machine: int, first: int, last: int) -> int:
    """A machine's switching costs in [first, last), with the instant switches at both ends."""
    classes = shop.classes
    machine_class = classes.of_machine[machine]
    if not classes.has_fees[machine_class]:
        return 0
    fees = 0
    for now in range(first, last + 1):
        cell = machine * shop.horizon + now
        if now == last or not solution.elapsed[cell]:
            row = machine_class * classes.most_nodes + node_before(shop, solution, machine, now)
            target = node_after(shop, solution, machine, now)
            fees += classes.instant_fee[row * classes.most_nodes + target]
            if now < last and solution.doing[cell] >= 0:
                fees += classes.fee[solution.doing[cell]]
    return fees
