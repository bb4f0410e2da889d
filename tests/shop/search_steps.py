"""The search's steps, one at a time, for tests of its invariants."""

from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.shop.search.annealing import Search
from hybrid.shop.search.decoder import decode, sweep_backwards
from hybrid.shop.search.insertion import cheapest_place, insert
from hybrid.shop.search.recreate import recreate
from hybrid.shop.search.removal import may_use
from hybrid.shop.search.ruin import ANY_JOB, MoveWeights, ruin
from hybrid.shop.search.segments import OPEN, REMOVED, begin_move, undo
from hybrid.spaces.costs import INFINITE

MOVE, UNDO, INSERT = range(3)


@kernel
def step(search: Search, weights: MoveWeights, kind: int, out: Ints) -> bool:
    """MOVE says whether the move is whole. INSERT says whether it has put one job into a segment.

    It then leaves that insertion's estimate in out[0], and what the decoded cost rose by in out[1].
    """
    work, tables = search.work, search.tables
    segments = work.segments
    if kind == UNDO:
        undo(work.shop, work.solution, segments)
        return True
    begin_move(work.solution, segments)
    banned = ruin(work, weights, search.rng, ANY_JOB)
    if kind == MOVE:
        return recreate(work, tables, search.rng, weights.blinks, banned, False)
    job, number = segments.removed[0], segments.counts[OPEN] - 1
    if not segments.counts[REMOVED] or not may_use(work, number, job):
        return False
    if not decode(work, tables, number, 0):
        return False
    sweep_backwards(work, tables, number)
    before = tables.least[number]
    out[0], position = cheapest_place(work, tables, number, job)
    if out[0] == INFINITE:
        return False
    insert(work, number, position, job)
    decode(work, tables, number, 0)
    out[1] = tables.least[number] - before
    return True
