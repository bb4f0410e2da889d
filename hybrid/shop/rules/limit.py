"""The site's limit, and its surplus: what ties the machines' powers together.

In the search, the limit is the capacity of the first resource, and the surplus bends the price.

In the bound, each interval t gets an *effective price* π[t], at which the machines buy from the
site. The site's own part of the bound is then

    min over the powers x[t] that the limit allows of  Σ (bill[t](x[t]) - π[t] · x[t])

In the ILP, u[t] is the power that comes from the surplus, and v[t] that from the grid:

    Σ power[c, t] · y[c] = u[t] + v[t] ≤ headroom[t],  and u[t] ≤ surplus[t]

Where a surplus is dearer than the grid, a binary variable makes u[t] fill up first.
"""

import math
from collections.abc import Iterator

import numpy as np

from hybrid.jit import Floats
from hybrid.mip.milp import UNBOUNDED
from hybrid.model.integers import Integers, integers
from hybrid.model.shop import is_coupled
from hybrid.model.site import Site
from hybrid.shop.rules.resources import smooth_gains
from hybrid.shop.rules.rule import POWER, ColumnModel, Multipliers, Rule, Scales


class LimitRule(Rule):
    """It adds nothing where the machines do not affect each other's costs."""

    fields = {Site: {"load", "sell_price", "limit"}}

    def multipliers(self, scales: Scales) -> Iterator[Multipliers]:
        numbers = integers(self.shop)
        has_two_prices = ((numbers.surplus > 0) & (numbers.sell_price != numbers.prices)).any()
        if has_two_prices or numbers.headroom.min() < numbers.most_drawn:
            yield _EffectivePrices(numbers, scales)

    def add_rows(self, model: ColumnModel) -> None:
        if not is_coupled(self.shop):
            return
        numbers = integers(self.shop)
        builder = model.builder
        headroom = numbers.headroom
        surplus = np.minimum(numbers.surplus, headroom)
        known = model.known_usage(POWER)
        covered = np.minimum(known, surplus)
        from_surplus = builder.variables(
            "u",
            numbers.sell_price - model.power_prices,
            surplus,
            covered,
            is_whole=False,
            in_power=True,
        )
        from_grid = builder.variables(
            "v",
            numbers.prices - model.power_prices,
            headroom - surplus,
            known - covered,
            is_whole=False,
            in_power=True,
        )
        model.site_power = from_surplus, from_grid
        drawn = builder.rows("drawn", np.zeros_like(known), 0, in_power=True)
        builder.put(drawn, from_surplus, -1)
        builder.put(drawn, from_grid, -1)
        column, time, power = model.usage(POWER)
        builder.put(drawn[time], column, power)

        is_dearer = numbers.sell_price > numbers.prices
        times = np.flatnonzero(is_dearer & (surplus > 0) & (surplus < headroom))
        if len(times):
            nothing = np.zeros_like(times)
            is_used_up = builder.variables("used_up", nothing, 1, known[times] > surplus[times])
            filled = builder.rows("filled", nothing, UNBOUNDED, in_power=True)
            allowed = builder.rows("allowed", -UNBOUNDED, nothing, in_power=True)
            builder.put(filled, from_surplus[times], 1)
            builder.put(filled, is_used_up, -surplus[times])
            builder.put(allowed, from_grid[times], 1)
            builder.put(allowed, is_used_up, (surplus - headroom)[times])


class _EffectivePrices(Multipliers):
    """A position is by how much π lies above the prices, for a usual job's energy.

    The site's bill has one slope up to the surplus, and one beyond that kink.
    """

    def __init__(self, numbers: Integers, scales: Scales) -> None:
        self.price = numbers.prices.astype(float)
        most = numbers.headroom.astype(float)
        kink = np.minimum(numbers.surplus, most)
        sell_price = numbers.sell_price.astype(float)
        # Where a surplus is dearer than the grid, the straight line lies below the bill.
        line = self.price + (sell_price - self.price) * kink / np.maximum(1, most)
        self.slopes = np.where(sell_price <= self.price, [sell_price, self.price], line)
        self.widths = np.array([kink, most - kink])
        self.energy = scales.length * scales.power
        self.spread = np.full(len(most), scales.length / math.sqrt(scales.machines))

    def add_prices(self, position: Floats, prices: Floats) -> None:
        prices[POWER] += position / self.energy

    def value(self, position: Floats) -> float:
        return -float((self.widths * np.maximum(self._margins(position), 0)).sum())

    def smoothed(self, position: Floats, temperature: float, usage: Floats) -> tuple[float, Floats]:
        gains, shares = smooth_gains(self._margins(position), temperature / self.energy)
        sold = (self.widths * shares).sum(axis=0)
        return -float((self.widths * gains).sum()), (usage[POWER] - sold) / self.energy

    def _margins(self, position: Floats) -> Floats:
        """What the site gains on each unit that it sells, below and above the kink."""
        margins: Floats = self.price + position / self.energy - self.slopes
        return margins
