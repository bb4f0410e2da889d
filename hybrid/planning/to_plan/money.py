"""A result's schedule as a plan's rows and totals."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from hybrid.inputs.previous import Span
from hybrid.model.machine import ARROW
from hybrid.model.result import Result, Status
from hybrid.model.timeline import Phase
from hybrid.planning.progress.job import Standing
from hybrid.planning.progress.resolve import PLANNED
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.peak import billing_period
from hybrid.planning.to_instance.rounding import in_shop
from hybrid.planning.to_plan.accounts import Accounts, accounts_of
from hybrid.planning.to_plan.changes import changes_in
from hybrid.planning.to_plan.content import Entry, MachineAtStart, RowTotals, to_places
from hybrid.planning.to_plan.plan import Plan


def in_money(discrete: Discretisation, result: Result, baseline: Result | None) -> Plan:
    """The plan for a result, and its saving against a `baseline`, if there is one."""
    plan = _without_schedule(discrete, result)
    if result.starts is None:
        return plan
    factor = discrete.scale.cost_factor
    step_hours = Fraction(discrete.grid.step, 3600)
    accounts = accounts_of(discrete, result)
    phases = accounts.phases
    cost = to_places(accounts.cost * factor)
    jobs = [
        _job(discrete, name, phase, job)
        for name, timeline in accounts.timelines.items()
        for phase in timeline
        for job in phase.jobs
    ]
    without_free_switches = {
        name: [phase for phase in timeline if phase.first < phase.last or phase.fee]
        for name, timeline in accounts.timelines.items()
    }
    if baseline:
        early = accounts_of(discrete, baseline)
        peak_cost = to_places(early.peak_cost * factor) if discrete.inputs.peak_price else None
        plan = replace(plan, baseline=to_places(early.cost * factor), baseline_peak_cost=peak_cost)
    return replace(
        _with_site(discrete, accounts, plan),
        cost=cost,
        bound=cost if result.status == Status.OPTIMAL and not plan.move_cost else plan.bound,
        kwh=to_places(sum(phase.energy for phase in phases) * step_hours),
        energy_cost=to_places(sum(p.cost - p.fee - p.lateness for p in phases) * factor),
        switching_cost=to_places(sum(phase.fee for phase in phases) * factor),
        late_cost=to_places(sum(phase.lateness for phase in phases) * factor),
        jobs=_in_time_order(jobs),
        machine=_rows(discrete, without_free_switches),
        switches=_rows(discrete, accounts.timelines),
        elsewhere=_in_time_order(list(_elsewhere(discrete, phases))),
    )


def _without_schedule(discrete: Discretisation, result: Result) -> Plan:
    inputs = discrete.inputs
    progress = discrete.progress
    bound = None
    if result.bound is not None:
        # The solver's bound counts the cost of moving jobs, and a plan's cost does not.
        least = Fraction(str(result.bound))
        least -= sum(Fraction(str(job.move_cost)) for job in discrete.shop.jobs)
        cents = math.floor(least * discrete.scale.cost_factor * 100)
        bound = Decimal(cents).scaleb(-2)
    firm = inputs.firm_until
    has_move_costs = any(job.move_cost for job in discrete.shop.jobs)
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
        forecast_from=_moment(discrete, firm) if firm and firm < discrete.grid.last else None,
        state=None if len(inputs.machines) > 1 else next(iter(states.values()), None),
        machines={
            name: MachineAtStart(states.get(name), dict(file.machine.states))
            for name, file in inputs.machines.items()
        },
        done=tuple(_remembered(discrete, span) for span in progress.done),
        awaited=tuple(_remembered(discrete, span) for span in progress.awaited),
        changes=changes_in(discrete, result),
        move_cost=inputs.move_cost if has_move_costs else None,
        peak_so_far=inputs.peak_so_far if inputs.peak_price else None,
        previous=inputs.previous.data if inputs.previous else None,
    )


def _row_totals(discrete: Discretisation, result: Result) -> RowTotals:
    """A job that has left the list may still be running, but is no row of it."""
    progress = discrete.progress
    seconds = Fraction(discrete.work)
    if result.starts is not None:
        placed = zip(progress.orders, discrete.machines_in(result), strict=True)
        orders = [order.on(machine) for order, machine in placed if order.row >= 0]
        seconds = sum((order.remaining or order.seconds for order in orders), Fraction())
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
    peak = max(power)
    step_hours = Fraction(discrete.grid.step, 3600)
    surplus_kwh = sum(phase.surplus_energy for phase in accounts.phases) * step_hours
    plan = replace(
        plan,
        peak_kw=to_places(Fraction(peak)),
        peak_at=discrete.scale.moment(power.index(peak)),
        own_kwh=to_places(surplus_kwh),
    )
    if discrete.inputs.peak_price:
        cost = to_places(accounts.peak_cost * discrete.scale.cost_factor)
        plan = replace(plan, peak_cost=cost, peaks=tuple(_rises(discrete, power)))
    return plan


def _rises(discrete: Discretisation, power: list[Decimal]) -> Iterator[tuple[datetime, Decimal]]:
    """The peak so far, just before the plan; and each time that a billing period's peak rises."""
    inputs = discrete.inputs
    grid = discrete.grid
    so_far = Decimal(str(inputs.peak_so_far))
    highest = defaultdict(Decimal, {billing_period(inputs, grid.first): so_far})
    yield _moment(discrete, grid.first - 1), so_far
    for when, drawn in zip(range(grid.first, grid.last, grid.step), power, strict=True):
        period = billing_period(inputs, when)
        if drawn > highest[period]:
            highest[period] = drawn
            yield _moment(discrete, when), drawn


def _moment(discrete: Discretisation, when: int) -> datetime:
    return datetime.fromtimestamp(when, discrete.inputs.zone)


def _in_time_order(entries: list[Entry]) -> tuple[Entry, ...]:
    return tuple(sorted(entries, key=lambda entry: entry.start.timestamp()))


def _remembered(discrete: Discretisation, span: Span) -> Entry:
    start, end = _moment(discrete, span.start), _moment(discrete, span.end)
    return Entry(span.name, start, end, listed=span.listed, machine=span.machine or None)


def _entry(discrete: Discretisation, machine: str, phases: list[Phase]) -> Entry:
    """Phases that follow each other, as one entry."""
    scale = discrete.scale
    firm = discrete.inputs.firm_until
    activity = phases[0].activity
    start, end = scale.moment(phases[0].first), scale.moment(phases[-1].last)
    entry = Entry(
        activity,
        start,
        end,
        kwh=to_places(sum(phase.energy for phase in phases) * Fraction(discrete.grid.step, 3600)),
        cost=to_places(sum(phase.cost for phase in phases) * scale.cost_factor),
        late_cost=to_places(sum(phase.lateness for phase in phases) * scale.cost_factor),
        forecast=firm is not None and end.timestamp() > firm,
        machine=machine or None,
    )
    remainder = discrete.remainders.get(in_shop(machine))
    if remainder and activity == remainder.label:
        under_way = discrete.progress.transitions[machine]
        return replace(entry, name=under_way.name, started=_moment(discrete, under_way.start))
    return entry


def _job(discrete: Discretisation, machine: str, phase: Phase, index: int) -> Entry:
    entry = _entry(discrete, machine, [phase])
    order = discrete.progress.orders[index]
    before = discrete.progress.planned[index]
    late = entry.end.timestamp() - order.deadline.when if order.deadline else 0
    if before and (before.start, before.machine) != (entry.start.timestamp(), machine):
        entry = replace(entry, moved_from=_moment(discrete, before.start))
    return replace(
        entry,
        name=order.name,
        listed=order.listed,
        late=timedelta(seconds=max(0, late)),
        started=_moment(discrete, order.started.when) if order.started else None,
    )


def _rows(discrete: Discretisation, timelines: dict[str, list[Phase]]) -> tuple[Entry, ...]:
    """Machine by machine, one row for each time in a state, and one for each switch."""

    def row_key(numbered: tuple[int, Phase]) -> int | str:
        index, phase = numbered
        return index if ARROW in phase.activity else phase.activity  # switches never merge

    rows = []
    for name, timeline in timelines.items():
        for _, run in groupby(enumerate(timeline), row_key):
            rows.append(_entry(discrete, name, [phase for _, phase in run]))
    return tuple(rows)


def _elsewhere(discrete: Discretisation, phases: list[Phase]) -> Iterator[Entry]:
    """Each step on a machine that is not planned, as early as the plan lets it run."""
    ends = defaultdict[int, int](int)  # by row
    for phase in phases:
        for job in phase.jobs:
            row = discrete.progress.orders[job].row
            ends[row] = max(ends[row], int(discrete.scale.moment(phase.last).timestamp()))
    for known, ready in discrete.progress.elsewhere:
        order = known.order
        is_running = known.standing == Standing.RUNNING
        start = max([ready.since, *(ends[row] + seconds for row, seconds in ready.after.items())])
        end = start + round(order.remaining or order.seconds)
        if is_running:
            start, end = min(discrete.grid.first, known.ends - 1), known.ends
        yield Entry(
            order.name,
            _moment(discrete, start),
            _moment(discrete, end),
            started=_moment(discrete, known.began) if is_running else None,
            listed=order.listed,
            machine=order.elsewhere,
        )
