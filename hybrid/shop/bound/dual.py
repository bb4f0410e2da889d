"""The Lagrangian bound of a shop.

Each job type j gets a multiplier λ[j], and each interval t an *effective price* π[t], at which the
machines buy their power from the site. The machines and the site then fall apart:

    bound = Σ λ[j] · n[j]
          + Σ over the classes of (its machines) · (its shortest path at π, less λ for each job run)
          + min over the peak's rise P and the powers x[t] that the limit and P allow of
                peak_price · P + Σ (bill[t](x[t]) - π[t] · x[t])

Its maximum is the bound of the linear program. Waits between jobs count only through the windows
that they leave. L-BFGS maximises a smoothed version at ever lower temperatures, and the exact
version is then evaluated at that point.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from hybrid.common.lbfgs import Point, ascend
from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.shop.bound.paths import FAR, Sweep, spread_flow, sweep_backwards, sweep_forwards
from hybrid.shop.columns import Columns, Flow
from hybrid.spaces.costs import INFINITE

_BYTES_PER_NODE = 32
_BYTES_PER_COLUMN = 200  # at the peak, while they are made and sorted
# Set by trial. Temperatures are shares of a usual job's cost.
_FIRST_TEMPERATURE, _COOLING = 0.03, 0.35
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 10
# A round ends once `_PATIENCE` steps have gained less than `_LEAST_GAIN` of the bound. The last
# round is the one that gains less than that. Lower values give a higher bound, but later.
_MOST_STEPS, _PATIENCE, _LEAST_GAIN = 150, 8, 4e-4
_LEAST_GAIN_WITHOUT_SITE = 2e-5  # then steps are few, and a proof needs exact reduced costs


def bytes_needed(flow: Flow) -> int:
    """The memory for all of a flow's columns, and the bound on them."""
    return flow.most_columns * _BYTES_PER_COLUMN + flow.node_count * _BYTES_PER_NODE


class Duals(NamedTuple):
    """Multipliers with their bound, and what reduced-cost fixing needs.

    A schedule that has a column costs at least `bound` + before[tail] + its cost + after[head].
    """

    bound: float
    prices: Floats
    multipliers: Floats  # by job type, and a last 0 for arcs
    before: Floats  # by node
    after: Floats  # by node, less its class's shortest path
    reduced_cost: Floats  # by column: that sum without the bound


class ShopDual:
    """Raises the bound step by step. `best` has the highest so far."""

    def __init__(self, flow: Flow, columns: Columns, stop: Ints) -> None:
        self.flow, self.columns, self.stop = flow, columns, stop
        problem, self.site = flow.problem, _Site(flow)
        self.plain_prices = problem.arrays.meter.price.astype(float)
        self.length, self.power = problem.usual_job
        self.unit = self.length * self.power * problem.usual_price
        self.is_coupled, types = problem.arrays.is_coupled, len(flow.jobs)
        self.least_gain = _LEAST_GAIN if self.is_coupled else _LEAST_GAIN_WITHOUT_SITE
        # The position is λ, and then by how much π lies above the prices, for a usual job's energy.
        self.position = np.zeros(types + problem.horizon * self.is_coupled)
        self.spread = np.ones(len(self.position))
        self.spread[:types] = 1 / np.sqrt(flow.jobs)
        self.spread[types:] = self.length / math.sqrt(flow.machines.sum())
        cheapest = np.full(types + 1, FAR)
        np.minimum.at(cheapest, columns.job_type, self._sweep(self.position, 0.0).cost)
        self.position[:types] = np.where(cheapest < FAR, cheapest, 0)[:types]
        self.best = self._exact(self.position)
        self.temperature, self.rounds_done = _FIRST_TEMPERATURE * self.unit, 0

    @property
    def bound(self) -> int:
        """No schedule costs less."""
        return min(INFINITE, math.ceil(self.best.bound))

    def rounds(self) -> Iterator[bool]:
        """Yield after each step, and True whenever `best` has been brought up to date."""
        yield True
        while self.rounds_done < _MOST_ROUNDS and len(self.position):
            before = self.best.bound
            yield from self._round(self.temperature)
            self.site.centre, self.rounds_done = self.site.rise, self.rounds_done + 1
            yield self._update_best()
            has_converged = 0 <= self.best.bound - before < self.least_gain * abs(before)
            if has_converged and self.rounds_done > _FEWEST_ROUNDS:
                return
            self.temperature *= _COOLING

    def shares(self) -> Floats:
        """Each column's share of the flow into its head, at the position reached."""
        return self._sweep(self.position, self.temperature).share

    def _round(self, temperature: float) -> Iterator[bool]:
        def evaluate(position: Floats) -> Point | None:
            return None if self.stop[0] else self._smoothed(position, temperature)

        values, first = [], self._smoothed(self.position, temperature)
        for point in islice(ascend(evaluate, first, temperature, self.spread), _MOST_STEPS):
            self.position = point.position
            values.append(point.value)
            if len(values) > _PATIENCE and values[-1] - values[
                -1 - _PATIENCE
            ] < self.least_gain * abs(values[-1]):
                return
            yield len(values) % (3 * _PATIENCE) == 0 and self._update_best()

    def _update_best(self) -> bool:
        self.best = max(self.best, self._exact(self.position), key=lambda own: own.bound)
        return True

    def _split(self, position: Floats) -> tuple[Floats, Floats]:
        types = len(self.flow.jobs)
        above = position[types:] / (self.length * self.power) if self.is_coupled else 0
        return np.append(position[:types], 0), self.plain_prices + above

    def _sweep(self, position: Floats, temperature: float) -> Sweep:
        (multipliers, prices), flow, columns = self._split(position), self.flow, self.columns
        cost, share = np.empty((2, len(columns.head)))
        sweep = Sweep(
            np.append(0, prices.cumsum()), multipliers, cost, share, np.full(flow.node_count, FAR)
        )
        sweep.distance[flow.sources] = 0
        sweep_forwards(columns, flow.profiles, sweep, temperature)
        return sweep

    def _smoothed(self, position: Floats, temperature: float) -> Point:
        flow, sweep = self.flow, self._sweep(position, temperature)
        arriving, runs = np.zeros(flow.node_count), np.zeros(len(sweep.multipliers))
        arriving[flow.sinks], steps = flow.machines, np.zeros(len(sweep.price_sums))
        spread_flow(self.columns, flow.profiles, sweep.share, arriving, runs, steps)
        value = sweep.multipliers[:-1] @ flow.jobs + sweep.distance[flow.sinks] @ flow.machines
        gradient = flow.jobs - runs[:-1]
        if self.is_coupled:
            energy = self.length * self.power
            of_site, sold = self.site.answer(self._split(position)[1], temperature / energy)
            value, gradient = (
                value + of_site,
                np.append(gradient, (steps.cumsum()[:-1] - sold) / energy),
            )
        return Point(position, float(value), gradient)

    def _exact(self, position: Floats) -> Duals:
        flow, columns, (multipliers, prices) = self.flow, self.columns, self._split(position)
        sweep, after = self._sweep(position, 0.0), np.full(flow.node_count, FAR)
        shortest = sweep.distance[flow.sinks]
        after[flow.sinks] = -shortest
        sweep_backwards(columns, sweep.cost, after)
        value = multipliers[:-1] @ flow.jobs + shortest @ flow.machines
        value += self.site.answer(prices, 0.0)[0] if self.is_coupled else 0
        # Each sum of floats is off by at most its number of terms × 2⁻⁵³ of its terms' sizes.
        problem = flow.problem
        sizes = np.abs(prices).sum() * problem.arrays.meter.headroom.max() + problem.ceiling
        sizes += np.abs(multipliers).max() * (flow.jobs.sum() + problem.horizon)
        error = 2.0**-50 * (problem.horizon + len(flow.jobs)) * flow.machines.sum() * sizes
        reduced_cost = sweep.distance[columns.tail] + sweep.cost + after[columns.head]
        return Duals(float(value - error), prices, multipliers, sweep.distance, after, reduced_cost)


class _Site:
    """The site's part of the bound. Its bill has one slope up to the surplus, and one beyond."""

    def __init__(self, flow: Flow) -> None:
        shop = flow.problem.arrays
        price, surplus, sell_price, headroom = (values.astype(float) for values in shop.meter)
        self.kink, self.most = np.minimum(surplus, headroom), headroom
        # Where a surplus is dearer than the grid, the straight line lies below the bill.
        line = price + (sell_price - price) * self.kink / np.maximum(1, headroom)
        self.slopes = np.where(sell_price <= price, [sell_price, price], line)
        self.below_peak, self.peak_price = shop.below_peak, shop.peak_price
        rises = np.append(self.kink, self.most) - np.tile(self.below_peak, 2)
        self.by_rise = np.argsort(rises)
        self.rises = rises[self.by_rise]  # at which an interval's gain from a higher peak drops
        self.centre = self.rise = 0.0
        self.stiffness = shop.peak_price / flow.problem.usual_job[1]

    def answer(self, prices: Floats, smoothing: float) -> tuple[float, Floats]:
        """The least that the site pays if it sells at these prices, and what it sells.

        With `smoothing`, the peak's rise is also held near `centre`, as in a proximal method.
        """
        margins = prices - self.slopes
        gains, shares = np.maximum(margins, 0), 0 * margins
        if smoothing:
            gains = smoothing * np.logaddexp(0, margins / smoothing)
            shares = 0.5 + 0.5 * np.tanh(margins / (2 * smoothing))
        most, paid = self.most, 0.0
        if self.peak_price:
            stiffness = self.stiffness if smoothing else 1e-30
            drops = np.append(gains[0] - gains[1], gains[1])[self.by_rise]
            wanted = self.centre + (drops[::-1].cumsum()[::-1] - self.peak_price) / stiffness
            rise = max(
                0, np.minimum(wanted, self.rises).max(), self.centre - self.peak_price / stiffness
            )
            most, paid = np.minimum(most, self.below_peak + rise), self.peak_price * rise
            if smoothing:
                self.rise, paid = rise, paid + stiffness / 2 * (rise - self.centre) ** 2
        cheap = np.minimum(self.kink, most)
        value = paid - cheap @ gains[0] - (most - cheap) @ gains[1]
        return float(value), cheap * shares[0] + (most - cheap) * shares[1]
