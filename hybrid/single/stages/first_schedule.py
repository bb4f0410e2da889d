"""The stage that every other waits for: a first schedule, or a quick proof that there is none."""

import numpy as np

from hybrid.common.stage import Stage, Steps
from hybrid.model.conflict import stuck
from hybrid.single.conflicts import find_conflict
from hybrid.single.earliest import earliest_starts
from hybrid.single.state import SingleState
from hybrid.spaces.costs import INFINITE


class FirstScheduleStage(Stage[SingleState]):
    """Offers every job as early as possible. If that fails, it looks for jobs that cannot fit."""

    name = "the first schedule"

    def steps(self) -> Steps:
        if self.state.problem.instance.jobs:
            self._with_jobs()
        else:
            self._without_jobs()
        yield from ()

    def _with_jobs(self) -> None:
        state = self.state
        problem = state.problem
        starts = None
        # The models run without it, so that they can be compared with the paper's.
        if state.options.method in ("hybrid", "ga") and problem.slack >= 0:
            starts = earliest_starts(problem)
            state.seeds.append(starts)
            state.offer(starts, "first")
        if state.starts is None:
            state.conflict = find_conflict(problem, state.stop, starts)
        if state.conflict:
            state.raise_bound(INFINITE, "bound")

    def _without_jobs(self) -> None:
        """The cheapest switching is all there is to find, so nothing beats the empty schedule."""
        state = self.state
        if not state.offer(np.empty(0, np.int64), "first"):
            state.conflict = stuck()
        state.raise_bound(state.cost, "bound")
