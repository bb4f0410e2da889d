"""Job types, as arrays for the kernels. Jobs that are alike in every field form one type."""

from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper
from hybrid.model.integers import Ints, integers
from hybrid.model.job import Job
from hybrid.model.one_machine import OneMachine, job_power
from hybrid.spaces.costs import Meter, backwards, blocked_at
from hybrid.spaces.pricing import Blocking, Draw, price_draws

_all_but_name = attrgetter(*(key for key in Job.__dataclass_fields__ if key != "name"))


class JobTypes(NamedTuple):
    """Each job type's window, duration, number of jobs and costs. They are sorted by deadline."""

    deadline: Ints
    release: Ints
    duration: Ints
    counts: Ints
    blocked: Counts
    # As in `Priced`.
    table: Ints
    factor: Ints
    after: Ints
    before: Ints
    step: int


@helper
def allowed(types: JobTypes, job_type: int, start: int) -> bool:
    """Whether a job lies in its window, and nothing blocks it."""
    end = start + types.duration[job_type]
    inside = types.release[job_type] <= start and end <= types.deadline[job_type]
    return bool(inside and not blocked_at(types, job_type, end))


class _Fields(NamedTuple):
    """What makes jobs alike. Types are sorted by these."""

    deadline: int
    release: int
    duration: int
    draw: Draw


def build_job_types(
    instance: OneMachine, meter: Meter, blocking: Blocking, shift: int, reach: tuple[int, int]
) -> tuple[JobTypes, list[Draw], Ints]:
    """The job types, what each draws, and each job's type.

    Times are moved by `shift`. Windows are cut to `reach`, when the machine can be in `proc`.
    """
    # A job is slow to hash and to compare. So each becomes a plain tuple, and equal tuples share a
    # number.
    number_of: dict[object, int] = {}
    numbers = [number_of.setdefault(_all_but_name(job), len(number_of)) for job in instance.jobs]
    distinct_jobs = dict(zip(numbers, instance.jobs, strict=True)).values()
    fields_by_number = [_fields(instance, job, shift, *reach) for job in distinct_jobs]
    fields_by_type = sorted(set(fields_by_number))
    type_with = {fields: k for k, fields in enumerate(fields_by_type)}
    type_of = np.array([type_with[fields] for fields in fields_by_number], np.int64)[numbers]
    draws = [fields.draw for fields in fields_by_type]
    windows = [(fields.release, fields.deadline) for fields in fields_by_type]
    priced, blocked = price_draws(meter, draws, blocking, windows)
    types = JobTypes(
        deadline=np.array([fields.deadline for fields in fields_by_type], np.int64),
        release=np.array([fields.release for fields in fields_by_type], np.int64),
        duration=np.array([fields.duration for fields in fields_by_type], np.int64),
        counts=np.bincount(type_of),
        blocked=blocked,
        **priced._asdict(),
    )
    return types, draws, type_of


def _fields(instance: OneMachine, job: Job, shift: int, earliest: int, latest: int) -> _Fields:
    numbers = integers(instance)
    power = job_power(instance, job)
    if isinstance(power, int | float):
        draw = Draw(runs=((numbers.powers[power], job.duration),))
    else:
        runs = groupby(map(numbers.powers.__getitem__, power))
        draw = Draw(runs=tuple((drawn, len(list(run))) for drawn, run in runs))
    deadline = latest if job.deadline is None else min(job.deadline + shift, latest)
    if job.late_cost and job.due is not None and job.due + shift < deadline:
        draw = draw._replace(due=job.due + shift, late_cost=numbers.amounts[job.late_cost])
    if job.move_cost and job.planned_start is not None:
        planned_end = job.planned_start + shift + job.duration
        draw = draw._replace(planned_end=planned_end, move_cost=numbers.amounts[job.move_cost])
    release = max(job.release + shift, earliest)
    return _Fields(deadline=deadline, release=release, duration=job.duration, draw=draw)


def mirror_types(types: JobTypes, horizon: int) -> JobTypes:
    """The job types as they appear on the mirrored graph."""
    return types._replace(
        release=horizon - types.deadline,
        deadline=horizon - types.release,
        **backwards(types, types.duration, horizon),
    )


def scaled_types(types: JobTypes, scale: int) -> JobTypes:
    """The job types with all costs multiplied."""
    return types._replace(factor=types.factor * scale)
