"""Fills the blocks of a relaxed path with the real jobs."""

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.model.search_state import SearchState
from hybrid.spaces.problem import Problem

_REPAIRS = 150


def offer_packing(
    problem: Problem,
    starts: Ints,
    durations: Ints,
    state: SearchState,
    rng: np.random.Generator,
    stage: str,
    attempts: int,
) -> None:
    """Offer a schedule that fills the path's blocks, or else leave the near misses as seeds."""
    types, order = problem.types, np.argsort(starts)
    starts, ends = starts[order], (starts + durations)[order]
    first = np.flatnonzero(np.append(True, starts[1:] != ends[:-1]))
    lengths = np.add.reduceat(ends - starts, first)
    by_size = np.argsort(lengths, kind="stable")
    begins, lengths = starts[first][by_size], lengths[by_size]
    for attempt in range(attempts):
        # Long jobs go first, since short ones are what fits the remainders.
        liking = types.duration.astype(np.float64) ** (1 + 3 * (attempt % 2))
        taken = np.zeros(len(lengths) * len(liking), np.int64)
        luck = rng.random(4096)
        filled = _pack(types.duration, types.counts, liking, lengths, luck, taken, state.stop)
        if state.stop[0]:
            return
        block, job_type = np.divmod(np.repeat(np.flatnonzero(taken), taken[taken > 0]), len(liking))
        length = types.duration[job_type]
        before = np.cumsum(length) - length
        placed = problem.by_job(
            job_type, begins[block] + before - before[np.searchsorted(block, block)]
        )
        if filled:
            state.offer(placed, stage)
        state.seeds.append(placed)
        if filled:
            return


@helper
def _fill(
    durations: Ints, left: Ints, weight: Floats, length: int, last: Ints, used: Ints, taken: Ints
) -> int:
    """Subset sum, with the heaviest job types first: take the most work that fits, and return it.

    last[s] is the job type that first reached the sum s, and used[s] how many of it that took.
    """
    for total in range(length + 1):
        last[total] = -1
    last[0] = len(left)
    while last[length] < 0:
        job_type = 0
        for other in range(len(left)):
            job_type = other if weight[other] > weight[job_type] else job_type
        if weight[job_type] <= 0:
            break
        weight[job_type] = 0
        for total in range(durations[job_type], length + 1):
            before = total - durations[job_type]
            if last[total] < 0 and last[before] >= 0:
                used[total] = used[before] + 1 if last[before] == job_type else 1
                last[total] = job_type if used[total] <= left[job_type] else -1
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
    counts: Ints,
    liking: Floats,
    lengths: Ints,
    luck: Floats,
    taken: Ints,
    stop: Ints,
) -> bool:
    """Fill the blocks, smallest first; taken[block, job_type] counts the jobs that go in.

    While a block is short, it and two others are emptied and filled again.
    """
    types, blocks = len(counts), len(lengths)
    left, missing, weight = counts.copy(), lengths.copy(), np.empty(types)
    last, used = np.empty(lengths[-1] + 1, np.int64), np.empty(lengths[-1] + 1, np.int64)
    queue = np.empty(blocks + 3, np.int64)
    for block in range(blocks):
        queue[block] = block
    queued, draw = blocks, 0
    for repairs_left in range(_REPAIRS + blocks, -1, -1):
        for block in queue[:queued]:
            if stop[0]:
                return False
            for job_type in range(types):
                draw = (draw + 1) % len(luck)
                weight[job_type] = left[job_type] * liking[job_type] * (0.1 + luck[draw])
            row = taken[block * types :]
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
            for job_type in range(types):
                left[job_type] += taken[block * types + job_type]
                taken[block * types + job_type] = 0
    for job_type in range(types):  # what is left over goes where most is missing
        for _ in range(left[job_type]):
            block = _largest(missing)
            taken[block * types + job_type] += 1
            missing[block] -= durations[job_type]
    return False


@helper
def _largest(values: Ints) -> int:
    best = 0
    for index in range(len(values)):
        best = index if values[index] > values[best] else best
    return best
