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

_DILATION = 1 / 3
_GROW, _SHRINK = 1.2, 0.9


class Ascent(NamedTuple):
    """The state of one climb. The step and the strides have one cell, so that they can change."""

    point: Floats
    basis: Floats  # a square matrix, with a row for each axis of the squeezed space
    subgradient: Floats  # at the last turn
    direction: Floats
    step: Floats
    steps_taken: Ints  # since the last turn; 0 before the first
    limit: int  # on a multiplier's size


class Walked(NamedTuple):
    """Room for a climb's paths. Path p has the jobs first[p] .. first[p + 1] - 1."""

    first: Ints
    types: Ints
    places: Ints


def new_ascent(start: Ints, step: float, spread: Floats, limit: int) -> Ascent:
    """A climb from `start`, whose first steps along each axis are in proportion to `spread`."""
    subgradient, direction = np.zeros((2, len(start)))
    point, basis = start.astype(np.float64), np.diag(spread).ravel()
    return Ascent(
        point, basis, subgradient, direction, np.full(1, step, float), np.zeros(1, np.int64), limit
    )


@kernel
def climb(
    network: Network,
    counts: Ints,
    ascent: Ascent,
    value: int,
    target: int,
    best_multipliers: Ints,
    best_to_go: Ints,
    walked: Walked,
    stop: Ints,
) -> tuple[int, int, bool]:
    """Step until `walked` is full, the bound reaches `target`, or a path is a schedule.

    Multipliers that beat `value` go to `best_multipliers`, with their `best_to_go`. Returns the
    best value,
    the number of paths walked, and whether the last one is a schedule.
    """
    count = len(counts)
    multipliers, to_go = np.empty(count + 1, np.int64), np.empty(len(best_to_go), np.int64)
    subgradient, axis = np.empty(count), np.empty(count)
    multipliers[count] = walked.first[0] = 0
    for path in range(len(walked.first) - 1):
        if value >= target or stop[0]:
            return value, path, False
        bound = 0
        for job_type in range(count):
            multipliers[job_type] = (
                ascent.point[job_type] if ascent.steps_taken[0] else best_multipliers[job_type]
            )
            subgradient[job_type] = counts[job_type]
            bound += multipliers[job_type] * counts[job_type]
        sweep_back(network, multipliers, to_go)
        if bound + to_go[0] > value:
            value = bound + to_go[0]
            _copy(multipliers, best_multipliers)
            _copy(to_go, best_to_go)
        first = walked.first[path]
        jobs = best_path(network, multipliers, to_go, walked.types[first:], walked.places[first:])
        walked.first[path + 1] = first + jobs
        for job in range(first, first + jobs):
            subgradient[walked.types[job]] -= 1
        if _dot(subgradient, 0, subgradient) == 0:
            return value, path + 1, True
        _advance(ascent, subgradient, axis)
    return value, len(walked.first) - 1, False


@helper
def _advance(ascent: Ascent, subgradient: Floats, axis: Floats) -> None:
    """Stride on while the bound still rises along the direction, else turn."""
    if _dot(subgradient, 0, ascent.direction) <= 0:
        if ascent.steps_taken[0] == 1:
            ascent.step[0] *= _SHRINK
        if ascent.steps_taken[0]:
            _dilate(ascent, subgradient, axis)
        _steepest(ascent, subgradient, axis)
        for job_type in range(len(subgradient)):
            ascent.subgradient[job_type] = subgradient[job_type]
        ascent.steps_taken[0] = 0
    ascent.steps_taken[0] += 1
    if ascent.steps_taken[0] % 2 == 0:
        ascent.step[0] = min(ascent.step[0] * _GROW, 1e30)
    for job_type in range(len(subgradient)):
        moved = ascent.point[job_type] + ascent.step[0] * ascent.direction[job_type]
        ascent.point[job_type] = min(ascent.limit, max(-ascent.limit, moved))


@helper
def _dilate(ascent: Ascent, subgradient: Floats, axis: Floats) -> None:
    """Shorten the space along the change of slope."""
    count = len(subgradient)
    for job_type in range(count):
        ascent.subgradient[job_type] -= subgradient[job_type]
    _steepest(ascent, ascent.subgradient, axis)
    for row in range(count):
        _add((_DILATION - 1) * axis[row], ascent.direction, 0, ascent.basis, row * count, count)


@helper
def _steepest(ascent: Ascent, subgradient: Floats, axis: Floats) -> None:
    """Set `axis` to the slope's unit vector in the squeezed space, and the direction to match."""
    count = len(subgradient)
    for row in range(count):
        axis[row], ascent.direction[row] = _dot(ascent.basis, row * count, subgradient), 0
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
