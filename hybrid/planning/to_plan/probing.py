"""Short searches on changed problems, which show why the real one has no schedule."""

import time
from dataclasses import replace

from hybrid.model.machine import Machine
from hybrid.model.params import Params
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.solver.solve import solve

_SECONDS_PER_INTERVAL = 4e-5  # roughly, to set up one machine's search and to read its result
_SHORTEST_SEARCH = 0.01  # seconds


class Prober:
    """The searches share one allowance of time."""

    def __init__(self, seconds: float, machine_count: int) -> None:
        self._deadline = time.perf_counter() + seconds
        self._machine_count = machine_count

    @property
    def seconds_left(self) -> float:
        """What is left of the allowance."""
        return self._deadline - time.perf_counter()

    def can_try(self, intervals: int) -> bool:
        """Whether there is time to set up a problem of this size, and to search it."""
        return intervals * self._machine_count * _SECONDS_PER_INTERVAL < self.seconds_left

    def any_schedule(self, shop: Shop) -> Result:
        """Nothing costs anything here, so the search ends at the first schedule."""
        return solve(_for_free(shop), self._time_limit(), params=Params(gap_limit=1))

    def least_late(self, shop: Shop, softened: list[int]) -> Result:
        """Some jobs may miss their deadlines, and nothing else costs anything."""
        free = _for_free(shop)
        jobs = list(free.jobs)
        for index in softened:
            jobs[index] = replace(jobs[index], deadline=None, due=jobs[index].deadline, late_cost=1)
        return solve(replace(free, jobs=jobs), self._time_limit())

    def _time_limit(self) -> float:
        """Each search leaves half of the time to those that follow."""
        return max(_SHORTEST_SEARCH, self.seconds_left / 2)


def _for_free(shop: Shop) -> Shop:
    def switching_for_free(machine: Machine) -> Machine:
        return replace(machine, transitions=[replace(m, cost=0) for m in machine.transitions])

    prices = [0] * shop.horizon
    jobs = [replace(job, late_cost=0, move_cost=0) for job in shop.jobs]
    site = shop.site and replace(shop.site, sell_price=0, peak_price=0)
    machines = {name: switching_for_free(machine) for name, machine in shop.machines.items()}
    return replace(shop, prices=prices, machines=machines, jobs=jobs, site=site)
