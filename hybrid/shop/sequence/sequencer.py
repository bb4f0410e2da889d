"""One thread's sequence search: dispatching rules for a first list, and then annealing."""

import math
from random import Random

import numpy as np

from hybrid.jit_records import packed
from hybrid.model.integers import Ints
from hybrid.shop.lists import zeros
from hybrid.shop.problem import ShopProblem
from hybrid.shop.rules.precedence import links_into
from hybrid.shop.sequence.annealing import ListParams, ListSearch, anneal_list
from hybrid.shop.sequence.dispatch import DispatchingRule, dispatch
from hybrid.shop.sequence.moves import Mover
from hybrid.shop.sequence.schedule import ListSchedule, new_placer, new_schedule
from hybrid.shop.sequence.terms import Terms, machines_by_job
from hybrid.shop.sequence.urgency import latest_starts
from hybrid.shop.timetable import UNPLACED, Timetable

# All set by trial.
_URGENCIES = (0.0, 0.15, 0.5, 1.0)
_MOST_CANDIDATES = 64
_MOST_SLOTS = 200_000  # that one dispatching rule may look at
_OVERRUN_WEIGHT = 1.0  # for each interval, as a share of a usual job's cost for each of its own
_CALIBRATION_GAIN = 0.3
_LOOKAHEAD = 8
_REPAIR_TEMPERATURE = 0.2
_DISPATCHING_TRIES = 3
_MOST_SOONER = 8
_CANDIDATES = (2, 4, 8, 16)
_FURTHEST_BACK = 100
_WORK_WEIGHT = 0.6
_HOTTEST = 3.0
_WEIGHT_RISE = 0.04
_WEIGHT_DECAY = 0.98


class Sequencer:
    """Works on one list at a time, and keeps the best that it has led to."""

    def __init__(self, problem: ShopProblem, terms: Terms, seed: int, stop: Ints) -> None:
        self.problem = problem
        self.stop = stop
        self.rng = Random(seed)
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
        self._cost_weight = 1 / (_OVERRUN_WEIGHT * per_interval * math.sqrt(scales.length))
        self.temperature = _REPAIR_TEMPERATURE * math.sqrt(scales.length)
        self.rule = _first_rule(problem)
        self.listed = 0
        self.moves = 0

    def branch(self, seed: int) -> "Sequencer":
        """One that goes on from the same list, with other random numbers."""
        other = Sequencer(self.problem, self.search.placer.terms, seed, self.stop)
        _copy(self.current, other.current)
        _copy(self.best, other.best)
        other.rule = self.rule
        other.listed = self.listed
        other.temperature = self.temperature
        return other

    def dispatch(self) -> None:
        """Go on from the best list that some dispatching rules give."""
        placer = self.search.placer
        for urgency in _URGENCIES if self.rule.candidates > 1 else _URGENCIES[:1]:
            rule = self.rule._replace(urgency=urgency, lookahead=len(self.rule.queue))
            dispatch(self._packed_placer, rule, 0, self.stop)
            if _rank(placer.schedule) < _rank(self.best):
                _copy(placer.schedule, self.best)
                self.rule = self.rule._replace(urgency=urgency)
            if self.is_feasible and not self.delay_share:
                break
        _copy(self.best, self.current)
        self.listed = len(self.rule.queue) if self.is_feasible else 0

    def repair(self, moves: int) -> bool:
        """Work towards a list without an overrun, and say whether there is one.

        The list grows by a dispatching rule until a job overruns. Then its end is dispatched anew
        with other rules, and else annealed. So only a few jobs are placed anew each time.
        """
        weight = self.search.placer.weight
        if not self.current.overrun[self.listed]:
            self._dispatch_from(self.listed, self.rule)
        if self.problem.arrays.batches.capacity.any():  # a move would part the later batches
            for _ in range(_DISPATCHING_TRIES):
                if self.current.overrun[self.listed]:
                    self._dispatch_again()
        self._anneal(ListParams(self.listed, moves, self.temperature, work_weight=_WORK_WEIGHT / math.sqrt(self.problem.scales.length)))
        weight[:] = 1 if self.is_feasible else 1 + _WEIGHT_DECAY * (weight - 1)
        weight[self.current.order[self._overrunning()]] += _WEIGHT_RISE
        return self.is_feasible

    def _overrunning(self) -> Ints:
        """Their positions."""
        return np.flatnonzero(np.diff(self.current.overrun[: self.listed + 1]))

    def _dispatch_again(self) -> None:
        """From some time before the first job that overruns. That job is more urgent this time."""
        links = self.problem.arrays.links
        position = int(self._overrunning()[0])
        job = self.current.order[position]
        latest_start = self.rule.latest_start.copy()
        sooner = self.rng.randrange(_MOST_SOONER * self.problem.scales.length + 1)
        latest_start[[job, *links.earlier[links_into(links, job)]]] -= sooner
        rule = self.rule._replace(
            urgency=self.rng.random() ** 2,
            candidates=min(self.rule.candidates, self.rng.choice(_CANDIDATES)),
            queue=np.argsort(latest_start, kind="stable"),
            latest_start=latest_start,
        )
        self._dispatch_from(max(0, position - self.rng.randrange(_FURTHEST_BACK)), rule)

    def _dispatch_from(self, position: int, rule: DispatchingRule) -> None:
        """The new list is taken if it only extends the old, or as many jobs overrun less in it."""
        trial = self.search.placer.schedule
        _copy(self.current, trial)
        listed = dispatch(self._packed_placer, rule, position, self.stop)
        is_better = (
            listed >= self.listed and trial.overrun[self.listed] < self.current.overrun[self.listed]
        )
        if position == self.listed or is_better:
            _copy(trial, self.current)
            self.listed = listed

    def improve(self, moves: int, acceptance: float) -> None:
        """Make some moves. The temperature follows the share of them that should make it worse."""
        worse = self._anneal(ListParams(self.listed, moves, self.temperature, self._cost_weight))
        wanted = acceptance * moves
        error = max(-2.0, (wanted - worse) / max(3.0, wanted))
        self.temperature = min(_HOTTEST, self.temperature * math.exp(_CALIBRATION_GAIN * error))

    def _anneal(self, params: ListParams) -> int:
        """Jobs that are near in time come near in the list first, unless a link forbids that."""
        links = self.problem.arrays.links
        start, order = self.current.start, self.current.order[: self.listed]
        is_listed = np.zeros(len(start), bool)
        is_listed[order] = True
        if not ((start[links.earlier] > start[links.later]) & is_listed[links.later]).any():
            order[:] = order[np.argsort(start[order], kind="stable")]
        self.moves += params.moves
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
        lookahead=_LOOKAHEAD,
        queue=np.argsort(latest_start, kind="stable"),
        latest_start=latest_start,
    )


def _rank(schedule: ListSchedule) -> tuple[float, float]:
    return float(schedule.overrun[-1]), float(schedule.cost[-1])


def _copy(source: ListSchedule, target: ListSchedule) -> None:
    for name in ListSchedule._fields:
        getattr(target, name)[:] = getattr(source, name)
