"""xls files. xlrd reads them, since what calamine does not tell cannot be had from outside."""

import io
from datetime import timedelta
from functools import partial
from typing import Any

from hybrid.inputs.tables.page import HIDDEN, STRUCK, Page, Tab, shows_clock, unit_shown
from hybrid.inputs.tables.sheet import Uncomputed

# The record in which Excel names the version that last computed the workbook.
_COMPUTED_BY_EXCEL = b"\xc1\x01\x08\x00\xc1\x01"
_EAST_ASIAN_CLOCKS = (32, 33)  # built-in formats, for which xlrd has no format string


def xls_tabs(data: bytes) -> list[Tab]:
    """The sheets."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    # A program that computes nothing stores an empty text as each formula's result.
    computed = _COMPUTED_BY_EXCEL in data or book.user_name.strip() == "Calc"
    sheets = map(book.sheet_by_index, range(book.nsheets))
    return [Tab(s.name, not s.visibility, partial(_load, book, s, computed)) for s in sheets]


def _load(book: Any, sheet: Any, computed: bool) -> Page:
    import xlrd

    page = Page(merged=[((top, left), (end - 1, left)) for top, end, left, _ in sheet.merged_cells])
    page.marks = {row: HIDDEN for row, info in sheet.rowinfo_map.items() if info.hidden}
    cells = {
        (row, column): sheet.cell(row, column)
        for row in range(sheet.nrows)
        for column, cell_type in enumerate(sheet.row_types(row))
        if cell_type not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
    }
    for place, cell in cells.items():
        style = book.xf_list[cell.xf_index]
        code = book.format_map[style.format_key].format_str or ""
        page.units[place] = unit_shown(code)
        if style.format_key in _EAST_ASIAN_CLOCKS or shows_clock(code):
            page.with_clock.add(place)
        if book.font_list[style.font_index].struck_out:
            page.marks[place[0]] = STRUCK
    page.fill({place: _value(book, cell, computed) for place, cell in cells.items()})
    return page


def _value(book: Any, cell: Any, computed: bool) -> Any:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE:
        return Uncomputed("=...") if cell.value == "" and not computed else cell.value
    if cell.value < 1000:
        return timedelta(days=cell.value)
    return xlrd.xldate_as_datetime(cell.value, book.datemode)
