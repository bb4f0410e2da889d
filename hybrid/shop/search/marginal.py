"""What an arc or a job costs in a segment, given what all other machines draw and do.

Times here count from the segment's beginning, and each row of costs is indexed by the start.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, mode_on
from hybrid.shop.jobs import timing_cost
from hybrid.shop.rules.calendar import has_outage, is_open
from hybrid.shop.rules.peak import LEVEL, WEIGHT
from hybrid.shop.rules.precedence import needed_by, ready_at
from hybrid.shop.rules.resources import add_overload_penalties
from hybrid.shop.search.segments import Segments
from hybrid.shop.search.solution import Solution
from hybrid.spaces.costs import INFINITE


@by_reference
class Remainders(NamedTuple):
    """By segment and interval, what the other machines leave of the surplus, limit and peak."""

    surplus: Ints
    headroom: Ints
    below_peak: Ints
    running_sum: Ints  # scratch


@by_reference
class Workspace(NamedTuple):
    """A shop, and what a move writes to."""

    shop: ShopArrays
    solution: Solution
    segments: Segments
    remainders: Remainders


@routine
def note_remainders(work: Workspace, number: int) -> None:
    """Bring a segment's remainders up to date."""
    shop = work.shop
    solution = work.solution
    first = work.segments.first[number]
    first_cell = work.segments.machine[number] * shop.horizon + first
    row = number * work.segments.stride
    level = solution.peak_penalty[LEVEL]
    for step in range(work.segments.last[number] - first):
        now = np.uint64(first + step)
        kept = np.uint64(row + step)
        others = solution.usage.amount[now] - solution.draw[np.uint64(first_cell + step)]
        work.remainders.surplus[kept] = max(0, shop.meter.surplus[now] - others)
        work.remainders.headroom[kept] = max(0, shop.meter.headroom[now] - others)
        work.remainders.below_peak[kept] = max(0, shop.peak.free[now] + level - others)


@helper
def _marginal_cost(work: Workspace, power: int, now: np.uint64, kept: np.uint64) -> int:
    """What a power costs in the interval `now`, whose remainders are at `kept`."""
    meter = work.shop.meter
    remainders = work.remainders
    covered = min(power, remainders.surplus[kept])
    cost = covered * meter.sell_price[now] + (power - covered) * meter.price[now]
    cost += work.solution.usage.weight[now] * max(0, power - remainders.headroom[kept])
    cost += work.solution.peak_penalty[WEIGHT] * max(0, power - remainders.below_peak[kept])
    return int(cost)


@routine
def _add_run(
    work: Workspace, number: int, power: int, length: int, first: int, costs: Ints
) -> None:
    """Add to costs[k] what one power costs for `length` intervals from first + k."""
    now = work.segments.first[number] + first
    kept = number * work.segments.stride + first
    sums = work.remainders.running_sum
    count = len(costs) + length - 1
    for k in range(count):  # a loop of its own, so that it goes in vectors
        sums[k + 1] = _marginal_cost(work, power, np.uint64(now + k), np.uint64(kept + k))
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

    ready = ready_at(shop.links, solution.places, shop.jobs.shortest, job)
    needed, successor = needed_by(
        shop.links, solution.places, shop.jobs.shortest, job, shop.horizon
    )
    early_weight = solution.link_weight[job]
    late_weight = solution.link_weight[successor]
    for k in range(len(costs)):
        start = begin + k
        costs[k] = timing_cost(shop.jobs, job, machine, start, start + duration)
        costs[k] += early_weight * max(0, ready - start)
        costs[k] += late_weight * max(0, start + duration - needed)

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
