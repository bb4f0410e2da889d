"""The one state that the stages of a solve for one machine share."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hybrid.common.options import SolverOptions
from hybrid.common.run_state import RunState
from hybrid.mip.milp import MilpOutcome
from hybrid.model.checker import checked
from hybrid.model.conflict import Conflict, Wording, explain, over_the_limit
from hybrid.model.instance import Instance
from hybrid.model.integers import Ints, integers
from hybrid.model.result import Result, Status
from hybrid.model.start import START, Start
from hybrid.single.bounds.block.work_bound import WorkBound
from hybrid.single.bounds.lagrangian.dual import LagrangianDual
from hybrid.single.conflicts import NO_SCHEDULE
from hybrid.single.search_state import CompletionBounds
from hybrid.spaces.problem import Problem

_MOST_SEEDS = 64  # later seeds are better, so the oldest may go


class SingleState(RunState):
    """The best schedule and bound, the options, and all that one stage hands to another."""

    def __init__(
        self, instance: Instance, options: SolverOptions, began: float, deadline: float
    ) -> None:
        super().__init__(integers(instance), options, began, deadline)
        self.instance = instance
        self.problem = Problem(instance)
        self.starts: Ints | None = None
        self.arcs: Ints | None = None  # the best schedule's arc of the graph in each interval
        self.conflict: Conflict | None = None
        self.rng = np.random.default_rng(options.seed)  # for the lane "bound" alone
        # Set if only the block bound's kernels are compiled; it compiles the others.
        self.compile_rest: Callable[[], float] | None = None

        # Handed from stage to stage.
        self.seeds: deque[Ints] = deque(maxlen=_MOST_SEEDS)  # from the bounds to the GA
        self.work_bound: WorkBound | None = None  # to the block bound and the Lagrangian bound
        self.dual: LagrangianDual | None = None  # from the Lagrangian bound to the refinement
        self.completion: CompletionBounds | None = None  # from the Lagrangian bound to ILP-SPACES
        self.ga_stalled = False  # from the GA to ILP-SPACES
        self.scip_outcome = MilpOutcome()  # from SCIP to the exact proof

        if options.start:
            self._take_start(options.start)

    def offer(self, starts: Ints, stage: str) -> bool:
        """Keep a schedule if it is valid and the best so far."""
        cost, arcs = self.problem.price(starts)
        return self.keep(cost, stage, starts=starts, arcs=arcs)

    def result(self) -> Result:
        """The final record, once the checker has confirmed it."""
        if self.starts is None or self.arcs is None:
            return replace(self.without_schedule(self._why_not), conflict=self.conflict)
        starts, states = self.problem.schedule(self.starts, self.arcs)
        return self.with_schedule(
            checked(self.instance, Result(Status.FEASIBLE, starts=starts, states=states))
        )

    def _take_start(self, start: Start) -> None:
        """Offer the user's start, with missing jobs at their releases. The GA repairs a bad one."""
        problem = self.problem
        pairs = zip(start.starts, problem.instance.jobs, strict=True)
        times = [job.release if time is None else time for time, job in pairs]
        starts = np.array(times, np.int64) + problem.shift
        self.seeds.append(starts)
        self.offer(starts, START)

    def _why_not(self) -> str:
        instance = self.instance
        conflict = self.conflict
        if conflict is None:
            rules = {
                ", the site's limit": self.numbers.has_limit,
                ", the outages": instance.outages,
                ", the times at which jobs may start": instance.no_start,
            }
            return NO_SCHEDULE.format("".join(rule for rule, used in rules.items() if used))
        limit = over_the_limit(instance, conflict.jobs) if len(conflict.jobs) < 2 else None
        reason = explain(instance, conflict, Wording(), self.numbers.has_limit)
        return f"{reason}; {limit}" if limit else reason
