"""Reads the cells of a table of orders or products, each as its field's kind says."""

import re
from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

from hybrid.inputs.cells.measures import read_measured
from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.cells.numbers import (
    NumberReader,
    is_number,
    power_unit,
    read_kilowatts,
    read_seconds,
    time_unit,
)
from hybrid.inputs.cells.stamps import parse_stamp, time_of_day
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.columns import ALSO, Columns
from hybrid.inputs.jobs.dates import Dates
from hybrid.inputs.jobs.fields import Field
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.order import Curve, Moment
from hybrid.inputs.jobs.status_words import ticked
from hybrid.inputs.jobs.survey import Kind
from hybrid.inputs.jobs.table import Column, JobTable, holds_a_value
from hybrid.inputs.machine_rules import Needs, needs_from
from hybrid.inputs.tables.sheet import Typed, folded
from hybrid.model.errors import InputError, Questions, ask, located
from hybrid.model.values import Number, number, positive, shown, some_of

_FOR = re.compile(r"\s+(?:for|für)\s+", re.IGNORECASE)
_THEN = re.compile(r"[,;]?\s+(?:and\s+)?(?:then|dann)\s+|[,;]\s+", re.IGNORECASE)
_RATE = re.compile(r"(.*\d)\s*[^\W\d]*\s*(?:/|per|pro)\s*([a-z]+)", re.IGNORECASE)
_PIECES = re.compile(r"\s*(pcs?|pieces?|ea|units?|stk|stück|%)\.?$", re.IGNORECASE)
_TWO_PARTS = re.compile(r"(\d{1,6}):([0-5]\d)")
_ODOOS_DURATION = "expected duration"  # Odoo writes it in minutes and seconds
_NO_AMOUNTS = Kind.DATE, Kind.NEEDS, Kind.PRIORITY
_DAYS_SINCE_1900 = 30_000  # a smaller number in a column of dates counts from the plan's start
_PRIORITIES = {"rush": "10", "high": "3", "normal": "1", "low": "0.3"}  # times the late cost
_LARGEST_FACTOR = 3  # a larger efficiency is in percent


class Cells:
    """A blank cell has the value None. So has one that is at fault, until `check` reports it."""

    def __init__(
        self, table: JobTable, columns: Columns, hints: JobHints, calendar: Calendar
    ) -> None:
        if hints.unit is not None and not time_unit(hints.unit):
            raise InputError(f"unknown unit {shown(hints.unit)}; give s, min, h or d")
        self.table = table
        self.columns = columns
        self.hints = hints
        self.usual_unit = hints.unit or ""
        self.dates = Dates(table, columns, calendar, hints.day)
        self._readers: dict[Kind, Callable[[str, int, Field, Column], Any]] = {
            Kind.DATE: self._moment,
            Kind.LENGTH: self._length,
            Kind.COUNT: self._count,
            Kind.SHARE: self._share,
            Kind.RATE: self._time_per_piece,
            Kind.POWER: self._power,
            Kind.ENERGY: self._kilowatt_hours,
            Kind.MONEY: self._late_cost,
            Kind.SIZE: self._size,
            Kind.TICK: self._tick,
            Kind.NEEDS: self._needs,
            Kind.PRIORITY: self._priority,
        }
        self._values: dict[tuple[int, Field, Column], Any] = {}
        amounts = (
            word
            for field, column in self._with_values()
            for cell in (table.filled(column) if field.kind not in _NO_AMOUNTS else ())
            for word in (re.findall(r"[\d.,]*\d", cell) if _FOR.search(cell) else [cell])
        )
        self.numbers = NumberReader(amounts, table.sheet.delimiter, hints.decimal)

    def _with_values(self) -> Iterator[tuple[Field, Column]]:
        taken = self.columns.taken
        return ((field, c) for field in taken if field.kind in self._readers for c in taken[field])

    def texts(self, row: int, *fields: Field) -> list[str]:
        """The cells of some fields as they are, without the blank ones."""
        columns = (column for field in fields for column in self.columns.taken.get(field, ()))
        return [cell for column in columns if (cell := self.table.cell(row, column))]

    def text(self, row: int, field: Field) -> str:
        """The cell as it is; empty if the table lacks the field."""
        return next(iter(self.texts(row, field)), "")

    def value(self, row: int, field: Field) -> Any:
        """That of a field. Those of several columns are added up."""
        if field not in self.columns.taken:
            return None
        read = (self._read(row, field, column) for column in self.columns.taken[field])
        values = [value for value in read if not isinstance(value, InputError | None)]
        return sum(values[1:], values[0]) if values else None

    def check(
        self, rows: Collection[int], questions: Questions, but: Field | None = None
    ) -> set[int]:
        """Report each column's first fault in some rows, and return the rows that have any."""
        faulty = set()
        reported = set()
        for field, column in self._with_values():
            for row in rows if field is not but else ():
                if isinstance(fault := self._read(row, field, column), InputError):
                    faulty.add(row)
                    subject = fault.questions[0].choices or column
                    if subject not in reported:
                        reported.add(subject)
                        questions.add(fault)
        return faulty

    def _read(self, row: int, field: Field, column: Column) -> Any:
        if (row, field, column) not in self._values:
            try:
                cell = self.table.cell(row, column)
                with located(self.table.place(row, column)):
                    # A quantity of `n/a` is no blank, and a time of day needs its date.
                    is_read = holds_a_value(cell) or (field is f.QUANTITY and cell)
                    is_read = is_read or (field in f.CLOCKS and self.text(row, f.CLOCKS[field]))
                    value = self._readers[field.kind](cell, row, field, column) if is_read else None
            except InputError as fault:
                value = fault
            self._values[row, field, column] = value
        return self._values[row, field, column]

    def _moment(self, cell: str, row: int, field: Field, column: Column) -> Moment | None:
        if is_number(cell) and not parse_stamp(cell) and time_of_day(cell) is None:
            amount = self.numbers.read(cell)
            if abs(amount) < _DAYS_SINCE_1900:
                about = "is no date; if it counts from the plan's start, it needs a unit"
                return self.dates.after_the_start(
                    amount * self._unit(cell, row, field, column, about)
                )
        return self.dates.moment(row, field)

    def _length(self, cell: str, row: int, field: Field, column: Column) -> Fraction:
        """In seconds."""
        clock = _TWO_PARTS.fullmatch(cell)
        if clock and column.unit == "mmss" and not isinstance(cell, Typed):
            return Fraction(60 * int(clock[1]) + int(clock[2]))
        if clock and column.words == _ODOOS_DURATION and not column.unit:
            choices = (f"map.{field.name}={column.header} ({unit})" for unit in ("h", "mm:ss"))
            raise ask(f"{shown(cell)} may be hours and minutes, or minutes and seconds", *choices)
        if column.unit.startswith("m") and not time_unit(column.unit):
            raise InputError("minutes and seconds are too easily misread; write '90 min'")
        unit = time_unit(column.unit)
        if is_number(cell) and self.numbers.read(cell):
            unit = self._unit(cell, row, field, column, "has no unit")
        if field is f.PIECE and cell.count(":") == 1 and unit != 3600:
            raise InputError(f"{shown(cell)} could be hours or minutes; write it like '90 s'")
        seconds = read_seconds(cell, unit, self.numbers)
        if not 0 <= seconds < 10**10:
            raise InputError(f"must be from 0 to 300 years, not {shown(cell)}")
        return seconds

    def _unit(self, cell: str, row: int, field: Field, column: Column, about: str) -> int:
        """The seconds in a bare number's unit: from its cell, header or row, or from the user."""
        if isinstance(cell, Typed) and (shown_unit := time_unit(cell.unit)):
            return shown_unit
        beside = self._unit_beside(row, column)
        units = {time_unit(column.unit), time_unit(beside)} - {None}
        if len(units) > 1:
            raise InputError(f"its header says {shown(column.unit)}, but its row {shown(beside)}")
        if unit := (units.pop() if units else time_unit(self.usual_unit)):
            return unit
        choices = [f"unit={unit}" for unit in ("s", "min", "h")]
        if any(self._is_bare(*other) for other in self._with_values() if other[1] != column):
            # Their units may differ, so each gets its own.
            header = (ALSO if field.is_repeatable else "") + column.header
            choices = [f"map.{field.name}={header} ({unit})" for unit in ("s", "min", "h")]
            about += " (the key `unit` gives one for all columns, as in --set jobs.unit=min)"
        raise ask(f"{shown(cell)} {about}", *choices)

    def _is_bare(self, field: Field, column: Column) -> bool:
        cells = self.table.filled(column)[:1]
        return field.kind == Kind.LENGTH and not column.unit and any(map(is_number, cells))

    def _unit_beside(self, row: int, column: Column) -> str:
        """From the next column, if that has units; or else from the only one that has."""
        units = self.columns.taken.get(f.UNIT, [])
        beside = [other for other in units if other.index == column.index + 1]
        if beside or (len(units) == 1 and not column.unit):
            return self.table.cell(row, (beside or units)[0]).rstrip(".")
        return ""

    def _count(self, cell: str, row: int, field: Field, column: Column) -> Fraction:
        bare = _PIECES.sub("", cell)
        amount = self.numbers.read(cell if bare == cell else bare)
        number(f"a {field.name}", amount, 0)
        if field is f.BASE:
            positive("it", amount)
        return Fraction(amount) * (100 if isinstance(cell, Typed) and cell.unit == "%" else 1)

    def _share(self, cell: str, row: int, field: Field, column: Column) -> Fraction:
        amount = self._count(cell, row, field, column)
        positive("it", amount)
        return amount / 100 if amount > _LARGEST_FACTOR or "%" in cell else amount

    def _time_per_piece(self, cell: str, row: int, field: Field, column: Column) -> Fraction:
        """In seconds, from a rate."""
        per = _RATE.fullmatch(cell)
        pieces = self.numbers.read(per[1] if per else cell)
        positive("a rate", pieces)
        unit = per and time_unit(per[2])
        return (unit or self._unit(cell, row, field, column, "has no unit of time")) / Fraction(
            pieces
        )

    def _power(self, cell: str, row: int, field: Field, column: Column) -> Number | Curve:
        """A power, or a curve such as `200 kW for 1 h then 50 kW`."""
        unit = (cell.unit if isinstance(cell, Typed) else "") or column.unit
        if unit and not power_unit(unit):
            raise InputError(f"the unit must be W, kW or MW, not {shown(unit)}")
        size = power_unit(unit) or Decimal(1)
        if not _FOR.search(cell):
            return read_kilowatts(cell, size, self.numbers)
        parts = [_FOR.split(part, maxsplit=1) for part in _THEN.split(cell)]
        lengths = [
            round(read_seconds(part[1], None, self.numbers)) if part[1:] else None for part in parts
        ]
        if not all(length and length > 0 for length in lengths[:-1]):
            raise InputError("write a curve like '200 kW for 1 h then 50 kW'")
        powers = [read_kilowatts(part[0], size, self.numbers) for part in parts]
        return tuple(zip(powers, lengths, strict=True))

    def _kilowatt_hours(self, cell: str, row: int, field: Field, column: Column) -> Fraction:
        unit = ((cell.unit if isinstance(cell, Typed) else "") or column.unit or "kwh").lower()
        if not unit.endswith("h") or (size := power_unit(unit[:-1])) is None:
            raise InputError(f"the unit must be Wh, kWh or MWh, not {shown(unit)}")
        amount = cell[:-1] if cell.lower().endswith("wh") else cell
        return Fraction(str(read_kilowatts(amount, size, self.numbers)))

    def _late_cost(self, cell: str, row: int, field: Field, column: Column) -> Number:
        """For each hour."""
        per = "piece" if column.words.endswith("piece") else re.split(r"[/ ]", column.unit)[-1]
        if time_unit(per) not in (None, 3600) or per in ("week", "piece"):
            raise InputError(f"the cost must be for each hour, not for each {shown(per)}")
        return number("it", self.numbers.read(cell), 0)

    def _size(self, cell: str, row: int, field: Field, column: Column) -> Fraction:
        """In the unit of the machines' capacities."""
        unit = (cell.unit if isinstance(cell, Typed) else "") or column.unit
        size = read_measured(cell, unit or None, self.numbers).to(self.hints.plant.size_unit)
        positive("a size", size)
        return size

    def _tick(self, cell: str, row: int, field: Field, column: Column) -> bool:
        if (said := ticked(cell)) is None:
            raise InputError(f"must be yes or no, not {shown(cell)}")
        return said

    def _needs(self, cell: str, row: int, field: Field, column: Column) -> Needs:
        """A bare number counts what the header names."""
        resources = self.hints.plant.resources
        return needs_from(f"{cell} {column.words}" if is_number(cell) else cell, resources)

    def _priority(self, cell: str, row: int, field: Field, column: Column) -> Fraction:
        factors = _PRIORITIES | {
            folded(str(word)): str(factor) for word, factor in self.hints.priorities.items()
        }
        if folded(cell) not in factors:
            words = dict.fromkeys(self.table.filled(column))
            unknown = [word for word in words if folded(word) not in factors]
            reason = f"by what factor does each of {some_of(unknown, 12)} multiply the late cost?"
            raise ask(reason, f"priorities.{unknown[0]}=FACTOR", self.columns.to_ignore(column))
        factor = factors[folded(cell)]
        factor = _PRIORITIES.get(folded(factor), factor)
        return Fraction(str(number("its factor", NumberReader().read(factor), 0)))
