"""What one machine does in a schedule, for the checker and the reports."""

from collections.abc import Sequence
from typing import NamedTuple

from hybrid.model.integers import integers
from hybrid.model.job import Job, Power
from hybrid.model.one_machine import OneMachine, job_power
from hybrid.model.values import Number, each


class Work(NamedTuple):
    """An unbroken span in which a machine works on a job or a batch, or on its changeover.

    What it costs beside its energy is in whole numbers.
    """

    start: int
    duration: int
    power: Power
    jobs: Sequence[int]  # their positions; several form a batch
    lateness: int = 0
    move: int = 0
    fee: int = 0  # of the changeover
    is_changeover: bool = False


class MachineSchedule(NamedTuple):
    """A machine, its work, and its state or transition in each interval if those are known."""

    view: OneMachine
    work: Sequence[Work]
    states: Sequence[str] | None


def plain_schedule(
    view: OneMachine, starts: Sequence[int], states: Sequence[str] | None
) -> MachineSchedule:
    """A machine runs each of its jobs alone and in one piece."""
    amounts = integers(view).amounts
    work = [
        Work(
            start,
            job.duration,
            job_power(view, job),
            (index,),
            lateness=intervals_late(job, start + job.duration) * amounts[job.late_cost],
            move=amounts[job.move_cost] if has_moved(job, start) else 0,
        )
        for index, (job, start) in enumerate(zip(view.jobs, starts, strict=True))
    ]
    return MachineSchedule(view, work, states)


def intervals_late(job: Job, end: int) -> int:
    """By how much a job ends after it is due."""
    return 0 if job.due is None else max(0, end - job.due)


def has_moved(job: Job, start: int) -> bool:
    """Whether a job starts otherwise than planned."""
    return job.planned_start not in (None, start)


def machine_power(schedule: MachineSchedule) -> list[Number]:
    """What the machine draws in each interval."""
    powers = schedule.view.machine.powers
    drawn = [powers[label] for label in schedule.states or ()]
    for work in schedule.work:
        drawn[work.start : work.start + work.duration] = each(work.power, work.duration)
    return drawn
