"""A table as rows of text, whatever file it came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

from hybrid.model.errors import InputError, ask
from hybrid.model.limits import MAX_INTERVALS
from hybrid.model.values import shown

MAX_ROWS = 2 * MAX_INTERVALS + 100  # two auctions for each interval
MAX_CELLS = 20_000_000
_MAX_COLUMNS = 1000


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, with their cells trimmed."""

    rows: list[list[str]]
    numbers: list[int]  # of each row, as the user counts
    noun: str = "line"
    delimiter: str | None = None
    context: list[str] = field(default_factory=list)  # text that stood outside the rows
    merged: set[tuple[int, int]] = field(default_factory=set)  # (number, column) filled from above
    marks: dict[int, str] = field(default_factory=dict)  # by number: "hidden" or "struck through"

    def place(self, row: int) -> str:
        """A row, as a message names it."""
        return f"{self.noun} {self.numbers[row]}"

    def cell(self, row: int, column: int) -> str:
        """A cell, which is blank where the row is short."""
        return self.rows[row][column] if column < len(self.rows[row]) else ""


class Typed(str):
    """A cell that its file stored as a number, so its decimal mark is not in doubt."""

    unit = ""  # that its number format shows


class Uncomputed(str):
    """A formula whose result its file does not hold."""

    def fault(self) -> InputError:
        """Why the cell cannot be used."""
        return ask(
            f"the formula {shown(str(self))} was never computed. Open the file in a spreadsheet, "
            "recalculate and save it, unless such cells are to be blank",
            "formulas=blank",
        )


def cell_text(value: Any) -> str:
    """A value from a spreadsheet, JSON or pandas, spelt so that it has one reading."""
    if value is None or value != value:
        return ""
    if isinstance(value, Typed | Uncomputed):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, list | dict):
        return type(value).__name__
    if isinstance(value, int | float):
        return Typed(value if isinstance(value, int) else f"{value:.15g}")
    if isinstance(value, datetime):  # spreadsheets keep times as fractions, a hair off
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return Typed(f"{minutes // 60}:{minutes % 60:02}:{seconds:02}")
    if isinstance(value, time):
        return Typed(value.isoformat("seconds"))
    return value.isoformat() if isinstance(value, date) else trim(str(value))


def sheet_of(
    numbered: Iterable[tuple[int, list[str]]], noun: str, delimiter: str | None = None
) -> Sheet:
    """Collect rows, within the limits."""
    sheet, cells = Sheet([], [], noun, delimiter), 0
    for count, (number, row) in enumerate(numbered):
        cells += len(row)
        if count >= MAX_ROWS or cells > MAX_CELLS:
            check_extent(count + 1, cells)
        while row and not row[-1]:
            row.pop()
        if len(row) > _MAX_COLUMNS:
            raise InputError(f"{noun} {number} has more than {_MAX_COLUMNS:,} columns")
        if row:
            sheet.rows.append(row)
            sheet.numbers.append(number)
    if not sheet.rows:
        raise InputError("has no rows")
    return sheet


def sheet_from(rows: Iterable[Iterable[Any]], noun: str) -> Sheet:
    """Rows of values, of which the first is a header and has the number 0."""
    return sheet_of(((k, [cell_text(value) for value in row]) for k, row in enumerate(rows)), noun)


def check_extent(rows: int, columns: int) -> None:
    """Refuse a table that would be too large to hold."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(f"has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")


def trim(cell: str) -> str:
    """A cell without the blanks around it, invisible ones too. A no-break space is a space."""
    return cell.strip().strip("\u200b\ufeff").replace("\xa0", " ").replace("\u202f", " ")


def folded(name: str) -> str:
    """A name without what does not tell it from others: case and blanks."""
    return " ".join(name.casefold().split())
