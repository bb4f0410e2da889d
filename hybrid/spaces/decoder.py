"""The decoder: places an order of jobs optimally, in O(n · slack) time, which is O(h²).

`rows.py` has its recurrence.
"""

import math

import numpy as np

from hybrid.model.integers import Ints
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.problem import Problem
from hybrid.spaces.rows import HARD, Rows, fill_rows, trace_rows

_TABLE_CELLS = 2**23  # 8 bytes each; a table that needs more is computed twice, in pieces


def place(problem: Problem, order: Ints, table_cells: int = _TABLE_CELLS) -> Ints | None:
    """The best start for each position of an order of job types, or None if it cannot be placed.

    A table too large to keep is cut into about √n pieces. Only each piece's first row is kept,
    and tracing back computes the piece again.
    """
    graph = problem.graph
    types = problem.types
    width = problem.slack + 1
    if not len(order):
        return order
    if width < 1:
        return None
    low = problem.earliest + np.append(0, np.cumsum(types.duration[order]))
    piece_size = min(len(order), max(table_cells // width, math.isqrt(len(order))))
    value = np.empty((piece_size + 1) * width, np.int64)
    scratch = np.empty(width * graph.nodes, np.int64)
    never_stop = np.zeros(1, np.int64)

    def fill(first: int, top_row: Ints) -> Rows:
        piece = order[first : first + piece_size]
        begin = np.arange(len(piece) + 2) * width
        rows = Rows(low=low[first:], begin=begin, value=value[: begin[-1]], scratch=scratch)
        value[:width] = top_row
        fill_rows(graph, types, piece, rows, HARD, never_stop)
        return rows

    top_rows = {}  # each piece's first row, by its first position
    row = problem.opening[low[0] : low[0] + width]
    for first in range(0, len(order), piece_size):
        top_rows[first] = row
        rows = fill(first, row)
        row = rows.value[-width:].copy()
    finish = row + problem.closing[low[-1] : low[-1] + width]
    if finish.min() >= REACHABLE:
        return None
    starts = np.empty(len(order), np.int64)
    now = int(low[-1] + finish.argmin())
    for first in reversed(top_rows):
        if first + piece_size < len(order):
            rows = fill(first, top_rows[first])
        trace_rows(graph, types, order[first : first + piece_size], rows, HARD, now, starts[first:])
        now = int(starts[first])
    return starts
