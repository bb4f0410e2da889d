"""An individual of the GA: an order of the jobs."""

import numpy as np

from hybrid.common.toolbox import Fitness
from hybrid.model.integers import Ints


class JobOrder(list[int]):
    """A permutation of the jobs, and by position their start times, or a guess at them.

    A varied order remembers its `parent`, so that only what differs has to be evaluated, and the
    `operators` that made it.
    """

    def __init__(self, jobs: list[int], starts: Ints, parent: "JobOrder | None" = None) -> None:
        super().__init__(jobs)
        self.starts = starts
        self.parent = parent
        self.fitness = Fitness()
        self.operators: list[str] = []

    def by_job(self) -> Ints:
        """The start times by job, and not by position."""
        starts = np.empty_like(self.starts)
        starts[self] = self.starts
        return starts

    @property
    def cost(self) -> int:
        """The evaluated cost, with penalties."""
        return -int(self.fitness.wvalues[0])
