"""What an algorithm for one machine sees of the solve that runs it."""

from collections import deque
from dataclasses import dataclass
from typing import Protocol

from hybrid.model.integers import Ints
from hybrid.model.record import Record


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


class SearchState(Record[Ints], Protocol):
    """The record of a solve for one machine, whose schedules are start times."""

    starts: Ints | None
    seeds: deque[Ints]  # rough start times, perhaps overlapping, for the GA to turn into schedules
