"""Links a list's rows: each step to the one before it, and each job to those that it names."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from hybrid.inputs.cells.machine_names import UNNAMED
from hybrid.inputs.cells.numbers import is_missing
from hybrid.inputs.jobs.order import LEFT_OUT, Order, names_in, step_number
from hybrid.inputs.jobs.steps import Steps
from hybrid.inputs.tables.sheet import folded
from hybrid.model.errors import InputError, Questions
from hybrid.model.values import some_of

ORDER_AND_STEP = re.compile(r"(.+?)(?: step | op |\s*[/:.-]\s*| )(\d+)", re.IGNORECASE)


class Routes:
    """An order's *route* is its rows, in stages that run one after another."""

    def __init__(self, steps: Steps, questions: Questions) -> None:
        self.orders = steps.orders
        self.routes: list[list[list[int]]] = []
        asked = set()
        for rows in steps.rows_of.values():
            try:
                self.routes += filter(None, [steps.stages(rows)])
            except InputError as error:  # one answer holds for all orders
                if (choices := error.questions[0].choices) not in asked:
                    asked.add(choices)
                    questions.add(error)
        self.order_rows = {row: rows for rows in steps.rows_of.values() for row in rows}
        self.before: dict[int, list[int]] = {row: [] for row in self.orders}
        self.called: dict[str, list[int]] = defaultdict(list)
        for row, order in self.orders.items():
            for name in {order.name, order.listed.number or order.name}:
                self.called[folded(name)].append(row)
        for stages in self.routes:
            for earlier, later in pairwise(stages):
                for row in later:
                    self.before[row] += earlier
            rows = [row for stage in stages for row in stage]
            if stages[1:] and (self.orders[rows[0]].machines != (UNNAMED,) or self.open(rows)[1:]):
                self._name_apart(rows)
        for row in self.orders:
            self._link_by_names(row)
        try:
            TopologicalSorter(self.before).prepare()
        except CycleError as error:
            rows = error.args[1][:-1]
            cause = "wait for each other" if rows[1:] else "waits for itself"
            names = some_of((self.orders[row].name for row in rows), 8)
            raise InputError(
                f"{steps.cells.table.sheet.place(min(rows))}: {names} {cause}"
            ) from None

    def open(self, rows: list[int]) -> list[int]:
        """Those of some rows that are not left out."""
        return [row for row in rows if self.orders[row].status not in LEFT_OUT]

    def linked_to(self, rows: list[int]) -> list[int]:
        """Some rows, and all open ones that they are linked to, however far."""
        links: dict[int, list[int]] = defaultdict(list)
        for row, earlier in self.before.items():
            for other in earlier:
                links[row].append(other)
                links[other].append(row)
        reached = list(rows)
        found = set()
        for row in reached:
            if row not in found:
                found.add(row)
                reached += links[row]
        return self.open(sorted(found))

    def with_waits(self, rows: list[int], warn: Callable[[str], None]) -> list[Order]:
        """The orders of some open rows, and those that are left out, with their waits and dates."""
        kept = {*rows, *self.orders.keys() - self.open(list(self.orders))}
        orders = {}
        for row in sorted(kept):
            order = self.orders[row]
            if order.elsewhere:  # its loads follow each other there
                order = replace(order, seconds=order.seconds * order.loads, loads=1)
            earlier = [self.orders[k] for k in dict.fromkeys(self.before[row]) if k in kept]
            orders[row] = replace(order, waits=tuple(map(order.wait_for, earlier)))
        for stages in self.routes:
            known = [[row for row in stage if row in orders] for stage in stages]
            if stages[1:] and (to_run := list(filter(None, map(self.open, known)))):
                top = self.orders[min(row for stage in stages for row in stage)]
                _move_dates_to_the_ends(orders, to_run, top)
        if twins := [orders[s[0]].name for r in self.routes for s in r if s[1:] and s[0] in orders]:
            warn(f"rows with one step number all run, in any sequence: {some_of(twins)}")
        if idle := [
            o.name for o in map(orders.__getitem__, rows) if o.lag > 0 and not (o.waits or o.after)
        ]:
            warn(
                f"no job in the list comes before {some_of(idle)}, whose lag is a wait after such "
                "jobs; a wait after its own end is the field `lag after`"
            )
        return list(orders.values())

    def _name_apart(self, rows: list[int]) -> None:
        """Steps that share a name get their numbers. An operation's name gets its order's too."""
        counts = Counter(self.orders[row].name for row in rows)
        for place, row in enumerate(rows, 1):
            order = self.orders[row]
            number = order.listed.number
            is_shared = len(self.called[folded(order.name)]) > counts[order.name]
            name = f"{number} {order.name}" if is_shared and number else order.name
            if counts[order.name] > 1:
                name = f"{name} step {order.listed.step or place}"
            self.orders[row] = replace(order, name=name)

    def _link_by_names(self, row: int) -> None:
        """A successor that the list does not have needs no wait."""
        order = self.orders[row]
        unlisted = []
        for name in self._names(order.after, row):
            rows = self._rows_called(name, row)
            self.before[row] += [other for other in rows if other != row] or rows
            if not rows:
                unlisted.append(name)
        self.orders[row] = replace(order, after=tuple(unlisted))
        for name in self._names(order.listed.successors or (), row):
            if folded(name) not in map(folded, (order.listed.name, order.listed.number or "")):
                for other in self._rows_called(name, row):
                    self.before[other].append(row)

    def _names(self, cells: tuple[str, ...], row: int) -> list[str]:
        """A name may itself have a comma, or look like a blank."""
        whole = [cell for cell in cells if self._rows_called(cell, row)]
        lists = [cell for cell in cells if cell not in whole and not is_missing(cell)]
        return whole + [name for cell in lists for name in names_in(cell)]

    def _rows_called(self, name: str, asking: int) -> list[int]:
        """A step of the asking row's own order, a job, an order, or an order's step: `K-7/10`."""
        own_order = self.order_rows[asking]
        own = self._with_step(own_order, name) if name.isdigit() else []
        if rows := [row for row in own if row != asking] or self.called.get(folded(name)):
            return [row for row in rows if self.order_rows[row] is own_order] or rows
        both = ORDER_AND_STEP.fullmatch(name)
        return self._with_step(self.called.get(folded(both[1]), []), both[2]) if both else []

    def _with_step(self, rows: list[int], step: str) -> list[int]:
        wanted = step_number(step)
        return [r for r in rows if wanted and step_number(self.orders[r].listed.step) == wanted]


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
