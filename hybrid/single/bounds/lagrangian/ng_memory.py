"""Chooses the jobs that every relaxed path must run exactly once: an ng-route relaxation.

With windows, the LP bound is weak where one job alone makes the machine start. A mix of paths then
runs that job many times in a few paths, and not at all in the rest. Such a job shows by an
unusually high multiplier. It gets a bit of the path's state, which says whether it has run. The bit
is needed only while the job's window lasts, so a few bits serve many jobs in turn.

A job with a late cost has no narrow window. Its bit lasts until lateness has grown dear, and the
path runs it *at most* once until then. Afterwards, it is a job like any other.
"""

import numpy as np

from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.single.bounds.lagrangian.soft_paths import NgMemory
from hybrid.spaces.problem import Problem

# As a share of the horizon. A job with a wider window would keep a bit from many others, and DSSR
# is better at such jobs.
_WIDEST_WINDOW = 0.5
# Times what a usual job costs; more keeps the bits from other jobs. Set by trial.
_DEAR_LATENESS = 3


def unusual_multipliers(problem: Problem, multipliers: Floats) -> Floats:
    """How far each multiplier lies above a least-squares fit to duration and energy."""
    traits = np.stack([problem.types.duration, problem.types.duration * problem.power], axis=1)
    unusual: Floats = multipliers - traits @ np.linalg.lstsq(traits, multipliers)[0]
    return unusual


def last_ends(problem: Problem) -> Ints:
    """For each job type, the last end time at which it would have a bit."""
    types, late_cost = problem.types, np.array([draw.late_cost for draw in problem.draws])
    dear = _DEAR_LATENESS * problem.usual_cost * types.duration.mean()
    due = np.maximum(problem.due, types.release + types.duration)
    last: Ints = np.minimum(types.deadline, due + dear / np.maximum(1, late_cost)).astype(np.int64)
    return last


def narrow_jobs(problem: Problem) -> Ints:
    """The job types that can have a bit: single jobs with a narrow window."""
    narrow = last_ends(problem) - problem.types.release <= _WIDEST_WINDOW * problem.graph.horizon
    return np.flatnonzero(narrow & (problem.types.counts == 1))


def assign_bits(problem: Problem, promise: Floats, bits: int) -> NgMemory:
    """Give each bit to the most promising jobs whose windows do not overlap.

    A bit is never reset. Each job flips it, so it is 1 after one job and 0 after two.
    """
    types, times = problem.types, problem.graph.horizon + 1
    durations, row = np.unique(types.duration, return_inverse=True)
    # No arc may leap from before one job's deadline into the next one's window.
    longest_arc = max(durations[-1], problem.graph.time.max(initial=0))
    length, open_bits = np.zeros((2, bits, times), np.int64)
    taken, flips = np.zeros((bits, times), bool), np.zeros(times, np.int64)
    candidates, last_end_of = narrow_jobs(problem), last_ends(problem)
    forgiven, until = np.zeros(times, np.int64), types.deadline.copy()
    for job_type in candidates[np.argsort(-promise[candidates])].tolist() if bits else ():
        duration = types.duration[job_type]
        first_end, last_end = types.release[job_type] + duration, last_end_of[job_type]
        needed = slice(first_end, last_end + longest_arc + 1)
        free_bits = np.flatnonzero(~taken[:, needed].any(axis=1))
        if promise[job_type] > 0 and len(free_bits) and first_end <= last_end:
            bit = free_bits[0]
            taken[bit, needed] = True
            length[bit, first_end : last_end + 1] = duration
            open_bits[bit, first_end:last_end] = 1 << bit
            flips[first_end] ^= 1 << bit
            row[job_type], until[job_type] = len(durations) + bit, last_end
            if last_end < types.deadline[job_type]:
                forgiven[last_end : needed.stop] |= 1 << bit
    after, closed_bits = np.bitwise_xor.accumulate(flips), 2**bits - 1 - open_bits.sum(axis=0)
    return NgMemory(2**bits, durations, row, until, length.ravel(), after, closed_bits, forgiven)
