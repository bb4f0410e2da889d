"""A shop as a flow through time: every way to begin a job or an arc, for each class of machines.

The nodes are those of each class's interval-state graph. The machines of a class share one flow,
with one unit for each.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from hybrid.model.integers import Ints
from hybrid.shop.columns import NO_JOB, Columns, Profiles, joined, taken
from hybrid.shop.lists import begins, ints
from hybrid.shop.problem import ShopProblem
from hybrid.shop.rules.calendar import open_starts, starts_between_outages
from hybrid.shop.rules.rule import POWER
from hybrid.shop.rules.skips import skip_columns, skip_flows

_CACHE_BYTES = 32 * 2**20


class Flow:
    """Numbers the nodes of all classes, and makes columns between them.

    Attributes
    ----------
    sources, sinks, supply
        Each flow's first and last node, and its units. The classes' come first, then the `skips`.
    jobs, first_job
        Each type's number of jobs, and the first of them.
    profiles
        First each mode's, and from `first_arc_profile` on each arc's. The last is empty.
    """

    def __init__(self, problem: ShopProblem) -> None:
        shop = problem.arrays
        classes = shop.classes
        every_class = np.arange(len(classes.nodes))
        self.problem = problem
        self.jobs: Ints = np.bincount(shop.jobs.type_of)
        self.first_job = ints(jobs[0] for jobs in problem.jobs_of_type)
        self.machines = np.diff(classes.member_begin)
        self.class_of_arc = np.repeat(every_class, np.diff(classes.arc_begin))
        self.per_class = (shop.horizon + 1) * classes.most_nodes
        self.first_skip_node = len(every_class) * self.per_class
        self.skips = skip_flows(shop.jobs.skip_cost[self.first_job], self.first_skip_node)
        self.node_count = self.first_skip_node + 2 * len(self.skips.source)
        self.sources = np.append(self.node(every_class, 0, classes.start), self.skips.source)
        self.sinks = np.append(self.node(every_class, shop.horizon, classes.end), self.skips.sink)
        self.supply = np.append(self.machines, self.jobs[self.skips.job_type])
        self.first_arc_profile = len(shop.modes.duration)
        self.profiles = _profiles(problem)
        capacity = shop.resources.capacity.reshape(-1, shop.horizon)
        self._always_there = capacity.min(axis=1).tolist()
        # For an amount of a resource: in how many intervals before each time there is less.
        self._short_before = lru_cache(1 + _CACHE_BYTES // (8 * shop.horizon))(
            lambda resource, amount: np.append(0, np.cumsum(capacity[resource] < amount))
        )

    def node(self, machine_class: Any, time: Any, node: Any) -> Any:
        """A node's number. Every column leads to a higher one."""
        return machine_class * self.per_class + time * self.problem.arrays.classes.most_nodes + node

    def time_of(self, node: Any) -> Any:
        """The time of each node."""
        return node % self.per_class // self.problem.arrays.classes.most_nodes

    def flow_of(self, node: Any) -> Any:
        """The flow of each node. That of a class has the class's number."""
        of_skips = len(self.machines) + (node - self.first_skip_node) // 2
        return np.where(node < self.first_skip_node, node // self.per_class, of_skips)

    @property
    def most_columns(self) -> int:
        """How many columns there are at most."""
        shop = self.problem.arrays
        job = self.first_job[shop.modes.job_type]
        starts = shop.jobs.deadline[job] - shop.jobs.release[job] - shop.modes.duration + 1
        return int(np.maximum(0, starts).sum()) + len(shop.classes.time) * (shop.horizon + 1)

    def all_columns(self, stop: Ints) -> Columns:
        """All that are allowed on their own, sorted by head. They are incomplete after a stop."""
        shop = self.problem.arrays
        by_arc = list(map(self._starts_of_arc, range(len(shop.classes.time))))
        by_mode = [self.starts_of(mode) for mode in range(self.first_arc_profile) if not stop[0]]
        batches = [self.of_arcs(*_numbered(by_arc)), self.of_skips()]
        if by_mode:
            batches.append(self.of_jobs(*_numbered(by_mode)))
        columns = joined(batches)
        return taken(columns, np.argsort(columns.head, kind="stable"))

    def of_jobs(self, mode: Ints, start: Ints) -> Columns:
        """The columns of jobs that run in these modes from these starts."""
        shop = self.problem.arrays
        job_type = shop.modes.job_type[mode]
        job = self.first_job[job_type]
        machine_class = shop.modes.machine_class[mode]
        proc = shop.classes.proc[machine_class]
        end = start + shop.modes.duration[mode]
        fixed = shop.jobs.late_cost[job] * np.maximum(0, end - shop.jobs.due[job])
        fixed += shop.jobs.move_cost[job] * (start != shop.jobs.planned_start[job])
        return Columns(
            tail=self.node(machine_class, start, proc),
            head=self.node(machine_class, end, proc),
            start=start,
            end=end,
            profile=mode,
            job_type=job_type,
            fixed=fixed,
        )

    def of_arcs(self, arc: Ints, start: Ints) -> Columns:
        """The columns of arcs that begin at these starts."""
        classes = self.problem.arrays.classes
        machine_class = self.class_of_arc[arc]
        return Columns(
            tail=self.node(machine_class, start, classes.source[arc]),
            head=self.node(machine_class, start + classes.time[arc], classes.target[arc]),
            start=start,
            end=start + classes.time[arc],
            profile=self.first_arc_profile + arc,
            job_type=np.full(len(arc), NO_JOB),
            fixed=classes.fee[arc],
        )

    def of_skips(self) -> Columns:
        """The columns of the flows that leave jobs out."""
        return skip_columns(self.skips, profile=len(self.profiles.run_begin) - 2)

    def starts_of(self, mode: int, within_capacity: bool = True) -> Ints:
        """The times at which a job may start in one mode, if no other machine uses anything."""
        shop = self.problem.arrays
        job = self.first_job[shop.modes.job_type[mode]]
        duration = shop.modes.duration[mode]
        start = np.arange(shop.jobs.release[job], shop.jobs.deadline[job] - duration + 1)
        start = open_starts(shop.calendar, shop.modes.machine_class[mode], duration, start)
        return self._within_capacity(mode, start) if within_capacity else start

    def _starts_of_arc(self, arc: int) -> Ints:
        shop = self.problem.arrays
        time = shop.classes.time[arc]
        start = np.arange(shop.horizon + 1 - time)
        if not shop.classes.is_off[arc]:
            start = starts_between_outages(shop.calendar, self.class_of_arc[arc], time, start)
        return self._within_capacity(self.first_arc_profile + arc, start)

    def sometimes_short(self, profile: int) -> list[int]:
        """The resources of which a profile needs more than there is at some time."""
        return [resource for resource, *_ in self._critical_runs(profile)]

    def _within_capacity(self, profile: int, start: Ints) -> Ints:
        for resource, first, last, amount in self._critical_runs(profile):
            short = self._short_before(resource, amount)
            start = start[short[start + last] == short[start + first]]
        return start

    def _critical_runs(self, profile: int) -> Iterator[tuple[int, int, int, int]]:
        runs = slice(*self.profiles.run_begin[profile : profile + 2])
        fields = (field[runs].tolist() for field in self.profiles[1:])
        for resource, first, last, amount in zip(*fields, strict=True):
            if amount > self._always_there[resource]:
                yield resource, first, last, amount


def _numbered(starts: list[Ints]) -> tuple[Ints, Ints]:
    """Each list's number as often as it has starts, and all the starts."""
    return np.repeat(np.arange(len(starts)), list(map(len, starts))), np.concatenate(starts)


def _profiles(problem: ShopProblem) -> Profiles:
    modes = problem.arrays.modes
    resources = problem.arrays.resources
    classes = problem.arrays.classes
    lengths, powers = modes.run_length.tolist(), modes.run_power.tolist()
    profiles = []
    for mode, duration in enumerate(modes.duration.tolist()):
        runs = []
        first = 0
        for run in range(modes.run_begin[mode], modes.run_begin[mode + 1]):
            runs.append((POWER, first, first + lengths[run], powers[run]))
            first += lengths[run]
        for demand in range(resources.demand_begin[mode], resources.demand_begin[mode + 1]):
            resource, amount = resources.demand_resource[demand], resources.demand_amount[demand]
            runs.append((resource, 0, duration, amount))
        profiles.append(runs)
    for time, power in zip(classes.time.tolist(), classes.power.tolist(), strict=True):
        profiles.append([(POWER, 0, time, power)])
    profiles.append([])
    table = np.array([run for runs in profiles for run in runs], np.int64)
    return Profiles(begins(profiles), *table.T.copy())
