"""Builds a timetable by placing jobs on the machines from left to right."""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper, kernel
from hybrid.model.integers import Ints, integers
from hybrid.model.machine import OFF
from hybrid.shop.lists import ints, zeros
from hybrid.shop.problem import ShopProblem
from hybrid.shop.timetable import UNPLACED, Timetable
from hybrid.spaces.costs import INFINITE, REACHABLE, cost_at
from hybrid.spaces.graph import Graph


class Switching(NamedTuple):
    """A machine's arc in each interval from the end of its last job until `end`."""

    end: int
    arcs: Ints


class ScheduleBuilder:
    """A timetable in the making. Beyond its last job, a machine is off until it is closed."""

    def __init__(self, problem: ShopProblem) -> None:
        shop = problem.shop
        self.problem = problem
        self.machine = np.full(len(shop.jobs), UNPLACED)
        self.start = zeros(len(shop.jobs))
        self.end = zeros(len(shop.jobs))
        self.doing = np.zeros((len(problem.names), shop.horizon), np.int32)
        off = ints(integers(shop).powers[machine.states[OFF]] for machine in shop.machines.values())
        self.draw = np.repeat(off[:, None], shop.horizon, axis=1)
        self.total: Ints = self.draw.sum(axis=0)
        self.free_from = [0] * len(problem.names)
        self._values = zeros(problem.arrays.classes.most_nodes * (shop.horizon + 1))

    def room(self, machine: int) -> Ints:
        """The most that a machine may draw in each interval, beside the others."""
        room: Ints = self.problem.arrays.meter.headroom - self.total + self.draw[machine]
        return room

    def to_proc(self, machine: int, allowed: Ints, most: Ints) -> Switching | None:
        """The cheapest switching to the first `allowed` time at which a job can start."""
        return self._switch(machine, self.free_from[machine], allowed, most, to_the_end=False)

    def between(self, machine: int, first: int, last: int, most: Ints) -> Switching | None:
        """The cheapest switching between work that ends at `first` and work from `last` on."""
        allowed = zeros(last + 1)
        allowed[last] = 1
        return self._switch(machine, first, allowed, most, to_the_end=False)

    def to_final_state(self, machine: int, first: int, most: Ints) -> Switching | None:
        """The quickest switching after a job that ends at `first`."""
        at_any_time = np.ones(self.problem.horizon + 1, np.int64)
        return self._switch(machine, first, at_any_time, most, to_the_end=True)

    def to_the_end(self, machine: int, first: int, most: Ints) -> Switching | None:
        """The cheapest switching after a job that ends at `first`. With 0, there is no job."""
        at_the_end = zeros(self.problem.horizon + 1)
        at_the_end[-1] = 1
        return self._switch(machine, first, at_the_end, most, to_the_end=True)

    def work(self, machine: int, switching: Switching, doing: Counts | int, powers: Ints) -> None:
        """Let some unbroken work follow some switching."""
        self.close(machine, switching)
        self._write(machine, switching.end, doing, powers)
        self.free_from[machine] = switching.end + len(powers)

    def close(self, machine: int, switching: Switching) -> None:
        """Put some switching behind a machine's last job. A later job may replace it."""
        classes = self.problem.arrays.classes
        arcs = switching.arcs + classes.arc_begin[self._class(machine)]
        self._write(machine, self.free_from[machine], arcs, classes.power[arcs])

    def timetable(self) -> Timetable:
        """What has been built, once each machine is closed."""
        return Timetable(self.machine, self.start, self.doing.ravel())

    def _class(self, machine: int) -> int:
        return int(self.problem.arrays.classes.of_machine[machine])

    def _write(self, machine: int, first: int, doing: Counts | Ints | int, powers: Ints) -> None:
        times = slice(first, first + len(powers))
        self.total[times] += powers - self.draw[machine, times]
        self.draw[machine, times] = powers
        self.doing[machine, times] = doing

    def _switch(
        self, machine: int, first: int, allowed: Ints, most: Ints, to_the_end: bool
    ) -> Switching | None:
        classes = self.problem.arrays.classes
        graph = self.problem.classes[self._class(machine)].graph
        goal = _Goal(
            first=first,
            source=graph.proc if first else graph.start,
            target=graph.end if to_the_end else graph.proc,
            allowed=allowed,
            power=classes.power[classes.arc_begin[self._class(machine)] :],
            most=most,
        )
        arcs = np.empty(self.problem.horizon, np.int64)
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
    first = goal.first
    nodes = graph.nodes
    end = -1
    for now in range(first, len(goal.allowed)):
        for node in range(nodes):
            value[now * nodes + node] = 0 if now == first and node == goal.source else INFINITE
        for arc in range(len(graph.time)):
            cell = now * nodes + graph.target[arc]
            value[cell] = min(value[cell], _through(graph, goal, value, arc, now))
        if goal.allowed[now] and value[now * nodes + goal.target] < REACHABLE:
            end = now
            break
    now = end
    node = goal.target
    while now > first:
        best = value[now * nodes + node]
        arc = 0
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
