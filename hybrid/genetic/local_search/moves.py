"""Finds a promising move for each job of a placed order.

Forward and backward rows give the exact cost of one local change: take a job out, put another in
its place, or put one in a space. Changes in different blocks barely interact, so their sum is a
good estimate of a swap, a shift or a chain of three. Moves inside a block are priced directly.

A move sends up to three positions to slots: slot 2k is before position k, slot 2k + 1 is k itself.
"""

from typing import Any, NamedTuple

import numpy as np

from hybrid.genetic.local_search.band import Setting
from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.spaces.costs import INFINITE, least_between
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.rows import Rows, job_cost

MOVE = 6  # numbers in a move: three pairs of position and slot, -1 where unused
_NEAR = 10  # how far a job moves inside its block
_USELESS = 2**60


class Moves(NamedTuple):
    """The best move that begins with each position, and the tables behind it."""

    gain: Ints
    move: Ints
    block: Ints  # the block of each position
    change: Ints  # [slot, position - slot // 2 + reach]: the cost of that job going there
    removal: Ints  # the cost of taking each job out
    by_type: Ints
    best_slot: Ints  # the cheapest space for each job, outside its block


@helper
def fit(types: JobTypes, job_type: int, rows: Rows, back: Ints, slot: int, locate: bool) -> int:
    """The order's least cost with a job of `job_type` put in `slot`; or, to `locate` it, its
    start."""
    before, after, duration = slot // 2, (slot + 1) // 2, types.duration[job_type]
    first = max(rows.low[before], rows.low[after] - duration, types.release[job_type])
    last = min(
        rows.low[before] + rows.begin[before + 1] - rows.begin[before],
        rows.low[after] + rows.begin[after + 1] - rows.begin[after] - duration,
        types.deadline[job_type] - duration + 1,
    )
    if first >= last:
        return INFINITE
    past = rows.value[rows.begin[before] + first - rows.low[before] :]
    future = back[rows.begin[after] + first + duration - rows.low[after] :]
    best = least_between(types, job_type, first + duration, past[: last - first], future)
    for k in range(last - first if locate else 0):
        if (
            least_between(types, job_type, first + duration + k, past[k : k + 1], future[k:])
            == best
        ):
            return int(first + k)
    return best


@helper
def _without(rows: Rows, back: Ints, position: int) -> int:
    """The order's least cost without one job."""
    shift = rows.low[position + 1] - rows.low[position]
    past = rows.value[rows.begin[position] + shift : rows.begin[position + 1]]
    future = back[rows.begin[position + 1] : rows.begin[position + 2]]
    best = INFINITE
    for k in range(min(len(past), len(future))):
        best = min(best, past[k] + future[k])
    return best


@helper
def _cell(setting: Setting, slot: int, position: int) -> np.uint64:
    return np.uint64(slot * (2 * setting.reach + 1) + position - slot // 2 + setting.reach)


@helper
def _inside(moves: Moves, slot: int, block: int) -> bool:
    """Whether a slot is in a block or at its edge."""
    before, after = max(0, (slot - 1) // 2), min(len(moves.block) - 1, slot // 2)
    return bool(moves.block[before] == block or moves.block[after] == block)


@helper
def _consider(moves: Moves, change: int, move: tuple[Any, ...]) -> None:
    if -change > moves.gain[move[0]]:
        moves.gain[move[0]] = -change
        for k in range(MOVE):
            moves.move[move[0] * MOVE + k] = move[k]


@helper
def _price_changes(
    types: JobTypes,
    setting: Setting,
    order: Ints,
    rows: Rows,
    back: Ints,
    cost: int,
    moves: Moves,
) -> None:
    count, reach = len(order), setting.reach
    for position in range(count):
        moves.best_slot[position] = -1
        moves.removal[position] = min(_without(rows, back, position) - cost, _USELESS)
    for slot in range(2 * count + 1):
        near = range(max(0, slot // 2 - reach), min(count, slot // 2 + reach + 1))
        for position in near:
            moves.by_type[order[position]] = INFINITE
        for position in near:
            job_type = order[position]
            if moves.by_type[job_type] == INFINITE and not setting.stop[0]:
                change = fit(types, job_type, rows, back, slot, False) - cost
                moves.by_type[job_type] = min(change, _USELESS)
            moves.change[_cell(setting, slot, position)] = moves.by_type[job_type]
            if slot % 2 == 0 and not _inside(moves, slot, moves.block[position]):
                best = moves.best_slot[position]
                if (
                    best < 0
                    or moves.by_type[job_type] < moves.change[_cell(setting, best, position)]
                ):
                    moves.best_slot[position] = slot


@helper
def _across_blocks(setting: Setting, order: Ints, one: int, moves: Moves) -> None:
    block, change, removal, none = moves.block, moves.change, moves.removal, np.int64(-1)
    first, last = max(0, one - setting.reach), min(len(order), one + setting.reach + 1)
    space = moves.best_slot[one]
    if space >= 0:
        shifted = removal[one] + change[_cell(setting, space, one)]
        _consider(moves, shifted, (one, space, none, none, none, none))
    for two in range(first, last):
        entering = change[_cell(setting, 2 * two + 1, one)]
        if block[two] == block[one] or order[two] == order[one] or entering >= _USELESS:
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
def _run_cost(
    types: JobTypes,
    setting: Setting,
    order: Ints,
    starts: Ints,
    first: int,
    last: int,
    shift: int,
) -> int:
    """The cost of the jobs at positions first .. last - 1, all shifted in time."""
    cost = 0
    for position in range(first, last):
        cost += job_cost(types, order[position], starts[position] + shift, setting.penalty)
    return cost


@helper
def _within_block(
    types: JobTypes, setting: Setting, order: Ints, starts: Ints, one: int, moves: Moves
) -> None:
    none, length = np.int64(-1), types.duration[order[one]]
    for two in range(one + 1, min(len(order), one + _NEAR)):
        if moves.block[two] != moves.block[one]:
            break
        other = types.duration[order[two]]
        now = _run_cost(types, setting, order, starts, one, two + 1, 0)
        late = job_cost(types, order[one], starts[two] + other - length, setting.penalty)
        early = job_cost(types, order[two], starts[one], setting.penalty)
        rest = _run_cost(types, setting, order, starts, one + 1, two + 1, -length)
        _consider(moves, late + rest - now, (one, 2 * two + 2, none, none, none, none))
        rest = _run_cost(types, setting, order, starts, one, two, other)
        _consider(moves, early + rest - now, (two, 2 * one, none, none, none, none))
        rest = _run_cost(types, setting, order, starts, one + 1, two, other - length)
        _consider(
            moves, early + rest + late - now, (one, 2 * two + 1, two, 2 * one + 1, none, none)
        )


@helper
def find_moves(
    types: JobTypes,
    setting: Setting,
    order: Ints,
    starts: Ints,
    rows: Rows,
    back: Ints,
    cost: int,
    moves: Moves,
) -> None:
    """Fill in each position's best move and its estimated gain, which is 0 where none helps."""
    moves.block[0] = moves.gain[0] = 0
    for position in range(1, len(order)):
        end = starts[position - 1] + types.duration[order[position - 1]]
        moves.block[position] = moves.block[position - 1] + (starts[position] > end)
        moves.gain[position] = 0
    _price_changes(types, setting, order, rows, back, cost, moves)
    for position in range(len(order)):
        if setting.stop[0]:
            return
        _across_blocks(setting, order, position, moves)
        _within_block(types, setting, order, starts, position, moves)
