"""Raises the Lagrangian bound to the LP bound, with the r-algorithm on the whole network."""

from collections.abc import Iterator

import numpy as np

from hybrid.jit import Floats
from hybrid.model.limits import MAX_COST
from hybrid.single.bounds.block.work_bound import WorkBound
from hybrid.single.bounds.lagrangian.heuristic import seed_from_paths
from hybrid.single.bounds.lagrangian.relaxation import Relaxation
from hybrid.single.network.network import count_arcs, first_network
from hybrid.single.search_state import SearchState
from hybrid.spaces.problem import Problem

_MOST_TYPES = 2000  # the r-algorithm keeps a square matrix with a row for each
_MOST_WORK = 10**8  # arcs × job types; it needs some sweeps for each type, so more is too slow
# The rest were set by trial. More sweeps in a step mean less Python, but a longer wait for the
# other stages. More rounds, or a smaller least gain, give a better bound but a later refinement.
_SWEEPS_PER_STEP = 50
_MOST_ROUNDS = 30
_LEAST_GAIN = 0.003  # of two rounds, as a share of what all rounds after the second have gained
_FIRST_STEP = 0.2  # as a share of a typical multiplier; the r-algorithm adapts it from there
_USUAL_JOB_DIVISOR = 5  # a usual job's cost over this keeps that step useful at multipliers near 0
_EARLY_SEEDING_ROUNDS = (1, 3)  # after these, so that the GA need not wait for the last
_EARLY_SEEDS = 4
_FINAL_SEEDS = 12


def guess_multipliers(problem: Problem, work_bound: WorkBound) -> Floats:
    """A multiplier for each job type, from the work bound's multiplier for an interval of work."""
    # The jobs that draw least set that multiplier. The others' extra power will cost about what
    # the cheapest intervals do.
    cheap_price = float(np.sort(problem.meter.price)[: problem.work].mean())
    extra = (problem.power - problem.power.min()) * cheap_price
    guess: Floats = problem.types.duration * (work_bound.multiplier / work_bound.scale + extra)
    return guess


def first_relaxation(
    problem: Problem, multipliers: Floats, state: SearchState, max_arcs: int, packs_blocks: bool
) -> Relaxation | None:
    """The whole network with these multipliers; None if it is too large, or time runs out."""
    arcs = count_arcs(problem)
    type_count = len(multipliers)
    if arcs > max_arcs or arcs * type_count > _MOST_WORK or type_count > _MOST_TYPES:
        return None
    if (network := first_network(problem, state.stop)) is None:
        return None
    limit = MAX_COST // problem.graph.horizon
    scaled = np.clip(multipliers * problem.scale, -limit, limit).astype(np.int64)
    packs_blocks = packs_blocks and problem.uniform
    return Relaxation(problem, state, network, np.append(scaled, 0), packs_blocks)


def raise_to_lp_bound(root: Relaxation, rng: np.random.Generator, effort: float) -> Iterator[None]:
    """Improve the multipliers in short steps, and seed the GA on the way.

    `effort` scales the first step length and the number of rounds. It is 1 for multipliers that
    are a guess, and less for better ones.
    """
    problem = root.problem
    type_count = len(problem.types.counts)
    root.publish()
    usual_job = problem.usual_cost * problem.types.duration.mean() * root.scale
    typical = float(np.abs(root.multipliers).mean() + usual_job / _USUAL_JOB_DIVISOR)
    ascent = root.new_ascent(effort * _FIRST_STEP * typical + 1)
    sweeps = _SWEEPS_PER_STEP + min(type_count, _SWEEPS_PER_STEP // 2)
    values: list[int] = []  # after each round, which has about one sweep for each job type
    while root.open and len(values) < max(1, effort * _MOST_ROUNDS):
        for _ in range(1 + type_count // _SWEEPS_PER_STEP):
            root.ascend(ascent, sweeps)
            yield
        values.append(root.value)
        if len(values) in _EARLY_SEEDING_ROUNDS:
            seed_from_paths(root, _EARLY_SEEDS, rng)
        if len(values) > 3:
            recent_gain = root.value - values[-3]
            total_gain = root.value - values[1]
            if recent_gain <= _LEAST_GAIN * total_gain:
                break
    seed_from_paths(root, _FINAL_SEEDS, rng)
