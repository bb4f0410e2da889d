"""Step 2 of a plan: from its inputs, in real time and money, to the shop that is solved."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

from hybrid.model.machine import Transition
from hybrid.model.result import Result, all_starts
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import machines_of
from hybrid.model.timeline import Scale
from hybrid.model.work import MachineSchedule
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.progress.resolve import Progress, progress_at
from hybrid.planning.to_instance.grid import Grid, choose_step, lay_grid
from hybrid.planning.to_instance.peak import Charge, charges_on
from hybrid.planning.to_instance.rounding import Rounding, check_pieces, in_shop
from hybrid.planning.to_instance.shop import shop_on
from hybrid.planning.to_instance.under_way import as_it_runs, to_solve

_MOST_ROUNDING_NOTES = 30  # more would bury the other notes


@dataclass(frozen=True)
class Discretisation:
    """A shop, with all that it takes to turn its results into real time and money."""

    inputs: PlanInputs
    progress: Progress  # its orders are the shop's jobs
    grid: Grid
    shop: Shop
    scale: Scale
    remainders: dict[str, Transition]  # of the transitions under way; see `under_way.py`
    planned: list[int | None]  # each job's start in the previous plan, where that is on this grid
    work: int  # the seconds that all jobs need together, unrounded
    rounded: bool  # whether anything had to move to fit the grid
    notes: list[str]
    charges: list[Charge]
    pinned: dict[int, int]  # the starts that a cost keeps; see `pins.py`
    known: Result | None = None  # a schedule of `to_solve`, from a short search

    @property
    def capacity(self) -> int:
        """The seconds that all machines have together."""
        return (self.grid.last - self.grid.first) * len(self.inputs.machines)

    @cached_property
    def to_solve(self) -> Shop:
        """What the solver is given."""
        return to_solve(self.shop, self.remainders)

    def moves_a_pinned_job(self, result: Result) -> bool:
        """Whether a schedule starts a job elsewhere than the list or --freeze has settled."""
        starts = all_starts(result)
        return bool(starts) and any(starts[job] != start for job, start in self.pinned.items())

    def as_it_runs(self, solved: Result) -> Result:
        """A result of `to_solve` as one of the `shop`."""
        return as_it_runs(self.shop, self.remainders, solved)

    def by_machine(self, result: Result) -> dict[str, MachineSchedule]:
        """Each machine's problem and schedule, by its name in the machine file."""
        schedules = machines_of(self.shop, result).values()
        return dict(zip(self.inputs.machines, schedules, strict=True))

    def machines_in(self, result: Result) -> list[str]:
        """Each job's machine, by its name in the machine file."""
        names = {in_shop(name): name for name in self.inputs.machines}
        return [names[name] for name in result.machines or () if name]


def discretise(inputs: PlanInputs) -> Discretisation:
    """Choose the grid, see where things stand when it begins, and build the shop on it."""
    notes = list(inputs.notes)
    step = inputs.step or choose_step(inputs, progress_at(inputs, inputs.span[0], lambda _: None))
    grid = lay_grid(inputs, step, notes.append)
    progress = progress_at(inputs, grid.first, notes.append)
    charges = charges_on(inputs, grid, notes.append)
    check_pieces(progress.orders, step)
    work = list(accumulate(round(order.remaining or order.seconds) for order in progress.orders))
    # Jobs beyond twice the machines' capacity are dropped. There is no schedule either way, and
    # the smaller shop is quick to set up.
    capacity = (grid.last - grid.first) * len(inputs.machines)
    enough = bisect_right(work, 2 * capacity) + 1
    progress = replace(progress, orders=progress.orders[:enough], members=progress.members[:enough])
    rounding = Rounding(inputs, grid)
    built = shop_on(rounding, progress, charges)
    roundings = list(dict.fromkeys(rounding.notes))  # machines share their shifts
    notes += roundings[:_MOST_ROUNDING_NOTES]
    if more := len(roundings[_MOST_ROUNDING_NOTES:]):
        notes.append(f"and {more} more roundings; a finer --step avoids them")
    return Discretisation(
        inputs=inputs,
        progress=progress,
        grid=grid,
        shop=built.shop,
        scale=rounding.scale,
        remainders=built.remainders,
        planned=[rounding.interval_of(span.start) if span else None for span in progress.planned],
        work=max(work, default=0) + progress.omitted_work,
        rounded=bool(roundings),
        notes=list(dict.fromkeys(notes)),
        charges=charges,
        pinned=built.pinned,
    )
