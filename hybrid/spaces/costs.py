"""What an arc of the machine or a job costs at a given time, for every stage of the solver.

The checker computes costs independently, in `model/bill.py`. So does the baseline ILP-REF, which
takes only plain prices.

Whatever ends at time t costs factor · (table[after + t] - table[before + t]). For plain arcs and
jobs, the table is the running sum of the prices, and the factor is their power. At a site, the
jobs of each power have such a running sum. Anything else, such as a fee, lateness or a power curve,
has a *dedicated row* in the table, which holds its cost at each end time; `before` then points to a
row of zeros. One formula thus serves all, and the kernels need no branch. `blocked` is laid out
like `table`, and counts the intervals in which a job may not run.

A job's dedicated row covers little more than its window, which saves most of a long horizon's
memory. Further out, the formula reads other rows. Only the searches look there, and they add a
penalty that outweighs any cost.
"""

from typing import Any, NamedTuple

import numpy as np

from hybrid.jit import Floats, helper
from hybrid.model.integers import Integers, Ints

INFINITE = 2**61
REACHABLE = 2**60  # negative prices can lower an INFINITE cost, but never this far


class Meter(NamedTuple):
    """For each interval: the price, the site's surplus and its price, and the most to be drawn.

    Without a site, all but `price` are empty.
    """

    price: Ints
    surplus: Ints
    sell_price: Ints
    headroom: Ints


class Priced(NamedTuple):
    """The fields that `cost_at` reads. With a `step` of -1, time runs backwards."""

    table: Ints
    factor: Ints
    after: Ints
    before: Ints
    step: int


@helper
def cost_at(priced: Any, index: int, end: int) -> int:
    """The cost of an arc of a graph, or of a job, that ends at `end`."""
    after = np.uint64(priced.after[index] + priced.step * end)
    before = np.uint64(priced.before[index] + priced.step * end)
    return int(priced.factor[index] * (priced.table[after] - priced.table[before]))


@helper
def blocked_at(types: Any, job_type: int, end: int) -> int:
    """In how many of its intervals a job that ends at `end` may not run."""
    after = np.uint64(types.after[job_type] + types.step * end)
    before = np.uint64(types.before[job_type] + types.step * end)
    return int(types.blocked[after] - types.blocked[before])


@helper
def least_between(types: Any, job_type: int, end: int, past: Ints, future: Ints) -> int:
    """min over k of past[k] + the cost of ending at end + k + future[k], with time running forward.

    It is `cost_at` and `blocked_at` over slices, which the compiler turns into vector operations.
    """
    after = types.after[job_type] + end
    before = types.before[job_type] + end
    factor = types.factor[job_type]
    ended, begun = types.table[after:], types.table[before:]
    blocked_after, blocked_before = types.blocked[after:], types.blocked[before:]
    best = INFINITE
    for k in range(len(past)):
        cost = past[k] + future[k] + factor * (ended[k] - begun[k])
        best = min(best, cost if blocked_after[k] == blocked_before[k] else INFINITE)
    return best


@helper
def costs_from(types: Any, job_type: int, end: int, never: float, costs: Floats) -> None:
    """costs[k] is the cost of ending at end + k, or `never`; in vectors, like `least_between`."""
    after = types.after[job_type] + end
    before = types.before[job_type] + end
    factor = types.factor[job_type]
    ended, begun = types.table[after:], types.table[before:]
    blocked_after, blocked_before = types.blocked[after:], types.blocked[before:]
    for k in range(len(costs)):
        cost = float(factor * (ended[k] - begun[k]))
        costs[k] = cost if blocked_after[k] == blocked_before[k] else never


def cost_of(priced: Any, index: Any, end: Ints) -> Ints:
    """`cost_at` for arrays."""
    cost: Ints = priced.factor[index] * _difference(priced.table, priced, index, end)
    return cost


def is_blocked(types: Any, job_type: Any, end: Ints) -> Any:
    """Whether `blocked_at` is above 0, for arrays."""
    return _difference(types.blocked, types, job_type, end) > 0


def _difference(table: Any, priced: Any, index: Any, end: Ints) -> Any:
    time = priced.step * end
    return table[priced.after[index] + time] - table[priced.before[index] + time]


def backwards(priced: Any, length: Ints, horizon: int) -> dict[str, Any]:
    """The changes that price the same things with time running backwards."""
    shift = horizon + length
    return {"after": priced.after + shift, "before": priced.before + shift, "step": -1}


def build_meter(numbers: Integers, padding: tuple[int, int]) -> Meter:
    """An instance's meter, with free intervals before and after. Without a site, only prices."""

    def padded(values: Ints) -> Ints:
        return np.pad(values, padding) if len(values) else values.copy()

    return Meter(
        price=padded(numbers.prices),
        surplus=padded(numbers.surplus),
        sell_price=padded(numbers.sell_price),
        headroom=padded(numbers.headroom),
    )


def interval_costs(meter: Meter, power: Any) -> Ints:
    """What a power, or one for each interval, adds to each interval's bill."""
    cost: Ints = power * meter.price
    if len(meter.surplus):
        cost += np.minimum(power, meter.surplus) * (meter.sell_price - meter.price)
    return cost


def least_costs(meter: Meter, low: int, high: int) -> Ints:
    """In each interval, the least that any power from `low` to `high` costs."""
    kink = np.clip(meter.surplus, low, high) if len(meter.surplus) else low
    least: Ints = np.minimum.reduce([interval_costs(meter, power) for power in (low, kink, high)])
    return least


@helper
def interval_cost(meter: Meter, power: int, now: np.uint64) -> int:
    """What a power adds to one interval's bill at a site."""
    from_surplus = min(power, meter.surplus[now])
    return int(from_surplus * meter.sell_price[now] + (power - from_surplus) * meter.price[now])
