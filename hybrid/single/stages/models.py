"""The stages that hand a model to SCIP or CP-SAT, and the one that makes SCIP's proof exact."""

from hybrid.common.stage import Stage, Steps
from hybrid.single.bounds.block.work_bound import solve_work_bound
from hybrid.single.bounds.lagrangian.dual import LagrangianDual
from hybrid.single.ilp.cp_spaces import solve_cp
from hybrid.single.ilp.ilp_ref import solve_ref
from hybrid.single.ilp.ilp_spaces import IlpSpaces
from hybrid.single.search_state import CompletionBounds
from hybrid.single.stages.first_schedule import FirstScheduleStage
from hybrid.single.stages.genetic import GeneticStage
from hybrid.single.stages.lagrangian import LagrangianStage
from hybrid.single.state import SingleState

# SCIP's seconds for its first model. Short turns keep it from delaying the refinement;
# where only SCIP can prove, a turn that ends too early is wasted. Set by trial.
_FIRST_TURN = 0.5
_FIRST_TURN_WITHOUT_REFINEMENT = 4.0
_TURN_GROWTH = 1.3  # since the models grow too


class _ModelStage(Stage[SingleState]):
    name = "SCIP"
    lane = "scip"

    def is_ready(self) -> bool:
        return FirstScheduleStage not in self.state.unfinished


class IlpSpacesStage(_ModelStage):
    """ILP-SPACES on SCIP, with the best schedule as its warm start and that cost as its cutoff.

    Where the stages run one after another, SCIP gets the whole model once. Where they run side by
    side, it gets ever more of the best columns, so that each turn ends soon and the next one starts
    from the latest schedule.
    """

    def is_enabled(self) -> bool:
        return self.state.params.scip

    def is_ready(self) -> bool:
        """It waits for the completion bounds, which prune its columns, and for a good cutoff."""
        state = self.state
        has_cutoff = state.ga_stalled or GeneticStage not in state.unfinished
        return super().is_ready() and has_cutoff and LagrangianStage not in state.unfinished

    def steps(self) -> Steps:
        state = self.state
        params = state.params
        completion = state.completion
        model = IlpSpaces(state.problem, params, state, state.child, state.options.seed)
        if state.repeatable or completion is None:
            state.scip_outcome = model.solve_whole(completion)
            return
        yield from self._in_turns(model, completion)
        if not params.refine:
            state.scip_outcome = model.best_columns_outcome

    def _in_turns(self, model: IlpSpaces, completion: CompletionBounds) -> Steps:
        state = self.state
        seconds = _FIRST_TURN if state.params.refine else _FIRST_TURN_WITHOUT_REFINEMENT
        while model.has_larger_model:
            trace_length = len(state.trace)
            model.solve_best_columns(completion, seconds)
            seconds *= _TURN_GROWTH
            yield any(improvement.stage == "scip" for improvement in state.trace[trace_length:])


class IlpRefStage(_ModelStage):
    """The paper's baseline without SPACES."""

    def is_enabled(self) -> bool:
        return self.state.options.method == "ilp-ref"

    def steps(self) -> Steps:
        state = self.state
        state.scip_outcome = solve_ref(state.problem, state, state.child, state.options.seed)
        yield from ()


class CpSpacesStage(_ModelStage):
    """The paper's constraint programming model."""

    name = "CP-SAT"

    def is_enabled(self) -> bool:
        return self.state.options.method == "cp-spaces"

    def steps(self) -> Steps:
        state = self.state
        options = state.options
        solve_cp(state.problem, state.params, state, state.child, options.seed, options.workers)
        yield from ()


class ExactProofStage(_ModelStage):
    """Where SCIP has finished but its tolerances leave a gap, closes that in whole numbers."""

    name = "the exact proof"

    def is_enabled(self) -> bool:
        return self.state.params.scip or self.state.options.method == "ilp-ref"

    def steps(self) -> Steps:
        state = self.state
        problem = state.problem
        if not (state.scip_outcome.finished and state.scip_outcome.blurred):
            return
        state.note("the costs are too large for SCIP's tolerances to prove the last digits")
        if work_bound := solve_work_bound(problem, state):
            dual = LagrangianDual(problem, state, work_bound, state.max_bound_bytes, state.rng)
            yield from dual.relax(packs_blocks=False)
            yield from dual.refine()
