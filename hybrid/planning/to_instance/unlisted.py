"""Jobs that have left the list. One may still be running, and others may still wait for it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from hybrid.inputs.jobs.order import Listed, Order, Wait, step_number
from hybrid.inputs.jobs.routes import ORDER_AND_STEP, folded
from hybrid.inputs.jobs.selection import LEFT_OUT
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError, Questions
from hybrid.model.values import number, shown
from hybrid.planning.to_instance.fates import Fate, Outcome
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.precedences import Ready

_Name = tuple[str, tuple[Decimal, str] | None]  # with a step's number, if it is only that step's


def fates_of_gone(spans: list[Span], inputs: PlanInputs) -> list[Fate]:
    """Each job as the previous plan has it, at its mean power, with a row that no list has."""
    fates = []
    for index, span in enumerate(spans):
        assert span.listed
        hours = Fraction(max(1, span.end - span.start), 3600)
        power = number("a power", round(float(span.kwh / hours), 3))
        order = Order(span.name, Fraction(span.end - span.began), span.listed, power=power)
        if span.machine in inputs.machines:
            order = replace(order, row=-2 - index, machines=(span.machine,))
        else:
            order = replace(order, row=-2 - index, elsewhere="another machine")
        fates.append(Fate(order, span, Outcome.GONE, is_listed=False))
    return fates


def awaited_among(fates: list[Fate], ends: dict[int, Ready]) -> list[Span]:
    """For the next plan: by when each job had ended that a row of the list waits for."""
    rows, known = {wait.row for fate in fates for wait in fate.order.waits}, {}
    for order in (f.order for f in fates if f.outcome in (Outcome.DONE, Outcome.GONE)):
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
    called, spans = _by_name([span.listed for span in gone]), {}
    with Questions() as questions:
        for row in (row for row in rows if row.status not in LEFT_OUT):
            for name in row.after_unlisted:
                if any(own in called for own in _readings(name, row.listed)):
                    continue
                if not inputs.unlisted_are_done:
                    questions.add(
                        InputError(
                            f"job {shown(row.name)} is to run after {shown(name)}, but the list "
                            "has no such job; if all such are done, give --set jobs.unlisted=done, "
                            "or if the column means something else, --map predecessor="
                        )
                    )
                listed = Listed(name, None, 1, None)
                spans[name] = Span(name, now - 1, now, listed=listed, machine=None, was_done=True)
    return list(spans.values())


def waiting_for_gone(rows: list[Order], gone: list[Fate]) -> list[Order]:
    """The rows with their waits for those jobs too: for earlier steps, and for those they name."""
    called, steps = _by_name([fate.order.listed for fate in gone]), defaultdict(list)
    for order in (*rows, *(fate.order for fate in gone)):
        if step := step_number(order.listed.step):
            steps[_order_of(order.listed)].append((step, order.row))
    gone_rows, linked = {fate.order.row for fate in gone}, []
    for row in rows:
        own, known = step_number(row.listed.step), steps[_order_of(row.listed)]
        earlier = [(step, other) for step, other in known if own and step < own]
        others = gone_rows & {other for step, other in earlier if step == max(earlier)[0]}
        for name in row.after_unlisted:
            found = (k for reading in _readings(name, row.listed) for k in called.get(reading, ()))
            others |= {gone[k].order.row for k in found}
        waits = (*row.waits, *(Wait(other, row.lag) for other in sorted(others)))
        linked.append(replace(row, waits=waits) if others else row)
    return linked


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
        readings.append((_order_of(asking), step_number(name)))
    if both := ORDER_AND_STEP.fullmatch(name):
        readings.append((folded(both[1]), step_number(both[2])))
    return readings


def _order_of(listed: Listed) -> str:
    return folded(listed.number or listed.name)
