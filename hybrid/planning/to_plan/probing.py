"""Short searches on changed problems, which show what the real one allows."""

import time
from dataclasses import replace

from hybrid.common.options import SolverOptions
from hybrid.model.machine import Machine
from hybrid.model.params import Params
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.model.start import Start
from hybrid.solver.kernels import cores
from hybrid.solver.solve import run_solver, solve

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
        return solve(for_free(shop), self._time_limit(), params=Params(gap_limit=1))

    def least_late(self, shop: Shop, softened: list[int]) -> Result:
        """Some jobs may miss their deadlines, and nothing else costs anything."""
        free = for_free(shop)
        jobs = list(free.jobs)
        for index in softened:
            jobs[index] = replace(jobs[index], deadline=None, due=jobs[index].deadline, late_cost=1)
        return solve(replace(free, jobs=jobs), self._time_limit())

    def cheapest(self, shop: Shop, start: Start | None) -> Result:
        """For a shop in which only lateness or moves cost anything."""
        options = SolverOptions(
            method="hybrid", params=Params(), seed=0, workers=cores(), start=start
        )
        return run_solver(shop, self._time_limit(), options)

    def _time_limit(self) -> float:
        """Each search leaves half of the time to those that follow."""
        return max(_SHORTEST_SEARCH, self.seconds_left / 2)


def for_free(shop: Shop) -> Shop:
    """The shop in which nothing costs anything."""

    def switching_for_free(machine: Machine) -> Machine:
        transitions = [replace(move, cost=0) for move in machine.transitions]
        changeovers = [replace(entry, cost=0) for entry in machine.changeovers]
        return replace(machine, transitions=transitions, changeovers=changeovers)

    prices = [0] * shop.horizon
    jobs = [replace(job, late_cost=0, move_cost=0) for job in shop.jobs]
    site = shop.site and replace(shop.site, sell_price=0, peak_price=0, peaks=())
    machines = {name: switching_for_free(machine) for name, machine in shop.machines.items()}
    return replace(shop, prices=prices, machines=machines, jobs=jobs, site=site)
