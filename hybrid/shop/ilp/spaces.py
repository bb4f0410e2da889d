"""SPACES for a class of machines: its spaces as columns, in place of the arcs of its graph.

That holds only where the machines do not affect each other's costs. At a site with a limit, a
surplus or a peak, the best switching in a space depends on what the others do.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.shop.columns import NO_JOB, SPACE, Columns, Flow
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.graph import Graph, mirror_graph
from hybrid.spaces.pruning import pruned_spaces
from hybrid.spaces.sweeps import space_row


def uses_spaces(flow: Flow, number: int) -> bool:
    """Whether a class gets spaces. If it switches at once, each arc is a space already."""
    graph = flow.problem.classes[number].graph
    return not flow.problem.arrays.is_coupled and bool(graph.nodes > 1 or graph.time.max() > 1)


def spaces_of(flow: Flow, number: int, params: Params, removed: Counter[str]) -> Iterator[Columns]:
    """A class's spaces, from each time in turn, after PC.1 and PC.2.

    Those count only the jobs that no other class can run. PC.1 holds only for a single machine, and
    for PC.2 the class's other machines offer all their time.
    """
    problem, graph, horizon = flow.problem, flow.problem.classes[number].graph, flow.problem.horizon
    mirror = mirror_graph(graph)  # it has one free interval first
    opening = _row(graph, 0, graph.start, horizon + 1)[0]
    closing = _row(mirror, 1, mirror.start, horizon + 1)[0][::-1]
    reached = np.flatnonzero((opening < REACHABLE) & (closing < REACHABLE))
    earliest, latest = (int(reached[0]), int(reached[-1])) if len(reached) else (0, 0)
    ways, others = problem.arrays.ways, int(flow.machines[number]) - 1
    bound_to = np.flatnonzero(
        (np.diff(ways.begin)[flow.type_of_way] == 1) & (ways.machine_class == number)
    )
    work = int(ways.duration[bound_to] @ flow.jobs[flow.type_of_way[bound_to]])
    longest = 0 if others else int(ways.duration[bound_to].max(initial=0))
    source, sink, in_proc = (
        flow.sources[number],
        flow.sinks[number],
        flow.node(number, 0, graph.proc),
    )

    def spaces(tail: Ints, head: Ints, cost: Ints) -> Columns:
        left, right = flow.time_of(tail) - earliest, latest - flow.time_of(head)
        gone = pruned_spaces(
            params, left, right, (longest, work - others * (latest - earliest)), removed
        )
        keep = ~gone & (tail != head) & (cost < REACHABLE)
        return space_columns(flow, tail[keep], head[keep], cost[keep])

    nodes, no_jobs = in_proc + flow.node(0, reached, 0), np.empty(0, np.int64)
    yield spaces(nodes, np.full(len(nodes), sink), closing[reached])
    if source != in_proc:  # or else these are among those from `proc`
        inner = nodes != sink
        yield spaces(np.full(inner.sum(), source), nodes[inner], opening[reached[inner]])
        unused = problem.switching(problem.classes[number], no_jobs, no_jobs)[0]
        yield spaces(np.array([source]), np.array([sink]), unused)
    for index, time in enumerate(reached.tolist()):
        cost, direct = _row(graph, time, graph.proc, latest - time + 1)
        ends = np.flatnonzero(direct[reached[index:] - time])  # any other is two shorter spaces
        ends = ends[nodes[index + ends] != sink]
        yield spaces(
            np.full(len(ends), nodes[index]),
            nodes[index + ends],
            cost[reached[index + ends] - time],
        )


def spaces_around(flow: Flow, number: int, starts: Ints, ends: Ints) -> Columns:
    """The spaces around one machine's jobs, which are in time order."""
    own = flow.problem.classes[number]
    tail = np.append(flow.sources[number], flow.node(number, ends, own.graph.proc))
    head = np.append(flow.node(number, starts, own.graph.proc), flow.sinks[number])
    cost, keep = flow.problem.switching(own, starts, ends)[0], tail != head
    return space_columns(flow, tail[keep], head[keep], cost[keep])


def space_columns(flow: Flow, tail: Ints, head: Ints, cost: Ints) -> Columns:
    """Spaces as columns."""
    return Columns(
        tail, head, flow.time_of(tail), np.full(len(tail), SPACE), np.full(len(tail), NO_JOB), cost
    )


def _row(graph: Graph, first: int, node: int, length: int) -> tuple[Ints, Ints]:
    cost, direct = np.empty((2, length), np.int64)
    space_row(graph, first, node, cost, direct)
    return cost, direct
