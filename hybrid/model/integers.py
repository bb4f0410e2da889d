"""Prices and powers as whole numbers, so that costs are exact and ties are real."""

import math
from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from statistics import median
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_COST
from hybrid.model.values import Number

Ints = NDArray[np.int64]
_MOST_ROUNDING = Decimal("1e-6")  # of the median value


class ShopSite(NamedTuple):
    """What a shop adds: for each machine its largest power and that of `off`, and the peak."""

    largest: Sequence[Number]
    off: Sequence[Number]
    peak_price: Number
    peak_so_far: Number


@dataclass(frozen=True)
class Extras:
    """What a cost may depend on, besides prices and powers."""

    amounts: Mapping[Number, int] = field(default_factory=dict)  # and how often each can be paid
    load: Sequence[Number] = ()
    sell_price: Sequence[Number] = ()
    limit: Sequence[Number] | None = None
    always_allowed: Number = 0
    shop: ShopSite | None = None


@dataclass(frozen=True)
class Integers:
    """A cost in these numbers, times `unit`, is the cost in the user's."""

    prices: Ints
    powers: dict[Number, int]
    amounts: dict[Number, int]
    # For each interval, or empty without a site: the surplus that the machine could use, its
    # price, and the most that the machine may draw.
    surplus: Ints
    sell_price: Ints
    headroom: Ints
    unit: Fraction
    whole: bool  # the user's numbers were all whole
    rounded: bool  # they had more digits than fit
    ceiling: int  # no schedule costs more, or less than its negative
    # Of a shop: in each interval, what the machines may draw without raising the site's peak.
    below_peak: Ints
    peak_price: int
    most_drawn: int  # by all machines together
    has_limit: bool

    @property
    def has_site(self) -> bool:
        """Whether a cost may depend on more than the prices."""
        return len(self.surplus) > 0

    def to_user(self, cost: int) -> Number:
        """A cost as the user counts it."""
        return int(cost * self.unit) if self.whole else float(cost * self.unit)


class _HasIntegers(Protocol):
    @property
    def _integers(self) -> Integers: ...


def integers(problem: _HasIntegers) -> Integers:
    """The prices and powers of an instance or a shop, as whole numbers."""
    return problem._integers


class _Side:
    """The prices, the powers or the amounts of money, and how many of their decimals are kept."""

    def __init__(self, values: Collection[Number], size: Number) -> None:
        self.values = {value: _exact(value) for value in set(values)}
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


def to_integers(
    prices: Sequence[Number], powers: Collection[Number], extras: Extras | None = None
) -> Integers:
    """Shift the decimal points; drop the last digits only where 64 bits cannot hold them."""
    extras = extras or Extras()
    largest = extras.shop.largest if extras.shop else [max(powers)]
    peak_price = extras.shop.peak_price if extras.shop else 0
    with localcontext(Context(prec=60)):  # the caller's own precision must not round anything
        top = _plain(sum(map(_exact, largest), Decimal()))
        surplus = [min(top, max(0, -load)) for load in extras.load]
        sold = [p if spare else 0 for p, spare in zip(extras.sell_price, surplus, strict=True)]
        dearest = map(max, map(abs, prices), map(abs, sold)) if sold else map(abs, prices)
        below_peak = _below_peak(extras, top)
        sides = (
            _Side([*prices, *sold, *[peak_price] * bool(peak_price)], sum(dearest) + peak_price),
            _Side([*powers, *surplus, *below_peak], top),
            _Side([0, *extras.amounts], sum(a * count for a, count in extras.amounts.items())),
        )
        _drop_decimals(*sides)
        (price_of, price_unit), (power_of, power_unit), (amount_of, money) = (
            side.scaled() for side in sides
        )
        most_drawn = sum(power_of[power] for power in largest)
        if extras.shop:
            always_allowed = sum(power_of[power] for power in extras.shop.off)
            # Rounding a power up must not make it break a limit that it meets.
            slack = Decimal(len(largest) * (sides[1].places < sides[1].exact)) / 2
            slack = slack.scaleb(-sides[1].places)
            headroom = _shop_headroom(extras, power_unit, slack).clip(always_allowed, most_drawn)
        else:
            headroom = _array(power_of, _headroom(sorted(powers), extras))
    unit = energy = price_unit * power_unit
    if any(amount_of.values()):  # the largest unit that both are multiples of
        unit = Fraction(
            math.gcd(energy.numerator, money.numerator),
            math.lcm(energy.denominator, money.denominator),
        )
    amounts = {value: int(scaled * money / unit) for value, scaled in amount_of.items()}
    bought, selling = (_array(price_of, own, int(energy / unit)) for own in (prices, sold))
    most = np.maximum(np.abs(bought), np.abs(selling)) if sold else np.abs(bought)
    of_peak = price_of[peak_price] * int(energy / unit) if peak_price else 0
    return Integers(
        bought,
        {power: power_of[power] for power in powers},
        amounts,
        _array(power_of, surplus),
        selling,
        headroom,
        unit,
        whole=not any(side.exact for side in sides),
        rounded=any(side.places < side.exact for side in sides),
        ceiling=(int(most.sum()) + of_peak) * most_drawn
        + sum(amounts[amount] * count for amount, count in extras.amounts.items()),
        below_peak=_array(power_of, below_peak) if peak_price else np.full(len(sold), most_drawn),
        peak_price=of_peak,
        most_drawn=most_drawn,
        has_limit=extras.limit is not None,
    )


def _exact(value: Number) -> Decimal:
    return Decimal(repr(value))


def _plain(value: Decimal) -> Number:
    return int(value) if value == int(value) else float(value)


def _below_peak(extras: Extras, top: Number) -> list[Number]:
    if not (extras.shop and extras.shop.peak_price):
        return []
    paid_for = _exact(max(extras.shop.peak_so_far, *extras.load))
    return [min(top, _plain(paid_for - _exact(load))) for load in extras.load]


def _shop_headroom(extras: Extras, power_unit: Fraction, slack: Decimal) -> Ints:
    """In each interval, the units of power that the limit leaves for all machines together."""
    if extras.limit is None:
        return np.full(len(extras.load), MAX_COST)
    pairs = list(zip(extras.limit, extras.load, strict=True))
    units = {
        (limit, load): Fraction(_exact(limit) - _exact(load) + slack) // power_unit
        for limit, load in set(pairs)
    }
    return np.array([min(MAX_COST, max(0, units[pair])) for pair in pairs], np.int64)


def _drop_decimals(prices: _Side, powers: _Side, money: _Side) -> None:
    while True:
        finer = max(0, money.places - prices.places - powers.places)
        largest = (prices.shifted_size() * powers.shifted_size()).scaleb(finer)
        if any(money.values):
            size = max(money.size, *money.values.values())
            largest += size.scaleb(prices.places + powers.places + finer)
        if largest <= MAX_COST:
            return
        side = money if finer else min(prices, powers, key=_Side.next_rounding)
        if side.next_rounding() > _MOST_ROUNDING:
            raise InputError(
                f"costs could reach {largest:.1e} (counting decimals), past the {MAX_COST:.1e} "
                "that 64-bit arithmetic allows; use larger units or fewer decimals"
            )
        side.places -= 1


def _headroom(powers: list[Number], extras: Extras) -> list[Number]:
    """In each interval the largest power that is allowed, so that no rounding can change which."""
    if extras.limit is None:
        return powers[-1:] * len(extras.load)
    exact = list(map(_exact, powers))
    least = bisect_right(powers, extras.always_allowed)
    return [
        powers[max(least, bisect_right(exact, _exact(limit) - _exact(load))) - 1]
        for limit, load in zip(extras.limit, extras.load, strict=True)
    ]


def _array(scaled: dict[Number, int], values: Sequence[Number], factor: int = 1) -> Ints:
    array = np.array([scaled[value] for value in values], np.int64) * factor
    array.flags.writeable = False
    return array
