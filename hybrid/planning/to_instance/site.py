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
from hybrid.planning.to_instance.grid import Grid
from hybrid.planning.to_instance.inputs import PlanInputs, SiteSeries


def site_on(
    inputs: PlanInputs,
    grid: Grid,
    price_part: int,
    begun: list[Decimal],
    warn: Callable[[str], None],
) -> Site | None:
    """Prices are summed over each `price_part` seconds. What has `begun` may break the limit."""
    if not inputs.loads and inputs.limit is None and inputs.peak_price is None:
        return None
    part = grid.step
    for label, series, _ in inputs.site_series:
        first, last = series.span
        if first > grid.first or last < grid.last:
            ends = (written(when, grid.zone) for when in (first, last, grid.first, grid.last))
            raise InputError(
                "{}: runs from {} to {}, and so does not cover the plan, from {} to {}; give more "
                "of it, --from and --to, or --forecast history".format(label, *ends)
            )
        part = math.gcd(part, 60 * series.step_minutes, grid.first - first)
    net = [Decimal()] * (grid.count * grid.step // part)
    for _, series, sign in inputs.loads:
        own, offset = 60 * series.step_minutes, grid.first - series.span[0]
        net = [n + sign * series.prices[(offset + k * part) // own] for k, n in enumerate(net)]
    within = [net[k : k + grid.step // part] for k in range(0, len(net), grid.step // part)]
    load: list[Any] = [(sum(values, Decimal()) / len(values)).quantize(WATT) for values in within]
    if any(min(values) < max(values) for values in within):
        warn(
            f"the site's load was averaged over each {spelt(grid.step)}; a limit holds at its peaks"
        )
    limit: list[Any] | None = None
    if inputs.limit is not None:
        most = Decimal(str(inputs.limit))
        limit = [most - max(values) + mean for values, mean in zip(within, load, strict=True)]
        for now, power in enumerate(begun[: grid.count]):
            limit[now] = max(limit[now], load[now] + power)
    sell = inputs.sell_price
    if isinstance(sell, SiteSeries):
        return Site(load, summed_over_steps(sell.series, grid, price_part), limit)
    constant: Any = sell * (grid.step // price_part)
    return Site(load, constant, limit)


def summed_over_steps(series: Prices, grid: Grid, part: int) -> list[Any]:
    """For each step, the sum of a price over its equal parts, since a mean may not be exact."""
    own_step, offset = 60 * series.step_minutes, grid.first - series.span[0]
    parts = range(offset, offset + grid.count * grid.step, part)
    prices, count = [series.prices[at // own_step] for at in parts], grid.step // part
    return (
        prices if count == 1 else [sum(prices[k : k + count]) for k in range(0, len(prices), count)]
    )


def curve_on(curve: Curve, elapsed: int, step: int, count: int) -> tuple[list[Number], bool]:
    """The highest power in each of `count` steps after `elapsed`, and whether that is exact."""
    powers: list[Number] = [0] * count
    begin, exact = -elapsed, True
    for power, seconds in curve:
        end = count * step if seconds is None else begin + seconds
        if end > 0:
            for index in range(max(0, begin // step), min(count, -(-end // step))):
                powers[index] = max(powers[index], power)
            exact &= begin <= 0 or begin % step == 0
        begin = end
    return powers, exact
