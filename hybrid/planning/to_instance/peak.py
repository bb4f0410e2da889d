"""The peak charge: what is already being paid for, and what the plan's figure means."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from hybrid.inputs.cells.numbers import spelt
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.to_instance.grid import Grid

METER_STEP = 900  # meters bill the mean of so many seconds


def billing_period(inputs: PlanInputs, when: int) -> str:
    """The month of an instant, or its year if the peak is billed by the year."""
    is_yearly = inputs.peak_price is not None and inputs.peak_price.is_yearly
    return datetime.fromtimestamp(when, inputs.zone).strftime("%Y" if is_yearly else "%Y-%m")


def with_peak_so_far(inputs: PlanInputs, grid: Grid, warn: Callable[[str], None]) -> PlanInputs:
    """The inputs with the peak so far: the user's, or else the previous plan's in this period."""
    if (price := inputs.peak_price) is None:
        return inputs
    period = billing_period(inputs, grid.first)
    so_far = inputs.peak_so_far
    previous_peaks = inputs.previous.peaks if inputs.previous else []
    reached = [
        power
        for when, power in previous_peaks
        if when < grid.first and billing_period(inputs, when + 1) == period
    ]
    if so_far is None and reached:
        so_far = max(reached)
        warn(
            f"the peak so far was taken as {so_far:,} kW, from the previous plan; --peak-so-far "
            "gives the meter's"
        )
    elif so_far is None:
        warn(
            f"all that the machines add to the peak costs {price.amount.normalize():f} "
            f"{inputs.currency}/kW; if {period} has had a peak already, give --peak-so-far"
        )
    if (last := billing_period(inputs, grid.last - 1)) != period:
        warn(
            f"the plan reaches from {period} into {last}, but charges one peak; the bill for "
            f"{last} will have its own, which this plan does not keep low by itself"
        )
    if grid.step < METER_STEP:
        warn(
            f"the peak is that of steps of {spelt(grid.step)}; a meter bills quarter-hour means, "
            "which may be lower, and --step 15min plans with those"
        )
    elif grid.step > METER_STEP:
        warn(
            f"the peak is that of steps of {spelt(grid.step)}; a meter bills quarter-hour means, "
            "which are higher wherever the other loads vary within a step; see --step"
        )
    return replace(inputs, peak_so_far=so_far or 0)
