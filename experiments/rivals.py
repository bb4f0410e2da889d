"""The rivals: one compact flow model, on HiGHS and on CP-SAT.

A unit of flow runs through the interval-state graph, with an arc for each start of each job
type. Both solvers get the same cores as we do and our first schedule as a start, and their clock
runs only while they solve.
"""

from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np
from scipy import sparse

import hybrid
from experiments.solvers import SOLVERS, Program
from hybrid.single.earliest import earliest_starts
from hybrid.spaces.costs import REACHABLE, cost_of
from hybrid.spaces.problem import Problem

RIVALS = tuple(SOLVERS)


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
    program, job_type, start = _flow_model(problem)
    values, proved, taken = SOLVERS[name](program, seconds, workers)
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
    ones, hint = np.ones(len(cost), np.int64), hint if first_cost <= problem.ceiling else None
    return Program(cost, ones, ones, matrix, sides, sides, hint), job_type, start
