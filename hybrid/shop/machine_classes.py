"""Classes of machines: those that are alike, and can run the same jobs in the same way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints, integers
from hybrid.model.machine import OFF, PROC, quickest_switch
from hybrid.model.shop import Shop, machine_view
from hybrid.shop.lists import begins, ints
from hybrid.shop.rules.calendar import outages_of
from hybrid.spaces.costs import INFINITE, build_meter
from hybrid.spaces.graph import Arc, Graph, build_graph
from hybrid.spaces.problem import count_intervals


class MachineClass(NamedTuple):
    """A class's machines, by their numbers, with their one graph at plain prices."""

    members: list[int]
    graph: Graph
    arcs: list[Arc]
    margin: int  # the time that it takes to switch on and off


@by_reference
class Classes(NamedTuple):
    """All classes for the kernels, with the arcs of all their graphs in one list."""

    of_machine: Ints
    # By class.
    member_begin: Ints
    members: Ints
    nodes: Ints
    start: Ints
    proc: Ints
    end: Ints
    margin: Ints
    has_fees: Ints
    arc_begin: Ints
    # By arc.
    source: Ints
    target: Ints
    time: Ints
    power: Ints
    fee: Ints
    is_off: Ints  # or takes no time; an outage forbids all other arcs

    most_nodes: int
    instant_fee: Ints  # by class, source and target


def machine_class(shop: Shop, members: list[int], name: str) -> MachineClass:
    """The class of some machines, one of which has this name."""
    view = machine_view(shop, name)
    machine = view.machine
    numbers = integers(shop)
    # If more power never costs less, only the thriftiest of parallel arcs is needed.
    has_negative_price = min(numbers.prices.min(), numbers.sell_price.min()) < 0
    keeps_all = has_negative_price or machine.states[OFF] > min(machine.powers.values())
    # One free interval at the end lets an arc take the whole horizon.
    meter = build_meter(integers(view), (0, 1))
    outages = count_intervals(outages_of(view), 0, shop.horizon + 1)
    graph, arcs = build_graph(view, meter, outages, bool(keeps_all))
    margin = quickest_switch(machine, OFF, PROC) + quickest_switch(machine, PROC, OFF)
    return MachineClass(members, graph, arcs, min(shop.horizon, margin))


def build_classes(classes: Sequence[MachineClass]) -> Classes:
    """The classes as flat arrays."""
    graphs = [alike.graph for alike in classes]
    arcs = [arc for alike in classes for arc in alike.arcs]
    members = ints(machine for alike in classes for machine in alike.members)
    most_nodes = max(graph.nodes for graph in graphs)
    instant_fee = np.full((len(classes), most_nodes, most_nodes), INFINITE)
    of_machine = np.empty_like(members)
    for number, alike in enumerate(classes):
        of_machine[alike.members] = number
        np.fill_diagonal(instant_fee[number], 0)
        for arc in alike.arcs:
            if not arc.time:
                instant_fee[number, arc.source, arc.target] = arc.fee
    return Classes(
        of_machine=of_machine,
        member_begin=begins(alike.members for alike in classes),
        members=members,
        nodes=ints(graph.nodes for graph in graphs),
        start=ints(graph.start for graph in graphs),
        proc=ints(graph.proc for graph in graphs),
        end=ints(graph.end for graph in graphs),
        margin=ints(alike.margin for alike in classes),
        has_fees=ints(any(arc.fee for arc in alike.arcs) for alike in classes),
        arc_begin=begins(alike.arcs for alike in classes),
        source=ints(arc.source for arc in arcs),
        target=ints(arc.target for arc in arcs),
        time=ints(arc.time for arc in arcs),
        power=ints(arc.power for arc in arcs),
        fee=ints(arc.fee for arc in arcs),
        is_off=ints(arc.label == OFF or not arc.time for arc in arcs),
        most_nodes=most_nodes,
        instant_fee=instant_fee.ravel(),
    )
