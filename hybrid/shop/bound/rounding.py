"""Rounds the Lagrangian bound's flow to a schedule, as a seed for the GA.

Each machine draws a path from its class's flow. A job that no path has is left unplaced.
"""

import numpy as np

from hybrid.jit import Floats
from hybrid.shop.bound.paths import draw_path
from hybrid.shop.columns import Columns
from hybrid.shop.flow.flow import Flow
from hybrid.shop.timetable import UNPLACED, Timetable


def rounded(
    flow: Flow, columns: Columns, share: Floats, rng: np.random.Generator
) -> Timetable | None:
    """`share` is each column's share of the flow into its head."""
    problem = flow.problem
    count = len(problem.shop.jobs)
    machine = np.full(count, UNPLACED)
    start = np.zeros(count, np.int64)
    unplaced = [jobs[::-1] for jobs in problem.jobs_of_type]
    wanted = np.append(flow.jobs, 0.0)
    path = np.empty(count, np.int64)
    for number in rng.permutation(len(problem.names)).tolist():
        alike = flow.classes[problem.arrays.classes.of_machine[number]]
        chances = rng.random((problem.horizon + 1) * alike.graph.nodes + 1)  # for the longest path
        wanted[-1] = wanted[:-1].mean()
        drawn = draw_path(columns, share, wanted, alike.sink, chances, path)
        for column in path[:drawn].tolist():
            job = unplaced[columns.job_set[column]].pop()
            machine[job] = number
            start[job] = columns.start[column]
    return problem.with_switching(machine, start)
