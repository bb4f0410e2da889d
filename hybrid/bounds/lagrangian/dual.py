"""The bounds after the block bound, from the cheapest to the strongest."""

from collections.abc import Callable, Iterator
from itertools import chain, islice, zip_longest

import numpy as np

from hybrid.bounds.block.work_bound import WorkPrice
from hybrid.bounds.lagrangian.dssr import Refinement
from hybrid.bounds.lagrangian.lp_bound import first_relaxation, guess_rewards, tighten
from hybrid.bounds.lagrangian.relaxation import Relaxation
from hybrid.bounds.lagrangian.smoothed_dual import SmoothedDual
from hybrid.model.params import Params
from hybrid.model.search_state import Board, Prospects
from hybrid.spaces.problem import Problem

_FIRST_ROOM = 300_000
_BYTES_PER_ARC = 120
_MANY_KINDS = 80  # above that, the smoothed dual finds multipliers faster than the ascent
_SMOOTHED_DOUBT = 0.05
_COUNTING_PART = 6
_QUICK_ATTEMPTS = 3
_COUNTING_SHARES = (0.08, 0.02, 0)


def prove(
    problem: Problem,
    price: WorkPrice,
    params: Params,
    board: Board,
    room: int,
    rng: np.random.Generator,
    hand_over: Callable[[Prospects | None], object],
) -> Iterator[None]:
    """The Lagrangian bound, whose prospects are handed over; then ever harder tries for a proof."""
    dual = SmoothedDual(problem, board, guess_rewards(problem, price), room)
    smoothed = len(problem.kinds.copies) > _MANY_KINDS and dual.fits(0)
    if smoothed:
        yield from dual.relax()
    root = first_relaxation(problem, dual.reward, board, room // _BYTES_PER_ARC, params.blocks)
    if root:
        yield from tighten(root, rng, _SMOOTHED_DOUBT if smoothed else 1)
        dual.reward = root.reward[:-1] / root.scale
    elif not smoothed and not board.stop[0]:
        if dual.fits(0):
            yield from dual.relax()
        else:
            board.note("the Lagrangian bound was skipped: it would not fit in memory")
    hand_over(root.prospects() if root and root.open else None)
    yield
    if params.refine:
        attempts = _attempts(root, room // _BYTES_PER_ARC, rng)
        # With few kinds a proof is likely, and tracking jobs would only delay it.
        for steps in islice(attempts, 0 if smoothed else _QUICK_ATTEMPTS):
            yield from steps
        for climb, attempt in zip_longest(dual.strengthen(), attempts, fillvalue=()):
            yield from chain(climb, attempt)


def _attempts(
    root: Relaxation | None, most: int, rng: np.random.Generator
) -> Iterator[Iterator[None]]:
    """Refinements with ever more arcs; then, with all there is room for, in other ways."""
    if root is None:
        return
    kinds, board = root.problem.kinds, root.board
    windows = bool(np.ptp(kinds.release) or np.ptp(root.problem.due))
    arcs, refinement = _FIRST_ROOM, Refinement(root, rng)
    while root.open and arcs < most:
        yield refinement.attempt(arcs, arcs // _COUNTING_PART * windows)
        # The arcs that a proof needs grow about as the cube of the gap that it must close.
        closed = (board.bound - root.bound) / max(1, board.cost - root.bound)
        arcs = int(arcs / min(1 / 4, max(1 / 30, closed**3)))
    for share in _COUNTING_SHARES if windows else sorted(_COUNTING_SHARES):
        if root.open:
            yield refinement.attempt(most, int(most * share))
        refinement = Refinement(root, rng)
