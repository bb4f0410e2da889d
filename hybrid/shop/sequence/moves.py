"""Changes a list: the order of two jobs, or a job's machine.

A job's *critical path* is its blocker, that job's blocker, and so on. A *block* is a part of that
path whose jobs compete. Only a change on its path lets a job start sooner.
"""

from typing import NamedTuple

from hybrid.common.random_numbers import random_below, random_share
from hybrid.jit import helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays, mode_on
from hybrid.shop.jobs import NO_JOB, NO_MODE
from hybrid.shop.sequence.schedule import ListSchedule

# The chances of the moves, and their sizes. All were set by trial.
_CRITICAL = 0.7
_NEW_MACHINE = 0.4
_TO_BLOCK_END = 0.5
_EXCHANGE = 0.5
_LONGEST_SHIFT = 30.0  # positions in the list, for each machine


class Move(NamedTuple):
    """A job goes just beyond another in the list, or the two are exchanged."""

    job: int
    other: int
    machine: int  # the job's, afterwards
    is_exchange: bool


@by_reference
class Mover(NamedTuple):
    """The schedule from which moves are drawn, and their memory."""

    shop: ShopArrays
    schedule: ListSchedule
    position: Ints  # by job
    rng: Ints
    path: Ints
    is_moving: Ints  # by job
    is_held_back: Ints  # by machine


@routine
def draw_move(mover: Mover, count: int) -> Move:
    """Mostly one on the critical path of a late job."""
    schedule = mover.schedule
    is_any_late = schedule.overrun[count] > 0 or schedule.delay_cost[count] > 0
    job = schedule.order[random_below(mover.rng, count)]
    late = _late_job(mover, count)
    if schedule.overrun[count]:
        back = int(count ** random_share(mover.rng) * random_share(mover.rng))
        job = schedule.order[max(0, mover.position[late] - back)]
    if is_any_late and random_share(mover.rng) < _CRITICAL:
        length = _follow_blockers(mover, late)
        index = random_below(mover.rng, length)
        job = mover.path[index]
        other = _other_in_block(mover, index, length)
        has_choice = _random_machine(mover, job) != schedule.machine[job]
        if other != job and not (has_choice and random_share(mover.rng) < _NEW_MACHINE):
            return Move(job, other, schedule.machine[job], False)
    machine = _random_machine(mover, job)
    other = _neighbour_on(mover, job, machine, count)
    may_exchange = mode_on(mover.shop, other, schedule.machine[job]) != NO_MODE
    may_exchange &= other != job
    return Move(job, other, machine, may_exchange and random_share(mover.rng) < _EXCHANGE)


@helper
def _late_job(mover: Mover, count: int) -> int:
    """Each is drawn by its overrun, or, if there is none, by the cost of its delay."""
    schedule = mover.schedule
    total = schedule.overrun if schedule.overrun[count] else schedule.delay_cost
    drawn = random_share(mover.rng) * total[count]
    first, last = 0, count - 1
    while first < last:
        middle = (first + last) // 2
        if total[middle + 1] < drawn:
            first = middle + 1
        else:
            last = middle
    return int(schedule.order[first])


@helper
def _follow_blockers(mover: Mover, job: int) -> int:
    """Fill `path` from a job backwards, and return its length."""
    length = 0
    while True:
        mover.path[length] = job
        length += 1
        blocker = mover.schedule.blocker[job]
        if blocker == NO_JOB or mover.position[blocker] >= mover.position[job]:
            return length
        job = blocker


@helper
def _other_in_block(mover: Mover, index: int, length: int) -> int:
    """A job of the same block, mostly its first or its last. It is the job itself, if alone."""
    competes = mover.schedule.competes
    first = last = index
    while first > 0 and competes[mover.path[first - 1]]:
        first -= 1
    while last + 1 < length and competes[mover.path[last]]:
        last += 1
    if first == last:
        return int(mover.path[index])
    if first < index < last and random_share(mover.rng) < _TO_BLOCK_END:
        return int(mover.path[first if random_below(mover.rng, 2) else last])
    other = first + random_below(mover.rng, last - first)
    return int(mover.path[other + (other >= index)])


@helper
def _random_machine(mover: Mover, job: int) -> int:
    """Of two that are drawn, the one on which the job is shorter."""
    modes = mover.shop.modes
    classes = mover.shop.classes
    first = modes.begin[mover.shop.jobs.type_of[job]]
    count = modes.begin[mover.shop.jobs.type_of[job] + 1] - first
    mode, other = first + random_below(mover.rng, count), first + random_below(mover.rng, count)
    if modes.duration[other] < modes.duration[mode]:
        mode = other
    first = classes.member_begin[modes.machine_class[mode]]
    count = classes.member_begin[modes.machine_class[mode] + 1] - first
    return int(classes.members[first + random_below(mover.rng, count)])


@helper
def _neighbour_on(mover: Mover, job: int, machine: int, count: int) -> int:
    """A job on a machine that another could pass within its window; or else that job itself."""
    schedule = mover.schedule
    jobs = mover.shop.jobs
    step = 2 * random_below(mover.rng, 2) - 1
    passed = int(_LONGEST_SHIFT ** (random_share(mover.rng) ** 2))
    if machine != schedule.machine[job]:
        passed -= random_below(mover.rng, 2)
    found = job
    position = mover.position[job] + step
    while passed and 0 <= position < count:
        other = schedule.order[position]
        if schedule.machine[other] == machine:
            is_too_early = step < 0 and schedule.end[other] <= jobs.release[job]
            is_too_late = step > 0 and schedule.start[other] >= jobs.deadline[job]
            if (is_too_early or is_too_late) and not schedule.is_left_out[job]:
                break
            found = other
            passed -= 1
        position += step
    return found


@routine
def make_move(mover: Mover, move: Move, target: ListSchedule) -> bool:
    """Change a copy of the mover's list. False if the links forbid the move."""
    here, there = mover.position[move.job], mover.position[move.other]
    target.machine[move.job] = move.machine
    if not move.is_exchange:
        if here == there:
            return bool(move.machine != mover.schedule.machine[move.job])
        return _shift(mover, here, there, target.order)
    target.machine[move.other] = mover.schedule.machine[move.job]
    first, last = min(here, there), max(here, there)
    links = mover.shop.links
    goes_later, goes_earlier = target.order[first], target.order[last]
    may_pass = True
    for link in links.out[links.out_begin[goes_later] : links.out_begin[goes_later + 1]]:
        may_pass &= not first < mover.position[links.later[link]] <= last
    for link in range(links.into_begin[goes_earlier], links.into_begin[goes_earlier + 1]):
        may_pass &= mover.position[links.earlier[link]] < first
    if may_pass:
        target.order[first], target.order[last] = goes_earlier, goes_later
    return may_pass or move.machine != mover.schedule.machine[move.job]


@helper
def _shift(mover: Mover, here: int, there: int, order: Ints) -> bool:
    """Move a job just beyond another position, with the jobs in between that it must not pass.

    Those are the ones that are linked to a moving job, or share a machine with one. So no other
    machine's order changes.
    """
    schedule = mover.schedule
    step = 1 if there > here else -1
    moving = 0
    for position in range(here, there + step, step):
        job = schedule.order[position]
        machine = schedule.machine[job]
        follows = position != there and mover.is_held_back[machine]
        if position == here or follows or _is_linked_to_a_moving_job(mover, job, step):
            mover.is_moving[job] = 1
            mover.is_held_back[machine] |= position != here
            mover.path[moving] = job
            moving += 1
        else:
            order[position - step * moving] = job
    is_possible = not mover.is_moving[schedule.order[there]]
    for index in range(moving):
        job = mover.path[index]
        order[there - step * (moving - 1 - index)] = job
        mover.is_moving[job] = mover.is_held_back[schedule.machine[job]] = 0
    return is_possible


@helper
def _is_linked_to_a_moving_job(mover: Mover, job: int, step: int) -> bool:
    links = mover.shop.links
    is_linked = False
    if step > 0:
        for link in range(links.into_begin[job], links.into_begin[job + 1]):
            is_linked |= mover.is_moving[links.earlier[link]] == 1
    else:
        for link in links.out[links.out_begin[job] : links.out_begin[job + 1]]:
            is_linked |= mover.is_moving[links.later[link]] == 1
    return is_linked
