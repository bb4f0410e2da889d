"""Reads prices, or one of the site's series, from a download or a pandas Series, and says how."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from hybrid.inputs.cells.zones import find_zone
from hybrid.inputs.series.clocks import words
from hybrid.inputs.series.columns import (
    check_needs_no_factor,
    check_one_series,
    chosen_rows,
    column_name,
    likely_columns,
    price_column,
    price_unit,
)
from hybrid.inputs.series.daylight import with_nights
from hybrid.inputs.series.layout import Layout, find_layout
from hybrid.inputs.series.power import holds_totals, net_of_totals, to_kilowatts
from hybrid.inputs.series.quantities import LOAD, OWN, PRICE, SOLAR, Quantity
from hybrid.inputs.series.readings import Readings, Value, cell_values, net_values
from hybrid.inputs.series.registers import Cell, Registers, in_columns, in_rows
from hybrid.inputs.series.reshape import one_row_per_period
from hybrid.inputs.series.series import Hints, Prices
from hybrid.inputs.series.source import from_file
from hybrid.inputs.series.times import possible_date_orders, stamps_are_ends, stated_zone
from hybrid.inputs.tables.frames import from_series
from hybrid.model.errors import InputError, Questions, about_file, refusal
from hybrid.model.values import shown


def read_prices(
    source: Any,
    *,
    column: str | int | None = None,
    timezone: str | None = None,
    unit: str | None = None,
    stamps: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    rows: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Prices:
    """Read a price download. A file that leaves something open is refused until a keyword says it.

    Parameters
    ----------
    source
        A CSV, TSV, workbook, JSON or XML file, or a pandas Series with times as its index.
    column
        The price column: a header, a unique part of one, or a position from 1.
    timezone
        The zone of times that name none, such as "Europe/Berlin".
    unit
        Such as "EUR/MWh" or "ct/kWh".
    stamps
        Whether a time marks the "start" or the "end" of its period.
    date_order
        "dmy" or "mdy", for dates such as 03/04/2026.
    decimal
        "point" or "comma", for numbers such as 1.234.
    rows
        Use only the rows with this cell, where a file holds several areas.
    sheet
        Of a workbook, by name or by position from 1. By default the first with a table.
    encoding
        Of a text file that is not Unicode, such as "cp1250". By default it is detected.

    Returns
    -------
    Prices
        Its `prices`, one for each of `step_minutes` from `start` to `end`; their `unit` and
        `column`; and `notes` on how the file was read.

    Examples
    --------
    >>> prices = hybrid.read_prices("configs/plan/prices.csv")
    >>> prices.unit, prices.step_minutes
    ('EUR/MWh', 15)
    """
    hints = Hints(
        column=column,
        timezone=timezone,
        unit=unit,
        stamps=stamps,
        date_order=date_order,
        decimal=decimal,
        rows=rows,
        sheet=sheet,
        encoding=encoding,
    )
    return read_sound_prices(source, hints)


def read_sound_prices(source: Any, hints: Hints) -> Prices:
    """Prices without a flaw anywhere."""
    prices = read_series(source, hints)
    if prices.flaws:
        raise refusal([prices.flaws[0].question])
    return prices


def read_series(source: Any, hints: Hints, quantity: Quantity = PRICE) -> Prices:
    """As `read_prices`, for any quantity, but a flaw is returned with the series and not raised.

    One message names all the options that are missing.
    """
    label = label_of(source, quantity)
    with about_file(label, quantity.option):
        asked = hints.assumed_zone if hints.timezone is None else find_zone(hints.timezone)
        series = _read(source, hints, quantity, asked)
    flaws = (f._replace(question=f.question.about(label, quantity.option)) for f in series.flaws)
    return replace(series, flaws=tuple(flaws))


def label_of(source: Any, quantity: Quantity) -> str:
    """How messages call a series: by its file, or else by its option."""
    return str(source) if isinstance(source, str | os.PathLike) else quantity.option


def _read(source: Any, hints: Hints, quantity: Quantity, asked: tzinfo | None) -> Prices:
    notes: list[str] = []
    warn = notes.append
    is_file = isinstance(source, str | os.PathLike)
    sheet = from_file(source, hints, warn) if is_file else from_series(source, quantity.name)
    layout = find_layout(one_row_per_period(sheet, warn), warn)
    hints = _needed(layout, hints) if hints.borrowed else hints
    with Questions() as questions:
        drawn, exports = _cells(layout, hints, quantity, questions, warn)
        kept = list(drawn)
        column = drawn[kept[0]][0].column
        with questions:
            check_one_series(layout, column, kept)
        with questions:
            rows = [layout.rows[k] for k in kept]
            unit = price_unit(layout, column, rows, hints.unit, warn, quantity)
        with questions:
            values = cell_values(layout, drawn, hints.decimal)
            fed_in = cell_values(layout, exports, hints.decimal)
        if quantity.is_power and hints.factor is None:
            with questions:
                check_needs_no_factor(layout)
        with questions:
            ends = stamps_are_ends(layout, hints.stamps, quantity, warn)
        with questions:
            stated = stated_zone(layout, asked, hints, quantity, warn)
        with questions:
            orders = possible_date_orders(layout, hints.date_order)

    def series_of(own_values: list[Value]) -> Prices:
        by_position = dict(zip(kept, own_values, strict=True))
        table = Readings(layout, by_position, stated, quantity, unit.currency == "energy")
        series = table.to_series(orders, ends)
        zone = series.start.tzinfo
        if not is_file and str(own := getattr(source.index, "tz", None)) in available_timezones():
            zone = ZoneInfo(str(own))  # older pandas has zones of another class
        return replace(
            series,
            unit=unit.name,
            column=column_name(layout, column),
            start=datetime.fromtimestamp(series.span[0], asked or zone),
            notes=(*notes, *series.notes),
        )

    if exports:
        warn("what was fed in was subtracted from what was drawn")
    series = series_of(values)
    if exports and holds_totals(series, hints):
        return net_of_totals(series, series_of(fed_in), hints, ends)
    if exports:
        series, hints = series_of(net_values(values, fed_in)), replace(hints, values="periods")
    if quantity.is_power:
        series = to_kilowatts(series, quantity, hints, ends)
    if quantity is SOLAR:
        series = with_nights(series, (values[0] is None, values[-1] is None))
    return series


def _needed(layout: Layout, hints: Hints) -> Hints:
    """Borrowed hints, less the column, rows and unit where the file needs none or has none."""

    def works(attempt: Callable[[], object]) -> bool:
        with suppress(InputError):
            attempt()
            return True
        return False

    def quiet(_: str) -> None:
        pass

    if works(lambda: price_column(layout, None, None)) or not works(
        lambda: price_column(layout, hints.column, None)
    ):
        hints = replace(hints, column=None)
    if not works(lambda: chosen_rows(layout, hints.rows, quiet)):
        hints = replace(hints, rows=None)
    if works(
        lambda: price_unit(
            layout, price_column(layout, hints.column, None), layout.rows, None, quiet
        )
    ):
        hints = replace(hints, unit=None)
    return hints


def _cells(
    layout: Layout,
    hints: Hints,
    quantity: Quantity,
    questions: Questions,
    warn: Callable[[str], None],
) -> Registers:
    """Those to read. If the column is in doubt, a likely one is taken, to see what else is."""
    kept = chosen_rows(layout, hints.rows, warn)
    column = likely_columns(layout, hints.column, hints.unit, quantity)[0]
    if quantity is LOAD and hints.column is None:
        for header in layout.headers:
            if re.search(OWN, words(header)) and header != layout.headers[column]:
                warn(f"its column {shown(header)} is no part of the load; --solar would read it")
        if hints.rows is None and (found := in_columns(layout, kept)):
            return found
    with questions:
        price_column(layout, hints.column, hints.unit, quantity)
    if quantity is LOAD and hints.column is None and (found := in_rows(layout, column, kept)):
        return found
    return Registers({position: [Cell(position, column)] for position in kept}, {})
