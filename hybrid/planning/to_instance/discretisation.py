"""Step 2 of a plan: from its inputs, in real time and money, to the instance that is solved."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

from hybrid.inputs.previous import Span
from hybrid.model.instance import Instance, Site, each
from hybrid.model.machine import Machine, Transition
from hybrid.model.result import Result, Status
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import machines_of
from hybrid.model.timeline import Scale, Stretch, stretches
from hybrid.model.values import Number
from hybrid.planning.to_instance.grid import Grid, choose_step, lay_grid
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.peak import with_peak_so_far
from hybrid.planning.to_instance.progress import Progress, progress_at
from hybrid.planning.to_instance.rounding import Rounding, check_pieces, in_shop
from hybrid.planning.to_instance.under_way import as_it_runs, to_solve

_MOST_ROUNDING_NOTES = 30


@dataclass(frozen=True)
class Discretisation:
    """An instance or a shop, with all that it takes to turn its results into real time and money.

    It is a shop if there are several machines, waits or a peak charge.

    A transition that is under way when the plan begins leaves no choice, so an instance begins only
    after it. The rest of that transition is the `lead`, at negative times. A shop cannot begin
    later, and has `rests` instead.
    """

    inputs: PlanInputs
    progress: Progress  # its orders are the instance's jobs
    grid: Grid  # of the whole plan, with the lead
    instance: Instance | Shop
    scale: Scale
    lead: list[Stretch]
    lead_power: tuple[tuple[Number, Number], ...]  # the machine's and the other loads'
    rests: dict[str, Transition]  # see `under_way.py`
    planned: list[int | None]  # each job's start in the previous plan, where that is on this grid
    work: int  # the seconds that all jobs need together, unrounded
    rounded: bool  # whether anything had to move to fit the grid
    notes: list[str]

    @property
    def capacity(self) -> int:
        """The seconds that all machines have together."""
        return (self.grid.last - self.grid.first) * len(self.inputs.machines)

    @cached_property
    def to_solve(self) -> Instance | Shop:
        """What the solver is given."""
        problem = self.instance
        return to_solve(problem, self.rests) if isinstance(problem, Shop) else problem

    def as_it_runs(self, solved: Result) -> Result:
        """A result of `to_solve` as one of the `instance`."""
        problem = self.instance
        return as_it_runs(problem, self.rests, solved) if isinstance(problem, Shop) else solved

    def by_machine(self, result: Result) -> dict[str, tuple[Instance, Result]]:
        """Each machine with its part of a schedule, by its name in the machine file."""
        parts = machines_of(self.instance, result).values()
        return dict(zip(self.inputs.machines, parts, strict=True))

    def machines_in(self, result: Result) -> list[str]:
        """Each job's machine, by its name in the machine file."""
        names = {in_shop(name): name for name in self.inputs.machines}
        own = result.machines or [*names][:1] * len(self.instance.jobs)
        return [names[name] for name in own]


def discretise(inputs: PlanInputs) -> Discretisation:
    """Choose the grid, see where things stand when it begins, and put the rest on it."""
    notes = list(inputs.notes)
    step = inputs.step or choose_step(inputs, progress_at(inputs, inputs.span[0], lambda _: None))
    grid = lay_grid(inputs, step, notes.append)
    progress = progress_at(inputs, grid.first, notes.append)
    inputs = with_peak_so_far(inputs, grid, notes.append)
    check_pieces(progress.orders, step)
    work = list(accumulate(round(order.remaining or order.seconds) for order in progress.orders))
    # Twice what the machines can do has no schedule either, and is quick to set up.
    enough = bisect_right(work, 2 * (grid.last - grid.first) * len(inputs.machines)) + 1
    progress = replace(progress, orders=progress.orders[:enough], planned=progress.planned[:enough])
    rounding, lead, rests = Rounding(inputs, grid), list[Stretch](), dict[str, Transition]()
    lead_power: tuple[tuple[Number, Number], ...] = ()
    instance: Instance | Shop
    if len(inputs.machines) > 1 or inputs.peak_price or any(o.waits for o in progress.orders):
        instance, rests = rounding.shop(progress)
    else:
        for under_way in progress.transitions.values():
            taken = rounding.rest_of(under_way)
            lead, lead_power = _lead(inputs, replace(grid, count=taken), under_way)
            after_lead = replace(grid, first=grid.first + taken * step, count=grid.count - taken)
            rounding = Rounding(inputs, after_lead)
        instance = rounding.instance(progress)
    roundings = list(dict.fromkeys(rounding.notes))  # machines share their shifts
    notes += roundings[:_MOST_ROUNDING_NOTES]
    if more := len(roundings[_MOST_ROUNDING_NOTES:]):
        notes.append(f"and {more} more roundings; a finer --step avoids them")
    return Discretisation(
        inputs,
        progress,
        grid,
        instance,
        rounding.scale,
        lead,
        lead_power,
        rests,
        planned=[rounding.interval_of(span.start) if span else None for span in progress.planned],
        work=max(work, default=0) + progress.omitted_work,
        rounded=bool(roundings),
        notes=notes,
    )


def _lead(
    inputs: PlanInputs, grid: Grid, under_way: Span
) -> tuple[list[Stretch], tuple[tuple[Number, Number], ...]]:
    """The rest of a transition, priced as an instance of its own that has nothing else."""
    ((name, file),), count = inputs.machines.items(), grid.count
    move = next(m for m in file.machine.transitions if m.label == under_way.name)
    rest = replace(move, time=count * grid.step, cost=0)  # that was paid when it began
    file = replace(file, machine=Machine(file.machine.states, [rest]), outages=[])
    alone = replace(inputs, machines={name: file}, limit=None)
    instance = Rounding(alone, grid).instance(Progress([], {name: move.source}))
    site = instance.site or (None if inputs.limit is None else Site())
    instance = replace(instance, final=move.target, site=site)
    (part,) = stretches(instance, Result(Status.FEASIBLE, starts=(), states=(move.label,) * count))
    powers = tuple((move.power, load) for load in each(site.load if site else 0, count))
    return [replace(part, first=-count, last=0)], powers
