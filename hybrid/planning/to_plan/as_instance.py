"""A plan for one machine shows its shop as an `Instance`, which `Spaces` and `decode` take.

A transition that is under way leaves no choice, so that instance begins only after it. `lead` is
the number of intervals that are cut off for that.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hybrid.model.checker import checked
from hybrid.model.instance import Instance
from hybrid.model.job import Job
from hybrid.model.machine import SPAN_KEYS, Machine, Transition
from hybrid.model.result import Result, all_starts, at_cost, with_schedule_of
from hybrid.model.shop import Shop
from hybrid.model.site import Site
from hybrid.model.values import each
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.plan import Plan
from hybrid.solver.fast_path import takes_fast_path


def with_instance(discrete: Discretisation, plan: Plan) -> Plan:
    """The plan with an instance in place of its shop, if the shop is no more than that."""
    shop = discrete.shop
    if not takes_fast_path(shop):
        return plan
    remainder = next(iter(discrete.remainders.values()), None)
    instance = _instance_after(shop, remainder)
    lead = remainder.time if remainder else 0
    plan = replace(plan, instance=instance, result=_result_after(instance, plan.result, lead))
    if remainder is None:
        return plan
    firm = plan.scale.forecast_from
    scale = replace(
        plan.scale, start=plan.scale.moment(lead), forecast_from=firm and max(0, firm - lead)
    )
    loads = each((shop.site or Site()).load, shop.horizon)[:lead]
    return replace(plan, scale=scale, lead_power=tuple((remainder.power, load) for load in loads))


def _instance_after(shop: Shop, remainder: Transition | None) -> Instance:
    (machine,) = shop.machines.values()
    lead = remainder.time if remainder else 0
    states = dict(machine.states)
    if remainder:
        del states[remainder.source]
    site = shop.site
    if site and lead:
        series: dict[str, Any] = {
            key: value[lead:] for key, value in vars(site).items() if isinstance(value, tuple)
        }
        site = replace(site, **series)
    spans: dict[str, Any] = {key: _spans_after(getattr(machine, key), lead) for key in SPAN_KEYS}
    return Instance(
        shop.prices[lead:],
        Machine(states, [move for move in machine.transitions if move != remainder]),
        [_job_after(job, lead) for job in shop.jobs],
        initial=remainder.target if remainder else machine.initial,
        final=machine.final,
        site=site,
        **spans,
    )


def _spans_after(spans: Sequence[tuple[int, int]], lead: int) -> list[tuple[int, int]]:
    return [(max(0, first - lead), last - lead) for first, last in spans if last > lead]


def _job_after(job: Job, lead: int) -> Job:
    planned = job.planned_start
    return replace(
        job,
        modes=None,
        release=max(0, job.release - lead),
        deadline=job.deadline and max(0, job.deadline - lead),
        due=None if job.due is None else job.due - lead,
        planned_start=None if planned is None or planned < lead else planned - lead,
    )


def _result_after(instance: Instance, result: Result, lead: int) -> Result:
    if result.starts is None or result.machine_states is None:
        return result
    (states,) = result.machine_states.values()
    starts = tuple(start - lead for start in all_starts(result))
    later = checked(instance, Result(result.status, starts=starts, states=states[lead:]))
    assert later.cost is not None
    return with_schedule_of(at_cost(result, later.cost), later)
