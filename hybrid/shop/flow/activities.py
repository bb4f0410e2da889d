"""What each mode and each arc uses, and when it may begin if it has the shop to itself."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hybrid.model.integers import Ints
from hybrid.shop.jobs import MANDATORY
from hybrid.shop.lists import ints
from hybrid.shop.problem import ShopProblem
from hybrid.shop.rules.calendar import EVERY_INTERVAL, open_starts, starts_between_outages
from hybrid.shop.rules.resource_table import POWER, Demand

_CACHE_BYTES = 32 * 2**20


class Run(NamedTuple):
    """An amount of a resource, from `first` to `last` ticks after an activity's start."""

    resource: int
    first: int
    last: int
    amount: int
    is_held: bool = False  # through the pauses too


class Activity(NamedTuple):
    """A job in one mode, a changeover or an arc."""

    runs: tuple[Run, ...]
    clock: int = EVERY_INTERVAL


def even_activity(
    length: int, power: int, demands: Iterable[Demand] = (), clock: int = EVERY_INTERVAL
) -> Activity:
    """One that uses the same throughout."""
    return Activity((Run(POWER, 0, length, power), *_runs_of(demands, length)), clock)


def _runs_of(demands: Iterable[Demand], length: int) -> Iterator[Run]:
    return (Run(resource, 0, length, amount, is_held) for resource, amount, is_held in demands)


class Activities:
    """The activities of a shop's modes and arcs.

    Attributes
    ----------
    jobs, first_job
        Each type's number of jobs, and the first of them.
    machines
        Each class's number of machines.
    may_share
        For each mode, whether its job leaves room for another in a batch.
    """

    def __init__(self, problem: ShopProblem) -> None:
        shop = problem.arrays
        self.problem = problem
        self.jobs: Ints = np.bincount(shop.jobs.type_of)
        self.first_job = ints(jobs[0] for jobs in problem.jobs_of_type)
        self.machines = np.diff(shop.classes.member_begin)
        size = shop.batches.size[self.first_job[shop.modes.job_type]]
        self.may_share = size < shop.batches.capacity[shop.modes.machine_class]
        self.of_mode = list(_of_modes(problem))
        self._capacity = shop.resources.capacity.reshape(-1, shop.horizon)
        self._always_there = self._capacity.min(axis=1).tolist()
        self._short_before = lru_cache(1 + _CACHE_BYTES // (8 * shop.horizon))(self._count_short)

    def window_of(self, mode: int) -> tuple[int, int]:
        """That of its job."""
        shop = self.problem.arrays
        job = self.first_job[shop.modes.job_type[mode]]
        return int(shop.jobs.release[job]), int(shop.jobs.deadline[job])

    def starts_of(self, mode: int, window: tuple[int, int] | None = None) -> Ints:
        """The times at which a job may start in one mode, by default within its own window."""
        return self.within_capacity(self.of_mode[mode], self.open_starts(mode, window))

    def open_starts(self, mode: int, window: tuple[int, int] | None = None) -> Ints:
        """`starts_of`, if there were enough of every resource."""
        shop = self.problem.arrays
        duration = shop.modes.duration[mode]
        return open_starts(shop.calendar, mode, duration, window or self.window_of(mode))

    def starts_of_arc(self, machine_class: int, arc: int) -> Ints:
        """The times at which one of a class's arcs may begin."""
        shop = self.problem.arrays
        _, _, time, _, power, _ = self.problem.classes[machine_class].arcs[arc]
        start = np.arange(shop.horizon + 1 - time)
        if not shop.classes.is_off[shop.classes.arc_begin[machine_class] + arc]:
            start = starts_between_outages(shop.calendar, machine_class, time, start)
        if self._leaves_for_good(machine_class, arc):
            start = start[start >= self._busy_until(machine_class)]
        return self.within_capacity(even_activity(time, power), start)

    def _leaves_for_good(self, machine_class: int, arc: int) -> bool:
        """Whether a machine could still get to `proc` before an arc, but not after it."""
        _, graph, arcs, _ = self.problem.classes[machine_class]
        can_work = {graph.proc}
        for _ in range(graph.nodes):
            can_work |= {other.source for other in arcs if other.target in can_work}
        return arcs[arc].source in can_work and arcs[arc].target not in can_work

    def _busy_until(self, machine_class: int) -> int:
        """The earliest end of the last job that must run on a class's one machine; or else 0."""
        shop = self.problem.arrays
        modes = np.flatnonzero(shop.modes.machine_class == machine_class)
        job_type = shop.modes.job_type[modes]
        job = self.first_job[job_type]
        must_run_there = np.diff(shop.modes.begin)[job_type] == 1
        must_run_there &= (shop.jobs.skip_cost[job] == MANDATORY) & (
            self.machines[machine_class] == 1
        )
        ends = shop.jobs.release[job] + shop.modes.duration[modes]
        return int(ends[must_run_there].max(initial=0))

    def sometimes_short(self, activity: Activity) -> list[Run]:
        """Its runs that need more than there is at some time."""
        return [run for run in activity.runs if run.amount > self._always_there[run.resource]]

    def within_capacity(self, activity: Activity, start: Ints) -> Ints:
        """Those of some starts at which there is enough for an activity while it works."""
        ticks_before = self.problem.arrays.calendar.ticks_before[activity.clock :]
        for run in self.sometimes_short(activity):
            short = self._short_before(run.resource, run.amount, activity.clock)
            tick = ticks_before[start]
            start = start[short[tick + run.last] == short[tick + run.first]]
        return start

    def _count_short(self, resource: int, amount: int, clock: int) -> Ints:
        """In how many ticks before each one there is less of a resource."""
        calendar = self.problem.arrays.calendar
        ticks = calendar.ticks_before[clock + self.problem.horizon]
        times = calendar.time_of_tick[clock : clock + ticks]
        return np.append(0, np.cumsum(self._capacity[resource, times] < amount))


def _of_modes(problem: ShopProblem) -> Iterator[Activity]:
    modes = problem.arrays.modes
    lengths, powers = modes.run_length.tolist(), modes.run_power.tolist()
    run_begin = modes.run_begin.tolist()
    for mode, clock in enumerate(problem.arrays.calendar.clock.tolist()):
        runs = []
        done = 0
        for run in range(run_begin[mode], run_begin[mode + 1]):
            runs.append(Run(POWER, done, done + lengths[run], powers[run]))
            done += lengths[run]
        yield Activity((*runs, *_runs_of(problem.demands[mode], done)), clock)
