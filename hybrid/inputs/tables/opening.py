"""Opens a file that holds a table, as the user's keys for it say."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from hybrid.formats.files import decode
from hybrid.inputs.tables.code_pages import read_text
from hybrid.inputs.tables.sheet import Sheet, Uncomputed, folded
from hybrid.inputs.tables.workbook import load_sheet, tabs_of
from hybrid.model.errors import InputError
from hybrid.model.values import choice, shown, some_of

Warn = Callable[[str], None]


@dataclass(frozen=True, kw_only=True)
class TableHints:
    """What the user says of any table."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    skip: str | None = None  # the numbers of rows to leave out, such as "1, 40-42"
    formulas: str | None = None  # "blank" takes a formula without a stored result as that


def text_of(data: bytes, hints: TableHints, warn: Warn) -> str:
    """A text file's content, in the encoding that the user names or else that it shows."""
    if hints.sheet is not None:
        raise InputError(f"is no workbook, so it has no sheet {shown(hints.sheet)}")
    if hints.encoding is None:
        return read_text(data, warn)
    try:
        return decode(data.decode(hints.encoding).encode())
    except LookupError:
        raise InputError(
            f"unknown encoding {shown(hints.encoding)}; give one such as cp1252"
        ) from None
    except UnicodeError:
        raise InputError(f"is not {hints.encoding} text") from None


def sheets_of(data: bytes, hints: TableHints, warn: Warn) -> Iterator[tuple[str, Sheet]]:
    """The sheet that the user names, or else each visible one that is not empty, with its name."""
    tabs = tabs_of(data)
    chosen = [tab for tab in tabs if tab.visible]
    if hints.sheet is not None:
        chosen = [tab for tab in tabs if folded(tab.name) == folded(hints.sheet)]
        if not chosen and hints.sheet.isdecimal():
            chosen = [tab for place, tab in enumerate(tabs, 1) if str(place) == hints.sheet]
        if not chosen:
            names = some_of([tab.name for tab in tabs], 20)
            raise InputError(f"has no sheet {shown(hints.sheet)}, only {names}")
    found = False
    for tab in chosen:
        if sheet := load_sheet(tab, warn):
            found = True
            yield tab.name, sheet
    if not found:
        raise InputError("has no rows")


def as_told(sheet: Sheet, hints: TableHints) -> Sheet:
    """The sheet without the rows to skip, and with blanks for formulas if the user says so."""
    if hints.formulas is not None:
        choice("value for formulas", hints.formulas, ["blank"])
        rows = [
            ["" if isinstance(cell, Uncomputed) else cell for cell in row] for row in sheet.rows
        ]
        sheet = replace(sheet, rows=rows)
    elif hints.skip is None:
        return sheet
    skipped = _ranges(hints.skip or "")
    kept = [
        (number, row)
        for number, row in zip(sheet.numbers, sheet.rows, strict=True)
        if any(row) and not any(number in numbers for numbers in skipped)
    ]
    if not kept:
        raise InputError("has no rows but those to skip")
    return replace(sheet, rows=[row for _, row in kept], numbers=[number for number, _ in kept])


def _ranges(text: str) -> list[range]:
    ranges = []
    for part in filter(str.strip, text.split(",")):
        if not (ends := re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", part)):
            raise InputError(f"skip must be row numbers such as '1, 40-42', not {shown(text)}")
        ranges.append(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return ranges
