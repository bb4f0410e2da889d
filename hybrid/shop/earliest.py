"""A shop's schedule with given machines and batches, and each batch as early as it can run."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hybrid.model.job import predecessors_of
from hybrid.shop.early_placer import EarlyPlacer
from hybrid.shop.lists import zeros
from hybrid.shop.problem import ShopProblem
from hybrid.shop.sequence.sequencer import Sequencer
from hybrid.shop.sequence.terms import can_be_listed, terms_of
from hybrid.shop.timetable import Timetable


class GivenBatch(NamedTuple):
    """Jobs that start together on a machine, and the window that they have beside their own."""

    machine: int
    jobs: list[int]
    start: int  # in the schedule that they come from
    first: int
    last: int


def most_urgent_first(problem: ShopProblem) -> Timetable | None:
    """With no schedule to go by, a dispatching rule chooses the machines and the batches."""
    by_place = defaultdict(list)
    if can_be_listed(problem):
        sequencer = Sequencer(problem, terms_of(problem), 0, zeros(1))
        sequencer.dispatch()
        places = zip(sequencer.best.start.tolist(), sequencer.best.machine.tolist(), strict=True)
        for job, place in enumerate(places):
            by_place[place].append(job)
    batches = [
        GivenBatch(machine, jobs, start, 0, problem.horizon)
        for (start, machine), jobs in sorted(by_place.items())
    ]
    return in_order(problem, batches) if batches or not problem.shop.jobs else None


def by_urgency(problem: ShopProblem, batches: Sequence[GivenBatch]) -> Timetable | None:
    """Of the batches that wait for a machine, the one that has to start first goes first.

    A machine with changeovers keeps the given sequence. It is None if some rule breaks that way.
    """
    placer = EarlyPlacer(problem)
    for batch in _dispatched(placer, batches):
        if not _place(placer, batch):
            return None
    return None if any(_held_too_long(placer)) else _closed(placer)


def in_order(problem: ShopProblem, batches: Sequence[GivenBatch]) -> Timetable | None:
    """In the given sequence. A batch whose successor cannot follow in time keeps its start."""
    staying: set[int] = set()
    while True:
        placer = EarlyPlacer(problem)
        for batch in batches:
            first = batch.first if staying.isdisjoint(batch.jobs) else batch.start
            if not _place(placer, batch._replace(first=first)):
                return None
        too_early = set(_held_too_long(placer))
        if too_early <= staying:
            return None if too_early else _closed(placer)
        staying |= too_early


def _dispatched(placer: EarlyPlacer, batches: Sequence[GivenBatch]) -> Iterator[GivenBatch]:
    """Each must have been placed before the next is chosen."""
    arrays = placer.problem.arrays.jobs
    latest = (arrays.wanted_end - arrays.shortest).tolist()
    later = _successors(placer, batches)
    unplaced_before = [0] * len(batches)
    for index in (index for own in later for index in own):
        unplaced_before[index] += 1
    # For each machine: the batches by when they are ready, and those that are ready by urgency.
    coming = defaultdict[int, list[tuple[int, int]]](list)
    waiting = defaultdict[int, list[tuple[int, int]]](list)
    free_from = placer.builder.free_from

    def announce(index: int) -> None:
        heapq.heappush(coming[batches[index].machine], (_ready(placer, batches[index]), index))

    def next_start(machine: int) -> int:
        return max(free_from[machine], 0 if waiting[machine] else coming[machine][0][0])

    for index in (index for index, count in enumerate(unplaced_before) if not count):
        announce(index)
    while machines := [machine for machine in list(coming) if coming[machine] or waiting[machine]]:
        machine = min(machines, key=next_start)
        now = next_start(machine)
        while coming[machine] and coming[machine][0][0] <= now:
            _, index = heapq.heappop(coming[machine])
            urgency = min(latest[job] for job in batches[index].jobs)
            heapq.heappush(waiting[machine], (urgency, index))
        _, index = heapq.heappop(waiting[machine])
        yield batches[index]
        for successor in later[index]:
            unplaced_before[successor] -= 1
            if not unplaced_before[successor]:
                announce(successor)


def _successors(placer: EarlyPlacer, batches: Sequence[GivenBatch]) -> list[set[int]]:
    batch_of = {job: index for index, batch in enumerate(batches) for job in batch.jobs}
    later: list[set[int]] = [set() for _ in batches]
    last_on: dict[int, int] = {}
    for index, batch in enumerate(batches):
        for earlier in (k for job in batch.jobs for k in placer.shop.jobs[job].after):
            later[batch_of[earlier]] |= {index} - {batch_of[earlier]}
        if placer.machines[batch.machine].changeovers and batch.machine in last_on:
            later[last_on[batch.machine]].add(index)
        last_on[batch.machine] = index
    return later


def _ready(placer: EarlyPlacer, batch: GivenBatch) -> int:
    jobs = [placer.shop.jobs[job] for job in batch.jobs]
    ends = placer.builder.end
    links = [int(ends[earlier]) + lag for job in jobs for earlier, lag, _ in predecessors_of(job)]
    return max([batch.first, *links, *(job.release for job in jobs)])


def _place(placer: EarlyPlacer, batch: GivenBatch) -> bool:
    deadlines = (placer.shop.jobs[job].deadline for job in batch.jobs)
    last = min([batch.last, *(deadline for deadline in deadlines if deadline is not None)])
    return placer.place(batch.machine, batch.jobs, _ready(placer, batch), last)


def _held_too_long(placer: EarlyPlacer) -> Iterator[int]:
    """The jobs that end too long before one that follows them."""
    builder = placer.builder
    for index, job in enumerate(placer.shop.jobs):
        for earlier, _, max_lag in predecessors_of(job):
            if max_lag is not None and builder.start[index] - builder.end[earlier] > max_lag:
                yield earlier


def _closed(placer: EarlyPlacer) -> Timetable | None:
    builder = placer.builder
    for machine, first in enumerate(builder.free_from):
        if (switching := builder.to_the_end(machine, first, builder.room(machine))) is None:
            return None
        builder.close(machine, switching)
    return builder.timetable()
