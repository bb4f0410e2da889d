"""What every solve's state has: the record of the best, the options, and the running stages."""

import time
from dataclasses import replace

from hybrid.common.incumbent import Incumbent
from hybrid.common.options import SolverOptions
from hybrid.mip.process import Child
from hybrid.model.integers import Integers
from hybrid.model.params import Params

_LEAST_CHILD_MB = 100  # about what Python and SCIP need before there is any model


class RunState(Incumbent):
    """The part of the shared state that is the same for one machine and for a shop."""

    def __init__(
        self, numbers: Integers, options: SolverOptions, began: float, deadline: float
    ) -> None:
        super().__init__(numbers, began, deadline, options.params.gap_limit)
        self.options = options
        self.params = _switched_for(options.method, options.params)
        # The bounds and the model's process get half of the memory each, unless one is alone.
        memory_mb = self.params.memory_mb
        self.max_bound_bytes = memory_mb * 2**20 // 2
        child_mb = memory_mb // 2 if self.params.bound else memory_mb
        self.child = Child(self.stop, max(_LEAST_CHILD_MB, child_mb))

        # Kept up to date by `solver/lanes.py`.
        self.stages_began = time.perf_counter()
        self.unfinished: set[type] = set()  # the classes of the enabled stages that have not ended
        self.busy_lanes = 1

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
