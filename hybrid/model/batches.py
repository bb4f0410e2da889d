"""What a shop's machines run in a schedule, for the checker. Shares no code with the solver."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hybrid.model.amounts import exact
from hybrid.model.changeover import Changeover
from hybrid.model.errors import InvalidSchedule
from hybrid.model.job import job_label
from hybrid.model.modes import ResolvedMode, mode_on
from hybrid.model.shop import Shop, machine_view
from hybrid.model.values import shown
from hybrid.model.working_hours import Span, WorkingHours, window_fault

_NO_CHANGEOVER = Changeover()


class Batch(NamedTuple):
    """The jobs that start together on one machine. Most often that is one job."""

    machine: str
    jobs: list[int]
    mode: ResolvedMode  # of its longest job
    working: list[Span]  # with a pause between each two
    changeover: Changeover
    changing: list[Span]  # none, if the changeover takes no time

    @property
    def begin(self) -> int:
        """When its changeover begins, or else it starts."""
        return (self.changing or self.working)[0][0]

    @property
    def start(self) -> int:
        """When its jobs start."""
        return self.working[0][0]

    @property
    def end(self) -> int:
        """When its jobs end."""
        return self.working[-1][1]


def batches_of(
    shop: Shop,
    machines: Sequence[str | None],
    starts: Sequence[int | None],
    changeover_starts: Sequence[int | None] | None,
) -> Iterator[Batch]:
    """Machine by machine, in time order. It refuses what breaks a rule of one machine."""
    count = len(shop.jobs)
    if not count == len(machines) == len(starts):
        raise InvalidSchedule(
            f"there are {len(machines)} machines and {len(starts)} start times for {count} jobs"
        )
    begins = [None] * count if changeover_starts is None else changeover_starts
    if len(begins) != count:
        raise InvalidSchedule(f"there are {len(begins)} changeover starts for {count} jobs")
    together = {name: defaultdict[int, dict[int, ResolvedMode]](dict) for name in shop.machines}
    for index, (name, start) in enumerate(zip(machines, starts, strict=True)):
        if name is None and start is None:
            continue
        if name is None or start is None:
            raise InvalidSchedule(f"{job_label(shop, index)} needs both a machine and a start")
        mode = mode_on(shop, shop.jobs[index], name)
        if mode is None:
            raise InvalidSchedule(f"{job_label(shop, index)} cannot run on {shown(name)}")
        together[name][start][index] = mode
    for name, by_start in together.items():
        machine = _Machine(shop, name)
        try:
            yield from [machine.run(start, by_start[start], begins) for start in sorted(by_start)]
        except InvalidSchedule as error:
            raise InvalidSchedule(f"on {shown(name)}: {error}") from None


class _Machine:
    """Runs one batch after another."""

    def __init__(self, shop: Shop, name: str) -> None:
        self.shop = shop
        self.name = name
        self.machine = shop.machines[name]
        self.hours = WorkingHours(machine_view(shop, name))
        self.before: Batch | None = None
        self.first_entry: dict[tuple[str | None, str | None], int] = {}
        for position, entry in enumerate(self.machine.changeovers):
            self.first_entry.setdefault((entry.source, entry.target), position)

    def run(
        self, start: int, modes: dict[int, ResolvedMode], begins: Sequence[int | None]
    ) -> Batch:
        """The next batch, from each of its jobs' modes."""
        jobs = list(modes)
        self._check_fit(jobs)
        longest = max(jobs, key=lambda index: modes[index].duration)  # the first of equals
        mode = modes[longest]
        working = self.hours.pieces(start, mode.duration, mode.longest_pause)
        end = working[-1][1]
        for index in jobs:
            faults = [self.hours.fault(*piece) for piece in working]
            faults += window_fault(self.shop.jobs[index], start, end), self.hours.start_fault(start)
            self._refuse(f"{job_label(self.shop, index)} runs in [{start}, {end})", faults)
        changeover = self._changeover_to(self.shop.jobs[longest].family)
        changing = []
        if changeover.time:
            begin = begins[longest]
            if begin is None:
                begin = self.hours.begin_before(start, changeover.time)
            changing = self.hours.pieces(begin, changeover.time, mode.longest_pause)
            self._check_changeover(longest, changing, start)
        batch = Batch(self.name, jobs, mode, working, changeover, changing)
        if self.before and self.before.end > batch.begin:
            what = "the changeover of " if self.before.end <= start else ""
            labels = job_label(self.shop, self.before.jobs[0]), job_label(self.shop, longest)
            raise InvalidSchedule(f"{labels[0]} overlaps {what}{labels[1]}")
        self.before = batch
        return batch

    def _check_fit(self, jobs: list[int]) -> None:
        if len(jobs) == 1:
            return
        first, second = (job_label(self.shop, index) for index in jobs[:2])
        capacity = self.machine.capacity
        if capacity is None:
            raise InvalidSchedule(f"{first} overlaps {second}")
        if len({self.shop.jobs[index].family for index in jobs}) > 1:
            raise InvalidSchedule(f"the batch of {first} has jobs of different families")
        if sum(exact(self.shop.jobs[index].size or capacity) for index in jobs) > exact(capacity):
            raise InvalidSchedule(f"the batch of {first} is larger than the capacity of {capacity}")

    def _changeover_to(self, family: str | None) -> Changeover:
        """The first entry that fits. Here None is both no family, and any family in an entry."""
        if self.before:
            before = self.shop.jobs[self.before.jobs[0]].family
        elif (before := self.machine.initial_family) is None:
            return _NO_CHANGEOVER
        fitting: list[tuple[str | None, str | None]]
        if before == family:
            fitting = [] if family is None else [(before, family)]
        else:
            fitting = [(before, family), (before, None), (None, family), (None, None)]
        positions = [self.first_entry[key] for key in fitting if key in self.first_entry]
        return self.machine.changeovers[min(positions)] if positions else _NO_CHANGEOVER

    def _check_changeover(self, job: int, changing: list[Span], start: int) -> None:
        begin, end = changing[0][0], changing[-1][1]
        faults = [self.hours.fault(*piece) for piece in changing]
        faults += [self.hours.start_fault(first, last - first) for first, last in changing]
        faults.append(window_fault(self.shop.jobs[job], begin, end))
        faults.append(f"but the job starts at {start}" if end > start else None)
        self._refuse(
            f"the changeover of {job_label(self.shop, job)} is in [{begin}, {end})", faults
        )

    def _refuse(self, what: str, faults: list[str | None]) -> None:
        for fault in filter(None, faults):
            raise InvalidSchedule(f"{what}, {fault}")
