"""Among a shop's schedules that cost no more than a given one, looks for the one to follow.

With all other machines fixed, one machine's problem is an instance: they use up a part of the
surplus and of the limit, and their jobs narrow its jobs' windows. `single/tie_breaking.py`
does the rest.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np

from hybrid.model.checker import checked
from hybrid.model.errors import InvalidSchedule
from hybrid.model.integers import Ints, integers
from hybrid.model.job import Job, predecessors_of
from hybrid.model.modes import modes_of
from hybrid.model.one_machine import MachineView
from hybrid.model.result import Result, all_starts
from hybrid.model.shop import Shop, as_run, machine_view
from hybrid.model.shop_checker import machines_of
from hybrid.model.start import Start
from hybrid.model.work import MachineSchedule, machine_power, plain_schedule
from hybrid.shop.lists import ints
from hybrid.single.tie_breaking import break_ties
from hybrid.spaces.problem import Problem

_MOST_CELLS = 8 * 10**6  # for all machines and rounds together
_MOST_ROUNDS = 4  # a job may move only once those that it follows have


def settle_shop(shop: Shop, result: Result, wanted: Start | None) -> Result:
    """Ties go to the wanted machines and starts, then to the least energy, then to the earliest."""
    if wanted:
        result = _on_wanted_machines(shop, result, wanted)
    breaker = _TieBreaker(shop, result, wanted)
    for _ in range(_MOST_ROUNDS):
        before = list(breaker.starts)
        for name in shop.machines:
            breaker.settle(name, _MOST_CELLS // (_MOST_ROUNDS * len(shop.machines)))
        if breaker.starts == before:
            break
    try:
        return checked(
            shop, replace(result, starts=tuple(breaker.starts), machine_states=breaker.states)
        )
    except InvalidSchedule:  # one machine may always be off, even if another needs that power
        return result


def _on_wanted_machines(shop: Shop, result: Result, wanted: Start) -> Result:
    """Two machines swap all that they do, if they can and more jobs are then where they were."""
    machines = [name for name in result.machines or () if name]
    states = dict(result.machine_states or {})
    modes = [modes_of(shop, job) for job in shop.jobs]
    for one, other in product(shop.machines, repeat=2):
        if shop.machines[one] != shop.machines[other]:
            continue
        swap = {one: other, other: one}
        jobs = [job for job, name in enumerate(machines) if name in swap]
        before = wanted.machines or machines
        kept = sum(machines[job] == before[job] for job in jobs)
        gained = sum(swap[machines[job]] == before[job] for job in jobs)
        if gained > kept and all(modes[job].get(one) == modes[job].get(other) for job in jobs):
            machines = [swap.get(name, name) for name in machines]
            states[one], states[other] = states[other], states[one]
    return replace(result, machines=tuple(machines), machine_states=states)


class _TieBreaker:
    """A schedule, with what each machine draws in the shop's whole numbers."""

    def __init__(self, shop: Shop, result: Result, wanted: Start | None) -> None:
        self.shop = shop
        self.machines = [name for name in result.machines or () if name]
        self.starts = list(all_starts(result))
        self.states = dict(result.machine_states or {})
        self.wanted = wanted.starts if wanted else [None] * len(self.starts)
        placed = zip(shop.jobs, self.machines, strict=True)
        self.jobs = [as_run(job, modes_of(shop, job)[name]) for job, name in placed]
        schedules = machines_of(shop, result)
        self.draw = {name: self._drawn(schedule) for name, schedule in schedules.items()}
        self.later: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for index, job in enumerate(shop.jobs):
            for other, lag, _ in predecessors_of(job):
                self.later[other].append((index, lag))

    def settle(self, name: str, most_cells: int) -> None:
        """Break one machine's ties."""
        jobs = [job for job, machine in enumerate(self.machines) if machine == name]
        view = self._alone(name, jobs)
        problem = Problem(view)
        starts = ints(self.starts[job] for job in jobs) + problem.shift
        given = (self.wanted[job] for job in jobs)
        wanted = ints(-1 if start is None else start + problem.shift for start in given)
        if tidy := break_ties(problem, starts, wanted, most_cells):
            times, states = problem.schedule(*tidy)
            for job, start in zip(jobs, times, strict=True):
                self.starts[job] = start
            self.states[name] = states
            self.draw[name] = self._drawn(plain_schedule(view, times, states))

    def _alone(self, name: str, jobs: list[int]) -> MachineView:
        """One machine's problem. It may not raise the peak, so it need not know that price."""
        numbers = integers(self.shop)
        total = np.sum(list(self.draw.values()), axis=0)
        others = total - self.draw[name]
        most = numbers.headroom.copy()
        for peak in numbers.peaks:  # a period's intervals share what it has to spare
            times = peak.first[:, None] + np.arange(peak.length)
            rise = total[times].sum(axis=1) - peak.free
            spare = (rise.max(initial=0) - rise) // peak.length
            most[times] = np.minimum(most[times], total[times] + spare[:, None])
        left = replace(
            numbers,
            surplus=np.maximum(0, numbers.surplus - others),
            headroom=most - others,
            has_limit=True,
        )
        return machine_view(self.shop, name, list(map(self._in_its_window, jobs)), left)

    def _in_its_window(self, index: int) -> Job:
        """Of two linked jobs on one machine, the first may not end later, so that both can move.

        A job that is where it was wanted stays there.
        """
        job = self.jobs[index]
        end = self.starts[index] + job.duration
        if self.starts[index] == self.wanted[index]:
            return replace(job, release=self.starts[index], deadline=end)
        ready = [
            self.starts[other] + self.jobs[other].duration + lag
            for other, lag, _ in predecessors_of(self.shop.jobs[index])
        ]
        needed = [
            end if self.machines[other] == self.machines[index] else self.starts[other] - lag
            for other, lag in self.later[index]
        ]
        if job.deadline is not None:
            needed.append(job.deadline)
        return replace(job, release=max([job.release, *ready]), deadline=min(needed, default=None))

    def _drawn(self, schedule: MachineSchedule) -> Ints:
        powers = integers(self.shop).powers
        return np.array([powers[power] for power in machine_power(schedule)], np.int64)
