"""The Lagrangian bound. Multipliers make a path use each job type as often as it should on average,
which gives the LP bound of ILP-SPACES.
"""

from collections.abc import Iterator

import numpy as np

from hybrid.bounds.block.work_bound import WorkBound
from hybrid.bounds.lagrangian.heuristic import seed_from_paths
from hybrid.bounds.lagrangian.relaxation import Relaxation
from hybrid.jit import Floats
from hybrid.model.limits import MAX_COST
from hybrid.model.search_state import SearchState
from hybrid.network.network import count_arcs, first_network
from hybrid.spaces.problem import Problem

_MOST_TYPES = 2000  # the ascent keeps a square matrix
_MOST_WORK = 10**8  # arcs × job types
_SWEEPS = 50
_MOST_ROUNDS = 30


def guess_multipliers(problem: Problem, work_bound: WorkBound) -> Floats:
    """Lagrange multipliers from the price of work."""
    # That is set by the thriftiest jobs. The others' extra power will cost about what the cheapest
    # intervals do.
    cheap = float(np.sort(problem.meter.price)[: problem.work].mean())
    extra = (problem.power - problem.power.min()) * cheap
    guess: Floats = problem.types.duration * (work_bound.multiplier / work_bound.scale + extra)
    return guess


def first_relaxation(
    problem: Problem, multipliers: Floats, state: SearchState, max_arcs: int, packs: bool
) -> Relaxation | None:
    """The whole network, if it is small enough to be of use."""
    arcs, types = count_arcs(problem), len(multipliers)
    if arcs > max_arcs or arcs * types > _MOST_WORK or types > _MOST_TYPES:
        return None
    if (network := first_network(problem, problem.scale, state.stop)) is None:
        return None
    limit = MAX_COST // problem.graph.horizon
    scaled = np.clip(multipliers * problem.scale, -limit, limit).astype(np.int64)
    return Relaxation(problem, state, network, np.append(scaled, 0), packs and problem.uniform)


def raise_to_lp_bound(root: Relaxation, rng: np.random.Generator, effort: float) -> Iterator[None]:
    """Raise the bound to about the LP bound, in short steps, and seed the GA on the way.

    `effort` is 1 for multipliers that are a guess, and less for better ones.
    """
    problem = root.problem
    root.publish()
    # The first step is a fifth of a typical multiplier; the ascent adapts it from there.
    energy = problem.ceiling * root.scale / problem.graph.horizon * problem.types.duration.mean()
    ascent = root.new_ascent(
        effort * 0.2 * float(np.abs(root.multipliers).mean() + energy / 10) + 1
    )
    history: list[int] = []
    while root.open and len(history) < max(1, effort * _MOST_ROUNDS):
        for _ in range(1 + len(problem.types.counts) // _SWEEPS):
            root.ascend(ascent, _SWEEPS + min(len(problem.types.counts), _SWEEPS // 2))
            yield
        history.append(root.value)
        if len(history) in (1, 3):
            seed_from_paths(root, 4, rng)
        # Stop when two rounds have added next to nothing to what the earlier ones gained.
        if len(history) > 3 and root.value - history[-3] <= 0.003 * (root.value - history[1]):
            break
    seed_from_paths(root, 12, rng)
