"""Stretches of time that recur each week, as shifts and tariffs have them."""

import re
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any

from hybrid.inputs.cells.stamps import month_named, parse_clock, to_midnight
from hybrid.model.errors import InputError
from hybrid.model.values import shown

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {
    "daily": "mon-sun",
    "all": "mon-sun",
    "weekdays": "mon-fri",
    "weekend": "sat-sun",
    "weekends": "sat-sun",
}
WEEKLY_KEYS = ["days", "from", "to"]


@dataclass(frozen=True)
class Weekly:
    """From `begin` to `end` on the wall clock, counted from midnight on each of `days`."""

    days: frozenset[int]
    begin: timedelta
    end: timedelta
    months: frozenset[int] = frozenset(range(12))

    def spans(
        self,
        first: int,
        last: int,
        zone: tzinfo,
        sundays: Container[date] = (),
        without: Container[date] = (),
    ) -> Iterator[tuple[int, int]]:
        """The occurrences between two instants, cut to them and to the months.

        Some days count as `sundays`, and none begins on those that it is `without`.
        """
        for day in days_around(first, last, zone):
            if (6 if day in sundays else day.weekday()) in self.days and day not in without:
                midnight, whole = datetime.combine(day, time(), zone), timedelta(days=1)
                opens = self.begin if day.month - 1 in self.months else max(self.begin, whole)
                closes = (
                    self.end if (day + whole).month - 1 in self.months else min(self.end, whole)
                )
                begin, end = (_first_shown(midnight + clock) for clock in (opens, closes))
                if max(begin, first) < min(end, last):
                    yield max(begin, first), min(end, last)


def days_around(first: int, last: int, zone: tzinfo) -> Iterator[date]:
    """The days between two instants, and the one before, whose night reaches into them."""
    day, final = (datetime.fromtimestamp(when, zone).date() for when in (first, last))
    return (day + timedelta(ahead) for ahead in range(-1, (final - day).days + 1))


def _first_shown(moment: datetime) -> int:
    """When the clock first shows this time or a later one; in spring it jumps past an hour."""
    skipped = moment.timestamp() > moment.replace(fold=1).timestamp()
    return int((moment.replace(minute=0, second=0) if skipped else moment).timestamp())


def weekly_from(entry: dict[str, Any]) -> Weekly:
    """Read `days`, `from` and `to`. A stretch that ends before it begins runs over midnight."""
    begin, end = (
        _clock(key, entry.get(key, default))
        for key, default in (("from", "00:00"), ("to", "24:00"))
    )
    end = to_midnight(end)
    days = _cyclic(entry.get("days", "daily"), _day, 7, "days must be like Mon-Fri or [Sat, Sun]")
    months = _cyclic(entry.get("months", "1-12"), _month, 12, "months must be like Jun-Sep")
    return Weekly(days, begin, end + timedelta(days=end <= begin), months)


def _clock(key: str, value: Any) -> timedelta:
    clock = parse_clock(value.strip()) if isinstance(value, str) else None
    if clock is None or (to_midnight(clock) if key == "to" else clock).seconds % 60:
        raise InputError(f"{key} must be a time of day such as 06:00, not {shown(value)}")
    return clock


def _day(name: str) -> int | None:
    return next((k for k, day in enumerate(_DAYS) if len(name) > 1 and day.startswith(name)), None)


def _month(name: str) -> int | None:
    month = int(name) if re.fullmatch("0?[1-9]|1[0-2]", name) else month_named(name)
    return month and month - 1


def _cyclic(value: Any, index: Callable[[str], int | None], size: int, rule: str) -> frozenset[int]:
    """Names and ranges of names, which may wrap around."""
    found: set[int] = set()
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    for part in text.lower().split(","):
        names = re.split(r"\s*[-–]\s*", _GROUPS.get(part.strip(), part.strip()))
        ends = [k for name in names if (k := index(name)) is not None]
        if len(ends) != len(names) or len(names) > 2:
            raise InputError(f"{rule}, not {shown(value)}")
        found.update((ends[0] + ahead) % size for ahead in range((ends[-1] - ends[0]) % size + 1))
    return frozenset(found)
