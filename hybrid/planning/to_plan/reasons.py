"""Why there is no schedule, in the planner's own times, with the way out."""

import math
from dataclasses import replace

from hybrid.inputs.cells.numbers import spelt
from hybrid.model.conflict import Conflict, Wording, explain
from hybrid.model.errors import InputError
from hybrid.model.result import Result, Status
from hybrid.planning.to_instance.discretisation import Discretisation, discretise
from hybrid.planning.to_instance.grid import MINUTE, amounts_to_fit
from hybrid.planning.to_plan.limit import about_the_limit, any_schedule

_MOST_INTERVALS = 200_000


def why_not(discrete: Discretisation, result: Result) -> str:
    """The reason for a result without a schedule."""
    if result.status != Status.INFEASIBLE:
        return "no schedule was found in time; allow more with --time-limit"
    if limit := about_the_limit(discrete):
        return limit
    conflict, orders = result.conflict, discrete.progress.orders
    said = [result.reason or ""]
    if conflict:
        said = [explain(discrete.instance, conflict, _wording(discrete, conflict))]
        orders = [orders[job] for job in conflict.jobs]
    if grid := _about_the_grid(discrete):
        said.append(grid)
    elif any(order.presumed_copies > 1 for order in orders):
        said.append("Quantities were read as separate jobs; --quantity says otherwise")
    hard = [o.deadline.when for o in orders if o.deadline and o.late_cost is None and not o.started]
    if any(deadline < discrete.grid.last for deadline in hard):
        said.append("With --late-cost AMOUNT, deadlines may be missed at that much an hour")
    if not conflict or conflict.last >= conflict.latest:
        way = "--forecast" if discrete.inputs.cut_by_prices else "a later --to"
        said.append(f"With {way}, the plan can reach further")
    return ". ".join(said)


def _wording(discrete: Discretisation, conflict: Conflict) -> Wording:
    pairs = [(discrete.instance.jobs[k], discrete.progress.orders[k]) for k in conflict.jobs]
    releases = {job.release: order.release.text for job, order in pairs if order.release}
    deadlines = {
        job.deadline: order.deadline.text
        for job, order in pairs
        if order.deadline and not order.started
    }

    def moment(time: int) -> str:
        return f"{discrete.scale.moment(time):%Y-%m-%d %H:%M}"

    return Wording(
        moment,
        lambda time: (time and releases.get(time)) or moment(time),
        lambda time: deadlines.get(time) or moment(time),
        lambda count: spelt(count * discrete.grid.step),
    )


def _about_the_grid(discrete: Discretisation) -> str | None:
    """Tries the step that fits everything, and then a minute: is there a schedule with those?"""
    inputs, step = discrete.inputs, discrete.grid.step
    (first, last), origin = inputs.span, inputs.prices.span[0]
    amounts = [*amounts_to_fit(inputs, discrete.progress), first - origin, last - origin]
    exact = MINUTE * math.gcd(inputs.prices.step_minutes, *(-(-a // MINUTE) for a in amounts))
    settled = False
    for finer in sorted({exact, MINUTE} - {step}, reverse=True):
        if (last - first) // finer <= _MOST_INTERVALS:
            try:
                instance = discretise(replace(inputs, step=finer)).instance
            except InputError:
                continue
            found = any_schedule(instance)
            if found.starts is not None:
                return (
                    f"Rounding to steps of {spelt(step)} is the cause: with --step "
                    f"{finer // MINUTE}min there is a schedule"
                )
            settled = found.status == Status.INFEASIBLE
    if discrete.rounded and not settled:
        return f"Rounding to steps of {spelt(step)} may be the cause; see the notes, and --step"
    return None
