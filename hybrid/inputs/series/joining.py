"""Joins the files of one series in time, such as a folder of daily downloads."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from itertools import groupby

from hybrid.inputs.cells.units import unit_rate
from hybrid.inputs.cells.zones import written
from hybrid.inputs.series.series import Flaw, Prices
from hybrid.model.errors import InputError, about_file
from hybrid.model.limits import MAX_INTERVALS
from hybrid.model.questions import Question


def joined(files: dict[str, Prices]) -> Prices:
    """One series on the finest step. Where files disagree, or none has a value, it has a flaw."""
    if len(files) == 1:
        return next(iter(files.values()))
    by_time = sorted(files.items(), key=lambda item: item[1].span)
    latest = by_time[-1][1]
    first, last = by_time[0][1].span[0], max(series.span[1] for series in files.values())
    step = math.gcd(*(n for s in files.values() for n in (60 * s.step_minutes, s.span[0] - first)))
    if (last - first) // step > MAX_INTERVALS:
        raise InputError(
            f"together the files have more than the limit of {MAX_INTERVALS:,} intervals"
        )
    zone = latest.start.tzinfo or UTC
    values: list[Decimal | None] = [None] * ((last - first) // step)
    origins, flaws = [""] * len(values), []
    for label, series in by_time:
        with about_file(label):
            rate = 1 if series.unit == latest.unit else unit_rate(series.unit, latest.unit)
        for when, value in _sound_values(series, step):
            at = (when - first) // step
            if values[at] is None:
                values[at], origins[at] = value * rate, label
            elif values[at] != value * rate:
                cause = (
                    f"{origins[at]} and {label} disagree at {written(when, zone)}; leave one out"
                )
                flaws.append(Flaw(when, when + step, Question(cause)))
    own_flaws = [flaw for series in files.values() for flaw in series.flaws]
    filled: list[Decimal] = []
    for missing, run in groupby(values, lambda value: value is None):
        known, begin = list(run), first + len(filled) * step
        if missing:
            flaws.append(
                _hole(begin, begin + len(known) * step, own_flaws, lambda t: written(t, zone))
            )
        stand_in = filled[-1] if filled else Decimal()
        filled += [stand_in if value is None else value for value in known]
    notes = dict.fromkeys(note for series in files.values() for note in series.notes)
    return replace(
        latest,
        start=datetime.fromtimestamp(first, zone),
        step_minutes=step // 60,
        prices=tuple(filled),
        notes=(f"{len(files)} files were joined", *notes),
        flaws=tuple(flaws),
    )


def _sound_values(series: Prices, step: int) -> Iterator[tuple[int, Decimal]]:
    """Each step's instant and value, apart from those in a flaw, which another file may mend."""
    (first, last), own_step = series.span, 60 * series.step_minutes
    flawed = {
        index
        for flaw in series.flaws
        for index in range(
            (flaw.first - first) // own_step, -((first - min(flaw.last, last)) // own_step)
        )
    }
    for when in range(first, last, step):
        if (index := (when - first) // own_step) not in flawed:
            yield when, series.prices[index]


def _hole(first: int, last: int, flaws: list[Flaw], shown: Callable[[int], str]) -> Flaw:
    inside = (flaw.question for flaw in flaws if flaw.first < last and first < flaw.last)
    between = Question(f"no file covers {shown(first)} to {shown(last)}")
    return Flaw(first, last, next(inside, between), is_hole=True)
