"""Amounts of resources, and sizes of batches."""

import math
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any

from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_AMOUNT
from hybrid.model.values import Number, mapping, number, shown, text


class Amounts(Mapping[str, Number]):
    """An amount for each of some resources, by name. Unlike a dict, it is frozen and has a hash."""

    def __init__(self, name: str, given: Any) -> None:
        self._amounts = {
            text(f"a resource in {name}", key): number(f"{name}: {shown(key)}", amount, 0)
            for key, amount in mapping(name, given).items()
        }

    def __getitem__(self, resource: str) -> Number:
        return self._amounts[resource]

    def __iter__(self) -> Iterator[str]:
        return iter(self._amounts)

    def __len__(self) -> int:
        return len(self._amounts)

    def __hash__(self) -> int:
        return hash(frozenset(self._amounts.items()))

    def __repr__(self) -> str:
        return repr(self._amounts)


def exact(value: Number) -> int | Fraction:
    """A number as it was written, so that 0.1 + 0.2 is 0.3."""
    return value if isinstance(value, int) else Fraction(repr(value))


def common_unit(what: str, amounts: Collection[Number]) -> Fraction:
    """The largest unit of which each amount is a whole multiple."""
    fractions = [Fraction(exact(amount)) for amount in set(amounts) if amount]
    if not fractions:
        return Fraction(1)
    unit = Fraction(
        math.gcd(*(amount.numerator for amount in fractions)),
        math.lcm(*(amount.denominator for amount in fractions)),
    )
    if max(fractions) > MAX_AMOUNT * unit:
        raise InputError(f"{what} need more than nine digits together; round them")
    return unit
