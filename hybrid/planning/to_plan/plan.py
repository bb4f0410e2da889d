"""A plan: the solver's result in real time, kWh and money."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from hybrid.model.instance import Instance
from hybrid.model.result import Result, Status
from hybrid.model.timeline import Scale


@dataclass(frozen=True)
class Entry:
    """A job, or a stretch of time in one state or transition."""

    name: str
    start: datetime
    end: datetime
    kwh: Decimal = Decimal()
    cost: Decimal = Decimal()  # with a switch's cost, or a job's lateness
    late: timedelta = timedelta()
    late_cost: Decimal = Decimal()
    forecast: bool = False  # some of its prices are estimates
    started: datetime | None = None  # if it began before the plan; the rest is what counts
    moved_from: datetime | None = None  # its start in the previous plan, if that was another


@dataclass(frozen=True)
class Answer:
    """Each amount of money is exact, then rounded to the cent; the bound is rounded down."""

    status: Status
    currency: str
    instance: Instance = field(repr=False)
    result: Result = field(repr=False)
    scale: Scale = field(repr=False)
    cost: Decimal | None = None
    bound: Decimal | None = None
    kwh: Decimal | None = None
    baseline: Decimal | None = None
    hindsight: Decimal | None = None  # of a replay
    energy_cost: Decimal | None = None
    switching_cost: Decimal | None = None
    late_cost: Decimal | None = None
    peak_kw: Decimal | None = None  # of the site, if there is one
    own_kwh: Decimal | None = None  # of `kwh`, what the site's surplus covered
    forecast_from: datetime | None = None
    state: str | None = None  # when the plan begins, if that is known
    jobs: tuple[Entry, ...] = field(default=(), repr=False)
    machine: tuple[Entry, ...] = field(default=(), repr=False)
    switches: tuple[Entry, ...] = field(default=(), repr=False)  # `machine`, with the free ones too
    done: tuple[Entry, ...] = field(default=(), repr=False)  # before the plan begins
    previous: dict[str, Any] | None = field(default=None, repr=False, compare=False)
    reason: str | None = None
    notes: tuple[str, ...] = ()
    reading: tuple[tuple[str, str, str], ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float | None:
        """How far the cost may be above the optimum, as a share of the cost."""
        return self.result.gap

    @property
    def saving(self) -> Decimal | None:
        """What the plan saves against running the jobs as early as possible."""
        return None if self.cost is None or self.baseline is None else self.baseline - self.cost


def to_places(value: Fraction, places: int = 2) -> Decimal:
    """Round as an invoice does: halves go away from zero."""
    units = math.floor(abs(value) * 10**places + Fraction(1, 2))
    return Decimal(units if value >= 0 else -units).scaleb(-places)
