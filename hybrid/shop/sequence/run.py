"""One run of the sequence search, from hot to cold, in slices of time."""

import time
from dataclasses import dataclass, replace

from hybrid.shop.sequence.sequencer import Sequencer

# All set by trial.
_BATCH = 200  # moves between two looks at the clock
_HOT_ACCEPTANCE = 0.14  # the share of all moves that make things worse, at first
_COLD_ACCEPTANCE = 0.015
_OFFER_GROWTH = 1.5  # a timetable takes long to make, so the time between two of them grows


@dataclass
class ListRun:
    """It cools over `moves` moves, or faster if it must to end by `deadline`."""

    sequencer: Sequencer
    moves: int
    deadline: float
    progress: float = 0.0
    seconds: float = 0.0
    offered_at: float = 0.0

    @property
    def is_over(self) -> bool:
        """Whether it has cooled down, or the solve has ended."""
        return self.progress >= 1 or bool(self.sequencer.stop[0])

    def advance(self, seconds: float) -> None:
        """Go on for about so long."""
        now = began = time.perf_counter()
        while not self.is_over and now - began < seconds:
            acceptance = _HOT_ACCEPTANCE * (_COLD_ACCEPTANCE / _HOT_ACCEPTANCE) ** self.progress
            self.sequencer.improve(_BATCH, acceptance)
            before, now = now, time.perf_counter()
            by_clock = (1 - self.progress) * (now - before) / max(1e-9, self.deadline - before)
            self.progress += max(_BATCH / self.moves, by_clock)
        self.seconds += now - began

    def is_due_to_offer(self) -> bool:
        """True once in a while."""
        if self.seconds < _OFFER_GROWTH * self.offered_at:
            return False
        self.offered_at = self.seconds
        return True

    def branch(self, seed: int) -> "ListRun":
        """A run that goes on from here with other random numbers."""
        return replace(self, sequencer=self.sequencer.branch(seed))
