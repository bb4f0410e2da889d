"""The bounds after the block bound, from the cheapest to the strongest."""

from collections.abc import Callable, Iterator
from itertools import chain, islice, zip_longest

import numpy as np

from hybrid.bounds.block.work_bound import WorkBound
from hybrid.bounds.lagrangian.dssr import Dssr
from hybrid.bounds.lagrangian.lp_bound import first_relaxation, guess_multipliers, raise_to_lp_bound
from hybrid.bounds.lagrangian.relaxation import Relaxation
from hybrid.bounds.lagrangian.smoothed_dual import SmoothedDual
from hybrid.model.params import Params
from hybrid.model.search_state import CompletionBounds, SearchState
from hybrid.spaces.problem import Problem

_FIRST_ARCS = 300_000
_BYTES_PER_ARC = 120
_MANY_TYPES = 80  # above that, the smoothed dual finds multipliers faster than the ascent
_SMOOTHED_EFFORT = 0.05
_COUNTING_PART = 6
_QUICK_ATTEMPTS = 3
_COUNTING_SHARES = (0.08, 0.02, 0)


def prove(
    problem: Problem,
    work_bound: WorkBound,
    params: Params,
    state: SearchState,
    max_bytes: int,
    rng: np.random.Generator,
    hand_over: Callable[[CompletionBounds | None], object],
) -> Iterator[None]:
    """The Lagrangian bound, whose prospects are handed over; then ever harder tries for a proof."""
    dual = SmoothedDual(problem, state, guess_multipliers(problem, work_bound), max_bytes)
    smoothed = len(problem.types.counts) > _MANY_TYPES and dual.fits(0)
    if smoothed:
        yield from dual.relax()
    root = first_relaxation(
        problem, dual.multipliers, state, max_bytes // _BYTES_PER_ARC, params.blocks
    )
    if root:
        yield from raise_to_lp_bound(root, rng, _SMOOTHED_EFFORT if smoothed else 1)
        dual.multipliers = root.multipliers[:-1] / root.scale
    elif not smoothed and not state.stop[0]:
        if dual.fits(0):
            yield from dual.relax()
        else:
            state.note("the Lagrangian bound was skipped: it would not fit in memory")
    hand_over(root.completion_bounds() if root and root.open else None)
    yield
    if params.refine:
        attempts = _attempts(root, max_bytes // _BYTES_PER_ARC, rng)
        # With few job types a proof is likely, and tracking jobs would only delay it.
        for steps in islice(attempts, 0 if smoothed else _QUICK_ATTEMPTS):
            yield from steps
        for climb, attempt in zip_longest(dual.strengthen(), attempts, fillvalue=()):
            yield from chain(climb, attempt)


def _attempts(
    root: Relaxation | None, max_arcs: int, rng: np.random.Generator
) -> Iterator[Iterator[None]]:
    """Refinements with ever more arcs; then, with all there is room for, in other ways."""
    if root is None:
        return
    types, state = root.problem.types, root.state
    windows = bool(np.ptp(types.release) or np.ptp(root.problem.due))
    arcs, dssr = _FIRST_ARCS, Dssr(root, rng)
    while root.open and arcs < max_arcs:
        yield dssr.attempt(arcs, arcs // _COUNTING_PART * windows)
        # The arcs that a proof needs grow about as the cube of the gap that it must close.
        closed = (state.bound - root.bound) / max(1, state.cost - root.bound)
        arcs = int(arcs / min(1 / 4, max(1 / 30, closed**3)))
    for share in _COUNTING_SHARES if windows else sorted(_COUNTING_SHARES):
        if root.open:
            yield dssr.attempt(max_arcs, int(max_arcs * share))
        dssr = Dssr(root, rng)
