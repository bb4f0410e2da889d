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

_DAY = 86_400
_WEEK = 7 * _DAY
_CLOCK_CHANGE = 3600  # a day or a week is this much shorter when summer time begins


def from_history(known: Prices, until: int) -> Prices:
    """The known prices, then the mean day of two weeks plus each weekday's deviation over four."""
    first, last = known.span
    step = 60 * known.step_minutes
    if last - first < _WEEK - _CLOCK_CHANGE:
        raise InputError(
            f"--forecast history needs a week of past prices, and does best with four, but there "
            f"are only {spelt(last - first)}; give a longer price file, or --forecast FILE"
        )
    past = np.array(known.prices[-4 * _WEEK // step :], float)
    weekday, day_slot = _wall_clock(known, len(past), until)
    week_slot = day_slot * 7 + weekday
    four_weeks = slice(len(past))
    two_weeks = slice(max(0, len(past) - 2 * _WEEK // step), len(past))
    future = slice(len(past), None)
    deviation = past - _means(past, day_slot[four_weeks], day_slot[four_weeks], default=past.mean())
    guess = _means(past[two_weeks], day_slot[two_weeks], day_slot[future], default=past.mean())
    guess += _means(deviation, week_slot[four_weeks], week_slot[future], default=0)
    # Four digits are more than a forecast knows, and more would only strain exact arithmetic.
    places = max(0, 3 - math.floor(math.log10(np.abs(past).mean() or 1)))
    return replace(known, prices=(*known.prices, *(Decimal(f"{g:.{places}f}") for g in guess)))


def _means(
    values: NDArray[np.float64], keys: NDArray[np.int64], wanted: NDArray[np.int64], default: float
) -> NDArray[np.float64]:
    """For each wanted key, the mean of its values, or `default` if it has none."""
    size = max(keys.max(), wanted.max(initial=0)) + 1
    sums = np.bincount(keys, weights=values, minlength=size)
    counts = np.bincount(keys, minlength=size)
    return np.where(counts > 0, sums / np.maximum(1, counts), default)[wanted]


def from_file(known: Prices, forecast: Prices, needed: int, until: int) -> Prices:
    """The known prices, then the forecast's, which must reach `needed` and are used to `until`."""
    last = known.span[1]
    begin, end = forecast.span
    zone = known.start.tzinfo or UTC
    if begin > last or end < needed:
        hole = (last, min(begin, needed)) if begin > last else (max(end, last), needed)
        raise InputError(
            f"leaves a hole from {written(hole[0], zone)} to {written(hole[1], zone)}; it must run "
            f"from the end of the prices to {written(needed, zone)}, or to an earlier --to"
        )
    known_step = 60 * known.step_minutes
    forecast_step = 60 * forecast.step_minutes
    step = math.gcd(known_step, forecast_step, last - begin)
    rate = unit_rate(forecast.unit, known.unit)
    firm = (price for price in known.prices for _ in range(known_step // step))
    later = (
        forecast.prices[(when - begin) // forecast_step] * rate
        for when in range(last, min(end, until), step)
    )
    return replace(known, step_minutes=step // 60, prices=(*firm, *later))


def by_mean_day(known: Prices, first: int, last: int) -> Prices:
    """A series, continued by the mean day of its last two weeks for a plan of [first, last)."""
    begins, ends = known.span
    step = 60 * known.step_minutes
    if ends - begins < _DAY - _CLOCK_CHANGE or first - ends > 5 * _WEEK:
        zone = known.start.tzinfo or UTC
        raise InputError(
            f"runs from {written(begins, zone)} to {written(ends, zone)}; to be continued by "
            "its mean day it needs a whole day, at most five weeks before the plan"
        )
    past = np.array(known.prices[-2 * _WEEK // step :], float)
    _, day_slot = _wall_clock(known, len(past), last)
    guess = _means(past, day_slot[: len(past)], day_slot[len(past) :], default=past.mean())
    return replace(known, prices=(*known.prices, *(Decimal(f"{g:.3f}") for g in guess)))


def _wall_clock(known: Prices, past: int, until: int) -> NDArray[np.int64]:
    """The weekday and the step of the day, for the `past` last values and those up to `until`.

    The daily patterns of markets and plants follow the wall clock.
    """
    last = known.span[1]
    step = 60 * known.step_minutes
    ahead = whole("the number of values to forecast", -(-(until - last) // step), 0, MAX_INTERVALS)
    zone = known.start.tzinfo
    moments = (datetime.fromtimestamp(last + k * step, zone) for k in range(-past, ahead))
    return np.array([(m.weekday(), (m.hour * 3600 + m.minute * 60) // step) for m in moments]).T
