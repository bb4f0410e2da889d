"""Raises the Lagrangian bound with Shor's r-algorithm.

It follows subgradients in a space that is squeezed, at each turn, along the change of
subgradient. That copes with the narrow ridges on which plain subgradient steps zigzag.
"""

import numpy as np

from hybrid.model.integers import Ints
from hybrid.spaces.jit import Floats

_SQUEEZE = 1 / 3
_GROW, _SHRINK = 1.2, 0.9


class Ascent:
    """The state of one climb: `advance` it with the subgradient at `point`."""

    def __init__(self, start: Ints, step: float, spread: Floats, limit: int) -> None:
        self.point = start.astype(np.float64)
        self.step, self.limit = step, limit
        self.basis = np.diag(spread)
        self.slope: Floats | None = None
        self.direction = np.zeros(len(start))
        self.strides = 0

    def advance(self, slope: Floats) -> None:
        """Stride on while the bound still rises along the direction, else turn."""
        if self.slope is None or slope @ self.direction <= 0:
            if self.slope is not None:
                self.step *= _SHRINK if self.strides == 1 else 1
                change = _unit((slope - self.slope) @ self.basis)
                self.basis += np.outer((_SQUEEZE - 1) * (self.basis @ change), change)
            self.slope, self.strides = slope, 0
            self.direction = self.basis @ _unit(slope @ self.basis)
        self.strides += 1
        self.step = min(self.step * (_GROW if self.strides % 2 == 0 else 1), 1e30)
        self.point += self.step * self.direction
        np.clip(self.point, -self.limit, self.limit, out=self.point)


def _unit(vector: Floats) -> Floats:
    return vector / (float(vector @ vector) ** 0.5 or 1)
