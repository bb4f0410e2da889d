"""Chooses the jobs that every relaxed path must run exactly once.

With windows, the Lagrangian bound is weak where a job alone makes the machine start: a mix of paths
runs it many times in a few of them. Such a job has an unusually high multiplier. Its bit is needed
only while its window lasts, so a few bits serve many jobs, as in an ng-route relaxation.
"""

import numpy as np

from hybrid.bounds.lagrangian.soft_paths import NgMemory
from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.spaces.problem import Problem

_WIDEST = 0.5  # of the horizon; the refinement is better at jobs with wider windows


def unusual_multipliers(problem: Problem, multipliers: Floats) -> Floats:
    """How far each multiplier lies above what its job type's duration and energy would suggest."""
    traits = np.stack([problem.types.duration, problem.types.duration * problem.power], axis=1)
    unusual: Floats = multipliers - traits @ np.linalg.lstsq(traits, multipliers)[0]
    return unusual


def trackable(problem: Problem) -> Ints:
    """The job types that are single jobs with a narrow window."""
    types = problem.types
    narrow = types.deadline - types.release <= _WIDEST * problem.graph.horizon
    return np.flatnonzero(narrow & (types.counts == 1))


def assign_bits(problem: Problem, promise: Floats, bits: int) -> NgMemory:
    """Give each bit to the most promising jobs whose windows do not overlap."""
    types, times = problem.types, problem.graph.horizon + 1
    durations, row = np.unique(types.duration, return_inverse=True)
    # No arc may leap from before one job's deadline into the next one's window.
    longest = max(durations[-1], problem.graph.time.max(initial=0))
    length, still_open = np.zeros((2, bits, times), np.int64)
    taken, flips = np.zeros((bits, times), bool), np.zeros(times, np.int64)
    candidates = trackable(problem)
    for job_type in candidates[np.argsort(-promise[candidates])].tolist() if bits else ():
        first, last = types.release[job_type] + types.duration[job_type], types.deadline[job_type]
        free = np.flatnonzero(~taken[:, first : last + longest + 1].any(axis=1))
        if promise[job_type] > 0 and len(free) and first <= last:
            bit = free[0]
            taken[bit, first : last + longest + 1] = True
            length[bit, first : last + 1], still_open[bit, first:last] = (
                types.duration[job_type],
                1 << bit,
            )
            flips[first] ^= 1 << bit
            row[job_type] = len(durations) + bit
    after, closed_bits = np.bitwise_xor.accumulate(flips), 2**bits - 1 - still_open.sum(axis=0)
    return NgMemory(2**bits, durations, row, length.ravel(), after, closed_bits)
