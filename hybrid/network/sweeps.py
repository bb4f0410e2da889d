"""Shortest paths in a network, and the pruning that they allow."""

import numpy as np

from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.network.network import Network, empty_network, trimmed
from hybrid.spaces.costs import INFINITE


def pruned(
    network: Network, multipliers: Ints, limit: int, to_go: Ints | None = None
) -> tuple[Network, Ints]:
    """The arcs on paths below `limit`, of which there must be one, and their nodes' `to_go`.

    A node whose one way on is no job is bypassed. Most are, once a network has been split.
    """
    so_far, renamed = np.empty((2, len(network.place)), np.int64)
    sweep_forward(network, multipliers, so_far)
    if to_go is None:
        sweep_back(network, multipliers, to_go := np.empty_like(so_far))
    kept, kept_to_go = empty_network(len(so_far), len(network.head) + 1), np.empty_like(to_go)
    nodes = _keep_below(network, multipliers, so_far, to_go, limit, renamed, kept, kept_to_go)
    return trimmed(kept, nodes), kept_to_go[:nodes]


@kernel
def sweep_back(network: Network, multipliers: Ints, to_go: Ints) -> None:
    """to_go[v] = min over v's arcs of cost - multipliers[job_type] + to_go[head]."""
    last = len(network.place) - 1
    to_go[last] = 0
    for node in range(last - 1, -1, -1):
        best, tail = INFINITE, np.uint64(node)
        arc, end = np.uint64(network.first[tail]), np.uint64(network.first[tail + np.uint64(1)])
        while arc < end:
            best = min(
                best,
                network.cost[arc] - multipliers[network.job_type[arc]] + to_go[network.head[arc]],
            )
            arc += np.uint64(1)
        to_go[tail] = best


@kernel
def sweep_forward(network: Network, multipliers: Ints, so_far: Ints) -> None:
    """so_far[v] = min over the arcs into v of so_far[tail] + cost - multipliers[job_type]."""
    for node in range(len(network.place)):
        so_far[node] = INFINITE if node else 0
    for node in range(len(network.place)):
        here = so_far[node]
        for arc in range(network.first[node], network.first[node + 1]):
            head = network.head[arc]
            so_far[head] = min(
                so_far[head], here + network.cost[arc] - multipliers[network.job_type[arc]]
            )


@kernel
def best_path(network: Network, multipliers: Ints, to_go: Ints, types: Ints, places: Ints) -> int:
    """Write the job types and places of the best path's jobs, and return their number."""
    node, count = np.int64(0), 0
    while node < len(network.place) - 1:
        arc = np.int64(network.first[node])
        while (
            network.cost[arc] - multipliers[network.job_type[arc]] + to_go[network.head[arc]]
            != to_go[node]
        ):
            arc += 1
        if network.job_type[arc] < len(multipliers) - 1:
            types[count], places[count] = network.job_type[arc], network.place[node]
            count += 1
        node = np.int64(network.head[arc])
    return count


@kernel
def _keep_below(
    network: Network,
    multipliers: Ints,
    so_far: Ints,
    to_go: Ints,
    limit: int,
    renamed: Ints,
    kept: Network,
    kept_to_go: Ints,
) -> int:
    """Copy the arcs that lie on a path below `limit`; return the number of nodes kept.

    A bypassed node's only way on is its best, so the detour costs the difference in `to_go`.
    """
    last, nodes, count = len(network.place) - 1, 0, 0
    for node in range(last, -1, -1):  # numbered from the end, until their count is known
        spare, ways, idle_head = limit - so_far[node], 0, 0
        if to_go[node] < spare:
            for arc in range(network.first[node], network.first[node + 1]):
                head, job_type = np.int64(network.head[arc]), network.job_type[arc]
                if network.cost[arc] - multipliers[job_type] + to_go[head] < spare:
                    ways += 1
                    idle_head = int(head) if job_type == len(multipliers) - 1 else 0
            if node and ways == 1 and idle_head:
                renamed[node], so_far[node] = renamed[idle_head], INFINITE
            else:
                renamed[node] = nodes = nodes + 1
    for node in range(last + 1):
        if so_far[node] + to_go[node] < limit:
            kept_to_go[nodes - renamed[node]] = to_go[node]
    for node in range(last + 1):
        spare = limit - so_far[node]
        if to_go[node] < spare:
            own = nodes - renamed[node]
            kept.first[own], kept.place[own] = count, network.place[node]
            for arc in range(network.first[node], network.first[node + 1]):
                head, job_type, cost = network.head[arc], network.job_type[arc], network.cost[arc]
                if cost - multipliers[job_type] + to_go[head] < spare:
                    kept.head[count], kept.job_type[count] = nodes - renamed[head], job_type
                    kept.cost[count] = cost + to_go[head] - kept_to_go[nodes - renamed[head]]
                    count += 1
    kept.first[nodes] = count
    return nodes
