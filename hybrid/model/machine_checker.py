"""The rules and costs of one machine, from their definition. Shares no code with the solver."""

from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise

from hybrid.model.bill import Bill, instant_routes
from hybrid.model.errors import InvalidSchedule
from hybrid.model.integers import integers
from hybrid.model.job import job_label
from hybrid.model.machine import OFF, PROC
from hybrid.model.one_machine import OneMachine, free_span
from hybrid.model.values import Number
from hybrid.model.work import MachineSchedule
from hybrid.model.working_hours import Spans, WorkingHours, window_fault


def cost_on_machine(schedule: MachineSchedule) -> int:
    """The cost in whole numbers. Without states, it is that of the cheapest switching."""
    view = schedule.view
    bill = Bill(view)
    running = [False] * view.horizon
    cost = 0
    for work in schedule.work:
        running[work.start : work.start + work.duration] = [True] * work.duration
        energy_cost = bill.work(work)
        if energy_cost is None:
            raise InvalidSchedule(f"{job_label(view, work.jobs[0])} breaks the site's limit")
        cost += energy_cost + work.lateness + work.move + work.fee
    if schedule.states is None:
        return cost + _cheapest_switching(view, bill, running)
    return cost + _cost_of_states(view, bill, running, schedule.states)


def check_jobs(instance: OneMachine, starts: Sequence[int]) -> None:
    """Refuse a job that lies at a time when it may not run, or that overlaps another."""
    jobs = instance.jobs
    if len(starts) != len(jobs):
        raise InvalidSchedule(f"there are {len(starts)} start times for {len(jobs)} jobs")
    hours = WorkingHours(instance)
    for index, (job, start) in enumerate(zip(jobs, starts, strict=True)):
        end = start + job.duration
        fault = hours.fault(start, end) or window_fault(job, start, end) or hours.start_fault(start)
        if fault:
            raise InvalidSchedule(f"{job_label(instance, index)} runs in [{start}, {end}), {fault}")
    for one, other in pairwise(sorted(range(len(jobs)), key=starts.__getitem__)):
        if starts[one] + jobs[one].duration > starts[other]:
            raise InvalidSchedule(
                f"{job_label(instance, one)} overlaps {job_label(instance, other)}"
            )


def _steps(instance: OneMachine) -> dict[str, tuple[str, str, int, Number, int]]:
    """Everything that the machine can spend time on: label -> (from, to, time, power, fee)."""
    machine = instance.machine
    amounts = integers(instance).amounts
    steps = {name: (name, name, 1, power, 0) for name, power in machine.states.items()}
    for move in machine.transitions:
        if move.time:
            steps[move.label] = move.source, move.target, move.time, move.power, amounts[move.cost]
    return steps


def _instant_fees(instance: OneMachine) -> dict[str, dict[str, int]]:
    """The states that each state can get to in no time, and the least that this costs."""
    amounts = integers(instance).amounts
    return {
        source: {
            target: sum(amounts[move.cost] for move in route) for target, route in routes.items()
        }
        for source, routes in instant_routes(instance).items()
    }


def _cost_of_forced_off(instance: OneMachine, bill: Bill) -> int:
    """What the intervals cost in which the machine has to be off."""
    first, last = free_span(instance)
    power = instance.machine.states[OFF]
    before = bill.drawing(power, 0, first) or 0
    after = bill.drawing(power, last, instance.horizon) or 0
    return before + after


def _cost_of_states(
    instance: OneMachine, bill: Bill, running: list[bool], states: Sequence[str]
) -> int:
    """Verify the given states, and add up what they cost apart from the jobs."""
    now, last = free_span(instance)
    state = instance.initial or OFF
    if len(states) != instance.horizon:
        raise InvalidSchedule(f"there are {len(states)} states for {instance.horizon} intervals")
    if any(label != OFF for label in (*states[:now], *states[last:])):
        raise InvalidSchedule("the machine must be off in the first and last interval")
    steps = _steps(instance)
    instant = _instant_fees(instance)
    cost = _cost_of_forced_off(instance, bill)
    outages = Spans(instance.outages)
    for (label, busy), run in groupby(zip(states[now:last], running[now:last], strict=True)):
        if label not in steps:
            raise InvalidSchedule(f"interval {now}: the machine cannot spend time in {label!r}")
        source, target, time, power, fee = steps[label]
        length = len(list(run))
        if source not in instant[state]:
            raise InvalidSchedule(f"interval {now}: {label!r} cannot follow {state!r}")
        if label != PROC and busy:
            what = "a job or its changeover" if instance.machine.changeovers else "a job"
            raise InvalidSchedule(f"interval {now}: {what} runs while the machine is in {label!r}")
        if instance.outages and label != OFF and outages.touch(now, now + length):
            raise InvalidSchedule(f"interval {now}: {label!r} touches an outage")
        if length % time or (length > time and source not in instant[target]):
            raise InvalidSchedule(f"interval {now}: {label!r} takes {time} intervals, not {length}")
        energy_cost = 0 if busy else bill.drawing(power, now, now + length)
        if energy_cost is None:
            raise InvalidSchedule(f"interval {now}: {label!r} breaks the site's limit")
        cost += instant[state][source] + energy_cost + fee
        repeats = length // time - 1  # each of them first switches back to the source
        cost += repeats * (instant[target].get(source, 0) + fee)
        now += length
        state = target
    final = instance.final or OFF
    if final not in instant[state]:
        raise InvalidSchedule(f"interval {now}: {final!r} cannot follow {state!r}")
    return cost + instant[state][final]


def _cheapest_switching(instance: OneMachine, bill: Bill, running: list[bool]) -> int:
    """The cost of the cheapest switching around the jobs: a shortest path over times and states."""
    steps = _steps(instance)
    instant = _instant_fees(instance)
    first, last = free_span(instance)
    busy_before = [0, *accumulate(running)]
    outages = Spans(instance.outages)
    arrivals = {first: {instance.initial or OFF: _cost_of_forced_off(instance, bill)}}
    best: dict[str, int] = {}
    for now in range(first, last + 1):
        best = {}
        for arrived, cost in arrivals.pop(now, {}).items():
            for state, fee in instant[arrived].items():
                best[state] = min(cost + fee, best.get(state, cost + fee))
        for label, (source, target, time, power, fee) in steps.items():
            end = now + time
            if instance.outages and label != OFF and outages.touch(now, end):
                continue
            if source not in best or end > last:
                continue
            if label != PROC and busy_before[end] != busy_before[now]:
                continue
            energy_cost = 0 if running[now] else bill.drawing(power, now, end)
            if energy_cost is not None:
                cost = best[source] + energy_cost + fee
                later = arrivals.setdefault(end, {})
                later[target] = min(cost, later.get(target, cost))
    final = instance.final or OFF
    if final not in best:
        raise InvalidSchedule("the machine cannot switch on before the jobs and off after them")
    return best[final]
