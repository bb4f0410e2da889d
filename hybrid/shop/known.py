"""Turns a known schedule, such as yesterday's plan, into a timetable for the search."""

from collections.abc import Iterator

import numpy as np

from hybrid.jit import in_python
from hybrid.model.integers import Ints, integers
from hybrid.model.start import Start
from hybrid.shop.builder import ScheduleBuilder
from hybrid.shop.layout import Layout, gaps_in, laid_out
from hybrid.shop.lists import ints, zeros
from hybrid.shop.problem import ShopProblem
from hybrid.shop.timetable import UNPLACED, Timetable, leader_in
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
    machine, time = places_of(problem, start)
    given = start.changeover_starts or [None] * len(time)
    begin = ints(problem.horizon if wanted is None else wanted for wanted in given)
    as_before = [_drawn(problem, name, start) for name in problem.names]
    while True:
        layout = laid_out(problem.arrays, machine, time, begin)
        builder = ScheduleBuilder(problem)
        machine = layout.machine.copy()
        for number, drawn in enumerate(as_before):
            for start_out_of_reach in _switch_between(builder, layout, number, drawn):
                if start_out_of_reach is None:
                    return None
                machine[(machine == number) & (time == start_out_of_reach)] = UNPLACED
        if (machine == layout.machine).all():
            return Timetable(machine, time, builder.doing.ravel())


def _switch_between(
    builder: ScheduleBuilder, layout: Layout, machine: int, as_before: list[Ints]
) -> Iterator[int | None]:
    """Give a machine its work and its switching. Yield the start of each batch that is in the way.

    None says that the machine cannot get to its final state, even without any.
    """
    horizon = builder.problem.horizon
    doing = layout.doing[machine * horizon :][:horizon]
    draw = layout.draw[machine * horizon :][:horizon]
    caps = [*as_before, builder.room(machine), np.full(horizon, INFINITE)]
    begins, ends = gaps_in(doing)
    latest_start = None
    for first, last in zip(ends.tolist(), begins[1:].tolist(), strict=False):
        start = int(layout.start[in_python(leader_in)(doing[first])])
        allowed = zeros(first + 1)
        allowed[first] = 1
        tries = (builder.to_proc(machine, allowed, most) for most in caps)
        if switching := next(filter(None, tries), None):
            builder.work(machine, switching, doing[first:last], draw[first:last])
            latest_start = int(layout.start[in_python(leader_in)(doing[last - 1])])
        else:
            yield start
    tries = (builder.to_the_end(machine, builder.free_from[machine], most) for most in caps)
    if switching := next(filter(None, tries), None):
        builder.close(machine, switching)
    else:
        yield latest_start


def _drawn(problem: ShopProblem, name: str, start: Start) -> list[Ints]:
    """What a machine drew in each interval, if that is known."""
    states = (start.machine_states or {}).get(name)
    if states is None:
        return []
    whole = integers(problem.shop).powers
    powers = problem.shop.machines[name].powers
    of_label = {label: whole[power] for label, power in powers.items()}
    return [np.array([of_label.get(label, 0) for label in states], np.int64)]
