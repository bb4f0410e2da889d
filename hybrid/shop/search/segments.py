"""The spans of machines' time that one move of the search frees.

A *segment* is a span of one machine, between two times at which an arc or a job begins. With all
else fixed, it is a small problem with one machine, whose order of jobs the decoder places.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, mode_on
from hybrid.shop.jobs import NO_MODE
from hybrid.shop.lists import zeros
from hybrid.shop.rules.peak import change_sums
from hybrid.shop.search.solution import Solution, count_resources, place, set_draw
from hybrid.shop.timetable import PENALTY, TOTALS, UNPLACED, URGENCY, Places

MOST_SEGMENTS = 8
MOST_REMOVED = 10
_JOBS_ON_EACH_SIDE = 5  # more allow larger shifts, but each move takes longer
ROWS = 2 * _JOBS_ON_EACH_SIDE + MOST_REMOVED + 2  # one more than a segment can have jobs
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
    """The open segments, and the jobs that were taken out of them."""

    stride: int  # more than any segment is long
    counts: Ints
    # By segment.
    machine: Ints
    first: Ints
    last: Ints
    size: Ints
    is_stale: Ints  # whether it must be decoded again

    order: Ints  # by segment and position
    removed: Ints
    saved: Saved


def new_segments(stride: int) -> Segments:
    """Room for one move's segments."""
    cells = MOST_SEGMENTS * stride
    jobs = MOST_SEGMENTS * ROWS + MOST_REMOVED
    saved = Saved(
        doing=np.zeros(cells, np.int32),
        elapsed=np.zeros(cells, np.int32),
        draw=zeros(cells),
        jobs=zeros(jobs),
        places=Places(machine=zeros(jobs), start=zeros(jobs), end=zeros(jobs)),
        totals=zeros(TOTALS),
    )
    return Segments(
        stride=stride,
        counts=zeros(3),
        machine=zeros(MOST_SEGMENTS),
        first=zeros(MOST_SEGMENTS),
        last=zeros(MOST_SEGMENTS),
        size=zeros(MOST_SEGMENTS),
        is_stale=zeros(MOST_SEGMENTS),
        order=zeros(MOST_SEGMENTS * ROWS),
        removed=zeros(MOST_REMOVED),
        saved=saved,
    )


@routine
def open_segment(
    shop: ShopArrays, solution: Solution, segments: Segments, machine: int, centre: int, reach: int
) -> int:
    """The segment around a time, or `NO_SEGMENT` if there is no room for one.

    It reaches about `reach` to each side, and on until the machine has had time to switch.
    """
    half = (segments.stride - 1) // 2
    low, high = max(0, centre - half), min(shop.horizon, centre + half)
    number = segments.counts[OPEN]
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
    first = centre - solution.elapsed[machine * shop.horizon + centre]
    last = _next_begin(shop, solution, machine, centre)
    if first < low or last > high or number == MOST_SEGMENTS:
        return NO_SEGMENT
    segments.machine[number] = machine
    segments.first[number] = _widened_left(shop, solution, machine, first, centre - reach, low)
    segments.last[number] = _widened_right(shop, solution, machine, last, centre + reach, high)
    segments.size[number] = 0
    segments.is_stale[number] = 1
    segments.counts[OPEN] += 1
    _save_segment(shop, solution, segments, number)
    return int(number)


@helper
def _widened_left(
    shop: ShopArrays, solution: Solution, machine: int, first: int, goal: int, low: int
) -> int:
    row = machine * shop.horizon
    margin = shop.classes.margin[shop.classes.of_machine[machine]]
    jobs = 0
    free = 0  # the time without a job at the segment's beginning
    while first > low and (first > goal - margin or free <= margin):
        begin = first - 1 - solution.elapsed[row + first - 1]
        is_job = solution.doing[row + begin] < 0
        if begin < low or (is_job and jobs == _JOBS_ON_EACH_SIDE):
            break
        jobs += is_job
        free = 0 if is_job else free + first - begin
        first = begin
    return first


@helper
def _widened_right(
    shop: ShopArrays, solution: Solution, machine: int, last: int, goal: int, high: int
) -> int:
    margin = shop.classes.margin[shop.classes.of_machine[machine]]
    jobs = 0
    free = 0  # the time without a job at the segment's end
    while last < high and (last < goal or 2 * free <= margin):
        end = _next_begin(shop, solution, machine, last)
        is_job = solution.doing[machine * shop.horizon + last] < 0
        if end > high or (is_job and jobs == _JOBS_ON_EACH_SIDE):
            break
        jobs += is_job
        free = 0 if is_job else free + end - last
        last = end
    return last


@helper
def _next_begin(shop: ShopArrays, solution: Solution, machine: int, now: int) -> int:
    """When the arc or the job ends that a machine is in."""
    end = now + 1
    while end < shop.horizon and solution.elapsed[machine * shop.horizon + end]:
        end += 1
    return end


@helper
def _save_segment(shop: ShopArrays, solution: Solution, segments: Segments, number: int) -> None:
    """Note what is in a segment, for `undo`, and put its jobs in its order."""
    saved = segments.saved
    first_cell = segments.machine[number] * shop.horizon + segments.first[number]
    for step in range(segments.last[number] - segments.first[number]):
        cell = first_cell + step
        kept = number * segments.stride + step
        saved.doing[kept] = solution.doing[cell]
        saved.elapsed[kept] = solution.elapsed[cell]
        saved.draw[kept] = solution.draw[cell]
        if solution.doing[cell] < 0 and not solution.elapsed[cell]:
            put_in(segments, number, segments.size[number], -1 - solution.doing[cell])
            save_job(solution, segments, -1 - solution.doing[cell])


@helper
def save_job(solution: Solution, segments: Segments, job: int) -> None:
    """Note a job's place, for `undo`."""
    position = segments.counts[SAVED]
    segments.saved.jobs[position] = job
    _copy_place(solution.places, job, segments.saved.places, position)
    segments.counts[SAVED] += 1


@helper
def _copy_place(source: Places, at: int, target: Places, to: int) -> None:
    target.machine[to] = source.machine[at]
    target.start[to] = source.start[at]
    target.end[to] = source.end[at]


@helper
def put_in(segments: Segments, number: int, position: int, job: int) -> None:
    """Put a job into a segment's order."""
    for cell in range(number * ROWS + segments.size[number], number * ROWS + position, -1):
        segments.order[cell] = segments.order[cell - 1]
    segments.order[number * ROWS + position] = job
    segments.size[number] += 1


@routine
def take_out(
    shop: ShopArrays, solution: Solution, segments: Segments, number: int, job: int
) -> None:
    """Take a job out of a segment, if it is there. Its time is free until the next decoding."""
    places = solution.places
    is_there = places.machine[job] == segments.machine[number]
    is_there &= segments.first[number] <= places.start[job] < segments.last[number]
    if not is_there or segments.counts[REMOVED] == MOST_REMOVED:
        return
    kept = number * ROWS
    for cell in range(kept, kept + segments.size[number]):
        segments.order[kept] = segments.order[cell]
        kept += segments.order[cell] != job
    segments.size[number] -= 1
    for now in range(places.start[job], places.end[job]):
        set_draw(shop, solution, segments.machine[number], now, 0)
    place(shop, solution, job, UNPLACED, 0, 0)
    segments.removed[segments.counts[REMOVED]] = job
    segments.counts[REMOVED] += 1


@routine
def take_up(shop: ShopArrays, solution: Solution, segments: Segments, job: int) -> bool:
    """Add an unplaced job to the removed ones, if it is not among them and there is room."""
    count = segments.counts[REMOVED]
    has_time = shop.jobs.release[job] + shop.jobs.shortest[job] <= shop.jobs.deadline[job]
    if count == MOST_REMOVED or not has_time or is_removed(segments, job, 0):
        return False
    save_job(solution, segments, job)
    segments.removed[count] = job
    segments.counts[REMOVED] += 1
    return True


@helper
def is_removed(segments: Segments, job: int, first: int) -> bool:
    """Whether a job is among the removed ones, from this position on."""
    is_there = False
    for position in range(first, segments.counts[REMOVED]):
        is_there |= segments.removed[position] == job
    return is_there


@routine
def count_segment_resources(
    shop: ShopArrays, solution: Solution, segments: Segments, number: int, sign: int
) -> None:
    """Take off what a segment's jobs use besides power, so that they can be priced; or add it."""
    if shop.resources.kinds > 1:
        for position in range(segments.size[number]):
            count_resources(shop, solution, segments.order[number * ROWS + position], sign)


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
            cell = segments.machine[number] * shop.horizon + first + step
            kept = number * segments.stride + step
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


@helper
def may_use(shop: ShopArrays, segments: Segments, number: int, job: int) -> bool:
    """Whether a segment's machine can run a job, and its time has room in the job's window."""
    mode = mode_on(shop, job, segments.machine[number])
    begin = max(segments.first[number], shop.jobs.release[job])
    end = min(segments.last[number], shop.jobs.deadline[job])
    return bool(mode != NO_MODE and begin + shop.modes.duration[mode] <= end)
