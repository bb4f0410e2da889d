"""A first schedule in a moment: every job as early as possible, the most urgent first."""

import heapq
from bisect import bisect_right

import numpy as np

from hybrid.model.integers import Ints
from hybrid.spaces.problem import Problem


def open_spans(problem: Problem) -> tuple[Ints, Ints]:
    """Where the stretches between closed spans begin and end."""
    is_open = np.concatenate(([False], np.diff(problem.graph.closed) == 0, [False]))
    edges = np.flatnonzero(np.diff(is_open))
    return edges[::2], edges[1::2]


def earliest_starts(problem: Problem, order: Ints | None = None) -> Ints:
    """Start times with no needless wait, in a given order of jobs or else by deadline.

    They may miss deadlines.
    """
    kind = problem.kind_of
    release, deadline = problem.kinds.release[kind].tolist(), problem.kinds.deadline[kind].tolist()
    durations, starts = problem.durations.tolist(), np.zeros(len(kind), np.int64)
    begins, ends = (edge.tolist() for edge in open_spans(problem))
    waiting = (np.argsort(release, kind="stable") if order is None else order).tolist()[::-1]
    ready: list[tuple[int, int]] = []
    now = 0
    while waiting or ready:
        while waiting and (not ready or (order is None and release[waiting[-1]] <= now)):
            job = waiting.pop()
            now = max(now, release[job])
            heapq.heappush(ready, (deadline[job], job))
        job = heapq.heappop(ready)[1]
        for span in range(bisect_right(ends, now), len(ends)):
            now = max(now, begins[span])
            if now + durations[job] <= ends[span]:
                break
            now = ends[span]
        starts[job] = now
        now += durations[job]
    return starts
