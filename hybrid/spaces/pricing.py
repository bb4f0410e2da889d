"""Builds the table of costs that `costs.py` describes and reads."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, kernel
from hybrid.model.errors import InputError
from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST_CELLS
from hybrid.spaces.costs import INFINITE, Meter, Priced, interval_cost
from hybrid.spaces.memory import zeros_in_small_pages

_MOST_SUMMED_CELLS = 2**22
_MARGIN = 64  # intervals on both sides of a window, where a search may try a job before it fits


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


def price_draws(
    meter: Meter, draws: list[Draw], blocking: Blocking, windows: Iterable[tuple[int, int]]
) -> tuple[Priced, Counts]:
    """The rows for some draws, and where `blocking` or the site's limit blocks them.

    The table has the running sums of the prices and of each summed power, a row of zeros, and then
    the draws' own rows. Those cover only the windows in which each draw may run.
    """
    width, has_site = len(meter.price) + 1, len(meter.surplus) > 0
    most_plain_power = _most_plain_power(meter)
    sources = [_source(draw, blocking, most_plain_power) for draw in draws]
    powers = sorted({source for source in sources if isinstance(source, int)})
    begin: dict[Draw | int, int] = {power: (1 + k) * width for k, power in enumerate(powers)}
    zeros, ends = (1 + len(powers)) * width, _ends_to_cover(sources, windows, width)
    size = zeros + width if ends else zeros
    for draw, own in ends.items():
        begin[draw], size = size - own.start, size + len(own)
    if size - 2 * width > MAX_COST_CELLS:
        raise InputError(
            f"{len(begin):,} different power curves, due times or powers at a site, over "
            f"{width - 1:,} intervals, are more than the limit of {MAX_COST_CELLS:,} costs"
        )
    size += width if ends else 0  # so that the last rows can be read beyond their windows
    table, blocked = zeros_in_small_pages(size, np.int64), zeros_in_small_pages(size, np.int32)
    table[1:width] = np.cumsum(meter.price)
    if blocking.in_shared_row:
        blocked[:width] = blocking.closed
    if begin and not has_site:
        nothing = np.zeros_like(meter.price)
        meter = Meter(meter.price, nothing, nothing, nothing + INFINITE)
    for power in powers:
        cells = slice(begin[power], begin[power] + width)
        _sum_up(meter, power, table[cells], blocked[cells])
        blocked[cells] += blocking.closed.astype(np.int32)
    sums = _running_sums(ends, width)
    for draw, own in ends.items():
        row = _Row(own.start, own.stop, table[begin[draw] :], blocked[begin[draw] :])
        _fill_own_row(meter, draw, blocking, sums, row)

    terms = []
    for draw, source in zip(draws, sources, strict=True):
        power, length = draw.runs[0]
        if source is None:
            terms.append((power, 0, -length))
        else:
            terms.append((1, begin[source], zeros if source is draw else begin[source] - length))
    factor, after, before = np.array(terms, np.int64).reshape(-1, 3).T.copy()
    return Priced(table, factor, after, before, 1), blocked


def _source(draw: Draw, blocking: Blocking, most_plain_power: int) -> Draw | int | None:
    """Which row prices a draw: its own, its power's running sum, or None for the prices' one."""
    shared_row_blocks = not blocking.no_start[-1] and (
        blocking.in_shared_row or not blocking.closed[-1]
    )
    if not draw.is_energy_alone or (draw.blockable and not shared_row_blocks):
        return draw
    if (power := draw.runs[0][0]) <= most_plain_power:
        return None
    return power if blocking.in_shared_row else draw


def _ends_to_cover(
    sources: list[Draw | int | None], windows: Iterable[tuple[int, int]], width: int
) -> dict[Draw, range]:
    """The end times that each own row needs."""
    ends: dict[Draw, range] = {}
    for source, (release, deadline) in zip(sources, windows, strict=True):
        if isinstance(source, Draw):
            first, last = max(0, min(release, deadline) - _MARGIN), deadline + _MARGIN
            known = ends.get(source, range(width, 0))
            ends[source] = range(min(first, known.start), min(width, max(last, known.stop)))
    return ends


def _most_plain_power(meter: Meter) -> int:
    """Up to this power, the site changes neither a cost nor what is allowed."""
    if not len(meter.surplus):
        return INFINITE
    # Nothing ever runs in the first and the last interval.
    return -1 if meter.surplus.any() else int(meter.headroom[1:-1].min(initial=INFINITE))


class _RunningSums(NamedTuple):
    """For the powers that were needed last, the sums that `_sum_up` gives. Each has one slot."""

    powers: Ints  # all that occur, sorted; the k-th has slot k modulo their number
    held: Ints  # the power in each slot
    cost: Ints  # [slot, time]
    over: Counts


def _running_sums(draws: Iterable[Draw], width: int) -> _RunningSums:
    powers = sorted({run[0] for draw in draws for run in draw.runs})
    slots = min(len(powers), max(1, _MOST_SUMMED_CELLS // width))
    cost, over = (zeros_in_small_pages(slots * width, own) for own in (np.int64, np.int32))
    return _RunningSums(np.array(powers, np.int64), np.full(slots, -1), cost, over)


class _FlatDraw(NamedTuple):
    """A `Draw` with its runs as arrays, which a kernel can take."""

    power_numbers: Ints  # in `_RunningSums.powers`
    lengths: Ints
    fee: int
    due: int
    late_cost: int


class _Row(NamedTuple):
    """A draw's own row. It has the cells from `first` to before `last`, by end time."""

    first: int
    last: int
    cost: Ints
    blocked: Counts


def _fill_own_row(
    meter: Meter, draw: Draw, blocking: Blocking, sums: _RunningSums, row: _Row
) -> None:
    powers, lengths = np.array(draw.runs, np.int64).T.copy()
    duration, fee = int(lengths.sum()), draw.fee + draw.move_cost
    first, last = max(row.first, duration), row.last
    if first >= last:
        return
    flat = _FlatDraw(sums.powers.searchsorted(powers), lengths, fee, draw.due, draw.late_cost)
    closed = blocking.closed if draw.blockable else np.zeros_like(blocking.closed)
    _fill_row(meter, closed, flat, sums, row._replace(first=first))
    if first <= draw.planned_end < last:
        row.cost[draw.planned_end] -= draw.move_cost
    if blocking.no_start[-1]:
        row.blocked[first:last] += np.diff(blocking.no_start)[first - duration : last - duration]


@kernel
def _sum_up(meter: Meter, power: int, cost: Ints, over: Counts) -> None:
    """What a power costs until each time, and in how many intervals it has broken the limit."""
    cost[0] = over[0] = 0
    for now in range(len(meter.price)):
        cost[now + 1] = cost[now] + interval_cost(meter, power, np.uint64(now))
        over[now + 1] = over[now] + (power > meter.headroom[now])


@kernel
def _fill_row(meter: Meter, closed: Ints, draw: _FlatDraw, sums: _RunningSums, row: _Row) -> None:
    """Each run of one power costs a difference of its sums. Slices let the loops go in vectors."""
    horizon, now = len(meter.price), row.first
    for length in draw.lengths:
        now -= length
    costs, counts = row.cost[row.first : row.last], row.blocked[row.first : row.last]
    closed_at_start, closed_at_end = closed[now:], closed[row.first :]
    for k in range(len(costs)):
        late = max(0, min(row.first + k, horizon - 1) - draw.due)
        costs[k] = draw.fee + draw.late_cost * late
        counts[k] = closed_at_end[k] - closed_at_start[k]
    for run in range(len(draw.lengths)):
        power, slot = sums.powers[draw.power_numbers[run]], draw.power_numbers[run] % len(sums.held)
        cost, over = sums.cost[slot * (horizon + 1) :], sums.over[slot * (horizon + 1) :]
        if sums.held[slot] != power:
            sums.held[slot] = power
            _sum_up(meter, power, cost, over)
        cost_before, over_before = cost[now:], over[now:]
        now += draw.lengths[run]
        cost_after, over_after = cost[now:], over[now:]
        for k in range(len(costs)):
            costs[k] += cost_after[k] - cost_before[k]
        for k in range(len(costs)):
            counts[k] += over_after[k] - over_before[k]
