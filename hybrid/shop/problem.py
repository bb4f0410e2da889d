"""A shop as the stages see it: computed once, and shared by all of them."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from hybrid.jit import in_python
from hybrid.model.integers import Ints, integers
from hybrid.model.machine import PROC
from hybrid.model.modes import modes_of
from hybrid.model.shop import Shop, is_coupled, machine_view
from hybrid.shop.arrays import ShopArrays
from hybrid.shop.heads import raised_releases
from hybrid.shop.job_types import build_jobs, build_modes, job_types
from hybrid.shop.jobs import MANDATORY, mode_of
from hybrid.shop.layout import gaps_in, laid_out
from hybrid.shop.lists import zeros
from hybrid.shop.machine_classes import MachineClass, build_classes, machine_class
from hybrid.shop.rules import RULES
from hybrid.shop.rules.batches import build_batches
from hybrid.shop.rules.calendar import Calendar, Spans, build_calendar
from hybrid.shop.rules.changeovers import build_changeovers
from hybrid.shop.rules.pauses import Pauses, build_pauses, pauses_of
from hybrid.shop.rules.peak import build_peaks
from hybrid.shop.rules.precedence import build_links
from hybrid.shop.rules.resource_table import ResourceTable
from hybrid.shop.rules.resources import build_resources
from hybrid.shop.rules.rule import Scales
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
    demands, kinds
        What each mode needs of them, and each kind of changeover.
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
        modes_on = defaultdict(list)
        for job_type, by_machine in enumerate(modes_by_type):
            for name, mode in by_machine.items():
                modes_on[name].append((job_type, mode))
        for number, (name, machine) in enumerate(shop.machines.items()):
            alike[machine, *modes_on[name]].append(number)
        self.classes = [machine_class(shop, m, self.names[m[0]]) for m in alike.values()]
        first_names = [self.names[members[0]] for members in alike.values()]
        by_type_and_class = [list(map(modes.get, first_names)) for modes in modes_by_type]
        modes = build_modes(shop, by_type_and_class, len(self.classes))

        jobs = build_jobs(shop, self.jobs_of_type, modes, links)
        left_out = np.where(jobs.skip_cost == MANDATORY, 0, jobs.shortest)

        resolved = [
            (of_type[0], number, mode)
            for of_type, by_class in zip(self.jobs_of_type, by_type_and_class, strict=True)
            for number, mode in enumerate(by_class)
            if mode
        ]
        self.demands = [self.resources.of_mode(job, mode) for job, _, mode in resolved]
        machines = [shop.machines[name] for name in first_names]
        changeovers, self.kinds = build_changeovers(shop, machines, self.resources)
        calendar, pauses = self._calendar([(k, mode.longest_pause) for _, k, mode in resolved])
        by_kind = [kind.demands for kind in self.kinds]
        self.arrays = ShopArrays(
            horizon=shop.horizon,
            meter=build_meter(numbers, (0, 0)),
            shares_power=is_coupled(shop),
            largest_power=max(numbers.powers.values()),
            classes=build_classes(self.classes),
            jobs=jobs,
            modes=modes,
            calendar=calendar,
            links=links._replace(if_left_out=left_out[links.earlier]),
            resources=build_resources(self.resources.capacity, self.demands, by_kind),
            peaks=build_peaks(numbers.peaks, shop.horizon),
            pauses=pauses,
            changeovers=changeovers,
            batches=build_batches(shop, machines),
        )
        jobs.release[:] = raised_releases(self.arrays)

    def _calendar(self, modes: list[tuple[int, int]]) -> tuple[Calendar, Pauses]:
        """From each mode's class and longest pause."""
        views = [machine_view(self.shop, self.names[alike.members[0]]) for alike in self.classes]
        spans = {
            (k, most): pauses_of(views[k], self.classes[k].graph, most) for k, most in {*modes}
        }
        longest: dict[int, Spans] = {k: spans[k, most] for k, most in sorted(spans)}
        calendar = build_calendar(views, [(k, spans[k, most]) for k, most in modes])
        return calendar, build_pauses([longest.get(k, ()) for k in range(len(views))])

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
        fees += float(self.arrays.changeovers.cost.mean())
        return Scales(length, max(1.0, power), max(1.0, price), len(self.names), fees)

    @property
    def least_conceivable(self) -> int:
        """A first bound: the machines draw whatever is cheapest in each interval."""
        meter = self.arrays.meter
        lowest_price = np.minimum(0, np.minimum(meter.price, meter.sell_price))
        return int((lowest_price * meter.headroom).sum())

    def mode_on(self, job: int, machine: int) -> int:
        """How a job runs on a machine, or `NO_MODE`."""
        shop = self.arrays
        return in_python(mode_of)(shop.jobs, shop.modes, job, shop.classes.of_machine[machine])

    def with_switching(
        self, machine: Ints, start: Ints, begin: Ints | None = None
    ) -> Timetable | None:
        """Jobs' places, with the cheapest switching at plain prices; None if a space has none.

        `machine` has each job's machine by its number, and `begin` when its changeover should
        begin. A job that does not fit where it is wanted is left unplaced.
        """
        layout = laid_out(self.arrays, machine, start, start if begin is None else begin)
        doing = layout.doing.reshape(len(self.names), -1)
        for alike, first_arc in zip(self.classes, self.arrays.classes.arc_begin, strict=False):
            for number in alike.members:
                costs, arcs = self.switching(alike, *gaps_in(doing[number]))
                if costs.max() >= REACHABLE:
                    return None
                doing[number, arcs >= 0] = first_arc + arcs[arcs >= 0]
        return Timetable(layout.machine, layout.start, layout.doing)

    def switching(self, alike: MachineClass, begins: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """The SPACES costs of one machine's spaces, and each interval's arc (-1 outside them)."""
        costs = np.full(len(begins), INFINITE)
        arcs = np.full(self.horizon, -1)
        switch(alike.graph, begins, ends, alike.graph.start, alike.graph.end, costs, arcs)
        return costs, arcs

    def cost_without_jobs(self, alike: MachineClass) -> int:
        """What a machine costs that runs nothing; INFINITE if it cannot get to its final state."""
        return int(self.switching(alike, zeros(1), np.full(1, self.horizon))[0][0])

    def empty_timetable(self) -> Timetable | None:
        """No job is placed. It is None if some machine cannot even get to its final state."""
        count = len(self.shop.jobs)
        return self.with_switching(np.full(count, UNPLACED), zeros(count))

    def states(self, timetable: Timetable) -> dict[str, tuple[str, ...]]:
        """Each machine's state or transition in each interval."""
        labels = [arc.label for alike in self.classes for arc in alike.arcs]
        by_cell = np.array([*labels, PROC], object)[np.maximum(timetable.doing, -1)]
        rows = by_cell.reshape(len(self.names), -1).tolist()
        return dict(zip(self.names, map(tuple, rows), strict=True))
