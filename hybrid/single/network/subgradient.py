"""A deflected subgradient method, for the multipliers of a neighbourhood's small network.

The r-algorithm reaches a better bound, but needs more sweeps to learn its metric than a
neighbourhood is worth.
"""

import numpy as np

from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.single.network.network import Network
from hybrid.single.network.sweeps import best_path, sweep_back
from hybrid.spaces.costs import INFINITE, REACHABLE

# All set by trial. More sweeps prune more and guide the beam better, but leave time for fewer
# neighbourhoods.
_SWEEPS = 40
_DEFLECTION = 0.7  # the share of the last direction that is kept, which damps zigzags
_FAILURES = 6  # after so many steps without a gain, the steps get shorter
_SHRINK = 0.6  # by this factor
_LEAST_NORM = 1e-9  # of a direction, so that nothing is divided by 0


@kernel
def fit_multipliers(
    network: Network, counts: Ints, multipliers: Ints, target: int, limit: int, stop: Ints
) -> int:
    """Improve `multipliers` in place, and return their Lagrangian bound.

    Steps have Polyak's length for `target`, the value of a known schedule. No multiplier grows
    beyond ±`limit`, so that no sum overflows.
    """
    type_count = len(counts)
    nodes = len(network.place)
    for job_type in range(type_count):
        multipliers[job_type] = min(limit, max(-limit, multipliers[job_type]))
    trial = multipliers.copy()
    subgradient = counts.copy()
    direction = np.zeros(type_count)
    to_go = np.empty(nodes, np.int64)
    job_types = np.empty(nodes, np.int64)
    places = np.empty(nodes, np.int64)
    best = -INFINITE
    failures = 0
    step_factor = 1.0
    for _ in range(_SWEEPS):
        sweep_back(network, trial, to_go)
        value = to_go[0]
        for job_type in range(type_count):
            value += trial[job_type] * counts[job_type]
            subgradient[job_type] = counts[job_type]
        if value > best:
            best = value
            failures = 0
            for job_type in range(type_count):
                multipliers[job_type] = trial[job_type]
        else:
            failures += 1
            if failures % _FAILURES == 0:
                step_factor *= _SHRINK
        if best >= target or to_go[0] >= REACHABLE or stop[0]:
            break
        job_count = best_path(network, trial, to_go, job_types, places)
        for job in range(job_count):
            subgradient[job_types[job]] -= 1
        norm = _LEAST_NORM
        for job_type in range(type_count):
            direction[job_type] = _DEFLECTION * direction[job_type] + subgradient[job_type]
            norm += direction[job_type] ** 2
        for job_type in range(type_count):
            step = step_factor * (target - value) * direction[job_type] / norm
            trial[job_type] = int(min(limit, max(-limit, trial[job_type] + step)))
    return best
