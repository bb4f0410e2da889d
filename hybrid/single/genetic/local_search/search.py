"""Decodes a sequence of job types, and improves it by local search.

Each round estimates the best move of every job (`moves.py`), applies as many as do not interfere
(`choice.py`), and decodes the result (`band.py`). If that is no cheaper, the moves are tried one
at a time. Windows and closed spans may be broken at a penalty, so that a search can repair them.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST
from hybrid.single.genetic.local_search.band import Setting, backward, forward, lay_band, spread
from hybrid.single.genetic.local_search.choice import choose_moves
from hybrid.single.genetic.local_search.moves import (
    MOVE_SIZE,
    UNUSED,
    Moves,
    Placed,
    find_moves,
    start_in,
)
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.graph import Graph
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.problem import HORIZON, Problem, TimeSpan
from hybrid.spaces.rows import Rows, trace_rows
from hybrid.spaces.sweeps import space_row

# All set by trial. Each trades how far one round can see against the time that it takes.
_MOST_BAND_CELLS, _LEAST_MARGIN = 1_000_000, 16
_MOST_MOVE_PAIRS, _LEAST_REACH = 20_000, 4
_MOVES_AT_ONCE = 200
_MOST_FAILURES = 3  # estimates that turn out wrong before the search gives up


class LocalSearch:
    """One thread's local search, with the tables that it uses again for each sequence."""

    def __init__(self, problem: Problem, stop: Ints) -> None:
        graph, count = problem.graph, len(problem.type_of)
        self.problem = problem
        longest = int(problem.types.duration.max())
        margin = max(longest + longest // 2, _LEAST_MARGIN)
        margin = min(margin, max(1, _MOST_BAND_CELLS // (2 * count)))
        # If 64 bits allow, one interval of lateness outweighs any saving.
        penalty = min(2 * problem.ceiling + 1, MAX_COST // (3 * min(count, 8) * graph.horizon))
        self.setting = Setting(
            opening=problem.opening,
            closing=problem.closing,
            earliest=problem.earliest,
            latest=problem.latest,
            margin=margin,
            penalty=penalty,
            reach=_reach(count),
            stop=stop,
        )
        cells = problem.slack + (count + 1) * (2 * margin + 1)
        scratch = np.empty((graph.horizon + 1) * graph.nodes, np.int64)
        self.rows, self.trial, self.back = (
            Rows(_zeros(count + 2), _zeros(count + 2), _zeros(cells), scratch) for _ in range(3)
        )
        self.opening, self.closing = np.empty((2, graph.horizon + 1), np.int64)
        self.moves = Moves(
            gain=_zeros(count),
            move=_zeros(count * MOVE_SIZE),
            block=_zeros(count),
            change=_zeros(max(6 * _MOST_MOVE_PAIRS, (2 * count + 1) * (2 * _reach(count) + 1))),
            removal=_zeros(count),
            by_type=_zeros(count),
            best_slot=_zeros(count),
        )

    def improve(
        self, sequence: Ints, starts: Ints, rounds: int, stretch: TimeSpan = HORIZON
    ) -> int:
        """Change a sequence of job types and its rough start times in place, within a stretch.

        With 0 rounds it only decodes. Returns the cost with penalties, or INFINITE.
        """
        problem, count = self.problem, len(sequence)
        views = _Views(problem.graph, problem.types, problem.mirror, problem.mirror_types)
        moves = self.moves._replace(block=self.moves.block[:count])
        tables = _Tables(self.rows, self.trial, self.back, moves)
        setting = self._setting_for(stretch)._replace(reach=_reach(count))
        return _search(views, setting, rounds, sequence, starts, tables)

    def _setting_for(self, stretch: TimeSpan) -> Setting:
        """A stretch inside the horizon begins and ends in `proc`, which changes the outer costs."""
        graph, mirror, setting = self.problem.graph, self.problem.mirror, self.setting
        begin, end = stretch.begin or setting.earliest, stretch.end or setting.latest
        no_flags = self.opening[:0]
        if stretch.begin:
            space_row(graph, begin, graph.proc, self.opening[begin : end + 1], no_flags)
            setting = setting._replace(opening=self.opening, earliest=begin)
        if stretch.end:
            row = np.empty(end - begin + 1, np.int64)
            space_row(mirror, graph.horizon - end, mirror.proc, row, no_flags)
            self.closing[begin : end + 1] = row[::-1]
            setting = setting._replace(closing=self.closing, latest=end)
        return setting


def _zeros(size: int) -> Ints:
    return np.zeros(size, np.int64)


def _reach(count: int) -> int:
    return min(count, max(_LEAST_REACH, _MOST_MOVE_PAIRS // count))


class _Views(NamedTuple):
    """The problem with time running forwards, and backwards."""

    graph: Graph
    types: JobTypes
    mirror: Graph
    mirror_types: JobTypes


class _Tables(NamedTuple):
    rows: Rows  # forward, of the best sequence so far
    trial: Rows  # forward, of the one that is being tried
    back: Rows
    moves: Moves


@kernel
def _search(
    views: _Views, setting: Setting, rounds: int, sequence: Ints, starts: Ints, tables: _Tables
) -> int:
    graph, types, count = views.graph, views.types, len(sequence)
    rows, trial, back, moves = tables
    slots, busy, looked_at = np.empty(2 * count + 1, np.int64), sequence.copy(), sequence.copy()
    changed, guide = sequence.copy(), starts.copy()  # what is tried next, and its rough starts
    cost, most_moves, failures = INFINITE, _MOVES_AT_ONCE, 0
    while True:
        spread(types, setting, changed, guide)
        lay_band(types, setting, changed, guide, trial)
        tried_cost, end = forward(graph, types, setting, changed, trial)
        if tried_cost < min(cost, REACHABLE):
            cost, most_moves, failures = tried_cost, _MOVES_AT_ONCE, 0
            rows, trial = trial, rows
            for position in range(count):
                sequence[position] = changed[position]
            trace_rows(graph, types, sequence, rows, setting.penalty, end, starts)
            if not rounds:
                return cost
            rounds -= 1
            for position in range(count):
                changed[position] = sequence[count - 1 - position]
            backward(views.mirror, views.mirror_types, setting, changed, rows, back)
            find_moves(types, setting, Placed(sequence, starts, cost), rows, back.value, moves)
        else:
            most_moves, failures = 1, failures + 1
        if setting.stop[0] or cost == INFINITE or failures > _MOST_FAILURES:
            return cost
        if not choose_moves(moves, most_moves, slots, busy, looked_at):
            return cost
        filled = 0
        for slot in range(len(slots)):
            position = slots[slot]
            if position != UNUSED:
                changed[filled], guide[filled] = sequence[position], starts[position]
                if slot != 2 * position + 1:  # the job has moved
                    start = start_in(types, sequence[position], rows, back.value, slot)
                    guide[filled] = start if start < INFINITE else starts[min(slot // 2, count - 1)]
                filled += 1
