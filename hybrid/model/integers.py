"""Prices and powers as whole numbers, so that costs are exact and ties are real."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_COST
from hybrid.model.values import Number

Ints = NDArray[np.int64]
_FEWEST_DIGITS = 6  # rounding that would leave fewer is refused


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


def to_integers(prices: Sequence[Number], powers: Collection[Number]) -> Integers:
    """Shift the decimal points; drop the last digits only where 64 bits cannot hold them."""
    sides = [{value: Decimal(repr(value)) for value in set(side)} for side in (prices, powers)]
    exact = [max(0, *(-int(d.as_tuple().exponent) for d in side.values())) for side in sides]
    sizes = [max(map(abs, side.values())) for side in sides]
    price_sum = Decimal(sum(map(abs, prices)))
    places = list(exact)
    one = Decimal(1)  # either side must fit on its own too, where the other is all zero

    def largest() -> Decimal:
        return max(one, price_sum.scaleb(places[0])) * max(one, sizes[1].scaleb(places[1]))

    while largest() > MAX_COST:
        digits = [
            size.adjusted() + 1 + kept if kept else 0
            for size, kept in zip(sizes, places, strict=True)
        ]
        if max(digits) <= _FEWEST_DIGITS:
            raise InputError(
                f"costs could reach {largest():.1e} (counting decimals), past the {MAX_COST:.1e} "
                "that 64-bit arithmetic allows; use larger units or fewer decimals"
            )
        places[digits.index(max(digits))] -= 1
    (price_of, price_unit), (power_of, power_unit) = map(_scaled, sides, places)
    array = np.array([price_of[price] for price in prices], np.int64)
    array.flags.writeable = False
    ceiling = int(np.abs(array).sum()) * max(power_of.values())
    return Integers(
        array, power_of, price_unit * power_unit, not any(exact), places != exact, ceiling
    )


def _scaled(values: dict[Number, Decimal], places: int) -> tuple[dict[Number, int], Fraction]:
    shifted = {value: round(decimal.scaleb(places)) for value, decimal in values.items()}
    common = math.gcd(*shifted.values()) or 1
    return {value: n // common for value, n in shifted.items()}, Fraction(common, 10**places)
