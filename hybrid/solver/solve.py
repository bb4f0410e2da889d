"""The entry point: checks the arguments, keeps the deadline, and returns a checked result."""

import importlib.util
import math
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import Empty
from typing import TYPE_CHECKING

from hybrid.genetic.user_operators import Operator
from hybrid.model.errors import InputError
from hybrid.model.instance import Instance, features
from hybrid.model.params import METHODS, Params
from hybrid.model.result import Improvement, Result
from hybrid.model.values import choice, positive, shown, whole
from hybrid.solver.kernels import ALL, BLOCK_BOUND, all_ready, cores, get_ready

if TYPE_CHECKING:
    from hybrid.solver.stages import Stages

DEFAULT_TIME_LIMIT = 60.0
_SECONDS_PER_INTERVAL, _SECONDS_PER_JOB = 3e-7, 2e-6  # kept back for checking the schedule
_LEAST_SECONDS = 0.05  # left for solving, when loading the kernels has used up the limit


def solve(
    instance: Instance,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    method: str = "hybrid",
    seed: int = 0,
    workers: int | None = None,
    *,
    params: Params | None = None,
    on_improvement: Callable[[Improvement], object] | None = None,
    crossover: Operator | None = None,
    mutation: Operator | None = None,
) -> Result:
    """Find the cheapest schedule that the time allows, and a bound on how good it is.

    `time_limit` is in seconds from the call to the return, apart from the one-time compilation;
    None runs to a proof. `workers` defaults to all cores. `on_improvement` is called in the
    caller's thread. Ctrl-C returns the best so far, with `interrupted` set. A `crossover` or
    `mutation`, written as for DEAP, takes the place of the one that `params` names.
    """
    given = {"crossover": crossover, "mutation": mutation}
    own = {name: operator for name, operator in given.items() if operator is not None}
    for name, operator in own.items():
        if method in METHODS and method not in ("hybrid", "ga"):
            raise InputError(f"{method} has no GA, so it takes no {name}")
        if not callable(operator):
            raise InputError(
                f"{name} must be a function, not {shown(operator)}; names go in params"
            )
    return run_solver(instance, time_limit, method, seed, workers, params, on_improvement, own)


def run_solver(
    instance: Instance,
    time_limit: float | None,
    method: str,
    seed: int,
    workers: int | None,
    params: Params | None,
    on_improvement: Callable[[Improvement], object] | None,
    own: Mapping[str, Operator],
    lazily: bool = False,
) -> Result:
    """`solve()`. `lazily`, it compiles the later stages only if the block bound needs them."""
    began = time.perf_counter()
    params = Params() if params is None else params
    seconds = check_options(time_limit, method, params)
    seed, workers = (
        whole("seed", seed),
        whole("workers", cores() if workers is None else workers, 1),
    )
    if not isinstance(instance, Instance):
        raise InputError(f"instance must be an Instance, not {shown(instance)}; see hybrid.read")
    if method in ("ilp-ref", "cp-spaces") and (used := features(instance)):
        raise InputError(f"{method} does not take {', '.join(used)}; use hybrid or ilp-spaces")
    lazily = (
        lazily and method == "hybrid" and params.bound and params.blocks and _is_plain(instance)
    )
    compile_seconds = get_ready(BLOCK_BOUND if lazily else ALL)

    from hybrid.solver.incumbent import Incumbent
    from hybrid.solver.stages import Stages
    from hybrid.spaces.problem import Problem

    began += compile_seconds
    reserve = _SECONDS_PER_INTERVAL * instance.horizon + _SECONDS_PER_JOB * len(instance.jobs)
    deadline = max(began + seconds - reserve, time.perf_counter() + min(seconds, _LEAST_SECONDS))
    state = Incumbent(Problem(instance), began, deadline, params.gap_limit)
    state.compile_seconds = compile_seconds
    stages = Stages(state, method, params, seed, workers, lazily and not all_ready(), own)
    interrupted = _supervise(stages, on_improvement or (lambda _: None))
    return state.result(interrupted)


def _is_plain(instance: Instance) -> bool:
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


def _supervise(stages: "Stages", on_improvement: Callable[[Improvement], object]) -> bool:
    """Run the stages in a thread, so that this one is free for the clock; True after Ctrl-C."""
    state, interrupted = stages.state, False
    failures: list[BaseException] = []

    def run() -> None:
        try:
            stages.run()
        except BaseException as error:
            failures.append(error)
        finally:
            state.news.put(None)

    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
        while not state.stop[0] and state.remaining() > 0:
            with suppress(Empty):
                news = state.news.get(timeout=max(0, min(state.remaining(), 0.1)))
                if news is None:
                    break
                on_improvement(news)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        state.close()
        stages.child.close()
    with suppress(KeyboardInterrupt, RuntimeError):
        thread.join(
            min(0.1, 0.02 + 0.02 * (time.perf_counter() - state.began))
        )  # kernels notice within ms
        while not state.news.empty():
            if news := state.news.get():
                on_improvement(news)
    if failures:
        raise failures[0]
    return interrupted
