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
from hybrid.planning.planner import options_from, solve_for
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
    daily = options_from(
        jobs=jobs, prices=prices, machine=machine, time_limit=time_limit, **options
    )
    inputs = read_inputs(daily)
    if inputs.end is None and all(order.deadline for order in inputs.orders):
        inputs = replace(inputs, end=min(inputs.span[1], reach_of_deadlines(inputs)))
    whole = discretise(replace(inputs, orders=_named_apart(inputs.orders)))
    if takes_fast_path(whole.shop):  # the general engine's search has to use the time it has
        daily = _repeatable(daily)
    times, history, report = (
        list(_planning_times(whole)),
        ReplayHistory(whole),
        on_progress or _ignore,
    )
    for count, now in enumerate(times):
        report(count, len(times) + 1)
        with located(f"the plan of {written(now, inputs.zone)}"):
            today = discretise(history.as_known_at(now))
            made = to_plan(today, solve_for(today, daily), time_limit, has_baseline=False)
        if made.cost is None and history.plan is None:
            return with_instance(today, made)
        history.follow(today, made, now)
    report(len(times), len(times) + 1)
    ran, longer = history.as_result(), time_limit and _HINDSIGHT_SHARE * time_limit
    known = None if whole.rests else ran
    best = solve_for(whole, replace(daily, time_limit=longer), known=known)
    return _outcome(history, ran, to_plan(whole, best, time_limit, has_baseline=False))


def _outcome(history: ReplayHistory, ran: Result, hindsight: Plan) -> Plan:
    if hindsight.result.interrupted:
        raise KeyboardInterrupt
    whole, baseline = history.whole, baseline_of(history.whole.to_solve, ran)
    ran = replace(ran, bound=hindsight.result.bound)
    made = with_remarks(whole, ran, baseline and whole.as_it_runs(baseline))
    notes = [*made.notes, *history.notes]
    notes.append(
        f"{history.count} plans were made, and {history.count - history.unproved} proved optimal"
    )
    if whole.inputs.loads:
        notes.append("the site's load and solar power were taken as known ahead")
    if hindsight.status != Status.OPTIMAL:
        notes.append("the plan with hindsight is not proved optimal; see --time-limit")
    # What was run is one of the plans that hindsight could have made.
    best = min(cost for cost in (made.cost, hindsight.cost) if cost is not None)
    return with_instance(whole, replace(made, hindsight=best, notes=tuple(notes)))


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


def _planning_times(discrete: Discretisation) -> Iterator[int]:
    grid, begun = discrete.grid, market_time(discrete.inputs, discrete.grid.first)
    yield grid.first
    for days in range((grid.last - grid.first) // 86_400 + 2):
        noon = datetime.combine(begun.date() + timedelta(days), PUBLISHED, begun.tzinfo)
        if grid.first < noon.timestamp() < grid.last - 2 * grid.step:
            yield int(noon.timestamp())
