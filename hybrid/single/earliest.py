"""A first schedule in a moment: every job as early as possible, the most urgent first."""

import heapq
from bisect import bisect_left
from functools import lru_cache

import numpy as np

from hybrid.model.integers import Ints
from hybrid.spaces.problem import Problem

_LOOKAHEAD = 10  # unreleased jobs that may be waited for; more keep more deadlines, slowly


def open_spans(problem: Problem) -> tuple[Ints, Ints]:
    """Where the stretches between closed spans begin and end."""
    is_open = np.concatenate(([False], np.diff(problem.closed) == 0, [False]))
    edges = np.flatnonzero(np.diff(is_open))
    return edges[::2], edges[1::2]


def earliest_starts(problem: Problem, order: Ints | None = None) -> Ints:
    """Start times with no needless wait, in a given order of jobs or else by deadline.

    They may miss deadlines.
    """
    job_type = problem.type_of
    if not len(job_type):
        return job_type
    limited = problem.has_blocked_starts
    if not (np.ptp(problem.types.release) or problem.closed[-1] or limited):  # nothing to wait for
        order = np.argsort(problem.due[job_type], kind="stable") if order is None else order
        ends = np.empty_like(order)
        ends[order] = problem.types.release[0] + np.cumsum(problem.durations[order])
        return ends - problem.durations
    release, deadline = problem.types.release[job_type].tolist(), problem.due[job_type].tolist()
    durations, starts = problem.durations.tolist(), np.zeros(len(job_type), np.int64)
    begins, ends = open_spans(problem)
    waiting = (np.argsort(release, kind="stable") if order is None else order).tolist()[::-1]
    ready: list[tuple[int, int]] = []

    @lru_cache(256)
    def roomy(duration: int) -> tuple[list[int], list[int]]:
        """The first and last start in each stretch that is long enough."""
        enough = ends - begins >= duration
        return begins[enough].tolist(), (ends[enough] - duration).tolist()

    def fit(job: int, start: int) -> int:
        for reach in (200, problem.graph.horizon) if limited else ():
            last = max(start, release[job]) + durations[job] + reach
            if len(free := problem.starts_of(job_type[job], start, last)[0]):
                return int(free[0])
        start, (firsts, lasts) = max(start, release[job]), roomy(durations[job])
        span = bisect_left(lasts, start)
        return max(start, firsts[span] if span < len(firsts) else problem.graph.horizon)

    def admit() -> None:
        job = waiting.pop()
        heapq.heappush(ready, (deadline[job], job))

    now = 0
    while waiting or ready:
        if not ready:
            admit()
        while order is None and waiting and release[waiting[-1]] <= max(now, release[ready[0][1]]):
            admit()
        end = fit(ready[0][1], now) + durations[ready[0][1]]
        # Wait for a job that is not yet released, if it could not follow the next one in time.
        for ahead, job in enumerate(waiting[:-_LOOKAHEAD:-1] if order is None else (), 1):
            if release[job] >= end:
                break
            if fit(job, end) + durations[job] > deadline[job]:
                for _ in range(ahead):
                    admit()
                break
        job = heapq.heappop(ready)[1]
        starts[job] = start = fit(job, now)
        now = start + durations[job]
    return starts
