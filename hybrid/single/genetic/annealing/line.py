"""A schedule as a linked list of jobs, and what it costs to put a few jobs in the place of others.

A *run* is up to three jobs that follow each other without a space. Taking one out leaves a *hole*.
A run of another length fits there if the jobs on one side move up or give way. Side 0 is the
earlier one, and side 1 the later.
"""

from typing import NamedTuple

from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.single.genetic.annealing.space_costs import EDGE, SpaceCosts, space_cost
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.rows import job_cost

NONE = -1
LONGEST_RUN, _MOST_SHIFTED = 3, 7
_PLACED = LONGEST_RUN + _MOST_SHIFTED
FILLING_CELLS = 4 * _PLACED  # for each side, each job that is placed and its start


class Line(NamedTuple):
    """The jobs, numbered as they came in."""

    types: JobTypes
    spaces: SpaceCosts
    penalty: int  # for each interval in which a job is early, late or blocked
    job_type: Ints
    start: Ints
    end: Ints
    cost: Ints
    beside: Ints  # [side, job]: its neighbour, or NONE
    job_at: Ints  # each interval's, or NONE


class Hole(NamedTuple):
    """The time [begin, end) between two jobs, either of which may be NONE."""

    before: int
    after: int
    begin: int
    end: int


class Filling(NamedTuple):
    """A run in a hole. Its jobs, and then those on one side that shift, are in a table of cells."""

    change: int  # of the cost, as if the hole's old jobs had cost nothing
    side: int
    size: int  # of the run
    placed: int


@helper
def neighbour(line: Line, side: int, job: int) -> int:
    """The next job on one side, or NONE."""
    return int(line.beside[side * len(line.start) + job])


@helper
def hole_of(line: Line, first: int, last: int) -> Hole:
    """What the run from one job to another leaves."""
    before, after = neighbour(line, 0, first), neighbour(line, 1, last)
    return Hole(before, after, line.start[first], line.end[last])


@helper
def best_filling(line: Line, hole: Hole, run: Ints, size: int, cells: Ints) -> Filling:
    """The cheaper of the two sides, which are the same if the run fits exactly."""
    length, best = 0, Filling(INFINITE, 0, 0, 0)
    for k in range(size):
        length += line.end[run[k]] - line.start[run[k]]
    for side in range(1 if length == hole.end - hole.begin else 0, 2):
        filling = _fill(line, hole, run, size, side, cells[2 * _PLACED * side :])
        best = filling if filling.change < best.change else best
    return best


@helper
def _fill(line: Line, hole: Hole, run: Ints, size: int, side: int, cells: Ints) -> Filling:
    """Lay the run from the hole's other side. `now` is how far it reaches, `was` how far it did."""
    now, was = (hole.begin, hole.end) if side else (hole.end, hole.begin)
    anchor, waiting = (hole.before, hole.after) if side else (hole.after, hole.before)
    sign, change, placed, impossible = 2 * side - 1, 0, 0, Filling(INFINITE, 0, 0, 0)
    while True:
        if placed < size:
            job = run[placed if side else size - 1 - placed]
        else:
            near = _edge(line, waiting, 1 - side)
            if waiting == NONE or now == was or (near != was and sign * (near - now) >= 0):
                break
            if placed == size + _MOST_SHIFTED:
                return impossible
            change -= line.cost[waiting] + _between(line, was, near, side)
            job, was, waiting = waiting, _edge(line, waiting, side), neighbour(line, side, waiting)
        duration = line.end[job] - line.start[job]
        start = now if side else now - duration
        if start < 1 or start + duration >= line.spaces.graph.horizon:
            return impossible
        change += job_cost(line.types, line.job_type[job], start, line.penalty)
        if abs(change) > REACHABLE:
            return impossible
        cells[2 * placed], cells[2 * placed + 1] = job, start
        now, placed = now + sign * duration, placed + 1
    if now != was:
        near = _edge(line, waiting, 1 - side)
        change -= _between(line, was, near, side)
        if not placed:  # the spaces on both sides become one
            change -= _between(line, _edge(line, anchor, side), now, side)
            now = _edge(line, anchor, side)
        change += _between(line, now, near, side)
    return Filling(change, side, size, placed) if abs(change) < REACHABLE else impossible


@helper
def _edge(line: Line, job: int, side: int) -> int:
    return int(EDGE if job == NONE else line.end[job] if side else line.start[job])


@helper
def _between(line: Line, origin: int, target: int, side: int) -> int:
    """The space from one time to another that lies on this side of it."""
    begin, end = (origin, target) if side else (target, origin)
    return space_cost(line.spaces, begin, end)


@helper
def extent(line: Line, hole: Hole, filling: Filling, cells: Ints) -> tuple[int, int]:
    """The time from the start of the last job that stays before a filling, to the next's end."""
    before, after, side = hole.before, hole.after, filling.side
    if filling.placed > filling.size:
        beyond = neighbour(line, side, cells[2 * (_PLACED * side + filling.placed - 1)])
        before, after = (before, beyond) if side else (beyond, after)
    begin = 0 if before == NONE else line.start[before]
    return begin, INFINITE if after == NONE else line.end[after]


@helper
def lift(line: Line, filling: Filling, cells: Ints) -> None:
    """Clear the old times of a filling's jobs."""
    for k in range(_PLACED * filling.side, _PLACED * filling.side + filling.placed):
        for now in range(line.start[cells[2 * k]], line.end[cells[2 * k]]):
            line.job_at[now] = NONE


@helper
def lay(line: Line, hole: Hole, filling: Filling, cells: Ints) -> None:
    """Give a filling's jobs their new times and neighbours."""
    side, count, own = filling.side, len(line.start), cells[2 * _PLACED * filling.side :]
    for k in range(filling.placed):
        job, start = own[2 * k], own[2 * k + 1]
        line.start[job], line.end[job] = start, start + line.end[job] - line.start[job]
        settle(line, job)
    last, beyond = (hole.before, hole.after) if side else (hole.after, hole.before)
    for k in range(filling.size + 1):
        job = own[2 * k] if k < filling.size else beyond
        if last != NONE:
            line.beside[side * count + last] = job
        if job != NONE:
            line.beside[(1 - side) * count + job] = last
        last = job


@helper
def settle(line: Line, job: int) -> None:
    """Enter a job's cost and its intervals."""
    line.cost[job] = job_cost(line.types, line.job_type[job], line.start[job], line.penalty)
    for now in range(line.start[job], line.end[job]):
        line.job_at[now] = job
