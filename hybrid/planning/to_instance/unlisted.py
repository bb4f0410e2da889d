"""Jobs that have left the list. One may still be running, and others may still wait for it."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from hybrid.inputs.jobs.order import Listed, Order, Wait, step_number
from hybrid.inputs.jobs.routes import folded
from hybrid.inputs.jobs.selection import LEFT_OUT
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError, Questions
from hybrid.model.values import number, shown
from hybrid.planning.to_instance.fates import Fate, Outcome
from hybrid.planning.to_instance.inputs import PlanInputs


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


def waiting_for_gone(rows: list[Order], gone: list[Fate], inputs: PlanInputs) -> list[Order]:
    """The rows with their waits for those jobs too: for earlier steps, and for those they name."""
    called, steps = defaultdict(set), defaultdict(list)
    for order in (fate.order for fate in gone):
        for name in {order.name, order.listed.name, order.listed.number or order.name}:
            called[folded(name)].add(order.row)
    for order in (*rows, *(fate.order for fate in gone)):
        if step := step_number(order.listed.step):
            steps[_order_of(order.listed)].append((step, order.row))
    linked = []
    with Questions() as questions:
        for row in rows:
            own, known = step_number(row.listed.step), steps[_order_of(row.listed)]
            earlier = [(step, other) for step, other in known if own and step < own]
            others = {other for step, other in earlier if step == max(earlier)[0] and other < -1}
            for name in row.after_unlisted:
                others |= called[folded(name)]
                if not (called[folded(name)] or inputs.unlisted_are_done or row.status in LEFT_OUT):
                    questions.add(
                        InputError(
                            f"job {shown(row.name)} is to run after {shown(name)}, but the list "
                            "has no such job; if all such are done, give --set jobs.unlisted=done, "
                            "or if the column means something else, --map predecessor="
                        )
                    )
                    break
            waits = (*row.waits, *(Wait(other, row.lag) for other in sorted(others)))
            linked.append(replace(row, waits=waits) if others else row)
    return linked


def _order_of(listed: Listed) -> str:
    return folded(listed.number or listed.name)
