"""All that a plan is made from, read and put in one time zone."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.machine import MachineFile
from hybrid.inputs.machine_rules import Resource
from hybrid.inputs.previous import Previous
from hybrid.inputs.series.series import Prices
from hybrid.inputs.tariff import PeakPrice, Tariff
from hybrid.inputs.working_times import Availability
from hybrid.model.values import Number, shown


class SiteSeries(NamedTuple):
    """One of the site's series, and how messages call it."""

    label: str
    series: Prices
    sign: int = 1  # -1 for generation


@dataclass(frozen=True, kw_only=True)
class PlanInputs:
    """Times are instants, lengths are in seconds, and powers in kW."""

    # The orders.
    jobs_label: str  # how messages call the list
    orders: list[Order]
    left_out: list[Order]  # finished, or on hold
    passed_over: Counter[str]  # the list's other rows, by the reason
    quantities: str | None  # "total" or "left", if the user says what the list's quantities count
    replans_unsure: bool  # an order that may or may not have run is planned in full
    unlisted_are_done: bool  # predecessors that the list does not have count as done
    move_cost: Number | None
    freeze: int | None
    buffer: int | None
    list_is_baseline: bool

    # The machines, and where things stand.
    machines: dict[str, MachineFile]  # their transition times are in seconds
    resources: dict[str, Resource]
    size_unit: str | None
    states: dict[str, str]  # of those for which the user gives one
    previous: Previous | None

    # The prices.
    market: Prices | None
    tariff: Tariff | None
    prices: Prices  # the market's, with the forecast and the tariff
    firm_until: int | None = None  # where a forecast takes over
    currency: str

    # The site.
    loads: list[SiteSeries]
    limit: Number | None
    sell_price: Decimal | SiteSeries  # in the prices' unit
    peaks: list[PeakPrice]  # with the tax
    peak_so_far: Number | None

    # The time to plan.
    calendar: Calendar
    start: int | None
    end: int | None
    step: int | None
    daily: bool  # the plan begins now, so its first step is like any other

    reading: tuple[tuple[str, str, str], ...]
    notes: tuple[str, ...] = ()

    @property
    def zone(self) -> tzinfo:
        """The plan's time zone."""
        return self.calendar.zone

    @property
    def span(self) -> tuple[int, int]:
        """The time that was asked for, as far as the prices reach."""
        first, last = self.prices.span
        return max(first, self.start or first), min(last, self.end or last)

    @property
    def cut_by_prices(self) -> bool:
        """Whether the plan ends only because the known prices do."""
        last = self.prices.span[1]
        wants_more = not self.end or self.end > last
        return self.market is not None and self.firm_until is None and wants_more

    @property
    def site_series(self) -> list[SiteSeries]:
        """The loads, and the sell prices if they change over time."""
        if isinstance(self.sell_price, SiteSeries):
            return [*self.loads, self.sell_price]
        return list(self.loads)

    @property
    def metering(self) -> int:
        """The seconds whose mean a peak charge is paid on."""
        return self.tariff.metering if self.tariff and self.peaks else 1

    def capacity_of(self, machine: str) -> Fraction | None:
        """In the unit of the jobs' sizes."""
        capacity = self.machines[machine].rules.capacity
        return capacity.to(self.size_unit) if capacity else None

    @cached_property
    def availability(self) -> dict[str, Availability]:
        """When each machine is available, for as long as there are prices."""
        return {name: self.availability_of(name, *self.prices.span) for name in self.machines}

    def availability_of(self, machine: str, first: int, last: int) -> Availability:
        """When one machine is available, between any two instants."""
        quiet = replace(self.calendar, warn=lambda _: None)  # reading the inputs gave the notes
        return self.machines[machine].times.availability(first, last, quiet)


def called(machine: str | None) -> str:
    """How a message refers to a machine."""
    return shown(machine) if machine else "the machine"
