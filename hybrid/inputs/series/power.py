"""The site's other loads and its own generation, read as prices are."""

import os
import re
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import Any

from hybrid.inputs.cells.units import power_units_in
from hybrid.inputs.series.quantities import SOLAR, Quantity
from hybrid.inputs.series.reader import Hints, Prices, read_series
from hybrid.model.errors import InputError, located
from hybrid.model.values import shown

WATT = Decimal("0.001")
_READINGS = re.compile(r"reading|cumul|register|counter|zählerstand|kumul", re.IGNORECASE)


def read_power(source: Any, quantity: Quantity, hints: Hints) -> Prices:
    """A series in kW, to the watt. A meter's energy for each period becomes its mean power."""
    series = read_series(source, hints, quantity)
    (unit,), values, notes = power_units_in(series.unit), series.prices, list(series.notes)
    factor = Decimal(unit.per_kwh.numerator) / unit.per_kwh.denominator
    with located(source if isinstance(source, str | os.PathLike) else quantity.name):
        if unit.currency == "energy":
            _check_periods(series)
            factor = factor * 60 / series.step_minutes
            notes.append(f"{series.unit} for each period were read as the mean power in it")
        if quantity is SOLAR and min(values) < 0 >= max(values):
            raise InputError("its values are all negative; give generation as a positive power")
    exact = [value * factor for value in values]
    if max(map(abs, exact)) > 10**12:
        raise InputError(f"{quantity.name}: a power is above 10^12 kW")
    rounded = [value.quantize(WATT) for value in exact]
    if rounded != exact:
        notes.append("powers were rounded to the watt")
    return replace(series, unit="kW", prices=tuple(rounded), notes=tuple(notes))


def _check_periods(series: Prices) -> None:
    steps = [later - earlier for earlier, later in pairwise(series.prices)]
    rising = len(steps) > 5 and min(steps) >= 0 and 2 * sum(map(bool, steps)) > len(steps) / 2
    if rising or _READINGS.search(series.column):
        raise InputError(
            f"{shown(series.column)} looks like a meter's running total; give the energy of each "
            "period, or the power"
        )
    if any("are mixed" in note for note in series.notes):
        raise InputError("has energies for periods of several lengths; give the power in kW")
