"""The stages of a shop's solve, in the order in which they run."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from hybrid.common.stage import Stage, Steps
from hybrid.mip.milp import MilpOutcome
from hybrid.mip.process import StageFailed
from hybrid.model.params import GeneticParams
from hybrid.shop.arrays import machines_interact
from hybrid.shop.bound.dual import Duals, ShopDual, bytes_needed, columns_within
from hybrid.shop.bound.peak_ranges import bounds_over_ranges
from hybrid.shop.bound.rounding import rounded
from hybrid.shop.columns import Columns
from hybrid.shop.conflicts import fault_of_one, shortage
from hybrid.shop.flow.flow import Flow
from hybrid.shop.genetic.list_phase import ListPhase
from hybrid.shop.genetic.origins import Origins
from hybrid.shop.ilp.ilp_spaces import ShopIlp
from hybrid.shop.state import ShopState
from hybrid.spaces.costs import INFINITE

_ROUNDS_BEFORE_SEED = 3  # a later seed is better, but leaves less time to improve it
# Set by trial. A larger model finds or proves more, but may not end within its turn.
_FIRST_COLUMNS = 3000
_COLUMN_GROWTH = 2
_FIRST_TURN = 1.0  # seconds
_TURN_GROWTH = 1.6
# Beside the GA, batches and changeovers are exact only with so many columns; set by trial.
_EXACT_COLUMNS = 300_000
_EXACT_COLUMNS_PER_SECOND = 100_000
_PROOF_TURNS = 8  # a model with all that can beat the best schedule gets so many turns at once
_FIRST_SCHEDULE_SECONDS = 1.5
_FREE_SECONDS = 0.15
_SECONDS_FOR_EACH_JOB = 0.005
_MOST_BOUND_SHARE = 0.25
_BOUND_SHARE_PER_SECOND = 0.025
_PROVABLE_COLUMNS_PER_SECOND = 2500
_MOST_PROVABLE_COLUMNS = 50_000
_FIRST_HOPELESS_TURN = 15.0
_SEED_COUPLED = False
_TOO_LARGE_FOR_THE_TIME = "SCIP was not used: with these batches and changeovers, its model is too large for the time limit"


class CountingStage(Stage[ShopState]):
    """Looks for a simple reason why there is no schedule."""

    name = "the counting"

    def steps(self) -> Steps:
        state = self.state
        cause = fault_of_one(state.activities, state.stop)
        state.each_job_fits = cause is None and not state.stop[0]
        if cause := cause or shortage(state.activities, state.stop):
            state.reason, state.conflict = cause
            state.raise_bound(INFINITE, "bound")
        yield None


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
        return state.options.workers * min(_MOST_BOUND_SHARE, _BOUND_SHARE_PER_SECOND * limit)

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
        # At a site, paths that are drawn on their own would all want the same hours.
        is_seeding = (
            state.params.ga and bool(len(flow.jobs)) and (_SEED_COUPLED or not dual.is_coupled)
        )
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


class ShopGeneticStage(Stage[ShopState]):
    """One slice of the GA's runs in each step."""

    name = "the GA"
    lane = "ga"

    def is_enabled(self) -> bool:
        return self.state.params.ga

    def is_ready(self) -> bool:
        """Its kernels rely on each job's window lying within the horizon."""
        return self.state.each_job_fits

    def steps(self) -> Steps:
        from hybrid.shop.genetic.algorithm import ShopGeneticAlgorithm  # DEAP takes 0.1 s to import

        state = self.state
        options = state.options
        if (empty := state.problem.empty_timetable()) is None:
            return
        genetic, usual = state.params.genetic, GeneticParams()
        if (genetic.crossover, genetic.mutation) != (usual.crossover, usual.mutation):
            state.note("a shop has its own crossover and mutation, so those named were not used")
        view = state.near_plan or state
        with ThreadPoolExecutor(max(1, options.workers - 1)) as pool:
            origins = Origins(empty)
            if state.near_plan and state.start:
                origins.keep_near(state.start)
            elif state.problem.shop.jobs:
                phase = ListPhase(state.problem, state, options, origins, pool)
                yield from phase.steps(state.spare_cores)
            ga = ShopGeneticAlgorithm(view.problem, origins, state.params, view, options.seed)
            while not ga.finished:
                ga.advance(state.spare_cores(), pool)
                state.has_cutoff = ga.generation > 0
                yield None


class ShopIlpStage(Stage[ShopState]):
    """ILP-SPACES on SCIP, with the GA's schedule as its warm start and that cost as its cutoff.

    In a row, SCIP gets the whole model once. Side by side it gets ever more of the best columns.
    After a turn that achieved nothing it rests, so that the GA has all cores.
    """

    name = "SCIP"
    lane = "scip"
    rests_until = 0.0

    def is_enabled(self) -> bool:
        return self.state.params.scip

    def is_ready(self) -> bool:
        state = self.state
        if CountingStage in state.unfinished or ShopDualStage in state.unfinished:
            return False
        now = time.perf_counter()
        is_due = state.has_cutoff and now >= self.rests_until
        if (
            is_due
            and machines_interact(state.problem.arrays)
            and state.duals
            and not _may_finish(state, state.duals)
        ):
            is_due = now > state.began + _FIRST_HOPELESS_TURN
        return is_due or ShopGeneticStage not in state.unfinished

    def steps(self) -> Steps:
        state = self.state
        params = state.params
        flow, columns = flow_and_columns(state)
        if state.stop[0]:  # columns may be missing
            return
        if not flow.is_exact:
            if _columns_in_time(state) < columns_within(state.max_bound_bytes):
                state.note(_TOO_LARGE_FOR_THE_TIME)
                return
            raise StageFailed(
                f"its model would not fit in {state.max_bound_bytes >> 20} MB of memory"
            )
        model = ShopIlp(flow, columns, params, state, state.child)
        rng = np.random.default_rng(state.options.seed)
        size = _FIRST_COLUMNS
        seconds = _FIRST_TURN
        share = params.scip_share
        has_one_turn = state.repeatable or state.duals is None
        if has_one_turn:
            size = model.max_columns
            seconds = state.remaining()
        while not state.stop[0]:
            known = len(state.trace)
            began = time.perf_counter()
            outcome = self._take_turn(model, size, seconds, int(rng.integers(2**31)))
            is_largest = model.was_complete or size >= model.max_columns
            if has_one_turn or (outcome.finished and is_largest):
                return
            if outcome.finished:
                size *= _COLUMN_GROWTH
            else:
                seconds *= _TURN_GROWTH
            paid_off = any(step.stage == "scip" for step in state.trace[known:])
            share *= 2 if paid_off else 0.5
            now = time.perf_counter()
            self.rests_until = now + (now - began) * max(0, params.ga_share / (4 * share) - 1)
            yield paid_off

    def _take_turn(self, model: ShopIlp, size: int, seconds: float, seed: int) -> MilpOutcome:
        state = self.state
        if (
            state.duals
            and machines_interact(state.problem.arrays)
            and _may_finish(state, state.duals)
        ):
            size = max(size, 2 * _MOST_PROVABLE_COLUMNS)
            seconds = state.remaining() if state.options.workers > 1 else seconds * _PROOF_TURNS
        elif state.duals and state.duals.columns_below(state.cost) <= _COLUMN_GROWTH * size:
            size *= _COLUMN_GROWTH  # it may give the proof
            seconds *= _PROOF_TURNS
        outcome = model.solve(state.duals, size, seconds, seed)
        if outcome.finished and model.was_complete and state.bound < state.cost < INFINITE:
            if state.cost - state.bound <= outcome.tolerance + 1:
                state.note("the costs are too large for SCIP's tolerances to prove the last digits")
                state.stop[0] = 1  # no stage can do more
            else:
                state.note(
                    "SCIP's best schedule breaks a rule by less than its tolerance, so a gap stays"
                )
        return outcome


def _may_finish(state: ShopState, duals: Duals) -> bool:
    """Whether SCIP could get through all columns that can beat the best schedule in time."""
    most = min(_MOST_PROVABLE_COLUMNS, _PROVABLE_COLUMNS_PER_SECOND * state.remaining())
    return duals.columns_below(state.cost) <= most


def flow_and_columns(state: ShopState) -> tuple[Flow, Columns]:
    """The first stage that needs them makes them. They are incomplete after a stop."""
    most_bytes = state.max_bound_bytes
    if state.flow is None:
        most_exact = int(min(columns_within(most_bytes), _columns_in_time(state)))
        state.flow = Flow(state.activities, most_exact, state.stop)
    if state.columns is None:
        if bytes_needed(state.flow) > most_bytes:
            raise StageFailed(f"it would not fit in {most_bytes >> 20} MB of memory")
        state.columns = state.flow.all_columns(state.stop)
    return state.flow, state.columns


def _columns_in_time(state: ShopState) -> float:
    if not state.params.ga or state.repeatable:
        return math.inf
    return _EXACT_COLUMNS + _EXACT_COLUMNS_PER_SECOND * (state.deadline - state.began)


SHOP_STAGES: list[type[Stage[ShopState]]] = [
    CountingStage,
    ShopDualStage,
    ShopGeneticStage,
    ShopIlpStage,
]
