"""Evaluates an order: decodes it, then improves it by local search."""

import numpy as np

from hybrid.genetic.local_search.band import Setting, backward, forward, lay_band, spread
from hybrid.genetic.local_search.moves import MOVE, Moves, find_moves, fit
from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.graph import Graph
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.problem import Problem
from hybrid.spaces.rows import Rows, trace_rows
from hybrid.spaces.sweeps import space_row

_BAND_CELLS = 1_000_000
_MOVE_CELLS = 20_000
_MOVES_AT_ONCE = 200
_FAILURES = 3  # estimates that turn out wrong before the search gives up


class LocalSearch:
    """The buffers for one thread's evaluations."""

    def __init__(self, problem: Problem, stop: Ints) -> None:
        graph, count = problem.graph, len(problem.type_of)
        self.problem = problem
        longest = int(problem.types.duration.max())
        self.margin = min(max(longest + longest // 2, 16), max(1, _BAND_CELLS // (2 * count)))
        # If 64 bits allow, one interval of lateness outweighs any saving.
        penalty = min(2 * problem.ceiling + 1, MAX_COST // (3 * min(count, 8) * graph.horizon))
        reach = _reach(count)
        ends = problem.opening, problem.closing, problem.earliest, problem.latest
        self.setting = Setting(*ends, penalty, reach, stop)
        cells = problem.slack + (count + 1) * (2 * self.margin + 1)
        scratch = np.empty((graph.horizon + 1) * graph.nodes, np.int64)

        def zeros(*sizes: int) -> list[Ints]:
            return [np.zeros(size, np.int64) for size in sizes]

        def rows() -> Rows:
            low, begin, value = zeros(count + 2, count + 2, cells)
            return Rows(low, begin, value, scratch)

        self.rows, self.trial, self.back = rows(), rows(), rows()
        self.opening, self.closing = np.empty((2, graph.horizon + 1), np.int64)
        changes = max(6 * _MOVE_CELLS, (2 * count + 1) * (2 * reach + 1))
        self.moves = Moves(*zeros(count, count * MOVE, count, changes, count, count, count))

    def improve(
        self,
        order: Ints,
        starts: Ints,
        rounds: int,
        first: int | None = None,
        last: int | None = None,
    ) -> int:
        """Change an order of job types and its rough starts in place; return the penalised cost.

        It lies between `proc` at `first` and at `last`, or else the ends of the horizon.
        """
        problem, count = self.problem, len(order)
        setting, moves = self._setting(first, last)._replace(reach=_reach(count)), self.moves
        return _search(
            problem.graph,
            problem.types,
            problem.mirror,
            problem.mirror_types,
            setting,
            self.margin,
            rounds,
            order,
            starts,
            self.rows,
            self.trial,
            self.back,
            moves._replace(block=moves.block[:count]),
        )

    def _setting(self, first: int | None, last: int | None) -> Setting:
        graph, mirror, setting = self.problem.graph, self.problem.mirror, self.setting
        low, high = first or setting.earliest, last or setting.latest
        if first:
            space_row(graph, first, graph.proc, self.opening[first : high + 1], self.opening[:0])
            setting = setting._replace(opening=self.opening, earliest=first)
        if last:
            row = np.empty(last - low + 1, np.int64)
            space_row(mirror, graph.horizon - last, mirror.proc, row, row[:0])
            self.closing[low : last + 1] = row[::-1]
            setting = setting._replace(closing=self.closing, latest=last)
        return setting


def _reach(count: int) -> int:
    return min(count, max(4, _MOVE_CELLS // count))


@helper
def _claim(moves: Moves, one: int, busy: Ints) -> bool:
    """Take the blocks that a move touches, unless another move has one of them."""
    count = len(moves.block)
    for taking in (False, True):
        for k in range(one * MOVE, (one + 1) * MOVE, 2):
            position, slot = moves.move[k], moves.move[k + 1]
            if position >= 0:
                for place in (position, max(0, (slot - 1) // 2), min(count - 1, slot // 2)):
                    if taking:
                        busy[moves.block[place]] = 1
                    elif busy[moves.block[place]]:
                        return False
    return True


@helper
def _choose(moves: Moves, most: int, slots: Ints, busy: Ints, tried: Ints) -> int:
    """Say which position goes in each slot, for up to `most` moves that touch no common block.

    A move chosen alone is struck off, so that it is not tried twice.
    """
    count, chosen = len(moves.block), 0
    for slot in range(len(slots)):
        slots[slot] = slot // 2 if slot % 2 else -1
    for position in range(count):
        busy[position] = tried[position] = 0
    for _ in range(min(count, 4 * most)):
        one = -1
        for other in range(count):
            if not tried[other] and moves.gain[other] > (moves.gain[one] if one >= 0 else 0):
                one = other
        if one < 0 or chosen == most:
            break
        tried[one] = 1
        if _claim(moves, one, busy):
            move = moves.move[one * MOVE : (one + 1) * MOVE]
            for k in range(0, MOVE, 2):
                if move[k] >= 0:
                    slots[2 * move[k] + 1] = -1
            for k in range(0, MOVE, 2):
                if move[k] >= 0:
                    slots[move[k + 1]] = move[k]
            chosen += 1
            if most == 1:
                moves.gain[one] = 0
    return chosen


@kernel
def _search(
    graph: Graph,
    types: JobTypes,
    mirror: Graph,
    mirror_types: JobTypes,
    setting: Setting,
    margin: int,
    rounds: int,
    order: Ints,
    starts: Ints,
    rows: Rows,
    trial: Rows,
    back: Rows,
    moves: Moves,
) -> int:
    """Apply the best estimated moves together; keep them if decoding confirms a gain."""
    count = len(order)
    slots, busy, looked = np.empty(2 * count + 1, np.int64), order.copy(), order.copy()
    changed, guide = order.copy(), starts.copy()
    cost, most, failures = INFINITE, _MOVES_AT_ONCE, 0
    while True:
        spread(types, setting, changed, guide)
        lay_band(types, setting, changed, guide, margin, trial)
        tried, end = forward(graph, types, setting, changed, trial)
        if tried < min(cost, REACHABLE):
            cost, most, failures, rounds = tried, _MOVES_AT_ONCE, 0, rounds - 1
            rows, trial = trial, rows
            for position in range(count):
                order[position] = changed[position]
            trace_rows(graph, types, order, rows, setting.penalty, end, starts)
            if rounds < 0:
                return cost
            backward(mirror, mirror_types, setting, order, rows, back, changed)
            find_moves(types, setting, order, starts, rows, back.value, cost, moves)
        else:
            most, failures = 1, failures + 1
        if setting.stop[0] or cost == INFINITE or failures > _FAILURES:
            return cost
        if not _choose(moves, most, slots, busy, looked):
            return cost
        placed = 0
        for slot in range(len(slots)):
            position = slots[slot]
            if position >= 0:
                changed[placed], guide[placed] = order[position], starts[position]
                if slot != 2 * position + 1:
                    start = fit(types, order[position], rows, back.value, slot, True)
                    guide[placed] = start if start < INFINITE else starts[min(slot // 2, count - 1)]
                placed += 1
