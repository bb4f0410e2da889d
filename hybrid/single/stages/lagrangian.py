"""The stages of the Lagrangian bound, and of its refinement into a proof."""

from hybrid.common.stage import Stage, Steps
from hybrid.single.bounds.lagrangian.dual import LagrangianDual, needs_work_bound
from hybrid.single.state import SingleState


class LagrangianStage(Stage[SingleState]):
    """Raises the bound to about the LP bound of ILP-SPACES, and leaves seeds for the GA.

    It hands `state.dual` to the refinement, and `state.completion` to ILP-SPACES.
    """

    name = "the Lagrangian bound"

    def is_enabled(self) -> bool:
        return self.state.params.bound

    def steps(self) -> Steps:
        state = self.state
        if state.work_bound or not needs_work_bound(state.problem):
            dual = LagrangianDual(
                state.problem, state, state.work_bound, state.max_bound_bytes, state.rng
            )
            yield from dual.relax(packs_blocks=state.params.blocks)
            state.completion = dual.completion_bounds()
            state.dual = dual


class RefinementStage(Stage[SingleState]):
    """Strengthens the Lagrangian bound until it meets the best schedule, or memory runs out."""

    name = "the refinement"

    def is_enabled(self) -> bool:
        return self.state.params.bound and self.state.params.refine

    def steps(self) -> Steps:
        if self.state.dual:
            yield from self.state.dual.refine()
