"""Step 3 of a plan: from the solver's result to the plan that a person would follow."""

from dataclasses import replace

from hybrid.model.interrupts import interrupts_held
from hybrid.model.result import Result, Status
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.start import start_from_previous
from hybrid.planning.to_plan.money import in_money
from hybrid.planning.to_plan.plan import Plan
from hybrid.planning.to_plan.reasons import why_not
from hybrid.planning.to_plan.remarks import remarks
from hybrid.solver.baseline import baseline_of
from hybrid.solver.known_start import no_worse_than
from hybrid.solver.ties import with_ties_broken

# Looking for the reason why there is no schedule gets this share of the time limit. More finds
# the reason more often, and keeps the user waiting longer.
_REASON_SHARE = 0.5
_LONGEST_LIMIT = 60  # seconds; a longer time limit, or none, counts as this


def to_plan(
    discrete: Discretisation, result: Result, time_limit: float | None, has_baseline: bool = True
) -> Plan:
    """Break the result's ties, and turn it into time and money; or say why there is no schedule.

    Ctrl-C meanwhile does not lose the plan, but marks its result as interrupted.
    """
    with interrupts_held() as held:
        baseline = None
        if result.status == Status.UNKNOWN:
            baseline = baseline_of(discrete.to_solve, result)
            result = no_worse_than(result, baseline) if baseline else result
        if result.starts is None:
            seconds = _REASON_SHARE * min(time_limit or _LONGEST_LIMIT, _LONGEST_LIMIT)
            plan = in_money(discrete, discrete.as_it_runs(result), baseline=None)
            plan = replace(plan, reason=why_not(discrete, result, seconds))
        else:
            result = with_ties_broken(discrete.to_solve, result, start_from_previous(discrete))
            if has_baseline and (baseline := baseline or baseline_of(discrete.to_solve, result)):
                result = no_worse_than(result, baseline)  # a short search may end above it
                baseline = discrete.as_it_runs(baseline)
            plan = with_remarks(discrete, discrete.as_it_runs(result), baseline)
    return replace(plan, result=replace(plan.result, interrupted=True)) if held.arrived else plan


def with_remarks(discrete: Discretisation, result: Result, baseline: Result | None) -> Plan:
    """The plan for a schedule of `discrete.shop`."""
    plan = in_money(discrete, result, baseline)
    return replace(plan, notes=(*plan.notes, *remarks(discrete, plan)))
