"""Verifies a schedule from the problem's definition. Shares no code with the solver."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from hybrid.model.batches import batches_of
from hybrid.model.errors import InputError, InvalidSchedule
from hybrid.model.instance import Instance
from hybrid.model.integers import integers
from hybrid.model.machine_checker import check_jobs, cost_on_machine
from hybrid.model.result import Result, Status, all_starts
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import batches_in, check_shop
from hybrid.model.values import Number, listed, whole
from hybrid.model.work import plain_schedule

_RELATIVE_TOLERANCE = 1e-12  # allows for the rounding of a cost that is given as a float


def check(
    instance: Instance | Shop,
    starts: Sequence[int | None],
    states: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    machines: Sequence[str | None] | None = None,
    machine_states: Mapping[str, Sequence[str]] | None = None,
    *,
    changeover_starts: Sequence[int | None] | None = None,
) -> Number:
    """Verify a schedule and compute its cost, with code that the solver does not share.

    Parameters
    ----------
    instance
        The problem.
    starts
        Each job's first interval. In a shop, a job that is left out has None, also in `machines`.
    states
        The machine's state or transition in each interval. Without these, the cheapest switching
        between the jobs is assumed.
    machines, machine_states
        Needed for a shop: each job's machine, and each machine's states by its name.
    changeover_starts
        In a shop: when each job's changeover begins. Without a time, it ends just before its job.

    Returns
    -------
    int or float
        The cost.

    Raises
    ------
    InvalidSchedule
        If the schedule breaks a rule.

    Examples
    --------
    >>> instance = hybrid.paper_instance("medium-nosby-00")
    >>> hybrid.check(instance, hybrid.solve(instance).starts)
    1426
    """
    if isinstance(instance, Shop):
        states_by_machine = states if machine_states is None else machine_states
        if machines is None or not isinstance(states_by_machine, Mapping):
            raise InputError("a shop's schedule needs its `machines` and its `machine_states` too")
        begins = (
            None if changeover_starts is None else _times("changeover_starts", changeover_starts)
        )
        batches = batches_of(
            instance, listed("machines", machines), _times("starts", starts), begins
        )
        return check_shop(instance, list(batches), states_by_machine)
    of_a_shop = machines, machine_states, changeover_starts
    if any(given is not None for given in of_a_shop) or isinstance(states, Mapping):
        raise InputError(
            "`machines`, `machine_states` and `changeover_starts` belong to a shop's schedule"
        )
    times = [whole("a start", start, -math.inf) for start in listed("starts", starts)]
    check_jobs(instance, times)
    return integers(instance).to_user(cost_on_machine(plain_schedule(instance, times, states)))


def _times(name: str, given: Sequence[int | None]) -> list[int | None]:
    return [None if t is None else whole("a start", t, -math.inf) for t in listed(name, given)]


def checked(instance: Instance | Shop, result: Result) -> Result:
    """A result with a schedule, once that is verified: with its cost, and all that follows."""
    if isinstance(instance, Instance):
        starts = all_starts(result)
        cost = check(instance, starts, result.states)
        ends = tuple(start + job.duration for start, job in zip(starts, instance.jobs, strict=True))
        return replace(result, cost=cost, ends=ends)
    batches = batches_in(instance, result)
    placed = {index: batch for batch in batches for index in batch.jobs}
    by_job = [placed.get(index) for index in range(len(instance.jobs))]
    return replace(
        result,
        cost=check_shop(instance, batches, result.machine_states or {}),
        ends=tuple(batch.end if batch else None for batch in by_job),
        changeover_starts=tuple(b.begin if b and b.changing else None for b in by_job),
    )


def check_result(instance: Instance | Shop, result: Result) -> Number:
    """Verify a result's schedule and what it claims about it; return the cost."""
    if result.starts is None:
        raise InvalidSchedule(f"the result is {result.status}, and has no schedule")
    cost = check(
        instance,
        result.starts,
        machines=result.machines,
        machine_states=result.machine_states,
        changeover_starts=result.changeover_starts,
    )
    if result.ends is not None and result.ends != checked(instance, result).ends:
        raise InvalidSchedule("its `ends` are not those that follow from its starts")
    if result.states is not None:
        states_cost = check(instance, result.starts, result.states)
        if states_cost != cost:
            raise InvalidSchedule(
                f"its states cost {states_cost}, but the best switching costs {cost}"
            )
    tolerance = 0 if isinstance(cost, int) else _RELATIVE_TOLERANCE * abs(cost)
    if result.cost is not None and abs(result.cost - cost) > tolerance:
        raise InvalidSchedule(f"it claims a cost of {result.cost}, but costs {cost}")
    if result.bound is not None and result.bound - cost > tolerance:
        raise InvalidSchedule(f"its bound {result.bound} is above its own cost {cost}")
    if result.status == Status.OPTIMAL and (
        result.bound is None or cost - result.bound > tolerance
    ):
        raise InvalidSchedule(f"it claims to be optimal, with cost {cost} and bound {result.bound}")
    return cost
