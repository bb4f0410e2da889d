"""Finds an order list's header, its rows, and the column of each field."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from hybrid.inputs.cells.numbers import is_missing, power_unit, time_unit
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.tables.sheet import THIS_FILE, Sheet, Uncomputed
from hybrid.model.errors import InputError
from hybrid.model.values import choice, shown

_HEADER_ROWS = 60
_TOTALS = re.compile(r"(grand )?(total|sum|summe|gesamt):?", re.IGNORECASE)
_SYNONYMS = {
    "after": v.PREDECESSOR,
    "order": v.NUMBER,
    "cycle time": v.PIECE,
    "setup": v.SETUP,
    "set up time": v.SETUP,
    "due": v.DEADLINE,
}


@dataclass(frozen=True)
class Column:
    """A column, with its header's words and unit."""

    index: int
    header: str
    words: str
    unit: str


@dataclass(frozen=True)
class JobTable:
    """`mapped` holds the fields that the user has settled, with a header or with none."""

    sheet: Sheet
    top: int
    rows: list[int]
    columns: list[Column]
    mapped: dict[str, str]

    def cell(self, row: int, column: Column) -> str:
        """A cell's text; refused if it is a formula without a result."""
        cell = self.sheet.cell(row, column.index)
        if isinstance(cell, Uncomputed):
            raise InputError(f"{self.place(row, column)}: {cell.fault()}")
        return cell

    def filled(self, column: Column) -> list[str]:
        """A column's cells that hold a value."""
        cells = (self.sheet.cell(row, column.index) for row in self.rows)
        return [cell for cell in cells if not is_missing(cell) or cell.startswith(("#", "?"))]

    def place(self, row: int, column: Column) -> str:
        """A cell, as a message names it."""
        return f"{self.sheet.place(row)}, column {shown(column.header)}"

    def named(self, header: str, option: str) -> Column:
        """The one column with this header, which may leave out the unit."""
        found = [c for c in self.columns if same_text(c.header, header)] or [
            c for c in self.columns if c.words and c.words == v.meaning(header)[0]
        ]
        if len(found) != 1:
            headers = ", ".join(shown(c.header) for c in self.columns[:30] if c.header)
            count = "several" if found else "none"
            raise InputError(f"{option} {shown(header)} matches {count} of the columns {headers}")
        return found[0]


def same_text(one: str, other: str) -> bool:
    """Whether two texts differ only in case and blanks."""
    return one.casefold().split() == other.casefold().split()


def header_of(sheet: Sheet, mapping: Mapping[str, str]) -> tuple[int, set[str]]:
    """The row that names the most fields, if possible with a length of time; and those fields."""
    mapped = {_field(name): header for name, header in mapping.items()}

    def fields_in(row: list[str]) -> set[str]:
        given = {f for f, header in mapped.items() for c in row if c and same_text(c, header)}
        return given | set(filter(None, (v.field_named(v.meaning(c[:100])[0]) for c in row)))

    found = [fields_in(row) for row in sheet.rows[:_HEADER_ROWS]]
    # Of rows with as many, the first with several cells: a title may hold a field's word too.
    top = max(
        range(len(found)),
        key=lambda k: (gives_lengths(found[k]), len(found[k]), len(sheet.rows[k]) > 1),
    )
    return top, found[top]


def gives_lengths(fields: Collection[str]) -> bool:
    """Whether these fields say how long jobs take."""
    return any(field in fields for field in v.LENGTHS) or (v.START in fields and v.END in fields)


def find_table(sheet: Sheet, mapping: Mapping[str, str], warn: Callable[[str], None]) -> JobTable:
    """The header, and the rows below it that are jobs."""
    top, _ = header_of(sheet, mapping)
    header = sheet.rows[top]
    columns = [Column(k, text, *v.meaning(text[:100])) for k, text in enumerate(header)]
    below = (sheet.rows[top + 1 :] or [[]])[0]
    units = [
        "" if cell == sheet.cell(top, k) else v.meaning(f"({cell.strip('([')}")[1]
        for k, cell in enumerate(below)
    ]
    has_digits = re.search(r"\d", "".join(units))
    has_units = not has_digits and any(time_unit(u) or power_unit(u) for u in units)
    if has_units:
        unit_of = dict(enumerate(units))
        columns = [replace(c, unit=c.unit or unit_of.get(c.index, "")) for c in columns]
    rows = _job_rows(sheet, header, top + 2 if has_units else top + 1, columns, warn)
    return JobTable(sheet, top, rows, columns, {_field(name): h for name, h in mapping.items()})


def _field(name: str) -> str:
    words = " ".join(re.findall(r"[^\W_]+", name.lower()))
    return choice("field for --map", _SYNONYMS.get(words, words), v.FIELDS)


def _job_rows(
    sheet: Sheet, header: list[str], first: int, columns: list[Column], warn: Callable[[str], None]
) -> list[int]:
    rows = []
    for row in range(first, len(sheet.rows)):
        cells = sheet.rows[row]
        label = next(cell for cell in cells if cell)
        if len(cells) > len(header):
            raise InputError(
                f"{sheet.place(row)} has more cells than the header, perhaps from a comma in a "
                f"name or number; --set {THIS_FILE}.skip={sheet.numbers[row]} leaves it out"
            )
        remark = label.startswith("#") and not any(
            re.match(r"[\d.,#=]", sheet.cell(row, c.index))
            for c in columns[1:]
            if v.field_named(c.words) in (None, v.DURATION, v.PIECE)
        )
        if (_TOTALS.fullmatch(label) and row > first) or (remark and len(columns) > 1):
            warn(f"{sheet.place(row)}, {shown(label)}, was not taken for a job")
        elif cells != header:
            rows.append(row)
    return rows
