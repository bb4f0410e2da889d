"""The Lagrangian dual function for one ng-memory: smoothed with its gradient, or exact."""

import math

import numpy as np

from hybrid.common import lbfgs
from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.single.bounds.lagrangian.soft_paths import NgMemory, SoftMinima, soft_paths
from hybrid.single.bounds.lagrangian.soft_rows import (
    CHUNK,
    MOST_EXCESS,
    NEVER,
    TINY,
    JobRows,
    Terms,
    fill_least,
    fill_terms,
    fill_totals,
    read_usage,
)
from hybrid.single.search_state import SearchState
from hybrid.spaces.costs import INFINITE
from hybrid.spaces.job_types import JobTypes
from hybrid.spaces.problem import Problem

# In temperatures: how far the multipliers of one row may move apart before its terms are made
# again, since one that was dropped could then matter; and how far any may move, for its factor.
_MOST_SPREAD, _MOST_DRIFT = 0.85 * MOST_EXCESS, 50
_BYTES_PER_CHUNK = 8 + 4 * CHUNK


class DualFunction:
    """It keeps the tables that evaluating it needs, and at most `max_bytes` of terms."""

    def __init__(
        self, problem: Problem, memory: NgMemory, state: SearchState, max_bytes: int
    ) -> None:
        self.problem, self.memory, self.state = problem, memory, state
        self.pieces, self.type_of_piece, row = _pieces(problem.types, memory)
        self.times = problem.graph.horizon + 1
        self.cells = self.times * len(memory.durations) + len(memory.length)
        self.rows = JobRows(self.times, row, *np.zeros((3, self.cells + CHUNK)))
        self.nodes = SoftMinima(*np.zeros((4, self.times * problem.graph.nodes * memory.masks)))
        chunks = int((np.maximum(0, self.pieces.deadline - self.pieces.release) // CHUNK + 1).sum())
        chunks = min(chunks, max_bytes // _BYTES_PER_CHUNK)
        begin = np.zeros(len(row) + 1, np.int64)
        self.terms = Terms(begin, np.empty(chunks, np.int64), np.empty(chunks * CHUNK, np.float32))
        self.made_at: tuple[float, Floats] | None = None  # the terms' temperature and multipliers
        self.exact: tuple[Floats, Floats] | None = None  # the latest multipliers, and their `least`

    def soft(self, temperature: float, multipliers: Floats) -> lbfgs.Point | None:
        """The smoothed value and its gradient; None once the solve is over."""
        rows, usage = self.rows, np.zeros(len(self.type_of_piece))
        factors = np.exp(self._drift(temperature, multipliers))
        if self.state.stop[0]:
            return None
        rows.total[:], rows.flow[:] = TINY, 0
        fill_totals(self.terms, factors, rows.total)
        value = self._value(multipliers, rows.least - temperature * np.log(rows.total), temperature)
        read_usage(self.terms, rows.flow / rows.total, usage)
        runs = np.bincount(self.type_of_piece, factors * usage)  # in a random path
        gradient = self.problem.types.counts - runs.astype(float)
        return None if self.state.stop[0] else lbfgs.Point(multipliers, value, gradient)

    def publish(self, multipliers: Floats) -> None:
        """Report the hard minimum as a bound, less all that rounding could have added to it."""
        problem = self.problem
        value = self._value(multipliers, self._least(multipliers), temperature=0.0)
        if self.state.stop[0]:
            return
        if value > NEVER / 2:
            self.state.raise_bound(INFINITE, "bound")
            return
        # Only the rounding along a real schedule's path matters: the minimum is no more than that.
        largest = problem.ceiling + float(np.abs(multipliers) @ problem.types.counts)
        additions = self.times * (problem.graph.nodes + 2) + len(multipliers)
        bound = math.ceil(value - 2**-51 * largest * additions) + problem.edge_cost
        self.state.raise_bound(min(bound, INFINITE), "bound")

    def _drift(self, temperature: float, multipliers: Floats) -> Floats:
        """How far each piece's multiplier has moved since the terms were made, perhaps just now."""
        if self.made_at and self.made_at[0] == temperature:
            drift = (multipliers - self.made_at[1])[self.type_of_piece] / temperature
            high, low = np.full((2, self.cells // self.times), [[-np.inf], [np.inf]])
            np.maximum.at(high, self.rows.row, drift)
            np.minimum.at(low, self.rows.row, drift)
            spread = (high - low)[: len(self.memory.durations)].max()
            if spread <= _MOST_SPREAD and np.abs(drift).max() <= _MOST_DRIFT:
                return drift
        self.rows.least[:], reach = self._least(multipliers), MOST_EXCESS
        by_piece = multipliers[self.type_of_piece]
        arguments = self.pieces, by_piece, temperature, self.rows, self.terms
        while not (self.state.stop[0] or fill_terms(*arguments, reach)):
            reach = reach / 2 if reach > 0.01 else 0  # that only makes the multipliers worse
        self.made_at = temperature, multipliers
        return np.zeros(len(by_piece))

    def _least(self, multipliers: Floats) -> Floats:
        if self.exact is None or self.exact[0] is not multipliers:
            self.exact = multipliers, np.full(self.cells + CHUNK, NEVER)
            by_piece = multipliers[self.type_of_piece]
            fill_least(self.pieces, by_piece, self.rows, self.exact[1], self.state.stop)
        return self.exact[1]

    def _value(self, multipliers: Floats, job_costs: Floats, temperature: float) -> float:
        graph, flow, stop = self.problem.graph, self.rows.flow, self.state.stop
        own = job_costs[: self.cells]
        path = soft_paths(graph, self.memory, own, temperature, self.nodes, flow, stop)
        return path + float(multipliers @ self.problem.types.counts)


def _pieces(types: JobTypes, memory: NgMemory) -> tuple[JobTypes, Ints, Ints]:
    """Job types that each lie in one row, with the type that each is a piece of, and its row.

    Where a window outlasts the job's bit, the rest of it is a second piece.
    """
    late = np.flatnonzero(memory.until < types.deadline)
    whole, duration = np.append(np.arange(len(types.counts)), late), types.duration[late]
    copied = ("duration", "counts", "factor", "after", "before")
    pieces = types._replace(
        release=np.append(types.release, memory.until[late] - duration + 1),
        deadline=np.append(memory.until, types.deadline[late]),
        **{name: getattr(types, name)[whole] for name in copied},
    )
    return pieces, whole, np.append(memory.row, memory.durations.searchsorted(duration))
