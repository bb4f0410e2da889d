"""The timetables that the GA's founders grow from."""

from dataclasses import dataclass, field

import numpy as np

from hybrid.shop.timetable import UNPLACED, Timetable

_KEEPING_BEGINS = 0.3  # where a founder that grows from a whole plan begins to cool; set by trial


@dataclass
class Origins:
    """Where prices decide the cost, a founder is best grown from the `empty` timetable.

    The others `are_needed` where that would find no schedule, or the order of the jobs decides.
    """

    empty: Timetable
    others: list[Timetable] = field(default_factory=list)
    are_needed: bool = False
    begin: float = 0.0  # on the way from hot (0) to cold (1)

    def of_founder(self, number: int) -> Timetable:
        """They take turns."""
        if self.are_needed and self.others:
            return self.others[number % len(self.others)]
        return self.empty

    def keep_near(self, plan: Timetable) -> None:
        """Let all founders grow from a plan. The more there is to keep, the cooler they begin."""
        self.others = [plan]
        self.are_needed = True
        self.begin = _KEEPING_BEGINS * float(np.mean([0, *(plan.machine != UNPLACED)]))
