"""Verifies a shop's schedule from the problem's definition. Shares no code with the solver."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

from hybrid.model.errors import InputError, InvalidSchedule
from hybrid.model.instance import Instance
from hybrid.model.integers import integers
from hybrid.model.job import Job, job_label
from hybrid.model.machine_checker import check_jobs, cost_on_machine
from hybrid.model.one_machine import OneMachine
from hybrid.model.result import Result, Status
from hybrid.model.rule_checks import RULE_CHECKS, Placed
from hybrid.model.shop import Shop, as_run, machine_view, mode_on
from hybrid.model.timeline import machine_power
from hybrid.model.values import Number, shown


def check_shop(
    shop: Shop,
    machines: Sequence[str],
    starts: Sequence[int],
    machine_states: Mapping[str, Sequence[str]],
) -> Number:
    """Verify a schedule, and compute its cost."""
    numbers = integers(shop)
    cost = 0
    total = [0] * shop.horizon  # what all machines draw in each interval
    schedules = by_machine(shop, machines, starts, machine_states)
    for name, (view, schedule) in schedules.items():
        try:
            check_jobs(view, schedule.starts or ())
            cost += cost_on_machine(view, schedule.starts or (), schedule.states)
        except InvalidSchedule as error:
            raise InvalidSchedule(f"on {shown(name)}: {error}") from None
        drawn = machine_power(view, schedule)
        total = [before + numbers.powers[power] for before, power in zip(total, drawn, strict=True)]
    placed = list(map(partial(_placed, shop), shop.jobs, machines, starts))
    for check_rule in RULE_CHECKS:
        check_rule(shop, placed)
    return numbers.to_user(cost + _site_cost(shop, total))


def by_machine(
    shop: Shop,
    machines: Sequence[str],
    starts: Sequence[int],
    machine_states: Mapping[str, Sequence[str]],
) -> dict[str, tuple[OneMachine, Result]]:
    """Each machine with its jobs, at plain prices, and the schedule of those jobs."""
    if not len(shop.jobs) == len(machines) == len(starts):
        raise InvalidSchedule(
            f"there are {len(machines)} machines and {len(starts)} start times for "
            f"{len(shop.jobs)} jobs"
        )
    if set(machine_states) != set(shop.machines):
        odd = min(set(machine_states) ^ set(shop.machines), key=str)
        raise InvalidSchedule(f"the shop and the machines' states differ in machine {shown(odd)}")
    jobs: dict[str, list[tuple[int, object]]] = {name: [] for name in shop.machines}
    for index, (job, name) in enumerate(zip(shop.jobs, machines, strict=True)):
        mode = mode_on(shop, job, name)
        if mode is None:
            raise InvalidSchedule(f"{job_label(shop, index)} cannot run on {shown(name)}")
        jobs[name].append((starts[index], as_run(job, mode, name=str(index))))
    found: dict[str, tuple[OneMachine, Result]] = {}
    for name, placed in jobs.items():
        machine_starts, machine_jobs = zip(*placed, strict=True) if placed else ((), ())
        result = Result(Status.FEASIBLE, starts=machine_starts, states=tuple(machine_states[name]))
        found[name] = machine_view(shop, name, machine_jobs), result
    return found


def machines_of(problem: Instance | Shop, result: Result) -> dict[str, tuple[OneMachine, Result]]:
    """`by_machine` for a result. The one machine of an instance has the name ""."""
    if isinstance(problem, Instance):
        return {"": (problem, result)}
    if result.starts is None or result.machines is None or result.machine_states is None:
        raise InputError(f"the result ({result.status}) has no schedule of a shop to show")
    return by_machine(problem, result.machines, result.starts, result.machine_states)


def _placed(shop: Shop, job: Job, machine: str, start: int) -> Placed:
    mode = mode_on(shop, job, machine)
    assert mode is not None  # `by_machine` has seen to that
    return Placed(machine, start, start + mode.duration)


def _site_cost(shop: Shop, total: list[int]) -> int:
    """What the site changes in a bill at plain prices: a surplus is cheaper, and the peak costs."""
    numbers = integers(shop)
    cost = 0
    peak_rise = -math.inf
    site = numbers.prices, numbers.sell_price, numbers.surplus, numbers.headroom, numbers.below_peak
    intervals = zip(*(values.tolist() for values in site), strict=True)
    for now, (price, sell_price, surplus, headroom, below_peak) in enumerate(intervals):
        if total[now] > headroom:
            raise InvalidSchedule(f"interval {now}: the machines together break the site's limit")
        cost += min(total[now], surplus) * (sell_price - price)
        peak_rise = max(peak_rise, total[now] - below_peak)
    return cost + numbers.peak_price * int(max(0, peak_rise))
