"""From a table's cells to a series: its values, and the reading of its times that works."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal

from hybrid.inputs.cells.moments import date_order_question
from hybrid.inputs.cells.numbers import NumberReader, is_missing, is_number
from hybrid.inputs.cells.stamps import Stamp
from hybrid.inputs.cells.zones import zone_of
from hybrid.inputs.series.daylight import without_sunrise_points
from hybrid.inputs.series.layout import Layout
from hybrid.inputs.series.periods import Clock, Entry, to_grid
from hybrid.inputs.series.quantities import SOLAR, Quantity
from hybrid.inputs.series.registers import Cell
from hybrid.inputs.series.series import Prices
from hybrid.inputs.series.states import HEADERS, on_quarter_hours
from hybrid.inputs.tables.sheet import Uncomputed
from hybrid.model.errors import InputError, located

_NO_READING = re.compile(r"-9{4,}([.,][09]+)?")  # what loggers write for a gap
_WEEK = 7 * 86_400
Value = Decimal | InputError | None  # None for a blank, and the error for a cell that is no number


def cell_values(layout: Layout, sums: dict[int, list[Cell]], decimal: str | None) -> list[Value]:
    """The sum of each list of cells. A number that could be two different ones is refused."""
    sheet = layout.sheet
    texts = [[sheet.cell(layout.rows[k], column) for k, column in own] for own in sums.values()]
    numbers = NumberReader({cell for own in texts for cell in own}, sheet.delimiter, decimal)
    values: list[Value] = []
    for position, cells in zip(sums, texts, strict=True):
        try:
            amounts = [_amount(cell, numbers) for cell in cells if not is_missing(cell)]
            values.append(sum(amounts[1:], amounts[0]) if amounts else None)
        except InputError as error:
            if all(is_number(cell) and not _NO_READING.fullmatch(cell) for cell in cells):
                with located(sheet.place(layout.rows[position])):
                    raise
            values.append(error)
    return values


def _amount(cell: str, numbers: NumberReader) -> Decimal:
    if _NO_READING.fullmatch(cell):
        raise InputError(f"{cell} stands for a missing value")
    if isinstance(cell, Uncomputed):
        raise cell.fault()
    return numbers.read(cell)


def net_values(drawn: list[Value], fed_in: list[Value]) -> list[Value]:
    """What was drawn, less what was fed in, whichever sign that is written with."""
    net: list[Value] = []
    for plus, minus in zip(drawn, fed_in, strict=True):
        if isinstance(plus, Decimal) and isinstance(minus, Decimal):
            net.append(plus - abs(minus))
        else:
            net.append(minus if isinstance(minus, InputError) else plus)
    return net


@dataclass(frozen=True)
class Readings:
    """The values in use, by their position in `layout.rows`, and the zone that is stated."""

    layout: Layout
    values: dict[int, Value]
    zone: tzinfo | None
    quantity: Quantity
    is_energy: bool

    def to_series(self, orders: list[str], ends: bool) -> Prices:
        """Where day and month could be either way round, only one way may give no holes."""
        if len(orders) == 1:
            return self._in_order(orders[0], ends)
        whole, faults = [], []
        for order in orders:
            try:
                series = self._in_order(order, ends)
            except InputError as error:
                faults.append(error.questions[0].reason)
                continue
            # The wrong order leaves holes of weeks, and a night or a lost hour is none of those.
            if long_holes := [f for f in series.flaws if f.is_hole and f.last - f.first > _WEEK]:
                faults.append(long_holes[0].question.reason)
            else:
                note = f"dates were read as {order}, since only that leaves no holes"
                whole.append(replace(series, notes=(note, *series.notes)))
        if len(whole) == 1:
            return whole[0]
        more = f". With the day first: {faults[0]}" if faults else ""
        raise date_order_question(self.layout.periods[0][0].date, more)

    def _in_order(self, order: str, ends: bool) -> Prices:
        notes: list[str] = []
        entries = [self._entry(position, order) for position in self.values]
        naive = any(entry.stamp.tzinfo is None for entry in entries)
        zone = self.zone
        if zone is None or (zone == UTC and not naive):
            zone = zone_of([entry.stamp for entry in entries])
        if self.quantity.is_power and re.fullmatch(HEADERS, self.layout.time_header.lower()):
            notes.append("each value was taken to hold until the next row")
            entries = on_quarter_hours(entries, is_total=self.is_energy)
        elif self.quantity is SOLAR and len({e.stamp.tzinfo is None for e in entries}) == 1:
            entries = without_sunrise_points(entries, notes.append)
        clock = Clock(self.layout.sheet, self.quantity, zone, ends, notes.append)
        first, step, prices, periods = to_grid(entries, clock)
        return Prices(
            start=datetime.fromtimestamp(first, zone),
            step_minutes=step // 60,
            unit="",
            prices=tuple(prices),
            column="",
            notes=tuple(notes),
            flaws=tuple(clock.flaws),
            periods=tuple(periods),
        )

    def _entry(self, position: int, order: str) -> Entry:
        layout, value = self.layout, self.values[position]

        def moment(stamp: Stamp) -> datetime:
            if layout.elapsed and self.zone:
                midnight = stamp._replace(clock=None).moment(order).replace(tzinfo=self.zone)
                return midnight.astimezone(UTC) + (stamp.clock or timedelta())
            return stamp.moment(order)

        (start, end), row = layout.periods[position], layout.rows[position]
        price, fault = (
            (None, value.questions[0]) if isinstance(value, InputError) else (value, None)
        )
        try:
            return Entry(row, moment(start), end and moment(end), price, fault)
        except InputError as error:
            raise InputError(f"{layout.sheet.place(row)}: {error}") from None
