"""A shop as the stages see it: computed once, and shared by all of them."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from hybrid.model.integers import Ints, integers
from hybrid.model.machine import PROC
from hybrid.model.modes import modes_of
from hybrid.model.shop import Shop, is_coupled, machine_view
from hybrid.shop.arrays import ShopArrays
from hybrid.shop.jobs import build_jobs, build_modes, job_types
from hybrid.shop.lists import zeros
from hybrid.shop.machine_classes import MachineClass, build_classes, machine_class
from hybrid.shop.rules import RULES
from hybrid.shop.rules.calendar import build_calendar
from hybrid.shop.rules.peak import build_peaks
from hybrid.shop.rules.precedence import build_links
from hybrid.shop.rules.resource_table import ResourceTable
from hybrid.shop.rules.resources import build_resources
from hybrid.shop.rules.rule import Scales
from hybrid.shop.rules.skips import MANDATORY
from hybrid.shop.timetable import UNPLACED, Timetable
from hybrid.spaces.costs import INFINITE, REACHABLE, build_meter
from hybrid.spaces.sweeps import switch


class ShopProblem:
    """The classes of machines, the types of jobs and the rules, in whole numbers.

    Attributes
    ----------
    names
        The machines' names, by their numbers.
    classes, arrays
        Each class of machines, and the whole shop as the kernels take it.
    jobs_of_type
        The jobs of each type.
    rules, resources
        Each rule, and the table of all resources.
    ceiling
        No schedule costs more than this, or less than its negative.
    """

    def __init__(self, shop: Shop) -> None:
        numbers = integers(shop)
        self.shop = shop
        self.names = list(shop.machines)
        self.horizon = shop.horizon
        self.ceiling = numbers.ceiling

        stated = [resource for rule in RULES for resource in rule.resources(shop)]
        self.resources = ResourceTable(shop, stated)
        stated_links = [link for rule in RULES for link in rule.links(shop)]
        self.rules = [rule(shop, self.resources, stated_links) for rule in RULES]
        links = build_links(shop, stated_links)

        self.jobs_of_type = job_types(shop, links, self.resources)
        modes_by_type = [modes_of(shop, shop.jobs[of_type[0]]) for of_type in self.jobs_of_type]
        alike = defaultdict(list)
        for number, (name, machine) in enumerate(shop.machines.items()):
            alike[machine, *(modes.get(name) for modes in modes_by_type)].append(number)
        self.classes = [machine_class(shop, m, self.names[m[0]]) for m in alike.values()]
        first_names = [self.names[members[0]] for members in alike.values()]
        by_type_and_class = [list(map(modes.get, first_names)) for modes in modes_by_type]
        modes = build_modes(shop, by_type_and_class, len(self.classes))

        jobs = build_jobs(shop, self.jobs_of_type, modes, links)
        left_out = np.where(jobs.skip_cost == MANDATORY, 0, jobs.shortest)

        demands = [
            self.resources.of_mode(of_type[0], mode)
            for of_type, by_class in zip(self.jobs_of_type, by_type_and_class, strict=True)
            for mode in filter(None, by_class)
        ]
        self.arrays = ShopArrays(
            horizon=shop.horizon,
            meter=build_meter(numbers, (0, 0)),
            shares_power=is_coupled(shop),
            largest_power=max(numbers.powers.values()),
            classes=build_classes(self.classes),
            jobs=jobs,
            modes=modes,
            calendar=build_calendar([machine_view(shop, name) for name in first_names]),
            links=links._replace(if_left_out=left_out[links.earlier]),
            resources=build_resources(self.resources.capacity, demands),
            peaks=build_peaks(numbers.peaks, shop.horizon),
        )

    @cached_property
    def scales(self) -> Scales:
        """The mean length and power of the modes, and the mean size of a price."""
        modes = self.arrays.modes
        if len(modes.duration):
            length = round(float(modes.duration.mean()))
            energy = float(modes.run_power @ modes.run_length.astype(float))
            power = energy / float(modes.duration.sum())
        else:
            length = 1
            power = float(self.arrays.classes.power.mean())
        price = float(np.abs(self.arrays.meter.price).mean())
        fees = float(np.maximum(0, self.arrays.jobs.skip_cost).sum()) / max(1, len(self.shop.jobs))
        return Scales(length, max(1.0, power), max(1.0, price), len(self.names), fees)

    @property
    def least_conceivable(self) -> int:
        """A first bound: the machines draw whatever is cheapest in each interval."""
        meter = self.arrays.meter
        lowest_price = np.minimum(0, np.minimum(meter.price, meter.sell_price))
        return int((lowest_price * meter.headroom).sum())

    def with_switching(self, machine: Ints, start: Ints) -> Timetable | None:
        """Jobs' places, with the cheapest switching at plain prices; None if a space has none.

        `machine` has each job's machine by its number, or `UNPLACED`.
        """
        doing = np.empty((len(self.names), self.horizon), np.int32)
        end = self.ends(machine, start)
        for alike, first_arc in zip(self.classes, self.arrays.classes.arc_begin, strict=False):
            for number in alike.members:
                jobs = np.flatnonzero(machine == number)
                jobs = jobs[np.argsort(start[jobs])]
                costs, arcs = self.switching(alike, start[jobs], end[jobs])
                if costs.max() >= REACHABLE:
                    return None
                doing[number] = arcs + first_arc
                doing[number, arcs < 0] = np.repeat(-1 - jobs, (end - start)[jobs])
        return Timetable(machine, start, doing.ravel())

    def switching(self, alike: MachineClass, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """The SPACES costs around one machine's jobs, and each interval's arc (-1 in a job)."""
        graph = alike.graph
        space_begins, space_ends = np.append(0, ends), np.append(starts, self.horizon)
        costs = np.full(len(space_begins), INFINITE)
        arcs = np.full(self.horizon, -1)
        if space_begins.max() <= self.horizon and starts.min(initial=0) >= 0:
            switch(graph, space_begins, space_ends, graph.start, graph.end, costs, arcs)
        return costs, arcs

    def empty_timetable(self) -> Timetable | None:
        """No job is placed. It is None if some machine cannot even get to its final state."""
        count = len(self.shop.jobs)
        return self.with_switching(np.full(count, UNPLACED), zeros(count))

    def modes_on(self, machine: Ints) -> Ints:
        """Each job's mode on its machine."""
        arrays = self.arrays
        cells = arrays.jobs.type_of * len(self.classes) + arrays.classes.of_machine[machine]
        found: Ints = arrays.modes.of[cells]
        return found

    def ends(self, machine: Ints, start: Ints) -> Ints:
        """When each job ends; an unplaced one takes no time."""
        duration = np.append(self.arrays.modes.duration, 0)[self.modes_on(machine)]
        return start + np.where(machine == UNPLACED, 0, duration)

    def states(self, timetable: Timetable) -> dict[str, tuple[str, ...]]:
        """Each machine's state or transition in each interval."""
        labels = [arc.label for alike in self.classes for arc in alike.arcs]
        by_cell = np.array([*labels, PROC], object)[np.maximum(timetable.doing, -1)]
        rows = by_cell.reshape(len(self.names), -1).tolist()
        return dict(zip(self.names, map(tuple, rows), strict=True))
