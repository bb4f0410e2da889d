"""Finds the timetables that the GA's founders grow from, and a first schedule with them.

1. Dispatching rules make a list of the jobs.
2. If that overruns, the sequence search repairs the list. Beside it, annealing repairs the list's
   timetable, which it does better where batches or the limit are in the way.
3. Where the order of the jobs decides much of the cost, the sequence search improves the list.
"""

import math
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.run import first_temperature
from hybrid.shop.search.searcher import Searcher
from hybrid.shop.search_state import GeneticState
from hybrid.shop.sequence.run import ListRun
from hybrid.shop.sequence.sequencer import Sequencer
from hybrid.shop.sequence.terms import terms_of
from hybrid.shop.timetable import UNPLACED, Timetable

SLICE = 0.03  # seconds, after which the best is offered and the cores are shared out again
# All set by trial. Moves are for each job, and shares are of the time that is left.
_LIST_ROUND, _TIMETABLE_ROUND = 200, 20  # moves in all, between two looks at the clock
_REPAIR_MOVES = 3000
_REPAIR_SHARE = 0.7
_LIST_MOVES = 200  # without a time limit
_MOST_LIST_MOVES = 10_000
_KEEPING_BEGINS = 0.3
_DELAYS_DOMINATE = 0.2  # from this share of the cost on
_SHARE_FOR_DELAYS = 0.75
_SHARE_FOR_CHANGEOVERS = 0.1


class Origins:
    """The search for the origins. It offers each schedule that it finds.

    Attributes
    ----------
    found
        The origins, the best first.
    are_needed
        Whether a founder that grows from nothing is unlikely to be as good.
    """

    def __init__(self, problem: ShopProblem, state: GeneticState, empty: Timetable) -> None:
        self.problem = problem
        self.state = state
        self.empty = empty
        self.found: list[Timetable] = []
        self.are_needed = False
        self.is_plan = False

    def of_founder(self, number: int) -> Timetable:
        """The timetable that a founder grows from."""
        if self.are_needed and self.found:
            return self.found[number % len(self.found)]
        return self.empty

    @property
    def begin(self) -> float:
        """Where a founder begins to cool. The more of its origin there is to keep, the later."""
        placed = float(np.mean([0, *(self.of_founder(0).machine != UNPLACED)]))
        return placed * _KEEPING_BEGINS * self.is_plan

    def keep_near(self, plan: Timetable) -> None:
        """Let all founders grow from a known plan."""
        self.found = [plan]
        self.are_needed = self.is_plan = True

    def steps(
        self, seed: int, deadline: float, cores: Callable[[], int], pool: ThreadPoolExecutor
    ) -> Iterator[None]:
        """Work for one slice of time in each step."""
        self.seed = seed
        self.deadline = deadline
        self.terms = terms_of(self.problem)
        sequencer = Sequencer(self.problem, self.terms, self.seed, self.state.stop)
        sequencer.dispatch()
        self._take([sequencer])
        yield None
        if self.found and not sequencer.is_feasible and self.state.timetable is None:
            sequencer = yield from self._repair(sequencer, cores, pool)
            self.are_needed = self.state.timetable is not None
        if sequencer.is_feasible and (share := self._share_of_time(sequencer)):
            yield from self._improve(sequencer, share, cores, pool)
            self.are_needed = True

    def _take(self, sequencers: Sequence[Sequencer]) -> None:
        self.found = [found for one in sequencers if (found := one.timetable())]
        for timetable in self.found:
            self.state.offer(timetable, "ga")

    def _repair(
        self, first: Sequencer, cores: Callable[[], int], pool: ThreadPoolExecutor
    ) -> Generator[None, None, Sequencer]:
        """Two searches side by side. It returns the sequencer that got furthest."""
        until = self._time_after(_REPAIR_SHARE)
        is_timed = math.isfinite(until)
        sequencers = [first]
        searcher = None
        if self.terms.has_limit or self.problem.arrays.batches.capacity.any():
            searcher = Searcher(self.problem, self.seed, self.state.stop)
            searcher.begin_with(self.found[0], is_urgent=True, is_hurried=True)
        else:
            sequencers.append(first.branch(self.seed + 1))
        steps = [partial(sequencer.repair, _LIST_ROUND) for sequencer in sequencers]
        if searcher:
            temperature = first_temperature(self.problem.scales).hot
            steps.append(partial(searcher.repair, _TIMETABLE_ROUND, temperature))
        tasks = [partial(_repeat, step, SLICE if is_timed else 0.0) for step in steps]
        most_moves = _REPAIR_MOVES * len(self.problem.shop.jobs)
        while first.moves < most_moves and time.perf_counter() < until:
            side_by_side(tasks, cores() if is_timed else 1, pool)
            for sequencer in sequencers:
                if sequencer.is_feasible:
                    self._take([sequencer])
                    return sequencer
            if searcher and searcher.has_schedule:
                self.found = [searcher.best()]
                self.state.offer(self.found[0], "ga")
                break
            yield None
        return first

    def _share_of_time(self, sequencer: Sequencer) -> float:
        shop = self.problem.arrays
        if sequencer.delay_share > _DELAYS_DOMINATE:
            return _SHARE_FOR_DELAYS
        if shop.changeovers.has_any.any():
            return _SHARE_FOR_CHANGEOVERS
        return 0.0

    def _improve(
        self, first: Sequencer, share: float, cores: Callable[[], int], pool: ThreadPoolExecutor
    ) -> Iterator[None]:
        """One run on each core. A core that comes free later branches off from the first run."""
        until = self._time_after(share)
        is_timed = math.isfinite(until)
        moves = len(self.problem.shop.jobs) * (_MOST_LIST_MOVES if is_timed else _LIST_MOVES)
        runs = [ListRun(first, moves, until)]
        while not runs[0].is_over:
            workers = cores() if is_timed else 1
            while len(runs) < workers:
                runs.append(runs[0].branch(self.seed + len(runs)))
            side_by_side([partial(run.advance, SLICE) for run in runs[:workers]], workers, pool)
            if runs[0].is_due_to_offer() and is_timed:
                self._take([min((run.sequencer for run in runs), key=Sequencer.cost)])
            yield None
        self._take(sorted((run.sequencer for run in runs), key=Sequencer.cost))

    def _time_after(self, share: float) -> float:
        now = time.perf_counter()
        return now + share * (self.deadline - now)


def side_by_side(tasks: Sequence[Callable[[], None]], cores: int, pool: ThreadPoolExecutor) -> None:
    """Do some tasks, the first in this thread. Those that find no core wait for it."""
    others = [pool.submit(task) for task in tasks[1:cores]]
    for task in (tasks[0], *tasks[cores:]):
        task()
    for other in others:
        other.result()


def _repeat(step: Callable[[], bool], seconds: float) -> None:
    """At least once, and until it succeeds or the time is over."""
    until = time.perf_counter() + seconds
    while not step() and time.perf_counter() < until:
        pass
