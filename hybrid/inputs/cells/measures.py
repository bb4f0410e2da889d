"""Quantities, rates and sizes that are given in mass or volume, whose units must agree."""

import re
from fractions import Fraction
from typing import NamedTuple

from hybrid.inputs.cells.numbers import NumberReader
from hybrid.model.errors import InputError
from hybrid.model.values import shown

# Each unit's kind, and its size in kg or litres.
_MEASURES: dict[str, tuple[str, Fraction]] = {
    "g": ("mass", Fraction(1, 1000)),
    "kg": ("mass", Fraction(1)),
    **dict.fromkeys(["t", "to", "tonne", "tonnes"], ("mass", Fraction(1000))),
    **dict.fromkeys(["lb", "lbs"], ("mass", Fraction("0.45359237"))),
    "l": ("volume", Fraction(1)),
    "hl": ("volume", Fraction(100)),
    **dict.fromkeys(["m3", "m³"], ("volume", Fraction(1000))),
    **dict.fromkeys(["pc", "pcs", "pieces", "ea", "st", "stk", "stück"], ("count", Fraction(1))),
}
_BEFORE_PER = re.compile(r"([^\W\d_]+3?)\s*(?:/|\bper\b|\bpro\b)")
_WITH_UNIT = re.compile(r"(.*?\d)\s*([^\W\d_][\w ]*)?")


class Measured(NamedTuple):
    """An amount. Its unit may be any word, such as `racks`."""

    amount: Fraction
    unit: str | None

    def to(self, unit: str | None) -> Fraction:
        """The amount in another unit. If either is missing, they are taken to agree."""
        if self.unit is None or unit is None or self.unit.rstrip("s") == unit.rstrip("s"):
            return self.amount
        kind, size = _MEASURES.get(self.unit, (self.unit, 1))
        other_kind, other_size = _MEASURES.get(unit, (unit, 1))
        if kind != other_kind:
            raise InputError(f"{shown(self.unit)} cannot be converted to {shown(unit)}")
        return self.amount * size / other_size


def read_measured(cell: str, unit: str | None, numbers: NumberReader) -> Measured:
    """Such as `600 kg`. A bare number has the given `unit`."""
    found = _WITH_UNIT.fullmatch(cell.strip())
    if found is None or found[2] is None:
        return Measured(Fraction(numbers.read(cell)), unit)
    return Measured(Fraction(numbers.read(found[1])), found[2].lower())


def measure_named(text: str) -> str | None:
    """The unit that a text is, if it is one of mass, volume or count."""
    name = text.strip(" .").lower()
    return name if name in _MEASURES else None


def measure_of_rate(text: str) -> str | None:
    """What a rate such as `kg/h` counts."""
    found = _BEFORE_PER.search(text)
    return measure_named(found[1]) if found else None


def in_units_of_rate(quantity: Fraction, own: str | None, of_rate: str | None) -> Fraction:
    """A quantity in what the rate counts. If either names no unit, they are taken to agree."""
    if own and of_rate and _MEASURES[own][0] != _MEASURES[of_rate][0]:
        raise InputError(
            f"the quantity is in {own}, but the rate counts {of_rate}; the list or a table of "
            "products needs a duration"
        )
    return Measured(quantity, own).to(of_rate)
