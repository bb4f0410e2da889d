"""Turns any kind of download into rows, so that one reader serves them all."""

import re

from hybrid.formats.documents import parse_json
from hybrid.formats.files import PathLike, read_bytes
from hybrid.inputs.cells.stamps import dates_in
from hybrid.inputs.series.nested import from_nested
from hybrid.inputs.series.xml import from_xml
from hybrid.inputs.tables.delimited import delimited
from hybrid.inputs.tables.opening import TableHints, Warn, as_told, sheets_of, text_of
from hybrid.inputs.tables.sheet import Sheet
from hybrid.inputs.tables.workbook import is_workbook, tabs_of


def from_file(path: PathLike, hints: TableHints, warn: Warn) -> Sheet:
    """The kind of file is told from its content."""
    data = read_bytes(path)
    if is_workbook(data):
        return as_told(_first_table(data, hints, warn), hints)
    text = text_of(data, hints, warn)
    if text.lstrip().startswith("<"):
        return from_xml(text.lstrip(), warn)
    if re.match(r'\s*(\{|\[\s*[\[{\]"\d])', text):
        return from_nested(parse_json(text))
    return as_told(delimited(text), hints)


def _first_table(data: bytes, hints: TableHints, warn: Warn) -> Sheet:
    """The first sheet with a table of dates, or else with any; a cover page may come before it."""
    seen = []
    for name, sheet in sheets_of(data, hints, warn):
        table_rows = sum(len(list(filter(None, row))) > 1 for row in sheet.rows[:100])
        seen.append((min(table_rows, 2), name, sheet))
        if table_rows > 1 and any(dates_in(" ".join(row)) for row in sheet.rows[1:100]):
            seen = seen[-1:]
            break
    _, name, sheet = max(seen, key=lambda found: found[0])
    if hints.sheet is None and sum(tab.visible for tab in tabs_of(data)) > 1:
        warn(f"of its sheets, only {name!r} was read; the key `sheet` chooses another")
    return sheet
