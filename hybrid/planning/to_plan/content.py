"""What a plan holds: the solver's result in real time, kWh and money."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from hybrid.inputs.jobs.order import Listed
from hybrid.model.instance import Instance
from hybrid.model.result import Result, Status
from hybrid.model.shop import Shop
from hybrid.model.timeline import Scale
from hybrid.model.values import Number


class Pause(NamedTuple):
    """A time in which a job keeps its machine, but does not work."""

    start: datetime
    end: datetime


@dataclass(frozen=True)
class Entry:
    """One row of a plan: a job, or the time spent in one state or transition.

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
    pauses
        The `start` and `end` of each.
    batch
        A number that the jobs of one batch share. They share its energy by their sizes.
    part, quantity
        As the job list has them.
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
    pauses: tuple[Pause, ...] = field(default=(), repr=False)
    batch: int | None = field(default=None, repr=False)
    part: str | None = field(default=None, repr=False)
    quantity: str | None = field(default=None, repr=False)


class MachineAtStart(NamedTuple):
    """A machine's state when a plan begins, if that is known, and the power of each state."""

    state: str | None
    powers: dict[str, Number]
    set_up_for: str | None = None  # its family, if it has changeovers


class RowTotals(NamedTuple):
    """What became of the job list's rows. `hours` is the planned work, before any rounding."""

    read: int
    planned: int
    hours: Decimal
    left_out: dict[str, int]  # by the reason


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
class PlanContent:
    """All that the tables, the files and the report read. `Plan` explains the fields."""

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
    # For the next plan: each time that the peak rises, and the predecessors that have ended.
    peaks: tuple[tuple[datetime, Decimal, str], ...] = field(default=(), repr=False)
    awaited: tuple[Entry, ...] = field(default=(), repr=False)
    rows: RowTotals | None = field(default=None, repr=False, hash=False)
    changeovers: tuple[Entry, ...] = field(default=(), repr=False)
    baseline_late_cost: Decimal | None = None
    baseline_is_list: bool = False
    news: tuple[str, ...] = field(default=(), repr=False)  # the notes on lateness and moves
    why_late: dict[str, str] = field(default_factory=dict, repr=False, hash=False)

    @property
    def gap(self) -> float | None:
        """How far the cost may be above the optimum, as a share of the cost."""
        return self.result.gap

    @property
    def saving(self) -> Decimal | None:
        """What the plan saves against its baseline, with the peak charge and lateness."""
        return None if self.cost is None or self.baseline is None else self.baseline - self.cost

    @property
    def energy_saving(self) -> Decimal | None:
        """What it saves in energy and switching alone."""
        if self.saving is None:
            return None
        peak = (self.baseline_peak_cost or 0) - (self.peak_cost or 0)
        return self.saving - peak - ((self.baseline_late_cost or 0) - (self.late_cost or 0))


def to_places(value: Fraction, places: int = 2) -> Decimal:
    """Round as an invoice does: halves go away from zero."""
    # In whole numbers, since fractions are slow for the rows of a large plan.
    numerator, denominator = value.numerator, value.denominator
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(units if numerator >= 0 else -units).scaleb(-places)
