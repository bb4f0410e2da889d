"""Quick proofs that an instance has no schedule, which name the jobs at fault."""

from collections.abc import Iterable

import numpy as np

from hybrid.model.conflict import Conflict
from hybrid.model.integers import Ints
from hybrid.single.earliest import FIRST_REACH, earliest_starts, open_spans
from hybrid.spaces.costs import INFINITE
from hybrid.spaces.problem import Problem

NO_SCHEDULE = (
    "no order of the jobs fits their windows{} and the closed spans, though each fits alone"
)
_MOST_STEPS = 10**7  # pairs of a release and a deadline; more find more conflicts, but take longer


def find_conflict(problem: Problem, stop: Ints, tried: Ints | None = None) -> Conflict | None:
    """A machine that cannot start (no jobs), one job too long for its window, or a crowded span.

    `tried` are any start times. A job that is valid at its time there needs no search for a start.
    """
    if problem.latest < problem.earliest:
        return _conflict(problem, jobs=(), first=0, last=0, work=problem.work, room=0)
    types = problem.types
    type_of = problem.type_of
    begins, ends = open_spans(problem)
    _, first_of_each_type = np.unique(type_of, return_index=True)
    to_check = np.sort(first_of_each_type)
    if tried is not None:
        to_check = to_check[problem.broken(tried, type_of)[to_check]]
    for job in to_check.tolist():
        first = int(types.release[type_of[job]])
        last = int(types.deadline[type_of[job]])
        room = int((np.minimum(ends, last) - np.maximum(begins, first)).max(initial=0))
        if room < problem.durations[job] or not _has_start(problem, type_of[job]):
            return _conflict(problem, [job], first, last, work=problem.durations[job], room=room)
        if stop[0]:
            return None
    return _most_crowded_span(problem, stop)


def _most_crowded_span(problem: Problem, stop: Ints) -> Conflict | None:
    """The span from a release to a deadline whose jobs exceed its open time by the most."""
    types = problem.types
    type_of = problem.type_of
    closed = problem.closed
    firsts = np.unique(types.release)
    if len(firsts) * len(types.release) > _MOST_STEPS:  # then look only where jobs run late
        late = earliest_starts(problem) + problem.durations > types.deadline[type_of]
        firsts = np.unique(np.append(firsts[0], types.release[type_of[late]]))
    worst_excess = 0
    conflict = None
    for first in firsts[: _MOST_STEPS // len(types.release)].tolist():
        inside = types.release >= first
        deadline = types.deadline[inside]  # job types are sorted by deadline
        work = np.cumsum((types.duration * types.counts)[inside])
        room = deadline - first - (closed[deadline] - closed[first])
        at = int(np.argmax(work - room))
        excess = int(work[at] - room[at])
        if excess > worst_excess:
            worst_excess = excess
            last = int(deadline[at])
            jobs = np.flatnonzero((inside & (types.deadline <= last))[type_of]).tolist()
            conflict = _conflict(problem, jobs, first, last, work=work[at], room=room[at])
        if stop[0]:
            break
    return conflict


def _conflict(
    problem: Problem, jobs: Iterable[int], first: int, last: int, work: int, room: int
) -> Conflict:
    """The record, with times as the instance counts them."""
    shift = problem.shift
    return Conflict(
        jobs=tuple(jobs),
        first=first - shift,
        last=last - shift,
        work=int(work),
        room=int(room),
        earliest=problem.earliest - shift,
        latest=problem.latest - shift,
    )


def _has_start(problem: Problem, job_type: int) -> bool:
    """Whether a job type has any start that is not blocked. Its first days usually tell."""
    if not problem.has_blocked_starts:
        return True
    earliest_end = problem.types.release[job_type] + problem.types.duration[job_type]
    for last in (earliest_end + FIRST_REACH, INFINITE):
        starts, _ = problem.starts_of(job_type, last=last)
        if len(starts):
            return True
    return False
