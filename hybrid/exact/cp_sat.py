"""Solves CP-SPACES with OR-Tools CP-SAT, in the child process."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybrid.model.integers import Ints


@dataclass(frozen=True)
class Piece:
    """Up to `copies` jobs or spaces of one length, with the cost of each possible start."""

    length: int
    copies: int
    start: Ints
    cost: Ints


@dataclass(frozen=True)
class CpTask:
    """All jobs, and spaces of `idle` intervals in all, must fit without overlap."""

    jobs: list[Piece]
    spaces: list[Piece]
    idle: int
    seconds: float
    seed: int
    workers: int


def serve(task: CpTask, send: Callable[[str, Any], None]) -> None:
    """Send each schedule and bound as it is found; a bound of None means no schedule exists."""
    from ortools.sat.python import cp_model

    began = time.perf_counter()
    model, starts = _build(task, cp_model)

    class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            send("solution", [self.value(start) for start in starts])

    def send_bound(bound: float) -> None:
        if math.isfinite(bound):  # whole, but rounded to a double on its way here
            send("bound", math.ceil(bound - 1e-3) - int(abs(bound) * 2**-50))

    solver = cp_model.CpSolver()
    solver.best_bound_callback = send_bound
    solver.parameters.max_time_in_seconds = max(0.01, task.seconds - (time.perf_counter() - began))
    solver.parameters.num_workers, solver.parameters.random_seed = task.workers, task.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    solver.parameters.absolute_gap_limit = 0
    # Presolving the large cost tables takes longer than most time limits.
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = 0
    # As in the paper, the jobs are branched on first.
    model.add_decision_strategy(starts[::-1], cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE)
    solver.parameters.search_branching = cp_model.FIXED_SEARCH
    solver.parameters.subsolvers.extend(["fixed", "default_lp"])
    status = solver.solve(model, Reporter())
    if status == cp_model.MODEL_INVALID:
        raise ValueError(model.validate().splitlines()[0][:200])
    if status == cp_model.INFEASIBLE:
        send("bound", None)
    elif status != cp_model.UNKNOWN:
        send_bound(solver.best_objective_bound)


def _build(task: CpTask, cp_model: Any) -> tuple[Any, list[Any]]:
    model = cp_model.CpModel()
    intervals, costs, starts, lengths = [], [], [], []
    for piece, is_job in [(p, True) for p in task.jobs] + [(p, False) for p in task.spaces]:
        # An absent space starts at 0, where it costs nothing.
        options = piece.start.tolist() + ([] if is_job else [0])
        table = np.zeros(max(options) + 1, np.int64)
        table[piece.start] = piece.cost
        previous = None
        for _ in range(piece.copies):
            start = model.new_int_var_from_domain(cp_model.Domain.from_values(options), "")
            cost = model.new_int_var(int(table[options].min()), int(table[options].max()), "")
            model.add_element(start, table.tolist(), cost)
            present = model.new_constant(1) if is_job else model.new_bool_var("")
            if is_job:
                starts.append(start)
            else:
                model.add(start == 0).only_enforce_if(~present)
                model.add(start >= 1).only_enforce_if(present)
                lengths.append(piece.length * present)
            intervals.append(
                model.new_optional_fixed_size_interval_var(start, piece.length, present, "")
            )
            costs.append(cost)
            if previous is not None:  # copies are alike: the later ones run earlier, or are absent
                model.add(start <= previous)
            previous = start
    model.add_no_overlap(intervals)
    model.add(sum(lengths) == task.idle)
    model.minimize(sum(costs))
    return model, starts
