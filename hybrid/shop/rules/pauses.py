"""Jobs that pause over closed times. `calendar.py` has the clocks that say when they end.

A *pause* is a closed span that some mode can pause over. It is a space inside a job: the machine is
in `proc` on both sides. So it costs the same for every job or changeover that goes on after it.

The search finds that cost once for each segment. In the bound and the ILP, each pause is a small
flow of its own, with one unit for each machine whose work crosses it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.model.job import Job, Mode
from hybrid.model.one_machine import MachineView
from hybrid.shop.lists import begins, ints, zeros
from hybrid.shop.rules.calendar import Spans, closed_intervals
from hybrid.shop.rules.rule import Rule
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.graph import Graph
from hybrid.spaces.sweeps import switch


class PauseRule(Rule):
    """A job works in every open interval from its start on, until it is done."""

    fields = {Job: {"longest_pause"}, Mode: {"longest_pause"}}


@by_reference
class Pauses(NamedTuple):
    """Each class's pauses, in time order."""

    begin: Ints  # by class
    first: Ints
    last: Ints


def pauses_of(machine: MachineView, graph: Graph, longest: int) -> Spans:
    """Its closed spans of up to `longest` intervals, through which it can switch back to `proc`."""
    if not longest:
        return ()
    edges = np.flatnonzero(np.diff(closed_intervals(machine), prepend=False, append=False))
    return tuple(
        (first, last)
        for first, last in edges.reshape(-1, 2).tolist()
        if first > 0 and last < machine.horizon and last - first <= longest
        if not machine.outages or _can_switch(graph, first, last)
    )


def _can_switch(graph: Graph, first: int, last: int) -> bool:
    cost = np.full(1, INFINITE)
    switch(graph, ints([first]), ints([last]), graph.proc, graph.proc, cost, zeros(0))
    return bool(cost[0] < REACHABLE)


def build_pauses(by_class: Sequence[Spans]) -> Pauses:
    """The pauses as flat arrays."""
    return Pauses(
        begin=begins(by_class),
        first=ints(first for spans in by_class for first, _ in spans),
        last=ints(last for spans in by_class for _, last in spans),
    )


def pauses_within(pauses: Pauses, machine_class: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """The first of the pauses that begin in each [start, end), and the one after the last."""
    times = 1 + max(pauses.last.max(initial=0), end.max(initial=0))
    keys = np.repeat(np.arange(len(pauses.begin) - 1), np.diff(pauses.begin)) * times + pauses.first
    row = machine_class * times
    return np.searchsorted(keys, row + start), np.searchsorted(keys, row + end)
