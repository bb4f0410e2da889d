"""Makes sure that the rows of one order, and their steps, can be told from a list's columns."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.order import step_number
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.model.errors import InputError
from hybrid.model.values import shown, some_of

_OF_THE_ORDER = (v.NAME, v.NUMBER, v.PRODUCT, v.QUANTITY)  # fields that a report prints only once
_NO_STEP = re.compile(r"prio|rank|rang|qty|quant|cost|price|weight|temp|customer|kunde")


def order_column(fields: Mapping[str, Column]) -> Column | None:
    """The column in which the rows of one order agree."""
    return fields.get(v.NUMBER) or fields.get(v.NAME)


def with_orders_filled_down(
    table: JobTable, fields: Mapping[str, Column], is_shop: bool, warn: Callable[[str], None]
) -> JobTable:
    """A row with no order continues the one above, unless its step is an earlier one.

    In a list for one machine, a row that has a name is a job of its own.
    """
    step, order, sheet = fields.get(v.STEP), order_column(fields), table.sheet
    if not (step and order and table.filled(order)):
        return table
    rows = list(sheet.rows)
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        before, own = (step_number(sheet.cell(k, step.index)) for k in (above, row))
        blank = [order] if is_shop else [order, fields.get(v.NAME, order)]
        if before and own and before <= own and not any(sheet.cell(row, c.index) for c in blank):
            upper, rows[row] = (_padded(rows[k], len(table.columns)) for k in (above, row))
            for column in (fields[field].index for field in _OF_THE_ORDER if field in fields):
                rows[row][column] = rows[row][column] or upper[column]
    if rows != sheet.rows:
        warn(f"a row with no {shown(order.header)} was read as the next step of the order above")
    return replace(table, sheet=replace(sheet, rows=rows))


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def check_choice_of_rows(
    whole: JobTable, chosen: JobTable, fields: Mapping[str, Column], warn: Callable[[str], None]
) -> None:
    """Refuse a choice of rows that drops a step between two others, whose time would be lost."""
    step, kept = fields.get(v.STEP), set(chosen.rows)
    if step is None or len(kept) == len(whole.rows):
        return
    for order, rows in _rows_by(whole, order_column(fields)).items():
        numbers = {row: n for row in rows if (n := step_number(whole.cell(row, step)))}
        own = [number for row, number in numbers.items() if row in kept]
        if own and (due := fields.get(v.DEADLINE)):
            dated = {row for row in rows if whole.sheet.cell(row, due.index)}
            if dated and not dated & kept:
                warn(f"the deadline of {shown(order)} is in a row that --where leaves out")
        for row, number in numbers.items():
            if own and min(own) < number < max(own) and number not in own:
                raise InputError(
                    f"--where leaves out step {whole.cell(row, step)} of {shown(order)}, which "
                    "lies between two planned steps. So that it takes its time, list the machines "
                    "under `machines` in the machine file, and give --set jobs.other_machines=skip "
                    "in place of --where; or plan the steps in any sequence with --map step="
                )


def check_steps_are_found(
    table: JobTable, fields: Mapping[str, Column], unused: list[Column], warn: Callable[[str], None]
) -> None:
    """Ask about a column that may number the steps, or that may say whose steps they are."""
    step, order = fields.get(v.STEP), order_column(fields)
    if step and table.filled(step):
        is_settled = v.NUMBER in fields or v.NUMBER in table.mapped
        if not (is_settled or _numbers_steps(table, order, step)):
            candidates = [c for c in unused if _numbers_steps(table, c, step)]
            _ask(table, candidates, v.NUMBER, "whose step each row is")
    elif order and v.STEP not in table.mapped and v.PREDECESSOR not in fields:
        candidates = [c for c in unused if not _NO_STEP.search(c.words) and not c.unit]
        candidates = [c for c in candidates if _numbers_steps(table, order, c)]
        _ask(table, candidates, v.STEP, "the sequence of an order's rows")
        shared = [name for name, rows in _rows_by(table, order).items() if name and rows[1:]]
        if shared and v.NUMBER in fields:
            warn(f"no column numbers steps, so the rows of {some_of(shared)} run in any sequence")


def _numbers_steps(table: JobTable, order: Column | None, step: Column) -> bool:
    """Whether some order has several rows, and no two rows of one order share a number."""
    groups = [rows for rows in _rows_by(table, order).values() if rows[1:]]
    numbers = [[step_number(table.sheet.cell(row, step.index)) for row in rows] for rows in groups]
    return bool(groups) and all(None not in own and len(set(own)) == len(own) for own in numbers)


def _ask(table: JobTable, candidates: list[Column], field: str, what: str) -> None:
    for column in candidates:
        if len(table.filled(column)) == len(table.rows) and column.header:
            raise InputError(
                f"column {shown(column.header)} may give {what}. If so, give --map "
                f"{shown(f'{field}={column.header}')}; if not, give --map {shown(field + '=')}"
            )


def _rows_by(table: JobTable, column: Column | None) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for row in table.rows:
        groups[table.sheet.cell(row, column.index) if column else ""].append(row)
    return groups
