"""What an arc or a job costs in a segment, given what all other machines draw and do.

Times here count from the segment's beginning, and each row of costs is indexed by the start.
"""

from typing import NamedTuple

from hybrid.jit import helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, mode_on
from hybrid.shop.jobs import timing_cost
from hybrid.shop.lists import zeros
from hybrid.shop.rules.calendar import has_outage, is_open
from hybrid.shop.rules.peak import note_allowances
from hybrid.shop.rules.precedence import end_range, start_range, weight_of_successors
from hybrid.shop.rules.resources import add_overload_penalties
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
def _price_power(work: Workspace, number: int, power: int, first: int, costs: Ints) -> None:
    """costs[k] is what a power costs in the interval first + k. Slices let it go in vectors."""
    meter = work.shop.meter
    remainders = work.remainders
    stride = work.segments.stride
    now = work.segments.first[number] + first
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
def _add_run(
    work: Workspace, number: int, power: int, length: int, first: int, costs: Ints
) -> None:
    """Add to costs[k] what one power costs for `length` intervals from first + k."""
    sums = work.remainders.running_sum
    count = len(costs) + length - 1
    _price_power(work, number, power, first, sums[1 : count + 1])
    if length == 1:
        for k in range(len(costs)):
            costs[k] += sums[k + 1]
        return
    total = sums[0] = 0
    for k in range(count):
        total += sums[k + 1]
        sums[k + 1] = total
    ends = sums[length:]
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
        _add_run(work, number, classes.power[arc], time, 0, costs)
    machine_class = classes.of_machine[work.segments.machine[number]]
    if not classes.is_off[arc] and has_outage(calendar, machine_class, first, last):
        for start in range(len(costs)):
            if has_outage(calendar, machine_class, first + start, first + start + time):
                costs[start] = INFINITE


@routine
def price_job(work: Workspace, number: int, job: int, first: int, costs: Ints) -> None:
    """costs[k] is a job's cost if it starts at first + k, with the penalties for what it breaks."""
    shop = work.shop
    solution = work.solution
    machine = work.segments.machine[number]
    mode = mode_on(shop, job, machine)
    duration = shop.modes.duration[mode]
    begin = work.segments.first[number] + first

    places = solution.places
    first_start, last_start = start_range(shop.links, places, shop.jobs.shortest, job, shop.horizon)
    first_end, last_end = end_range(shop.links, places, shop.jobs.shortest, job, shop.horizon)
    start_weight = solution.link_weight[job]
    end_weight = weight_of_successors(shop.links, solution.link_weight, job)
    for k in range(len(costs)):
        start = begin + k
        end = start + duration
        costs[k] = timing_cost(shop.jobs, job, machine, start, end)
        costs[k] += start_weight * (max(0, first_start - start) + max(0, start - last_start))
        costs[k] += end_weight * (max(0, first_end - end) + max(0, end - last_end))

    done = 0
    for run in range(shop.modes.run_begin[mode], shop.modes.run_begin[mode + 1]):
        length = shop.modes.run_length[run]
        _add_run(work, number, shop.modes.run_power[run], length, first + done, costs)
        done += length
    add_overload_penalties(shop.resources, solution.usage, mode, begin, duration, costs)

    machine_class = shop.classes.of_machine[machine]
    for k in range(len(costs)):
        if not is_open(shop.calendar, machine_class, begin + k, begin + k + duration):
            costs[k] = INFINITE
