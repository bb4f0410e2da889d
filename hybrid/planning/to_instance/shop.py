"""Puts the machines, the jobs and the site together, around all that has begun."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from hybrid.inputs.working_times import Spans, gaps_between
from hybrid.model.job import Job
from hybrid.model.machine import OFF, PROC, Machine, Transition
from hybrid.model.shop import Shop
from hybrid.model.values import each, shown
from hybrid.planning.progress.resolve import Progress
from hybrid.planning.to_instance.jobs import job_on, linked, with_rules
from hybrid.planning.to_instance.machines import machine_on, with_running_job
from hybrid.planning.to_instance.peak import Charge, with_charges
from hybrid.planning.to_instance.pins import with_pins
from hybrid.planning.to_instance.resources import (
    Begun,
    capacities,
    check_enough,
    holds_of,
    scarce_tools,
    uses_of,
)
from hybrid.planning.to_instance.rounding import Rounding, in_shop
from hybrid.planning.to_instance.site import site_on, summed_over_steps


class Built(NamedTuple):
    """A shop, the remainders of its transitions under way, and the starts that a cost keeps."""

    shop: Shop
    remainders: dict[str, Transition]
    pinned: dict[int, int]


def shop_on(rounding: Rounding, progress: Progress, charges: list[Charge]) -> Built:
    """The problem in intervals. A job that has begun goes on, even if it breaks a shift."""
    inputs = rounding.inputs
    orders = progress.orders
    check_enough(inputs, orders)
    pairs = zip(orders, progress.planned, strict=True)
    jobs = [job_on(rounding, order, span.start if span else None) for order, span in pairs]
    built = {name: machine_on(rounding, progress, name) for name in inputs.machines}
    machines = {name: machine for name, (machine, _) in built.items()}
    remainders = {name: remainder for name, (_, remainder) in built.items() if remainder}
    tools = scarce_tools(inputs, orders)

    running: dict[str, tuple[Job, Spans]] = {}  # by machine: its job, and when that works
    begun = []
    for index, order in enumerate(orders):
        if order.started:
            (name,) = order.machines
            pauses = rounding.spans("a closed time", list(order.pauses))
            machines[name], end = with_running_job(machines[name], jobs[index].duration, pauses)
            jobs[index] = replace(jobs[index], deadline=end)
            working = gaps_between(list(machines[name].closed), 0, end)
            running[name] = jobs[index], working
            begun.append(Begun(working, uses_of(inputs, order, name), holds_of(order, tools)))
    jobs = [
        with_rules(rounding, order, job, machines, tools)
        for order, job in zip(orders, jobs, strict=True)
    ]

    least_power = _least_power(machines, remainders, running)
    site = site_on(inputs, rounding.grid, rounding.substep, least_power, rounding.notes.append)
    shop = Shop(
        summed_over_steps(inputs.prices, rounding.grid, rounding.substep),
        {in_shop(name): machine for name, machine in machines.items()},
        list(linked(rounding, progress, jobs)),
        site and with_charges(site, charges, rounding),
        capacities(rounding, tools, begun),
    )
    fixed = {
        index: rounding.time(f"the fixed start of job {shown(order.name)}", fixed.when, up=False)
        for index, order in enumerate(orders)
        if (fixed := order.fixed_start) and not order.started
    }
    shop, pinned = with_pins(shop, fixed)
    return Built(shop, {in_shop(name): move for name, move in remainders.items()}, pinned)


def _least_power(
    machines: dict[str, Machine],
    remainders: dict[str, Transition],
    running: dict[str, tuple[Job, Spans]],
) -> list[Decimal]:
    """What the machines draw at least, for as long as anything that has begun goes on."""
    drawn = {
        name: dict(enumerate(each(move.power, move.time))) for name, move in remainders.items()
    }
    for name, (job, working) in running.items():
        power = machines[name].states[PROC] if job.power is None else job.power
        times = (now for span in working for now in range(*span))
        drawn.setdefault(name, {}).update(zip(times, each(power, job.duration), strict=True))
    last = max((now + 1 for powers in drawn.values() for now in powers), default=0)
    totals = [Decimal()] * last
    for name, machine in machines.items():
        for now in range(last):
            totals[now] += Decimal(str(drawn.get(name, {}).get(now, machine.states[OFF])))
    return totals
