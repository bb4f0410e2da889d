"""Builds the table of costs that `costs.py` describes and reads."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, kernel
from hybrid.model.errors import InputError
from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST_CELLS
from hybrid.spaces.costs import INFINITE, Meter, Priced, interval_cost

_MOST_SUMMED_CELLS = 2**22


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


def price_draws(meter: Meter, draws: list[Draw], blocking: Blocking) -> tuple[Priced, Counts]:
    """The rows for some draws, and where `blocking` or the site's limit blocks them."""
    width, has_site = len(meter.price) + 1, len(meter.surplus) > 0
    most_plain_power = INFINITE
    if has_site:
        most_plain_power = -1 if meter.surplus.any() else _least_headroom(meter)
    shared_row_blocks = not blocking.no_start[-1] and (
        blocking.in_shared_row or not blocking.closed[-1]
    )
    own: dict[Draw | int, int] = {}  # the row of a draw, or of all draws of one power
    terms = []
    for draw in draws:
        power, length = draw.runs[0]
        is_summed = draw.is_energy_alone and (shared_row_blocks or not draw.blockable)
        if is_summed and power <= most_plain_power:
            terms.append((power, 0, -length))
        elif is_summed and blocking.in_shared_row:
            first = own.setdefault(power, len(own) + 2) * width
            terms.append((1, first, first - length))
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
    sums = _running_sums(own, width)
    for owner, row in own.items():
        cells = slice(row * width, (row + 1) * width)
        if isinstance(owner, int):
            _sum_up(meter, owner, table[cells], blocked[cells])
            blocked[cells] += blocking.closed.astype(np.int32)
        else:
            _fill_own_row(meter, owner, blocking, sums, (table[cells], blocked[cells]))
    factor, after, before = np.array(terms, np.int64).reshape(-1, 3).T.copy()
    return Priced(table, factor, after, before, 1), blocked


def _least_headroom(meter: Meter) -> int:
    """Nothing ever runs in the first and the last interval."""
    return int(meter.headroom[1:-1].min(initial=INFINITE))


class _RunningSums(NamedTuple):
    """For the powers that were needed last, the sums that `_sum_up` gives. Each has one slot."""

    powers: Ints  # all that occur, sorted; the k-th has slot k modulo their number
    held: Ints  # the power in each slot
    cost: Ints  # [slot, time]
    over: Counts


def _running_sums(draws: Iterable[Draw | int], width: int) -> _RunningSums:
    powers = sorted({run[0] for draw in draws if isinstance(draw, Draw) for run in draw.runs})
    slots = min(len(powers), max(1, _MOST_SUMMED_CELLS // width))
    cost, over = np.empty(slots * width, np.int64), np.empty(slots * width, np.int32)
    return _RunningSums(np.array(powers, np.int64), np.full(slots, -1), cost, over)


class _FlatDraw(NamedTuple):
    """A `Draw` with its runs as arrays, which a kernel can take."""

    power_numbers: Ints  # in `_RunningSums.powers`
    lengths: Ints
    fee: int
    due: int
    late_cost: int


def _fill_own_row(
    meter: Meter, draw: Draw, blocking: Blocking, sums: _RunningSums, row: tuple[Ints, Counts]
) -> None:
    (costs, counts), width = row, len(meter.price) + 1
    powers, lengths = np.array(draw.runs, np.int64).T.copy()
    fee = draw.fee + draw.move_cost
    flat = _FlatDraw(sums.powers.searchsorted(powers), lengths, fee, draw.due, draw.late_cost)
    closed = blocking.closed if draw.blockable else np.zeros_like(blocking.closed)
    _fill_row(meter, closed, flat, sums, costs, counts)
    if draw.planned_end < width:
        costs[draw.planned_end] -= draw.move_cost
    if blocking.no_start[-1] and (duration := int(lengths.sum())) < width:
        counts[duration:] += np.diff(blocking.no_start)[: width - duration]


@kernel
def _sum_up(meter: Meter, power: int, cost: Ints, over: Counts) -> None:
    """What a power costs until each time, and in how many intervals it has broken the limit."""
    cost[0] = over[0] = 0
    for now in range(len(meter.price)):
        cost[now + 1] = cost[now] + interval_cost(meter, power, np.uint64(now))
        over[now + 1] = over[now] + (power > meter.headroom[now])


@kernel
def _fill_row(
    meter: Meter, closed: Ints, draw: _FlatDraw, sums: _RunningSums, row: Ints, blocked: Counts
) -> None:
    """row[t] is the cost of ending at t. Each run of one power is a difference of its sums."""
    horizon, duration, done = len(meter.price), 0, 0
    for length in draw.lengths:
        duration += length
    if duration > horizon:
        return
    costs, counts, closed_at_end = row[duration:], blocked[duration:], closed[duration:]
    for start in range(len(costs)):  # loops over slices from 0 go in vectors
        late = max(0, min(start + duration, horizon - 1) - draw.due)
        costs[start] = draw.fee + draw.late_cost * late
        counts[start] = closed_at_end[start] - closed[start]
    for run in range(len(draw.lengths)):
        power, slot = sums.powers[draw.power_numbers[run]], draw.power_numbers[run] % len(sums.held)
        cost, over = sums.cost[slot * (horizon + 1) :], sums.over[slot * (horizon + 1) :]
        if sums.held[slot] != power:
            sums.held[slot] = power
            _sum_up(meter, power, cost, over)
        cost_before, over_before = cost[done:], over[done:]
        done += draw.lengths[run]
        cost_after, over_after = cost[done:], over[done:]
        for start in range(len(costs)):
            costs[start] += cost_after[start] - cost_before[start]
        for start in range(len(costs)):
            counts[start] += over_after[start] - over_before[start]
