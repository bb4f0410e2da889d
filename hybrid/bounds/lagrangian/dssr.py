"""Refines the Lagrangian bound into a proof: a state-space relaxation that is tightened in steps.

One total after another is enforced on every path: the work done, and the count of each kind that
paths cheat with. When the best path is a schedule, it is optimal.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hybrid.bounds.lagrangian.heuristic import search_beam, sow, surpluses
from hybrid.bounds.lagrangian.ng_memory import unusual_rewards
from hybrid.bounds.lagrangian.relaxation import Relaxation
from hybrid.model.integers import Ints

_KINDS_AT_ONCE = 4
_FEWEST_SWEEPS, _MOST_SWEEPS = 12, 50
_MOST_SETTLING, _SETTLING_WORK = 12, 5_000_000  # rounds, and arcs × sweeps in one
_PATIENCE, _PATIENT_WORK = 3, 30_000_000  # sweeps for each kind, and arcs × sweeps in all


class Refinement:
    """Attempts at a proof. Each goes on from where the one before ran out of room."""

    def __init__(self, root: Relaxation, rng: np.random.Generator) -> None:
        self.rng = rng
        self._saved = root, np.ones(len(root.problem.kinds.copies), bool), False

    def attempt(self, room: int, counts_until: int) -> Iterator[None]:
        """Try within `room` arcs; short of a proof, the bound rises.

        Enforcing the work first is best where the gap comes from fractions of blocks. With
        windows, a few jobs often cause the gap. Those are better dealt with first, up to
        `counts_until` arcs, since the work multiplies the arcs.
        """
        saved, free, has_work = self._saved
        relaxation, free = saved.branch("refine"), free.copy()
        duration = relaxation.problem.kinds.duration
        relaxation.prune()
        while relaxation.open and (free.any() or not has_work):
            if not relaxation.retreated and not (has_work and counts_until):
                self._saved = relaxation.branch("refine"), free.copy(), has_work
            if has_work or (relaxation.arcs < counts_until and free.any()):
                _enforce_counts(relaxation, free, room, 2 if has_work else 1.3)
            else:
                relaxation.enforce(duration // np.gcd.reduce(duration), room)
                has_work = True
            _settle(relaxation, self.rng)
            if has_work:
                search_beam(relaxation)
            yield


def _enforce_counts(
    relaxation: Relaxation, free: NDArray[np.bool_], room: int, growth: float
) -> None:
    """Enforce the most telling of the free kinds, until the network has grown by `growth`."""
    before = relaxation.arcs
    for kind in _by_promise(relaxation, np.flatnonzero(free))[:_KINDS_AT_ONCE]:
        free[kind] = False
        relaxation.enforce((np.arange(len(free)) == kind).astype(np.int64), room)
        if relaxation.arcs > growth * before:
            return


def _by_promise(relaxation: Relaxation, candidates: Ints) -> Ints:
    """First the kinds that paths cheat with, whose reward is unusual, and that have few arcs."""
    reward = relaxation.reward[:-1].astype(float)
    unusual = np.abs(unusual_rewards(relaxation.problem, reward)) + 1
    cheating = np.sqrt((surpluses(relaxation) ** 2).sum(axis=0))
    sample = relaxation.network.kind[:: 1 + relaxation.arcs // 200_000]
    arcs = np.bincount(sample, minlength=len(reward) + 1)[:-1] + 1
    promise = cheating * unusual / arcs
    return candidates[np.argsort(-promise[candidates], kind="stable")]


def _settle(relaxation: Relaxation, rng: np.random.Generator) -> None:
    """Fit the multipliers to a network that has changed."""
    relaxation.publish()
    if relaxation.open:
        gap = min(relaxation.threshold - relaxation.value, abs(relaxation.value) + relaxation.scale)
        ascent, swept = relaxation.new_ascent(0.03 * gap), 0
        for _ in range(_MOST_SETTLING):
            value, left = relaxation.value, relaxation.threshold - relaxation.value
            sweeps = min(_MOST_SWEEPS, max(_FEWEST_SWEEPS, _SETTLING_WORK // relaxation.arcs))
            relaxation.ascend(ascent, sweeps)
            relaxation.prune()
            swept += sweeps
            if not relaxation.open or (
                relaxation.value - value < left // 50 and swept >= _patience(relaxation)
            ):
                break
        sow(relaxation, 6, rng)


def _patience(relaxation: Relaxation) -> int:
    """The sweeps before which no gain is no stall: a new ascent first has to learn its metric."""
    return min(_PATIENCE * len(relaxation.reward), _PATIENT_WORK // relaxation.arcs)
