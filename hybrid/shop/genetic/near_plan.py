"""Lets the GA search near a known schedule, as if each move away from it had a small cost.

The bounds and SCIP still see the true costs, so a proof is one of the real problem.
"""

import math
from copy import copy

import numpy as np

from hybrid.model.start import Start
from hybrid.shop.known import places_of
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.solution import price
from hybrid.shop.search_state import ShopSearchState
from hybrid.shop.timetable import UNPLACED, Timetable
from hybrid.spaces.costs import INFINITE

# Of what a usual job costs. Less lets a second search reshuffle an unchanged plan for a trifle.
MOVE_SHARE = 0.02


class NearPlanState:
    """The GA's view of a solve, with the move costs in `problem` and in `cost`."""

    def __init__(self, state: ShopSearchState, problem: ShopProblem, start: Start) -> None:
        self._state = state
        self.stop = state.stop
        self.stats = state.stats
        self.start = state.start
        self.deadline = state.deadline
        self.problem = _with_move_costs(problem, start)
        self.cost = INFINITE
        self.timetable: Timetable | None = None
        self.seed: Timetable | None = None  # the bound's would lead far away

    def offer(self, timetable: Timetable | None, stage: str) -> bool:
        """Keep a schedule if it is the best with the move costs, and pass it on to the solve."""
        cost = price(self.problem.arrays, timetable) if timetable else INFINITE
        is_best = cost < self.cost
        if is_best:
            self.timetable = timetable
            self.cost = cost
        self._state.offer(timetable, stage)
        return is_best


def _with_move_costs(problem: ShopProblem, start: Start) -> ShopProblem:
    machine, time = places_of(problem, start)
    jobs = problem.arrays.jobs
    # All moves together must not cost more than a schedule can, or sums could overflow.
    cost = min(math.ceil(MOVE_SHARE * problem.scales.cost), problem.ceiling // max(1, len(time)))
    is_priced = jobs.move_cost > 0
    jobs = jobs._replace(
        planned_start=np.where(is_priced, jobs.planned_start, time),
        planned_machine=machine,
        move_cost=np.where(is_priced, jobs.move_cost, cost * (machine != UNPLACED)),
    )
    near = copy(problem)
    near.arrays = problem.arrays._replace(jobs=jobs)
    return near
