"""The job list's own plan as the baseline."""

from dataclasses import replace

from hybrid.model.result import all_starts
from hybrid.planning.progress.notes import listing
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.money import with_baseline
from hybrid.planning.to_plan.plan import Plan
from hybrid.solver.baseline import as_listed
from hybrid.solver.kernels import warm_up


def with_list_as_baseline(discrete: Discretisation, plan: Plan) -> Plan:
    """That plan is priced even if it breaks windows, links, resources or the limit.

    A job that cannot start as listed, for its machine or the calendar, starts as soon as it can.
    """
    grid = discrete.grid
    orders = discrete.progress.orders
    if undated := [o.name for o in orders if o.own_start is None and not o.started]:
        return _noting(plan, f"no baseline, as the list has no start for {listing(undated)}")
    starts = [
        0 if o.started else max(0, (o.own_start or 0) - grid.first) // grid.step for o in orders
    ]
    shop = discrete.shop
    jobs = [
        replace(job, release=0, deadline=None, after=(), lag=0, max_lag=None, planned_start=None)
        for job in shop.jobs
    ]
    plenty = dict.fromkeys(shop.resources, 10**6)
    site = shop.site and replace(shop.site, limit=None)
    relaxed = replace(discrete, shop=replace(shop, jobs=jobs, site=site, resources=plenty))
    warm_up(shops=True)
    listed = as_listed(relaxed.to_solve, starts)
    if listed is None:
        return _noting(plan, "no baseline, as the list's own plan does not end within this plan")
    pairs = zip(orders, starts, all_starts(listed), strict=True)
    if later := [
        order.name for order, given, start in pairs if start > given and not order.started
    ]:
        plan = _noting(plan, f"in the baseline, later than the list says: {listing(later)}")
    plan = with_baseline(relaxed, plan, relaxed.as_it_runs(listed))
    return replace(plan, baseline_is_list=True)


def _noting(plan: Plan, note: str) -> Plan:
    return replace(plan, notes=(*plan.notes, note))
