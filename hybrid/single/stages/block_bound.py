"""The stages of the two quick bounds, which are enough to solve every instance of the paper."""

from hybrid.common.stage import Stage, Steps
from hybrid.single.bounds.block.block_bound import solve_block_bound
from hybrid.single.bounds.block.work_bound import least_in_each_interval, solve_work_bound
from hybrid.single.bounds.lagrangian.dual import needs_work_bound
from hybrid.single.state import SingleState

_BYTES_PER_CELL = 8


class WorkBoundStage(Stage[SingleState]):
    """The first bound. It leaves `state.work_bound`, from which the stronger ones start."""

    name = "the work bound"

    def is_enabled(self) -> bool:
        return self.state.params.bound

    def steps(self) -> Steps:
        state = self.state
        if needs_work_bound(state.problem):
            state.work_bound = solve_work_bound(state.problem, state)
        else:
            state.raise_bound(least_in_each_interval(state.problem), "bound")
        yield from ()


class BlockBoundStage(Stage[SingleState]):
    """A bound, and often a schedule that meets it, where jobs differ in duration alone."""

    name = "the block bound"

    def is_enabled(self) -> bool:
        params = self.state.params
        return params.bound and params.blocks and self.state.problem.uniform

    def steps(self) -> Steps:
        state = self.state
        if state.work_bound:
            max_cells = state.max_bound_bytes // _BYTES_PER_CELL
            solve_block_bound(state.problem, state.work_bound, state, state.rng, max_cells)
        yield from ()


class CompileStage(Stage[SingleState]):
    """Compiles the later stages' kernels, if that was put off and the solve is still open."""

    name = "compiling"

    def is_enabled(self) -> bool:
        return self.state.compile_rest is not None

    def steps(self) -> Steps:
        if self.state.compile_rest:
            self.state.run_off_the_clock(self.state.compile_rest)
        yield from ()
