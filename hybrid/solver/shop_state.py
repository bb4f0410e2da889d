"""The one state that the stages of a shop's solve share."""

from dataclasses import replace

from hybrid.model.checker import check
from hybrid.model.instance import integers
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.shop.arrays import Timetable
from hybrid.shop.columns import Columns, Flow
from hybrid.shop.dual import Duals
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.ledger import price
from hybrid.solver.options import SolverOptions
from hybrid.solver.run_state import RunState

NO_SCHEDULE = "the jobs do not fit together, with their windows, waits and machines and the limit"


class ShopState(RunState):
    """The best schedule and bound, and all that one stage hands to another."""

    def __init__(self, shop: Shop, options: SolverOptions, began: float, deadline: float) -> None:
        super().__init__(integers(shop), options, began, deadline)
        self.problem = ShopProblem(shop)
        self.flow = Flow(self.problem)
        self.timetable: Timetable | None = None
        self.reason = NO_SCHEDULE

        # Handed from stage to stage.
        self.each_job_fits = False  # from the counting to the GA
        self.columns: Columns | None = None
        self.seed: Timetable | None = None  # from the Lagrangian bound to the GA
        self.duals: Duals | None = None  # from the Lagrangian bound to ILP-SPACES
        self.has_cutoff = False  # from the GA to ILP-SPACES

    def offer(self, timetable: Timetable | None, stage: str) -> bool:
        """Keep a schedule if it is valid and the best so far."""
        if timetable is None:
            return False
        return self.keep(price(self.problem.arrays, timetable), stage, timetable=timetable)

    def result(self) -> Result:
        """The final record, once the checker has confirmed it."""
        problem, timetable = self.problem, self.timetable
        if timetable is None:
            return self.without_schedule(lambda: self.reason)
        starts, states = tuple(timetable.start.tolist()), problem.states(timetable)
        machines = tuple(problem.names[number] for number in timetable.machine.tolist())
        result = self.with_schedule(check(problem.shop, starts, None, machines, states))
        return replace(result, starts=starts, machines=machines, machine_states=states)
