"""The peak charge, which is paid on the rise P of the site's highest power.

In the search, it is a penalty on all power above a level. With a weight of the peak's price over k,
the best level is the k-th highest interval's. So the search sees the mean of the k highest
intervals, which it can lower one interval at a time. At k = 1 that is the true peak.

In the bound, the site chooses P for the effective prices of `limit.py`. The ILP has a variable P,
and in each interval the row: the power - P ≤ what lies below the peak that is paid for.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper
from hybrid.jit_records import by_reference
from hybrid.mip.milp import UNBOUNDED
from hybrid.model.integers import Integers, Ints, integers
from hybrid.model.site import Site
from hybrid.shop.rules.rule import POWER, ColumnModel, Rule, Scales

LEVEL, WEIGHT = range(2)  # the entries of the search's penalty on the peak
_NO_STIFFNESS = 1e-30  # it is divided by


class PeakRule(Rule):
    """It follows `LimitRule` in the list, since it reads that rule's variables."""

    fields = {Site: {"peak_price", "peak_so_far"}}

    def add_rows(self, model: ColumnModel) -> None:
        numbers = integers(self.shop)
        if not (numbers.peak_price and model.site_power):
            return
        highest = (numbers.headroom - numbers.below_peak).max(initial=0)
        known = (model.known_usage(POWER) - numbers.below_peak).max(initial=0)
        rise = model.builder.variables("P", numbers.peak_price, highest, known)
        rows = model.builder.rows("peak", -UNBOUNDED, numbers.below_peak)
        for variables in model.site_power:
            model.builder.put(rows, variables, 1)
        model.builder.put(rows, rise, -1)


@by_reference
class PeakCharge(NamedTuple):
    """The price of the rise, and by interval what the machines may draw without any."""

    price: int
    free: Ints


@helper
def highest_rise(peak: PeakCharge, power: Ints) -> int:
    """By how much a power in each interval raises the peak; 0 if that costs nothing."""
    rise = 0
    if peak.price:
        for now in range(len(peak.free)):
            rise = max(rise, power[now] - peak.free[now])
    return rise


@helper
def penalty_change(peak: PeakCharge, penalty: Ints, now: np.uint64, old: int, new: int) -> int:
    """What a change of the power in one interval adds to the penalty."""
    level = peak.free[now] + penalty[LEVEL]
    return int(penalty[WEIGHT] * (max(new, level) - max(old, level)))


@helper
def set_penalty(peak: PeakCharge, penalty: Ints, power: Ints, width: float) -> None:
    """Find the lowest level that fewer than `width` intervals exceed, by bisection."""
    low, high = 0, highest_rise(peak, power)
    while low < high:
        middle = (low + high) // 2
        above = 0
        for now in range(len(peak.free)):
            above += power[now] - peak.free[now] > middle
        if above < width:
            high = middle
        else:
            low = middle + 1
    penalty[LEVEL] = low
    penalty[WEIGHT] = math.ceil(peak.price / width)


class PeakRise:
    """The site's choice of P in the bound: as high as its gains from selling more power pay for.

    In the smoothed bound, P is also held near `centre`, as in a proximal method.
    """

    def __init__(self, numbers: Integers, kink: Floats, most: Floats, scales: Scales) -> None:
        self.price = numbers.peak_price
        self.free = numbers.below_peak
        self.most = most
        rises = np.append(kink, most) - np.tile(self.free, 2)
        self.by_rise = np.argsort(rises)
        self.rises = rises[self.by_rise]  # at which an interval's gain from a higher peak drops
        self.stiffness = self.price / scales.power
        self.centre = 0.0
        self.latest = 0.0

    def best(self, gains: Floats, is_smoothed: bool) -> tuple[float, Floats]:
        """What the site pays for the best P, and the most that it then sells in each interval.

        `gains` are for each unit that it sells, below and above the kink of its bill.
        """
        if not self.price:
            return 0.0, self.most
        stiffness = self.stiffness if is_smoothed else _NO_STIFFNESS
        drops = np.append(gains[0] - gains[1], gains[1])[self.by_rise]
        gain_from_more = drops[::-1].cumsum()[::-1]
        wanted = self.centre + (gain_from_more - self.price) / stiffness
        without_gain = self.centre - self.price / stiffness
        rise = max(0, np.minimum(wanted, self.rises).max(), without_gain)
        paid = self.price * rise
        if is_smoothed:
            self.latest = rise
            paid += stiffness / 2 * (rise - self.centre) ** 2
        return paid, np.minimum(self.most, self.free + rise)

    def move_centre(self) -> None:
        """Hold P near its latest value from now on."""
        self.centre = self.latest
