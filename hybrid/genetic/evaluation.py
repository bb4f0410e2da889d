"""Evaluates a varied order only where it differs from its parent."""

import numpy as np

from hybrid.genetic.local_search.search import LocalSearch
from hybrid.genetic.order import Order
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.problem import Problem

_MARGIN = 5  # jobs on either side of a change that may give way
_MENDED_JOBS, _MOST_MENDED, _MOST_AT_ONCE = 20, 100, 200
_QUICK = 6000  # jobs × job types, up to which a descent on all of them is quick


def evaluate(order: Order, local_search: LocalSearch, rounds: int) -> None:
    """Decode and descend, and set the fitness."""
    problem, parent = local_search.problem, order.parent
    types, order.parent = problem.type_of[order], None
    if _is_quick(problem, len(order)) or parent is None or parent.cost > problem.ceiling:
        cost = local_search.improve(types, order.starts, rounds * _is_quick(problem, len(order)))
        if problem.ceiling < cost < REACHABLE and not _is_quick(problem, len(order)):
            cost = _mend(types, order.starts, local_search, rounds)
        cost += problem.edge_cost
    else:
        starts, cost = parent.by_job()[order], parent.cost
        for first, last in _changed_ranges(problem, order, parent, starts):
            begin, end = _between(problem, types, starts, first, last)
            before = slice(*np.searchsorted(parent.starts, [begin or 0, end or INFINITE]))
            cost -= problem.between(
                parent.starts[before], problem.type_of[parent[before]], begin, end
            )
            guess = np.sort(np.clip(starts[first:last], begin or 0, end or INFINITE))
            own = local_search.improve(
                types[first:last], guess, rounds * _is_quick(problem, len(guess)), begin, end
            )
            starts[first:last], cost = guess, min(INFINITE, cost + own)
        order.starts = starts
    order.fitness.values = (cost if cost < REACHABLE else INFINITE,)
    order[:] = problem.jobs_for(types).tolist()


def _mend(types: Ints, starts: Ints, local_search: LocalSearch, rounds: int) -> int:
    """Descend around each job that breaks its window or a closed span, and if need be on all."""
    problem, done = local_search.problem, 0
    for position in np.flatnonzero(problem.broken(starts, types)).tolist()[:_MOST_MENDED]:
        first, last = max(0, position - _MENDED_JOBS), min(len(types), position + _MENDED_JOBS)
        if position >= done:
            ends = _between(problem, types, starts, first, last)
            local_search.improve(types[first:last], starts[first:last], rounds, *ends)
            done = position + _MENDED_JOBS // 2
    stuck = bool(problem.broken(starts, types).any()) and len(types) <= _MOST_AT_ONCE
    return local_search.improve(types, starts, rounds * stuck)


def _between(
    problem: Problem, types: Ints, starts: Ints, first: int, last: int
) -> tuple[int | None, int | None]:
    """The times that the jobs before and after a range of positions leave for it."""
    begin = int(starts[first - 1] + problem.types.duration[types[first - 1]]) if first else None
    return begin, int(starts[last]) if last < len(types) else None


def _is_quick(problem: Problem, jobs: int) -> bool:
    return jobs * min(jobs, len(problem.types.counts)) <= _QUICK


def _changed_ranges(problem: Problem, order: Order, parent: Order, starts: Ints) -> list[list[int]]:
    """Ranges of positions outside which each job can keep its parent's start."""
    count, durations = len(order), problem.durations[order]
    was = np.append(np.append(-1, np.argsort(parent)[order]), count)
    breaks = np.flatnonzero(np.diff(was) != 1)
    ends, begins = (
        np.append(problem.earliest, starts + durations),
        np.append(starts, problem.latest),
    )
    work, margin = np.append(0, np.cumsum(durations)), _MARGIN
    while len(breaks):
        apart = np.flatnonzero(np.diff(breaks) > 2 * margin)
        first = np.maximum(0, breaks[np.append(0, apart + 1)] - margin)
        last = np.minimum(count, breaks[np.append(apart, -1)] + margin)
        if (work[last] - work[first] <= begins[last] - ends[first]).all():
            ranges: list[list[int]] = np.column_stack((first, last)).tolist()
            return ranges
        margin *= 2
    return []
