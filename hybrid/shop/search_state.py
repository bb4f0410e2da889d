"""What a shop's algorithms see of the solve that they are part of."""

from collections import Counter
from typing import Protocol

from hybrid.model.integers import Ints
from hybrid.model.record import Record
from hybrid.shop.timetable import Timetable


class GeneticState(Protocol):
    """What the GA needs. `Record` explains the fields that it has too."""

    cost: int
    stop: Ints
    stats: Counter[str]
    timetable: Timetable | None  # the best so far
    start: Timetable | None  # a known schedule, which may break rules
    seed: Timetable | None  # a rough schedule, for the GA to repair
    deadline: float  # as `time.perf_counter` counts

    def offer(self, schedule: Timetable | None, stage: str, /) -> bool:
        """Keep a schedule if it is valid and the best so far."""


class ShopSearchState(GeneticState, Record[Timetable | None], Protocol):
    """The best schedule and bound so far."""
