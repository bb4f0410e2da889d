"""From a situation to the instance that is solved."""

from dataclasses import dataclass, replace

from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError
from hybrid.model.instance import Machine, Site
from hybrid.model.result import Result, Status
from hybrid.model.timeline import Stretch, stretches
from hybrid.planning.to_instance.grid import Grid, choose_step, lay_grid
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.progress import Progress, progress_at
from hybrid.planning.to_instance.rounding import Fitting, check_pieces

_MOST_ROUNDINGS = 30


@dataclass(frozen=True)
class Setup:
    """A transition that is under way leaves no choice, so the instance begins after it.

    Its rest is the `lead`, at negative times.
    """

    inputs: PlanInputs
    progress: Progress
    grid: Grid  # with the lead
    fitting: Fitting
    lead: list[Stretch]
    notes: list[str]


def set_up(inputs: PlanInputs) -> Setup:
    """Choose the grid, see where things stand when it begins, and fit the rest to it."""
    notes = list(inputs.notes)
    step = inputs.step or choose_step(inputs, progress_at(inputs, inputs.span[0], _ignore))
    grid = lay_grid(inputs, step, notes.append)
    progress = progress_at(inputs, grid.first, notes.append)
    check_pieces(progress.orders, step)
    lead = _lead(inputs, grid, progress.transition) if progress.transition else []
    taken = -lead[0].first if lead else 0
    rest = replace(grid, first=grid.first + taken * step, count=grid.count - taken)
    fitting = Fitting(inputs, rest, progress)
    notes += fitting.roundings[:_MOST_ROUNDINGS]
    if more := len(fitting.roundings[_MOST_ROUNDINGS:]):
        notes.append(f"and {more} more roundings; a finer --step avoids them")
    return Setup(inputs, progress, grid, fitting, lead, notes)


def _ignore(_: str) -> None:
    pass


def _lead(inputs: PlanInputs, grid: Grid, under_way: Span) -> list[Stretch]:
    count = -(-(under_way.end - grid.first) // grid.step)
    if count >= grid.count:
        raise InputError(
            f"the plan would end before {under_way.name} does; see --to and --forecast"
        )
    move = next(m for m in inputs.machine.transitions if m.label == under_way.name)
    rest = replace(move, time=count * grid.step, cost=0)  # that was paid when it began
    alone = replace(inputs, machine=Machine(inputs.machine.states, [rest]), limit=None)
    fitting = Fitting(alone, replace(grid, count=count), Progress([], move.source))
    site = fitting.instance.site or (None if inputs.limit is None else Site())
    instance = replace(fitting.instance, final=move.target, site=site)
    (part,) = stretches(instance, Result(Status.FEASIBLE, starts=(), states=(move.label,) * count))
    return [replace(part, first=-count, last=0)]
