"""When the GA anneals its best order, for how long and how hot."""

import math
import time
from collections.abc import Callable, Iterator
from random import Random

import numpy as np

from hybrid.single.genetic.annealing.search import Annealing, Cooling
from hybrid.single.genetic.local_search.search import LocalSearch
from hybrid.single.genetic.order import Order
from hybrid.single.search_state import SearchState
from hybrid.spaces.costs import INFINITE

# All set by trial. Lengths are in moves for each job.
_QUICK = Cooling(100, hot=0.03, cold=0.01, discount=0.0)  # so that a good schedule comes early
_REPAIR = Cooling(30, hot=0.3, cold=0.3, discount=0.0)
_POLISH = Cooling(100, hot=0.005, cold=0.002, discount=0.0)
_THOROUGH = Cooling(0, hot=0.22, cold=0.022, discount=0.3)
_MOST_REPAIRS = 40  # in one generation
# A thorough run gets so many moves times the cube of the jobs, since neighbourhoods do well enough
# on a few. It ends within a share of the time that is left, or is shorter if it ignores the clock.
_MOVES_BY_CUBE, _MOST_MOVES, _MOST_MOVES_OFF_THE_CLOCK = 0.4, 2e7, 2e6
# That share grows with the number of jobs, since a neighbourhood then covers less of the order.
_JOBS, _TIME_SHARES = (400, 1500), (0.5, 0.8)
# A run gives a schedule only at its end, so a long run is preceded by a shorter one.
_LONG_MOVES, _LONG_SECONDS, _SHORTER = 4e6, 1.0, 10
_SEARCH_SHARE = 0.6  # of the shorter run's time, for the neighbourhoods that follow it


class AnnealingRuns:
    """Each method yields the orders that it makes, and anneals the best that it has had."""

    def __init__(self, local_search: LocalSearch, state: SearchState, rng: Random) -> None:
        self.problem, self.local_search = local_search.problem, local_search
        self.state, self.rng = state, rng
        self.annealing = Annealing(self.problem, local_search.setting.penalty, state.stop)

    def from_scratch(
        self, order: Order, by_clock: bool, search_until: Callable[[float], Order]
    ) -> Iterator[Order]:
        """Make an order valid, and then good within a share of the time.

        Before a long run, `search_until(end)` solves neighbourhoods, and returns the best order.
        """
        count, ceiling = len(order), self.problem.ceiling
        for _ in range(_MOST_REPAIRS):
            if order.cost <= ceiling or self.state.stop[0]:
                break
            yield (order := self._run(order, _REPAIR, _REPAIR.moves * count))
        if order.cost <= ceiling:
            yield (order := self._run(order, _QUICK, _QUICK.moves * count))
            most = _MOST_MOVES if by_clock else _MOST_MOVES_OFF_THE_CLOCK
            moves = int(min(_MOVES_BY_CUBE * count**3, most))
            share = float(np.interp(count, _JOBS, _TIME_SHARES))
            seconds = max(1e-3, share * self.state.remaining()) if by_clock else math.inf
            if moves > _LONG_MOVES and seconds > _LONG_SECONDS:
                began = time.perf_counter()
                yield self._run(order, _THOROUGH, moves // _SHORTER, seconds / _SHORTER)
                now = time.perf_counter()
                order = search_until(now + _SEARCH_SHARE * (now - began))
                seconds -= time.perf_counter() - began
            yield self._run(order, _THOROUGH, moves, seconds)

    def polish(self, order: Order) -> Order:
        """A short, cold run, for the exchanges that lie too far apart for a neighbourhood."""
        return self._run(order, _POLISH, _POLISH.moves * len(order))

    def _run(self, order: Order, cooling: Cooling, moves: int, seconds: float = math.inf) -> Order:
        problem, starts = self.problem, order.starts.copy()
        sequence = problem.type_of[order]
        self.annealing.improve(
            sequence, starts, cooling._replace(moves=moves), self.rng.getrandbits(62), seconds
        )
        cost = self.local_search.improve(sequence, starts, rounds=0) + problem.edge_cost
        annealed = Order(problem.jobs_for(sequence).tolist(), starts)
        annealed.fitness.values = (min(cost, INFINITE),)
        return annealed
