"""Chooses the jobs that every relaxed path must run exactly once: an ng-route relaxation.

With windows, the LP bound is weak where one job alone makes the machine start. A mix of paths then
runs that job many times in a few paths, and not at all in the rest. Such a job shows by an
unusually high multiplier. It gets a bit of the path's state, which says whether it has run. The bit
is needed only while the job's window lasts, so a few bits serve many jobs in turn.

A job with a late cost has no narrow window. Its bit lasts until lateness has become expensive, and
the path runs it *at most* once until then. Afterwards, it is a job like any other.
"""

import numpy as np

from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.single.bounds.lagrangian.soft_paths import NgMemory
from hybrid.spaces.problem import Problem

# As a share of the horizon. A job with a wider window would keep a bit from many others, and DSSR
# is better at such jobs.
_WIDEST_WINDOW = 0.5
# Lateness is expensive once it costs this many times what a usual job does. A higher value keeps a
# bit from other jobs for longer. Set by trial.
_EXPENSIVE_LATENESS = 3


def unusual_multipliers(problem: Problem, multipliers: Floats) -> Floats:
    """How far each multiplier lies above a least-squares fit to duration and energy."""
    duration = problem.types.duration
    features = np.stack([duration, duration * problem.power], axis=1)
    coefficients = np.linalg.lstsq(features, multipliers)[0]
    unusual: Floats = multipliers - features @ coefficients
    return unusual


def last_ends(problem: Problem) -> Ints:
    """For each job type, the last end time at which it would have a bit."""
    types = problem.types
    late_cost = np.array([draw.late_cost for draw in problem.draws])
    expensive = _EXPENSIVE_LATENESS * problem.usual_cost * types.duration.mean()
    due = np.maximum(problem.due, types.release + types.duration)
    expensive_from = due + expensive / np.maximum(1, late_cost)
    last: Ints = np.minimum(types.deadline, expensive_from).astype(np.int64)
    return last


def narrow_jobs(problem: Problem) -> Ints:
    """The job types that can have a bit: single jobs with a narrow window."""
    narrow = last_ends(problem) - problem.types.release <= _WIDEST_WINDOW * problem.graph.horizon
    return np.flatnonzero(narrow & (problem.types.counts == 1))


def assign_bits(problem: Problem, promise: Floats, bits: int) -> NgMemory:
    """Give each bit to the most promising jobs whose windows do not overlap.

    A bit is never reset. Each job flips it, so it is 1 after one job and 0 after two.
    """
    types = problem.types
    times = problem.graph.horizon + 1
    durations, row = np.unique(types.duration, return_inverse=True)
    # No arc may leap from before one job's deadline into the next one's window.
    longest_arc = max(durations[-1], problem.graph.time.max(initial=0))
    length, open_bits = np.zeros((2, bits, times), np.int64)
    taken = np.zeros((bits, times), bool)
    flips = np.zeros(times, np.int64)
    may_run_late = np.zeros(times, np.int64)
    until = types.deadline.copy()
    last_end_of = last_ends(problem)
    by_promise: list[int] = []
    if bits:
        candidates = narrow_jobs(problem)
        by_promise = candidates[np.argsort(-promise[candidates])].tolist()
    for job_type in by_promise:
        duration = types.duration[job_type]
        first_end = types.release[job_type] + duration
        last_end = last_end_of[job_type]
        needed = slice(first_end, last_end + longest_arc + 1)
        free_bits = np.flatnonzero(~taken[:, needed].any(axis=1))
        if promise[job_type] > 0 and len(free_bits) and first_end <= last_end:
            bit = free_bits[0]
            taken[bit, needed] = True
            length[bit, first_end : last_end + 1] = duration
            open_bits[bit, first_end:last_end] = 1 << bit
            flips[first_end] ^= 1 << bit
            row[job_type] = len(durations) + bit
            until[job_type] = last_end
            if last_end < types.deadline[job_type]:
                may_run_late[last_end : needed.stop] |= 1 << bit
    all_bits = 2**bits - 1
    return NgMemory(
        masks=2**bits,
        durations=durations,
        row=row,
        until=until,
        length=length.ravel(),
        after=np.bitwise_xor.accumulate(flips),
        closed_bits=all_bits - open_bits.sum(axis=0),
        may_run_late=may_run_late,
    )
