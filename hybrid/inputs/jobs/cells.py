"""Reads the amounts in a table of orders or products: lengths of time, rates and powers."""

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from hybrid.inputs.cells.numbers import (
    NumberReader,
    is_missing,
    is_number,
    power_unit,
    read_kilowatts,
    read_seconds,
    spelt,
    time_unit,
)
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.fields import unit_columns
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.measures import measure_named, measure_of_rate
from hybrid.inputs.jobs.order import Curve
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.inputs.tables.sheet import THIS_FILE
from hybrid.model.errors import InputError, located
from hybrid.model.values import Number, number, positive, shown

Value = TypeVar("Value")
_AMOUNTS = (*v.LENGTHS, v.SETUP, v.REMAINING, v.LAG, v.POWER, v.QUANTITY, v.BASE, v.LATE_COST)
_FOR = re.compile(r"\s+(?:for|für)\s+", re.IGNORECASE)
_THEN = re.compile(r"[,;]?\s+(?:and\s+)?(?:then|dann)\s+|[,;]\s+", re.IGNORECASE)
_RATE = re.compile(r"(.*\d)\s*[^\W\d]*\s*(?:/|per|pro)\s*([a-z]+)", re.IGNORECASE)
_PIECES = re.compile(r"\s*(pcs?|pieces?|ea|units?|stk|stück)\.?$", re.IGNORECASE)
_ASK_FOR_UNIT = f"give it with --set {THIS_FILE}.unit=min, or h"


class Cells:
    """A table with its fields. Each method reads one field of a row, or gives None for a blank."""

    def __init__(self, table: JobTable, fields: dict[str, Column], hints: JobHints) -> None:
        self.table, self.fields, self.units = table, fields, unit_columns(table, fields)
        if hints.unit is not None and not time_unit(hints.unit):
            raise InputError(f"unknown unit {shown(hints.unit)}; give s, min, h or d")
        self.usual_unit = hints.unit or ""
        cells = (cell for f in _AMOUNTS if f in fields for cell in table.filled(fields[f]))
        amounts = (
            word
            for cell in cells
            for word in (re.findall(r"[\d.,]*\d", cell) if _FOR.search(cell) else [cell])
        )
        self.numbers = NumberReader(amounts, table.sheet.delimiter, hints.decimal)

    def text(self, row: int, field: str) -> str:
        """The cell as it is; empty if the table lacks the field."""
        return self.table.cell(row, self.fields[field]) if field in self.fields else ""

    def read(self, row: int, field: str, read: Callable[[str], Value]) -> Value | None:
        """What `read` makes of the cell, with its place in any error."""
        cell = self.text(row, field)
        if is_missing(cell) and not cell.startswith(("#", "?")):  # those are failed formulas
            return None
        with located(self.table.place(row, self.fields[field])):
            return read(cell)

    def length(self, row: int, field: str) -> Fraction | None:
        """A length of time in seconds."""

        def read(cell: str) -> Fraction:
            unit = self._time_unit(row, field, cell)
            if field == v.PIECE and cell.count(":") == 1 and unit != 3600:
                raise InputError(f"{shown(cell)} could be hours or minutes; write it like '90 s'")
            if unit is None and is_number(cell) and self.numbers.read(cell):
                raise InputError(f"{shown(cell)} has no unit; {_ASK_FOR_UNIT}")
            seconds = read_seconds(cell, unit, self.numbers)
            if not 0 <= seconds < 10**10 or (not seconds and field in v.LENGTHS):
                raise InputError(f"must be above 0 and below 300 years, not {shown(cell)}")
            return seconds

        return self.read(row, field, read)

    def _time_unit(self, row: int, field: str, cell: str) -> int | None:
        """That of the header, or else of a column of units, or else the user's."""
        stated = self.fields[field].unit
        if stated.startswith("m") and not time_unit(stated):
            raise InputError("minutes and seconds are too easily misread; write '90 min'")
        beside = self.table.cell(row, self.units[field]).rstrip(".") if field in self.units else ""
        units = {time_unit(stated), time_unit(beside)} - {None}
        if len(units) > 1:
            raise InputError(f"its header says {shown(stated)}, but its row {shown(beside)}")
        return units.pop() if units else time_unit(self.usual_unit) if is_number(cell) else None

    def time_per_piece(self, row: int) -> Fraction | None:
        """In seconds, as it is given or from a rate."""

        def from_rate(cell: str) -> Fraction:
            per = _RATE.fullmatch(cell)
            unit = time_unit(per[2] if per else self.fields[v.RATE].unit or self.usual_unit)
            if unit is None:
                raise InputError(f"the rate {shown(cell)} has no unit of time; {_ASK_FOR_UNIT}")
            pieces = self.numbers.read(per[1] if per else cell)
            positive("a rate", pieces)
            return unit / Fraction(pieces)

        if seconds := self.length(row, v.PIECE):
            return seconds / (self.read(row, v.BASE, self._above_zero) or 1)
        return self.read(row, v.RATE, from_rate)

    def _above_zero(self, cell: str) -> Fraction:
        positive("it", amount := self.numbers.read(cell))
        return Fraction(amount)

    def rate_measure(self, row: int) -> str | None:
        """The unit that the row's rate counts, if its cell or its header names one."""
        if self.text(row, v.PIECE) or not (cell := self.text(row, v.RATE)):
            return None
        return measure_of_rate(cell) or measure_of_rate(self.fields[v.RATE].header)

    def quantity_measure(self, row: int) -> str | None:
        """The unit of the row's quantity, if its header or the next column names one."""
        if (column := self.fields.get(v.QUANTITY)) is None:
            return None
        beside = self.table.sheet.cell(row, column.index + 1)
        return measure_named(column.unit) or measure_named(beside)

    def quantity(self, row: int) -> Fraction:
        """The quantity, which is 1 if blank."""
        if not (cell := self.text(row, v.QUANTITY)):
            return Fraction(1)
        with located(self.table.place(row, self.fields[v.QUANTITY])):
            bare = _PIECES.sub("", cell)
            amount = self.numbers.read(cell if bare == cell else bare)
            number("a quantity", amount, 0)
            return Fraction(amount)

    def power(self, row: int, seconds: Fraction) -> Number | Curve | None:
        """A power, or a curve such as `200 kW for 1 h then 50 kW`, for a job of this length."""
        return self.read(row, v.POWER, lambda cell: self._power(cell, seconds))

    def late_cost(self, row: int) -> Number | None:
        """The cost of each hour of lateness."""
        return self.read(row, v.LATE_COST, self._late_cost)

    def _power(self, cell: str, seconds: Fraction) -> Number | Curve:
        if not _FOR.search(cell):
            return self._kilowatts(cell)
        parts = [_FOR.split(part, maxsplit=1) for part in _THEN.split(cell)]
        if any(len(part) < 2 for part in parts[:-1]):
            raise InputError("write a curve like '200 kW for 1 h then 50 kW'")
        lengths = [round(read_seconds(part[1], None, self.numbers)) for part in parts if part[1:]]
        total, open_ended = sum(lengths), len(lengths) < len(parts)
        if min(lengths) <= 0 or (total >= seconds if open_ended else total != round(seconds)):
            raise InputError(
                f"the curve's times add up to {spelt(total)}, but the job takes {spelt(seconds)}; "
                "a last power without a time fills the rest"
            )
        powers = [self._kilowatts(part[0]) for part in parts]
        return tuple(zip(powers, [*lengths[: len(parts) - 1], None], strict=True))

    def _kilowatts(self, cell: str) -> Number:
        unit = self.fields[v.POWER].unit
        if unit and not power_unit(unit):
            raise InputError(f"the unit must be W, kW or MW, not {shown(unit)}")
        return read_kilowatts(cell, power_unit(unit) or Decimal(1), self.numbers)

    def _late_cost(self, cell: str) -> Number:
        per = re.split(r"[/ ]", self.fields[v.LATE_COST].unit)[-1]
        if time_unit(per) not in (None, 3600) or per in ("week", "pc", "piece", "unit"):
            raise InputError(f"the cost must be for each hour, not for each {shown(per)}")
        return number("it", self.numbers.read(cell), 0)
