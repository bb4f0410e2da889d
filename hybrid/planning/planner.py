"""From a planner's files to a plan."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.common.options import SolverOptions
from hybrid.formats.files import PathLike
from hybrid.formats.params import params_from
from hybrid.inputs.previous import previous_from
from hybrid.model.params import Params
from hybrid.model.result import Improvement, Result, Status
from hybrid.model.start import Start
from hybrid.planning.aims import with_aims
from hybrid.planning.moulds import not_mounted, with_stays
from hybrid.planning.options import Options, takes_options
from hybrid.planning.to_instance.discretisation import Discretisation, discretise
from hybrid.planning.to_instance.reading import read_inputs
from hybrid.planning.to_instance.start import start_from_previous
from hybrid.planning.to_plan.as_instance import with_instance
from hybrid.planning.to_plan.conversion import extra_seconds, to_plan
from hybrid.planning.to_plan.output import plan_data
from hybrid.planning.to_plan.plan import Plan
from hybrid.solver.fast_path import takes_fast_path
from hybrid.solver.kernels import cores, warm_up
from hybrid.solver.solve import run_solver


@takes_options
def plan(
    jobs: Any,
    prices: Any,
    machine: PathLike,
    *,
    on_improvement: Callable[[Improvement], object] | None = None,
    **options: Any,
) -> Plan:
    """Plan a job list at the least cost, in real time and money.

    The keywords are the options of `hybrid plan`, with `start` and `end` for `--from` and `--to`.
    A file may also be a mapping with `file` and the keys that say how to read it, such as `sheet`.
    A series may be a list of files, a folder or a pattern.

    Parameters
    ----------
    {options}
    on_improvement
        Called with each better schedule or bound, as in `solve`.

    Returns
    -------
    Plan
        The jobs' times, the machines' states and the costs; or the reason why there is no schedule.

    Raises
    ------
    InputError
        If a file cannot be read, or leaves open something that changes the plan.

    Examples
    --------
    >>> files = "configs/plan/jobs.csv", "configs/plan/prices.csv", "configs/plan/machine.yaml"
    >>> made = hybrid.plan(*files, end="2026-03-13")
    >>> print(made.status, made.cost, made.currency)
    optimal 183.94 EUR
    """
    chosen = options_from(jobs=jobs, prices=prices, machine=machine, **options)
    inputs = read_inputs(chosen)
    discrete = ready_to_solve(discretise(inputs), chosen)
    discrete, result = solve_for(discrete, chosen, on_improvement)
    return with_instance(discrete, to_plan(discrete, result, chosen.time_limit))


def options_from(**keywords: Any) -> Options:
    """The options, with a previous plan as its record and the solver's parameters as `Params`."""
    options = Options(**keywords)
    if isinstance(options.previous, Plan):
        options = replace(options, previous=previous_from(plan_data(options.previous), "previous"))
    params = params_from(options.params or {}, Path(), Params())
    if options.gap_limit is not None:
        params = replace(params, gap_limit=options.gap_limit)
    return replace(options, params=params)


def ready_to_solve(discrete: Discretisation, options: Options) -> Discretisation:
    """The shop, with the windows that --freeze and --buffer leave."""
    # On a busy computer, loading the solver could use up a short time limit.
    warm_up(shops=not takes_fast_path(discrete.shop))
    return with_aims(discrete, extra_seconds(options.time_limit))


def solve_for(
    discrete: Discretisation,
    options: Options,
    on_improvement: Callable[[Improvement], object] | None = None,
    known: Result | None = None,
) -> tuple[Discretisation, Result]:
    """Solve a plan's shop as its options say, from a `known` schedule or the previous plan.

    The shop that is returned may have more changeovers; see `moulds.py`.
    """
    workers = cores() if options.workers is None else options.workers
    solver = SolverOptions(
        method="hybrid",
        params=options.params or Params(),
        seed=options.seed,
        workers=workers,
        start=start_from_previous(discrete),
    )
    result = run_solver(discrete.to_solve, options.time_limit, solver, on_improvement, start=known)
    return _with_moulds_mounted(discrete, result, solver, extra_seconds(options.time_limit))


def _with_moulds_mounted(
    discrete: Discretisation, result: Result, solver: SolverOptions, seconds: float
) -> tuple[Discretisation, Result]:
    """First for the moulds that lack a changeover, and then for all. Only the first bound holds."""
    shop = discrete.shop
    lacking = {shop.jobs[job].family for job in not_mounted(shop, result)}
    if not lacking:
        return discrete, result
    start = Start(result.starts or (), result.machines, result.machine_states)
    for moulds in (lacking, {job.family for job in shop.jobs}):
        narrower = replace(discrete, shop=with_stays(shop, result, moulds), known=None)
        found = run_solver(narrower.to_solve, seconds, replace(solver, start=start))
        if found.cost is not None and not not_mounted(narrower.shop, found):
            bound = None if result.bound is None else min(result.bound, found.cost)
            return narrower, replace(found, status=Status.FEASIBLE, bound=bound, trace=result.trace)
    return discrete, result
