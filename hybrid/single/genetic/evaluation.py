"""Gives an order its fitness: decodes it, and improves it by local search.

A short order is evaluated whole. A long one that was varied from a valid parent is evaluated only
in the ranges where the two differ; the other jobs keep the parent's start times.
"""

import numpy as np

from hybrid.model.integers import Ints
from hybrid.single.genetic.local_search.search import LocalSearch
from hybrid.single.genetic.order import JobOrder
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.problem import Problem, TimeSpan

# All set by trial. Each trades the quality of one evaluation against the number of evaluations.
_MARGIN = 5  # jobs on either side of a change that may give way
_MOST_QUICK_WORK = 6000  # jobs × job types, up to which local search on all of them is quick
_REPAIR_REACH = 20  # jobs on either side of one that breaks its window
_MOST_REPAIRS = 100  # such jobs in one evaluation
_MOST_JOBS_REPAIRED_WHOLE = 200  # if those repairs fail, an order up to this long is searched whole


def evaluate(order: JobOrder, local_search: LocalSearch, rounds: int) -> None:
    """Set the order's start times and fitness, after up to `rounds` rounds of local search."""
    problem = local_search.problem
    sequence = problem.type_of[order]
    parent = order.parent
    order.parent = None
    if _is_quick(problem, len(order)):
        cost = local_search.improve(sequence, order.starts, rounds) + problem.edge_cost
    elif parent is None or parent.cost > problem.ceiling:
        cost = local_search.improve(sequence, order.starts, rounds=0)
        if problem.ceiling < cost < REACHABLE:
            cost = _repair(sequence, order.starts, local_search, rounds)
        cost += problem.edge_cost
    else:
        cost = _evaluate_changes(order, sequence, parent, local_search, rounds)
    order.fitness.values = (cost if cost < REACHABLE else INFINITE,)
    order[:] = problem.jobs_for(sequence).tolist()


def _evaluate_changes(
    order: JobOrder, sequence: Ints, parent: JobOrder, local_search: LocalSearch, rounds: int
) -> int:
    """The parent's cost, with each changed range's old cost replaced by its new one."""
    problem = local_search.problem
    starts = parent.by_job()[order]
    cost = parent.cost
    for first, last in _changed_ranges(problem, order, parent, starts):
        span = _span_of(problem, sequence, starts, first, last)
        begin, end = span.begin or 0, span.end or INFINITE
        old = slice(*np.searchsorted(parent.starts, [begin, end]))
        cost -= problem.cost_within(span, parent.starts[old], problem.type_of[parent[old]])
        new_starts = np.sort(np.clip(starts[first:last], begin, end))  # a guess, improved in place
        range_rounds = rounds if _is_quick(problem, len(new_starts)) else 0
        new_cost = local_search.improve(sequence[first:last], new_starts, range_rounds, span)
        starts[first:last] = new_starts
        cost = min(INFINITE, cost + new_cost)
    order.starts = starts
    return cost


def _repair(sequence: Ints, starts: Ints, local_search: LocalSearch, rounds: int) -> int:
    """Search around each job that breaks its window or a closed span, and if need be on all."""
    problem = local_search.problem
    broken = np.flatnonzero(problem.broken(starts, sequence)).tolist()
    repaired_until = 0
    for position in broken[:_MOST_REPAIRS]:
        if position >= repaired_until:
            first = max(0, position - _REPAIR_REACH)
            last = min(len(sequence), position + _REPAIR_REACH)
            span = _span_of(problem, sequence, starts, first, last)
            local_search.improve(sequence[first:last], starts[first:last], rounds, span)
            repaired_until = position + _REPAIR_REACH // 2
    still_broken = problem.broken(starts, sequence).any()
    if still_broken and len(sequence) <= _MOST_JOBS_REPAIRED_WHOLE:
        return local_search.improve(sequence, starts, rounds)
    return local_search.improve(sequence, starts, rounds=0)


def _span_of(problem: Problem, sequence: Ints, starts: Ints, first: int, last: int) -> TimeSpan:
    """The time that the jobs before and after the positions [first, last) leave for them."""
    begin = int(starts[first - 1] + problem.types.duration[sequence[first - 1]]) if first else None
    end = int(starts[last]) if last < len(sequence) else None
    return TimeSpan(begin, end)


def _is_quick(problem: Problem, jobs: int) -> bool:
    return jobs * min(jobs, len(problem.types.counts)) <= _MOST_QUICK_WORK


def _changed_ranges(
    problem: Problem, order: JobOrder, parent: JobOrder, starts: Ints
) -> list[list[int]]:
    """Ranges [first, last) of positions, outside which each job can keep its parent's start.

    A *break* is a position whose job follows another one than in the parent. Each range covers a
    cluster of breaks and a margin, which doubles until every range has time for its jobs.
    """
    count = len(order)
    durations = problem.durations[order]
    position_in_parent = np.concatenate(([-1], np.argsort(parent)[order], [count]))
    breaks = np.flatnonzero(np.diff(position_in_parent) != 1)
    free_from = np.append(problem.earliest, starts + durations)
    free_until = np.append(starts, problem.latest)
    work_before = np.append(0, np.cumsum(durations))
    margin = _MARGIN
    while len(breaks):
        cluster_ends = np.flatnonzero(np.diff(breaks) > 2 * margin)
        first = np.maximum(0, breaks[np.append(0, cluster_ends + 1)] - margin)
        last = np.minimum(count, breaks[np.append(cluster_ends, -1)] + margin)
        work = work_before[last] - work_before[first]
        room = free_until[last] - free_from[first]
        if (work <= room).all():
            ranges: list[list[int]] = np.column_stack((first, last)).tolist()
            return ranges
        margin *= 2
    return []
