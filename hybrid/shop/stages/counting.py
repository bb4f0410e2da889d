"""The first stage of a shop: a quick proof that it has no schedule."""

from hybrid.common.stage import Stage, Steps
from hybrid.shop.conflicts import fault_of_one, shortage
from hybrid.shop.state import ShopState
from hybrid.spaces.costs import INFINITE


class CountingStage(Stage[ShopState]):
    """Looks for a simple reason why there is no schedule."""

    name = "the counting"

    def steps(self) -> Steps:
        state = self.state
        cause = fault_of_one(state.activities, state.stop)
        state.each_job_fits = cause is None and not state.stop[0]
        if cause := cause or shortage(state.activities, state.stop):
            state.reason, state.conflict = cause
            state.raise_bound(INFINITE, "bound")
        yield None
