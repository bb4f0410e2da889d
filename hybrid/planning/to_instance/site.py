"""The site's series, its limit and the jobs' curves, on a plan's grid."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Curve
from hybrid.inputs.series.power import WATT
from hybrid.inputs.series.series import Prices
from hybrid.model.errors import InputError
from hybrid.model.site import Site
from hybrid.model.values import Number
from hybrid.planning.inputs import PlanInputs, SiteSeries
from hybrid.planning.to_instance.grid import Grid


def site_on(
    inputs: PlanInputs,
    grid: Grid,
    price_substep: int,
    begun: list[Decimal],
    warn: Callable[[str], None],
) -> Site | None:
    """The site in intervals; None if it has no load, no limit and no peak charge.

    A step's sell price is the sum over its substeps of `price_substep` seconds. `begun` is the
    power in each interval of what has begun already. Where that breaks the limit, the limit is
    raised.
    """
    if not inputs.loads and inputs.limit is None and not inputs.peaks:
        return None
    substep = grid.step  # no series changes within one
    for label, series, _ in inputs.site_series:
        first, last = series.span
        if first > grid.first or last < grid.last:
            ends = (written(when, grid.zone) for when in (first, last, grid.first, grid.last))
            raise InputError(
                "{}: runs from {} to {}, and so does not cover the plan, from {} to {}; give more "
                "of it, --from and --to, or --forecast history".format(label, *ends)
            )
        substep = math.gcd(substep, 60 * series.step_minutes, grid.first - first)
    per_step = grid.step // substep
    net = [Decimal()] * (grid.count * per_step)
    for _, series, sign in inputs.loads:
        series_step = 60 * series.step_minutes
        offset = grid.first - series.span[0]
        net = [
            power + sign * series.prices[(offset + k * substep) // series_step]
            for k, power in enumerate(net)
        ]
    by_step = [net[k : k + per_step] for k in range(0, len(net), per_step)]
    load: list[Any] = [(sum(values, Decimal()) / len(values)).quantize(WATT) for values in by_step]
    if any(min(values) < max(values) for values in by_step):
        warn(
            f"the site's load was averaged over each {spelt(grid.step)}; a limit holds at its peaks"
        )
    limit: list[Any] | None = None
    if inputs.limit is not None:
        most = Decimal(str(inputs.limit))
        # The limit must hold at the load's peak within each step, and not only at its mean.
        limit = [most - max(values) + mean for values, mean in zip(by_step, load, strict=True)]
        for now, power in enumerate(begun[: grid.count]):
            limit[now] = max(limit[now], load[now] + power)
    sell = inputs.sell_price
    if isinstance(sell, SiteSeries):
        return Site(
            load, sell_price=summed_over_steps(sell.series, grid, price_substep), limit=limit
        )
    constant: Any = sell * (grid.step // price_substep)
    return Site(load, sell_price=constant, limit=limit)


def summed_over_steps(series: Prices, grid: Grid, substep: int) -> list[Any]:
    """For each step, the sum of a price over its substeps, since a mean may not be exact."""
    series_step = 60 * series.step_minutes
    offset = grid.first - series.span[0]
    substeps = range(offset, offset + grid.count * grid.step, substep)
    prices = [series.prices[at // series_step] for at in substeps]
    per_step = grid.step // substep
    if per_step == 1:
        return prices
    return [sum(prices[k : k + per_step]) for k in range(0, len(prices), per_step)]


def curve_on(curve: Curve, elapsed: int, step: int, count: int) -> tuple[list[Number], bool]:
    """The highest power in each of `count` steps after `elapsed`, and whether that is exact."""
    powers: list[Number] = [0] * count
    begin = -elapsed
    exact = True
    for power, seconds in curve:
        end = count * step if seconds is None else begin + seconds
        if end > 0:
            for index in range(max(0, begin // step), min(count, -(-end // step))):
                powers[index] = max(powers[index], power)
            exact &= begin <= 0 or begin % step == 0
        begin = end
    return powers, exact
