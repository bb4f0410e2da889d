"""What an arc or a job costs in a segment, given what all other machines draw and do.

Times here count from the segment's beginning, and each row of costs is indexed by the start.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.shop.arrays import UNPLACED, ShopArrays, is_open, timing_cost
from hybrid.shop.search.ledger import LEVEL, WEIGHT, Ledger
from hybrid.shop.search.segments import Segments
from hybrid.spaces.costs import INFINITE


class Leftovers(NamedTuple):
    """By segment and interval, what the other machines leave of the surplus, limit and peak."""

    surplus: Ints
    headroom: Ints
    below_peak: Ints
    running_sum: Ints  # scratch


class Tariff(NamedTuple):
    """One segment's view of the prices and the `Leftovers`."""

    first: int
    machine: int
    machine_class: int
    price: Ints
    sell_price: Ints
    limit_weight: Ints
    peak_weight: int
    surplus: Ints
    headroom: Ints
    below_peak: Ints
    running_sum: Ints


@helper
def tariff_of(
    shop: ShopArrays, ledger: Ledger, segments: Segments, left: Leftovers, number: int
) -> Tariff:
    """The view of one segment."""
    first, row = segments.first[number], number * segments.stride
    return Tariff(
        first,
        segments.machine[number],
        shop.classes.of_machine[segments.machine[number]],
        shop.meter.price[first:],
        shop.meter.sell_price[first:],
        ledger.limit_weight[first:],
        ledger.peak[WEIGHT],
        left.surplus[row:],
        left.headroom[row:],
        left.below_peak[row:],
        left.running_sum,
    )


@helper
def note_leftovers(
    shop: ShopArrays, ledger: Ledger, tariff: Tariff, machine: int, width: int
) -> None:
    """Bring a segment's leftovers up to date."""
    first, level = tariff.first, ledger.peak[LEVEL]
    total, own = ledger.total[first:], ledger.draw[machine * shop.horizon + first :]
    surplus, headroom = shop.meter.surplus[first:], shop.meter.headroom[first:]
    below_peak = shop.below_peak[first:]
    for now in range(width):
        others = total[now] - own[now]
        tariff.surplus[now] = max(0, surplus[now] - others)
        tariff.headroom[now] = max(0, headroom[now] - others)
        tariff.below_peak[now] = max(0, below_peak[now] + level - others)


@helper
def _marginal_cost(tariff: Tariff, power: int, now: np.uint64) -> int:
    own = min(power, tariff.surplus[now])
    cost = own * tariff.sell_price[now] + (power - own) * tariff.price[now]
    cost += tariff.limit_weight[now] * max(0, power - tariff.headroom[now])
    return int(cost + tariff.peak_weight * max(0, power - tariff.below_peak[now]))


@helper
def _add_run(tariff: Tariff, power: int, length: int, first: int, costs: Ints) -> None:
    """Add to costs[k] what one power costs for `length` intervals from first + k."""
    if length == 1:
        for k in range(len(costs)):
            costs[k] += _marginal_cost(tariff, power, np.uint64(first + k))
        return
    sums, total = tariff.running_sum, 0
    for k in range(len(costs) + length - 1):
        sums[k] = total
        total += _marginal_cost(tariff, power, np.uint64(first + k))
    sums[len(costs) + length - 1] = total
    ends = sums[length:]
    for k in range(len(costs)):
        costs[k] += ends[k] - sums[k]


@helper
def price_arc(shop: ShopArrays, tariff: Tariff, arc: int, width: int, row: Ints) -> None:
    """An arc's cost at each start in a segment."""
    classes, time = shop.classes, shop.classes.time[arc]
    costs, fee = row[: max(0, width - time + 1)], classes.fee[arc]
    for start in range(len(costs)):
        costs[start] = fee
    if time and classes.power[arc] and len(costs):
        _add_run(tariff, classes.power[arc], time, 0, costs)
    outages = classes.outages[tariff.machine_class * (shop.horizon + 1) + tariff.first :]
    if not classes.is_off[arc] and outages[width] != outages[0]:
        for start in range(len(costs)):
            if outages[start + time] != outages[start]:
                costs[start] = INFINITE


@helper
def price_job(
    shop: ShopArrays, ledger: Ledger, tariff: Tariff, job: int, way: int, first: int, costs: Ints
) -> None:
    """costs[k] is a job's cost if it starts at first + k, with the penalty for broken waits."""
    ways, duration, begin = shop.ways, shop.ways.duration[way], tariff.first + first
    ready, early_weight = ready_at(shop, ledger, job), ledger.wait_weight[job]
    needed, waiting = needed_by(shop, ledger, job)
    late_weight = ledger.wait_weight[waiting]
    for k in range(len(costs)):
        start = begin + k
        costs[k] = timing_cost(shop.jobs, job, tariff.machine, start, start + duration)
        costs[k] += early_weight * max(0, ready - start)
        costs[k] += late_weight * max(0, start + duration - needed)
    done = 0
    for run in range(ways.run_begin[way], ways.run_begin[way + 1]):
        _add_run(tariff, ways.run_power[run], ways.run_length[run], first + done, costs)
        done += ways.run_length[run]
    for k in range(len(costs)):
        if not is_open(shop, tariff.machine_class, begin + k, begin + k + duration):
            costs[k] = INFINITE


@helper
def ready_at(shop: ShopArrays, ledger: Ledger, job: int) -> int:
    """When a job's waits are over. An unplaced job before it still needs its time."""
    jobs, ready = shop.jobs, 0
    for link in range(jobs.earlier_begin[job], jobs.earlier_begin[job + 1]):
        other = jobs.earlier[link]
        ends = ledger.end[other]
        if ledger.machine[other] == UNPLACED:
            for further in range(jobs.earlier_begin[other], jobs.earlier_begin[other + 1]):
                begins = ledger.end[jobs.earlier[further]] + jobs.earlier_lag[further]
                ends = max(ends, begins + jobs.shortest[other])
        ready = max(ready, ends + jobs.earlier_lag[link])
    return int(ready)


@helper
def needed_by(shop: ShopArrays, ledger: Ledger, job: int) -> tuple[int, int]:
    """By when a job must end for those that wait for it, and the one that is in most haste."""
    jobs, needed, waiting = shop.jobs, shop.horizon, job
    for link in range(jobs.later_begin[job], jobs.later_begin[job + 1]):
        other, lag = jobs.later[link], jobs.later_lag[link]
        starts = ledger.start[other]
        if ledger.machine[other] == UNPLACED:
            starts = shop.horizon + lag
            for further in range(jobs.later_begin[other], jobs.later_begin[other + 1]):
                last = jobs.later[further]
                if ledger.machine[last] != UNPLACED:
                    ends = ledger.start[last] - jobs.later_lag[further]
                    starts = min(starts, ends - jobs.shortest[other])
        if starts - lag < needed:
            needed, waiting = starts - lag, other
    return int(needed), int(waiting)
