"""Reads a row of the list into an order, with what a table of products adds to it."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

from hybrid.inputs.cells.machine_names import Named
from hybrid.inputs.cells.numbers import is_missing, spelt
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.dates import Dates
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.measures import in_units_of_rate
from hybrid.inputs.jobs.order import Listed, Order, OrderStatus
from hybrid.inputs.jobs.products import Products
from hybrid.inputs.jobs.table import Column
from hybrid.model.errors import InputError, located
from hybrid.model.limits import MAX_JOBS
from hybrid.model.values import shown

Value = TypeVar("Value")
_CHOICES = (
    "--quantity jobs (that many separate jobs), pieces (one job of duration × quantity) or ignore "
    "(the duration is the whole order's)"
)


class _Work(NamedTuple):
    seconds: Fraction  # of each load
    loads: int
    counts_pieces: bool


class RowReader:
    """An order's own cell wins over its product's."""

    def __init__(
        self,
        cells: Cells,
        dates: Dates,
        products: Products | None,
        hints: JobHints,
        telling: list[Column],
    ) -> None:
        self.telling = telling
        self.cells, self.dates, self.products, self.hints = cells, dates, products, hints
        self.names = [c for c in cells.table.columns if v.field_named(c.words) == v.NAME]

    def order(self, row: int, status: OrderStatus | None) -> Order:
        """The row as an order, which has no loads if its quantity is 0."""
        cells, moment, work = self.cells, self.dates.moment, self._work(row)
        if work.loads and not 1 <= work.seconds < 10**10:
            place = cells.table.sheet.place(row)
            raise InputError(f"{place}: a job must last from a second to 300 years")
        named = self._with_deadlines(row, self._named(row, status))
        return replace(
            named,
            seconds=work.seconds,
            listed=named.listed._replace(seconds=round(work.seconds)),
            loads=work.loads,
            power=self._either(row, lambda table, own: table.power(own, work.seconds)),
            release=moment(row, v.RELEASE),
            fixed_start=moment(row, v.FIXED_START),
            started=moment(row, v.STARTED),
            remaining=cells.length(row, v.REMAINING),
            counts_pieces=work.counts_pieces,
            presumed_loads=1 if self.hints.quantity else work.loads,
            lag=math.ceil(cells.length(row, v.LAG) or 0),
        )

    def left_out(self, row: int, status: OrderStatus | None) -> Order:
        """A row that is not planned, so that a fault in it does not matter."""
        order = self._as_far_as_it_reads(row, status)
        with suppress(InputError):
            if self.dates.has_clock(row, v.ENDED):
                return replace(order, ended=self.dates.moment(row, v.ENDED))
        return order

    def _as_far_as_it_reads(self, row: int, status: OrderStatus | None) -> Order:
        with suppress(InputError):
            return self.order(row, status)
        with suppress(InputError):
            return self.outline(row, status)
        name = self.cells.table.sheet.place(row)
        return Order(name, Fraction(), Listed(name, None, 0, None), status=status, row=row)

    def outline(self, row: int, status: OrderStatus | None) -> Order:
        """A row without its work, and with those of its dates that can be read."""
        order, moment = self._named(row, status), self.dates.moment
        with suppress(InputError):
            order = replace(order, started=moment(row, v.STARTED))
        with suppress(InputError):
            order = replace(order, release=moment(row, v.RELEASE))
        with suppress(InputError):
            order = self._with_deadlines(row, order)
        return order

    def _with_deadlines(self, row: int, order: Order) -> Order:
        firm, late_cost = self.dates.moment(row, v.SECOND_DEADLINE), self.cells.late_cost(row)
        deadlines = filter(None, (self.dates.moment(row, v.DEADLINE), firm))
        deadline = min(deadlines, key=lambda due: due.when, default=None)
        return replace(
            order,
            listed=order.listed._replace(deadline=deadline.when if deadline else None),
            deadline=deadline,
            firm_deadline=firm,
            late_cost=self.hints.late_cost if late_cost is None else late_cost,
        )

    def product_row(self, row: int) -> int | None:
        """Where the order's product is in the table of products."""
        return next(iter(self._product_rows(row)), None)

    def machines(self, row: int) -> Named:
        """The machines that a row names, or else those of its product."""
        names, cell = self.hints.machines, self.cells.text(row, v.MACHINE)
        if is_missing(cell) and self.products:
            cells = [self.products.cells.text(own, v.MACHINE) for own in self._product_rows(row)]
            cell = "; ".join(cells) if all(cells) else ""
        return names.in_cell(cell)

    def _product_rows(self, row: int) -> list[int]:
        product, machine = (self.cells.text(row, field) for field in (v.PRODUCT, v.MACHINE))
        return self.products.rows_of(product, machine) if self.products else []

    def _named(self, row: int, status: OrderStatus | None) -> Order:
        table = self.cells.table
        name = self.cells.text(row, v.NAME) or table.sheet.place(row)
        marks = tuple(sorted((c.header, table.sheet.cell(row, c.index)) for c in self.telling))
        listed = Listed(
            name,
            self.cells.text(row, v.NUMBER) or None,
            0,
            None,
            marks,
            self.cells.text(row, v.STEP) or None,
        )
        others = {c.header: table.sheet.cell(row, c.index) for c in self.names}
        known, unknown = self.machines(row)
        order = Order(name, Fraction(), listed, status=status, other_names=others, row=row)
        return replace(order, machines=known, elsewhere=None if known else unknown[0])

    def _either(self, row: int, read: Callable[[Cells, int], Value | None]) -> Value | None:
        if (own := read(self.cells, row)) is not None or self.products is None:
            return own
        if (product_row := self.product_row(row)) is None:
            return None
        with self.products.named():
            return read(self.products.cells, product_row)

    def _work(self, row: int) -> _Work:
        cells, place = self.cells, self.cells.table.sheet.place(row)
        self._check_not_merged(row)
        if (elapsed := self.dates.start_to_end(row)) is not None:  # set-up and all pieces included
            return _Work(elapsed, 1, counts_pieces=False)
        whole, each = self._either(row, _times) or (None, None)
        setup = self._either(row, lambda table, own: table.length(own, v.SETUP)) or Fraction()
        if each is not None:
            count, of_rate = cells.quantity(row), self._either(row, Cells.rate_measure)
            with located(place):
                count = in_units_of_rate(count, cells.quantity_measure(row), of_rate)
            work = each * count
            if whole is not None and min(abs(whole - work), abs(whole - work - setup)) > 60:
                raise InputError(
                    f"{place}: the duration is {spelt(whole)}, but the pieces take {spelt(work)}; "
                    f"leave one out with --map duration= or --map '{v.PIECE}='"
                )
            return _Work(work + setup, int(count > 0), counts_pieces=True)
        if whole is None:
            raise InputError(f"{place}: {self._why_no_duration(row)}")
        count = Fraction(1) if self.hints.quantity == "ignore" else cells.quantity(row)
        if self.hints.quantity == "pieces" or count in (0, 1):
            return _Work(whole * count + setup, int(count > 0), self.hints.quantity == "pieces")
        self._check_counts_jobs(row, count)
        return _Work(whole + setup, int(count), counts_pieces=False)

    def _why_no_duration(self, row: int) -> str:
        if self.products and (product := self.cells.text(row, v.PRODUCT)):
            return (
                f"the duration is missing, and {self.products.label} has none for {shown(product)}"
            )
        number = self.cells.table.sheet.numbers[row]
        return f"the duration is missing; if the row is no job, give --set jobs.skip={number}"

    def _check_not_merged(self, row: int) -> None:
        table, fields = self.cells.table, self.cells.fields
        for field in (v.DURATION, v.QUANTITY, v.SETUP):
            if (
                field in fields
                and (table.sheet.numbers[row], fields[field].index) in table.sheet.merged
            ):
                raise InputError(
                    f"{table.place(row, fields[field])} is merged with the row above, so it may be "
                    "each row's or their total; unmerge it"
                )

    def _check_counts_jobs(self, row: int, count: Fraction) -> None:
        cells, column = self.cells, self.cells.fields[v.QUANTITY]
        with located(cells.table.place(row, column)):
            if count.denominator != 1:
                raise InputError(f"as a count of jobs it must be a whole number; see {_CHOICES}")
            if count > MAX_JOBS:
                raise InputError(f"more than the limit of {MAX_JOBS:,} jobs; see {_CHOICES}")
            usual = re.fullmatch(v.USUAL_QUANTITY, column.words) and v.PIECE not in cells.fields
            own_time = cells.text(row, v.DURATION)  # a product's time is as often for one piece
            has_word = cells.text(row, v.QUANTITY)[-1].isalpha()
            if not self.hints.quantity and (has_word or not (usual and own_time)):
                raise InputError(f"say what {count} means with {_CHOICES}")


def _times(cells: Cells, row: int) -> tuple[Fraction | None, Fraction | None] | None:
    """The duration and the time per piece; None if the row has neither."""
    whole, each = cells.length(row, v.DURATION), cells.time_per_piece(row)
    return None if whole is None and each is None else (whole, each)
