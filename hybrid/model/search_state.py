"""What a stage sees of the solve that it is part of."""

from collections import Counter, deque
from dataclasses import dataclass
from typing import Protocol

from hybrid.model.integers import Ints


@dataclass(frozen=True)
class CompletionBounds:
    """What the bound stage hands to SCIP's: limits on the cost of any schedule with a given part.

    With a part from `proc` at s to `proc` at t, `scale` times the cost is at least before[s] +
    `scale` times the part's cost - its job type's multiplier + after[t], first and last interval
    aside.
    """

    scale: int
    multipliers: Ints
    constant: int  # the multipliers of all jobs together, which `before` includes
    before: Ints
    after: Ints


class SearchState(Protocol):
    """The record that all stages share. Costs are in the instance's whole numbers."""

    cost: int  # of the best schedule; above every possible cost while there is none
    bound: int
    starts: Ints | None
    stop: Ints  # stop[0] turns 1 when the solve is over; kernels watch it
    seeds: deque[Ints]  # rough start times, for the GA to turn into schedules
    stats: Counter[str]

    def offer(self, starts: Ints, stage: str) -> bool:
        """Keep a schedule if it is valid and the best so far."""

    def raise_bound(self, bound: int, stage: str) -> None:
        """Record that no schedule costs less than `bound`, except perhaps the best so far.

        With no schedule, a bound above every possible cost proves that there is none.
        """

    def note(self, message: str) -> None:
        """Tell the user something about the run."""

    def remaining(self) -> float:
        """Seconds to the deadline."""
