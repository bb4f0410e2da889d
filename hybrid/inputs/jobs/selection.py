"""Which rows of an order list are open orders for this machine."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from hybrid.inputs.cells.stamps import from_number, parse_stamp
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.table import Column, JobTable, same_text
from hybrid.model.errors import InputError
from hybrid.model.values import shown, some_of


def rows_where(table: JobTable, where: Mapping[str, list[str]]) -> tuple[JobTable, list[Column]]:
    """The rows that have one of the values under each header, and those headers' columns."""
    columns = [table.named(header, "--where") for header in where]
    rows = table.rows
    for column, values in zip(columns, where.values(), strict=True):
        cells = {row: table.cell(row, column) for row in rows}
        rows = [row for row in rows if any(same_text(cells[row], value) for value in values)]
        if cells and not rows:
            raise InputError(
                f"--where {shown(f'{column.header}={values[0]}')} matches no row; that column has "
                f"{some_of(list(cells.values()))}"
            )
    return replace(table, rows=rows), columns


def open_rows(
    table: JobTable, column: Column, chosen: bool, warn: Callable[[str], None]
) -> tuple[JobTable, dict[int, str | None]]:
    """The table without its finished orders, and the status of each row that states one.

    If the user has `chosen` rows by this column, those are all wanted.
    """
    kinds = {row: _status(table.cell(row, column), column) for row in table.rows}
    if chosen:
        return table, {row: kind for row, kind in kinds.items() if kind == "open"}
    for row, kind in kinds.items():
        if kind is None:
            raise InputError(
                f"{table.place(row, column)}: is an order that is {shown(table.cell(row, column))} "
                "still to plan? Name each status that is with --where "
                f"{shown(column.header + '=VALUE')}, or plan all rows with --map status="
            )
    finished = Counter(table.cell(row, column) for row in kinds if kinds[row] == "finished")
    if finished:
        said = some_of(list(finished))
        warn(f"{finished.total()} of its rows were left out, as {shown(column.header)} is {said}")
    rows = [row for row, kind in kinds.items() if kind != "finished"]
    return replace(table, rows=rows), {row: kinds[row] for row in rows if table.cell(row, column)}


def _status(cell: str, column: Column) -> str | None:
    if v.names_finish(column.words):
        if parse_stamp(cell) or from_number(cell, serial=True):
            # `Finished on` is a fact. `Complete` or `Delivered` with a date may be a promise.
            return "finished" if " " in column.words else None
        if (tick := v.ticked(cell)) is not None:
            return "finished" if tick else "open"
    return v.status_of(cell)


def check_one_machine(table: JobTable, column: Column) -> None:
    """Refuse orders for several machines."""
    cells = [cell for row in table.rows if (cell := table.cell(row, column))]
    if len({" ".join(cell.casefold().split()) for cell in cells}) > 1:
        raise InputError(
            f"column {shown(column.header)} names several machines ({some_of(cells)}); choose one "
            f"with --where {shown(f'{column.header}={cells[0]}')}, or if all orders are for this "
            "one, say --map machine="
        )
