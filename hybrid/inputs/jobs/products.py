"""A table that gives durations, powers, set-up times or machines for each product."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.fields import assign_fields
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.machines import check_one_machine
from hybrid.inputs.jobs.selection import rows_where
from hybrid.inputs.jobs.suspects import check_unused
from hybrid.inputs.jobs.table import Column, JobTable, find_table
from hybrid.inputs.tables.sheet import Sheet, naming
from hybrid.model.errors import InputError, Questions, located, reworded
from hybrid.model.values import shown, some_of

_FIELDS = (*v.LENGTHS, v.BASE, v.SETUP, v.POWER, v.MACHINE)


class Products:
    """The table, with each product's rows."""

    def __init__(self, label: str, sheet: Sheet, hints: JobHints, calendar: Calendar) -> None:
        self.label, self.machines = label, hints.machines
        with self.named(), Questions() as questions:
            table = find_table(sheet, hints.map, lambda note: calendar.warn(f"{label}: {note}"))
            self.chosen = {
                table.named(header, "--where"): own for header, own in hints.where.items()
            }
            table = rows_where(table, self.chosen)
            fields = assign_fields(table, hints.machines, questions)
            products = (c for c in table.columns if re.fullmatch(v.PRODUCT_NAME, c.words))
            key = fields.get(v.PRODUCT) or next(products, fields.get(v.NAME, table.columns[0]))
            self.cells = Cells(table, {f: c for f, c in fields.items() if f in _FIELDS}, hints)
            if not self.cells.fields:
                raise InputError(
                    "has no column of times or powers; name one with --map duration=HEADER"
                )
            used = (key, *self.cells.fields.values(), *self.cells.units.values(), *self.chosen)
            unused = [c for c in table.columns if c not in used]
            # Only the orders have deadlines and quantities, so no column here is one of those.
            elsewhere = dict.fromkeys((v.DEADLINE, v.RELEASE, v.QUANTITY), "")
            table_alone = replace(table, mapped=elsewhere | table.mapped)
            check_unused(table_alone, unused, self.cells.fields, calendar)
        self.rows: dict[str, list[int]] = {}
        for row in table.rows:
            self.rows.setdefault(_folded(table.cell(row, key)), []).append(row)

    @contextmanager
    def named(self) -> Iterator[None]:
        """Errors inside name this table, and its own keys in place of the job list's flags."""
        try:
            with located(self.label):
                yield
        except InputError as error:
            raise reworded(error, _with_own_keys) from None

    def column_in(self, orders: JobTable) -> Column | None:
        """The order list's column that has the most of these products, if any has one."""

        def known(column: Column) -> tuple[int, bool]:
            count = sum(_folded(cell) in self.rows for cell in orders.filled(column))
            return count, bool(re.fullmatch(v.PRODUCT_NAME, column.words))

        best = max(orders.columns, key=known)
        return best if any(known(best)) else None

    def rows_of(self, product: str, machine: str) -> list[int]:
        """A product's rows, which differ in nothing but the machine.

        If the order's cell names a `machine`, the rows for others are passed over.
        """
        rows, table = self.rows.get(_folded(product), []) if product else [], self.cells.table
        fields = list(self.cells.fields)
        if self.machines.are_named and v.MACHINE in fields:
            wanted, named = set(self.machines.in_cell(machine).known), self.machines.in_cell
            rows = [
                r for r in rows if wanted & set(named(self.cells.text(r, v.MACHINE)).known)
            ] or rows
            fields.remove(v.MACHINE)
        terms = {tuple(map(partial(self.cells.text, row), fields)) for row in rows}
        if len(terms) > 1:
            places = some_of(map(table.sheet.place, rows)).replace("'", "")
            with self.named():
                raise InputError(
                    f"{shown(product)} has different rows ({places}); choose with "
                    "--where HEADER=VALUE"
                )
        return rows

    def check_machines(self, rows: list[int]) -> None:
        """Refuse products for several machines."""
        if (machine := self.cells.fields.get(v.MACHINE)) and machine not in self.chosen:
            with self.named():
                try:
                    check_one_machine(replace(self.cells.table, rows=rows), machine)
                except InputError as error:
                    cause = str(error).partition(";")[0]
                    raise InputError(
                        f"{cause}; plan only one machine's orders, or if all are for this one, say "
                        "--map machine="
                    ) from None


def _folded(cell: str) -> str:
    return " ".join(cell.casefold().split())


def _with_own_keys(message: str) -> str:
    message = re.sub(r"--(map|where) ('?)(?=[^;,]*?=)", r"--set \2products.\1.", message)
    return naming("products", message)
