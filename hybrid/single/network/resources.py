"""Shortest paths on which a resource must be used up exactly.

A *resource* gives each job type a weight, and a path's weights must add up to a given total. With
the durations as weights it is the work done. With a single 1 it counts the jobs of one type.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.single.network.network import Network
from hybrid.spaces.costs import INFINITE


class Resource(NamedTuple):
    """A table with one cell for each node and each amount that can still be to come there."""

    weight: Ints  # of each job type, and a last 0 for the machine's arcs
    least: Ints  # the amount of each node's first cell
    begin: Ints  # the cells of node v are begin[v] .. begin[v + 1] - 1

    @property
    def cells(self) -> int:
        """The table's size."""
        return int(self.begin[-1])

    @property
    def has_path(self) -> bool:
        """False if no path can have the total, so that the first node has no cell."""
        return bool(self.begin[1])


def lay_out(network: Network, weight: Ints, total: int) -> Resource:
    """The amounts at each node that paths before and after it can make up to `total`."""
    nodes = len(network.place)
    resource = Resource(
        weight=weight, least=np.empty(nodes, np.int64), begin=np.empty(nodes + 1, np.int64)
    )
    _lay_out(network, total, resource)
    return resource


def completion_costs(network: Network, multipliers: Ints, resource: Resource, stop: Ints) -> Ints:
    """For each cell, the shortest path from its node to the end that uses exactly its amount.

    to_go[v, a] = min over the arcs out of v of their reduced cost + to_go[head, a - their weight].
    """
    to_go = np.empty(resource.cells, np.int64)
    _sweep_back(network, multipliers, resource, to_go, stop)
    return to_go


@kernel
def _lay_out(network: Network, total: int, resource: Resource) -> None:
    """Fill `least` and `begin`, from the range of weights on the paths to and from each node."""
    weight, least, begin = resource
    last = len(network.place) - 1
    most = np.empty_like(least)
    least_before = np.empty_like(least)
    most_before = np.empty_like(least)
    for node in range(last, -1, -1):
        low, high = (0, 0) if node == last else (INFINITE, -INFINITE)
        for arc in range(network.first[node], network.first[node + 1]):
            head = network.head[arc]
            arc_weight = weight[network.job_type[arc]]
            low = min(low, least[head] + arc_weight)
            high = max(high, most[head] + arc_weight)
        least[node], most[node] = low, high
        least_before[node], most_before[node] = (INFINITE, -INFINITE) if node else (0, 0)
    for node in range(last):
        for arc in range(network.first[node], network.first[node + 1]):
            head = network.head[arc]
            arc_weight = weight[network.job_type[arc]]
            least_before[head] = min(least_before[head], least_before[node] + arc_weight)
            most_before[head] = max(most_before[head], most_before[node] + arc_weight)
    begin[0] = 0
    for node in range(last + 1):
        least[node] = max(least[node], total - most_before[node])
        highest = min(most[node], total - least_before[node])
        begin[node + 1] = begin[node] + max(0, highest - least[node] + 1)


@kernel
def _sweep_back(
    network: Network, multipliers: Ints, resource: Resource, to_go: Ints, stop: Ints
) -> None:
    for node in range(len(network.place) - 1, -1, -1):
        if stop[0]:
            return
        row = to_go[resource.begin[node] : resource.begin[node + 1]]
        for cell in range(len(row)):
            row[cell] = INFINITE if node < len(network.place) - 1 else 0
        for arc in range(network.first[node], network.first[node + 1]):
            head = np.int64(network.head[arc])
            job_type = network.job_type[arc]
            # The head's cell k and this node's cell k + offset belong together.
            offset = resource.least[head] + resource.weight[job_type] - resource.least[node]
            first = max(0, -offset)
            last = min(resource.begin[head + 1] - resource.begin[head], len(row) - offset)
            source = np.uint64(resource.begin[head] + first)
            target = np.uint64(resource.begin[node] + offset + first)
            cost = network.cost[arc] - multipliers[job_type]
            for step in range(np.uint64(max(0, last - first))):
                to_go[target + step] = min(to_go[target + step], to_go[source + step] + cost)
