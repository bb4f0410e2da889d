"""Solves CP-SPACES with OR-Tools CP-SAT, in the child process.

Each job is an interval variable. For each length there are some optional interval variables, the
*floating spaces*. Each picks its start, and with it its cost, from a table.

    minimise    the costs of all jobs and of all spaces that are present
    subject to  no two of them overlap
                the spaces' lengths add up to all the time that the jobs leave
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hybrid.model.integers import Ints

LIBRARY = "ortools.sat.python.cp_model"  # for `serve.py` to import ahead


@dataclass(frozen=True)
class Piece:
    """Up to `count` jobs or spaces of one length, with the cost of each possible start."""

    length: int
    count: int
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
    # The LP relaxation is what proves this model, so it gets the time that presolve would take.
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    solver.parameters.linearization_level = 2
    solver.parameters.add_lp_constraints_lazily = False
    solver.parameters.root_lp_iterations = 100_000
    solver.parameters.subsolvers.append("max_lp")
    status = solver.solve(model, Reporter())
    if status == cp_model.MODEL_INVALID:
        raise ValueError(model.validate().splitlines()[0][:200])
    if status == cp_model.INFEASIBLE:
        send("bound", None)
    elif status != cp_model.UNKNOWN:
        send_bound(solver.best_objective_bound)


def _build(task: CpTask, cp_model: Any) -> tuple[Any, list[Any]]:
    """Each floating piece picks its start, and with it its cost, by one of a row of literals."""
    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    intervals, starts, lengths, literals, costs = [], [], [], [], []
    beginning, ending = defaultdict(list), defaultdict(list)
    for piece, is_job in [(p, True) for p in task.jobs] + [(p, False) for p in task.spaces]:
        times, previous = piece.start.tolist(), None
        for _ in range(piece.count):
            picks = [model.new_bool_var("") for _ in times]
            present = model.new_constant(1) if is_job else model.new_bool_var("")
            model.add_exactly_one([*picks, ~present])
            start = model.new_int_var(0, max(times), "")  # 0 where the piece is absent
            model.add(start == total(picks, times))
            intervals.append(
                model.new_optional_fixed_size_interval_var(start, piece.length, present, "")
            )
            for begin, pick in zip(times, picks, strict=True):
                beginning[begin].append(pick)
                ending[begin + piece.length].append(pick)
            literals += picks
            costs += piece.cost.tolist()
            if is_job:
                starts.append(start)
            else:
                lengths.append(piece.length * present)
            if (
                previous is not None
            ):  # pieces of one length are alike: the later ones run earlier, or are absent
                model.add(start <= previous)
            previous = start
    model.add_no_overlap(intervals)
    model.add(sum(lengths) == task.idle)
    # Implied by the above, but without it CP-SAT's bound stays too weak to prove even five jobs.
    for now in range(1, task.idle + sum(piece.length * piece.count for piece in task.jobs) + 1):
        model.add(
            cp_model.LinearExpr.sum(beginning[now])
            == cp_model.LinearExpr.sum(ending[now]) + int(now == 1)
        )
    model.minimize(total(literals, costs))
    return model, starts
