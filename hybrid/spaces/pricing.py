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

_MOST_SUMMED_CELLS = 2**22  # of running sums that are kept; with fewer, more are summed again
_MARGIN = 64  # intervals on both sides of a window, where a search may try a job before it fits


class Draw(NamedTuple):
    """Something to price: powers with their lengths, and what is paid besides the energy."""

    runs: tuple[tuple[int, int], ...]  # each is a power, and for how many intervals it is drawn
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
    # Whether draws may share a running sum although `closed` blocks them. Jobs may, since their
    # readers look at `blocked`. Arcs may not, since their readers look only at the cost.
    in_shared_row: bool


def price_draws(
    meter: Meter, draws: list[Draw], blocking: Blocking, windows: Iterable[tuple[int, int]]
) -> tuple[Priced, Counts]:
    """The rows for some draws, and where `blocking` or the site's limit blocks them.

    The table has the running sums of the prices and of each summed power, a row of zeros, and then
    the dedicated rows. Those cover only the windows in which each draw may run.
    """
    width = len(meter.price) + 1
    has_site = len(meter.surplus) > 0
    most_plain_power = _most_plain_power(meter)
    sources = [_source(draw, blocking, most_plain_power) for draw in draws]
    powers = sorted({source for source in sources if isinstance(source, int)})
    ends_of = _ends_to_cover(sources, windows, width)

    # Where each row has its cell for time 0, or would have it.
    begin: dict[Draw | int, int] = {power: (1 + k) * width for k, power in enumerate(powers)}
    zeros_begin = (1 + len(powers)) * width
    size = zeros_begin + width if ends_of else zeros_begin
    for draw, ends in ends_of.items():
        begin[draw] = size - ends.start
        size += len(ends)
    if size - 2 * width > MAX_COST_CELLS:
        raise InputError(
            f"{len(begin):,} different power curves, due times or powers at a site, over "
            f"{width - 1:,} intervals, are more than the limit of {MAX_COST_CELLS:,} costs"
        )
    if ends_of:
        size += width  # so that the last rows can be read beyond their windows

    table = zeros_in_small_pages(size, np.int64)
    blocked = zeros_in_small_pages(size, np.int32)
    table[1:width] = np.cumsum(meter.price)
    if blocking.in_shared_row:
        blocked[:width] = blocking.closed
    if begin and not has_site:
        nothing = np.zeros_like(meter.price)
        meter = Meter(meter.price, surplus=nothing, sell_price=nothing, headroom=nothing + INFINITE)
    for power in powers:
        cells = slice(begin[power], begin[power] + width)
        _sum_up(meter, power, table[cells], blocked[cells])
        blocked[cells] += blocking.closed.astype(np.int32)
    sums = _running_sums(ends_of, width)
    for draw, ends in ends_of.items():
        cells = slice(begin[draw], None)
        row = _Row(first=ends.start, last=ends.stop, cost=table[cells], blocked=blocked[cells])
        _fill_dedicated_row(meter, draw, blocking, sums, row)

    terms = []  # each draw's factor, after and before
    for draw, source in zip(draws, sources, strict=True):
        power, length = draw.runs[0]
        if source is None:
            terms.append((power, 0, -length))
        elif source is draw:
            terms.append((1, begin[source], zeros_begin))
        else:
            terms.append((1, begin[source], begin[source] - length))
    factor, after, before = np.array(terms, np.int64).reshape(-1, 3).T.copy()
    return Priced(table, factor, after, before, step=1), blocked


def _source(draw: Draw, blocking: Blocking, most_plain_power: int) -> Draw | int | None:
    """The row that prices a draw: itself if dedicated, its power if summed, None if the prices'."""
    shared_row_can_block = not blocking.no_start[-1] and (
        blocking.in_shared_row or not blocking.closed[-1]
    )
    if not draw.is_energy_alone or (draw.blockable and not shared_row_can_block):
        return draw
    if (power := draw.runs[0][0]) <= most_plain_power:
        return None
    return power if blocking.in_shared_row else draw


def _ends_to_cover(
    sources: list[Draw | int | None], windows: Iterable[tuple[int, int]], width: int
) -> dict[Draw, range]:
    """The end times that each dedicated row needs."""
    ends: dict[Draw, range] = {}
    for source, (release, deadline) in zip(sources, windows, strict=True):
        if isinstance(source, Draw):
            first = max(0, min(release, deadline) - _MARGIN)
            last = deadline + _MARGIN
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

    powers: Ints  # all that occur, sorted; the k-th has slot k modulo the number of slots
    held: Ints  # the power in each slot
    cost: Ints  # [slot, time]
    over: Counts  # [slot, time]: intervals over the site's limit


def _running_sums(draws: Iterable[Draw], width: int) -> _RunningSums:
    powers = sorted({run[0] for draw in draws for run in draw.runs})
    slots = min(len(powers), max(1, _MOST_SUMMED_CELLS // width))
    return _RunningSums(
        powers=np.array(powers, np.int64),
        held=np.full(slots, -1),
        cost=zeros_in_small_pages(slots * width, np.int64),
        over=zeros_in_small_pages(slots * width, np.int32),
    )


class _FlatDraw(NamedTuple):
    """A `Draw` with its runs as arrays, which a kernel can take."""

    power_numbers: Ints  # in `_RunningSums.powers`
    lengths: Ints
    fee: int
    due: int
    late_cost: int


class _Row(NamedTuple):
    """A draw's dedicated row. It has the cells from `first` to before `last`, by end time."""

    first: int
    last: int
    cost: Ints
    blocked: Counts


def _fill_dedicated_row(
    meter: Meter, draw: Draw, blocking: Blocking, sums: _RunningSums, row: _Row
) -> None:
    powers, lengths = np.array(draw.runs, np.int64).T.copy()
    duration = int(lengths.sum())
    first, last = max(row.first, duration), row.last
    if first >= last:
        return
    flat = _FlatDraw(
        power_numbers=sums.powers.searchsorted(powers),
        lengths=lengths,
        fee=draw.fee + draw.move_cost,  # the move cost is taken off again at the planned end
        due=draw.due,
        late_cost=draw.late_cost,
    )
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
    horizon = len(meter.price)
    now = row.first
    for length in draw.lengths:
        now -= length
    costs = row.cost[row.first : row.last]
    counts = row.blocked[row.first : row.last]
    closed_at_start, closed_at_end = closed[now:], closed[row.first :]
    for k in range(len(costs)):
        late = max(0, min(row.first + k, horizon - 1) - draw.due)
        costs[k] = draw.fee + draw.late_cost * late
        counts[k] = closed_at_end[k] - closed_at_start[k]
    for run in range(len(draw.lengths)):
        power = sums.powers[draw.power_numbers[run]]
        slot = draw.power_numbers[run] % len(sums.held)
        cost = sums.cost[slot * (horizon + 1) :]
        over = sums.over[slot * (horizon + 1) :]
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
