"""Usage by resource and interval. Power is the first resource, and the limit is its capacity.

The search may use more than there is, at a penalty for each unit. The bound puts a price on each
resource and interval, and the ILP has a row for each. For power, `limit.py` has those two.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, routine
from hybrid.jit_records import by_reference
from hybrid.mip.milp import UNBOUNDED
from hybrid.model.integers import Ints
from hybrid.model.job import Job, Mode
from hybrid.model.shop import Shop
from hybrid.shop.lists import begins, ints
from hybrid.shop.rules.resource_table import Demand, ResourceTable
from hybrid.shop.rules.rule import POWER, ColumnModel, Multipliers, Rule, Scales
from hybrid.shop.timetable import OVERLOADS, PENALTY


class ResourceRule(Rule):
    """Shared people and tools. The resources that other rules state are kept here too."""

    fields = {Shop: {"resources"}, Job: {"uses", "holds"}, Mode: {"uses", "holds"}}

    def multipliers(self, scales: Scales) -> Iterator[Multipliers]:
        if len(self.all_resources.names) > 1:
            yield _ResourcePrices(self.all_resources, scales)

    def add_rows(self, model: ColumnModel) -> None:
        """In each interval, what the columns use ≤ the capacity."""
        capacity = self.all_resources.capacity
        for resource in range(POWER + 1, len(capacity)):
            column, time, amount = model.usage(resource)
            rows = model.builder.rows(f"resource{resource}", -UNBOUNDED, capacity[resource])
            model.builder.put(rows[time], column, amount)


@by_reference
class Resources(NamedTuple):
    """The capacities, and what each mode and each kind of changeover needs besides power."""

    horizon: int
    kinds: int  # of resources, with power
    capacity: Ints  # by resource and interval
    first_kind: int
    demand_begin: Ints  # by mode, and from `first_kind` on by kind
    demand_resource: Ints
    demand_amount: Ints
    demand_is_held: Ints


@by_reference
class Usage(NamedTuple):
    """By resource and interval: what is used, and the penalty for each unit too much."""

    amount: Ints
    weight: Ints


def build_resources(
    capacity: Ints, by_mode: Sequence[Sequence[Demand]], by_kind: Sequence[Sequence[Demand]]
) -> Resources:
    """From the capacities, and the demands of each mode and each kind of changeover."""
    rows = [*by_mode, *by_kind]
    demands = [demand for row in rows for demand in row]
    return Resources(
        horizon=capacity.shape[1],
        kinds=len(capacity),
        capacity=capacity.ravel(),
        first_kind=len(by_mode),
        demand_begin=begins(rows),
        demand_resource=ints(demand.resource for demand in demands),
        demand_amount=ints(demand.amount for demand in demands),
        demand_is_held=ints(demand.is_held for demand in demands),
    )


@helper
def change_usage(
    resources: Resources, usage: Usage, cell: np.uint64, change: int, totals: Ints
) -> None:
    """Use more or less of one resource in one interval."""
    old = usage.amount[cell]
    new = old + change
    capacity = resources.capacity[cell]
    usage.amount[cell] = new
    totals[OVERLOADS] += int(new > capacity) - int(old > capacity)
    totals[PENALTY] += usage.weight[cell] * (max(new, capacity) - max(old, capacity))


@routine
def count_demands(
    resources: Resources, usage: Usage, row: int, times: Ints, begin: int, sign: int, totals: Ints
) -> None:
    """Add a row's demands, or take them off: used at some times, and held from `begin` on."""
    for demand in range(resources.demand_begin[row], resources.demand_begin[row + 1]):
        first_cell = resources.demand_resource[demand] * resources.horizon
        change = sign * resources.demand_amount[demand]
        if resources.demand_is_held[demand]:
            for now in range(begin, times[-1] + 1):
                change_usage(resources, usage, np.uint64(first_cell + now), change, totals)
        else:
            for now in times:
                change_usage(resources, usage, np.uint64(first_cell + now), change, totals)


@helper
def needs(resources: Resources, row: int, resource: int) -> bool:
    """Whether a row has a demand for a resource."""
    is_needed = False
    for demand in range(resources.demand_begin[row], resources.demand_begin[row + 1]):
        is_needed |= resources.demand_resource[demand] == resource
    return is_needed


@helper
def price_demand(resources: Resources, usage: Usage, demand: int, first: int, costs: Ints) -> None:
    """costs[k] is the penalty that a demand would add in the interval first + k."""
    cell = resources.demand_resource[demand] * resources.horizon + first
    capacity, used, weight = resources.capacity[cell:], usage.amount[cell:], usage.weight[cell:]
    amount = resources.demand_amount[demand]
    for k in range(len(costs)):
        costs[k] = weight[k] * max(0, amount - max(0, capacity[k] - used[k]))


def smooth_gains(margins: Floats, smoothing: float) -> tuple[Floats, Floats]:
    """A smooth version of max(0, margin), and its slope."""
    gains = smoothing * np.logaddexp(0, margins / smoothing)
    return gains, 0.5 + 0.5 * np.tanh(margins / (2 * smoothing))


class _ResourcePrices(Multipliers):
    """The machines pay for what they use, and get back the price of the whole capacity."""

    def __init__(self, table: ResourceTable, scales: Scales) -> None:
        self.capacity = table.capacity[POWER + 1 :]
        self.usual_use = scales.length * np.array(table.usual[POWER + 1 :])[:, None]  # of one job
        self.spread = np.full(self.capacity.size, scales.length / math.sqrt(scales.machines))

    def add_prices(self, position: Floats, prices: Floats) -> None:
        prices[POWER + 1 :] += self._prices(position)

    def value(self, position: Floats) -> float:
        return -float((self.capacity * np.maximum(0, self._prices(position))).sum())

    def smoothed(self, position: Floats, temperature: float, usage: Floats) -> tuple[float, Floats]:
        gains, shares = smooth_gains(position.reshape(self.capacity.shape), temperature)
        value = -float((self.capacity * gains / self.usual_use).sum())
        return value, ((usage[POWER + 1 :] - self.capacity * shares) / self.usual_use).ravel()

    def _prices(self, position: Floats) -> Floats:
        prices: Floats = position.reshape(self.capacity.shape) / self.usual_use
        return prices
