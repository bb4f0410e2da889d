"""Solves the parts of a shop that share nothing, one after another, each on all cores.

A first round gives each part a little time, so that there soon is a whole schedule. A second round
shares the rest among those that are not proved yet.
"""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from hybrid.common.options import Report, SolverOptions
from hybrid.model.instance import Instance
from hybrid.model.integers import integers
from hybrid.model.result import Improvement, Result, Status, relative_gap, with_schedule_of
from hybrid.model.shop import Shop
from hybrid.model.values import Number, shown
from hybrid.solver.parts import Part, in_the_shop, put_together

Solver = Callable[[Instance | Shop, float | None, SolverOptions, Report], Result]
_FIRST_SHARE = 0.15  # of the time, for the first round
_FIRST_SECONDS = 0.2  # at most, for each part in that round
_LEAST_SECONDS = 0.001


class Decomposition:
    """The best result of each part so far, and the trace of their sums."""

    def __init__(self, shop: Shop, parts: list[Part], began: float, on_improvement: Report) -> None:
        self.shop = shop
        self.parts = parts
        self.began = began
        self.on_improvement = on_improvement
        self.results = [Result(Status.UNKNOWN)] * len(parts)
        self.costs: list[Number | None] = [None] * len(parts)
        self.bounds: list[Number | None] = [None] * len(parts)
        self.trace: list[Improvement] = []
        self.stats: Counter[str] = Counter()
        self.notes: list[str] = []
        self.compile_seconds = 0.0
        self.load_seconds = 0.0
        self.interrupted = False

    def solve(self, solver: Solver, seconds: float, options: SolverOptions) -> Result:
        """Solve all parts within so many seconds from the beginning."""
        count = len(self.parts)
        params = options.params
        try:
            if count > 1 and params.genetic.generations is None:
                first_turn = min(_FIRST_SECONDS, _FIRST_SHARE * seconds / count)
                self._round(solver, seconds, first_turn, options)
            self._round(solver, seconds, math.inf, options)
            # Where costs differ in sign, the parts may each be within a gap that their sum is not.
            gap = relative_gap(self._sum(self.costs), self._sum(self.bounds))
            if gap is not None and 0 < params.gap_limit < gap:
                exact = replace(options, params=replace(params, gap_limit=0))
                self._round(solver, seconds, math.inf, exact)
        except KeyboardInterrupt:
            self.interrupted = True
        return self._result()

    def _round(self, solver: Solver, seconds: float, most: float, options: SolverOptions) -> None:
        """Give each part that is not done its share of the time that is left, up to `most`."""
        waiting = [
            k for k in range(len(self.parts)) if not self._is_done(k, options.params.gap_limit)
        ]
        for place, index in enumerate(waiting):
            left = self.began + seconds - time.perf_counter()
            if self._has_ended or (left <= 0 and self.costs[index] is not None):
                return
            limit = max(_LEAST_SECONDS, min(most, left / (len(waiting) - place)))
            self._solve_part(solver, index, limit, options)

    def _is_done(self, index: int, gap_limit: float) -> bool:
        gap = relative_gap(self.costs[index], self.bounds[index])
        return gap is not None and gap <= gap_limit

    @property
    def _has_ended(self) -> bool:
        return self.interrupted or any(
            result.status == Status.INFEASIBLE for result in self.results
        )

    def _solve_part(
        self, solver: Solver, index: int, seconds: float, options: SolverOptions
    ) -> None:
        part = self.parts[index]
        options = replace(options, start=options.start and options.start.of_jobs(part.jobs))
        result = solver(part.problem, seconds, options, lambda step: self._note(index, step))
        self.began += result.compile_seconds + result.load_seconds
        self.load_seconds += result.load_seconds
        self.compile_seconds += result.compile_seconds
        self.interrupted |= result.interrupted
        self.stats.update(result.stats)
        self.notes += result.notes
        before = self.results[index].cost
        if before is None or (result.cost is not None and result.cost <= before):
            self.results[index] = result

    def _note(self, index: int, step: Improvement) -> None:
        before = self._sum(self.costs), self._sum(self.bounds)
        for values, value, better in ((self.costs, step.cost, min), (self.bounds, step.bound, max)):
            known = [amount for amount in (values[index], value) if amount is not None]
            values[index] = better(known) if known else None
        if (sums := (self._sum(self.costs), self._sum(self.bounds))) != before:
            self.trace.append(Improvement(time.perf_counter() - self.began, *sums, step.stage))
            self.on_improvement(self.trace[-1])

    def _sum(self, values: list[Number | None]) -> Number | None:
        """Through the shop's whole numbers, so that floats add up without an error."""
        numbers = integers(self.shop)
        known = [value for value in values if value is not None]
        if len(known) < len(values):
            return None
        return numbers.to_user(sum(round(Fraction(value) / numbers.unit) for value in known))

    def _result(self) -> Result:
        result = Result(
            Status.UNKNOWN,
            bound=self._sum(self.bounds),
            trace=tuple(self.trace),
            compile_seconds=self.compile_seconds,
            load_seconds=self.load_seconds,
            interrupted=self.interrupted,
            notes=tuple(dict.fromkeys(self.notes)),
            stats=dict(self.stats),
        )
        for part, of_part in zip(self.parts, self.results, strict=True):
            if of_part.status == Status.INFEASIBLE:
                result = self._without_schedule(result, part, of_part)
        if all(of_part.starts is not None for of_part in self.results):
            result = self._with_schedule(result)
        return replace(result, seconds=time.perf_counter() - self.began)

    def _without_schedule(self, result: Result, part: Part, of_part: Result) -> Result:
        is_one_of_several = len(part.machines) == 1 < len(self.shop.machines)
        where = f"on {shown(part.machines[0])}: " if is_one_of_several else ""
        return replace(
            result,
            status=Status.INFEASIBLE,
            bound=None,
            proved_by=of_part.proved_by,
            reason=f"{where}{of_part.reason}",
            conflict=of_part.conflict and in_the_shop(of_part.conflict, part),
        )

    def _with_schedule(self, result: Result) -> Result:
        result = with_schedule_of(result, put_together(self.shop, self.parts, self.results))
        result = replace(result, status=Status.FEASIBLE, found_by=self.results[-1].found_by)
        cost = result.cost
        assert cost is not None
        if [of_part.cost for of_part in self.results] == self.bounds:
            return replace(
                result, status=Status.OPTIMAL, bound=cost, proved_by=self.trace[-1].stage
            )
        if result.bound is None:
            return result
        # A part may have rounded its decimals less than the shop.
        return replace(result, bound=min(result.bound, cost))
