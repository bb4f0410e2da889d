"""Plans day by day over past prices, with no look ahead, and prices what was really run."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from typing import Any

from hybrid.formats.files import PathLike
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order, loads_of
from hybrid.inputs.previous import previous_from
from hybrid.model.checker import check
from hybrid.model.errors import InputError, located
from hybrid.model.params import Params
from hybrid.model.result import Result, Status
from hybrid.planning.options import Options, takes_options
from hybrid.planning.planner import options_from, solve_for
from hybrid.planning.to_instance.discretisation import Discretisation, discretise
from hybrid.planning.to_instance.forecast import from_history
from hybrid.planning.to_instance.horizon import reach_of_deadlines, uses_history
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.rates import with_tariff
from hybrid.planning.to_instance.reading import read_inputs
from hybrid.planning.to_plan.conversion import baseline_of, to_plan
from hybrid.planning.to_plan.money import in_money
from hybrid.planning.to_plan.output import plan_data
from hybrid.planning.to_plan.plan import Plan
from hybrid.planning.to_plan.remarks import remarks

_PUBLISHED = time(13)
_GENERATIONS = 12  # more give better daily plans where there is no proof, and a slower replay
_HINDSIGHT_SHARE = 5  # its time limit, as a multiple of a day's


@takes_options
def replay(
    jobs: Any,
    prices: Any,
    machine: PathLike,
    *,
    time_limit: float | None = 2,
    on_progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> Plan:
    """Plan day by day over past prices, and see what that would really have cost.

    It plans at the start and each day at 13:00, and knows only the prices published by then. Later
    ones are forecast from their history, so `forecast` takes no file.

    Parameters
    ----------
    {options}
    on_progress
        Called with the number of plans made so far, and the number in all.

    Returns
    -------
    Plan
        What was run, at the real prices, beside its `baseline` and the cost with `hindsight`.

    Examples
    --------
    >>> names = "past-orders.csv", "prices.csv", "machine.yaml"
    >>> files = [f"configs/daily/{name}" for name in names]
    >>> ran = hybrid.replay(*files, start="2026-02-23", end="2026-03-08")
    >>> ran.hindsight <= ran.cost < ran.baseline
    True
    """
    forecast = Options(forecast=options.pop("forecast", None))
    if forecast.forecast is not None and not uses_history(forecast):
        raise InputError("a replay forecasts from the prices' own history, and takes no file")
    daily = _repeatable(
        options_from(jobs=jobs, prices=prices, machine=machine, time_limit=time_limit, **options)
    )
    inputs = read_inputs(daily)
    if inputs.end is None and all(order.deadline for order in inputs.orders):
        inputs = replace(inputs, end=min(inputs.span[1], reach_of_deadlines(inputs)))
    whole = discretise(replace(inputs, orders=_named_apart(inputs.orders)))
    times, course, report = list(_planning_times(whole)), _Course(whole), on_progress or _ignore
    for count, now in enumerate(times):
        report(count, len(times) + 1)
        with located(f"the plan of {written(now, inputs.zone)}"):
            today = discretise(course.as_known_at(now))
            made = to_plan(today, solve_for(today, daily), time_limit)
        if made.cost is None and course.plan is None:
            return made
        course.follow(made, now)
    report(len(times), len(times) + 1)
    longer = replace(daily, time_limit=time_limit and _HINDSIGHT_SHARE * time_limit)
    return course.outcome(to_plan(whole, solve_for(whole, longer), time_limit))


def _repeatable(options: Options) -> Options:
    """With a generation limit, so that no decision depends on the clock."""
    params = options.params or Params()
    if params.genetic.generations is None:
        params = replace(params, genetic=replace(params.genetic, generations=_GENERATIONS))
    return replace(options, params=params)


def _ignore(*_: object) -> None:
    pass


def _named_apart(orders: list[Order]) -> list[Order]:
    """Each job as an order with a name of its own, by which what was run is put together."""
    jobs = [job for order in orders for job in loads_of(order)]
    counts, seen = Counter(job.name for job in jobs), Counter[str]()

    def apart(job: Order) -> Order:
        seen[job.name] += 1
        name = f"{job.name} #{seen[job.name]}" if counts[job.name] > 1 else job.name
        return replace(job, name=name, listed=job.listed._replace(name=name))

    return list(map(apart, jobs))


def _as_not_begun(order: Order) -> Order:
    """The order without what the list said of its progress, which held only at the start."""
    if order.remaining and not order.started:
        order = replace(order, seconds=order.remaining)
    return replace(order, status=None, started=None, remaining=None)


def _market_time(inputs: PlanInputs, when: int) -> datetime:
    return datetime.fromtimestamp(when, (inputs.market or inputs.prices).start.tzinfo or UTC)


def _planning_times(discrete: Discretisation) -> Iterator[int]:
    grid, begun = discrete.grid, _market_time(discrete.inputs, discrete.grid.first)
    yield grid.first
    for days in range((grid.last - grid.first) // 86_400 + 2):
        noon = datetime.combine(begun.date() + timedelta(days), _PUBLISHED, begun.tzinfo)
        if grid.first < noon.timestamp() < grid.last - 2 * grid.step:
            yield int(noon.timestamp())


class _Course:
    """What the machine did: each plan is followed until the next is made."""

    def __init__(self, discrete: Discretisation) -> None:
        self.discrete = discrete
        self.plan: Plan | None = None
        self.states: list[str] = []
        self.starts: dict[str | None, int] = {}
        self.notes: list[str] = []
        self.count = self.unproved = 0

    def as_known_at(self, now: int) -> PlanInputs:
        """The situation with only the prices that are published, and a forecast from those."""
        inputs, grid = self.discrete.inputs, self.discrete.grid
        inputs = replace(inputs, end=grid.last, step=grid.step)
        if self.plan:
            orders = [  # from here on, the plans tell what has begun
                _as_not_begun(order) for order in self.discrete.progress.orders
            ]
            previous = previous_from(plan_data(self.plan), "the plan before")
            inputs = replace(
                inputs, start=now, previous=previous, orders=orders, left_out=[], state=None
            )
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
        result, grid = plan.result, self.discrete.grid
        if result.interrupted:
            raise KeyboardInterrupt
        if result.starts is None or result.states is None:
            self.notes.append(f"no plan was found at {written(now, grid.zone)}; the last one stood")
            return
        begins, origin = (int(s.moment(0).timestamp()) for s in (plan.scale, self.discrete.scale))
        offset = (begins - origin) // grid.step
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

        instance = self.discrete.instance
        starts, states = tuple(self.starts[job.name] for job in instance.jobs), tuple(self.states)
        cost = check(instance, starts, states)
        result = Result(Status.FEASIBLE, cost, hindsight.result.bound, starts, states)
        made = in_money(self.discrete, result, baseline_of(Spaces(instance), result))
        notes = [*made.notes, *remarks(self.discrete, made), *self.notes]
        notes.append(
            f"{self.count} plans were made, and {self.count - self.unproved} proved optimal"
        )
        if self.discrete.inputs.loads:
            notes.append("the site's load and solar power were taken as known ahead")
        if hindsight.status != Status.OPTIMAL:
            notes.append("the plan with hindsight is not proved optimal; see --time-limit")
        # What was run is one of the plans that hindsight could have made.
        best = min(cost for cost in (made.cost, hindsight.cost) if cost is not None)
        return replace(made, hindsight=best, notes=tuple(notes))
