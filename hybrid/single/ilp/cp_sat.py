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

# A bound is a whole number, but is rounded to a double on its way here. These allow for that.
_ABSOLUTE_ERROR = 1e-3
_RELATIVE_ERROR = 2**-50
_LEAST_SECONDS = 0.01  # for CP-SAT, even if building the model took all the time
_LONGEST_MESSAGE = 200  # characters of CP-SAT's complaint about a model


@dataclass(frozen=True)
class IntervalGroup:
    """Up to `count` jobs or spaces of one length, with the cost of each possible start."""

    length: int
    count: int
    start: Ints
    cost: Ints


@dataclass(frozen=True)
class CpTask:
    """All jobs, and spaces of `idle` intervals in all, must fit without overlap."""

    jobs: list[IntervalGroup]
    spaces: list[IntervalGroup]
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
        if math.isfinite(bound):
            send("bound", math.ceil(bound - _ABSOLUTE_ERROR) - int(abs(bound) * _RELATIVE_ERROR))

    solver = cp_model.CpSolver()
    solver.best_bound_callback = send_bound
    seconds_left = task.seconds - (time.perf_counter() - began)
    solver.parameters.max_time_in_seconds = max(_LEAST_SECONDS, seconds_left)
    solver.parameters.num_workers = task.workers
    solver.parameters.random_seed = task.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    solver.parameters.absolute_gap_limit = 0
    # The LP relaxation is what proves this model, so it gets the time that presolve would take.
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.linearization_level = 2
    solver.parameters.add_lp_constraints_lazily = False
    solver.parameters.root_lp_iterations = 100_000
    solver.parameters.subsolvers.append("max_lp")
    status = solver.solve(model, Reporter())
    if status == cp_model.MODEL_INVALID:
        raise ValueError(model.validate().splitlines()[0][:_LONGEST_MESSAGE])
    if status == cp_model.INFEASIBLE:
        send("bound", None)
    elif status != cp_model.UNKNOWN:
        send_bound(solver.best_objective_bound)


def _build(task: CpTask, cp_model: Any) -> tuple[Any, list[Any]]:
    """The model, and the jobs' starts. Each job or space has a literal for each possible start."""
    model = cp_model.CpModel()
    weighted_sum = cp_model.LinearExpr.weighted_sum
    intervals = []
    starts = []  # of the jobs
    lengths = []  # of the spaces; 0 where one is absent
    literals = []
    costs = []  # of each literal
    beginning, ending = defaultdict(list), defaultdict(list)  # the literals, by time
    for index, group in enumerate([*task.jobs, *task.spaces]):
        is_job = index < len(task.jobs)
        times = group.start.tolist()
        previous = None
        for _ in range(group.count):
            picks = [model.new_bool_var("") for _ in times]
            present = model.new_constant(1) if is_job else model.new_bool_var("")
            model.add_exactly_one([*picks, ~present])
            start = model.new_int_var(0, max(times), "")  # 0 where a space is absent
            model.add(start == weighted_sum(picks, times))
            intervals.append(
                model.new_optional_fixed_size_interval_var(start, group.length, present, "")
            )
            for begin, pick in zip(times, picks, strict=True):
                beginning[begin].append(pick)
                ending[begin + group.length].append(pick)
            literals += picks
            costs += group.cost.tolist()
            if is_job:
                starts.append(start)
            else:
                lengths.append(group.length * present)
            # Those of one group are alike, so the later ones run earlier, or are absent.
            if previous is not None:
                model.add(start <= previous)
            previous = start
    model.add_no_overlap(intervals)
    model.add(sum(lengths) == task.idle)
    # Implied by the above, but without it CP-SAT's bound stays too weak to prove even five jobs.
    work = sum(group.length * group.count for group in task.jobs)
    for now in range(1, task.idle + work + 1):
        begin_now = cp_model.LinearExpr.sum(beginning[now])
        end_now = cp_model.LinearExpr.sum(ending[now])
        model.add(begin_now == end_now + int(now == 1))
    model.minimize(weighted_sum(literals, costs))
    return model, starts
