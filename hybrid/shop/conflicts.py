"""Simple counts which prove that a shop has no schedule, and say why."""

from typing import NamedTuple

import numpy as np

from hybrid.model.conflict import Conflict, stuck
from hybrid.model.integers import Ints, integers
from hybrid.model.job import job_label
from hybrid.model.values import shown, some_of
from hybrid.shop.columns import Flow
from hybrid.spaces.costs import REACHABLE

_MOST_STEPS = 10**7  # of pairs of a release and a deadline, over all sets of machines
_MOST_NAMED = 6


class Cause(NamedTuple):
    """Why there is no schedule: in words, and as figures if some machines have too little room."""

    reason: str
    conflict: Conflict | None = None


def fault_of_one(flow: Flow, stop: Ints) -> Cause | None:
    """Why one machine or one job rules out any schedule, if one does."""
    return _stuck_machine(flow) or _misfit(flow, stop)


def shortage(flow: Flow, stop: Ints) -> Cause | None:
    """Why the jobs cannot fit together, if a count of time or energy shows it."""
    return _crowding(flow, stop) or _energy(flow)


def _stuck_machine(flow: Flow) -> Cause | None:
    problem, nothing = flow.problem, np.empty(0, np.int64)
    for own in problem.classes:
        if problem.switching(own, nothing, nothing)[0][0] >= REACHABLE:
            name = problem.names[own.members[0]]
            reason = f"machine {shown(name)} cannot get to its final state in time"
            return Cause(reason, stuck(name))
    return None


def _misfit(flow: Flow, stop: Ints) -> Cause | None:
    """A job that has no start on any machine, even with the shop to itself."""
    problem, shop = flow.problem, flow.problem.arrays
    for job_type, job in enumerate(flow.first_job.tolist()):
        ways = range(*shop.ways.begin[job_type : job_type + 2])
        if stop[0]:
            return None
        if any(len(flow.starts_of(way)) for way in ways):
            continue
        label = job_label(problem.shop, job)
        if any(len(flow.starts_of(way, within_limit=False)) for way in ways):
            return Cause(
                f"{label} fits no machine: wherever it may run, it alone breaks the site's limit"
            )
        given, first, last = problem.shop.jobs[job], shop.jobs.release[job], shop.jobs.deadline[job]
        is_linked = given.after or shop.jobs.later_begin[job + 1] > shop.jobs.later_begin[job]
        window = "the jobs before and after it leave" if is_linked else "its window is"
        return Cause(
            f"{label} fits no machine: it needs at least {shop.jobs.shortest[job]} intervals, but "
            f"{window} [{first}, {max(first, last)}), in which none of its machines is open so "
            "long",
            _misfit_in_figures(flow, job, ways),
        )
    return None


def _misfit_in_figures(flow: Flow, job: int, ways: range) -> Conflict:
    problem, jobs, room = flow.problem, flow.problem.arrays.jobs, 0
    first, last = int(jobs.release[job]), int(max(jobs.release[job], jobs.deadline[job]))
    classes = [problem.classes[number] for number in problem.arrays.ways.machine_class[ways]]
    for own in classes:  # times with the same count of closed intervals lie in one open stretch
        room = max(room, int(np.bincount(own.closed[first : last + 1]).max(initial=1)) - 1)
    names = tuple(problem.names[number] for own in classes for number in own.members)
    work = int(jobs.shortest[job])
    return Conflict((job,), first, last, work, room, 0, problem.horizon, names)


def _crowding(flow: Flow, stop: Ints) -> Cause | None:
    """Jobs that only some machines can run, and that need more time than those have in a span."""
    problem, jobs, steps = flow.problem, flow.problem.arrays.jobs, 0
    can_run = problem.arrays.ways.of.reshape(-1, len(problem.classes)) >= 0
    by_deadline = np.argsort(jobs.deadline, kind="stable")
    times = np.arange(problem.horizon + 1)
    open_time = np.array([times - own.closed for own in problem.classes]) * flow.machines[:, None]
    for chosen in np.unique(np.vstack((can_run, can_run.any(axis=0))), axis=0):
        if (steps := steps + can_run.size + open_time.size) > _MOST_STEPS:
            return None
        confined = by_deadline[~(can_run & ~chosen).any(axis=1)[jobs.type_of[by_deadline]]]
        room = open_time[chosen].sum(axis=0)
        for first in np.unique(jobs.release[confined]).tolist():
            if (steps := steps + len(confined) + 1000) > _MOST_STEPS or stop[0]:
                return None
            inside = confined[jobs.release[confined] >= first]
            work, rooms = jobs.shortest[inside].cumsum(), room[jobs.deadline[inside]] - room[first]
            if (work - rooms)[at := int(np.argmax(work - rooms))] > 0:
                crowd = tuple(sorted(inside[: at + 1].tolist()))
                labels = [job_label(problem.shop, job) for job in crowd]
                more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
                machines = np.flatnonzero(chosen[problem.arrays.classes.of_machine])
                names, last = (
                    tuple(problem.names[k] for k in machines),
                    int(jobs.deadline[inside[at]]),
                )
                figures = first, last, int(work[at]), int(rooms[at]), 0, problem.horizon
                return Cause(
                    f"{', '.join(labels[:_MOST_NAMED])}{more} together need {work[at]} intervals "
                    f"on {some_of(names)}, but in [{first}, {last}) there are only {rooms[at]}",
                    Conflict(crowd, *figures, names),
                )
    return None


def _energy(flow: Flow) -> Cause | None:
    ways, numbers = flow.problem.arrays.ways, integers(flow.problem.shop)
    if not len(flow.jobs):
        return None
    of_way = np.add.reduceat(ways.run_power * ways.run_length, ways.run_begin[:-1])
    least = np.minimum.reduceat(of_way, ways.begin[:-1])
    needed = sum(
        energy * count for energy, count in zip(least.tolist(), flow.jobs.tolist(), strict=True)
    )
    if needed <= (allowed := sum(numbers.headroom.tolist())):
        return None
    return Cause(
        f"the site's limit allows only {100 * allowed // needed}% of the energy that the jobs need"
    )
