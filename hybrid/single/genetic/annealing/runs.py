"""When the GA anneals its best order, for how long and how hot."""

import math
import time
from collections.abc import Callable, Iterator
from random import Random

import numpy as np

from hybrid.single.genetic.annealing.search import Annealing, Cooling
from hybrid.single.genetic.local_search.search import LocalSearch
from hybrid.single.genetic.order import JobOrder
from hybrid.single.search_state import SearchState
from hybrid.spaces.costs import INFINITE

# All set by trial. Here `moves` are for each job.
# The quick run comes first, so that there is a good schedule early.
_QUICK = Cooling(moves=100, hot=0.03, cold=0.01, discount=0.0)
_REPAIR = Cooling(moves=30, hot=0.3, cold=0.3, discount=0.0)
_POLISH = Cooling(moves=100, hot=0.005, cold=0.002, discount=0.0)
_THOROUGH = Cooling(moves=0, hot=0.22, cold=0.022, discount=0.3)  # its moves are set below
_MOST_REPAIRS = 40  # in one generation
# A thorough run's moves grow with the cube of the number of jobs, since neighbourhoods do well
# enough on a few jobs. Where no clock ends the run, it gets fewer moves.
_MOVES_BY_CUBE = 0.4
_MOST_MOVES = 2e7
_MOST_MOVES_OFF_THE_CLOCK = 2e6
# By the clock, it may take a share of the remaining time. That share rises between these numbers
# of jobs, since a neighbourhood then covers less of the order.
_JOB_COUNTS = (400, 1500)
_TIME_SHARES = (0.5, 0.8)
_LEAST_SECONDS = 1e-3  # the annealing divides by its seconds
# A run gives a schedule only at its end, so a long run is preceded by a shorter one.
_LONG_MOVES = 4e6
_LONG_SECONDS = 1.0
_TIMES_SHORTER = 10
_SEARCH_SHARE = 0.6  # of the shorter run's time, for the neighbourhoods that follow it


class AnnealingRuns:
    """The GA's runs of annealing. Each makes a new order, and leaves the given one as it is."""

    def __init__(self, local_search: LocalSearch, state: SearchState, rng: Random) -> None:
        self.problem = local_search.problem
        self.local_search = local_search
        self.state = state
        self.rng = rng
        self.annealing = Annealing(self.problem, local_search.setting.penalty, state.stop)

    def from_scratch(
        self, order: JobOrder, by_clock: bool, search_until: Callable[[float], JobOrder]
    ) -> Iterator[JobOrder]:
        """Make an order valid, and then good within a share of the time. Yields each run's order.

        Before a long run, `search_until(end)` solves neighbourhoods, and returns the best order.
        """
        count = len(order)
        ceiling = self.problem.ceiling
        for _ in range(_MOST_REPAIRS):
            if order.cost <= ceiling or self.state.stop[0]:
                break
            order = self._run(order, _REPAIR, _REPAIR.moves * count)
            yield order
        if order.cost > ceiling:
            return
        order = self._run(order, _QUICK, _QUICK.moves * count)
        yield order

        most_moves = _MOST_MOVES if by_clock else _MOST_MOVES_OFF_THE_CLOCK
        moves = int(min(_MOVES_BY_CUBE * count**3, most_moves))
        share = float(np.interp(count, _JOB_COUNTS, _TIME_SHARES))
        seconds = max(_LEAST_SECONDS, share * self.state.remaining()) if by_clock else math.inf
        if moves > _LONG_MOVES and seconds > _LONG_SECONDS:
            began = time.perf_counter()
            yield self._run(order, _THOROUGH, moves // _TIMES_SHORTER, seconds / _TIMES_SHORTER)
            now = time.perf_counter()
            order = search_until(now + _SEARCH_SHARE * (now - began))
            seconds -= time.perf_counter() - began
        yield self._run(order, _THOROUGH, moves, seconds)

    def polish(self, order: JobOrder) -> JobOrder:
        """A short, cold run, for the exchanges that lie too far apart for a neighbourhood."""
        return self._run(order, _POLISH, _POLISH.moves * len(order))

    def _run(
        self, order: JobOrder, cooling: Cooling, moves: int, seconds: float = math.inf
    ) -> JobOrder:
        problem = self.problem
        sequence = problem.type_of[order]
        starts = order.starts.copy()
        seed = self.rng.getrandbits(62)
        self.annealing.improve(sequence, starts, cooling._replace(moves=moves), seed, seconds)
        cost = self.local_search.improve(sequence, starts, rounds=0) + problem.edge_cost
        annealed = JobOrder(problem.jobs_for(sequence).tolist(), starts)
        annealed.fitness.values = (min(cost, INFINITE),)
        return annealed
