"""Prices for after the known ones end."""

import math
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import written
from hybrid.inputs.series.reader import Prices
from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_INTERVALS
from hybrid.model.values import whole
from hybrid.planning.to_instance.rates import unit_rate

_DAY, _WEEK = 86_400, 7 * 86_400


def from_history(known: Prices, until: int) -> Prices:
    """The known prices, then the mean day of two weeks plus each weekday's deviation over four."""
    (first, last), step = known.span, 60 * known.step_minutes
    if last - first < _WEEK - 3600:
        raise InputError(
            f"--forecast history needs a week of past prices, and does best with four, but there "
            f"are only {spelt(last - first)}; give a longer price file, or --forecast FILE"
        )
    past = np.array(known.prices[-4 * _WEEK // step :], float)
    ahead = whole("the number of prices to forecast", -(-(until - last) // step), 0, MAX_INTERVALS)
    moments = (
        datetime.fromtimestamp(last + k * step, known.start.tzinfo)
        for k in range(-len(past), ahead)
    )
    # By the wall clock, as the market's habits are.
    day, slot = np.array(
        [(m.weekday(), (m.hour * 3600 + m.minute * 60) // step) for m in moments]
    ).T
    weekly, then, recent = (
        slot * 7 + day,
        slice(len(past)),
        slice(max(0, len(past) - 2 * _WEEK // step), len(past)),
    )
    deviation = past - _means(past, slot[then], slot[then], past.mean())
    future = slice(len(past), None)
    guess = _means(past[recent], slot[recent], slot[future], past.mean())
    guess += _means(deviation, weekly[then], weekly[future], 0)
    # Four digits are more than a forecast knows, and more would only strain exact arithmetic.
    places = max(0, 3 - math.floor(math.log10(np.abs(past).mean() or 1)))
    return replace(known, prices=(*known.prices, *(Decimal(f"{g:.{places}f}") for g in guess)))


def _means(
    values: NDArray[np.float64], keys: NDArray[np.int64], wanted: NDArray[np.int64], other: float
) -> NDArray[np.float64]:
    """For each wanted key, the mean of its values."""
    size = max(keys.max(), wanted.max(initial=0)) + 1
    sums, counts = np.bincount(keys, values, size), np.bincount(keys, minlength=size)
    return np.where(counts > 0, sums / np.maximum(1, counts), other)[wanted]


def from_file(known: Prices, forecast: Prices, needed: int, until: int) -> Prices:
    """The known prices, then the forecast's, which must reach `needed` and are used to `until`."""
    last, (begin, end), zone = known.span[1], forecast.span, known.start.tzinfo or UTC
    if begin > last or end < needed:
        hole = (last, min(begin, needed)) if begin > last else (max(end, last), needed)
        raise InputError(
            f"leaves a hole from {written(hole[0], zone)} to {written(hole[1], zone)}; it must run "
            f"from the end of the prices to {written(needed, zone)}, or to an earlier --to"
        )
    own, theirs = 60 * known.step_minutes, 60 * forecast.step_minutes
    step, rate = math.gcd(own, theirs, last - begin), unit_rate(forecast.unit, known.unit)
    firm = (price for price in known.prices for _ in range(own // step))
    later = (
        forecast.prices[(when - begin) // theirs] * rate
        for when in range(last, min(end, until), step)
    )
    return replace(known, step_minutes=step // 60, prices=(*firm, *later))
