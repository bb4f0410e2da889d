"""Verifies a schedule from the problem's definition. Shares no code with the solver."""

import math
from collections.abc import Mapping, Sequence

from hybrid.model.errors import InputError, InvalidSchedule
from hybrid.model.instance import Instance
from hybrid.model.integers import integers
from hybrid.model.machine_checker import check_jobs, cost_on_machine
from hybrid.model.result import Result, Status
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import check_shop
from hybrid.model.values import Number, listed, whole

_RELATIVE_TOLERANCE = 1e-12  # allows for the rounding of a cost that is given as a float


def check(
    instance: Instance | Shop,
    starts: Sequence[int],
    states: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    machines: Sequence[str] | None = None,
    machine_states: Mapping[str, Sequence[str]] | None = None,
) -> Number:
    """Verify a schedule and compute its cost, with code that the solver does not share.

    Parameters
    ----------
    instance
        The problem.
    starts
        Each job's first interval.
    states
        The machine's state or transition in each interval. Without these, the cheapest switching
        between the jobs is assumed.
    machines, machine_states
        Needed for a shop: each job's machine, and each machine's states by its name.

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
    starts = [whole("a start", start, -math.inf) for start in listed("starts", starts)]
    if isinstance(instance, Shop):
        states_by_machine = states if machine_states is None else machine_states
        if machines is None or not isinstance(states_by_machine, Mapping):
            raise InputError("a shop's schedule needs its `machines` and its `machine_states` too")
        return check_shop(instance, listed("machines", machines), starts, states_by_machine)
    if machines is not None or machine_states is not None or isinstance(states, Mapping):
        raise InputError("`machines` and `machine_states` belong to a shop's schedule")
    check_jobs(instance, starts)
    return integers(instance).to_user(cost_on_machine(instance, starts, states))


def check_result(instance: Instance | Shop, result: Result) -> Number:
    """Verify a result's schedule and what it claims about it; return the cost."""
    if result.starts is None:
        raise InvalidSchedule(f"the result is {result.status}, and has no schedule")
    cost = check(
        instance, result.starts, machines=result.machines, machine_states=result.machine_states
    )
    if result.states is not None:
        states_cost = check(instance, result.starts, result.states)
        if states_cost != cost:
            raise InvalidSchedule(
                f"its states cost {states_cost}, but the best switching costs {cost}"
            )
    tolerance = 0 if integers(instance).whole else _RELATIVE_TOLERANCE * abs(cost)
    if result.cost is not None and abs(result.cost - cost) > tolerance:
        raise InvalidSchedule(f"it claims a cost of {result.cost}, but costs {cost}")
    if result.bound is not None and result.bound - cost > tolerance:
        raise InvalidSchedule(f"its bound {result.bound} is above its own cost {cost}")
    if result.status == Status.OPTIMAL and (
        result.bound is None or cost - result.bound > tolerance
    ):
        raise InvalidSchedule(f"it claims to be optimal, with cost {cost} and bound {result.bound}")
    return cost
