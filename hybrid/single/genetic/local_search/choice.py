"""Picks the best moves that can be made together, and applies them to an order."""

from hybrid.jit import helper
from hybrid.model.integers import Ints
from hybrid.single.genetic.local_search.moves import MOVE_SIZE, UNUSED, Moves

_TRIES_PER_MOVE = 4  # many of the best moves clash, so more are looked at than are wanted


@helper
def choose_moves(moves: Moves, most: int, slots: Ints, busy: Ints, looked_at: Ints) -> int:
    """Apply up to `most` moves that touch no common block, and return their number.

    `slots` gets the position whose job goes in each slot, or UNUSED. A move that is chosen alone is
    struck off, so that it is not tried twice. `busy` and `looked_at` are scratch space.
    """
    count = len(moves.block)
    chosen = 0
    for slot in range(len(slots)):
        slots[slot] = slot // 2 if slot % 2 else UNUSED
    for position in range(count):
        busy[position] = looked_at[position] = 0
    for _ in range(min(count, _TRIES_PER_MOVE * most)):
        best = -1
        best_gain = 0
        for position in range(count):
            if not looked_at[position] and moves.gain[position] > best_gain:
                best = position
                best_gain = moves.gain[position]
        if best < 0 or chosen == most:
            break
        looked_at[best] = 1
        move = moves.move[best * MOVE_SIZE : (best + 1) * MOVE_SIZE]
        if _touches_busy_block(moves, move, busy):
            continue
        for k in range(0, MOVE_SIZE, 2):
            if move[k] != UNUSED:
                slots[2 * move[k] + 1] = UNUSED
        for k in range(0, MOVE_SIZE, 2):
            if move[k] != UNUSED:
                slots[move[k + 1]] = move[k]
                for block in _blocks_touched(moves, move[k], move[k + 1]):
                    busy[block] = 1
        chosen += 1
        if most == 1:
            moves.gain[best] = 0
    return chosen


@helper
def _touches_busy_block(moves: Moves, move: Ints, busy: Ints) -> bool:
    for k in range(0, MOVE_SIZE, 2):
        if move[k] != UNUSED:
            for block in _blocks_touched(moves, move[k], move[k + 1]):
                if busy[block]:
                    return True
    return False


@helper
def _blocks_touched(moves: Moves, position: int, slot: int) -> tuple[int, int, int]:
    """The block that a job leaves, and those on either side of the slot that it goes to."""
    before = max(0, (slot - 1) // 2)
    after = min(len(moves.block) - 1, slot // 2)
    return moves.block[position], moves.block[before], moves.block[after]
