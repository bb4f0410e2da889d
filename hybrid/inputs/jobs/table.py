"""An order list's rows and columns."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from hybrid.inputs.cells.numbers import is_missing
from hybrid.inputs.jobs.headers import meaning
from hybrid.inputs.tables.sheet import Sheet, Uncomputed, folded
from hybrid.model.errors import InputError, located
from hybrid.model.values import shown, some_of

# What databases write in place of a date.
_NO_DATE = re.compile(
    r"(9999-12-31|31\.12\.9999|(12/31|31/12)/9999|0000-00-00|00\.00\.0000|"
    r"(0001|1753)-01-01)([ T].*)?"
)


@dataclass(frozen=True)
class Column:
    """A column, with its header's words and unit."""

    index: int
    header: str = field(compare=False)  # no other column has it
    words: str = field(compare=False)
    unit: str = field(compare=False)


@dataclass(frozen=True)
class JobTable:
    """Some rows of a sheet, below the header in the row `top`."""

    sheet: Sheet
    top: int
    rows: list[int]
    columns: list[Column]

    def cell(self, row: int, column: Column) -> str:
        """A cell's text; refused if it is a formula without a result."""
        cell = self.sheet.cell(row, column.index)
        if isinstance(cell, Uncomputed):
            with located(self.place(row, column)):
                raise cell.fault()
        return cell

    def cells(self, column: Column | None) -> dict[int, str]:
        """A column's cells as they are, by row. Without a column, all are blank."""
        return {row: self.sheet.cell(row, column.index) if column else "" for row in self.rows}

    def filled(self, column: Column) -> list[str]:
        """A column's cells that hold a value."""
        return list(filter(holds_a_value, self.cells(column).values()))

    def rows_by(self, column: Column | None) -> dict[str, list[int]]:
        """The rows that agree in a column."""
        groups = defaultdict(list)
        for row, cell in self.cells(column).items():
            groups[folded(cell)].append(row)
        return groups

    def only(self, rows: Iterable[int]) -> "JobTable":
        """The table with these rows."""
        return replace(self, rows=list(rows))

    def place(self, row: int, column: Column) -> str:
        """A cell, as a message names it."""
        return f"{self.sheet.place(row)}, column {shown(column.header)}"

    def matching(self, header: str) -> list[Column]:
        """The columns with this header. It may leave out their unit, or add one that they lack."""
        words, unit = meaning(header)
        alike = (c for c in self.columns if c.words and c.words == words)
        return [c for c in self.columns if folded(c.header) == folded(header)] or [
            replace(column, unit=column.unit or unit) for column in alike
        ]

    def named(self, header: str, key: str) -> Column:
        """The one column that a key names."""
        if len(found := self.matching(header)) != 1:
            headers = some_of((column.header for column in self.columns), 30)
            count = "several" if found else "none"
            raise InputError(f"{key}: {shown(header)} matches {count} of the columns {headers}")
        return found[0]


def holds_a_value(cell: str) -> bool:
    """A failed formula counts, so that it is not passed over."""
    return cell.startswith(("#", "?")) or not (is_missing(cell) or _NO_DATE.fullmatch(cell))
