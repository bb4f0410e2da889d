"""The calendar: when each class of machines may work, start a job, and be other than off.

Work is counted in the *ticks* of a clock. Most modes have the clock for which each interval is a
tick. One that may pause has its class's clock, for which only the open intervals are. So work of
any kind takes consecutive ticks, and `end_of` says when it ends.

The search never breaks the calendar. The bound and the ILP have no column that would.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.jit import helper
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.model.machine import Machine
from hybrid.model.one_machine import MachineView, free_span
from hybrid.shop.lists import ints
from hybrid.shop.rules.rule import Rule
from hybrid.spaces.problem import count_intervals

Spans = Sequence[tuple[int, int]]
EVERY_INTERVAL = 0  # the clock of work that cannot pause


class CalendarRule(Rule):
    """Closed spans, outages, and spans in which no job may start."""

    fields = {Machine: {"closed", "outages", "no_start"}}


@by_reference
class Calendar(NamedTuple):
    """Rows of horizon + 1 entries. Most count the intervals of some kind before each time."""

    stride: int
    # By class.
    no_start: Ints  # only the open intervals among them
    outages: Ints
    # By class, with the outages. Further rows leave out what some modes can pause over.
    closed: Ints
    # By clock.
    ticks_before: Ints
    time_of_tick: Ints  # the horizon, beyond the last tick
    # By mode: where its rows begin.
    clock: Ints
    closed_row: Ints
    class_row: Ints


def outages_of(machine: MachineView) -> list[tuple[int, int]]:
    """Its outages, with the first and the last interval if it must be off in them."""
    first, last = free_span(machine)
    return [*machine.outages, (0, first), (last, machine.horizon)]


def closed_intervals(machine: MachineView) -> NDArray[np.bool_]:
    """Whether it cannot work, for each interval."""
    return _covered([*machine.closed, *outages_of(machine)], machine.horizon)


def build_calendar(classes: Sequence[MachineView], modes: Sequence[tuple[int, Spans]]) -> Calendar:
    """From one machine of each class, and each mode's class with the spans that it pauses over."""
    horizon = classes[0].horizon
    is_closed = list(map(closed_intervals, classes))
    rows: dict[tuple[int, Spans], int] = {(number, ()): number for number in range(len(classes))}
    clocks: dict[int | None, int] = {None: EVERY_INTERVAL}
    closed_row, clock = [], []
    for number, pauses in modes:
        closed_row.append(rows.setdefault((number, pauses), len(rows)))
        clock.append(clocks.setdefault(number if pauses else None, len(clocks)))
    is_tick = [np.ones(horizon, bool) if k is None else ~is_closed[k] for k in clocks]
    time_of_tick = np.full((len(clocks), horizon + 1), horizon)
    for row, ticks in zip(time_of_tick, map(np.flatnonzero, is_tick), strict=True):
        row[: len(ticks)] = ticks
    no_start = [_covered(machine.no_start, horizon) for machine in classes]
    return Calendar(
        stride=horizon + 1,
        no_start=_counted([a & ~b for a, b in zip(no_start, is_closed, strict=True)]),
        outages=_counted([_covered(outages_of(machine), horizon) for machine in classes]),
        closed=_counted([is_closed[k] & ~_covered(pauses, horizon) for k, pauses in rows]),
        ticks_before=_counted(is_tick),
        time_of_tick=time_of_tick.ravel(),
        clock=ints(clock) * (horizon + 1),
        closed_row=ints(closed_row) * (horizon + 1),
        class_row=ints(number for number, _ in modes) * (horizon + 1),
    )


def _covered(spans: Spans, horizon: int) -> NDArray[np.bool_]:
    return np.diff(count_intervals(spans, 0, horizon)) > 0


def _counted(rows: Sequence[NDArray[np.bool_]]) -> Ints:
    return np.pad(np.cumsum(rows, axis=1, dtype=np.int64), ((0, 0), (1, 0))).ravel()


def closed_before(calendar: Calendar, row: int) -> Ints:
    """How many closed intervals lie before each time, in the row that begins there."""
    return calendar.closed[row : row + calendar.stride]


def ends_of(calendar: Calendar, mode: Any, start: Ints, length: Any) -> Ints:
    """`end_of` for arrays."""
    clock = calendar.clock[mode]
    last_tick = np.minimum(calendar.ticks_before[clock + start] + length, calendar.stride) - 1
    ends: Ints = calendar.time_of_tick[clock + last_tick] + 1
    return ends


def open_starts(
    calendar: Calendar, mode: int, length: int, window: tuple[int, int], is_changeover: bool = False
) -> Ints:
    """The times at which a mode's work of some length may begin, and lies in a window."""
    clock = calendar.clock[mode]
    first, last = calendar.ticks_before[clock + np.clip(window, 0, calendar.stride - 1)]
    ticks = calendar.time_of_tick[clock + first : clock + max(first, last)]
    start, end = ticks[: max(0, len(ticks) - length + 1)], ticks[length - 1 :] + 1
    closed = calendar.closed[calendar.closed_row[mode] :]
    no_start = calendar.no_start[calendar.class_row[mode] :]
    is_allowed = closed[end] == closed[start]
    if no_start[calendar.stride - 1]:
        is_allowed &= no_start[end if is_changeover else start + 1] == no_start[start]
    return np.compress(is_allowed, start)


def starts_between_outages(calendar: Calendar, machine_class: int, time: int, starts: Ints) -> Ints:
    """Those of some starts at which an arc of this time touches no outage."""
    outages = calendar.outages[machine_class * calendar.stride :]
    return np.compress(outages[starts + time] == outages[starts], starts)


@helper
def end_of(calendar: Calendar, mode: int, start: int, length: int) -> int:
    """When a mode's work of some length ends. It is beyond the horizon if it cannot end in it."""
    clock = calendar.clock[mode]
    last_tick = min(calendar.ticks_before[clock + start] + length, calendar.stride) - 1
    return int(calendar.time_of_tick[clock + last_tick] + 1)


@helper
def may_work(calendar: Calendar, mode: int, start: int, end: int, is_changeover: bool) -> bool:
    """Whether a job or its changeover may run from a tick of its clock until `end`."""
    closed = np.uint64(calendar.closed_row[mode])  # unsigned, so that numba tests for no sign
    no_start = np.uint64(calendar.class_row[mode])
    first, last = np.uint64(start), np.uint64(end)
    starting = last if is_changeover else first + np.uint64(1)
    may_start = calendar.no_start[no_start + starting] == calendar.no_start[no_start + first]
    return bool(may_start & (calendar.closed[closed + last] == calendar.closed[closed + first]))


@helper
def is_closed(calendar: Calendar, machine_class: int, now: int) -> bool:
    """Whether the machines cannot work in an interval."""
    cell = machine_class * calendar.stride + now
    return bool(calendar.closed[cell + 1] != calendar.closed[cell])


@helper
def has_outage(calendar: Calendar, machine_class: int, first: int, last: int) -> bool:
    """Whether the machines must be off at some time in [first, last)."""
    row = machine_class * calendar.stride
    return bool(calendar.outages[row + last] != calendar.outages[row + first])
