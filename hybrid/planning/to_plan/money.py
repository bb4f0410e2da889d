"""A result's schedule as a plan's rows and totals."""

import math
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from hybrid.model.machine import ARROW
from hybrid.model.result import Result, Status
from hybrid.model.timeline import Stretch, stretches
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.changes import changes_in
from hybrid.planning.to_plan.plan import Entry, Plan, to_places


def in_money(discrete: Discretisation, result: Result, baseline: Result | None) -> Plan:
    """The plan for a result, which has a `baseline` if it has a schedule."""
    inputs, progress = discrete.inputs, discrete.progress
    factor, bound = discrete.scale.cost_factor, None
    if result.bound is not None:
        least = Fraction(str(result.bound)) + sum(part.cost for part in discrete.lead)
        least -= sum(Fraction(str(job.move_cost)) for job in discrete.instance.jobs)
        bound = Decimal(math.floor(least * factor * 100)).scaleb(-2)
    firm = inputs.firm_until
    has_move_costs = any(job.move_cost for job in discrete.instance.jobs)
    empty = Plan(
        result.status,
        inputs.currency,
        discrete.instance,
        result,
        discrete.scale,
        bound=bound,
        notes=(*discrete.notes, *result.notes),
        reading=inputs.reading,
        forecast_from=_moment(discrete, firm)
        if firm is not None and firm < discrete.grid.last
        else None,
        state=None if progress.transition else progress.state,
        done=tuple(
            Entry(
                span.name,
                _moment(discrete, span.start),
                _moment(discrete, span.end),
                listed=span.listed,
            )
            for span in progress.done
        ),
        changes=changes_in(discrete, result),
        move_cost=inputs.move_cost if has_move_costs else None,
        lead_power=discrete.lead_power,
        previous=inputs.previous.data if inputs.previous else None,
    )
    if result.starts is None or baseline is None:
        return empty
    timeline = [*discrete.lead, *stretches(discrete.instance, result, free_switches=True)]
    total = _entry(discrete, timeline)
    if peaks := [part.peak for part in timeline if part.peak is not None]:
        own = sum(part.own_energy for part in timeline) * Fraction(discrete.grid.step, 3600)
        empty = replace(empty, peak_kw=to_places(max(peaks)), own_kwh=to_places(own))
    return replace(
        empty,
        cost=total.cost,
        bound=total.cost if result.status == Status.OPTIMAL and not has_move_costs else bound,
        kwh=total.kwh,
        energy_cost=to_places(sum(p.cost - p.fee - p.lateness for p in timeline) * factor),
        switching_cost=to_places(sum(part.fee for part in timeline) * factor),
        late_cost=total.late_cost,
        baseline=_entry(discrete, [*discrete.lead, *stretches(discrete.instance, baseline)]).cost,
        jobs=tuple(_job(discrete, part, part.job) for part in timeline if part.job is not None),
        machine=_rows(discrete, [part for part in timeline if part.first < part.last or part.fee]),
        switches=_rows(discrete, timeline),
    )


def _moment(discrete: Discretisation, when: int) -> datetime:
    return datetime.fromtimestamp(when, discrete.inputs.zone)


def _entry(discrete: Discretisation, parts: list[Stretch]) -> Entry:
    """Stretches that follow each other, as one entry."""
    scale, firm = discrete.scale, discrete.inputs.firm_until
    end, under_way = scale.moment(parts[-1].last), discrete.progress.transition
    return Entry(
        parts[0].activity,
        scale.moment(parts[0].first),
        end,
        to_places(sum(part.energy for part in parts) * Fraction(discrete.grid.step, 3600)),
        to_places(sum(part.cost for part in parts) * scale.cost_factor),
        late_cost=to_places(sum(part.lateness for part in parts) * scale.cost_factor),
        forecast=firm is not None and end.timestamp() > firm,
        started=_moment(discrete, under_way.start) if under_way and parts[0].first < 0 else None,
    )


def _job(discrete: Discretisation, part: Stretch, index: int) -> Entry:
    entry, order = _entry(discrete, [part]), discrete.progress.orders[index]
    before = discrete.progress.planned[index]
    late = entry.end.timestamp() - order.deadline.when if order.deadline else 0
    return replace(
        entry,
        name=order.name,
        listed=order.listed,
        late=timedelta(seconds=max(0, late)),
        started=_moment(discrete, order.started.when) if order.started else None,
        moved_from=None
        if before in (None, entry.start.timestamp())
        else _moment(discrete, before or 0),
    )


def _rows(discrete: Discretisation, timeline: list[Stretch]) -> tuple[Entry, ...]:
    """One row for each time in a state, and one for each switch."""
    runs = groupby(enumerate(timeline), lambda p: p[0] if ARROW in p[1].activity else p[1].activity)
    return tuple(_entry(discrete, [part for _, part in run]) for _, run in runs)
