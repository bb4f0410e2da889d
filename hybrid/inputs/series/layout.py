"""Finds a price table's rows, its header and its time columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

from hybrid.inputs.cells.numbers import is_number
from hybrid.inputs.cells.stamps import from_number, parse_period
from hybrid.inputs.cells.zones import zone_in
from hybrid.inputs.series.clocks import Period, add_clock, add_offsets, ends_a_range, names_end
from hybrid.inputs.tables.sheet import Sheet
from hybrid.model.errors import InputError
from hybrid.model.values import shown

_TIME_WORDS = re.compile(
    r"time|date|datum|zeit|start|stamp|period|hour|from|von|mtu|unix|epoch", re.I
)
_HEADER_ROWS = 60


@dataclass(frozen=True)
class Layout:
    """Where things are in a sheet."""

    sheet: Sheet
    rows: list[int]  # those with data
    headers: list[str]
    titles: list[str]
    periods: list[Period]  # of each data row
    time_columns: list[int]  # all that hold times, the one in use first
    time_header: str
    ending: bool  # the file says that its times end their periods
    elapsed: bool  # times of day count from midnight, whatever the clocks do


def find_layout(sheet: Sheet, warn: Callable[[str], None]) -> Layout:
    """The data are the rows from the first with a time and a price to the last with a time."""
    first = _first_data_row(sheet)
    width = max(map(len, sheet.rows))
    top = first
    while top > max(0, first - 2) and any(sheet.rows[top - 1][1:]):
        top -= 1
    headers = [
        " ".join(filter(None, (sheet.cell(row, k) for row in range(top, first))))
        for k in range(width)
    ]
    titles = [" ".join(row) for row in sheet.rows[:top]] + sheet.context
    readers = {k: _time_reader(header) for k, header in enumerate(headers)}
    columns = [k for k, read in readers.items() if read(sheet.cell(first, k))]
    start = _start_column(sheet, first, headers, columns)
    rows, periods = _read_times(sheet, first, top, start, readers[start], warn)
    used, label, elapsed = [start], headers[start], False
    if all(not period[0].clock for period in periods):
        periods, extra, elapsed = add_clock(sheet, rows, headers, periods)
        used, label = used + extra, " ".join([label, *(headers[k] for k in extra[:1])])
    elif periods[0][1] is None and not names_end(label):
        ends = [
            k
            for k in columns
            if names_end(headers[k]) and zone_in(headers[k]) in (None, zone_in(label))
        ]
        for end in ends[:1]:
            parsed = (readers[end](sheet.cell(row, end)) for row in rows)
            periods = [
                (own[0], other and other[0]) for own, other in zip(periods, parsed, strict=True)
            ]
    if not elapsed:
        periods = _with_days_ended(add_offsets(sheet, rows, headers, periods))
    ending = names_end(label) or ends_a_range(sheet.rows[first], periods[0][0])
    return Layout(sheet, rows, headers, titles, periods, used + columns, label, ending, elapsed)


def _with_days_ended(periods: list[Period]) -> list[Period]:
    """00:00 after the last hour of the same date is that day's end."""
    ended = periods[:1]
    for (before, _), (stamp, end) in pairwise(periods):
        is_late = before.date == stamp.date and (before.clock or timedelta()) >= timedelta(hours=23)
        if is_late and stamp.clock == timedelta() and end is None:
            stamp = stamp._replace(clock=timedelta(days=1))
        ended.append((stamp, end))
    return ended


def _time_reader(header: str) -> Callable[[str], Period | None]:
    serial = bool(_TIME_WORDS.search(header))

    def read(cell: str) -> Period | None:
        stamp = from_number(cell, serial) if cell[:5].isdigit() else None
        return (stamp, None) if stamp else parse_period(cell)

    return read


def _first_data_row(sheet: Sheet) -> int:
    """A title may hold a date too, so a data row has a time where the next row has one as well."""

    def timed(row: int) -> set[int]:
        above = [
            " ".join(sheet.cell(r, k) for r in range(max(0, row - 3), row))
            for k in range(len(sheet.rows[row]))
        ]
        return {k for k, cell in enumerate(sheet.rows[row]) if _time_reader(above[k])(cell)}

    count = min(len(sheet.rows), _HEADER_ROWS)
    found = [timed(row) for row in range(count)]
    for row in range(count):
        following = found[row + 1 : row + 3]
        labelled = re.fullmatch(r"[^\W\d][^\d]*", sheet.rows[row][0]) and len(sheet.rows[row]) == 2
        if (
            found[row]
            and not labelled
            and (not following or any(found[row] & other for other in following))
        ):
            if row + 1 < count and not found[row + 1] and not any(map(is_number, sheet.rows[row])):
                continue  # a dated title, right above the header
            return row
    raise InputError("has no column of dates and times, such as 2026-03-09 08:00")


def _start_column(sheet: Sheet, first: int, headers: list[str], columns: list[int]) -> int:
    """Prefer times that change, that start periods, that have a time of day, and a known zone."""
    sample = range(first, min(len(sheet.rows), first + 200))

    def merit(column: int) -> tuple[bool, ...]:
        read = _time_reader(headers[column])
        stamps = [period[0] for row in sample if (period := read(sheet.cell(row, column)))]
        return (
            len(set(stamps)) > 1 or not stamps[0].clock,
            len(set(stamps)) > len(stamps) // 3,
            not names_end(headers[column]),
            stamps[0].offset is not None or zone_in(headers[column]) is not None,
        )

    return max(columns, key=merit)


def _read_times(
    sheet: Sheet,
    first: int,
    top: int,
    column: int,
    read: Callable[[str], Period | None],
    warn: Callable[[str], None],
) -> tuple[list[int], list[Period]]:
    rows, periods = [], []
    strays: list[int] = []
    for row in range(len(sheet.rows)):
        cell = sheet.cell(row, column)
        if row >= first and (period := read(cell)):
            if strays:
                stray = shown(sheet.cell(strays[0], column))
                raise InputError(f"{sheet.place(strays[0])}: {stray} is not a time")
            rows.append(row)
            periods.append(period)
        elif re.match(r"\d+\W\d+\W\d", cell) and any(map(is_number, sheet.rows[row][1:])):
            raise InputError(f"{sheet.place(row)}: {shown(cell)} is not a time")
        elif row >= first and sheet.rows[row] not in sheet.rows[top:first]:
            strays.append(row)  # unless it is the header again, as in joined files
    if strays:
        warn(f"the rows from {sheet.place(strays[0])} on have no time, and were left out")
    return rows, periods
