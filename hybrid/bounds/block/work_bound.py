"""The first bound: any job may run any number of times, and work done earns a multiplier.

Whatever the multiplier per interval of work, the cheapest such path, plus the multiplier for the
real
total of work, is a lower bound. The best multiplier is found by cutting planes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.instance import integers
from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST
from hybrid.model.search_state import SearchState
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at, least_costs
from hybrid.spaces.graph import Graph, scaled_graph
from hybrid.spaces.job_types import JobTypes, allowed, scaled_types
from hybrid.spaces.problem import Problem
from hybrid.spaces.sweeps import arc_into, relax

_QUICK_SWEEP = 10**7  # steps


@dataclass(frozen=True)
class WorkBound:
    """Costs here are multiplied by `scale`, so that a whole multiplier is fine enough."""

    scale: int
    multiplier: int
    value: int  # the bound, without the first and last interval
    to_go: Ints  # [time, node], flat: the cheapest way to the end, net of multipliers
    guide: Floats  # the work done by each time, in a mix of best paths that does all of it


def to_bound(problem: Problem, value: int, scale: int) -> int:
    """A scaled path value as a bound on the whole cost."""
    return -(-int(value) // scale) + problem.edge_cost


class _Path(NamedTuple):
    cost: int  # before multipliers
    work: int
    left: Ints  # the work still to do at each time


def solve_work_bound(problem: Problem, state: SearchState) -> WorkBound | None:
    """Raise the state's bound; None if time runs out or the machine has no way through."""
    graph, horizon, work = problem.graph, problem.graph.horizon, problem.work
    scale = problem.scale
    mirror = scaled_graph(problem.mirror, scale)
    types = scaled_types(problem.mirror_types, scale)
    to_go = np.empty(horizon * graph.nodes + graph.nodes, np.int64)
    slow = horizon * (len(problem.types.counts) + len(graph.time)) > _QUICK_SWEEP
    if slow:  # a poor bound now is better than none at the deadline
        state.raise_bound(_least_in_each_interval(problem), "bound")

    def path_for(multiplier: int) -> _Path:
        done = np.zeros(horizon + 1, np.int64)
        value = _shortest_path(mirror, types, multiplier, to_go, done, state.stop)
        if slow and value < REACHABLE and not state.stop[0]:
            state.raise_bound(to_bound(problem, value + multiplier * work, scale), "bound")
        return _Path(value + multiplier * int(done.sum()), int(done.sum()), np.cumsum(done)[::-1])

    most = min(MAX_COST // horizon, 2 * scale * problem.ceiling + 1)
    lazy, eager = path_for(-most), path_for(most)
    multiplier, tried = most, set()
    while not state.stop[0] and eager.work >= work and eager.work > lazy.work:
        multiplier = round((eager.cost - lazy.cost) / (eager.work - lazy.work))  # where the two tie
        path = path_for(multiplier)
        lazy, eager = (path, eager) if path.work < work else (lazy, path)
        if multiplier in tried:
            break
        tried.add(multiplier)
    # Mirrored times and nodes both run backwards, so one reversal turns the table around.
    to_go = to_go[::-1].copy()
    value = int(to_go[graph.nodes + graph.start]) + multiplier * work
    if state.stop[0]:
        return None
    if value >= REACHABLE:
        state.raise_bound(INFINITE, "bound")
        return None
    state.raise_bound(to_bound(problem, value, scale), "bound")
    share = (work - lazy.work) / max(1, eager.work - lazy.work)
    guide = work - (1 - share) * lazy.left.astype(float) - share * eager.left
    return WorkBound(scale, multiplier, value, to_go, guide)


def _least_in_each_interval(problem: Problem) -> int:
    powers = integers(problem.instance).powers.values()
    return int(least_costs(problem.meter, min(powers), max(powers)).sum())


@helper
def _through_job(
    graph: Graph, types: JobTypes, job_type: int, multiplier: int, end: int, value: Ints
) -> int:
    duration = types.duration[job_type]
    if not allowed(types, job_type, end - duration):
        return INFINITE
    cost = cost_at(types, job_type, end) - multiplier * duration
    return int(cost + value[(end - duration) * graph.nodes + graph.proc])


@kernel
def _shortest_path(
    graph: Graph, types: JobTypes, multiplier: int, value: Ints, done: Ints, stop: Ints
) -> int:
    """value[t, node] is the cheapest way there by arcs and jobs; done[t] is the job ending at t."""
    for cell in range(len(value)):
        value[cell] = INFINITE
    value[graph.nodes + graph.start] = 0
    for now in range(1, graph.horizon):
        if stop[0]:
            return INFINITE
        best = value[now * graph.nodes + graph.proc]
        for job_type in range(len(types.duration)):
            best = min(best, _through_job(graph, types, job_type, multiplier, now, value))
        value[now * graph.nodes + graph.proc] = best
        relax(graph, 0, now, value)
    now, node = graph.horizon - 1, graph.end
    while now > 1 and value[now * graph.nodes + node] < REACHABLE:
        arc = arc_into(graph, 0, now, node, value)
        if arc >= 0:
            now, node = now - graph.time[arc], graph.source[arc]
            continue
        job_type, reached = 0, value[now * graph.nodes + node]
        while _through_job(graph, types, job_type, multiplier, now, value) != reached:
            job_type += 1
        done[now] = types.duration[job_type]
        now -= types.duration[job_type]
    return int(value[(graph.horizon - 1) * graph.nodes + graph.end])
