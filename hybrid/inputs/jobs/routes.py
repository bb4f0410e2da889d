"""Links a list's rows: each step to the one before it, and each job to those that it runs after."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

from hybrid.inputs.cells.machine_names import UNNAMED
from hybrid.inputs.cells.numbers import is_missing
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.order import Order, Wait, step_number
from hybrid.inputs.jobs.selection import LEFT_OUT
from hybrid.inputs.jobs.steps import order_column
from hybrid.model.errors import InputError
from hybrid.model.values import shown, some_of

ORDER_AND_STEP = re.compile(r"(.+?)(?: step | op |\s*[/:.-]\s*| )(\d+)", re.IGNORECASE)


class Routes:
    """An order's *route* is its rows, in stages that run one after another.

    It is made from all rows before their times are read, since a row for another machine matters
    only if it is linked to a planned one.
    """

    def __init__(self, cells: Cells, rows: list[Order]) -> None:
        self.cells, self.orders = cells, {order.row: order for order in rows}
        self.before: dict[int, list[int]] = {row: [] for row in self.orders}
        self.unlisted: dict[int, list[str]] = defaultdict(list)
        self.rows_of: dict[str, list[int]] = defaultdict(list)  # each order's
        self.called: dict[str, list[int]] = defaultdict(list)
        for row, order in self.orders.items():
            self.rows_of[self._order_of(row)].append(row)
            for name in {order.name, order.listed.number or order.name}:
                self.called[folded(name)].append(row)
        self.routes = [stages for rows in self.rows_of.values() if (stages := self._stages(rows))]
        for stages in self.routes:
            for earlier, later in pairwise(stages):
                for row in later:
                    self.before[row] += earlier
            steps = [row for stage in stages for row in stage]
            if self.orders[steps[0]].machines != (UNNAMED,) or self._open(steps)[1:]:
                self._name_apart(steps)
        for row in self.orders:
            self._link_to_predecessors(row)
        self._check_no_cycle()

    def rows_to_read(self) -> list[int]:
        """Those that are planned, and those for other machines that are linked to them."""
        links: dict[int, list[int]] = defaultdict(list)
        for row, earlier in self.before.items():
            for other in earlier:
                links[row].append(other)
                links[other].append(row)
        is_open = set(self._open(list(self.orders)))
        reached, found = [row for row in is_open if not self.orders[row].elsewhere], set()
        for row in reached:
            if row not in found:
                found.add(row)
                reached += links[row]
        return sorted(found & is_open)

    def linked(
        self, read: list[Order], warn: Callable[[str], None]
    ) -> tuple[list[Order], list[Order]]:
        """The orders that were read, and those that are left out, with their waits and dates."""
        orders = {row: order for row, order in self.orders.items() if order.status in LEFT_OUT}
        orders |= {order.row: order for order in read}
        for row, order in orders.items():
            if order.elsewhere:  # its loads follow each other there
                order = replace(order, seconds=order.seconds * order.loads, loads=1)
            waits = tuple(Wait(other, order.lag) for other in self._earlier_among(row, orders))
            name, unlisted = self.orders[row].name, tuple(self.unlisted[row])
            orders[row] = replace(order, name=name, waits=waits, after_unlisted=unlisted)
        for stages in self.routes:
            known = [[row for row in stage if row in orders] for stage in stages]
            if to_run := list(filter(None, map(self._open, known))):
                top = self.orders[min(row for stage in stages for row in stage)]
                _move_dates_to_the_ends(orders, to_run, top)
        if twins := [orders[s[0]].name for r in self.routes for s in r if s[1:] and s[0] in orders]:
            warn(f"rows with one step number all run, in any sequence: {some_of(twins)}")
        every = [orders[row] for row in sorted(orders)]
        left_out = [order for order in every if order.status in LEFT_OUT]
        return [order for order in every if order.status not in LEFT_OUT], left_out

    def _open(self, rows: list[int]) -> list[int]:
        return [row for row in rows if self.orders[row].status not in LEFT_OUT]

    def _earlier_among(self, row: int, orders: dict[int, Order]) -> list[int]:
        """The rows that one waits for. A row with a quantity of 0 is passed over."""
        reached, found = list(self.before[row]), {}
        for other in reached:
            if other not in found:
                found[other] = other in orders
                reached += [] if other in orders else self.before[other]
        return [other for other, is_kept in found.items() if is_kept]

    def _order_of(self, row: int) -> str:
        column = order_column(self.cells.fields)
        return folded(self.cells.table.cell(row, column)) if column else ""

    def _stages(self, rows: list[int]) -> list[list[int]]:
        """None, unless the order has several steps."""
        steps = {row: self.orders[row].listed.step for row in rows}
        if len(set(steps.values()) - {None}) < 2:
            return []
        table, column = self.cells.table, self.cells.fields[v.STEP]
        numbers = {row: number for row, step in steps.items() if (number := step_number(step))}
        if len(numbers) < len(rows) and len({steps[row] for row in self._open(rows)} - {None}) < 2:
            return []
        for row in rows:
            if row not in numbers:
                raise InputError(
                    f"{table.place(row, column)}: {shown(steps[row])} does not say when this step "
                    "comes; number the steps, or plan them in any sequence with --map step="
                )
        decimals = {len(step.partition(".")[2]) for step in steps.values() if step and "." in step}
        if len(decimals) > 1:
            raise InputError(
                f"{table.place(rows[0], column)}: of steps such as 1.9 and 1.10, either may come "
                "first; plan them in any sequence with --map step=, or give a column `after`"
            )
        is_only_order = len(self.rows_of) == 1 and len(set(numbers.values())) == len(rows)
        if not (self._order_of(rows[0]) or is_only_order):
            raise InputError(
                f"column {shown(column.header)} numbers steps, but nothing says whose; give --map "
                "'order number=HEADER', or plan them in any sequence with --map step="
            )
        topological_order = sorted(rows, key=numbers.__getitem__)
        return [list(stage) for _, stage in groupby(topological_order, numbers.__getitem__)]

    def _name_apart(self, rows: list[int]) -> None:
        """Steps that share a name get their numbers. An operation's name gets its order's too."""
        counts = Counter(self.orders[row].name for row in rows)
        for row in rows:
            order, listed = self.orders[row], self.orders[row].listed
            is_shared = len(self.called[folded(order.name)]) > counts[order.name]
            name = f"{listed.number} {order.name}" if is_shared and listed.number else order.name
            if counts[order.name] > 1:
                name = f"{name} step {listed.step}"
            self.orders[row] = replace(order, name=name)

    def _link_to_predecessors(self, row: int) -> None:
        cell = self.cells.text(row, v.PREDECESSOR)
        if is_missing(cell) and not self._rows_called(cell, row):
            return
        names = [cell] if self._rows_called(cell, row) else re.split(r"[,;|\n]", cell)
        for name in filter(None, map(str.strip, names)):
            if rows := self._rows_called(name, row):
                self.before[row] += [other for other in rows if other != row] or rows
            else:
                self.unlisted[row].append(name)

    def _rows_called(self, name: str, asking: int) -> list[int]:
        """A step of the asking row's own order, a job, an order, or an order's step: `K-7/10`."""
        own = self._with_step(self.rows_of[self._order_of(asking)], name) if name.isdigit() else []
        if rows := [row for row in own if row != asking] or self.called.get(folded(name)):
            return [row for row in rows if self._order_of(row) == self._order_of(asking)] or rows
        both = ORDER_AND_STEP.fullmatch(name)
        return self._with_step(self.called.get(folded(both[1]), []), both[2]) if both else []

    def _with_step(self, rows: list[int], step: str) -> list[int]:
        wanted = step_number(step)
        return [r for r in rows if wanted and step_number(self.orders[r].listed.step) == wanted]

    def _check_no_cycle(self) -> None:
        try:
            TopologicalSorter(self.before).prepare()
        except CycleError as error:
            rows = error.args[1][:-1]
            cause = "wait for each other" if rows[1:] else "waits for itself"
            names = some_of((self.orders[row].name for row in rows), 8)
            raise InputError(
                f"{self.cells.table.sheet.place(min(rows))}: {names} {cause}"
            ) from None


def folded(name: str) -> str:
    """A name without what does not tell it from others: case and blanks."""
    return " ".join(name.casefold().split())


def _move_dates_to_the_ends(orders: dict[int, Order], stages: list[list[int]], top: Order) -> None:
    """A date in an order's `top` row, or in several of its rows, is the order's.

    The release then holds for its first step. The deadline and its late cost hold for its last, and
    not for those before it too. Any other date is its step's own.
    """
    for row in stages[0]:
        orders[row] = replace(orders[row], release=orders[row].release or top.release)
    for row in stages[-1]:
        if (own := orders[row]).deadline is None:
            own = replace(own, deadline=top.deadline, firm_deadline=top.firm_deadline)
        orders[row] = replace(own, late_cost=top.late_cost) if own.late_cost is None else own
    later_dates: set[int] = set()
    for stage in reversed(stages):
        dates = {row: due.when for row in stage if (due := orders[row].deadline)}
        for row, when in dates.items():
            if when in later_dates:
                orders[row] = replace(orders[row], deadline=None)
        later_dates.update(dates.values())
