"""When a machine or a crew can work: its shifts, overtime, closures, outages and holidays."""

from collections.abc import Container
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import chain
from typing import Any, NamedTuple

from hybrid.inputs.cells.holidays import holidays_from
from hybrid.inputs.cells.moments import Calendar, stamp_from
from hybrid.inputs.cells.stamps import Stamp
from hybrid.inputs.cells.weekly import WEEKLY_KEYS, Weekly, days_around, weekly_from
from hybrid.inputs.cells.zones import find_zone
from hybrid.model.errors import InputError, located
from hybrid.model.values import flag, keyed, listed

Spans = list[tuple[int, int]]  # between instants
TIME_KEYS = ["shifts", "extra_shifts", "closures", "outages", "timezone", "holidays", "unattended"]


class Availability(NamedTuple):
    """When a machine is kept from working, and how."""

    off_shift: Spans  # with the holidays
    closures: Spans
    outages: Spans
    unattended: bool

    @property
    def closed(self) -> Spans:
        """When no job may run, outages aside."""
        return self.closures if self.unattended else self.off_shift + self.closures

    @property
    def no_start(self) -> Spans:
        """When a job may run on, but not start."""
        return self.off_shift if self.unattended else []


@dataclass(frozen=True)
class WorkingTimes:
    """As the machine file gives them."""

    place: str  # how messages call their owner
    zone: tzinfo | None
    shifts: list[Weekly]
    extra_shifts: list[tuple[Stamp, Stamp]]
    closures: list[tuple[Stamp, Stamp]]
    outages: list[tuple[Stamp, Stamp]]
    holidays: Container[date]
    unattended: bool

    def availability(self, first: int, last: int, calendar: Calendar) -> Availability:
        """That between two instants, by the shop's own clock."""
        calendar = replace(calendar, zone=self.zone or calendar.zone)
        overtime = self._dated("extra_shifts", self.extra_shifts, calendar)
        worked = gaps_between(self._off_shift(first, last, calendar.zone), first, last)
        return Availability(
            gaps_between(worked + overtime, first, last),
            within(self._dated("closures", self.closures, calendar), first, last),
            within(self._dated("outages", self.outages, calendar), first, last),
            self.unattended,
        )

    def _off_shift(self, first: int, last: int, zone: tzinfo) -> Spans:
        spans = [
            (_midnight(day, zone), _midnight(day + timedelta(1), zone))
            for day in days_around(first, last, zone)
            if day in self.holidays
        ]
        if self.shifts:
            worked = (own.spans(first, last, zone, without=self.holidays) for own in self.shifts)
            spans += gaps_between(list(chain(*worked)), first, last)
        return spans

    def _dated(self, key: str, entries: list[tuple[Stamp, Stamp]], calendar: Calendar) -> Spans:
        spans = []
        for index, (opens, closes) in enumerate(entries):
            with located(f"{self.place}: {key}[{index}]"):
                order = calendar.order_for([opens, closes])
                begin = calendar.when(opens, order)
                end = calendar.when(closes, order, whole_day=True)
                if end <= begin:
                    raise InputError("ends before it begins; a single entry must be a whole day")
            spans.append((begin, end))
        return spans


def working_times_from(place: str, data: dict[str, Any]) -> WorkingTimes:
    """Read the `TIME_KEYS`."""
    shifts = []
    for index, entry in enumerate(listed("shifts", data.get("shifts", []))):
        with located(f"shifts[{index}]"):
            shifts.append(weekly_from(keyed(entry, [], WEEKLY_KEYS)))
    return WorkingTimes(
        place=place,
        zone=find_zone(data["timezone"]) if "timezone" in data else None,
        shifts=shifts,
        extra_shifts=_dated_entries("extra_shifts", data),
        closures=_dated_entries("closures", data),
        outages=_dated_entries("outages", data),
        holidays=holidays_from(data.get("holidays", [])),
        unattended=flag("unattended", data.get("unattended", False)),
    )


def within(spans: Spans, first: int, last: int) -> Spans:
    """Their parts between two times."""
    cut = ((max(first, begin), min(last, end)) for begin, end in spans)
    return [(begin, end) for begin, end in cut if begin < end]


def gaps_between(spans: Spans, first: int, last: int) -> Spans:
    """All of [first, last) that none of the spans covers, in time order."""
    gaps = []
    now = first
    for begin, end in sorted(within(spans, first, last)):
        gaps.append((now, begin))
        now = max(now, end)
    return within([*gaps, (now, last)], first, last)


def joined(spans: Spans) -> Spans:
    """In time order, and as one wherever they touch."""
    first = min((begin for begin, _ in spans), default=0)
    last = max((end for _, end in spans), default=0)
    return gaps_between(gaps_between(spans, first, last), first, last)


def _dated_entries(key: str, data: dict[str, Any]) -> list[tuple[Stamp, Stamp]]:
    entries = []
    for index, entry in enumerate(listed(key, data.get(key, []))):
        with located(f"{key}[{index}]"):
            ends = entry if isinstance(entry, dict) else {"from": entry, "to": entry}
            keyed(ends, ["from", "to"])
            entries.append((stamp_from(ends["from"]), stamp_from(ends["to"])))
    return entries


def _midnight(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())
