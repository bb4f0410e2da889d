"""First multipliers for many job types, from a transportation problem that ignores switching.

Each job type ships its work to a sample of the open times in its window, at its cost there for each
interval of work. Each sampled time takes as much work as it stands for. Sinkhorn's scaling solves
that, smoothed by a falling temperature, and a job type's dual value is its multiplier. It already
says which jobs give way to which, so the smoothed dual needs far fewer steps from there.
"""

import numpy as np

from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.spaces.costs import cost_of
from hybrid.spaces.problem import Problem

# All set by trial.
_MOST_CELLS, _LEAST_TIMES = 600_000, 100  # job types × sampled times
_TEMPERATURES = (0.2, 0.08, 0.03, 0.012)  # as shares of the usual cost of an interval of work
_SCALINGS = 40  # at each
_MOST_EXCESS = 60  # times the temperature; more would underflow in single precision


def transport_multipliers(problem: Problem, stop: Ints) -> Floats:
    """A multiplier for each job type."""
    types, work = problem.types, (problem.types.duration * problem.types.counts).astype(np.float32)
    times, capacity = _sample(problem)
    length = types.duration[:, None]
    first, last = types.release[:, None] + length, types.deadline[:, None]
    ends = times + length // 2
    # A window that lies between two samples gets the nearest.
    outside = np.maximum(0, np.maximum(first - ends, ends - last) - length // 2)
    allowed = outside <= outside.min(axis=1, keepdims=True)
    ends = np.clip(np.clip(ends, first, last), length, problem.graph.horizon)
    costs = (cost_of(types, np.arange(len(work))[:, None], ends) / length).astype(np.float32)
    usual = problem.usual_cost
    costs = np.where(allowed, costs / np.float32(usual), np.float32(np.inf))
    of_type, of_time = costs.min(axis=1), np.zeros(len(times), np.float32)
    for temperature in _TEMPERATURES:
        excess = (costs - of_type[:, None] + of_time) / np.float32(temperature)
        weights = np.exp(-np.clip(excess, -_MOST_EXCESS / 2, _MOST_EXCESS))
        # No time has a negative price.
        most = np.exp(np.minimum(of_time / temperature, _MOST_EXCESS / 2))
        by_time, by_type = np.ones_like(of_time), np.ones_like(of_type)
        for _ in range(0 if stop[0] else _SCALINGS):
            by_type = work / (weights @ by_time)
            by_time = np.clip(capacity / (by_type @ weights), 1e-9, most)
        of_type += temperature * np.log(by_type)
        of_time -= temperature * np.log(by_time)
    multipliers: Floats = np.nan_to_num(of_type.astype(float), posinf=0, neginf=0)
    return multipliers * usual * types.duration


def _sample(problem: Problem) -> tuple[Ints, float]:
    """Open times, spread by the golden ratio so that none keeps to one time of day."""
    times = np.flatnonzero(np.diff(problem.closed) == 0)
    times = times if len(times) else np.zeros(1, np.int64)
    count = min(len(times), max(_LEAST_TIMES, _MOST_CELLS // len(problem.types.counts)))
    places = (np.arange(count) + np.arange(count) * 0.6180339887 % 1) * len(times) / count
    return times[places.astype(np.int64)], max(len(times), problem.work) / count
