"""Finds the rows of one order, and the sequence in which they run."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.order import LEFT_OUT, Order, Variant, step_number
from hybrid.inputs.jobs.table import JobTable
from hybrid.model.errors import InputError, ask, options_for
from hybrid.model.values import choice, shown

REPEATS = "all", "one", "alternatives"
_OF_THE_ORDER = f.NAME, f.NUMBER, f.PRODUCT, f.QUANTITY  # fields that a report prints only once
_BY_ROWS, _IN_ANY_SEQUENCE = "steps=rows", "steps=any"
_WAYS_TO_ORDER = "They may run as the rows stand, or in any sequence"


def with_orders_filled_down(
    table: JobTable, columns: Columns, hints: JobHints, warn: Callable[[str], None]
) -> JobTable:
    """A row with no order continues the one above, unless its step is an earlier one.

    In a list for one machine, a row that has a name is a job of its own.
    """
    step, order = columns.first(f.STEP), columns.first(f.NUMBER, f.NAME)
    if not (order and table.filled(order)) or not (step or hints.steps == "rows"):
        return table
    sheet = table.sheet
    numbers = {row: step_number(cell) for row, cell in table.cells(step).items()}
    blank = [order] if hints.machines.are_named else [order, columns.first(f.NAME) or order]
    rows = list(sheet.rows)
    for above, row in pairwise(table.rows):
        before, own = numbers[above], numbers[row]
        goes_on = hints.steps == "rows" or (before and own and before <= own)
        if goes_on and not any(sheet.cell(row, column.index) for column in blank):
            rows[row] = rows[row] + [""] * (len(table.columns) - len(rows[row]))
            for column in filter(None, map(columns.first, _OF_THE_ORDER)):
                upper = "".join(rows[above][column.index : column.index + 1])
                rows[row][column.index] = rows[row][column.index] or upper
    if rows != sheet.rows:
        warn(f"a row with no {shown(order.header)} was read as the next step of the order above")
    return replace(table, sheet=replace(sheet, rows=rows))


def check_choice_of_rows(
    whole: JobTable, chosen: JobTable, columns: Columns, warn: Callable[[str], None]
) -> None:
    """Refuse a choice of rows that drops a step between two others, whose time would be lost."""
    kept = set(chosen.rows)
    steps = whole.cells(columns.first(f.STEP))
    due = whole.cells(columns.first(f.DEADLINE))
    orders = whole.cells(columns.first(f.NUMBER, f.NAME))
    for rows in whole.rows_by(columns.first(f.NUMBER, f.NAME)).values():
        numbers = {row: number for row in rows if (number := step_number(steps[row]))}
        if not (own := [number for row, number in numbers.items() if row in kept]):
            continue
        order = shown(orders[rows[0]])
        if any(due[row] for row in rows) and not any(due[row] for row in kept.intersection(rows)):
            warn(f"the deadline of {order} is in a row that --where leaves out")
        for row, number in numbers.items():
            if min(own) < number < max(own) and number not in own:
                raise InputError(
                    f"--where leaves out step {steps[row]} of {order}, which lies between two "
                    "planned steps. So that it takes its time, list the machines under `machines` "
                    "in the machine file, and give --set jobs.other_machines=skip in its place"
                )


class Steps:
    """Puts each order's rows into *stages*, which run one after another."""

    def __init__(self, cells: Cells, orders: dict[int, Order], hints: JobHints) -> None:
        self.cells = cells
        self.orders = orders
        self.hints = hints
        self.columns = cells.columns
        self.owner = self.columns.first(f.NUMBER, f.NAME)
        self.rows_of = cells.table.only(orders).rows_by(self.owner)
        if hints.steps is not None:
            choice("value for steps", hints.steps, ("rows", "any"))
        if hints.repeats is not None:
            choice("value for repeats", hints.repeats, REPEATS)

    def stages(self, rows: list[int]) -> list[list[int]]:
        """None, unless the order has several steps. Rows that repeat another leave `orders`."""
        if self.hints.repeats in ("one", "alternatives"):
            rows[:] = self._without_repeats(rows)
        self._check_have_an_order(rows)
        if len(rows) < 2 or self.hints.steps == "any":
            return []
        if self.hints.steps == "rows":
            has_owner = not self.owner or self.cells.table.cell(rows[0], self.owner)
            return [[row] for row in rows] if has_owner else []
        rank = self._ranks(rows)
        stages = [list(own) for _, own in groupby(sorted(rank, key=rank.__getitem__), rank.get)]
        if not self.hints.repeats:
            for twins in stages:
                self._check_all_run([row for row in twins if self._is_open(row)], len(stages) == 1)
        return stages

    def _check_have_an_order(self, rows: list[int]) -> None:
        """An export may name an order only in the row of its first step."""
        table = self.cells.table
        has_none = self.owner and not table.cell(rows[0], self.owner) and rows[0] > table.rows[0]
        is_settled = self.hints.steps or self.columns.first(f.STEP, f.PREDECESSOR)
        if has_none and self.hints.machines.are_named and not is_settled:
            reason = (
                f"{table.sheet.place(rows[0])} names no order. It may be the next step of the one "
                "above (rows), or a job of its own (any)"
            )
            raise ask(reason, _BY_ROWS, _IN_ANY_SEQUENCE)

    def _is_open(self, row: int) -> bool:
        return self.orders[row].status not in LEFT_OUT

    def _ranks(self, rows: list[int]) -> dict[int, Any]:
        """Something that sorts the rows by their steps; nothing if they are no steps."""
        table = self.cells.table
        steps = {row: self.cells.text(row, f.STEP) for row in rows}
        still_open = [self.orders[row] for row in rows if self._is_open(row)]
        column = self.columns.first(f.STEP)
        if column is None or not any(steps.values()):
            self._check_need_no_sequence(still_open)
            return {}
        if unnumbered := [row for row in rows if not step_number(steps[row])]:
            if len({order.listed.step for order in still_open} - {None}) < 2:
                return {}
            reason = f"steps such as {shown(steps[unnumbered[0]])} do not say when they come"
            raise ask(
                f"column {shown(column.header)}: {reason}. {_WAYS_TO_ORDER}",
                _BY_ROWS,
                _IN_ANY_SEQUENCE,
            )
        rank: dict[int, Any] = {row: step_number(step) for row, step in steps.items()}
        if not (self.owner and table.cell(rows[0], self.owner)):
            is_plain = all(re.fullmatch(r"0*\d{1,3}", step) for step in steps.values())
            if len(set(steps.values())) < 2 or f.NUMBER in self.columns.doubted_fields:
                return {}
            if not (is_plain and len(self.rows_of) == 1 and len(set(rank.values())) == len(rows)):
                raise ask(
                    f"column {shown(column.header)} numbers steps, but nothing says whose. It may "
                    "also name separate orders",
                    f"map.name={column.header}",
                    "map.order number=HEADER",
                    _BY_ROWS,
                    _IN_ANY_SEQUENCE,
                )
        if len({len(step.partition(".")[2]) for step in steps.values() if "." in step}) > 1:
            rank = self._dotted(steps, rank)
        return {
            row: (rank[row], step_number(self.cells.text(row, f.SUB_STEP)) or ()) for row in rows
        }

    def _dotted(self, steps: dict[int, str], as_decimals: dict[int, Any]) -> dict[int, Any]:
        """1.10 comes after 1.9 if there is a 1.1 too, or if a longer route stands so."""
        dotted = {row: tuple(map(int, re.findall(r"\d+", step))) for row, step in steps.items()}
        by_dots, by_decimals = (sorted(steps, key=own.__getitem__) for own in (dotted, as_decimals))
        are_no_decimals = len(set(as_decimals.values())) < len(set(dotted.values()))
        if are_no_decimals or by_dots == by_decimals or (by_dots == list(steps) and by_dots[2:]):
            return dotted
        reason = f"of steps such as 1.9 and 1.10, either may come first. {_WAYS_TO_ORDER}"
        raise ask(reason, _BY_ROWS, _IN_ANY_SEQUENCE)

    def _check_need_no_sequence(self, orders: list[Order]) -> None:
        """Rows of one order on different machines are likely to be its steps."""
        columns = self.columns
        is_settled = f.STEP in {*columns.settled, *columns.doubted_fields}
        is_linked = any(order.after or order.listed.successors for order in orders)
        if is_settled or is_linked or len(orders) < 2 or not orders[0].listed.number:
            return
        reason = f"no column numbers the steps of {shown(orders[0].listed.number)}"
        if len({(order.machines, order.elsewhere) for order in orders}) > 1:
            raise ask(f"{reason}. {_WAYS_TO_ORDER}", _BY_ROWS, _IN_ANY_SEQUENCE)
        if self.hints.machines.are_named:
            self.cells.dates.calendar.warn("rows of one order without steps run in any sequence")

    def _check_all_run(self, twins: list[int], is_only_stage: bool) -> None:
        """Ask about rows with one order and step that may not be separate jobs."""
        if len(twins) < 2 or {f.STEP, f.SUB_STEP} & self.columns.doubted_fields:
            return
        table = self.cells.table.only(twins)
        orders = [self.orders[row] for row in twins]
        differing = [c for c in self.columns.unused if len(table.rows_by(c)) > 1]
        are_copies = len({(order.machines, order.seconds) for order in orders}) < len(orders)
        are_options = any(re.search("alt|varian|option|pref|prio", c.words) for c in differing)
        if are_copies or are_options or is_only_stage:
            step = self.columns.taken[f.STEP][0]
            reason = f"{shown(orders[0].name)} has several rows with one {shown(step.header)}"
            if differing:
                reason += f", which differ in {shown(differing[-1].header)}"
            reason += ". All of them may run, they may be one job, or they may be alternatives"
            choices = options_for("repeats", REPEATS)
            raise ask(reason, *choices, *([_BY_ROWS] if is_only_stage else []))

    def _without_repeats(self, rows: list[int]) -> list[int]:
        twins = defaultdict(list)
        for row in rows:
            listed = self.orders[row].listed
            twins[listed.name if not listed.step else None, listed.step].append(
                self.orders.pop(row)
            )
        merged = [self._merged(orders) for orders in twins.values()]
        self.orders.update({order.row: order for order in merged})
        return [order.row for order in merged]

    def _merged(self, twins: list[Order]) -> Order:
        """One order for all. If one of them has begun or ended, that is the one."""
        if facts := [o for o in twins if o.started or o.status in ("finished", "running")]:
            twins = facts[:1]
        twins = [order for order in twins if order.status not in LEFT_OUT] or twins
        twins = [order for order in twins if order.machines] or twins
        first = twins[0]
        variants = {
            name: Variant(o.on(name).seconds, o.on(name).power)
            for o in reversed(twins)
            for name in o.machines
        }
        are_alike = len(set(variants.values())) < 2
        if (
            self.hints.repeats == "one"
            and len({(o.machines, o.seconds, o.power) for o in twins}) > 1
        ):
            raise InputError(f"the rows of {shown(first.name)} differ in machine, time or power")
        return replace(
            first,
            machines=tuple(name for name in self.hints.machines.all if name in variants),
            variants={} if are_alike else variants,
            after=tuple(dict.fromkeys(name for order in twins for name in order.after)),
        )
