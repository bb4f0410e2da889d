"""Dates and times in their usual spellings."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from hybrid.inputs.tables.sheet import Typed
from hybrid.model.errors import InputError
from hybrid.model.values import choice, shown

_MONTH_NAMES = (
    "january januar jänner janvier", "february februar février", "march märz mrz maerz mars",
    "april avril", "may mai", "june juni juin", "july juli juillet", "august août",
    "september septembre", "october oktober octobre", "november novembre", "december dezember "
    "décembre",
)  # fmt: skip
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
_OFFSETS |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11}
_OFFSETS |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_WORD = r"[^\W\d_]{3,9}"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)|20\d{6}"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[ -]?{_WORD}\.?,?[ -]?(?:\d{{4}}|\d\d)"
    rf"|{_WORD}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
    r"|\d{4} ?[年년.] ?\d\d? ?[月월.] ?\d\d?[日일.]?"
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)(?:[.,]\d+)?)?"
    r"|(?=\s*(?:[ap]\.?m|uhr|h\b)))\s*(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
)
_ZONE = rf"\s*\(?(?P<zone>(?:[a-z]{{3,5}})?\s*[-+]\d\d?(?::?[0-5]\d)?|{'|'.join(_OFFSETS)})?\)?"
_STAMP = re.compile(
    rf"(?:[^\W\d_]{{2,10}}\.?,? )??(?P<date>{_DATE})(?:(?:t|,? +|,? at |_){_CLOCK}{_ZONE})?",
    re.IGNORECASE,
)
_TIME = re.compile(_CLOCK, re.IGNORECASE)
_COMPACT = re.compile(r"(20\d{6})T?(\d\d)(\d\d)(\d\d)?(Z?)")
_RANGE = re.compile(r"\s+(?:[-–]|to|bis)\s+|(?<=Z)/")
_CLOCK_RANGE = re.compile(r"(\d\d?(?::\d\d){0,2})\s*[-–]\s*(\d\d?(?::\d\d){0,2})")


class Stamp(NamedTuple):
    """A date as written, since its order of day and month may depend on the rest of the file."""

    date: str
    clock: timedelta | None
    offset: timedelta | None

    def moment(self, order: str) -> datetime:
        """With the offset if one was written, and naive otherwise."""
        wall = _midnight(self.date, order) + (self.clock or timedelta())
        return wall if self.offset is None else wall.replace(tzinfo=timezone(self.offset))


def parse_stamp(cell: str) -> Stamp | None:
    """A date with an optional time and offset; None if the cell is something else."""
    if len(cell) > 60:
        return None
    # A long file repeats a few dates and times of day, so try the usual shape in two cached halves.
    date = _parse_whole(cell[:10]) if cell[10:11] in (" ", "T") else None
    if date and date.clock is None and (time := _parse_whole(f"2000-01-01 {cell[11:]}")):
        return Stamp(date.date, time.clock, time.offset)
    return _parse_whole(cell)


@lru_cache(4096)
def _parse_whole(cell: str) -> Stamp | None:
    if compact := _COMPACT.fullmatch(cell):
        cell = compact.expand(r"\1 \2:\3\5")
    found = _STAMP.fullmatch(" ".join(cell.lstrip("'").split()))
    if not found or _fields(found["date"]) is None:
        return None
    if found["hour"] is None:
        return Stamp(found["date"], None, None)
    clock, offset = _clock(found), parse_offset(found["zone"] or "")
    return (
        None
        if clock is None or (found["zone"] and offset is None)
        else Stamp(found["date"], clock, offset)
    )


def dates_in(text: str) -> list[str]:
    """The dates in a longer text."""
    return [date for date in re.findall(rf"(?<!\d)(?:{_DATE})(?!\d)", text[:500]) if _fields(date)]


def month_named(word: str) -> int | None:
    """The month, from 1, whose name begins so."""
    months = [k for k, names in enumerate(_MONTH_NAMES, 1) if f" {word.lower()}" in f" {names}"]
    return months[0] if len(months) == 1 else None


def to_midnight(clock: timedelta) -> timedelta:
    """As an end, 23:59 means the end of the day."""
    return timedelta(days=1) if clock >= timedelta(hours=23, minutes=59) else clock


def parse_period(cell: str) -> tuple[Stamp, Stamp | None] | None:
    """A stamp, or a range of two; the second may be a time of day alone."""
    first, *rest = _RANGE.split(cell[:130], maxsplit=1)
    start = parse_stamp(first)
    if start is None or not rest:
        return start and (start, None)
    if (clock := parse_clock(rest[0])) is not None and start.clock is not None:
        return start, start._replace(clock=clock + timedelta(days=clock <= start.clock))
    end = parse_stamp(rest[0])
    return end and (start, end)


def parse_clock(cell: str) -> timedelta | None:
    """A time of day, from 00:00 to 24:00."""
    found = _TIME.fullmatch(cell)
    return _clock(found) if found else None


def time_of_day(cell: str) -> timedelta | None:
    """A time of day in a cell of its own, which a spreadsheet may hold as a share of a day."""
    if re.fullmatch(r"0\.\d{3,}|0\.(25|5|75)", cell) and isinstance(cell, Typed):
        return timedelta(minutes=round(float(cell) * 1440))
    return parse_clock(cell)


def parse_clock_period(cell: str) -> tuple[timedelta, timedelta | None] | None:
    """A time of day, or a range such as `00:00 - 01:00` or `23-24`."""
    if not (ends := _CLOCK_RANGE.fullmatch(cell)):
        clock = None if re.fullmatch(r"\d+\.\d+", cell) else parse_clock(cell)  # that is a number
        return None if clock is None else (clock, None)
    start, end = (parse_clock(part if ":" in part else f"{part}:00") for part in ends.groups())
    return None if start is None or end is None else (start, end + timedelta(days=end <= start))


@lru_cache(256)
def parse_offset(text: str) -> timedelta | None:
    """`Z`, `CEST`, `+01:00`, `UTC+1` or `CET+0100`."""
    if text.lower() in _OFFSETS:
        return timedelta(hours=_OFFSETS[text.lower()])
    found = re.fullmatch(
        r"(?:utc|gmt|[a-z]{3,5}(?=\s*[-+]\d\d:?\d\d))?\s*([-+])(\d\d?):?([0-5]\d)?",
        text,
        re.IGNORECASE,
    )
    if not found or int(found[2]) > 14:
        return None
    return timedelta(hours=int(found[2]), minutes=int(found[3] or 0)) * int(f"{found[1]}1")


def from_number(cell: str, serial: bool) -> Stamp | None:
    """Seconds or milliseconds since 1970; or, if `serial`, a spreadsheet's count of days."""
    if epoch := re.fullmatch(r"([1-3]\d{9})(?:000)*(?:\.0)?", cell):
        moment, offset = datetime.fromtimestamp(int(epoch[1]), UTC), timedelta()
    elif serial and re.fullmatch(r"[3-6]\d{4}([.,]0+)?", cell):
        return Stamp(f"{datetime(1899, 12, 30) + timedelta(int(cell[:5])):%Y-%m-%d}", None, None)
    elif serial and re.fullmatch(r"[3-6]\d{4}[.,]\d+", cell):
        minutes = round(float(cell.replace(",", ".")) * 1440)
        moment, offset = datetime(1899, 12, 30) + timedelta(minutes=minutes), None
    else:
        return None
    clock = timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)
    return Stamp(moment.date().isoformat(), clock, offset)


def date_orders(stamps: Iterable[Stamp], option: str | None) -> list[str]:
    """The orders of day and month that give the dates different, possible readings."""
    if option is not None:
        return [choice("date order", option, ("dmy", "mdy"))]
    loose = [
        fields
        for date in {stamp.date for stamp in stamps}
        if (fields := _fields(date)) and fields[3]
    ]
    if any(day > 12 for _, _, day, _ in loose) or all(day == month for _, month, day, _ in loose):
        return ["dmy"]
    return ["mdy"] if any(month > 12 for _, month, _, _ in loose) else ["dmy", "mdy"]


def _clock(found: re.Match[str]) -> timedelta | None:
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    clock = timedelta(0, hour * 3600 + int(found["minute"] or 0) * 60 + int(found["second"] or 0))
    return clock if clock <= timedelta(1) else None


@lru_cache(4096)
def _fields(date: str) -> tuple[int, int, int, bool] | None:
    """Year, month and day, and whether the last two may be the other way round."""
    numbers = re.findall(r"\d+", date)
    if name := re.search(_WORD, re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", date.lower())):
        if not (named := month_named(name[0])):
            return None
        (day, year), month, loose = numbers, str(named), False
    elif len(numbers) == 1:
        year, month, day, loose = date[:4], date[4:6], date[6:], False
    elif len(numbers[0]) == 4:
        (year, month, day), loose = numbers, False
    else:
        (day, month, year), loose = numbers, "." not in date
    return int(year if len(year) > 2 else f"20{year}"), int(month), int(day), loose


@lru_cache(4096)
def _midnight(date: str, order: str) -> datetime:
    year, month, day, loose = _fields(date) or (0, 0, 0, False)
    try:
        if 1970 < year < 2200:
            return (
                datetime(year, day, month)
                if loose and order == "mdy"
                else datetime(year, month, day)
            )
    except ValueError:
        pass
    raise InputError(f"{shown(date)} is not a date between 1971 and 2199")
