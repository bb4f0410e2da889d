"""Why there is no schedule, in the planner's own times, with the way out."""

import math
from dataclasses import replace

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import written
from hybrid.model.conflict import Conflict, Wording, explain
from hybrid.model.errors import InputError
from hybrid.model.result import Result, Status
from hybrid.model.values import shown
from hybrid.planning.to_instance.discretisation import Discretisation, discretise
from hybrid.planning.to_instance.grid import MINUTE, amounts_to_fit
from hybrid.planning.to_instance.progress import listing
from hybrid.planning.to_plan.limit import Prober, about_the_limit


def why_not(discrete: Discretisation, result: Result, seconds: float) -> str:
    """The reason for a result without a schedule. Looking for it takes up to `seconds`."""
    if result.status != Status.INFEASIBLE:
        return "no schedule was found in time; allow more with --time-limit"
    conflict, orders, (first, last) = (
        result.conflict,
        discrete.progress.orders,
        discrete.inputs.span,
    )
    prober = Prober(0 if discrete.work > last - first else seconds)  # then nothing else can help
    if limit := about_the_limit(discrete, prober):
        return limit
    said = [result.reason or ""]
    if discrete.work > 2 * (discrete.grid.last - discrete.grid.first):
        said, conflict = [_far_too_much(discrete)], None
    elif conflict:
        said = [explain(discrete.instance, conflict, _wording(discrete, conflict))]
        orders = [orders[job] for job in conflict.jobs]
    if grid := discrete.work <= last - first and _about_the_grid(discrete, prober):
        said.append(grid)
    elif any(order.presumed_loads > 1 for order in orders):
        said.append("Quantities were read as separate jobs; --quantity says otherwise")
    if pinned := [order.name for order in orders if order.fixed_start and not order.started]:
        said.append(f"The start of {listing(pinned)} is fixed")
    hard = [o.deadline.when for o in orders if o.deadline and o.late_cost is None and not o.started]
    if any(deadline < discrete.grid.last for deadline in hard):
        said.append("With --late-cost AMOUNT, deadlines may be missed at that much an hour")
    if not conflict or conflict.last >= conflict.latest:
        way = "--forecast" if discrete.inputs.cut_by_prices else "a later --to"
        said.append(f"With {way}, the plan can reach further")
    return ". ".join(said)


def _far_too_much(discrete: Discretisation) -> str:
    grid, orders = discrete.grid, discrete.inputs.orders
    largest = max(orders, key=lambda order: order.loads * order.seconds)
    return (
        f"the jobs need {spelt(discrete.work)}, with {spelt(largest.loads * largest.seconds)} for "
        f"job {shown(largest.name)}, but from {written(grid.first, grid.zone)} to "
        f"{written(grid.last, grid.zone)} there are only {spelt(grid.last - grid.first)}"
    )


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


def _about_the_grid(discrete: Discretisation, prober: Prober) -> str | None:
    """Tries the step that fits everything, and then a minute: is there a schedule with those?"""
    inputs, step = discrete.inputs, discrete.grid.step
    (first, last), origin = inputs.span, inputs.prices.span[0]
    amounts = [*amounts_to_fit(inputs, discrete.progress), first - origin, last - origin]
    exact = MINUTE * math.gcd(inputs.prices.step_minutes, *(-(-a // MINUTE) for a in amounts))
    ruled_out = False
    for finer in sorted({exact, MINUTE} - {step}, reverse=True):
        if prober.can_try((last - first) // finer):
            try:
                instance = discretise(replace(inputs, step=finer)).instance
            except InputError:
                continue
            found = prober.any_schedule(instance)
            if found.starts is not None:
                return (
                    f"Rounding to steps of {spelt(step)} is the cause: with --step "
                    f"{finer // MINUTE}min there is a schedule"
                )
            ruled_out = found.status == Status.INFEASIBLE
    if discrete.rounded and not ruled_out:
        return f"Rounding to steps of {spelt(step)} may be the cause; see the notes, and --step"
    return None
