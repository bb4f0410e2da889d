"""The stretches of machines' time that one move of the search frees.

A *segment* is a stretch of one machine, between two times at which an arc or a job begins. With all
else fixed, it is a small problem with one machine, whose order of jobs the decoder places.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import UNPLACED, ShopArrays
from hybrid.shop.search.ledger import PENALTY, URGENCY, Ledger, place, set_draw

MOST_SEGMENTS = 8
MOST_REMOVED = 10
_JOBS_ON_EACH_SIDE = 5  # more allow larger shifts, but each move takes longer
ROWS = 2 * _JOBS_ON_EACH_SIDE + MOST_REMOVED + 2  # one more than a segment can have jobs
OPEN, SAVED, REMOVED = range(3)  # the entries of `Segments.counts`


class Segments(NamedTuple):
    """The open segments, the jobs that were taken out of them, and all that is needed to undo."""

    stride: int  # more than any segment is long
    counts: Ints
    machine: Ints
    first: Ints
    last: Ints
    size: Ints
    order: Ints  # by segment and position
    is_stale: Ints  # whether it must be decoded again
    removed: Ints
    old_doing: Counts  # by segment and interval
    old_into: Counts
    old_draw: Ints
    old_places: Ints  # for each job that may change: its number, machine, start and end
    old_tally: Ints


def new_segments(stride: int) -> Segments:
    """Room for one move's segments."""
    cells = MOST_SEGMENTS * stride
    machine, first, last, size, is_stale = np.zeros((5, MOST_SEGMENTS), np.int64)
    return Segments(
        stride,
        np.zeros(3, np.int64),
        machine,
        first,
        last,
        size,
        np.zeros(MOST_SEGMENTS * ROWS, np.int64),
        is_stale,
        np.zeros(MOST_REMOVED, np.int64),
        np.zeros(cells, np.int32),
        np.zeros(cells, np.int32),
        np.zeros(cells, np.int64),
        np.zeros(4 * (MOST_SEGMENTS * ROWS + 1), np.int64),
        np.zeros(6, np.int64),
    )


@routine
def open_segment(
    shop: ShopArrays, ledger: Ledger, segments: Segments, machine: int, centre: int, reach: int
) -> int:
    """The segment around a time, or -1 if there is no room for one.

    It reaches about `reach` to each side, and on until the machine has had time to switch.
    """
    half = (segments.stride - 1) // 2
    low, high = max(0, centre - half), min(shop.horizon, centre + half)
    number, row = segments.counts[OPEN], machine * shop.horizon
    for other in range(number):
        if segments.machine[other] != machine:
            continue
        if segments.first[other] <= centre < segments.last[other]:
            return other
        # Two segments may not touch, since each takes the node beyond its end as given.
        if segments.last[other] <= centre:
            low = max(low, segments.last[other] + 1)
        else:
            high = min(high, segments.first[other] - 1)
    first, last = centre - ledger.into[row + centre], _end_of(shop, ledger, row, centre)
    if first < low or last > high or number == MOST_SEGMENTS:
        return -1
    margin = shop.classes.margin[shop.classes.of_machine[machine]]
    jobs, free = 0, 0
    while first > low and (centre - first < reach + margin or free <= margin):
        begin, is_job = first - 1 - ledger.into[row + first - 1], ledger.doing[row + first - 1] < 0
        if begin < low or (is_job and jobs == _JOBS_ON_EACH_SIDE):
            break
        jobs, free, first = jobs + is_job, 0 if is_job else free + first - begin, begin
    jobs, free = 0, 0
    while last < high and (last - centre < reach or 2 * free <= margin):
        end, is_job = _end_of(shop, ledger, row, last), ledger.doing[row + last] < 0
        if end > high or (is_job and jobs == _JOBS_ON_EACH_SIDE):
            break
        jobs, free, last = jobs + is_job, 0 if is_job else free + end - last, end

    segments.machine[number], segments.first[number], segments.last[number] = machine, first, last
    segments.size[number], segments.is_stale[number] = 0, 1
    segments.counts[OPEN] += 1
    for step in range(last - first):
        cell, kept = row + first + step, number * segments.stride + step
        segments.old_doing[kept], segments.old_into[kept] = ledger.doing[cell], ledger.into[cell]
        segments.old_draw[kept] = ledger.draw[cell]
        if ledger.doing[cell] < 0 and not ledger.into[cell]:
            put_in(segments, number, segments.size[number], -1 - ledger.doing[cell])
            remember(ledger, segments, -1 - ledger.doing[cell])
    return int(number)


@helper
def _end_of(shop: ShopArrays, ledger: Ledger, row: int, now: int) -> int:
    end = now + 1
    while end < shop.horizon and ledger.into[row + end]:
        end += 1
    return end


@helper
def remember(ledger: Ledger, segments: Segments, job: int) -> None:
    """Note a job's place, for `undo`."""
    at, old = 4 * segments.counts[SAVED], segments.old_places
    old[at], old[at + 1] = job, ledger.machine[job]
    old[at + 2], old[at + 3] = ledger.start[job], ledger.end[job]
    segments.counts[SAVED] += 1


@helper
def put_in(segments: Segments, number: int, position: int, job: int) -> None:
    """Put a job into a segment's order."""
    for cell in range(number * ROWS + segments.size[number], number * ROWS + position, -1):
        segments.order[cell] = segments.order[cell - 1]
    segments.order[number * ROWS + position] = job
    segments.size[number] += 1


@routine
def take_out(shop: ShopArrays, ledger: Ledger, segments: Segments, number: int, job: int) -> None:
    """Take a job out of a segment, if it is there. Its time is free until the next decoding."""
    is_there = ledger.machine[job] == segments.machine[number]
    is_there &= segments.first[number] <= ledger.start[job] < segments.last[number]
    if not is_there or segments.counts[REMOVED] == MOST_REMOVED:
        return
    kept = number * ROWS
    for cell in range(kept, kept + segments.size[number]):
        segments.order[kept] = segments.order[cell]
        kept += segments.order[cell] != job
    segments.size[number] -= 1
    for now in range(ledger.start[job], ledger.end[job]):
        set_draw(shop, ledger, segments.machine[number], now, 0)
    place(shop, ledger, job, UNPLACED, 0, 0)
    segments.removed[segments.counts[REMOVED]] = job
    segments.counts[REMOVED] += 1


@helper
def begin_move(ledger: Ledger, segments: Segments) -> None:
    """Close all segments, and count penalties from here."""
    for entry in range(len(segments.counts)):
        segments.counts[entry] = 0
    ledger.tally[PENALTY] = ledger.tally[URGENCY] = 0
    for entry in range(len(ledger.tally)):
        segments.old_tally[entry] = ledger.tally[entry]


@helper
def undo(shop: ShopArrays, ledger: Ledger, segments: Segments) -> None:
    """Put back all that the move has changed."""
    for number in range(segments.counts[OPEN]):
        first = segments.first[number]
        for step in range(segments.last[number] - first):
            cell = segments.machine[number] * shop.horizon + first + step
            kept = number * segments.stride + step
            ledger.doing[cell], ledger.into[cell] = (
                segments.old_doing[kept],
                segments.old_into[kept],
            )
            ledger.total[first + step] += segments.old_draw[kept] - ledger.draw[cell]
            ledger.draw[cell] = segments.old_draw[kept]
    old = segments.old_places
    for at in range(0, 4 * segments.counts[SAVED], 4):
        job = old[at]
        ledger.machine[job], ledger.start[job] = old[at + 1], old[at + 2]
        ledger.end[job] = old[at + 3]
    for entry in range(len(ledger.tally)):
        ledger.tally[entry] = segments.old_tally[entry]
