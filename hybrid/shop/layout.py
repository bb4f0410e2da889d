"""Lays jobs on the machines from left to right, with the switching that leads to each."""

from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints, integers
from hybrid.model.machine import OFF
from hybrid.shop.arrays import UNPLACED, Timetable
from hybrid.shop.problem import ShopProblem
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at
from hybrid.spaces.graph import Graph


class Switching(NamedTuple):
    """A machine's arc in each interval from the end of its last job until `end`."""

    end: int
    arcs: Ints


class Layout:
    """A timetable in the making. Beyond its last job, a machine is off until it is `closed`."""

    def __init__(self, problem: ShopProblem) -> None:
        self.problem, shop = problem, problem.shop
        jobs, powers = len(shop.jobs), integers(shop).powers
        self.machine, self.start = np.full(jobs, UNPLACED), np.zeros(jobs, np.int64)
        self.doing = np.zeros((len(problem.names), shop.horizon), np.int32)
        off = [powers[machine.states[OFF]] for machine in shop.machines.values()]
        self.draw = np.repeat(np.array(off, np.int64)[:, None], shop.horizon, axis=1)
        self.total: Ints = self.draw.sum(axis=0)
        self.free_from = [0] * len(problem.names)
        self._values = np.empty(problem.arrays.classes.most_nodes * (shop.horizon + 1), np.int64)

    def room(self, machine: int) -> Ints:
        """The most that a machine may draw in each interval, beside the others."""
        room: Ints = self.problem.arrays.meter.headroom - self.total + self.draw[machine]
        return room

    def open_starts(self, job: int, machine: int, most: Ints) -> Ints:
        """1 at each time when a job may start on a machine, and draws at `most` so much."""
        arrays, horizon = self.problem.arrays, self.problem.horizon
        own, way = self.problem.classes[self._class(machine)], self.way(job, machine)
        allowed = np.zeros(horizon + 1, np.int64)
        if way < 0:
            return allowed
        ways, duration = arrays.ways, arrays.ways.duration[way]
        start = np.arange(arrays.jobs.release[job], arrays.jobs.deadline[job] - duration + 1)
        fits = own.closed[start + duration] == own.closed[start]
        fits &= own.no_start[start + 1] == own.no_start[start]
        begin = start
        for run in range(*ways.run_begin[way : way + 2]):
            too_low = np.append(0, np.cumsum(most < ways.run_power[run]))
            fits &= too_low[begin + ways.run_length[run]] == too_low[begin]
            begin = begin + ways.run_length[run]
        allowed[start[fits]] = 1
        return allowed

    def way(self, job: int, machine: int) -> int:
        """How a job runs on a machine; negative if it cannot."""
        ways, job_type = self.problem.arrays.ways, self.problem.arrays.jobs.type_of[job]
        return int(ways.of[job_type * ways.class_count + self._class(machine)])

    def to_proc(self, machine: int, allowed: Ints, most: Ints) -> Switching | None:
        """The cheapest switching to the first `allowed` time at which a job can start."""
        return self._switch(machine, self.free_from[machine], allowed, most, to_the_end=False)

    def to_the_end(self, machine: int, first: int, most: Ints) -> Switching | None:
        """The cheapest switching after a job that ends at `first`. With 0, there is no job."""
        at_the_end = np.zeros(self.problem.horizon + 1, np.int64)
        at_the_end[-1] = 1
        return self._switch(machine, first, at_the_end, most, to_the_end=True)

    def place(self, job: int, machine: int, switching: Switching) -> None:
        """Let a job follow some switching."""
        ways, way, start = self.problem.arrays.ways, self.way(job, machine), switching.end
        runs = slice(*ways.run_begin[way : way + 2])
        self.close(machine, switching)
        self._write(
            machine, start, -1 - job, np.repeat(ways.run_power[runs], ways.run_length[runs])
        )
        self.machine[job], self.start[job] = machine, start
        self.free_from[machine] = start + int(ways.duration[way])

    def close(self, machine: int, switching: Switching) -> None:
        """Put some switching behind a machine's last job. A later job may replace it."""
        classes = self.problem.arrays.classes
        arcs = switching.arcs + classes.arc_begin[self._class(machine)]
        self._write(machine, self.free_from[machine], arcs, classes.power[arcs])

    def timetable(self) -> Timetable:
        """What has been laid out, once each machine is closed."""
        return Timetable(self.machine, self.start, self.doing.ravel())

    def _class(self, machine: int) -> int:
        return int(self.problem.arrays.classes.of_machine[machine])

    def _write(self, machine: int, first: int, doing: Ints | int, powers: Ints) -> None:
        times = slice(first, first + len(powers))
        self.total[times] += powers - self.draw[machine, times]
        self.doing[machine, times], self.draw[machine, times] = doing, powers

    def _switch(
        self, machine: int, first: int, allowed: Ints, most: Ints, to_the_end: bool
    ) -> Switching | None:
        number, classes = self._class(machine), self.problem.arrays.classes
        graph, arcs = self.problem.classes[number].graph, np.empty(self.problem.horizon, np.int64)
        power = classes.power[classes.arc_begin[number] :]
        source, target = graph.proc if first else graph.start, graph.proc
        goal = _Goal(first, source, graph.end if to_the_end else target, allowed, power, most)
        end = _reach(graph, goal, self._values, arcs)
        return Switching(end, arcs[first:end]) if end >= 0 else None


class _Goal(NamedTuple):
    first: int
    source: int
    target: int
    allowed: Ints  # by time: whether to arrive then
    power: Ints  # by arc
    most: Ints  # by interval: the most that an arc may draw


@kernel
def _reach(graph: Graph, goal: _Goal, value: Ints, arcs: Ints) -> int:
    """Sweep until the target is reached at an allowed time. Return that time, or else -1."""
    first, nodes, end = goal.first, graph.nodes, -1
    for now in range(first, len(goal.allowed)):
        for node in range(nodes):
            value[now * nodes + node] = 0 if now == first and node == goal.source else INFINITE
        for arc in range(len(graph.time)):
            cell = now * nodes + graph.target[arc]
            value[cell] = min(value[cell], _through(graph, goal, value, arc, now))
        if goal.allowed[now] and value[now * nodes + goal.target] < REACHABLE:
            end = now
            break
    now, node = end, goal.target
    while now > first:
        arc, best = 0, value[now * nodes + node]
        while graph.target[arc] != node or _through(graph, goal, value, arc, now) != best:
            arc += 1
        for _ in range(graph.time[arc]):
            now -= 1
            arcs[now] = arc
        node = graph.source[arc]
    return end


@helper
def _through(graph: Graph, goal: _Goal, value: Ints, arc: int, now: int) -> int:
    """The cost of arriving by one arc."""
    begin = now - graph.time[arc]
    if begin < goal.first:
        return INFINITE
    for interval in range(begin, now):
        if goal.power[arc] > goal.most[interval]:
            return INFINITE
    return int(value[begin * graph.nodes + graph.source[arc]] + cost_at(graph, arc, now))
