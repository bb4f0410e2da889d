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
_MOST_BAND_CELLS = 1_000_000
_LEAST_MARGIN = 16  # intervals
_MOST_MOVE_PAIRS = 20_000  # jobs × reach
_LEAST_REACH = 4  # positions
_MOVES_AT_ONCE = 200
_MOST_FAILURES = 3  # estimates that turn out wrong before the search gives up
# The penalty leaves room in 64 bits for this many jobs that are broken throughout the horizon.
# Room for more would make it smaller.
_MOST_BROKEN_JOBS = 8


class LocalSearch:
    """One thread's local search, with the tables that it uses again for each sequence."""

    def __init__(self, problem: Problem, stop: Ints) -> None:
        self.problem = problem
        graph = problem.graph
        count = len(problem.type_of)
        longest = int(problem.types.duration.max())
        margin = max(longest + longest // 2, _LEAST_MARGIN)
        margin = min(margin, max(1, _MOST_BAND_CELLS // (2 * count)))
        # If 64 bits allow, one interval of lateness outweighs any saving.
        most_broken_intervals = 3 * min(count, _MOST_BROKEN_JOBS) * graph.horizon
        penalty = min(2 * problem.ceiling + 1, MAX_COST // most_broken_intervals)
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
        self.rows = _empty_rows(count, cells, scratch)
        self.trial = _empty_rows(count, cells, scratch)
        self.back = _empty_rows(count, cells, scratch)
        self.opening, self.closing = np.empty((2, graph.horizon + 1), np.int64)
        # A shorter sequence has a longer reach, and may need more cells than the whole one.
        change_cells = max(6 * _MOST_MOVE_PAIRS, (2 * count + 1) * (2 * _reach(count) + 1))
        self.moves = Moves(
            gain=_zeros(count),
            move=_zeros(count * MOVE_SIZE),
            block=_zeros(count),
            change=_zeros(change_cells),
            removal=_zeros(count),
            by_type=_zeros(count),
            best_slot=_zeros(count),
        )

    def improve(self, sequence: Ints, starts: Ints, rounds: int, span: TimeSpan = HORIZON) -> int:
        """Change a sequence of job types and its rough start times in place, within a span.

        With 0 rounds it only decodes. Returns the cost with penalties, or INFINITE.
        """
        problem = self.problem
        count = len(sequence)
        views = _Views(problem.graph, problem.types, problem.mirror, problem.mirror_types)
        moves = self.moves._replace(block=self.moves.block[:count])
        tables = _Tables(self.rows, self.trial, self.back, moves)
        setting = self._setting_for(span)._replace(reach=_reach(count))
        return _search(views, setting, rounds, sequence, starts, tables)

    def _setting_for(self, span: TimeSpan) -> Setting:
        """A span inside the horizon begins and ends in `proc`, which changes the outer costs."""
        graph = self.problem.graph
        mirror = self.problem.mirror
        setting = self.setting
        begin = span.begin or setting.earliest
        end = span.end or setting.latest
        no_flags = self.opening[:0]
        if span.begin:
            space_row(graph, begin, graph.proc, self.opening[begin : end + 1], no_flags)
            setting = setting._replace(opening=self.opening, earliest=begin)
        if span.end:
            row = np.empty(end - begin + 1, np.int64)
            space_row(mirror, graph.horizon - end, mirror.proc, row, no_flags)
            self.closing[begin : end + 1] = row[::-1]
            setting = setting._replace(closing=self.closing, latest=end)
        return setting


def _zeros(size: int) -> Ints:
    return np.zeros(size, np.int64)


def _empty_rows(count: int, cells: int, scratch: Ints) -> Rows:
    return Rows(
        low=_zeros(count + 2), begin=_zeros(count + 2), value=_zeros(cells), scratch=scratch
    )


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
    graph = views.graph
    types = views.types
    count = len(sequence)
    rows, trial, back, moves = tables
    slots = np.empty(2 * count + 1, np.int64)
    busy = sequence.copy()  # scratch, like the next
    looked_at = sequence.copy()
    changed = sequence.copy()  # what is tried next
    guide = starts.copy()  # its rough starts
    cost = INFINITE
    most_moves = _MOVES_AT_ONCE
    failures = 0
    while True:
        spread(types, setting, changed, guide)
        lay_band(types, setting, changed, guide, trial)
        tried_cost, end = forward(graph, types, setting, changed, trial)
        if tried_cost < min(cost, REACHABLE):
            cost = tried_cost
            most_moves = _MOVES_AT_ONCE
            failures = 0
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
            most_moves = 1
            failures += 1
        if setting.stop[0] or cost == INFINITE or failures > _MOST_FAILURES:
            return cost
        if not choose_moves(moves, most_moves, slots, busy, looked_at):
            return cost
        filled = 0
        for slot in range(len(slots)):
            position = slots[slot]
            if position != UNUSED:
                changed[filled] = sequence[position]
                guide[filled] = starts[position]
                if slot != 2 * position + 1:  # the job has moved
                    start = start_in(types, sequence[position], rows, back.value, slot)
                    guide[filled] = start if start < INFINITE else starts[min(slot // 2, count - 1)]
                filled += 1
