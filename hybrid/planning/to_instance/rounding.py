"""Turns real times, lengths and money into intervals. What does not fit moves to the safe side."""

import math
from datetime import datetime, timedelta
from fractions import Fraction

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.units import parse_unit
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.working_times import Spans
from hybrid.model.errors import ask
from hybrid.model.timeline import Scale
from hybrid.model.values import Number, number, shown
from hybrid.planning.inputs import PlanInputs, SiteSeries
from hybrid.planning.to_instance.grid import Grid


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

    def interval_of(self, when: int | None) -> int | None:
        """The interval that begins at an instant, if any does."""
        time, off_grid = divmod((when or 0) - self.grid.first, self.grid.step)
        return time if time >= 0 and not off_grid else None

    def spans(self, name: str, spans: Spans) -> Spans:
        """Closed times, which move outwards."""
        return [
            (
                self.time(f"the start of {name}", begin, up=False),
                self.time(f"the end of {name}", min(end, self.grid.last), up=True),
            )
            for begin, end in spans
            if begin < self.grid.last and end > self.grid.first
        ]

    def amount(self, money: Number | Fraction) -> Number:
        """Money, in the shop's units."""
        return number("a cost", Fraction(str(money)) / self.scale.cost_factor)

    def lag(self, name: str, seconds: int) -> int:
        """A wait, or an overlap, which gets shorter."""
        if seconds >= 0:
            return self.length(f"the wait {name}", seconds)
        if seconds % self.grid.step:
            self.notes.append(f"the overlap {name} was rounded down to fit the grid")
        return -(-seconds // self.grid.step)

    def length(self, name: str, seconds: int) -> int:
        """In steps, rounded up."""
        step = self.grid.step
        steps = -(-seconds // step)
        if seconds % step:
            self.notes.append(
                f"{name} takes {spelt(seconds)}, which was rounded up to {spelt(steps * step)} to "
                "fit the grid"
            )
        return steps

    def time(self, name: str, when: int, up: bool) -> int:
        """The interval in which an instant lies, or the next one if it is rounded `up`."""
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
