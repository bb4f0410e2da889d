"""The cost of a space in constant time, as the annealing estimates it.

A short space has its SPACES cost, from a table whose rows are computed when first needed. In a long
one the machine is taken to go off. That costs `closing` from its beginning plus `opening` to its
end. Those two also pay for one whole horizon without jobs, so that is subtracted.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, routine
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.graph import Graph
from hybrid.spaces.memory import zeros_in_small_pages
from hybrid.spaces.problem import HORIZON, Problem
from hybrid.spaces.sweeps import relax

EDGE = -1  # as a space's beginning or end: that of the horizon
_MOST_CELLS = 2**23  # of the table; more price longer spaces exactly, at 8 bytes a cell
_IDLING_JOBS = 4  # a short space may last this many jobs, beyond twice the time to go off and on


class SpaceCosts(NamedTuple):
    """All costs are multiplied by `weight[0]`, which the annealing changes as it goes."""

    graph: Graph
    opening: Ints
    closing: Ints
    without_jobs: int
    weight: Floats
    width: int  # a short space has fewer intervals
    is_known: Ints  # by the time at which a space begins
    short: Ints  # [that time, its length]
    scratch: Ints


def space_costs(problem: Problem) -> SpaceCosts:
    """With no row computed yet."""
    graph = problem.graph
    times = graph.horizon + 1
    no_jobs = problem.type_of[:0]
    off_and_on = problem.earliest + graph.horizon - problem.latest
    idling = _IDLING_JOBS * int(problem.durations.mean())
    width = min(2 * off_and_on + idling, _MOST_CELLS // times)
    return SpaceCosts(
        graph=graph,
        opening=problem.opening,
        closing=problem.closing,
        without_jobs=min(problem.cost_within(HORIZON, no_jobs, no_jobs), problem.ceiling),
        weight=np.ones(1),
        width=width,
        is_known=np.zeros(times, np.int64),
        short=zeros_in_small_pages(times * width, np.int64),
        scratch=np.empty(width * graph.nodes, np.int64),
    )


@helper
def space_cost(spaces: SpaceCosts, begin: int, end: int) -> int:
    """INFINITE if the machine cannot switch in that time."""
    if begin == EDGE:
        cost = spaces.without_jobs if end == EDGE else spaces.opening[end]
    elif end == EDGE:
        cost = spaces.closing[begin]
    elif end - begin >= spaces.width:
        cost = spaces.closing[begin] + spaces.opening[end] - spaces.without_jobs
    elif end == begin:
        cost = 0
    else:
        if not spaces.is_known[begin]:
            _fill_row(spaces, begin)
        cost = spaces.short[begin * spaces.width + end - begin]
    return INFINITE if cost >= REACHABLE else int(cost * spaces.weight[0])


@routine
def _fill_row(spaces: SpaceCosts, begin: int) -> None:
    graph = spaces.graph
    value = spaces.scratch
    for cell in range(len(value)):
        value[cell] = 0 if cell == graph.proc else INFINITE
    for length in range(min(spaces.width, graph.horizon - begin)):
        relax(graph, begin, begin + length, value)
        spaces.short[begin * spaces.width + length] = value[length * graph.nodes + graph.proc]
    spaces.is_known[begin] = 1
