"""One thread's sequence search: dispatching rules for a first list, and then annealing."""

import math

import numpy as np

from hybrid.jit_records import packed
from hybrid.model.integers import Ints
from hybrid.shop.lists import zeros
from hybrid.shop.problem import ShopProblem
from hybrid.shop.sequence.annealing import ListParams, ListSearch, anneal_list
from hybrid.shop.sequence.dispatch import DispatchingRule, dispatch
from hybrid.shop.sequence.moves import Mover
from hybrid.shop.sequence.schedule import ListSchedule, new_placer, new_schedule
from hybrid.shop.sequence.terms import Terms, machines_by_job
from hybrid.shop.sequence.urgency import latest_starts
from hybrid.shop.timetable import UNPLACED, Timetable

# All set by trial.
_URGENCIES = 0.0, 0.15, 0.5, 1.0  # of the dispatching rules that are tried
_MOST_CANDIDATES = 64
_MOST_SLOTS = 200_000  # that one dispatching rule may look at
_FIRST_TEMPERATURE, _HOTTEST = 0.5, 3.0  # in units of overrun
_CALIBRATION_GAIN = 0.3  # more follows the wanted acceptance sooner, but less steadily


class Sequencer:
    """Works on one list at a time, and keeps the best that it has led to."""

    def __init__(self, problem: ShopProblem, terms: Terms, seed: int, stop: Ints) -> None:
        self.problem = problem
        self.stop = stop
        shop = problem.arrays
        jobs = len(shop.jobs.type_of)
        self.current = new_schedule(jobs)
        self.best = new_schedule(jobs)
        self.best.overrun[-1] = math.inf
        mover = Mover(
            shop=shop,
            schedule=self.current,
            position=zeros(jobs),
            rng=np.random.default_rng(seed).integers(2**62, size=1),
            path=zeros(jobs),
            is_moving=zeros(jobs),
            is_held_back=zeros(len(problem.names)),
        )
        self.search = ListSearch(new_placer(shop, terms), mover, self.best)
        self._packed = packed(self.search)
        self._packed_placer = packed(self.search.placer)
        scales = problem.scales
        per_interval = scales.cost / scales.length + terms.waiting_cost.sum()
        per_interval += shop.jobs.late_cost.max(initial=0)
        # An overrun of a usual job's length weighs as much as a delay of that length can cost.
        self._cost_weight = 1 / (per_interval * math.sqrt(scales.length))
        self.temperature = _FIRST_TEMPERATURE
        self.rule = _first_rule(problem)

    def branch(self, seed: int) -> "Sequencer":
        """One that goes on from the same list, with other random numbers."""
        other = Sequencer(self.problem, self.search.placer.terms, seed, self.stop)
        overwrite(other.current, self.current)
        overwrite(other.best, self.best)
        other.rule = self.rule
        other.temperature = self.temperature
        return other

    def dispatch(self) -> None:
        """Go on from the best list that some dispatching rules give."""
        for urgency in _URGENCIES if self.rule.candidates > 1 else _URGENCIES[:1]:
            rule = self.rule._replace(urgency=urgency)
            trial, _ = self.dispatched(rule, 0)
            if _rank(trial) < _rank(self.best):
                overwrite(self.best, trial)
                self.rule = rule
            if self.is_feasible and not self.delay_share:
                break
        overwrite(self.current, self.best)

    def dispatched(self, rule: DispatchingRule, kept: int) -> tuple[ListSchedule, int]:
        """A trial list that begins with so many jobs of the current one, and its length."""
        trial = self.search.placer.schedule
        overwrite(trial, self.current)
        return trial, dispatch(self._packed_placer, rule, kept, self.stop)

    def improve(self, moves: int, acceptance: float) -> None:
        """Make some moves. The temperature follows the share of them that should make it worse."""
        jobs = len(self.current.order)
        worse = self.anneal(ListParams(jobs, moves, self.temperature, self._cost_weight))
        wanted = acceptance * moves
        error = max(-2.0, (wanted - worse) / max(3.0, wanted))
        self.temperature = min(_HOTTEST, self.temperature * math.exp(_CALIBRATION_GAIN * error))

    def anneal(self, params: ListParams) -> int:
        """`anneal_list`, after sorting the list by start unless a negative lag forbids that."""
        links = self.problem.arrays.links
        start, order = self.current.start, self.current.order[: params.listed]
        is_listed = np.zeros(len(start), bool)
        is_listed[order] = True
        if not ((start[links.earlier] > start[links.later]) & is_listed[links.later]).any():
            order[:] = order[np.argsort(start[order], kind="stable")]
        return anneal_list(self._packed, params, self.stop)

    @property
    def is_feasible(self) -> bool:
        """Whether the best list keeps all deadlines and lags."""
        return not self.best.overrun[-1]

    @property
    def delay_share(self) -> float:
        """How much of the best list's cost is for lateness, waiting, and jobs that are left out."""
        return float(self.best.delay_cost[-1] / max(1.0, self.best.cost[-1]))

    def cost(self) -> float:
        """That of the best list, with energy at the mean price."""
        return float(self.best.cost[-1])

    def timetable(self) -> Timetable | None:
        """The best list with its switching. A job that misses its deadline is left unplaced."""
        best = self.best
        machine = np.where(best.is_left_out, UNPLACED, best.machine)
        return self.problem.with_switching(machine, best.start, best.begin)


def _first_rule(problem: ShopProblem) -> DispatchingRule:
    latest_start = latest_starts(problem.arrays)
    slots = int(machines_by_job(problem).sum())
    return DispatchingRule(
        urgency=0.0,
        candidates=int(np.clip(_MOST_SLOTS // max(1, slots), 1, _MOST_CANDIDATES)),
        lookahead=len(latest_start),
        queue=np.argsort(latest_start, kind="stable"),
        latest_start=latest_start,
    )


def _rank(schedule: ListSchedule) -> tuple[float, float]:
    return float(schedule.overrun[-1]), float(schedule.cost[-1])


def overwrite(target: ListSchedule, source: ListSchedule) -> None:
    """Make one schedule like another."""
    for name in ListSchedule._fields:
        getattr(target, name)[:] = getattr(source, name)
