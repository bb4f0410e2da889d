"""Checks the schedule that a user gives a solve to start from."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hybrid.common.incumbent import InvalidBound
from hybrid.model.checker import checked
from hybrid.model.errors import InputError, InvalidSchedule
from hybrid.model.instance import Instance
from hybrid.model.job import job_label
from hybrid.model.modes import modes_of
from hybrid.model.result import Result, Status, with_schedule_of
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import batches_in
from hybrid.model.start import START, Start
from hybrid.model.values import Number, listed, whole
from hybrid.solver.kernels import Kernels, get_ready


def checked_start(instance: Instance | Shop, given: Result | Sequence[int | None]) -> Result:
    """The schedule alone, with its cost as the checker finds it."""
    if not isinstance(given, Result):
        times = listed("start", given)
        starts = tuple(None if time is None else whole("a time in start", time) for time in times)
        given = Result(Status.FEASIBLE, starts=starts)
    if given.starts is None:
        raise InputError(f"start has no schedule; its status is {given.status}")
    known = Result(Status.FEASIBLE, starts=given.starts, found_by=START)
    try:
        if isinstance(instance, Shop):
            known = replace(with_schedule_of(known, given), states=None)
            known = known if known.machine_states else _with_switching(instance, known)
        return checked(instance, known)
    except InvalidSchedule as error:
        raise InputError(f"start is no valid schedule: {error}") from None


def _with_switching(shop: Shop, known: Result) -> Result:
    """Start times alone will do where no job has a choice of machines."""
    from hybrid.shop.known import timetable_of
    from hybrid.shop.problem import ShopProblem
    from hybrid.shop.timetable import UNPLACED

    choices = [list(modes_of(shop, job)) for job in shop.jobs]
    starts = known.starts or ()
    if known.machines is None and any(len(names) > 1 for names in choices):
        raise InputError("start must be a Result with `machines`, since jobs have a choice of them")
    if len(starts) != len(shop.jobs):
        raise InvalidSchedule(f"there are {len(starts)} start times for {len(shop.jobs)} jobs")
    machines = known.machines or tuple(
        None if start is None or not names else names[0]
        for start, names in zip(starts, choices, strict=True)
    )
    known = replace(known, machines=machines)
    begins: list[int | None] = [None] * len(starts)
    for batch in batches_in(shop, known):  # which refuses what is wrong on one machine
        for job in batch.jobs:
            begins[job] = batch.begin
    get_ready(Kernels.SHOP)
    problem = ShopProblem(shop)
    timetable = timetable_of(problem, Start(starts, machines, changeover_starts=begins))
    if timetable is None:
        raise InvalidSchedule("a machine cannot get to its final state in time")
    for job, machine in enumerate(timetable.machine.tolist()):
        if machine == UNPLACED and starts[job] is not None:
            raise InvalidSchedule(f"{job_label(shop, job)} cannot start then")
    return replace(known, machine_states=problem.states(timetable))


def no_worse_than(result: Result, known: Result) -> Result:
    """The search may have had no time, or may switch a shop's machines in another way."""
    assert known.cost is not None
    if result.cost is not None and result.cost <= known.cost:
        return result
    if result.status == Status.INFEASIBLE or _exceeds(result.bound, known.cost):
        raise InvalidBound(
            f"the stage {result.trace[-1].stage!r}", result.bound or math.inf, known.cost
        )
    status = Status.OPTIMAL if result.bound == known.cost else Status.FEASIBLE
    return replace(with_schedule_of(result, known), status=status, found_by=START)


def _exceeds(bound: Number | None, cost: Number) -> bool:
    """A part of a shop may have rounded its decimals less than the shop did."""
    return bound is not None and bound > cost and not math.isclose(bound, cost, rel_tol=1e-5)
