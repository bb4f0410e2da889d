"""The one state that the stages of a solve share."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hybrid.bounds.block.work_bound import WorkBound
from hybrid.bounds.lagrangian.dual import LagrangianDual
from hybrid.exact.milp import Outcome
from hybrid.exact.process import Child
from hybrid.model.params import Params
from hybrid.model.search_state import CompletionBounds
from hybrid.solver.incumbent import Incumbent
from hybrid.solver.options import SolverOptions
from hybrid.spaces.problem import Problem

_LEAST_CHILD_MB = 100  # about what Python and SCIP need before there is any model


class SharedState(Incumbent):
    """The best schedule and bound, the options, and all that one stage hands to another."""

    def __init__(
        self, problem: Problem, options: SolverOptions, began: float, deadline: float
    ) -> None:
        super().__init__(problem, began, deadline, options.params.gap_limit)
        self.options, self.params = options, _switched_for(options.method, options.params)
        self.rng = np.random.default_rng(options.seed)  # for the lane "bound" alone
        # The bounds and the model's process get half of the memory each, unless one is alone.
        memory_mb = self.params.memory_mb
        self.max_bound_bytes = memory_mb * 2**20 // 2
        child_mb = memory_mb // 2 if self.params.bound else memory_mb
        self.child = Child(self, max(_LEAST_CHILD_MB, child_mb))
        # Set if only the block bound's kernels are compiled; it compiles the others.
        self.compile_rest: Callable[[], float] | None = None

        # Kept up to date by `running.py`.
        self.stages_began = time.perf_counter()
        self.unfinished: set[type] = set()  # the classes of the enabled stages that have not ended
        self.busy_lanes = 1

        # Handed from stage to stage.
        self.work_bound: WorkBound | None = None  # to the block bound and the Lagrangian bound
        self.dual: LagrangianDual | None = None  # from the Lagrangian bound to the refinement
        self.completion: CompletionBounds | None = None  # from the Lagrangian bound to ILP-SPACES
        self.ga_stalled = False  # from the GA to ILP-SPACES
        self.scip_outcome = Outcome()  # from SCIP to the exact proof

    @property
    def repeatable(self) -> bool:
        """Whether the stages run in a row, so that nothing depends on the clock."""
        return self.params.genetic.generations is not None

    def spare_cores(self) -> int:
        """The cores that a running stage may use: its own, and those that no other lane is on."""
        return max(1, self.options.workers - (self.busy_lanes - 1))


def _switched_for(method: str, params: Params) -> Params:
    """Any method but `hybrid` is one stage alone, whatever the switches say."""
    if method == "hybrid":
        return params
    return replace(params, bound=False, ga=method == "ga", scip=method == "ilp-spaces")
