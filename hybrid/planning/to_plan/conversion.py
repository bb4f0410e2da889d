"""Step 3 of a plan: from the solver's result to the plan that a person would follow."""

from dataclasses import replace
from typing import TYPE_CHECKING

from hybrid.model.interrupts import interrupts_held
from hybrid.model.result import Result, Status
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.money import in_money
from hybrid.planning.to_plan.plan import Plan
from hybrid.planning.to_plan.reasons import why_not
from hybrid.planning.to_plan.remarks import remarks

if TYPE_CHECKING:
    from hybrid.solver.preprocessing import Spaces

# Looking for the reason why there is no schedule gets this share of the time limit, up to so long.
_REASON_SHARE, _LONGEST_LIMIT = 0.5, 60


def to_plan(discrete: Discretisation, result: Result, time_limit: float | None) -> Plan:
    """Break the result's ties, and turn it into time and money; or say why there is no schedule.

    Ctrl-C meanwhile does not lose the plan, but marks its result as interrupted.
    """
    with interrupts_held() as held:
        if result.starts is None:
            seconds = _REASON_SHARE * min(time_limit or _LONGEST_LIMIT, _LONGEST_LIMIT)
            plan = replace(
                in_money(discrete, result, None), reason=why_not(discrete, result, seconds)
            )
        else:
            plan = _with_schedule(discrete, result)
    return replace(plan, result=replace(plan.result, interrupted=True)) if held.arrived else plan


def _with_schedule(discrete: Discretisation, result: Result) -> Plan:
    from hybrid.solver.preprocessing import Spaces

    spaces = Spaces(discrete.instance)
    tidy = spaces.settle(result.starts or (), discrete.planned)
    result = replace(result, cost=tidy.cost, starts=tidy.starts, states=tidy.states)
    if result.cost == result.bound:
        result = replace(result, status=Status.OPTIMAL)
    plan = in_money(discrete, result, baseline_of(spaces, tidy))
    return replace(plan, notes=(*plan.notes, *remarks(discrete, plan)))


def baseline_of(spaces: "Spaces", result: Result) -> Result:
    """The most urgent job goes first. If that misses a deadline, the result's order is used."""
    starts = result.starts or ()
    for order in (None, sorted(range(len(starts)), key=starts.__getitem__)):
        if (early := spaces.earliest(order)).starts is not None:
            return early
    return result
