"""Verifies a schedule from the problem's definition. Shares no code with the solver."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise

import numpy as np

from hybrid.model.instance import OFF, PROC, Instance, Machine, integers, job_label, job_power
from hybrid.model.result import Result, Status
from hybrid.model.values import Number, listed, whole


class InvalidSchedule(ValueError):
    """A schedule breaks a rule of the problem."""


def check(instance: Instance, starts: Sequence[int], states: Sequence[str] | None = None) -> Number:
    """Return a schedule's cost, or raise InvalidSchedule with the rule that it breaks.

    With `states`, that behaviour of the machine is verified and priced. Without, the
    cheapest switching between the jobs is assumed.
    """
    starts = [whole("a start", start, -math.inf) for start in listed("starts", starts)]
    _check_jobs(instance, starts)
    numbers = integers(instance)
    total = [0, *np.cumsum(numbers.prices).tolist()]
    running = [False] * instance.horizon
    proc = numbers.powers[instance.machine.states[PROC]]
    surcharge = 0  # what the jobs draw beyond proc's own power
    for job, start in zip(instance.jobs, starts, strict=True):
        end = start + job.duration
        running[start:end] = [True] * job.duration
        surcharge += (numbers.powers[job_power(instance, job)] - proc) * (total[end] - total[start])
    if states is None:
        return numbers.to_user(surcharge + _cheapest(instance, total, running))
    return numbers.to_user(surcharge + _price(instance, total, running, states))


def check_result(instance: Instance, result: Result) -> Number:
    """Verify a result's schedule and what it claims about it; return the cost."""
    if result.starts is None:
        raise InvalidSchedule(f"the result is {result.status}, and has no schedule")
    cost = check(instance, result.starts)
    if result.states is not None and (own := check(instance, result.starts, result.states)) != cost:
        raise InvalidSchedule(f"its states cost {own}, but the best switching costs {cost}")
    tolerance = 0 if integers(instance).whole else 1e-12 * abs(cost)
    if result.cost is not None and abs(result.cost - cost) > tolerance:
        raise InvalidSchedule(f"it claims a cost of {result.cost}, but costs {cost}")
    if result.bound is not None and result.bound - cost > tolerance:
        raise InvalidSchedule(f"its bound {result.bound} is above its own cost {cost}")
    if result.status == Status.OPTIMAL and (
        result.bound is None or cost - result.bound > tolerance
    ):
        raise InvalidSchedule(f"it claims to be optimal, with cost {cost} and bound {result.bound}")
    return cost


def _check_jobs(instance: Instance, starts: list[int]) -> None:
    jobs = instance.jobs
    if len(starts) != len(jobs):
        raise InvalidSchedule(f"there are {len(starts)} start times for {len(jobs)} jobs")
    spans = sorted(span for span in instance.closed if span[0] < span[1])
    closed_until = list(accumulate((end for _, end in spans), max))
    for index, (job, start) in enumerate(zip(jobs, starts, strict=True)):
        end = start + job.duration
        begun = bisect_left(spans, (end,))
        if start < 1 or end > instance.horizon - 1:
            fault = "but the machine is off in the first and last interval"
        elif start < job.release:
            fault = f"before its release at {job.release}"
        elif job.deadline is not None and end > job.deadline:
            fault = f"past its deadline at {job.deadline}"
        elif begun and closed_until[begun - 1] > start:
            fault = "which touches a closed span"
        else:
            continue
        raise InvalidSchedule(f"{job_label(instance, index)} runs in [{start}, {end}), {fault}")
    for one, other in pairwise(sorted(range(len(jobs)), key=starts.__getitem__)):
        if starts[one] + jobs[one].duration > starts[other]:
            raise InvalidSchedule(
                f"{job_label(instance, one)} overlaps {job_label(instance, other)}"
            )


def _instant_reach(machine: Machine) -> dict[str, set[str]]:
    """The states that each state can get to in no time."""
    reach = {state: {state} for state in machine.states}
    for move in machine.transitions:
        if move.time == 0:
            for reached in reach.values():
                if move.source in reached:
                    reached |= reach[move.target]
    return reach


def _steps(instance: Instance) -> dict[str, tuple[str, str, int, int]]:
    """Everything that the machine can spend time on: label -> (from, to, time, power)."""
    machine, power = instance.machine, integers(instance).powers
    steps = {name: (name, name, 1, power[draw]) for name, draw in machine.states.items()}
    for move in machine.transitions:
        if move.time:
            steps[move.label] = (move.source, move.target, move.time, power[move.power])
    return steps


def _price(instance: Instance, total: list[int], running: list[bool], states: Sequence[str]) -> int:
    if len(states) != instance.horizon:
        raise InvalidSchedule(f"there are {len(states)} states for {instance.horizon} intervals")
    if states[0] != OFF or states[-1] != OFF:
        raise InvalidSchedule("the machine must be off in the first and last interval")
    steps, reach = _steps(instance), _instant_reach(instance.machine)
    now, cost, state = 0, 0, OFF
    for label, run in groupby(states):
        if label not in steps:
            raise InvalidSchedule(f"interval {now}: the machine cannot spend time in {label!r}")
        source, target, time, power = steps[label]
        length = len(list(run))
        if source not in reach[state]:
            raise InvalidSchedule(f"interval {now}: {label!r} cannot follow {state!r}")
        if length % time or (length > time and source not in reach[target]):
            raise InvalidSchedule(f"interval {now}: {label!r} takes {time} intervals, not {length}")
        if label != PROC and any(running[now : now + length]):
            raise InvalidSchedule(f"interval {now}: a job runs while the machine is in {label!r}")
        cost += power * (total[now + length] - total[now])
        now, state = now + length, target
    return cost


def _cheapest(instance: Instance, total: list[int], running: list[bool]) -> int:
    steps, reach = _steps(instance), _instant_reach(instance.machine)
    last = instance.horizon - 1
    busy = [0, *accumulate(running)]
    arrivals = {1: {OFF: steps[OFF][3] * (total[1] + total[-1] - total[-2])}}
    for now in range(1, last + 1):
        best: dict[str, int] = {}
        for arrived, cost in arrivals.pop(now, {}).items():
            for state in reach[arrived]:
                best[state] = min(cost, best.get(state, cost))
        for label, (source, target, time, power) in steps.items():
            end = now + time
            if source in best and end <= last and (label == PROC or busy[end] == busy[now]):
                cost = best[source] + power * (total[end] - total[now])
                later = arrivals.setdefault(end, {})
                later[target] = min(cost, later.get(target, cost))
    if OFF not in best:
        raise InvalidSchedule("the machine cannot switch on before the jobs and off after them")
    return best[OFF]
