"""What a column's cells look like, alone and beside the other columns."""

import re
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.cells.numbers import is_number, power_unit, time_unit
from hybrid.inputs.cells.stamps import Stamp, date_orders, from_number, parse_stamp, time_of_day
from hybrid.inputs.jobs.order import names_in, step_number
from hybrid.inputs.jobs.plant import Plant
from hybrid.inputs.jobs.status_words import ticked
from hybrid.inputs.jobs.table import Column, JobTable, holds_a_value
from hybrid.inputs.tables.sheet import Typed, folded
from hybrid.model.errors import InputError

TIMING = r"\b(due|deadline|date|promised?|delivery$|week|cw|until)\b|termin|datum"
_SAMPLED_CELLS = 200
_SHORTEST_CODE = 4  # digits; a shorter number may be an order's by chance
_WITH_UNIT = re.compile(r"[\d.,]+ ?([a-z%]+)\b.*|[\d.,]+ ?%", re.IGNORECASE)
_MACHINE_NAME = re.compile(
    r"(press|saw|oven|furnace|kiln|lathe|mill|drill|laser|cnc|line|machine|mc|m|wc|ofen|presse|"
    r"säge|maschine|linie)[ _#-]?(\d{1,3}[a-z]?|[a-d])(,.*)?",
    re.IGNORECASE,
)


class Kind(Enum):
    """What a field's cells hold."""

    TEXT = auto()
    WORDS = auto()  # text that is no date and no amount with a unit
    STEP = auto()
    UNIT = auto()  # of time
    DATE = auto()
    CLOCK = auto()
    LENGTH = auto()  # of time
    COUNT = auto()
    SHARE = auto()
    RATE = auto()
    POWER = auto()
    ENERGY = auto()
    MONEY = auto()
    SIZE = auto()  # in a batch
    TICK = auto()  # yes or no
    NEEDS = auto()
    PRIORITY = auto()


@dataclass(frozen=True)
class Context:
    """What is known of a table so far. `taken` and `possible` are by field."""

    table: JobTable  # without the rows that are left out, once those are known
    whole: JobTable
    machines: MachineNames
    calendar: Calendar
    plant: Plant
    possible: Collection[Hashable] = ()  # that another column or a table of products may give
    taken: Mapping[Any, list[Column]] = field(default_factory=dict)
    order: Column | None = None  # in which the rows of one order agree


class Survey:
    """The tests of one column that the table of fields uses."""

    def __init__(self, column: Column, context: Context) -> None:
        self.column = column
        self.context = context
        self.table = context.table
        cells = context.table.cells(column).values()
        self.cells = [c for c in cells if holds_a_value(c) or (c and context.machines.called(c))]

    def says(self, words: str) -> bool:
        """Whether its header has some words, given as a regular expression."""
        return bool(words and re.search(words, self.column.words))

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether it has cells, and half of them pass a test."""
        sample = self.cells[:_SAMPLED_CELLS]
        return 2 * sum(bool(test(cell)) for cell in sample) >= len(sample) > 0

    def beside(self, *fields: Hashable) -> Column | None:
        """The column of the first of these fields that the table has."""
        return next((c for one in fields for c in self.context.taken.get(one, ())), None)

    def may_have(self, *fields: Hashable) -> bool:
        """Whether one of these fields is there, or may be once the questions are answered."""
        return bool(self.beside(*fields)) or any(f in self.context.possible for f in fields)

    @cached_property
    def kind(self) -> Kind:
        """What its cells or its unit show. Bare numbers are a `COUNT`."""
        if self.cells and all(time_unit(c.rstrip(".")) and c.lower() != "m" for c in self.cells):
            return Kind.UNIT  # `m` is more often metres
        if self.mostly(lambda cell: stamp_in(cell, self.says(TIMING))):
            return Kind.DATE
        if self.mostly(lambda cell: ":" in cell and time_of_day(cell) is not None):
            return Kind.CLOCK
        if not self.mostly(lambda cell: is_number(cell) or _WITH_UNIT.fullmatch(cell)):
            return Kind.WORDS
        unit = self.column.unit or _unit_in(self.cells[0])
        if time_unit(unit) and unit != "m":
            return Kind.RATE if self.says(" per$") else Kind.LENGTH
        if power_unit(unit.removesuffix("h")):
            return Kind.ENERGY if unit.endswith("h") else Kind.POWER
        if unit == "%":
            return Kind.SHARE
        return Kind.COUNT if self.mostly(lambda cell: is_number(cell.split()[0])) else Kind.WORDS

    def fits(self, kind: Kind) -> bool:
        """Whether its cells could be read as those of a field."""
        is_bare = self.kind == Kind.COUNT and not self.column.unit
        match kind:
            case Kind.TEXT | Kind.WORDS | Kind.NEEDS | Kind.PRIORITY:
                return self.kind in (Kind.WORDS, Kind.COUNT)
            case Kind.STEP:
                return self.kind in (Kind.WORDS, Kind.COUNT) and all(map(step_number, self.cells))
            case Kind.CLOCK:
                return bool(self.cells) and all(time_of_day(c) is not None for c in self.cells)
            case Kind.DATE | Kind.UNIT:
                return self.kind == kind or (kind, self.kind) == (Kind.DATE, Kind.CLOCK)
            case Kind.LENGTH:
                return is_bare or self.kind in (kind, Kind.CLOCK)
            case Kind.COUNT:
                return self.kind in (kind, Kind.SHARE)
            case Kind.TICK:
                return all(ticked(cell) is not None for cell in set(self.cells))
            case Kind.SIZE:
                return self.kind == Kind.COUNT
            case Kind.MONEY:
                return self.mostly(is_number)
            case _:
                return is_bare or self.kind == kind

    @property
    def has_amounts(self) -> bool:
        """Whether not all its cells are 0."""
        return any(re.search("[1-9]", cell) for cell in self.cells)

    @property
    def is_code(self) -> bool:
        """Whether its cells look like the numbers of orders."""
        is_long = self.mostly(lambda cell: len(cell) >= _SHORTEST_CODE or not is_number(cell))
        return is_long and self.fits(Kind.TEXT) and self.mostly(lambda cell: re.search(r"\d", cell))

    def unused_columns(self) -> list["Survey"]:
        """The others that give no field."""
        used = {self.column}.union(*self.context.taken.values())
        return [Survey(c, self.context) for c in self.table.columns if c not in used]

    def is_like(self, other: Column | None) -> bool:
        """Whether it tells the same rows apart as another column, as a code and its name do."""
        pairs = set(zip(*(self.table.cells(c).values() for c in (self.column, other)), strict=True))
        return len(pairs) == len(dict(pairs)) == len({cell for _, cell in pairs})

    # Dates.

    def instants(self, column: Column | None = None) -> dict[int, int]:
        """Each row's date, as late as it can be read; nothing if they cannot be read."""
        calendar = self.context.calendar
        cells = self.table.cells(column or self.column)
        stamps = {row: stamp for row, cell in cells.items() if (stamp := stamp_in(cell, True))}
        try:
            orders = date_orders(stamps.values(), calendar.date_order)
            return {r: max(calendar.when(s, order) for order in orders) for r, s in stamps.items()}
        except InputError:
            return {}

    def is_before(self, when: int | None) -> bool:
        """Whether it has dates, and none is after an instant."""
        return max(self.instants().values(), default=(when or 0) + 1) <= (when or 0)

    def is_ever_before(self, other: Column | None) -> bool:
        """Whether some row's date is earlier than that in another column, or stands alone."""
        own, others = self.instants(), self.instants(other)
        return not own or any(when < others.get(row, when + 1) for row, when in own.items())

    # Orders and steps.

    def sequence(self, step: Column, order: Column | None) -> list[list[int]] | None:
        """The rows of each order that has several, by a column's numbers; None if those tie."""
        numbers = {row: step_number(cell) for row, cell in self.table.cells(step).items()}
        routes = [rows for rows in self.table.rows_by(order).values() if rows[1:]]
        if any(len({numbers[row] for row in rows} - {None}) < len(rows) for rows in routes):
            return None
        return [sorted(rows, key=lambda row: numbers[row] or ()) for rows in routes]

    def names_rows(self, names: Column | None, source: Column | None = None) -> bool:
        """Whether its cells, or those of a `source`, name other rows by a column of names."""
        whole = self.context.whole  # a job may still wait for one that has ended
        orders = whole.cells(names)
        known = set(map(folded, orders.values()))
        for row, cell in whole.cells(source or self.column).items():
            for name in names_in(folded(cell)):
                order = name if name in known else re.sub(r"[/:.-]\d+$", "", name)
                is_telling = len(order) >= _SHORTEST_CODE or not is_number(order)
                if order in known and order != folded(orders[row]) and is_telling:
                    return holds_a_value(order)
        return False

    def names_steps(self, step: Column | None) -> bool:
        """Whether each of its cells is the number of another step of the same order."""
        steps = {row: step_number(cell) for row, cell in self.context.whole.cells(step).items()}
        routes = self.context.whole.rows_by(self.context.order)
        orders = self.table.cells(self.context.order)
        cells = {
            row: cell for row, cell in self.table.cells(self.column).items() if cell.strip("0-")
        }
        return 0 < len(cells) < len(self.table.rows) and all(
            step_number(name)
            in {steps[k] for k in routes[folded(orders[row])]} - {steps[row], None}
            for row, cell in cells.items()
            for name in names_in(cell)
        )

    # Machines.

    @cached_property
    def known_machines(self) -> set[str]:
        """Those of its different cells that name a machine of the machine file."""
        names = self.context.machines
        cells = (c for c in set(self.cells) if names.called(c) or not names.is_blank(c))
        return {cell for cell in cells if names.are_named and names.in_cell(cell).known}

    @property
    def looks_like_machines(self) -> bool:
        """M8 is as often a thread as a machine."""
        return self.mostly(_MACHINE_NAME.fullmatch) and not self.says("size|thread|gewinde")

    def names_other_machines(self, first: Column | None) -> bool:
        """Whether it does more than repeat another column's machines, or give their group."""
        names = self.context.machines
        pairs = zip(
            self.table.cells(first).values(), self.table.cells(self.column).values(), strict=True
        )
        for cell, own_cell in set(pairs):
            those, own = set(names.in_cell(cell).known), set(names.in_cell(own_cell).known)
            is_group = bool(those) and those < own and len(names.called(own_cell)) > 1
            if own_cell in self.known_machines and those != own and not is_group:
                return True
        return False


def stamp_in(cell: str, may_be_serial: bool) -> Stamp | None:
    """A cell's date. A bare number counts only if it `may_be_serial`."""
    is_bare = cell.replace(".", "").isdigit() and cell.count(".") < 2
    if is_bare and not may_be_serial:
        return None
    return parse_stamp(cell) or from_number(cell, serial=True)


def _unit_in(cell: str) -> str:
    if isinstance(cell, Typed):
        return cell.unit.lower()
    found = _WITH_UNIT.fullmatch(cell)
    return (found[1] or "%").lower() if found else ""
