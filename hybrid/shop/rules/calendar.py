"""The calendar: when each class of machines may work, start a job, and be other than off.

The search never breaks it. The bound and the ILP have no column that would.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.jit import helper
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.model.machine import Machine
from hybrid.model.one_machine import MachineView, free_span
from hybrid.shop.rules.rule import Rule
from hybrid.spaces.problem import count_intervals


class CalendarRule(Rule):
    """Closed spans, outages, and spans in which no job may start."""

    fields = {Machine: {"closed", "outages", "no_start"}}


@by_reference
class Calendar(NamedTuple):
    """By class and time: how many intervals of each kind lie before that time."""

    stride: int  # the horizon + 1
    closed: Ints  # with the outages
    no_start: Ints
    outages: Ints


def outages_of(machine: MachineView) -> list[tuple[int, int]]:
    """Its outages, with the first and the last interval if it must be off in them."""
    first, last = free_span(machine)
    return [*machine.outages, (0, first), (last, machine.horizon)]


def build_calendar(classes: Sequence[MachineView]) -> Calendar:
    """From one machine of each class."""
    horizon = classes[0].horizon

    def counted(spans_by_class: list[Sequence[tuple[int, int]]]) -> Ints:
        return np.concatenate([count_intervals(spans, 0, horizon) for spans in spans_by_class])

    return Calendar(
        stride=horizon + 1,
        closed=counted([[*machine.closed, *outages_of(machine)] for machine in classes]),
        no_start=counted([machine.no_start for machine in classes]),
        outages=counted([outages_of(machine) for machine in classes]),
    )


def closed_before(calendar: Calendar, machine_class: int) -> Ints:
    """How many closed intervals lie before each time."""
    return calendar.closed[machine_class * calendar.stride :][: calendar.stride]


def open_starts(calendar: Calendar, machine_class: int, duration: int, starts: Ints) -> Ints:
    """Those of some starts at which a job may run. It must end within the horizon."""
    closed = closed_before(calendar, machine_class)
    no_start = calendar.no_start.reshape(-1, calendar.stride)[machine_class]
    starts = starts[closed[starts + duration] == closed[starts]]
    if no_start[-1]:
        starts = starts[no_start[starts + 1] == no_start[starts]]
    return np.asarray(starts)


def starts_between_outages(calendar: Calendar, machine_class: int, time: int, starts: Ints) -> Ints:
    """Those of some starts at which an arc of this time touches no outage."""
    outages = calendar.outages.reshape(-1, calendar.stride)[machine_class]
    kept: Ints = starts[outages[starts + time] == outages[starts]]
    return kept


@helper
def is_open(calendar: Calendar, machine_class: int, start: int, end: int) -> bool:
    """Whether a job may run in [start, end)."""
    row = machine_class * calendar.stride
    may_start = calendar.no_start[row + start + 1] == calendar.no_start[row + start]
    return bool(may_start & (calendar.closed[row + end] == calendar.closed[row + start]))


@helper
def has_outage(calendar: Calendar, machine_class: int, first: int, last: int) -> bool:
    """Whether the machines must be off at some time in [first, last)."""
    row = machine_class * calendar.stride
    return bool(calendar.outages[row + last] != calendar.outages[row + first])
