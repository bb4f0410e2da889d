"""People and tools, on a plan's grid."""

from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from hybrid.inputs.jobs.order import Order
from hybrid.inputs.tables.sheet import folded
from hybrid.inputs.working_times import Spans
from hybrid.model.errors import InputError
from hybrid.model.values import Number, number, shown
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.to_instance.rounding import Rounding


def uses_of(inputs: PlanInputs, order: Order, machine: str) -> dict[str, float]:
    """What a job needs while it works. Its own amount of a resource replaces its machine's."""
    usual = {} if order.is_changeover else inputs.machines[machine].rules.needs
    return {folded(name): amount for name, amount in {**usual, **order.needs}.items() if amount}


def holds_of(order: Order, scarce: Collection[str]) -> dict[str, float]:
    """Its tools, as far as they can run short."""
    return {tool: 1 for tool in map(folded, order.listed.tools or ()) if tool in scarce}


def scarce_tools(inputs: PlanInputs, orders: list[Order]) -> list[str]:
    """Those that the file lists, or that two machines could need at once. Others need no rule."""
    users = defaultdict(list)
    for order in orders:
        for tool in order.listed.tools or ():
            users[folded(tool)].append(order)
    listed = set(map(folded, inputs.resources))
    return [
        tool
        for tool, own in users.items()
        if tool in listed or (own[1:] and len({name for o in own for name in o.machines}) > 1)
    ]


def check_enough(inputs: PlanInputs, orders: list[Order]) -> None:
    """Refuse a job that needs more of a resource than there is, on each of its machines."""
    counts = {folded(name): resource.amount for name, resource in inputs.resources.items()}
    for order in (order for order in orders if not order.started):
        shortages = [
            [pair for pair in uses_of(inputs, order, name).items() if pair[1] > counts[pair[0]]]
            for name in order.machines
        ]
        if all(shortages):
            resource, amount = shortages[0][0]
            raise InputError(
                f"job {shown(order.name)} needs {amount:g} of {shown(resource)}, but `resources` "
                f"has only {counts[resource]:g}"
            )


class Begun(NamedTuple):
    """A job that is running: when it works, and what it needs."""

    working: Spans
    uses: dict[str, float]
    holds: dict[str, float]


def capacities(
    rounding: Rounding, tools: Collection[str], begun: list[Begun]
) -> dict[str, list[Number]]:
    """How much there is of each in each interval. It is always enough for what has `begun`."""
    inputs = rounding.inputs
    grid = rounding.grid
    amounts: dict[str, list[Number]] = {tool: [1] * grid.count for tool in tools}
    for name, resource in inputs.resources.items():
        there = amounts[folded(name)] = [resource.amount] * grid.count
        absent = resource.times.availability(grid.first, grid.last, inputs.calendar).closed
        for first, last in rounding.spans(f"a time without {shown(name)}", absent):
            there[first:last] = [0] * (last - first)
    needed = defaultdict[tuple[str, int], Fraction](Fraction)
    demands = []
    for working, uses, holds in begun:
        goes_on, ends = working[0][0], working[-1][1]
        demands += [(working, uses), ([(goes_on, ends)], holds)]
        for name, amount in holds.items():  # in a pause now, it has them before the shop knows
            amounts[name][:goes_on] = [max(0, there - amount) for there in amounts[name][:goes_on]]
    for spans, demand in demands:
        for now in (now for first, last in spans for now in range(first, min(last, grid.count))):
            for name, amount in demand.items():
                needed[name, now] += Fraction(str(amount))
    for (name, now), least in needed.items():
        amounts[name][now] = max(amounts[name][now], number("an amount", least))
    return amounts
