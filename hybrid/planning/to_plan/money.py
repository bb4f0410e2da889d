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
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.fates import Outcome
from hybrid.planning.to_instance.peak import billing_period
from hybrid.planning.to_instance.rounding import in_shop
from hybrid.planning.to_plan.accounts import Accounts, accounts_of
from hybrid.planning.to_plan.changes import changes_in
from hybrid.planning.to_plan.content import Entry, MachineAtStart, to_places
from hybrid.planning.to_plan.plan import Plan


def in_money(discrete: Discretisation, result: Result, baseline: Result | None) -> Plan:
    """The plan for a result, and its saving against a `baseline`, if there is one."""
    empty, factor = _without_schedule(discrete, result), discrete.scale.cost_factor
    if result.starts is None:
        return empty
    accounts = accounts_of(discrete, result)
    parts, timelines = accounts.parts, accounts.timelines.items()
    cost, hours = to_places(accounts.cost * factor), Fraction(discrete.grid.step, 3600)
    jobs = _in_time_order(
        [
            _job(discrete, name, p, p.job)
            for name, own in timelines
            for p in own
            if p.job is not None
        ]
    )
    paid = {name: [p for p in own if p.first < p.last or p.fee] for name, own in timelines}
    if baseline:
        early = accounts_of(discrete, baseline)
        peak_cost = to_places(early.peak_cost * factor) if discrete.inputs.peak_price else None
        empty = replace(
            empty, baseline=to_places(early.cost * factor), baseline_peak_cost=peak_cost
        )
    return replace(
        _with_site(discrete, accounts, empty),
        cost=cost,
        bound=cost if result.status == Status.OPTIMAL and not empty.move_cost else empty.bound,
        kwh=to_places(sum(part.energy for part in parts) * hours),
        energy_cost=to_places(sum(p.cost - p.fee - p.lateness for p in parts) * factor),
        switching_cost=to_places(sum(part.fee for part in parts) * factor),
        late_cost=to_places(sum(part.lateness for part in parts) * factor),
        jobs=jobs,
        machine=_rows(discrete, paid),
        switches=_rows(discrete, accounts.timelines),
        elsewhere=_in_time_order(list(_elsewhere(discrete, parts))),
    )


def _without_schedule(discrete: Discretisation, result: Result) -> Plan:
    inputs, progress, bound = discrete.inputs, discrete.progress, None
    if result.bound is not None:
        least = Fraction(str(result.bound))
        least -= sum(Fraction(str(job.move_cost)) for job in discrete.shop.jobs)
        bound = Decimal(math.floor(least * discrete.scale.cost_factor * 100)).scaleb(-2)
    firm = inputs.firm_until
    has_move_costs = any(job.move_cost for job in discrete.shop.jobs)
    states = {name: s for name, s in progress.states.items() if name not in progress.transitions}
    return Plan(
        result.status,
        inputs.currency,
        discrete.shop,
        result,
        discrete.scale,
        bound=bound,
        notes=(*discrete.notes, *result.notes),
        reading=inputs.reading,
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


def _with_site(discrete: Discretisation, accounts: Accounts, plan: Plan) -> Plan:
    """One machine without a site has no peak worth naming."""
    power, parts, inputs = accounts.site_power, accounts.parts, discrete.inputs
    if not power:
        return plan
    peak = max(power)
    own = sum(part.own_energy for part in parts) * Fraction(discrete.grid.step, 3600)
    plan = replace(
        plan,
        peak_kw=to_places(Fraction(peak)),
        peak_at=discrete.scale.moment(power.index(peak)),
        own_kwh=to_places(own),
    )
    if inputs.peak_price:
        cost = to_places(accounts.peak_cost * discrete.scale.cost_factor)
        plan = replace(plan, peak_cost=cost, peaks=tuple(_rises(discrete, power)))
    return plan


def _rises(discrete: Discretisation, power: list[Decimal]) -> Iterator[tuple[datetime, Decimal]]:
    """The peak so far, just before the plan; and each time that a billing period's peak rises."""
    inputs, grid, so_far = discrete.inputs, discrete.grid, Decimal(str(discrete.inputs.peak_so_far))
    highest = defaultdict(Decimal, {billing_period(inputs, grid.first): so_far})
    yield _moment(discrete, grid.first - 1), so_far
    for when, own in zip(range(grid.first, grid.last, grid.step), power, strict=True):
        if own > highest[period := billing_period(inputs, when)]:
            highest[period] = own
            yield _moment(discrete, when), own


def _moment(discrete: Discretisation, when: int) -> datetime:
    return datetime.fromtimestamp(when, discrete.inputs.zone)


def _in_time_order(entries: list[Entry]) -> tuple[Entry, ...]:
    return tuple(sorted(entries, key=lambda entry: entry.start.timestamp()))


def _remembered(discrete: Discretisation, span: Span) -> Entry:
    start, end = _moment(discrete, span.start), _moment(discrete, span.end)
    return Entry(span.name, start, end, listed=span.listed, machine=span.machine or None)


def _entry(discrete: Discretisation, machine: str, parts: list[Phase]) -> Entry:
    """Stretches that follow each other, as one entry."""
    scale, firm, first = discrete.scale, discrete.inputs.firm_until, parts[0]
    entry = Entry(
        first.activity,
        scale.moment(first.first),
        end := scale.moment(parts[-1].last),
        to_places(sum(part.energy for part in parts) * Fraction(discrete.grid.step, 3600)),
        to_places(sum(part.cost for part in parts) * scale.cost_factor),
        late_cost=to_places(sum(part.lateness for part in parts) * scale.cost_factor),
        forecast=firm is not None and end.timestamp() > firm,
        machine=machine or None,
    )
    rest = discrete.rests.get(in_shop(machine))
    if rest and first.activity == rest.label:
        under_way = discrete.progress.transitions[machine]
        return replace(entry, name=under_way.name, started=_moment(discrete, under_way.start))
    return entry


def _job(discrete: Discretisation, machine: str, part: Phase, index: int) -> Entry:
    entry, order = _entry(discrete, machine, [part]), discrete.progress.orders[index]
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
    rows = []
    for name, timeline in timelines.items():
        runs = groupby(
            enumerate(timeline), lambda p: p[0] if ARROW in p[1].activity else p[1].activity
        )
        rows += [_entry(discrete, name, [part for _, part in run]) for _, run in runs]
    return tuple(rows)


def _elsewhere(discrete: Discretisation, parts: list[Phase]) -> Iterator[Entry]:
    """Each step on a machine that is not planned, as early as the plan lets it run."""
    grid, ends = discrete.grid, defaultdict[int, int](int)
    for part in parts:
        if part.job is not None:
            row = discrete.progress.orders[part.job].row
            ends[row] = max(ends[row], int(discrete.scale.moment(part.last).timestamp()))
    for fate, ready in discrete.progress.elsewhere:
        order, is_running = fate.order, fate.outcome == Outcome.RUNNING
        start = max([ready.since, *(ends[row] + seconds for row, seconds in ready.after.items())])
        end = start + round(order.remaining or order.seconds)
        if is_running:
            start, end = min(grid.first, fate.ends - 1), fate.ends
        yield Entry(
            order.name,
            _moment(discrete, start),
            _moment(discrete, end),
            started=_moment(discrete, fate.began) if is_running else None,
            listed=order.listed,
            machine=order.elsewhere,
        )
