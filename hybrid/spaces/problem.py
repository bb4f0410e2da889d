"""An instance as the stages see it: computed once, and shared by all of them."""

from functools import lru_cache

import numpy as np

from hybrid.model.instance import OFF, PROC, Instance, integers
from hybrid.model.integers import Ints
from hybrid.spaces.graph import (
    INFINITE,
    REACHABLE,
    Graph,
    build_graph,
    build_kinds,
    mirror_graph,
    mirror_kinds,
)
from hybrid.spaces.rows import space_row, switch

_ROW_CACHE_BYTES = 128 * 2**20


class Problem:
    """The graph, the kinds of jobs and the SPACES costs, all in whole numbers."""

    def __init__(self, instance: Instance) -> None:
        numbers, horizon = integers(instance), instance.horizon
        self.instance = instance
        self.ceiling = numbers.ceiling
        self.graph, self.labels = build_graph(instance)
        self.mirror = mirror_graph(self.graph)
        off_power = numbers.powers[instance.machine.states[OFF]]
        self.edge_cost = off_power * int(numbers.prices[0] + numbers.prices[-1])
        # opening[t] and closing[t]: from the first interval to `proc` at t, and on to the last.
        self.opening = _from_off(self.graph)
        self.closing = _from_off(self.mirror)[::-1].copy()
        self.earliest = int(np.append(np.flatnonzero(self.opening < REACHABLE), horizon)[0])
        self.latest = int(np.append(0, np.flatnonzero(self.closing < REACHABLE))[-1])
        self.kinds, self.kind_of = build_kinds(instance, self.earliest, self.latest)
        self.mirror_kinds = mirror_kinds(self.kinds, horizon)
        self.durations: Ints = self.kinds.duration[self.kind_of]
        self.work: int = sum(self.durations.tolist())
        self.slack = self.latest - self.earliest - self.work
        # Jobs that differ in duration alone can swap places inside a block at no cost.
        traits = self.kinds.power, self.kinds.release, self.kinds.deadline
        self.uniform = not any(np.ptp(trait) for trait in traits)
        self._jobs_by_kind = np.argsort(self.kind_of, kind="stable")
        graph = self.graph
        # Row t of the SPACES table, from `proc` at t; row 0 is from `off` at time 1.
        self.row = lru_cache(_ROW_CACHE_BYTES // (16 * horizon))(
            lambda first: _spaces_from(graph, max(1, first), graph.proc if first else graph.off)
        )

    def jobs_for(self, kinds: Ints) -> Ints:
        """An order of jobs with the given order of kinds; jobs of one kind keep their order."""
        jobs = np.empty(len(kinds), np.int64)
        jobs[np.argsort(kinds, kind="stable")] = self._jobs_by_kind
        return jobs

    def by_job(self, kinds: Ints, starts: Ints) -> Ints:
        """Start times in input order, from a sequence of kinds with their starts."""
        placed = np.empty(len(kinds), np.int64)
        placed[self.jobs_for(kinds)] = starts
        return placed

    def starts_of(self, kind: int, first: int = 0, last: int = INFINITE) -> tuple[Ints, Ints]:
        """When a kind may start so as to lie within [first, last), and its cost at each time."""
        graph, kinds, duration = self.graph, self.kinds, self.kinds.duration[kind]
        start = np.arange(
            max(first, kinds.release[kind]), min(last, kinds.deadline[kind]) - duration + 1
        )
        start = start[graph.closed[start] == graph.closed[start + duration]]
        return start, kinds.power[kind] * (graph.total[start + duration] - graph.total[start])

    def spaces_around(self, starts: Ints) -> tuple[Ints, Ints]:
        """Where the n + 1 spaces of a schedule begin and end; some may be empty."""
        order = np.argsort(starts)
        ends = (starts + self.durations)[order]
        return np.append(1, ends), np.append(starts[order], self.graph.horizon - 1)

    def price(self, starts: Ints) -> tuple[int, Ints]:
        """A schedule's cost, INFINITE if it is invalid, and each interval's arc (-1 in a job)."""
        graph, kinds, kind = self.graph, self.kinds, self.kind_of
        arcs, ends = np.full(graph.horizon, -1), starts + self.durations
        if (starts < kinds.release[kind]).any() or (ends > kinds.deadline[kind]).any():
            return INFINITE, arcs
        if (graph.closed[starts] != graph.closed[ends]).any():
            return INFINITE, arcs
        switching = switch(graph, *self.spaces_around(starts), graph.off, graph.off, arcs)
        running = int(kinds.power[kind] @ (graph.total[ends] - graph.total[starts]))
        return (switching + running + self.edge_cost if switching < REACHABLE else INFINITE), arcs

    def states(self, arcs: Ints) -> tuple[str, ...]:
        """The labels of a whole horizon's arcs."""
        return (OFF, *np.array([*self.labels, PROC], object)[arcs[1:-1]].tolist(), OFF)


def _spaces_from(graph: Graph, first: int, node: int) -> tuple[Ints, Ints]:
    """A row of SPACES costs from `first` to the last interval, and which of them avoid `proc`."""
    cost, direct = np.empty((2, graph.horizon - first), np.int64)
    space_row(graph, first, node, cost, direct)
    return cost, direct


def _from_off(graph: Graph) -> Ints:
    cost = np.full(graph.horizon + 1, INFINITE)
    if graph.horizon > 1:
        space_row(graph, 1, graph.off, cost[1:-1], cost[:0])
    return cost
