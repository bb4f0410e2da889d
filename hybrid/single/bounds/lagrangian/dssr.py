"""Decremental state-space relaxation (DSSR), which turns the Lagrangian bound into a proof.

A path of the relaxed network may run a job too often or not at all. DSSR forbids that one
*resource* at a time. A resource is a sum along the path that must end at a known total: the work
done, or the number of jobs of one type. Adding it copies each node once for every amount of it.
After each, the multipliers are fitted again and hopeless arcs are dropped, which keeps the network
small. When the shortest path is a schedule, that schedule is optimal.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.model.integers import Ints
from hybrid.single.bounds.lagrangian.heuristic import search_beam, seed_from_paths, surpluses
from hybrid.single.bounds.lagrangian.ng_memory import unusual_multipliers
from hybrid.single.bounds.lagrangian.relaxation import Relaxation

# All set by trial. Counting more job types between two refits saves sweeps, but the network grows
# further before it is pruned. So counting stops once it has grown by these factors.
_TYPES_AT_ONCE = 4
_GROWTH_BEFORE_WORK = 1.3
_GROWTH_AFTER_WORK = 2
# A refit is a few rounds of sweeps, with pruning after each. Short rounds prune sooner, which pays
# on a large network; long rounds spend less on pruning.
_MOST_ROUNDS = 12
_FEWEST_SWEEPS, _MOST_SWEEPS = 12, 50
_ARC_SWEEPS_PER_ROUND = 5_000_000
_FIRST_STEP = 0.03  # of the r-algorithm, as a share of the gap
_LEAST_GAIN_DIVISOR = 50  # a round has stalled if it closes less than the gap over this
# A new r-algorithm gains little until it has learnt its metric, so a refit lasts at least this
# many sweeps for each job type, unless that is more than so many arcs × sweeps.
_LEAST_SWEEPS_PER_TYPE = 3
_MOST_ARC_SWEEPS_WITHOUT_GAIN = 30_000_000
_SEEDS = 6  # for the GA, after each refit
_SAMPLED_ARCS = 200_000  # enough to compare how many arcs the job types have


class _Checkpoint(NamedTuple):
    """The last relaxation that still held every schedule that could beat the best."""

    relaxation: Relaxation
    uncounted: NDArray[np.bool_]  # the job types that are not yet a resource
    has_work: bool  # whether the work done is a resource


class Dssr:
    """Attempts at a proof. Each goes on from where the one before ran out of arcs."""

    def __init__(self, root: Relaxation, rng: np.random.Generator) -> None:
        self.rng = rng
        uncounted = np.ones(len(root.problem.types.counts), bool)
        self._checkpoint = _Checkpoint(root, uncounted, has_work=False)

    def attempt(self, max_arcs: int, count_first_until: int) -> Iterator[None]:
        """Add resources within `max_arcs` arcs. Short of a proof, that still raises the bound.

        Adding the work first is best where the gap comes from fractions of blocks. With windows,
        a few jobs often cause the gap, and the work would multiply the arcs before they are dealt
        with. So job types are counted first, while there are fewer arcs than `count_first_until`.
        """
        relaxation = self._checkpoint.relaxation.branch("refine")
        uncounted = self._checkpoint.uncounted.copy()
        has_work = self._checkpoint.has_work
        duration = relaxation.problem.types.duration
        relaxation.prune()
        while relaxation.open and (uncounted.any() or not has_work):
            # If counting comes first, the next attempt should count on before it adds the work.
            past_counting = has_work and count_first_until > 0
            if not relaxation.lowered_threshold and not past_counting:
                saved = relaxation.branch("refine")
                self._checkpoint = _Checkpoint(saved, uncounted.copy(), has_work)
            if has_work:
                _count_job_types(relaxation, uncounted, max_arcs, _GROWTH_AFTER_WORK)
            elif relaxation.arcs < count_first_until and uncounted.any():
                _count_job_types(relaxation, uncounted, max_arcs, _GROWTH_BEFORE_WORK)
            else:
                relaxation.add_resource(duration // np.gcd.reduce(duration), max_arcs)
                has_work = True
            _refit_multipliers(relaxation, self.rng)
            if has_work:
                search_beam(relaxation)
            yield


def _count_job_types(
    relaxation: Relaxation, uncounted: NDArray[np.bool_], max_arcs: int, growth: float
) -> None:
    """Make resources of the most promising job types, until the network has grown by `growth`."""
    arcs_before = relaxation.arcs
    for job_type in _by_promise(relaxation, np.flatnonzero(uncounted))[:_TYPES_AT_ONCE]:
        uncounted[job_type] = False
        weight = np.zeros(len(uncounted), np.int64)
        weight[job_type] = 1
        relaxation.add_resource(weight, max_arcs)
        if relaxation.arcs > growth * arcs_before:
            return


def _by_promise(relaxation: Relaxation, candidates: Ints) -> Ints:
    """First the job types that paths miscount, whose multiplier is unusual, and with few arcs."""
    multipliers = relaxation.multipliers[:-1].astype(float)
    unusual = np.abs(unusual_multipliers(relaxation.problem, multipliers)) + 1
    miscounted = np.sqrt((surpluses(relaxation) ** 2).sum(axis=0))
    sample = relaxation.network.job_type[:: 1 + relaxation.arcs // _SAMPLED_ARCS]
    arcs = np.bincount(sample, minlength=len(multipliers) + 1)[:-1] + 1
    promise = miscounted * unusual / arcs
    return candidates[np.argsort(-promise[candidates], kind="stable")]


def _refit_multipliers(relaxation: Relaxation, rng: np.random.Generator) -> None:
    """Fit the multipliers to a network that has changed, and prune it as the bound rises."""
    relaxation.publish()
    if not relaxation.open:
        return
    gap = min(relaxation.threshold - relaxation.value, abs(relaxation.value) + relaxation.scale)
    ascent = relaxation.new_ascent(_FIRST_STEP * gap)
    swept = 0
    for _ in range(_MOST_ROUNDS):
        value_before = relaxation.value
        gap = relaxation.threshold - relaxation.value
        sweeps = min(_MOST_SWEEPS, max(_FEWEST_SWEEPS, _ARC_SWEEPS_PER_ROUND // relaxation.arcs))
        relaxation.ascend(ascent, sweeps)
        relaxation.prune()
        swept += sweeps
        if not relaxation.open:
            break
        stalled = relaxation.value - value_before < gap // _LEAST_GAIN_DIVISOR
        if stalled and swept >= _least_sweeps(relaxation):
            break
    seed_from_paths(relaxation, _SEEDS, rng)


def _least_sweeps(relaxation: Relaxation) -> int:
    return min(
        _LEAST_SWEEPS_PER_TYPE * len(relaxation.multipliers),
        _MOST_ARC_SWEEPS_WITHOUT_GAIN // relaxation.arcs,
    )
