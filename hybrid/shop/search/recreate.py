"""The second half of a move: puts each batch that was taken out back at its cheapest place."""

from hybrid.common.random_numbers import random_below, random_share
from hybrid.jit import helper, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import is_coupled
from hybrid.shop.jobs import MANDATORY
from hybrid.shop.rules.batches import leave_ring
from hybrid.shop.search.decoder import VARIANTS, decode, sweep_backwards
from hybrid.shop.search.insertion import cheapest_place, insert
from hybrid.shop.search.marginal import Workspace
from hybrid.shop.search.removal import may_use
from hybrid.shop.search.segments import NO_SEGMENT, OPEN, REMOVED
from hybrid.shop.search.tables import Tables
from hybrid.shop.timetable import BROKEN_LINKS, COST, MISSING, PENALTY, UNPLACED
from hybrid.spaces.costs import INFINITE

# The chance that a job is put back even where it costs more than leaving it out. That may pay once
# others have followed, such as the later steps of its order.
_FORCED = 0.1
_NO_FIT = -2  # as a segment's number: one of them cannot be decoded


@helper
def recreate(
    work: Workspace, tables: Tables, rng: Ints, blinks: float, banned: int, may_fail: bool
) -> bool:
    """False if the move is given up halfway. If it `may_fail`, a job may stay unplaced instead.

    No job goes into the segment `banned`, and each other is passed over with the chance `blinks`.
    """
    segments = work.segments
    next_member = work.solution.places.next_member
    count = segments.counts[REMOVED]
    _sort_removed(work, rng)
    for index in range(count):
        job = segments.removed[index]
        without = _cost_of_leaving_out(work, index)
        most = INFINITE if without == INFINITE or random_share(rng) < _FORCED else without
        number, place = _best_place(work, tables, rng, job, most, blinks, banned)
        if number == _NO_FIT or (number == NO_SEGMENT and without == INFINITE and not may_fail):
            return False
        if number == NO_SEGMENT:
            while next_member[job] != job:
                leave_ring(next_member, next_member[job])
            continue
        insert(work, number, place, job)
        is_needed = False
        for later in range(index + 1, count):
            is_needed |= may_use(work, number, segments.removed[later])
        if not _refresh(work, tables, rng, number, is_needed):
            return False
    for number in range(segments.counts[OPEN]):
        if segments.is_stale[number] and not _refresh(work, tables, rng, number, False):
            return False
    return True


@helper
def _best_place(
    work: Workspace, tables: Tables, rng: Ints, job: int, most: int, blinks: float, banned: int
) -> tuple[int, int]:
    """A segment and a place in it that costs less than `most`, or `NO_SEGMENT`."""
    segments = work.segments
    best = most
    best_place = NO_SEGMENT, 0
    for number in range(segments.counts[OPEN]):
        if number == banned or not may_use(work, number, job):
            continue
        if segments.is_stale[number] and not _refresh(work, tables, rng, number, True):
            return _NO_FIT, 0
        cost, place = cheapest_place(work, tables, number, job)
        if cost < INFINITE and random_share(rng) < blinks:
            cost = INFINITE - 1
        if cost < best:
            best = cost
            best_place = number, place
    return best_place


@helper
def _cost_of_leaving_out(work: Workspace, index: int) -> int:
    """For one of the removed batches, with the links that this would break or mend; or INFINITE."""
    links = work.shop.links
    places = work.solution.places
    weight = work.solution.link_weight
    pending = work.segments.removed[index : work.segments.counts[REMOVED]]
    cost = 0
    job = pending[0]
    while work.shop.jobs.skip_cost[job] != MANDATORY:
        cost += work.shop.jobs.skip_cost[job]
        for link in links.out[links.out_begin[job] : links.out_begin[job + 1]]:
            if places.machine[links.later[link]] != UNPLACED:
                cost += weight[links.later[link]] * links.if_left_out[link]
        for link in range(links.into_begin[job], links.into_begin[job + 1]):
            stays_out = places.machine[links.earlier[link]] == UNPLACED
            for other in pending:
                stays_out &= other != links.earlier[link]
            cost -= weight[job] * links.if_left_out[link] * stays_out
        job = places.next_member[job]
        if job == pending[0]:
            return int(cost)
    return INFINITE


@routine
def _refresh(work: Workspace, tables: Tables, rng: Ints, number: int, both_ways: bool) -> bool:
    """`decode` a segment. If that changes anything, those that depend on it are stale."""
    segments = work.segments
    totals = work.solution.totals
    before = totals[COST], totals[PENALTY], totals[MISSING]
    if not decode(work, tables, number, random_below(rng, VARIANTS)):
        return False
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
    return True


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
