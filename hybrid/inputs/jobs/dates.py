"""Reads the dates and times of an order list."""

from datetime import datetime, timedelta
from fractions import Fraction

from hybrid.inputs.cells.moments import Calendar, stamp_from
from hybrid.inputs.cells.stamps import Stamp, parse_stamp, time_of_day
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.order import Moment
from hybrid.inputs.tables.sheet import THIS_FILE
from hybrid.model.errors import InputError, Questions, located
from hybrid.model.values import shown

_DEADLINES = (v.DEADLINE, v.SECOND_DEADLINE)
_NEED_A_CLOCK = {
    v.STARTED: "when a running job began",
    v.FIXED_START: "when a job must start",
    v.START: "a job's length",
    v.END: "a job's length",
}


class Dates:
    """The dates of a table's rows, which together show the order of day and month."""

    def __init__(self, cells: Cells, calendar: Calendar, day: str | None) -> None:
        self.cells, self.calendar, self.day = cells, calendar, day
        found: list[Stamp] = []
        with Questions() as questions:
            for field in filter(cells.fields.__contains__, v.CLOCKS):
                with questions:
                    found += self._checked_stamps(field)
            self.order = calendar.order_for(found)

    def moment(self, row: int, field: str) -> Moment | None:
        """A field's instant. A deadline that is a date alone means the end of that day."""
        if (stamp := self._stamp(row, field)) is None:
            return None
        cells = self.cells
        with located(cells.table.place(row, cells.fields[field])):
            when = self.calendar.when(stamp, self.order, whole_day=field in _DEADLINES)
        if parse_stamp(cell := cells.text(row, field)) is None:  # a count of days, or a time of day
            return Moment(when, written(when, self.calendar.zone))
        return Moment(when, f"{cell} {cells.text(row, v.CLOCKS[field])}".strip())

    def has_clock(self, row: int, field: str) -> bool:
        """Whether a field gives a time of day, and not only a date."""
        stamp = self._stamp(row, field)
        return stamp is not None and stamp.clock is not None

    def start_to_end(self, row: int) -> Fraction | None:
        """The seconds from a row's start to its end."""
        begins, ends = (self._clock_alone(row, field) for field in (v.START, v.END))
        if begins is not None and ends is not None:
            return Fraction((ends - begins).seconds)  # the end may be past midnight
        start, end = self.moment(row, v.START), self.moment(row, v.END)
        if start and end and end.when <= start.when:
            raise InputError(
                f"{self.cells.table.sheet.place(row)}: it does not end after it starts"
            )
        return Fraction(end.when - start.when) if start and end else None

    def _checked_stamps(self, field: str) -> list[Stamp]:
        rows = self.cells.table.rows
        if field in (v.START, v.END):
            rows = [row for row in rows if self._clock_alone(row, field) is None]
        stamps = [stamp for row in rows if (stamp := self._stamp(row, field))]
        if any(stamp.clock is None for stamp in stamps):
            if field in _NEED_A_CLOCK:
                raise InputError(
                    f"column {shown(self.cells.fields[field].header)} needs a time of day; if it "
                    f"does not give {_NEED_A_CLOCK[field]}, give --map {shown(field + '=')}"
                )
            if field == v.DEADLINE:
                self.calendar.warn("a deadline with no time of day was read as the end of that day")
        return stamps

    def _clock_alone(self, row: int, field: str) -> timedelta | None:
        return time_of_day(self.cells.text(row, field))

    def _stamp(self, row: int, field: str) -> Stamp | None:
        def from_cell(cell: str) -> Stamp:
            clock = time_of_day(cell)
            return stamp_from(cell) if clock is None else self._the_day(cell)._replace(clock=clock)

        def with_clock(cell: str) -> Stamp:
            if (clock := time_of_day(cell)) is None:
                raise InputError(f"{shown(cell)} is not a time of day")
            if stamp is None or (stamp.clock and stamp.clock != clock):
                raise InputError(
                    f"{shown(cell)} needs a date without a time in the {field}'s column"
                )
            return stamp._replace(clock=clock)

        stamp = self.cells.read(row, field, from_cell)
        return self.cells.read(row, v.CLOCKS[field], with_clock) or stamp

    def _the_day(self, cell: str) -> Stamp:
        """The day of a time without a date: the user's, or else the only one that is planned."""
        if self.day is not None:
            return stamp_from(self.day)
        first, last = self.calendar.planned or self.calendar.span or (0, 2**31)
        days = {datetime.fromtimestamp(t, self.calendar.zone).date() for t in (first, last - 1)}
        if len(days) > 1:
            raise InputError(
                f"{shown(cell)} has no date, and the plan has several days; give the day with "
                f"--set {THIS_FILE}.day={min(days)}"
            )
        return stamp_from(days.pop())
