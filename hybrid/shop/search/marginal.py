"""What an arc, a batch or a changeover costs in a segment, given what the other machines do.

A row of costs has an entry for each of some consecutive starts. For work, those are ticks of its
clock. The costs include the penalties for what would be broken.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, mode_on
from hybrid.shop.jobs import timing_cost
from hybrid.shop.lists import zeros
from hybrid.shop.rules.calendar import has_outage, may_work
from hybrid.shop.rules.changeovers import changeover_power
from hybrid.shop.rules.peak import note_allowances
from hybrid.shop.rules.precedence import end_range, start_range, weight_of_successors
from hybrid.shop.rules.resources import price_demand
from hybrid.shop.search.segments import MOST_SEGMENTS, Segments
from hybrid.shop.search.solution import Solution
from hybrid.spaces.costs import INFINITE


@by_reference
class Remainders(NamedTuple):
    """By segment and interval, what the other machines leave of the surplus, limit and peaks."""

    surplus: Ints
    headroom: Ints
    below_peak: Ints  # for each charge
    near_peak: Ints  # by segment and charge: whether the machine could reach its penalty
    pause_sums: Ints  # what the pauses cost that end by each time
    running_sum: Ints  # scratch


@by_reference
class Workspace(NamedTuple):
    """A shop, and what a move writes to."""

    shop: ShopArrays
    solution: Solution
    segments: Segments
    remainders: Remainders


def new_remainders(shop: ShopArrays, stride: int) -> Remainders:
    """Room for segments shorter than `stride`."""
    cells = MOST_SEGMENTS * stride
    charges = len(shop.peaks.price)
    return Remainders(
        surplus=zeros(cells),
        headroom=zeros(cells),
        below_peak=zeros(cells * charges),
        near_peak=zeros(MOST_SEGMENTS * charges),
        pause_sums=zeros(cells),
        running_sum=zeros(stride + 1),
    )


@routine
def note_remainders(work: Workspace, number: int, shares_evenly: bool) -> None:
    """Bring a segment's remainders up to date. `note_allowances` explains the last argument."""
    shop = work.shop
    remainders = work.remainders
    stride = work.segments.stride
    first, last = work.segments.first[number], work.segments.last[number]
    drawn = work.solution.draw[work.segments.machine[number] * shop.horizon :][first:last]
    total = work.solution.usage.amount[first:]
    surplus, surplus_left = shop.meter.surplus[first:], remainders.surplus[number * stride :]
    headroom, headroom_left = shop.meter.headroom[first:], remainders.headroom[number * stride :]
    for k in range(len(drawn)):
        others = total[k] - drawn[k]
        surplus_left[k] = max(0, surplus[k] - others)
        headroom_left[k] = max(0, headroom[k] - others)
    for charge in range(len(shop.peaks.price)):
        row = number * len(shop.peaks.price) + charge
        allowed = remainders.below_peak[row * stride :]
        note_allowances(
            shop.peaks, work.solution.peak_sums, charge, first, drawn, shares_evenly, allowed
        )
        is_near = False
        for k in range(len(drawn)):
            is_near |= allowed[k] < shop.largest_power
        remainders.near_peak[row] = is_near


@routine
def _price_power(work: Workspace, number: int, power: int, now: int, costs: Ints) -> None:
    """costs[k] is what a power costs in the interval now + k. Slices let it go in vectors."""
    meter = work.shop.meter
    remainders = work.remainders
    stride = work.segments.stride
    first = now - work.segments.first[number]
    price, sell_price = meter.price[now:], meter.sell_price[now:]
    limit_weight = work.solution.usage.weight[now:]
    surplus = remainders.surplus[number * stride + first :]
    headroom = remainders.headroom[number * stride + first :]
    for k in range(len(costs)):
        covered = min(power, surplus[k])
        cost = covered * sell_price[k] + (power - covered) * price[k]
        costs[k] = cost + limit_weight[k] * max(0, power - headroom[k])
    charges = len(work.shop.peaks.price)
    for charge in range(charges):
        if remainders.near_peak[number * charges + charge]:
            weight = work.solution.peak_sums.weight[charge]
            allowed = remainders.below_peak[(number * charges + charge) * stride + first :]
            for k in range(len(costs)):
                costs[k] += weight * max(0, power - allowed[k])


@routine
def _add_power(work: Workspace, number: int, power: int, times: Ints, costs: Ints) -> None:
    """Add to costs[k] what one power costs at consecutive `times` from the k-th on.

    There are as many times as the last start needs.
    """
    by_interval = work.remainders.running_sum[1 : times[-1] - times[0] + 2]
    _price_power(work, number, power, times[0], by_interval)
    _add_sums(work.remainders.running_sum, times, costs)


@routine
def _add_sums(sums: Ints, times: Ints, costs: Ints) -> None:
    """sums[1 + k] comes with the cost of the interval times[0] + k, and is overwritten."""
    if len(times) == len(costs) == times[-1] - times[0] + 1:
        for k in range(len(costs)):
            costs[k] += sums[k + 1]
        return
    before_first = times[0] - 1
    total = sums[0] = 0
    for k in range(len(times)):
        total += sums[np.uint64(times[k] - before_first)]
        sums[k + 1] = total
    ends = sums[len(times) - len(costs) + 1 :]
    for k in range(len(costs)):
        costs[k] += ends[k] - sums[k]


@helper
def price_arc(work: Workspace, number: int, arc: int, row: Ints) -> None:
    """An arc's cost at each start in a segment."""
    classes = work.shop.classes
    calendar = work.shop.calendar
    first, last = work.segments.first[number], work.segments.last[number]
    time = classes.time[arc]
    fee = classes.fee[arc]
    costs = row[: max(0, last - first - time + 1)]
    for start in range(len(costs)):
        costs[start] = fee
    if time and classes.power[arc] and len(costs):
        _add_power(work, number, classes.power[arc], calendar.time_of_tick[first:last], costs)
    machine_class = classes.of_machine[work.segments.machine[number]]
    if not classes.is_off[arc] and has_outage(calendar, machine_class, first, last):
        for start in range(len(costs)):
            if has_outage(calendar, machine_class, first + start, first + start + time):
                costs[start] = INFINITE


@routine
def price_work(
    work: Workspace,
    number: int,
    leader: int,
    kind: int,
    is_changeover: bool,
    times: Ints,
    costs: Ints,
) -> None:
    """costs[k] is what a batch, or else its changeover of some kind, costs from times[k] on.

    What a job holds is priced as if it were held from the segment's beginning to the job's end,
    less the time until its changeover begins. So the two can be placed each on its own.
    """
    shop = work.shop
    modes = shop.modes
    mode = mode_on(shop, leader, work.segments.machine[number])
    last_ticks = times[len(times) - len(costs) :]
    fee = 0 if is_changeover else shop.changeovers.cost[kind]
    for k in range(len(costs)):
        costs[k] = fee
    if is_changeover:
        _add_power(
            work, number, changeover_power(shop.changeovers, modes, kind, mode), times, costs
        )
    else:
        _add_timing(work, number, leader, times, last_ticks, costs)
        done = 0
        for run in range(modes.run_begin[mode], modes.run_begin[mode + 1]):
            of_run = times[done : done + modes.run_length[run] + len(costs) - 1]
            _add_power(work, number, modes.run_power[run], of_run, costs)
            done += modes.run_length[run]
    if shop.resources.kinds > 1:
        _add_uses(work, shop.resources.first_kind + kind if is_changeover else mode, times, costs)
        takes = is_changeover or not shop.changeovers.time[kind]
        _add_holds(work, number, mode, times, takes, not is_changeover, costs)
    if shop.calendar.clock[mode]:
        pause_sums = work.remainders.pause_sums[number * work.segments.stride :]
        first = work.segments.first[number]
        for k in range(len(costs)):
            costs[k] += pause_sums[last_ticks[k] - first] - pause_sums[times[k] - first]
    for k in range(len(costs)):
        if not may_work(shop.calendar, mode, times[k], last_ticks[k] + 1, is_changeover):
            costs[k] = INFINITE


@helper
def _add_timing(
    work: Workspace, number: int, leader: int, starts: Ints, last_ticks: Ints, costs: Ints
) -> None:
    """What each job of a batch pays for being late or moved, and for its links."""
    shop = work.shop
    jobs = shop.jobs
    places = work.solution.places
    machine = work.segments.machine[number]
    job = leader
    while True:
        if jobs.late_cost[job] or jobs.move_cost[job]:
            for k in range(len(costs)):
                costs[k] += timing_cost(jobs, job, machine, starts[k], last_ticks[k] + 1)
        if shop.links.into_begin[job] < shop.links.into_begin[job + 1]:
            low, high = start_range(shop.links, places, jobs.shortest, job, shop.horizon)
            _add_distances(starts, low, high, work.solution.link_weight[job], costs)
        if shop.links.out_begin[job] < shop.links.out_begin[job + 1]:
            low, high = end_range(shop.links, places, jobs.shortest, job, shop.horizon)
            weight = weight_of_successors(shop.links, work.solution.link_weight, job)
            _add_distances(last_ticks, low - 1, high - 1, weight, costs)
        job = places.next_member[job]
        if job == leader:
            return


@helper
def _add_distances(times: Ints, low: int, high: int, weight: int, costs: Ints) -> None:
    for k in range(len(costs)):
        costs[k] += weight * (max(0, low - times[k]) + max(0, times[k] - high))


@helper
def _add_uses(work: Workspace, row: int, times: Ints, costs: Ints) -> None:
    resources = work.shop.resources
    sums = work.remainders.running_sum
    for demand in range(resources.demand_begin[row], resources.demand_begin[row + 1]):
        if not resources.demand_is_held[demand]:
            by_interval = sums[1 : times[-1] - times[0] + 2]
            price_demand(resources, work.solution.usage, demand, times[0], by_interval)
            _add_sums(sums, times, costs)


@helper
def _add_holds(
    work: Workspace, number: int, mode: int, times: Ints, takes: bool, releases: bool, costs: Ints
) -> None:
    """The work `takes` what its job holds as it begins, or `releases` that as it ends, or both."""
    resources = work.shop.resources
    sums = work.remainders.running_sum
    first = times[0] if takes and releases else work.segments.first[number]
    last_ticks = times[len(times) - len(costs) :]
    for demand in range(resources.demand_begin[mode], resources.demand_begin[mode + 1]):
        if not resources.demand_is_held[demand]:
            continue
        count = times[-1] + 1 - first
        price_demand(resources, work.solution.usage, demand, first, sums[1 : count + 1])
        sums[0] = 0
        for k in range(count):
            sums[k + 1] += sums[k]
        for k in range(len(costs)):
            costs[k] += sums[last_ticks[k] + 1 - first] * releases - sums[times[k] - first] * takes
