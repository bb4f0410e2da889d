"""From a file or a DataFrame to its orders."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.cells.numbers import NumberReader, is_missing, read_seconds
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.dates import Dates
from hybrid.inputs.jobs.fields import assign_fields
from hybrid.inputs.jobs.headings import with_headings_as_column
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.machines import check_known, check_one_machine
from hybrid.inputs.jobs.order import JobList, Order, OrderStatus
from hybrid.inputs.jobs.products import Products
from hybrid.inputs.jobs.routes import Routes
from hybrid.inputs.jobs.rows import RowReader
from hybrid.inputs.jobs.selection import (
    LEFT_OUT,
    finished_by_date,
    read_statuses,
    rows_where,
)
from hybrid.inputs.jobs.sheets import orders_tab, products_tab, tabs_in
from hybrid.inputs.jobs.steps import (
    check_choice_of_rows,
    check_steps_are_found,
    with_orders_filled_down,
)
from hybrid.inputs.jobs.suspects import check_unused, telling_columns
from hybrid.inputs.jobs.table import Column, JobTable, find_table, gives_lengths
from hybrid.inputs.tables.sheet import naming
from hybrid.model.errors import InputError, Questions, located, reworded
from hybrid.model.limits import MAX_JOBS
from hybrid.model.values import choice, number, shown, some_of

QUANTITIES = {
    "jobs": "that many separate jobs",
    "pieces": "pieces: one job of duration × quantity",
    "ignore": "not used: the duration is the whole order's",
}
_MEANINGS = {
    v.NAME: "the job's name",
    v.NUMBER: "finds it in the previous plan",
    v.PRODUCT: "finds it in the table of products",
    v.DURATION: "how long it runs",
    v.PIECE: "times the quantity, as one job",
    v.RATE: "the quantity at this rate, as one job",
    v.START: "it runs for the time from here",
    v.END: "to here, but may move",
    v.SETUP: "added to each job",
    v.POWER: "drawn while it runs",
    v.RELEASE: "it may not start earlier",
    v.DEADLINE: "it must have ended",
    v.SECOND_DEADLINE: "it must have ended, whatever lateness costs",
    v.FIXED_START: "it starts exactly then",
    v.STARTED: "when a running job began",
    v.ENDED: "orders that have ended are left out",
    v.BASE: "the pieces that the time per piece is for",
    v.REMAINING: "the time that it still needs",
    v.LATE_COST: "for each hour past the deadline",
    v.STATUS: "orders that are finished or on hold are left out",
    v.MACHINE: "where it runs",
    v.STEP: "an order's steps run in this sequence",
    v.PREDECESSOR: "these must have ended first",
    v.LAG: "the wait after the jobs before it",
    **dict.fromkeys(v.CLOCKS.values(), "the time of day"),
}
_MOST_FAULTY_ROWS = 3  # with different faults, in one message


def read_products(source: Any, calendar: Calendar, hints: JobHints) -> Products:
    """A table of products."""
    label = str(source) if isinstance(source, str | os.PathLike) else "products"
    try:
        with located(label):
            tabs = tabs_in(
                source, hints, lambda n: calendar.warn(naming("products", f"{label}: {n}"))
            )
            sheet = products_tab(tabs).sheet
    except InputError as error:
        raise reworded(error, partial(naming, "products")) from None
    return Products(label, sheet, hints, calendar)


def read_jobs(
    source: Any, calendar: Calendar, hints: JobHints | None = None, products: Products | None = None
) -> JobList:
    """Every column that could change the plan is used, or else refused with its option."""
    label, warn = source if isinstance(source, str | os.PathLike) else "jobs", calendar.warn
    calendar = replace(calendar, warn=lambda note: warn(naming("jobs", f"{label}: {note}")))
    hints = hints or JobHints()
    if hints.quantity is not None:
        choice("quantity", hints.quantity, QUANTITIES)
    try:
        with located(label):
            orders, times = orders_tab(tabs_in(source, hints, calendar.warn), calendar.warn)
            if times and not products:
                own = JobHints(unit=hints.unit, decimal=hints.decimal, machines=hints.machines)
                products = Products(f"sheet {shown(times.name)}", times.sheet, own, calendar)
            table = find_table(orders.sheet, hints.map, calendar.warn)
            table = with_headings_as_column(table, hints.machines, calendar.warn)
            return _read_table(table, products, calendar, hints)
    except InputError as error:
        raise reworded(error, partial(naming, "jobs")) from None


def _read_table(
    table: JobTable, products: Products | None, calendar: Calendar, hints: JobHints
) -> JobList:
    chosen = {table.named(header, "--where"): values for header, values in hints.where.items()}
    with Questions() as questions:
        fields = _fields(rows_where(table, chosen), products, hints, questions)
        if not table.rows and not hints.may_be_empty:
            raise InputError("has no jobs below its header")
        status, whole = (
            fields.get(v.STATUS),
            with_orders_filled_down(table, fields, hints.machines.are_named, calendar.warn),
        )
        table = rows_where(whole, {c: values for c, values in chosen.items() if c != status})
        check_choice_of_rows(whole, table, fields, calendar.warn)
        statuses = dict[int, OrderStatus | None].fromkeys(table.rows)
        with questions:
            if status:
                statuses = read_statuses(table, status, chosen.get(status), calendar.warn)
        if (ended := fields.get(v.ENDED)) and ended not in chosen:
            statuses |= finished_by_date(table, ended, calendar.warn)
        table = replace(table, rows=[row for row in table.rows if statuses[row] not in LEFT_OUT])
        cells = Cells(table, fields, hints)
        unused = _check_columns(cells, chosen, hints, calendar, questions)
        if not products and not gives_lengths(fields):
            raise InputError(
                f"has no column 'duration'; {table.sheet.place(table.top)} is "
                f"{shown(table.sheet.rows[table.top])}. Name it with --map duration=HEADER, or "
                "give each product's time with --products FILE"
            )
        dates = Dates(cells, calendar, hints.day)
        reader = RowReader(cells, dates, products, hints, telling_columns(table, fields, unused))
        with questions:
            check_known(
                table, {row: reader.machines(row) for row in table.rows}, hints, calendar.warn
            )
        routes = Routes(
            cells,
            [
                reader.left_out(row, said) if said in LEFT_OUT else reader.outline(row, said)
                for row, said in statuses.items()
            ],
        )
        orders = _orders(reader, routes.rows_to_read(), statuses, questions, calendar.warn)
        if products and not hints.machines.are_named:
            own_machine = [row for row in table.rows if not cells.text(row, v.MACHINE)]
            products.check_machines(
                [r for r in map(reader.product_row, own_machine) if r is not None]
            )
    orders, left_out = routes.linked(orders, calendar.warn)
    orders = _with_remaining(orders, hints)
    held = [order.name for order in left_out if order.status == OrderStatus.ON_HOLD]
    if held and status not in chosen:
        calendar.warn(f"left out, as on hold: {some_of(held, 12)}")
    _tell(cells, unused, orders, calendar.warn)
    return JobList(orders, left_out, _reading(cells, chosen, hints))


def _fields(
    table: JobTable, products: Products | None, hints: JobHints, questions: Questions
) -> dict[str, Column]:
    fields = assign_fields(table, hints.machines, questions)
    if products and v.PRODUCT not in fields:
        if column := products.column_in(table):
            fields[v.PRODUCT] = column
        elif table.rows:
            raise InputError(
                f"no column has a product of {products.label}; name it with --map product=HEADER"
            )
    return fields


def _check_columns(
    cells: Cells,
    chosen: dict[Column, list[str]],
    hints: JobHints,
    calendar: Calendar,
    questions: Questions,
) -> list[Column]:
    """Ask about each column that could change the plan, and return those that are not used."""
    table, fields = cells.table, cells.fields
    with questions:
        if (
            (machine := fields.get(v.MACHINE))
            and machine not in chosen
            and not hints.machines.are_named
        ):
            check_one_machine(table, machine)
    used = (*fields.values(), *cells.units.values(), *chosen)
    unused = [column for column in table.columns if column not in used]
    # A start and an end that give the duration may also have to be kept.
    binding = [c for f, c in fields.items() if f not in (v.START, v.END)]
    times = [fields[f] for f in (v.START, v.END) if f in fields and fields[f] not in binding]
    with questions:
        check_unused(table, [*unused, *times], fields, calendar)
    with questions:
        if hints.machines.are_named:
            check_steps_are_found(table, fields, unused, calendar.warn)
    return unused


def _orders(
    reader: RowReader,
    rows: list[int],
    statuses: dict[int, OrderStatus | None],
    questions: Questions,
    warn: Callable[[str], None],
) -> list[Order]:
    table, orders, jobs = reader.cells.table, [], 0
    faults: dict[str, InputError] = {}  # by their wording, without what differs from row to row
    for row in rows:
        try:
            order = reader.order(row, statuses[row])
        except InputError as error:
            faults.setdefault(re.sub(r"\d+|: '[^']*'", "", str(error)), error)
            continue
        if (jobs := jobs + order.loads) > MAX_JOBS:
            raise InputError(
                f"{table.sheet.place(row)}: more than the limit of {MAX_JOBS:,} jobs; if a "
                "quantity counts pieces, say so with --quantity"
            )
        if order.loads:
            orders.append(order)
        else:
            warn(f"{table.sheet.place(row)}: {shown(order.name)} has quantity 0, and was left out")
    for fault in list(faults.values())[:_MOST_FAULTY_ROWS]:
        questions.add(fault)
    with questions:
        _check_no_sum(reader.cells, orders)
    return orders


def _with_remaining(orders: list[Order], hints: JobHints) -> list[Order]:
    """The times that the user says some jobs still need, in place of a column."""
    left, names = {}, [order.name for order in orders]
    for name, length in hints.remaining.items():
        with located(f"remaining: {shown(name)}"):
            seconds = read_seconds(length, None, NumberReader(decimal=hints.decimal))
            left[choice("job", str(name), names)] = seconds
            number("it", seconds, 0, 10**10)
    return [replace(order, remaining=left.get(order.name, order.remaining)) for order in orders]


def _check_no_sum(cells: Cells, orders: list[Order]) -> None:
    """Refuse a last row that alone has no name, and is as long as all others together."""
    table = cells.table
    unnamed = [row for row in table.rows if not cells.text(row, v.NAME)]
    if len(orders) > 2 and unnamed == table.rows[-1:]:
        *others, last = orders
        if abs(last.seconds - sum(order.seconds for order in others)) < 60:
            row = table.rows[-1]
            raise InputError(
                f"{table.sheet.place(row)} has no name, and may be the sum of the others; leave it "
                f"out with --set jobs.skip={table.sheet.numbers[row]}, or keep it with --map name="
            )


def _tell(
    cells: Cells, unused: list[Column], orders: list[Order], warn: Callable[[str], None]
) -> None:
    table, fields = cells.table, cells.fields
    if headers := [shown(column.header) for column in unused if column.header]:
        warn(f"columns that were not used: {', '.join(headers)}")
    for name in (v.POWER, v.SETUP, v.RELEASE, v.DEADLINE):
        texts = [cells.text(row, name) for row in table.rows]
        if words := [text for text in texts if is_missing(text) and text.strip("-–—")]:
            warn(f"{some_of(words)} in column {shown(fields[name].header)} was read as no {name}")
    if any(order.presumed_loads > 1 for order in orders):
        warn(
            f"{shown(fields[v.QUANTITY].header)} was read as {QUANTITIES['jobs']}, each of the "
            "whole duration; if it counts pieces, give --quantity pieces or --quantity ignore"
        )


def _reading(
    cells: Cells, chosen: dict[Column, list[str]], hints: JobHints
) -> list[tuple[str, str, str]]:
    fields = dict(cells.fields)
    if fields.get(v.NUMBER) == fields.get(v.NAME):
        fields.pop(v.NUMBER, None)
    quantity = QUANTITIES[hints.quantity or "jobs"]
    if v.START in fields:
        quantity = QUANTITIES["ignore"]
    elif v.DURATION not in fields or v.PIECE in fields:
        quantity = "pieces" if hints.quantity != "jobs" else quantity
    rows = [
        (c.index, f, c.header, _MEANINGS.get(f, quantity))
        for f, c in fields.items()
        if c not in chosen
    ]
    rows += [(c.index, "unit", c.header, f"of the {field}") for field, c in cells.units.items()]
    rows += [
        (c.index, "rows", c.header, f"only those with {some_of(own)}") for c, own in chosen.items()
    ]
    return [row[1:] for row in sorted(rows, key=lambda row: row[0])]
