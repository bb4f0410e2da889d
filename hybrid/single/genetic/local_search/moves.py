"""Finds a promising move for each job of a placed sequence.

Forward and backward rows give the exact cost of one local change: take a job out, put another in
its place, or put one in a space. Changes in different blocks barely interact, so their sum is a
good estimate of a swap, a shift or a chain of three. Moves inside a block are priced directly.

A *block* is a run of jobs with no space between them. A move sends up to three positions to
*slots*: slot 2k is the space before position k, and slot 2k + 1 is position k itself.
"""

from typing import Any, NamedTuple

import numpy as np

from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.single.genetic.local_search.band import Setting
from hybrid.spaces.costs import INFINITE, least_between
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.rows import Rows, job_cost

MOVE_SIZE = 6  # the numbers in a move: three pairs of a position and the slot that it goes to
UNUSED = -1
_NEAR = 10  # how far a job moves inside its block; the time grows with its square
_USELESS = 2**60  # the cost of an impossible change; three of them still fit in 64 bits


class Placed(NamedTuple):
    """A decoded sequence of job types."""

    sequence: Ints
    starts: Ints
    cost: int


class Moves(NamedTuple):
    """The best move that begins with each position, and the tables behind it."""

    gain: Ints
    move: Ints
    block: Ints  # the block of each position
    change: Ints  # [slot, position - slot // 2 + reach]: the cost of that job going there
    removal: Ints  # the cost of taking each job out
    by_type: Ints  # scratch: the cost of each job type going into the slot at hand
    best_slot: Ints  # the cheapest space for each job, outside its block


@helper
def cost_in(types: JobTypes, job_type: int, rows: Rows, back: Ints, slot: int) -> int:
    """The sequence's least cost with a job of this type put in `slot`."""
    first, past, future = _costs_around(types, job_type, rows, back, slot)
    if not len(past):
        return INFINITE
    return least_between(types, job_type, first + types.duration[job_type], past, future)


@helper
def start_in(types: JobTypes, job_type: int, rows: Rows, back: Ints, slot: int) -> int:
    """The start at which that least cost is reached; INFINITE if the job does not fit the slot."""
    first, past, future = _costs_around(types, job_type, rows, back, slot)
    best = INFINITE + 1
    best_start = INFINITE
    for k in range(len(past)):
        end = first + k + types.duration[job_type]
        cost = least_between(types, job_type, end, past[k : k + 1], future[k:])
        if cost < best:
            best = cost
            best_start = first + k
    return best_start


@helper
def _costs_around(
    types: JobTypes, job_type: int, rows: Rows, back: Ints, slot: int
) -> tuple[int, Ints, Ints]:
    """A job's first start in a slot; and for each start, the costs before it and after its end."""
    before, after = slot // 2, (slot + 1) // 2  # rows
    duration = types.duration[job_type]
    first = max(rows.low[before], rows.low[after] - duration, types.release[job_type])
    last = min(
        rows.low[before] + rows.begin[before + 1] - rows.begin[before],
        rows.low[after] + rows.begin[after + 1] - rows.begin[after] - duration,
        types.deadline[job_type] - duration + 1,
    )
    past = rows.value[rows.begin[before] + first - rows.low[before] :]
    future = back[rows.begin[after] + first + duration - rows.low[after] :]
    return first, past[: max(0, last - first)], future


@helper
def _without(rows: Rows, back: Ints, position: int) -> int:
    """The sequence's least cost without one job."""
    shift = rows.low[position + 1] - rows.low[position]
    past = rows.value[rows.begin[position] + shift : rows.begin[position + 1]]
    future = back[rows.begin[position + 1] : rows.begin[position + 2]]
    best = INFINITE
    for k in range(min(len(past), len(future))):
        best = min(best, past[k] + future[k])
    return best


@helper
def _cell(setting: Setting, slot: int, position: int) -> np.uint64:
    """Where `Moves.change` has the cost of the job at `position` going to `slot`."""
    return np.uint64(slot * (2 * setting.reach + 1) + position - slot // 2 + setting.reach)


@helper
def _inside(moves: Moves, slot: int, block: int) -> bool:
    """Whether a slot is in a block or at its edge."""
    before = max(0, (slot - 1) // 2)
    after = min(len(moves.block) - 1, slot // 2)
    return bool(moves.block[before] == block or moves.block[after] == block)


@helper
def _consider(moves: Moves, change: int, move: tuple[Any, ...]) -> None:
    """Keep a move if it gains more than the best so far of its first job."""
    if -change > moves.gain[move[0]]:
        moves.gain[move[0]] = -change
        for k in range(MOVE_SIZE):
            moves.move[move[0] * MOVE_SIZE + k] = move[k]


@helper
def _price_changes(
    types: JobTypes, setting: Setting, placed: Placed, rows: Rows, back: Ints, moves: Moves
) -> None:
    """Price taking each job out, and putting it in each slot within reach."""
    sequence = placed.sequence
    cost = placed.cost
    count = len(sequence)
    reach = setting.reach
    for position in range(count):
        moves.best_slot[position] = -1
        moves.removal[position] = min(_without(rows, back, position) - cost, _USELESS)
    for slot in range(2 * count + 1):
        near = range(max(0, slot // 2 - reach), min(count, slot // 2 + reach + 1))
        for position in near:
            moves.by_type[sequence[position]] = INFINITE
        for position in near:
            job_type = sequence[position]
            if moves.by_type[job_type] == INFINITE and not setting.stop[0]:
                change = cost_in(types, job_type, rows, back, slot) - cost
                moves.by_type[job_type] = min(change, _USELESS)
            change = moves.by_type[job_type]
            moves.change[_cell(setting, slot, position)] = change
            if slot % 2 == 0 and not _inside(moves, slot, moves.block[position]):
                best = moves.best_slot[position]
                if best < 0 or change < moves.change[_cell(setting, best, position)]:
                    moves.best_slot[position] = slot


@helper
def _across_blocks(setting: Setting, sequence: Ints, one: int, moves: Moves) -> None:
    """Estimate the shifts, swaps, pushes and cycles of three that begin with the job at `one`.

    In a push, it takes the place of the job at `two`, which goes to a space.
    """
    block = moves.block
    change = moves.change
    removal = moves.removal
    none = np.int64(UNUSED)
    first = max(0, one - setting.reach)
    last = min(len(sequence), one + setting.reach + 1)
    space = moves.best_slot[one]
    if space >= 0:
        shifted = removal[one] + change[_cell(setting, space, one)]
        _consider(moves, shifted, (one, space, none, none, none, none))
    for two in range(first, last):
        entering = change[_cell(setting, 2 * two + 1, one)]
        if block[two] == block[one] or sequence[two] == sequence[one] or entering >= _USELESS:
            continue
        swapped = entering + change[_cell(setting, 2 * one + 1, two)]
        _consider(moves, swapped, (one, 2 * two + 1, two, 2 * one + 1, none, none))
        space = moves.best_slot[two]
        if space >= 0 and not _inside(moves, space, block[one]):
            pushed = removal[one] + entering + change[_cell(setting, space, two)]
            _consider(moves, pushed, (one, 2 * two + 1, two, space, none, none))
        # The removals cancel round a cycle, so a cycle that gains has a step that passes this test.
        if entering + removal[one] - removal[two] >= 0:
            continue
        for three in range(max(first, two - setting.reach), min(last, two + setting.reach + 1)):
            if block[three] != block[one] and block[three] != block[two]:
                cycled = entering + change[_cell(setting, 2 * three + 1, two)]
                cycled += change[_cell(setting, 2 * one + 1, three)]
                _consider(moves, cycled, (one, 2 * two + 1, two, 2 * three + 1, three, 2 * one + 1))


@helper
def _shifted_cost(
    types: JobTypes, setting: Setting, placed: Placed, first: int, last: int, shift: int
) -> int:
    """The cost of the jobs at positions first .. last - 1, all shifted in time."""
    cost = 0
    for position in range(first, last):
        start = placed.starts[position] + shift
        cost += job_cost(types, placed.sequence[position], start, setting.penalty)
    return cost


@helper
def _within_block(
    types: JobTypes, setting: Setting, placed: Placed, one: int, moves: Moves
) -> None:
    """Price moving job `one` behind a later job `two`, moving that before it, and swapping them."""
    sequence = placed.sequence
    starts = placed.starts
    none = np.int64(UNUSED)
    one_duration = types.duration[sequence[one]]
    for two in range(one + 1, min(len(sequence), one + _NEAR)):
        if moves.block[two] != moves.block[one]:
            break
        two_duration = types.duration[sequence[two]]
        longer_by = two_duration - one_duration
        old_cost = _shifted_cost(types, setting, placed, one, two + 1, 0)
        one_last = job_cost(types, sequence[one], starts[two] + longer_by, setting.penalty)
        two_first = job_cost(types, sequence[two], starts[one], setting.penalty)

        rest = _shifted_cost(types, setting, placed, one + 1, two + 1, -one_duration)
        _consider(moves, one_last + rest - old_cost, (one, 2 * two + 2, none, none, none, none))

        rest = _shifted_cost(types, setting, placed, one, two, two_duration)
        _consider(moves, two_first + rest - old_cost, (two, 2 * one, none, none, none, none))

        rest = _shifted_cost(types, setting, placed, one + 1, two, longer_by)
        swap = one, 2 * two + 1, two, 2 * one + 1, none, none
        _consider(moves, two_first + rest + one_last - old_cost, swap)


@helper
def find_moves(
    types: JobTypes, setting: Setting, placed: Placed, rows: Rows, back: Ints, moves: Moves
) -> None:
    """Fill in each position's best move and its estimated gain, which is 0 where none helps."""
    sequence = placed.sequence
    starts = placed.starts
    moves.block[0] = moves.gain[0] = 0
    for position in range(1, len(sequence)):
        end = starts[position - 1] + types.duration[sequence[position - 1]]
        moves.block[position] = moves.block[position - 1] + (starts[position] > end)
        moves.gain[position] = 0
    _price_changes(types, setting, placed, rows, back, moves)
    for position in range(len(sequence)):
        if setting.stop[0]:
            return
        _across_blocks(setting, sequence, position, moves)
        _within_block(types, setting, placed, position, moves)
