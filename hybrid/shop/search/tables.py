"""The decoder's memory."""

from typing import Any, NamedTuple

import numpy as np

from hybrid.jit import helper
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays
from hybrid.shop.lists import zeros
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.segments import MOST_SEGMENTS, POSITIONS
from hybrid.shop.search.switching import Slots, build_slots
from hybrid.spaces.graph import Graph

TRIAL = MOST_SEGMENTS  # as a segment's number: the rows of an insertion that is being tried


@by_reference
class Tasks(NamedTuple):
    """What the decoder is placing, in order. A *task* is a batch's work, or its changeover."""

    leader: Ints
    kind: Ints  # of the batch's changeover
    is_changeover: Ints
    length: Ints  # in ticks
    # Its earliest and latest start, as places in `Calendar.time_of_tick`.
    earliest: Ints
    latest: Ints
    cost: Ints  # by task, and start from its earliest


@by_reference
class Tables(NamedTuple):
    """Row k of a segment is about the time after k tasks, and is kept from `low` to `high`.

    Those times count from the segment's beginning.
    """

    rows: int  # for each segment
    table_size: int  # of the arcs' costs, for each segment
    arcs: Graph  # of all classes in one list, on the tables of costs that `decode` fills
    forwards: Slots
    backwards: Slots
    slots_size: int  # of the same costs by slot, for each segment
    slot_costs: Ints  # forwards for each segment, and last backwards for the one at hand
    row_before: Ints  # by segment and position
    low: Ints  # by segment and row
    high: Ints
    forward: Ints  # by segment, row and time
    backward: Ints
    least: Ints  # by segment: its cost as decoded
    # For the segment at hand.
    tasks: Tasks
    value: Ints  # by row, time and node; the last row is for a pause


def new_tables(problem: ShopProblem, stride: int) -> Tables:
    """Room for segments shorter than `stride`."""
    table_size = _table_rows(problem) * stride
    table = zeros(MOST_SEGMENTS * table_size)
    graphs = []
    for alike in problem.classes:
        begins = stride * np.arange(1, len(alike.arcs) + 1)  # row 0 stays 0
        graph = alike.graph._replace(horizon=0, table=table, factor=np.ones_like(begins))
        graphs.append(graph._replace(after=begins - graph.time, before=np.zeros_like(begins)))
    forwards = build_slots(problem.classes, is_backwards=False)
    backwards = build_slots(problem.classes, is_backwards=True)
    slots_size = stride * int(np.diff([forwards.begin, backwards.begin]).max())
    rows = _rows(problem)
    return Tables(
        rows=rows,
        table_size=table_size,
        arcs=_joined(graphs),
        forwards=forwards,
        backwards=backwards,
        slots_size=slots_size,
        slot_costs=zeros((MOST_SEGMENTS + 1) * slots_size),
        row_before=zeros(MOST_SEGMENTS * POSITIONS),
        low=zeros((TRIAL + 1) * rows),
        high=zeros((TRIAL + 1) * rows),
        forward=zeros((TRIAL + 1) * rows * stride),
        backward=zeros(MOST_SEGMENTS * rows * stride),
        least=zeros(MOST_SEGMENTS),
        tasks=Tasks(
            leader=zeros(rows),
            kind=zeros(rows),
            is_changeover=zeros(rows),
            length=zeros(rows),
            earliest=zeros(rows),
            latest=zeros(rows),
            cost=zeros(rows * stride),
        ),
        value=zeros((rows + 1) * stride * problem.arrays.classes.most_nodes),
    )


def cells_for_each_time(problem: ShopProblem) -> int:
    """About how many entries the tables have, for each interval that a segment may be long."""
    by_row = 2 * MOST_SEGMENTS + problem.arrays.classes.most_nodes + 2
    return _rows(problem) * by_row + 2 * MOST_SEGMENTS * _table_rows(problem)


def _rows(problem: ShopProblem) -> int:
    return POSITIONS * (2 if problem.arrays.changeovers.time.any() else 1)


def _table_rows(problem: ShopProblem) -> int:
    return 1 + max(len(alike.arcs) for alike in problem.classes)


def _joined(graphs: list[Graph]) -> Graph:
    by_arc = "source", "target", "time", "factor", "after", "before"
    arcs: dict[str, Any] = {n: np.concatenate([getattr(g, n) for g in graphs]) for n in by_arc}
    return graphs[0]._replace(**arcs)


@helper
def graph_of(shop: ShopArrays, every: Graph, machine: int, table_begin: int) -> Graph:
    """One machine's part of all classes' arcs, on one segment's table of costs."""
    classes = shop.classes
    machine_class = classes.of_machine[machine]
    first, last = classes.arc_begin[machine_class], classes.arc_begin[machine_class + 1]
    return Graph(
        horizon=0,
        nodes=classes.nodes[machine_class],
        start=0,
        proc=classes.proc[machine_class],
        end=0,
        source=every.source[first:last],
        target=every.target[first:last],
        time=every.time[first:last],
        table=every.table[table_begin:],
        factor=every.factor[first:last],
        after=every.after[first:last],
        before=every.before[first:last],
        step=every.step,
    )
