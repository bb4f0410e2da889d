"""First multipliers for many job types, from a transportation problem that ignores switching.

Each job type ships its work to a sample of the open times in its window, at its cost there for each
interval of work. Each sampled time takes as much work as it stands for. Sinkhorn's scaling solves
that, smoothed by a falling temperature, and a job type's dual value is its multiplier. It already
says which jobs give way to which, so the smoothed dual needs far fewer steps from there.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, Singles, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import cost_at
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.problem import Problem

# All set by trial. About one sampled time for each job type is enough.
_MOST_CELLS, _LEAST_TIMES = 700_000, 300
_TEMPERATURES = (0.2, 0.07, 0.02)  # as shares of the usual cost of an interval of work
_SCALINGS = 40  # at each
_MOST_EXCESS = 50  # times the temperature; more would underflow in single precision


class _Routes(NamedTuple):
    """Job type j has the cells begin[j] .. begin[j + 1] - 1, for the times from first[j] on."""

    begin: Ints
    first: Ints
    work: Singles  # of each job type
    capacity: float  # of each time


def transport_multipliers(problem: Problem, stop: Ints) -> Floats:
    """A multiplier for each job type."""
    types, (times, capacity) = problem.types, _sample(problem)
    # A window that lies between two sampled times gets the next.
    first = np.minimum(times.searchsorted(types.release), len(times) - 1)
    sizes = np.maximum(1, times.searchsorted(types.deadline) - first)
    work = (types.duration * types.counts).astype(np.float32)
    routes = _Routes(np.append(0, np.cumsum(sizes)), first, work, capacity)
    costs, sample = np.empty(routes.begin[-1], np.float32), np.empty(routes.begin[-1], np.int64)
    _fill_costs(types, routes, times, problem.usual_cost, costs, sample)
    of_type = np.minimum.reduceat(costs, routes.begin[:-1])
    of_time = np.zeros(len(times), np.float32)
    for temperature in () if stop[0] else _TEMPERATURES:
        gain = (np.repeat(of_type, sizes) - of_time[sample] - costs) / temperature
        weights = np.exp(np.clip(gain, -_MOST_EXCESS, _MOST_EXCESS / 2))
        most = np.exp(np.minimum(of_time / temperature, _MOST_EXCESS / 2))  # no price is negative
        by_type, by_time = np.ones_like(of_type), np.ones_like(of_time)
        _scale(routes, weights, most, by_type, by_time)
        of_type += temperature * np.log(by_type)
        of_time -= temperature * np.log(by_time)
    multipliers: Floats = np.nan_to_num(of_type.astype(float), posinf=0, neginf=0)
    return multipliers * problem.usual_cost * types.duration


def _sample(problem: Problem) -> tuple[Ints, float]:
    """Open times, spread by the golden ratio so that none keeps to one time of day."""
    types, times = problem.types, np.flatnonzero(np.diff(problem.closed) == 0)
    times = times if len(times) else np.zeros(1, np.int64)
    cells_for_each = max(1, np.abs(types.deadline - types.release).sum() / problem.graph.horizon)
    count = min(max(_LEAST_TIMES, len(types.counts)), _MOST_CELLS / cells_for_each)
    count = min(len(times), max(1, int(count)))
    places = (np.arange(count) + np.arange(count) * 0.6180339887 % 1) * len(times) / count
    return times[places.astype(np.int64)], max(len(times), problem.work) / count


@kernel
def _fill_costs(
    types: JobTypes, routes: _Routes, times: Ints, unit: float, costs: Singles, sample: Ints
) -> None:
    """Each cell's time, and the cost of an interval of work if the job's middle is about then."""
    for job_type in range(len(routes.first)):
        duration, begin = types.duration[job_type], routes.begin[job_type]
        earliest, latest = types.release[job_type] + duration, types.deadline[job_type]
        for cell in range(begin, routes.begin[job_type + 1]):
            sample[cell] = routes.first[job_type] + cell - begin
            end = min(latest, max(earliest, times[sample[cell]] + duration // 2))
            costs[cell] = (
                cost_at(types, job_type, end) / (duration * unit) if end >= earliest else 0
            )


@kernel
def _scale(
    routes: _Routes, weights: Singles, most: Singles, by_type: Singles, by_time: Singles
) -> None:
    """Scale the job types to ship their work, and the times to take no more than they can.

    These are products of a matrix and a vector. numpy would start threads for them, which stall for
    seconds where the cores are busy.
    """
    taken = np.empty(len(by_time), np.float32)
    for _ in range(_SCALINGS):
        for time in range(len(taken)):
            taken[time] = 1e-30
        for job_type in range(len(by_type)):
            own = weights[routes.begin[job_type] : routes.begin[job_type + 1]]
            factors, sums = by_time[routes.first[job_type] :], taken[routes.first[job_type] :]
            shipped = np.float32(1e-30)
            for k in range(len(own)):
                shipped += own[k] * factors[k]
            factor = by_type[job_type] = routes.work[job_type] / shipped
            for k in range(len(own)):
                sums[k] += own[k] * factor
        for time in range(len(taken)):
            by_time[time] = min(most[time], max(1e-7, routes.capacity / taken[time]))
