"""Solves ILP-SPACES (`flow_model.py`) on SCIP: whole, or restricted to some of its columns.

There are two kinds of restricted model:

- The *best columns* are those with the lowest Lagrangian bounds. They hold every schedule below
  some cost, so SCIP's bound on them is valid up to that cost. Once they include all columns that
  can beat the best schedule, solving them proves the optimum.
- A *stretch* frees a run of the best schedule's jobs, and can only find schedules.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hybrid.mip.milp import BYTES_PER_COLUMN, Outcome, Task, solve_milp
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
    FreeStretch,
    schedule_columns,
    select_columns,
)
from hybrid.single.ilp.flow_model import flow_model
from hybrid.single.search_state import CompletionBounds, SearchState
from hybrid.spaces.problem import Problem

# Set by trial. A larger model finds or proves more, but may not end within its turn. So the best
# columns double each time that they are solved, and a stretch grows or shrinks as it succeeds.
_FIRST_BEST_COLUMNS = 3000
_FIRST_STRETCH_JOBS, _STRETCH_STEP, _FEWEST_STRETCH_JOBS = 12, 2, 4


class IlpSpaces:
    """One solve's models. Schedules and bounds go to the state as SCIP finds them."""

    def __init__(
        self, problem: Problem, params: Params, state: SearchState, child: Child, seed: int
    ) -> None:
        self.problem, self.params, self.state, self.child = problem, params, state, child
        self.rng = np.random.default_rng(seed)
        self.max_columns = (child.memory_mb << 20) // BYTES_PER_COLUMN
        self.best_columns, self.stretch_jobs = _FIRST_BEST_COLUMNS, _FIRST_STRETCH_JOBS
        self.best_columns_outcome = Outcome()  # of the latest model of best columns

    def solve_whole(self, completion: CompletionBounds | None) -> Outcome:
        """Solve the model with all the columns that fit in memory, until the deadline."""
        return self._solve(completion, self.max_columns, self.state.remaining())

    def restricted_models(
        self, completion: CompletionBounds | None
    ) -> Iterator[Callable[[float], None]]:
        """Best columns and stretches by turns, while they fit. Call each with its seconds."""
        if completion is None:  # nothing to rank the columns by
            while self._has_stretch:
                yield partial(self._solve_stretch, None)
            return
        while self.best_columns < 2 * self.max_columns:
            yield partial(self._solve_best_columns, completion)
            if self._has_stretch:
                yield partial(self._solve_stretch, completion)

    @property
    def _has_stretch(self) -> bool:
        return self.state.starts is not None and self.stretch_jobs < len(self.state.starts)

    def _solve_best_columns(self, completion: CompletionBounds, seconds: float) -> None:
        size = min(self.best_columns, self.max_columns)
        self.best_columns_outcome = self._solve(completion, size, seconds)
        if self.best_columns_outcome.finished:
            self.best_columns *= 2

    def _solve_stretch(self, completion: CompletionBounds | None, seconds: float) -> None:
        starts = self.state.starts
        assert starts is not None
        space_begins, space_ends = self.problem.spaces_around(starts)
        space_begins[0], space_ends[-1] = 0, self.problem.graph.horizon
        first = int(self.rng.integers(len(starts) - self.stretch_jobs + 1))
        last = first + self.stretch_jobs
        job_types = np.unique(self.problem.type_of[np.argsort(starts)[first:last]])
        stretch = FreeStretch(int(space_begins[first]), int(space_ends[last]), job_types)
        size = min(self.best_columns, self.max_columns) if completion else self.max_columns
        if self._solve(completion, size, seconds, stretch).finished:
            self.stretch_jobs += _STRETCH_STEP
        else:
            self.stretch_jobs = max(_FEWEST_STRETCH_JOBS, self.stretch_jobs - _STRETCH_STEP)

    def _solve(
        self,
        completion: CompletionBounds | None,
        max_columns: int,
        seconds: float,
        stretch: FreeStretch | None = None,
    ) -> Outcome:
        problem, params, state = self.problem, self.params, self.state
        deadline = time.perf_counter() + min(seconds, state.remaining())
        # Read in this order, the starts cost no more than `cost`, even if they just changed.
        cost, starts = state.cost, state.starts
        cutoff = cost if params.cutoff else problem.ceiling + 1
        rules = ColumnRules(params, completion, cutoff, stretch)
        selected = select_columns(problem, rules, max_columns, state.stop)
        if state.stop[0]:
            return Outcome()
        if selected is None:
            raise StageFailed(f"its model would not fit in {self.child.memory_mb} MB of memory")

        # The cutoff may have removed the best schedule's own columns, which a warm start needs.
        best = NO_COLUMNS
        if starts is not None and (params.warm_start or stretch):
            best = schedule_columns(problem, starts)
        columns, best_indices = _merged(best, selected.table, problem.graph.horizon)
        milp = replace(
            flow_model(problem, columns, completion),
            start=best_indices if len(best) and params.warm_start else None,
            cutoff=cutoff if cutoff <= problem.ceiling else None,
        )
        state.stats["scip_models"] += 1
        if stretch is None:
            for name, count in {"columns": len(columns), **selected.removed}.items():
                state.stats[name] = count  # of the latest model, not summed

        def to_starts(chosen: Ints) -> Ints:
            jobs = columns[chosen][columns[chosen, JOB_TYPE] != SPACE]
            return problem.by_job(jobs[:, JOB_TYPE], jobs[:, TAIL])

        task = Task(milp, deadline - time.perf_counter(), int(self.rng.integers(2**31)))
        valid_to = selected.valid_to if stretch is None else state.bound  # a stretch proves nothing
        return solve_milp(task, self.child, state, to_starts, valid_to)


def _merged(best: Ints, others: Ints, horizon: int) -> tuple[Ints, Ints]:
    """Both sets of columns without repeats, and where those of `best` are among them."""
    both = np.concatenate((best, others))
    keys = ((both[:, JOB_TYPE] + 1) * (horizon + 1) + both[:, TAIL]) * (horizon + 1) + both[:, HEAD]
    _, first, position = np.unique(keys, return_index=True, return_inverse=True)
    return both[first], position[: len(best)]
