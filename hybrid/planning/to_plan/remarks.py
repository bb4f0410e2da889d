"""Notes on what in a plan may surprise the one who is to follow it."""

from collections.abc import Iterator

from hybrid.inputs.cells.numbers import spelt
from hybrid.model.machine import Machine
from hybrid.model.timeline import CHANGEOVER, JOBS
from hybrid.model.values import shown
from hybrid.planning.inputs import called
from hybrid.planning.moulds import not_mounted
from hybrid.planning.progress.notes import listing
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.content import Entry
from hybrid.planning.to_plan.plan import Plan

_MOST_NAMED = 12
_MOST_EXPLAINED = 3
_WHEN = "%a %Y-%m-%d %H:%M"


def news(discrete: Discretisation, plan: Plan) -> Iterator[str]:
    """The notes on what is late, and what has moved."""
    late = [f"{shown(j.name)} by {spelt(int(j.late.total_seconds()))}" for j in plan.jobs if j.late]
    if late:
        yield f"late: {some(late)}"
    for name, why in list(plan.why_late.items())[:_MOST_EXPLAINED]:
        yield f"{shown(name)} is late, and {why}"
    moved = [
        f"{shown(job.name)} to {called(job.machine)}"
        if job.moved_from == job.start
        else f"{shown(job.name)} from {job.moved_from:{_WHEN}} to {job.start:{_WHEN}}"
        for job in plan.jobs
        if job.moved_from
    ]
    if discrete.inputs.previous:
        yield f"moved since the previous plan: {some(moved) or 'none'}"


def remarks(discrete: Discretisation, plan: Plan) -> Iterator[str]:
    """The other notes for a plan with a schedule."""
    for name, file in discrete.inputs.machines.items():
        switches = [entry for entry in plan.switches if (entry.machine or "") == name]
        heatings = _empty_heatings(file.machine, switches)
        if empty := [entry for entry in heatings if not entry.started]:
            times = some([f"{entry.start:{_WHEN}}" for entry in empty])
            yield (
                f"{called(name)} heats with no job to run, as a negative price rewards: at "
                f"{times}. A `cost` on the transition {empty[0].name} in the machine file stops "
                "that"
            )
    if unmounted := not_mounted(discrete.shop, plan.result):
        names = listing([discrete.progress.orders[job].name for job in unmounted])
        yield (
            f"this plan lacks a changeover before {names}, whose mould comes back from another "
            "machine; leave time for it by hand, or give that mould's jobs one machine"
        )
    last = discrete.grid.last
    pulled = [
        order.name
        for order in discrete.progress.orders
        if order.deadline
        and order.deadline.when > last
        and not (order.started or order.fixed_start)
    ]
    if pulled and discrete.inputs.cut_by_prices:
        yield (
            f"due only after the prices end, and so pulled forward: {listing(pulled)}; with "
            "--forecast history or a forecast file they can wait"
        )


def some(items: list[str]) -> str:
    """The first few, for a note."""
    named = items[:_MOST_NAMED]
    if len(items) > _MOST_NAMED:
        named.append(f"and {len(items) - _MOST_NAMED} more")
    return "; ".join(named)


def _empty_heatings(machine: Machine, switches: list[Entry]) -> Iterator[Entry]:
    """Each switch to a state of higher power that is undone before any job runs."""
    moves = {move.label: move for move in machine.transitions}
    heating: Entry | None = None
    power_before_heating: float = 0
    for entry in switches:
        if entry.name in (JOBS, CHANGEOVER):
            heating = None
        elif move := moves.get(entry.name):
            before, after = machine.states[move.source], machine.states[move.target]
            if heating and after <= power_before_heating:
                # Passing through a state at once, on the way to a cooler one, heats nothing.
                if entry.start > heating.start:
                    yield heating
                heating = None
            elif not heating and after > before:
                heating = entry
                power_before_heating = before
