"""What an algorithm of either engine sees of the solve that runs it."""

from collections import Counter
from typing import Protocol, TypeVar

from hybrid.model.integers import Ints

Schedule = TypeVar("Schedule", contravariant=True)


class Record(Protocol[Schedule]):
    """The best cost and bound so far, in the problem's whole numbers."""

    cost: int  # of the best schedule; above every possible cost while there is none
    bound: int
    stop: Ints  # stop[0] turns 1 when the solve is over; an array, so that kernels can watch it
    stats: Counter[str]

    def offer(self, schedule: Schedule, stage: str, /) -> bool:
        """Keep a schedule if it is valid and the best so far. `stage` is its label in the trace."""

    def raise_bound(self, bound: int, stage: str) -> None:
        """Record that no schedule costs less than `bound`. It is an error if the best one does.

        With no schedule, a bound above every possible cost proves that there is none.
        """

    def note(self, message: str) -> None:
        """Tell the user something about the run."""

    def remaining(self) -> float:
        """Seconds to the deadline."""
