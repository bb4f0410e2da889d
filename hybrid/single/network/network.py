"""The time-expanded network: the interval-state graph, and an arc for each start of each job type.

It is written out arc by arc, so that arcs can be dropped and nodes split. Every schedule is a path
from node 0 to the last node. A path is a schedule if it runs each job type as often as its count
says. Costs are multiplied by `Problem.scale`, so that whole multipliers are fine enough.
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
    """Arcs lead to higher nodes. Those out of node v are first[v] .. first[v + 1] - 1."""

    first: Indices
    place: Indices  # of each node: time · graph.nodes + its node in the interval-state graph
    head: Indices
    job_type: Indices  # of each arc; one past the last job type stands for an arc of the machine
    cost: Ints


class Region(NamedTuple):
    """The spans of time that a network covers, and the job types that it has arcs for.

    One span's last node is the next one's first, and both are `proc`.
    """

    ends: Ints  # the spans are [ends[0], ends[1]], [ends[2], ends[3]], ...
    job_types: Ints  # an arc's `job_type` is a position in this array
    opens: bool  # the first span begins with the horizon, and not in `proc`
    closes: bool  # the last one ends with it


def empty_network(nodes: int, arcs: int) -> Network:
    """Arrays for a kernel to write a network in."""
    return Network(
        first=np.empty(nodes + 1, np.uint32),
        place=np.empty(nodes, np.uint32),
        head=np.empty(arcs, np.uint32),
        job_type=np.empty(arcs, np.uint32),
        cost=np.empty(arcs, np.int64),
    )


def trimmed(network: Network, nodes: int) -> Network:
    """The first `nodes` nodes and their arcs, which are those that a kernel wrote."""
    first, place, head, job_type, cost = network
    arcs = first[nodes]
    return Network(first[: nodes + 1], place[:nodes], head[:arcs], job_type[:arcs], cost[:arcs])


def count_arcs(problem: Problem) -> int:
    """An upper limit on the size of the first network."""
    types = problem.types
    starts = np.maximum(0, types.deadline - types.release - types.duration + 1)
    return problem.graph.horizon * len(problem.graph.time) + int(starts.sum())


def first_network(problem: Problem, stop: Ints) -> Network | None:
    """The network of the whole horizon and all jobs; None if time runs out."""
    ends = np.array([1, problem.graph.horizon - 1])
    job_types = np.arange(len(problem.types.counts))
    return unroll(problem, Region(ends, job_types, opens=True, closes=True), stop)


def unroll(problem: Problem, region: Region, stop: Ints) -> Network | None:
    """The network of a region; None if time runs out."""
    graph = problem.graph
    types = problem.types
    ends = region.ends
    chosen = region.job_types
    source = graph.start if region.opens else graph.proc
    target = graph.end if region.closes else graph.proc
    length = int((ends[1::2] - ends[::2]).sum())
    windows = np.maximum(0, types.deadline[chosen] - types.release[chosen])
    job_arcs = np.minimum(windows, length).sum()
    nodes = length * graph.nodes + target - source + 1
    machine_arcs = (length + len(ends)) * len(graph.time)
    network = empty_network(nodes, arcs=machine_arcs + int(job_arcs) + 1)
    _unroll(graph, types, region, problem.scale, network, stop)
    return None if stop[0] else trimmed(network, nodes)


@kernel
def _unroll(
    graph: Graph, types: JobTypes, region: Region, scale: int, network: Network, stop: Ints
) -> None:
    ends = region.ends
    chosen = region.job_types
    node = 0
    count = 0
    for span in range(0, len(ends), 2):
        opens = region.opens and span == 0
        closes = region.closes and span == len(ends) - 2
        first = ends[span] * graph.nodes + (graph.start if opens else graph.proc)
        last = ends[span + 1] * graph.nodes + (graph.end if closes else graph.proc)
        for place in range(first, last):
            if stop[0]:
                return
            network.first[node] = count
            network.place[node] = place
            now, source = divmod(place, graph.nodes)
            startable_types = len(chosen) if source == graph.proc else 0  # jobs start in `proc`
            for index in range(startable_types):
                job_type = chosen[index]
                duration = types.duration[job_type]
                ahead = duration * graph.nodes
                if place + ahead <= last and allowed(types, job_type, now):
                    network.head[count] = node + ahead
                    network.job_type[count] = index
                    network.cost[count] = scale * cost_at(types, job_type, now + duration)
                    count += 1
            for arc in range(len(graph.time)):
                ahead = graph.time[arc] * graph.nodes + graph.target[arc] - source
                if graph.source[arc] == source and place + ahead <= last:
                    cost = cost_at(graph, arc, now + graph.time[arc])
                    if cost < REACHABLE:
                        network.head[count] = node + ahead
                        network.job_type[count] = len(chosen)
                        network.cost[count] = scale * cost
                        count += 1
            node += 1
        network.place[node] = last
    network.first[node] = network.first[node + 1] = count
