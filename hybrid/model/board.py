"""What a stage sees of the solve that it is part of."""

from collections import Counter, deque
from typing import Protocol

from hybrid.model.integers import Ints


class Board(Protocol):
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
        """Record that no schedule costs less than `bound`."""

    def note(self, message: str) -> None:
        """Tell the user something about the run."""

    def remaining(self) -> float:
        """Seconds to the deadline."""
