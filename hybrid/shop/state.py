"""What a shop's algorithms see of the solve that they are part of."""

from typing import Protocol

from hybrid.model.search_state import Record
from hybrid.shop.arrays import Timetable


class ShopSearchState(Record[Timetable | None], Protocol):
    """The best schedule and bound so far."""

    timetable: Timetable | None
    seed: Timetable | None  # a rough schedule, for the GA to repair
    deadline: float  # as `time.perf_counter` counts
