"""Why there is no schedule, in clock times, and what the user can do about it."""

import math
from dataclasses import replace

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import written
from hybrid.model.conflict import Conflict, Wording, explain
from hybrid.model.errors import InputError
from hybrid.model.integers import integers
from hybrid.model.machine import OFF
from hybrid.model.result import Result, Status
from hybrid.model.shop import Shop, machine_view
from hybrid.model.values import shown, some_of
from hybrid.planning.progress.notes import listing
from hybrid.planning.to_instance.discretisation import Discretisation, discretise
from hybrid.planning.to_instance.grid import MINUTE, amounts_to_fit
from hybrid.planning.to_plan.limit import about_the_limit
from hybrid.planning.to_plan.obstacles import about_the_rules
from hybrid.planning.to_plan.probing import Prober
from hybrid.planning.to_plan.remarks import some

_OUT_OF_TIME = "no schedule was found in time; allow more with --time-limit"


def why_not(discrete: Discretisation, result: Result, seconds: float) -> str:
    """The reason for a result without a schedule. Looking for it takes up to `seconds`."""
    inputs = discrete.inputs
    is_proved = result.status == Status.INFEASIBLE
    if result.interrupted and not is_proved:
        return _OUT_OF_TIME
    conflict = result.conflict
    orders = discrete.progress.orders
    first, last = inputs.span
    may_fit = discrete.work <= (last - first) * len(inputs.machines)  # else no search can help
    prober = Prober(seconds if may_fit else 0, len(inputs.machines))
    if limit := about_the_limit(discrete, prober, is_proved):
        return limit if is_proved else f"{_OUT_OF_TIME}. Or {limit}"
    said = [(result.reason or "") if is_proved else _OUT_OF_TIME]
    if discrete.work > 2 * discrete.capacity:
        said = [_far_too_much(discrete)]
        conflict = None
    elif conflict:
        said = [_conflict_in_words(discrete, conflict)]
        orders = [orders[job] for job in conflict.jobs]
    if rule := may_fit and about_the_rules(discrete, prober):
        said.append(rule)
    late = _about_deadlines(discrete, discrete.shop, prober)
    if late:
        said.append(late)
    if first_step := may_fit and is_proved and _about_the_first_step(discrete, prober):
        said.append(first_step)
    elif grid := may_fit and is_proved and _about_the_grid(discrete, prober, conflict):
        said.append(grid)
    elif any(order.presumed_loads > 1 for order in orders):
        said.append("Quantities were read as separate jobs; --quantity says otherwise")
    if pinned := [order.name for order in orders if order.fixed_start and not order.started]:
        said.append(f"The start of {listing(pinned)} is fixed")
    hard = [o.deadline.when for o in orders if o.deadline and o.late_cost is None and not o.started]
    if late or any(deadline < discrete.grid.last for deadline in hard):
        said.append("With --late-cost AMOUNT, deadlines may be missed at that much an hour")
    more_time_may_help = (
        not conflict or conflict.last >= conflict.latest or any(order.waits for order in orders)
    )
    if more_time_may_help and not late:
        option = "--forecast" if inputs.cut_by_prices else "a later --to"
        said.append(f"With {option}, the plan can reach further")
    return ". ".join(said)


def _far_too_much(discrete: Discretisation) -> str:
    grid = discrete.grid
    largest = max(discrete.inputs.orders, key=lambda order: order.loads * order.seconds)
    return (
        f"the jobs need {spelt(discrete.work)}, with {spelt(largest.loads * largest.seconds)} for "
        f"job {shown(largest.name)}, but from {written(grid.first, grid.zone)} to "
        f"{written(grid.last, grid.zone)} there are only {spelt(discrete.capacity)}"
    )


def _conflict_in_words(discrete: Discretisation, conflict: Conflict) -> str:
    shop = discrete.shop
    orders = discrete.progress.orders
    view = machine_view(shop, conflict.machines[0], shop.jobs if conflict.jobs else ())
    said = explain(view, conflict, _wording(discrete, conflict), integers(shop).has_limit)
    predecessors = {precedence.row for order in orders for precedence in order.waits}
    if any(orders[job].waits or orders[job].row in predecessors for job in conflict.jobs):
        said += ", once the jobs before and after have their time"
    return f"on {some_of(conflict.machines)}: {said}" if any(discrete.inputs.machines) else said


def _about_deadlines(discrete: Discretisation, shop: Shop, prober: Prober) -> str | None:
    """Names the jobs that are late in the least late schedule that a short search finds."""
    pairs = enumerate(zip(shop.jobs, discrete.progress.orders, strict=True))
    hard = {
        index: job.deadline
        for index, (job, order) in pairs
        if job.deadline is not None and not (order.started or order.fixed_start)
    }
    if not hard or not prober.can_try(shop.horizon):
        return None
    found = prober.least_late(shop, list(hard))
    if found.starts is None:
        return None
    grid = discrete.grid
    machines = discrete.machines_in(found)
    late = []
    for index, deadline in hard.items():
        order = discrete.progress.orders[index]
        end = (found.ends or ())[index] or 0
        if end > deadline:
            ends_at = grid.first + end * grid.step
            due_at = grid.first + deadline * grid.step
            listed = order.deadline if order.late_cost is None else order.firm_deadline
            if listed:  # it may lie long before the grid begins
                due_at = min(due_at, listed.when)
            delay = spelt(ends_at - due_at)
            where = f" on {shown(machines[index])}" if machines[index] else ""
            late.append(f"{shown(order.name)}{where} by {delay}")
    return f"There is a schedule in which only these are late: {some(late)}" if late else None


def _wording(discrete: Discretisation, conflict: Conflict) -> Wording:
    pairs = [(discrete.shop.jobs[k], discrete.progress.orders[k]) for k in conflict.jobs]
    releases = {job.release: order.release.text for job, order in pairs if order.release}
    deadlines = {
        job.deadline: order.deadline.text
        for job, order in pairs
        if order.deadline and not order.started
    }

    def moment(time: int) -> str:
        return f"{discrete.scale.moment(time):%Y-%m-%d %H:%M}"

    return Wording(
        moment=moment,
        release=lambda time: (time and releases.get(time)) or moment(time),
        deadline=lambda time: deadlines.get(time) or moment(time),
        length=lambda count: spelt(count * discrete.grid.step),
    )


def _about_the_first_step(discrete: Discretisation, prober: Prober) -> str | None:
    """A machine whose state is unknown does nothing in it."""
    inputs = discrete.inputs
    if discrete.progress.states or not prober.can_try(discrete.grid.count):
        return None
    known = replace(inputs, states=dict.fromkeys(inputs.machines, OFF), step=discrete.grid.step)
    if prober.any_schedule(discretise(known).shop).starts is None:
        return None
    return "The plan's first step is kept free, and with --state off there is a schedule"


def _about_the_grid(
    discrete: Discretisation, prober: Prober, conflict: Conflict | None
) -> str | None:
    """Tries the step that fits everything, and then a minute: is there a schedule with those?"""
    inputs = discrete.inputs
    step = discrete.grid.step
    first, last = inputs.span
    origin = inputs.prices.span[0]
    amounts = [*amounts_to_fit(inputs, discrete.progress), first - origin, last - origin]
    # The first step and the last are kept free, whatever their length.
    lost_to_the_grid = sum(-seconds % step for seconds in amounts) + 2 * step * len(inputs.machines)
    shortage = (conflict.work - conflict.room) * step if conflict else 0
    minutes = [-(-seconds // MINUTE) for seconds in amounts]
    exact = MINUTE * math.gcd(inputs.prices.step_minutes, *minutes)
    ruled_out = False
    for finer in sorted({exact, MINUTE} - {step}, reverse=True):
        if prober.can_try((last - first) // finer):
            try:
                shop = discretise(replace(inputs, step=finer)).shop
            except InputError:
                continue
            found = prober.any_schedule(shop)
            if found.starts is not None:
                return (
                    f"Rounding to steps of {spelt(step)} is the cause: with --step "
                    f"{finer // MINUTE}min there is a schedule"
                )
            ruled_out = found.status == Status.INFEASIBLE
    if discrete.rounded and not ruled_out and shortage <= lost_to_the_grid:
        return f"Rounding to steps of {spelt(step)} may be the cause; see the notes, and --step"
    return None
