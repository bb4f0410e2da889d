"""Prices and powers as whole numbers, so that costs are exact and ties are real."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from statistics import median

import numpy as np
from numpy.typing import NDArray

from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_COST
from hybrid.model.values import Number

Ints = NDArray[np.int64]
_MOST_ROUNDING = Decimal("1e-6")  # of the median value


@dataclass(frozen=True)
class Integers:
    """A cost in these numbers, times `unit`, is the cost in the user's."""

    prices: Ints
    powers: dict[Number, int]
    unit: Fraction
    whole: bool  # the user's numbers were all whole
    rounded: bool  # they had more digits than fit
    ceiling: int  # no schedule costs more, or less than its negative

    def to_user(self, cost: int) -> Number:
        """A cost as the user counts it."""
        return int(cost * self.unit) if self.whole else float(cost * self.unit)


class _Side:
    """The prices or the powers, and how many of their decimals are kept."""

    def __init__(self, values: Collection[Number], size: Number) -> None:
        self.values = {value: Decimal(repr(value)) for value in set(values)}
        self.exact = max(0, *(-int(d.as_tuple().exponent) for d in self.values.values()))
        self.places, self.size = self.exact, Decimal(size)
        self.typical = median([abs(d) for d in self.values.values() if d] or [Decimal(1)])

    def shifted_size(self) -> Decimal:
        """At least 1, since each side must fit on its own where the other is all zero."""
        return max(Decimal(1), self.size.scaleb(self.places))

    def next_rounding(self) -> Decimal:
        """What dropping one more decimal could change, as a share of a typical value."""
        return Decimal(5).scaleb(-self.places) / self.typical if self.places else Decimal(1)

    def scaled(self) -> tuple[dict[Number, int], Fraction]:
        shifted = {value: round(d.scaleb(self.places)) for value, d in self.values.items()}
        common = math.gcd(*shifted.values()) or 1
        return {v: n // common for v, n in shifted.items()}, Fraction(common, 10**self.places)


def to_integers(prices: Sequence[Number], powers: Collection[Number]) -> Integers:
    """Shift the decimal points; drop the last digits only where 64 bits cannot hold them."""
    with localcontext(Context(prec=60)):  # the caller's own precision must not round anything
        sides = _Side(prices, sum(map(abs, prices))), _Side(powers, max(powers))
        while (largest := sides[0].shifted_size() * sides[1].shifted_size()) > MAX_COST:
            side = min(sides, key=_Side.next_rounding)
            if side.next_rounding() > _MOST_ROUNDING:
                raise InputError(
                    f"costs could reach {largest:.1e} (counting decimals), past the {MAX_COST:.1e} "
                    "that 64-bit arithmetic allows; use larger units or fewer decimals"
                )
            side.places -= 1
        (price_of, price_unit), (power_of, power_unit) = (side.scaled() for side in sides)
    array = np.array([price_of[price] for price in prices], np.int64)
    array.flags.writeable = False
    return Integers(
        array,
        power_of,
        price_unit * power_unit,
        whole=not any(side.exact for side in sides),
        rounded=any(side.places < side.exact for side in sides),
        ceiling=int(np.abs(array).sum()) * max(power_of.values()),
    )
