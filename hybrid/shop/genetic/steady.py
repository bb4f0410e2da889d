"""Lets the GA search near a known schedule, as if each move away from it had a small cost.

The bounds and SCIP still see the true costs, so a proof is one of the real problem.
"""

import math
from copy import copy

import numpy as np

from hybrid.model.start import Start
from hybrid.shop.arrays import UNPLACED, Timetable
from hybrid.shop.known import places_of
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.ledger import price
from hybrid.shop.search_state import ShopSearchState
from hybrid.spaces.costs import INFINITE

# Of what a usual job costs. Less lets a second search reshuffle an unchanged plan for a trifle.
MOVE_SHARE = 0.02


class SteadyState:
    """The GA's view of a solve, with the move costs in `problem` and in `cost`."""

    def __init__(self, state: ShopSearchState, problem: ShopProblem, start: Start) -> None:
        self._state, self.stop, self.stats = state, state.stop, state.stats
        self.start, self.deadline = state.start, state.deadline
        self.problem = _with_move_costs(problem, start)
        self.cost = INFINITE
        self.timetable: Timetable | None = None
        self.seed: Timetable | None = None  # the bound's would lead far away

    def offer(self, timetable: Timetable | None, stage: str) -> bool:
        """Keep a schedule if it is the best with the move costs, and pass it on to the solve."""
        cost = price(self.problem.arrays, timetable) if timetable else INFINITE
        if is_best := cost < self.cost:
            self.timetable, self.cost = timetable, cost
        self._state.offer(timetable, stage)
        return is_best


def _with_move_costs(problem: ShopProblem, start: Start) -> ShopProblem:
    (machine, time), jobs = places_of(problem, start), problem.arrays.jobs
    usual = math.prod(problem.usual_job) * problem.usual_price
    # All moves together must not cost more than a schedule can, or sums could overflow.
    cost = min(math.ceil(MOVE_SHARE * usual), problem.ceiling // max(1, len(time)))
    is_known, is_priced = machine != UNPLACED, jobs.move_cost > 0
    jobs = jobs._replace(
        planned_start=np.where(is_priced, jobs.planned_start, time),
        planned_machine=machine,
        move_cost=np.where(is_priced, jobs.move_cost, cost * is_known),
    )
    steady = copy(problem)
    steady.arrays = problem.arrays._replace(jobs=jobs)
    return steady
