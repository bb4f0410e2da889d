"""The whole flow: the pauses, each class of machines, and the jobs that may be left out."""

from typing import Any

import numpy as np

from hybrid.model.integers import Ints
from hybrid.shop.columns import Columns, joined, taken
from hybrid.shop.flow.activities import Activities, Activity
from hybrid.shop.flow.class_flow import ClassFlow
from hybrid.shop.flow.layers import Layers, OneLayer, most_columns
from hybrid.shop.flow.profiles import ProfileTable
from hybrid.shop.flow.works import Works
from hybrid.shop.lists import ints
from hybrid.shop.rules.skips import skip_columns, skip_flows


class Flow:
    """Numbers all nodes, and makes the columns between them.

    Attributes
    ----------
    is_exact
        Whether the flow's paths are the schedules. Batches and changeovers are relaxed if they
        would need more than `most_exact` columns. Only the bound can use the flow then.
    most_columns
        How many columns there are at most.
    sources, sinks, supply
        Each flow's first and last node, and its units. The classes' come first, then the `skips`.
    pause_sources, pause_sinks
        The same for each pause. Their nodes come before all others.
    jobs, first_job
        Each type's number of jobs, and the first of them.
    profiles, arc_of_profile
        The modes' come first, with the modes' numbers.
    """

    def __init__(self, activities: Activities, most_exact: int, stop: Ints) -> None:
        problem = self.problem = activities.problem
        shop = problem.arrays
        self.activities = activities
        self.jobs, self.first_job = activities.jobs, activities.first_job
        self.works = Works(activities, most_exact, stop)
        layers, has_all_layers = _layers(activities, self.works, most_exact)
        self.is_exact = self.works.is_exact and has_all_layers

        graph_nodes = shop.classes.nodes * (shop.horizon + 1)
        pauses = np.diff(shop.pauses.begin)
        counts = np.append(graph_nodes * (pauses > 0), graph_nodes * ints(k.count for k in layers))
        self._first_nodes = np.append(0, counts.cumsum())
        table = ProfileTable(problem)
        for activity, number in zip(activities.of_mode, shop.modes.machine_class, strict=True):
            table.add(activity, number)
        firsts = zip(*self._first_nodes[:-1].reshape(2, -1).tolist(), strict=True)
        self.classes = [
            ClassFlow(of_class, self.works, table, first)
            for of_class, first in zip(layers, firsts, strict=True)
        ]
        self._empty_profile = table.add(Activity(()), 0)
        self.profiles, self.rows = table.profiles(), table.rows()
        self.arc_of_profile = ints(table.arcs)

        first_skip_node = int(self._first_nodes[-1])
        self.skips = skip_flows(shop.jobs.skip_cost[self.first_job], first_skip_node)
        self.node_count = first_skip_node + 2 * len(self.skips.source)
        self.sources = np.append([k.source for k in self.classes], self.skips.source)
        self.sinks = np.append([k.sink for k in self.classes], self.skips.sink)
        self.supply = np.append(activities.machines, self.jobs[self.skips.job_type])
        self.class_of_pause = np.repeat(np.arange(len(pauses)), pauses)
        self.pause_sources = self._pause_nodes(shop.pauses.first)
        self.pause_sinks = self._pause_nodes(shop.pauses.last)
        arcs = np.diff(shop.classes.arc_begin)[self.class_of_pause]
        in_pauses = int((shop.pauses.last - shop.pauses.first + 1) @ arcs)
        self.most_columns = sum(map(most_columns, layers)) + in_pauses

    def is_in_pause(self, node: Any) -> Any:
        """Whether each node lies within a pause."""
        return node < self.classes[0].first_node

    def flow_of(self, node: Any) -> Any:
        """The flow of each node. A class and its pauses have the class's number."""
        classes = len(self.classes)
        of_classes = (np.searchsorted(self._first_nodes, node, side="right") - 1) % classes
        beyond = node - self._first_nodes[-1]
        return np.where(beyond < 0, of_classes, classes + beyond // 2)

    def all_columns(self, stop: Ints) -> Columns:
        """All that are allowed on their own, sorted by head. They are incomplete after a stop."""
        in_order = []
        for of_class in self.classes:
            some = joined(list(of_class.all_columns(stop)))
            if stop[0]:
                return some
            in_order.append(taken(some, np.argsort(some.head, kind="stable")))
        splits = [np.count_nonzero(self.is_in_pause(some.head)) for some in in_order]
        in_pauses = [taken(some, slice(k)) for some, k in zip(in_order, splits, strict=True)]
        others = [taken(some, slice(k, None)) for some, k in zip(in_order, splits, strict=True)]
        skips = self.of_skips()
        return joined([*in_pauses, *others, taken(skips, np.argsort(skips.head))])

    def of_skips(self) -> Columns:
        """The columns of the flows that leave jobs out."""
        return skip_columns(self.skips, self._empty_profile)

    def _pause_nodes(self, times: Ints) -> Ints:
        return np.concatenate([k.pause_node(times[k.pauses], k.graph.proc) for k in self.classes])


def _layers(activities: Activities, works: Works, most_exact: int) -> tuple[list[OneLayer], bool]:
    """Each class's layers, and whether all are exact."""
    relaxed = [OneLayer(activities, *of_class) for of_class in enumerate(works.of_class)]
    if not any(layers.has_changeovers for layers in relaxed):
        return relaxed, True
    exact = []
    columns = 0
    for layers in relaxed:
        if columns > most_exact or layers.pairs_of_families > most_exact:
            return relaxed, False
        if layers.has_changeovers:
            layers = Layers(activities, layers.machine_class, layers.works)
        exact.append(layers)
        columns += most_columns(layers)
    return (exact, True) if columns <= most_exact else (relaxed, False)
