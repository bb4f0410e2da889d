"""A result's schedule as a plan, with its totals in money."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from hybrid.model.result import Result, Status
from hybrid.planning.progress.resolve import PLANNED
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.accounts import Accounts, accounts_of
from hybrid.planning.to_plan.changes import changes_in
from hybrid.planning.to_plan.content import MachineAtStart, RowTotals, to_places
from hybrid.planning.to_plan.entries import (
    in_time_order,
    jobs_and_changeovers,
    machine_rows,
    moment,
    remembered,
    steps_elsewhere,
)
from hybrid.planning.to_plan.obstacles import why_late
from hybrid.planning.to_plan.plan import Plan


def in_money(discrete: Discretisation, result: Result) -> Plan:
    """The plan for a result."""
    plan = _without_schedule(discrete, result)
    if result.starts is None:
        return plan
    factor = discrete.scale.cost_factor
    step_hours = Fraction(discrete.grid.step, 3600)
    accounts = accounts_of(discrete, result)
    phases = accounts.phases
    cost = to_places(accounts.cost * factor)
    jobs, changeovers = jobs_and_changeovers(discrete, accounts.timelines)
    without_free_switches = {
        name: [phase for phase in timeline if phase.first < phase.last or phase.fee]
        for name, timeline in accounts.timelines.items()
    }
    return replace(
        _with_site(discrete, accounts, plan),
        cost=cost,
        bound=cost if result.status == Status.OPTIMAL and not plan.move_cost else plan.bound,
        kwh=to_places(sum(phase.energy for phase in phases) * step_hours),
        energy_cost=to_places(sum(p.cost - p.fee - p.lateness for p in phases) * factor),
        switching_cost=to_places(sum(phase.fee for phase in phases) * factor),
        late_cost=to_places(accounts.lateness * factor),
        jobs=jobs,
        changeovers=changeovers,
        machine=machine_rows(discrete, without_free_switches),
        switches=machine_rows(discrete, accounts.timelines),
        elsewhere=in_time_order(list(steps_elsewhere(discrete, phases))),
        why_late=why_late(discrete, result),
    )


def with_baseline(discrete: Discretisation, plan: Plan, baseline: Result) -> Plan:
    """The plan with what another schedule of `discrete.shop` would cost."""
    factor = discrete.scale.cost_factor
    accounts = accounts_of(discrete, baseline)
    return replace(
        plan,
        baseline=to_places(accounts.cost * factor),
        baseline_peak_cost=to_places(accounts.peak_cost * factor) if discrete.charges else None,
        baseline_late_cost=to_places(accounts.lateness * factor),
    )


def _without_schedule(discrete: Discretisation, result: Result) -> Plan:
    inputs = discrete.inputs
    progress = discrete.progress
    bound = None
    jobs = enumerate(discrete.shop.jobs)
    move_costs = [job.move_cost for index, job in jobs if index not in discrete.pinned]
    if result.bound is not None:
        # The solver's bound counts the cost of moving jobs, and a plan's cost does not.
        least = Fraction(str(result.bound))
        least -= sum(Fraction(str(cost)) for cost in move_costs)
        cents = math.floor(least * discrete.scale.cost_factor * 100)
        bound = Decimal(cents).scaleb(-2)
    firm = inputs.firm_until
    states = {name: s for name, s in progress.states.items() if name not in progress.transitions}
    return Plan(
        status=result.status,
        currency=inputs.currency,
        instance=discrete.shop,
        result=result,
        scale=discrete.scale,
        bound=bound,
        notes=(*discrete.notes, *result.notes),
        reading=inputs.reading,
        rows=_row_totals(discrete, result),
        forecast_from=moment(discrete, firm) if firm and firm < discrete.grid.last else None,
        state=None if len(inputs.machines) > 1 else next(iter(states.values()), None),
        machines={
            name: MachineAtStart(
                states.get(name), dict(file.machine.states), progress.set_up_for.get(name)
            )
            for name, file in inputs.machines.items()
        },
        done=tuple(remembered(discrete, span) for span in progress.done),
        awaited=tuple(remembered(discrete, span) for span in progress.awaited),
        changes=changes_in(discrete, result),
        move_cost=inputs.move_cost if any(move_costs) else None,
        peak_so_far=discrete.charges[0].so_far if discrete.charges else None,
        previous=inputs.previous.data if inputs.previous else None,
    )


def _row_totals(discrete: Discretisation, result: Result) -> RowTotals:
    """A job that has left the list may still be running, but is no row of it."""
    progress = discrete.progress
    seconds = Fraction(discrete.work)
    if result.starts is not None:
        placed = zip(progress.members, discrete.machines_in(result), strict=True)
        orders = [order.on(machine) for batch, machine in placed for order, _ in batch]
        lengths = (order.remaining or order.seconds for order in orders if order.row >= 0)
        seconds = sum(lengths, Fraction())
    return RowTotals(
        read=progress.rows.total(),
        planned=progress.rows[PLANNED],
        hours=to_places(seconds / 3600),
        left_out={reason: count for reason, count in progress.rows.items() if reason != PLANNED},
    )


def _with_site(discrete: Discretisation, accounts: Accounts, plan: Plan) -> Plan:
    """The plan with the site's figures. One machine without a site has no peak worth naming."""
    power = accounts.site_power
    if not power:
        return plan
    metered = dict(enumerate(power))
    if discrete.charges:  # as the meter sees it, but at any time
        mean_of = math.gcd(len(power), *(charge.mean_of for charge in discrete.charges))
        whole = discrete.charges[0]._replace(spans=[(0, len(power))], mean_of=mean_of)
        metered = dict(whole.means(power))
    peak_at = max(metered, key=metered.__getitem__)
    step_hours = Fraction(discrete.grid.step, 3600)
    surplus_kwh = sum(phase.surplus_energy for phase in accounts.phases) * step_hours
    plan = replace(
        plan,
        peak_kw=to_places(Fraction(metered[peak_at])),
        peak_at=discrete.scale.moment(peak_at),
        own_kwh=to_places(surplus_kwh),
    )
    if discrete.charges:
        cost = to_places(accounts.peak_cost * discrete.scale.cost_factor)
        plan = replace(plan, peak_cost=cost, peaks=tuple(_rises(discrete, power)))
    return plan


def _rises(
    discrete: Discretisation, power: list[Decimal]
) -> Iterator[tuple[datetime, Decimal, str]]:
    """For each charge its peak so far, just before the plan; and each time that it rises."""
    grid = discrete.grid
    for charge in discrete.charges:
        highest = Decimal(str(charge.so_far))
        if highest or charge is discrete.charges[0]:
            yield moment(discrete, grid.first - 1), highest, charge.price.label
        for first, mean in charge.means(power):
            if mean > highest:
                highest = mean
                yield discrete.scale.moment(first), mean, charge.price.label
