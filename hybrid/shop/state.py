"""The one state that the stages of a shop's solve share."""

from dataclasses import replace

from hybrid.common.options import SolverOptions
from hybrid.common.run_state import RunState
from hybrid.model.checker import checked
from hybrid.model.conflict import Conflict
from hybrid.model.integers import integers
from hybrid.model.result import Result, Status, with_schedule_of
from hybrid.model.shop import Shop
from hybrid.model.start import START
from hybrid.shop.bound.dual import Duals
from hybrid.shop.columns import Columns
from hybrid.shop.flow.activities import Activities
from hybrid.shop.flow.flow import Flow
from hybrid.shop.genetic.near_plan import NearPlanState
from hybrid.shop.known import timetable_of
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.solution import price
from hybrid.shop.timetable import UNPLACED, Timetable, changeover_begins

NO_SCHEDULE = "the jobs do not fit together, with their windows, their machines and the rules"


class ShopState(RunState):
    """The best schedule and bound, and all that one stage hands to another."""

    def __init__(self, shop: Shop, options: SolverOptions, began: float, deadline: float) -> None:
        super().__init__(integers(shop), options, began, deadline)
        self.problem = ShopProblem(shop)
        self.activities = Activities(self.problem)
        self.timetable: Timetable | None = None
        self.reason = NO_SCHEDULE
        self.conflict: Conflict | None = None

        # Handed from stage to stage.
        self.each_job_fits = False  # from the counting to the GA
        self.flow: Flow | None = None  # the first stage that needs it makes it, and its columns
        self.columns: Columns | None = None
        self.seed: Timetable | None = None  # from the Lagrangian bound to the GA
        self.duals: Duals | None = None  # from the Lagrangian bound to ILP-SPACES
        self.has_cutoff = False  # from the GA to ILP-SPACES

        self.start = timetable_of(self.problem, options.start) if options.start else None
        self.near_plan: NearPlanState | None = None
        if options.start and options.start.stays_near:
            self.near_plan = NearPlanState(self, self.problem, options.start)
        (self.near_plan or self).offer(self.start, START)

    def offer(self, timetable: Timetable | None, stage: str) -> bool:
        """Keep a schedule if it is valid and the best so far."""
        if timetable is None:
            return False
        return self.keep(price(self.problem.arrays, timetable), stage, timetable=timetable)

    def result(self) -> Result:
        """The final record, once the checker has confirmed it."""
        if self.timetable is None:
            return replace(self.without_schedule(lambda: self.reason), conflict=self.conflict)
        result = self.with_schedule(result_of(self.problem, self.timetable))
        if self.near_plan:
            self.near_plan.offer(self.timetable, START)  # SCIP's may be worth its moves
            near = result_of(self.problem, self.near_plan.timetable or self.timetable)
            if near.cost == result.cost or not self.is_close_enough:
                return with_schedule_of(result, near)
        return result


def result_of(problem: ShopProblem, timetable: Timetable) -> Result:
    """A valid timetable as the shop's schedule, with the checker's cost."""
    places = list(zip(timetable.machine.tolist(), timetable.start.tolist(), strict=True))
    starts = tuple(None if number == UNPLACED else start for number, start in places)
    machines = tuple(None if number == UNPLACED else problem.names[number] for number, _ in places)
    states = problem.states(timetable)
    begins = tuple(changeover_begins(timetable, problem.horizon).tolist())
    schedule = Result(
        Status.FEASIBLE,
        starts=starts,
        machines=machines,
        machine_states=states,
        changeover_starts=begins,
    )
    return checked(problem.shop, schedule)
