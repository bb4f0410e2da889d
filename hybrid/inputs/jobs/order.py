"""What a job list is read into."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_JOBS
from hybrid.model.values import Number, shown

Curve = tuple[tuple[Number, int | None], ...]  # kW for so many seconds; the last for the rest
_STEP = re.compile(r"(?:[^\W\d]+[ .#-]*)?(\d{1,12}(?:[.,]\d{1,6})?)([^\W\d])?(?:[ :-]+\D.*)?")
# Why a row is not planned, apart from its status.
NOT_CHOSEN = "not chosen by --where"
NO_WORK = "with no time or quantity"
ELSEWHERE = "for other machines"
REPEATED = "part of another row's job"


class OrderStatus(StrEnum):
    """What a list may say of an order."""

    OPEN = "open"
    RUNNING = "running"
    FINISHED = "finished"
    ON_HOLD = "on hold"
    CANCELLED = "cancelled"  # with the order's later steps


ENDED = OrderStatus.FINISHED, OrderStatus.CANCELLED
LEFT_OUT = *ENDED, OrderStatus.ON_HOLD


@dataclass(frozen=True)
class Moment:
    """An instant, and how the user wrote it."""

    when: int
    text: str


class Listed(NamedTuple):
    """An order's row as a plan remembers it, so that the next plan can find it and see changes."""

    name: str  # without the number of a load
    number: str | None  # the order number, if the list has those
    seconds: int  # of one load
    deadline: int | None
    marks: tuple[tuple[str, str], ...] = ()  # other headers and cells that may tell rows apart
    step: str | None = None  # its number within the order, if the list has those
    # What others still have to wait for, once this row has left the list.
    lag_after: int | None = None
    successors: tuple[str, ...] | None = None
    # What it leaves its machine set up for, and what it holds while it runs.
    family: str | None = None
    tools: tuple[str, ...] | None = None


class Variant(NamedTuple):
    """How a job runs on one machine, where that differs from its others."""

    seconds: Fraction
    power: Number | Curve | None


class Wait(NamedTuple):
    """All jobs of another row must have ended, and so many seconds have passed.

    Those are negative for an overlap.
    """

    row: int
    seconds: int
    most: int | None = None  # the seconds that may pass


@dataclass(frozen=True)
class Order:
    """A row of the list in real time and kW. It stands for `loads` separate jobs that are alike."""

    name: str
    seconds: Fraction
    listed: Listed
    loads: int = 1
    power: Number | Curve | None = None
    release: Moment | None = None
    deadline: Moment | None = None
    firm_deadline: Moment | None = None  # a second one, which no late cost softens
    fixed_start: Moment | None = None
    late_cost: Number | None = None  # for each hour; with none, the deadline is hard
    status: OrderStatus | None = None
    started: Moment | None = None
    ended: Moment | None = None
    remaining: Fraction | None = None  # the seconds that it still needs
    counts_pieces: bool = False  # its duration comes from a quantity
    counts_left: bool = False  # its loads, or its `remaining` time, are without what has been made
    setup_again: Fraction = Fraction()  # what it needs beyond that time, unless it is running
    presumed_loads: int = 1  # the quantity, where nobody said that it counts separate jobs
    other_names: Mapping[str, str] = field(default_factory=dict, compare=False)  # by header

    # Its place in the shop.
    row: int = -1  # tells it from all other rows; its loads share it
    machines: tuple[str, ...] = ()  # that may run it; none if it runs `elsewhere`
    elsewhere: str | None = None  # its machine, which is not planned
    variants: Mapping[str, Variant] = field(default_factory=dict, compare=False)  # by machine
    is_step: bool = False  # no other step of its order runs at the same time
    waits: tuple[Wait, ...] = ()
    lag: int = 0  # the seconds after each job that it waits for, less its overlap
    max_lag: int | None = None
    after: tuple[str, ...] = ()  # the jobs that it names as predecessors, but has no `waits` for

    # A plant's rules.
    size: Fraction | None = None  # of each load, in the unit of the capacities
    together: str | None = None  # the rows that share it are one batch
    needs: Mapping[str, float] = field(default_factory=dict, compare=False)
    may_pause: bool | None = None  # in place of its machine's key
    setup: int = 0  # the seconds at its start for which someone has to be there
    changeover: int = 0  # the seconds of a set-up that it needs only after another family
    pauses: tuple[tuple[int, int], ...] = ()  # of a running job: those that are still to come
    is_changeover: bool = False  # it stands for the rest of one that is under way
    start_by: int | None = None  # by its longest wait after a job that has begun

    # For the report.
    own_start: int | None = None  # in the list's own plan
    part: str | None = None
    quantity: str | None = None

    def on(self, machine: str | None) -> "Order":
        """The order with the time and the power that it has on one machine."""
        if machine is None or machine not in self.variants:
            return self
        seconds, power = self.variants[machine]
        remaining = self.remaining
        if remaining and not self.started and self.status != OrderStatus.RUNNING:
            remaining *= seconds / self.seconds
        return replace(self, seconds=seconds, power=power, remaining=remaining)

    def wait_for(self, earlier: "Order") -> Wait:
        """However large its overlap, it neither starts nor ends before the earlier one does."""
        lengths = [o.on(name).seconds for o in (self, earlier) for name in o.variants or [None]]
        seconds = max(self.lag + (earlier.listed.lag_after or 0), -int(min(lengths)))
        if self.max_lag is not None and self.max_lag < seconds:
            raise InputError(f"job {shown(self.name)}: its max lag is shorter than its lag")
        return Wait(earlier.row, seconds, self.max_lag)


@dataclass(frozen=True)
class JobList:
    """The rows of a list, and for each column in use its field, its header and how it was read."""

    orders: list[Order]  # to plan, unless they turn out to have run
    left_out: list[Order]  # finished or on hold; only what could be read of them is filled in
    reading: list[tuple[str, str, str]]
    passed_over: Counter[str]  # all other rows, by the reason


def loads_of(order: Order, most: int = MAX_JOBS) -> list[Order]:
    """An order's separate jobs, up to `most`. What the list says of a begun job is the first's."""
    if order.loads == 1:
        return [order]
    first = replace(order, loads=1, name=f"{order.name} (1/{order.loads})")
    status = OrderStatus.OPEN if order.status == OrderStatus.OPEN else None
    later = replace(first, status=status, started=None, remaining=None)
    loads = [first]
    for k in range(1, min(order.loads, most)):
        load = replace(later, name=f"{order.name} ({k + 1}/{order.loads})")
        if order.fixed_start:  # one after another
            when = order.fixed_start.when + k * round(order.seconds)
            load = replace(load, fixed_start=replace(order.fixed_start, when=when))
        loads.append(load)
    return loads


def names_in(cell: str) -> list[str]:
    """The jobs in a cell that lists several."""
    return [name for part in re.split(r"[,;|\n]", cell) if (name := part.strip())]


def step_number(cell: str | None) -> tuple[Decimal, str] | None:
    """Where a step such as `0010`, `Op 20` or `20a` comes in its order, if it has a number."""
    found = _STEP.fullmatch(cell or "")
    return (Decimal(found[1].replace(",", ".")), (found[2] or "").lower()) if found else None
