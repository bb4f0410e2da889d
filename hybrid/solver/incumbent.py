"""The record of the best schedule and the best bound, which all stages write to."""

import math
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from queue import SimpleQueue

import numpy as np

from hybrid.model.checker import check
from hybrid.model.conflict import Conflict, Wording, explain, over_the_limit
from hybrid.model.instance import integers
from hybrid.model.integers import Ints
from hybrid.model.result import Improvement, Result, Status, relative_gap
from hybrid.model.values import Number
from hybrid.solver.conflicts import NO_SCHEDULE
from hybrid.spaces.problem import Problem

_MOST_SEEDS = 64  # later seeds are better, so the oldest may go


class Incumbent:
    """The best schedule and bound so far. It ends the solve when the two meet.

    This implements `SearchState`, which explains the fields that the algorithms use.
    """

    def __init__(self, problem: Problem, began: float, deadline: float, gap_limit: float) -> None:
        self.problem, self.gap_limit = problem, gap_limit
        self.began, self.deadline = began, deadline  # as `time.perf_counter` counts
        self.cost, self.bound = problem.ceiling + 1, -problem.ceiling - 1
        self.starts: Ints | None = None
        self.arcs: Ints | None = None  # the best schedule's arc of the graph in each interval
        self.stop = np.zeros(1, np.int64)
        self.seeds: deque[Ints] = deque(maxlen=_MOST_SEEDS)
        self.stats: Counter[str] = Counter()
        self.notes: list[str] = []
        self.trace: list[Improvement] = []
        self.found_by: str | None = None
        self.bounded_by: str | None = None
        self.conflict: Conflict | None = None
        self.compile_seconds = 0.0
        self.news: SimpleQueue[Improvement | None] = SimpleQueue()  # None: the stages have ended
        self._lock = threading.Lock()
        self._closed = False

    def offer(self, starts: Ints, stage: str) -> bool:
        """Keep a schedule if it is valid and the best so far."""
        cost, arcs = self.problem.price(starts)
        with self._lock:
            if cost >= self.cost or self._closed:
                return False
            self.starts, self.arcs, self.found_by = starts, arcs, stage
            self.cost = cost  # last, so that whoever reads a cost then finds starts as good
            self._record(stage)
        return True

    def raise_bound(self, bound: int, stage: str) -> None:
        """Record that no schedule costs less than `bound`, or else that none beats the best."""
        with self._lock:
            bound = min(bound, self.cost)
            if bound > self.bound and not self._closed:
                self.bound, self.bounded_by = bound, stage
                self._record(stage)

    def note(self, message: str) -> None:
        """Tell the user something about the run, once."""
        if message not in self.notes:
            self.notes.append(message)

    def remaining(self) -> float:
        """Seconds to the deadline."""
        return self.deadline - time.perf_counter()

    def run_off_the_clock(self, compiling: Callable[[], float]) -> None:
        """Stop the clock while something compiles."""
        deadline, self.deadline = self.deadline, math.inf
        seconds = compiling()
        self.compile_seconds += seconds
        self.began, self.deadline = self.began + seconds, deadline + seconds

    def close(self) -> None:
        """Tell the stages to stop, and accept nothing more from them."""
        with self._lock:
            self.stop[0], self._closed = 1, True

    def result(self) -> Result:
        """The final record, once the checker has confirmed it."""
        instance, (cost, bound) = self.problem.instance, self._user_values()
        starts = states = None
        proved = self.bound >= self.cost
        if self.starts is None or self.arcs is None:
            status = Status.INFEASIBLE if proved else Status.UNKNOWN
        else:
            status = Status.OPTIMAL if proved else Status.FEASIBLE
            starts, states = self.problem.schedule(self.starts, self.arcs)
            checked = check(instance, starts, states)
            if checked != cost or self.bound > self.cost:
                raise RuntimeError(
                    f"a fault in hybrid: cost {cost}, checked {checked}, bound {bound}"
                )
        if integers(instance).rounded:
            self.note(
                "the last decimals of prices or powers were rounded, to fit 64-bit arithmetic"
            )
        return Result(
            status,
            cost,
            bound,
            starts,
            states,
            tuple(self.trace),
            seconds=time.perf_counter() - self.began,
            compile_seconds=self.compile_seconds,
            found_by=self.found_by,
            proved_by=self.bounded_by if proved else None,
            reason=self._why_not() if status == Status.INFEASIBLE else None,
            notes=tuple(self.notes),
            stats=dict(self.stats),
            conflict=self.conflict,
        )

    def _why_not(self) -> str:
        instance, conflict = self.problem.instance, self.conflict
        if conflict is None:
            limited = instance.site and instance.site.limit is not None
            rules = {
                ", the site's limit": limited,
                ", the outages": instance.outages,
                ", the times at which jobs may start": instance.no_start,
            }
            return NO_SCHEDULE.format("".join(rule for rule, used in rules.items() if used))
        limit = over_the_limit(instance, conflict.jobs) if len(conflict.jobs) < 2 else None
        return "; ".join(filter(None, (explain(instance, conflict, Wording()), limit)))

    def _user_values(self) -> tuple[Number | None, Number | None]:
        to_user, ceiling = integers(self.problem.instance).to_user, self.problem.ceiling
        cost, bound = (to_user(v) if abs(v) <= ceiling else None for v in (self.cost, self.bound))
        return cost, bound

    def _record(self, stage: str) -> None:
        cost, bound = self._user_values()
        gap = relative_gap(cost, bound)
        close_enough = self.gap_limit and gap is not None and gap <= self.gap_limit
        if self.bound >= self.cost or close_enough:
            self.stop[0] = 1
        self.trace.append(Improvement(time.perf_counter() - self.began, cost, bound, stage))
        self.news.put(self.trace[-1])
