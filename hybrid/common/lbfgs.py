"""Maximises a smooth concave function with L-BFGS, one step at a time.

SciPy's L-BFGS cannot pause for another stage, and takes longer to import than a short solve has.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats

_MEMORY = 20  # past steps; more give a better direction, at a cost that the sweeps dwarf
_LINE_SEARCH_TRIES = 5
_BACKTRACK = 0.3
# In units of the function's `scale`, over which its gradient changes. Set by trial.
_FIRST_STEP = 0.3
_LONGEST_STEP = 20
_LEAST_CURVATURE = 1e-9


class Point(NamedTuple):
    """A position, with the function's value and gradient there."""

    position: Floats
    value: float
    gradient: Floats


class _Pair(NamedTuple):
    step: Floats
    gradient_drop: Floats
    curvature: float


def ascend(
    evaluate: Callable[[Floats], Point | None], point: Point, scale: float, spread: Floats
) -> Iterator[Point]:
    """Ever higher points, until no step gains or `evaluate` gives None.

    `spread` is a guess at the diagonal of the inverse Hessian, up to a factor.
    """
    pairs: deque[_Pair] = deque(maxlen=_MEMORY)
    while True:
        step = _direction(point.gradient, pairs, _FIRST_STEP * scale, spread)
        step /= max(1, np.abs(step).max() / (_LONGEST_STEP * scale))
        for _ in range(_LINE_SEARCH_TRIES):
            higher = evaluate(point.position + step)
            if higher is None or higher.value > point.value:
                break
            step *= _BACKTRACK
        if higher is None or higher.value <= point.value:
            return
        drop = point.gradient - higher.gradient
        if (curvature := float(step @ drop)) > _LEAST_CURVATURE * scale:
            pairs.append(_Pair(step, drop, curvature))
        point = higher
        yield point


def _direction(gradient: Floats, pairs: deque[_Pair], first_step: float, spread: Floats) -> Floats:
    """The two-loop recursion."""
    direction = gradient.copy()
    weights = []
    for pair in reversed(pairs):
        weights.append(pair.step @ direction / pair.curvature)
        direction -= weights[-1] * pair.gradient_drop
    length = pairs[-1].curvature / (pairs[-1].gradient_drop ** 2 @ spread) if pairs else first_step
    direction *= spread * length
    for pair, weight in zip(pairs, reversed(weights), strict=True):
        direction += pair.step * (weight - pair.gradient_drop @ direction / pair.curvature)
    return direction
