"""The Lagrangian bound. Multipliers make a path use each kind as often as it should on average,
which gives the LP bound of ILP-SPACES.
"""

from collections.abc import Iterator

import numpy as np

from hybrid.bounds.block.work_bound import WorkPrice
from hybrid.bounds.lagrangian.heuristic import sow
from hybrid.bounds.lagrangian.relaxation import Relaxation
from hybrid.jit import Floats
from hybrid.model.limits import MAX_COST
from hybrid.model.search_state import Board
from hybrid.network.network import count_arcs, first_network
from hybrid.spaces.problem import Problem

_MOST_KINDS = 2000  # the ascent keeps a square matrix
_MOST_WORK = 10**8  # arcs × kinds
_SWEEPS = 50
_MOST_ROUNDS = 30


def guess_rewards(problem: Problem, price: WorkPrice) -> Floats:
    """Lagrange multipliers from the price of work."""
    # That is set by the thriftiest jobs. The others' extra power will cost about what the cheapest
    # intervals do.
    cheap = float(np.sort(problem.meter.price)[: problem.work].mean())
    extra = (problem.power - problem.power.min()) * cheap
    guess: Floats = problem.kinds.duration * (price.reward / price.scale + extra)
    return guess


def first_relaxation(
    problem: Problem, reward: Floats, board: Board, room: int, packs: bool
) -> Relaxation | None:
    """The whole network, if it is small enough to be of use."""
    arcs, kinds = count_arcs(problem), len(reward)
    if arcs > room or arcs * kinds > _MOST_WORK or kinds > _MOST_KINDS:
        return None
    if (network := first_network(problem, problem.scale, board.stop)) is None:
        return None
    limit = MAX_COST // problem.graph.horizon
    scaled = np.clip(reward * problem.scale, -limit, limit).astype(np.int64)
    return Relaxation(problem, board, network, np.append(scaled, 0), packs and problem.uniform)


def tighten(root: Relaxation, rng: np.random.Generator, doubt: float) -> Iterator[None]:
    """Raise the bound to about the LP bound, in short steps, and seed the GA on the way.

    `doubt` is 1 for rewards that are a guess, and less for better ones.
    """
    problem = root.problem
    root.publish()
    # The first step is a fifth of a typical reward; the ascent adapts it from there.
    energy = problem.ceiling * root.scale / problem.graph.horizon * problem.kinds.duration.mean()
    ascent = root.new_ascent(doubt * 0.2 * float(np.abs(root.reward).mean() + energy / 10) + 1)
    history: list[int] = []
    while root.open and len(history) < max(1, doubt * _MOST_ROUNDS):
        for _ in range(1 + len(problem.kinds.copies) // _SWEEPS):
            root.ascend(ascent, _SWEEPS + min(len(problem.kinds.copies), _SWEEPS // 2))
            yield
        history.append(root.value)
        if len(history) in (1, 3):
            sow(root, 4, rng)
        # Stop when two rounds have added next to nothing to what the earlier ones gained.
        if len(history) > 3 and root.value - history[-3] <= 0.003 * (root.value - history[1]):
            break
    sow(root, 12, rng)
