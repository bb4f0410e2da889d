"""The interval-state graph and the kinds of jobs, as arrays for the kernels.

Time t is the moment when interval t begins. States that can swap in no time form one node.
Nodes are numbered so that the remaining zero-time arcs lead upwards, which leaves no cycle:
one sweep in time order finds shortest paths, at prices of any sign.
"""

from typing import NamedTuple

import numpy as np

from hybrid.model.instance import OFF, PROC, Instance, Machine, integers, job_power
from hybrid.model.integers import Ints

INFINITE = 2**61
REACHABLE = 2**60  # negative prices wear INFINITE down, but never this far


class Graph(NamedTuple):
    """The machine's arcs, sorted by target, which repeat at every time."""

    horizon: int
    nodes: int
    off: int
    proc: int
    total: Ints  # total[t] sums the prices before t
    closed: Ints  # closed[t] counts the closed intervals before t
    source: Ints
    target: Ints
    time: Ints
    power: Ints


class Kinds(NamedTuple):
    """Jobs that are alike in every field, sorted by deadline."""

    deadline: Ints
    release: Ints
    duration: Ints
    power: Ints
    copies: Ints


def build_graph(instance: Instance) -> tuple[Graph, list[str]]:
    """The graph, and the label that each arc has in `Result.states`."""
    machine, numbers, horizon = instance.machine, integers(instance), instance.horizon
    node = _merge_states(machine)
    moves = [(name, name, 1, power, name) for name, power in machine.states.items()]
    moves += [(m.source, m.target, m.time, m.power, m.label) for m in machine.transitions]
    parallel: dict[tuple[int, int, int], list[tuple[int, bool, str]]] = {}
    for source, target, time, power, label in moves:
        if time < horizon and (time or node[source] != node[target]):
            options = parallel.setdefault((node[target], node[source], time), [])
            options.append((numbers.powers[power], label != OFF, label))
    arcs = []
    for key, options in sorted(parallel.items()):
        # Of parallel arcs only the thriftiest can win, or the hungriest at a negative price.
        ends = {min(options), max(options)} if numbers.prices.min() < 0 else {min(options)}
        arcs += [(*key, power, label) for power, _, label in sorted(ends)]
    columns = (np.array([arc[k] for arc in arcs], np.int64) for k in (1, 0, 2, 3))
    total = np.concatenate(([0], np.cumsum(numbers.prices)))
    nodes = max(node.values()) + 1
    graph = Graph(horizon, nodes, node[OFF], node[PROC], total, _count_closed(instance), *columns)
    return graph, [arc[4] for arc in arcs]


def _merge_states(machine: Machine) -> dict[str, int]:
    index = {name: k for k, name in enumerate(machine.states)}
    reach = np.eye(len(index), dtype=bool)
    for move in machine.transitions:
        reach[index[move.source], index[move.target]] = move.time == 0
    for via in range(len(index)):
        reach |= reach[:, [via]] & reach[via]
    # A state reaches more than any that it leads to one way, and as much as its equals.
    rank = {name: (-reach[k].sum(), np.argmax(reach[k] & reach[:, k])) for name, k in index.items()}
    ranks = sorted(set(rank.values()))
    return {name: ranks.index(rank[name]) for name in index}


def _count_closed(instance: Instance) -> Ints:
    spans = np.minimum(np.array(instance.closed, np.int64).reshape(-1, 2), instance.horizon)
    begun, ended = (np.bincount(ends, minlength=instance.horizon + 1) for ends in spans.T)
    return np.concatenate(([0], np.cumsum(np.cumsum(begun - ended)[:-1] > 0)))


def build_kinds(instance: Instance, earliest: int, latest: int) -> tuple[Kinds, Ints]:
    """The kinds, with windows cut to when the machine can be in `proc`, and each job's kind."""
    power = integers(instance).powers
    fields = [
        (
            latest if job.deadline is None else min(job.deadline, latest),
            max(job.release, earliest),
            job.duration,
            power[job_power(instance, job)],
        )
        for job in instance.jobs
    ]
    index = {kind: k for k, kind in enumerate(sorted(set(fields)))}
    kind_of = np.array([index[job] for job in fields], np.int64)
    deadline, release, duration, draw = np.array(list(index), np.int64).T.copy()
    return Kinds(deadline, release, duration, draw, np.bincount(kind_of)), kind_of


def mirror_graph(graph: Graph) -> Graph:
    """The graph with time running backwards, so that a forward kernel gives backward values."""
    last = graph.nodes - 1
    source, target = last - graph.target, last - graph.source
    order = np.argsort(target, kind="stable")
    return graph._replace(
        off=last - graph.off,
        proc=last - graph.proc,
        total=graph.total[-1] - graph.total[::-1],
        closed=graph.closed[-1] - graph.closed[::-1],
        source=source[order],
        target=target[order],
        time=graph.time[order],
        power=graph.power[order],
    )


def mirror_kinds(kinds: Kinds, horizon: int) -> Kinds:
    """The kinds as they appear on the mirrored graph."""
    return kinds._replace(release=horizon - kinds.deadline, deadline=horizon - kinds.release)
