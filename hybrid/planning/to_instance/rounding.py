"""Puts a situation on a grid. Whatever does not fit is rounded to the safe side."""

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


class Fitting:
    """The problem in intervals, how its numbers turn back into time and money, and what moved."""

    def __init__(self, inputs: PlanInputs, grid: Grid, progress: Progress) -> None:
        self.grid = grid
        self.roundings: list[str] = []
        prices, machine = inputs.prices, inputs.machine
        # An interval's price is the sum over its equal parts, since a mean may not be exact.
        own, offset = 60 * prices.step_minutes, grid.first - prices.span[0]
        part = math.gcd(own, grid.step, offset, 3600)
        sums: list[Any] = [
            sum(prices.prices[when // own] for when in range(begin, begin + grid.step, part))
            for begin in range(offset, offset + grid.count * grid.step, grid.step)
        ]
        unit, firm = parse_unit(prices.unit), inputs.firm_until
        self.scale = Scale(
            datetime.fromtimestamp(grid.first, grid.zone),
            timedelta(seconds=grid.step),
            Fraction(part, grid.step),
            unit.name,
            unit.per_kwh * Fraction(part, 3600),
            inputs.currency,
            None if firm is None else max(0, (firm - grid.first) // grid.step),
            inputs.limit,
        )
        moves = [
            replace(
                move,
                time=self._length(f"the transition {move.label}", move.time),
                cost=self._amount(move.cost),
            )
            for move in machine.transitions
        ]
        closed = [
            (
                self._time("the start of a closed time", begin, False),
                self._time("the end of a closed time", min(end, grid.last), True),
            )
            for begin, end in inputs.closed
            if begin < grid.last and end > grid.first
        ]
        jobs = [self._job(order) for order in progress.orders]
        # What has begun is a fact, even if it breaks a shift or the limit.
        begun: list[Number] = []
        for job, order in zip(jobs, progress.orders, strict=True):
            if order.started:
                begun += each(
                    machine.states[PROC] if job.power is None else job.power, job.duration
                )
        closed = [(max(begin, len(begun)), end) for begin, end in closed if end > len(begun)]
        site = site_on(inputs, grid, grid.step // part, begun, self.roundings.append)
        machine = Machine(machine.states, moves)
        self.instance = Instance(sums, machine, jobs, closed, progress.state, site=site)

    def _job(self, order: Order) -> Job:
        name, release, deadline = f"job {shown(order.name)}", order.release, order.deadline
        elapsed = self.grid.first - order.started.when if order.started else 0
        rest = f"the rest of {name}" if elapsed else name
        job = Job(self._length(rest, round(order.seconds) - elapsed), name=order.name)
        if isinstance(order.power, tuple):
            powers, exact = curve_on(order.power, elapsed, self.grid.step, job.duration)
            self.roundings += [f"{name} has its higher power in a step that holds two"] * (
                not exact
            )
            job = replace(job, power=powers)
        else:
            job = replace(job, power=order.power)
        if deadline:
            hard = self._time(f"the deadline of {name}", deadline.when, False)
            if order.late_cost is None and not order.started:
                job = replace(job, deadline=hard)
            else:
                hourly = Fraction(str(order.late_cost or 0))
                due = (deadline.when - self.grid.first) // self.grid.step
                job = replace(job, due=due, late_cost=self._amount(hourly * self.grid.step / 3600))
        if order.started:
            return replace(job, deadline=job.duration)
        if release:
            job = replace(job, release=self._time(f"the release of {name}", release.when, True))
        return job

    def _amount(self, money: Number | Fraction) -> Number:
        """Money, in the instance's units."""
        return number("a cost", Fraction(str(money)) / self.scale.cost_factor)

    def _length(self, name: str, seconds: int) -> int:
        steps, step = -(-seconds // self.grid.step), self.grid.step
        if seconds % step:
            self.roundings.append(
                f"{name} takes {spelt(seconds)}, which was rounded up to {spelt(steps * step)} to "
                "fit the grid"
            )
        return steps

    def _time(self, name: str, when: int, up: bool) -> int:
        grid = self.grid
        time, rest = divmod(max(0, when - grid.first), grid.step)
        time += bool(up and rest)
        if rest and when < grid.last:
            moved = written(grid.first + time * grid.step, grid.zone)
            self.roundings.append(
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
