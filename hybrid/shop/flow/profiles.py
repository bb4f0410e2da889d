"""Collects the profiles of a flow's activities, and the rows that they count in."""

import numpy as np

from hybrid.shop.columns import Profiles, Rows
from hybrid.shop.flow.activities import Activity
from hybrid.shop.lists import begins, ints
from hybrid.shop.problem import ShopProblem
from hybrid.shop.rules.calendar import EVERY_INTERVAL

NO_ARC = -1


class ProfileTable:
    """Numbers the activities that are added.

    Attributes
    ----------
    resources
        How many have prices. After the shop's own comes one for the pauses of each class.
    arcs
        For each profile, the arc that it stands for, or `NO_ARC`.
    """

    def __init__(self, problem: ShopProblem) -> None:
        shop = problem.arrays
        self.problem = problem
        self.resources = shop.resources.kinds
        if len(shop.pauses.first):
            self.resources += len(problem.classes)
        self.arcs: list[int] = []
        self._runs: list[list[tuple[int, int, int, int]]] = []
        self._rows: dict[tuple[int, int, bool], int] = {}

    def add(self, activity: Activity, machine_class: int, arc: int = NO_ARC) -> int:
        """Add an activity's profile, and return its number."""
        clock = activity.clock
        runs = [run[:4] for run in activity.runs]
        if clock != EVERY_INTERVAL:
            runs = [(self._row(run[0], clock, in_pauses=False), *run[1:]) for run in runs]
            length = max(run.last for run in activity.runs)
            through_pauses = [(run.resource, run.amount) for run in activity.runs if run.is_held]
            through_pauses.append((self.problem.arrays.resources.kinds + machine_class, 1))
            for resource, amount in through_pauses:
                runs.append((self._row(resource, clock, in_pauses=True), 1, length, amount))
        self._runs.append(runs)
        self.arcs.append(arc)
        return len(self._runs) - 1

    def profiles(self) -> Profiles:
        """All that have been added."""
        table = np.array([run for runs in self._runs for run in runs], np.int64)
        return Profiles(begins(self._runs), *table.T.copy())

    def rows(self) -> Rows:
        """The rows of those profiles."""
        horizon = self.problem.horizon
        first, last = np.empty((2, len(self._rows), horizon), np.int64)
        for row, (_, clock, in_pauses) in enumerate(self._rows):
            times = self.problem.arrays.calendar.time_of_tick[clock : clock + horizon]
            ends = np.minimum(times + 1, horizon)
            first[row], last[row] = (np.append(0, ends[:-1]), times) if in_pauses else (times, ends)
        resource = ints([*range(self.resources), *(resource for resource, _, _ in self._rows)])
        return Rows(self.resources, resource, first, last)

    def _row(self, resource: int, clock: int, in_pauses: bool) -> int:
        return self._rows.setdefault((resource, clock, in_pauses), self.resources + len(self._rows))
