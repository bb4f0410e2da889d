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


class _Step(NamedTuple):
    """An interval in one state, or a transition, as the machine gives it."""

    source: str
    target: str
    time: int
    cost: Number
    power: Number
    label: str


def build_graph(
    instance: OneMachine, meter: Meter, outages: Ints, keeps_all: bool
) -> tuple[Graph, list[Arc]]:
    """The graph, and its arcs as records. `outages` is a running count of their intervals.

    Arcs that differ in power alone are *parallel*. With `keeps_all` they all stay. Without it, only
    those stay that can be the cheapest at plain prices.
    """
    horizon = len(meter.price)
    fees = _instant_fees(instance)
    arrive, leave = _nodes(instance, fees)
    has_negative_price = integers(instance).prices.min() < 0
    arcs = []
    for key, labels in sorted(_parallel_arcs(instance, fees, arrive, leave, horizon).items()):
        if keeps_all:
            powers = set(labels)
        elif has_negative_price:  # at which the highest power is the cheapest
            powers = {min(labels), max(labels)}
        else:
            powers = {min(labels)}
        arcs += [Arc(*key, power, labels[power]) for power in sorted(powers)]
    draws = [
        Draw(
            runs=((arc.power, arc.time),), fee=arc.fee, blockable=arc.time > 0 and arc.label != OFF
        )
        for arc in arcs
    ]
    blocking = Blocking(closed=outages, no_start=np.zeros_like(outages), in_shared_row=False)
    priced, blocked = price_draws(meter, draws, blocking, windows=[(0, horizon)] * len(draws))
    priced.table[blocked > 0] = INFINITE
    graph = Graph(
        horizon=horizon,
        nodes=max(leave.values()) + 1,
        start=arrive[instance.initial or OFF],
        proc=arrive[PROC],
        end=leave[instance.final or OFF],
        source=np.array([arc.source for arc in arcs], np.int64),
        target=np.array([arc.target for arc in arcs], np.int64),
        time=np.array([arc.time for arc in arcs], np.int64),
        **priced._asdict(),
    )
    return graph, arcs


def _parallel_arcs(
    instance: OneMachine, fees: Ints, arrive: dict[str, int], leave: dict[str, int], horizon: int
) -> dict[tuple[int, int, int, int], dict[int, str]]:
    """For each target, source, time and fee: the label of the arc with each power."""
    machine = instance.machine
    numbers = integers(instance)
    steps = [
        _Step(source=name, target=name, time=1, cost=0, power=power, label=name)
        for name, power in machine.states.items()
    ]
    for move in machine.transitions:
        steps.append(_Step(move.source, move.target, move.time, move.cost, move.power, move.label))
    parallel: dict[tuple[int, int, int, int], dict[int, str]] = {}
    # Where steps differ in their label alone, `off` wins, and else the first in the alphabet.
    for step in sorted(steps, key=lambda step: (step.label != OFF, step.label)):
        if 0 < step.time < horizon:
            key = arrive[step.target], leave[step.source], step.time, numbers.amounts[step.cost]
            parallel.setdefault(key, {}).setdefault(numbers.powers[step.power], step.label)
    for source, row in zip(machine.states, fees.tolist(), strict=True):
        for target, fee in zip(machine.states, row, strict=True):
            if fee < INFINITE and leave[target] != arrive[source]:
                parallel[leave[target], arrive[source], 0, fee] = {0: ""}
    return parallel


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


def _nodes(instance: OneMachine, fees: Ints) -> tuple[dict[str, int], dict[str, int]]:
    """Each state's node on arrival, and its node on leaving.

    States that can swap in no time and for no fee share their nodes. If some can swap in no time
    but for a fee, that would be a cycle. Then each state but `proc` arrives at a node below `proc`,
    and leaves from one above it.
    """
    states = list(instance.machine.states)
    reaches = fees < INFINITE
    alike = (fees == 0) & (fees.T == 0)
    groups = alike.argmax(axis=1).tolist()  # for each state, the first that is alike
    if (reaches & reaches.T & ~alike).any():
        proc_group = groups[states.index(PROC)]
        arrive_ranks = [(0 if group == proc_group else -1, group) for group in groups]
        leave_ranks = [(0 if group == proc_group else 1, group) for group in groups]
    else:
        # A state reaches more states than any that it leads to and that does not lead back.
        reached = reaches.sum(axis=1).tolist()
        arrive_ranks = [(-count, group) for count, group in zip(reached, groups, strict=True)]
        leave_ranks = arrive_ranks
    node = {rank: k for k, rank in enumerate(sorted({*arrive_ranks, *leave_ranks}))}
    arrive = {state: node[rank] for state, rank in zip(states, arrive_ranks, strict=True)}
    leave = {state: node[rank] for state, rank in zip(states, leave_ranks, strict=True)}
    return arrive, leave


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
