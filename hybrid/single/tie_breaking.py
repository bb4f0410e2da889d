"""Among schedules that cost no more than a given one, looks for the one a person would follow."""

from collections.abc import Iterator

import numpy as np

from hybrid.model.integers import Ints
from hybrid.spaces.problem import Problem
from hybrid.spaces.ties import Placement, place_with_ties_broken

_MOST_CELLS = 2 * 10**7  # the budget is work and not time, so that the outcome repeats
_CELLS_FOR_A_TRY = 5000  # what each order is charged besides its table
_MOST_DISTANCE = 100  # a job moves forward by fewer positions; more would give more orders to try


def break_ties(
    problem: Problem, starts: Ints, wanted: Ints, most_cells: int = _MOST_CELLS
) -> tuple[Ints, Ints] | None:
    """Start times and arcs. `wanted` has a start for each job to keep, or a negative number.

    Each order is placed exactly. Other orders are tried one change at a time, within a budget.
    """
    spent = 0

    def place(jobs: Ints) -> Placement | None:
        nonlocal spent
        placed = place_with_ties_broken(problem, problem.type_of[jobs], wanted[jobs], starts)
        spent += _CELLS_FOR_A_TRY + (placed.cells if placed else len(jobs))
        return placed

    order = np.argsort(starts)
    best = place(order)
    while best:
        starts = best.starts[np.argsort(order)]
        for other in _other_orders(problem, order, starts, wanted):
            if spent > most_cells:
                return _in_list_order(problem, starts, wanted), best.arcs
            if (placed := place(other)) and placed.merit < best.merit:
                order = other
                best = placed
                break
        else:
            return _in_list_order(problem, starts, wanted), best.arcs
    return None


def earliest_by_search(problem: Problem, order: Ints) -> Ints | None:
    """The earliest start times for an order of jobs, where a limit may forbid waiting."""
    sequence = problem.type_of[order]
    none_wanted = np.full(len(order), -1)
    releases = problem.types.release[sequence]
    placed = place_with_ties_broken(
        problem, sequence, wanted=none_wanted, guide=releases, minimise_cost=False
    )
    return None if placed is None else placed.starts[np.argsort(order)]


def _other_orders(problem: Problem, order: Ints, starts: Ints, wanted: Ints) -> Iterator[Ints]:
    """First the wanted order, then steps towards it, then each job in each earlier place."""
    types = problem.types
    type_of = problem.type_of
    preferred = np.where(wanted >= 0, wanted, starts)
    moved = [k for k, job in enumerate(order) if 0 <= wanted[job] != starts[job]]
    if moved:
        yield np.argsort(preferred, kind="stable")
    for position in moved:
        there = min(len(order) - 1, int(np.searchsorted(starts[order], wanted[order[position]])))
        yield _shifted(order, position, there)
        swapped = order.copy()
        swapped[[position, there]] = order[[there, position]]
        yield swapped
    if moved:  # a new job may have pushed the others
        for position in np.flatnonzero(wanted[order] < 0).tolist():
            kept = np.delete(order, position)
            kept = kept[np.argsort(preferred[kept], kind="stable")]
            yield from (np.insert(kept, there, order[position]) for there in range(len(order)))
    yield np.lexsort((starts, types.release[type_of]))
    for distance in range(1, min(len(order), _MOST_DISTANCE)):
        for position in range(distance, len(order)):
            job = order[position]
            passed = order[position - distance]
            if type_of[job] != type_of[passed] and types.release[type_of[job]] < starts[job]:
                yield _shifted(order, position, position - distance)


def _in_list_order(problem: Problem, starts: Ints, wanted: Ints) -> Ints:
    """Jobs that are alike, and not where they were wanted, run in the order they are listed."""
    free = np.flatnonzero(starts != wanted)
    free_types = problem.type_of[free]
    free_starts = starts[free]
    by_type_and_list = np.argsort(free_types, kind="stable")
    by_type_and_start = np.lexsort((free_starts, free_types))
    ordered = starts.copy()
    ordered[free[by_type_and_list]] = free_starts[by_type_and_start]
    return ordered


def _shifted(order: Ints, position: int, there: int) -> Ints:
    return np.insert(np.delete(order, position), there, order[position])
