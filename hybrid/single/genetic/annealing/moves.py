"""The annealing's moves: reorder a run in place, or exchange two runs, one perhaps empty."""

from typing import NamedTuple

from hybrid.common.random_numbers import random_below
from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.single.genetic.annealing.line import (
    FILLING_CELLS,
    LONGEST_RUN,
    NONE,
    Hole,
    Line,
    best_filling,
    extent,
    hole_of,
    lay,
    lift,
    neighbour,
)
from hybrid.single.genetic.annealing.space_costs import EDGE, space_cost
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at
from hybrid.spaces.job_types import allowed

# In percent, and all set by trial. Of all moves:
_REORDERS, _TO_FREE_TIME = 12, 8
# Of the others, by where they look; the rest look in the job's whole window.
_NEARBY, _BEFORE_DUE = 38, 50
# And by what they take there; the rest take one job.
_TAKES_NOTHING, _TAKES_ALMOST_AS_MUCH, _TAKES_AS_MUCH = 15, 25, 30
_DRAWS = 8  # for a time that suits


class Mover(NamedTuple):
    """What the moves need besides the line."""

    random_state: Ints
    due: Ints  # by job type
    nearby: int  # intervals
    shift_gain: int  # the most that shifting jobs by one interval is expected to gain
    runs: Ints  # room for two
    cells: Ints  # and for their fillings


@helper
def try_move(line: Line, mover: Mover, job: int, allowance: int) -> None:
    """Make a random move with one job, unless it costs more than the allowance."""
    mine, theirs, kind = mover.runs, mover.runs[LONGEST_RUN:], random_below(mover.random_state, 100)
    mine[0], their_size, split = job, 0, 0
    if kind < _REORDERS:
        _reorder(line, mover, allowance)
        return
    time = _draw_time(line, mover, job, kind < _REORDERS + _TO_FREE_TIME)
    if time == NONE:
        return
    if line.job_at[time] == NONE:
        size = _lengthen(line, mine, 1 + random_below(mover.random_state, LONGEST_RUN))
        there, split = _hole_in_space(line, time)
    else:
        theirs[0] = line.job_at[time]
        size, their_size = _choose_runs(line, mover, mine, theirs)
        there = hole_of(line, theirs[0], theirs[max(0, their_size - 1)])
        if not their_size and random_below(mover.random_state, 2):
            there = Hole(there.before, theirs[0], there.begin, there.begin)
        elif not their_size:
            there = Hole(theirs[0], there.after, there.end, there.end)
    here = hole_of(line, job, mine[size - 1])
    if here.begin <= there.end and there.begin <= here.end:
        return
    for k in range(size):
        allowance += line.cost[mine[k]]
    for k in range(their_size):
        allowance += line.cost[theirs[k]]
    # Most moves fail by far, which the runs' own costs show before any shift is priced.
    rough = _rough_cost(line, mine, size, there) + _rough_cost(line, theirs, their_size, here)
    shift = abs(here.end - here.begin - there.end + there.begin)
    if rough - shift * mover.shift_gain <= allowance and split < REACHABLE:
        _exchange(line, mover, here, there, size, their_size, allowance - split)


@helper
def _exchange(
    line: Line, mover: Mover, here: Hole, there: Hole, size: int, their_size: int, allowance: int
) -> None:
    cells, other_cells = mover.cells, mover.cells[FILLING_CELLS:]
    sent = best_filling(line, there, mover.runs, size, cells)
    if sent.change == INFINITE:
        return
    taken = best_filling(line, here, mover.runs[LONGEST_RUN:], their_size, other_cells)
    if taken.change == INFINITE or sent.change + taken.change > allowance:
        return
    one, other = extent(line, there, sent, cells), extent(line, here, taken, other_cells)
    if one[1] <= other[0] or other[1] <= one[0]:  # else they share a job or a space
        lift(line, sent, cells)
        lift(line, taken, other_cells)
        lay(line, there, sent, cells)
        lay(line, here, taken, other_cells)


@helper
def _reorder(line: Line, mover: Mover, allowance: int) -> None:
    """Two jobs swap, or three turn one place to the left or to the right."""
    run, kind = mover.runs, random_below(mover.random_state, 6)
    size = _lengthen(line, run, 3 if kind < 2 else 2)
    hole = hole_of(line, run[0], run[size - 1])
    for k in range(size):
        allowance += line.cost[run[k]]
    if size == 3:
        run[2], run[kind] = run[kind], run[2]
    run[0], run[1] = run[min(1, size - 1)], run[0]
    filling = best_filling(line, hole, run, size, mover.cells)
    if filling.change <= min(allowance, REACHABLE):
        lay(line, hole, filling, mover.cells)


@helper
def _draw_time(line: Line, mover: Mover, job: int, is_free: bool) -> int:
    """A time in a job's window at which it could start, or else another job runs; or NONE."""
    job_type, kind = line.job_type[job], random_below(mover.random_state, 100)
    first, last = line.types.release[job_type], line.types.deadline[job_type]
    if kind < _NEARBY:
        first = max(first, min(last, line.start[job]) - mover.nearby)
        last = min(last, max(first, line.start[job]) + mover.nearby)
    elif kind < _NEARBY + _BEFORE_DUE:
        last = min(last, max(mover.due[job_type], line.end[job] + mover.nearby))
    for _ in range(_DRAWS if first < last else 0):
        time = first + random_below(mover.random_state, last - first)
        if is_free == (line.job_at[time] == NONE) and (
            not is_free or allowed(line.types, job_type, time)
        ):
            return int(time)
    return NONE


@helper
def _hole_in_space(line: Line, time: int) -> tuple[Hole, int]:
    """An empty hole at a free time, and what it costs that the machine is in `proc` then."""
    now = time
    while now > 0 and line.job_at[now] == NONE:
        now -= 1
    if now == 0:  # before the first job; that one may still move there by shifting
        return Hole(NONE, NONE, time, time), INFINITE
    before, spaces = line.job_at[now], line.spaces
    after = neighbour(line, 1, before)
    begin, end = line.end[before], EDGE if after == NONE else line.start[after]
    split = space_cost(spaces, begin, time) + space_cost(spaces, time, end)
    split = INFINITE if split >= REACHABLE else split - space_cost(spaces, begin, end)
    return Hole(before, after, time, time), split


@helper
def _lengthen(line: Line, run: Ints, wanted: int) -> int:
    """Add the jobs that follow a run's first without a space, up to a size; return its size."""
    size = 1
    while size < wanted and line.job_at[line.end[run[size - 1]]] != NONE:
        run[size] = line.job_at[line.end[run[size - 1]]]
        size += 1
    return size


@helper
def _choose_runs(line: Line, mover: Mover, mine: Ints, theirs: Ints) -> tuple[int, int]:
    """The sizes of two runs. Where shifts are full, only those of equal length can swap."""
    kind, size, their_size = random_below(mover.random_state, 100) - _TAKES_NOTHING, 1, 1
    if kind < 0:
        return 1, 0
    tolerance = 2 if kind < _TAKES_ALMOST_AS_MUCH else 0
    while kind < _TAKES_ALMOST_AS_MUCH + _TAKES_AS_MUCH:
        end, their_end = line.end[mine[size - 1]], line.end[theirs[their_size - 1]]
        longer_by = end - line.start[mine[0]] - their_end + line.start[theirs[0]]
        following = line.job_at[end if longer_by < 0 else their_end]
        is_full = (size if longer_by < 0 else their_size) == LONGEST_RUN
        if (
            abs(longer_by) <= (tolerance if size + their_size > 2 else 0)
            or is_full
            or following == NONE
        ):
            break
        if longer_by < 0:
            mine[size], size = following, size + 1
        else:
            theirs[their_size], their_size = following, their_size + 1
    return size, their_size


@helper
def _rough_cost(line: Line, run: Ints, size: int, hole: Hole) -> int:
    """What a run costs in the middle of a hole, whatever may block it; INFINITE if far outside."""
    if not size:
        return 0
    types, length, cost = line.types, line.end[run[size - 1]] - line.start[run[0]], 0
    now = max(1, min((hole.begin + hole.end - length) // 2, line.spaces.graph.horizon - 1 - length))
    for k in range(size):
        job_type = line.job_type[run[k]]
        if now + length < types.release[job_type] or now - length > types.deadline[job_type]:
            return INFINITE
        now += types.duration[job_type]
        cost += cost_at(types, job_type, now)
    return cost
