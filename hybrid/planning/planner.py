"""From a planner's files to a plan."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

from hybrid.formats.files import PathLike
from hybrid.inputs.previous import previous_from
from hybrid.model.instance import Instance
from hybrid.model.params import Params
from hybrid.model.result import Improvement, Result, Status
from hybrid.planning.settings import SETTINGS, Pairs, Settings
from hybrid.planning.to_instance.discretisation import Setup, set_up
from hybrid.planning.to_instance.inputs import read_inputs
from hybrid.planning.to_plan.money import in_money
from hybrid.planning.to_plan.output import jobs_frame, plan_data, save_plan
from hybrid.planning.to_plan.plan import Answer
from hybrid.planning.to_plan.reasons import why_not
from hybrid.planning.to_plan.remarks import remarks
from hybrid.solver.solve import solve

if TYPE_CHECKING:
    from hybrid.solver.preprocessing import Spaces


class Plan(Answer):
    """An answer that can be saved."""

    def save(self, folder: PathLike) -> None:
        """Write plan.json, plan.csv, machine.csv and report.html: all of them, or none."""
        save_plan(self, folder)

    def to_frame(self) -> Any:
        """The jobs as a pandas DataFrame."""
        return jobs_frame(self)


def plan(
    jobs: Any,
    prices: Any,
    machine: PathLike,
    *,
    tariff: PathLike | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    step: str | None = None,
    timezone: str | None = None,
    price_timezone: str | None = None,
    column: str | int | None = None,
    unit: str | None = None,
    stamps: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    rows: str | None = None,
    map: Pairs | None = None,
    where: Pairs | None = None,
    quantity: str | None = None,
    state: str | None = None,
    previous: PathLike | Answer | None = None,
    late_cost: float | str | None = None,
    forecast: Any = None,
    load: Any = None,
    solar: Any = None,
    load_column: str | int | None = None,
    solar_column: str | int | None = None,
    limit: float | str | None = None,
    time_limit: float | None = 10,
    seed: int = 0,
    workers: int | None = None,
    params: Params | None = None,
    on_improvement: Callable[[Improvement], object] | None = None,
) -> Plan:
    """Plan a job list at the least cost.

    `jobs` is a file or a pandas DataFrame. `prices` is a file, a pandas Series, what `read_prices`
    returned, or None with a tariff. The keywords are the options of `hybrid plan`.
    """
    given = locals()
    if isinstance(previous, Answer):
        given["previous"] = previous_from(plan_data(previous), "previous")
    setup = set_up(read_inputs(Settings(**{name: given[name] for name in SETTINGS})))
    options = {name: given[name] for name in ("seed", "workers", "params", "on_improvement")}
    return make_plan(setup, partial(solve, time_limit=time_limit, **options))


def make_plan(setup: Setup, solver: Callable[[Instance], Result]) -> Plan:
    """Solve, settle the ties, and turn the result into time and money."""
    from hybrid.solver.preprocessing import Spaces

    instance, grid = setup.fitting.instance, setup.fitting.grid
    result = solver(instance)
    if result.starts is None:
        return replace(in_money(Plan, setup, result, None), reason=why_not(setup, result))
    before = (divmod((start or 0) - grid.first, grid.step) for start in setup.progress.planned)
    wanted = [time if time >= 0 and not rest else None for time, rest in before]
    spaces = Spaces(instance)
    settled = spaces.settle(result.starts, wanted)
    result = replace(result, cost=settled.cost, starts=settled.starts, states=settled.states)
    if result.cost == result.bound:
        result = replace(result, status=Status.OPTIMAL)
    made = in_money(Plan, setup, result, baseline_of(spaces, settled))
    return replace(made, notes=(*made.notes, *remarks(setup, made)))


def baseline_of(spaces: "Spaces", result: Result) -> Result:
    """The most urgent job goes first. If that misses a deadline, the result's order is used."""
    starts = result.starts or ()
    for order in (None, sorted(range(len(starts)), key=starts.__getitem__)):
        if (early := spaces.earliest(order)).starts is not None:
            return early
    return result
