"""Quick proofs that an instance has no schedule, which name the jobs at fault."""

from collections.abc import Iterable

import numpy as np

from hybrid.model.conflict import Conflict
from hybrid.model.integers import Ints
from hybrid.single.earliest import earliest_starts, open_spans
from hybrid.spaces.costs import INFINITE
from hybrid.spaces.problem import Problem

NO_SCHEDULE = (
    "no order of the jobs fits their windows{} and the closed spans, though each fits alone"
)
_MOST_STEPS = 10**7  # pairs of a release and a deadline; more find more conflicts, but take longer


def find_conflict(problem: Problem, stop: Ints, tried: Ints | None = None) -> Conflict | None:
    """A machine that cannot start (no jobs), one job too long for its window, or a crowded span.

    `tried` are any start times. A job that they place well needs no search for a place.
    """
    types, type_of, closed = problem.types, problem.type_of, problem.closed

    def found(jobs: Iterable[int], first: int, last: int, work: int, room: int) -> Conflict:
        first, last, earliest, latest = (
            t - problem.shift for t in (first, last, problem.earliest, problem.latest)
        )
        return Conflict(tuple(jobs), first, last, int(work), int(room), earliest, latest)

    if problem.latest < problem.earliest:
        return found((), 0, 0, problem.work, 0)
    begins, ends = open_spans(problem)
    suspects = np.sort(np.unique(type_of, return_index=True)[1])
    if tried is not None:
        suspects = suspects[problem.broken(tried, type_of)[suspects]]
    for job in suspects.tolist():
        first, last = int(types.release[type_of[job]]), int(types.deadline[type_of[job]])
        room = int((np.minimum(ends, last) - np.maximum(begins, first)).max(initial=0))
        if room < problem.durations[job] or not _has_start(problem, type_of[job]):
            return found([job], first, last, problem.durations[job], room)
        if stop[0]:
            return None
    worst, conflict = 0, None
    firsts = np.unique(types.release)
    if len(firsts) * len(types.release) > _MOST_STEPS:  # then look only where jobs run late
        late = earliest_starts(problem) + problem.durations > types.deadline[type_of]
        firsts = np.unique(np.append(firsts[0], types.release[type_of[late]]))
    for first in firsts[: _MOST_STEPS // len(types.release)].tolist():
        inside = types.release >= first
        deadline = types.deadline[inside]  # job types are sorted by deadline
        work = np.cumsum((types.duration * types.counts)[inside])
        rooms = deadline - first - (closed[deadline] - closed[first])
        at = int(np.argmax(work - rooms))
        if work[at] - rooms[at] > worst:
            worst, last = int(work[at] - rooms[at]), int(deadline[at])
            jobs = np.flatnonzero((inside & (types.deadline <= last))[type_of]).tolist()
            conflict = found(jobs, first, last, work[at], rooms[at])
        if stop[0]:
            break
    return conflict


def _has_start(problem: Problem, job_type: int) -> bool:
    """Whether a job type has any start that is not blocked. Its first days usually tell."""
    ends = problem.types.release[job_type] + problem.types.duration[job_type] + 200, INFINITE
    return not problem.has_blocked_starts or any(
        len(problem.starts_of(job_type, 0, e)[0]) for e in ends
    )
