"""Reads the dates and times of an order list."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property

from hybrid.inputs.cells.moments import Calendar, stamp_from
from hybrid.inputs.cells.stamps import Stamp, parse_stamp, time_of_day
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.fields import Field
from hybrid.inputs.jobs.order import Moment
from hybrid.inputs.jobs.table import JobTable, holds_a_value
from hybrid.model.errors import InputError, ask
from hybrid.model.values import shown

_DEADLINES = f.DEADLINE, f.SECOND_DEADLINE
_NEED_A_CLOCK = f.STARTED, f.FIXED_START, f.START, f.END
_PAST_MIDNIGHT = re.compile(r"(2[4-9]|[34]\d)(:[0-5]\d(?::[0-5]\d)?)")  # as in 25:30


class Dates:
    """The dates of a table's rows, which together show the order of day and month."""

    def __init__(
        self, table: JobTable, columns: Columns, calendar: Calendar, day: str | None
    ) -> None:
        self.table = table
        self.columns = columns
        self.calendar = calendar
        self.day = day
        self.span = calendar.planned or calendar.span or (0, 2**31)

    @cached_property
    def order(self) -> str | InputError:
        """Of day and month, or the question for it."""
        columns = filter(None, map(self.columns.first, f.CLOCKS))
        cells = (cell for column in columns for cell in set(self.table.filled(column)))
        try:
            return self.calendar.order_for(list(filter(None, map(parse_stamp, cells))))
        except InputError as question:
            return question

    def moment(self, row: int, field: Field) -> Moment | None:
        """A field's instant. A deadline that is a date alone means the end of that day."""
        cell, clock_cell = self._cell(row, field), self._cell(row, f.CLOCKS[field])
        if field in (f.START, f.END) and (clock := _clock(cell)) is not None:
            return Moment(round(clock.total_seconds()), "")  # only their difference counts
        stamp = self._stamp(cell, clock_cell, field)
        if stamp.clock is None:
            if field is f.ENDED:  # that tells too little of when
                return None
            column = self.columns.taken[field][0]
            if field in _NEED_A_CLOCK:
                reason = f"as the {field.name}, it needs a time of day, unless it does not matter"
                raise ask(reason, self.columns.to_ignore(column))
            if field is f.DEADLINE:
                self.calendar.warn("a deadline with no time of day was read as the end of that day")
        if isinstance(self.order, InputError):
            raise self.order
        when = self.calendar.when(stamp, self.order, whole_day=field in _DEADLINES)
        if parse_stamp(cell) is None:  # a count of days, or a time of day
            return Moment(when, written(when, self.calendar.zone))
        return Moment(when, f"{cell} {clock_cell}".strip())

    def after_the_start(self, seconds: Decimal) -> Moment:
        """Of the plan."""
        first = written(self.span[0], self.calendar.zone)
        self.calendar.warn(f"numbers in place of dates were counted from the plan's start, {first}")
        when = self.span[0] + round(seconds)
        return Moment(when, written(when, self.calendar.zone))

    def _cell(self, row: int, field: Field) -> str:
        column = self.columns.first(field)
        cell = self.table.cell(row, column) if column else ""
        return cell if holds_a_value(cell) else ""

    def _stamp(self, cell: str, clock_cell: str, field: Field) -> Stamp:
        stamp = None
        if (clock := time_of_day(cell)) is not None:
            stamp = self._the_day(cell)._replace(clock=clock)
        elif cell or not clock_cell:
            stamp = stamp_from(cell)
        if stamp and not clock_cell:
            return stamp
        if (clock := _clock(clock_cell)) is None:
            raise InputError(f"{shown(clock_cell)} is not a time of day")
        if stamp is None or (stamp.clock and stamp.clock != clock):
            raise InputError(
                f"{shown(clock_cell)} needs a date without a time in the {field.name}'s column"
            )
        return stamp._replace(clock=clock)

    def _the_day(self, cell: str) -> Stamp:
        """The day of a time without a date: the user's, or else the only one that is planned."""
        if self.day is not None:
            return stamp_from(self.day)
        first, last = self.span
        days = {datetime.fromtimestamp(t, self.calendar.zone).date() for t in (first, last - 1)}
        if len(days) > 1:
            reason = f"{shown(cell)} has no date, and the plan has several days"
            raise ask(reason, "day=YYYY-MM-DD")
        return stamp_from(days.pop())


def _clock(cell: str) -> timedelta | None:
    if late := _PAST_MIDNIGHT.fullmatch(cell):
        return timedelta(days=1) + (time_of_day(f"{int(late[1]) - 24}{late[2]}") or timedelta())
    return time_of_day(cell)
