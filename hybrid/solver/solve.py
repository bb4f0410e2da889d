"""The entry point: checks the arguments, gets the solver ready, and starts it.

The work is done by the stages that `single/stages/__init__.py` and `shop/stages/__init__.py` list.
"""

import importlib.util
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from hybrid.common.options import Operator, Report, SolverOptions
from hybrid.model.errors import InputError
from hybrid.model.instance import Instance, features
from hybrid.model.params import METHODS, Params
from hybrid.model.result import Improvement, Result
from hybrid.model.shop import Shop
from hybrid.model.start import Start
from hybrid.model.values import choice, positive, shown, whole
from hybrid.solver.decomposition import Decomposition
from hybrid.solver.fast_path import check_supported
from hybrid.solver.kernels import (
    Kernels,
    all_ready,
    cores,
    get_ready,
    import_genetic_algorithm,
    loading,
    warm_up,
)
from hybrid.solver.known_start import checked_start, no_worse_than
from hybrid.solver.parts import parts_of

DEFAULT_TIME_LIMIT = 60.0
# Kept back for checking the schedule.
_SECONDS_PER_INTERVAL = 3e-7
_SECONDS_PER_JOB = 2e-6
_SECONDS_PER_SHOP_CELL = 1e-6  # a cell is one machine's interval
_SECONDS_PER_SHOP_JOB = 3e-5
_SECONDS_PER_PART = 0.015  # a few times what it takes to set one up
_FEW_PARTS = 20
_LEAST_SECONDS = 0.05  # left for solving, when the reserve would use up the limit


def solve(
    instance: Instance | Shop,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    method: str = "hybrid",
    seed: int = 0,
    workers: int | None = None,
    *,
    params: Params | None = None,
    on_improvement: Callable[[Improvement], object] | None = None,
    crossover: Operator | None = None,
    mutation: Operator | None = None,
    start: Result | Sequence[int | None] | None = None,
) -> Result:
    """Find the cheapest schedule that the time allows, and a bound on how good it is.

    Ctrl-C returns the best schedule so far, with `interrupted` set. Solves may run side by side
    in threads or processes, and leave the global random generators alone.

    Parameters
    ----------
    instance
        The problem to solve: an `Instance` for one machine, or a `Shop`.
    time_limit
        Seconds from the call to the return, apart from compiling and loading the solver. With None,
        the solve runs until it has a proof, reaches `params.gap_limit` or is interrupted.
    method
        "hybrid" uses all stages. "ga", "ilp-spaces", "ilp-ref" and "cp-spaces" use that one
        alone. The last needs the extra `cp`, and the last two take no shop.
    seed
        Seeds every random choice. Runs repeat exactly only with a generation limit in `params`.
    workers
        The number of cores to use. By default all, within a container's CPU quota.
    params
        Switches and limits of the stages, and the GA's parameters.
    on_improvement
        Called in the caller's thread with each better schedule or bound.
    crossover, mutation
        Your own operators, written as for DEAP, in place of those that `params` names. A shop
        takes none.
    start
        A known schedule, as a `Result` or as start times. It is checked, and nothing worse is
        returned. Times alone will do for a shop only if no job has a choice of machines.

    Returns
    -------
    Result
        The best schedule, which has passed the checker, and the best bound.

    Raises
    ------
    InputError
        If an argument cannot be used, or the method does not take such an instance.

    Examples
    --------
    >>> result = hybrid.solve(hybrid.paper_instance("medium-nosby-00"), time_limit=10)
    >>> print(result.status, result.cost, result.bound)
    optimal 1426 1426
    """
    given = {"crossover": crossover, "mutation": mutation}
    operators = {role: operator for role, operator in given.items() if operator is not None}
    for role, operator in operators.items():
        if method in METHODS and method not in ("hybrid", "ga"):
            raise InputError(f"{method} has no GA, so it takes no {role}")
        if not callable(operator):
            raise InputError(
                f"{role} must be a function, not {shown(operator)}; names go in params"
            )
    params = Params() if params is None else params
    workers = cores() if workers is None else workers
    options = SolverOptions(method, params, seed, workers, operators)
    return run_solver(instance, time_limit, options, on_improvement, start=start)


def run_solver(
    instance: Instance | Shop,
    time_limit: float | None,
    options: SolverOptions,
    on_improvement: Callable[[Improvement], object] | None = None,
    compile_lazily: bool = False,
    start: Result | Sequence[int | None] | None = None,
) -> Result:
    """`solve()`. With `compile_lazily`, most kernels compile only if the block bound fails."""
    began = time.perf_counter()
    seconds = check_options(time_limit, options.method, options.params)
    options = replace(
        options, seed=whole("seed", options.seed), workers=whole("workers", options.workers, 1)
    )
    report = on_improvement or (lambda _: None)
    if not isinstance(instance, Instance | Shop):
        raise InputError(
            f"instance must be an Instance or a Shop, not {shown(instance)}; see hybrid.read"
        )
    known = None if start is None else checked_start(instance, start)
    if known:
        first = Start(
            known.starts or (), known.machines, known.machine_states, known.changeover_starts
        )
        options = replace(options, start=first)
    if isinstance(instance, Instance):
        return _solve_instance(instance, began, seconds, options, report, compile_lazily)
    result = _solve_shop(instance, began, seconds, options, report)
    return no_worse_than(result, known) if known else result


def _solve_instance(
    instance: Instance,
    began: float,
    seconds: float,
    options: SolverOptions,
    report: Report,
    compile_lazily: bool,
) -> Result:
    if (method := options.method) in ("ilp-ref", "cp-spaces") and (used := features(instance)):
        raise InputError(f"{method} does not take {', '.join(used)}; use hybrid or ilp-spaces")
    may_end_soon = _block_bound_may_end(instance, options)
    block_bound_first = compile_lazily and may_end_soon
    with loading() as waited:
        needed = Kernels.BLOCK_BOUND if block_bound_first else Kernels.ONE_MACHINE
        waited.compiling = get_ready(needed)
        if options.method in ("hybrid", "ga") and not may_end_soon:
            import_genetic_algorithm()
        # These import numba, which a command that only reads files should not wait for.
        from hybrid.single.stages import STAGES
        from hybrid.single.state import SingleState
        from hybrid.solver.deadline import run_to_deadline

    began += waited.seconds
    reserve = _SECONDS_PER_INTERVAL * instance.horizon + _SECONDS_PER_JOB * len(instance.jobs)
    state = SingleState(instance, options, began, _deadline(began, seconds, reserve))
    state.compile_seconds, state.load_seconds = waited.compiling, waited.loading
    if block_bound_first and not all_ready():
        state.compile_rest = warm_up
    return run_to_deadline(STAGES, state, report)


def _solve_shop(
    shop: Shop, began: float, seconds: float, options: SolverOptions, report: Report
) -> Result:
    if options.method in ("ilp-ref", "cp-spaces"):
        raise InputError(f"{options.method} does not take a shop; use hybrid, ga or ilp-spaces")
    if options.operators:
        raise InputError("your own crossover or mutation works on one machine, and not on a shop")
    cells = len(shop.machines) * shop.horizon
    reserve = _SECONDS_PER_SHOP_CELL * cells + _SECONDS_PER_SHOP_JOB * len(shop.jobs)
    # One list of all jobs gives a first schedule sooner than very many solves do.
    is_timed = options.params.genetic.generations is None and options.method != "ilp-spaces"
    most_parts = max(_FEW_PARTS, seconds / _SECONDS_PER_PART) if is_timed else math.inf
    if parts := parts_of(shop, most_parts):
        return Decomposition(shop, parts, began, report).solve(
            run_solver, seconds - reserve, options
        )
    with loading() as waited:
        waited.compiling = get_ready(Kernels.SHOP)
        if options.method in ("hybrid", "ga"):
            import_genetic_algorithm(shops=True)
        from hybrid.shop.stages import SHOP_STAGES
        from hybrid.shop.state import ShopState
        from hybrid.solver.deadline import run_to_deadline

    began += waited.seconds
    check_supported(shop)
    state = ShopState(shop, options, began, _deadline(began, seconds, reserve))
    state.compile_seconds, state.load_seconds = waited.compiling, waited.loading
    return run_to_deadline(SHOP_STAGES, state, report)


def _deadline(began: float, seconds: float, reserve: float) -> float:
    return max(began + seconds - reserve, time.perf_counter() + min(seconds, _LEAST_SECONDS))


def _block_bound_may_end(instance: Instance, options: SolverOptions) -> bool:
    """Whether the block bound is in use, and the jobs differ in duration alone."""
    if not (options.method == "hybrid" and options.params.bound and options.params.blocks):
        return False
    traits = {(job.power, job.release, job.deadline) for job in instance.jobs}
    return len(traits) == 1 and not features(instance)


def check_options(time_limit: float | None, method: str, params: Params) -> float:
    """Refuse options that cannot work; return the time limit in seconds."""
    choice("method", method, METHODS)
    if not isinstance(params, Params):
        raise InputError(f"params must be a Params, not {shown(params)}")
    if method == "cp-spaces" and importlib.util.find_spec("ortools") is None:
        raise InputError(
            "cp-spaces needs OR-Tools: install the extra `cp`, or `pip install ortools`"
        )
    if time_limit is not None and time_limit != math.inf:
        return positive("time_limit", time_limit)
    if method == "ga" and params.genetic.generations is None:
        raise InputError("the GA proves nothing, so it needs a time limit or a generation limit")
    return math.inf
