"""Chooses the columns of a shop's ILP-SPACES: all of them, or the best.

The *best columns* are those with the lowest reduced costs. They hold every schedule below some
cost, so SCIP's bound on them is valid up to that cost.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats
from hybrid.mip.milp import BYTES_PER_COLUMN
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.shop.bound.dual import Duals
from hybrid.shop.columns import NO_JOBS, Columns, joined, taken
from hybrid.shop.flow.flow import Flow
from hybrid.shop.ilp.spaces import spaces_of, uses_spaces

BYTES_PER_COEFFICIENT = 200


class Selection(NamedTuple):
    """The columns of all schedules that cost less than `valid_to`, and what removed the others."""

    columns: Columns
    valid_to: int
    removed: Counter[str]


def columns_that_fit(flow: Flow, memory_mb: int) -> int:
    """How many columns a model may have in so much memory."""
    usual_length = flow.problem.scales.length
    return (memory_mb << 20) // (BYTES_PER_COLUMN + BYTES_PER_COEFFICIENT * usual_length)


class Candidates:
    """A flow's columns, with spaces in place of the arcs of each class that uses spaces."""

    def __init__(self, flow: Flow, every: Columns, params: Params, stop: Ints) -> None:
        self.flow = flow
        self.every = every
        self.params = params
        self.stop = stop
        self.with_spaces = np.array([uses_spaces(flow, k) for k in range(len(flow.supply))])

    def select(self, duals: Duals | None, cutoff: int, size: int) -> Selection | None:
        """At most `size` that can beat the cutoff. None if there are more and no duals to rank."""
        removed = Counter[str]()
        threshold = float(np.nextafter(cutoff - 1.0, np.inf)) if duals else math.inf
        batches: list[Columns] = []
        bounds: list[Floats] = []

        def keep_the_best() -> None:
            nonlocal batches, bounds, threshold
            columns = joined(batches)
            bound = np.concatenate(bounds)
            if np.count_nonzero(bound <= threshold) > size:
                threshold = float(np.nextafter(np.partition(bound, size)[size], -np.inf))
            removed["removed_by_cutoff"] += int(np.count_nonzero(bound > cutoff - 1))
            batches = [taken(columns, bound <= threshold)]
            bounds = [bound[bound <= threshold]]

        count = 0
        for batch, bound in self._batches(duals, removed):
            batches.append(batch)
            bounds.append(bound)
            if self.stop[0]:
                break
            count += len(bound)
            if count > size:
                if duals is None:
                    return None
                keep_the_best()
                count = 0
        if duals is None:
            return Selection(joined(batches), cutoff, removed)
        keep_the_best()
        return Selection(batches[0], min(cutoff, math.floor(threshold) + 1), removed)

    def _batches(
        self, duals: Duals | None, removed: Counter[str]
    ) -> Iterator[tuple[Columns, Floats]]:
        """Columns, with the least that a schedule with each can cost."""
        flow = self.flow
        every = self.every
        is_kept = (every.job_set != NO_JOBS) | ~self.with_spaces[flow.flow_of(every.tail)]
        is_kept |= flow.is_in_pause(every.tail)
        bound = duals.bound + duals.reduced_cost[is_kept] if duals else np.zeros(is_kept.sum())
        yield taken(every, is_kept), bound
        for number in np.flatnonzero(self.with_spaces).tolist():
            for spaces in spaces_of(flow, number, self.params, removed):
                yield spaces, _bounds(spaces, duals)


def _bounds(spaces: Columns, duals: Duals | None) -> Floats:
    if duals is None:
        return np.zeros(len(spaces.head))
    bounds: Floats = (
        duals.bound + duals.before[spaces.tail] + spaces.fixed + duals.after[spaces.head]
    )
    return bounds
