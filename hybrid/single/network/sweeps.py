"""Shortest paths in a network, and the pruning that they allow.

An arc's *reduced cost* is its cost less its job type's multiplier. The last multiplier is 0, and
serves the machine's arcs. Indices are cast to unsigned in the hot loops, since numba would
otherwise test each for being negative.
"""

from typing import Any

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.single.network.network import Network, empty_network, trimmed
from hybrid.spaces.costs import INFINITE


def pruned(
    network: Network, multipliers: Ints, cutoff: int, to_go: Ints | None = None
) -> tuple[Network, Ints]:
    """Reduced-cost fixing: only the arcs on a path below `cutoff`, and their nodes' `to_go`.

    The caller makes sure that there is such a path. A node whose only arc out is the machine's is
    bypassed. Most nodes are, once a network has been split.
    """
    if to_go is None:
        to_go = np.empty(len(network.place), np.int64)
        sweep_back(network, multipliers, to_go)
    kept = empty_network(nodes=len(network.place), arcs=len(network.head) + 1)
    kept_to_go = np.empty_like(to_go)
    nodes = _keep_below(network, multipliers, to_go, cutoff, kept, kept_to_go)
    return trimmed(kept, nodes), kept_to_go[:nodes]


@kernel
def sweep_back(network: Network, multipliers: Ints, to_go: Ints) -> None:
    """to_go[v] = min over the arcs out of v of their reduced cost + to_go[head]."""
    last = len(network.place) - 1
    to_go[last] = 0
    for node in range(last - 1, -1, -1):
        best = INFINITE
        tail = np.uint64(node)
        arc = np.uint64(network.first[tail])
        end = np.uint64(network.first[tail + np.uint64(1)])
        while arc < end:
            reduced_cost = network.cost[arc] - multipliers[network.job_type[arc]]
            best = min(best, reduced_cost + to_go[network.head[arc]])
            arc += np.uint64(1)
        to_go[tail] = best


@kernel
def sweep_forward(network: Network, multipliers: Ints, so_far: Ints) -> None:
    """so_far[v] = min over the arcs into v of so_far[tail] + their reduced cost."""
    for node in range(len(network.place)):
        so_far[node] = INFINITE if node else 0
    for node in range(len(network.place)):
        here = so_far[node]
        for arc in range(network.first[node], network.first[node + 1]):
            head = network.head[arc]
            reduced_cost = network.cost[arc] - multipliers[network.job_type[arc]]
            so_far[head] = min(so_far[head], here + reduced_cost)


@kernel
def best_path(
    network: Network, multipliers: Ints, to_go: Ints, job_types: Ints, places: Ints
) -> int:
    """Write the types and the places of the shortest path's jobs, and return their number."""
    node = np.int64(0)
    count = 0
    while node < len(network.place) - 1:
        arc = np.int64(network.first[node])
        while _value_by(network, multipliers, to_go, arc) != to_go[node]:
            arc += 1
        if network.job_type[arc] < len(multipliers) - 1:
            job_types[count] = network.job_type[arc]
            places[count] = network.place[node]
            count += 1
        node = np.int64(network.head[arc])
    return count


@helper
def _value_by(network: Network, multipliers: Ints, to_go: Ints, arc: Any) -> int:
    """The shortest path to the end that begins with this arc."""
    value: int = network.cost[arc] - multipliers[network.job_type[arc]] + to_go[network.head[arc]]
    return value


@kernel
def _keep_below(
    network: Network, multipliers: Ints, to_go: Ints, cutoff: int, kept: Network, kept_to_go: Ints
) -> int:
    """Copy the arcs that lie on a path below the cutoff; return the number of nodes kept."""
    so_far = np.empty(len(network.place), np.int64)
    sweep_forward(network, multipliers, so_far)
    last = len(network.place) - 1
    nodes = 0
    count = 0
    # The kept nodes are numbered from the end, since their count is not yet known. A bypassed node
    # takes the number of the one that it leads to.
    from_end = np.empty(last + 1, np.int64)
    for node in range(last, -1, -1):
        spare = cutoff - so_far[node]
        arcs_out = 0
        idle_head = 0  # where the last arc below the cutoff leads, unless that arc is a job
        if to_go[node] < spare:
            for arc in range(network.first[node], network.first[node + 1]):
                if _value_by(network, multipliers, to_go, arc) < spare:
                    arcs_out += 1
                    is_job = network.job_type[arc] < len(multipliers) - 1
                    idle_head = 0 if is_job else int(np.int64(network.head[arc]))
            if node and arcs_out == 1 and idle_head:
                from_end[node] = from_end[idle_head]
                so_far[node] = INFINITE
            else:
                nodes += 1
                from_end[node] = nodes
    for node in range(last + 1):
        if so_far[node] + to_go[node] < cutoff:
            kept_to_go[nodes - from_end[node]] = to_go[node]
    for node in range(last + 1):
        spare = cutoff - so_far[node]
        if to_go[node] < spare:
            number = nodes - from_end[node]
            kept.first[number] = count
            kept.place[number] = network.place[node]
            for arc in range(network.first[node], network.first[node + 1]):
                if _value_by(network, multipliers, to_go, arc) < spare:
                    head = network.head[arc]
                    new_head = nodes - from_end[head]
                    kept.head[count] = new_head
                    kept.job_type[count] = network.job_type[arc]
                    # A bypassed node's only arc is its best, so it costs the difference in `to_go`.
                    kept.cost[count] = network.cost[arc] + to_go[head] - kept_to_go[new_head]
                    count += 1
    kept.first[nodes] = count
    return nodes
