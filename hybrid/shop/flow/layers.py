"""The layers of a class's flow, by which a path knows what its machine is set up for.

A path is in a *prepared* layer from a changeover that takes time until its job. At all other times
it is in the layer of the family that it has run last. Families share one if no changeover tells
them apart.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from hybrid.jit import in_python
from hybrid.model.integers import Ints
from hybrid.shop.flow.activities import Activities
from hybrid.shop.flow.works import Work
from hybrid.shop.rules.changeovers import changeover_power, kinds_into
from hybrid.shop.rules.resource_table import Demand


class Prepared(NamedTuple):
    """A prepared layer. Its works have the same changeovers as one in `mode`."""

    mode: int
    held: tuple[Demand, ...]
    window: tuple[int, int]


class OneLayer:
    """For a class without changeovers, or as a relaxation of one with them."""

    count = 1
    initial = 0

    def __init__(self, activities: Activities, machine_class: int, works: list[Work]) -> None:
        shop = activities.problem.arrays
        self.activities = activities
        self.changeovers = shop.changeovers
        self.machine_class = machine_class
        self.works = works
        self.prepared: list[Prepared] = []
        self.has_changeovers = bool(shop.changeovers.has_any[machine_class])
        self.family_of: Ints = shop.jobs.family[
            activities.first_job[shop.modes.job_type]
        ]  # by mode
        self._jobs_of_family = Counter[int]()
        if self.has_changeovers:
            for mode in np.flatnonzero(shop.modes.machine_class == machine_class).tolist():
                jobs = int(activities.jobs[shop.modes.job_type[mode]])
                self._jobs_of_family[int(self.family_of[mode])] += jobs
        self._initial_family = int(shop.changeovers.initial_family[machine_class])
        self._before = np.array([*dict.fromkeys([self._initial_family, *self._jobs_of_family])])

    @property
    def pairs_of_families(self) -> int:
        """How many there are on this class."""
        return len(self._before) ** 2

    def before(self, mode: int) -> list[tuple[int, int]]:
        """The layers from which a work may start, each with the changeover cost that it pays."""
        if not self.has_changeovers:
            return [(0, 0)]
        return [(0, int(self.changeovers.cost[self._kinds_into(self.family_of[mode])].min()))]

    def after(self, mode: int) -> int:
        """The layer in which a work ends."""
        return 0

    def changeovers_into(self, prepared: int) -> Iterator[tuple[int, int]]:
        """Each layer from which a changeover leads to a prepared one, with its kind."""
        return iter(())

    def power_of(self, kind: int, mode: int) -> int:
        """What a changeover draws before a work in some mode."""
        modes = self.activities.problem.arrays.modes
        return in_python(changeover_power)(self.changeovers, modes, kind, mode)

    def unseen_powers(self) -> set[int]:
        """The least and the most that is drawn in the changeovers that have no columns."""
        if not self.has_changeovers:
            return set()
        kinds = np.flatnonzero(self.changeovers.time).tolist()
        by_power = {self.activities.of_mode[w.mode].runs[0].amount: w.mode for w in self.works}
        modes = [by_power[extreme(by_power)] for extreme in (min, max) if by_power]
        powers = [self.power_of(kind, mode) for kind in kinds for mode in modes]
        return {min(powers), max(powers)} if powers else set()

    def _kinds_into(self, family: int) -> Ints:
        """From each family that may come before."""
        # A family's only job cannot follow itself. Ignoring that lets more layers be one.
        is_change = self._jobs_of_family[family] == 1 and family != self._initial_family
        kinds = kinds_into(self.changeovers, self.machine_class, family, is_change)
        return kinds.take(self._before)


class Layers(OneLayer):
    """All layers of a class with changeovers: first the prepared ones, and then the others."""

    def __init__(self, activities: Activities, machine_class: int, works: list[Work]) -> None:
        super().__init__(activities, machine_class, works)
        families = list(self._jobs_of_family)
        table = np.zeros((len(self._before), len(families)), np.int64)
        for column, family in enumerate(families):
            table[:, column] = self._kinds_into(family)
        distinct = {row.tobytes(): row for row in table}
        # By family: the kind of changeover to it, from each layer that is not a prepared one.
        self._kinds = dict(zip(families, np.array([*distinct.values()]).T, strict=True))
        self.prepared_for: dict[int, int] = {}  # by mode
        self._prepare()
        layer = {row: len(self.prepared) + k for k, row in enumerate(distinct)}
        self._after = {f: layer[row.tobytes()] for f, row in zip(self._before, table, strict=True)}
        self.initial = self._after[self._initial_family]
        self.count = len(self.prepared) + len(distinct)

    def kind_from(self, layer: int, mode: int) -> int:
        """The changeover that a work needs in a layer that is not a prepared one."""
        return int(self._kinds[self.family_of[mode]][layer - len(self.prepared)])

    def before(self, mode: int) -> list[tuple[int, int]]:
        kinds = self._kinds[self.family_of[mode]]
        at_once = np.flatnonzero(self.changeovers.time[kinds] == 0)
        costs = self.changeovers.cost[kinds[at_once]].tolist()
        layers = list(zip((len(self.prepared) + at_once).tolist(), costs, strict=True))
        return [*layers, (self.prepared_for[mode], 0)] if mode in self.prepared_for else layers

    def after(self, mode: int) -> int:
        return self._after[self.family_of[mode]]

    def changeovers_into(self, prepared: int) -> Iterator[tuple[int, int]]:
        kinds = self._kinds[self.family_of[self.prepared[prepared].mode]]
        for position in np.flatnonzero(self.changeovers.time[kinds]).tolist():
            yield len(self.prepared) + position, int(kinds[position])

    def unseen_powers(self) -> set[int]:
        return set()

    def _prepare(self) -> None:
        problem = self.activities.problem
        shop = problem.arrays
        numbers: dict[Hashable, int] = {}
        for work in self.works:
            mode = work.mode
            kinds = self._kinds[self.family_of[mode]]
            timed = np.unique(kinds[self.changeovers.time[kinds] > 0]).tolist()
            if not timed:
                continue
            held = tuple(demand for demand in problem.demands[mode] if demand.is_held)
            job = self.activities.first_job[shop.modes.job_type[mode]]
            release = int(shop.jobs.own_release[job])
            powers = tuple(self.power_of(kind, mode) for kind in timed)
            terms = self.family_of[mode], held, release, powers, shop.calendar.closed_row[mode]
            layer = self.prepared_for[mode] = numbers.setdefault(terms, len(numbers))
            if layer == len(self.prepared):
                self.prepared.append(Prepared(mode, held, (release, 0)))
            latest_start = work.deadline - int(shop.modes.duration[mode])
            window = release, max(latest_start, self.prepared[layer].window[1])
            self.prepared[layer] = self.prepared[layer]._replace(window=window)


def most_columns(layers: OneLayer) -> int:
    """How many columns a class has at most, beside those in its pauses."""
    problem = layers.activities.problem
    arcs = len(problem.classes[layers.machine_class].arcs)
    count = sum(work.most_starts * len(layers.before(work.mode)) for work in layers.works)
    for number, prepared in enumerate(layers.prepared):
        first, last = prepared.window
        count += (last - first + 1) * (arcs + len(list(layers.changeovers_into(number))))
    return count + (layers.count - len(layers.prepared)) * arcs * (problem.horizon + 1)
