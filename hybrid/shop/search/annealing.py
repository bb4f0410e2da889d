"""The search's loop: ruin, recreate, accept or undo, and adapt the penalties.

The peak charge enters as a penalty on all power above a level. With a weight of the peak's price
over k, the best level is the k-th highest interval's. So the search sees the mean of the k highest
intervals, which it can lower one interval at a time. At k = 1 that is the true peak.
"""

import math
from typing import NamedTuple

from hybrid.common.random_numbers import random_below, random_share
from hybrid.jit import helper, kernel, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import UNPLACED, ShopArrays, Timetable
from hybrid.shop.search.decoder import Tables, cheapest_place, decode, may_use, sweep_backwards
from hybrid.shop.search.ledger import (
    COST,
    LEVEL,
    MISSING,
    OVERLOADS,
    PENALTY,
    TOO_EARLY,
    URGENCY,
    WEIGHT,
    Ledger,
    too_early,
    true_cost,
)
from hybrid.shop.search.ruin import Habits, ruin
from hybrid.shop.search.segments import OPEN, REMOVED, Segments, begin_move, put_in, undo
from hybrid.spaces.costs import INFINITE

BEST_COST, MOVES, CURSOR, WORSE_TAKEN = range(4)  # the entries of `Progress.counts`


class Climate(NamedTuple):
    """What one call of `anneal` runs under."""

    moves: int
    temperature: float
    peak_width: float  # the k above
    period: int  # moves between two changes of the penalties
    rise: float  # of a penalty whose rule is broken
    decay: float  # of all penalties, while no rule is broken
    least_limit_weight: int
    most_limit_weight: int
    least_wait_weight: int
    most_wait_weight: int


class Progress(NamedTuple):
    """What outlasts a call of `anneal`."""

    random_state: Ints
    queue: Ints  # the jobs, in the order in which unplaced ones get their turn
    counts: Ints
    best: Timetable


class Workspace(NamedTuple):
    """All that one thread of the search writes to."""

    ledger: Ledger
    segments: Segments
    tables: Tables
    progress: Progress


@kernel
def anneal(shop: ShopArrays, work: Workspace, habits: Habits, climate: Climate, stop: Ints) -> None:
    """Make some moves, and keep the cheapest timetable that breaks no rule."""
    ledger, segments, _, progress = work
    tally, random_state, counts = ledger.tally, progress.random_state, progress.counts
    for move in range(climate.moves):
        if stop[0]:
            return
        if move == 0 or counts[MOVES] % climate.period == 0:
            _set_level(shop, ledger, climate.peak_width)
        counts[MOVES] += 1
        if counts[MOVES] % climate.period == 0:
            _adapt_weights(shop, ledger, climate)
        job = _next_unplaced(ledger, progress) if tally[MISSING] else -1
        begin_move(ledger, segments)
        banned = ruin(shop, ledger, segments, habits, random_state, job)
        is_whole = _recreate(shop, work, habits, banned, job >= 0)
        allowance = -climate.temperature * math.log(random_share(random_state))
        change = tally[COST] - segments.old_tally[COST] + tally[PENALTY]
        if not is_whole or tally[URGENCY] > 0 or (tally[URGENCY] == 0 and change > allowance):
            undo(shop, ledger, segments)
        else:
            counts[WORSE_TAKEN] += change > 0
            cost = true_cost(shop, ledger)
            if cost < counts[BEST_COST]:
                counts[BEST_COST] = cost
                _keep(ledger, progress.best)
        if job >= 0 and ledger.machine[job] == UNPLACED:
            ledger.urgency[job] += 1


@routine
def _recreate(
    shop: ShopArrays, work: Workspace, habits: Habits, banned: int, may_fail: bool
) -> bool:
    """Put each removed job back at its cheapest place. False if the move is given up halfway."""
    ledger, segments, tables, progress = work
    random_state, count = progress.random_state, segments.counts[REMOVED]
    _sort_removed(shop, segments, random_state)
    for index in range(count):
        job, best, best_number, best_position = segments.removed[index], INFINITE, -1, 0
        for number in range(segments.counts[OPEN]):
            if number == banned or not may_use(shop, segments, number, job):
                continue
            if segments.is_stale[number]:
                _refresh(shop, work, number, True)
            cost, position = cheapest_place(shop, ledger, segments, tables, number, job)
            if cost < INFINITE and random_share(random_state) < habits.blinks:
                cost = INFINITE - 1
            if cost < best:
                best, best_number, best_position = cost, number, position
        if best_number >= 0:
            put_in(segments, best_number, best_position, job)
            is_needed = False
            for later in range(index + 1, count):
                is_needed |= may_use(shop, segments, best_number, segments.removed[later])
            _refresh(shop, work, best_number, is_needed)
        elif not may_fail:
            return False
    for number in range(segments.counts[OPEN]):
        if segments.is_stale[number]:
            _refresh(shop, work, number, False)
    return True


@routine
def _refresh(shop: ShopArrays, work: Workspace, number: int, both_ways: bool) -> None:
    """Decode a segment. If that changes anything, those that depend on it are stale."""
    ledger, segments, tables, progress = work
    tally, first, last = ledger.tally, segments.first[number], segments.last[number]
    before = tally[COST], tally[PENALTY], tally[MISSING]
    decode(shop, ledger, segments, tables, number, random_below(progress.random_state, 2) == 0)
    if both_ways:
        sweep_backwards(shop, ledger, segments, tables, number)
    if before != (tally[COST], tally[PENALTY], tally[MISSING]):
        for other in range(segments.counts[OPEN]):
            overlaps = segments.first[other] < last and first < segments.last[other]
            if (overlaps and shop.is_coupled) or tally[TOO_EARLY] > segments.old_tally[TOO_EARLY]:
                segments.is_stale[other] = 1
    segments.is_stale[number] = 0


@helper
def _sort_removed(shop: ShopArrays, segments: Segments, random_state: Ints) -> None:
    """Shuffle the removed jobs, and half of the time put the longest first."""
    removed, shortest, by_length = (
        segments.removed,
        shop.jobs.shortest,
        random_below(random_state, 2),
    )
    for index in range(1, segments.counts[REMOVED]):
        other = random_below(random_state, index + 1)
        removed[index], removed[other] = removed[other], removed[index]
    for index in range(1, segments.counts[REMOVED] if by_length else 0):
        while index and shortest[removed[index]] > shortest[removed[index - 1]]:
            removed[index], removed[index - 1] = removed[index - 1], removed[index]
            index -= 1


@helper
def _next_unplaced(ledger: Ledger, progress: Progress) -> int:
    while True:
        job = progress.queue[progress.counts[CURSOR] % len(progress.queue)]
        progress.counts[CURSOR] += 1
        if ledger.machine[job] == UNPLACED:
            return int(job)


@helper
def _keep(ledger: Ledger, best: Timetable) -> None:
    for job in range(len(best.machine)):
        best.machine[job], best.start[job] = ledger.machine[job], ledger.start[job]
    for cell in range(len(best.doing)):
        best.doing[cell] = ledger.doing[cell]


@helper
def _set_level(shop: ShopArrays, ledger: Ledger, width: float) -> None:
    """The lowest level that fewer than `width` intervals exceed, by bisection."""
    low, high = 0, 0
    for now in range(shop.horizon if shop.peak_price else 0):
        high = max(high, ledger.total[now] - shop.below_peak[now])
    while low < high:
        middle, above = (low + high) // 2, 0
        for now in range(shop.horizon):
            above += ledger.total[now] - shop.below_peak[now] > middle
        low, high = (low, middle) if above < width else (middle + 1, high)
    ledger.peak[LEVEL], ledger.peak[WEIGHT] = low, math.ceil(shop.peak_price / width)


@helper
def _adapt_weights(shop: ShopArrays, ledger: Ledger, climate: Climate) -> None:
    jobs, tally, rise = shop.jobs, ledger.tally, climate.rise
    for now in range(shop.horizon):
        weight = ledger.limit_weight[now]
        if ledger.total[now] > shop.meter.headroom[now]:
            ledger.limit_weight[now] = min(climate.most_limit_weight, int(weight * rise) + 1)
        elif not tally[OVERLOADS]:
            ledger.limit_weight[now] = max(climate.least_limit_weight, int(weight * climate.decay))
    for job in range(len(ledger.machine) if len(jobs.earlier) else 0):
        weight, early = ledger.wait_weight[job], 0
        for link in range(jobs.earlier_begin[job], jobs.earlier_begin[job + 1]):
            early += too_early(ledger, jobs.earlier[link], job, jobs.earlier_lag[link])
        if early:
            ledger.wait_weight[job] = min(climate.most_wait_weight, int(weight * rise) + 1)
        elif not tally[TOO_EARLY]:
            ledger.wait_weight[job] = max(climate.least_wait_weight, int(weight * climate.decay))
