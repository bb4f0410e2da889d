"""The annealing's moves: reorder a run in place, or exchange two runs, one perhaps empty."""

from typing import NamedTuple

from hybrid.common.random_numbers import random_below
from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.single.genetic.annealing.linked_schedule import (
    AFTER,
    FILLING_CELLS,
    LONGEST_RUN,
    NONE,
    Hole,
    LinkedSchedule,
    apply_filling,
    best_filling,
    clear_filling,
    extent,
    hole_of,
    neighbour,
)
from hybrid.single.genetic.annealing.space_costs import EDGE, space_cost
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at
from hybrid.spaces.job_types import allowed

# In percent, and all set by trial. Of all moves; the rest go to another job's time.
_REORDERS = 12
_TO_FREE_TIME = 8
# Of the moves to another time, by where they look; the rest look in the job's whole window.
_NEARBY = 38
_BEFORE_DUE = 50
# Of the moves to another job's time, by how long a run they take from there; the rest take one job.
_TAKES_NOTHING = 15
_TAKES_ALMOST_AS_MUCH = 25
_TAKES_AS_MUCH = 30
_ALMOST = 2  # intervals by which such runs may differ; shifted jobs must make up for them
_DRAWS = 8  # for a time that suits


class MoveContext(NamedTuple):
    """What the moves need besides the schedule."""

    random_state: Ints
    due: Ints  # by job type
    nearby: int  # intervals
    shift_gain: int  # the most that shifting jobs by one interval is expected to gain
    runs: Ints  # scratch for two runs
    cells: Ints  # scratch for their fillings


@helper
def try_move(schedule: LinkedSchedule, context: MoveContext, job: int, allowance: int) -> None:
    """Make a random move with one job, unless it costs more than the allowance."""
    mine = context.runs
    theirs = context.runs[LONGEST_RUN:]
    mine[0] = job
    their_size = 0
    split_cost = 0
    kind = random_below(context.random_state, 100)
    if kind < _REORDERS:
        _reorder(schedule, context, allowance)
        return
    to_free_time = kind < _REORDERS + _TO_FREE_TIME
    time = _draw_time(schedule, context, job, to_free_time)
    if time == NONE:
        return
    if schedule.job_at[time] == NONE:
        size = _lengthen(schedule, mine, 1 + random_below(context.random_state, LONGEST_RUN))
        there, split_cost = _hole_in_space(schedule, time)
    else:
        theirs[0] = schedule.job_at[time]
        size, their_size = _choose_runs(schedule, context, mine, theirs)
        there = hole_of(schedule, theirs[0], theirs[max(0, their_size - 1)])
        if not their_size and random_below(context.random_state, 2):
            there = Hole(there.before, theirs[0], there.begin, there.begin)
        elif not their_size:
            there = Hole(theirs[0], there.after, there.end, there.end)
    here = hole_of(schedule, job, mine[size - 1])
    if here.begin <= there.end and there.begin <= here.end:
        return
    for k in range(size):
        allowance += schedule.cost[mine[k]]
    for k in range(their_size):
        allowance += schedule.cost[theirs[k]]
    # Most moves fail by far, which the costs of the runs alone show before any shift is priced.
    rough = _rough_cost(schedule, mine, size, there) + _rough_cost(
        schedule, theirs, their_size, here
    )
    shift = abs(here.end - here.begin - there.end + there.begin)
    if rough - shift * context.shift_gain <= allowance and split_cost < REACHABLE:
        _exchange(schedule, context, here, there, size, their_size, allowance - split_cost)


@helper
def _exchange(
    schedule: LinkedSchedule,
    context: MoveContext,
    here: Hole,
    there: Hole,
    size: int,
    their_size: int,
    allowance: int,
) -> None:
    """Send the first run `there` and take the second `here`, if that is within the allowance."""
    cells = context.cells
    other_cells = context.cells[FILLING_CELLS:]
    sent = best_filling(schedule, there, context.runs, size, cells)
    if sent.change == INFINITE:
        return
    taken = best_filling(schedule, here, context.runs[LONGEST_RUN:], their_size, other_cells)
    if taken.change == INFINITE or sent.change + taken.change > allowance:
        return
    sent_begin, sent_end = extent(schedule, there, sent, cells)
    taken_begin, taken_end = extent(schedule, here, taken, other_cells)
    if sent_end <= taken_begin or taken_end <= sent_begin:  # else they share a job or a space
        clear_filling(schedule, sent, cells)
        clear_filling(schedule, taken, other_cells)
        apply_filling(schedule, there, sent, cells)
        apply_filling(schedule, here, taken, other_cells)


@helper
def _reorder(schedule: LinkedSchedule, context: MoveContext, allowance: int) -> None:
    """Two jobs swap, or three turn one place to the left or to the right."""
    run = context.runs
    kind = random_below(context.random_state, 6)  # 0 and 1 are the two turns; all others swap
    size = _lengthen(schedule, run, 3 if kind < 2 else 2)
    hole = hole_of(schedule, run[0], run[size - 1])
    for k in range(size):
        allowance += schedule.cost[run[k]]
    if size == 3:
        run[2], run[kind] = run[kind], run[2]
    run[0], run[1] = run[min(1, size - 1)], run[0]
    filling = best_filling(schedule, hole, run, size, context.cells)
    if filling.change <= min(allowance, REACHABLE):
        apply_filling(schedule, hole, filling, context.cells)


@helper
def _draw_time(schedule: LinkedSchedule, context: MoveContext, job: int, to_free_time: bool) -> int:
    """A time in a job's window, or NONE if no draw suits.

    With `to_free_time`, the job could start then. Without it, some job runs then.
    """
    job_type = schedule.job_type[job]
    kind = random_below(context.random_state, 100)
    first, last = schedule.types.release[job_type], schedule.types.deadline[job_type]
    if kind < _NEARBY:
        first = max(first, min(last, schedule.start[job]) - context.nearby)
        last = min(last, max(first, schedule.start[job]) + context.nearby)
    elif kind < _NEARBY + _BEFORE_DUE:
        last = min(last, max(context.due[job_type], schedule.end[job] + context.nearby))
    if first >= last:
        return NONE
    for _ in range(_DRAWS):
        time = first + random_below(context.random_state, last - first)
        is_free = schedule.job_at[time] == NONE
        if is_free == to_free_time and (not is_free or allowed(schedule.types, job_type, time)):
            return int(time)
    return NONE


@helper
def _hole_in_space(schedule: LinkedSchedule, time: int) -> tuple[Hole, int]:
    """An empty hole at a free time, and what it costs that the machine is in `proc` then."""
    now = time
    while now > 0 and schedule.job_at[now] == NONE:
        now -= 1
    if now == 0:  # before the first job; that one may still move there by shifting
        return Hole(NONE, NONE, time, time), INFINITE
    spaces = schedule.spaces
    before = schedule.job_at[now]
    after = neighbour(schedule, AFTER, before)
    begin = schedule.end[before]
    end = EDGE if after == NONE else schedule.start[after]
    halves = space_cost(spaces, begin, time) + space_cost(spaces, time, end)
    split_cost = INFINITE if halves >= REACHABLE else halves - space_cost(spaces, begin, end)
    return Hole(before, after, time, time), split_cost


@helper
def _lengthen(schedule: LinkedSchedule, run: Ints, wanted: int) -> int:
    """Add the jobs that follow a run's first without a space, up to a size; return its size."""
    size = 1
    while size < wanted and schedule.job_at[schedule.end[run[size - 1]]] != NONE:
        run[size] = schedule.job_at[schedule.end[run[size - 1]]]
        size += 1
    return size


@helper
def _choose_runs(
    schedule: LinkedSchedule, context: MoveContext, mine: Ints, theirs: Ints
) -> tuple[int, int]:
    """Grow two runs from their first jobs, the shorter one first, and return their sizes.

    Where the time between closed spans is full, only runs of equal length can swap.
    """
    kind = random_below(context.random_state, 100) - _TAKES_NOTHING
    if kind < 0:
        return 1, 0
    size = 1
    their_size = 1
    tolerance = _ALMOST if kind < _TAKES_ALMOST_AS_MUCH else 0
    while kind < _TAKES_ALMOST_AS_MUCH + _TAKES_AS_MUCH:
        end = schedule.end[mine[size - 1]]
        their_end = schedule.end[theirs[their_size - 1]]
        longer_by = end - schedule.start[mine[0]] - their_end + schedule.start[theirs[0]]
        following = schedule.job_at[end if longer_by < 0 else their_end]
        is_full = (size if longer_by < 0 else their_size) == LONGEST_RUN
        is_close = abs(longer_by) <= (tolerance if size + their_size > 2 else 0)
        if is_close or is_full or following == NONE:
            break
        if longer_by < 0:
            mine[size] = following
            size += 1
        else:
            theirs[their_size] = following
            their_size += 1
    return size, their_size


@helper
def _rough_cost(schedule: LinkedSchedule, run: Ints, size: int, hole: Hole) -> int:
    """What a run costs in the middle of a hole, whatever may block it; INFINITE if far outside."""
    if not size:
        return 0
    types = schedule.types
    length = schedule.end[run[size - 1]] - schedule.start[run[0]]
    centred = (hole.begin + hole.end - length) // 2
    now = max(1, min(centred, schedule.spaces.graph.horizon - 1 - length))
    cost = 0
    for k in range(size):
        job_type = schedule.job_type[run[k]]
        if now + length < types.release[job_type] or now - length > types.deadline[job_type]:
            return INFINITE
        now += types.duration[job_type]
        cost += cost_at(types, job_type, now)
    return cost
