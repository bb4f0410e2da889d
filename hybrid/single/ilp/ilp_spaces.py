"""Solves ILP-SPACES (`flow_model.py`) on SCIP: whole, or on its best columns.

The *best columns* are those with the lowest Lagrangian bounds. They hold every schedule below some
cost, so SCIP's bound on them is valid up to that cost. Once they include all columns that can beat
the best schedule, solving them proves the optimum.
"""

import time
from dataclasses import replace

import numpy as np

from hybrid.mip.milp import BYTES_PER_COLUMN, MilpOutcome, Task, solve_milp
from hybrid.mip.process import Child, StageFailed
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.single.ilp.columns import (
    HEAD,
    JOB_TYPE,
    NO_COLUMNS,
    SPACE,
    TAIL,
    ColumnRules,
    schedule_columns,
    select_columns,
)
from hybrid.single.ilp.flow_model import flow_model
from hybrid.single.search_state import CompletionBounds, SearchState
from hybrid.spaces.problem import Problem

# Set by trial. A larger model finds or proves more, but may not end within its turn. So the best
# columns double each time that they are solved.
_FIRST_BEST_COLUMNS = 3000


class IlpSpaces:
    """One solve's models. Schedules and bounds go to the state as SCIP finds them."""

    def __init__(
        self, problem: Problem, params: Params, state: SearchState, child: Child, seed: int
    ) -> None:
        self.problem = problem
        self.params = params
        self.state = state
        self.child = child
        self.rng = np.random.default_rng(seed)
        self.max_columns = (child.memory_mb << 20) // BYTES_PER_COLUMN
        self.best_columns = _FIRST_BEST_COLUMNS
        self.best_columns_outcome = MilpOutcome()  # of the latest model of best columns

    def solve_whole(self, completion: CompletionBounds | None) -> MilpOutcome:
        """Solve the model with all the columns that fit in memory, until the deadline."""
        return self._solve(completion, self.max_columns, self.state.remaining())

    @property
    def has_larger_model(self) -> bool:
        """Whether more of the best columns fit in memory than have been solved."""
        return self.best_columns < 2 * self.max_columns

    def solve_best_columns(self, completion: CompletionBounds, seconds: float) -> None:
        """Solve the best columns for at most so long. If that ends, the next turn has more."""
        size = min(self.best_columns, self.max_columns)
        self.best_columns_outcome = self._solve(completion, size, seconds)
        if self.best_columns_outcome.finished:
            self.best_columns *= 2

    def _solve(
        self, completion: CompletionBounds | None, max_columns: int, seconds: float
    ) -> MilpOutcome:
        problem = self.problem
        params = self.params
        state = self.state
        deadline = time.perf_counter() + min(seconds, state.remaining())
        # Read in this order, the starts cost no more than `cost`, even if they just changed.
        cost = state.cost
        starts = state.starts
        cutoff = cost if params.cutoff else problem.ceiling + 1
        rules = ColumnRules(params, completion, cutoff)
        selected = select_columns(problem, rules, max_columns, state.stop)
        if state.stop[0]:
            return MilpOutcome()
        if selected is None:
            raise StageFailed(f"its model would not fit in {self.child.memory_mb} MB of memory")

        # A warm start needs the best schedule's columns, which the cutoff may have removed.
        best = NO_COLUMNS
        if starts is not None and params.warm_start:
            best = schedule_columns(problem, starts)
        columns, best_indices = _merged(best, selected.table, problem.graph.horizon)
        milp = replace(
            flow_model(problem, columns, completion),
            start=best_indices if len(best) else None,
            cutoff=cutoff if cutoff <= problem.ceiling else None,
        )
        state.stats["scip_models"] += 1
        for name, count in {"columns": len(columns), **selected.removed}.items():
            state.stats[name] = count  # of the latest model, not summed

        def to_starts(chosen: Ints) -> Ints:
            jobs = columns[chosen][columns[chosen, JOB_TYPE] != SPACE]
            return problem.by_job(jobs[:, JOB_TYPE], jobs[:, TAIL])

        seconds_left = deadline - time.perf_counter()
        task = Task(milp, seconds=seconds_left, seed=int(self.rng.integers(2**31)))
        return solve_milp(task, self.child, state, to_starts, selected.valid_to)


def _merged(best: Ints, others: Ints, horizon: int) -> tuple[Ints, Ints]:
    """Both sets of columns without repeats, and where those of `best` are among them."""
    both = np.concatenate((best, others))
    times = horizon + 1
    keys = ((both[:, JOB_TYPE] + 1) * times + both[:, TAIL]) * times + both[:, HEAD]
    _, first, position = np.unique(keys, return_index=True, return_inverse=True)
    return both[first], position[: len(best)]
