"""ILP-SPACES: choose starts and spaces that tile the horizon.

Subtracting each of the paper's no-overlap rows from the next leaves a unit flow through time,
with two nonzeros in a space's column and three in a start's.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hybrid.exact.columns import (
    COST,
    HEAD,
    JOB_TYPE,
    SPACE,
    TAIL,
    Window,
    schedule_columns,
    select_columns,
)
from hybrid.exact.milp import BYTES_PER_COLUMN, Milp, Outcome, Task, solve_milp
from hybrid.exact.process import Child, StageFailed
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.model.search_state import CompletionBounds, SearchState
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.problem import Problem

_FIRST_COLUMNS = 3000
_FIRST_WINDOW_JOBS = 12


class IlpSpaces:
    """Solves the whole model, or ever larger parts of it."""

    def __init__(
        self, problem: Problem, params: Params, state: SearchState, child: Child, seed: int
    ) -> None:
        self.problem, self.params, self.state, self.child = problem, params, state, child
        self.rng = np.random.default_rng(seed)
        self.most = (child.memory_mb << 20) // BYTES_PER_COLUMN
        self.columns, self.window_jobs = _FIRST_COLUMNS, _FIRST_WINDOW_JOBS
        self.core_outcome = Outcome()  # of the latest model of promising columns

    def solve_whole(self, completion: CompletionBounds | None) -> Outcome:
        """All the columns that fit in memory, until the deadline."""
        return self._solve(completion, self.most, self.state.remaining())

    def restricted_models(
        self, completion: CompletionBounds | None
    ) -> Iterator[Callable[[float], None]]:
        """Ever larger parts of the model, while they fit. Each is called with its seconds."""
        while self.columns < 2 * self.most if completion else self._has_window:
            if completion:
                yield partial(self._solve_promising, completion)
            if self._has_window:
                yield partial(self._solve_window, completion)

    @property
    def _has_window(self) -> bool:
        return self.state.starts is not None and self.window_jobs < len(self.state.starts)

    def _solve_promising(self, completion: CompletionBounds, seconds: float) -> None:
        """Only the most promising columns, twice as many after a success."""
        self.core_outcome = self._solve(completion, min(self.columns, self.most), seconds)
        if self.core_outcome.finished:
            self.columns *= 2

    def _solve_window(self, completion: CompletionBounds | None, seconds: float) -> None:
        """The best schedule, with a random run of its jobs set free."""
        starts = self.state.starts
        assert starts is not None
        begins, ends = self.problem.spaces_around(starts)
        begins[0], ends[-1] = 0, self.problem.graph.horizon
        first = int(self.rng.integers(len(starts) - self.window_jobs + 1))
        types = self.problem.type_of[np.argsort(starts)[first : first + self.window_jobs]]
        window = Window(int(begins[first]), int(ends[first + self.window_jobs]), np.unique(types))
        most = min(self.columns, self.most) if completion else self.most
        finished = self._solve(completion, most, seconds, window).finished
        self.window_jobs = max(4, self.window_jobs + (2 if finished else -2))

    def _solve(
        self,
        completion: CompletionBounds | None,
        most: int,
        seconds: float,
        window: Window | None = None,
    ) -> Outcome:
        problem, params, state = self.problem, self.params, self.state
        deadline = time.perf_counter() + min(seconds, state.remaining())
        # In this order, the starts cost no more than `cost`, even if they just changed.
        cost, starts = state.cost, state.starts
        cutoff = cost if params.cutoff else problem.ceiling + 1
        columns = select_columns(problem, params, completion, cutoff, most, state.stop, window)
        if state.stop[0]:
            return Outcome()
        if columns is None:
            raise StageFailed(f"its model would not fit in {self.child.memory_mb} MB of memory")
        table, known = columns.table, np.empty((0, 5), np.int64)
        if starts is not None and (params.warm_start or window):
            known = schedule_columns(problem, starts)
        table, start = _merged(known, table, problem.graph.horizon)
        milp = _flow_model(problem, table, completion)
        milp = replace(
            milp,
            start=start if len(start) and params.warm_start else None,
            cutoff=cutoff if cutoff <= problem.ceiling else None,
        )
        state.stats["scip_models"] += 1
        if window is None:
            for name, count in {"columns": len(table), **columns.removed}.items():
                state.stats[name] = count  # of the latest model, not summed

        def to_starts(chosen: Ints) -> Ints:
            jobs = table[chosen][table[chosen, JOB_TYPE] != SPACE]
            return problem.by_job(jobs[:, JOB_TYPE], jobs[:, TAIL])

        seed = int(self.rng.integers(2**31))
        task = Task(milp, deadline - time.perf_counter(), seed)
        valid_to = columns.valid_to if window is None else state.bound
        return solve_milp(task, self.child, state, to_starts, valid_to)


def _merged(known: Ints, table: Ints, horizon: int) -> tuple[Ints, Ints]:
    """Both sets of columns without repeats, and where the known ones are among them."""
    both = np.concatenate((known, table))
    keys = ((both[:, JOB_TYPE] + 1) * (horizon + 1) + both[:, TAIL]) * (horizon + 1) + both[:, HEAD]
    _, first, position = np.unique(keys, return_index=True, return_inverse=True)
    return both[first], position[: len(known)]


def _flow_model(problem: Problem, table: Ints, completion: CompletionBounds | None) -> Milp:
    """The model, with the part of the cost that all schedules share moved into the offset.

    SCIP's tolerances are relative, so that part would drown the differences that matter.
    """
    horizon, counts = problem.graph.horizon, problem.types.counts
    tail, head, job_type, cost = (table[:, field] for field in (TAIL, HEAD, JOB_TYPE, COST))
    jobs, index = np.flatnonzero(job_type != SPACE), np.arange(len(table))
    multipliers, potential = np.zeros(len(counts) + 1, np.int64), np.zeros(horizon + 1, np.int64)
    if completion:
        multipliers[:-1] = completion.multipliers // completion.scale
        potential = np.where(completion.after < REACHABLE, completion.after // completion.scale, 0)
        potential[0] = (
            int((completion.before + completion.after).min() - completion.constant)
            // completion.scale
        )
    else:
        multipliers[job_type[jobs]] = cost[jobs]
        np.minimum.at(multipliers, job_type[jobs], cost[jobs])
    offset = (
        problem.edge_cost + int(multipliers[:-1] @ counts) + int(potential[0] - potential[horizon])
    )
    sides = np.concatenate(([1], np.zeros(horizon - 1, np.int64), [-1], counts))
    return Milp(
        offset,
        cost - multipliers[job_type] + potential[head] - potential[tail],
        row=np.concatenate((tail, head, horizon + 1 + job_type[jobs])),
        column=np.concatenate((index, index, jobs)),
        coefficient=np.repeat([1, -1, 1], [len(index), len(index), len(jobs)]),
        low=sides,
        high=sides,
        # Jobs trade places within a block for free, so branching on a start moves no bound.
        decisive=np.flatnonzero(job_type == SPACE),
    )
