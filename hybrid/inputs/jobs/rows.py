"""Reads a row of the list into an order, with what a table of products adds to it."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from itertools import filterfalse

from hybrid.inputs.cells.machine_names import Named
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.hints import ON_CHANGE, JobHints
from hybrid.inputs.jobs.order import LEFT_OUT, Listed, Order, OrderStatus, Variant, names_in
from hybrid.inputs.jobs.products import Products
from hybrid.inputs.jobs.table import Column, holds_a_value
from hybrid.inputs.jobs.work import Sources, Work, power_of, share_done, text_in, value_in, work_of
from hybrid.model.errors import InputError, Questions, ask, located
from hybrid.model.values import number, shown

_MOST_FAULTY_ROWS = 3  # in one message
_IDENTIFIER = re.compile(r"[^\W\d]*[ #/-]?\d+([/-]\d+)?[^\W\d]?")
_DRIFTS = re.compile(r"prio|rank|rang|^(pos|line|row|no|nr|)$|days|tage|stock|bestand|age$|slack")


class RowReader:
    """Each row is read as far as it can be. Its faults matter only if `check` is given that row.

    Attributes
    ----------
    uses
        How each row's quantity was read.
    """

    def __init__(self, cells: Cells, products: Products | None, hints: JobHints) -> None:
        self.cells = cells
        self.products = products
        self.hints = hints
        self.uses: dict[int, str] = {}
        self._faults: dict[int, InputError] = {}
        self._names = [c for c in cells.table.columns if f.field_named(c.words) in f.NAMING]
        self._marks = [column for column in cells.table.columns if self._tells_rows_apart(column)]
        parts = (c for c in self._names if re.fullmatch(f.PRODUCT.headers, c.words))
        self._part_column = next(parts, None)
        self._books_ends = any(self._has_ended(row) for row in cells.table.rows)

    def order(self, row: int, status: OrderStatus | None) -> Order:
        """It has no loads if its quantity is 0."""
        place = self.cells.table.sheet.place(row)
        order = Order(place, Fraction(), Listed(place, None, 0, None), status=status, row=row)
        try:
            order = self._with_rules(self._without_work(row, status))
            with located(place):
                order = self._with_work(order)
        except InputError as fault:
            self._faults[row] = fault
        return order

    def check(self, rows: Collection[int], has_lengths: bool, questions: Questions) -> None:
        """Report the faults of some rows. One that has a faulty cell may have others from that."""
        is_ignored = self.hints.quantity == "ignore" and "pieces" not in self.uses.values()
        faulty = self.cells.check(rows, questions, but=f.QUANTITY if is_ignored else None)
        if self.products:
            with questions:
                self.products.check({own for row in rows for own in self.product_rows(row)})
        faults = [self._faults[row] for row in rows if row in self._faults and row not in faulty]
        different = {fault.questions[0].choices or fault: fault for fault in reversed(faults)}
        if has_lengths:
            for fault in list(reversed(different.values()))[:_MOST_FAULTY_ROWS]:
                questions.add(fault)

    def machines(self, row: int) -> Named:
        """The machines that a row names, or else those of its product."""
        names = self.hints.machines
        cells = [self.cells.text(row, f.MACHINE)]
        if self.products and names.is_blank(cells[0]):
            cells = [self.products.cells.text(own, f.MACHINE) for own in self.product_rows(row)]
        further = filterfalse(names.is_blank, self.cells.texts(row, f.ALTERNATIVE))
        cells = [*(cells or [""]), *further]
        named = list(map(names.in_cell, cells))
        known = tuple(name for name in names.all if any(name in own.known for own in named))
        return Named(known, tuple(name for own in named for name in own.unknown))

    def product_rows(self, row: int) -> list[int]:
        """Where the order's product is in the table of products."""
        product, machine = self.cells.text(row, f.PRODUCT), self.cells.text(row, f.MACHINE)
        return self.products.rows_of(product, machine) if self.products else []

    def _has_ended(self, row: int) -> bool:
        column = self.cells.columns.first(f.ENDED)
        return column is not None and holds_a_value(self.cells.table.sheet.cell(row, column.index))

    def _without_work(self, row: int, status: OrderStatus | None) -> Order:
        cells = self.cells
        sheet = cells.table.sheet
        firm = cells.value(row, f.SECOND_DEADLINE)
        deadlines = filter(None, (cells.value(row, f.DEADLINE), firm))
        deadline = min(deadlines, key=lambda due: due.when, default=None)
        late_cost = cells.value(row, f.LATE_COST)
        late_cost = self.hints.late_cost if late_cost is None else late_cost
        if late_cost and (priority := cells.value(row, f.PRIORITY)) is not None:
            late_cost = number("the late cost", Fraction(str(late_cost)) * priority)
        max_lag = cells.value(row, f.MAX_LAG)
        started = cells.value(row, f.STARTED)
        if self._has_ended(row) and status is None:
            status = OrderStatus.FINISHED
        elif self._books_ends and started and status is None:
            status = OrderStatus.RUNNING
        listed = Listed(
            name=cells.text(row, f.NAME) or sheet.place(row),
            number=cells.text(row, f.NUMBER) or None,
            seconds=0,
            deadline=deadline.when if deadline else None,
            marks=tuple(sorted((c.header, sheet.cell(row, c.index)) for c in self._marks)),
            step=".".join(cells.texts(row, f.STEP, f.SUB_STEP)) or None,
            lag_after=math.ceil(cells.value(row, f.LAG_AFTER) or 0) or None,
            successors=tuple(cells.texts(row, f.PARENT, f.SUCCESSOR)) or None,
        )
        known, unknown = self.machines(row)
        actual = cells.text(row, f.ACTUAL_MACHINE)
        has_begun = started or status not in (None, OrderStatus.OPEN)
        if has_begun and not self.hints.machines.is_blank(actual):
            known, unknown = self.hints.machines.in_cell(actual)
        return Order(
            name=listed.name,
            seconds=Fraction(),
            listed=listed,
            release=cells.value(row, f.RELEASE),
            deadline=deadline,
            firm_deadline=firm,
            fixed_start=cells.value(row, f.FIXED_START),
            late_cost=late_cost,
            status=status,
            started=started,
            ended=cells.value(row, f.ENDED),
            remaining=cells.value(row, f.REMAINING),
            other_names={c.header: sheet.cell(row, c.index) for c in self._names},
            row=row,
            machines=known,
            elsewhere=None if known else unknown[0],
            is_step=self.hints.steps == "rows" or bool(listed.step and not self.hints.steps),
            lag=math.ceil((cells.value(row, f.LAG) or 0) - (cells.value(row, f.OVERLAP) or 0)),
            max_lag=None if max_lag is None else math.floor(max_lag),
            after=tuple(cells.texts(row, f.PREDECESSOR)),
        )

    def _with_rules(self, order: Order) -> Order:
        cells = self.cells
        row = order.row
        sources = self._sources(row)
        tool_cells = next(filter(None, (own.texts(k, f.TOOL) for own, k in sources)), [])
        tools = [name for cell in filter(holds_a_value, tool_cells) for name in names_in(cell)]
        start = cells.value(row, f.START)
        part = cells.columns.first(f.PRODUCT) or self._part_column
        return replace(
            order,
            listed=order.listed._replace(
                family=text_in(sources, f.FAMILY), tools=tuple(tools) or None
            ),
            size=cells.value(row, f.SIZE),
            together=text_in(sources[:1], f.TOGETHER),
            needs=value_in(sources, f.NEEDS) or {},
            may_pause=value_in(sources, f.MAY_PAUSE),
            own_start=start.when if start and start.text else None,
            part=cells.table.sheet.cell(row, part.index) if part else None,
            quantity=text_in(sources[:1], f.QUANTITY),
        )

    def _sources(self, row: int, machine: str = "") -> Sources:
        if self.products is None:
            return [(self.cells, row)]
        rows = self.products.row_on(self.product_rows(row), machine)
        return [(self.cells, row), *((self.products.cells, own) for own in rows)]

    def _work_on(self, order: Order, machine: str) -> tuple[Work, Variant]:
        """A product's time for this very machine is not divided by its speed."""
        sources = self._sources(order.row, machine)
        work = work_of(sources, self.hints)
        is_own_time = not self.cells.texts(order.row, *f.LENGTHS) and any(
            self.hints.machines.in_cell(cell).known == (machine,)
            for cells, row in sources[1:]
            for cell in cells.texts(row, f.MACHINE)
        )
        if not is_own_time:
            work = work._replace(running=work.running / self.hints.plant.speeds.get(machine, 1))
        is_apart = self.hints.setup == ON_CHANGE and order.listed.family
        timed = work._replace(setup=Fraction()) if is_apart else work
        if work.loads and work.seconds and not 1 <= timed.seconds < 10**10:
            raise InputError("a job must last from a second to 300 years")
        return work, Variant(timed.seconds, power_of(sources, timed))

    def _with_work(self, order: Order) -> Order:
        cells = self.cells
        row = order.row
        if self._has_ended(row) and order.status not in LEFT_OUT:
            rivals = filter(None, map(cells.columns.first, (f.ENDED, f.STATUS)))
            reason = f"it is {order.status}, but says when it ended. One of the two cannot hold"
            raise ask(reason, *map(cells.columns.to_ignore, rivals))
        if self.products:
            product = cells.text(row, f.PRODUCT)
            if product and not self.product_rows(row) and not cells.texts(row, *f.LENGTHS, f.END):
                label = self.products.label
                raise InputError(f"the duration is missing, and {label} has no {shown(product)}")
        may_differ = self.hints.plant.speeds or self.product_rows(row)[1:]
        machines = (order.machines if may_differ else order.machines[:1]) or [""]
        by_machine = {name: self._work_on(order, name) for name in machines}
        variants = {name: variant for name, (_, variant) in by_machine.items()}
        work, (seconds, power) = by_machine[machines[0]]
        setup = math.ceil(max(own.setup for own, _ in by_machine.values()))
        is_apart = seconds < work.seconds
        self.uses[row] = work.use
        size = order.size
        is_per_piece = size and re.search(f.OF_ONE_PIECE, cells.columns.taken[f.SIZE][0].words)
        if size and is_per_piece and work.use != "jobs":
            size *= cells.value(row, f.QUANTITY) or 1
        order = replace(
            order,
            seconds=seconds,
            listed=order.listed._replace(seconds=round(seconds)),
            loads=work.loads,
            power=power,
            size=size,
            variants=variants if len(set(variants.values())) > 1 else {},
            setup=0 if is_apart else setup,
            changeover=setup if is_apart else 0,
            counts_pieces=work.use == "pieces",
            presumed_loads=1 if self.hints.quantity else work.loads,
        )
        done = share_done(cells, row, self.hints)
        if not done or order.status in LEFT_OUT:
            return order
        if done == 1:
            return replace(order, status=OrderStatus.FINISHED)
        if work.loads > 1:
            return replace(order, loads=math.ceil((1 - done) * work.loads), counts_left=True)
        if order.remaining is not None:
            return order
        remaining = max(Fraction(1), (1 - done) * work.running)
        return replace(
            order, remaining=remaining, setup_again=seconds - work.running, counts_left=True
        )

    def _tells_rows_apart(self, column: Column) -> bool:
        """From others of their name: a product may, or a number of unknown meaning."""
        columns = self.cells.columns
        if re.search(f.REMARKS, column.words) or column == columns.first(f.NAME):
            return False
        if re.fullmatch(f.PRODUCT.headers, column.words):
            return True
        if columns.first(f.NUMBER) or column.unit or _DRIFTS.search(column.words):
            return False
        cells = self.cells.table.filled(column)
        is_unique = len(set(cells)) == len(cells) and all(map(_IDENTIFIER.fullmatch, cells))
        return is_unique and column in columns.unused
