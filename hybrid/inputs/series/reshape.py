"""Brings tables that were laid out for the eye into one row for each period."""

import re
from collections.abc import Callable
from dataclasses import replace

from hybrid.inputs.cells.stamps import dates_in, parse_clock_period, parse_stamp
from hybrid.inputs.tables.sheet import Sheet

_HOUR_LABEL = re.compile(
    r"(?:hour|hr|he|hh?|stunde|hora|ora|kwh)?[ _]?(\d{1,3})[ab]?", re.IGNORECASE
)
_ISSUED = re.compile(r"emis|issue|creat|export|publi|print|generat|updat|erstellt|stand\b", re.I)
PVGIS_TIME = re.compile(r"(\d{4})(\d\d)(\d\d):(\d\d)\d\d")
_TOP_ROWS = 60


def one_row_per_period(sheet: Sheet, warn: Callable[[str], None]) -> Sheet:
    """The sheet as it is, unless its hours run across, or its dates are merged or in the title."""
    if any(PVGIS_TIME.fullmatch(row[0]) for row in sheet.rows[:_TOP_ROWS]):
        return _from_pvgis(sheet, warn)
    for top, header in enumerate(sheet.rows[:_TOP_ROWS]):
        labels = {k: label for k, cell in enumerate(header) if (label := _period_label(cell))}
        if len(set(labels.values())) >= 23 and not any(map(_is_date, header[:3])):
            return _with_title_date(_unpivoted(sheet, top, labels), warn)
    return _with_title_date(_with_dates_filled(sheet), warn)


def _from_pvgis(sheet: Sheet, warn: Callable[[str], None]) -> Sheet:
    """Its times are in UTC, at the minute of each hour when the satellite looked. `P` is in W."""
    timed = [k for k, row in enumerate(sheet.rows) if PVGIS_TIME.fullmatch(row[0])]
    top = max(0, timed[0] - 1)
    header = ["P (W of solar power)" if name == "P" else name for name in sheet.rows[top]]
    rows = [
        [PVGIS_TIME.sub(r"\1-\2-\3 \4:00Z", sheet.rows[k][0]), *sheet.rows[k][1:]] for k in timed
    ]
    warn("it was read as a PVGIS file: in UTC, with each value for its whole hour")
    return replace(sheet, rows=[header, *rows], numbers=[sheet.numbers[k] for k in (top, *timed)])


def _with_title_date(sheet: Sheet, warn: Callable[[str], None]) -> Sheet:
    """A day's report may name its day only once, beside the day on which it was issued."""
    rows = sheet.rows[:_TOP_ROWS]
    timed = [k for k, row in enumerate(rows) if len(row) > 1 and any(map(_period_label, row[:2]))]
    if len(timed) < 20 or any(dates_in(" ".join(rows[k])) for k in timed):
        return sheet
    titles = [*(cell for row in rows[: timed[0]] for cell in row), *sheet.context]
    days = {day for title in titles if not _ISSUED.search(title) for day in dates_in(title)}
    if len(days) != 1:
        return sheet
    warn(f"the date, {(day := days.pop())}, was taken from the title")
    first = timed[0]
    header = [["date", *row] for row in rows[:first][-1:]]
    dated = [[day, *row] for row in sheet.rows[first:]]
    above = [" ".join(row) for row in rows[: first - len(header)]]
    return replace(
        sheet,
        rows=header + dated,
        numbers=sheet.numbers[len(above) :],
        context=above + sheet.context,
    )


def _period_label(cell: str) -> str | None:
    if counted := _HOUR_LABEL.fullmatch(cell):
        return counted[1]
    return cell if parse_clock_period(cell) else None


def _is_date(cell: str) -> bool:
    return parse_stamp(cell) is not None


def _unpivoted(sheet: Sheet, top: int, labels: dict[int, str]) -> Sheet:
    """Blank cells get no row: they stand for the hour that a clock change skips or repeats."""
    lead, header = min(labels), sheet.rows[top]
    name = "kWh" if header[lead].lower().startswith("kwh") else "price"
    rows, numbers = [[*header[:lead], "hour", name]], [sheet.numbers[top]]
    for index in range(top + 1, len(sheet.rows)):
        for column, label in labels.items():
            if price := sheet.cell(index, column):
                rows.append([*sheet.rows[index][:lead], label, price])
                numbers.append(sheet.numbers[index])
    titles = [cell for row in sheet.rows[:top] for cell in row if cell]
    return replace(sheet, rows=rows, numbers=numbers, context=[*titles, *sheet.context])


def _with_dates_filled(sheet: Sheet) -> Sheet:
    rows, date = [], ""
    for row in sheet.rows:
        if row[0]:
            stamp = parse_stamp(row[0]) if len(row[0]) < 14 and len(row) > 2 else None
            date = row[0] if stamp and stamp.clock is None else ""
        rows.append([date, *row[1:]] if not row[0] and len(row) > 2 and row[1] else row)
    return replace(sheet, rows=rows)
