"""A schedule as a sequence of phases, each with one activity and its exact energy and cost."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import groupby
from typing import Any

from hybrid.model.bill import Bill, instant_routes
from hybrid.model.errors import InputError
from hybrid.model.integers import integers
from hybrid.model.machine import OFF, PROC
from hybrid.model.one_machine import OneMachine, job_power
from hybrid.model.result import Result
from hybrid.model.values import Number, each

JOBS, NO_JOB = "jobs", "proc, no job"


@dataclass(frozen=True)
class Scale:
    """What the instance's numbers mean in real time and money. By default they stay as they are."""

    start: datetime | None = None
    step: timedelta = timedelta(hours=1)
    price_factor: Fraction = Fraction(1)
    price_unit: str = ""
    cost_factor: Fraction = Fraction(1)
    currency: str = ""
    forecast_from: int | None = None  # the first interval whose price is an estimate
    limit: Number | None = None  # as it was given, before it was fitted to the grid

    def moment(self, time: int) -> datetime:
        """When an interval begins, counting real elapsed time across clock changes."""
        assert self.start is not None
        return (self.start.astimezone(UTC) + time * self.step).astimezone(self.start.tzinfo)


@dataclass(frozen=True)
class Phase:
    """The intervals [first, last), spent on one job or in one state or transition."""

    first: int
    last: int
    activity: str
    job: int | None
    energy: Fraction  # power × intervals
    cost: Fraction  # all of it, with the next two
    fee: Fraction
    lateness: Fraction
    own_energy: Fraction = Fraction()  # what the site's surplus covered


def phases(instance: OneMachine, result: Result, free_switches: bool = False) -> list[Phase]:
    """The whole horizon, in order. An instant switch is listed if it costs, or if asked."""
    if result.starts is None or result.states is None:
        raise InputError(f"the result ({result.status}) has no schedule to show")
    numbers, bill, routes = integers(instance), Bill(instance), instant_routes(instance)
    moves, powers = {m.label: m for m in instance.machine.transitions}, instance.machine.powers
    job_at = {start: index for index, start in enumerate(result.starts)}
    found: list[Phase] = []

    def add(length: int, activity: str, job: int | None, power: Any, *amounts: int) -> None:
        energy = sum(Fraction(str(p)) * len(list(run)) for p, run in groupby(each(power, length)))
        cost, fee, lateness = (amount * numbers.unit for amount in (sum(amounts), *amounts[1:]))
        found.append(Phase(now, now + length, activity, job, Fraction(energy), cost, fee, lateness))

    def switch_to(target: str) -> None:
        for move in routes[state][target]:
            if move.cost or free_switches:
                add(0, move.label, None, 0, 0, numbers.amounts[move.cost], 0)

    now, state = 0, instance.initial or OFF
    while now < instance.horizon:
        label = result.states[now]
        move = moves.get(label)
        switch_to(move.source if move else label)
        if now in job_at:
            job = instance.jobs[job_at[now]]
            energy, length = bill.job(job, now) or 0, job.duration
            add(
                length,
                JOBS,
                job_at[now],
                job_power(instance, job),
                energy,
                0,
                bill.lateness(job, now),
            )
        else:
            length = move.time if move else _stay(result.states, now, job_at)
            energy = bill.drawing(powers[label], now, now + length) or 0
            fee = numbers.amounts[move.cost] if move else 0
            add(length, NO_JOB if label == PROC else label, None, powers[label], energy, fee, 0)
        now, state = now + length, move.target if move else label
    switch_to(instance.final or OFF)
    return found


def machine_power(instance: OneMachine, result: Result) -> list[Number]:
    """What the machine draws in each interval."""
    powers = instance.machine.powers
    drawn = [powers[label] for label in result.states or ()]
    for job, start in zip(instance.jobs, result.starts or (), strict=True):
        drawn[start : start + job.duration] = each(job_power(instance, job), job.duration)
    return drawn


def _stay(states: tuple[str, ...], first: int, job_at: dict[int, int]) -> int:
    """How long the machine stays as it is, with no job."""
    last = first + 1
    while last < len(states) and states[last] == states[first] and last not in job_at:
        last += 1
    return last - first


def by_activity(timeline: list[Phase]) -> dict[str, list[Phase]]:
    """The phases of each activity, the jobs' first."""
    groups: dict[str, list[Phase]] = {JOBS: []}
    for stretch in timeline:
        groups.setdefault(stretch.activity, []).append(stretch)
    return groups
