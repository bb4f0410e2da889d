"""From a table's cells to a series: its values, and the reading of its times that works."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal

from hybrid.inputs.cells.numbers import NumberReader, is_missing, is_number
from hybrid.inputs.cells.stamps import Stamp
from hybrid.inputs.cells.zones import zone_of
from hybrid.inputs.series.daylight import without_sunrise_points
from hybrid.inputs.series.layout import Layout
from hybrid.inputs.series.periods import Clock, Entry, to_grid
from hybrid.inputs.series.quantities import SOLAR, Quantity
from hybrid.inputs.series.registers import Cell
from hybrid.inputs.series.series import Prices
from hybrid.inputs.series.times import date_order_question
from hybrid.inputs.tables.sheet import Uncomputed
from hybrid.model.errors import InputError

_WEEK = 7 * 86_400
Value = Decimal | InputError | None  # None for a blank, and the error for a cell that is no number


def cell_values(layout: Layout, places: list[Cell], decimal: str | None) -> list[Value]:
    """Each cell's value. A number that could be two different ones is refused."""
    sheet = layout.sheet
    cells = [sheet.cell(layout.rows[position], column) for position, column in places]
    numbers, values = NumberReader(set(cells), sheet.delimiter, decimal), list[Value]()
    for place, cell in zip(places, cells, strict=True):
        try:
            if isinstance(cell, Uncomputed):
                raise cell.fault()
            values.append(None if is_missing(cell) else numbers.read(cell))
        except InputError as error:
            if is_number(cell):
                raise InputError(f"{sheet.place(layout.rows[place.position])}: {error}") from None
            values.append(error)
    return values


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

    def to_series(self, orders: list[str], ends: bool) -> Prices:
        """Where day and month could be either way round, only one way may give no holes."""
        if len(orders) == 1:
            return self._in_order(orders[0], ends)
        whole, faults = [], []
        for order in orders:
            try:
                series = self._in_order(order, ends)
            except InputError as error:
                faults.append(str(error))
                continue
            # The wrong order leaves holes of weeks, and a night or a lost hour is none of those.
            if long_holes := [f for f in series.flaws if f.is_hole and f.last - f.first > _WEEK]:
                faults.append(long_holes[0].message)
            else:
                note = f"dates were read as {order}, since only that leaves no holes"
                whole.append(replace(series, notes=(note, *series.notes)))
        if len(whole) == 1:
            return whole[0]
        question = date_order_question(self.layout)
        raise InputError(f"{question}. With the day first: {faults[0]}" if faults else question)

    def _in_order(self, order: str, ends: bool) -> Prices:
        notes: list[str] = []
        entries = [self._entry(position, order) for position in self.values]
        naive = any(entry.stamp.tzinfo is None for entry in entries)
        zone = self.zone
        if zone is None or (zone == UTC and not naive):
            zone = zone_of([entry.stamp for entry in entries])
        if self.quantity is SOLAR and len({e.stamp.tzinfo is None for e in entries}) == 1:
            entries = without_sunrise_points(entries, notes.append)
        clock = Clock(self.layout.sheet, zone, ends, notes.append)
        first, step, prices = to_grid(entries, clock)
        start = datetime.fromtimestamp(first, zone)
        return Prices(start, step // 60, "", tuple(prices), "", tuple(notes), tuple(clock.flaws))

    def _entry(self, position: int, order: str) -> Entry:
        layout, value = self.layout, self.values[position]

        def moment(stamp: Stamp) -> datetime:
            if layout.elapsed and self.zone:
                midnight = stamp._replace(clock=None).moment(order).replace(tzinfo=self.zone)
                return midnight.astimezone(UTC) + (stamp.clock or timedelta())
            return stamp.moment(order)

        (start, end), row = layout.periods[position], layout.rows[position]
        price, fault = (None, str(value)) if isinstance(value, InputError) else (value, None)
        try:
            return Entry(row, moment(start), end and moment(end), price, fault)
        except InputError as error:
            raise InputError(f"{layout.sheet.place(row)}: {error}") from None
