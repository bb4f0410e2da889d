"""A rough schedule that already follows the prices."""

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, blocked_at, cost_at
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.problem import HORIZON, Problem

# All set by trial. A job that finds no gap looks for free time within so many of its lengths;
# a longer stretch has more, but more jobs must then move up.
_NEARBY = 8
_MOST_STEPS = 3 * 10**7  # starts looked at in all; beyond that, each job sees part of its window
# Windows count as equally short within four jobs' time, and all past 80 jobs' time. Finer classes
# would keep more windows, and coarser ones give the hungry jobs more of the cheap times.
_WINDOW_STEP, _WINDOW_CLASSES = 4, 20


def greedy_starts(problem: Problem, rng: np.random.Generator, noise: float, stop: Ints) -> Ints:
    """Each job takes the cheapest free time: first those with short windows, the hungriest first.

    A job that finds none overlaps others, which decoding the order then mends.
    """
    types, job_type = problem.types, problem.type_of
    urgency = (problem.due - types.release)[job_type] // (_WINDOW_STEP * problem.durations.mean())
    hunger = problem.power[job_type] / (problem.power.mean() or 1)
    hunger += noise * rng.standard_normal(len(job_type))
    jobs = np.lexsort((-hunger, np.minimum(urgency, _WINDOW_CLASSES)))
    # What it costs to be in `proc` at a time, against never being there.
    visit = problem.opening + problem.closing
    never = min(problem.cost_within(HORIZON, job_type[:0], job_type[:0]), int(visit.min()))
    visit = np.minimum(visit - never, 2 * problem.ceiling) // 2
    starts = np.empty_like(job_type)
    _take_cheapest(
        types, job_type[jobs], visit, max(100, _MOST_STEPS // len(job_type)), starts, stop
    )
    return starts[np.argsort(jobs)]


@kernel
def _take_cheapest(
    types: JobTypes, order: Ints, visit: Ints, most: int, starts: Ints, stop: Ints
) -> None:
    """A job that touches no other pays `visit`, and one that joins two saves it."""
    free_run = np.empty(len(visit) + 1, np.int64)  # free intervals from each time on, or enough
    longest = 0
    for duration in types.duration:
        longest = max(longest, duration + 1)
    for now in range(len(free_run)):
        free_run[now] = longest
    for job in range(len(order)):
        job_type = order[job]
        duration, first = types.duration[job_type], types.release[job_type]
        last = types.deadline[job_type] - duration + 1
        if last - first > most:  # each looks at one stretch; the golden ratio spreads those evenly
            first += int(job * 0.6180339887 % 1 * (last - first - most))
            last = first + most
        best, starts[job] = INFINITE, first
        for start in range(first, first if stop[0] else last):
            free = free_run[np.uint64(start)]
            if free >= duration and not blocked_at(types, job_type, start + duration):
                touching = (free_run[np.uint64(start - 1)] == 0) + (free == duration)
                cost = (
                    cost_at(types, job_type, start + duration)
                    + (1 - touching) * visit[np.uint64(start)]
                )
                if cost < best:
                    best, starts[job] = cost, start
        if best == INFINITE and not stop[0]:
            starts[job] = _most_free(types, job_type, first, last, free_run)
        now, left = starts[job], duration
        while left and now < len(free_run):  # one that did not fit takes the next free intervals
            left -= free_run[now] > 0
            now += 1
        for before in range(max(0, starts[job] - longest), now):
            free_run[before] = min(free_run[before], max(0, starts[job] - before))


@helper
def _most_free(types: JobTypes, job_type: int, first: int, last: int, free_run: Ints) -> int:
    """The first free time of the open stretch with most of them: the jobs there can move up."""
    duration = types.duration[job_type]
    best, most, begin, free, length = first, 0, first, 0, 0
    for start in range(first, last):
        length += 1
        if blocked_at(types, job_type, start + duration) or length > _NEARBY * duration:
            free = length = 0
        elif free_run[start]:
            begin = begin if free else start
            free += 1
            if free > most:
                best, most = begin, free
    return best
