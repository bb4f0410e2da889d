"""A first schedule in a moment: every job as early as possible, the most urgent first."""

import heapq
from bisect import bisect_left
from functools import lru_cache

import numpy as np

from hybrid.model.integers import Ints
from hybrid.spaces.problem import Problem

_LOOKAHEAD = 10  # unreleased jobs that may be waited for; more keep more deadlines, slowly
# Intervals in which to look for an unblocked start first. That is quick, and usually enough.
FIRST_REACH = 200
_CACHED_DURATIONS = 256  # each keeps two lists of the open spans


def open_spans(problem: Problem) -> tuple[Ints, Ints]:
    """Where the open spans, which lie between the closed ones, begin and end."""
    is_open = np.concatenate(([False], np.diff(problem.closed) == 0, [False]))
    edges = np.flatnonzero(np.diff(is_open))
    return edges[::2], edges[1::2]


def earliest_starts(problem: Problem, order: Ints | None = None) -> Ints:
    """Start times with no needless wait, in a given order of jobs or else by deadline.

    They may miss deadlines.
    """
    type_of = problem.type_of
    if not len(type_of):
        return type_of
    if not (np.ptp(problem.types.release) or problem.closed[-1] or problem.has_blocked_starts):
        return _back_to_back(problem, order)

    horizon = problem.graph.horizon
    release = problem.types.release[type_of].tolist()
    due = problem.due[type_of].tolist()
    durations = problem.durations.tolist()
    begins, ends = open_spans(problem)
    by_deadline = order is None
    if order is None:
        order = np.argsort(release, kind="stable")
    pending = order.tolist()[::-1]  # the next job is the last
    ready: list[tuple[int, int]] = []  # a heap of due times and jobs

    @lru_cache(_CACHED_DURATIONS)
    def start_ranges(duration: int) -> tuple[list[int], list[int]]:
        """The first and last start in each open span that is long enough."""
        enough = ends - begins >= duration
        return begins[enough].tolist(), (ends[enough] - duration).tolist()

    def first_start(job: int, not_before: int) -> int:
        start = max(not_before, release[job])
        if problem.has_blocked_starts:
            for reach in (FIRST_REACH, horizon):
                free, _ = problem.starts_of(
                    type_of[job], not_before, start + durations[job] + reach
                )
                if len(free):
                    return int(free[0])
        firsts, lasts = start_ranges(durations[job])
        span = bisect_left(lasts, start)
        return int(max(start, firsts[span] if span < len(firsts) else horizon))

    def admit() -> None:
        job = pending.pop()
        heapq.heappush(ready, (due[job], job))

    def most_urgent() -> int:
        return ready[0][1]

    def admit_urgent(now: int) -> None:
        """Admit the released jobs, and one that could not follow the most urgent job in time."""
        while pending and release[pending[-1]] <= max(now, release[most_urgent()]):
            admit()
        end = first_start(most_urgent(), now) + durations[most_urgent()]
        for ahead, job in enumerate(pending[:-_LOOKAHEAD:-1], 1):
            if release[job] >= end:
                return
            if first_start(job, end) + durations[job] > due[job]:
                for _ in range(ahead):
                    admit()
                return

    starts = np.zeros(len(type_of), np.int64)
    now = 0
    while pending or ready:
        if not ready:
            admit()
        if by_deadline:
            admit_urgent(now)
        _, job = heapq.heappop(ready)
        start = first_start(job, now)
        starts[job] = start
        now = start + durations[job]
    return starts


def _back_to_back(problem: Problem, order: Ints | None) -> Ints:
    """The starts where there is nothing to wait for."""
    if order is None:
        order = np.argsort(problem.due[problem.type_of], kind="stable")
    ends = np.empty_like(order)
    ends[order] = problem.types.release[0] + np.cumsum(problem.durations[order])
    return ends - problem.durations
