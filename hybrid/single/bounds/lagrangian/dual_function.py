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

# The terms are made again once the multipliers have moved too far, measured in temperatures.
_MOST_SPREAD = 0.85 * MOST_EXCESS  # apart within one row; beyond that, a dropped term could matter
_MOST_DRIFT = 50  # of any one multiplier, whose factor is the exponential of that
_LEAST_REACH = 0.01  # in temperatures; if the terms within that do not fit, none are kept
_ROUNDING_ERROR = 2**-51  # of one addition at most, relative to the largest sum
_BYTES_PER_CHUNK = 8 + 4 * CHUNK  # its first cell, and its terms in single precision


class DualFunction:
    """Evaluates the dual function. It keeps the tables for that, and up to `max_bytes` of terms."""

    def __init__(
        self, problem: Problem, memory: NgMemory, state: SearchState, max_bytes: int
    ) -> None:
        self.problem = problem
        self.memory = memory
        self.state = state
        self.pieces, self.type_of_piece, row = _pieces(problem.types, memory)
        self.times = problem.graph.horizon + 1
        self.cells = self.times * len(memory.durations) + len(memory.length)
        least, total, flow = np.zeros((3, self.cells + CHUNK))
        self.rows = JobRows(times=self.times, row=row, least=least, total=total, flow=flow)
        value, least, total, flow = np.zeros((4, self.times * problem.graph.nodes * memory.masks))
        self.nodes = SoftMinima(value=value, least=least, total=total, flow=flow)
        windows = np.maximum(0, self.pieces.deadline - self.pieces.release)
        chunks = int((windows // CHUNK + 1).sum())
        chunks = min(chunks, max_bytes // _BYTES_PER_CHUNK)
        self.terms = Terms(
            begin=np.zeros(len(row) + 1, np.int64),
            cell=np.empty(chunks, np.int64),
            value=np.empty(chunks * CHUNK, np.float32),
        )
        self.made_at: tuple[float, Floats] | None = None  # the terms' temperature and multipliers
        self.exact: tuple[Floats, Floats] | None = None  # the latest multipliers, and their `least`

    def soft(self, temperature: float, multipliers: Floats) -> lbfgs.Point | None:
        """The smoothed value and its gradient; None once the solve is over."""
        rows = self.rows
        usage = np.zeros(len(self.type_of_piece))
        factors = np.exp(self._drift(temperature, multipliers))
        if self.state.stop[0]:
            return None
        rows.total[:] = TINY
        rows.flow[:] = 0
        fill_totals(self.terms, factors, rows.total)
        job_costs = rows.least - temperature * np.log(rows.total)
        value = self._value(multipliers, job_costs, temperature)
        read_usage(self.terms, rows.flow / rows.total, usage)
        expected_uses = np.bincount(self.type_of_piece, factors * usage)  # in a random path
        gradient = self.problem.types.counts - expected_uses.astype(float)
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
        bound = math.ceil(value - _ROUNDING_ERROR * largest * additions) + problem.edge_cost
        self.state.raise_bound(min(bound, INFINITE), "bound")

    def _drift(self, temperature: float, multipliers: Floats) -> Floats:
        """How far each piece's multiplier has moved since the terms were made, in temperatures.

        If that is too far, or the temperature has changed, it makes the terms again and returns 0s.
        """
        if self.made_at and self.made_at[0] == temperature:
            drift = (multipliers - self.made_at[1])[self.type_of_piece] / temperature
            row_count = self.cells // self.times
            high = np.full(row_count, -np.inf)
            low = np.full(row_count, np.inf)
            np.maximum.at(high, self.rows.row, drift)
            np.minimum.at(low, self.rows.row, drift)
            spread = (high - low)[: len(self.memory.durations)].max()
            if spread <= _MOST_SPREAD and np.abs(drift).max() <= _MOST_DRIFT:
                return drift
        self.rows.least[:] = self._least(multipliers)
        by_piece = multipliers[self.type_of_piece]
        reach = MOST_EXCESS
        while not self.state.stop[0]:
            if fill_terms(self.pieces, by_piece, temperature, self.rows, self.terms, reach):
                break
            # Fewer terms make the multipliers worse, but the bound stays valid.
            reach = reach / 2 if reach > _LEAST_REACH else 0
        self.made_at = temperature, multipliers
        return np.zeros(len(by_piece))

    def _least(self, multipliers: Floats) -> Floats:
        """Each cell's hard minimum over its job types, of their cost less their multiplier."""
        if self.exact is None or self.exact[0] is not multipliers:
            self.exact = multipliers, np.full(self.cells + CHUNK, NEVER)
            by_piece = multipliers[self.type_of_piece]
            fill_least(self.pieces, by_piece, self.rows, self.exact[1], self.state.stop)
        return self.exact[1]

    def _value(self, multipliers: Floats, job_costs: Floats, temperature: float) -> float:
        path = soft_paths(
            self.problem.graph,
            self.memory,
            job_costs[: self.cells],  # without the spare chunk
            temperature,
            self.nodes,
            self.rows.flow,
            self.state.stop,
        )
        return path + float(multipliers @ self.problem.types.counts)


def _pieces(types: JobTypes, memory: NgMemory) -> tuple[JobTypes, Ints, Ints]:
    """Cut the job types into *pieces* that each lie in one row of soft minima.

    Where a window outlasts the job's bit, the rest of it is a second piece. Returns the pieces, the
    job type of each, and the row of each.
    """
    late = np.flatnonzero(memory.until < types.deadline)
    type_of_piece = np.append(np.arange(len(types.counts)), late)
    duration = types.duration[late]
    copied = ("duration", "counts", "factor", "after", "before")
    pieces = types._replace(
        release=np.append(types.release, memory.until[late] - duration + 1),
        deadline=np.append(memory.until, types.deadline[late]),
        **{name: getattr(types, name)[type_of_piece] for name in copied},
    )
    row = np.append(memory.row, memory.durations.searchsorted(duration))
    return pieces, type_of_piece, row
