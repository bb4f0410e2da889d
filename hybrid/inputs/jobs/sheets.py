"""Finds the sheet of a workbook that has the orders, and the one with their products' times."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

from hybrid.formats.files import read_bytes
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.layout import gives_lengths, header_of
from hybrid.inputs.tables.delimited import delimited
from hybrid.inputs.tables.frames import from_frame
from hybrid.inputs.tables.opening import as_told, sheets_of, text_of
from hybrid.inputs.tables.sheet import Sheet
from hybrid.inputs.tables.workbook import is_workbook
from hybrid.model.errors import InputError, ask, options_for
from hybrid.model.values import shown, some_of

OF_ORDERS = {f.QUANTITY, f.DEADLINE, f.RELEASE, f.STATUS, f.STARTED}  # a product has none of these


class Tab(NamedTuple):
    """A sheet with its name, and the fields that its header names."""

    name: str
    sheet: Sheet
    fields: set[f.Field]


def tabs_in(source: Any, hints: JobHints, warn: Callable[[str], None]) -> list[Tab]:
    """The tables of a file or a DataFrame. Only a workbook has several."""
    if not isinstance(source, str | os.PathLike):
        sheets = [("", from_frame(source))]
    elif is_workbook(data := read_bytes(source)):
        sheets = list(sheets_of(data, hints, warn))
    else:
        sheets = [("", delimited(text_of(data, hints, warn)))]
    told = [(name, as_told(sheet, hints)) for name, sheet in sheets]
    return [Tab(name, sheet, header_of(sheet, hints)[1]) for name, sheet in told]


def orders_tab(tabs: list[Tab], warn: Callable[[str], None]) -> tuple[Tab, Tab | None]:
    """The sheet with the orders; and if it gives no times, the only other sheet that does."""
    tables = [tab for tab in tabs if tab.fields and len(tab.sheet.rows) > 1] or tabs[:1]
    timed = [tab for tab in tables if gives_lengths(tab.fields)]
    named = [tab for tab in tables if f.NAME in tab.fields and tab.fields & OF_ORDERS]
    orders = [tab for tab in timed if tab in named] or named or timed or tables[:1]
    if len(timed) > 1 and orders[0] in timed:
        orders = timed
    chosen = _only(orders, "orders")
    times = None if chosen in timed or not timed else _only(timed, "times")
    if len(tabs) > 1:
        also = f", with the times on {shown(times.name)}" if times else ""
        warn(f"of its sheets, only {shown(chosen.name)} was read{also}")
    return chosen, times


def products_tab(tabs: list[Tab]) -> Tab:
    """The sheet with the products."""
    timed = [tab for tab in tabs if gives_lengths(tab.fields)]
    return _only([tab for tab in timed if not tab.fields & OF_ORDERS] or timed or tabs, "products")


def _only(tabs: list[Tab], what: str) -> Tab:
    names = [tab.name for tab in tabs]
    doubt = f"the sheets {some_of(names, 12)} may each hold the {what}"
    if len(tabs) > 1 and what == "times":
        raise InputError(f"{doubt}; choose with --products FILE --set products.sheet=NAME")
    if len(tabs) > 1:
        raise ask(doubt, *options_for("sheet", names))
    return tabs[0]
