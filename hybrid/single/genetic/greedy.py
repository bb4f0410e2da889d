"""A rough schedule that already follows the prices."""

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, blocked_at, cost_at
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.problem import HORIZON, Problem

# All set by trial. A job that finds no gap looks for free time in a stretch of this many times its
# duration. A longer stretch has more free time, but more jobs must then move up.
_NEARBY = 8
# Starts that all jobs together look at. Beyond that, each job sees only a stretch of its window.
_MOST_STEPS = 3 * 10**7
_LEAST_STEPS_PER_JOB = 100
_GOLDEN_RATIO = 0.6180339887  # its multiples, modulo 1, spread those stretches evenly
# Windows count as equally short within four jobs' time, and all past 80 jobs' time. Finer classes
# would keep more windows, and coarser ones give the jobs of high power more of the cheap times.
_WINDOW_STEP = 4
_WINDOW_CLASSES = 20


def greedy_starts(problem: Problem, rng: np.random.Generator, noise: float, stop: Ints) -> Ints:
    """Each job takes the cheapest free time: by shortest window first, then by highest power.

    A job that finds none overlaps others, which decoding the order then mends.
    """
    types = problem.types
    type_of = problem.type_of
    window_length = (problem.due - types.release)[type_of]
    window_class = window_length // (_WINDOW_STEP * problem.durations.mean())
    relative_power = problem.power[type_of] / (problem.power.mean() or 1)
    relative_power += noise * rng.standard_normal(len(type_of))
    jobs = np.lexsort((-relative_power, np.minimum(window_class, _WINDOW_CLASSES)))

    # What it costs to be in `proc` at a time, against never being there.
    through_proc = problem.opening + problem.closing
    no_jobs = type_of[:0]
    never = min(problem.cost_within(HORIZON, no_jobs, no_jobs), int(through_proc.min()))
    block_cost = np.minimum(through_proc - never, 2 * problem.ceiling) // 2

    most_steps = max(_LEAST_STEPS_PER_JOB, _MOST_STEPS // len(type_of))
    starts = np.empty_like(type_of)
    _take_cheapest(types, type_of[jobs], block_cost, most_steps, starts, stop)
    return starts[np.argsort(jobs)]


@kernel
def _take_cheapest(
    types: JobTypes, order: Ints, block_cost: Ints, most_steps: int, starts: Ints, stop: Ints
) -> None:
    """A job that touches no other pays `block_cost`, and one that joins two saves it."""
    # The free intervals in a row from each time on, counted no further than any job needs.
    free_run = np.empty(len(block_cost) + 1, np.int64)
    longest = 0
    for duration in types.duration:
        longest = max(longest, duration + 1)
    for now in range(len(free_run)):
        free_run[now] = longest
    for job in range(len(order)):
        job_type = order[job]
        duration = types.duration[job_type]
        first = types.release[job_type]
        last = types.deadline[job_type] - duration + 1
        if last - first > most_steps:
            first += int(job * _GOLDEN_RATIO % 1 * (last - first - most_steps))
            last = first + most_steps
        best = INFINITE
        starts[job] = first
        for start in range(first, first if stop[0] else last):
            free = free_run[np.uint64(start)]
            if free >= duration and not blocked_at(types, job_type, start + duration):
                touching = (free_run[np.uint64(start - 1)] == 0) + (free == duration)
                cost = cost_at(types, job_type, start + duration)
                cost += (1 - touching) * block_cost[np.uint64(start)]
                if cost < best:
                    best = cost
                    starts[job] = start
        if best == INFINITE and not stop[0]:
            starts[job] = _most_free(types, job_type, first, last, free_run)
        now = starts[job]
        left = duration
        while left and now < len(free_run):  # one that did not fit takes the next free intervals
            left -= free_run[now] > 0
            now += 1
        for before in range(max(0, starts[job] - longest), now):
            free_run[before] = min(free_run[before], max(0, starts[job] - before))


@helper
def _most_free(types: JobTypes, job_type: int, first: int, last: int, free_run: Ints) -> int:
    """The first free start in the unblocked stretch that has the most. Jobs there can move up."""
    duration = types.duration[job_type]
    best = first
    most_free = 0
    begin = first  # the current stretch's first free start
    free = 0
    length = 0
    for start in range(first, last):
        length += 1
        if blocked_at(types, job_type, start + duration) or length > _NEARBY * duration:
            free = length = 0
        elif free_run[start]:
            begin = begin if free else start
            free += 1
            if free > most_free:
                best = begin
                most_free = free
    return best
