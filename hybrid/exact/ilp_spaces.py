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
    KIND,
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
from hybrid.model.search_state import Board, Prospects
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.problem import Problem

_FIRST_COLUMNS = 3000
_FIRST_WINDOW_JOBS = 12


class IlpSpaces:
    """Solves the whole model, or ever larger parts of it."""

    def __init__(
        self, problem: Problem, params: Params, board: Board, child: Child, seed: int
    ) -> None:
        self.problem, self.params, self.board, self.child = problem, params, board, child
        self.rng = np.random.default_rng(seed)
        self.most = (child.memory_mb << 20) // BYTES_PER_COLUMN
        self.columns, self.window_jobs = _FIRST_COLUMNS, _FIRST_WINDOW_JOBS
        self.widest = Outcome()  # of the latest model of promising columns

    def solve_whole(self, prospects: Prospects | None) -> Outcome:
        """All the columns that fit in memory, until the deadline."""
        return self._solve(prospects, self.most, self.board.remaining())

    def parts(self, prospects: Prospects | None) -> Iterator[Callable[[float], None]]:
        """Ever larger parts of the model, while they fit. Each is called with its seconds."""
        while self.columns < 2 * self.most if prospects else self._has_window:
            if prospects:
                yield partial(self._solve_promising, prospects)
            if self._has_window:
                yield partial(self._solve_window, prospects)

    @property
    def _has_window(self) -> bool:
        return self.board.starts is not None and self.window_jobs < len(self.board.starts)

    def _solve_promising(self, prospects: Prospects, seconds: float) -> None:
        """Only the most promising columns, twice as many after a success."""
        self.widest = self._solve(prospects, min(self.columns, self.most), seconds)
        if self.widest.finished:
            self.columns *= 2

    def _solve_window(self, prospects: Prospects | None, seconds: float) -> None:
        """The best schedule, with a random run of its jobs set free."""
        starts = self.board.starts
        assert starts is not None
        begins, ends = self.problem.spaces_around(starts)
        begins[0], ends[-1] = 0, self.problem.graph.horizon
        first = int(self.rng.integers(len(starts) - self.window_jobs + 1))
        kinds = self.problem.kind_of[np.argsort(starts)[first : first + self.window_jobs]]
        window = Window(int(begins[first]), int(ends[first + self.window_jobs]), np.unique(kinds))
        most = min(self.columns, self.most) if prospects else self.most
        finished = self._solve(prospects, most, seconds, window).finished
        self.window_jobs = max(4, self.window_jobs + (2 if finished else -2))

    def _solve(
        self,
        prospects: Prospects | None,
        most: int,
        seconds: float,
        window: Window | None = None,
    ) -> Outcome:
        problem, params, board = self.problem, self.params, self.board
        deadline = time.perf_counter() + min(seconds, board.remaining())
        # In this order, the starts cost no more than `cost`, even if they just changed.
        cost, starts = board.cost, board.starts
        cutoff = cost if params.cutoff else problem.ceiling + 1
        columns = select_columns(problem, params, prospects, cutoff, most, board.stop, window)
        if board.stop[0]:
            return Outcome()
        if columns is None:
            raise StageFailed(f"its model would not fit in {self.child.memory_mb} MB of memory")
        table, known = columns.table, np.empty((0, 5), np.int64)
        if starts is not None and (params.warm_start or window):
            known = schedule_columns(problem, starts)
        table, start = _merged(known, table, problem.graph.horizon)
        milp = _flow_model(problem, table, prospects)
        milp = replace(
            milp,
            start=start if len(start) and params.warm_start else None,
            cutoff=cutoff if cutoff <= problem.ceiling else None,
        )
        board.stats["scip_models"] += 1
        if window is None:
            for name, count in {"columns": len(table), **columns.removed}.items():
                board.stats[name] = count  # of the latest model, not summed

        def to_starts(chosen: Ints) -> Ints:
            jobs = table[chosen][table[chosen, KIND] != SPACE]
            return problem.by_job(jobs[:, KIND], jobs[:, TAIL])

        seed = int(self.rng.integers(2**31))
        task = Task(milp, deadline - time.perf_counter(), seed)
        valid_to = columns.valid_to if window is None else board.bound
        return solve_milp(task, self.child, board, to_starts, valid_to)


def _merged(known: Ints, table: Ints, horizon: int) -> tuple[Ints, Ints]:
    """Both sets of columns without repeats, and where the known ones are among them."""
    both = np.concatenate((known, table))
    keys = ((both[:, KIND] + 1) * (horizon + 1) + both[:, TAIL]) * (horizon + 1) + both[:, HEAD]
    _, first, position = np.unique(keys, return_index=True, return_inverse=True)
    return both[first], position[: len(known)]


def _flow_model(problem: Problem, table: Ints, prospects: Prospects | None) -> Milp:
    """The model, with the part of the cost that all schedules share moved into the offset.

    SCIP's tolerances are relative, so that part would drown the differences that matter.
    """
    horizon, copies = problem.graph.horizon, problem.kinds.copies
    tail, head, kind, cost = (table[:, field] for field in (TAIL, HEAD, KIND, COST))
    jobs, index = np.flatnonzero(kind != SPACE), np.arange(len(table))
    reward, potential = np.zeros(len(copies) + 1, np.int64), np.zeros(horizon + 1, np.int64)
    if prospects:
        reward[:-1] = prospects.reward // prospects.scale
        potential = np.where(prospects.after < REACHABLE, prospects.after // prospects.scale, 0)
        potential[0] = (
            int((prospects.before + prospects.after).min() - prospects.earned) // prospects.scale
        )
    else:
        reward[kind[jobs]] = cost[jobs]
        np.minimum.at(reward, kind[jobs], cost[jobs])
    offset = problem.edge_cost + int(reward[:-1] @ copies) + int(potential[0] - potential[horizon])
    sides = np.concatenate(([1], np.zeros(horizon - 1, np.int64), [-1], copies))
    return Milp(
        offset,
        cost - reward[kind] + potential[head] - potential[tail],
        row=np.concatenate((tail, head, horizon + 1 + kind[jobs])),
        column=np.concatenate((index, index, jobs)),
        coefficient=np.repeat([1, -1, 1], [len(index), len(index), len(jobs)]),
        low=sides,
        high=sides,
        # Jobs trade places within a block for free, so branching on a start moves no bound.
        decisive=np.flatnonzero(kind == SPACE),
    )
