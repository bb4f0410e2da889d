"""ILP-SPACES for a shop: whole, with plain costs, and with a name for each column."""

from typing import Any

import numpy as np

from hybrid.mip.milp import Milp
from hybrid.model.params import Params
from hybrid.model.shop import Shop
from hybrid.shop.bound.dual import Duals, bytes_needed, columns_within
from hybrid.shop.columns import NO_JOBS, SPACE, Columns
from hybrid.shop.flow.activities import Activities
from hybrid.shop.flow.flow import Flow
from hybrid.shop.flow.profiles import NO_ARC
from hybrid.shop.ilp.best_columns import BYTES_PER_COEFFICIENT, Candidates, columns_that_fit
from hybrid.shop.ilp.flow_model import flow_model
from hybrid.shop.problem import ShopProblem

_NEVER_STOP = np.zeros(1, np.int64)


def named_model(shop: Shop, params: Params) -> tuple[Milp, list[str]]:
    """It raises MemoryError if the model does not fit."""
    memory = params.memory_mb << 20
    flow = Flow(Activities(ShopProblem(shop)), columns_within(memory), _NEVER_STOP)
    if not flow.is_exact or bytes_needed(flow) > memory:
        raise MemoryError
    candidates = Candidates(flow, flow.all_columns(_NEVER_STOP), params, _NEVER_STOP)
    most = columns_that_fit(flow, params.memory_mb)
    if (selected := candidates.select(None, flow.problem.ceiling + 1, most)) is None:
        raise MemoryError
    # With these duals, the reduced costs are the costs themselves.
    plain = Duals(
        bound=0.0,
        prices=flow.problem.arrays.meter.price.astype(float),
        multipliers=np.zeros(len(flow.jobs)),
        before=np.zeros(flow.node_count),
        after=np.zeros(flow.node_count),
        reduced_cost=np.zeros(0),
    )
    model, offset = flow_model(flow, selected.columns, plain, None, memory // BYTES_PER_COEFFICIENT)
    return model.builder.milp(offset, has_start=False), _names(flow, selected.columns)


def _names(flow: Flow, columns: Columns) -> list[str]:
    fields = (field.tolist() for field in columns)
    return [_name(flow, Columns._make(column)) for column in zip(*fields, strict=True)]


def _name(flow: Flow, column: Any) -> str:
    number = int(flow.flow_of(column.tail))
    if number >= len(flow.classes):
        job = flow.first_job[flow.skips.job_type[number - len(flow.classes)]]
        return f"kept_{job}" if column.job_set == NO_JOBS else f"left_out_{job}"
    alike = flow.classes[number]
    where = f"m{flow.problem.classes[number].members[0]}"
    if column.profile == SPACE:
        first = "first" if column.tail == alike.source else column.start
        last = "last" if column.head == alike.sink else column.end
        return f"x_{first}_{last}_{where}"
    arc = flow.arc_of_profile[column.profile]
    own_arc = arc - flow.problem.arrays.classes.arc_begin[number]
    if flow.is_in_pause(column.tail):
        return f"p_{own_arc}_{column.start}_{where}"
    if alike.layers.count > 1:
        where += f"_l{alike.layer_of(column.tail)}"
    if column.job_set != NO_JOBS:
        sets = flow.works.sets
        types = sets.job_type[sets.begin[column.job_set] : sets.begin[column.job_set + 1]]
        return f"s_{'.'.join(map(str, flow.first_job[types]))}_{column.start}_{where}"
    if arc != NO_ARC:
        return f"y_{own_arc}_{column.start}_{where}"
    if column.head == alike.sink:
        return f"end_{where}"
    return f"c_{alike.layer_of(column.head)}_{column.start}_{where}"
