"""The genetic algorithm of a shop, over the machines' orders of jobs.

The first individuals, or *founders*, are annealed from nothing. DEAP then selects parents, and
varies them by exchanging or emptying stretches of time. Each child is repaired and annealed again,
from a lower temperature. With little time for each job, the whole of it goes to one run.
"""

import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random

from hybrid.common.toolbox import toolbox_of
from hybrid.mip.process import StageFailed
from hybrid.model.params import Params
from hybrid.shop.genetic.operators import Individual, clone, cross_stretch, empty_stretch
from hybrid.shop.genetic.origins import SLICE, Origins, side_by_side
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.run import Run, first_temperature
from hybrid.shop.search.searcher import Searcher, searcher_bytes
from hybrid.shop.search_state import GeneticState
from hybrid.shop.timetable import Timetable
from hybrid.spaces.costs import INFINITE

# All set by trial. Lengths of runs are in moves for each job.
_FIRST_RUN = 5  # it gives an early cutoff, and measures the speed
_LONGEST_FIRST_RUN = 20
_FOUNDER_RUN = 30  # for each round of `local_search`
_CHILD_RUN = 0.3  # of a founder's
_SEED_RUN = 20
# Where on the way from hot (0) to cold (1) each kind of run begins.
_CHILD_BEGINS = 0.35
_POLISH_BEGINS = 0.8
_SEED_BEGINS = 1.0
_FOUNDERS = 6  # without a time limit
_FOUNDER_TIME = 1 / 6  # of the whole, for one founder
_CHILDREN_TIME = 0.4  # of the whole, at least
_LONGEST_FOUNDER = 10  # times its usual length
_FEW_MOVES = 60  # a run with fewer begins cooler, since it has no time to recover from the heat
_HURRIED = 15  # with fewer moves left, they are small ones
_USUAL_SPEED = 5000.0  # moves a second on one core, until that has been measured
_LAST_SECONDS = 0.02  # before the deadline, when runs should have ended


class ShopGeneticAlgorithm:
    """A population, and the runs that are under way. Each run that ends is a generation.

    Founders grow from nothing, or from the `origins` if those are needed.
    """

    def __init__(
        self, problem: ShopProblem, origins: Origins, params: Params, state: GeneticState, seed: int
    ) -> None:
        self.problem = problem
        self.origins = origins
        self.state = state
        self.params = params.genetic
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
        self.temperature = first_temperature(problem.scales)
        self.jobs = max(1, len(problem.shop.jobs))
        self.population: list[Individual] = []
        self.runs: list[Run] = []
        self.idle: list[Searcher] = []
        self.generation = 0
        self.has_schedule = (
            state.timetable is not None and origins.are_needed
        )  # from a run of its own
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
        side_by_side([partial(run.advance, SLICE) for run in self.runs[:workers]], workers, pool)
        for run in self.runs[:workers]:
            if run.searcher.best_cost < self.state.cost:
                self.known_cost = run.searcher.best_cost
                self.state.offer(run.searcher.best(), "ga")
            if run.is_over and not self._goes_on(run):
                self._take_in(run)

    def _goes_on(self, run: Run) -> bool:
        """The first run goes on for a while without a schedule, before origins take its place."""
        may_succeed = (
            run.made < _LONGEST_FIRST_RUN * self.jobs
            and run.seconds < self._deadline - time.perf_counter()
        )
        if (
            self.generation
            or run.searcher.has_schedule
            or self.state.timetable is None
            or not may_succeed
        ):
            return False
        run.progress = 0.95
        return True

    def _next_run(self) -> Run:
        if not self.generation and self.state.start:
            return self._run(self.state.start, _FIRST_RUN * self.jobs, _POLISH_BEGINS)
        if not self.generation:
            return self._founder(_FIRST_RUN * self.jobs, may_calibrate=True)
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
            return self._founder(moves, may_calibrate=self.founders == 1)
        if left < _CHILD_RUN * moves / 2:  # too little to repair a child
            return self._run(self.population[0].timetable, moves, _POLISH_BEGINS)
        self.state.stats["ga_children"] += 1
        child = self.rng.choice(self.toolbox.vary(self.toolbox.select(self.population, 2)))
        return self._run(child.timetable, round(_CHILD_RUN * moves), _CHILD_BEGINS)

    def _founder(self, moves: int, may_calibrate: bool) -> Run:
        origin = self.origins.of_founder(self.founders)
        begin = self.origins.begin
        return self._run(origin, moves, begin, calibrates=may_calibrate and not begin)

    def _only_run(self, moves_left: float) -> Run:
        """A core's one run until the deadline. A second core branches off from the first one's."""
        self.founders += 1
        shortage = math.log(_FEW_MOVES * self.jobs / max(1.0, moves_left))
        begin = min(_POLISH_BEGINS, max(self.origins.begin, shortage / 4))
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
            is_urgent=not self.has_schedule,
            is_hurried=self._moves_left < _HURRIED * self.jobs,
        )
        return Run(searcher, self.temperature, moves, self._deadline, begin, calibrates)

    def _take_in(self, run: Run) -> None:
        """A run that found no schedule still gives an individual, with the worst fitness."""
        searcher = run.searcher
        best_before = self.population[0].cost if self.population else None
        timetable = searcher.best() if searcher.best_cost < INFINITE else searcher.current()
        self._add(Individual(timetable, searcher.best_cost))
        self.has_schedule |= searcher.has_schedule
        if not self.has_schedule and self.state.timetable is not None:
            self.origins.are_needed = self.has_schedule = True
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
