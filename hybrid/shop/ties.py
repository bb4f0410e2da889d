"""Among a shop's schedules that cost no more than a given one, looks for the one to follow.

With all other machines fixed, one machine's problem is an instance: they use up a part of the
surplus and of the limit, and their jobs narrow its jobs' windows. `tie_breaking.py` does the rest.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from hybrid.model.checker import check
from hybrid.model.errors import InvalidSchedule
from hybrid.model.integers import Ints, integers
from hybrid.model.job import Job, predecessors_of
from hybrid.model.one_machine import MachineView, OneMachine
from hybrid.model.result import Result, Status
from hybrid.model.shop import Shop, as_run, machine_view, modes_of
from hybrid.model.shop_checker import machines_of
from hybrid.model.start import Start
from hybrid.model.timeline import machine_power
from hybrid.single.tie_breaking import break_ties
from hybrid.spaces.problem import Problem

_MOST_CELLS = 8 * 10**6  # for all machines and rounds together
_MOST_ROUNDS = 4  # a job may move only once those that it waits for have


def settle_shop(shop: Shop, result: Result, wanted: Start | None) -> Result:
    """Ties go to the wanted machines and starts, then to the least energy, then to the earliest."""
    if wanted:
        result = _on_wanted_machines(shop, result, wanted)
    settler = _Settler(shop, result, wanted)
    for _ in range(_MOST_ROUNDS):
        before = list(settler.starts)
        for name in shop.machines:
            settler.settle(name, _MOST_CELLS // (_MOST_ROUNDS * len(shop.machines)))
        if settler.starts == before:
            break
    starts, states = tuple(settler.starts), settler.states
    try:
        cost = check(shop, starts, None, result.machines, states)
    except InvalidSchedule:  # one machine may always be off, even if another needs that power
        return result
    return replace(result, cost=cost, starts=starts, machine_states=states)


def _on_wanted_machines(shop: Shop, result: Result, wanted: Start) -> Result:
    """Two machines swap all that they do, if they can and more jobs are then where they were."""
    machines, states = list(result.machines or ()), dict(result.machine_states or {})
    options = [modes_of(shop, job) for job in shop.jobs]
    for one, machine in shop.machines.items():
        for other in (name for name, own in shop.machines.items() if own == machine):
            swap = {one: other, other: one}
            jobs = [job for job, name in enumerate(machines) if name in swap]
            before = [(wanted.machines or machines)[job] for job in jobs]
            kept, gained = (
                sum(name == was for name, was in zip(names, before, strict=True))
                for names in ([machines[k] for k in jobs], [swap[machines[k]] for k in jobs])
            )
            if gained > kept and all(options[k].get(one) == options[k].get(other) for k in jobs):
                machines = [swap.get(name, name) for name in machines]
                states[one], states[other] = states[other], states[one]
    return replace(result, machines=tuple(machines), machine_states=states)


class _Settler:
    """A schedule, with what each machine draws in the shop's whole numbers."""

    def __init__(self, shop: Shop, result: Result, wanted: Start | None) -> None:
        self.shop, self.machines = shop, result.machines or ()
        self.starts, self.states = list(result.starts or ()), dict(result.machine_states or {})
        self.wanted = wanted.starts if wanted else [None] * len(self.starts)
        placed = zip(shop.jobs, self.machines, strict=True)
        self.jobs = [as_run(job, modes_of(shop, job)[name]) for job, name in placed]
        self.draw = {name: self._drawn(*own) for name, own in machines_of(shop, result).items()}
        self.later: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for index, job in enumerate(shop.jobs):
            for other, lag in predecessors_of(job):
                self.later[other].append((index, lag))

    def settle(self, name: str, most_cells: int) -> None:
        """Break one machine's ties."""
        own = [job for job, machine in enumerate(self.machines) if machine == name]
        view = self._alone(name, own)
        problem = Problem(view)
        starts = np.array([self.starts[job] for job in own], np.int64) + problem.shift
        wanted = [-1 if (w := self.wanted[job]) is None else w + problem.shift for job in own]
        if tidy := break_ties(problem, starts, np.array(wanted, np.int64), most_cells):
            times, self.states[name] = problem.schedule(*tidy)
            for job, start in zip(own, times, strict=True):
                self.starts[job] = start
            self.draw[name] = self._drawn(
                view, Result(Status.FEASIBLE, starts=times, states=self.states[name])
            )

    def _alone(self, name: str, jobs: list[int]) -> MachineView:
        """One machine's problem. It may not raise the peak, so it need not know that price."""
        numbers = integers(self.shop)
        total = sum(self.draw.values())
        others = total - self.draw[name]
        most = numbers.headroom
        if numbers.peak_price:
            rise = (total - numbers.below_peak).max(initial=0)
            most = np.minimum(most, numbers.below_peak + rise)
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
            for other, lag in predecessors_of(self.shop.jobs[index])
        ]
        needed = [
            end if self.machines[other] == self.machines[index] else self.starts[other] - lag
            for other, lag in self.later[index]
        ]
        if job.deadline is not None:
            needed.append(job.deadline)
        return replace(job, release=max([job.release, *ready]), deadline=min(needed, default=None))

    def _drawn(self, view: OneMachine, schedule: Result) -> Ints:
        powers = integers(self.shop).powers
        return np.array([powers[power] for power in machine_power(view, schedule)], np.int64)
