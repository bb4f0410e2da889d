"""Pruning a network, against an enumeration of its paths."""

import math
import random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.single.network.network import Network
from hybrid.single.network.sweeps import pruned

TYPES = 3


def random_network(rng):
    """Each node leads to the next, and perhaps further; half of the arcs are no job."""
    nodes, first, heads = rng.randint(2, 10), [0], []
    for node in range(nodes - 1):
        heads += [node + 1, *(rng.randrange(node + 1, nodes) for _ in range(rng.randrange(3)))]
        first.append(len(heads))
    types = [min(TYPES, rng.randrange(2 * TYPES)) for _ in heads]
    indices = [*first, len(heads)], range(nodes), heads, types
    costs = np.array([rng.randint(-9, 9) for _ in heads])
    return Network(*(np.array(column, np.uint32) for column in indices), costs)


def paths(network, multipliers, node=0):
    """The least value of each sequence of (place, job type) that leads from `node` to the end."""
    found = {(): 0} if node == len(network.place) - 1 else {}
    for arc in range(network.first[node], network.first[node + 1]):
        job_type = int(network.job_type[arc])
        job = ((int(network.place[node]), job_type),) * (job_type < TYPES)
        for jobs, value in paths(network, multipliers, network.head[arc]).items():
            value += network.cost[arc] - multipliers[job_type]
            found[job + jobs] = min(value, found.get(job + jobs, math.inf))
    return found


@given(seed=st.integers(0, 2**32), spare=st.integers(1, 20))
def test_pruning_keeps_every_path_below_the_limit_and_invents_none(seed, spare):
    hybrid.warm_up()
    rng = random.Random(seed)
    network = random_network(rng)
    multipliers = np.array([*(rng.randint(-5, 5) for _ in range(TYPES)), 0])
    before = paths(network, multipliers)
    limit = int(min(before.values())) + spare
    kept, to_go = pruned(network, multipliers, limit)
    after = paths(kept, multipliers)
    assert all(after[jobs] == value for jobs, value in before.items() if value < limit)
    assert all(value >= before[jobs] for jobs, value in after.items())
    assert to_go.tolist() == [
        min(paths(kept, multipliers, node).values()) for node in range(len(to_go))
    ]
    lone = kept.first[1:-1][np.diff(kept.first)[1:] == 1]
    assert (kept.job_type[lone] < TYPES).all()
