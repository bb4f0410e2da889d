"""What files of solar power leave out: the night. Forecasts add points at sunrise and sunset."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import pairwise

from hybrid.inputs.series.periods import Entry
from hybrid.inputs.series.series import Flaw, Prices

# No sun is assumed only outside these hours, and only for a time that reaches into the night.
_MORNING, _AFTERNOON = time(11), time(14)
_DUSK, _DAWN = time(22), time(4)
_FAINT = Decimal("0.25")  # of the peak: a file that ends on less has ended with the daylight


def without_sunrise_points(entries: list[Entry], warn: Callable[[str], None]) -> list[Entry]:
    """Values at instants, with a 0 at sunrise and sunset, as each period's mean."""
    gaps = Counter(later.stamp - earlier.stamp for earlier, later in pairwise(entries))
    step = gaps.most_common(1)[0][0] if gaps else timedelta()
    if not timedelta() < step <= timedelta(hours=1) or entries[0].end:
        return entries
    odd = [timedelta(minutes=e.stamp.minute, seconds=e.stamp.second) % step for e in entries]
    between = [entry for entry, off in zip(entries, odd, strict=True) if off]
    if not between or 2 * len(between) > len(entries) or any(entry.price for entry in between):
        return entries
    regular = [entry for entry, off in zip(entries, odd, strict=True) if not off]
    warn("it has points at sunrise and sunset, so each period has the mean of its two ends")
    means = []
    for entry, following in zip(regular, [*regular[1:], None], strict=True):
        later = following.price if following and following.stamp - entry.stamp == step else 0
        means.append(replace(entry, price=((entry.price or Decimal()) + (later or 0)) / 2))
    # A file that begins at sunrise, or ends at sunset, has said that it is dark beyond.
    if odd[0]:
        means.insert(0, replace(means[0], stamp=means[0].stamp - step, price=Decimal()))
    if odd[-1]:
        means.append(replace(means[-1], stamp=means[-1].stamp + step, price=Decimal()))
    return means


def with_nights(series: Prices, blank_ends: tuple[bool, bool]) -> Prices:
    """The series with 0 wherever it has nothing at night.

    `blank_ends` says whether rows without a value came before the first value, and after the last.
    """
    (first, last), step, values = series.span, 60 * series.step_minutes, list(series.prices)
    nights = [flaw for flaw in series.flaws if flaw.is_hole and _is_night(series, flaw)]
    for night in nights:
        count = (night.last - night.first) // step
        at = (night.first - first) // step
        values[at : at + count] = [Decimal()] * count
    faint, zone, before, after = _FAINT * max(map(abs, values)), series.start.tzinfo, 0, 0
    if (blank_ends[0] or abs(values[0]) <= faint) and series.start.time() <= _MORNING:
        midnight = datetime.combine(series.start.date(), time(), zone)
        before = (first - int(midnight.timestamp())) // step
    if (blank_ends[1] or abs(values[-1]) <= faint) and series.end.time() >= _AFTERNOON:
        midnight = datetime.combine(series.end.date() + timedelta(1), time(), zone)
        after = (int(midnight.timestamp()) - last) // step
    if not (nights or before or after):
        return series
    return replace(
        series,
        start=datetime.fromtimestamp(first - before * step, zone),
        prices=(*[Decimal()] * before, *values, *[Decimal()] * after),
        notes=(*series.notes, "where it has no value at night, that was read as 0"),
        flaws=tuple(flaw for flaw in series.flaws if flaw not in nights),
    )


def _is_night(series: Prices, hole: Flaw) -> bool:
    begins, ends = (
        datetime.fromtimestamp(when, series.start.tzinfo) for when in (hole.first, hole.last)
    )
    if begins.date() != ends.date():
        next_day = ends.date() - begins.date() == timedelta(1)
        return next_day and begins.time() >= _AFTERNOON and ends.time() <= _MORNING
    after = (hole.last - series.span[0]) // (60 * series.step_minutes)
    is_in_twilight = ends.time() <= _MORNING or begins.time() >= _AFTERNOON
    if is_in_twilight and not any(series.prices[after - 1 : after + 1]):  # an inverter flickers
        return True
    in_the_morning = begins.time() <= _DAWN and ends.time() <= _MORNING
    return in_the_morning or (begins.time() >= _AFTERNOON and ends.time() >= _DUSK)
