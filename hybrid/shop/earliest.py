"""A shop's schedule with every job as early as the limit and the links allow."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.shop.builder import ScheduleBuilder, Switching
from hybrid.shop.jobs import NO_MODE
from hybrid.shop.problem import ShopProblem
from hybrid.shop.rules.precedence import links_into, links_out_of
from hybrid.shop.timetable import Timetable


class _Place(NamedTuple):
    """A machine's switching to a job's start, and from its end to the horizon's."""

    machine: int
    before: Switching
    after: Switching


def most_urgent_first(problem: ShopProblem) -> Timetable | None:
    """No machine waits while a job could start on it. None if that leaves a job without a place.

    Of the jobs that could start at one time, the one that has to start first gets its machine.
    """
    builder = ScheduleBuilder(problem)
    jobs = problem.arrays.jobs
    links = problem.arrays.links
    latest = (jobs.wanted_end - jobs.shortest).tolist()
    unplaced_before = np.diff(links.into_begin).tolist()
    # No job can start before its time in the queue, which is put right when its turn comes.
    queue = [(0, latest[job], job) for job, count in enumerate(unplaced_before) if not count]
    heapq.heapify(queue)
    while queue:
        time, _, job = heapq.heappop(queue)
        machines = [k for k in range(len(problem.names)) if problem.mode_on(job, k) != NO_MODE]
        soonest = max(jobs.release[job], min(builder.free_from[k] for k in machines))
        if soonest <= time:
            places = [place for k in machines if (place := _first_place(builder, job, k))]
            if not places:
                return None
            best = min(places, key=lambda place: place.before.end)
            soonest = best.before.end
        if soonest > time:
            heapq.heappush(queue, (int(soonest), latest[job], job))
            continue
        _put(builder, job, best)
        for later in links.later[links_out_of(links, job)].tolist():
            unplaced_before[later] -= 1
            if not unplaced_before[later]:
                heapq.heappush(queue, (int(builder.end[job]), latest[later], later))
    return _closed(builder)


def in_order(
    problem: ShopProblem, machines: Sequence[int], starts: Sequence[int]
) -> Timetable | None:
    """The jobs keep the machines and the order that they have in a valid schedule."""
    builder = ScheduleBuilder(problem)
    for job in np.argsort(starts, kind="stable").tolist():
        if (place := _first_place(builder, job, machines[job])) is None:
            return None
        _put(builder, job, place)
    return _closed(builder)


def _first_place(builder: ScheduleBuilder, job: int, machine: int) -> _Place | None:
    arrays = builder.problem.arrays
    room = builder.room(machine)
    allowed = builder.open_starts(job, machine, room)
    for link in links_into(arrays.links, job):
        allowed[: max(0, builder.end[arrays.links.earlier[link]] + arrays.links.lag[link])] = 0
    duration = int(arrays.modes.duration[builder.problem.mode_on(job, machine)])
    while before := builder.to_proc(machine, allowed, room):
        if after := builder.to_the_end(machine, before.end + duration, room):
            return _Place(machine, before, after)
        allowed[before.end] = 0
    return None


def _put(builder: ScheduleBuilder, job: int, place: _Place) -> None:
    builder.place(job, place.machine, place.before)
    builder.close(place.machine, place.after)


def _closed(builder: ScheduleBuilder) -> Timetable | None:
    """The machines without a job have still to get to their final states."""
    for machine, first in enumerate(builder.free_from):
        if not first:
            if (switching := builder.to_the_end(machine, 0, builder.room(machine))) is None:
                return None
            builder.close(machine, switching)
    return builder.timetable()
