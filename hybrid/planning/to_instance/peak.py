"""The peak charges as they are billed: by time window, on the meter's means, and by period."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.series.power import WATT
from hybrid.inputs.tariff import PeakPrice
from hybrid.inputs.working_times import Spans, joined, within
from hybrid.model.site import Peak, Site
from hybrid.model.values import Number, number
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.to_instance.grid import Grid
from hybrid.planning.to_instance.rounding import Rounding


class Charge(NamedTuple):
    """One peak price in one billing period."""

    price: PeakPrice
    so_far: Number
    spans: Spans  # in intervals
    mean_of: int

    def means(self, power: Sequence[Decimal]) -> Iterator[tuple[int, Decimal]]:
        """When each metering period begins, and a power's mean in it."""
        for first in (now for span in self.spans for now in range(*span, self.mean_of)):
            total = sum(power[first : first + self.mean_of], Decimal())
            yield first, total if self.mean_of == 1 else (total / self.mean_of).quantize(WATT)


def charges_on(inputs: PlanInputs, grid: Grid, warn: Callable[[str], None]) -> list[Charge]:
    """Those of all peak prices, in each billing period that the plan touches."""
    charges = []
    for price in inputs.peaks:
        counted = _counted(inputs, price, grid.first, grid.last)
        # A step counts if any of it does.
        outwards = joined(
            [((a - grid.first) // grid.step, -((grid.first - b) // grid.step)) for a, b in counted]
        )
        for first, last in _billing_periods(inputs, price, grid):
            spans = within(outwards, first, last)
            tell = warn if spans else lambda _: None
            so_far = _so_far(inputs, price, grid, tell) if first == 0 else 0
            charges.append(Charge(price, so_far, spans, _mean_of(inputs, grid, spans, warn)))
    if len(charges) > len(inputs.peaks):
        warn("the plan reaches into a new billing period, which pays for a peak of its own")
    if inputs.peak_so_far is not None and inputs.peaks[1:]:
        warn("--peak-so-far was taken as the peak of each charge")
    return charges


def with_charges(site: Site, charges: list[Charge], rounding: Rounding) -> Site:
    """The site with these peak charges."""
    peaks = [
        Peak(rounding.amount(Fraction(own.price.amount)), own.so_far, own.spans, own.mean_of)
        for own in charges
    ]
    if len(peaks) == 1 and peaks[0].mean_of == 1 and peaks[0].spans == ((0, rounding.grid.count),):
        return replace(site, peak_price=peaks[0].price, peak_so_far=peaks[0].so_far)
    return replace(site, peaks=peaks)


def _period_begins(inputs: PlanInputs, price: PeakPrice, when: int) -> int:
    """The first instant of the month, or of the year if the peak is billed by the year."""
    moment = datetime.fromtimestamp(when, inputs.zone)
    month = 1 if price.is_yearly else moment.month
    return int(datetime(moment.year, month, 1, tzinfo=inputs.zone).timestamp())


def _billing_periods(inputs: PlanInputs, price: PeakPrice, grid: Grid) -> Spans:
    """In intervals."""
    periods: Spans = []
    last = grid.count
    while last > 0:
        begins = _period_begins(inputs, price, grid.first + (last - 1) * grid.step)
        first = max(0, -((grid.first - begins) // grid.step))
        periods.insert(0, (first, last))
        last = first
    return periods


def _counted(inputs: PlanInputs, price: PeakPrice, first: int, last: int) -> Spans:
    """The times at which a charge counts. A tariff's holidays are Sundays."""
    if price.window is None or inputs.tariff is None:
        return [(first, last)]
    tariff = inputs.tariff
    return list(price.window.spans(first, last, tariff.zone or inputs.zone, tariff.holidays))


def _mean_of(inputs: PlanInputs, grid: Grid, spans: Spans, warn: Callable[[str], None]) -> int:
    """The steps in the longest part of a metering period that the grid and the spans fit."""
    metering = inputs.metering
    offset = datetime.fromtimestamp(grid.first, grid.zone).utcoffset()
    clock = grid.first + int(offset.total_seconds() if offset else 0)
    edges = (clock + edge * grid.step for span in spans for edge in span)
    length = math.gcd(metering, *edges)
    mean_of = 1 if length % grid.step else length // grid.step
    if mean_of * grid.step < metering:
        warn(
            f"the peak is that of {spelt(mean_of * grid.step)}, which may be above the meter's "
            f"mean of {spelt(metering)}; --from, --to and --step must fit that to plan with it"
        )
    load_steps = [60 * meter.series.step_minutes for meter in inputs.loads]
    if any(max(metering, step) < grid.step for step in load_steps):
        warn(
            f"the peak is that of steps of {spelt(grid.step)}; the meter's is higher wherever the "
            "other loads vary within a step; see --step"
        )
    return mean_of


def _so_far(
    inputs: PlanInputs, price: PeakPrice, grid: Grid, warn: Callable[[str], None]
) -> Number:
    """The user's figure; or else the higher of the previous plan's, and the load file's."""
    if inputs.peak_so_far is not None:
        return inputs.peak_so_far
    since = _period_begins(inputs, price, grid.first)
    rises = inputs.previous.peaks if inputs.previous else []
    found = [
        (rise.power, "the previous plan")
        for rise in rises
        if since - 1 <= rise.when < grid.first and rise.charge == price.label
    ]
    found += [(mean, "the load's history") for mean in _metered(inputs, price, since, grid.first)]
    which = f" ({price.label})" if price.label else ""
    if not found:
        warn(
            f"all that the machines add to the peak{which} costs {price.amount.normalize():f} "
            f"{inputs.currency}/kW; if this billing period has had a peak already, give "
            "--peak-so-far"
        )
        return 0
    power, source = max(found)
    warn(
        f"the peak so far{which} was taken as {max(0, power):,} kW, from {source}; --peak-so-far "
        "gives the meter's"
    )
    return max(0, power)


def _metered(inputs: PlanInputs, price: PeakPrice, since: int, until: int) -> list[Number]:
    """The other loads' highest mean in the past, as far as all their files reach; if any do."""
    if not any(meter.sign > 0 for meter in inputs.loads):
        return []
    metering = inputs.metering
    meters = [(meter.series, meter.sign, meter.series.span[0]) for meter in inputs.loads]
    step = math.gcd(metering, *(60 * series.step_minutes for series, _, _ in meters))
    first = max(since, *(begins for _, _, begins in meters))
    last = min(until, *(series.span[1] for series, _, _ in meters))
    energy = defaultdict[int, Decimal](Decimal)  # in kW × steps, by metering period
    for begin, end in _counted(inputs, price, first, last) if first < last else ():
        for period, times in groupby(range(begin, end, step), lambda when: when // metering):
            for when in times:
                for series, sign, begins in meters:
                    position = (when - begins) // (60 * series.step_minutes)
                    energy[period] += sign * series.prices[position]
    means = [(total * step / metering).quantize(WATT) for total in energy.values()]
    return [number("the peak", max(means))] if means else []
