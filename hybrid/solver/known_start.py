"""Checks the schedule that a user gives a solve to start from."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hybrid.common.incumbent import InvalidBound
from hybrid.model.checker import check
from hybrid.model.errors import InputError, InvalidSchedule
from hybrid.model.instance import Instance
from hybrid.model.job import job_label
from hybrid.model.result import Result, Status
from hybrid.model.shop import Shop, modes_of
from hybrid.model.start import START, Start
from hybrid.model.values import Number, listed, whole
from hybrid.solver.kernels import Kernels, get_ready


def checked_start(instance: Instance | Shop, given: Result | Sequence[int]) -> Result:
    """The schedule alone, with its cost as the checker finds it."""
    if not isinstance(given, Result):
        starts = tuple(whole("a time in start", time) for time in listed("start", given))
        given = Result(Status.FEASIBLE, starts=starts)
    if given.starts is None:
        raise InputError(f"start has no schedule; its status is {given.status}")
    known = Result(Status.FEASIBLE, starts=given.starts, found_by=START)
    try:
        if isinstance(instance, Shop):
            known = replace(known, machines=given.machines, machine_states=given.machine_states)
            known = known if known.machine_states else _with_switching(instance, known)
        cost = check(instance, given.starts, None, known.machines, known.machine_states)
    except InvalidSchedule as error:
        raise InputError(f"start is no valid schedule: {error}") from None
    return replace(known, cost=cost)


def _with_switching(shop: Shop, known: Result) -> Result:
    """Start times alone will do where no job has a choice of machines."""
    from hybrid.shop.known import timetable_of
    from hybrid.shop.problem import ShopProblem
    from hybrid.shop.timetable import UNPLACED

    choices = [list(modes_of(shop, job)) for job in shop.jobs]
    starts = known.starts or ()
    if known.machines is None and any(len(names) > 1 for names in choices):
        raise InputError("start must be a Result with `machines`, since jobs have a choice of them")
    machines = known.machines or tuple(names[0] for names in choices)
    if not len(starts) == len(machines) == len(shop.jobs):
        raise InvalidSchedule(f"there are {len(starts)} start times for {len(shop.jobs)} jobs")
    get_ready(Kernels.SHOP)
    problem = ShopProblem(shop)
    timetable = timetable_of(problem, Start(starts, machines))
    if timetable is None:
        raise InvalidSchedule("a machine cannot get to its final state in time")
    if UNPLACED in timetable.machine:
        job = job_label(shop, timetable.machine.tolist().index(UNPLACED))
        raise InvalidSchedule(f"{job} cannot start then")
    return replace(known, machines=machines, machine_states=problem.states(timetable))


def no_worse_than(result: Result, known: Result) -> Result:
    """The search may have had no time, or may switch a shop's machines in another way."""
    assert known.cost is not None
    if result.cost is not None and result.cost <= known.cost:
        return result
    if result.status == Status.INFEASIBLE or _exceeds(result.bound, known.cost):
        raise InvalidBound(
            f"the stage {result.trace[-1].stage!r}", result.bound or math.inf, known.cost
        )
    schedule = {key: getattr(known, key) for key in ("starts", "machines", "machine_states")}
    status = Status.OPTIMAL if result.bound == known.cost else Status.FEASIBLE
    return replace(result, status=status, cost=known.cost, found_by=START, **schedule)


def _exceeds(bound: Number | None, cost: Number) -> bool:
    """A part of a shop may have rounded its decimals less than the shop did."""
    return bound is not None and bound > cost and not math.isclose(bound, cost, rel_tol=1e-5)
