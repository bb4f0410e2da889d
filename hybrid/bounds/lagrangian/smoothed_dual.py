"""The Lagrangian bound at any size: a smoothed dual, climbed with L-BFGS while it cools.

Whatever the multipliers, the hard minimum over paths is a bound. The soft one only finds them.
"""

import math
from collections import deque
from collections.abc import Generator, Iterator

import numpy as np

from hybrid.bounds.lagrangian.ng_memory import track, trackable, unusual_rewards
from hybrid.bounds.lagrangian.soft_paths import NEVER, Soft, Tracking, soft_paths, soften_rows
from hybrid.jit import Floats
from hybrid.model.search_state import Board
from hybrid.spaces.costs import INFINITE
from hybrid.spaces.problem import Problem

# Temperatures, as shares of a typical multiplier.
_FIRST_HEAT, _TRACKED_HEAT, _LAST_HEAT = 0.0125, 0.02, 0.001
_MOST_STEPS, _MEMORY, _LONGEST_STRIDE = 60, 20, 20
_ENOUGH = 0.003  # of the temperature for each kind, gained in five steps; more while it is hot
_MOST_BITS = 10
_PUBLISH_EVERY = 10  # steps; on a year of orders, one temperature takes seconds


class SmoothedDual:
    """Keeps the multipliers from one climb to the next."""

    def __init__(self, problem: Problem, board: Board, reward: Floats, room: int) -> None:
        self.problem, self.board, self.reward, self.room = problem, board, reward, room
        energy = problem.ceiling / problem.graph.horizon * problem.kinds.duration.mean()
        self.typical = max(float(np.median(np.abs(reward))), energy / 10, 1)

    def fits(self, bits: int) -> bool:
        """Whether the tables for so many tracked jobs at once fit the room, which is in bytes."""
        rows = len(np.unique(self.problem.kinds.duration)) + 2 * bits
        return (
            32 * self.problem.graph.horizon * (rows + (self.problem.graph.nodes << bits))
            <= self.room
        )

    def relax(self) -> Iterator[None]:
        """Raise the bound to about the LP bound."""
        yield from self._cool(track(self.problem, self.reward, 0), _FIRST_HEAT, 4 * _LAST_HEAT)

    def strengthen(self) -> Iterator[Iterator[None]]:
        """Climbs that each track more jobs than the one before."""
        problem, promise = self.problem, np.zeros(len(self.reward))
        window = np.maximum(1, problem.kinds.deadline - problem.kinds.release)
        for bits in range(2, min(_MOST_BITS, len(trackable(problem)) + 1) + 1, 2):
            if self.fits(bits):
                promise = np.maximum(promise, unusual_rewards(problem, self.reward) / window)
                yield self._cool(
                    track(problem, promise, bits),
                    _TRACKED_HEAT,
                    _LAST_HEAT * (4 if bits == 2 else 1),
                )

    def _cool(self, tracking: Tracking, first: float, last: float) -> Iterator[None]:
        paths, heat = _Paths(self.problem, tracking, self.board), first
        while heat >= last and not self.board.stop[0]:
            self.reward = yield from _climb(
                paths, self.reward, heat * self.typical, max(_ENOUGH, 2 * heat)
            )
            paths.publish(self.reward)
            heat /= 2


class _Paths:
    """The tables of one relaxation."""

    def __init__(self, problem: Problem, tracking: Tracking, board: Board) -> None:
        self.problem, self.tracking, self.board = problem, tracking, board
        self.times = problem.graph.horizon + 1
        cells = self.times * problem.graph.nodes * tracking.lanes
        self.rows = Soft(
            *np.empty((3, self.times * len(tracking.durations) + len(tracking.length)))
        )
        self.cells, self.value = Soft(*np.zeros((3, cells))), np.empty(cells)

    def evaluate(self, reward: Floats, heat: float) -> tuple[float, Floats]:
        """The dual's value and, unless `heat` is 0, its gradient."""
        problem, rows, stop, usage = self.problem, self.rows, self.board.stop, np.zeros(len(reward))

        def over_all_starts(step: int) -> None:
            soften_rows(
                problem.kinds, self.tracking.row, reward, heat, rows, self.times, step, usage, stop
            )

        rows.least[:], rows.total[:], rows.share[:] = NEVER, 1e-30, 0
        over_all_starts(0)
        weight = rows.least
        if heat:
            over_all_starts(1)
            weight = weight - heat * np.log(rows.total)
        value = soft_paths(
            problem.graph, self.tracking, weight, heat, self.value, self.cells, rows.share, stop
        )
        if heat:
            np.divide(rows.share, rows.total, out=rows.share)
            over_all_starts(2)
        return value + float(reward @ problem.kinds.copies), problem.kinds.copies - usage

    def publish(self, reward: Floats) -> None:
        """Pass the hard minimum on to the board, less all that rounding could have added to it."""
        problem, (value, _) = self.problem, self.evaluate(reward, 0.0)
        if self.board.stop[0]:
            return
        # Only the rounding along a real schedule's path matters: the minimum is no more than that.
        largest = problem.ceiling + float(np.abs(reward) @ problem.kinds.copies)
        doubt = 2**-51 * largest * (self.times * (problem.graph.nodes + 2) + len(reward))
        bound = INFINITE if value > NEVER / 2 else math.ceil(value - doubt) + problem.edge_cost
        self.board.raise_bound(min(bound, INFINITE), "bound")


def _climb(
    paths: _Paths, reward: Floats, heat: float, enough: float
) -> Generator[None, None, Floats]:
    """L-BFGS, one step at a time. SciPy's cannot pause, and takes longer to import than we have."""
    copies, (value, slope) = paths.problem.kinds.copies, paths.evaluate(reward, heat)
    turns: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    values = [value]
    for _ in range(_MOST_STEPS if abs(value) < NEVER / 2 else 0):
        yield
        stride = _direction(slope, turns, 0.3 * heat, 1 / copies)
        stride /= max(1, np.abs(stride).max() / (_LONGEST_STRIDE * heat))
        for _ in range(5):
            higher, next_slope = paths.evaluate(reward + stride, heat)
            if higher > value or paths.board.stop[0]:
                break
            stride *= 0.3
        if higher <= value or paths.board.stop[0]:
            break
        if (curvature := float(stride @ (slope - next_slope))) > 1e-9 * heat:
            turns.append((stride, slope - next_slope, curvature))
        reward, value, slope = reward + stride, higher, next_slope
        values.append(value)
        if len(values) % _PUBLISH_EVERY == 0:
            paths.publish(reward)
        if len(values) > 5 and value - values[-6] < enough * heat * len(reward):
            break
    return reward


def _direction(
    slope: Floats, turns: deque[tuple[Floats, Floats, float]], first: float, spread: Floats
) -> Floats:
    """The two-loop recursion."""
    direction, weights = slope.copy(), []
    for stride, change, curvature in reversed(turns):
        weights.append(stride @ direction / curvature)
        direction -= weights[-1] * change
    direction *= spread * (turns[-1][2] / (turns[-1][1] ** 2 @ spread) if turns else first)
    for (stride, change, curvature), weight in zip(turns, reversed(weights), strict=True):
        direction += stride * (weight - change @ direction / curvature)
    return direction
