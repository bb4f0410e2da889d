"""A rough schedule that already follows the prices."""

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, blocked_at, cost_at
from hybrid.spaces.job_types import Kinds
from hybrid.spaces.problem import Problem

_NEARBY = 8
_MOST_STEPS = 3 * 10**7
_WINDOW_STEP, _WINDOW_CLASSES = 4, 20  # windows count as alike within four jobs' time, and past 80


def greedy_starts(problem: Problem, rng: np.random.Generator, noise: float, stop: Ints) -> Ints:
    """Each job takes the cheapest free time: first those with short windows, the hungriest first.

    A job that finds none overlaps others, which decoding the order then mends.
    """
    kinds, kind = problem.kinds, problem.kind_of
    urgency = (problem.due - kinds.release)[kind] // (_WINDOW_STEP * problem.durations.mean())
    hunger = problem.power[kind] / (problem.power.mean() or 1)
    hunger += noise * rng.standard_normal(len(kind))
    jobs = np.lexsort((-hunger, np.minimum(urgency, _WINDOW_CLASSES)))
    # What it costs to be in `proc` at a time, against never being there.
    visit = problem.opening + problem.closing
    never = min(problem.between(kind[:0], kind[:0], None, None), int(visit.min()))
    visit = np.minimum(visit - never, 2 * problem.ceiling) // 2
    starts = np.empty_like(kind)
    _take_cheapest(kinds, kind[jobs], visit, max(100, _MOST_STEPS // len(kind)), starts, stop)
    return starts[np.argsort(jobs)]


@kernel
def _take_cheapest(
    kinds: Kinds, order: Ints, visit: Ints, most: int, starts: Ints, stop: Ints
) -> None:
    """A job that touches no other pays `visit`, and one that joins two saves it."""
    room = np.empty(len(visit) + 1, np.int64)  # free intervals from each time on, or enough
    longest = 0
    for duration in kinds.duration:
        longest = max(longest, duration + 1)
    for now in range(len(room)):
        room[now] = longest
    for job in range(len(order)):
        kind = order[job]
        duration, first = kinds.duration[kind], kinds.release[kind]
        last = kinds.deadline[kind] - duration + 1
        if last - first > most:  # each looks at one stretch; the golden ratio spreads those evenly
            first += int(job * 0.6180339887 % 1 * (last - first - most))
            last = first + most
        best, starts[job] = INFINITE, first
        for start in range(first, first if stop[0] else last):
            free = room[np.uint64(start)]
            if free >= duration and not blocked_at(kinds, kind, start + duration):
                touching = (room[np.uint64(start - 1)] == 0) + (free == duration)
                cost = (
                    cost_at(kinds, kind, start + duration)
                    + (1 - touching) * visit[np.uint64(start)]
                )
                if cost < best:
                    best, starts[job] = cost, start
        if best == INFINITE and not stop[0]:
            starts[job] = _roomiest(kinds, kind, first, last, room)
        now, left = starts[job], duration
        while left and now < len(room):  # one that did not fit takes the next free intervals
            left -= room[now] > 0
            now += 1
        for before in range(max(0, starts[job] - longest), now):
            room[before] = min(room[before], max(0, starts[job] - before))


@helper
def _roomiest(kinds: Kinds, kind: int, first: int, last: int, room: Ints) -> int:
    """The first free time of the open stretch with most of them: the jobs there can move up."""
    duration = kinds.duration[kind]
    best, most, begin, free, length = first, 0, first, 0, 0
    for start in range(first, last):
        length += 1
        if blocked_at(kinds, kind, start + duration) or length > _NEARBY * duration:
            free = length = 0
        elif room[start]:
            begin = begin if free else start
            free += 1
            if free > most:
                best, most = begin, free
    return best
