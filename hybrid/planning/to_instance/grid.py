"""Chooses the grid of intervals that a plan is made on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import accumulate

import numpy as np

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import written
from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_INTERVALS
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.progress.resolve import Progress

MINUTE = 60
_COARSE = 5 * MINUTE  # a step that any horizon may have
# A finer step is taken only within these, since the solver slows with both.
_MOST_INTERVALS = 45_000
_MOST_STARTS = 4_000_000  # jobs × intervals


@dataclass(frozen=True)
class Grid:
    """`count` intervals of `step` seconds from the instant `first`."""

    first: int
    step: int
    count: int
    zone: tzinfo

    @property
    def last(self) -> int:
        """The instant at which the horizon ends."""
        return self.first + self.count * self.step


def choose_step(inputs: PlanInputs, progress: Progress) -> int:
    """Of the steps that the size allows, the largest among those that round least."""
    price_step = 60 * inputs.prices.step_minutes
    first, last = inputs.span
    usual = math.gcd(price_step, *_lengths(inputs, progress))
    if usual < _COARSE or usual % MINUTE:
        steps = range(_COARSE, _COARSE + price_step + 1, MINUTE)
        usual = next(step for step in steps if price_step % step == 0 or step % price_step == 0)
    most_intervals = min(_MOST_INTERVALS, _MOST_STARTS // max(1, len(progress.orders)))
    finer = [
        step
        for step in range(MINUTE, usual, MINUTE)
        if price_step % step == 0 and last - first <= most_intervals * step
    ]
    amounts = np.array(amounts_to_fit(inputs, progress), np.int64)

    def misfit(step: int) -> tuple[bool, int, int]:
        splits_metering = bool(step % inputs.metering and inputs.metering % step)
        return splits_metering, int((-amounts % step).sum()), -step

    return min([usual, *finer], key=misfit)


def amounts_to_fit(inputs: PlanInputs, progress: Progress) -> list[int]:
    """All that a grid rounds up to whole steps, in seconds: lengths, and times since prices begin.

    A time that is rounded down, such as a deadline, is negated.
    """
    first, last = inputs.span
    origin = inputs.prices.span[0]
    orders = progress.orders
    blocked = [
        span
        for availability in inputs.availability.values()
        for span in (*availability.closed, *availability.no_start, *availability.outages)
    ]
    quiet = replace(inputs.calendar, warn=lambda _: None)
    for resource in inputs.resources.values():
        blocked += resource.times.availability(first, last, quiet).closed
    opening = [time.when for o in orders for time in (o.release, o.fixed_start) if time]
    closing = [time.when for o in orders for time in (o.deadline, o.firm_deadline) if time]
    opening += [end for _, end in blocked]
    closing += [begin for begin, _ in blocked]
    opening += [first + round(order.remaining or 0) for order in orders if order.started]
    opening += [span.start for span in progress.planned if span]  # so that a job can stay there
    opening += [span.end for span in progress.transitions.values()]
    changes = [
        (order.started.when - origin if order.started else 0) + elapsed
        for order in orders
        if isinstance(order.power, tuple)
        for elapsed in accumulate(seconds or 0 for _, seconds in order.power)
    ]
    for _, series, _ in inputs.site_series:
        changes += [60 * series.step_minutes, series.span[0] - origin]
    if progress.states:
        changes.append(first - origin)
    return [
        *changes,
        *_lengths(inputs, progress),
        *(when - origin for when in opening if first < when < last),
        *(origin - when for when in closing if first < when < last),
    ]


def _lengths(inputs: PlanInputs, progress: Progress) -> list[int]:
    orders = [order.on(name) for order in progress.orders for name in order.variants or [None]]
    jobs = [round(o.remaining or o.seconds) for o in orders if not o.started]
    lags = [precedence.seconds for order in progress.orders for precedence in order.waits]
    moves = [move.time for file in inputs.machines.values() for move in file.machine.transitions]
    changeovers = [order.changeover for order in progress.orders]
    changeovers += [e.time for file in inputs.machines.values() for e in file.rules.changeovers]
    max_lags = [-wait.most for order in progress.orders for wait in order.waits if wait.most]
    return jobs + lags + max_lags + moves + changeovers


def lay_grid(inputs: PlanInputs, step: int, warn: Callable[[str], None]) -> Grid:
    """The whole steps, counted from where the prices begin, within the time that was asked for."""
    origin, final = inputs.prices.span
    begin, end = inputs.span
    zone = inputs.zone
    first = origin + -(-(begin - origin) // step) * step
    last = origin + (end - origin) // step * step
    if last <= first:
        advice = ". With --forecast, a plan can go beyond them" if begin >= final else ""
        raise InputError(
            "--from, --to and --step leave no time to plan in; the prices run from "
            f"{written(origin, zone)} to {written(final, zone)}{advice}"
        )
    for option, asked, got in (("--from", inputs.start, first), ("--to", inputs.end, last)):
        if asked is not None and asked != got:
            why = "to fit the grid" if origin <= asked <= final else "as far as the prices reach"
            warn(f"{option} {written(asked, zone)} was moved to {written(got, zone)}, {why}")
    if inputs.end is None and last < final:
        warn(f"the last {spelt(final - last)} of the prices do not fill a step, and were left out")
    count = (last - first) // step
    if count > MAX_INTERVALS:
        raise InputError(
            f"that is more than the limit of {MAX_INTERVALS:,} intervals; use --from, --to or "
            "--step"
        )
    return Grid(first, step, count, zone)
