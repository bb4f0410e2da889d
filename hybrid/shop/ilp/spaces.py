"""SPACES for a class of machines: its spaces as columns, in place of the arcs of its graph.

That holds only where the machines do not affect each other's costs. At a site with a limit, a
surplus or a peak, the best switching in a space depends on what the others do. Nor does a class
with changeovers get spaces, since it may hold a tool while it waits.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.shop.columns import NO_JOBS, SPACE, Columns
from hybrid.shop.flow.class_flow import ClassFlow
from hybrid.shop.flow.flow import Flow
from hybrid.shop.jobs import MANDATORY
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.graph import Graph, mirror_graph
from hybrid.spaces.pruning import pruned_spaces
from hybrid.spaces.sweeps import space_row


def uses_spaces(flow: Flow, number: int) -> bool:
    """Whether a class gets spaces. If it switches at once, each arc is a space already."""
    if number >= len(flow.classes):  # the flow of a job that may be left out
        return False
    if flow.classes[number].layers.has_changeovers:
        return False
    graph = flow.problem.classes[number].graph
    return not flow.problem.arrays.shares_power and bool(graph.nodes > 1 or graph.time.max() > 1)


def spaces_of(flow: Flow, number: int, params: Params, removed: Counter[str]) -> Iterator[Columns]:
    """A class's spaces, from each time in turn, after PC.1 and PC.2.

    Those count only the jobs that no other class can run. PC.1 holds only for a single machine, and
    for PC.2 the class's other machines offer all their time.
    """
    problem = flow.problem
    alike = flow.classes[number]
    graph = alike.graph
    mirror = mirror_graph(graph)  # it has one free interval first
    opening = _row(graph, 0, graph.start, problem.horizon + 1)[0]
    closing = _row(mirror, 1, mirror.start, problem.horizon + 1)[0][::-1]
    reached = np.flatnonzero((opening < REACHABLE) & (closing < REACHABLE))
    earliest, latest = (int(reached[0]), int(reached[-1])) if len(reached) else (0, 0)
    longest, work = _jobs_of_one_machine(flow, number, latest - earliest)

    def spaces(tail: Ints, head: Ints, cost: Ints) -> Columns:
        left, right = alike.time_of(tail) - earliest, latest - alike.time_of(head)
        is_pruned = pruned_spaces(params, left, right, (longest, work), removed)
        keep = ~is_pruned & (tail != head) & (cost < REACHABLE)
        return _space_columns(alike, tail[keep], head[keep], cost[keep])

    source, sink = alike.source, alike.sink
    nodes = alike.node(reached, graph.proc)
    yield spaces(nodes, np.full(len(nodes), sink), closing[reached])
    if source != alike.node(0, graph.proc):  # or else these are among those from `proc`
        inner = nodes != sink
        yield spaces(np.full(inner.sum(), source), nodes[inner], opening[reached[inner]])
        unused = np.array([problem.cost_without_jobs(problem.classes[number])])
        yield spaces(np.array([source]), np.array([sink]), unused)
    for index, time in enumerate(reached.tolist()):
        cost, direct = _row(graph, time, graph.proc, latest - time + 1)
        # Any space that is not direct is two shorter ones.
        ends = index + np.flatnonzero(direct[reached[index:] - time])
        ends = ends[nodes[ends] != sink]
        yield spaces(np.full(len(ends), nodes[index]), nodes[ends], cost[reached[ends] - time])


def _jobs_of_one_machine(flow: Flow, number: int, usable_time: int) -> tuple[int, int]:
    """The longest job that each machine of a class must run, and the least work that it has."""
    modes = flow.problem.arrays.modes
    other_machines = int(flow.supply[number]) - 1
    has_one_mode = np.diff(modes.begin)[modes.job_type] == 1
    must_run = flow.problem.arrays.jobs.skip_cost[flow.first_job[modes.job_type]] == MANDATORY
    confined = np.flatnonzero(has_one_mode & must_run & (modes.machine_class == number))
    alone = confined[~flow.activities.may_share[confined]]
    work = int(modes.duration[alone] @ flow.jobs[modes.job_type[alone]])
    longest = 0 if other_machines else int(modes.duration[confined].max(initial=0))
    return longest, work - other_machines * usable_time


def spaces_between(flow: Flow, number: int, begins: Ints, ends: Ints) -> Columns:
    """One machine's spaces: from time 0 and each batch's end, to the next start or the horizon."""
    alike = flow.classes[number]
    tail = np.append(alike.source, alike.node(begins[1:], alike.graph.proc))
    head = np.append(alike.node(ends[:-1], alike.graph.proc), alike.sink)
    cost = flow.problem.switching(flow.problem.classes[number], begins, ends)[0]
    keep = tail != head
    return _space_columns(alike, tail[keep], head[keep], cost[keep])


def _space_columns(alike: ClassFlow, tail: Ints, head: Ints, cost: Ints) -> Columns:
    return Columns(
        tail=tail,
        head=head,
        start=alike.time_of(tail),
        end=alike.time_of(head),
        tick=alike.time_of(tail),
        profile=np.full(len(tail), SPACE),
        job_set=np.full(len(tail), NO_JOBS),
        fixed=cost,
    )


def _row(graph: Graph, first: int, node: int, length: int) -> tuple[Ints, Ints]:
    cost, direct = np.empty((2, length), np.int64)
    space_row(graph, first, node, cost, direct)
    return cost, direct
