"""Turns real times, lengths and money into intervals. What does not fit moves to the safe side."""

import math
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.units import parse_unit
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order
from hybrid.model.errors import InputError
from hybrid.model.instance import PROC, Instance, Job, Machine, each
from hybrid.model.timeline import Scale
from hybrid.model.values import Number, number, shown
from hybrid.planning.to_instance.grid import Grid
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.progress import Progress
from hybrid.planning.to_instance.site import curve_on, site_on


class Rounding:
    """Puts things on one grid, and keeps a note of each that had to move."""

    def __init__(self, inputs: PlanInputs, grid: Grid) -> None:
        self.inputs, self.grid = inputs, grid
        self.notes: list[str] = []
        # An interval's price is the sum over its equal parts, since a mean may not be exact.
        offset = grid.first - inputs.prices.span[0]
        self.part = math.gcd(60 * inputs.prices.step_minutes, grid.step, offset, 3600)
        unit, firm = parse_unit(inputs.prices.unit), inputs.firm_until
        self.scale = Scale(
            start=datetime.fromtimestamp(grid.first, grid.zone),
            step=timedelta(seconds=grid.step),
            price_factor=Fraction(self.part, grid.step),
            price_unit=unit.name,
            cost_factor=unit.per_kwh * Fraction(self.part, 3600),
            currency=inputs.currency,
            forecast_from=None if firm is None else max(0, (firm - grid.first) // grid.step),
            limit=inputs.limit,
        )

    def instance(self, progress: Progress) -> Instance:
        """The problem in intervals."""
        machine, closed = self._machine(self.inputs.machine), self._closed(self.inputs.closed)
        jobs = [self._job(order) for order in progress.orders]
        # What has begun is a fact, even if it breaks a shift or the limit.
        begun: list[Number] = []
        for job, order in zip(jobs, progress.orders, strict=True):
            if order.started:
                power = machine.states[PROC] if job.power is None else job.power
                begun += each(power, job.duration)
        closed = [(max(begin, len(begun)), end) for begin, end in closed if end > len(begun)]
        site = site_on(
            self.inputs, self.grid, self.grid.step // self.part, begun, self.notes.append
        )
        return Instance(self._prices(), machine, jobs, closed, progress.state, site=site)

    def _prices(self) -> list[Any]:
        prices, grid = self.inputs.prices, self.grid
        own_step, offset = 60 * prices.step_minutes, grid.first - prices.span[0]
        return [
            sum(prices.prices[at // own_step] for at in range(begin, begin + grid.step, self.part))
            for begin in range(offset, offset + grid.count * grid.step, grid.step)
        ]

    def _machine(self, machine: Machine) -> Machine:
        transitions = [
            replace(
                move,
                time=self._length(f"the transition {move.label}", move.time),
                cost=self._amount(move.cost),
            )
            for move in machine.transitions
        ]
        return Machine(machine.states, transitions)

    def _closed(self, spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
        return [
            (
                self._time("the start of a closed time", begin, up=False),
                self._time("the end of a closed time", min(end, self.grid.last), up=True),
            )
            for begin, end in spans
            if begin < self.grid.last and end > self.grid.first
        ]

    def _job(self, order: Order) -> Job:
        name, release, deadline = f"job {shown(order.name)}", order.release, order.deadline
        elapsed = self.grid.first - order.started.when if order.started else 0
        rest = f"the rest of {name}" if elapsed else name
        job = Job(self._length(rest, round(order.seconds) - elapsed), name=order.name)
        if isinstance(order.power, tuple):
            powers, exact = curve_on(order.power, elapsed, self.grid.step, job.duration)
            if not exact:
                self.notes.append(f"{name} has its higher power in a step that holds two")
            job = replace(job, power=powers)
        else:
            job = replace(job, power=order.power)
        if deadline:
            hard = self._time(f"the deadline of {name}", deadline.when, up=False)
            if order.late_cost is None and not order.started:
                job = replace(job, deadline=hard)
            else:
                hourly = Fraction(str(order.late_cost or 0))
                due = (deadline.when - self.grid.first) // self.grid.step
                job = replace(job, due=due, late_cost=self._amount(hourly * self.grid.step / 3600))
        if order.started:
            return replace(job, deadline=job.duration)
        if release:
            job = replace(job, release=self._time(f"the release of {name}", release.when, up=True))
        return job

    def _amount(self, money: Number | Fraction) -> Number:
        """Money, in the instance's units."""
        return number("a cost", Fraction(str(money)) / self.scale.cost_factor)

    def _length(self, name: str, seconds: int) -> int:
        steps, step = -(-seconds // self.grid.step), self.grid.step
        if seconds % step:
            self.notes.append(
                f"{name} takes {spelt(seconds)}, which was rounded up to {spelt(steps * step)} to "
                "fit the grid"
            )
        return steps

    def _time(self, name: str, when: int, up: bool) -> int:
        grid = self.grid
        time, rest = divmod(max(0, when - grid.first), grid.step)
        if up and rest:
            time += 1
        if rest and when < grid.last:
            moved = written(grid.first + time * grid.step, grid.zone)
            self.notes.append(
                f"{name}, {written(when, grid.zone)}, was moved to {moved} to fit the grid"
            )
        return time


def check_pieces(orders: list[Order], step: int) -> None:
    """Refuse a quantity that looks like pieces, each of which the grid would make much longer."""
    for order in orders:
        copies, added = order.presumed_copies, -round(order.seconds) % step
        if (copies >= 10 and added > order.seconds / 10) or (copies > 2 and added > order.seconds):
            raise InputError(
                f"job {shown(order.name)}: as {copies} separate jobs of {spelt(order.seconds)}, "
                f"each rounded up to a step of {spelt(step)}, the order would take "
                f"{spelt(copies * added)} too long; if its quantity counts pieces, give --quantity "
                "pieces, or else --quantity jobs"
            )
