"""A schedule as a sequence of phases, each with one activity and its exact energy and cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import groupby

from hybrid.model.bill import Bill, instant_routes
from hybrid.model.integers import integers
from hybrid.model.job import Power
from hybrid.model.machine import OFF, PROC
from hybrid.model.values import Number, each
from hybrid.model.work import MachineSchedule, Work

JOBS = "jobs"
CHANGEOVER = "changeover"
NO_JOB = "proc, no job"
IN_PROC = JOBS, CHANGEOVER, NO_JOB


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
    """The intervals [first, last), spent on some work, or in one state or transition."""

    first: int
    last: int
    activity: str
    jobs: Sequence[int]  # several form a batch
    energy: Fraction  # power × intervals
    cost: Fraction  # including the fee and the lateness
    fee: Fraction
    lateness: Fraction
    surplus_energy: Fraction = Fraction()  # what the site's surplus covered


def phases(schedule: MachineSchedule, free_switches: bool = False) -> list[Phase]:
    """The whole horizon, in order. An instant switch at no cost needs `free_switches` to show."""
    instance = schedule.view
    states = schedule.states or ()
    numbers = integers(instance)
    bill = Bill(instance)
    routes = instant_routes(instance)
    moves = {move.label: move for move in instance.machine.transitions}
    powers = instance.machine.powers
    work_at = {work.start: work for work in schedule.work}
    found: list[Phase] = []
    now = 0
    state = instance.initial or OFF

    def add(
        activity: str,
        *,
        length: int,
        power: Power,
        jobs: Sequence[int] = (),
        energy_cost: int = 0,
        fee: int = 0,
        lateness: int = 0,
    ) -> None:
        """Add the phase that begins now. Its costs are given in the instance's whole numbers."""
        runs = groupby(each(power, length))
        energy = sum(Fraction(str(drawn)) * len(list(run)) for drawn, run in runs)
        phase = Phase(
            first=now,
            last=now + length,
            activity=activity,
            jobs=jobs,
            energy=Fraction(energy),
            cost=(energy_cost + fee + lateness) * numbers.unit,
            fee=fee * numbers.unit,
            lateness=lateness * numbers.unit,
        )
        found.append(phase)

    def switch_to(target: str) -> None:
        for move in routes[state][target]:
            if move.cost or free_switches:
                add(move.label, length=0, power=0, fee=numbers.amounts[move.cost])

    while now < instance.horizon:
        label = states[now]
        move = moves.get(label)
        switch_to(move.source if move else label)
        if work := work_at.get(now):
            length = work.duration
            add(
                CHANGEOVER if work.is_changeover else JOBS,
                length=length,
                power=work.power,
                jobs=work.jobs,
                energy_cost=bill.work(work) or 0,
                fee=work.fee,
                lateness=work.lateness,
            )
        else:
            length = move.time if move else _stay(states, now, work_at)
            add(
                NO_JOB if label == PROC else label,
                length=length,
                power=powers[label],
                energy_cost=bill.drawing(powers[label], now, now + length) or 0,
                fee=numbers.amounts[move.cost] if move else 0,
            )
        now += length
        state = move.target if move else label
    switch_to(instance.final or OFF)
    return found


def _stay(states: Sequence[str], first: int, work_at: dict[int, Work]) -> int:
    """How long the machine stays as it is, with no job."""
    last = first + 1
    while last < len(states) and states[last] == states[first] and last not in work_at:
        last += 1
    return last - first


def by_activity(timeline: list[Phase]) -> dict[str, list[Phase]]:
    """The phases of each activity, the jobs' first."""
    groups: dict[str, list[Phase]] = {JOBS: []}
    for phase in timeline:
        groups.setdefault(phase.activity, []).append(phase)
    return groups
