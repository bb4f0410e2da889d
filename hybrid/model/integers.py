"""Prices and powers as whole numbers, so that costs are exact and ties are real."""

import math
from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from itertools import chain
from statistics import median
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_COST
from hybrid.model.site import Peak, metering_periods
from hybrid.model.values import Number

Ints = NDArray[np.int64]
# As a share of the median value. Input that would have to be rounded by more is refused.
_MOST_ROUNDING = Decimal("1e-6")
_ROOM = 10**5  # the factor by which a penalty or a multiplier may then exceed a cost
_DECIMAL_PRECISION = 60  # digits, far more than 64 bits hold


class ShopSite(NamedTuple):
    """What a shop adds: for each machine its largest power and that of `off`, and the charges."""

    largest: Sequence[Number]
    off: Sequence[Number]
    peaks: Sequence[Peak]


class WholePeak(NamedTuple):
    """A peak charge on the sums of the power in its metering periods, in place of their means."""

    price: int  # for each unit by which the highest sum rises
    length: int  # of a period
    first: Ints  # by period: when it begins
    free: Ints  # by period: the sum that the machines may draw without raising the peak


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
    power_unit: Fraction  # what one unit of `powers` is in the user's
    whole: bool  # the user's numbers were all whole
    rounded: bool  # they had more digits than fit
    ceiling: int  # no schedule costs more, or less than its negative
    peaks: Sequence[WholePeak]  # of a shop
    most_drawn: int  # by all machines together
    has_limit: bool

    @property
    def has_site(self) -> bool:
        """Whether a cost may depend on more than the prices."""
        return len(self.surplus) > 0

    def to_user(self, cost: int) -> Number:
        """A cost as the user counts it."""
        exact = cost * self.unit  # a mean over a metering period need not be whole
        return int(exact) if self.whole and exact.denominator == 1 else float(exact)


class _HasIntegers(Protocol):
    @property
    def _integers(self) -> Integers: ...


def integers(problem: _HasIntegers) -> Integers:
    """The prices and powers of an instance or a shop, as whole numbers."""
    return problem._integers


class _Quantity:
    """The prices, the powers or the amounts of money, and how many of their decimals are kept.

    `size` is the most that this quantity can contribute to a cost, as a factor or as a term.
    """

    def __init__(self, values: Collection[Number], size: Number) -> None:
        self.values = {value: _exact(value) for value in set(values)}
        decimals = self.values.values()
        self.exact_places = max(0, *(-int(value.as_tuple().exponent) for value in decimals))
        self.places = self.exact_places
        self.size = Decimal(size)
        self.typical = median([abs(value) for value in decimals if value] or [Decimal(1)])

    @property
    def is_rounded(self) -> bool:
        return self.places < self.exact_places

    def shifted_size(self) -> Decimal:
        """At least 1, since the prices must fit even if all powers are zero, and the reverse."""
        return max(Decimal(1), self.size.scaleb(self.places))

    def next_rounding(self) -> Decimal:
        """What dropping one more decimal could change, as a share of a typical value."""
        return Decimal(5).scaleb(-self.places) / self.typical if self.places else Decimal(1)

    def scaled(self) -> tuple[dict[Number, int], Fraction]:
        """Each value as a whole number, and the unit that those numbers count."""
        shifted = {value: round(exact.scaleb(self.places)) for value, exact in self.values.items()}
        common = math.gcd(*shifted.values()) or 1
        reduced = {value: count // common for value, count in shifted.items()}
        return reduced, Fraction(common, 10**self.places)


def to_integers(
    prices: Sequence[Number], powers: Collection[Number], extras: Extras | None = None
) -> Integers:
    """Shift the decimal points; drop the last digits only where 64 bits cannot hold them."""
    extras = extras or Extras()
    largest = extras.shop.largest if extras.shop else [max(powers)]
    peaks = extras.shop.peaks if extras.shop else ()
    periods = [metering_periods(peak, len(prices)) for peak in peaks]
    # A charge is paid for each unit of a period's sum, so the unit of cost may be this much finer.
    most_finer = math.lcm(*(peak.mean_of for peak in peaks))
    # In a new context, so that the caller's precision does not round anything.
    with localcontext(Context(prec=_DECIMAL_PRECISION)):
        most_power = _plain(sum(map(_exact, largest), Decimal()))
        surplus = [min(most_power, max(0, -load)) for load in extras.load]
        sell_prices = [
            price if spare else 0 for price, spare in zip(extras.sell_price, surplus, strict=True)
        ]
        below_peaks = [
            _below_peak(peak, firsts, extras.load, most_power)
            for peak, firsts in zip(peaks, periods, strict=True)
        ]

        peak_prices = [peak.price for peak in peaks]
        all_prices = [*prices, *sell_prices, *peak_prices]
        dearest = map(abs, prices)
        if sell_prices:
            dearest = map(max, dearest, map(abs, sell_prices))
        most_paid = sum(amount * count for amount, count in extras.amounts.items())
        price_values = _Quantity(all_prices, size=(sum(dearest) + sum(peak_prices)) * most_finer)
        power_values = _Quantity([*powers, *surplus, *chain(*below_peaks)], size=most_power)
        money_values = _Quantity([0, *extras.amounts], size=most_paid * most_finer)
        _drop_decimals(price_values, power_values, money_values)
        price_of, price_unit = price_values.scaled()
        power_of, power_unit = power_values.scaled()
        amount_of, money_unit = money_values.scaled()

        most_drawn = sum(power_of[power] for power in largest)
        if extras.shop:
            always_allowed = sum(power_of[power] for power in extras.shop.off)
            # Rounding a power up must not make it break a limit that it meets.
            rounded_machines = len(largest) if power_values.is_rounded else 0
            slack = (Decimal(rounded_machines) / 2).scaleb(-power_values.places)
            headroom = _shop_headroom(extras, power_unit, slack).clip(always_allowed, most_drawn)
        else:
            headroom = _array(power_of, _headroom(sorted(powers), extras))

    energy_cost_unit = price_unit * power_unit
    finer = math.lcm(*(Fraction(price_of[peak.price], peak.mean_of).denominator for peak in peaks))
    unit = energy_cost_unit / finer
    if any(amount_of.values()):  # the largest unit that both are multiples of
        unit = Fraction(
            math.gcd(unit.numerator, money_unit.numerator),
            math.lcm(unit.denominator, money_unit.denominator),
        )
    amounts = {value: int(scaled * money_unit / unit) for value, scaled in amount_of.items()}
    price_factor = int(energy_cost_unit / unit)
    buying = _array(price_of, prices, price_factor)
    selling = _array(price_of, sell_prices, price_factor)
    whole_peaks = [
        WholePeak(
            price=price_of[peak.price] * price_factor // peak.mean_of,
            length=peak.mean_of,
            first=np.array(firsts, np.int64),
            free=_array(power_of, free),
        )
        for peak, firsts, free in zip(peaks, periods, below_peaks, strict=True)
    ]

    whole_dearest = np.maximum(np.abs(buying), np.abs(selling)) if sell_prices else np.abs(buying)
    ceiling = (int(whole_dearest.sum()) + sum(p.price * p.length for p in whole_peaks)) * most_drawn
    ceiling += sum(amounts[amount] * count for amount, count in extras.amounts.items())
    quantities = price_values, power_values, money_values
    return Integers(
        prices=buying,
        powers={power: power_of[power] for power in powers},
        amounts=amounts,
        surplus=_array(power_of, surplus),
        sell_price=selling,
        headroom=headroom,
        unit=unit,
        power_unit=power_unit,
        whole=not any(quantity.exact_places for quantity in quantities),
        rounded=any(quantity.is_rounded for quantity in quantities),
        ceiling=ceiling,
        peaks=whole_peaks,
        most_drawn=most_drawn,
        has_limit=extras.limit is not None,
    )


def _exact(value: Number) -> Decimal:
    return Decimal(repr(value))


def _plain(value: Decimal) -> Number:
    return int(value) if value == int(value) else float(value)


def _below_peak(
    peak: Peak, periods: list[int], load: Sequence[Number], most_power: Number
) -> list[Number]:
    """For each period, the sum that the machines may draw in it without raising the peak."""
    exact = list(map(_exact, load))
    sums = [sum(exact[first : first + peak.mean_of], Decimal()) for first in periods]
    paid_for = max([_exact(peak.so_far) * peak.mean_of, *sums])
    most = _exact(most_power) * peak.mean_of
    return [_plain(min(most, paid_for - of_period)) for of_period in sums]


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


def _drop_decimals(prices: _Quantity, powers: _Quantity, money: _Quantity) -> None:
    """Drop one decimal at a time, until the largest possible cost fits.

    Values that are rounded anyway lose a few more, to leave room for multipliers and penalties.
    """
    while True:
        extra_money_places = max(0, money.places - prices.places - powers.places)
        largest = (prices.shifted_size() * powers.shifted_size()).scaleb(extra_money_places)
        if any(money.values):
            size = max(money.size, *money.values.values())
            largest += size.scaleb(prices.places + powers.places + extra_money_places)
        quantity = money if extra_money_places else min(prices, powers, key=_Quantity.next_rounding)
        is_rounded = prices.is_rounded or powers.is_rounded or money.is_rounded
        may_drop_more = is_rounded and quantity.next_rounding() <= _MOST_ROUNDING
        if largest <= (MAX_COST // _ROOM if may_drop_more else MAX_COST):
            return
        if quantity.next_rounding() > _MOST_ROUNDING:
            raise InputError(
                f"costs could reach {largest:.1e} (counting decimals), past the {MAX_COST:.1e} "
                "that 64-bit arithmetic allows; use larger units or fewer decimals"
            )
        quantity.places -= 1


def _headroom(powers: list[Number], extras: Extras) -> list[Number]:
    """In each interval, the largest of the sorted `powers` that the limit allows.

    They are compared before any rounding, so that rounding cannot change which are allowed.
    """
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
