"""A schedule as a sequence of stretches, each with one activity and its exact energy and cost."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, groupby

from hybrid.model.errors import InputError
from hybrid.model.instance import PROC, Instance, integers, job_power
from hybrid.model.result import Result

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

    def moment(self, time: int) -> datetime:
        """When an interval begins, counting real elapsed time across clock changes."""
        assert self.start is not None
        return (self.start.astimezone(UTC) + time * self.step).astimezone(self.start.tzinfo)


@dataclass(frozen=True)
class Stretch:
    """The intervals [first, last), spent on one job or in one state or transition."""

    first: int
    last: int
    activity: str
    job: int | None
    energy: Fraction  # power × intervals
    cost: Fraction


def stretches(instance: Instance, result: Result) -> list[Stretch]:
    """The whole horizon, in order."""
    if result.starts is None or result.states is None:
        raise InputError(f"the result ({result.status}) has no schedule to show")
    numbers, powers = integers(instance), instance.machine.powers
    total = [0, *accumulate(numbers.prices.tolist())]
    running: list[int | None] = [None] * instance.horizon
    for index, (job, start) in enumerate(zip(instance.jobs, result.starts, strict=True)):
        running[start : start + job.duration] = [index] * job.duration
    found, first = [], 0
    for (state, which), run in groupby(zip(result.states, running, strict=True)):
        last = first + len(list(run))
        power = powers[state] if which is None else job_power(instance, instance.jobs[which])
        activity = JOBS if which is not None else NO_JOB if state == PROC else state
        cost = numbers.powers[power] * (total[last] - total[first]) * numbers.unit
        found.append(
            Stretch(
                first, last, activity, which, Fraction(Decimal(repr(power))) * (last - first), cost
            )
        )
        first = last
    return found


def by_activity(timeline: list[Stretch]) -> dict[str, list[Stretch]]:
    """The stretches of each activity, the jobs' first."""
    groups: dict[str, list[Stretch]] = {JOBS: []}
    for stretch in timeline:
        groups.setdefault(stretch.activity, []).append(stretch)
    return groups
