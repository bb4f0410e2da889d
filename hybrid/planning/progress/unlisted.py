"""Jobs that have left the list. One may still be running, and others may still wait for it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from hybrid.inputs.jobs.order import LEFT_OUT, Listed, Order, names_in, step_number
from hybrid.inputs.jobs.routes import ORDER_AND_STEP
from hybrid.inputs.previous import Span
from hybrid.inputs.tables.sheet import folded
from hybrid.model.errors import Questions, ask
from hybrid.model.values import number, shown
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.progress.job import JobProgress, Standing
from hybrid.planning.progress.links import Ready, order_of

_Name = tuple[str, tuple[Decimal, str] | None]  # with a step's number, if it is only that step's


def jobs_of_gone(spans: list[Span], inputs: PlanInputs) -> list[JobProgress]:
    """Each job as the previous plan has it, at its mean power, with a row that no list has."""
    jobs = []
    for index, span in enumerate(spans):
        assert span.listed
        hours = Fraction(max(1, span.worked), 3600)
        power = number("a power", round(float(span.kwh / hours), 3))
        order = Order(span.name, Fraction(span.end - span.began), span.listed, power=power)
        order = replace(order, may_pause=bool(span.pauses))
        if span.machine in inputs.machines:
            order = replace(order, row=-2 - index, machines=(span.machine,))
        else:
            order = replace(order, row=-2 - index, elsewhere="another machine")
        jobs.append(JobProgress(order, span, Standing.GONE, is_listed=False))
    return jobs


def awaited_among(jobs: list[JobProgress], ends: dict[int, Ready]) -> list[Span]:
    """For the next plan: by when each job had ended that a row of the list waits for."""
    rows = {wait.row for job in jobs for wait in job.order.waits}
    known = {}
    for order in (f.order for f in jobs if f.standing in (Standing.DONE, Standing.GONE)):
        if order.row in rows and not ends[order.row].after:
            end = ends[order.row].since
            span = Span(order.name, end - 1, end, listed=order.listed, machine=None)
            known[identity(order.listed)] = span
    return list(known.values())


def identity(listed: Listed | None) -> tuple[str | None, ...]:
    """What stays the same of a row from day to day."""
    return (listed.name, listed.number, listed.step) if listed else ()


def unknown_to_all(rows: list[Order], gone: list[Span], inputs: PlanInputs, now: int) -> list[Span]:
    """The jobs that rows wait for, but that neither the list nor the previous plan has.

    They are refused, unless the user says that they are done. Then they may have ended only now.
    """
    called = _by_name([span.listed for span in gone])
    spans = {}
    with Questions() as questions:
        for row in (row for row in rows if row.status not in LEFT_OUT):
            for name in row.after:
                if any(own in called for own in _readings(name, row.listed)):
                    continue
                if not inputs.unlisted_are_done:
                    reason = (
                        f"job {shown(row.name)} is to run after {shown(name)}, but the list has no "
                        "such job. All such may be done, or the column may mean something else"
                    )
                    questions.add(ask(reason, "jobs.unlisted=done", "jobs.map.predecessor="))
                listed = Listed(name, None, 1, None)
                spans[name] = Span(name, now - 1, now, listed=listed, machine=None, was_done=True)
    return list(spans.values())


def waiting_for_gone(rows: list[Order], gone: list[JobProgress]) -> list[Order]:
    """The rows with their waits for those jobs too: for earlier steps, and for those they name."""
    gone_orders = [job.order for job in gone]
    awaited = defaultdict[int, list[Order]](list)  # by row
    called = _by_name([order.listed for order in gone_orders])
    of_order = defaultdict(list)
    for order in (*rows, *gone_orders):
        of_order[order_of(order.listed)].append(order)
    for row in rows:
        awaited[row.row] = [
            o for o in _steps_before(row, of_order[order_of(row.listed)]) if o.row < 0
        ]
        readings = (reading for name in row.after for reading in _readings(name, row.listed))
        awaited[row.row] += [
            gone_orders[k] for reading in readings for k in called.get(reading, ())
        ]
    listed = _by_name([row.listed for row in rows])
    for order in gone_orders:
        for name in names_in(";".join(order.listed.successors or ())):
            for index in (k for own in _readings(name, order.listed) for k in listed.get(own, ())):
                awaited[rows[index].row].append(order)
    return [replace(row, waits=(*row.waits, *map(row.wait_for, awaited[row.row]))) for row in rows]


def _steps_before(row: Order, same_order: list[Order]) -> list[Order]:
    """Those just before a step. Where steps have no numbers, any other may be."""
    if not row.is_step:
        return []
    if not (own := step_number(row.listed.step)):
        return same_order
    numbered = [(step, order) for order in same_order if (step := step_number(order.listed.step))]
    last = max((step for step, _ in numbered if step < own), default=None)
    return [order for step, order in numbered if step == last]


def _by_name(rows: Sequence[Listed | None]) -> dict[_Name, list[int]]:
    called = defaultdict(list)
    for index, row in enumerate(rows):
        for name in {row.name, row.number or row.name} if row else ():
            for step in {None, step_number(row.step if row else None)}:
                called[folded(name), step].append(index)
    return dict(called)


def _readings(name: str, asking: Listed) -> list[_Name]:
    """A job or an order; a step of the asking row's order; or an order's step."""
    readings: list[_Name] = [(folded(name), None)]
    if name.isdigit():
        readings.append((order_of(asking), step_number(name)))
    if both := ORDER_AND_STEP.fullmatch(name):
        readings.append((folded(both[1]), step_number(both[2])))
    return readings
