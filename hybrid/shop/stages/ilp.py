"""The stage of a shop's ILP-SPACES."""

import time

import numpy as np

from hybrid.common.stage import Stage, Steps
from hybrid.mip.milp import MilpOutcome
from hybrid.mip.process import StageFailed
from hybrid.shop.arrays import machines_interact
from hybrid.shop.bound.dual import columns_within
from hybrid.shop.ilp.ilp_spaces import ShopIlp
from hybrid.shop.stages.counting import CountingStage
from hybrid.shop.stages.dual import ShopDualStage
from hybrid.shop.stages.genetic import ShopGeneticStage
from hybrid.shop.stages.shared_flow import columns_in_time, flow_and_columns
from hybrid.shop.state import ShopState

# All set by trial. A larger model finds or proves more, but may not end within its turn.
_FIRST_COLUMNS = 3000
_COLUMN_GROWTH = 2
_FIRST_TURN = 1.0  # seconds
_TURN_GROWTH = 1.6
_PROOF_TURNS = 8  # a model with all that can beat the best schedule gets so many turns at once
# Where machines interact, SCIP begins at once only if it may finish, and else after some seconds.
_PROVABLE_COLUMNS_PER_SECOND = 2500
_MOST_PROVABLE_COLUMNS = 50_000
_SECONDS_BEFORE_A_LARGE_MODEL = 15.0
_TOO_LARGE_FOR_THE_TIME = (
    "SCIP was not used: with these batches and changeovers, its model is too large for the time"
)
_TOO_BLURRED = "the costs are too large for SCIP's tolerances to prove the last digits"
_BARELY_INVALID = "SCIP's best schedule breaks a rule by less than its tolerance, so a gap stays"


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
        if is_due and _needs_a_tree(state) and not _may_finish(state):
            is_due = now > state.began + _SECONDS_BEFORE_A_LARGE_MODEL
        return is_due or ShopGeneticStage not in state.unfinished

    def steps(self) -> Steps:
        state = self.state
        params = state.params
        flow, columns = flow_and_columns(state)
        if state.stop[0]:  # columns may be missing
            return
        if not flow.is_exact:
            if columns_in_time(state) < columns_within(state.max_bound_bytes):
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
        if _needs_a_tree(state) and _may_finish(state):
            size = max(size, 2 * _MOST_PROVABLE_COLUMNS)
            seconds = state.remaining() if state.options.workers > 1 else seconds * _PROOF_TURNS
        elif state.duals and state.duals.columns_below(state.cost) <= _COLUMN_GROWTH * size:
            size *= _COLUMN_GROWTH  # it may give the proof
            seconds *= _PROOF_TURNS
        outcome = model.solve(state.duals, size, seconds, seed)
        if outcome.finished and model.was_complete and not state.is_close_enough:
            if state.cost - state.bound <= outcome.tolerance + 1:
                state.note(_TOO_BLURRED)
                state.stop[0] = 1  # no stage can do more
            else:
                state.note(_BARELY_INVALID)
        return outcome


def _needs_a_tree(state: ShopState) -> bool:
    """Whether the machines interact, and the bound has ranked the columns for SCIP's search."""
    return state.duals is not None and machines_interact(state.problem.arrays)


def _may_finish(state: ShopState) -> bool:
    """Whether SCIP could get through all columns that can beat the best schedule in time."""
    most = min(_MOST_PROVABLE_COLUMNS, _PROVABLE_COLUMNS_PER_SECOND * state.remaining())
    return state.duals is not None and state.duals.columns_below(state.cost) <= most
