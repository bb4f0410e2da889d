"""ILP-SPACES for one machine: whole, with plain costs, and with a name for each column."""

from dataclasses import replace

import numpy as np

from hybrid.mip.milp import BYTES_PER_COLUMN, Milp
from hybrid.model.instance import Instance
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.single.ilp.columns import (
    COST,
    HEAD,
    JOB_TYPE,
    SPACE,
    TAIL,
    ColumnRules,
    schedule_columns,
    select_columns,
)
from hybrid.single.ilp.flow_model import flow_model
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.problem import Problem

_NEVER_STOP = np.zeros(1, np.int64)


def named_model(instance: Instance, params: Params) -> tuple[Milp, list[str]]:
    """The model, and its columns' names: x_from_to for a space, and s_job_start for a start."""
    problem = Problem(instance)
    table = _all_columns(problem, params)
    first_job = np.unique(problem.type_of, return_index=True)[1].tolist()
    times = ["first", *(time - problem.shift for time in range(1, problem.graph.horizon)), "last"]
    names = []
    for tail, head, job_type in table[:, [TAIL, HEAD, JOB_TYPE]].tolist():
        if job_type == SPACE:
            names.append(f"x_{times[tail]}_{times[head]}")
        else:
            names.append(f"s_{first_job[job_type]}_{times[tail]}")
    milp = flow_model(problem, table, completion=None)
    return replace(milp, cost=table[:, COST], offset=problem.edge_cost), names


def _all_columns(problem: Problem, params: Params) -> Ints:
    if not problem.instance.jobs:  # one space, which need not pass through `proc`
        table = schedule_columns(problem, np.empty(0, np.int64))
        return table[table[:, COST] < REACHABLE]
    rules = ColumnRules(params, completion=None, cutoff=problem.ceiling + 1)
    max_columns = (params.memory_mb << 20) // BYTES_PER_COLUMN
    selected = select_columns(problem, rules, max_columns, _NEVER_STOP)
    if selected is None:
        raise MemoryError
    return selected.table
