"""Fills the blocks of a relaxed path with the real jobs, by randomised subset sums.

A *block* is an unbroken run of work. Where jobs differ in duration alone, any way to fill the
blocks exactly costs what the path does.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.single.search_state import SearchState
from hybrid.spaces.problem import Problem

_REPAIRS = 150  # more find more packings, but delay the other stages when there is none
_RANDOM_NUMBERS = 4096  # drawn ahead, since a kernel has no generator; they are used in a cycle
_REFILLED_BLOCKS = 3  # in one repair; more can exchange more jobs, but each costs a subset sum
# Long jobs go first, since short ones fit the remainders. A job type's priority is its duration to
# one of these powers, in turn. A higher power keeps closer to that order.
_PRIORITY_POWERS = (1, 4)
_LEAST_RANDOM_FACTOR = 0.1  # on a priority; a higher one makes the order of job types vary less


class Blocks(NamedTuple):
    """Where each block begins and how long it is, the shortest first."""

    begins: Ints
    lengths: Ints


class _Unpacked(NamedTuple):
    """For each job type: its duration, its jobs that are in no block, and how soon it is tried."""

    durations: Ints
    left: Ints
    priority: Floats


def find_blocks(starts: Ints, durations: Ints) -> Blocks:
    """The blocks that the jobs of a path form."""
    order = np.argsort(starts)
    ends = (starts + durations)[order]
    starts = starts[order]
    first = np.flatnonzero(np.append(True, starts[1:] != ends[:-1]))
    lengths = np.add.reduceat(ends - starts, first)
    by_size = np.argsort(lengths, kind="stable")
    return Blocks(begins=starts[first][by_size], lengths=lengths[by_size])


def offer_packing(
    problem: Problem,
    blocks: Blocks,
    state: SearchState,
    rng: np.random.Generator,
    stage: str,
    attempts: int,
) -> None:
    """Offer a schedule that fills the blocks, or else leave the near misses as seeds."""
    types = problem.types
    type_count = len(types.counts)
    for attempt in range(attempts):
        power = _PRIORITY_POWERS[attempt % len(_PRIORITY_POWERS)]
        priority = types.duration.astype(np.float64) ** power
        unpacked = _Unpacked(durations=types.duration, left=types.counts.copy(), priority=priority)
        taken = np.zeros(len(blocks.lengths) * type_count, np.int64)
        filled = _pack(unpacked, blocks.lengths, rng.random(_RANDOM_NUMBERS), taken, state.stop)
        if state.stop[0]:
            return
        cell_of_job = np.repeat(np.flatnonzero(taken), taken[taken > 0])
        block, job_type = np.divmod(cell_of_job, type_count)
        work_before = np.cumsum(types.duration[job_type]) - types.duration[job_type]
        offset_in_block = work_before - work_before[np.searchsorted(block, block)]
        starts = problem.by_job(job_type, blocks.begins[block] + offset_in_block)
        if filled:
            state.offer(starts, stage)
        state.seeds.append(starts)
        if filled:
            return


@helper
def _fill(
    unpacked: _Unpacked, weight: Floats, length: int, last: Ints, used: Ints, taken: Ints
) -> int:
    """Take the most work that fits, and return it: a subset sum, the highest `weight` first.

    last[s] is the job type that first reached the sum s, and used[s] how many of it that took.
    """
    durations = unpacked.durations
    left = unpacked.left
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
def _pack(unpacked: _Unpacked, lengths: Ints, randoms: Floats, taken: Ints, stop: Ints) -> bool:
    """Fill the blocks, smallest first; taken[block, job_type] counts the jobs that go in.

    While a block is not full, the one that misses most and some random others are emptied and
    filled again.
    """
    left = unpacked.left
    type_count = len(unpacked.left)
    blocks = len(lengths)
    missing = lengths.copy()
    weight = np.empty(type_count)
    last = np.empty(lengths[-1] + 1, np.int64)
    used = np.empty(lengths[-1] + 1, np.int64)
    queue = np.empty(blocks + _REFILLED_BLOCKS, np.int64)
    for block in range(blocks):
        queue[block] = block
    queued = blocks
    draw = 0
    for repairs_left in range(_REPAIRS + blocks, -1, -1):
        for block in queue[:queued]:
            if stop[0]:
                return False
            for job_type in range(type_count):
                draw = (draw + 1) % len(randoms)
                random_factor = _LEAST_RANDOM_FACTOR + randoms[draw]
                weight[job_type] = left[job_type] * unpacked.priority[job_type] * random_factor
            row = taken[block * type_count :]
            missing[block] -= _fill(unpacked, weight, missing[block], last, used, row)
        if not missing[_argmax(missing)]:
            return True
        if not repairs_left:
            break
        queued = _REFILLED_BLOCKS
        for turn in range(queued):
            draw = (draw + 1) % len(randoms)
            block = int(randoms[draw] * blocks) if turn else _argmax(missing)
            queue[turn] = block
            missing[block] = lengths[block]
            for job_type in range(type_count):
                left[job_type] += taken[block * type_count + job_type]
                taken[block * type_count + job_type] = 0
    for job_type in range(type_count):  # what is left over goes where most is missing
        for _ in range(left[job_type]):
            block = _argmax(missing)
            taken[block * type_count + job_type] += 1
            missing[block] -= unpacked.durations[job_type]
    return False


@helper
def _argmax(values: Ints) -> int:
    best = 0
    for index in range(len(values)):
        best = index if values[index] > values[best] else best
    return best
