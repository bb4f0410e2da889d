"""The flow and its columns, which the bound and ILP-SPACES share."""

import math

from hybrid.mip.process import StageFailed
from hybrid.shop.bound.dual import bytes_needed, columns_within
from hybrid.shop.columns import Columns
from hybrid.shop.flow.flow import Flow
from hybrid.shop.state import ShopState

# Beside the GA, batches and changeovers are exact only with so many columns; set by trial.
_EXACT_COLUMNS = 300_000
_EXACT_COLUMNS_PER_SECOND = 100_000


def flow_and_columns(state: ShopState) -> tuple[Flow, Columns]:
    """The first stage that needs them makes them. They are incomplete after a stop."""
    most_bytes = state.max_bound_bytes
    if state.flow is None:
        most_exact = int(min(columns_within(most_bytes), columns_in_time(state)))
        state.flow = Flow(state.activities, most_exact, state.stop)
    if state.columns is None:
        if bytes_needed(state.flow) > most_bytes:
            raise StageFailed(f"it would not fit in {most_bytes >> 20} MB of memory")
        state.columns = state.flow.all_columns(state.stop)
    return state.flow, state.columns


def columns_in_time(state: ShopState) -> float:
    """The most columns that an exact flow may have under the time limit."""
    if not state.params.ga or state.repeatable:
        return math.inf
    return _EXACT_COLUMNS + _EXACT_COLUMNS_PER_SECOND * (state.deadline - state.began)
