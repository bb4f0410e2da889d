"""Quick proofs that an instance has no schedule, which name the jobs at fault."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.model.instance import job_label
from hybrid.model.integers import Ints
from hybrid.solver.first import earliest_starts, open_spans
from hybrid.spaces.problem import Problem

NO_SCHEDULE = "no order of the jobs fits their windows and the closed spans, though each fits alone"
_NAMED_JOBS = 8
_MOST_STEPS = 10**7


@dataclass(frozen=True)
class Conflict:
    """Jobs that need `work` intervals between `first` and `last`, where there is only `room`."""

    jobs: list[int]
    first: int
    last: int
    work: int
    room: int


def find_conflict(problem: Problem, stop: Ints) -> Conflict | None:
    """A machine that cannot start (no jobs), one job too long for its window, or a crowded span."""
    kinds, kind_of, closed = problem.kinds, problem.kind_of, problem.graph.closed
    if problem.latest < problem.earliest:
        return Conflict([], 0, 0, problem.work, 0)
    begins, ends = open_spans(problem)
    for job in np.sort(np.unique(kind_of, return_index=True)[1]).tolist():
        first, last = int(kinds.release[kind_of[job]]), int(kinds.deadline[kind_of[job]])
        room = int((np.minimum(ends, last) - np.maximum(begins, first)).max(initial=0))
        if room < problem.durations[job]:
            return Conflict([job], first, last, int(problem.durations[job]), room)
        if stop[0]:
            return None
    worst, conflict = 0, None
    firsts = np.unique(kinds.release)
    if len(firsts) * len(kinds.release) > _MOST_STEPS:  # then look only where jobs run late
        late = earliest_starts(problem) + problem.durations > kinds.deadline[kind_of]
        firsts = np.unique(np.append(firsts[0], kinds.release[kind_of[late]]))
    for first in firsts[: _MOST_STEPS // len(kinds.release)].tolist():
        inside = kinds.release >= first
        deadline = kinds.deadline[inside]  # kinds are sorted by deadline
        work = np.cumsum((kinds.duration * kinds.copies)[inside])
        rooms = deadline - first - (closed[deadline] - closed[first])
        at = int(np.argmax(work - rooms))
        if work[at] - rooms[at] > worst:
            worst, last = int(work[at] - rooms[at]), int(deadline[at])
            jobs = np.flatnonzero((inside & (kinds.deadline <= last))[kind_of]).tolist()
            conflict = Conflict(jobs, first, last, int(work[at]), int(rooms[at]))
        if stop[0]:
            break
    return conflict


def explain(
    problem: Problem,
    conflict: Conflict,
    moment: Callable[[int], str] = lambda time: f"time {time}",
    length: Callable[[int], str] = lambda count: f"{count} interval{'s' * (count != 1)}",
) -> str:
    """A conflict in words; `moment` and `length` say how to write times."""
    instance, jobs = problem.instance, conflict.jobs
    if not jobs:
        return "the machine cannot get from off to proc and back within the horizon"
    names = ", ".join(job_label(instance, job) for job in jobs[:_NAMED_JOBS])
    if len(jobs) > _NAMED_JOBS:
        names += f" and {len(jobs) - _NAMED_JOBS} more"
    if conflict.first >= problem.latest > problem.earliest:
        return (
            f"{names} is released at {moment(conflict.first)}, but all work must end by "
            f"{moment(problem.latest)}"
        )
    if conflict.last <= problem.earliest < problem.latest:
        return (
            f"{names} is due by {moment(conflict.last)}, but no work can start before "
            f"{moment(problem.earliest)}"
        )
    needs, room = ("needs", "unbroken room") if len(jobs) == 1 else ("together need", "room")
    return (
        f"{names} {needs} {length(conflict.work)}, but from {moment(conflict.first)} to "
        f"{moment(conflict.last)} there is {room} for only {length(conflict.room)}: "
        f"{length(conflict.work - conflict.room)} short"
    )
