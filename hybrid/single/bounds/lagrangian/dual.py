"""Chooses among the methods that compute the Lagrangian bound, and those that strengthen it.

The constraint "run each job type j exactly count[j] times" is relaxed, with a multiplier λ[j].
What is left is a shortest path through time, on which a job of type j costs λ[j] less:

    L(λ) = Σ λ[j] · count[j] + min over paths of (the path's cost - Σ λ[j] · its uses of j)

Every L(λ) is a lower bound, and the greatest is the LP bound of ILP-SPACES. Two methods find λ:

- the r-algorithm, on an explicit network (`lp_bound.py`), wherever that network fits;
- the smoothed dual (`smoothed_dual.py`), which needs no network. With many job types it runs first,
  and the r-algorithm only polishes its multipliers. With few, it runs only if no network fits.

Two more go beyond the LP bound: DSSR (`dssr.py`), which can end in a proof, and the smoothed dual
with ng-memory (`ng_memory.py`), which works at any size.
"""

from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np

from hybrid.single.bounds.block.work_bound import WorkBound, solve_work_bound
from hybrid.single.bounds.lagrangian.dssr import Dssr
from hybrid.single.bounds.lagrangian.lp_bound import (
    first_relaxation,
    guess_multipliers,
    raise_to_lp_bound,
)
from hybrid.single.bounds.lagrangian.relaxation import Relaxation
from hybrid.single.bounds.lagrangian.smoothed_dual import SmoothedDual
from hybrid.single.bounds.lagrangian.transport import transport_multipliers
from hybrid.single.search_state import CompletionBounds, SearchState
from hybrid.spaces.problem import Problem

Steps = Iterator[None]

_BYTES_PER_ARC = 120  # with the copies and tables that DSSR keeps beside the network
# The constants below were set by trial.
_MANY_TYPES = 80  # above that, the smoothed dual finds multipliers faster than the r-algorithm
_POLISHING_EFFORT = 0.05  # of the r-algorithm after the smoothed dual, as a share of its usual
_FIRST_ARCS = 300_000  # for the first attempt of DSSR; more would slow the many easy proofs
# Each later attempt has between 4 and 30 times the arcs of the one before. Slower growth repeats
# more work, and faster growth may build a far larger network than the proof needs.
_LEAST_ARC_GROWTH, _MOST_ARC_GROWTH = 4, 30
_ATTEMPTS_BEFORE_NG = 3  # with few job types a proof is likely, and ng-memory would only delay it
# With windows, DSSR counts single job types until they have used this share of the arcs, and only
# then adds the work done. Counting mends the few jobs that cause the gap, but leaves fewer arcs
# for the work, which every proof needs.
_COUNTING_DIVISOR = 6
# No one share suits all instances, so with all the arcs that fit, each of these gets a try.
_LAST_COUNTING_SHARES = (0.08, 0.02, 0)


def needs_work_bound(problem: Problem) -> bool:
    """Whether the work bound is worth its time.

    The block bound needs it. Otherwise, with many job types, a far better bound is as quick.
    """
    return problem.uniform or len(problem.types.counts) <= _MANY_TYPES


class LagrangianDual:
    """The multipliers of one solve, from the first guess to the last refinement."""

    def __init__(
        self,
        problem: Problem,
        state: SearchState,
        work_bound: WorkBound | None,
        max_bytes: int,
        rng: np.random.Generator,
    ) -> None:
        self.problem = problem
        self.state = state
        self.rng = rng
        self.max_arcs = max_bytes // _BYTES_PER_ARC
        many_types = len(problem.types.counts) > _MANY_TYPES
        if work_bound is None or many_types:
            guess = transport_multipliers(problem, state.stop)
        else:
            guess = guess_multipliers(problem, work_bound)
        self.smoothed = SmoothedDual(problem, state, guess, max_bytes)
        self.smoothed_first = many_types and self.smoothed.fits(bits=0)
        self.root: Relaxation | None = None  # the whole network, if it fits

    def relax(self, packs_blocks: bool) -> Steps:
        """Raise the bound to about the LP bound. `packs_blocks` turns good paths into schedules."""
        state = self.state
        smoothed = self.smoothed
        if self.smoothed_first:
            yield from smoothed.relax()
        self.root = first_relaxation(
            self.problem, smoothed.multipliers, state, self.max_arcs, packs_blocks
        )
        if self.root:
            effort = _POLISHING_EFFORT if self.smoothed_first else 1
            yield from raise_to_lp_bound(self.root, self.rng, effort)
            smoothed.multipliers = self.root.multipliers[:-1] / self.root.scale
        elif not self.smoothed_first and not state.stop[0]:
            if smoothed.fits(bits=0):
                yield from smoothed.relax()
            else:
                state.note("the Lagrangian bound was skipped: it would not fit in memory")
                if not needs_work_bound(self.problem):
                    solve_work_bound(self.problem, state)

    def completion_bounds(self) -> CompletionBounds | None:
        """What ILP-SPACES prunes its columns with; None without a network, or after a proof."""
        return self.root.completion_bounds() if self.root and self.root.open else None

    def refine(self) -> Steps:
        """Go beyond the LP bound: ng-memory and DSSR take turns, each time with more memory."""
        attempts = self._dssr_attempts()
        if not self.smoothed_first:
            for attempt in islice(attempts, _ATTEMPTS_BEFORE_NG):
                yield from attempt
        ng_rounds = self.smoothed.strengthen()
        for ng_round, attempt_steps in zip_longest(ng_rounds, attempts, fillvalue=()):
            yield from ng_round
            yield from attempt_steps

    def _dssr_attempts(self) -> Iterator[Steps]:
        """Attempts with ever more arcs; then, with all that fit, attempts in other orders."""
        root = self.root
        state = self.state
        if root is None:
            return
        has_windows = bool(np.ptp(self.problem.types.release) or np.ptp(self.problem.due))
        arcs = _FIRST_ARCS
        dssr = Dssr(root, self.rng)
        while root.open and arcs < self.max_arcs:
            count_first_until = arcs // _COUNTING_DIVISOR if has_windows else 0
            yield dssr.attempt(arcs, count_first_until)
            # The arcs that a proof needs grow about as the cube of the gap that it must close.
            # The next attempt gets that many, within the limits on growth.
            gap_closed = (state.bound - root.bound) / max(1, state.cost - root.bound)
            share_of_needed = min(1 / _LEAST_ARC_GROWTH, max(1 / _MOST_ARC_GROWTH, gap_closed**3))
            arcs = int(arcs / share_of_needed)
        for share in sorted(_LAST_COUNTING_SHARES, reverse=has_windows):
            if root.open:
                yield dssr.attempt(self.max_arcs, count_first_until=int(self.max_arcs * share))
            dssr = Dssr(root, self.rng)
