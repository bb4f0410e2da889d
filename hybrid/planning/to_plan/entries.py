"""A schedule as a plan's rows: its jobs, its changeovers, and each machine's states."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import count, groupby, pairwise

from hybrid.inputs.jobs.order import Order
from hybrid.inputs.previous import Span
from hybrid.model.machine import ARROW
from hybrid.model.timeline import CHANGEOVER, Phase
from hybrid.planning.progress.batches import Member
from hybrid.planning.progress.job import Standing
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.rounding import in_shop
from hybrid.planning.to_plan.content import Entry, Pause, to_places

Timelines = dict[str, list[Phase]]  # by machine


def jobs_and_changeovers(
    discrete: Discretisation, timelines: Timelines
) -> tuple[tuple[Entry, ...], tuple[Entry, ...]]:
    """Each in time order. A changeover has the name of the job that it is for."""
    progress = discrete.progress
    jobs: list[Entry] = []
    changeovers: list[Entry] = []
    numbers = count(1)
    for machine, timeline in timelines.items():
        busy = (phase for phase in timeline if phase.jobs)
        for (batch, activity), run in groupby(busy, lambda p: (tuple(p.jobs), p.activity)):
            pieces = list(run)
            members = [member for job in batch for member in progress.members[job]]
            entry = _entry(discrete, machine, pieces)
            if not members:
                span = progress.changeovers[machine]
                began = moment(discrete, span.began)
                changeovers.append(
                    replace(entry, name=span.name, listed=span.listed, started=began)
                )
            elif activity == CHANGEOVER:
                family = progress.orders[batch[0]].listed.family
                order = next(order for order, _ in members if order.listed.family == family)
                changeovers.append(replace(entry, name=order.name, listed=order.listed))
            else:
                number = next(numbers) if members[1:] else None
                shared = _in_shares(discrete, machine, batch, pieces)
                jobs += [replace(job, batch=number) for job in shared]
    return in_time_order(jobs), in_time_order(changeovers)


def _in_shares(
    discrete: Discretisation, machine: str, batch: tuple[int, ...], pieces: list[Phase]
) -> Iterator[Entry]:
    """A batch's jobs share its energy by their sizes, or else equally, but not its lateness."""
    progress = discrete.progress
    factor = discrete.scale.cost_factor
    entry = _entry(discrete, machine, pieces)
    kwh = sum(piece.energy for piece in pieces) * Fraction(discrete.grid.step, 3600)
    cost = sum(piece.cost - piece.lateness for piece in pieces) * factor
    sizes = [order.size for job in batch for order, _ in progress.members[job]]
    total = sum(filter(None, sizes)) if all(sizes) else len(sizes)
    for index in batch:
        job = discrete.shop.jobs[index]
        members = progress.members[index]
        delay = 0 if job.due is None else max(0, pieces[-1].last - job.due)
        rows = [_job(discrete, entry, member) for member in members]
        weights = [
            Fraction(str(order.late_cost or 0)) * round(row.late.total_seconds() if rows[1:] else 1)
            for (order, _), row in zip(members, rows, strict=True)
        ]
        for member, row, weight in zip(members, rows, weights, strict=True):
            share = Fraction((all(sizes) and member.order.size) or 1) / total
            lateness = delay * Fraction(str(job.late_cost)) * factor * weight / (sum(weights) or 1)
            yield replace(
                row,
                kwh=to_places(share * kwh),
                cost=to_places(share * cost + lateness),
                late_cost=to_places(lateness),
            )


def _job(discrete: Discretisation, entry: Entry, member: Member) -> Entry:
    order, before = member
    late = entry.end.timestamp() - order.deadline.when if order.deadline else 0
    if before and (before.start, before.machine) != (entry.start.timestamp(), entry.machine or ""):
        entry = replace(entry, moved_from=moment(discrete, before.start))
    return replace(
        _described(entry, order),
        late=timedelta(seconds=max(0, late)),
        started=moment(discrete, order.started.when) if order.started else None,
    )


def _described(entry: Entry, order: Order) -> Entry:
    return replace(
        entry, name=order.name, listed=order.listed, part=order.part, quantity=order.quantity
    )


def machine_rows(discrete: Discretisation, timelines: Timelines) -> tuple[Entry, ...]:
    """Machine by machine, one row for each time in a state, and one for each switch."""

    def row_key(numbered: tuple[int, Phase]) -> int | str:
        index, phase = numbered
        return index if ARROW in phase.activity else phase.activity  # switches never merge

    rows = []
    for name, timeline in timelines.items():
        for _, run in groupby(enumerate(timeline), row_key):
            rows.append(_entry(discrete, name, [phase for _, phase in run]))
    return tuple(rows)


def steps_elsewhere(discrete: Discretisation, phases: list[Phase]) -> Iterator[Entry]:
    """Each step on a machine that is not planned, as early as the plan lets it run."""
    ends = defaultdict[int, int](int)  # by row
    for phase in phases:
        for order, _ in (member for job in phase.jobs for member in discrete.progress.members[job]):
            ends[order.row] = max(
                ends[order.row], int(discrete.scale.moment(phase.last).timestamp())
            )
    for known, ready in discrete.progress.elsewhere:
        order = known.order
        is_running = known.standing == Standing.RUNNING
        start = max([ready.since, *(ends[row] + seconds for row, seconds in ready.after.items())])
        end = start + round(order.remaining or order.seconds)
        if is_running:
            start, end = min(discrete.grid.first, known.ends - 1), known.ends
        entry = Entry(
            order.name,
            moment(discrete, start),
            moment(discrete, end),
            started=moment(discrete, known.began) if is_running else None,
            machine=order.elsewhere,
        )
        yield _described(entry, order)


def remembered(discrete: Discretisation, span: Span) -> Entry:
    """A job of the past, for the next plan."""
    start, end = moment(discrete, span.start), moment(discrete, span.end)
    return Entry(span.name, start, end, listed=span.listed, machine=span.machine or None)


def moment(discrete: Discretisation, when: int) -> datetime:
    """An instant in the plan's time zone."""
    return datetime.fromtimestamp(when, discrete.inputs.zone)


def in_time_order(entries: list[Entry]) -> tuple[Entry, ...]:
    """By their starts."""
    return tuple(sorted(entries, key=lambda entry: entry.start.timestamp()))


def _total(amounts: list[Fraction], factor: Fraction) -> Decimal:
    """Most are 0, and to add fractions is slow."""
    first, *others = list(filter(None, amounts)) or [Fraction()]
    return to_places(first and sum(others, first) * factor)


def _entry(discrete: Discretisation, machine: str, phases: list[Phase]) -> Entry:
    """Phases of one activity, as one entry. Any time between them is a pause."""
    scale = discrete.scale
    firm = discrete.inputs.firm_until
    activity = phases[0].activity
    start, end = scale.moment(phases[0].first), scale.moment(phases[-1].last)
    entry = Entry(
        activity,
        start,
        end,
        kwh=_total([phase.energy for phase in phases], Fraction(discrete.grid.step, 3600)),
        cost=_total([phase.cost for phase in phases], scale.cost_factor),
        late_cost=_total([phase.lateness for phase in phases], scale.cost_factor),
        forecast=firm is not None and end.timestamp() > firm,
        machine=machine or None,
        pauses=tuple(
            Pause(scale.moment(before.last), scale.moment(after.first))
            for before, after in pairwise(phases)
            if before.last < after.first
        ),
    )
    remainder = discrete.remainders.get(in_shop(machine))
    if remainder and activity == remainder.label:
        under_way = discrete.progress.transitions[machine]
        return replace(entry, name=under_way.name, started=moment(discrete, under_way.start))
    return entry
