"""All that the classes of machines can run: single jobs, and batches."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hybrid.model.integers import Ints
from hybrid.shop.columns import JobSets
from hybrid.shop.flow.activities import Activities
from hybrid.shop.lists import begins, ints, ranges
from hybrid.shop.rules.batches import JobSet, exact_sets, shared_sets

_COLUMNS_FOR_A_SET = 100  # a set takes about as long to make as so many columns


class Work(NamedTuple):
    """A set of jobs in the mode of their leader, with the window that they have in common."""

    mode: int
    job_set: int
    release: int
    deadline: int
    most_starts: int


class Works:
    """Each class's works, and their sets.

    Attributes
    ----------
    is_exact
        Whether the sets are the real batches. If those need more than `most_columns` columns, each
        job pays its share of a batch.
    """

    def __init__(self, activities: Activities, most_columns: int, stop: Ints) -> None:
        self.activities = activities
        self._shop = activities.problem.arrays
        self.is_exact = self._collect(self._batches(exactly=True), most_columns, stop)
        if not self.is_exact:
            self._collect(self._batches(exactly=False), np.inf, stop)
        entries = [entry for of_set in self._numbers for entry in of_set]
        self.sets = JobSets(
            begin=begins(self._numbers),
            job_type=ints(job_type for job_type, _ in entries),
            amount=np.array([amount for _, amount in entries], float),
        )

    def number_of(self, jobs: Iterable[int]) -> int:
        """The set of a real batch."""
        return self._numbers[self._entries((job, 1) for job in jobs)]

    def timing_costs(self, job_set: Ints, start: Ints, end: Ints) -> Ints:
        """What the jobs of some sets pay for ending late, and for not starting as planned."""
        jobs = self._shop.jobs
        costs = np.zeros_like(start)
        if not (jobs.late_cost.any() or jobs.move_cost.any()):
            return costs
        which, entry = ranges(self.sets.begin[job_set], self.sets.begin[job_set + 1])
        job = self.activities.first_job[self.sets.job_type[entry]]
        cost = jobs.late_cost[job] * np.maximum(0, end[which] - jobs.due[job])
        cost += jobs.move_cost[job] * (start[which] != jobs.planned_start[job])
        if not self.is_exact:
            shares = np.minimum(cost * self.sets.amount[entry], self.activities.problem.ceiling)
            cost = shares.astype(np.int64)
        np.add.at(costs, which, cost)
        return costs

    def _collect(self, batches: Iterator[JobSet], most_columns: float, stop: Ints) -> bool:
        """Start afresh with the jobs that run alone. Return whether all batches were added."""
        activities = self.activities
        jobs, modes = self._shop.jobs, self._shop.modes
        self.of_class: list[list[Work]] = [[] for _ in activities.machines]
        self._numbers: dict[tuple[tuple[int, float], ...], int] = {
            ((job_type, 1),): job_type for job_type in range(len(activities.jobs))
        }
        for mode in np.flatnonzero(~activities.may_share).tolist():
            self._add(mode, int(modes.job_type[mode]), *activities.window_of(mode))
        columns = 0
        for mode, amounts in batches:
            job_set = self._numbers.setdefault(self._entries(amounts.items()), len(self._numbers))
            release = max((int(jobs.release[job]) for job in amounts), default=0)
            deadline = min((int(jobs.deadline[job]) for job in amounts), default=self._shop.horizon)
            columns += _COLUMNS_FOR_A_SET + self._add(mode, job_set, release, deadline).most_starts
            if columns > most_columns or stop[0]:
                return False
        return True

    def _add(self, mode: int, job_set: int, release: int, deadline: int) -> Work:
        modes = self._shop.modes
        most_starts = max(0, deadline - release - int(modes.duration[mode]) + 1)
        work = Work(mode, job_set, release, deadline, most_starts)
        if most_starts:
            self.of_class[modes.machine_class[mode]].append(work)
        return work

    def _entries(self, amounts: Iterable[tuple[int, float]]) -> tuple[tuple[int, float], ...]:
        return tuple(sorted((int(self._shop.jobs.type_of[job]), amount) for job, amount in amounts))

    def _batches(self, exactly: bool) -> Iterator[JobSet]:
        shop = self._shop
        activities = self.activities
        for number in np.flatnonzero(shop.batches.capacity).tolist():
            sharing = np.flatnonzero(activities.may_share & (shop.modes.machine_class == number))
            jobs = activities.first_job[shop.modes.job_type[sharing]]
            mode_by_job = dict(zip(jobs.tolist(), sharing.tolist(), strict=True))
            terms = shop.batches, shop.jobs, shop.modes, number, mode_by_job
            if exactly:
                yield from exact_sets(*terms)
            else:
                shapes = zip(activities.of_mode, shop.calendar.closed_row.tolist(), strict=True)
                yield from shared_sets(*terms, list(shapes))
