"""ILP-SPACES as a file for any solver: whole, with plain costs, and with names that say what."""

from dataclasses import replace

import numpy as np

from hybrid.exact.columns import (
    COST,
    HEAD,
    JOB_TYPE,
    SPACE,
    TAIL,
    ColumnRules,
    schedule_columns,
    select_columns,
)
from hybrid.exact.flow_model import flow_model
from hybrid.exact.milp import BYTES_PER_COLUMN, Milp
from hybrid.exact.scip import model_file
from hybrid.model.errors import InputError
from hybrid.model.instance import Instance, integers
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.model.shop import Shop
from hybrid.shop import columns as shop_columns
from hybrid.shop import dual
from hybrid.shop.best_columns import BYTES_PER_COEFFICIENT, Candidates, columns_that_fit
from hybrid.shop.columns import NO_JOB, Columns, Flow
from hybrid.shop.flow_model import flow_model as shop_flow_model
from hybrid.shop.problem import ShopProblem
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.problem import Problem

_NEVER_STOP = np.zeros(1, np.int64)


def exported(instance: Instance | Shop, params: Params, suffix: str) -> bytes:
    """The content of an .lp or .mps file whose optimum is the instance's least cost."""
    try:
        milp, names = (
            _shop_model(instance, params)
            if isinstance(instance, Shop)
            else _machine_model(instance, params)
        )
        return model_file(milp, names, integers(instance).unit, suffix)
    except MemoryError:
        raise InputError(
            f"its model would not fit in {params.memory_mb} MB; raise memory_mb in --params"
        ) from None


def _machine_model(instance: Instance, params: Params) -> tuple[Milp, list[str]]:
    problem = Problem(instance)
    table = _machine_columns(problem, params)
    first_job = np.unique(problem.type_of, return_index=True)[1].tolist()
    times = ["first", *(time - problem.shift for time in range(1, problem.graph.horizon)), "last"]
    names = [
        f"x_{times[tail]}_{times[head]}" if kind == SPACE else f"s_{first_job[kind]}_{times[tail]}"
        for tail, head, kind in table[:, [TAIL, HEAD, JOB_TYPE]].tolist()
    ]
    milp = flow_model(problem, table, None)
    return replace(milp, cost=table[:, COST], offset=problem.edge_cost), names


def _machine_columns(problem: Problem, params: Params) -> Ints:
    if not problem.instance.jobs:  # one space, which need not pass through `proc`
        table = schedule_columns(problem, np.empty(0, np.int64))
        return table[table[:, COST] < REACHABLE]
    rules = ColumnRules(params, None, problem.ceiling + 1, None)
    most = (params.memory_mb << 20) // BYTES_PER_COLUMN
    if (selected := select_columns(problem, rules, most, _NEVER_STOP)) is None:
        raise MemoryError
    return selected.table


def _shop_model(shop: Shop, params: Params) -> tuple[Milp, list[str]]:
    flow, memory = Flow(ShopProblem(shop)), params.memory_mb << 20
    if dual.bytes_needed(flow) > memory:
        raise MemoryError
    candidates = Candidates(flow, flow.all_columns(_NEVER_STOP), params, _NEVER_STOP)
    most = columns_that_fit(flow, params.memory_mb)
    if (selected := candidates.select(None, flow.problem.ceiling + 1, most)) is None:
        raise MemoryError
    # With these duals, the reduced costs are the costs themselves.
    nodes, prices = np.zeros(flow.node_count), flow.problem.arrays.meter.price.astype(float)
    plain = dual.Duals(0.0, prices, np.zeros(len(flow.jobs) + 1), nodes, nodes, np.zeros(0))
    milp = shop_flow_model(flow, selected.columns, plain, None, memory // BYTES_PER_COEFFICIENT)
    return milp, _shop_names(flow, selected.columns)


def _shop_names(flow: Flow, columns: Columns) -> list[str]:
    first_machine = [own.members[0] for own in flow.problem.classes]
    first_arc = len(flow.type_of_way) + flow.problem.arrays.classes.arc_begin

    def name(tail: int, head: int, start: int, profile: int, job_type: int, end: int) -> str:
        own = tail // flow.per_class
        if job_type != NO_JOB:
            return f"s_{flow.first_job[job_type]}_{start}_m{first_machine[own]}"
        if profile != shop_columns.SPACE:
            return f"y_{profile - first_arc[own]}_{start}_m{first_machine[own]}"
        begins = "first" if tail == flow.sources[own] else start
        return f"x_{begins}_{'last' if head == flow.sinks[own] else end}_m{first_machine[own]}"

    return list(
        map(name, *(field.tolist() for field in (*columns[:5], flow.time_of(columns.head))))
    )
