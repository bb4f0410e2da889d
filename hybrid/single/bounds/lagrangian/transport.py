"""First multipliers for many job types, from a transportation problem that ignores switching.

Each job type ships its work to a sample of the open times in its window, at its cost there for each
interval of work. Each sampled time takes as much work as it stands for. Sinkhorn's scaling solves
that, smoothed by a falling temperature, and a job type's dual value is its multiplier. It already
says which jobs get the cheap times, so the smoothed dual needs far fewer steps from there.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, Singles, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import cost_at
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.problem import Problem

# All set by trial. About one sampled time for each job type is enough.
_MOST_CELLS = 700_000
_LEAST_TIMES = 300
_TEMPERATURES = (0.2, 0.07, 0.02)  # as shares of the usual cost of an interval of work
_SCALINGS = 40  # at each temperature
_MOST_EXCESS = 50  # times the temperature; more would underflow in single precision
_TINY = 1e-30  # an empty sum, which may be divided by
_LEAST_FACTOR = 1e-7  # of a time, so that its logarithm stays finite
_GOLDEN_RATIO = 0.6180339887  # less 1


class _Routes(NamedTuple):
    """Job type j has the cells begin[j] .. begin[j + 1] - 1, for the times from first[j] on."""

    begin: Ints
    first: Ints
    work: Singles  # of each job type
    capacity: float  # of each time


def transport_multipliers(problem: Problem, stop: Ints) -> Floats:
    """A multiplier for each job type."""
    types = problem.types
    times, capacity = _sample(problem)
    # A window that lies between two sampled times gets the next.
    first = np.minimum(times.searchsorted(types.release), len(times) - 1)
    sizes = np.maximum(1, times.searchsorted(types.deadline) - first)
    work = (types.duration * types.counts).astype(np.float32)
    begin = np.append(0, np.cumsum(sizes))
    routes = _Routes(begin=begin, first=first, work=work, capacity=capacity)
    costs = np.empty(begin[-1], np.float32)
    sample = np.empty(begin[-1], np.int64)
    _fill_costs(types, routes, times, problem.usual_cost, costs, sample)
    type_dual = np.minimum.reduceat(costs, begin[:-1])
    time_dual = np.zeros(len(times), np.float32)
    if not stop[0]:
        for temperature in _TEMPERATURES:
            gain = (np.repeat(type_dual, sizes) - time_dual[sample] - costs) / temperature
            weights = np.exp(np.clip(gain, -_MOST_EXCESS, _MOST_EXCESS / 2))
            # A larger factor would make a time's dual value negative.
            most_factor = np.exp(np.minimum(time_dual / temperature, _MOST_EXCESS / 2))
            type_factor = np.ones_like(type_dual)
            time_factor = np.ones_like(time_dual)
            _scale(routes, weights, most_factor, type_factor, time_factor)
            type_dual += temperature * np.log(type_factor)
            time_dual -= temperature * np.log(time_factor)
    multipliers: Floats = np.nan_to_num(type_dual.astype(float), posinf=0, neginf=0)
    return multipliers * problem.usual_cost * types.duration


def _sample(problem: Problem) -> tuple[Ints, float]:
    """A sample of the open times, and the work that each can take.

    The golden ratio spreads them, so that they do not all fall on one time of day.
    """
    types = problem.types
    times = np.flatnonzero(np.diff(problem.closed) == 0)
    if not len(times):
        times = np.zeros(1, np.int64)
    cells_per_time = max(1, np.abs(types.deadline - types.release).sum() / problem.graph.horizon)
    count = min(max(_LEAST_TIMES, len(types.counts)), _MOST_CELLS / cells_per_time)
    count = min(len(times), max(1, int(count)))
    jitter = np.arange(count) * _GOLDEN_RATIO % 1
    positions = (np.arange(count) + jitter) * len(times) / count
    capacity = max(len(times), problem.work) / count
    return times[positions.astype(np.int64)], capacity


@kernel
def _fill_costs(
    types: JobTypes, routes: _Routes, times: Ints, unit: float, costs: Singles, sample: Ints
) -> None:
    """Each cell's time, and the cost of an interval of work if the job's middle is about then."""
    for job_type in range(len(routes.first)):
        duration = types.duration[job_type]
        begin = routes.begin[job_type]
        earliest = types.release[job_type] + duration
        latest = types.deadline[job_type]
        for cell in range(begin, routes.begin[job_type + 1]):
            sample[cell] = routes.first[job_type] + cell - begin
            end = min(latest, max(earliest, times[sample[cell]] + duration // 2))
            costs[cell] = (
                cost_at(types, job_type, end) / (duration * unit) if end >= earliest else 0
            )


@kernel
def _scale(
    routes: _Routes,
    weights: Singles,
    most_factor: Singles,
    type_factor: Singles,
    time_factor: Singles,
) -> None:
    """Scale the job types to ship their work, and the times to take no more than they can.

    These are products of a matrix and a vector. numpy would start threads for them, which stall for
    seconds where the cores are busy.
    """
    taken = np.empty(len(time_factor), np.float32)
    for _ in range(_SCALINGS):
        for time in range(len(taken)):
            taken[time] = _TINY
        for job_type in range(len(type_factor)):
            row = weights[routes.begin[job_type] : routes.begin[job_type + 1]]
            factors = time_factor[routes.first[job_type] :]
            sums = taken[routes.first[job_type] :]
            shipped = np.float32(_TINY)
            for k in range(len(row)):
                shipped += row[k] * factors[k]
            factor = routes.work[job_type] / shipped
            type_factor[job_type] = factor
            for k in range(len(row)):
                sums[k] += row[k] * factor
        for time in range(len(taken)):
            time_factor[time] = min(
                most_factor[time], max(_LEAST_FACTOR, routes.capacity / taken[time])
            )
