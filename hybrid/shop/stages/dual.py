"""The stage of a shop's Lagrangian bound."""

import math
import time

import numpy as np

from hybrid.common.stage import Stage, Steps
from hybrid.shop.arrays import machines_interact
from hybrid.shop.bound.dual import ShopDual
from hybrid.shop.bound.peak_ranges import bounds_over_ranges
from hybrid.shop.bound.rounding import rounded
from hybrid.shop.stages.genetic import ShopGeneticStage
from hybrid.shop.stages.shared_flow import flow_and_columns
from hybrid.shop.state import ShopState
from hybrid.spaces.costs import INFINITE

_ROUNDS_BEFORE_SEED = 3  # a later seed is better, but leaves less time to improve it
# All set by trial.
_FIRST_SCHEDULE_SECONDS = 1.5  # the longest that the bound waits for one
_FREE_SECONDS = 0.15  # before it has to rest
_SECONDS_FOR_EACH_JOB = 0.005  # with a shorter limit, the GA has little use for a second core
# Its share of the cores grows with the time limit.
_SHARE_PER_SECOND = 0.025
_MOST_SHARE = 0.25
_MOST_JOBS_FOR_A_SEED = 500  # on coupled machines; to repair a seed of more takes too long


class ShopDualStage(Stage[ShopState]):
    """The Lagrangian bound, a seed for the GA, and the reduced costs that rank SCIP's columns."""

    name = "the Lagrangian bound"
    seconds = 0.0

    def is_enabled(self) -> bool:
        return self.state.params.bound

    def is_ready(self) -> bool:
        """All cores look for a first schedule for a while. Later the bound may have to rest."""
        state = self.state
        if ShopGeneticStage not in state.unfinished:
            return True
        elapsed = time.perf_counter() - state.stages_began
        if state.timetable is None and not state.has_cutoff:
            return elapsed > _FIRST_SCHEDULE_SECONDS
        return self.seconds < _FREE_SECONDS + elapsed * self._share_of_a_core()

    def _share_of_a_core(self) -> float:
        """Where machines interact, the bound gives no proof, and takes time that the GA can use."""
        state = self.state
        limit = state.deadline - state.began
        has_one_run = limit < _SECONDS_FOR_EACH_JOB * len(state.problem.shop.jobs)
        if not machines_interact(state.problem.arrays) or has_one_run:
            return math.inf
        return state.options.workers * min(_MOST_SHARE, _SHARE_PER_SECOND * limit)

    def steps(self) -> Steps:
        began = time.perf_counter()
        for _ in self._steps():
            self.seconds += time.perf_counter() - began
            yield None
            began = time.perf_counter()

    def _steps(self) -> Steps:
        state = self.state
        state.raise_bound(state.problem.least_conceivable, "bound")
        flow, columns = flow_and_columns(state)
        if state.stop[0]:  # columns may be missing
            return
        dual = ShopDual(flow, columns, state.stop)
        is_seeding = state.params.ga and bool(len(flow.jobs))
        is_seeding &= not dual.is_coupled or flow.jobs.sum() <= _MOST_JOBS_FOR_A_SEED
        is_seeding &= not state.activities.may_share.any()
        for has_news in dual.rounds():
            if has_news and not state.stop[0]:
                state.duals = dual.best
                state.raise_bound(dual.bound, "bound")
                if is_seeding and dual.rounds_done == _ROUNDS_BEFORE_SEED:
                    is_seeding = False
                    rng = np.random.default_rng(state.options.seed)
                    state.seed = rounded(flow, columns, dual.shares(), rng)
            yield None
        for bound in bounds_over_ranges(dual, lambda: state.cost):
            if not state.stop[0]:
                state.raise_bound(min(INFINITE, math.ceil(bound)), "bound")
            yield None
