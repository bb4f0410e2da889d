"""ILP-SPACES as a flow through time.

Variables, all binary:

    s[j, t]   a job of type j starts at time t
    x[t, u]   a space leads from time t to time u, at the switching cost c*(t, u)

Time 0 stands for the first interval and time h for the last; all other times stand for `proc`.

    minimise    Σ cost(j, t) · s[j, t] + Σ c*(t, u) · x[t, u]
    subject to  what begins at t - what ends at t = 1 at time 0, -1 at time h, and else 0
                Σ over t of s[j, t] = count[j]      for each job type j

The paper asks instead that each interval lies in exactly one job or space. Subtracting each of
those rows from the next gives the flow rows here, with two nonzeros in a space's column and three
in a start's. `columns.py` chooses which variables exist, with PC.1, PC.2 and the cutoff.
"""

import numpy as np

from hybrid.mip.milp import Milp
from hybrid.model.integers import Ints
from hybrid.single.ilp.columns import COST, HEAD, JOB_TYPE, SPACE, TAIL
from hybrid.single.search_state import CompletionBounds
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.problem import Problem


def flow_model(problem: Problem, columns: Ints, completion: CompletionBounds | None) -> Milp:
    """The model on these columns, with reduced costs as its objective.

    SCIP's tolerances are relative, so the cost that all schedules share would hide the differences
    that matter. Any dual values move such a shared cost into the offset, at no loss.
    """
    horizon = problem.graph.horizon
    counts = problem.types.counts
    tail, head, job_type, cost = (columns[:, field] for field in (TAIL, HEAD, JOB_TYPE, COST))
    every = np.arange(len(columns))
    starts = np.flatnonzero(job_type != SPACE)
    multipliers = np.zeros(len(counts) + 1, np.int64)  # the last one, which SPACE indexes, stays 0
    potential = np.zeros(horizon + 1, np.int64)  # the dual values of the flow rows
    if completion:
        scale = completion.scale
        after = completion.after
        multipliers[:-1] = completion.multipliers // scale
        potential = np.where(after < REACHABLE, after // scale, 0)
        potential[0] = int((completion.before + after).min() - completion.constant) // scale
    else:  # each job type's cheapest start
        multipliers[job_type[starts]] = cost[starts]
        np.minimum.at(multipliers, job_type[starts], cost[starts])
    shared = int(multipliers[:-1] @ counts) + int(potential[0] - potential[horizon])
    sides = np.concatenate(([1], np.zeros(horizon - 1, np.int64), [-1], counts))
    return Milp(
        offset=problem.edge_cost + shared,
        cost=cost - multipliers[job_type] + potential[head] - potential[tail],
        row=np.concatenate((tail, head, horizon + 1 + job_type[starts])),
        column=np.concatenate((every, every, starts)),
        coefficient=np.repeat([1, -1, 1], [len(every), len(every), len(starts)]),
        low=sides,
        high=sides,
        # Jobs trade places within a block for free, so branching on a start moves no bound.
        branch_first=np.flatnonzero(job_type == SPACE),
        row_kinds=(("flow", horizon + 1), ("count", len(counts))),
    )
