"""Pruning a network, against an enumeration of its paths."""

import math
import random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.network.network import Network
from hybrid.network.sweeps import pruned

KINDS = 3


def random_network(rng):
    """Each node leads to the next, and perhaps further; half of the arcs are no job."""
    nodes, first, heads = rng.randint(2, 10), [0], []
    for node in range(nodes - 1):
        heads += [node + 1, *(rng.randrange(node + 1, nodes) for _ in range(rng.randrange(3)))]
        first.append(len(heads))
    kinds = [min(KINDS, rng.randrange(2 * KINDS)) for _ in heads]
    indices = [*first, len(heads)], range(nodes), heads, kinds
    costs = np.array([rng.randint(-9, 9) for _ in heads])
    return Network(*(np.array(column, np.uint32) for column in indices), costs)


def paths(network, reward, node=0):
    """The least value of each sequence of (place, kind) that leads from `node` to the end."""
    found = {(): 0} if node == len(network.place) - 1 else {}
    for arc in range(network.first[node], network.first[node + 1]):
        kind = int(network.kind[arc])
        job = ((int(network.place[node]), kind),) * (kind < KINDS)
        for jobs, value in paths(network, reward, network.head[arc]).items():
            value += network.cost[arc] - reward[kind]
            found[job + jobs] = min(value, found.get(job + jobs, math.inf))
    return found


@given(seed=st.integers(0, 2**32), spare=st.integers(1, 20))
def test_pruning_keeps_every_path_below_the_limit_and_invents_none(seed, spare):
    hybrid.warm_up()
    rng = random.Random(seed)
    network = random_network(rng)
    reward = np.array([*(rng.randint(-5, 5) for _ in range(KINDS)), 0])
    before = paths(network, reward)
    limit = int(min(before.values())) + spare
    kept, to_go = pruned(network, reward, limit)
    after = paths(kept, reward)
    assert all(after[jobs] == value for jobs, value in before.items() if value < limit)
    assert all(value >= before[jobs] for jobs, value in after.items())
    assert to_go.tolist() == [min(paths(kept, reward, node).values()) for node in range(len(to_go))]
    lone = kept.first[1:-1][np.diff(kept.first)[1:] == 1]
    assert (kept.kind[lone] < KINDS).all()
