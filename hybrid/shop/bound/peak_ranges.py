"""Raises the bound by branching on the rise P of a peak.

In a range of P, no column with a greater rise can be used. The bound is the least over all ranges,
so the range with the lowest bound is split next.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from hybrid.jit import Floats
from hybrid.shop.bound.dual import ShopDual
from hybrid.shop.bound.peak_levels import least_rise, rises_by_column
from hybrid.shop.rules.peak import PeriodPrices
from hybrid.spaces.costs import INFINITE

_MOST_SPLITS = 12


@dataclass(order=True)
class _Range:
    """P lies from `levels[first]` to just below `levels[last]`."""

    bound: float
    first: int
    last: int
    position: Floats = field(compare=False)  # of the multipliers that gave the bound


def bounds_over_ranges(dual: ShopDual, cutoff: Callable[[], int]) -> Iterator[float]:
    """Yield a bound after each step. It branches on the dearest charge, if there is any."""
    charges = [rule for rule, _ in dual.rules if isinstance(rule, PeriodPrices)]
    if not charges:
        return
    charge = max(charges, key=lambda rule: rule.peak.price * rule.peak.length)
    rise = rises_by_column(dual.flow, dual.columns, charge.number)
    lowest = least_rise(dual.flow, dual.columns, rise)
    levels = [*np.unique(np.append(lowest, rise[(lowest < rise) & (rise < INFINITE)])), math.inf]
    if levels == [0, math.inf]:
        return

    ranges = [_Range(dual.best.bound, 0, len(levels) - 1, dual.position)]
    for _ in range(_MOST_SPLITS):
        parent = heapq.heappop(ranges)
        middle = (parent.first + parent.last) // 2
        halves = [(parent.first, middle), (middle, parent.last)][parent.first == middle :]
        for first, last in halves:
            charge.confine(float(levels[first]), float(levels[last] - 1))
            bound = parent.bound
            for reached in dual.within(rise >= levels[last], parent.position):
                bound = max(bound, reached)
                yield parent.bound
                if bound >= cutoff():
                    break
            heapq.heappush(ranges, _Range(bound, first, last, dual.position))
        yield ranges[0].bound
        if len(halves) == 1 or ranges[0].last == ranges[0].first + 1 or dual.stop[0]:
            return
