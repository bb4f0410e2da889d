"""What comes before the GA: the sequence search finds a first schedule, and the founders' origins.

1. Dispatching rules make a list of the jobs.
2. If that overruns, two searches repair it side by side. One anneals the list. The other does so
   too where resources are in the way, and else anneals the list's timetable.
3. Where the order of the jobs decides much of the cost, each core improves the list.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from hybrid.common.options import SolverOptions
from hybrid.shop.genetic.origins import Origins
from hybrid.shop.genetic.slices import SLICE, side_by_side
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.run import first_temperature
from hybrid.shop.search.searcher import Searcher, most_searchers
from hybrid.shop.search_state import GeneticState
from hybrid.shop.sequence.repair import Repair
from hybrid.shop.sequence.run import ListRun
from hybrid.shop.sequence.sequencer import Sequencer
from hybrid.shop.sequence.terms import terms_of

# All set by trial. Shares are of the time that is left.
_LIST_ROUND, _TIMETABLE_ROUND = 200, 20  # moves between two looks at the clock
_REPAIR_SHARE = 0.7
_DELAYS_DOMINATE = 0.2  # from this share of the cost on
_SHARE_FOR_CHANGEOVERS = 0.1
# Moves for each job.
_REPAIR_MOVES = 3000
_MOST_LIST_MOVES = 15_000  # with a share of 1
_LIST_MOVES_OFF_THE_CLOCK = 200


class ListPhase:
    """It offers each schedule that it finds, and fills the `origins`."""

    def __init__(
        self,
        problem: ShopProblem,
        state: GeneticState,
        options: SolverOptions,
        origins: Origins,
        pool: ThreadPoolExecutor,
    ) -> None:
        self.problem = problem
        self.state = state
        self.seed = options.seed
        self.params = options.params.shop
        self.memory_mb = options.params.memory_mb
        self.is_timed = options.params.genetic.generations is None
        self.origins = origins
        self.pool = pool
        self.terms = terms_of(problem)
        self.sequencer = Sequencer(problem, self.terms, self.seed, state.stop)

    def steps(self, spare_cores: Callable[[], int]) -> Iterator[None]:
        """Work for one slice of time in each step."""
        cores = spare_cores if self.is_timed else lambda: 1
        self.sequencer.dispatch()
        self._take([self.sequencer])
        yield None
        is_stuck = not self.sequencer.is_feasible and self.state.timetable is None
        if is_stuck and self.origins.others:
            yield from self._repair(cores)
            self.origins.are_needed = self.state.timetable is not None
        if self.sequencer.is_feasible and (share := self._share_for_the_list()):
            yield from self._improve(share, cores)
            if not self.origins.are_needed and self.sequencer.delay_share <= _DELAYS_DOMINATE:
                # Prices decide much too, so every other founder grows from nothing.
                self.origins.others = [*self.origins.others[:1], self.origins.empty]
            self.origins.are_needed = True

    def _take(self, sequencers: Sequence[Sequencer]) -> None:
        timetables = (sequencer.timetable() for sequencer in sequencers)
        self.origins.others = [timetable for timetable in timetables if timetable]
        for timetable in self.origins.others:
            self.state.stats["improved_by_list"] += self.state.offer(timetable, "ga")

    def _repair(self, cores: Callable[[], int]) -> Iterator[None]:
        until = self._time_after(_REPAIR_SHARE)
        sequencers = [self.sequencer]
        searcher = None
        if self.terms.has_limit or self.problem.arrays.resources.kinds == 1:
            most_searchers(self.problem, self.memory_mb)  # which raises if there is no room
            searcher = Searcher(self.problem, self.params, self.seed, self.state.stop)
            searcher.begin_with(self.origins.others[0], is_urgent=True, is_hurried=True)
        else:
            sequencers.append(self.sequencer.branch(self.seed + 1))
        repairs = [Repair(one, self.seed + number) for number, one in enumerate(sequencers)]
        rounds = [partial(repair.take_round, _LIST_ROUND) for repair in repairs]
        if searcher:
            temperature = first_temperature(self.problem.scales, self.params).hot
            rounds.append(partial(searcher.repair, _TIMETABLE_ROUND, temperature))
        tasks = [partial(_repeat, one, SLICE if self.is_timed else 0.0) for one in rounds]

        most_moves = _REPAIR_MOVES * len(self.problem.shop.jobs)
        if not self.is_timed:
            most_moves //= 10  # the GA's generations go on looking
        while repairs[0].moves < most_moves and time.perf_counter() < until:
            side_by_side(tasks, cores(), self.pool)
            for sequencer in sequencers:
                if sequencer.is_feasible:
                    self.sequencer = sequencer
                    self._take([sequencer])
                    return
            if searcher and searcher.has_schedule:
                self.origins.others = [searcher.best()]
                self.state.offer(searcher.best(), "ga")
                return
            yield None

    def _share_for_the_list(self) -> float:
        if self.sequencer.delay_share > _DELAYS_DOMINATE:
            return self.params.list_share
        if self.problem.arrays.changeovers.has_any.any():
            return min(self.params.list_share, _SHARE_FOR_CHANGEOVERS)
        return 0.0

    def _improve(self, share: float, cores: Callable[[], int]) -> Iterator[None]:
        """A core that comes free later branches off from the first run."""
        moves = math.ceil(share * _MOST_LIST_MOVES) if self.is_timed else _LIST_MOVES_OFF_THE_CLOCK
        moves *= len(self.problem.shop.jobs)
        runs = [ListRun(self.sequencer, moves, self._time_after(share))]
        while not runs[0].is_over:
            workers = cores()
            while len(runs) < workers:
                runs.append(runs[0].branch(self.seed + len(runs)))
            tasks = [partial(run.advance, SLICE) for run in runs[:workers]]
            side_by_side(tasks, workers, self.pool)
            if self.is_timed and runs[0].is_due_to_offer():
                self._take([min((run.sequencer for run in runs), key=Sequencer.cost)])
            yield None
        self._take(sorted((run.sequencer for run in runs), key=Sequencer.cost))

    def _time_after(self, share: float) -> float:
        if not self.is_timed:
            return math.inf
        now = time.perf_counter()
        return now + share * (self.state.deadline - now)


def _repeat(repair: Callable[[], bool], seconds: float) -> None:
    """At least once, and until it succeeds or the time is over."""
    until = time.perf_counter() + seconds
    while not repair() and time.perf_counter() < until:
        pass
