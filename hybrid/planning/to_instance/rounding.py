"""Turns real times, lengths and money into intervals. What does not fit moves to the safe side."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import chain, repeat
from typing import Any

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.units import parse_unit
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.machine import Spans
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError, ask
from hybrid.model.job import Job, Mode
from hybrid.model.machine import OFF, PROC, Machine, Transition
from hybrid.model.shop import Shop
from hybrid.model.timeline import Scale
from hybrid.model.values import Number, each, number, shown
from hybrid.planning.inputs import PlanInputs, SiteSeries
from hybrid.planning.progress.resolve import Progress
from hybrid.planning.to_instance.grid import Grid
from hybrid.planning.to_instance.site import curve_on, site_on, summed_over_steps
from hybrid.planning.to_instance.under_way import with_remainder

_MOST_PRECEDENCES = 1_000_000  # more suggest that pieces were read as separate jobs
_MOST_HORIZONS = 2  # a longer job is cut to that length, which keeps its power curve small


class Rounding:
    """Puts things on one grid, and keeps a note of each that had to move."""

    def __init__(self, inputs: PlanInputs, grid: Grid) -> None:
        self.inputs = inputs
        self.grid = grid
        self.notes: list[str] = []
        # An interval's price is the sum over its equal substeps, within which no price changes.
        price_series = [inputs.prices]
        if isinstance(inputs.sell_price, SiteSeries):
            price_series.append(inputs.sell_price.series)
        self.substep = math.gcd(grid.step, 3600)
        for prices in price_series:
            offset = grid.first - prices.span[0]
            self.substep = math.gcd(self.substep, 60 * prices.step_minutes, offset)
        unit = parse_unit(inputs.prices.unit)
        firm = inputs.firm_until
        self.scale = Scale(
            start=datetime.fromtimestamp(grid.first, grid.zone),
            step=timedelta(seconds=grid.step),
            price_factor=Fraction(self.substep, grid.step),
            price_unit=unit.name,
            cost_factor=unit.per_kwh * Fraction(self.substep, 3600),
            currency=inputs.currency,
            forecast_from=None if firm is None else max(0, (firm - grid.first) // grid.step),
            limit=inputs.limit,
        )

    def shop(self, progress: Progress) -> tuple[Shop, dict[str, Transition]]:
        """The problem in intervals, and the remainder of each transition that is under way."""
        inputs = self.inputs
        jobs = self._jobs(progress)
        machines = self._machines(progress, jobs)
        remainders = {}
        for name, span in progress.transitions.items():
            move = next(move for move in machines[name].transitions if move.label == span.name)
            count = self._intervals_left(span)
            machines[name], remainders[name] = with_remainder(machines[name], move, count)
        begun = self._begun(progress, jobs, machines, remainders)
        site = site_on(inputs, self.grid, self.substep, begun, self.notes.append)
        if site and inputs.peak_price:
            price = self._amount(Fraction(inputs.peak_price.amount))
            site = replace(site, peak_price=price, peak_so_far=inputs.peak_so_far or 0)
        shop = Shop(
            summed_over_steps(inputs.prices, self.grid, self.substep),
            {in_shop(name): machine for name, machine in machines.items()},
            list(self._linked(progress.orders, jobs)),
            site,
        )
        return shop, {in_shop(name): remainder for name, remainder in remainders.items()}

    def _intervals_left(self, under_way: Span) -> int:
        """The intervals that a transition still takes."""
        count = -(-(under_way.end - self.grid.first) // self.grid.step)
        if count >= self.grid.count:
            raise InputError(
                f"the plan would end before {under_way.name} does; see --to and --forecast"
            )
        return count

    def interval_of(self, when: int | None) -> int | None:
        """The interval that begins at an instant, if any does."""
        time, off_grid = divmod((when or 0) - self.grid.first, self.grid.step)
        return time if time >= 0 and not off_grid else None

    def _machines(self, progress: Progress, jobs: list[Job]) -> dict[str, Machine]:
        """The machines in intervals. A job that has begun goes on, even if it breaks a shift."""
        pairs = zip(progress.orders, jobs, strict=True)
        busy_until = {order.machines[0]: job.duration for order, job in pairs if order.started}
        machines = {}
        for name, file in self.inputs.machines.items():
            availability = self.inputs.availability[name]
            free_from = busy_until.get(name, 0)
            of = f" of {shown(name)}" if name else ""
            transitions = [
                replace(
                    move,
                    time=self._length(f"the transition {move.label}{of}", move.time),
                    cost=self._amount(move.cost),
                )
                for move in file.machine.transitions
            ]
            machines[name] = Machine(
                file.machine.states,
                transitions,
                closed=_from(free_from, self._spans("a closed time", availability.closed)),
                no_start=_from(free_from, self._spans("a time off shift", availability.no_start)),
                outages=self._spans("an outage", availability.outages),
                initial=progress.states.get(name),
            )
        return machines

    def _begun(
        self,
        progress: Progress,
        jobs: list[Job],
        machines: dict[str, Machine],
        remainders: dict[str, Transition],
    ) -> list[Decimal]:
        """What the machines draw at least, for as long as anything that has begun goes on."""
        drawn = {name: each(move.power, move.time) for name, move in remainders.items()}
        for order, job in zip(progress.orders, jobs, strict=True):
            if order.started:
                name = order.machines[0]
                power = machines[name].states[PROC] if job.power is None else job.power
                drawn[name] = each(power, job.duration)
        totals = [Decimal()] * max(map(len, drawn.values()), default=0)
        for name, machine in machines.items():
            powers = chain(drawn.get(name, ()), repeat(machine.states[OFF]))
            totals = [t + Decimal(str(power)) for t, power in zip(totals, powers, strict=False)]
        return totals

    def _jobs(self, progress: Progress) -> list[Job]:
        planned = progress.planned or [None] * len(progress.orders)
        pairs = zip(progress.orders, planned, strict=True)
        return [self._job(order, span.start if span else None) for order, span in pairs]

    def _linked(self, orders: list[Order], jobs: list[Job]) -> Iterator[Job]:
        """The jobs with their modes and precedences. Each follows all jobs of a preceding row."""
        jobs_of_row = defaultdict[int, list[int]](list)
        for index, order in enumerate(orders):
            if not order.started:
                jobs_of_row[order.row].append(index)
        count = sum(len(jobs_of_row[row]) for order in orders for row, _ in order.waits)
        if count > _MOST_PRECEDENCES:
            reason = f"the loads of consecutive steps make more than {_MOST_PRECEDENCES:,} pairs"
            raise ask(f"{reason}, so the quantities may count pieces", "jobs.quantity=pieces")
        for order, job in zip(orders, jobs, strict=True):
            lags = dict[int, int]()
            for row, seconds in order.waits:
                lag = self._length(f"the wait before job {shown(order.name)}", seconds)
                lags |= dict.fromkeys(jobs_of_row[row], lag)
            lag_list = list(lags.values())
            yield replace(job, modes=self._modes(order), after=list(lags), lag=lag_list or 0)

    def _modes(self, order: Order) -> list[Mode]:
        """One for all its machines, or one for each where they differ."""
        if not order.variants:
            return [Mode(list(map(in_shop, order.machines)))]
        modes = []
        for name in order.machines:
            job = self._job(order.on(name), None)
            power = (
                self.inputs.machines[name].machine.states[PROC] if job.power is None else job.power
            )
            modes.append(Mode([in_shop(name)], job.duration, power))
        return modes

    def _spans(self, name: str, spans: Spans) -> Spans:
        return [
            (
                self._time(f"the start of {name}", begin, up=False),
                self._time(f"the end of {name}", min(end, self.grid.last), up=True),
            )
            for begin, end in spans
            if begin < self.grid.last and end > self.grid.first
        ]

    def _job(self, order: Order, planned: int | None) -> Job:
        name = f"job {shown(order.name)}"
        fixed = None if order.started else order.fixed_start
        seconds = round(order.remaining or order.seconds)
        terms: dict[str, Any] = {}
        if order.started:
            elapsed = self.grid.first - order.started.when
        else:
            elapsed = max(0, round(order.seconds) - seconds)
        if fixed:  # it takes all the steps that its real time touches
            terms["release"] = self._time(f"the fixed start of {name}", fixed.when, up=False)
            seconds += (fixed.when - self.grid.first) % self.grid.step
        duration = self._length(f"the rest of {name}" if elapsed else name, seconds)
        duration = min(duration, _MOST_HORIZONS * self.grid.count)  # it does not fit either way
        deadlines = []
        if order.started:
            deadlines.append(duration)
        elif fixed:
            deadlines.append(terms["release"] + duration)
        if order.release and not order.started:
            release = self._time(f"the release of {name}", order.release.when, up=True)
            terms["release"] = max(release, terms.get("release", 0))
        if order.deadline:
            hard = self._time(f"the deadline of {name}", order.deadline.when, up=False)
            if order.late_cost is None and not order.started:
                deadlines.append(hard)
            else:
                hourly = Fraction(str(order.late_cost or 0))
                terms["due"] = (order.deadline.when - self.grid.first) // self.grid.step
                terms["late_cost"] = self._amount(hourly * self.grid.step / 3600)
        if order.firm_deadline and not order.started:
            deadlines.append(max(0, order.firm_deadline.when - self.grid.first) // self.grid.step)
        if self.inputs.move_cost and (start := self.interval_of(planned)) is not None:
            terms |= {"planned_start": start, "move_cost": self._amount(self.inputs.move_cost)}
        power = self._power(order, elapsed, duration)
        return Job(duration, power, deadline=min(deadlines, default=None), name=order.name, **terms)

    def _power(self, order: Order, elapsed: int, duration: int) -> Number | list[Number] | None:
        if not isinstance(order.power, tuple):
            return order.power
        powers, exact = curve_on(order.power, elapsed, self.grid.step, duration)
        if not exact:
            self.notes.append(
                f"job {shown(order.name)} has its higher power in a step that holds two"
            )
        return powers

    def _amount(self, money: Number | Fraction) -> Number:
        """Money, in the shop's units."""
        return number("a cost", Fraction(str(money)) / self.scale.cost_factor)

    def _length(self, name: str, seconds: int) -> int:
        step = self.grid.step
        steps = -(-seconds // step)
        if seconds % step:
            self.notes.append(
                f"{name} takes {spelt(seconds)}, which was rounded up to {spelt(steps * step)} to "
                "fit the grid"
            )
        return steps

    def _time(self, name: str, when: int, up: bool) -> int:
        grid = self.grid
        time, off_grid = divmod(max(0, when - grid.first), grid.step)
        if up and off_grid:
            time += 1
        if off_grid and when < grid.last:
            moved = written(grid.first + time * grid.step, grid.zone)
            self.notes.append(
                f"{name}, {written(when, grid.zone)}, was moved to {moved} to fit the grid"
            )
        return time


def in_shop(machine: str) -> str:
    """A machine's name in a `Shop`, where even the only one needs one."""
    return machine or "machine"


def _from(first: int, spans: Spans) -> Spans:
    return [(max(begin, first), end) for begin, end in spans if end > first]


def check_pieces(orders: list[Order], step: int) -> None:
    """Refuse a quantity that looks like pieces, each of which the grid would make much longer."""
    for order in orders:
        copies = order.presumed_loads
        added = -round(order.seconds) % step  # to each copy, by rounding it up
        many_grow_by_a_tenth = copies >= 10 and added > order.seconds / 10
        several_double = copies > 2 and added > order.seconds
        if many_grow_by_a_tenth or several_double:
            raise ask(
                f"job {shown(order.name)}: as {copies} separate jobs of {spelt(order.seconds)}, "
                f"each rounded up to a step of {spelt(step)}, the order would take "
                f"{spelt(copies * added)} too long. Its quantity may count pieces",
                "jobs.quantity=pieces",
                "jobs.quantity=jobs",
                "jobs.quantity=ignore",
            )
