"""The Lagrangian bound at any size: a smoothed dual, climbed with L-BFGS while it cools.

Whatever the multipliers, the hard minimum over paths is a bound. The soft one only finds them.
"""

import math
from collections import deque
from collections.abc import Generator, Iterator

import numpy as np

from hybrid.bounds.lagrangian.ng_memory import assign_bits, trackable, unusual_multipliers
from hybrid.bounds.lagrangian.soft_paths import NEVER, NgMemory, Soft, soft_paths, soften_rows
from hybrid.jit import Floats
from hybrid.model.search_state import SearchState
from hybrid.spaces.costs import INFINITE
from hybrid.spaces.problem import Problem

# Temperatures, as shares of a typical multiplier.
_FIRST_TEMPERATURE, _NG_TEMPERATURE, _LAST_TEMPERATURE = 0.0125, 0.02, 0.001
_MOST_STEPS, _MEMORY, _LONGEST_STEP = 60, 20, 20
_ENOUGH = 0.003  # of the temperature for each job type, gained in five steps; more while it is hot
_MOST_BITS = 10
_PUBLISH_EVERY = 10  # steps; on a year of orders, one temperature takes seconds


class SmoothedDual:
    """Keeps the multipliers from one climb to the next."""

    def __init__(
        self, problem: Problem, state: SearchState, multipliers: Floats, max_bytes: int
    ) -> None:
        self.problem, self.state, self.multipliers, self.max_bytes = (
            problem,
            state,
            multipliers,
            max_bytes,
        )
        energy = problem.ceiling / problem.graph.horizon * problem.types.duration.mean()
        self.typical = max(float(np.median(np.abs(multipliers))), energy / 10, 1)

    def fits(self, bits: int) -> bool:
        """Whether the tables for so many tracked jobs at once fit the room, which is in bytes."""
        rows = len(np.unique(self.problem.types.duration)) + 2 * bits
        return (
            32 * self.problem.graph.horizon * (rows + (self.problem.graph.nodes << bits))
            <= self.max_bytes
        )

    def relax(self) -> Iterator[None]:
        """Raise the bound to about the LP bound."""
        yield from self._cool(
            assign_bits(self.problem, self.multipliers, 0),
            _FIRST_TEMPERATURE,
            4 * _LAST_TEMPERATURE,
        )

    def strengthen(self) -> Iterator[Iterator[None]]:
        """Climbs that each track more jobs than the one before."""
        problem, promise = self.problem, np.zeros(len(self.multipliers))
        window = np.maximum(1, problem.types.deadline - problem.types.release)
        for bits in range(2, min(_MOST_BITS, len(trackable(problem)) + 1) + 1, 2):
            if self.fits(bits):
                promise = np.maximum(
                    promise, unusual_multipliers(problem, self.multipliers) / window
                )
                yield self._cool(
                    assign_bits(problem, promise, bits),
                    _NG_TEMPERATURE,
                    _LAST_TEMPERATURE * (4 if bits == 2 else 1),
                )

    def _cool(self, memory: NgMemory, first: float, last: float) -> Iterator[None]:
        paths, temperature = _Paths(self.problem, memory, self.state), first
        while temperature >= last and not self.state.stop[0]:
            self.multipliers = yield from _climb(
                paths, self.multipliers, temperature * self.typical, max(_ENOUGH, 2 * temperature)
            )
            paths.publish(self.multipliers)
            temperature /= 2


class _Paths:
    """The tables of one relaxation."""

    def __init__(self, problem: Problem, memory: NgMemory, state: SearchState) -> None:
        self.problem, self.memory, self.state = problem, memory, state
        self.times = problem.graph.horizon + 1
        cells = self.times * problem.graph.nodes * memory.masks
        self.rows = Soft(*np.empty((3, self.times * len(memory.durations) + len(memory.length))))
        self.cells, self.value = Soft(*np.zeros((3, cells))), np.empty(cells)

    def evaluate(self, multipliers: Floats, temperature: float) -> tuple[float, Floats]:
        """The dual's value and, unless `temperature` is 0, its gradient."""
        problem, rows, stop, usage = (
            self.problem,
            self.rows,
            self.state.stop,
            np.zeros(len(multipliers)),
        )

        def over_all_starts(which: int) -> None:
            soften_rows(
                problem.types,
                self.memory.row,
                multipliers,
                temperature,
                rows,
                self.times,
                which,
                usage,
                stop,
            )

        rows.least[:], rows.total[:], rows.share[:] = NEVER, 1e-30, 0
        over_all_starts(0)
        weight = rows.least
        if temperature:
            over_all_starts(1)
            weight = weight - temperature * np.log(rows.total)
        value = soft_paths(
            problem.graph,
            self.memory,
            weight,
            temperature,
            self.value,
            self.cells,
            rows.share,
            stop,
        )
        if temperature:
            np.divide(rows.share, rows.total, out=rows.share)
            over_all_starts(2)
        return value + float(multipliers @ problem.types.counts), problem.types.counts - usage

    def publish(self, multipliers: Floats) -> None:
        """Pass the hard minimum on to the state, less all that rounding could have added to it."""
        problem, (value, _) = self.problem, self.evaluate(multipliers, 0.0)
        if self.state.stop[0]:
            return
        # Only the rounding along a real schedule's path matters: the minimum is no more than that.
        largest = problem.ceiling + float(np.abs(multipliers) @ problem.types.counts)
        rounding_error = (
            2**-51 * largest * (self.times * (problem.graph.nodes + 2) + len(multipliers))
        )
        bound = (
            INFINITE if value > NEVER / 2 else math.ceil(value - rounding_error) + problem.edge_cost
        )
        self.state.raise_bound(min(bound, INFINITE), "bound")


def _climb(
    paths: _Paths, multipliers: Floats, temperature: float, enough: float
) -> Generator[None, None, Floats]:
    """L-BFGS, one step at a time. SciPy's cannot pause, and takes longer to import than we have."""
    counts, (value, gradient) = paths.problem.types.counts, paths.evaluate(multipliers, temperature)
    turns: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    values = [value]
    for _ in range(_MOST_STEPS if abs(value) < NEVER / 2 else 0):
        yield
        step = _direction(gradient, turns, 0.3 * temperature, 1 / counts)
        step /= max(1, np.abs(step).max() / (_LONGEST_STEP * temperature))
        for _ in range(5):
            higher, next_gradient = paths.evaluate(multipliers + step, temperature)
            if higher > value or paths.state.stop[0]:
                break
            step *= 0.3
        if higher <= value or paths.state.stop[0]:
            break
        if (curvature := float(step @ (gradient - next_gradient))) > 1e-9 * temperature:
            turns.append((step, gradient - next_gradient, curvature))
        multipliers, value, gradient = multipliers + step, higher, next_gradient
        values.append(value)
        if len(values) % _PUBLISH_EVERY == 0:
            paths.publish(multipliers)
        if len(values) > 5 and value - values[-6] < enough * temperature * len(multipliers):
            break
    return multipliers


def _direction(
    gradient: Floats, turns: deque[tuple[Floats, Floats, float]], first: float, spread: Floats
) -> Floats:
    """The two-loop recursion."""
    direction, weights = gradient.copy(), []
    for step, change, curvature in reversed(turns):
        weights.append(step @ direction / curvature)
        direction -= weights[-1] * change
    direction *= spread * (turns[-1][2] / (turns[-1][1] ** 2 @ spread) if turns else first)
    for (step, change, curvature), weight in zip(turns, reversed(weights), strict=True):
        direction += step * (weight - change @ direction / curvature)
    return direction
