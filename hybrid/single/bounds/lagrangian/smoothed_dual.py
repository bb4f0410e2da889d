"""The Lagrangian bound at any size, through log-sum-exp smoothing.

The minimum over paths is replaced by a soft minimum, -T · log Σ exp(-value / T), with the
temperature T. That makes the dual function differentiable, so L-BFGS can maximise it. T is then
halved, and so on. The soft minimum only finds the multipliers: the bound that is reported is the
hard minimum at those multipliers, which is valid whatever they are.
"""

import time
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from hybrid.common import lbfgs
from hybrid.jit import Floats
from hybrid.single.bounds.lagrangian.dual_function import DualFunction
from hybrid.single.bounds.lagrangian.ng_memory import (
    assign_bits,
    last_ends,
    narrow_jobs,
    unusual_multipliers,
)
from hybrid.single.bounds.lagrangian.soft_paths import NgMemory
from hybrid.single.bounds.lagrangian.soft_rows import NEVER
from hybrid.single.search_state import SearchState
from hybrid.spaces.problem import Problem

# All set by trial. Temperatures are shares of a typical multiplier. At a high one, L-BFGS converges
# in few steps, but to multipliers that are further from the best.
_FIRST_TEMPERATURE = 0.0125
_FIRST_NG_TEMPERATURE = 0.02
_ROUGH_TEMPERATURE = 0.004  # the last, if another round follows soon
_FINE_TEMPERATURE = 0.001  # the last otherwise
_USUAL_JOB_DIVISOR = 5  # a typical multiplier is at least a usual job's cost over this
# A temperature ends after so many steps, or when the recent steps have gained less than the least
# gain. That is a share of the temperature for each job type, and is larger at a high temperature.
_MOST_STEPS = 60
_RECENT_STEPS = 5
_LEAST_GAIN = 0.003
_BITS_PER_ROUND = 2
_MOST_BITS = 10  # each doubles the time and the memory
# Reporting the bound costs a sweep, but on a year of orders one temperature takes seconds.
# It is reported after every few steps, and after each of the last before the deadline.
_PUBLISH_EVERY = 10
_LAST_STEPS = 3
_BYTES_PER_CELL = 32


class SmoothedDual:
    """Keeps the multipliers from one round of cooling to the next."""

    def __init__(
        self, problem: Problem, state: SearchState, multipliers: Floats, max_bytes: int
    ) -> None:
        self.problem = problem
        self.state = state
        self.multipliers = multipliers
        self.max_bytes = max_bytes
        usual_job = problem.usual_cost * problem.types.duration.mean()
        median = float(np.median(np.abs(multipliers)))
        self.typical_multiplier = max(median, usual_job / _USUAL_JOB_DIVISOR, 1)

    def fits(self, bits: int) -> bool:
        """Whether the tables fit in memory, with an ng-memory of so many bits."""
        graph = self.problem.graph
        rows = len(np.unique(self.problem.types.duration)) + 2 * bits
        cells = graph.horizon * (rows + (graph.nodes << bits))
        return _BYTES_PER_CELL * cells <= self.max_bytes // 2  # the terms get the other half

    def relax(self) -> Iterator[None]:
        """Raise the bound to about the LP bound."""
        dual = self._function(assign_bits(self.problem, self.multipliers, bits=0))
        dual.publish(self.multipliers)  # a short deadline may come before the next report
        yield from self._cool(dual, _FIRST_TEMPERATURE, _ROUGH_TEMPERATURE)

    def strengthen(self) -> Iterator[Iterator[None]]:
        """Rounds that go beyond the LP bound, each with more bits of ng-memory."""
        problem = self.problem
        promise = np.zeros(len(self.multipliers))
        window = np.maximum(1, last_ends(problem) - problem.types.release)
        most_bits = min(_MOST_BITS, len(narrow_jobs(problem)) + _BITS_PER_ROUND - 1)
        for bits in range(_BITS_PER_ROUND, most_bits + 1, _BITS_PER_ROUND):
            if self.fits(bits):
                # A job that had a bit no longer has an unusual multiplier, but must keep its bit.
                unusual = unusual_multipliers(problem, self.multipliers)
                promise = np.maximum(promise, unusual / window)
                last = _ROUGH_TEMPERATURE if bits == _BITS_PER_ROUND else _FINE_TEMPERATURE
                yield self._with_memory(assign_bits(problem, promise, bits), last)

    def _with_memory(self, memory: NgMemory, last: float) -> Iterator[None]:
        yield from self._cool(self._function(memory), _FIRST_NG_TEMPERATURE, last)

    def _function(self, memory: NgMemory) -> DualFunction:
        return DualFunction(self.problem, memory, self.state, self.max_bytes // 2)

    def _cool(self, dual: DualFunction, share: float, last: float) -> Iterator[None]:
        """Maximise at halving temperatures, from `share` of a typical multiplier down to `last`."""
        while share >= last and not self.state.stop[0]:
            temperature = share * self.typical_multiplier
            yield from self._maximise(dual, temperature, least_gain=max(_LEAST_GAIN, 2 * share))
            dual.publish(self.multipliers)
            share /= 2

    def _maximise(
        self, dual: DualFunction, temperature: float, least_gain: float
    ) -> Iterator[None]:
        evaluate = partial(dual.soft, temperature)
        start = evaluate(self.multipliers)
        if start is None or abs(start.value) >= NEVER / 2:
            return
        values = [start.value]
        enough_gain = least_gain * temperature * len(self.multipliers)
        yield
        points = lbfgs.ascend(evaluate, start, temperature, 1 / self.problem.types.counts)
        began = time.perf_counter()
        for point in islice(points, _MOST_STEPS):
            self.multipliers = point.position
            step_seconds = time.perf_counter() - began
            values.append(point.value)
            if (
                len(values) > _RECENT_STEPS
                and point.value - values[-1 - _RECENT_STEPS] < enough_gain
            ):
                return
            report_due = len(values) % _PUBLISH_EVERY == 0
            if report_due or self.state.remaining() < _LAST_STEPS * step_seconds:
                dual.publish(self.multipliers)
            yield
            began = time.perf_counter()
