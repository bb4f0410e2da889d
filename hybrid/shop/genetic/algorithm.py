"""The genetic algorithm of a shop, over the machines' orders of jobs.

The first individuals, or *founders*, are annealed from nothing. DEAP then selects parents, and
varies them by exchanging or emptying stretches of time. Each child is repaired and annealed again,
from a lower temperature. With little time for each job, the whole of it goes to one run.
"""

import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np

from hybrid.common.toolbox import toolbox_of
from hybrid.mip.process import StageFailed
from hybrid.model.params import Params
from hybrid.shop.genetic.operators import Individual, clone, cross_stretch, empty_stretch
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.run import Run, Temperature
from hybrid.shop.search.searcher import Searcher, searcher_bytes
from hybrid.shop.search_state import GeneticState
from hybrid.shop.timetable import UNPLACED, Timetable
from hybrid.spaces.costs import INFINITE

_SLICE = 0.03  # seconds, after which the best is offered and the cores are shared out again
# All set by trial. Lengths of runs are in moves for each job.
_FIRST_RUN = 5  # it gives an early cutoff, and measures the speed
_FOUNDER_RUN = 30  # for each round of `local_search`
_CHILD_RUN = 0.3  # of a founder's
_SEED_RUN = 20
# Where on the way from hot (0) to cold (1) each kind of run begins.
_CHILD_BEGINS = 0.35
_POLISH_BEGINS = 0.8
_SEED_BEGINS = 1.0
_KEEPING_BEGINS = 0.3  # a founder that grows from a whole plan
_FOUNDERS = 6  # without a time limit
_FOUNDER_TIME = 1 / 6  # of the whole, for one founder
_CHILDREN_TIME = 0.4  # of the whole, at least
_LONGEST_FOUNDER = 10  # times its usual length
_FEW_MOVES = 60  # a run with fewer begins cooler, since it has no time to recover from the heat
_HURRIED = 15  # with fewer moves left, they are small ones
_USUAL_SPEED = 5000.0  # moves a second on one core, until that has been measured
_FIRST_HOT, _HOTTEST = 0.03, 0.4  # as shares of a usual job's cost
_LEAST_HOT = 0.1  # of its fees
_LAST_SECONDS = 0.02  # before the deadline, when runs should have ended


class ShopGeneticAlgorithm:
    """A population, and the runs that are under way. Each run that ends is a generation.

    Founders grow from the `origin`, which has no jobs unless the search is to stay near a plan.
    """

    def __init__(
        self,
        problem: ShopProblem,
        origin: Timetable,
        params: Params,
        state: GeneticState,
        seed: int,
    ) -> None:
        self.problem = problem
        self.origin = origin
        self.state = state
        self.params = params.genetic
        # The more of the origin there is to keep, the cooler a founder begins.
        self.founder_begins = _KEEPING_BEGINS * float(np.mean([0, *(origin.machine != UNPLACED)]))
        self.most_runs = params.memory_mb * 2**20 // 4 // searcher_bytes(problem)
        if not self.most_runs:
            raise StageFailed(f"it would not fit in {params.memory_mb // 4} MB of memory")
        self.rng = rng = Random(seed)
        self.toolbox = toolbox_of(
            self.params,
            rng,
            clone,
            mate=lambda one, other: cross_stretch(problem, one, other, rng),
            mutate=lambda one: empty_stretch(problem, one, self.params.mutation_size, rng),
        )
        self.temperature = Temperature(
            hot=_FIRST_HOT * problem.scales.cost,
            hottest=_HOTTEST * problem.scales.cost,
            least_hot=_LEAST_HOT * problem.scales.fees,
        )
        self.jobs = max(1, len(problem.shop.jobs))
        self.population: list[Individual] = []
        self.runs: list[Run] = []
        self.idle: list[Searcher] = []
        self.generation = 0
        self.founders = 0
        self.stalled = 0  # generations since the population's best improved
        self.speed = _USUAL_SPEED
        self.began = time.perf_counter()
        self.known_cost = INFINITE  # of the best schedule that the population has seen

    @property
    def finished(self) -> bool:
        """Whether the solve is over, or the generations are used up."""
        limit = self.params.generations
        return bool(self.state.stop[0]) or (limit is not None and self.generation > limit)

    def advance(self, workers: int, pool: ThreadPoolExecutor) -> None:
        """Work for one slice of time, with one run on each of `workers` threads."""
        if self.params.generations is not None or not self.generation:
            workers = 1  # runs that end in an order that depends on the clock would not repeat
        if (seed := self.state.seed) is not None:
            self.state.seed = None
            self.runs.insert(0, self._run(seed, _SEED_RUN * self.jobs, _SEED_BEGINS))
        while len(self.runs) < min(workers, self.most_runs):
            self.runs.append(self._next_run())
        others = [pool.submit(run.advance, _SLICE) for run in self.runs[1:workers]]
        self.runs[0].advance(_SLICE)
        for other in others:
            other.result()
        for run in self.runs[:workers]:
            if run.searcher.best_cost < self.state.cost:
                self.known_cost = run.searcher.best_cost
                self.state.offer(run.searcher.best(), "ga")
            if run.is_over:
                self._take_in(run)

    def _next_run(self) -> Run:
        if not self.generation and self.state.start:
            return self._run(self.state.start, _FIRST_RUN * self.jobs, _POLISH_BEGINS)
        if not self.generation:
            return self._run(self.origin, _FIRST_RUN * self.jobs, 0.0, calibrates=True)
        self._take_immigrant()
        moves = max(_FIRST_RUN, _FOUNDER_RUN * self.params.local_search) * self.jobs
        left = self._moves_left
        wants_founders = self.founders < _FOUNDERS
        if left < 2 * moves and self.founders < 2:
            return self._only_run(left)
        if math.isfinite(left):
            # Founders grow with the time, so that each core makes two or three of them.
            whole = (self._deadline - self.began) * self.speed
            moves = round(min(_LONGEST_FOUNDER * moves, max(moves, _FOUNDER_TIME * whole)))
            wants_founders = left - moves > _CHILDREN_TIME * whole
        if self.founders < 2 or (wants_founders and self.founders < self.params.population):
            self.founders += 1
            calibrates = self.founders == 1 and not self.founder_begins
            return self._run(self.origin, moves, self.founder_begins, calibrates)
        if left < _CHILD_RUN * moves / 2:  # too little to repair a child
            return self._run(self.population[0].timetable, moves, _POLISH_BEGINS)
        self.state.stats["ga_children"] += 1
        child = self.rng.choice(self.toolbox.vary(self.toolbox.select(self.population, 2)))
        return self._run(child.timetable, round(_CHILD_RUN * moves), _CHILD_BEGINS)

    def _only_run(self, moves_left: float) -> Run:
        """A core's one run until the deadline. A second core branches off from the first one's."""
        self.founders += 1
        shortage = math.log(_FEW_MOVES * self.jobs / max(1.0, moves_left))
        begin = min(_POLISH_BEGINS, max(self.founder_begins, shortage / 4))
        source = self.runs[0].searcher.current() if self.runs else self.population[0].timetable
        return self._run(source, sys.maxsize, begin, calibrates=not begin and not self.runs)

    @property
    def _moves_left(self) -> float:
        """For one core."""
        return (self._deadline - time.perf_counter()) * self.speed

    @property
    def _deadline(self) -> float:
        return self.state.deadline - _LAST_SECONDS if self.params.generations is None else math.inf

    def _run(self, timetable: Timetable, moves: int, begin: float, calibrates: bool = False) -> Run:
        if not self.idle:
            self.idle.append(Searcher(self.problem, self.rng.getrandbits(62), self.state.stop))
        searcher = self.idle.pop()
        searcher.begin_with(
            timetable,
            is_urgent=self.state.timetable is None,
            is_hurried=self._moves_left < _HURRIED * self.jobs,
        )
        return Run(searcher, self.temperature, moves, self._deadline, begin, calibrates)

    def _take_in(self, run: Run) -> None:
        """A run that found no schedule still gives an individual, with the worst fitness."""
        searcher = run.searcher
        best_before = self.population[0].cost if self.population else None
        timetable = searcher.best() if searcher.best_cost < INFINITE else searcher.current()
        self._add(Individual(timetable, searcher.best_cost))
        self.runs.remove(run)
        self.idle.append(searcher)
        self.speed = run.made / run.seconds if run.seconds else self.speed
        self.stalled = self.stalled + 1 if self.population[0].cost == best_before else 0
        if self.stalled >= self.params.restart_after:
            self.population = self.population[:1]
            self.stalled = 0
            self.founders = 0
            self.began = time.perf_counter()
            self.state.stats["ga_restarts"] += 1
        self.state.stats["ga_generations"] = self.generation
        self.state.stats["ga_evaluations"] += run.made
        self.generation += 1

    def _take_immigrant(self) -> None:
        cost = self.state.cost
        timetable = self.state.timetable
        if timetable is not None and cost < self.known_cost:
            self.known_cost = cost
            self._add(Individual(timetable, cost))

    def _add(self, individual: Individual) -> None:
        """One individual for each cost: many tie, and would crowd out all others."""
        by_cost = {member.cost: member for member in (*self.population, individual)}
        self.population = [by_cost[cost] for cost in sorted(by_cost)[: self.params.population]]
