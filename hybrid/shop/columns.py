"""A shop as a flow through time: every way to begin a job or an arc, for each class of machines.

A *column* leads from one node of a class's interval-state graph to a later one. The machines of a
class share one flow, with one unit for each. The bound and the integer program both read these.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hybrid.model.integers import Ints
from hybrid.shop.problem import ShopProblem

NO_JOB = SPACE = -1
_CACHE_BYTES = 32 * 2**20


class Profiles(NamedTuple):
    """What a column draws, as runs of one power: first each way of a job, and then each arc."""

    run_begin: Ints
    run_power: Ints
    run_length: Ints


class Columns(NamedTuple):
    """Each column's nodes, and what it is. `fixed` is its cost apart from the energy."""

    tail: Ints
    head: Ints
    start: Ints
    profile: Ints  # or SPACE, whose `fixed` cost includes its energy
    job_type: Ints  # or NO_JOB
    fixed: Ints


def taken(columns: Columns, which: Any) -> Columns:
    """Some of the columns."""
    return Columns(*(field[which] for field in columns))


def joined(parts: list[Columns]) -> Columns:
    """Several sets of columns as one."""
    return Columns(*map(np.concatenate, zip(*parts, strict=True)))


class Flow:
    """Numbers the nodes of all classes, and makes columns between them."""

    def __init__(self, problem: ShopProblem) -> None:
        self.problem, shop = problem, problem.arrays
        classes, ways = shop.classes, shop.ways
        self.per_class = (shop.horizon + 1) * classes.most_nodes
        self.node_count, every = len(classes.nodes) * self.per_class, np.arange(len(classes.nodes))
        self.sources = self.node(every, 0, classes.start)
        self.sinks = self.node(every, shop.horizon, classes.end)
        self.machines, self.class_of_arc = (
            np.diff(classes.member_begin),
            np.repeat(every, np.diff(classes.arc_begin)),
        )
        self.jobs: Ints = np.bincount(shop.jobs.type_of)  # of each type
        self.first_job = np.array([jobs[0] for jobs in problem.jobs_of_type], np.int64)
        self.type_of_way = np.repeat(np.arange(len(self.jobs)), np.diff(ways.begin))
        self.profiles = Profiles(
            np.append(ways.run_begin, len(ways.run_power) + 1 + np.arange(len(classes.time))),
            np.append(ways.run_power, classes.power),
            np.append(ways.run_length, classes.time),
        )
        headroom = shop.meter.headroom
        self._always_allowed = int(headroom.min())
        # For a power: in how many intervals before each time the limit forbids it.
        self._forbidden = lru_cache(1 + _CACHE_BYTES // (8 * shop.horizon))(
            lambda power: np.append(0, np.cumsum(headroom < power))
        )

    def node(self, machine_class: Any, time: Any, node: Any) -> Any:
        """A node's number. Every column leads to a higher one."""
        return machine_class * self.per_class + time * self.problem.arrays.classes.most_nodes + node

    def time_of(self, node: Ints) -> Ints:
        """The time of each node."""
        return node % self.per_class // self.problem.arrays.classes.most_nodes

    @property
    def most_columns(self) -> int:
        """How many columns there are at most."""
        shop, job = self.problem.arrays, self.first_job[self.type_of_way]
        starts = shop.jobs.deadline[job] - shop.jobs.release[job] - shop.ways.duration + 1
        return int(np.maximum(0, starts).sum()) + len(shop.classes.time) * (shop.horizon + 1)

    def all_columns(self, stop: Ints) -> Columns:
        """All that are allowed on their own, sorted by head. They are incomplete after a stop."""
        shop, ways = self.problem.arrays, range(len(self.type_of_way))
        starts = [self.starts_of(way) for way in ways if not stop[0]]
        times = np.arange(shop.horizon + 1)
        arcs = [self._starts_of_arc(arc, times) for arc in range(len(shop.classes.time))]
        parts = [
            make(np.repeat(np.arange(len(own)), [len(s) for s in own]), np.concatenate(own))
            for make, own in ((self.of_arcs, arcs), (self.of_jobs, starts))
            if own
        ]
        columns = joined(parts)
        return taken(columns, np.argsort(columns.head, kind="stable"))

    def of_jobs(self, way: Ints, start: Ints) -> Columns:
        """The columns of jobs that run in these ways from these starts."""
        shop, job_type = self.problem.arrays, self.type_of_way[way]
        own, end, job = (
            shop.ways.machine_class[way],
            start + shop.ways.duration[way],
            self.first_job[job_type],
        )
        fixed = shop.jobs.late_cost[job] * np.maximum(0, end - shop.jobs.due[job])
        fixed += shop.jobs.move_cost[job] * (start != shop.jobs.planned_start[job])
        proc = shop.classes.proc[own]
        return Columns(
            self.node(own, start, proc), self.node(own, end, proc), start, way, job_type, fixed
        )

    def of_arcs(self, arc: Ints, start: Ints) -> Columns:
        """The columns of arcs that begin at these starts."""
        classes, own = self.problem.arrays.classes, self.class_of_arc[arc]
        tail = self.node(own, start, classes.source[arc])
        head = self.node(own, start + classes.time[arc], classes.target[arc])
        profile = len(self.type_of_way) + arc
        return Columns(tail, head, start, profile, np.full(len(arc), NO_JOB), classes.fee[arc])

    def starts_of(self, way: int, within_limit: bool = True) -> Ints:
        """The times at which a job may start in one way, if no other machine draws anything."""
        shop, job = self.problem.arrays, self.first_job[self.type_of_way[way]]
        own, duration = self.problem.classes[shop.ways.machine_class[way]], shop.ways.duration[way]
        start = np.arange(shop.jobs.release[job], shop.jobs.deadline[job] - duration + 1)
        start = start[own.closed[start + duration] == own.closed[start]]
        if own.no_start[-1]:
            start = start[own.no_start[start + 1] == own.no_start[start]]
        return self._within_limit(way, start) if within_limit else start

    def _starts_of_arc(self, arc: int, times: Ints) -> Ints:
        classes, outages = (
            self.problem.arrays.classes,
            self.problem.classes[self.class_of_arc[arc]].outages,
        )
        start = times[: len(times) - classes.time[arc]]
        if not classes.is_off[arc]:
            start = start[outages[start + classes.time[arc]] == outages[start]]
        return self._within_limit(len(self.type_of_way) + arc, start)

    def _within_limit(self, profile: int, start: Ints) -> Ints:
        profiles, done = self.profiles, 0
        runs = slice(*profiles.run_begin[profile : profile + 2])
        for power, length in zip(
            profiles.run_power[runs].tolist(), profiles.run_length[runs].tolist(), strict=True
        ):
            if power > self._always_allowed:
                count = self._forbidden(power)
                start = start[count[start + done + length] == count[start + done]]
            done += length
        return start
