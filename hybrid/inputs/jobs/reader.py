"""From a file or a DataFrame to the open orders."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hybrid.formats.files import read_bytes
from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.cells.numbers import is_missing
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.order import JobList, Order
from hybrid.inputs.jobs.rows import RowReader
from hybrid.inputs.jobs.selection import check_one_machine, open_rows, rows_where
from hybrid.inputs.jobs.suspects import check_unused
from hybrid.inputs.jobs.table import Column, JobTable, assign_fields, find_table
from hybrid.inputs.tables.code_pages import read_text
from hybrid.inputs.tables.delimited import delimited
from hybrid.inputs.tables.frames import from_frame
from hybrid.inputs.tables.sheet import Sheet
from hybrid.inputs.tables.workbook import is_workbook, read_workbook
from hybrid.model.errors import InputError, Questions, located
from hybrid.model.limits import MAX_JOBS
from hybrid.model.values import Number, choice, shown, some_of

QUANTITIES = {
    "jobs": "that many separate jobs",
    "pieces": "pieces: one job of duration × quantity",
    "ignore": "not used: the duration is the whole order's",
}
_MEANINGS = {
    v.NAME: "the job's name",
    v.DURATION: "how long it runs",
    v.PIECE: "times the quantity, as one job",
    v.SETUP: "added to each job",
    v.POWER: "drawn while it runs",
    v.RELEASE: "it may not start earlier",
    v.DEADLINE: "it must have ended",
    v.STARTED: "when a running job began",
    v.LATE_COST: "for each hour past the deadline",
    v.STATUS: "finished orders are left out",
    v.MACHINE: "the same for all planned rows",
    **dict.fromkeys(v.CLOCKS.values(), "the time of day"),
}


@dataclass(frozen=True)
class JobHints:
    """What the user says of a job list."""

    map: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, list[str]] = field(default_factory=dict)
    quantity: str | None = None
    decimal: str | None = None
    late_cost: Number | None = None
    may_be_empty: bool = False


def read_jobs(source: Any, calendar: Calendar, hints: JobHints | None = None) -> JobList:
    """Every column that could change the plan is used, or else refused with its option."""
    hints = hints or JobHints()
    label = source if isinstance(source, str | os.PathLike) else "jobs"

    def warn(message: str) -> None:
        calendar.warn(f"{label}: {message}")

    if hints.quantity is not None:
        choice("quantity", hints.quantity, QUANTITIES)
    with located(label):
        whole = find_table(_sheet(source, warn), hints.map, warn)
        if not whole.rows and not hints.may_be_empty:
            raise InputError("has no jobs below its header")
        table, chosen = rows_where(whole, hints.where)
        fields = assign_fields(table)
        if hints.map.get(v.PREDECESSOR):
            raise InputError("hybrid keeps no order among jobs, so no column can give predecessors")
        fields.pop(v.PREDECESSOR, None)
        unused = [c for c in table.columns if c not in (*fields.values(), *chosen)]
        table, statuses = _open_orders(table, fields, chosen, unused, replace(calendar, warn=warn))
        reader = RowReader(
            table, fields, replace(calendar, warn=warn), hints.decimal, hints.quantity
        )
        orders: list[Order] = []
        for row in table.rows:
            for index, order in enumerate(reader.orders(row)):
                status = None if index and statuses.get(row) == "running" else statuses.get(row)
                late_cost = hints.late_cost if order.late_cost is None else order.late_cost
                orders.append(replace(order, status=status, late_cost=late_cost))
            if len(orders) > MAX_JOBS:
                raise InputError(
                    f"{table.sheet.place(row)}: more than the limit of {MAX_JOBS:,} jobs; if a "
                    "quantity counts pieces, say so with --quantity"
                )
    _tell(table, fields, unused, orders, warn)
    return JobList(orders, _reading(fields, chosen, hints))


def _sheet(source: Any, warn: Callable[[str], None]) -> Sheet:
    if not isinstance(source, str | os.PathLike):
        return from_frame(source)
    data = read_bytes(source)
    return read_workbook(data, warn) if is_workbook(data) else delimited(read_text(data, warn))


def _open_orders(
    table: JobTable,
    fields: dict[str, Column],
    chosen: list[Column],
    unused: list[Column],
    calendar: Calendar,
) -> tuple[JobTable, dict[int, str | None]]:
    statuses: dict[int, str | None] = {}
    with Questions() as questions:
        if status := fields.get(v.STATUS):
            with questions:
                table, statuses = open_rows(table, status, status in chosen, calendar.warn)
        if (machine := fields.get(v.MACHINE)) and machine not in chosen:
            with questions:
                check_one_machine(table, machine)
        check_unused(table, unused, fields, calendar)
    return table, statuses


def _tell(
    table: JobTable,
    fields: dict[str, Column],
    unused: list[Column],
    orders: list[Order],
    warn: Callable[[str], None],
) -> None:
    if headers := [shown(column.header) for column in unused if column.header]:
        warn(f"columns that were not used: {', '.join(headers)}")
    for name in (v.POWER, v.SETUP, v.RELEASE, v.DEADLINE):
        cells = [table.cell(row, fields[name]) for row in table.rows if name in fields]
        if words := [cell for cell in cells if is_missing(cell) and cell.strip("-–—")]:
            warn(f"{some_of(words)} in column {shown(fields[name].header)} was read as no {name}")
    if any(order.presumed_copies > 1 for order in orders):
        warn(
            f"{shown(fields[v.QUANTITY].header)} was read as {QUANTITIES['jobs']}, each of the "
            "whole duration; if it counts pieces, give --quantity pieces or --quantity ignore"
        )


def _reading(
    fields: dict[str, Column], chosen: list[Column], hints: JobHints
) -> list[tuple[str, str, str]]:
    quantity = "pieces" if v.PIECE in fields else QUANTITIES[hints.quantity or "jobs"]
    used = sorted(fields.items(), key=lambda item: item[1].index)
    return [
        *((f, c.header, _MEANINGS.get(f, quantity)) for f, c in used if c not in chosen),
        *(
            ("rows", column.header, f"only those with {some_of(values)}")
            for column, values in zip(chosen, hints.where.values(), strict=True)
        ),
    ]
