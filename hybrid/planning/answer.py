"""A plan: the solver's result in real time, kWh and money."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from hybrid.formats.files import PathLike
from hybrid.model.instance import Instance
from hybrid.model.result import Result, Status
from hybrid.report.timeline import Scale, Stretch


@dataclass(frozen=True)
class Entry:
    """A job, or a stretch of time in one state or transition."""

    name: str
    start: datetime
    end: datetime
    kwh: Decimal
    cost: Decimal


@dataclass(frozen=True)
class Plan:
    """Each amount of money is exact, then rounded to the cent; the bound is rounded down."""

    status: Status
    currency: str
    cost: Decimal | None
    bound: Decimal | None
    kwh: Decimal | None
    baseline: Decimal | None
    jobs: tuple[Entry, ...] = field(repr=False)
    machine: tuple[Entry, ...] = field(repr=False)
    reason: str | None
    notes: tuple[str, ...]
    instance: Instance = field(repr=False)
    result: Result = field(repr=False)
    scale: Scale = field(repr=False)

    @property
    def gap(self) -> float | None:
        """How far the cost may be above the optimum, as a share of the cost."""
        return self.result.gap

    @property
    def saving(self) -> Decimal | None:
        """What the plan saves against running the jobs as early as possible."""
        return None if self.cost is None or self.baseline is None else self.baseline - self.cost

    def save(self, folder: PathLike) -> None:
        """Write plan.json, plan.csv, machine.csv and report.html."""
        from hybrid.planning.output import save_plan

        save_plan(self, folder)


def to_places(value: Fraction, places: int = 2) -> Decimal:
    """Round as an invoice does: halves go away from zero."""
    units = math.floor(abs(value) * 10**places + Fraction(1, 2))
    return Decimal(units if value >= 0 else -units).scaleb(-places)


def entry_of(name: str, parts: list[Stretch], scale: Scale) -> Entry:
    """Stretches that follow each other, as one entry."""
    hours = Fraction(int(scale.step.total_seconds()), 3600)
    return Entry(
        name,
        scale.moment(parts[0].first),
        scale.moment(parts[-1].last),
        to_places(sum(part.energy for part in parts) * hours),
        to_places(sum(part.cost for part in parts) * scale.cost_factor),
    )
