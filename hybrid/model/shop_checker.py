"""Verifies a shop's schedule from the problem's definition. Shares no code with the solver."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from hybrid.model.batches import Batch, batches_of
from hybrid.model.errors import InputError, InvalidSchedule
from hybrid.model.instance import Instance
from hybrid.model.integers import integers
from hybrid.model.machine_checker import cost_on_machine
from hybrid.model.result import Result, all_starts
from hybrid.model.rule_checks import RULE_CHECKS
from hybrid.model.shop import Shop, machine_view
from hybrid.model.values import Number, each, shown
from hybrid.model.work import (
    MachineSchedule,
    Work,
    has_moved,
    intervals_late,
    machine_power,
    plain_schedule,
)


def check_shop(
    shop: Shop, batches: Sequence[Batch], machine_states: Mapping[str, Sequence[str]]
) -> Number:
    """Verify a schedule, and compute its cost."""
    numbers = integers(shop)
    cost = 0
    total = [0] * shop.horizon  # what all machines draw in each interval
    for name, schedule in _by_machine(shop, batches, machine_states).items():
        try:
            cost += cost_on_machine(schedule)
        except InvalidSchedule as error:
            raise InvalidSchedule(f"on {shown(name)}: {error}") from None
        drawn = machine_power(schedule)
        total = [before + numbers.powers[power] for before, power in zip(total, drawn, strict=True)]
    placed = {index: batch for batch in batches for index in batch.jobs}
    for check_rule in RULE_CHECKS:
        check_rule(shop, placed)
    left_out = (job for index, job in enumerate(shop.jobs) if index not in placed)
    cost += sum(numbers.amounts[job.skip_cost or 0] for job in left_out)
    return numbers.to_user(cost + _site_cost(shop, total) + peak_cost(shop, total))


def batches_in(shop: Shop, result: Result) -> list[Batch]:
    """What the machines run in a result."""
    if result.starts is None or result.machines is None:
        raise InputError(f"the result ({result.status}) has no schedule of a shop to show")
    return list(batches_of(shop, result.machines, result.starts, result.changeover_starts))


def machines_of(problem: Instance | Shop, result: Result) -> dict[str, MachineSchedule]:
    """Each machine's part of a result. The one machine of an instance has the name "".

    A shop's machines see plain prices.
    """
    if isinstance(problem, Shop):
        return _by_machine(problem, batches_in(problem, result), result.machine_states or {})
    if result.starts is None or result.states is None:
        raise InputError(f"the result ({result.status}) has no schedule to show")
    return {"": plain_schedule(problem, all_starts(result), result.states)}


def peak_cost(shop: Shop, total: Sequence[int]) -> int:
    """What all peak charges cost, if the machines together draw this in each interval."""
    cost = 0
    before = [0, *accumulate(total)]
    for peak in integers(shop).peaks:
        periods = zip(peak.first.tolist(), peak.free.tolist(), strict=True)
        rises = (before[first + peak.length] - before[first] - free for first, free in periods)
        cost += peak.price * max(0, *rises)
    return cost


def _by_machine(
    shop: Shop, batches: Sequence[Batch], machine_states: Mapping[str, Sequence[str]]
) -> dict[str, MachineSchedule]:
    if set(machine_states) != set(shop.machines):
        odd = min(set(machine_states) ^ set(shop.machines), key=str)
        raise InvalidSchedule(f"the shop and the machines' states differ in machine {shown(odd)}")
    work: dict[str, list[Work]] = {name: [] for name in shop.machines}
    for batch in batches:
        work[batch.machine] += _work_in(shop, batch)
    return {
        name: MachineSchedule(
            machine_view(shop, name, shop.jobs), work[name], tuple(machine_states[name])
        )
        for name in shop.machines
    }


def _work_in(shop: Shop, batch: Batch) -> Iterator[Work]:
    """All that a batch pays beside its energy goes with its last piece."""
    amounts = integers(shop).amounts
    jobs = [shop.jobs[index] for index in batch.jobs]
    power = batch.mode.power
    changing_power = batch.changeover.power
    if changing_power is None:
        changing_power = each(power, 1)[0]
    for first, last in batch.changing:
        yield Work(first, last - first, changing_power, batch.jobs, is_changeover=True)
    done = 0
    for first, last in batch.working:
        of_piece = power[done : done + last - first] if isinstance(power, Sequence) else power
        work = Work(first, last - first, of_piece, batch.jobs)
        done += last - first
        if last == batch.end:
            work = work._replace(
                lateness=sum(intervals_late(job, last) * amounts[job.late_cost] for job in jobs),
                move=sum(amounts[job.move_cost] for job in jobs if has_moved(job, batch.start)),
                fee=amounts[batch.changeover.cost],
            )
        yield work


def _site_cost(shop: Shop, total: list[int]) -> int:
    """What the site's surplus changes in a bill at plain prices."""
    numbers = integers(shop)
    cost = 0
    site = numbers.prices, numbers.sell_price, numbers.surplus, numbers.headroom
    intervals = zip(*(values.tolist() for values in site), strict=True)
    for now, (price, sell_price, surplus, headroom) in enumerate(intervals):
        if total[now] > headroom:
            raise InvalidSchedule(f"interval {now}: the machines together break the site's limit")
        cost += min(total[now], surplus) * (sell_price - price)
    return cost
