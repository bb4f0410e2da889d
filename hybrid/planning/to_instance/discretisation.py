"""Step 2 of a plan: from its inputs, in real time and money, to the instance that is solved."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import accumulate

from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError
from hybrid.model.instance import Instance, Site, each
from hybrid.model.machine import Machine
from hybrid.model.result import Result, Status
from hybrid.model.timeline import Scale, Stretch, stretches
from hybrid.model.values import Number
from hybrid.planning.to_instance.grid import Grid, choose_step, lay_grid
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.progress import Progress, progress_at
from hybrid.planning.to_instance.rounding import Rounding, check_pieces

_MOST_ROUNDING_NOTES = 30


@dataclass(frozen=True)
class Discretisation:
    """An instance, with all that it takes to turn its results back into real time and money.

    A transition that is under way when the plan begins leaves no choice, so the instance begins
    only after it. The rest of that transition is the `lead`, at negative times.
    """

    inputs: PlanInputs
    progress: Progress  # its orders are the instance's jobs
    grid: Grid  # of the whole plan, with the lead
    instance: Instance
    scale: Scale
    lead: list[Stretch]
    lead_power: tuple[tuple[Number, Number], ...]  # the machine's and the other loads'
    planned: list[int | None]  # each job's start in the previous plan, where that is on this grid
    work: int  # the seconds that all jobs need together, unrounded
    rounded: bool  # whether anything had to move to fit the grid
    notes: list[str]


def discretise(inputs: PlanInputs) -> Discretisation:
    """Choose the grid, see where things stand when it begins, and put the rest on it."""
    notes = list(inputs.notes)
    step = inputs.step or choose_step(inputs, progress_at(inputs, inputs.span[0], lambda _: None))
    grid = lay_grid(inputs, step, notes.append)
    progress = progress_at(inputs, grid.first, notes.append)
    check_pieces(progress.orders, step)
    work = list(accumulate(round(order.remaining or order.seconds) for order in progress.orders))
    # Twice what the horizon holds has no schedule either, and is quick to set up.
    enough = bisect_right(work, 2 * (grid.last - grid.first)) + 1
    progress = replace(progress, orders=progress.orders[:enough], planned=progress.planned[:enough])
    lead, lead_power = _lead(inputs, grid, progress.transition) if progress.transition else ([], ())
    taken = -lead[0].first if lead else 0
    after_lead = replace(grid, first=grid.first + taken * step, count=grid.count - taken)
    rounding = Rounding(inputs, after_lead)
    instance = rounding.instance(progress)
    notes += rounding.notes[:_MOST_ROUNDING_NOTES]
    if more := len(rounding.notes[_MOST_ROUNDING_NOTES:]):
        notes.append(f"and {more} more roundings; a finer --step avoids them")
    return Discretisation(
        inputs,
        progress,
        grid,
        instance,
        rounding.scale,
        lead,
        lead_power,
        planned=list(map(rounding.interval_of, progress.planned)),
        work=max(work, default=0) + progress.omitted_work,
        rounded=bool(rounding.notes),
        notes=notes,
    )


def _lead(
    inputs: PlanInputs, grid: Grid, under_way: Span
) -> tuple[list[Stretch], tuple[tuple[Number, Number], ...]]:
    """The rest of a transition, priced as an instance of its own that has nothing else."""
    count = -(-(under_way.end - grid.first) // grid.step)
    if count >= grid.count:
        raise InputError(
            f"the plan would end before {under_way.name} does; see --to and --forecast"
        )
    move = next(m for m in inputs.machine.transitions if m.label == under_way.name)
    rest = replace(move, time=count * grid.step, cost=0)  # that was paid when it began
    machine = Machine(inputs.machine.states, [rest])
    machine_file = replace(inputs.machine_file, machine=machine, outages=[])
    alone = replace(inputs, machine_file=machine_file, limit=None)
    instance = Rounding(alone, replace(grid, count=count)).instance(Progress([], move.source))
    site = instance.site or (None if inputs.limit is None else Site())
    instance = replace(instance, final=move.target, site=site)
    (part,) = stretches(instance, Result(Status.FEASIBLE, starts=(), states=(move.label,) * count))
    powers = tuple((move.power, load) for load in each(site.load if site else 0, count))
    return [replace(part, first=-count, last=0)], powers
