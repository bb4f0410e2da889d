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
    node_count = 0
    arc_count = 0
    for node in range(len(network.place)):
        first, last = np.int64(network.first[node]), np.int64(network.first[node + 1])
        for cell in range(resource.begin[node], resource.begin[node + 1]):
            here = so_far[cell]
            if here == INFINITE:
                continue
            if stop[0] or node_count == len(out.place) or arc_count + last - first > len(out.head):
                return 0
            out.first[node_count] = arc_count
            out.place[node_count] = network.place[node]
            so_far[cell] = node_count  # from here on, the cell holds the split node's number
            node_count += 1
            to_come = resource.least[node] + cell - resource.begin[node]
            for arc in range(first, last):
                head = np.int64(network.head[arc])
                job_type = network.job_type[arc]
                to_come_at_head = to_come - resource.weight[job_type]
                target = resource.begin[head] + to_come_at_head - resource.least[head]
                value = here + network.cost[arc] - multipliers[job_type]
                has_cell = resource.begin[head] <= target < resource.begin[head + 1]
                if has_cell and value + to_go[target] < cutoff:
                    so_far[target] = min(so_far[target], value)
                    out.head[arc_count] = target
                    out.job_type[arc_count] = job_type
                    out.cost[arc_count] = network.cost[arc]
                    arc_count += 1
    out.first[node_count] = arc_count
    for arc in range(arc_count):
        out.head[arc] = so_far[out.head[arc]]
    return node_count
