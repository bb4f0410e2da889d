"""Refines the Lagrangian bound into a proof: a state-space relaxation that is tightened in steps.

One total after another is enforced on every path: the work done, and the count of each job type
that
paths cheat with. When the best path is a schedule, it is optimal.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hybrid.bounds.lagrangian.heuristic import search_beam, seed_from_paths, surpluses
from hybrid.bounds.lagrangian.ng_memory import unusual_multipliers
from hybrid.bounds.lagrangian.relaxation import Relaxation
from hybrid.model.integers import Ints

_TYPES_AT_ONCE = 4
_FEWEST_SWEEPS, _MOST_SWEEPS = 12, 50
_MOST_REFITS, _REFIT_WORK = 12, 5_000_000  # rounds, and arcs × sweeps in one
_PATIENCE, _PATIENT_WORK = 3, 30_000_000  # sweeps for each job type, and arcs × sweeps in all


class Dssr:
    """Attempts at a proof. Each goes on from where the one before ran out of room."""

    def __init__(self, root: Relaxation, rng: np.random.Generator) -> None:
        self.rng = rng
        self._saved = root, np.ones(len(root.problem.types.counts), bool), False

    def attempt(self, max_arcs: int, counts_until: int) -> Iterator[None]:
        """Try within `max_arcs` arcs; short of a proof, the bound rises.

        Enforcing the work first is best where the gap comes from fractions of blocks. With
        windows, a few jobs often cause the gap. Those are better dealt with first, up to
        `counts_until` arcs, since the work multiplies the arcs.
        """
        saved, free, has_work = self._saved
        relaxation, free = saved.branch("refine"), free.copy()
        duration = relaxation.problem.types.duration
        relaxation.prune()
        while relaxation.open and (free.any() or not has_work):
            if not relaxation.retreated and not (has_work and counts_until):
                self._saved = relaxation.branch("refine"), free.copy(), has_work
            if has_work or (relaxation.arcs < counts_until and free.any()):
                _add_count_resources(relaxation, free, max_arcs, 2 if has_work else 1.3)
            else:
                relaxation.add_resource(duration // np.gcd.reduce(duration), max_arcs)
                has_work = True
            _refit_multipliers(relaxation, self.rng)
            if has_work:
                search_beam(relaxation)
            yield


def _add_count_resources(
    relaxation: Relaxation, free: NDArray[np.bool_], max_arcs: int, growth: float
) -> None:
    """Enforce the most telling of the free job types, until the network has grown by `growth`."""
    before = relaxation.arcs
    for job_type in _by_promise(relaxation, np.flatnonzero(free))[:_TYPES_AT_ONCE]:
        free[job_type] = False
        relaxation.add_resource((np.arange(len(free)) == job_type).astype(np.int64), max_arcs)
        if relaxation.arcs > growth * before:
            return


def _by_promise(relaxation: Relaxation, candidates: Ints) -> Ints:
    """First the job types that paths cheat with, whose multiplier is unusual, and that have few
    arcs."""
    multipliers = relaxation.multipliers[:-1].astype(float)
    unusual = np.abs(unusual_multipliers(relaxation.problem, multipliers)) + 1
    cheating = np.sqrt((surpluses(relaxation) ** 2).sum(axis=0))
    sample = relaxation.network.job_type[:: 1 + relaxation.arcs // 200_000]
    arcs = np.bincount(sample, minlength=len(multipliers) + 1)[:-1] + 1
    promise = cheating * unusual / arcs
    return candidates[np.argsort(-promise[candidates], kind="stable")]


def _refit_multipliers(relaxation: Relaxation, rng: np.random.Generator) -> None:
    """Fit the multipliers to a network that has changed."""
    relaxation.publish()
    if relaxation.open:
        gap = min(relaxation.threshold - relaxation.value, abs(relaxation.value) + relaxation.scale)
        ascent, swept = relaxation.new_ascent(0.03 * gap), 0
        for _ in range(_MOST_REFITS):
            value, left = relaxation.value, relaxation.threshold - relaxation.value
            sweeps = min(_MOST_SWEEPS, max(_FEWEST_SWEEPS, _REFIT_WORK // relaxation.arcs))
            relaxation.ascend(ascent, sweeps)
            relaxation.prune()
            swept += sweeps
            if not relaxation.open or (
                relaxation.value - value < left // 50 and swept >= _patience(relaxation)
            ):
                break
        seed_from_paths(relaxation, 6, rng)


def _patience(relaxation: Relaxation) -> int:
    """The sweeps before which no gain is no stall: a new ascent first has to learn its metric."""
    return min(_PATIENCE * len(relaxation.multipliers), _PATIENT_WORK // relaxation.arcs)
