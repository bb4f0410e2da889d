"""Maximises the Lagrangian bound with Shor's r-algorithm.

It is a subgradient method in a space that is dilated, at each change of direction, along the
difference of the last two subgradients. That copes with the narrow ridges on which plain
subgradient steps zigzag. A subgradient has, for each job type, its count less its uses on the
shortest path.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.single.network.network import Network
from hybrid.single.network.sweeps import best_path, sweep_back

# Set by trial. A stronger dilation learns a ridge sooner, but loses precision.
_DILATION = 1 / 3
_GROW = 1.2  # the step, while a direction keeps gaining
_SHRINK = 0.9  # the step, when a direction has gained only once
_LONGEST_STEP = 1e30  # keeps the step finite
_LEAST_LENGTH = 1e-300  # of a vector that is normalised, so that nothing is divided by 0


class Ascent(NamedTuple):
    """The state of one run. `step` and `steps_taken` are arrays of one, so that they can change."""

    point: Floats
    basis: Floats  # a square matrix, with a row for each axis of the dilated space
    subgradient: Floats  # at the last change of direction
    direction: Floats
    step: Floats
    steps_taken: Ints  # since the last change of direction; 0 before the first
    limit: int  # on a multiplier's size, so that no sum overflows


class BestPoint(NamedTuple):
    """The best multipliers so far, with their bound and their shortest paths from each node."""

    value: int
    target: int  # no higher bound is needed
    multipliers: Ints
    to_go: Ints


class VisitedPaths(NamedTuple):
    """The shortest path of each step. Path p has the jobs first[p] .. first[p + 1] - 1."""

    first: Ints
    job_types: Ints
    places: Ints


def new_ascent(start: Ints, step: float, spread: Floats, limit: int) -> Ascent:
    """A run from `start`, whose first steps along each axis are in proportion to `spread`."""
    subgradient, direction = np.zeros((2, len(start)))
    return Ascent(
        point=start.astype(np.float64),
        basis=np.diag(spread).ravel(),
        subgradient=subgradient,
        direction=direction,
        step=np.full(1, step, float),
        steps_taken=np.zeros(1, np.int64),
        limit=limit,
    )


@kernel
def ascend(
    network: Network,
    counts: Ints,
    ascent: Ascent,
    best: BestPoint,
    visited: VisitedPaths,
    stop: Ints,
) -> tuple[int, int, bool]:
    """Step until `visited` is full, the bound reaches its target, or a path is a schedule.

    Better multipliers are written to `best`. Returns their bound, the number of paths visited, and
    whether the last of them is a schedule.
    """
    type_count = len(counts)
    value = best.value
    multipliers = np.empty(type_count + 1, np.int64)
    to_go = np.empty(len(best.to_go), np.int64)
    subgradient = np.empty(type_count)
    axis = np.empty(type_count)
    multipliers[type_count] = 0
    visited.first[0] = 0
    for path in range(len(visited.first) - 1):
        if value >= best.target or stop[0]:
            return value, path, False
        constant = 0
        for job_type in range(type_count):
            multipliers[job_type] = (
                ascent.point[job_type] if ascent.steps_taken[0] else best.multipliers[job_type]
            )
            subgradient[job_type] = counts[job_type]
            constant += multipliers[job_type] * counts[job_type]
        sweep_back(network, multipliers, to_go)
        if constant + to_go[0] > value:
            value = constant + to_go[0]
            _copy(multipliers, best.multipliers)
            _copy(to_go, best.to_go)
        first = visited.first[path]
        job_types = visited.job_types[first:]
        places = visited.places[first:]
        job_count = best_path(network, multipliers, to_go, job_types, places)
        visited.first[path + 1] = first + job_count
        for job in range(job_count):
            subgradient[job_types[job]] -= 1
        if _dot(subgradient, 0, subgradient) == 0:
            return value, path + 1, True
        _advance(ascent, subgradient, axis)
    return value, len(visited.first) - 1, False


@helper
def _advance(ascent: Ascent, subgradient: Floats, axis: Floats) -> None:
    """Take a step: on along the direction while the bound still rises there, else a new one."""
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
        ascent.step[0] = min(ascent.step[0] * _GROW, _LONGEST_STEP)
    for job_type in range(len(subgradient)):
        moved = ascent.point[job_type] + ascent.step[0] * ascent.direction[job_type]
        ascent.point[job_type] = min(ascent.limit, max(-ascent.limit, moved))


@helper
def _dilate(ascent: Ascent, subgradient: Floats, axis: Floats) -> None:
    """Shorten the space along the change of subgradient."""
    count = len(subgradient)
    for job_type in range(count):
        ascent.subgradient[job_type] -= subgradient[job_type]
    _steepest(ascent, ascent.subgradient, axis)
    for row in range(count):
        factor = (_DILATION - 1) * axis[row]
        _add(factor, ascent.direction, 0, ascent.basis, row * count, count)


@helper
def _steepest(ascent: Ascent, subgradient: Floats, axis: Floats) -> None:
    """Set `axis` to the unit subgradient in the dilated space, and the direction to its image."""
    count = len(subgradient)
    for row in range(count):
        axis[row] = _dot(ascent.basis, row * count, subgradient)
        ascent.direction[row] = 0
    length = max(np.sqrt(_dot(axis, 0, axis)), _LEAST_LENGTH)
    for row in range(count):
        axis[row] /= length
        _add(axis[row], ascent.basis, row * count, ascent.direction, 0, count)


@helper
def _dot(rows: Floats, first: int, vector: Floats) -> float:
    """The dot product of `vector` and as many cells of `rows`, from `first` on."""
    total = 0.0
    for cell in range(np.uint64(len(vector))):
        total += rows[np.uint64(first) + cell] * vector[cell]
    return total


@helper
def _add(factor: float, source: Floats, first: int, target: Floats, to: int, count: int) -> None:
    """target[to:] += factor · source[first:], for `count` cells."""
    for cell in range(np.uint64(count)):
        target[np.uint64(to) + cell] += factor * source[np.uint64(first) + cell]


@helper
def _copy(source: Ints, target: Ints) -> None:
    for cell in range(len(source)):
        target[cell] = source[cell]
