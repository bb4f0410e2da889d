"""CP-SPACES: prepares the tables of the model with floating spaces, and collects its answers."""

import numpy as np

from hybrid.mip.process import Child, StageFailed
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.single.ilp.columns import fitting_ends, space_costs
from hybrid.single.ilp.cp_sat import CpTask, Piece
from hybrid.single.search_state import SearchState
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.problem import Problem

_BYTES_PER_ENTRY = 1500


def solve_cp(
    problem: Problem, params: Params, state: SearchState, child: Child, seed: int, workers: int
) -> None:
    """Build the model and solve it until the deadline."""
    graph, types, jobs = problem.graph, problem.types, len(problem.type_of)
    idle = graph.horizon - 2 - problem.work
    most_spaces = {length: min(idle // length, jobs + 1) for length in range(1, idle + 1)}
    if (
        sum(most_spaces.values()) + jobs
    ) * graph.horizon * _BYTES_PER_ENTRY > child.memory_mb << 20:
        raise StageFailed(f"its model would not fit in {child.memory_mb} MB of memory")
    pieces = [
        Piece(int(duration), int(types.counts[job_type]), *problem.starts_of(job_type))
        for job_type, duration in enumerate(types.duration)
    ]
    by_length = _spaces_by_length(problem, params, state, idle)
    spaces = [
        Piece(length, count, start, by_length[length, start])
        for length, count in most_spaces.items()
        if len(start := np.flatnonzero(by_length[length] < REACHABLE))
    ]
    task = CpTask(pieces, spaces, idle, state.remaining(), seed, workers)
    order = np.repeat(np.arange(len(types.counts)), types.counts)
    for topic, content in child.run("hybrid.single.ilp.cp_sat", task):
        if topic == "solution":
            state.offer(problem.by_job(order, np.array(content)), "cp-sat")
        else:
            state.raise_bound(
                INFINITE if content is None else content + problem.edge_cost, "cp-sat"
            )


def _spaces_by_length(problem: Problem, params: Params, state: SearchState, idle: int) -> Ints:
    """[length, first interval]: a space's cost, or INFINITE where PC.1 or PC.2 rules it out."""
    horizon = problem.graph.horizon
    table = np.full((idle + 1, horizon), INFINITE)
    for origin in (0, *range(max(2, problem.earliest), problem.latest + 1)):
        if state.stop[0]:
            break
        head = fitting_ends(problem, params, origin, state.stats)
        length = np.minimum(head, horizon - 1) - max(1, origin)
        # If two spaces end at the last interval, the later entry, to off, is the right one.
        table[length[length <= idle], max(1, origin)] = space_costs(problem, origin, head)[0][
            length <= idle
        ]
    return table
