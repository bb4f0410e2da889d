"""Batches that are settled: those that are running, and those that the planner has formed.

Each becomes one job of the shop, which fills its machine.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

from hybrid.inputs.jobs.order import Moment, Order, Variant
from hybrid.inputs.previous import Span
from hybrid.inputs.tables.sheet import folded
from hybrid.model.errors import InputError
from hybrid.model.values import shown, some_of
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.progress.links import order_of
from hybrid.planning.progress.pauses import end_after


class Member(NamedTuple):
    """A job of the list, and its row in the previous plan if it is still to come there."""

    order: Order
    planned: Span | None


def in_batches(orders: list[Order], warn: Callable[[str], None]) -> list[list[int]]:
    """The positions of the jobs in each batch. Most jobs are alone in theirs."""
    batches: list[list[int]] = []
    by_key: dict[Hashable, list[list[int]]] = {}
    for index, order in enumerate(orders):
        key = order.machines if order.started else order.together and folded(order.together)
        alike = by_key.setdefault(key, []) if key else []
        fitting = (own for own in alike if _may_join(order, [orders[k] for k in own]))
        if (batch := next(fitting, None)) is None:
            batches.append(batch := [])
            alike.append(batch)
        batch.append(index)
    if split := [str(key) for key, alike in by_key.items() if alike[1:]]:
        warn(f"read as one batch for each step or machine, though `together`: {some_of(split)}")
    return batches


def _may_join(order: Order, others: list[Order]) -> bool:
    """A list may repeat a batch's number in all steps of its orders."""
    shares_a_machine = set(order.machines).intersection(*(other.machines for other in others))
    is_a_further_step = any(
        order_of(other.listed) == order_of(order.listed) and other.listed.step != order.listed.step
        for other in others
    )
    return bool(order.started or (shares_a_machine and not is_a_further_step))


def as_one_job(
    orders: list[Order], begin: int, inputs: PlanInputs, warn: Callable[[str], None]
) -> Order:
    """It runs as its longest job does, and keeps the windows and the waits of all."""
    if len(orders) == 1:
        return orders[0]
    longest = max(orders, key=lambda order: order.remaining or order.seconds)
    name = " + ".join(order.name for order in orders)
    rows = {order.row for order in orders}
    waits = tuple(dict.fromkeys(wait for order in orders for wait in order.waits))
    if any(wait.row in rows for wait in waits):
        raise InputError(f"the jobs of the batch {shown(name)} wait for each other")
    machines = _machines_for(orders, name, inputs)
    variants = {}
    if any(order.variants for order in orders):
        for machine in machines:
            there = max((order.on(machine) for order in orders), key=lambda order: order.seconds)
            variants[machine] = Variant(there.seconds, there.power)
    may_be_late = [order for order in orders if order.deadline and order.late_cost is not None]
    late_cost = sum(order.late_cost or 0 for order in may_be_late)
    if longest.started:
        end = end_after(list(longest.pauses), begin, round(longest.remaining or 0))
        late_cost = _late_cost_until(end, may_be_late)
    elif len({order.deadline.when for order in may_be_late if order.deadline}) > 1:
        warn(f"the batch {shown(name)} pays all its late costs from its first due date on")
    hard = [order.deadline for order in orders if order.late_cost is None]
    firm = _first([*hard, *(order.firm_deadline for order in orders)])
    tools = dict.fromkeys(tool for order in orders for tool in order.listed.tools or ())
    return replace(
        longest,
        name=name,
        listed=longest.listed._replace(tools=tuple(tools) or None),
        machines=machines,
        variants=variants,
        size=None,
        waits=waits,
        release=max(filter(None, (o.release for o in orders)), key=_when, default=None),
        fixed_start=_first([order.fixed_start for order in orders]),
        deadline=_first([order.deadline for order in may_be_late]) or firm,
        firm_deadline=firm,
        late_cost=late_cost if may_be_late else None,
        start_by=min(filter(None, (order.start_by for order in orders)), default=None),
    )


def _late_cost_until(end: int, orders: list[Order]) -> float:
    """For each hour from the first due date on, so that it adds up to what all jobs pay."""
    delays = [(max(0, end - o.deadline.when), o.late_cost or 0) for o in orders if o.deadline]
    longest = max((delay for delay, _ in delays), default=0)
    return round(sum(delay * cost for delay, cost in delays) / (longest or 1), 6)


def _machines_for(orders: list[Order], name: str, inputs: PlanInputs) -> tuple[str, ...]:
    """A batch that is running fits, whatever its sizes say."""
    size = 0 if orders[0].started else sum(order.size or 0 for order in orders)
    shared = [name for name in orders[0].machines if all(name in o.machines for o in orders)]
    fitting = tuple(name for name in shared if size <= (inputs.capacity_of(name) or size))
    if not fitting:
        raise InputError(
            f"the batch {shown(name)} has a size of {float(size):g}, and no machine of its jobs "
            "has that `capacity`"
        )
    return fitting


def _when(moment: Moment) -> int:
    return moment.when


def _first(moments: list[Moment | None]) -> Moment | None:
    return min(filter(None, moments), key=_when, default=None)
