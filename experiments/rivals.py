"""The rivals: one compact flow model, on HiGHS and on CP-SAT.

A unit of flow runs through the interval-state graph, with an arc for each start of each job type of
job. Both solvers get the same cores as we do and our first schedule as a start, and their clock
runs only while they solve.
"""

import time
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np
from scipy import sparse

import hybrid
from hybrid.solver.first import earliest_starts
from hybrid.spaces.costs import REACHABLE, cost_of
from hybrid.spaces.problem import Problem

RIVALS = ("highs", "cp-sat")


@dataclass(frozen=True)
class Answer:
    cost: int | float | None
    proved: bool
    seconds: float


def run_rival(name: str, instance: hybrid.Instance, seconds: float, workers: int) -> Answer:
    """In a fresh process, since OR-Tools brings a HiGHS of its own that clashes with highspy."""
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(_solve, (name, instance, seconds, workers))


def _solve(name, instance, seconds, workers):
    hybrid.warm_up()
    problem = Problem(instance)
    cost, matrix, sides, job_type, start, hint = _flow_model(problem)
    solver = _highs if name == "highs" else _cp_sat
    values, proved, taken = solver(cost, matrix, sides, hint, seconds, workers)
    if values is None:
        return Answer(None, False, taken)
    chosen = (np.asarray(values) > 0.5) & (job_type >= 0)
    starts = problem.by_job(job_type[chosen], start[chosen])
    return Answer(hybrid.check(instance, (starts - problem.shift).tolist()), proved, taken)


def _flow_model(problem):
    graph, types, horizon = problem.graph, problem.types, problem.graph.horizon
    first = earliest_starts(problem)
    first_cost, first_arcs = problem.price(first)
    parts = []
    for arc, length in enumerate(graph.time):
        start = np.arange(1, horizon - length)
        cost = cost_of(graph, arc, start + length)
        start, cost = start[cost < REACHABLE], cost[cost < REACHABLE]
        used = np.flatnonzero(first_arcs == arc)[:: max(1, length)]
        parts.append(
            (graph.source[arc], graph.target[arc], length, -1, start, cost, np.isin(start, used))
        )
    for job_type, length in enumerate(types.duration):
        start, cost = problem.starts_of(job_type)
        used = first[problem.type_of == job_type]
        parts.append((graph.proc, graph.proc, length, job_type, start, cost, np.isin(start, used)))
    table = np.concatenate([np.stack(np.broadcast_arrays(*part)) for part in parts], axis=1)
    source, target, length, job_type, start, cost, hint = table
    nodes, index, jobs = horizon * graph.nodes, np.arange(len(cost)), np.flatnonzero(job_type >= 0)
    rows = (
        start * graph.nodes + source,
        (start + length) * graph.nodes + target,
        nodes + job_type[jobs],
    )
    signs = np.repeat([1, -1, 1], [len(index), len(index), len(jobs)])
    entries = signs, (np.concatenate(rows), np.concatenate((index, index, jobs)))
    sides = np.append(np.zeros(nodes, np.int64), types.counts)
    sides[graph.nodes + graph.start], sides[nodes - graph.nodes + graph.end] = 1, -1
    matrix = sparse.csr_array(entries, shape=(len(sides), len(cost)))
    return cost, matrix, sides, job_type, start, hint if first_cost <= problem.ceiling else None


def _highs(cost, matrix, sides, hint, seconds, workers):
    import highspy

    solver, count = highspy.Highs(), len(cost)
    options = {"output_flag": False, "time_limit": float(seconds), "threads": workers}
    # It is faster on this model without presolve.
    for name, value in (options | {"presolve": "off", "mip_rel_gap": 0.0}).items():
        solver.setOptionValue(name, value)
    columns = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, columns, cost.astype(float))
    solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    solver.addRows(
        len(sides), sides, sides, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    if hint is not None:
        solver.setSolution(count, columns, hint.astype(float))
    began = time.perf_counter()
    solver.run()
    taken, solution = time.perf_counter() - began, solver.getSolution()
    found = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solution.col_value if found else None, proved, taken


def _cp_sat(cost, matrix, sides, hint, seconds, workers):
    from ortools.sat.python import cp_model

    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    arcs = [model.new_bool_var("") for _ in cost]
    for row, side in enumerate(sides.tolist()):
        span = slice(*matrix.indptr[row : row + 2])
        model.add(
            total([arcs[k] for k in matrix.indices[span]], matrix.data[span].tolist()) == side
        )
    model.minimize(total(arcs, cost.tolist()))
    for arc, value in zip(arcs, hint.tolist(), strict=True) if hint is not None else ():
        model.add_hint(arc, bool(value))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    # Its default presolve would take most of ten seconds on these models.
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    values = list(solver.response_proto.solution) if found else None
    return values, status == cp_model.OPTIMAL, solver.wall_time
