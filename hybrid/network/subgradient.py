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
    problem: Problem, network: Network, copies: Ints, reward: Ints, target: int, stop: Ints
) -> int:
    """Improve the Lagrange multipliers in `reward` quickly, and return their bound."""
    most = MAX_COST // problem.graph.horizon
    np.clip(reward, -most, most, out=reward)
    return _fit_rewards(network, copies, reward, target, most, _SWEEPS, stop)


@kernel
def _fit_rewards(
    network: Network, copies: Ints, reward: Ints, target: int, limit: int, sweeps: int, stop: Ints
) -> int:
    """Deflected subgradient steps towards `target`. Leaves the best rewards; gives their bound."""
    count, nodes = len(copies), len(network.place)
    trial, slope, direction = reward.copy(), copies.copy(), np.zeros(count)
    to_go, kinds, places = (
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
    )
    best, failures, pace = -INFINITE, 0, 1.0
    for _ in range(sweeps):
        sweep_back(network, trial, to_go)
        value = to_go[0]
        for kind in range(count):
            value += trial[kind] * copies[kind]
            slope[kind] = copies[kind]
        if value > best:
            best, failures = value, 0
            for kind in range(count):
                reward[kind] = trial[kind]
        elif (failures := failures + 1) % 6 == 0:
            pace *= 0.6
        if best >= target or to_go[0] >= REACHABLE or stop[0]:
            break
        for job in range(best_path(network, trial, to_go, kinds, places)):
            slope[kinds[job]] -= 1
        norm = 1e-9
        for kind in range(count):
            direction[kind] = _DEFLECTION * direction[kind] + slope[kind]
            norm += direction[kind] ** 2
        for kind in range(count):
            step = pace * (target - value) * direction[kind] / norm
            trial[kind] = int(min(limit, max(-limit, trial[kind] + step)))
    return best
