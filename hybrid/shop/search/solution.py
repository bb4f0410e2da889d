"""The schedule that the search works on, with running totals of its cost and of what it breaks.

The search may overload resources and break links, at a penalty for each unit, and may leave jobs
unplaced. It never breaks a window, the calendar or a machine's switching.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper, kernel, routine
from hybrid.jit_records import by_reference, packed
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, changeover_on, mode_on
from hybrid.shop.jobs import MANDATORY, timing_cost
from hybrid.shop.lists import zeros
from hybrid.shop.rules.batches import rings_of
from hybrid.shop.rules.changeovers import changeover_power
from hybrid.shop.rules.peak import PeakSums, change_sums, new_peak_sums, peak_cost
from hybrid.shop.rules.precedence import count_violations
from hybrid.shop.rules.resources import Usage, change_usage, count_demands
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
    leader_in,
    new_places,
    work_code,
)
from hybrid.spaces.costs import INFINITE, interval_cost


@by_reference
class Solution(NamedTuple):
    """A timetable, what follows from it, and the penalties' weights."""

    places: Places
    # By machine and interval.
    doing: Counts
    elapsed: Counts  # how long that arc, or that batch with its changeover, has been going on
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
        places=new_places(jobs),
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


def power_of(shop: ShopArrays, timetable: Timetable) -> Ints:
    """What the machines of a well-formed timetable draw together in each interval."""
    solution = new_solution(shop)
    load(shop, solution, timetable)
    return solution.usage.amount[: shop.horizon]


def load(shop: ShopArrays, solution: Solution, timetable: Timetable) -> int:
    """Make a well-formed timetable the solution's, and return its cost as `price` does."""
    solution.places.machine[:] = UNPLACED
    solution.places.next_member[:] = rings_of(timetable.machine, timetable.start)
    for array in (solution.totals, solution.usage.amount, solution.draw, solution.peak_sums.sums):
        array[:] = 0
    is_mandatory = shop.jobs.skip_cost == MANDATORY
    solution.totals[MISSING] = np.count_nonzero(is_mandatory)
    solution.totals[COST] = shop.jobs.skip_cost[~is_mandatory].sum()
    return int(_lay_all(packed(shop), packed(solution), timetable))


@kernel
def _lay_all(shop: ShopArrays, solution: Solution, timetable: Timetable) -> int:
    places = solution.places
    for machine in range(len(shop.classes.of_machine)):
        family = shop.changeovers.initial_family[shop.classes.of_machine[machine]]
        now = 0
        while now < shop.horizon:
            doing = timetable.doing[machine * shop.horizon + now]
            if doing >= 0:
                now = lay_arc(shop, solution, machine, now, doing)
                continue
            leader = leader_in(doing)
            if places.machine[leader] == UNPLACED:
                kind = changeover_on(shop, machine, family, shop.jobs.family[leader])
                lay_batch(shop, solution, machine, leader, kind, now, timetable.start[leader])
                family = shop.jobs.family[leader]
            now += 1
        solution.totals[COST] += fees_between(shop, solution, machine, 0, shop.horizon)
    for job in range(len(places.machine)):  # the arcs inside a batch's time were laid after it
        if places.machine[job] != UNPLACED:
            _join_intervals(shop, solution, job)
    return true_cost(shop, solution)


@helper
def true_cost(shop: ShopArrays, solution: Solution) -> int:
    """The cost with the peak charge and without penalties; INFINITE if a rule is broken."""
    totals = solution.totals
    if totals[OVERLOADS] or totals[BROKEN_LINKS] or totals[MISSING]:
        return INFINITE
    return int(totals[COST] + peak_cost(shop.peaks, solution.peak_sums))


@helper
def lay_arc(shop: ShopArrays, solution: Solution, machine: int, start: int, arc: int) -> int:
    """Let a machine begin an arc at `start`, and return when that ends."""
    end = start + shop.classes.time[arc]
    for now in range(start, end):
        cell = np.uint64(machine * shop.horizon + now)
        solution.doing[cell] = arc
        solution.elapsed[cell] = now - start
        set_draw(shop, solution, machine, now, shop.classes.power[arc])
    return int(end)


@routine
def lay_batch(
    shop: ShopArrays,
    solution: Solution,
    machine: int,
    leader: int,
    kind: int,
    begin: int,
    start: int,
) -> None:
    """Let a machine run a leader's ring from `start`, and its changeover from `begin`.

    The caller sees to the arcs between the two, and in their pauses.
    """
    modes = shop.modes
    places = solution.places
    mode = mode_on(shop, leader, machine)
    clock = shop.calendar.clock[mode]
    times = shop.calendar.time_of_tick[clock:]
    if shop.changeovers.time[kind]:
        changing = times[shop.calendar.ticks_before[clock + begin] :][: shop.changeovers.time[kind]]
        power = changeover_power(shop.changeovers, modes, kind, mode)
        _lay_work(shop, solution, machine, changing, work_code(leader, True), power)
    tick = shop.calendar.ticks_before[clock + start]
    for run in range(modes.run_begin[mode], modes.run_begin[mode + 1]):
        working = times[tick : tick + modes.run_length[run]]
        _lay_work(shop, solution, machine, working, work_code(leader, False), modes.run_power[run])
        tick += modes.run_length[run]
    job = leader
    while True:
        is_there = places.machine[job] == machine and places.start[job] == start
        is_there &= places.begin[job] == begin and places.changeover[job] == kind
        if not (is_there and places.leader[job] == leader):
            _count(shop, solution, job, -1)
            places.machine[job] = machine
            places.start[job], places.end[job] = start, times[tick - 1] + 1
            places.begin[job] = begin
            places.changeover[job] = kind
            places.leader[job] = leader
            _count(shop, solution, job, 1)
        job = places.next_member[job]
        if job == leader:
            break
    _join_intervals(shop, solution, leader)


@routine
def _lay_work(
    shop: ShopArrays, solution: Solution, machine: int, times: Ints, code: int, power: int
) -> None:
    for now in times:
        solution.doing[np.uint64(machine * shop.horizon + now)] = code
        set_draw(shop, solution, machine, now, power)


@helper
def _join_intervals(shop: ShopArrays, solution: Solution, job: int) -> None:
    """Mark all time from a job's changeover to its end as one, which no segment may cut."""
    places = solution.places
    elapsed = solution.elapsed[places.machine[job] * shop.horizon + places.begin[job] :]
    for k in range(places.end[job] - places.begin[job]):
        elapsed[k] = k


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
def unplace(shop: ShopArrays, solution: Solution, job: int) -> None:
    """Take a job off its machine. The caller sees to what the machine draws."""
    _count(shop, solution, job, -1)
    solution.places.machine[job] = UNPLACED
    solution.places.start[job] = solution.places.end[job] = 0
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
        if places.leader[job] == job:
            totals[COST] += sign * shop.changeovers.cost[places.changeover[job]]
        count_resources(shop, solution, job, sign)
    elif shop.jobs.skip_cost[job] == MANDATORY:
        totals[MISSING] += sign
        totals[URGENCY] += sign * solution.urgency[job]
    else:
        totals[COST] += sign * shop.jobs.skip_cost[job]


@routine
def count_resources(shop: ShopArrays, solution: Solution, job: int, sign: int) -> None:
    """Add what a job needs besides power, if it leads a batch, or take that off."""
    places = solution.places
    resources = shop.resources
    if resources.kinds == 1 or places.machine[job] == UNPLACED or places.leader[job] != job:
        return
    mode = mode_on(shop, job, places.machine[job])
    clock = shop.calendar.clock[mode]
    times = shop.calendar.time_of_tick[clock:]
    begin = places.begin[job]
    working = times[shop.calendar.ticks_before[clock + places.start[job]] :]
    working = working[: shop.modes.duration[mode]]
    count_demands(resources, solution.usage, mode, working, begin, sign, solution.totals)
    kind = places.changeover[job]
    changing = times[shop.calendar.ticks_before[clock + begin] :][: shop.changeovers.time[kind]]
    row = resources.first_kind + kind
    count_demands(resources, solution.usage, row, changing, begin, sign, solution.totals)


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
    now = first
    while True:
        row = machine_class * classes.most_nodes + node_before(shop, solution, machine, now)
        target = node_after(shop, solution, machine, now)
        fees += classes.instant_fee[row * classes.most_nodes + target]
        if now == last:
            return int(fees)
        doing = solution.doing[machine * shop.horizon + now]
        if doing >= 0:
            fees += classes.fee[doing]
        now += classes.time[doing] if doing >= 0 else 1
