"""A plan: the solver's result in real time, kWh and money."""

import math
from dataclasses import dataclass, field, fields
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from hybrid.formats.files import PathLike
from hybrid.inputs.jobs.order import Listed
from hybrid.model.instance import Instance
from hybrid.model.result import Result, Status
from hybrid.model.shop import Shop
from hybrid.model.timeline import Scale
from hybrid.model.values import Number
from hybrid.planning.to_plan.files import save_plan


@dataclass(frozen=True)
class Entry:
    """One row of a plan: a job, or a stretch of time in one state or transition.

    Attributes
    ----------
    name
        The job's, or that of the state or transition.
    start, end
        In the plan's time zone.
    kwh
        The energy that the machine draws in it.
    cost
        Its energy, with a switch's cost or a job's lateness.
    late, late_cost
        By how much a job ends after its deadline, and what that costs.
    forecast
        Whether some of its prices are estimates.
    started
        When it really began, if that was before the plan. Only the rest counts in `kwh` and `cost`.
    moved_from
        Its start in the previous plan, if that or its machine was another.
    machine
        Its machine, if the machine file gives names.
    """

    name: str
    start: datetime
    end: datetime
    kwh: Decimal = Decimal()
    cost: Decimal = Decimal()
    late: timedelta = timedelta()
    late_cost: Decimal = Decimal()
    forecast: bool = False
    started: datetime | None = None
    moved_from: datetime | None = None
    listed: Listed | None = field(default=None, repr=False)  # how the next plan finds a job
    machine: str | None = None


class MachineAtStart(NamedTuple):
    """A machine's state when a plan begins, if that is known, and the power of each state."""

    state: str | None
    powers: dict[str, Number]


@dataclass(frozen=True)
class Change:
    """What became of one job of the previous plan.

    Attributes
    ----------
    name, planned
        The job, and its start in that plan.
    outcome
        "done", "running", "kept", "moved", "planned again", "on hold" or "left the list".
        Without a schedule, a job that is still to run is "to plan".
    why
        The fact that decided it.
    """

    name: str
    planned: datetime
    outcome: str
    why: str


@dataclass(frozen=True)
class Plan:
    """When to run each job and to switch the machine, and what that costs.

    Each amount of money is computed exactly, and then rounded to the cent.
    The bound is rounded down.

    Attributes
    ----------
    status, reason
        As in a `Result`. Without a schedule, the amounts are None and `reason` says why.
    cost, bound, currency
        The total, and the least that any plan on this grid can cost.
    energy_cost, switching_cost, late_cost, peak_cost
        The parts of the total. The last is None without a peak charge.
    baseline, baseline_peak_cost
        The cost with every job as early as possible, and the peak charge in that. They are None if
        no such schedule was found.
    hindsight
        Of a replay: the cost if all prices had been known.
    kwh, own_kwh, peak_kw
        The machines' energy. At a site also what of that its surplus covered, and the site's peak.
    peak_at, peak_so_far
        When a shop first reaches that peak, and the kW that were being paid for already.
    jobs, machine
        The jobs in time order, and each machine's states and transitions.
    elsewhere
        The steps on machines that are not planned, each as early as it can run.
    switches
        As `machine`, but also with the switches that take no time and cost nothing.
    done
        The jobs that ended before the plan begins.
    changes
        What became of each job of the previous plan.
    move_cost
        What moving a job had to save. `status` and `gap` count it, and `cost` does not.
    state, machines
        The one machine's state when the plan begins, if that is known; and each one's, by name.
    forecast_from
        Where the known prices end, if the plan goes beyond them.
    notes, reading
        What was assumed or rounded, and how each column of the job list was read.
    instance, result, scale
        The problem in intervals and its solution, for the plot functions.
    """

    status: Status
    currency: str
    instance: Instance | Shop = field(repr=False)
    result: Result = field(repr=False)
    scale: Scale = field(repr=False)
    cost: Decimal | None = None
    bound: Decimal | None = None
    kwh: Decimal | None = None
    baseline: Decimal | None = None
    hindsight: Decimal | None = None
    energy_cost: Decimal | None = None
    switching_cost: Decimal | None = None
    late_cost: Decimal | None = None
    peak_kw: Decimal | None = None
    own_kwh: Decimal | None = None
    forecast_from: datetime | None = None
    state: str | None = None
    jobs: tuple[Entry, ...] = field(default=(), repr=False)
    machine: tuple[Entry, ...] = field(default=(), repr=False)
    switches: tuple[Entry, ...] = field(default=(), repr=False)
    done: tuple[Entry, ...] = field(default=(), repr=False)
    changes: tuple[Change, ...] = field(default=(), repr=False)
    move_cost: Number | None = None
    lead_power: tuple[tuple[Number, Number], ...] = field(default=(), repr=False)  # for power.csv
    previous: dict[str, Any] | None = field(default=None, repr=False, compare=False)
    reason: str | None = None
    notes: tuple[str, ...] = ()
    reading: tuple[tuple[str, str, str], ...] = field(default=(), repr=False)
    peak_cost: Decimal | None = None
    baseline_peak_cost: Decimal | None = None
    peak_at: datetime | None = None
    peak_so_far: Number | None = None
    machines: dict[str, MachineAtStart] = field(default_factory=dict, repr=False, hash=False)
    elsewhere: tuple[Entry, ...] = field(default=(), repr=False)
    # For the next plan: each time that the peak rises, and ended jobs that others wait for.
    peaks: tuple[tuple[datetime, Decimal], ...] = field(default=(), repr=False)
    awaited: tuple[Entry, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float | None:
        """How far the cost may be above the optimum, as a share of the cost."""
        return self.result.gap

    @property
    def saving(self) -> Decimal | None:
        """What the plan saves against running the jobs as early as possible."""
        return None if self.cost is None or self.baseline is None else self.baseline - self.cost

    def save(self, folder: PathLike) -> None:
        """Write plan.json, the CSV files and report.html: all of them, or none.

        A plan.json that is replaced is kept in the folder `history`.
        """
        save_plan(self, folder)

    def to_frame(self) -> Any:
        """The jobs as a pandas DataFrame, with zoned times and amounts as floats."""
        import pandas

        columns = [column.name for column in fields(Entry) if column.repr]
        if not any(self.machines):
            columns.remove("machine")
        frame = pandas.DataFrame(map(vars, self.jobs), columns=columns)
        return frame.astype({"kwh": float, "cost": float, "late_cost": float})


def to_places(value: Fraction, places: int = 2) -> Decimal:
    """Round as an invoice does: halves go away from zero."""
    units = math.floor(abs(value) * 10**places + Fraction(1, 2))
    return Decimal(units if value >= 0 else -units).scaleb(-places)
