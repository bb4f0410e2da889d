"""The interval-state graph, as arrays for the kernels.

Time t is the moment when interval t begins. Every path leads from the node `start` at time 1 to the
node `end` at the last interval. Nodes are numbered so that arcs which take no time lead upwards,
which leaves no cycle: one sweep in time order finds shortest paths, at prices of any sign.
"""

from typing import NamedTuple

import numpy as np

from hybrid.model.integers import Ints, integers
from hybrid.model.machine import OFF, PROC
from hybrid.model.one_machine import OneMachine
from hybrid.model.values import Number
from hybrid.spaces.costs import INFINITE, Meter, backwards
from hybrid.spaces.pricing import Blocking, Draw, price_draws


class Graph(NamedTuple):
    """The machine's arcs, sorted by target, which repeat at every time."""

    horizon: int
    nodes: int
    start: int
    proc: int
    end: int
    source: Ints
    target: Ints
    time: Ints
    # As in `Priced`. An arc that the site's limit or an outage forbids costs INFINITE.
    table: Ints
    factor: Ints
    after: Ints
    before: Ints
    step: int


class Arc(NamedTuple):
    """`label` is how its intervals appear in `Result.states`."""

    target: int
    source: int
    time: int
    fee: int
    power: int
    label: str


def build_graph(
    instance: OneMachine, meter: Meter, outages: Ints, keeps_all: bool
) -> tuple[Graph, list[Arc]]:
    """The graph, and its arcs as records. `outages` is a running count of their intervals.

    Unless it `keeps_all` of some parallel arcs, it keeps those that can win at plain prices.
    """
    machine, numbers, horizon = instance.machine, integers(instance), len(meter.price)
    fees = _instant_fees(instance)
    arrive, leave = (
        dict(zip(machine.states, side, strict=True)) for side in _nodes(instance, fees)
    )
    moves: list[tuple[str, str, int, Number, Number, str]]
    moves = [(name, name, 1, 0, power, name) for name, power in machine.states.items()]
    moves += [(m.source, m.target, m.time, m.cost, m.power, m.label) for m in machine.transitions]
    parallel: dict[tuple[int, int, int, int], dict[int, str]] = {}
    for source, target, time, cost, power, label in sorted(
        moves, key=lambda m: (m[5] != OFF, m[5])
    ):
        if 0 < time < horizon:
            key = arrive[target], leave[source], time, numbers.amounts[cost]
            parallel.setdefault(key, {}).setdefault(numbers.powers[power], label)
    for source, row in zip(machine.states, fees.tolist(), strict=True):
        for target, fee in zip(machine.states, row, strict=True):
            if fee < INFINITE and leave[target] != arrive[source]:
                parallel[leave[target], arrive[source], 0, fee] = {0: ""}
    arcs = []
    for key, labels in sorted(parallel.items()):
        # Of parallel arcs, only the thriftiest can win, or the hungriest at a negative price.
        ends = {min(labels), max(labels)} if numbers.prices.min() < 0 else {min(labels)}
        arcs += [Arc(*key, power, labels[power]) for power in sorted(labels if keeps_all else ends)]
    draws = [
        Draw(((arc.power, arc.time),), arc.fee, blockable=arc.time > 0 and arc.label != OFF)
        for arc in arcs
    ]
    blocking = Blocking(outages, np.zeros_like(outages), in_shared_row=False)
    priced, blocked = price_draws(meter, draws, blocking, [(0, horizon)] * len(draws))
    priced.table[blocked > 0] = INFINITE
    path = arrive[instance.initial or OFF], arrive[PROC], leave[instance.final or OFF]
    columns = (
        np.array([(a.source, a.target, a.time) for a in arcs], np.int64).reshape(-1, 3).T.copy()
    )
    return Graph(horizon, max(leave.values()) + 1, *path, *columns, *priced), arcs  # type: ignore[call-arg]


def _instant_fees(instance: OneMachine) -> Ints:
    """The least that it costs to get from one state to another in no time."""
    index = {name: k for k, name in enumerate(instance.machine.states)}
    fees = np.full((len(index), len(index)), INFINITE)
    np.fill_diagonal(fees, 0)
    for move in instance.machine.transitions:
        if not move.time:
            fees[index[move.source], index[move.target]] = integers(instance).amounts[move.cost]
    for via in range(len(index)):
        fees = np.minimum(fees, fees[:, [via]] + fees[via])
    return fees


def _nodes(instance: OneMachine, fees: Ints) -> tuple[list[int], list[int]]:
    """Each state's node on arrival and on leaving. States that swap at once and free are one.

    If some swap at once but for a fee, that would be a cycle. Then each state but `proc` arrives
    below `proc` and leaves above it.
    """
    reach, alike = fees < INFINITE, (fees == 0) & (fees.T == 0)
    group = alike.argmax(axis=1).tolist()
    if (reach & reach.T & ~alike).any():
        proc = group[list(instance.machine.states).index(PROC)]
        sides = [[(0 if own == proc else side, own) for own in group] for side in (-1, 1)]
    else:  # a state reaches more than any that it leads to one way
        sides = [list(zip((-reach.sum(axis=1)).tolist(), group, strict=True))] * 2
    node = {rank: k for k, rank in enumerate(sorted({*sides[0], *sides[1]}))}
    return [node[rank] for rank in sides[0]], [node[rank] for rank in sides[1]]


def mirror_graph(graph: Graph) -> Graph:
    """The graph with time running backwards, so that a forward kernel gives backward values."""
    last = graph.nodes - 1
    turned = graph._replace(
        start=last - graph.end,
        proc=last - graph.proc,
        end=last - graph.start,
        source=last - graph.target,
        target=last - graph.source,
        **backwards(graph, graph.time, graph.horizon),
    )
    order = np.argsort(turned.target, kind="stable")
    by_arc = ("source", "target", "time", "factor", "after", "before")
    return turned._replace(**{name: getattr(turned, name)[order] for name in by_arc})


def scaled_graph(graph: Graph, scale: int) -> Graph:
    """The graph with all costs multiplied."""
    return graph._replace(table=np.where(graph.table < INFINITE, graph.table * scale, INFINITE))
