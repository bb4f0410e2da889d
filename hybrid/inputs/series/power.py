"""Turns what a meter or an inverter writes into mean powers in kW, with the usual sign."""

import re
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

from hybrid.inputs.cells.units import power_units_in
from hybrid.inputs.series.clocks import words
from hybrid.inputs.series.quantities import SOLAR, Quantity
from hybrid.inputs.series.series import Flaw, Hints, Prices
from hybrid.inputs.tables.sheet import THIS_FILE
from hybrid.model.errors import InputError
from hybrid.model.values import choice, shown

WATT = Decimal("0.001")
_TOTALS = re.compile(
    r"reading|cumul|register|counter|zählerstand|kumul|lifetime|total|gesamt|"
    r"today|daily|\bday\b|tages"
)
_SURELY_TOTALS = re.compile(r"cumul|counter|zählerstand|kumul|lifetime")
_CONSUMED = re.compile(r"consum|verbrauch|usage|bezug|import")
_LEAST_RISES = 3  # for each reset; energies for each period rise and fall about as often


def to_kilowatts(series: Prices, quantity: Quantity, hints: Hints, ends: bool) -> Prices:
    """A series in kW, to the watt. `ends` says whether its times were read as those of periods."""
    (unit,) = power_units_in(series.unit)
    factor = Decimal(unit.per_kwh.numerator) / unit.per_kwh.denominator
    series = _with_usual_sign(series, quantity, hints.sign)
    if unit.currency == "energy":
        if _are_totals(series, hints.values):
            series = _differences(series, ends or hints.stamps == "start")
        elif any("are mixed" in note for note in series.notes):
            raise InputError("has energies for periods of several lengths; give the power in kW")
        factor = factor * 60 / series.step_minutes
        series = _noting(series, f"{series.unit} for each period were read as the mean power in it")
    exact = [value * factor for value in series.prices]
    if max(map(abs, exact)) > 10**12:
        raise InputError("a power is above 10^12 kW")
    rounded = [value.quantize(WATT) for value in exact]
    if rounded != exact:
        series = _noting(series, "powers were rounded to the watt")
    return replace(series, unit="kW", prices=tuple(rounded))


def _noting(series: Prices, note: str) -> Prices:
    return replace(series, notes=(*series.notes, note))


def _with_usual_sign(series: Prices, quantity: Quantity, sign: str | None) -> Prices:
    if sign is not None:
        flips = choice("sign", sign, ("plus", "minus")) == "minus"
    elif flips := _is_written_negative(series, quantity):
        what = "generation" if quantity is SOLAR else "consumption"
        series = _noting(
            series,
            f"negative values were read as {what}; --set {THIS_FILE}.sign=plus says otherwise",
        )
    return replace(series, prices=tuple(-value for value in series.prices)) if flips else series


def _is_written_negative(series: Prices, quantity: Quantity) -> bool:
    values = series.prices
    if quantity is SOLAR:  # an inverter draws a little at night
        return -min(values) > max(values)
    if min(values) >= 0:
        return False
    if max(values) <= 0 and _CONSUMED.search(words(series.column)):
        return True
    # A surplus by day is solar power. One all through every night is more likely the other sign.
    first, step, zone = series.span[0], 60 * series.step_minutes, series.start.tzinfo
    sampled = range(0, len(values), max(1, 3600 // step))
    nights = [values[k] for k in sampled if datetime.fromtimestamp(first + k * step, zone).hour < 4]
    if max(nights or values) < 0:
        raise InputError(
            f"{shown(series.column)} is negative even at night. If that is consumption, give --set "
            f"{THIS_FILE}.sign=minus; if it is a surplus, --set {THIS_FILE}.sign=plus"
        )
    return False


def _are_totals(series: Prices, said: str | None) -> bool:
    if said is not None:
        return choice("value for values", said, ("periods", "totals")) == "totals"
    pairs, header = list(pairwise(series.prices)), words(series.column)
    rises = sum(later > earlier for earlier, later in pairs)
    falls = [later < earlier / 2 for earlier, later in pairs if later < earlier]
    looks_so = all(falls) and rises >= _LEAST_RISES * max(1, len(falls))
    if looks_so and _TOTALS.search(header):
        return True
    rises_throughout = not falls and 4 * rises > len(pairs) > 5
    if rises_throughout or (looks_so and falls) or _SURELY_TOTALS.search(header):
        raise InputError(
            f"{shown(series.column)} looks like a meter's running total; say with --set "
            f"{THIS_FILE}.values=totals|periods"
        )
    return False


def _differences(series: Prices, ends_its_period: bool) -> Prices:
    """Each period's energy. A total that falls has been reset, and has counted from 0 since.

    A total is as of its own time, unless the series has it as of the end of its period.
    """
    if len(series.prices) < 2:
        raise InputError("has only one running total, so no period's energy is known")
    energies = [b - a if b >= a else b for a, b in pairwise(series.prices)]
    step = 60 * series.step_minutes
    first = series.span[0] + (step if ends_its_period else 0)
    if not energies[-1] and not ends_its_period:
        energies.append(Decimal())  # it stands still, as an inverter's does at night
    return replace(
        _noting(
            series,
            f"its values were read as running totals; or give --set {THIS_FILE}.values=periods",
        ),
        start=datetime.fromtimestamp(first, series.start.tzinfo),
        prices=tuple(energies),
        flaws=tuple(_for_differences(flaw, series) for flaw in series.flaws),
    )


def _for_differences(flaw: Flaw, totals: Prices) -> Flaw:
    """If the total rose across a hole, it is unknown when, so the hole is no quiet night."""
    step, values = 60 * totals.step_minutes, totals.prices
    after = (flaw.last - totals.span[0]) // step
    if flaw.is_hole and values[after] > values[after - 1]:
        return Flaw(flaw.first - step, flaw.last + step, flaw.message)
    return flaw
