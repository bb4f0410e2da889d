"""A deflected subgradient method for the multipliers of a small network."""

import numpy as np

from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST
from hybrid.network.network import Network
from hybrid.network.sweeps import best_path, sweep_back
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.problem import Problem

_SWEEPS = 40


_DEFLECTION = 0.7


def fitted_bound(
    problem: Problem, network: Network, counts: Ints, multipliers: Ints, target: int, stop: Ints
) -> int:
    """Improve the Lagrange multipliers in `multipliers` quickly, and return their bound."""
    most = MAX_COST // problem.graph.horizon
    np.clip(multipliers, -most, most, out=multipliers)
    return _fit_multipliers(network, counts, multipliers, target, most, _SWEEPS, stop)


@kernel
def _fit_multipliers(
    network: Network,
    counts: Ints,
    multipliers: Ints,
    target: int,
    limit: int,
    sweeps: int,
    stop: Ints,
) -> int:
    """Deflected subgradient steps towards `target`. Leaves the best multipliers; gives their
    bound."""
    count, nodes = len(counts), len(network.place)
    trial, subgradient, direction = multipliers.copy(), counts.copy(), np.zeros(count)
    to_go, types, places = (
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
    )
    best, failures, pace = -INFINITE, 0, 1.0
    for _ in range(sweeps):
        sweep_back(network, trial, to_go)
        value = to_go[0]
        for job_type in range(count):
            value += trial[job_type] * counts[job_type]
            subgradient[job_type] = counts[job_type]
        if value > best:
            best, failures = value, 0
            for job_type in range(count):
                multipliers[job_type] = trial[job_type]
        elif (failures := failures + 1) % 6 == 0:
            pace *= 0.6
        if best >= target or to_go[0] >= REACHABLE or stop[0]:
            break
        for job in range(best_path(network, trial, to_go, types, places)):
            subgradient[types[job]] -= 1
        norm = 1e-9
        for job_type in range(count):
            direction[job_type] = _DEFLECTION * direction[job_type] + subgradient[job_type]
            norm += direction[job_type] ** 2
        for job_type in range(count):
            step = pace * (target - value) * direction[job_type] / norm
            trial[job_type] = int(min(limit, max(-limit, trial[job_type] + step)))
    return best
