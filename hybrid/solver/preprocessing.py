"""The SPACES table and the decoder, for use on their own."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hybrid.model.checker import check, checked
from hybrid.model.errors import InputError
from hybrid.model.instance import Instance
from hybrid.model.integers import Ints, integers
from hybrid.model.result import Result, Status
from hybrid.model.values import Number, listed, whole
from hybrid.single.earliest import earliest_starts
from hybrid.single.tie_breaking import break_ties, earliest_by_search
from hybrid.solver.kernels import warm_up
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.decoder import place
from hybrid.spaces.problem import Problem
from hybrid.spaces.sweeps import switch

_MOST_TABLE_INTERVALS = 10_000


class Spaces:
    """SPACES, the cheapest switching of the machine between two intervals, and the decoder.

    A *space* is the time strictly between the intervals `first` and `last`, which count from 0. In
    those two the machine is in `proc`, or `off` if they are the ends of the horizon. With an
    `initial` state the horizon's first end is -1, and with a `final` state its last end is h.

    Parameters
    ----------
    instance
        The problem. Rows of the table are computed when they are first needed.

    Examples
    --------
    >>> spaces = hybrid.Spaces(hybrid.paper_instance("medium-nosby-00"))
    >>> spaces.switching(0, 3)
    ('off->proc', 'off->proc')
    """

    def __init__(self, instance: Instance) -> None:
        warm_up()
        self._instance = instance
        self._problem = problem = Problem(instance)
        self._ends = -problem.shift, problem.graph.horizon - 1 - problem.shift

    def cost(self, first: int, last: int) -> Number | None:
        """The least cost of a space, c*(first, last).

        Parameters
        ----------
        first, last
            The intervals on either side of the space.

        Returns
        -------
        int or float or None
            None if the machine cannot switch in that time.
        """
        cost, _ = self._switch(first, last)
        return integers(self._instance).to_user(cost) if cost < REACHABLE else None

    def switching(self, first: int, last: int) -> tuple[str, ...] | None:
        """What the machine does in a space, at that least cost.

        Parameters
        ----------
        first, last
            The intervals on either side of the space.

        Returns
        -------
        tuple of str or None
            The state or transition in each interval, or None if it cannot switch in that time.
        """
        cost, arcs = self._switch(first, last)
        return tuple(self._problem.arcs[arc].label for arc in arcs) if cost < REACHABLE else None

    def table(self) -> NDArray[np.float64]:
        """All of c*, for up to 10,000 intervals.

        Returns
        -------
        ndarray
            An h × h array of floats, with infinity where there is no way.
        """
        problem = self._problem
        horizon = problem.graph.horizon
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
        real = slice(problem.shift, problem.shift + problem.instance.horizon)
        return table[real, real]

    def decode(self, order: Sequence[int]) -> Result:
        """The best schedule that runs the jobs in a given order.

        Parameters
        ----------
        order
            Each job's number once, from 0.

        Returns
        -------
        Result
            `feasible`, or `infeasible` if the jobs do not fit in this order.
        """
        jobs = self._order(order)
        placed = place(self._problem, self._problem.type_of[jobs])
        return self._result(None if placed is None else placed[np.argsort(jobs)])

    def earliest(self, order: Sequence[int] | None = None) -> Result:
        """The schedule with each job as early as possible.

        Parameters
        ----------
        order
            Each job's number once, from 0. By default the most urgent job goes first.

        Returns
        -------
        Result
            `feasible`, or `infeasible` if the jobs do not fit in this order.
        """
        jobs = None if order is None else self._order(order)
        starts = earliest_starts(self._problem, jobs)
        instance = self._instance
        # A limit or an outage may keep the machine from getting to `proc` in time.
        if (result := self._result(starts)).starts is None and (instance.site or instance.outages):
            jobs = np.argsort(starts) if jobs is None else jobs
            return self._result(earliest_by_search(self._problem, jobs))
        return result

    def settle(self, starts: Sequence[int], wanted: Sequence[int | None] | None = None) -> Result:
        """A schedule that costs no more than a given one, with ties broken as a person would.

        Ties go to the most wanted starts kept, then to the least energy, then to the earliest.

        Parameters
        ----------
        starts
            A valid schedule.
        wanted
            For each job a start to keep if that costs nothing, or None.

        Returns
        -------
        Result
            That schedule, as `feasible`.
        """
        problem = self._problem
        times = np.array(
            [whole("a start", s, -math.inf) for s in listed("starts", starts)], np.int64
        )
        times += problem.shift
        if len(times) != len(problem.type_of) or problem.price(times)[0] >= REACHABLE:
            check(self._instance, starts)  # is slow, but raises with the rule that is broken
        given = [None] * len(starts) if wanted is None else listed("wanted", wanted)
        if len(given) != len(starts):
            raise InputError(f"wanted has {len(given)} entries for {len(starts)} jobs")
        kept = [-1 if start is None else whole("a start", start) + problem.shift for start in given]
        tidy = break_ties(problem, times, np.array(kept, np.int64))
        return self._result(*tidy) if tidy else self._result(times)

    def _order(self, order: Sequence[int]) -> Ints:
        jobs = [whole("a job in the order", job) for job in listed("order", order)]
        if sorted(jobs) != list(range(count := len(self._problem.type_of))):
            raise InputError(f"order must list each job from 0 to {count - 1} once")
        return np.array(jobs, np.int64)

    def _result(self, starts: Ints | None, arcs: Ints | None = None) -> Result:
        problem = self._problem
        if starts is None or (priced := problem.price(starts))[0] >= REACHABLE:
            return Result(Status.INFEASIBLE, reason="the jobs do not fit in this order")
        times, states = problem.schedule(starts, priced[1] if arcs is None else arcs)
        return checked(self._instance, Result(Status.FEASIBLE, starts=times, states=states))

    def _switch(self, first: int, last: int) -> tuple[int, list[int]]:
        graph = self._problem.graph
        shift = self._problem.shift
        least, most = self._ends
        first = whole("first", first, least, most - 1)
        last = whole("last", last, first + 1, most)
        source = graph.start if first == least else graph.proc
        target = graph.end if last == most else graph.proc
        begin, end = first + shift + 1, last + shift
        cost = np.full(1, INFINITE)
        arcs = np.zeros(graph.horizon, np.int64)
        switch(graph, np.array([begin]), np.array([end]), source, target, cost, arcs)
        return int(cost[0]), arcs[begin:end].tolist()


def decode(instance: Instance, order: Sequence[int]) -> Result:
    """The best schedule that runs the jobs in a given order.

    For many orders of one instance, `Spaces(instance).decode` is faster.

    Parameters
    ----------
    instance
        The problem.
    order
        Each job's number once, from 0.

    Returns
    -------
    Result
        `feasible`, or `infeasible` if the jobs do not fit in this order.

    Examples
    --------
    >>> instance = hybrid.generate(jobs=3)
    >>> starts = hybrid.decode(instance, [2, 0, 1]).starts
    >>> starts[2] < starts[0] < starts[1]
    True
    """
    return Spaces(instance).decode(order)
