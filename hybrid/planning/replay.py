"""Plans day by day over past prices, with no look ahead, and prices what was really run."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from hybrid.formats.files import PathLike
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order, loads_of
from hybrid.model.errors import InputError, located
from hybrid.model.params import Params
from hybrid.model.result import Result, Status
from hybrid.planning.options import Options, takes_options
from hybrid.planning.planner import options_from, ready_to_solve, solve_for
from hybrid.planning.replay_history import PUBLISHED, ReplayHistory, market_time
from hybrid.planning.to_instance.discretisation import Discretisation, discretise
from hybrid.planning.to_instance.horizon import reach_of_deadlines, uses_history
from hybrid.planning.to_instance.reading import read_inputs
from hybrid.planning.to_plan.as_instance import with_instance
from hybrid.planning.to_plan.conversion import to_plan, with_remarks
from hybrid.planning.to_plan.plan import Plan
from hybrid.solver.baseline import baseline_of
from hybrid.solver.fast_path import takes_fast_path

_GENERATIONS = 12  # more give better daily plans where there is no proof, and a slower replay
_HINDSIGHT_TIME_FACTOR = 5  # the time limit of the plan with hindsight, as a multiple of a day's
_DAY = 86_400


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
    daily = options_from(
        jobs=jobs, prices=prices, machine=machine, time_limit=time_limit, **options
    )
    inputs = read_inputs(daily)
    if inputs.end is None and all(order.deadline for order in inputs.orders):
        inputs = replace(inputs, end=min(inputs.span[1], reach_of_deadlines(inputs)))
    whole = discretise(replace(inputs, orders=_uniquely_named_jobs(inputs.orders)))
    if takes_fast_path(whole.shop):  # the general engine's search has to use the time it has
        daily = _repeatable(daily)
    times = list(_planning_times(whole))
    plan_count = len(times) + 1  # the last is the plan with hindsight
    history = ReplayHistory(whole)
    report = on_progress or _ignore
    for index, now in enumerate(times):
        report(index, plan_count)
        with located(f"the plan of {written(now, inputs.zone)}"):
            today = history.with_set_ups_kept(discretise(history.as_known_at(now)))
            today, result = solve_for(ready_to_solve(today, daily), daily)
            plan = to_plan(today, result, time_limit, has_baseline=False)
        if plan.cost is None and history.plan is None:
            return with_instance(today, plan)
        history.follow(today, plan, now)
    report(len(times), plan_count)
    ran = history.as_result()
    hindsight_limit = time_limit and _HINDSIGHT_TIME_FACTOR * time_limit
    known = None if whole.remainders else ran
    solved, best = solve_for(whole, replace(daily, time_limit=hindsight_limit), known=known)
    hindsight = to_plan(solved, best, time_limit, has_baseline=False)
    return _replay_plan(history, ran, hindsight)


def _replay_plan(history: ReplayHistory, ran: Result, hindsight: Plan) -> Plan:
    """What was run, as a plan with its baseline and the cost with hindsight."""
    if hindsight.result.interrupted:
        raise KeyboardInterrupt
    whole = history.whole
    baseline = baseline_of(whole.to_solve, ran, whole.pinned)
    ran = replace(ran, bound=hindsight.result.bound)
    plan = with_remarks(whole, ran, baseline)
    notes = [*plan.notes, *history.notes]
    proved_count = history.plan_count - history.unproved_count
    notes.append(f"{history.plan_count} plans were made, and {proved_count} proved optimal")
    if whole.inputs.loads:
        notes.append("the site's load and solar power were taken as known ahead")
    if hindsight.status != Status.OPTIMAL:
        notes.append("the plan with hindsight is not proved optimal; see --time-limit")
    # What was run is one of the plans that hindsight could have made.
    best = min(cost for cost in (plan.cost, hindsight.cost) if cost is not None)
    return with_instance(whole, replace(plan, hindsight=best, notes=tuple(notes)))


def _repeatable(options: Options) -> Options:
    """With a generation limit, so that no decision depends on the clock."""
    params = options.params or Params()
    if params.genetic.generations is None:
        params = replace(params, genetic=replace(params.genetic, generations=_GENERATIONS))
    return replace(options, params=params)


def _ignore(*_: object) -> None:
    pass


def _uniquely_named_jobs(orders: list[Order]) -> list[Order]:
    """Each job as an order with a unique name, since the history knows jobs by their names."""
    jobs = [job for order in orders for job in loads_of(order)]
    counts = Counter(job.name for job in jobs)
    seen = Counter[str]()

    def renamed(job: Order) -> Order:
        seen[job.name] += 1
        name = f"{job.name} #{seen[job.name]}" if counts[job.name] > 1 else job.name
        return replace(job, name=name, listed=job.listed._replace(name=name))

    return list(map(renamed, jobs))


def _planning_times(discrete: Discretisation) -> Iterator[int]:
    """The start, and then each time that prices are published with more than two steps to go."""
    grid = discrete.grid
    start = market_time(discrete.inputs, grid.first)
    yield grid.first
    for days in range((grid.last - grid.first) // _DAY + 2):
        published = datetime.combine(start.date() + timedelta(days), PUBLISHED, start.tzinfo)
        if grid.first < published.timestamp() < grid.last - 2 * grid.step:
            yield int(published.timestamp())
