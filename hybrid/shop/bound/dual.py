"""The Lagrangian bound of a shop.

Each job type j gets a multiplier λ[j], and the rules put prices on the resources, such as power.
The classes of machines and the rules then fall apart:

    bound = Σ λ[j] · n[j]
          + Σ over the classes of (its machines) · (its shortest path at those prices, less λ for
            each job that it runs)
          + Σ over the rules of the value of their multipliers

Its maximum is the bound of the linear program. L-BFGS maximises a smoothed version at ever lower
temperatures, and the exact version is then evaluated at that point.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.common.lbfgs import Point, ascend
from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.shop.bound.link_prices import LinkPrices
from hybrid.shop.bound.paths import FAR, Sweep
from hybrid.shop.bound.sweeps import Sweeper
from hybrid.shop.columns import Columns
from hybrid.shop.flow.flow import Flow
from hybrid.shop.rules.rule import POWER, Multipliers
from hybrid.spaces.costs import INFINITE

_BYTES_PER_NODE = 32
_BYTES_PER_COLUMN = 200  # at the peak, while they are made and sorted
# Set by trial. Temperatures are shares of a usual job's cost.
_FIRST_TEMPERATURE = 0.015
_COOLING = 0.35
_FIRST_SHARES = 0.2, 0.4, 0.7, 1.0
_TEMPERATURES_WITHIN = 0.01, 0.003
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 10
# A round ends once `_PATIENCE` steps have gained less than a share of the bound. The last round is
# the one that gains less than that. A lower share gives a higher bound, but later, so it falls.
_MOST_STEPS = 150
_PATIENCE = 8
_FIRST_GAIN, _LEAST_GAIN = 4e-4, 2e-5
_GAIN_DECAY = 0.35  # from round to round
_GAIN_WITHIN = 1e-4
_STEPS_BETWEEN_BOUNDS = 24  # the exact bound takes about as long as two steps


def columns_within(most_bytes: int) -> int:
    """About how many columns the bound can have in so much memory."""
    return most_bytes // (_BYTES_PER_COLUMN + _BYTES_PER_NODE)


def bytes_needed(flow: Flow) -> int:
    """The memory for all of a flow's columns, and the bound on them."""
    return flow.most_columns * _BYTES_PER_COLUMN + flow.node_count * _BYTES_PER_NODE


class Duals(NamedTuple):
    """Multipliers with their bound, and what reduced-cost fixing needs.

    A schedule that has a column costs at least `bound` + before[tail] + its cost + after[head].
    """

    bound: float
    prices: Floats  # of power
    multipliers: Floats  # by job type
    before: Floats  # by node
    after: Floats  # by node, less its class's shortest path
    reduced_cost: Floats  # by column: that sum without the bound

    def columns_below(self, cost: int) -> int:
        """About how many columns could be in a schedule that costs less."""
        return int(np.count_nonzero(self.reduced_cost <= cost - 1 - self.bound))


class ShopDual:
    """Raises the bound step by step. `best` has the highest so far.

    A *position* has λ, and then the multipliers of each rule.
    """

    def __init__(self, flow: Flow, columns: Columns, stop: Ints) -> None:
        self.flow = flow
        self.columns = columns
        self.sweeper = Sweeper(flow, columns)
        self.stop = stop
        problem = flow.problem
        types = len(flow.jobs)
        self.rules: list[tuple[Multipliers, slice]] = []
        self.spread = 1 / np.sqrt(flow.jobs)
        for rule in problem.rules:
            for multipliers in rule.multipliers(problem.scales):
                first = len(self.spread)
                self.spread = np.append(self.spread, multipliers.spread)
                self.rules.append((multipliers, slice(first, len(self.spread))))
        self.is_coupled = bool(self.rules)
        self.links = LinkPrices(flow, columns)
        self.of_links = slice(len(self.spread), None)
        self.position = np.append(np.zeros(len(self.spread)), self.links.first_position)
        self.spread = np.append(self.spread, self.links.spread)
        self.forbidden: Floats = np.zeros(len(columns.head))
        # With λ alone, steps are few, and a proof needs exact reduced costs.
        self.least_gain = _FIRST_GAIN if len(self.spread) > types else _LEAST_GAIN

        self.best = self._first_duals()
        self.temperature = _FIRST_TEMPERATURE * problem.scales.cost
        self.rounds_done = 0

    def _first_duals(self) -> Duals:
        """Each λ begins at the same share of the way from its job's least cost to its mean."""
        types = len(self.flow.jobs)
        least, mean = self.sweeper.costs_by_type(self._sweep(self.position, 0.0))
        self.position[:types] = least
        best = self._exact(self.position)
        for share in _FIRST_SHARES:
            self.position[:types] = least + share * (mean - least)
            duals = self._exact(self.position)
            if duals.bound <= best.bound or self.stop[0]:
                break
            best = duals
        self.position[:types] = best.multipliers
        return best

    @property
    def bound(self) -> int:
        """No schedule costs less."""
        return min(INFINITE, math.ceil(self.best.bound))

    def rounds(self) -> Iterator[bool]:
        """Yield after each step, and True whenever `best` has been brought up to date."""
        yield True
        while self.rounds_done < _MOST_ROUNDS and len(self.position):
            before = self.best.bound
            for has_news in self._round(self.temperature):
                if has_news:
                    self._update_best()
                yield has_news
            for multipliers, _ in self.rules:
                multipliers.end_round()
            self.rounds_done += 1
            self._update_best()
            yield True
            has_converged = 0 <= self.best.bound - before < self.least_gain * abs(before)
            if has_converged and self.rounds_done > _FEWEST_ROUNDS:
                return
            self.temperature *= _COOLING
            self.least_gain = max(_LEAST_GAIN, _GAIN_DECAY * self.least_gain)

    def within(self, is_forbidden: NDArray[np.bool_], position: Floats) -> Iterator[float]:
        """Yield a bound on the schedules without some columns, after each step from a position.

        `best` stays that of all schedules.
        """
        self.forbidden = np.where(is_forbidden, FAR, 0.0)
        self.position = position
        self.least_gain = _GAIN_WITHIN
        bound = -math.inf
        for share in _TEMPERATURES_WITHIN:
            for has_news in self._round(share * self.flow.problem.scales.cost):
                if has_news:
                    bound = max(bound, self._exact(self.position).bound)
                yield bound
            for multipliers, _ in self.rules:
                multipliers.end_round()
            bound = max(bound, self._exact(self.position).bound)
            yield bound

    def shares(self) -> Floats:
        """Each column's share of the flow into its head, at the position reached."""
        return self._sweep(self.position, self.temperature).share

    def _round(self, temperature: float) -> Iterator[bool]:
        """Yield after each step whether the exact bound is due."""

        def evaluate(position: Floats) -> Point | None:
            return None if self.stop[0] else self._smoothed(position, temperature)

        first = self._smoothed(self.position, temperature)
        values = []
        for point in islice(ascend(evaluate, first, temperature, self.spread), _MOST_STEPS):
            self.position = point.position
            values.append(point.value)
            if len(values) > _PATIENCE:
                gain = point.value - values[-1 - _PATIENCE]
                if gain < self.least_gain * abs(point.value):
                    return
            yield len(values) % _STEPS_BETWEEN_BOUNDS == 0

    def _update_best(self) -> None:
        self.best = max(self.best, self._exact(self.position), key=lambda duals: duals.bound)

    def _prices(self, position: Floats) -> Floats:
        """By resource and interval."""
        shop = self.flow.problem.arrays
        prices = np.zeros((shop.resources.kinds, shop.horizon))
        prices[POWER] = shop.meter.price
        for multipliers, entries in self.rules:
            multipliers.add_prices(position[entries], prices)
        return prices

    def _sweep(self, position: Floats, temperature: float) -> Sweep:
        multipliers = position[: len(self.flow.jobs)]
        surcharge = self.forbidden.copy()
        self.links.add_surcharges(position[self.of_links], surcharge)
        return self.sweeper.forwards(self._prices(position), multipliers, surcharge, temperature)

    def _value_of_paths(self, position: Floats, sweep: Sweep) -> float:
        flow = self.flow
        of_jobs = position[: len(flow.jobs)] @ flow.jobs
        return float(of_jobs + sweep.distance[flow.sinks] @ flow.supply)

    def _smoothed(self, position: Floats, temperature: float) -> Point:
        sweep = self._sweep(position, temperature)
        jobs_run, usage, by_column = self.sweeper.spread(sweep)
        value = self._value_of_paths(position, sweep)
        gradients = [self.flow.jobs - jobs_run]
        for multipliers, entries in self.rules:
            of_rule, gradient = multipliers.smoothed(position[entries], temperature, usage)
            value += of_rule
            gradients.append(gradient)
        gradients.append(self.links.gradient(position[self.of_links], by_column))
        return Point(position, value, np.concatenate(gradients))

    def _exact(self, position: Floats) -> Duals:
        columns = self.columns
        sweep = self._sweep(position, 0.0)
        after = self.sweeper.backwards(sweep)
        value = self._value_of_paths(position, sweep)
        for multipliers, entries in self.rules:
            value += multipliers.value(position[entries])
        return Duals(
            bound=value - self._rounding_error(position, sweep),
            prices=self._prices(position)[POWER],
            multipliers=position[: len(self.flow.jobs)].copy(),
            before=sweep.distance,
            after=after,
            reduced_cost=sweep.distance[columns.tail] + sweep.cost + after[columns.head],
        )

    def _rounding_error(self, position: Floats, sweep: Sweep) -> float:
        """Each sum of floats is off by at most its number of terms × 2⁻⁵³ of its terms' sizes."""
        flow = self.flow
        problem = flow.problem
        apart = np.abs(position)  # so that no two multipliers cancel
        prices = self._prices(apart)
        sizes = np.abs(prices).sum(axis=1) @ np.array(problem.resources.most, float)
        sizes += 2 * problem.ceiling + np.abs(self.sweeper.pause_prices(sweep)).sum()
        sizes += self.links.size(position[self.of_links]) * problem.horizon
        sizes += self.sweeper.by_set(apart).max() * (flow.jobs.sum() + problem.horizon)
        return float(2.0**-50 * (problem.horizon + len(flow.jobs)) * flow.supply.sum() * sizes)
