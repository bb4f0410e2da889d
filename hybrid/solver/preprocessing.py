"""The SPACES table and the decoder, for use on their own."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hybrid.model.checker import check
from hybrid.model.errors import InputError
from hybrid.model.instance import Instance, integers
from hybrid.model.result import Result, Status
from hybrid.model.values import Number, listed, whole
from hybrid.solver.kernels import warm_up
from hybrid.spaces.decoder import place
from hybrid.spaces.graph import REACHABLE
from hybrid.spaces.problem import Problem
from hybrid.spaces.rows import switch

_MOST_TABLE_INTERVALS = 10_000


class Spaces:
    """The cheapest switching of the machine between two intervals, which count from 0.

    The machine is `off` in the first and last interval and in `proc` in any other end of a
    space. The ends themselves are not part of its cost.
    """

    def __init__(self, instance: Instance) -> None:
        warm_up()
        self._problem = Problem(instance)

    def cost(self, first: int, last: int) -> Number | None:
        """c*(first, last), or None if the machine cannot switch in time."""
        cost, _ = self._switch(first, last)
        return integers(self._problem.instance).to_user(cost) if cost < REACHABLE else None

    def switching(self, first: int, last: int) -> tuple[str, ...] | None:
        """The state or transition in each interval strictly between the two."""
        cost, arcs = self._switch(first, last)
        return tuple(self._problem.labels[arc] for arc in arcs) if cost < REACHABLE else None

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
            row[-1] = problem.closing[first + 1] if first else self._switch(0, horizon - 1)[0]
            costs = row * float(unit.numerator) / unit.denominator
            table[first, first + 1 :] = np.where(row < REACHABLE, costs, np.inf)
        return table

    def decode(self, order: Sequence[int]) -> Result:
        """The best schedule that runs the jobs in this order; `infeasible` if there is none."""
        problem = self._problem
        jobs = [whole("a job in the order", job) for job in listed("order", order)]
        if sorted(jobs) != list(range(len(problem.kind_of))):
            raise InputError(f"order must list each job from 0 to {len(problem.kind_of) - 1} once")
        placed = place(problem, problem.kind_of[jobs])
        if placed is None:
            return Result(Status.INFEASIBLE, reason="the jobs do not fit in this order")
        starts = np.empty_like(placed)
        starts[jobs] = placed
        states = problem.states(problem.price(starts)[1])
        cost = check(problem.instance, starts.tolist(), states)
        return Result(Status.FEASIBLE, cost, starts=tuple(starts.tolist()), states=states)

    def _switch(self, first: int, last: int) -> tuple[int, list[int]]:
        graph = self._problem.graph
        first = whole("first", first, 0, graph.horizon - 2)
        last = whole("last", last, first + 1, graph.horizon - 1)
        source = graph.off if first == 0 else graph.proc
        target = graph.off if last == graph.horizon - 1 else graph.proc
        arcs = np.zeros(graph.horizon, np.int64)
        cost = switch(graph, np.array([first + 1]), np.array([last]), source, target, arcs)
        return cost, arcs[first + 1 : last].tolist()


def decode(instance: Instance, order: Sequence[int]) -> Result:
    """The best schedule that runs the jobs in this order; `infeasible` if there is none."""
    return Spaces(instance).decode(order)
