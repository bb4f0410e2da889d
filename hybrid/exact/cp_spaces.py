"""CP-SPACES: prepares the tables of the model with floating spaces, and collects its answers."""

import numpy as np

from hybrid.exact.columns import fitting_ends, space_costs
from hybrid.exact.cp_sat import CpTask, Piece
from hybrid.exact.process import Child, StageFailed
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.model.search_state import Board
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.problem import Problem

_BYTES_PER_ENTRY = 1500


def solve_cp(
    problem: Problem, params: Params, board: Board, child: Child, seed: int, workers: int
) -> None:
    """Build the model and solve it until the deadline."""
    graph, kinds, jobs = problem.graph, problem.kinds, len(problem.kind_of)
    idle = graph.horizon - 2 - problem.work
    counts = {length: min(idle // length, jobs + 1) for length in range(1, idle + 1)}
    if (sum(counts.values()) + jobs) * graph.horizon * _BYTES_PER_ENTRY > child.memory_mb << 20:
        raise StageFailed(f"its model would not fit in {child.memory_mb} MB of memory")
    pieces = [
        Piece(int(duration), int(kinds.copies[kind]), *problem.starts_of(kind))
        for kind, duration in enumerate(kinds.duration)
    ]
    by_length = _spaces_by_length(problem, params, board, idle)
    spaces = [
        Piece(length, count, start, by_length[length, start])
        for length, count in counts.items()
        if len(start := np.flatnonzero(by_length[length] < REACHABLE))
    ]
    task = CpTask(pieces, spaces, idle, board.remaining(), seed, workers)
    order = np.repeat(np.arange(len(kinds.copies)), kinds.copies)
    for topic, content in child.run("hybrid.exact.cp_sat", task):
        if topic == "solution":
            board.offer(problem.by_job(order, np.array(content)), "cp-sat")
        else:
            board.raise_bound(
                INFINITE if content is None else content + problem.edge_cost, "cp-sat"
            )


def _spaces_by_length(problem: Problem, params: Params, board: Board, idle: int) -> Ints:
    """[length, first interval]: a space's cost, or INFINITE where PC.1 or PC.2 rules it out."""
    horizon = problem.graph.horizon
    table = np.full((idle + 1, horizon), INFINITE)
    for origin in (0, *range(max(2, problem.earliest), problem.latest + 1)):
        if board.stop[0]:
            break
        head = fitting_ends(problem, params, origin, horizon, board.stats)
        length = np.minimum(head, horizon - 1) - max(1, origin)
        # If two spaces end at the last interval, the later entry, to off, is the right one.
        table[length[length <= idle], max(1, origin)] = space_costs(problem, origin, head)[0][
            length <= idle
        ]
    return table
