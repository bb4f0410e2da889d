"""The decoder's sweep: lets a machine switch from the values that a row begins with.

It is `spaces.sweeps.relax` in a denser form, which is three times as fast. Each node has the same
number of *slots* for the arcs that lead to it, and parallel arcs share one. So the loops over nodes
and slots have fixed lengths, and the compiler unrolls them for the usual small graphs.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.lists import begins, ints
from hybrid.shop.machine_classes import MachineClass
from hybrid.spaces.costs import INFINITE


@by_reference
class Slots(NamedTuple):
    """All classes' graphs for one direction. Backwards, the nodes are numbered from the last."""

    # By class.
    nodes: Ints
    slots: Ints  # for each node
    begin: Ints
    # By class, node and slot: how far before the present time's first value its source lies.
    distance: Ints
    of_arc: Ints  # its slot, among those of all its class's nodes


def build_slots(classes: Sequence[MachineClass], is_backwards: bool) -> Slots:
    """The slots of some classes."""
    counts, distances, of_arc = [], [], []
    for alike in classes:
        nodes = alike.graph.nodes
        last = nodes - 1
        into: dict[int, dict[int, int]] = defaultdict(dict)  # by node and distance: the slot
        places = []
        for arc in alike.arcs:
            source, target = arc.source, arc.target
            if is_backwards:
                source, target = last - target, last - source
            slot = into[target].setdefault(arc.time * nodes - source, len(into[target]))
            places.append((target, slot))
        count = max([min(nodes, 3), *map(len, into.values())])
        padded = ([*into[node], *[INFINITE] * count][:count] for node in range(nodes))
        counts.append(count)
        distances.append([distance for of_node in padded for distance in of_node])
        of_arc += [target * count + slot for target, slot in places]
    return Slots(
        nodes=ints(alike.graph.nodes for alike in classes),
        slots=ints(counts),
        begin=begins(distances),
        distance=ints(distance for of_class in distances for distance in of_class),
        of_arc=ints(of_arc),
    )


@helper
def width_of(slots: Slots, machine_class: int) -> int:
    """The entries for each time, in a table of costs by time, node and slot."""
    return int(slots.begin[machine_class + 1] - slots.begin[machine_class])


@routine
def sweep(slots: Slots, machine_class: int, costs: Ints, value: Ints, times: int) -> None:
    """Lower value[time, node] by the arcs that end there, which cost costs[time, node, slot]."""
    nodes, count = slots.nodes[machine_class], slots.slots[machine_class]
    distance = slots.distance[slots.begin[machine_class] :]
    if nodes == count == 1:
        _sweep(1, 1, distance, costs, value, times)
    elif nodes == count == 2:
        _sweep(2, 2, distance, costs, value, times)
    elif nodes == count == 3:
        _sweep(3, 3, distance, costs, value, times)
    else:
        _sweep(nodes, count, distance, costs, value, times)


@helper
def _sweep(nodes: int, count: int, distance: Ints, costs: Ints, value: Ints, times: int) -> None:
    for now in range(times):
        row = now * nodes
        for node in range(nodes):
            least = value[np.uint64(row + node)]
            for slot in range(count):
                source = row - distance[np.uint64(node * count + slot)]
                if source >= 0:
                    cost = costs[np.uint64((row + node) * count + slot)]
                    least = min(least, value[np.uint64(source)] + cost)
            value[np.uint64(row + node)] = least
