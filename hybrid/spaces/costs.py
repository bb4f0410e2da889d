"""What an arc of the machine or a job costs at a given time, for every stage of the solver.

The checker computes costs on its own, in `model/bill.py`. So does the baseline ILP-REF, which takes
only plain prices.

Whatever ends at time t costs factor · (table[after + t] - table[before + t]). For plain arcs and
jobs, the table is the running sum of the prices, and the factor is their power. Anything with a
fee, lateness, a power curve or a site has a row of its own in the table, which holds its cost at
each end time; `before` then points to a row of zeros. One formula thus serves both, and the kernels
need no branch. `blocked` is laid out like `table`, and counts the intervals in which a job may not
run.
"""

from typing import Any, NamedTuple

import numpy as np

from hybrid.jit import Counts, Floats, helper, kernel
from hybrid.model.errors import InputError
from hybrid.model.integers import Integers, Ints
from hybrid.model.limits import MAX_COST_CELLS

INFINITE = 2**61
REACHABLE = 2**60  # negative prices wear INFINITE down, but never this far


class Meter(NamedTuple):
    """For each interval: the price, the site's surplus and its price, and the most to be drawn.

    Without a site, all but `price` are empty.
    """

    price: Ints
    surplus: Ints
    sell_price: Ints
    headroom: Ints


class Draw(NamedTuple):
    """Something to price: powers with their lengths, and what is paid besides the energy."""

    runs: tuple[tuple[int, int], ...]
    fee: int = 0
    due: int = 0
    late_cost: int = 0  # for each interval by which it ends after `due`
    planned_end: int = 0
    move_cost: int = 0  # for any other end
    blockable: bool = True  # staying off is not: nothing can forbid that

    @property
    def is_energy_alone(self) -> bool:
        """Whether it is one power, and pays for nothing else."""
        return len(self.runs) == 1 and not (self.fee or self.late_cost or self.move_cost)


class Blocking(NamedTuple):
    """When things may not run, as running counts of intervals from time 0."""

    closed: Ints  # none of their intervals may be one of these
    no_start: Ints  # their first may not be one of these
    in_shared_row: bool  # whether the reader of the shared row looks at `blocked` for `closed`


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
    after, before, factor = (
        types.after[job_type] + end,
        types.before[job_type] + end,
        types.factor[job_type],
    )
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
    after, before, factor = (
        types.after[job_type] + end,
        types.before[job_type] + end,
        types.factor[job_type],
    )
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
    site = numbers.surplus, numbers.sell_price, numbers.headroom
    return Meter(*(np.pad(v, padding) if len(v) else v.copy() for v in (numbers.prices, *site)))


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


def price_draws(meter: Meter, draws: list[Draw], blocking: Blocking) -> tuple[Priced, Counts]:
    """The rows for some draws, and where `blocking` or the site's limit blocks them."""
    width, has_site = len(meter.price) + 1, len(meter.surplus) > 0
    most_plain_power = INFINITE
    if has_site:
        most_plain_power = -1 if meter.surplus.any() else _least_headroom(meter)
    shared_row_blocks = not blocking.no_start[-1] and (
        blocking.in_shared_row or not blocking.closed[-1]
    )
    own: dict[Draw, int] = {}
    terms = []
    for draw in draws:
        power, length = draw.runs[0]
        plain = draw.is_energy_alone and power <= most_plain_power
        if plain and (shared_row_blocks or not draw.blockable):
            terms.append((power, 0, -length))
        else:
            terms.append((1, own.setdefault(draw, len(own) + 2) * width, width))
    if len(own) * width > MAX_COST_CELLS:
        raise InputError(
            f"{len(own):,} different power curves, due times or powers at a site, over "
            f"{width - 1:,} intervals, are more than the limit of {MAX_COST_CELLS:,} costs"
        )
    size = (len(own) + 2 if own else 1) * width
    table, blocked = np.zeros(size, np.int64), np.zeros(size, np.int32)
    table[1:width] = np.cumsum(meter.price)
    if blocking.in_shared_row:
        blocked[:width] = blocking.closed
    if own and not has_site:
        nothing = np.zeros_like(meter.price)
        meter = Meter(meter.price, nothing, nothing, nothing + INFINITE)
    never = np.zeros(width, np.int64)
    for draw, row in own.items():
        cells = slice(row * width, (row + 1) * width)
        costs, counts = table[cells], blocked[cells]
        powers, lengths = np.array(draw.runs, np.int64).T.copy()
        flat = _FlatDraw(powers, lengths, draw.fee + draw.move_cost, draw.due, draw.late_cost)
        _fill_row(meter, blocking.closed if draw.blockable else never, flat, costs, counts)
        if draw.planned_end < width:
            costs[draw.planned_end] -= draw.move_cost
        if blocking.no_start[-1] and (duration := int(lengths.sum())) < width:
            counts[duration:] += np.diff(blocking.no_start)[: width - duration]
    factor, after, before = np.array(terms, np.int64).reshape(-1, 3).T.copy()
    return Priced(table, factor, after, before, 1), blocked


def _least_headroom(meter: Meter) -> int:
    """Nothing ever runs in the first and the last interval."""
    return int(meter.headroom[1:-1].min(initial=INFINITE))


class _FlatDraw(NamedTuple):
    """A `Draw` with its runs as arrays, which a kernel can take."""

    powers: Ints
    lengths: Ints
    fee: int
    due: int
    late_cost: int


@kernel
def _fill_row(meter: Meter, closed: Ints, draw: _FlatDraw, row: Ints, blocked: Counts) -> None:
    """row[t] is the cost of ending at t. Each run of one power is a window that slides along."""
    powers, lengths, fee, due, late_cost = draw
    horizon, duration = len(meter.price), 0
    for length in lengths:
        duration += length
    for end in range(duration, horizon + 1):
        row[end] = fee + late_cost * max(0, min(end, horizon - 1) - due)
        blocked[end] = closed[end] - closed[end - duration]
    done = 0
    for run in range(len(powers) if duration <= horizon else 0):
        power, length, cost, over = powers[run], lengths[run], 0, 0
        for now in range(done, done + horizon - duration + length):
            cost += interval_cost(meter, power, np.uint64(now))
            over += power > meter.headroom[np.uint64(now)]
            if now >= done + length - 1:
                end_cell, oldest = np.uint64(now + 1 - length - done + duration), now + 1 - length
                row[end_cell] += cost
                blocked[end_cell] += over
                cost -= interval_cost(meter, power, np.uint64(oldest))
                over -= power > meter.headroom[np.uint64(oldest)]
        done += length


@helper
def interval_cost(meter: Meter, power: int, now: np.uint64) -> int:
    """What a power adds to one interval's bill at a site."""
    own = min(power, meter.surplus[now])
    return int(own * meter.sell_price[now] + (power - own) * meter.price[now])
