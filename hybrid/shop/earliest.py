"""A shop's schedule with every job as early as the limit and the waits allow."""

import heapq
from collections.abc import Sequence

import numpy as np

from hybrid.shop.arrays import Timetable
from hybrid.shop.layout import Layout, Switching
from hybrid.shop.problem import ShopProblem


def most_urgent_first(problem: ShopProblem) -> Timetable | None:
    """No machine waits while a job could start on it. None if that leaves a job without a place.

    Of the jobs that could start at one time, the one that has to start first gets its machine.
    """
    layout, jobs = Layout(problem), problem.arrays.jobs
    urgency, waiting = _latest_starts(problem), np.diff(jobs.earlier_begin).tolist()
    # No job can start before its time in the queue, which is put right when its turn comes.
    queue = [(0, urgency[job], job) for job, count in enumerate(waiting) if not count]
    heapq.heapify(queue)
    while queue:
        time, _, job = heapq.heappop(queue)
        machines = [k for k in range(len(problem.names)) if layout.way(job, k) >= 0]
        soonest = max(jobs.release[job], min(layout.free_from[k] for k in machines))
        if soonest <= time:
            found = [(own, k) for k in machines if (own := _first_place(layout, job, k))]
            if not found:
                return None
            (switching, after), machine = min(found, key=lambda place: place[0][0].end)
            soonest = switching.end
        if soonest > time:
            heapq.heappush(queue, (int(soonest), urgency[job], job))
            continue
        layout.place(job, machine, switching)
        layout.close(machine, after)
        for later in jobs.later[jobs.later_begin[job] : jobs.later_begin[job + 1]].tolist():
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(queue, (layout.free_from[machine], urgency[later], later))
    return _closed(layout)


def in_order(
    problem: ShopProblem, machines: Sequence[int], starts: Sequence[int]
) -> Timetable | None:
    """The jobs keep the machines and the order that they have in a valid schedule."""
    layout = Layout(problem)
    for job in np.argsort(starts, kind="stable").tolist():
        if (place := _first_place(layout, job, machines[job])) is None:
            return None
        layout.place(job, machines[job], place[0])
        layout.close(machines[job], place[1])
    return _closed(layout)


def _first_place(layout: Layout, job: int, machine: int) -> tuple[Switching, Switching] | None:
    """The switching to a job's first possible start, and that from its end to the horizon's."""
    arrays, room = layout.problem.arrays, layout.room(machine)
    allowed, jobs = layout.open_starts(job, machine, room), arrays.jobs
    for link in range(*jobs.earlier_begin[job : job + 2]):
        other = jobs.earlier[link]
        length = arrays.ways.duration[layout.way(other, layout.machine[other])]
        allowed[: layout.start[other] + length + jobs.earlier_lag[link]] = 0
    duration = int(arrays.ways.duration[layout.way(job, machine)])
    while switching := layout.to_proc(machine, allowed, room):
        if after := layout.to_the_end(machine, switching.end + duration, room):
            return switching, after
        allowed[switching.end] = 0
    return None


def _latest_starts(problem: ShopProblem) -> list[int]:
    """When each job must start, for itself and those that wait for it to be on time."""
    jobs = problem.arrays.jobs
    ends = np.minimum(jobs.deadline, np.where(jobs.late_cost > 0, jobs.due, jobs.deadline))
    latest: list[int] = (ends - jobs.shortest).tolist()
    for job in reversed(problem.sequence):
        for link in range(*jobs.later_begin[job : job + 2]):
            needed_by = latest[jobs.later[link]] - int(jobs.later_lag[link])
            latest[job] = min(latest[job], needed_by - int(jobs.shortest[job]))
    return latest


def _closed(layout: Layout) -> Timetable | None:
    """The machines without a job have still to get to their final states."""
    for machine, first in enumerate(layout.free_from):
        if not first:
            if (switching := layout.to_the_end(machine, 0, layout.room(machine))) is None:
                return None
            layout.close(machine, switching)
    return layout.timetable()
