"""The Lagrangian dual function for one ng-memory: smoothed with its gradient, or exact."""

import math

import numpy as np

from hybrid.bounds.lagrangian import lbfgs
from hybrid.bounds.lagrangian.soft_paths import NgMemory, SoftMinima, soft_paths
from hybrid.bounds.lagrangian.soft_rows import (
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
from hybrid.jit import Floats
from hybrid.model.search_state import SearchState
from hybrid.spaces.costs import INFINITE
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
        self.problem, self.memory, self.state, types = problem, memory, state, problem.types
        self.times = problem.graph.horizon + 1
        self.cells = self.times * len(memory.durations) + len(memory.length)
        self.rows = JobRows(self.times, memory.row, *np.zeros((3, self.cells + CHUNK)))
        self.nodes = SoftMinima(*np.zeros((4, self.times * problem.graph.nodes * memory.masks)))
        chunks = int((np.maximum(0, types.deadline - types.release) // CHUNK + 1).sum())
        chunks = min(chunks, max_bytes // _BYTES_PER_CHUNK)
        begin = np.zeros(len(types.counts) + 1, np.int64)
        self.terms = Terms(begin, np.empty(chunks, np.int64), np.empty(chunks * CHUNK, np.float32))
        self.made_at: tuple[float, Floats] | None = None  # the terms' temperature and multipliers
        self.exact: tuple[Floats, Floats] | None = None  # the latest multipliers, and their `least`

    def soft(self, temperature: float, multipliers: Floats) -> lbfgs.Point | None:
        """The smoothed value and its gradient; None once the solve is over."""
        rows, usage = self.rows, np.zeros(len(multipliers))
        factors = np.exp(self._drift(temperature, multipliers))
        if self.state.stop[0]:
            return None
        rows.total[:], rows.flow[:] = TINY, 0
        fill_totals(self.terms, factors, rows.total)
        value = self._value(multipliers, rows.least - temperature * np.log(rows.total), temperature)
        read_usage(self.terms, rows.flow / rows.total, usage)
        gradient = self.problem.types.counts - factors * usage  # less a random path's jobs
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
        """How far each multiplier has moved since the terms were made, which may be just now."""
        if self.made_at and self.made_at[0] == temperature:
            drift, row = (multipliers - self.made_at[1]) / temperature, self.memory.row
            high, low = np.full((2, self.cells // self.times), [[-np.inf], [np.inf]])
            np.maximum.at(high, row, drift)
            np.minimum.at(low, row, drift)
            spread = (high - low)[: len(self.memory.durations)].max()
            if spread <= _MOST_SPREAD and np.abs(drift).max() <= _MOST_DRIFT:
                return drift
        self.rows.least[:], reach = self._least(multipliers), MOST_EXCESS
        arguments = self.problem.types, multipliers, temperature, self.rows, self.terms
        while not (self.state.stop[0] or fill_terms(*arguments, reach)):
            reach = reach / 2 if reach > 0.01 else 0  # that only makes the multipliers worse
        self.made_at = temperature, multipliers
        return np.zeros(len(multipliers))

    def _least(self, multipliers: Floats) -> Floats:
        if self.exact is None or self.exact[0] is not multipliers:
            self.exact = multipliers, np.full(self.cells + CHUNK, NEVER)
            fill_least(self.problem.types, multipliers, self.rows, self.exact[1], self.state.stop)
        return self.exact[1]

    def _value(self, multipliers: Floats, job_costs: Floats, temperature: float) -> float:
        graph, flow, stop = self.problem.graph, self.rows.flow, self.state.stop
        own = job_costs[: self.cells]
        path = soft_paths(graph, self.memory, own, temperature, self.nodes, flow, stop)
        return path + float(multipliers @ self.problem.types.counts)
