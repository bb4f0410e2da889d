"""ILP-SPACES for a shop: whole, with plain costs, and with a name for each column."""

import numpy as np

from hybrid.mip.milp import Milp
from hybrid.model.params import Params
from hybrid.model.shop import Shop
from hybrid.shop import columns as shop_columns
from hybrid.shop.bound import dual
from hybrid.shop.columns import NO_JOB, Columns, Flow
from hybrid.shop.ilp.best_columns import BYTES_PER_COEFFICIENT, Candidates, columns_that_fit
from hybrid.shop.ilp.flow_model import flow_model as shop_flow_model
from hybrid.shop.problem import ShopProblem

_NEVER_STOP = np.zeros(1, np.int64)


def named_model(shop: Shop, params: Params) -> tuple[Milp, list[str]]:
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
    return milp, _names(flow, selected.columns)


def _names(flow: Flow, columns: Columns) -> list[str]:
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
