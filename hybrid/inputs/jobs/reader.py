"""From a file or a DataFrame to its orders."""

import os
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any

from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.cells.numbers import NumberReader, read_seconds
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.hints import ON_CHANGE, JobHints
from hybrid.inputs.jobs.layout import find_table, gives_lengths
from hybrid.inputs.jobs.machines import check_known, check_no_column_for_each, check_one_machine
from hybrid.inputs.jobs.order import (
    ELSEWHERE,
    ENDED,
    LEFT_OUT,
    NO_WORK,
    NOT_CHOSEN,
    REPEATED,
    JobList,
    Order,
    OrderStatus,
)
from hybrid.inputs.jobs.products import Products
from hybrid.inputs.jobs.routes import Routes
from hybrid.inputs.jobs.rows import RowReader
from hybrid.inputs.jobs.sheets import orders_tab, products_tab, tabs_in
from hybrid.inputs.jobs.statuses import Statuses, rows_where
from hybrid.inputs.jobs.steps import Steps, check_choice_of_rows, with_orders_filled_down
from hybrid.inputs.jobs.summary import notes_on, reading_of
from hybrid.inputs.jobs.survey import Context
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.inputs.jobs.work import QUANTITIES
from hybrid.model.errors import InputError, Questions, about_file, ask, located
from hybrid.model.limits import MAX_JOBS
from hybrid.model.values import choice, number, shown


def label_of(source: Any, option: str) -> str:
    """How messages call a table: by its file, or else by its option."""
    return str(source) if isinstance(source, str | os.PathLike) else option


def read_products(source: Any, calendar: Calendar, hints: JobHints) -> Products:
    """A table of products."""
    label = label_of(source, "products")
    with about_file(label, "products"):
        tabs = tabs_in(source, hints, lambda note: calendar.warn(f"{label}: {note}"))
        return Products(label, products_tab(tabs).sheet, hints, calendar)


def read_jobs(
    source: Any, calendar: Calendar, hints: JobHints | None = None, products: Products | None = None
) -> JobList:
    """Every column that could change the plan is used, or else asked about."""
    label = label_of(source, "jobs")
    warn = calendar.warn
    calendar = replace(calendar, warn=lambda note: warn(f"{label}: {note}"))
    hints = hints or JobHints()
    with about_file(label, "jobs"):
        if hints.quantity is not None:
            choice("quantity", hints.quantity, QUANTITIES)
        if hints.setup is not None:
            choice("value for setup", hints.setup, ("always", ON_CHANGE))
        orders, times = orders_tab(tabs_in(source, hints, calendar.warn), calendar.warn)
        if times and not products:
            own = JobHints(
                unit=hints.unit, decimal=hints.decimal, machines=hints.machines, plant=hints.plant
            )
            products = Products(f"{label}, sheet {shown(times.name)}", times.sheet, own, calendar)
        table = find_table(orders.sheet, hints, calendar.warn)
        if not table.rows and not hints.may_be_empty:
            raise InputError("has no jobs below its header")
        return _read_table(table, products, calendar, hints)


def _read_table(
    whole: JobTable, products: Products | None, calendar: Calendar, hints: JobHints
) -> JobList:
    warn = calendar.warn
    chosen = {whole.named(header, "where"): values for header, values in hints.where.items()}
    with Questions() as questions:
        context = Context(rows_where(whole, chosen), whole, hints.machines, calendar, hints.plant)
        columns = _columns(context, chosen, products, hints)
        whole = with_orders_filled_down(whole, columns, hints, warn)
        of_status = columns.taken.get(f.STATUS, ())
        table = rows_where(whole, {c: values for c, values in chosen.items() if c not in of_status})
        with questions:
            check_choice_of_rows(whole, table, columns, warn)
        statuses = Statuses(table, columns, chosen, hints.statuses, questions)
        reader = RowReader(Cells(table, columns, hints, calendar), products, hints)
        orders = {row: reader.order(row, status) for row, status in statuses.of_row.items()}

        to_plan = table.only(row for row in orders if orders[row].status not in LEFT_OUT)
        possible = products.terms if products else ()
        columns.check(replace(context, table=to_plan, whole=whole, possible=possible), questions)
        hints.on_columns(columns)
        check_no_column_for_each(to_plan, columns, hints)
        has_lengths = bool(products) or gives_lengths(columns.taken)
        if not has_lengths and not gives_lengths(columns.doubted_fields):
            reason = (
                f"has no column of durations, and there is no table of products; {_header(table)}"
            )
            questions.add(ask(reason, "map.duration=HEADER"))
        if hints.plant.needs_start and not columns.first(f.START):
            reason = "--baseline list needs the column of the list's own planned starts"
            questions.add(ask(reason, "map.start=HEADER"))
        with questions:
            if not hints.machines.are_named:
                check_one_machine(to_plan, columns)
        with questions:
            named = {
                row: reader.machines(row) for row in to_plan.rows if _has_work(orders[row], reader)
            }
            check_known(table, named, hints, warn)

        routes = Routes(Steps(reader.cells, orders, hints), questions)
        _follow_statuses(routes, statuses)
        needed = routes.linked_to(
            [row for row in routes.open(list(orders)) if orders[row].machines]
        )
        doubted = columns.doubted_fields | (
            products.cells.columns.doubted_fields if products else set()
        )
        reader.check(needed, has_lengths and doubted.isdisjoint(f.LENGTHS), questions)
        with questions:
            _check_size(table, [orders[row] for row in needed], columns)

    passed_over = Counter({NOT_CHOSEN: len(whole.rows) - len(table.rows)})
    passed_over[REPEATED] = len(table.rows) - len(orders)
    kept = routes.linked_to(
        [row for row in needed if orders[row].machines and _has_work(orders[row], reader)]
    )
    for row in set(routes.open(list(orders))).difference(kept):
        passed_over[NO_WORK if orders[row].machines else ELSEWHERE] += 1
    for row in (row for row in kept if not _has_work(orders[row], reader)):
        # Like a step on another machine, it still passes on its waits and its dates.
        place = orders[row].elsewhere or ", ".join(orders[row].machines) or "none"
        orders[row] = replace(orders[row], seconds=Fraction(), machines=(), elsewhere=place)
    every = _with_remaining(routes.with_waits(kept, warn), hints)
    job_list = JobList(
        orders=[order for order in every if order.status not in LEFT_OUT],
        left_out=[order for order in every if order.status in LEFT_OUT],
        reading=reading_of(columns, chosen, {reader.uses[row] for row in kept}),
        passed_over=+passed_over,
    )
    _check_not_empty(job_list, hints)
    for note in notes_on(job_list, reader.cells, hints, f.MACHINE in possible):
        warn(note)
    return job_list


def _columns(
    context: Context, chosen: dict[Column, list[str]], products: Products | None, hints: JobHints
) -> Columns:
    columns = Columns(context, hints.map, hints.ignore)
    columns.ignored += chosen
    if products and f.PRODUCT not in columns.taken:
        if column := products.column_in(context.table):
            columns.taken[f.PRODUCT] = [column]
        elif context.table.rows:
            raise ask(f"no column has a product of {products.label}", "map.product=HEADER")
    return columns


def _header(table: JobTable) -> str:
    return f"{table.sheet.place(table.top)} is {shown(table.sheet.rows[table.top])}"


def _has_work(order: Order, reader: RowReader) -> bool:
    """A row that cannot be read counts as having some."""
    return bool(order.loads and order.seconds) or order.row not in reader.uses


def _follow_statuses(routes: Routes, statuses: Statuses) -> None:
    """A cancelled step may end its order, and a row that others wait for needs a known status."""
    orders = routes.orders
    for stages in routes.routes:
        rows = [row for stage in stages for row in stage]
        for place, row in enumerate(rows):
            later = routes.open(rows[place:]) if orders[row].status == OrderStatus.CANCELLED else []
            if later and statuses.ends_the_order(row, later):
                orders.update({k: replace(orders[k], status=OrderStatus.CANCELLED) for k in later})
    for row in routes.open(list(orders)):
        for awaited in statuses.unknown.intersection(routes.before[row]):
            statuses.ask_about(awaited)


def _check_size(table: JobTable, orders: list[Order], columns: Columns) -> None:
    """Refuse too many jobs, and a last row without a name that is as long as all others."""
    if sum(order.loads for order in orders) > MAX_JOBS:
        reason = f"has more than the limit of {MAX_JOBS:,} jobs, if its quantities count jobs"
        raise ask(reason, "quantity=pieces", "quantity=ignore")
    names = table.cells(columns.first(f.NAME))
    if len(orders) > 2 and [order for order in orders if not names[order.row]] == orders[-1:]:
        *others, last = orders
        if last.seconds and abs(last.seconds - sum(order.seconds for order in others)) < 60:
            raise ask(
                f"{table.sheet.place(last.row)} has no name, and may be the sum of the others. "
                "Name it, unless it is no job",
                f"skip={table.sheet.numbers[last.row]}",
            )


def _check_not_empty(jobs: JobList, hints: JobHints) -> None:
    """Only a list whose orders have all ended leaves nothing to plan; or a plan that goes on."""
    reasons = Counter(str(order.status) for order in jobs.left_out if order.status not in ENDED)
    if hints.may_be_empty:
        reasons.clear()
    reasons[NO_WORK] = jobs.passed_over[NO_WORK]
    if not jobs.orders and reasons.total():
        counts = " and ".join(f"{count} {reason}" for reason, count in (+reasons).items())
        raise InputError(f"has rows that are not finished, but none to plan: {counts}")


def _with_remaining(orders: list[Order], hints: JobHints) -> list[Order]:
    """The times that the user says some jobs still need, in place of a column."""
    names = [order.name for order in orders]
    left = {}
    for name, length in hints.remaining.items():
        with located(f"remaining: {shown(name)}"):
            seconds = read_seconds(length, None, NumberReader(decimal=hints.decimal))
            left[choice("job", str(name), names)] = seconds
            number("it", seconds, 0, 10**10)
    return [replace(order, remaining=left.get(order.name, order.remaining)) for order in orders]
