"""Adds a resource to a network, so that only the paths with the right total are left."""

import numpy as np

from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.single.network.network import Network
from hybrid.single.network.resources import Resource
from hybrid.spaces.costs import INFINITE


@kernel
def split_nodes(
    network: Network,
    multipliers: Ints,
    resource: Resource,
    to_go: Ints,
    cutoff: int,
    out: Network,
    stop: Ints,
) -> int:
    """Copy each node once for every amount of a resource that can be left there.

    This is one step of decremental state-space relaxation. `to_go` has the resource's completion
    costs. Only arcs on a path cheaper than `cutoff` are kept, and the caller makes sure that such a
    path exists.

    Returns the number of nodes written to `out`, or 0 if they do not fit or `stop` is set.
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
            if stop[0] or made == len(out.place) or count + last - first > len(out.head):
                return 0
            out.first[made], out.place[made] = count, network.place[node]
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
                    and value + to_go[target] < cutoff
                ):
                    so_far[target] = min(so_far[target], value)
                    out.head[count], out.job_type[count] = target, job_type
                    out.cost[count] = network.cost[arc]
                    count += 1
    out.first[made] = count
    for arc in range(count):
        out.head[arc] = so_far[out.head[arc]]
    return made
