"""Quantities and rates that are given in mass or volume, whose units must agree."""

import re
from fractions import Fraction

from hybrid.model.errors import InputError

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
    if own is None or of_rate is None:
        return quantity
    (kind, size), (rate_kind, rate_size) = _MEASURES[own], _MEASURES[of_rate]
    if kind != rate_kind:
        raise InputError(
            f"the quantity is in {own}, but the rate counts {of_rate}; the list or a table of "
            "products needs a duration"
        )
    return quantity * size / rate_size
