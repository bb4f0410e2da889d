"""The work bound: any job may run any number of times, and only the total work is asked for.

That one constraint is relaxed with one multiplier μ, so each interval of work costs μ less:

    L(μ) = μ · the real work + min over paths of (the path's cost - μ · its work)

Every L(μ) is a lower bound. L is concave and piecewise linear, so cutting planes find the best μ.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints, integers
from hybrid.model.limits import MAX_COST
from hybrid.single.search_state import SearchState
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at, least_costs
from hybrid.spaces.graph import Graph, scaled_graph
from hybrid.spaces.job_types import JobTypes, allowed, scaled_types
from hybrid.spaces.problem import Problem
from hybrid.spaces.sweeps import arc_into, relax

_QUICK_SWEEP = 10**7  # steps of the DP; a longer sweep reports each bound, in case time runs out


@dataclass(frozen=True)
class WorkBound:
    """Costs here are multiplied by `scale`, so that a whole multiplier is fine enough."""

    scale: int
    multiplier: int
    value: int  # the bound, without the first and last interval
    to_go: Ints  # [time, node], flat: the shortest path to the end, net of multipliers
    guide: Floats  # the work done by each time, in a mix of best paths that does all of it


def to_bound(problem: Problem, value: int, scale: int) -> int:
    """A scaled path value as a bound on the whole cost."""
    return -(-int(value) // scale) + problem.edge_cost


class _Path(NamedTuple):
    cost: int  # before multipliers
    work: int
    left: Ints  # the work still to do at each time


def solve_work_bound(problem: Problem, state: SearchState) -> WorkBound | None:
    """Raise the bound to the greatest L(μ). None if time runs out, or there is no path."""
    graph = problem.graph
    horizon = graph.horizon
    work = problem.work
    scale = problem.scale
    # On the mirrored graph, the DP gives the costs to go, which the block bound prunes with.
    mirror = scaled_graph(problem.mirror, scale)
    types = scaled_types(problem.mirror_types, scale)
    to_go = np.empty(horizon * graph.nodes + graph.nodes, np.int64)
    slow = horizon * (len(problem.types.counts) + len(graph.time)) > _QUICK_SWEEP
    if slow:  # a poor bound now is better than none at the deadline
        state.raise_bound(least_in_each_interval(problem), "bound")

    def path_for(multiplier: int) -> _Path:
        done = np.zeros(horizon + 1, np.int64)
        value = _shortest_path(mirror, types, multiplier, to_go, done, state.stop)
        if slow and value < REACHABLE and not state.stop[0]:
            state.raise_bound(to_bound(problem, value + multiplier * work, scale), "bound")
        path_work = int(done.sum())
        cost = value + multiplier * path_work
        return _Path(cost=cost, work=path_work, left=np.cumsum(done)[::-1])

    limit = min(MAX_COST // horizon, 2 * scale * problem.ceiling + 1)  # on the multiplier's size
    # The shortest paths with too little work and with enough: each is a cutting plane.
    too_little = path_for(-limit)
    enough = path_for(limit)
    multiplier = limit
    tried = set()
    while not state.stop[0] and enough.work >= work and enough.work > too_little.work:
        # The next multiplier is the one at which the two paths tie.
        multiplier = round((enough.cost - too_little.cost) / (enough.work - too_little.work))
        path = path_for(multiplier)
        if path.work < work:
            too_little = path
        else:
            enough = path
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
    share = (work - too_little.work) / max(1, enough.work - too_little.work)
    guide = work - (1 - share) * too_little.left.astype(float) - share * enough.left
    return WorkBound(scale=scale, multiplier=multiplier, value=value, to_go=to_go, guide=guide)


def least_in_each_interval(problem: Problem) -> int:
    """A weak but quick bound: in each interval, the machine draws whatever costs least."""
    powers = integers(problem.instance).powers.values()
    return int(least_costs(problem.meter, min(powers), max(powers)).sum())


@helper
def _through_job(
    graph: Graph, types: JobTypes, job_type: int, multiplier: int, end: int, value: Ints
) -> int:
    """The value of reaching `proc` at the time `end` by a job of this type."""
    duration = types.duration[job_type]
    if not allowed(types, job_type, end - duration):
        return INFINITE
    cost = cost_at(types, job_type, end) - multiplier * duration
    return int(cost + value[(end - duration) * graph.nodes + graph.proc])


@kernel
def _shortest_path(
    graph: Graph, types: JobTypes, multiplier: int, value: Ints, done: Ints, stop: Ints
) -> int:
    """value[t, node] = min over the arcs and jobs into (t, node) of their cost + the value before.

    Returns the last node's value. done[t] gets the duration of that path's job that ends at t.
    """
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
        reached = value[now * graph.nodes + node]
        job_type = 0
        while _through_job(graph, types, job_type, multiplier, now, value) != reached:
            job_type += 1
        done[now] = types.duration[job_type]
        now -= types.duration[job_type]
    return int(value[(graph.horizon - 1) * graph.nodes + graph.end])
