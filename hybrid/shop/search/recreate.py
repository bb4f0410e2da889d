"""The second half of a move: puts each job that was taken out back at its cheapest place."""

from hybrid.common.random_numbers import random_below, random_share
from hybrid.jit import helper, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import is_coupled
from hybrid.shop.search.decoder import (
    VARIANTS,
    Tables,
    cheapest_place,
    decode,
    may_use,
    sweep_backwards,
)
from hybrid.shop.search.marginal import Workspace
from hybrid.shop.search.segments import NO_SEGMENT, OPEN, REMOVED, put_in
from hybrid.shop.timetable import BROKEN_LINKS, COST, MISSING, PENALTY
from hybrid.spaces.costs import INFINITE


@routine
def recreate(
    work: Workspace, tables: Tables, rng: Ints, blinks: float, banned: int, may_fail: bool
) -> bool:
    """False if the move is given up halfway. If it `may_fail`, a job may stay unplaced instead.

    No job goes into the segment `banned`, and each other is passed over with the chance `blinks`.
    """
    segments = work.segments
    count = segments.counts[REMOVED]
    _sort_removed(work, rng)
    for index in range(count):
        job = segments.removed[index]
        number, position = _best_place(work, tables, rng, job, blinks, banned)
        if number != NO_SEGMENT:
            put_in(segments, number, position, job)
            is_needed = False
            for later in range(index + 1, count):
                is_needed |= may_use(work.shop, segments, number, segments.removed[later])
            _refresh(work, tables, rng, number, is_needed)
        elif not may_fail:
            return False
    for number in range(segments.counts[OPEN]):
        if segments.is_stale[number]:
            _refresh(work, tables, rng, number, False)
    return True


@helper
def _best_place(
    work: Workspace, tables: Tables, rng: Ints, job: int, blinks: float, banned: int
) -> tuple[int, int]:
    """A segment and a position in it, or `NO_SEGMENT`."""
    segments = work.segments
    best = INFINITE
    best_place = NO_SEGMENT, 0
    for number in range(segments.counts[OPEN]):
        if number == banned or not may_use(work.shop, segments, number, job):
            continue
        if segments.is_stale[number]:
            _refresh(work, tables, rng, number, True)
        cost, position = cheapest_place(work, tables, number, job)
        if cost < INFINITE and random_share(rng) < blinks:
            cost = INFINITE - 1
        if cost < best:
            best = cost
            best_place = number, position
    return best_place


@routine
def _refresh(work: Workspace, tables: Tables, rng: Ints, number: int, both_ways: bool) -> None:
    """Decode a segment. If that changes anything, those that depend on it are stale."""
    segments = work.segments
    totals = work.solution.totals
    before = totals[COST], totals[PENALTY], totals[MISSING]
    decode(work, tables, number, random_below(rng, VARIANTS))
    if both_ways:
        sweep_backwards(work, tables, number)
    if before != (totals[COST], totals[PENALTY], totals[MISSING]):
        first, last = segments.first[number], segments.last[number]
        breaks_a_link = totals[BROKEN_LINKS] > segments.saved.totals[BROKEN_LINKS]
        for other in range(segments.counts[OPEN]):
            overlaps = segments.first[other] < last and first < segments.last[other]
            if breaks_a_link or (overlaps and is_coupled(work.shop)):
                segments.is_stale[other] = 1
    segments.is_stale[number] = 0


@helper
def _sort_removed(work: Workspace, rng: Ints) -> None:
    """Shuffle the removed jobs, and half of the time put the longest first."""
    removed = work.segments.removed
    count = work.segments.counts[REMOVED]
    shortest = work.shop.jobs.shortest
    is_by_length = random_below(rng, 2)
    for index in range(1, count):
        other = random_below(rng, index + 1)
        removed[index], removed[other] = removed[other], removed[index]
    if is_by_length:
        for index in range(1, count):
            while index and shortest[removed[index]] > shortest[removed[index - 1]]:
                removed[index], removed[index - 1] = removed[index - 1], removed[index]
                index -= 1
