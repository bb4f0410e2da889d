"""The spans of machines' time that one move of the search frees.

A *segment* is a span of one machine, between two times at which an arc or a batch begins. A batch
begins with its changeover. With all else fixed, a segment is a small problem with one machine,
whose order of batches the decoder places.

The changeover of the first batch after a segment is fixed too. So the segment's last family may
change only to one that needs the same changeover.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, changeover_on
from hybrid.shop.jobs import NO_JOB
from hybrid.shop.lists import zeros
from hybrid.shop.rules.peak import change_sums
from hybrid.shop.search.solution import Solution, count_resources
from hybrid.shop.timetable import PENALTY, TOTALS, URGENCY, Places, leader_in, new_places

MOST_SEGMENTS = 8
MOST_REMOVED = 10
MOST_ON_EACH_SIDE = 12  # batches
POSITIONS = 2 * MOST_ON_EACH_SIDE + MOST_REMOVED + 3  # one more than a segment can have batches
OPEN, SAVED, REMOVED = range(3)  # the entries of `Segments.counts`
NO_SEGMENT = -1


@by_reference
class Saved(NamedTuple):
    """All that is needed to undo a move."""

    # By segment and interval.
    doing: Counts
    elapsed: Counts
    draw: Ints

    jobs: Ints  # those that may change
    places: Places  # by position in `jobs`
    totals: Ints


@by_reference
class Segments(NamedTuple):
    """The open segments, and the batches that were taken out of them."""

    stride: int  # more than any segment is long
    counts: Ints
    # By segment.
    machine: Ints
    first: Ints
    last: Ints
    # What it takes as given lies from here to there, and no other segment may touch that.
    given_from: Ints
    given_to: Ints
    family_before: Ints
    next_leader: Ints  # of the first batch after it, if its machine has changeovers; or `NO_JOB`
    size: Ints
    is_stale: Ints  # whether it must be decoded again

    order: Ints  # by segment and position: a batch's leader
    removed: Ints  # one job of each batch
    saved: Saved


class Extent(NamedTuple):
    """How far a segment should reach to each side."""

    time: int
    batches: int  # at most; more allow larger shifts, but each move takes longer


def new_segments(stride: int, jobs: int) -> Segments:
    """Room for one move's segments."""
    cells = MOST_SEGMENTS * stride
    saved = Saved(
        doing=np.zeros(cells, np.int32),
        elapsed=np.zeros(cells, np.int32),
        draw=zeros(cells),
        jobs=zeros(jobs),
        places=new_places(jobs),
        totals=zeros(TOTALS),
    )
    return Segments(
        stride=stride,
        counts=zeros(3),
        machine=zeros(MOST_SEGMENTS),
        first=zeros(MOST_SEGMENTS),
        last=zeros(MOST_SEGMENTS),
        given_from=zeros(MOST_SEGMENTS),
        given_to=zeros(MOST_SEGMENTS),
        family_before=zeros(MOST_SEGMENTS),
        next_leader=zeros(MOST_SEGMENTS),
        size=zeros(MOST_SEGMENTS),
        is_stale=zeros(MOST_SEGMENTS),
        order=zeros(MOST_SEGMENTS * POSITIONS),
        removed=zeros(MOST_REMOVED),
        saved=saved,
    )


@routine
def open_segment(
    shop: ShopArrays,
    solution: Solution,
    segments: Segments,
    machine: int,
    centre: int,
    extent: Extent,
) -> int:
    """The segment around a time, or `NO_SEGMENT` if there is no room for one.

    Beyond its extent, it goes on until the machine has had time to switch.
    """
    half = shop.horizon if segments.stride > shop.horizon else (segments.stride - 1) // 2
    low, high = max(0, centre - half), min(shop.horizon, centre + half)
    number = segments.counts[OPEN]
    for other in range(number):
        if segments.machine[other] != machine:
            continue
        if segments.first[other] <= centre < segments.last[other]:
            return other
        if segments.last[other] <= centre:
            low = max(low, segments.given_to[other])
        else:
            high = min(high, segments.given_from[other])
    first = centre - solution.elapsed[machine * shop.horizon + centre]
    last = _next_begin(shop, solution, machine, centre)
    if first < low or last > high or number == MOST_SEGMENTS:
        return NO_SEGMENT
    segments.machine[number] = machine
    segments.first[number] = _widened_left(shop, solution, machine, first, centre, extent, low)
    segments.last[number] = _widened_right(shop, solution, machine, last, centre, extent, high)
    segments.size[number] = 0
    segments.is_stale[number] = 1
    segments.counts[OPEN] += 1
    _note_neighbours(shop, solution, segments, number)
    _save_segment(shop, solution, segments, number)
    return int(number)


@helper
def _widened_left(
    shop: ShopArrays,
    solution: Solution,
    machine: int,
    first: int,
    centre: int,
    extent: Extent,
    low: int,
) -> int:
    row = machine * shop.horizon
    margin = shop.classes.margin[shop.classes.of_machine[machine]]
    batches = 0
    free = 0  # the time without work at the segment's beginning
    while first > low and (first > centre - extent.time - margin or free <= margin):
        begin = first - 1 - solution.elapsed[row + first - 1]
        is_batch = solution.doing[row + begin] < 0
        if begin < low or (is_batch and batches == extent.batches):
            break
        batches += is_batch
        free = 0 if is_batch else free + first - begin
        first = begin
    return first


@helper
def _widened_right(
    shop: ShopArrays,
    solution: Solution,
    machine: int,
    last: int,
    centre: int,
    extent: Extent,
    high: int,
) -> int:
    """With changeovers it holds one more batch, so that the families before that may change."""
    machine_class = shop.classes.of_machine[machine]
    margin = shop.classes.margin[machine_class]
    batches = 0
    free = 0  # the time without work at the segment's end
    while last < high and (last < centre + extent.time or 2 * free <= margin):
        end = _next_begin(shop, solution, machine, last)
        is_batch = solution.doing[machine * shop.horizon + last] < 0
        if end > high or (is_batch and batches == extent.batches):
            break
        batches += is_batch
        free = 0 if is_batch else free + end - last
        last = end
    if shop.changeovers.has_any[machine_class] and batches < extent.batches:
        begin = _next_work(shop, solution, machine, last)
        if begin < high and _next_begin(shop, solution, machine, begin) <= high:
            return _next_begin(shop, solution, machine, begin)
    return last


@helper
def _next_begin(shop: ShopArrays, solution: Solution, machine: int, now: int) -> int:
    """When the arc or the batch ends that a machine is in."""
    end = now + 1
    while end < shop.horizon and solution.elapsed[machine * shop.horizon + end]:
        end += 1
    return end


@helper
def _next_work(shop: ShopArrays, solution: Solution, machine: int, now: int) -> int:
    """When a machine next works; the horizon if it never does."""
    while now < shop.horizon and solution.doing[machine * shop.horizon + now] >= 0:
        now += 1
    return now


@helper
def _note_neighbours(shop: ShopArrays, solution: Solution, segments: Segments, number: int) -> None:
    """A segment takes the node beyond each end as given, and with changeovers the batch there."""
    machine = segments.machine[number]
    machine_class = shop.classes.of_machine[machine]
    row = machine * shop.horizon
    before, after = segments.first[number] - 1, segments.last[number] + 1
    segments.family_before[number] = shop.changeovers.initial_family[machine_class]
    segments.next_leader[number] = NO_JOB
    if shop.changeovers.has_any[machine_class]:
        while before >= 0 and solution.doing[row + before] >= 0:
            before -= 1
        if before >= 0:
            segments.family_before[number] = shop.jobs.family[
                leader_in(solution.doing[row + before])
            ]
            before -= solution.elapsed[row + before]
        after = _next_work(shop, solution, machine, segments.last[number])
        if after < shop.horizon:
            segments.next_leader[number] = leader_in(solution.doing[row + after])
            after = _next_begin(shop, solution, machine, after)
    segments.given_from[number], segments.given_to[number] = before, after


@helper
def _save_segment(shop: ShopArrays, solution: Solution, segments: Segments, number: int) -> None:
    """Note what is in a segment, for `undo`, and put its batches in its order."""
    saved = segments.saved
    first_cell = segments.machine[number] * shop.horizon + segments.first[number]
    for step in range(segments.last[number] - segments.first[number]):
        cell = np.uint64(first_cell + step)
        kept = np.uint64(number * segments.stride + step)
        saved.doing[kept] = solution.doing[cell]
        saved.elapsed[kept] = solution.elapsed[cell]
        saved.draw[kept] = solution.draw[cell]
        if solution.doing[cell] < 0 and not solution.elapsed[cell]:
            leader = leader_in(solution.doing[cell])
            put_in(segments, number, segments.size[number], leader)
            save_ring(solution, segments, leader)


@routine
def save_ring(solution: Solution, segments: Segments, job: int) -> None:
    """Note the places of a job's ring, for `undo`."""
    member = job
    while True:
        position = segments.counts[SAVED]
        segments.saved.jobs[position] = member
        _copy_place(solution.places, member, segments.saved.places, position)
        segments.counts[SAVED] += 1
        member = solution.places.next_member[member]
        if member == job:
            return


@helper
def _copy_place(source: Places, at: int, target: Places, to: int) -> None:
    target.machine[to] = source.machine[at]
    target.start[to] = source.start[at]
    target.end[to] = source.end[at]
    target.begin[to] = source.begin[at]
    target.changeover[to] = source.changeover[at]
    target.leader[to] = source.leader[at]
    target.next_member[to] = source.next_member[at]


@helper
def put_in(segments: Segments, number: int, position: int, leader: int) -> None:
    """Put a batch into a segment's order."""
    order = segments.order[number * POSITIONS :]
    for later in range(segments.size[number], position, -1):
        order[later] = order[later - 1]
    order[position] = leader
    segments.size[number] += 1


@helper
def family_before(shop: ShopArrays, segments: Segments, number: int, position: int) -> int:
    """What a segment's machine has run last, before the batch at some position."""
    if position == 0:
        return int(segments.family_before[number])
    return int(shop.jobs.family[segments.order[number * POSITIONS + position - 1]])


@helper
def may_end_with(
    shop: ShopArrays, solution: Solution, segments: Segments, number: int, family: int
) -> bool:
    """Whether the batch after a segment keeps its changeover, if this family comes before it."""
    leader = segments.next_leader[number]
    if leader == NO_JOB:
        return True
    kind = changeover_on(shop, segments.machine[number], family, shop.jobs.family[leader])
    return bool(kind == solution.places.changeover[leader])


@routine
def count_segment_resources(
    shop: ShopArrays, solution: Solution, segments: Segments, number: int, sign: int
) -> None:
    """Take off what a segment's jobs use besides power, so that they can be priced; or add it."""
    if shop.resources.kinds == 1:
        return
    for leader in segments.order[number * POSITIONS :][: segments.size[number]]:
        member = leader
        while True:  # a job that has just joined may lead in place of the one that is counted
            count_resources(shop, solution, member, sign)
            member = solution.places.next_member[member]
            if member == leader:
                break


@helper
def begin_move(solution: Solution, segments: Segments) -> None:
    """Close all segments, and count penalties from here."""
    for entry in range(len(segments.counts)):
        segments.counts[entry] = 0
    solution.totals[PENALTY] = 0
    solution.totals[URGENCY] = 0
    for entry in range(TOTALS):
        segments.saved.totals[entry] = solution.totals[entry]


@routine
def undo(shop: ShopArrays, solution: Solution, segments: Segments) -> None:
    """Put back all that the move has changed."""
    saved = segments.saved
    for number in range(segments.counts[OPEN]):
        first = segments.first[number]
        for step in range(segments.last[number] - first):
            cell = np.uint64(segments.machine[number] * shop.horizon + first + step)
            kept = np.uint64(number * segments.stride + step)
            solution.doing[cell] = saved.doing[kept]
            solution.elapsed[cell] = saved.elapsed[kept]
            change = saved.draw[kept] - solution.draw[cell]
            if change:
                solution.draw[cell] += change
                solution.usage.amount[first + step] += change
                change_sums(shop.peaks, solution.peak_sums, first + step, change)
    for position in range(segments.counts[SAVED]):
        job = saved.jobs[position]
        count_resources(shop, solution, job, -1)
        _copy_place(saved.places, position, solution.places, job)
        count_resources(shop, solution, job, 1)
    for entry in range(TOTALS):
        solution.totals[entry] = saved.totals[entry]
