"""ILP-SPACES for a shop: whole, with plain costs, and with a name for each column."""

import numpy as np

from hybrid.mip.milp import Milp
from hybrid.model.params import Params
from hybrid.model.shop import Shop
from hybrid.shop.bound.dual import Duals, bytes_needed
from hybrid.shop.columns import NO_JOB, SPACE, Columns
from hybrid.shop.flow import Flow
from hybrid.shop.ilp.best_columns import BYTES_PER_COEFFICIENT, Candidates, columns_that_fit
from hybrid.shop.ilp.flow_model import flow_model
from hybrid.shop.problem import ShopProblem

_NEVER_STOP = np.zeros(1, np.int64)


def named_model(shop: Shop, params: Params) -> tuple[Milp, list[str]]:
    """It raises MemoryError if the model does not fit."""
    flow = Flow(ShopProblem(shop))
    memory = params.memory_mb << 20
    if bytes_needed(flow) > memory:
        raise MemoryError
    candidates = Candidates(flow, flow.all_columns(_NEVER_STOP), params, _NEVER_STOP)
    most = columns_that_fit(flow, params.memory_mb)
    if (selected := candidates.select(None, flow.problem.ceiling + 1, most)) is None:
        raise MemoryError
    # With these duals, the reduced costs are the costs themselves.
    plain = Duals(
        bound=0.0,
        prices=flow.problem.arrays.meter.price.astype(float),
        multipliers=np.zeros(len(flow.jobs) + 1),
        before=np.zeros(flow.node_count),
        after=np.zeros(flow.node_count),
        reduced_cost=np.zeros(0),
    )
    milp = flow_model(flow, selected.columns, plain, None, memory // BYTES_PER_COEFFICIENT)
    return milp, _names(flow, selected.columns)


def _names(flow: Flow, columns: Columns) -> list[str]:
    first_profile = flow.first_arc_profile + flow.problem.arrays.classes.arc_begin

    def name(tail: int, head: int, start: int, profile: int, job_type: int) -> str:
        number = flow.flow_of(tail)
        if number >= len(flow.machines):
            job = flow.first_job[flow.skips.job_type[number - len(flow.machines)]]
            return f"kept_{job}" if job_type == NO_JOB else f"left_out_{job}"
        machine = flow.problem.classes[number].members[0]
        if job_type != NO_JOB:
            return f"s_{flow.first_job[job_type]}_{start}_m{machine}"
        if profile != SPACE:
            return f"y_{profile - first_profile[number]}_{start}_m{machine}"
        first = "first" if tail == flow.sources[number] else start
        last = "last" if head == flow.sinks[number] else flow.time_of(head)
        return f"x_{first}_{last}_m{machine}"

    fields = columns.tail, columns.head, columns.start, columns.profile, columns.job_type
    return list(map(name, *(field.tolist() for field in fields)))
