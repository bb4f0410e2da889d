"""Turns a known schedule, such as yesterday's plan, into a timetable for the search."""

import numpy as np

from hybrid.model.integers import Ints, integers
from hybrid.model.start import Start
from hybrid.shop.builder import ScheduleBuilder
from hybrid.shop.problem import ShopProblem
from hybrid.shop.timetable import UNPLACED, Timetable
from hybrid.spaces.costs import INFINITE


def places_of(problem: ShopProblem, start: Start) -> tuple[Ints, Ints]:
    """Each job's machine, which may be `UNPLACED`, and its start."""
    numbers = {name: number for number, name in enumerate(problem.names)}
    machine = np.full(len(start.starts), UNPLACED)
    time = np.zeros_like(machine)
    for job, (name, begins) in enumerate(zip(start.machines or (), start.starts, strict=False)):
        if name in numbers and begins is not None and 0 <= begins < problem.horizon:
            machine[job] = numbers[name]
            time[job] = begins
    return machine, time


def timetable_of(problem: ShopProblem, start: Start) -> Timetable | None:
    """A job that does not fit where it was is left unplaced. Capacities and links may be broken.

    Where it can, a machine switches with no more power than it did, so that the limit and the peak
    hold as they did. It is None if some machine cannot get to its final state.
    """
    builder = ScheduleBuilder(problem)
    machines, times = places_of(problem, start)
    unlimited = np.full(problem.horizon, INFINITE)
    as_before = [_drawn(problem, name, start) for name in problem.names]

    def caps(machine: int) -> list[Ints]:
        return [*as_before[machine], builder.room(machine), unlimited]

    for job in np.argsort(times, kind="stable").tolist():
        machine, time = int(machines[job]), int(times[job])
        if machine == UNPLACED or time < builder.free_from[machine]:
            continue
        allowed = builder.open_starts(job, machine, unlimited)[: time + 1]
        allowed[:time] = 0
        tries = (builder.to_proc(machine, allowed, most) for most in caps(machine))
        if switching := next(filter(None, tries), None):
            builder.place(job, machine, switching)
    for machine, first in enumerate(builder.free_from):
        tries = (builder.to_the_end(machine, first, most) for most in caps(machine))
        if (switching := next(filter(None, tries), None)) is None:
            return None
        builder.close(machine, switching)
    return builder.timetable()


def _drawn(problem: ShopProblem, name: str, start: Start) -> list[Ints]:
    """What a machine drew in each interval, if that is known."""
    states = (start.machine_states or {}).get(name)
    if states is None:
        return []
    whole = integers(problem.shop).powers
    powers = problem.shop.machines[name].powers
    of_label = {label: whole[power] for label, power in powers.items()}
    return [np.array([of_label.get(label, 0) for label in states], np.int64)]
