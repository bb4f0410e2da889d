"""Reads prices from a download or a pandas Series, and says how."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from hybrid.inputs.cells.numbers import NumberReader, is_missing, spelt
from hybrid.inputs.cells.stamps import Stamp, date_orders
from hybrid.inputs.cells.zones import find_zone, written, zone_in, zone_of
from hybrid.inputs.series.columns import (
    SeveralColumns,
    check_one_series,
    chosen_rows,
    column_name,
    price_column,
    price_unit,
)
from hybrid.inputs.series.layout import Layout, find_layout
from hybrid.inputs.series.periods import Clock, Entry, to_grid
from hybrid.inputs.series.quantities import PRICE, Quantity
from hybrid.inputs.series.reshape import one_row_per_period
from hybrid.inputs.series.source import from_file
from hybrid.inputs.tables.frames import from_series
from hybrid.inputs.tables.sheet import Uncomputed
from hybrid.model.errors import InputError, Questions, located
from hybrid.model.values import choice, shown

_ZONE_LIKE = re.compile(r"\b((UTC|GMT)([-+][\d:]+)?|A?[ECMP][SDP]T|[CEW]ES?T)\b")


@dataclass(frozen=True)
class Prices:
    """One price for each step from `start` on. `start` carries the time zone."""

    start: datetime
    step_minutes: int
    unit: str
    prices: tuple[Decimal, ...] = field(repr=False)
    column: str
    notes: tuple[str, ...] = ()

    @property
    def end(self) -> datetime:
        """When the last price ends."""
        span = timedelta(minutes=self.step_minutes * len(self.prices))
        return (self.start.astimezone(UTC) + span).astimezone(self.start.tzinfo)

    @property
    def span(self) -> tuple[int, int]:
        """The start and the end, in seconds since 1970."""
        return int(self.start.timestamp()), int(self.end.timestamp())

    def describe(self) -> str:
        """How the prices were read, in one line."""
        zone = self.start.tzinfo or UTC
        first, last = (written(when, zone) for when in self.span)
        step = spelt(60 * self.step_minutes)
        return (
            f"{shown(self.column)} in {self.unit}: {len(self.prices)} steps of {step} from {first} "
            f"to {last}, time zone {zone}"
        )


@dataclass(frozen=True)
class Hints:
    """What the user says of a file. `assumed_zone` was said of something else, such as the plan."""

    column: str | int | None = None
    timezone: str | None = None
    unit: str | None = None
    stamps: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    rows: str | None = None
    assumed_zone: tzinfo | None = None
    borrowed: bool = False  # all this was said of another file, so it holds only where it is needed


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
    return read_series(source, Hints(column, timezone, unit, stamps, date_order, decimal, rows))


def read_series(source: Any, hints: Hints, quantity: Quantity = PRICE) -> Prices:
    """As `read_prices`, for any quantity. One message names all the options that are missing."""
    label = "prices" if quantity is PRICE else quantity.name
    asked = hints.assumed_zone if hints.timezone is None else find_zone(hints.timezone)
    with located(source if isinstance(source, str | os.PathLike) else label):
        try:
            series = _read(source, hints, quantity, asked)
        except InputError as error:
            raise InputError(quantity.reworded(str(error))) from None
    return replace(series, notes=tuple(map(quantity.reworded, series.notes)))


def _read(source: Any, hints: Hints, quantity: Quantity, asked: tzinfo | None) -> Prices:
    notes: list[str] = []
    is_file = isinstance(source, str | os.PathLike)
    sheet = from_file(source, notes.append) if is_file else from_series(source, quantity.name)
    layout = find_layout(one_row_per_period(sheet, notes.append), notes.append)
    hints = _needed(layout, hints) if hints.borrowed else hints
    kept = chosen_rows(layout, hints.rows, notes.append)
    with Questions() as questions:
        which = _column(layout, hints, quantity, questions)
        with questions:
            check_one_series(layout, which, kept)
        with questions:
            rows = [layout.rows[k] for k in kept]
            unit = price_unit(layout, which, rows, hints.unit, notes.append, quantity)
        with questions:
            values = _values(layout, which, kept, hints.decimal)
        with questions:
            ends = _stamps_are_ends(layout, hints.stamps, notes.append)
        with questions:
            stated = _stated_zone(layout, asked, hints, notes.append)
        with questions:
            orders = _date_orders(layout, hints.date_order)
    start, step, prices, zone = _read_in_some_order(
        layout, kept, values, orders, stated, ends, notes
    )
    if not is_file and str(own := getattr(source.index, "tz", None)) in available_timezones():
        zone = ZoneInfo(str(own))  # older pandas has zones of another class
    first = datetime.fromtimestamp(start, asked or zone)
    name = column_name(layout, which)
    return Prices(first, step // 60, unit.name, tuple(prices), name, tuple(notes))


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


def _column(layout: Layout, hints: Hints, quantity: Quantity, questions: Questions) -> int:
    """The column; if it is in doubt, a likely one, to see what else is."""
    try:
        return price_column(layout, hints.column, hints.unit, quantity)
    except SeveralColumns as error:
        questions.add(error)
        return error.columns[0]


def _date_orders(layout: Layout, option: str | None) -> list[str]:
    """The orders to try. Holes can rule one out, but only where there are several days."""
    stamps = [period[0] for period in layout.periods]
    orders = date_orders(stamps, option)
    if len(orders) > 1 and len({stamp.date for stamp in stamps}) == 1:
        raise InputError(_order_question(layout))
    return orders


def _order_question(layout: Layout) -> str:
    date = shown(layout.periods[0][0].date)
    return f"{date} may have the day or the month first; say with --date-order dmy|mdy"


def _values(
    layout: Layout, column: int, kept: list[int], decimal: str | None
) -> list[Decimal | None]:
    sheet = layout.sheet
    cells = [sheet.cell(layout.rows[k], column) for k in kept]
    numbers, values = NumberReader(set(cells), sheet.delimiter, decimal), []
    try:
        for cell in cells:
            if isinstance(cell, Uncomputed):
                raise cell.fault()
            values.append(None if is_missing(cell) else numbers.read(cell))
    except InputError as error:
        raise InputError(f"{sheet.place(layout.rows[kept[len(values)]])}: {error}") from None
    return values


def _stamps_are_ends(layout: Layout, option: str | None, warn: Callable[[str], None]) -> bool:
    if option is not None:
        choice("stamps", option, ("start", "end"))
    if layout.periods[0][1] is not None:  # both ends are given
        return False
    if option is None and layout.ending:
        warn(
            f"{shown(layout.time_header)} was read as the end of each period; --stamps start says "
            "otherwise"
        )
        return True
    first, last = layout.periods[0][0].clock, layout.periods[-1][0].clock
    if option is None and last == timedelta(days=1):
        raise InputError(
            "the last time is 24:00, so the times may end their periods; "
            "say with --stamps start|end"
        )
    if option is None and not last and first and first <= timedelta(hours=1):
        warn(
            "the times begin after midnight and end at it; if they end their periods, give "
            "--stamps end"
        )
    return option == "end"


def _stated_zone(
    layout: Layout, asked: tzinfo | None, hints: Hints, warn: Callable[[str], None]
) -> tzinfo | None:
    """The zone of times without an offset. What the file says of its times outranks the option."""
    titles = " ".join(layout.titles)
    declared = " ".join(title for title in layout.titles if re.search("zone|times", title, re.I))
    zone = zone_in(layout.time_header) or zone_in(declared)
    if all(period[0].offset is not None for period in layout.periods):
        return zone or asked
    if zone is None and asked and (named := _ZONE_LIKE.search(f"{layout.time_header} {titles}")):
        warn(f"the file mentions {named[0]}, but its times were read as {asked}")
    if zone is None and asked is None and zone_in(titles):
        zone = zone_in(titles)
        warn(f"its times were read as {zone}, since its title mentions that zone")
    if zone is None and asked and hints.timezone is None:
        warn(
            f"its times name no zone, so they are assumed to be in the plan's, {asked}; if the "
            "market's is another, give --price-timezone"
        )
    zone = zone or asked
    if zone is None:
        raise InputError(
            "the time zone of its times is in doubt; give it with --timezone, such as "
            "Europe/Berlin, or UTC+1 for a clock without summer time"
        )
    return zone


def _read_in_some_order(
    layout: Layout,
    kept: list[int],
    values: list[Decimal | None],
    orders: list[str],
    stated: tzinfo | None,
    ends: bool,
    notes: list[str],
) -> tuple[int, int, list[Decimal], tzinfo]:
    """Where day and month could be either way round, only one way may give unbroken prices."""
    readings, errors = [], []
    for order in orders:
        said = []
        if len(orders) > 1:
            said.append(f"dates were read as {order}, since only that leaves no holes")
        try:
            entries = [
                _entry(layout, k, value, order, stated)
                for k, value in zip(kept, values, strict=True)
            ]
            naive = any(entry.stamp.tzinfo is None for entry in entries)
            zone = (
                stated
                if stated and (naive or stated != UTC)
                else zone_of([entry.stamp for entry in entries])
            )
            readings.append(
                ((*to_grid(entries, Clock(layout.sheet, zone, ends, said.append)), zone), said)
            )
        except InputError as error:
            errors.append(error)
    if len(readings) == 1:
        notes += readings[0][1]
        return readings[0][0]
    if len(orders) == 1:
        raise errors[0]
    question = _order_question(layout)
    raise InputError(f"{question}. With the day first: {errors[0]}" if errors else question)


def _entry(
    layout: Layout, index: int, price: Decimal | None, order: str, zone: tzinfo | None
) -> Entry:
    def moment(stamp: Stamp) -> datetime:
        if layout.elapsed and zone:
            midnight = stamp._replace(clock=None).moment(order).replace(tzinfo=zone)
            return midnight.astimezone(UTC) + (stamp.clock or timedelta())
        return stamp.moment(order)

    (start, end), row = layout.periods[index], layout.rows[index]
    try:
        return Entry(row, moment(start), end and moment(end), price)
    except InputError as error:
        raise InputError(f"{layout.sheet.place(row)}: {error}") from None
