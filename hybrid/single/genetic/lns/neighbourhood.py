"""Draws a neighbourhood: a few stretches of a schedule's time, whose jobs are set free.

It is one kernel, since Python would hold the GIL and keep a second core waiting.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybrid.common.random_numbers import random_below
from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.problem import Problem
from hybrid.spaces.sweeps import switch

# All set by trial. Many short stretches let a whole block be spread over others, or be gathered
# from them. A few long ones let jobs be reordered in place.
_MOST_STRETCHES = 8
_MAIN_DIVISOR = 3  # the first stretch has a third of the jobs, or more
_DRAWS = 8  # for a further stretch that is not yet free
_DRAWS_FROM_MAIN = 2  # the first of them look in the windows of the main stretch's jobs
# A job with a late cost may run at any later time, but seldom gains by it. So most draws look only
# a little past its due time, or past its end if it is late.
_NEAR_DUE = 85  # percent of the draws
_JOBS_PAST_DUE = 15  # how far they look, in mean durations


class Schedule(NamedTuple):
    """Job types in the order in which they run, and their start times."""

    sequence: Ints
    starts: Ints


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The jobs that are free, and the time that the fixed jobs leave them."""

    free: Schedule
    ends: Ints  # the first and the last time of each stretch, one stretch after another
    space_begins: Ints  # of the spaces in them, some of which are empty
    space_ends: Ints
    opens: bool  # no job is fixed before the first stretch
    closes: bool  # no job is fixed after the last

    def touches(self, other: "Neighbourhood") -> bool:
        """Whether the two share any time, so that they cannot be solved at once."""
        begins, ends = self.ends[::2, None], self.ends[1::2, None]
        return bool(((begins <= other.ends[1::2]) & (other.ends[::2] <= ends)).any())

    def switching_cost(self, problem: Problem) -> int:
        """What its spaces cost as they are."""
        graph = problem.graph
        costs = np.full(len(self.space_ends), INFINITE)
        source = graph.start if self.opens else graph.proc
        target = graph.end if self.closes else graph.proc
        no_arcs = costs[:0]
        switch(graph, self.space_begins, self.space_ends, source, target, costs, no_arcs)
        return int(costs.sum()) if costs.max() < REACHABLE else INFINITE


def draw_neighbourhood(
    problem: Problem, schedule: Schedule, centre: int, size: int, random_state: Ints
) -> Neighbourhood:
    """About `size` of a schedule's jobs, with the main stretch around the position `centre`."""
    count = len(schedule.starts)
    drawn = _Drawn(*np.empty((4, count + 2 * _MOST_STRETCHES), np.int64))
    past_due = _JOBS_PAST_DUE * problem.work // count
    reach = _Reach(horizon=problem.graph.horizon, due=problem.due, past_due=past_due)
    jobs, stretches = _draw(problem.types, reach, schedule, centre, size, random_state, drawn)
    positions = drawn.positions[:jobs]
    spaces = jobs + stretches
    return Neighbourhood(
        free=Schedule(schedule.sequence[positions], schedule.starts[positions]),
        ends=drawn.ends[: 2 * stretches],
        space_begins=drawn.space_begins[:spaces],
        space_ends=drawn.space_ends[:spaces],
        opens=bool(positions[0] == 0),
        closes=bool(positions[-1] == count - 1),
    )


@kernel
def put_back(schedule: Schedule, old: Schedule, new: Schedule) -> None:
    """Replace some of a schedule's jobs by as many others, and keep it sorted by start."""
    sequence, starts = schedule
    positions = np.empty_like(old.starts)
    for job in range(len(positions)):
        positions[job] = _position_at(starts, old.starts[job])
    for job in range(len(positions)):
        sequence[positions[job]] = new.sequence[job]
        starts[positions[job]] = new.starts[job]
    for position in range(1, len(starts)):  # an insertion sort, since few are out of place
        while position and starts[position - 1] > starts[position]:
            sequence[position - 1], sequence[position] = sequence[position], sequence[position - 1]
            starts[position - 1], starts[position] = starts[position], starts[position - 1]
            position -= 1


class _Reach(NamedTuple):
    """How far a draw may look."""

    horizon: int
    due: Ints  # by job type
    past_due: int  # intervals


class _Drawn(NamedTuple):
    """Room for the arrays of a `Neighbourhood`, which `_draw` fills."""

    positions: Ints  # of the free jobs
    ends: Ints
    space_begins: Ints
    space_ends: Ints


@kernel
def _draw(
    types: JobTypes,
    reach: _Reach,
    schedule: Schedule,
    centre: int,
    size: int,
    random_state: Ints,
    drawn: _Drawn,
) -> tuple[int, int]:
    """Each further stretch lies in the window of a job that is already free, which can go there.

    Returns the numbers of jobs and of stretches.
    """
    count = len(schedule.starts)
    jobs = 0
    main_jobs = 0
    is_free = np.zeros(count, np.int64)
    stretches = 1
    if size < count:
        stretches += random_below(random_state, _MOST_STRETCHES)
    for left in range(stretches, 0, -1):
        divisor = left if main_jobs else min(left, _MAIN_DIVISOR)
        length = min(count, max(1, (size - jobs) // divisor))
        first, last = _positions_around(types, schedule, centre, length)
        for position in range(first, last):
            if not is_free[position]:
                is_free[position] = 1
                drawn.positions[jobs] = position
                jobs += 1
        main_jobs = main_jobs or jobs
        for draw in range(_DRAWS):
            candidates = main_jobs if draw < _DRAWS_FROM_MAIN else jobs
            position = drawn.positions[random_below(random_state, candidates)]
            time = _time_for(types, reach, schedule, position, random_state)
            centre = _position_at(schedule.starts, time)
            if not is_free[centre]:
                break
    return _write_stretches(types, reach.horizon, schedule, is_free, drawn)


@helper
def _time_for(
    types: JobTypes, reach: _Reach, schedule: Schedule, position: int, random_state: Ints
) -> int:
    """A random time in the window of the job at a position."""
    job_type = schedule.sequence[position]
    first, last = types.release[job_type], types.deadline[job_type]
    if random_below(random_state, 100) < _NEAR_DUE:
        end = _end_of(types, schedule, position)
        last = min(last, max(reach.due[job_type], end) + reach.past_due)
    return int(first + random_below(random_state, max(0, last - first)))


@helper
def _write_stretches(
    types: JobTypes, horizon: int, schedule: Schedule, is_free: Ints, drawn: _Drawn
) -> tuple[int, int]:
    """Fill `drawn` in order of time. Space k lies before position k."""
    count = len(is_free)
    jobs = 0
    edges = 0
    spaces = 0
    for position in range(count + 1):
        follows_free = position > 0 and is_free[position - 1] == 1
        precedes_free = position < count and is_free[position] == 1
        if follows_free or precedes_free:
            begin = _end_of(types, schedule, position - 1) if position else 1
            end = schedule.starts[position] if position < count else horizon - 1
            drawn.space_begins[spaces] = begin
            drawn.space_ends[spaces] = end
            spaces += 1
            if follows_free != precedes_free:
                drawn.ends[edges] = begin if precedes_free else end
                edges += 1
            if precedes_free:
                drawn.positions[jobs] = position
                jobs += 1
    return jobs, edges // 2


@helper
def _positions_around(
    types: JobTypes, schedule: Schedule, centre: int, length: int
) -> tuple[int, int]:
    """About `length` positions, in whole blocks if possible: a block that is cut cannot move."""
    count = len(schedule.starts)
    leeway = length // 2 if length < count else 0
    first = max(0, min(count - length, centre - length // 2))
    first = min(_nearest_block_edge(types, schedule, first, leeway), count - 1)
    last = _nearest_block_edge(types, schedule, min(count, first + length), leeway)
    return first, max(first + 1, last)


@helper
def _nearest_block_edge(types: JobTypes, schedule: Schedule, position: int, leeway: int) -> int:
    """Tries `position`, one before, one after and so on. Without an edge, returns `position`."""
    for step in range(1, 2 * leeway + 2):
        edge = position + (step // 2 if step % 2 else -step // 2)
        if edge == 0 or edge == len(schedule.starts):
            return edge
        if schedule.starts[edge] > _end_of(types, schedule, edge - 1):
            return edge
    return position


@helper
def _end_of(types: JobTypes, schedule: Schedule, position: int) -> int:
    return int(schedule.starts[position] + types.duration[schedule.sequence[position]])


@helper
def _position_at(starts: Ints, time: int) -> int:
    """The first job that starts no earlier, or else the last, by bisection."""
    low, high = 0, len(starts) - 1
    while low < high:
        middle = (low + high) // 2
        if starts[middle] < time:
            low = middle + 1
        else:
            high = middle
    return low
