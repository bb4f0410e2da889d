"""Takes jobs out of segments. Their time is free until the next decoding."""

from hybrid.jit import helper, routine
from hybrid.shop.arrays import leader_on, mode_on
from hybrid.shop.jobs import NO_JOB
from hybrid.shop.rules.batches import leave_ring
from hybrid.shop.search.marginal import Workspace
from hybrid.shop.search.segments import (
    MOST_REMOVED,
    POSITIONS,
    REMOVED,
    SAVED,
    Segments,
    family_before,
    may_end_with,
    save_ring,
)
from hybrid.shop.search.solution import set_draw, unplace

# What is taken out with a job: nothing; its batch; or the jobs of its batch, each on its own.
ALONE, WHOLE_BATCH, ALL_APART = range(3)


@routine
def take_out(work: Workspace, number: int, job: int, company: int) -> None:
    """Take a job out of a segment, if it is there and may go."""
    segments = work.segments
    places = work.solution.places
    machine = segments.machine[number]
    order = segments.order[number * POSITIONS :]
    position = 0
    while position < segments.size[number] and places.start[order[position]] != places.start[job]:
        position += 1
    is_there = places.machine[job] == machine and position < segments.size[number]
    if not is_there or segments.counts[REMOVED] == MOST_REMOVED:
        return
    while company != WHOLE_BATCH and places.next_member[job] != job:
        other = places.next_member[job]
        leave_ring(places.next_member, job)
        order[position] = leader_on(work.shop, places.next_member, other, machine)
        _remove_ring(work, job)
        if company == ALONE or segments.counts[REMOVED] == MOST_REMOVED:
            return
        job = other
    before = family_before(work.shop, segments, number, position)
    is_last = position == segments.size[number] - 1
    if is_last and not may_end_with(work.shop, work.solution, segments, number, before):
        return
    segments.size[number] -= 1
    for later in range(position, segments.size[number]):
        order[later] = order[later + 1]
    for now in range(places.begin[job], places.end[job]):
        set_draw(work.shop, work.solution, machine, now, 0)
    _remove_ring(work, job)


@routine
def _remove_ring(work: Workspace, job: int) -> None:
    member = job
    while True:
        unplace(work.shop, work.solution, member)
        member = work.solution.places.next_member[member]
        if member == job:
            break
    work.segments.removed[work.segments.counts[REMOVED]] = job
    work.segments.counts[REMOVED] += 1


@routine
def take_up(work: Workspace, job: int) -> bool:
    """Add an unplaced job to the removed ones, if it is not among them and there is room."""
    jobs = work.shop.jobs
    segments = work.segments
    has_time = jobs.release[job] + jobs.shortest[job] <= jobs.deadline[job]
    if segments.counts[REMOVED] == MOST_REMOVED or not has_time or _is_saved(segments, job):
        return False
    save_ring(work.solution, segments, job)
    segments.removed[segments.counts[REMOVED]] = job
    segments.counts[REMOVED] += 1
    return True


@helper
def _is_saved(segments: Segments, job: int) -> bool:
    is_there = False
    for other in segments.saved.jobs[: segments.counts[SAVED]]:
        is_there |= other == job
    return is_there


@routine
def may_use(work: Workspace, number: int, job: int) -> bool:
    """Whether a segment's machine can run a job's ring, and it has time in the job's window."""
    shop = work.shop
    segments = work.segments
    leader = leader_on(shop, work.solution.places.next_member, job, segments.machine[number])
    if leader == NO_JOB:
        return False
    begin = max(segments.first[number], shop.jobs.release[job])
    end = min(segments.last[number], shop.jobs.deadline[job])
    return bool(begin + shop.modes.duration[mode_on(shop, leader, segments.machine[number])] <= end)
