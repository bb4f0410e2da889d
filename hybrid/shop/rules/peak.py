"""Peak charges. Each is paid on the rise P of the highest sum of the power in a metering period.

In the search, a charge is a penalty on all of a period's sum above a level. With a weight of the
charge's price over k, the best level is the k-th highest period's. So the search sees the mean of
the k highest periods, which it can lower one period at a time. At k = 1 that is the true peak.

In the bound, each period p gets a price ρ[p] that the machines pay. The charge's own part is

    min over P, and the sums x[p] that P allows, of  price · P - Σ ρ[p] · x[p]

The ILP has a variable P, and for each period the row: its sum - P ≤ the sum that is free. One
more row for each job raises the LP bound.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, routine
from hybrid.jit_records import by_reference
from hybrid.mip.milp import UNBOUNDED
from hybrid.model.integers import Ints, WholePeak, integers
from hybrid.model.limits import MAX_COST
from hybrid.model.site import Site
from hybrid.shop.lists import begins, ints, zeros
from hybrid.shop.rules.resources import smooth_gains
from hybrid.shop.rules.rule import POWER, ColumnModel, Multipliers, Rule, Scales

_WIDEST = 0.25  # the search's k when it is hottest, as a share of the periods; set by trial
_NO_STIFFNESS = 1e-30  # it is divided by


class PeakRule(Rule):
    """It follows `LimitRule` in the list, since it reads that rule's variables."""

    fields = {Site: {"peak_price", "peak_so_far", "peaks"}}

    def multipliers(self, scales: Scales) -> Iterator[Multipliers]:
        for number, peak, most in self._charges():
            yield PeriodPrices(number, peak, most, scales)

    def add_rows(self, model: ColumnModel) -> None:
        for number, peak, most in self._charges():
            times = _intervals_of(peak)
            suffix = str(number or "")
            known = (model.known_usage(POWER)[times].sum(axis=1) - peak.free).max(initial=0)
            rise = model.builder.variables(
                f"P{suffix}", peak.price, (most - peak.free).max(), known, in_power=True, priority=2
            )
            rows = model.builder.rows(f"peak{suffix}", -UNBOUNDED, peak.free, in_power=True)
            for variables in model.site_power:
                model.builder.put(np.repeat(rows, peak.length), variables[times.ravel()], 1)
            model.builder.put(rows, rise, -1)
            _add_own_rises(model, peak, rise, suffix)

    def _charges(self) -> Iterator[tuple[int, WholePeak, Ints]]:
        """Those that the machines can raise, each with the most that they can draw in a period."""
        numbers = integers(self.shop)
        for number, peak in enumerate(numbers.peaks):
            most = numbers.headroom[_intervals_of(peak)].sum(axis=1)
            if (most > peak.free).any():
                yield number, peak, most


def _add_own_rises(model: ColumnModel, peak: WholePeak, rise: Ints, suffix: str) -> None:
    """For each job without a twin: P ≥ the rise that its column would cause alone."""
    periods = len(peak.free)
    period_of = np.full(len(model.power_prices), -1)
    period_of[_intervals_of(peak)] = np.arange(periods)[:, None]
    column, time, power = model.usage(POWER)
    is_metered = period_of[time] >= 0
    cells, cell = np.unique((column * periods + period_of[time])[is_metered], return_inverse=True)
    above = -peak.free[cells % periods]
    np.add.at(above, cell, power[is_metered])
    own_rise = np.zeros_like(model.known)
    np.maximum.at(own_rise, cells // periods, above)
    jobs = np.flatnonzero(np.bincount(model.type_of)[model.type_of] == 1)
    which, column = model.columns_of(jobs)
    rows = model.builder.rows(f"alone{suffix}", -UNBOUNDED, np.zeros_like(jobs), in_power=True)
    model.builder.put(rows[which], column, own_rise[column])
    model.builder.put(rows, rise, -1)


def _intervals_of(peak: WholePeak) -> Ints:
    """A row for each period."""
    return peak.first[:, None] + np.arange(peak.length)


@by_reference
class Peaks(NamedTuple):
    """All charges, with their periods in one list. A last period holds all that does not count."""

    horizon: int
    price: Ints
    length: Ints
    period_begin: Ints
    period_of: Ints  # by charge and interval
    free: Ints  # by period


@by_reference
class PeakSums(NamedTuple):
    """What the machines draw in each period, and each charge's penalty in the search."""

    sums: Ints
    level: Ints
    weight: Ints


def build_peaks(charges: Sequence[WholePeak], horizon: int) -> Peaks:
    """The charges as flat arrays."""
    period_begin = begins(peak.first for peak in charges)
    period_of = np.full((len(charges), horizon), period_begin[-1])
    for number, peak in enumerate(charges):
        periods = np.arange(period_begin[number], period_begin[number + 1])
        period_of[number, _intervals_of(peak)] = periods[:, None]
    return Peaks(
        horizon=horizon,
        price=ints(peak.price for peak in charges),
        length=ints(peak.length for peak in charges),
        period_begin=period_begin,
        period_of=period_of.ravel(),
        free=np.concatenate([*(peak.free for peak in charges), [8 * MAX_COST]]),
    )


def new_peak_sums(peaks: Peaks) -> PeakSums:
    """For machines that draw nothing."""
    charges = len(peaks.price)
    return PeakSums(sums=zeros(len(peaks.free)), level=zeros(charges), weight=zeros(charges))


@helper
def change_sums(peaks: Peaks, state: PeakSums, now: int, change: int) -> int:
    """Draw more or less in one interval, and return what that adds to the penalties."""
    penalty = 0
    for charge in range(len(peaks.price)):
        period = np.uint64(peaks.period_of[np.uint64(charge * peaks.horizon + now)])
        old = state.sums[period]
        state.sums[period] = old + change
        level = peaks.free[period] + state.level[charge]
        penalty += state.weight[charge] * (max(old + change, level) - max(old, level))
    return penalty


@helper
def _highest_rise(peaks: Peaks, state: PeakSums, charge: int) -> int:
    rise = 0
    for period in range(peaks.period_begin[charge], peaks.period_begin[charge + 1]):
        rise = max(rise, state.sums[np.uint64(period)] - peaks.free[np.uint64(period)])
    return rise


@routine
def peak_cost(peaks: Peaks, state: PeakSums) -> int:
    """What all charges cost."""
    cost = 0
    for charge in range(len(peaks.price)):
        cost += peaks.price[charge] * _highest_rise(peaks, state, charge)
    return cost


@helper
def is_at_a_peak(peaks: Peaks, state: PeakSums, now: int) -> bool:
    """Whether an interval's period reaches the level of some charge's penalty."""
    for charge in range(len(peaks.price)):
        period = peaks.period_of[charge * peaks.horizon + now]
        if state.sums[period] > peaks.free[period] + max(0, state.level[charge] - 1):
            return True
    return False


@routine
def set_penalties(peaks: Peaks, state: PeakSums, smoothing: float, most_weight: int) -> None:
    """Find the lowest levels that fewer than k periods exceed. k is 1 without `smoothing`."""
    for charge in range(len(peaks.price)):
        first, last = peaks.period_begin[charge], peaks.period_begin[charge + 1]
        sums, free = state.sums[first:last], peaks.free[first:last]
        width = max(1.0, (_WIDEST * len(sums)) ** smoothing, peaks.price[charge] / most_weight)
        low, high = 0, _highest_rise(peaks, state, charge)
        while low < high:
            middle = (low + high) // 2
            above = 0
            for period in range(len(sums)):
                above += sums[period] - free[period] > middle
            if above < width:
                high = middle
            else:
                low = middle + 1
        state.level[charge] = low
        state.weight[charge] = math.ceil(peaks.price[charge] / width)


@helper
def note_allowances(
    peaks: Peaks,
    state: PeakSums,
    charge: int,
    first: int,
    drawn: Ints,
    is_even: bool,
    allowed: Ints,
) -> None:
    """What one machine may draw without a penalty in each interval from `first` on.

    `drawn` is what it draws now. The intervals of a period share what that has left for it. Each
    gets an even share, or else what it has now and an even share of the rest. Either way, the
    penalty on what exceeds the shares is at least the true one.
    """
    periods = peaks.period_of[charge * peaks.horizon + first :]
    level = state.level[charge]
    if peaks.length[charge] == 1:
        for k in range(len(drawn)):
            period = np.uint64(periods[k])
            allowed[k] = max(0, peaks.free[period] + level - state.sums[period] + drawn[k])
        return
    begin = 0
    while begin < len(drawn):
        end = begin
        mine = 0
        while end < len(drawn) and periods[end] == periods[begin]:
            mine += drawn[end]
            end += 1
        left = max(0, peaks.free[periods[begin]] + level - state.sums[periods[begin]] + mine)
        for k in range(begin, end):
            if is_even:
                allowed[k] = left // (end - begin)
            elif left >= mine:
                allowed[k] = drawn[k] + (left - mine) // (end - begin)
            else:
                allowed[k] = int(drawn[k] * (left / mine))
        begin = end


class PeriodPrices(Multipliers):
    """A position is ρ, for a usual job's energy.

    In the smoothed bound, P is also held near `centre`, as in a proximal method.
    """

    def __init__(self, number: int, peak: WholePeak, most: Ints, scales: Scales) -> None:
        self.number = number
        self.peak = peak
        self.times = _intervals_of(peak)
        self.most = most
        self.by_rise = np.argsort(most - peak.free)
        self.rises = (most - peak.free)[self.by_rise]  # beyond which a period gains nothing
        self.energy = scales.length * scales.power
        self.spread = np.full(len(most), scales.length / peak.length / math.sqrt(scales.machines))
        self.stiffness = peak.price / (scales.power * peak.length)
        self.lowest, self.highest = 0.0, math.inf
        self.centre = 0.0
        self.latest = 0.0

    def add_prices(self, position: Floats, prices: Floats) -> None:
        prices[POWER][self.times] += position[:, None] / self.energy

    def value(self, position: Floats) -> float:
        gains = np.maximum(0, position / self.energy)
        rise = self._best_rise(gains, _NO_STIFFNESS)
        return float(self.peak.price * rise - self._sums(rise) @ gains)

    def smoothed(self, position: Floats, temperature: float, usage: Floats) -> tuple[float, Floats]:
        gains, shares = smooth_gains(position / self.energy, temperature / self.energy)
        rise = self.latest = self._best_rise(gains, self.stiffness)
        paid = self.peak.price * rise + self.stiffness / 2 * (rise - self.centre) ** 2
        sums = self._sums(rise)
        drawn = usage[POWER][self.times].sum(axis=1)
        return float(paid - sums @ gains), (drawn - sums * shares) / self.energy

    def confine(self, lowest: float, highest: float) -> None:
        """From now on, bound only the schedules whose P lies in this range."""
        self.lowest, self.highest = lowest, highest
        self.centre = min(highest, max(lowest, self.centre))

    def end_round(self) -> None:
        self.centre = self.latest

    def _best_rise(self, gains: Floats, stiffness: float) -> float:
        """As high as the gains from larger sums pay for."""
        gain_from_more = gains[self.by_rise][::-1].cumsum()[::-1]
        wanted = self.centre + (gain_from_more - self.peak.price) / stiffness
        without_gain = self.centre - self.peak.price / stiffness
        return float(
            min(self.highest, max(self.lowest, np.minimum(wanted, self.rises).max(), without_gain))
        )

    def _sums(self, rise: float) -> Floats:
        sums: Floats = np.minimum(self.most, self.peak.free + rise)
        return sums
