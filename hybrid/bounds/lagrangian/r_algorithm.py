"""Raises the Lagrangian bound with Shor's r-algorithm.

It follows subgradients in a space that is squeezed, at each turn, along the change of
subgradient. That copes with the narrow ridges on which plain subgradient steps zigzag.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.network.network import Network
from hybrid.network.sweeps import best_path, sweep_back

_SQUEEZE = 1 / 3
_GROW, _SHRINK = 1.2, 0.9


class Ascent(NamedTuple):
    """The state of one climb. The step and the strides have one cell, so that they can change."""

    point: Floats
    basis: Floats  # a square matrix, with a row for each axis of the squeezed space
    slope: Floats  # at the last turn
    direction: Floats
    step: Floats
    strides: Ints  # since the last turn; 0 before the first
    limit: int  # on a reward's size


class Walked(NamedTuple):
    """Room for a climb's paths. Path p has the jobs first[p] .. first[p + 1] - 1."""

    first: Ints
    kinds: Ints
    places: Ints


def new_ascent(start: Ints, step: float, spread: Floats, limit: int) -> Ascent:
    """A climb from `start`, whose first steps along each axis are in proportion to `spread`."""
    slope, direction = np.zeros((2, len(start)))
    point, basis = start.astype(np.float64), np.diag(spread).ravel()
    return Ascent(
        point, basis, slope, direction, np.full(1, step, float), np.zeros(1, np.int64), limit
    )


@kernel
def climb(
    network: Network,
    copies: Ints,
    ascent: Ascent,
    value: int,
    target: int,
    best_reward: Ints,
    best_to_go: Ints,
    walked: Walked,
    stop: Ints,
) -> tuple[int, int, bool]:
    """Step until `walked` is full, the bound reaches `target`, or a path is a schedule.

    Rewards that beat `value` go to `best_reward`, with their `best_to_go`. Returns the best value,
    the number of paths walked, and whether the last one is a schedule.
    """
    count = len(copies)
    reward, to_go = np.empty(count + 1, np.int64), np.empty(len(best_to_go), np.int64)
    slope, axis = np.empty(count), np.empty(count)
    reward[count] = walked.first[0] = 0
    for path in range(len(walked.first) - 1):
        if value >= target or stop[0]:
            return value, path, False
        bound = 0
        for kind in range(count):
            reward[kind] = ascent.point[kind] if ascent.strides[0] else best_reward[kind]
            slope[kind] = copies[kind]
            bound += reward[kind] * copies[kind]
        sweep_back(network, reward, to_go)
        if bound + to_go[0] > value:
            value = bound + to_go[0]
            _copy(reward, best_reward)
            _copy(to_go, best_to_go)
        first = walked.first[path]
        jobs = best_path(network, reward, to_go, walked.kinds[first:], walked.places[first:])
        walked.first[path + 1] = first + jobs
        for job in range(first, first + jobs):
            slope[walked.kinds[job]] -= 1
        if _dot(slope, 0, slope) == 0:
            return value, path + 1, True
        _advance(ascent, slope, axis)
    return value, len(walked.first) - 1, False


@helper
def _advance(ascent: Ascent, slope: Floats, axis: Floats) -> None:
    """Stride on while the bound still rises along the direction, else turn."""
    if _dot(slope, 0, ascent.direction) <= 0:
        if ascent.strides[0] == 1:
            ascent.step[0] *= _SHRINK
        if ascent.strides[0]:
            _squeeze(ascent, slope, axis)
        _steepest(ascent, slope, axis)
        for kind in range(len(slope)):
            ascent.slope[kind] = slope[kind]
        ascent.strides[0] = 0
    ascent.strides[0] += 1
    if ascent.strides[0] % 2 == 0:
        ascent.step[0] = min(ascent.step[0] * _GROW, 1e30)
    for kind in range(len(slope)):
        moved = ascent.point[kind] + ascent.step[0] * ascent.direction[kind]
        ascent.point[kind] = min(ascent.limit, max(-ascent.limit, moved))


@helper
def _squeeze(ascent: Ascent, slope: Floats, axis: Floats) -> None:
    """Shorten the space along the change of slope."""
    count = len(slope)
    for kind in range(count):
        ascent.slope[kind] -= slope[kind]
    _steepest(ascent, ascent.slope, axis)
    for row in range(count):
        _add((_SQUEEZE - 1) * axis[row], ascent.direction, 0, ascent.basis, row * count, count)


@helper
def _steepest(ascent: Ascent, slope: Floats, axis: Floats) -> None:
    """Set `axis` to the slope's unit vector in the squeezed space, and the direction to match."""
    count = len(slope)
    for row in range(count):
        axis[row], ascent.direction[row] = _dot(ascent.basis, row * count, slope), 0
    length = max(np.sqrt(_dot(axis, 0, axis)), 1e-300)
    for row in range(count):
        axis[row] /= length
        _add(axis[row], ascent.basis, row * count, ascent.direction, 0, count)


@helper
def _dot(rows: Floats, first: int, vector: Floats) -> float:
    total = 0.0
    for cell in range(np.uint64(len(vector))):
        total += rows[np.uint64(first) + cell] * vector[cell]
    return total


@helper
def _add(factor: float, source: Floats, first: int, target: Floats, to: int, count: int) -> None:
    for cell in range(np.uint64(count)):
        target[np.uint64(to) + cell] += factor * source[np.uint64(first) + cell]


@helper
def _copy(source: Ints, target: Ints) -> None:
    for cell in range(len(source)):
        target[cell] = source[cell]
