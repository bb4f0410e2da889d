"""Step 3 of a plan: from the solver's result to the plan that a person would follow."""

from dataclasses import replace

from hybrid.model.checker import checked
from hybrid.model.interrupts import interrupts_held
from hybrid.model.result import Result, Status, with_schedule_of
from hybrid.planning.moulds import not_mounted
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.start import start_from_previous
from hybrid.planning.to_plan.list_baseline import with_list_as_baseline
from hybrid.planning.to_plan.money import in_money, with_baseline
from hybrid.planning.to_plan.plan import Plan
from hybrid.planning.to_plan.reasons import why_not
from hybrid.planning.to_plan.remarks import news, remarks
from hybrid.solver.baseline import baseline_of
from hybrid.solver.known_start import no_worse_than
from hybrid.solver.ties import with_ties_broken

# Looking for the reason why there is no schedule gets this share of the time limit. More finds
# the reason more often, and keeps the user waiting longer.
_REASON_SHARE = 0.5
_LONGEST_LIMIT = 60  # seconds; a longer time limit, or none, counts as this


def extra_seconds(time_limit: float | None) -> float:
    """What the short searches before the solve, or after it, may take."""
    return _REASON_SHARE * min(time_limit or _LONGEST_LIMIT, _LONGEST_LIMIT)


def to_plan(
    discrete: Discretisation, result: Result, time_limit: float | None, has_baseline: bool = True
) -> Plan:
    """Break the result's ties, and turn it into time and money; or say why there is no schedule.

    Ctrl-C meanwhile does not lose the plan, but marks its result as interrupted.
    """
    shop = discrete.to_solve
    with interrupts_held() as held:
        result = _with_any_schedule(discrete, result)
        if result.starts is None:
            plan = in_money(discrete, discrete.as_it_runs(result))
            plan = replace(plan, reason=why_not(discrete, result, extra_seconds(time_limit)))
        else:
            wanted = start_from_previous(discrete)
            result = with_ties_broken(shop, result, wanted)
            baseline = baseline_of(shop, result, discrete.pinned) if has_baseline else None
            can_run = baseline and not not_mounted(shop, baseline)
            if baseline and can_run:  # a short search may end above it
                result = no_worse_than(result, baseline)
            if baseline and can_run and baseline.cost == result.cost and not wanted:
                result = with_ties_broken(shop, with_schedule_of(result, baseline), None)
            plan = with_remarks(discrete, discrete.as_it_runs(result), baseline)
    return replace(plan, result=replace(plan.result, interrupted=True)) if held.arrived else plan


def with_remarks(discrete: Discretisation, result: Result, baseline: Result | None) -> Plan:
    """The plan for a schedule of `discrete.shop`. The `baseline` is one of `to_solve`."""
    plan = in_money(discrete, result)
    told = tuple(news(discrete, plan))
    plan = replace(plan, news=told, notes=(*plan.notes, *told, *remarks(discrete, plan)))
    if discrete.inputs.list_is_baseline:
        return with_list_as_baseline(discrete, plan)
    return with_baseline(discrete, plan, discrete.as_it_runs(baseline)) if baseline else plan


def _with_any_schedule(discrete: Discretisation, result: Result) -> Result:
    """Where the search had too little time, an earlier one or a dispatching rule may help."""
    shop = discrete.to_solve
    if discrete.known and (result.starts is None or not not_mounted(shop, discrete.known)):
        result = no_worse_than(result, checked(shop, discrete.known))
    if result.status == Status.UNKNOWN and (early := baseline_of(shop, result)):
        result = no_worse_than(result, early)
    if discrete.moves_a_pinned_job(result):
        if discrete.known:
            known = with_schedule_of(result, checked(shop, discrete.known))
            return replace(known, status=Status.FEASIBLE)
        unmoved = replace(with_schedule_of(result, Result(Status.UNKNOWN)), bound=None)
        reason = "no schedule was found that keeps the fixed starts"
        is_proved = result.status == Status.OPTIMAL
        return replace(
            unmoved, status=Status.INFEASIBLE if is_proved else Status.UNKNOWN, reason=reason
        )
    return result
