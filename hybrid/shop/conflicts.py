"""Simple counts which prove that a shop has no schedule, and say why."""

from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.model.conflict import Conflict, stuck
from hybrid.model.integers import Ints
from hybrid.model.job import job_label
from hybrid.model.shop import Shop
from hybrid.model.values import shown, some_of
from hybrid.shop.flow.activities import Activities
from hybrid.shop.jobs import MANDATORY, NO_MODE
from hybrid.shop.rules.calendar import closed_before
from hybrid.shop.rules.precedence import links_into, links_out_of
from hybrid.shop.rules.rule import POWER
from hybrid.spaces.costs import REACHABLE

_MOST_STEPS = 10**7  # of pairs of a release and a deadline, over all sets of machines
_STEPS_FOR_A_RELEASE = 1000  # what the calls of numpy take, however few the jobs are
_MOST_NAMED = 6


class Cause(NamedTuple):
    """Why there is no schedule: in words, and as figures if some machines have too little room."""

    reason: str
    conflict: Conflict | None = None


def fault_of_one(activities: Activities, stop: Ints) -> Cause | None:
    """Why one machine or one job rules out any schedule, if one does."""
    return _stuck_machine(activities) or _misfit(activities, stop)


def shortage(activities: Activities, stop: Ints) -> Cause | None:
    """Why the jobs cannot fit together, if a count of time or energy shows it."""
    return _crowding(activities, stop) or _energy(activities)


def _stuck_machine(activities: Activities) -> Cause | None:
    problem = activities.problem
    for alike in problem.classes:
        if problem.cost_without_jobs(alike) >= REACHABLE:
            name = problem.names[alike.members[0]]
            return Cause(
                f"machine {shown(name)} cannot get to its final state in time", stuck(name)
            )
    return None


def _misfit(activities: Activities, stop: Ints) -> Cause | None:
    """A job that has no start on any machine, even with the shop to itself."""
    shop = activities.problem.arrays
    for job_type in np.flatnonzero(~_fit_at_their_release(activities)).tolist():
        job = int(activities.first_job[job_type])
        modes = range(shop.modes.begin[job_type], shop.modes.begin[job_type + 1])
        if stop[0]:
            return None
        if shop.jobs.skip_cost[job] != MANDATORY or any(_may_fit(activities, k) for k in modes):
            continue
        label = job_label(activities.problem.shop, job)
        if any(len(activities.open_starts(mode)) for mode in modes):
            return Cause(
                f"{label} fits no machine: wherever it may run, {_excess(activities, modes)}"
            )
        conflict = _misfit_in_figures(activities, job, modes)
        is_linked = links_into(shop.links, job) or links_out_of(shop.links, job)
        window = "the jobs before and after it leave" if is_linked else "its window is"
        reason = (
            f"{label} fits no machine: it needs at least {conflict.work} intervals, but {window} "
            f"[{conflict.first}, {conflict.last}), in which none of its machines is open so long"
        )
        if longest_pause := activities.problem.shop.jobs[job].longest_pause:
            reason += f", even with pauses of up to {longest_pause} intervals (longest_pause)"
        return Cause(reason, conflict)
    return None


def _fit_at_their_release(activities: Activities) -> NDArray[np.bool_]:
    """By job type. It spares most types the search for a start."""
    shop = activities.problem.arrays
    calendar = shop.calendar
    job = activities.first_job[shop.modes.job_type]
    start = shop.jobs.release[job].clip(0, shop.horizon)
    end = start + shop.modes.duration
    fits = end <= shop.jobs.deadline[job]
    row = calendar.class_row
    for barred_before in calendar.closed, calendar.no_start:
        fits &= barred_before[row + end.clip(0, shop.horizon)] == barred_before[row + start]
    fits &= np.array([not activities.sometimes_short(one) for one in activities.of_mode], bool)
    return np.bincount(shop.modes.job_type, fits, len(activities.jobs)) > 0


def _may_fit(activities: Activities, mode: int) -> bool:
    if activities.may_share[mode]:  # in a batch, it may run with another job's pauses and needs
        first, last = activities.window_of(mode)
        return bool(last - first >= activities.problem.arrays.modes.duration[mode])
    return bool(len(activities.starts_of(mode)))


def _runs_alone(activities: Activities) -> NDArray[np.bool_]:
    """For each job type, whether it must run and cannot share a batch."""
    shop = activities.problem.arrays
    runs_alone: NDArray[np.bool_] = shop.jobs.skip_cost[activities.first_job] == MANDATORY
    runs_alone[shop.modes.job_type[activities.may_share]] = False
    return runs_alone


def _excess(activities: Activities, modes: range) -> str:
    """What a job may need too much of."""
    short = {
        run.resource for k in modes for run in activities.sometimes_short(activities.of_mode[k])
    }
    names = [shown(activities.problem.resources.names[k]) for k in sorted(short - {POWER})]
    causes = ["breaks the site's limit"] if POWER in short else []
    if names:
        causes.append(f"needs more of {' or '.join(names)} than there is")
    return f"it alone {', or '.join(causes)}"


def _misfit_in_figures(activities: Activities, job: int, modes: range) -> Conflict:
    problem = activities.problem
    shop = problem.arrays
    first = int(shop.jobs.release[job])
    last = max(first, int(shop.jobs.deadline[job]))
    classes = shop.modes.machine_class[modes].tolist()
    room = 0
    for mode in modes:  # intervals with the same count of closed ones lie in one open stretch
        counts = closed_before(shop.calendar, shop.calendar.closed_row[mode])[first:last]
        closed = closed_before(shop.calendar, shop.calendar.class_row[mode])[first : last + 1]
        room = max(room, int(np.bincount(counts[np.diff(closed) == 0]).max(initial=0)))
    return Conflict(
        jobs=(job,),
        first=first,
        last=last,
        work=int(shop.jobs.shortest[job]),
        room=room,
        earliest=0,
        latest=problem.horizon,
        machines=tuple(problem.names[k] for n in classes for k in problem.classes[n].members),
    )


def _crowding(activities: Activities, stop: Ints) -> Cause | None:
    """Jobs that only some machines can run, and that need more time than those have in a span."""
    problem = activities.problem
    shop = problem.arrays
    jobs = shop.jobs
    can_run = shop.modes.of.reshape(-1, len(problem.classes)) != NO_MODE  # by type and class
    by_deadline = np.argsort(jobs.deadline, kind="stable")
    by_deadline = by_deadline[_runs_alone(activities)[jobs.type_of[by_deadline]]]
    closed = shop.calendar.closed.reshape(-1, shop.calendar.stride)[: len(problem.classes)]
    open_before = (np.arange(problem.horizon + 1) - closed) * activities.machines[:, None]
    steps = 0
    class_sets = {row.tobytes(): row for row in (*can_run, can_run.any(axis=0))}
    for _, chosen in sorted(class_sets.items()):
        steps += can_run.size + open_before.size
        if steps > _MOST_STEPS:
            return None
        is_confined = ~(can_run & ~chosen).any(axis=1)
        confined = by_deadline[is_confined[jobs.type_of[by_deadline]]]
        room_before = open_before[chosen].sum(axis=0)
        for first in np.unique(jobs.release[confined]).tolist():
            steps += len(confined) + _STEPS_FOR_A_RELEASE
            if steps > _MOST_STEPS or stop[0]:
                return None
            inside = confined[jobs.release[confined] >= first]
            work = jobs.shortest[inside].cumsum()
            room = room_before[jobs.deadline[inside]] - room_before[first]
            worst = int(np.argmax(work - room))
            if work[worst] > room[worst]:
                machines = np.flatnonzero(chosen[shop.classes.of_machine])
                conflict = Conflict(
                    jobs=tuple(sorted(inside[: worst + 1].tolist())),
                    first=first,
                    last=int(jobs.deadline[inside[worst]]),
                    work=int(work[worst]),
                    room=int(room[worst]),
                    earliest=0,
                    latest=problem.horizon,
                    machines=tuple(problem.names[k] for k in machines),
                )
                return Cause(_crowding_in_words(problem.shop, conflict), conflict)
    return None


def _crowding_in_words(shop: Shop, conflict: Conflict) -> str:
    labels = ", ".join(job_label(shop, job) for job in conflict.jobs[:_MOST_NAMED])
    if len(conflict.jobs) > _MOST_NAMED:
        labels += f" and {len(conflict.jobs) - _MOST_NAMED} more"
    return (
        f"{labels} together need {conflict.work} intervals on {some_of(conflict.machines)}, but in "
        f"[{conflict.first}, {conflict.last}) there are only {conflict.room}"
    )


def _energy(activities: Activities) -> Cause | None:
    modes = activities.problem.arrays.modes
    if not len(modes.duration):
        return None
    by_mode = np.add.reduceat(modes.run_power * modes.run_length, modes.run_begin[:-1])
    by_type = np.full(len(activities.jobs), by_mode.max())
    np.minimum.at(by_type, modes.job_type, by_mode)
    needed = sum(map(mul, by_type.tolist(), (activities.jobs * _runs_alone(activities)).tolist()))
    allowed = sum(activities.problem.arrays.meter.headroom.tolist())
    if needed <= allowed:
        return None
    return Cause(
        f"the site's limit allows only {100 * allowed // needed}% of the energy that the jobs need"
    )
