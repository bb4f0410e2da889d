"""Turns what a meter or an inverter writes into mean powers in kW, with the usual sign."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from itertools import pairwise
from statistics import median

from hybrid.inputs.cells.numbers import NumberReader
from hybrid.inputs.cells.units import power_units_in
from hybrid.inputs.cells.zones import written
from hybrid.inputs.series.clocks import words
from hybrid.inputs.series.quantities import FED_IN, LOAD, SOLAR, Quantity
from hybrid.inputs.series.series import Flaw, Hints, Prices
from hybrid.model.errors import InputError, ask, located
from hybrid.model.questions import Question
from hybrid.model.values import choice, positive, shown

WATT = Decimal("0.001")
_TOTALS = re.compile(
    r"reading|cumul|register|counter|zählerstand|kumul|lifetime|total|gesamt|"
    r"today|daily|\bday\b|tages"
)
_SURELY_TOTALS = re.compile(r"cumul|counter|zählerstand|kumul|lifetime")
_CONSUMED = re.compile(r"consum|verbrauch|usage|bezug|import")
_DROPOUT_JUMP = 5  # times a typical period's energy; a day's counter restarts with far less
_LEAST_RISES = 3  # for each reset; energies for each period rise and fall about as often


def to_kilowatts(series: Prices, quantity: Quantity, hints: Hints, ends: bool) -> Prices:
    """A series in kW, to the watt. `ends` says whether its times were read as those of periods."""
    (unit,) = power_units_in(series.unit)
    factor = Decimal(unit.per_kwh.numerator) / unit.per_kwh.denominator
    if hints.factor is not None:
        with located("factor"):
            factor *= Decimal(str(positive("it", NumberReader().read(hints.factor))))
    series = _with_usual_sign(series, quantity, hints.sign)
    exact = [value * factor for value in series.prices]
    if unit.currency == "energy":
        if holds_totals(series, hints):
            series = _differences(series, quantity, ends or hints.stamps == "start")
        minutes = series.periods or [series.step_minutes] * len(series.prices)
        exact = [kwh * factor * 60 / own for kwh, own in zip(series.prices, minutes, strict=True)]
        series = _noting(series, f"{series.unit} for each period were read as the mean power in it")
    if max(map(abs, exact)) > 10**12:
        raise InputError("a power is above 10^12 kW")
    rounded = [value.quantize(WATT) for value in exact]
    if rounded != exact:
        series = _noting(series, "powers were rounded to the watt")
    return replace(series, unit="kW", prices=tuple(rounded))


def holds_totals(series: Prices, hints: Hints) -> bool:
    """Whether a series is a meter's running total of energy."""
    (unit,) = power_units_in(series.unit)
    return unit.currency == "energy" and _are_totals(_unsigned(series), hints.values)


def _unsigned(totals: Prices) -> Prices:
    """A running total that is written as negative falls, and is turned round."""
    return _negated(totals) if max(totals.prices) <= 0 else totals


def _negated(series: Prices) -> Prices:
    return replace(series, prices=tuple(-value for value in series.prices))


def net_of_totals(drawn: Prices, fed_in: Prices, hints: Hints, ends: bool) -> Prices:
    """The net load in kW from two running totals, each of which may reset on its own."""
    if drawn.span != fed_in.span:
        raise ask("its two registers cover different times", "column=NAME")
    as_totals = replace(hints, values="totals", sign="plus")
    fed_in = replace(fed_in, prices=tuple(map(abs, fed_in.prices)))
    plus, minus = (to_kilowatts(series, LOAD, as_totals, ends) for series in (drawn, fed_in))
    # A total that stands still at its end gets one period more.
    net = tuple(a - b for a, b in zip(plus.prices, minus.prices, strict=False))
    return replace(plus, prices=net, flaws=plus.flaws + minus.flaws)


def _noting(series: Prices, note: str) -> Prices:
    return replace(series, notes=(*series.notes, note))


def _with_usual_sign(series: Prices, quantity: Quantity, sign: str | None) -> Prices:
    if sign is not None:
        flips = choice("sign", sign, ("plus", "minus")) == "minus"
    elif flips := _is_written_negative(series, quantity):
        what = "generation" if quantity is SOLAR else "consumption"
        flag = quantity.flag("sign=plus")
        series = _noting(series, f"negative values were read as {what}; {flag} says otherwise")
    return _negated(series) if flips else series


def _is_written_negative(series: Prices, quantity: Quantity) -> bool:
    values = series.prices
    if quantity is SOLAR:  # an inverter draws a little at night
        return -min(values) > max(values)
    header = words(series.column)
    if re.search(FED_IN, header) and not re.search(f"{LOAD.words}|net", header):
        doubt = f"{shown(series.column)} may be what the site feeds in (minus) or draws (plus)"
        raise ask(doubt, "sign=minus", "sign=plus")
    if min(values) >= 0:
        return False
    if max(values) <= 0 and _CONSUMED.search(header):
        return True
    # A surplus by day is solar power. One all through every night is more likely the other sign.
    first, step, zone = series.span[0], 60 * series.step_minutes, series.start.tzinfo
    sampled = range(0, len(values), max(1, 3600 // step))
    nights = [values[k] for k in sampled if datetime.fromtimestamp(first + k * step, zone).hour < 4]
    if max(nights or values) < 0:
        raise ask(
            f"{shown(series.column)} is negative even at night, which may be consumption (minus) "
            "or a surplus (plus)",
            "sign=minus",
            "sign=plus",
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
        doubt = f"{shown(series.column)} looks like a meter's running total"
        raise ask(doubt, "values=totals", "values=periods")
    return False


def _differences(series: Prices, quantity: Quantity, ends_its_period: bool) -> Prices:
    """Each period's energy. A total that falls has been reset, and has counted from 0 since.

    A total is as of its own time, unless the series has it as of the end of its period.
    """
    if len(series.prices) < 2:
        raise InputError("has only one running total, so no period's energy is known")
    if series.periods:
        raise InputError("has running totals at uneven times; give the power in kW")
    if min(series.prices) < 0 >= max(series.prices):
        return _negated(_differences(_unsigned(series), quantity, ends_its_period))
    energies = [b - a if b >= a else b for a, b in pairwise(series.prices)]
    step = 60 * series.step_minutes
    first = series.span[0] + (step if ends_its_period else 0)
    dropouts = list(_dropouts(series, energies, first))
    if not energies[-1] and not ends_its_period:
        energies.append(Decimal())  # it stands still, as an inverter's does at night
    note = f"its values were read as running totals; or give {quantity.flag('values=periods')}"
    return replace(
        _noting(series, note),
        start=datetime.fromtimestamp(first, series.start.tzinfo),
        prices=tuple(energies),
        flaws=(*(_for_differences(flaw, series) for flaw in series.flaws), *dropouts),
    )


def _dropouts(totals: Prices, energies: list[Decimal], first: int) -> Iterator[Flaw]:
    """A total that falls, and then jumps back to where it was, has not been reset."""
    values, step = totals.prices, 60 * totals.step_minutes
    typical = median([energy for energy in energies if energy > 0] or [Decimal()])
    fell_at = None
    for at, (earlier, later) in enumerate(pairwise(values)):
        if later < earlier:
            fell_at = at
        elif later > earlier and fell_at is not None:
            if later >= values[fell_at] and later - earlier > _DROPOUT_JUMP * typical:
                begins = first + fell_at * step
                when = written(begins + step, totals.start.tzinfo or UTC)
                yield Flaw(
                    begins, first + (at + 1) * step, Question(f"its total drops out at {when}")
                )
            fell_at = None


def _for_differences(flaw: Flaw, totals: Prices) -> Flaw:
    """If the total rose across a hole, it is unknown when, so the hole is no quiet night."""
    step, values = 60 * totals.step_minutes, totals.prices
    after = (flaw.last - totals.span[0]) // step
    if flaw.is_hole and values[after] > values[after - 1]:
        return Flaw(flaw.first - step, flaw.last + step, flaw.question)
    return flaw
