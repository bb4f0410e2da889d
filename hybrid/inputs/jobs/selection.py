"""Which rows of an order list the user has chosen, and what it says of their progress."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from hybrid.inputs.cells.numbers import is_missing
from hybrid.inputs.cells.stamps import from_number, parse_stamp
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.order import OrderStatus
from hybrid.inputs.jobs.table import Column, JobTable, same_text
from hybrid.model.errors import InputError
from hybrid.model.values import shown, some_of

LEFT_OUT = (OrderStatus.FINISHED, OrderStatus.ON_HOLD)


def rows_where(table: JobTable, where: Mapping[Column, list[str]]) -> JobTable:
    """The rows that have one of the values in each of these columns."""
    rows = table.rows
    for column, values in where.items():
        cells = {row: table.cell(row, column) for row in rows}
        rows = [row for row in rows if any(same_text(cells[row], value) for value in values)]
        if cells and not rows:
            raise InputError(
                f"--where {shown(f'{column.header}={values[0]}')} matches no row; that column has "
                f"{some_of(list(cells.values()))}"
            )
    return replace(table, rows=rows)


def read_statuses(
    table: JobTable, column: Column, wanted: list[str] | None, warn: Callable[[str], None]
) -> dict[int, OrderStatus | None]:
    """Each row's status, which is None if its cell is blank.

    If the user has chosen the `wanted` values, those rows are planned whatever they say, and the
    others are not.
    """
    cells = {row: table.cell(row, column) for row in table.rows}
    statuses = {row: _status(cell, column) if cell else None for row, cell in cells.items()}
    if wanted is not None:
        chosen = set(rows_where(table, {column: wanted}).rows)
        for row, status in statuses.items():
            if row in chosen and status in LEFT_OUT:
                statuses[row] = OrderStatus.OPEN
            elif row not in chosen and status != OrderStatus.FINISHED:
                statuses[row] = OrderStatus.ON_HOLD
        return statuses
    if unknown := [row for row, cell in cells.items() if cell and statuses[row] is None]:
        raise InputError(
            f"{table.place(unknown[0], column)}: is an order that is "
            f"{some_of(cells[row] for row in unknown)} still to plan? Name each status that is "
            f"with --where {shown(column.header + '=VALUE')}, or plan all rows with --map status="
        )
    if finished := Counter(cells[row] for row in cells if statuses[row] == OrderStatus.FINISHED):
        said = some_of(finished)
        warn(f"{finished.total()} of its rows were left out, as {shown(column.header)} is {said}")
    return statuses


def finished_by_date(
    table: JobTable, column: Column, warn: Callable[[str], None]
) -> dict[int, OrderStatus]:
    """The rows that say when their order ended."""
    rows = [row for row in table.rows if not is_missing(table.cell(row, column))]
    if rows:
        warn(f"{len(rows)} of its rows were left out, as {shown(column.header)} has a date")
    return dict.fromkeys(rows, OrderStatus.FINISHED)


def _status(cell: str, column: Column) -> OrderStatus | None:
    if v.names_finish(column.words):
        if parse_stamp(cell) or from_number(cell, serial=True):
            # `Finished on` is a fact. `Complete` or `Delivered` with a date may be a promise.
            return OrderStatus.FINISHED if " " in column.words else None
        if (tick := v.ticked(cell)) is not None:
            return OrderStatus.FINISHED if tick else OrderStatus.OPEN
    return v.status_of(cell)
