"""Notes on what in a plan may surprise the one who is to follow it."""

from collections.abc import Iterator

from hybrid.inputs.cells.numbers import spelt
from hybrid.model.machine import Machine
from hybrid.model.timeline import JOBS
from hybrid.model.values import shown
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.inputs import called
from hybrid.planning.to_instance.progress import listing
from hybrid.planning.to_plan.content import Entry
from hybrid.planning.to_plan.plan import Plan

_MOST = 12
_WHEN = "%a %Y-%m-%d %H:%M"


def remarks(discrete: Discretisation, plan: Plan) -> Iterator[str]:
    """The notes for a plan with a schedule."""
    late = [f"{shown(j.name)} by {spelt(int(j.late.total_seconds()))}" for j in plan.jobs if j.late]
    if late:
        yield f"late: {some(late)}"
    moved = [
        f"{shown(job.name)} from {job.moved_from:{_WHEN}} to {job.start:{_WHEN}}"
        for job in plan.jobs
        if job.moved_from
    ]
    if discrete.inputs.previous:
        yield f"moved since the previous plan: {some(moved) or 'none'}"
    for name, file in discrete.inputs.machines.items():
        own = [entry for entry in plan.switches if (entry.machine or "") == name]
        if empty := [entry for entry in _empty_heatings(file.machine, own) if not entry.started]:
            times = some([f"{entry.start:{_WHEN}}" for entry in empty])
            yield (
                f"{called(name)} heats with no job to run, as a negative price rewards: at "
                f"{times}. A `cost` on the transition {empty[0].name} in the machine file stops "
                "that"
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
    more = [f"and {len(items) - _MOST} more"] if len(items) > _MOST else []
    return "; ".join([*items[:_MOST], *more])


def _empty_heatings(machine: Machine, switches: list[Entry]) -> Iterator[Entry]:
    """Each switch to a hungrier state that is undone before any job runs."""
    moves = {move.label: move for move in machine.transitions}
    heating: tuple[Entry, float] | None = None
    for index, entry in enumerate(switches):
        if entry.name == JOBS:
            heating = None
        elif move := moves.get(entry.name):
            before, after = machine.states[move.source], machine.states[move.target]
            if heating and after <= heating[1]:
                # Passing through a state at once, on the way to a cooler one, heats nothing.
                if switches[index].start > heating[0].start:
                    yield heating[0]
                heating = None
            elif not heating and after > before:
                heating = entry, before
