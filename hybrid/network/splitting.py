"""Splits a network's nodes by a running sum, so that only paths with the right total are left."""

import numpy as np

from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.network.network import Network
from hybrid.network.resources import Resource
from hybrid.spaces.costs import INFINITE


@kernel
def split_nodes(
    network: Network,
    multipliers: Ints,
    resource: Resource,
    to_go: Ints,
    limit: int,
    result: Network,
    stop: Ints,
) -> int:
    """Write the split nodes and arcs that lie on a path below `limit`, of which there is one.

    Returns the number of nodes, or 0 if `result` has too little room.
    """
    so_far = np.empty(len(to_go), np.int64)
    for cell in range(len(so_far)):
        so_far[cell] = INFINITE if cell else 0
    made, count = 0, 0
    for node in range(len(network.place)):
        first, last = np.int64(network.first[node]), np.int64(network.first[node + 1])
        for cell in range(resource.begin[node], resource.begin[node + 1]):
            here = so_far[cell]
            if here == INFINITE:
                continue
            if stop[0] or made == len(result.place) or count + last - first > len(result.head):
                return 0
            result.first[made], result.place[made] = count, network.place[node]
            so_far[cell] = made  # from here on, the cell holds the split node's number
            made += 1
            to_come = resource.least[node] + cell - resource.begin[node]
            for arc in range(first, last):
                head, job_type = np.int64(network.head[arc]), network.job_type[arc]
                target = (
                    resource.begin[head]
                    + to_come
                    - resource.weight[job_type]
                    - resource.least[head]
                )
                value = here + network.cost[arc] - multipliers[job_type]
                if (
                    resource.begin[head] <= target < resource.begin[head + 1]
                    and value + to_go[target] < limit
                ):
                    so_far[target] = min(so_far[target], value)
                    result.head[count], result.job_type[count] = target, job_type
                    result.cost[count] = network.cost[arc]
                    count += 1
    result.first[made] = count
    for arc in range(count):
        result.head[arc] = so_far[result.head[arc]]
    return made
