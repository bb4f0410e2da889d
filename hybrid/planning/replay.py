"""Plans day by day over past prices, with no look ahead, and prices what was really run."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from functools import partial
from typing import Any

from hybrid.formats.files import PathLike
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.previous import previous_from
from hybrid.model.checker import check
from hybrid.model.errors import InputError, located
from hybrid.model.params import Params
from hybrid.model.result import Result, Status
from hybrid.planning.planner import Plan, baseline_of, make_plan
from hybrid.planning.settings import HISTORY, Settings
from hybrid.planning.to_instance.discretisation import Setup, set_up
from hybrid.planning.to_instance.forecast import from_history
from hybrid.planning.to_instance.inputs import PlanInputs, reach_for, read_inputs
from hybrid.planning.to_instance.rates import with_tariff
from hybrid.planning.to_plan.money import in_money
from hybrid.planning.to_plan.output import plan_data
from hybrid.planning.to_plan.remarks import remarks
from hybrid.solver.solve import solve

_PUBLISHED = time(13)
_GENERATIONS = 12
_HINDSIGHT_SHARE = 5  # its time limit, as a multiple of a day's


def replay(
    jobs: Any,
    prices: Any,
    machine: PathLike,
    *,
    time_limit: float | None = 2,
    seed: int = 0,
    workers: int | None = None,
    params: Params | None = None,
    on_progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> Plan:
    """What planning each day would really have cost, beside the `baseline` and `hindsight`.

    It takes the options of `plan`. `time_limit` is for each day's plan. `on_progress` is told how
    many of how many plans are made.
    """
    if options.pop("forecast", None) not in (None, HISTORY):
        raise InputError("a replay forecasts from the prices' own history, and takes no file")
    inputs = read_inputs(Settings(jobs, prices, machine, **options))
    if inputs.end is None and all(order.deadline for order in inputs.orders):
        inputs = replace(inputs, end=min(inputs.span[1], reach_for(inputs)[1]))
    setup = set_up(replace(inputs, orders=_named_apart(inputs.orders)))
    params = params or Params()
    if params.genetic.generations is None:  # so that no decision depends on the clock
        params = replace(params, genetic=replace(params.genetic, generations=_GENERATIONS))
    solver = partial(solve, seed=seed, workers=workers, params=params)
    times, course = list(_planning_times(setup)), _Course(setup)
    for count, now in enumerate(times):
        (on_progress or (lambda *_: None))(count, len(times) + 1)
        with located(f"the plan of {written(now, inputs.zone)}"):
            made = make_plan(
                set_up(course.as_known_at(now)), partial(solver, time_limit=time_limit)
            )
        if made.cost is None and course.plan is None:
            return made
        course.follow(made, now)
    (on_progress or (lambda *_: None))(len(times), len(times) + 1)
    limit = time_limit and _HINDSIGHT_SHARE * time_limit
    hindsight = make_plan(setup, partial(solver, time_limit=limit))
    return course.outcome(hindsight)


def _named_apart(orders: list[Order]) -> list[Order]:
    """Each plan finds its jobs in the one before by name."""
    counts, seen = Counter(order.name for order in orders), Counter[str]()

    def apart(order: Order) -> Order:
        seen[order.name] += 1
        return replace(order, name=f"{order.name} #{seen[order.name]}")

    return [apart(order) if counts[order.name] > 1 else order for order in orders]


def _market_time(inputs: PlanInputs, when: int) -> datetime:
    return datetime.fromtimestamp(when, (inputs.market or inputs.prices).start.tzinfo or UTC)


def _planning_times(setup: Setup) -> Iterator[int]:
    grid, begun = setup.grid, _market_time(setup.inputs, setup.grid.first)
    yield grid.first
    for days in range((grid.last - grid.first) // 86_400 + 2):
        noon = datetime.combine(begun.date() + timedelta(days), _PUBLISHED, begun.tzinfo)
        if grid.first < noon.timestamp() < grid.last - 2 * grid.step:
            yield int(noon.timestamp())


class _Course:
    """What the machine did: each plan is followed until the next is made."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.plan: Plan | None = None
        self.states: list[str] = []
        self.starts: dict[str | None, int] = {}
        self.notes: list[str] = []
        self.count = self.unproved = 0

    def as_known_at(self, now: int) -> PlanInputs:
        """The situation with only the prices that are published, and a forecast from those."""
        inputs, grid = self.setup.inputs, self.setup.grid
        inputs = replace(inputs, end=grid.last, step=grid.step)
        if self.plan:
            orders = [
                replace(order, status=None, started=None)  # from here on, the plans tell
                for order in self.setup.progress.orders
            ]
            previous = previous_from(plan_data(self.plan), "the plan before")
            inputs = replace(inputs, start=now, previous=previous, orders=orders, state=None)
        if (market := inputs.market) is None:
            return inputs
        moment = _market_time(inputs, now)
        days = timedelta(1 + (moment.time() >= _PUBLISHED))
        known = int(datetime.combine(moment.date() + days, time(), moment.tzinfo).timestamp())
        count = (known - market.span[0]) // (60 * market.step_minutes)
        market = replace(market, prices=market.prices[:count])
        if market.span[1] < grid.last:
            market = from_history(market, grid.last)
        tariff = inputs.tariff
        prices = with_tariff(tariff, market, inputs.zone) if tariff else market
        return replace(inputs, market=market, prices=prices, firm_until=known)

    def follow(self, plan: Plan, now: int) -> None:
        """From now on, do as this plan says."""
        result, grid = plan.result, self.setup.fitting.grid
        if result.interrupted:
            raise KeyboardInterrupt
        if result.starts is None or result.states is None:
            self.notes.append(f"no plan was found at {written(now, grid.zone)}; the last one stood")
            return
        offset = (int(plan.scale.moment(0).timestamp()) - grid.first) // grid.step
        self.states[offset:] = result.states
        running = {job.name for job in plan.jobs if job.started and self.plan}
        for job, start in zip(plan.instance.jobs, result.starts, strict=True):
            if job.name not in running:
                self.starts[job.name] = offset + start
        self.plan, self.count = plan, self.count + 1
        self.unproved += result.status != Status.OPTIMAL

    def outcome(self, hindsight: Plan) -> Plan:
        """What was run, checked and priced at the real prices."""
        if hindsight.result.interrupted:
            raise KeyboardInterrupt
        from hybrid.solver.preprocessing import Spaces

        instance = self.setup.fitting.instance
        starts, states = tuple(self.starts[job.name] for job in instance.jobs), tuple(self.states)
        cost = check(instance, starts, states)
        result = Result(Status.FEASIBLE, cost, hindsight.result.bound, starts, states)
        made = in_money(Plan, self.setup, result, baseline_of(Spaces(instance), result))
        notes = [*made.notes, *remarks(self.setup, made), *self.notes]
        notes.append(
            f"{self.count} plans were made, and {self.count - self.unproved} proved optimal"
        )
        if self.setup.inputs.loads:
            notes.append("the site's load and solar power were taken as known ahead")
        if hindsight.status != Status.OPTIMAL:
            notes.append("the plan with hindsight is not proved optimal; see --time-limit")
        # What was run is one of the plans that hindsight could have made.
        best = min(cost for cost in (made.cost, hindsight.cost) if cost is not None)
        return replace(made, hindsight=best, notes=tuple(notes))
