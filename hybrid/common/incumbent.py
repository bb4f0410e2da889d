"""The record of the best schedule and the best bound, which all stages write to."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from queue import SimpleQueue

import numpy as np

from hybrid.model.integers import Integers, Ints
from hybrid.model.result import Improvement, Result, Status, relative_gap, with_schedule_of
from hybrid.model.values import Number

running_stage = ContextVar("running_stage", default="a stage")  # its name, for an error


class InvalidBound(RuntimeError):
    """A stage gave a bound above a schedule's cost. That is a fault in hybrid, and no proof."""

    def __init__(self, stage: str, bound: Number, cost: Number) -> None:
        super().__init__(stage, bound, cost)

    def __str__(self) -> str:
        return "a fault in hybrid: {} gave the bound {}, but a schedule costs {}".format(*self.args)


class Incumbent(ABC):
    """The best cost and bound so far. It ends the solve when the two meet.

    `Record` explains the fields that the algorithms use.
    """

    def __init__(self, numbers: Integers, began: float, deadline: float, gap_limit: float) -> None:
        self.numbers = numbers
        self.gap_limit = gap_limit
        self.began, self.deadline = began, deadline  # as `time.perf_counter` counts
        self.cost, self.bound = numbers.ceiling + 1, -numbers.ceiling - 1
        self.stop: Ints = np.zeros(1, np.int64)
        self.stats: Counter[str] = Counter()
        self.notes: list[str] = []
        self.trace: list[Improvement] = []
        self.found_by: str | None = None
        self.bounded_by: str | None = None
        self._bounding_stage = ""  # its name, since some stages share a label
        self.compile_seconds = self.load_seconds = 0.0
        self.news: SimpleQueue[Improvement | None] = SimpleQueue()  # None: the stages have ended
        self._lock = threading.Lock()
        self._closed = False

    def keep(self, cost: int, stage: str, **schedule: object) -> bool:
        """If a cost is the best so far, keep it, and set the fields that hold its schedule."""
        with self._lock:
            if cost >= self.cost or self._closed:
                return False
            if cost < self.bound:
                raise self._invalid(self._bounding_stage, self.bound, cost)
            vars(self).update(schedule, found_by=stage)
            self.cost = cost  # last, so that whoever reads a cost then finds a schedule as good
            self._record(stage)
        return True

    def raise_bound(self, bound: int, stage: str) -> None:
        """Record that no schedule costs less than `bound`. It is an error if the best one does."""
        with self._lock:
            if bound <= self.bound or self._closed:
                return
            if bound > self.cost and self.found_by:
                raise self._invalid(running_stage.get(), bound, self.cost)
            if self.bound < self.cost:
                self.bound = min(bound, self.cost)
                self.bounded_by = stage
                self._bounding_stage = running_stage.get()
                self._record(stage)

    @property
    def is_close_enough(self) -> bool:
        """Whether the bound has met the cost, or come within the gap limit."""
        gap = relative_gap(*self._user_values()) if self.gap_limit else None
        return self.bound >= self.cost or (gap is not None and gap <= self.gap_limit)

    def note(self, message: str) -> None:
        """Tell the user something about the run, once."""
        if message not in self.notes:
            self.notes.append(message)

    def remaining(self) -> float:
        """Seconds to the deadline."""
        return self.deadline - time.perf_counter()

    def run_off_the_clock(self, compiling: Callable[[], float]) -> None:
        """Stop the clock while something compiles."""
        deadline = self.deadline
        self.deadline = math.inf
        seconds = compiling()
        self.compile_seconds += seconds
        self.began += seconds
        self.deadline = deadline + seconds

    def close(self) -> None:
        """Tell the stages to stop, and accept nothing more from them."""
        with self._lock:
            self.stop[0] = 1
            self._closed = True

    @abstractmethod
    def result(self) -> Result:
        """The final record, once the checker has confirmed it."""

    def with_schedule(self, checked: Result) -> Result:
        """The record with the best schedule, as the checker has passed it."""
        result = self._result(Status.OPTIMAL if self.bound >= self.cost else Status.FEASIBLE)
        if checked.cost != result.cost:
            said = f"cost {result.cost}, checked {checked.cost}"
            raise RuntimeError(f"a fault in hybrid: {said}")
        return with_schedule_of(result, checked)

    def without_schedule(self, why_not: Callable[[], str]) -> Result:
        """The record of a solve that has found none."""
        if self.bound < self.cost:
            return self._result(Status.UNKNOWN)
        return replace(self._result(Status.INFEASIBLE), reason=why_not())

    def _result(self, status: Status) -> Result:
        if self.numbers.rounded:
            self.note(
                "the last decimals of prices or powers were rounded, to fit 64-bit arithmetic"
            )
        return Result(
            status,
            *self._user_values(),
            trace=tuple(self.trace),
            seconds=time.perf_counter() - self.began,
            compile_seconds=self.compile_seconds,
            load_seconds=self.load_seconds,
            found_by=self.found_by,
            proved_by=self.bounded_by if self.bound >= self.cost else None,
            notes=tuple(self.notes),
            stats=dict(self.stats),
        )

    def _invalid(self, stage: str, bound: int, cost: int) -> InvalidBound:
        return InvalidBound(stage, self.numbers.to_user(bound), self.numbers.to_user(cost))

    def _user_values(self) -> tuple[Number | None, Number | None]:
        to_user = self.numbers.to_user
        ceiling = self.numbers.ceiling
        cost, bound = (to_user(v) if abs(v) <= ceiling else None for v in (self.cost, self.bound))
        return cost, bound

    def _record(self, stage: str) -> None:
        cost, bound = self._user_values()
        if self.is_close_enough:
            self.stop[0] = 1
        self.trace.append(Improvement(time.perf_counter() - self.began, cost, bound, stage))
        self.news.put(self.trace[-1])
