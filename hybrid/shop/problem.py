"""A shop as the stages see it: computed once, and shared by all of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from hybrid.model.integers import Ints, integers
from hybrid.model.job import Job, predecessors_of
from hybrid.model.machine import OFF, PROC, quickest_switch
from hybrid.model.one_machine import free_span
from hybrid.model.shop import (
    ResolvedMode,
    Shop,
    is_coupled,
    machine_view,
    modes_of,
    topological_order,
)
from hybrid.model.values import each
from hybrid.shop.arrays import UNPLACED, Classes, Jobs, ShopArrays, Timetable, Ways
from hybrid.spaces.costs import INFINITE, REACHABLE, build_meter
from hybrid.spaces.graph import Arc, Graph, build_graph
from hybrid.spaces.problem import count_intervals
from hybrid.spaces.sweeps import switch


class MachineClass(NamedTuple):
    """Machines that are alike, with their one graph at plain prices, and `Classes`' counts."""

    members: list[int]
    graph: Graph
    arcs: list[Arc]
    margin: int
    closed: Ints
    no_start: Ints
    outages: Ints


class ShopProblem:
    """The classes of machines and the types of jobs, in whole numbers.

    Attributes
    ----------
    names
        The machines' names, by their numbers.
    classes, arrays
        Each class of machines, and the whole shop as the kernels take it.
    jobs_of_type
        The jobs of each type.
    sequence
        The jobs, each after all that it waits for.
    ceiling
        No schedule costs more than this, or less than its negative.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop, self.names, numbers = shop, list(shop.machines), integers(shop)
        self.horizon, self.ceiling, self.sequence = (
            shop.horizon,
            numbers.ceiling,
            topological_order(shop),
        )
        self.jobs_of_type = _job_types(shop.jobs)
        by_type = [modes_of(shop, shop.jobs[jobs[0]]) for jobs in self.jobs_of_type]
        alike = defaultdict(list)
        for number, (name, machine) in enumerate(shop.machines.items()):
            alike[machine, *(own.get(name) for own in by_type)].append(number)
        self.classes = [self._machine_class(members) for members in alike.values()]
        firsts = [self.names[own.members[0]] for own in self.classes]
        flat_ways = self._ways([[own.get(name) for name in firsts] for own in by_type])
        self.arrays = ShopArrays(
            shop.horizon,
            build_meter(numbers, (0, 0)),
            numbers.below_peak.copy(),
            numbers.peak_price,
            is_coupled(shop),
            self._classes(),
            self._jobs(flat_ways),
            flat_ways,
        )

    @cached_property
    def usual_job(self) -> tuple[int, float]:
        """The mean length and power of the ways to run jobs, as scales for guesses."""
        own = self.arrays.ways
        if not len(own.duration):
            return 1, max(1.0, float(self.arrays.classes.power.mean()))
        power = float(own.run_power @ own.run_length.astype(float)) / float(own.duration.sum())
        return round(float(own.duration.mean())), max(1.0, power)

    @cached_property
    def usual_price(self) -> float:
        """The mean size of a price, as a scale for guesses."""
        return max(1.0, float(np.abs(self.arrays.meter.price).mean()))

    @property
    def least_conceivable(self) -> int:
        """A first bound: the machines draw whatever is cheapest in each interval."""
        meter = self.arrays.meter
        return int(
            (np.minimum(0, np.minimum(meter.price, meter.sell_price)) * meter.headroom).sum()
        )

    def with_switching(self, machine: Ints, start: Ints) -> Timetable | None:
        """Jobs' places, with the cheapest switching at plain prices; None if a space has none."""
        doing = np.empty((len(self.names), self.horizon), np.int32)
        ends = start + self.durations(machine)
        for own, first_arc in zip(self.classes, self.arrays.classes.arc_begin, strict=False):
            for number in own.members:
                jobs = np.flatnonzero(machine == number)
                jobs = jobs[np.argsort(start[jobs])]
                costs, arcs = self.switching(own, start[jobs], ends[jobs])
                if costs.max() >= REACHABLE:
                    return None
                doing[number] = arcs + first_arc
                doing[number, arcs < 0] = np.repeat(-1 - jobs, (ends - start)[jobs])
        return Timetable(machine, start, doing.ravel())

    def switching(self, own: MachineClass, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """The SPACES costs around one machine's jobs, and each interval's arc (-1 in a job)."""
        graph, begins, finishes = own.graph, np.append(0, ends), np.append(starts, self.horizon)
        costs, arcs = np.full(len(begins), INFINITE), np.full(self.horizon, -1)
        switch(graph, begins, finishes, graph.start, graph.end, costs, arcs)
        return costs, arcs

    def empty_timetable(self) -> Timetable | None:
        """No job is placed. It is None if some machine cannot even get to its final state."""
        count = len(self.shop.jobs)
        return self.with_switching(np.full(count, UNPLACED), np.zeros(count, np.int64))

    def ways_on(self, machine: Ints) -> Ints:
        """Each job's way on its machine."""
        arrays = self.arrays
        cells = arrays.jobs.type_of * len(self.classes) + arrays.classes.of_machine[machine]
        found: Ints = arrays.ways.of[cells]
        return found

    def durations(self, machine: Ints) -> Ints:
        """Each job's duration on its machine; 0 if it has none."""
        return np.where(machine == UNPLACED, 0, self.arrays.ways.duration[self.ways_on(machine)])

    def states(self, timetable: Timetable) -> dict[str, tuple[str, ...]]:
        """Each machine's state or transition in each interval."""
        labels = np.array([*(arc.label for own in self.classes for arc in own.arcs), PROC], object)
        rows = labels[np.maximum(timetable.doing, -1)].reshape(len(self.names), -1).tolist()
        return dict(zip(self.names, map(tuple, rows), strict=True))

    def _machine_class(self, members: list[int]) -> MachineClass:
        view, numbers = machine_view(self.shop, self.names[members[0]]), integers(self.shop)
        (first, last), horizon, machine = free_span(view), self.horizon, view.machine
        outages = [*view.outages, (0, first), (last, horizon)]
        # If more power never costs less, only the thriftiest of parallel arcs is needed.
        may_gain = min(numbers.prices.min(), numbers.sell_price.min()) < 0
        keeps_all = may_gain or machine.states[OFF] > min(machine.powers.values())
        # One free interval at the end lets an arc take the whole horizon.
        meter, down = build_meter(integers(view), (0, 1)), count_intervals(outages, 0, horizon + 1)
        return MachineClass(
            members,
            *build_graph(view, meter, down, bool(keeps_all)),
            min(horizon, quickest_switch(machine, OFF, PROC) + quickest_switch(machine, PROC, OFF)),
            count_intervals([*view.closed, *outages], 0, horizon),
            count_intervals(view.no_start, 0, horizon),
            down[:-1],
        )

    def _classes(self) -> Classes:
        classes, graphs = self.classes, [own.graph for own in self.classes]
        most_nodes = max(graph.nodes for graph in graphs)
        instant_fee = np.full((len(classes), most_nodes, most_nodes), INFINITE)
        of_machine = np.empty(len(self.names), np.int64)
        for number, own in enumerate(classes):
            of_machine[own.members] = number
            np.fill_diagonal(instant_fee[number], 0)
            for arc in own.arcs:
                if not arc.time:
                    instant_fee[number, arc.source, arc.target] = arc.fee
        arcs = [arc for own in classes for arc in own.arcs]
        return Classes(  # type: ignore[call-arg]
            of_machine,
            *_lists([own.members for own in classes]),
            *_fields(graphs, "nodes", "start", "proc", "end"),
            *_fields(classes, "margin"),
            _begins(len(own.arcs) for own in classes),
            *_fields(arcs, "source", "target", "time", "power", "fee"),
            _ints(arc.label == OFF or not arc.time for arc in arcs),
            most_nodes,
            instant_fee.ravel(),
            np.concatenate([own.closed for own in classes]),
            np.concatenate([own.no_start for own in classes]),
            np.concatenate([own.outages for own in classes]),
        )

    def _ways(self, by_type_and_class: list[list[ResolvedMode | None]]) -> Ways:
        powers = integers(self.shop).powers
        cells = [way for own in by_type_and_class for way in own]
        exists = np.array([way is not None for way in cells], bool)
        found = list(filter(None, cells))

        def runs_of(way: ResolvedMode) -> list[tuple[int, int]]:
            if not isinstance(way.power, tuple):  # too long a job has no start anyway
                return [(powers[each(way.power, 1)[0]], min(way.duration, self.horizon + 1))]
            return [(powers[power], len(list(run))) for power, run in groupby(way.power)]

        runs = list(map(runs_of, found))
        return Ways(
            len(self.classes),
            np.where(exists, np.cumsum(exists) - 1, -1),
            _begins(exists.reshape(-1, len(self.classes)).sum(axis=1)),
            np.flatnonzero(exists) % len(self.classes),
            _ints(min(way.duration, self.horizon + 1) for way in found),
            _begins(map(len, runs)),
            _ints(power for own in runs for power, _ in own),
            _ints(length for own in runs for _, length in own),
        )

    def _jobs(self, flat_ways: Ways) -> Jobs:
        jobs, amounts, horizon = self.shop.jobs, integers(self.shop).amounts, self.horizon
        type_of = np.empty(len(jobs), np.int64)
        for number, own in enumerate(self.jobs_of_type):
            type_of[own] = number
        earlier = [
            [(other, min(lag, horizon)) for other, lag in predecessors_of(job)] for job in jobs
        ]
        later: list[list[tuple[int, int]]] = [[] for _ in jobs]
        for index, waits in enumerate(earlier):
            for other, lag in waits:
                later[other].append((index, lag))
        shortest = np.minimum.reduceat(flat_ways.duration, flat_ways.begin[:-1])[type_of].tolist()
        release = [min(job.release, horizon) for job in jobs]
        deadline = [horizon if job.deadline is None else min(job.deadline, horizon) for job in jobs]
        for index in self.sequence:
            ends = (release[other] + shortest[other] + lag for other, lag in earlier[index])
            release[index] = max([release[index], *ends])
        for index in reversed(self.sequence):
            starts = (deadline[other] - shortest[other] - lag for other, lag in later[index])
            deadline[index] = min([deadline[index], *starts])
        return Jobs(
            type_of,
            _ints(release),
            _ints(deadline),
            _ints(horizon if job.due is None else job.due for job in jobs),
            _ints(amounts[job.late_cost] for job in jobs),
            _ints(job.planned_start or 0 for job in jobs),
            np.full(len(jobs), UNPLACED),
            _ints(0 if job.planned_start is None else amounts[job.move_cost] for job in jobs),
            _ints(shortest),
            *_links(earlier),
            *_links(later),
        )


def _job_types(jobs: Sequence[Job]) -> list[list[int]]:
    """A job that waits, or that is waited for, is a type of its own."""
    awaited = {other for job in jobs for other in job.after}
    alike = defaultdict(list)
    for index, job in enumerate(jobs):
        terms = tuple(value for key, value in vars(job).items() if key != "name")
        alike[index if job.after or index in awaited else terms].append(index)
    return list(alike.values())


def _ints(values: Iterable[Any]) -> Ints:
    return np.fromiter(values, np.int64)


def _begins(lengths: Iterable[int]) -> Ints:
    return np.append(0, np.cumsum(_ints(lengths)))


def _lists(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    return _begins(map(len, lists)), _ints(item for own in lists for item in own)


def _links(waits: Sequence[Sequence[tuple[int, int]]]) -> tuple[Ints, Ints, Ints]:
    begins, jobs = _lists([[job for job, _ in own] for own in waits])
    return begins, jobs, _ints(lag for own in waits for _, lag in own)


def _fields(records: Sequence[Any], *names: str) -> Any:
    return [_ints(getattr(record, name) for record in records) for name in names]
