"""The shortest paths of a whole flow at given prices, and what they use.

The pauses are swept first. Each one's distance is then the price that work pays for crossing it.
"""

import numpy as np

from hybrid.jit import Floats
from hybrid.shop.bound.paths import FAR, Spread, Sweep, spread_flow, sweep_backwards, sweep_forwards
from hybrid.shop.columns import Columns
from hybrid.shop.flow.flow import Flow


class Sweeper:
    """Prices and usage are by resource and interval, and multipliers by job type."""

    def __init__(self, flow: Flow, columns: Columns) -> None:
        shop = flow.problem.arrays
        self.flow = flow
        self.columns = columns
        self.sets = flow.works.sets
        self.set_count = len(self.sets.begin) - 1
        self._set_of_entry = np.repeat(np.arange(self.set_count), np.diff(self.sets.begin))
        self._stride = shop.horizon + 1
        self._in_pauses = 0, int(np.searchsorted(columns.head, flow.classes[0].first_node))
        self._others = self._in_pauses[1], len(columns.head)
        # A pause's price lies in its first interval, in its class's resource for pauses.
        self._pause_cells = shop.resources.kinds + flow.class_of_pause, shop.pauses.first
        # The spans of the further rows' ticks, as places in the running sums of the resources.
        row_begin = flow.rows.resource[flow.rows.plain :, None] * self._stride
        self._first, self._last = row_begin + flow.rows.first, row_begin + flow.rows.last

    def forwards(
        self, prices: Floats, multipliers: Floats, surcharge: Floats, temperature: float
    ) -> Sweep:
        """The soft shortest paths, or the exact ones at temperature 0. It uses up `surcharge`."""
        flow = self.flow
        columns = self.columns
        plain = flow.rows.plain
        sums = np.zeros((len(flow.rows.resource), self._stride))
        np.cumsum(prices, axis=1, out=sums[: len(prices), 1:])
        sweep = Sweep(
            stride=self._stride,
            price_sums=sums.ravel(),
            multipliers=self.by_set(multipliers),
            cost=surcharge,
            share=np.empty(len(columns.head)),
            distance=np.full(flow.node_count, FAR),
        )
        sweep.distance[flow.sources] = 0
        if len(flow.pause_sources):
            sweep.distance[flow.pause_sources] = 0
            sweep_forwards(columns, flow.profiles, sweep, temperature, *self._in_pauses)
            sums[:, 1:][self._pause_cells] = self.pause_prices(sweep)
            sums[len(prices) : plain] = sums[len(prices) : plain].cumsum(axis=1)
            by_tick = sweep.price_sums[self._last] - sweep.price_sums[self._first]
            np.cumsum(by_tick, axis=1, out=sums[plain:, 1:])
        sweep_forwards(columns, flow.profiles, sweep, temperature, *self._others)
        return sweep

    def backwards(self, sweep: Sweep) -> Floats:
        """Each node's distance to its sink, less the length of the shortest path to that sink."""
        flow = self.flow
        after = np.full(flow.node_count, FAR)
        after[flow.sinks] = -sweep.distance[flow.sinks]
        after[flow.pause_sinks] = -self.pause_prices(sweep)
        sweep_backwards(self.columns, sweep.cost, after)
        return after

    def spread(self, sweep: Sweep) -> tuple[Floats, Floats, Floats]:
        """How many jobs of each type the soft paths run, their usage, and each column's flow."""
        flow = self.flow
        plain = flow.rows.plain
        steps = np.zeros((len(flow.rows.resource), self._stride))
        spread = Spread(
            arriving=np.zeros(flow.node_count),
            sets_run=np.zeros(self.set_count + 1),
            by_column=np.zeros(len(sweep.cost)),
            usage_steps=steps.ravel(),
        )
        spread.arriving[flow.sinks] = flow.supply
        spread_flow(self.columns, flow.profiles, sweep, spread, *self._others)
        if len(flow.pause_sources):
            by_tick = steps[plain:, :-1].cumsum(axis=1).ravel()
            for cells, sign in (self._first, 1), (self._last, -1):
                steps += sign * np.bincount(cells.ravel(), by_tick, steps.size).reshape(steps.shape)
            spread.arriving[flow.pause_sinks] = steps[:plain].cumsum(axis=1)[self._pause_cells]
            spread_flow(self.columns, flow.profiles, sweep, spread, *self._in_pauses)
        by_entry = self.sets.amount * spread.sets_run[self._set_of_entry]
        jobs_run = np.bincount(self.sets.job_type, by_entry, len(flow.jobs)).astype(float)
        usage = steps[: flow.problem.arrays.resources.kinds, :-1].cumsum(axis=1)
        return jobs_run, usage, spread.by_column

    def by_set(self, multipliers: Floats) -> Floats:
        """The sum over each job set, and a last 0 for `NO_JOBS`."""
        by_entry = self.sets.amount * multipliers[self.sets.job_type]
        return np.bincount(self._set_of_entry, by_entry, self.set_count + 1).astype(float)

    def pause_prices(self, sweep: Sweep) -> Floats:
        """Any price is a relaxation for a pause that no path gets through."""
        distance = sweep.distance[self.flow.pause_sinks]
        return np.where(distance < FAR / 2, distance, self.flow.problem.ceiling)

    def costs_by_type(self, sweep: Sweep) -> tuple[Floats, Floats]:
        """The least that a job of each type pays, and the mean over the starts of its cheapest set.

        The jobs of a set pay alike. Both are 0 for a type without a column.
        """
        job_set = self.columns.job_set
        least = np.full(self.set_count + 1, np.inf)
        np.minimum.at(least, job_set, sweep.cost)
        counts = np.bincount(job_set + 1, minlength=self.set_count + 1)[1:]
        sums = np.bincount(job_set + 1, sweep.cost, self.set_count + 1)[1:]
        mean = np.divide(sums, counts, out=np.full(self.set_count, np.inf), where=counts > 0)
        return self._least_by_type(least), self._least_by_type(mean)

    def _least_by_type(self, by_set: Floats) -> Floats:
        jobs = self.by_set(np.ones(len(self.flow.jobs)))
        by_type = np.full(len(self.flow.jobs), np.inf)
        by_entry = by_set[self._set_of_entry] / jobs[self._set_of_entry]
        np.minimum.at(by_type, self.sets.job_type, by_entry)
        return np.where(by_type < np.inf, by_type, 0)
