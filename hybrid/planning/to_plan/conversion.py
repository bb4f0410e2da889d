"""Step 3 of a plan: from the solver's result to the plan that a person would follow."""

from dataclasses import replace
from typing import TYPE_CHECKING

from hybrid.model.result import Result, Status
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.money import in_money
from hybrid.planning.to_plan.plan import Plan
from hybrid.planning.to_plan.reasons import why_not
from hybrid.planning.to_plan.remarks import remarks

if TYPE_CHECKING:
    from hybrid.solver.preprocessing import Spaces


def to_plan(discrete: Discretisation, result: Result) -> Plan:
    """Break the result's ties, and turn it into time and money; or say why there is no schedule."""
    from hybrid.solver.preprocessing import Spaces

    if result.starts is None:
        return replace(in_money(discrete, result, None), reason=why_not(discrete, result))
    spaces = Spaces(discrete.instance)
    tidy = spaces.settle(result.starts, _previous_starts(discrete))
    result = replace(result, cost=tidy.cost, starts=tidy.starts, states=tidy.states)
    if result.cost == result.bound:
        result = replace(result, status=Status.OPTIMAL)
    plan = in_money(discrete, result, baseline_of(spaces, tidy))
    return replace(plan, notes=(*plan.notes, *remarks(discrete, plan)))


def _previous_starts(discrete: Discretisation) -> list[int | None]:
    """Each job's start in the previous plan, where that lies on this grid."""
    first, starts = int(discrete.scale.moment(0).timestamp()), []
    for when in discrete.progress.planned:
        time, rest = divmod((when or 0) - first, discrete.grid.step)
        starts.append(time if time >= 0 and not rest else None)
    return starts


def baseline_of(spaces: "Spaces", result: Result) -> Result:
    """The most urgent job goes first. If that misses a deadline, the result's order is used."""
    starts = result.starts or ()
    for order in (None, sorted(range(len(starts)), key=starts.__getitem__)):
        if (early := spaces.earliest(order)).starts is not None:
            return early
    return result
