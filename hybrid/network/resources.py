"""Shortest paths in a network on which a running sum must reach a given total.

Each job type has a weight. With the durations as weights the sum is the work done; with a single 1
it counts the uses of one job type.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.network.network import Network
from hybrid.spaces.costs import INFINITE


class Resource(NamedTuple):
    """At node v the sum still to come is least[v] or more, with one cell for each value."""

    weight: Ints
    least: Ints
    begin: Ints  # the cells of node v are begin[v] .. begin[v + 1] - 1


def lay_out(network: Network, weight: Ints, goal: int) -> Resource:
    """The sums that lie on some path with the total `goal`."""
    least, most, least_before, most_before = np.empty((4, len(network.place)), np.int64)
    _extremes(network, weight, least, most, least_before, most_before)
    least, most = np.maximum(least, goal - most_before), np.minimum(most, goal - least_before)
    return Resource(weight, least, np.append(0, np.cumsum(np.maximum(0, most - least + 1))))


@kernel
def _extremes(
    network: Network, weight: Ints, least: Ints, most: Ints, least_before: Ints, most_before: Ints
) -> None:
    last = len(network.place) - 1
    for node in range(last, -1, -1):
        low, high = (0, 0) if node == last else (INFINITE, -INFINITE)
        for arc in range(network.first[node], network.first[node + 1]):
            head, step = network.head[arc], weight[network.job_type[arc]]
            low, high = min(low, least[head] + step), max(high, most[head] + step)
        least[node], most[node] = low, high
        least_before[node], most_before[node] = (INFINITE, -INFINITE) if node else (0, 0)
    for node in range(last):
        for arc in range(network.first[node], network.first[node + 1]):
            head, step = network.head[arc], weight[network.job_type[arc]]
            least_before[head] = min(least_before[head], least_before[node] + step)
            most_before[head] = max(most_before[head], most_before[node] + step)


@kernel
def look_ahead(
    network: Network, multipliers: Ints, resource: Resource, to_go: Ints, stop: Ints
) -> None:
    """to_go[v, s] = min over v's arcs of cost - multipliers[job_type] + to_go[head, s -
    weight[job_type]]."""
    for node in range(len(network.place) - 1, -1, -1):
        if stop[0]:
            return
        row = to_go[resource.begin[node] : resource.begin[node + 1]]
        for cell in range(len(row)):
            row[cell] = INFINITE if node < len(network.place) - 1 else 0
        for arc in range(network.first[node], network.first[node + 1]):
            head, job_type = np.int64(network.head[arc]), network.job_type[arc]
            offset = resource.least[head] + resource.weight[job_type] - resource.least[node]
            first = max(0, -offset)
            last = min(resource.begin[head + 1] - resource.begin[head], len(row) - offset)
            source, target = (
                np.uint64(resource.begin[head] + first),
                np.uint64(resource.begin[node] + offset + first),
            )
            cost = network.cost[arc] - multipliers[job_type]
            for step in range(np.uint64(max(0, last - first))):
                to_go[target + step] = min(to_go[target + step], to_go[source + step] + cost)
