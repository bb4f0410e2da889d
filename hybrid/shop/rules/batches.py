"""Batches: jobs of one family that start together on a machine with a capacity.

In the search, a batch is one entry of a machine's order, and its jobs form a ring. A job or a batch
that is put back may join another that has room.

The ILP has a column for each set of jobs that fits, at each start. If those would be too many, the
bound lets each job pay its share of a batch by size: a column then runs as many copies of one job
as would fill the machine, beside a job that is at least as long.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.amounts import common_unit, exact
from hybrid.model.integers import Ints
from hybrid.model.job import Job
from hybrid.model.machine import Machine
from hybrid.model.modes import modes_of
from hybrid.model.shop import Shop
from hybrid.model.shop_validation import sizes_of
from hybrid.shop.jobs import NO_JOB, NO_MODE, Jobs, Modes, mode_of
from hybrid.shop.lists import ints
from hybrid.shop.rules.rule import Rule
from hybrid.shop.timetable import UNPLACED

_FILLS_ANY = 2**50  # the size of a job that has none; more than all sizes together


class BatchRule(Rule):
    """A batch runs as its leader does, and all its jobs end when it ends."""

    fields = {Machine: {"capacity"}, Job: {"size", "family"}}


@by_reference
class Batches(NamedTuple):
    """Sizes and capacities in whole numbers."""

    capacity: Ints  # by class; 0 if it runs no batches
    size: Ints  # by job


def jobs_that_may_share(shop: Shop) -> Iterator[int]:
    """Those that leave room on one of their machines."""
    for index, job in enumerate(shop.jobs):
        if job.size is not None:
            capacities = (shop.machines[name].capacity or 0 for name in modes_of(shop, job))
            if job.size < max(capacities, default=0):
                yield index


def build_batches(shop: Shop, classes: Sequence[Machine]) -> Batches:
    """From one machine of each class."""
    sizes = sizes_of(shop)
    unit = common_unit("the sizes", sizes)
    whole = {size: int(exact(size) / unit) for size in sizes}
    total = sum(whole[job.size] for job in shop.jobs if job.size is not None)
    capacity = ints(min(total, exact(machine.capacity or 0) // unit) for machine in classes)
    return Batches(
        capacity=np.where(capacity < 2 * min(whole.values(), default=0), 0, capacity),
        size=ints(_FILLS_ANY if job.size is None else whole[job.size] for job in shop.jobs),
    )


def rings_of(machine: Ints, start: Ints) -> Ints:
    """For each job, the next in the ring of those that start with it on its machine."""
    order = np.lexsort((start, machine))
    is_first = np.ones(len(order), bool)
    is_first[1:] = (np.diff(machine[order]) != 0) | (np.diff(start[order]) != 0)
    is_first |= machine[order] == UNPLACED
    next_member = np.empty_like(order)
    next_member[order] = np.roll(order, -1)
    next_member[order[np.roll(is_first, -1)]] = order[is_first]
    return next_member


@routine
def leader_of(
    batches: Batches, jobs: Jobs, modes: Modes, next_member: Ints, job: int, machine_class: int
) -> int:
    """The leader of a job's ring on a class, or `NO_JOB` if they cannot run there together."""
    leader = NO_JOB
    longest = 0
    size = 0
    member = job
    while True:
        mode = mode_of(jobs, modes, member, machine_class)
        if mode == NO_MODE or jobs.family[member] != jobs.family[job]:
            return NO_JOB
        if modes.duration[mode] > longest or (modes.duration[mode] == longest and member < leader):
            leader = member
            longest = modes.duration[mode]
        size += batches.size[member]
        if size > batches.capacity[machine_class] and next_member[job] != job:
            return NO_JOB
        member = next_member[member]
        if member == job:
            return leader


@helper
def window_of(jobs: Jobs, next_member: Ints, job: int) -> tuple[int, int]:
    """What the windows in a job's ring have in common."""
    release, deadline = jobs.release[job], jobs.deadline[job]
    member = next_member[job]
    while member != job:
        release, deadline = max(release, jobs.release[member]), min(deadline, jobs.deadline[member])
        member = next_member[member]
    return release, deadline


@helper
def join_or_part(next_member: Ints, one: int, other: int) -> None:
    """Join the rings of two jobs. Done again with the same jobs, it parts them as they were."""
    next_member[one], next_member[other] = next_member[other], next_member[one]


@helper
def leave_ring(next_member: Ints, job: int) -> None:
    """Make a job a ring of its own."""
    before = job
    while next_member[before] != job:
        before = next_member[before]
    join_or_part(next_member, before, job)


class JobSet(NamedTuple):
    """What a column runs: how much of each job, and the mode in which their batch runs."""

    mode: int
    amounts: Mapping[int, float]  # by job


def exact_sets(
    batches: Batches, jobs: Jobs, modes: Modes, machine_class: int, mode_by_job: Mapping[int, int]
) -> Iterator[JobSet]:
    """Each set of jobs that can run together on a class. There may be very many."""
    sizes, releases, deadlines = (
        batches.size.tolist(),
        jobs.release.tolist(),
        jobs.deadline.tolist(),
    )
    capacity = int(batches.capacity[machine_class])
    for members in _by_family(jobs, modes, mode_by_job):
        for position, leader in enumerate(members):
            mode = mode_by_job[leader]
            duration = int(modes.duration[mode])
            pending = [([leader], members[position + 1 :])]
            while pending:
                chosen, others = pending.pop()
                yield JobSet(mode, dict.fromkeys(chosen, 1))
                room = capacity - sum(sizes[job] for job in chosen)
                first = max(releases[job] for job in chosen)
                last = min(deadlines[job] for job in chosen)
                fitting = [
                    job
                    for job in others
                    if sizes[job] <= room
                    and min(last, deadlines[job]) - max(first, releases[job]) >= duration
                ]
                pending += [([*chosen, job], fitting[k + 1 :]) for k, job in enumerate(fitting)]


def shared_sets(
    batches: Batches,
    jobs: Jobs,
    modes: Modes,
    machine_class: int,
    mode_by_job: Mapping[int, int],
    shapes: Sequence[Hashable],
) -> Iterator[JobSet]:
    """Sets of which each real batch is a convex combination. Modes of one shape run alike."""
    capacity = int(batches.capacity[machine_class])
    for members in _by_family(jobs, modes, mode_by_job):
        leaders: dict[Hashable, int] = {}
        for job in sorted(members, key=jobs.own_release.__getitem__):
            leaders.setdefault(shapes[mode_by_job[job]], mode_by_job[job])
        for mode in leaders.values():
            yield JobSet(mode, {})
            for job in members:
                if modes.duration[mode_by_job[job]] <= modes.duration[mode]:
                    yield JobSet(mode, {job: capacity / int(batches.size[job])})


def _by_family(jobs: Jobs, modes: Modes, mode_by_job: Mapping[int, int]) -> list[list[int]]:
    """Each family's jobs, in the order in which they would lead a batch."""
    families = defaultdict(list)
    for job in sorted(mode_by_job, key=lambda job: (-modes.duration[mode_by_job[job]], job)):
        families[jobs.family[job]].append(job)
    return list(families.values())
