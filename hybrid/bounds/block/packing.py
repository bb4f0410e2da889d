"""Fills the blocks of a relaxed path with the real jobs."""

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.model.search_state import Board
from hybrid.spaces.problem import Problem

_REPAIRS = 150


def offer_packing(
    problem: Problem,
    starts: Ints,
    durations: Ints,
    board: Board,
    rng: np.random.Generator,
    stage: str,
    attempts: int,
) -> None:
    """Offer a schedule that fills the path's blocks, or else leave the near misses as seeds."""
    kinds, order = problem.kinds, np.argsort(starts)
    starts, ends = starts[order], (starts + durations)[order]
    first = np.flatnonzero(np.append(True, starts[1:] != ends[:-1]))
    lengths = np.add.reduceat(ends - starts, first)
    by_size = np.argsort(lengths, kind="stable")
    begins, lengths = starts[first][by_size], lengths[by_size]
    for attempt in range(attempts):
        # Long jobs go first, since short ones are what fits the remainders.
        liking = kinds.duration.astype(np.float64) ** (1 + 3 * (attempt % 2))
        taken = np.zeros(len(lengths) * len(liking), np.int64)
        luck = rng.random(4096)
        filled = _pack(kinds.duration, kinds.copies, liking, lengths, luck, taken, board.stop)
        if board.stop[0]:
            return
        block, kind = np.divmod(np.repeat(np.flatnonzero(taken), taken[taken > 0]), len(liking))
        length = kinds.duration[kind]
        before = np.cumsum(length) - length
        placed = problem.by_job(
            kind, begins[block] + before - before[np.searchsorted(block, block)]
        )
        if filled:
            board.offer(placed, stage)
        board.seeds.append(placed)
        if filled:
            return


@helper
def _fill(
    durations: Ints, left: Ints, weight: Floats, length: int, last: Ints, used: Ints, taken: Ints
) -> int:
    """Subset sum, with the heaviest kinds first: take the most work that fits, and return it.

    last[s] is the kind that first reached the sum s, and used[s] how many of it that took.
    """
    for total in range(length + 1):
        last[total] = -1
    last[0] = len(left)
    while last[length] < 0:
        kind = 0
        for other in range(len(left)):
            kind = other if weight[other] > weight[kind] else kind
        if weight[kind] <= 0:
            break
        weight[kind] = 0
        for total in range(durations[kind], length + 1):
            before = total - durations[kind]
            if last[total] < 0 and last[before] >= 0:
                used[total] = used[before] + 1 if last[before] == kind else 1
                last[total] = kind if used[total] <= left[kind] else -1
    while last[length] < 0:
        length -= 1
    total = length
    while total:
        taken[last[total]] += 1
        left[last[total]] -= 1
        total -= durations[last[total]]
    return length


@kernel
def _pack(
    durations: Ints,
    copies: Ints,
    liking: Floats,
    lengths: Ints,
    luck: Floats,
    taken: Ints,
    stop: Ints,
) -> bool:
    """Fill the blocks, smallest first; taken[block, kind] counts the jobs that go in.

    While a block is short, it and two others are emptied and filled again.
    """
    kinds, blocks = len(copies), len(lengths)
    left, missing, weight = copies.copy(), lengths.copy(), np.empty(kinds)
    last, used = np.empty(lengths[-1] + 1, np.int64), np.empty(lengths[-1] + 1, np.int64)
    queue = np.empty(blocks + 3, np.int64)
    for block in range(blocks):
        queue[block] = block
    queued, draw = blocks, 0
    for repairs_left in range(_REPAIRS + blocks, -1, -1):
        for block in queue[:queued]:
            if stop[0]:
                return False
            for kind in range(kinds):
                draw = (draw + 1) % len(luck)
                weight[kind] = left[kind] * liking[kind] * (0.1 + luck[draw])
            row = taken[block * kinds :]
            missing[block] -= _fill(durations, left, weight, missing[block], last, used, row)
        if not missing[_largest(missing)]:
            return True
        if not repairs_left:
            break
        queued = 3
        for turn in range(queued):
            draw = (draw + 1) % len(luck)
            block = queue[turn] = int(luck[draw] * blocks) if turn else _largest(missing)
            missing[block] = lengths[block]
            for kind in range(kinds):
                left[kind] += taken[block * kinds + kind]
                taken[block * kinds + kind] = 0
    for kind in range(kinds):  # what is left over goes where most is missing
        for _ in range(left[kind]):
            block = _largest(missing)
            taken[block * kinds + kind] += 1
            missing[block] -= durations[kind]
    return False


@helper
def _largest(values: Ints) -> int:
    best = 0
    for index in range(len(values)):
        best = index if values[index] > values[best] else best
    return best
