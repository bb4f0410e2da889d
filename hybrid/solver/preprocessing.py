"""The SPACES table and the decoder, for use on their own."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hybrid.model.checker import check
from hybrid.model.errors import InputError
from hybrid.model.instance import Instance, integers
from hybrid.model.integers import Ints
from hybrid.model.result import Result, Status
from hybrid.model.values import Number, listed, whole
from hybrid.solver.first import earliest_starts
from hybrid.solver.kernels import warm_up
from hybrid.solver.tie_breaking import break_ties, earliest_by_search
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.decoder import place
from hybrid.spaces.problem import Problem
from hybrid.spaces.sweeps import switch

_MOST_TABLE_INTERVALS = 10_000


class Spaces:
    """The cheapest switching of the machine between two intervals, which count from 0.

    The machine is `off` in the first and last interval and in `proc` in any other end of a
    space. The ends themselves are not part of its cost. With an `initial` state the first end is
    -1, and with a `final` state the last end is h.
    """

    def __init__(self, instance: Instance) -> None:
        warm_up()
        self._problem = problem = Problem(instance)
        self._ends = -problem.shift, problem.graph.horizon - 1 - problem.shift

    def cost(self, first: int, last: int) -> Number | None:
        """c*(first, last), or None if the machine cannot switch in time."""
        cost, _ = self._switch(first, last)
        return integers(self._problem.instance).to_user(cost) if cost < REACHABLE else None

    def switching(self, first: int, last: int) -> tuple[str, ...] | None:
        """The state or transition in each interval strictly between the two."""
        cost, arcs = self._switch(first, last)
        return tuple(self._problem.arcs[arc].label for arc in arcs) if cost < REACHABLE else None

    def table(self) -> NDArray[np.float64]:
        """All of c* as an h × h array, with infinity where there is no way."""
        problem, horizon = self._problem, self._problem.graph.horizon
        if horizon > _MOST_TABLE_INTERVALS:
            raise InputError(
                f"the table is limited to {_MOST_TABLE_INTERVALS:,} intervals; use cost()"
            )
        table = np.full((horizon, horizon), np.inf)
        unit = integers(problem.instance).unit
        for first in range(horizon - 1):
            row = problem.row(first + 1 if first else 0)[0].copy()
            row[-1] = problem.closing[first + 1] if first else self._switch(*self._ends)[0]
            costs = row * float(unit.numerator) / unit.denominator
            table[first, first + 1 :] = np.where(row < REACHABLE, costs, np.inf)
        own = slice(problem.shift, problem.shift + problem.instance.horizon)
        return table[own, own]

    def decode(self, order: Sequence[int]) -> Result:
        """The best schedule that runs the jobs in this order; `infeasible` if there is none."""
        jobs = self._order(order)
        placed = place(self._problem, self._problem.type_of[jobs])
        return self._result(None if placed is None else placed[np.argsort(jobs)])

    def earliest(self, order: Sequence[int] | None = None) -> Result:
        """Each job as early as possible, in this order or else the most urgent first."""
        jobs = None if order is None else self._order(order)
        starts = earliest_starts(self._problem, jobs)
        if (result := self._result(starts)).starts is None and self._problem.instance.site:
            jobs = np.argsort(starts) if jobs is None else jobs
            return self._result(earliest_by_search(self._problem, jobs))
        return result

    def settle(self, starts: Sequence[int], wanted: Sequence[int | None] | None = None) -> Result:
        """A schedule that costs no more, with ties broken as a person would.

        The most jobs keep their `wanted` starts; then it uses the least energy; then it is early.
        """
        problem = self._problem
        check(problem.instance, starts)
        given = [None] * len(starts) if wanted is None else listed("wanted", wanted)
        if len(given) != len(starts):
            raise InputError(f"wanted has {len(given)} entries for {len(starts)} jobs")
        kept = [-1 if start is None else whole("a start", start) + problem.shift for start in given]
        times = np.array(starts, np.int64) + problem.shift
        return self._result(*break_ties(problem, times, np.array(kept, np.int64)) or (times,))

    def _order(self, order: Sequence[int]) -> Ints:
        jobs = [whole("a job in the order", job) for job in listed("order", order)]
        if sorted(jobs) != list(range(count := len(self._problem.type_of))):
            raise InputError(f"order must list each job from 0 to {count - 1} once")
        return np.array(jobs, np.int64)

    def _result(self, starts: Ints | None, arcs: Ints | None = None) -> Result:
        problem = self._problem
        if starts is None or (priced := problem.price(starts))[0] >= REACHABLE:
            return Result(Status.INFEASIBLE, reason="the jobs do not fit in this order")
        own, states = problem.schedule(starts, priced[1] if arcs is None else arcs)
        return Result(Status.FEASIBLE, check(problem.instance, own, states), None, own, states)

    def _switch(self, first: int, last: int) -> tuple[int, list[int]]:
        graph, shift, (least, most) = self._problem.graph, self._problem.shift, self._ends
        first = whole("first", first, least, most - 1)
        last = whole("last", last, first + 1, most)
        source = graph.start if first == least else graph.proc
        target = graph.end if last == most else graph.proc
        begin, end = first + shift + 1, last + shift
        cost, arcs = np.full(1, INFINITE), np.zeros(graph.horizon, np.int64)
        switch(graph, np.array([begin]), np.array([end]), source, target, cost, arcs)
        return int(cost[0]), arcs[begin:end].tolist()


def decode(instance: Instance, order: Sequence[int]) -> Result:
    """The best schedule that runs the jobs in this order; `infeasible` if there is none."""
    return Spaces(instance).decode(order)
