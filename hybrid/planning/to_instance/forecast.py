"""Prices for after the known ones end."""

import math
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.units import unit_rate
from hybrid.inputs.cells.zones import written
from hybrid.inputs.series.series import Prices
from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_INTERVALS
from hybrid.model.values import whole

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
    day, slot = _wall_clock(known, len(past), until)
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


def by_mean_day(known: Prices, first: int, last: int) -> Prices:
    """A series, continued by the mean day of its last two weeks for a plan of [first, last)."""
    (begins, ends), step = known.span, 60 * known.step_minutes
    if ends - begins < _DAY - 3600 or first - ends > 5 * _WEEK:
        zone = known.start.tzinfo or UTC
        raise InputError(
            f"runs from {written(begins, zone)} to {written(ends, zone)}; to be continued by "
            "its mean "
            "day it needs a whole day, at most five weeks before the plan"
        )
    past = np.array(known.prices[-2 * _WEEK // step :], float)
    _, slot = _wall_clock(known, len(past), last)
    guess = _means(past, slot[: len(past)], slot[len(past) :], past.mean())
    return replace(known, prices=(*known.prices, *(Decimal(f"{g:.3f}") for g in guess)))


def _wall_clock(known: Prices, past: int, until: int) -> NDArray[np.int64]:
    """The weekday and the step of the day, for the `past` last values and those up to `until`.

    Markets and plants keep their habits by the wall clock.
    """
    last, step = known.span[1], 60 * known.step_minutes
    ahead = whole("the number of values to forecast", -(-(until - last) // step), 0, MAX_INTERVALS)
    zone = known.start.tzinfo
    moments = (datetime.fromtimestamp(last + k * step, zone) for k in range(-past, ahead))
    return np.array([(m.weekday(), (m.hour * 3600 + m.minute * 60) // step) for m in moments]).T
