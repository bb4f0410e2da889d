"""What an algorithm sees of the solve that it is part of."""

from collections import Counter, deque
from dataclasses import dataclass
from typing import Protocol, TypeVar

from hybrid.model.integers import Ints

Schedule = TypeVar("Schedule", contravariant=True)


@dataclass(frozen=True)
class CompletionBounds:
    """Lower bounds on the cost before and after each time, for reduced-cost fixing.

    Take a job or a space that leads from `proc` at time s to `proc` at time t. Any schedule that
    contains it costs at least

        (before[s] + scale · its cost - its job type's multiplier + after[t]) / scale,

    apart from the first and the last interval, which cost the same in every schedule.
    """

    scale: int  # all values here are costs times this, so that whole multipliers are fine enough
    multipliers: Ints
    constant: int  # the sum of the multipliers of all jobs, which `before` includes
    before: Ints
    after: Ints


class Record(Protocol[Schedule]):
    """The best cost and bound so far, in the problem's whole numbers."""

    cost: int  # of the best schedule; above every possible cost while there is none
    bound: int
    stop: Ints  # stop[0] turns 1 when the solve is over; an array, so that kernels can watch it
    stats: Counter[str]

    def offer(self, schedule: Schedule, stage: str, /) -> bool:
        """Keep a schedule if it is valid and the best so far. `stage` is its label in the trace."""

    def raise_bound(self, bound: int, stage: str) -> None:
        """Record that no schedule costs less than `bound`, except perhaps the best so far.

        With no schedule, a bound above every possible cost proves that there is none.
        """

    def note(self, message: str) -> None:
        """Tell the user something about the run."""

    def remaining(self) -> float:
        """Seconds to the deadline."""


class SearchState(Record[Ints], Protocol):
    """The record of a solve for one machine, whose schedules are start times."""

    starts: Ints | None
    seeds: deque[Ints]  # rough start times, perhaps overlapping, for the GA to turn into schedules
