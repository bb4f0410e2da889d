"""A table that gives durations, powers, set-up times, machines or rules for each product."""

import re
from collections.abc import Collection

from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.layout import find_table
from hybrid.inputs.jobs.machines import check_one_machine
from hybrid.inputs.jobs.statuses import rows_where
from hybrid.inputs.jobs.survey import Context
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.inputs.tables.sheet import Sheet, folded
from hybrid.model.errors import Questions, about_file, ask
from hybrid.model.values import shown

_BY_MACHINE = *f.LENGTHS, f.BASE, f.EFFICIENCY, f.SETUP, f.POWER, f.ENERGY, f.MACHINE
_TERMS = *_BY_MACHINE, f.FAMILY, f.TOOL, f.NEEDS, f.MAY_PAUSE


class Products:
    """The table, with each product's rows."""

    def __init__(self, label: str, sheet: Sheet, hints: JobHints, calendar: Calendar) -> None:
        self.label = label
        self.machines = hints.machines
        self._questions = Questions()  # they wait for those on the job list
        with about_file(label, "products"):
            table = find_table(sheet, hints, lambda note: calendar.warn(f"{label}: {note}"))
            chosen = {table.named(header, "where"): own for header, own in hints.where.items()}
            table = rows_where(table, chosen)
            context = Context(
                table, table, hints.machines, calendar, hints.plant, possible={f.QUANTITY}
            )
            columns = Columns(context, hints.map, hints.ignore, (*_TERMS, f.NAME, f.UNIT))
            products = (c for c in table.columns if re.fullmatch(f.PRODUCT.headers, c.words))
            key = columns.first(f.PRODUCT) or next(products, columns.first(f.NAME))
            columns.taken.pop(f.NAME, None)
            columns.taken[f.PRODUCT] = [key or table.columns[0]]
            columns.ignored += chosen
            columns.check(context, self._questions)
            hints.on_columns(columns)
            self.terms = [field for field in _TERMS if field in columns.taken]
            if not self.terms and not columns.doubted:
                raise ask("has no column of times or powers", "map.duration=HEADER")
        self.cells = Cells(table, columns, hints, calendar)
        self.rows = table.rows_by(columns.first(f.PRODUCT))

    def column_in(self, orders: JobTable) -> Column | None:
        """The order list's column that has the most of these products, if any has one."""

        def known(column: Column) -> tuple[int, bool]:
            count = sum(folded(cell) in self.rows for cell in orders.filled(column))
            return count, bool(re.fullmatch(f.PRODUCT.headers, column.words))

        best = max(orders.columns, key=known)
        return best if any(known(best)) else None

    def rows_of(self, product: str, machine: str) -> list[int]:
        """A product's rows, which are alike unless each is for other machines.

        If the order's cell names a `machine`, the rows for others are passed over.
        """
        rows = self.rows.get(folded(product), []) if product else []
        terms = self.terms
        if self.machines.are_named and f.MACHINE in terms:
            wanted = set(self.machines.in_cell(machine).known)
            rows = [row for row in rows if wanted & set(self._machines_in(row))] or rows
            machines = [name for row in rows for name in self._machines_in(row)]
            are_apart = len(set(machines)) == len(machines)
            may_differ = _BY_MACHINE if are_apart else (f.MACHINE,)
            terms = [field for field in terms if field not in may_differ]
        if len({tuple(self.cells.text(row, field) for field in terms) for row in rows}) > 1:
            places = ", ".join(map(self.cells.table.sheet.place, rows[:5]))
            with about_file(self.label, "products"):
                raise ask(f"{shown(product)} has different rows ({places})", "where.HEADER=VALUE")
        return rows

    def row_on(self, rows: list[int], machine: str) -> list[int]:
        """Of a product's rows, the one for a machine; or else the first, if there is any."""
        own = [row for row in rows if machine in self._machines_in(row)]
        return (own or rows)[:1]

    def _machines_in(self, row: int) -> tuple[str, ...]:
        return self.machines.in_cell(self.cells.text(row, f.MACHINE)).known

    def check(self, rows: Collection[int]) -> None:
        """Report the faults of the rows that are in use."""
        with about_file(self.label, "products"), self._questions as questions:
            self.cells.check(sorted(rows), questions)
            if not self.machines.are_named:
                check_one_machine(self.cells.table.only(rows), self.cells.columns, may_choose=False)
