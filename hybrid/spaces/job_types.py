"""Job types, as arrays for the kernels. Jobs that are alike in every field form one type."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper
from hybrid.model.instance import Instance, Job, integers, job_power
from hybrid.model.integers import Ints
from hybrid.spaces.costs import Draw, Meter, backwards, blocked_at, price_draws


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


def build_job_types(
    instance: Instance, meter: Meter, closed: Ints, shift: int, earliest: int, latest: int
) -> tuple[JobTypes, list[Draw], Ints]:
    """The job types, what each draws, and each job's job type.

    Times are moved by `shift`, and windows cut to when the machine can be in `proc`.
    """
    numbers = integers(instance)

    def fields(job: Job) -> tuple[int, int, int, tuple[tuple[int, int], ...], int, int]:
        power = job_power(instance, job)
        runs: tuple[tuple[int, int], ...]
        if isinstance(power, int | float):
            runs = ((numbers.powers[power], job.duration),)
        else:
            runs = tuple(
                (p, len(list(run))) for p, run in groupby(map(numbers.powers.__getitem__, power))
            )
        deadline = latest if job.deadline is None else min(job.deadline + shift, latest)
        late = 0, 0
        if job.late_cost and job.due is not None and job.due + shift < deadline:
            late = job.due + shift, numbers.amounts[job.late_cost]
        return deadline, max(job.release + shift, earliest), job.duration, runs, *late

    jobs = list(map(fields, instance.jobs))
    index = {job_type: k for k, job_type in enumerate(sorted(set(jobs)))}
    type_of = np.array([index[job] for job in jobs], np.int64)
    draws = [Draw(runs, 0, due, late_cost) for *_, runs, due, late_cost in index]
    deadline, release, duration = np.array([k[:3] for k in index], np.int64).reshape(-1, 3).T.copy()
    priced, blocked = price_draws(meter, draws, closed)
    types = JobTypes(deadline, release, duration, np.bincount(type_of), blocked, *priced)
    return types, draws, type_of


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
