"""The columns of a known schedule, which SCIP starts from."""

from collections.abc import Iterator

import numpy as np

from hybrid.jit import in_python
from hybrid.model.integers import Ints
from hybrid.shop.columns import Columns, joined, taken
from hybrid.shop.flow.class_flow import ClassFlow
from hybrid.shop.flow.flow import Flow
from hybrid.shop.flow.layers import Layers
from hybrid.shop.ilp.flow_model import crossed_pauses
from hybrid.shop.ilp.spaces import spaces_between, uses_spaces
from hybrid.shop.lists import ints
from hybrid.shop.timetable import UNPLACED, Timetable, leader_in, work_code


def columns_of(flow: Flow, timetable: Timetable) -> Columns:
    """A schedule's columns, each as often as it is used."""
    problem = flow.problem
    runs = timetable.machine != UNPLACED
    kept = np.bincount(problem.arrays.jobs.type_of[runs], minlength=len(flow.jobs))
    units = np.append((flow.jobs - kept)[flow.skips.job_type], kept[flow.skips.job_type])
    found = [taken(flow.of_skips(), np.repeat(np.arange(len(units)), units))]
    for machine, doing in enumerate(timetable.doing.reshape(len(problem.names), -1).tolist()):
        alike = flow.classes[problem.arrays.classes.of_machine[machine]]
        work = _work_of(alike, timetable, machine, doing)
        work = taken(work, np.argsort(work.start))
        found += [work, *_switching(flow, alike, work, doing)]
    return joined(found)


def _work_of(alike: ClassFlow, timetable: Timetable, machine: int, doing: list[int]) -> Columns:
    """One machine's batches, and their changeovers that take time."""
    shop = alike.shop
    layers = alike.layers
    jobs = np.flatnonzero(timetable.machine == machine)
    found = [alike.of_arcs(layers.initial, ints([]), ints([]))]
    ways, starts = [], []
    layer = layers.initial
    for start in np.unique(timetable.start[jobs]).tolist():
        leader = in_python(leader_in)(doing[start])
        mode = alike.activities.problem.mode_on(leader, machine)
        fee = 0
        if isinstance(layers, Layers):
            kind = layers.kind_from(layer, mode)
            if shop.changeovers.time[kind]:
                begin = ints([doing.index(in_python(work_code)(leader, True))])
                found.append(alike.of_changeovers(layer, layers.prepared_for[mode], kind, begin))
                layer = layers.prepared_for[mode]
            else:
                fee = int(shop.changeovers.cost[kind])
        ways.append((mode, alike.works.number_of(jobs[timetable.start[jobs] == start]), layer, fee))
        starts.append(ints([start]))
        layer = layers.after(mode)
    return joined([*found, alike.of_works(ways, starts)] if ways else found)


def _switching(flow: Flow, alike: ClassFlow, work: Columns, doing: list[int]) -> Iterator[Columns]:
    """What one machine does in the pauses of its work, and around that."""
    graph = alike.graph
    pauses = alike.shop.pauses
    for pause in crossed_pauses(flow, work)[1].tolist():
        span = int(pauses.first[pause]), int(pauses.last[pause])
        yield alike.of_pause_arcs(*_arcs_in(alike, doing, span, graph.proc, graph.proc))
    begins, ends = np.append(0, work.end), np.append(work.start, len(doing))
    if uses_spaces(flow, alike.number):
        yield spaces_between(flow, alike.number, begins, ends)
        return
    layers = alike.layer_of(np.append(alike.source, work.head)).tolist()
    for gap, span in enumerate(zip(begins.tolist(), ends.tolist(), strict=True)):
        source = graph.start if gap == 0 else graph.proc
        target = graph.end if gap == len(work.start) else graph.proc
        if span[0] < span[1] or source != target:
            yield alike.of_arcs(layers[gap], *_arcs_in(alike, doing, span, source, target))
    yield alike.of_end(layers[-1])


def _arcs_in(
    alike: ClassFlow, doing: list[int], span: tuple[int, int], node: int, target: int
) -> tuple[Ints, Ints]:
    """The arcs from a node to a target, also those that take no time, and their starts."""
    first_arc = int(alike.shop.classes.arc_begin[alike.number])
    instant = {(arc.source, arc.target): k for k, arc in enumerate(alike.arcs) if not arc.time}
    found = []
    now, end = span
    while now < end:
        arc = alike.arcs[doing[now] - first_arc]
        if arc.source != node:
            found.append((instant[node, arc.source], now))
        found.append((doing[now] - first_arc, now))
        node = arc.target
        now += arc.time
    if node != target:
        found.append((instant[node, target], now))
    numbers, starts = np.array(found, np.int64).reshape(-1, 2).T
    return numbers, starts
