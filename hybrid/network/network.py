"""The relaxation as an explicit network, which can be pruned and refined.

Every schedule is a path from node 0 to the last node. A path is a schedule if it uses each job type
as often as it has copies. A multiplier is a multiplier for each use of a job type.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Indices, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import REACHABLE, cost_at
from hybrid.spaces.graph import Graph
from hybrid.spaces.job_types import JobTypes, allowed
from hybrid.spaces.problem import Problem


class Network(NamedTuple):
    """Arcs lead to higher nodes. Those of node v are first[v] .. first[v + 1] - 1."""

    first: Indices
    place: Indices  # time · graph.nodes + the node in the interval-state graph
    head: Indices
    job_type: Indices  # the number of job types stands for "no job"
    cost: Ints


def empty_network(nodes: int, arcs: int) -> Network:
    """Room for a kernel to write a network in."""
    indices = (np.empty(size, np.uint32) for size in (nodes + 1, nodes, arcs, arcs))
    first, place, head, job_type = indices
    return Network(first, place, head, job_type, np.empty(arcs, np.int64))


def trimmed(network: Network, nodes: int) -> Network:
    """The part that a kernel wrote."""
    first, place, head, job_type, cost = network
    arcs = first[nodes]
    return Network(first[: nodes + 1], place[:nodes], head[:arcs], job_type[:arcs], cost[:arcs])


def count_arcs(problem: Problem) -> int:
    """An upper limit on the size of the first network."""
    types = problem.types
    starts = np.maximum(0, types.deadline - types.release - types.duration + 1)
    return problem.graph.horizon * len(problem.graph.time) + int(starts.sum())


def first_network(problem: Problem, scale: int, stop: Ints) -> Network | None:
    """The interval-state graph with an arc for each start of each job type."""
    whole = np.array([1, problem.graph.horizon - 1])
    return unroll(problem, whole, np.arange(len(problem.types.counts)), True, True, scale, stop)


def unroll(
    problem: Problem, ends: Ints, chosen: Ints, opens: bool, closes: bool, scale: int, stop: Ints
) -> Network | None:
    """The network of some job types over the stretches [ends[0], ends[1]], [ends[2], ends[3]], ...

    One stretch's last node is the next one's first. All are `proc`, except where the first `opens`
    the horizon or the last `closes` it. An arc's job type is its place in `chosen`.
    """
    graph, types = problem.graph, problem.types
    source, target = graph.start if opens else graph.proc, graph.end if closes else graph.proc
    length = int((ends[1::2] - ends[::2]).sum())
    starts = np.clip(types.deadline[chosen] - types.release[chosen], 0, length).sum()
    nodes = length * graph.nodes + target - source + 1
    network = empty_network(nodes, (length + len(ends)) * len(graph.time) + int(starts) + 1)
    _unroll(graph, types, ends, chosen, source, target, scale, network, stop)
    return None if stop[0] else trimmed(network, nodes)


@kernel
def _unroll(
    graph: Graph,
    types: JobTypes,
    ends: Ints,
    chosen: Ints,
    source: int,
    target: int,
    scale: int,
    network: Network,
    stop: Ints,
) -> None:
    node = count = 0
    for stretch in range(0, len(ends), 2):
        first = ends[stretch] * graph.nodes + (graph.proc if stretch else source)
        last = ends[stretch + 1] * graph.nodes + (graph.proc if stretch < len(ends) - 2 else target)
        for place in range(first, last):
            if stop[0]:
                return
            network.first[node], network.place[node] = count, place
            now, state = divmod(place, graph.nodes)
            for index in range(len(chosen) if state == graph.proc else 0):
                job_type = chosen[index]
                ahead = types.duration[job_type] * graph.nodes
                if place + ahead <= last and allowed(types, job_type, now):
                    network.head[count], network.job_type[count] = node + ahead, index
                    network.cost[count] = scale * cost_at(
                        types, job_type, now + types.duration[job_type]
                    )
                    count += 1
            for arc in range(len(graph.time)):
                ahead = graph.time[arc] * graph.nodes + graph.target[arc] - state
                if graph.source[arc] == state and place + ahead <= last:
                    cost = cost_at(graph, arc, now + graph.time[arc])
                    network.head[count], network.job_type[count] = node + ahead, len(chosen)
                    network.cost[count] = scale * cost
                    count += cost < REACHABLE
            node += 1
        network.place[node] = last
    network.first[node] = network.first[node + 1] = count
