"""The jobs in intervals, with their windows, modes and links."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from hybrid.inputs.jobs.order import Order
from hybrid.model.errors import InputError, ask
from hybrid.model.job import Job, Mode
from hybrid.model.machine import PROC, Machine
from hybrid.model.values import Number, number, shown
from hybrid.planning.progress.pauses import longest_pause
from hybrid.planning.progress.resolve import Progress
from hybrid.planning.progress.set_ups import family_of
from hybrid.planning.to_instance.resources import holds_of, uses_of
from hybrid.planning.to_instance.rounding import Rounding, in_shop
from hybrid.planning.to_instance.site import curve_on

_MOST_PRECEDENCES = 1_000_000  # more suggest that pieces were read as separate jobs
_MOST_HORIZONS = 2  # a longer job is cut to that length, which keeps its power curve small


def job_on(rounding: Rounding, order: Order, planned: int | None = None) -> Job:
    """A job's length, power and window. Its start is not yet fixed, even if the list says so."""
    grid = rounding.grid
    name = f"job {shown(order.name)}"
    seconds = round(order.remaining or order.seconds)
    if order.started:
        elapsed = grid.first - order.started.when
        if order.pauses:
            elapsed = max(0, round(order.seconds) - seconds)
    else:
        elapsed = max(0, round(order.seconds) - seconds)
        if order.fixed_start:  # it takes all the steps that its real time touches
            seconds += (order.fixed_start.when - grid.first) % grid.step
    duration = rounding.length(f"the rest of {name}" if elapsed else name, seconds)
    duration = min(duration, _MOST_HORIZONS * grid.count)  # it does not fit either way
    terms = _window(rounding, order, name)
    move_cost = rounding.inputs.move_cost
    if move_cost and (start := rounding.interval_of(planned)) is not None:
        terms |= {"planned_start": start, "move_cost": rounding.amount(move_cost)}
    return Job(duration, _power(rounding, order, elapsed, duration), name=order.name, **terms)


def _window(rounding: Rounding, order: Order, name: str) -> dict[str, Any]:
    grid = rounding.grid
    terms: dict[str, Any] = {}
    deadlines = []
    if order.release and not order.started:
        terms["release"] = rounding.time(f"the release of {name}", order.release.when, up=True)
    if order.deadline:
        hard = rounding.time(f"the deadline of {name}", order.deadline.when, up=False)
        if order.late_cost is None and not order.started:
            deadlines.append(hard)
        else:
            hourly = Fraction(str(order.late_cost or 0))
            terms["due"] = (order.deadline.when - grid.first) // grid.step
            terms["late_cost"] = rounding.amount(hourly * grid.step / 3600)
    if order.firm_deadline and not order.started:
        deadlines.append(max(0, order.firm_deadline.when - grid.first) // grid.step)
    return terms | {"deadline": min(deadlines, default=None)}


def _power(
    rounding: Rounding, order: Order, elapsed: int, duration: int
) -> Number | list[Number] | None:
    if not isinstance(order.power, tuple):
        return order.power
    powers, exact = curve_on(order.power, elapsed, rounding.grid.step, duration)
    if not exact:
        rounding.notes.append(
            f"job {shown(order.name)} has its higher power in a step that holds two"
        )
    return powers


def with_rules(
    rounding: Rounding, order: Order, job: Job, machines: dict[str, Machine], tools: Collection[str]
) -> Job:
    """A job gets only the rules that its machines have, so that a plain shop stays plain."""
    own = [machines[name] for name in order.machines]
    has_batches = any(machine.capacity for machine in own)
    has_families = has_batches or any(machine.changeovers for machine in own)
    size = order.size if has_batches and not order.started else None
    if size and all(machine.capacity and size > machine.capacity for machine in own):
        raise InputError(
            f"job {shown(order.name)} has a size of {float(size):g}, and none of its machines has "
            "that `capacity`; split it"
        )
    by_terms = defaultdict(list)
    for name in order.machines:
        by_terms[_mode_on(rounding, order, name, machines[name])].append(in_shop(name))
    return replace(
        job,
        modes=[replace(mode, machines=names) for mode, names in by_terms.items()],
        family=family_of(order.listed) if has_families else None,
        size=number("a size", size) if size else None,
        holds=holds_of(order, tools),
    )


def _mode_on(rounding: Rounding, order: Order, name: str, machine: Machine) -> Mode:
    """Its `machines` are still to be filled in."""
    grid = rounding.grid
    if order.started:
        pause = grid.count if order.pauses else 0
    else:
        pause = longest_pause(order, rounding.inputs.machines[name].rules) // grid.step
    terms: dict[str, Any] = {"uses": uses_of(rounding.inputs, order, name) or None}
    if pause and (machine.closed or machine.outages):
        terms["longest_pause"] = min(pause, grid.count)
    if order.variants:
        job = job_on(rounding, order.on(name))
        power = machine.states[PROC] if job.power is None else job.power
        terms |= {"duration": job.duration, "power": power}
    return Mode(["any"], **terms)


def linked(rounding: Rounding, progress: Progress, jobs: list[Job]) -> Iterator[Job]:
    """The jobs with their precedences. Each follows all jobs of a preceding row."""
    jobs_of_row = defaultdict[int, list[int]](list)
    for index, members in enumerate(progress.members):
        for order, _ in members:
            if not order.started:
                jobs_of_row[order.row].append(index)
    count = sum(len(jobs_of_row[wait.row]) for order in progress.orders for wait in order.waits)
    if count > _MOST_PRECEDENCES:
        reason = f"the loads of consecutive steps make more than {_MOST_PRECEDENCES:,} pairs"
        raise ask(f"{reason}, so the quantities may count pieces", "jobs.quantity=pieces")
    for order, job in zip(progress.orders, jobs, strict=True):
        lags = dict[int, int]()
        max_lags = dict[int, int]()
        for wait in order.waits:
            lag = rounding.lag(f"before job {shown(order.name)}", wait.seconds)
            for earlier in jobs_of_row[wait.row]:
                lags[earlier] = max(lag, lags.get(earlier, lag))
                if wait.most is not None:
                    most = wait.most // rounding.grid.step
                    max_lags[earlier] = min(most, max_lags.get(earlier, most))
        if any(most < lags[earlier] for earlier, most in max_lags.items()):
            raise InputError(
                f"no wait before job {shown(order.name)} is as long as its lag, and within its "
                "max lag, in whole steps; see --step"
            )
        yield replace(
            job,
            after=list(lags),
            lag=list(lags.values()) or 0,
            max_lag=list(map(max_lags.get, lags)) if max_lags else None,
        )
