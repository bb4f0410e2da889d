"""A schedule as a linked list of jobs, and what it costs to put a few jobs in the place of others.

A *run* is up to three jobs that follow each other without a space. Taking one out leaves a *hole*.
A run of another length fits there if the jobs on one side move up or give way. Side 0 is the
earlier one (`BEFORE`), and side 1 the later (`AFTER`).
"""

from typing import NamedTuple

from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.single.genetic.annealing.space_costs import EDGE, SpaceCosts, space_cost
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.rows import job_cost

NONE = -1
BEFORE, AFTER = 0, 1
# Longer runs and shifts let more moves fit, but take longer to price.
LONGEST_RUN = 3
_MOST_SHIFTED = 7  # jobs beside a hole
_PLACED = LONGEST_RUN + _MOST_SHIFTED
FILLING_CELLS = 4 * _PLACED  # for each side, each job that is placed and its start


class LinkedSchedule(NamedTuple):
    """The jobs, numbered as they came in."""

    types: JobTypes
    spaces: SpaceCosts
    penalty: int  # for each interval in which a job is early, late or blocked
    job_type: Ints
    start: Ints
    end: Ints
    cost: Ints
    beside: Ints  # [side, job]: its neighbour, or NONE
    job_at: Ints  # the job in each interval, or NONE


class Hole(NamedTuple):
    """The time [begin, end) between two jobs, either of which may be NONE."""

    before: int
    after: int
    begin: int
    end: int


class Filling(NamedTuple):
    """A run in a hole. Its jobs, and then those on one side that shift, are in a table of cells."""

    change: int  # of the cost, as if the hole's old jobs had cost nothing
    side: int  # on which jobs shift
    size: int  # of the run
    placed: int  # the run's jobs and the shifted ones


@helper
def neighbour(schedule: LinkedSchedule, side: int, job: int) -> int:
    """The next job on one side, or NONE."""
    return int(schedule.beside[side * len(schedule.start) + job])


@helper
def hole_of(schedule: LinkedSchedule, first: int, last: int) -> Hole:
    """The hole that the run from job `first` to job `last` leaves."""
    before = neighbour(schedule, BEFORE, first)
    after = neighbour(schedule, AFTER, last)
    return Hole(before, after, schedule.start[first], schedule.end[last])


@helper
def best_filling(
    schedule: LinkedSchedule, hole: Hole, run: Ints, size: int, cells: Ints
) -> Filling:
    """Shift the jobs on the cheaper side. If the run fits exactly, one side is enough to try."""
    best = _impossible()
    length = 0
    for k in range(size):
        length += schedule.end[run[k]] - schedule.start[run[k]]
    first_side = AFTER if length == hole.end - hole.begin else BEFORE
    for side in range(first_side, 2):
        filling = _fill(schedule, hole, run, size, side, cells[2 * _PLACED * side :])
        best = filling if filling.change < best.change else best
    return best


@helper
def _fill(
    schedule: LinkedSchedule, hole: Hole, run: Ints, size: int, side: int, cells: Ints
) -> Filling:
    """Lay the run from the hole's other edge towards `side`, and shift the jobs there as needed.

    `now` is how far the jobs laid so far reach, and `was` how far the old ones reached.
    """
    now, was = (hole.begin, hole.end) if side else (hole.end, hole.begin)
    anchor, next_job = (hole.before, hole.after) if side else (hole.after, hole.before)
    sign = 2 * side - 1
    change = 0
    placed = 0
    while True:
        if placed < size:
            job = run[placed if side else size - 1 - placed]
        else:
            near = _edge(schedule, next_job, 1 - side)
            space_absorbs_shift = near != was and sign * (near - now) >= 0
            if next_job == NONE or now == was or space_absorbs_shift:
                break
            if placed == size + _MOST_SHIFTED:
                return _impossible()
            job = next_job
            change -= schedule.cost[job] + _between(schedule, was, near, side)
            was = _edge(schedule, job, side)
            next_job = neighbour(schedule, side, job)
        duration = schedule.end[job] - schedule.start[job]
        start = now if side else now - duration
        if start < 1 or start + duration >= schedule.spaces.graph.horizon:
            return _impossible()
        change += job_cost(schedule.types, schedule.job_type[job], start, schedule.penalty)
        if abs(change) > REACHABLE:
            return _impossible()
        cells[2 * placed] = job
        cells[2 * placed + 1] = start
        now += sign * duration
        placed += 1
    if now != was:
        near = _edge(schedule, next_job, 1 - side)
        change -= _between(schedule, was, near, side)
        if not placed:  # the spaces on both sides become one
            change -= _between(schedule, _edge(schedule, anchor, side), now, side)
            now = _edge(schedule, anchor, side)
        change += _between(schedule, now, near, side)
    return Filling(change, side, size, placed) if abs(change) < REACHABLE else _impossible()


@helper
def _impossible() -> Filling:
    return Filling(change=INFINITE, side=0, size=0, placed=0)


@helper
def _edge(schedule: LinkedSchedule, job: int, side: int) -> int:
    """A job's start or end, whichever lies on this side."""
    if job == NONE:
        return EDGE
    return int(schedule.end[job] if side else schedule.start[job])


@helper
def _between(schedule: LinkedSchedule, origin: int, target: int, side: int) -> int:
    """The cost of the space between two times, where `target` lies on this side of `origin`."""
    begin, end = (origin, target) if side else (target, origin)
    return space_cost(schedule.spaces, begin, end)


@helper
def extent(schedule: LinkedSchedule, hole: Hole, filling: Filling, cells: Ints) -> tuple[int, int]:
    """The time that a filling depends on: up to and with the first job on each side that stays."""
    before, after = hole.before, hole.after
    side = filling.side
    if filling.placed > filling.size:
        last_shifted = cells[2 * (_PLACED * side + filling.placed - 1)]
        beyond = neighbour(schedule, side, last_shifted)
        before, after = (before, beyond) if side else (beyond, after)
    begin = 0 if before == NONE else schedule.start[before]
    end = INFINITE if after == NONE else schedule.end[after]
    return begin, end


@helper
def clear_filling(schedule: LinkedSchedule, filling: Filling, cells: Ints) -> None:
    """Clear the old times of a filling's jobs."""
    for k in range(_PLACED * filling.side, _PLACED * filling.side + filling.placed):
        for now in range(schedule.start[cells[2 * k]], schedule.end[cells[2 * k]]):
            schedule.job_at[now] = NONE


@helper
def apply_filling(schedule: LinkedSchedule, hole: Hole, filling: Filling, cells: Ints) -> None:
    """Give a filling's jobs their new times and neighbours."""
    side = filling.side
    count = len(schedule.start)
    side_cells = cells[2 * _PLACED * side :]
    for k in range(filling.placed):
        job = side_cells[2 * k]
        start = side_cells[2 * k + 1]
        duration = schedule.end[job] - schedule.start[job]
        schedule.start[job] = start
        schedule.end[job] = start + duration
        enter_job(schedule, job)
    last, beyond = (hole.before, hole.after) if side else (hole.after, hole.before)
    for k in range(filling.size + 1):
        job = side_cells[2 * k] if k < filling.size else beyond
        if last != NONE:
            schedule.beside[side * count + last] = job
        if job != NONE:
            schedule.beside[(1 - side) * count + job] = last
        last = job


@helper
def enter_job(schedule: LinkedSchedule, job: int) -> None:
    """Enter a job's cost and its intervals."""
    schedule.cost[job] = job_cost(
        schedule.types, schedule.job_type[job], schedule.start[job], schedule.penalty
    )
    for now in range(schedule.start[job], schedule.end[job]):
        schedule.job_at[now] = job
