"""Chooses the jobs that every relaxed path must run exactly once.

With windows, the Lagrangian bound is weak where a job alone makes the machine start: a mix of paths
runs it many times in a few of them. Such a job has an unusually high multiplier. Its bit is needed
only while its window lasts, so a few bits serve many jobs, as in an ng-route relaxation.
"""

import numpy as np

from hybrid.bounds.lagrangian.soft_paths import Tracking
from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.spaces.problem import Problem

_WIDEST = 0.5  # of the horizon; the refinement is better at jobs with wider windows


def unusual_rewards(problem: Problem, reward: Floats) -> Floats:
    """How far each multiplier lies above what its kind's duration and energy would suggest."""
    traits = np.stack([problem.kinds.duration, problem.kinds.duration * problem.power], axis=1)
    unusual: Floats = reward - traits @ np.linalg.lstsq(traits, reward)[0]
    return unusual


def trackable(problem: Problem) -> Ints:
    """The kinds that are single jobs with a narrow window."""
    kinds = problem.kinds
    narrow = kinds.deadline - kinds.release <= _WIDEST * problem.graph.horizon
    return np.flatnonzero(narrow & (kinds.copies == 1))


def track(problem: Problem, promise: Floats, bits: int) -> Tracking:
    """Give each bit to the most promising jobs whose windows do not overlap."""
    kinds, times = problem.kinds, problem.graph.horizon + 1
    durations, row = np.unique(kinds.duration, return_inverse=True)
    # No arc may leap from before one job's deadline into the next one's window.
    longest = max(durations[-1], problem.graph.time.max(initial=0))
    length, unsettled = np.zeros((2, bits, times), np.int64)
    taken, flips = np.zeros((bits, times), bool), np.zeros(times, np.int64)
    candidates = trackable(problem)
    for kind in candidates[np.argsort(-promise[candidates])].tolist() if bits else ():
        first, last = kinds.release[kind] + kinds.duration[kind], kinds.deadline[kind]
        free = np.flatnonzero(~taken[:, first : last + longest + 1].any(axis=1))
        if promise[kind] > 0 and len(free) and first <= last:
            bit = free[0]
            taken[bit, first : last + longest + 1] = True
            length[bit, first : last + 1], unsettled[bit, first:last] = (
                kinds.duration[kind],
                1 << bit,
            )
            flips[first] ^= 1 << bit
            row[kind] = len(durations) + bit
    after, settled = np.bitwise_xor.accumulate(flips), 2**bits - 1 - unsettled.sum(axis=0)
    return Tracking(2**bits, durations, row, length.ravel(), after, settled)
