"""The nodes and columns of one class of machines. Its machines share one flow, with a unit each."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hybrid.model.integers import Ints
from hybrid.shop.columns import NO_JOBS, Columns
from hybrid.shop.flow.activities import Activity, even_activity
from hybrid.shop.flow.layers import OneLayer
from hybrid.shop.flow.profiles import ProfileTable
from hybrid.shop.flow.works import Works
from hybrid.shop.lists import ints
from hybrid.shop.rules.calendar import ends_of, open_starts
from hybrid.shop.rules.resource_table import Demand


class ClassFlow:
    """A node is a time, a layer, and a node of the class's graph, in this order.

    Before those come the nodes of the pauses, which are numbered as one more layer of their own.
    """

    def __init__(
        self, layers: OneLayer, works: Works, table: ProfileTable, first_nodes: tuple[int, int]
    ) -> None:
        """`first_nodes` has the first node of its pauses, and the first of its layers."""
        self.layers = layers
        self.works = works
        self.activities = layers.activities
        self.shop = layers.activities.problem.arrays
        self.number = layers.machine_class
        _, self.graph, self.arcs, _ = layers.activities.problem.classes[self.number]
        self.first_pause_node, self.first_node = first_nodes
        self.source: int = self.node(0, self.graph.start, layers.initial)
        self.sink: int = self.node(self.shop.horizon, self.graph.end, layers.count - 1)
        self.pauses = slice(*self.shop.pauses.begin[self.number : self.number + 2])
        self._fee = ints(arc.fee for arc in self.arcs)

        self._empty_profile = table.add(Activity(()), self.number)
        all_held = [prepared.held for prepared in layers.prepared]
        all_held += [()] * (layers.count - len(all_held))
        first_profile = {held: self._add_arcs(table, held) for held in dict.fromkeys(all_held)}
        self._first_arc_profile = ints(first_profile[held] for held in all_held)  # by layer
        self._changeovers: dict[tuple[int, int], tuple[Activity, int]] = {}
        for prepared in range(len(layers.prepared)):
            for kind in {kind for _, kind in layers.changeovers_into(prepared)}:
                activity = self._changeover(prepared, kind)
                self._changeovers[prepared, kind] = activity, table.add(activity, self.number)
        self._unseen = [table.add(even_activity(1, p), self.number) for p in layers.unseen_powers()]

    def node(self, time: Any, node: Any, layer: Any = 0) -> Any:
        """A node's number. Every column leads to a higher one."""
        return self.first_node + (time * self.layers.count + layer) * self.graph.nodes + node

    def pause_node(self, time: Any, node: Any) -> Any:
        """The number of a node within a pause."""
        return self.first_pause_node + time * self.graph.nodes + node

    def time_of(self, node: Any) -> Any:
        """The time of each node of the layers."""
        return (node - self.first_node) // (self.layers.count * self.graph.nodes)

    def layer_of(self, node: Any) -> Any:
        """The layer of each node of the layers."""
        return (node - self.first_node) // self.graph.nodes % self.layers.count

    def all_columns(self, stop: Ints) -> Iterator[Columns]:
        """All that are allowed on their own. They are incomplete after a stop."""
        layers = self.layers
        by_arc = [self.activities.starts_of_arc(self.number, k) for k in range(len(self.arcs))]
        arc, start = _numbered(by_arc)
        end = start + self.graph.time[arc]
        for layer in range(len(layers.prepared), layers.count):
            yield self.of_arcs(layer, arc, start)
            yield self.of_end(layer)
        for layer, (mode, _, window) in enumerate(layers.prepared):
            is_inside = (start >= window[0]) & (end <= window[1])
            yield self.of_arcs(layer, arc[is_inside], start[is_inside])
            for before, kind in layers.changeovers_into(layer):
                if stop[0]:
                    return
                time = self.shop.changeovers.time[kind]
                begin = open_starts(self.shop.calendar, mode, time, window, is_changeover=True)
                begin = self.activities.within_capacity(self._changeovers[layer, kind][0], begin)
                yield self.of_changeovers(before, layer, kind, begin)
        yield from self._of_unseen_changeovers()
        first, last = self.shop.pauses.first[self.pauses], self.shop.pauses.last[self.pauses]
        if len(first):
            is_inside = end <= np.append(-1, last)[np.searchsorted(first, start, side="right")]
            yield self.of_pause_arcs(arc[is_inside], start[is_inside])
        yield from self._of_all_works(stop)

    def of_arcs(self, layer: int, arc: Ints, start: Ints) -> Columns:
        """The columns of some of the class's arcs in one layer, from these starts."""
        end = start + self.graph.time[arc]
        return _without_jobs(
            tail=self.node(start, self.graph.source[arc], layer),
            head=self.node(end, self.graph.target[arc], layer),
            times=(start, end, start),
            profile=self._first_arc_profile[layer] + arc,
            fixed=self._fee[arc],
        )

    def of_pause_arcs(self, arc: Ints, start: Ints) -> Columns:
        """The columns of arcs within pauses. What is held there counts with its work."""
        columns = self.of_arcs(self.layers.count - 1, arc, start)
        return columns._replace(
            tail=self.pause_node(start, self.graph.source[arc]),
            head=self.pause_node(columns.end, self.graph.target[arc]),
        )

    def of_end(self, layer: int) -> Columns:
        """The column from the end of a layer to the sink; none for the layer that has the sink."""
        horizon = np.full(int(layer != self.layers.count - 1), self.shop.horizon)
        tail = self.node(horizon, self.graph.end, layer)
        return _without_jobs(tail, self.sink, (horizon,) * 3, self._empty_profile, fixed=0)

    def of_changeovers(self, before: int, prepared: int, kind: int, begin: Ints) -> Columns:
        """The columns of one changeover, from these times."""
        calendar = self.shop.calendar
        activity, profile = self._changeovers[prepared, kind]
        mode = self.layers.prepared[prepared].mode
        end = ends_of(calendar, mode, begin, self.shop.changeovers.time[kind])
        return _without_jobs(
            tail=self.node(begin, self.graph.proc, before),
            head=self.node(end, self.graph.proc, prepared),
            times=(begin, end, calendar.ticks_before[activity.clock + begin]),
            profile=profile,
            fixed=self.shop.changeovers.cost[kind],
        )

    def of_works(self, ways: list[tuple[int, int, int, int]], starts: list[Ints]) -> Columns:
        """A way is a mode, a job set, the layer before, and the cost of the changeover."""
        calendar = self.shop.calendar
        way, start = _numbered(starts)
        mode, job_set, before, fee = (ints(field)[way] for field in zip(*ways, strict=True))
        after = ints(self.layers.after(of_way[0]) for of_way in ways)[way]
        end = ends_of(calendar, mode, start, self.shop.modes.duration[mode])
        return Columns(
            tail=self.node(start, self.graph.proc, before),
            head=self.node(end, self.graph.proc, after),
            start=start,
            end=end,
            tick=calendar.ticks_before[calendar.clock[mode] + start],
            profile=mode,
            job_set=job_set,
            fixed=fee + self.works.timing_costs(job_set, start, end),
        )

    def _of_all_works(self, stop: Ints) -> Iterator[Columns]:
        ways, starts = [], []
        for mode, job_set, release, deadline, _ in self.layers.works:
            if stop[0]:
                return
            start = self.activities.starts_of(mode, (release, deadline))
            for layer, fee in self.layers.before(mode):
                ways.append((mode, job_set, layer, fee))
                starts.append(start)
        if ways:
            yield self.of_works(ways, starts)

    def _of_unseen_changeovers(self) -> Iterator[Columns]:
        """In a relaxation, a machine may stay in `proc` at the power of any changeover."""
        start = np.arange(self.shop.horizon)
        tail, head = self.node(start, self.graph.proc), self.node(start + 1, self.graph.proc)
        for profile in self._unseen:
            yield _without_jobs(tail, head, (start, start + 1, start), profile, fixed=0)

    def _add_arcs(self, table: ProfileTable, held: tuple[Demand, ...]) -> int:
        """Add the arcs' profiles for a machine that holds something, and return the first."""
        first_arc = int(self.shop.classes.arc_begin[self.number])
        profiles = [
            table.add(even_activity(arc.time, arc.power, held), self.number, first_arc + k)
            for k, arc in enumerate(self.arcs)
        ]
        return profiles[0]

    def _changeover(self, prepared: int, kind: int) -> Activity:
        mode, held, _ = self.layers.prepared[prepared]
        time, _, _, demands = self.activities.problem.kinds[kind]
        clock = self.activities.of_mode[mode].clock
        return even_activity(time, self.layers.power_of(kind, mode), (*demands, *held), clock)


def _without_jobs(
    tail: Ints, head: Any, times: tuple[Ints, ...], profile: Any, fixed: Any
) -> Columns:
    """`times` has the starts, the ends and the ticks."""
    return Columns._make(np.broadcast_arrays(tail, head, *times, profile, NO_JOBS, fixed))


def _numbered(starts: list[Ints]) -> tuple[Ints, Ints]:
    """Each list's number as often as it has starts, and all the starts."""
    return np.repeat(np.arange(len(starts)), list(map(len, starts))), np.concatenate(starts)
