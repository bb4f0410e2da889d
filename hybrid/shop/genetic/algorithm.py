"""The genetic algorithm of a shop, over the machines' orders of jobs.

The first individuals, or *founders*, are annealed from their origins. DEAP then selects parents and
varies them. Each child is annealed again, from a lower temperature. With little time for each job,
the whole of it goes to one run.
"""

import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from random import Random

from hybrid.common.toolbox import toolbox_of
from hybrid.model.params import Params
from hybrid.shop.genetic.operators import Individual, clone, cross, mutate
from hybrid.shop.genetic.origins import Origins
from hybrid.shop.genetic.population import Population
from hybrid.shop.genetic.slices import SLICE, side_by_side
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.run import Run, first_temperature
from hybrid.shop.search.searcher import Searcher, most_searchers
from hybrid.shop.search.solution import power_of
from hybrid.shop.search_state import GeneticState
from hybrid.shop.timetable import Timetable
from hybrid.spaces.costs import INFINITE

# All set by trial. Lengths of runs are in moves for each job.
_FIRST_RUN = 5  # it gives an early cutoff, and measures the speed
_LONGEST_FIRST_RUN = 20  # if it finds no schedule sooner
_FOUNDER_RUN = 25  # for each round of `local_search`
_CHILD_RUN = 0.25  # of a founder's
_ONLY_RUN = 2.5  # with time for fewer founders than this, each core makes one long run
_SEED_RUN = 20
# Where on the way from hot (0) to cold (1) each kind of run begins.
_CHILD_BEGINS = 0.4
_POLISH_BEGINS = 0.8
_SEED_BEGINS = 1.0
_FOUNDERS = 6  # without a time limit
_FOUNDER_TIME = 1 / 10  # of the whole, for one founder
_CHILDREN_TIME = 0.6  # of the whole, at least
_LONGEST_FOUNDER = 10  # times its usual length
_RIVALS = 4  # the founders whose descendants get children, at first; at the end it is one
_FEW_MOVES = 60  # a run with fewer begins cooler, since it has no time to recover from the heat
_HURRIED = 15  # with fewer moves left, they are small ones
_USUAL_SPEED = 5000.0  # moves a second on one core, until that has been measured
_LAST_SECONDS = 0.02  # before the deadline, when runs should have ended
_IMMIGRANT = -1  # as the founder of a schedule that another stage has found


@dataclass(eq=False)
class _Birth:
    """A run that is under way, with its founder's number and the operators that led to it."""

    run: Run
    founder: int
    operators: list[str]
    has_improved: bool = False  # on the solve's best


class ShopGeneticAlgorithm:
    """A population, and the runs that are under way. Each run that ends is a generation."""

    def __init__(
        self, problem: ShopProblem, origins: Origins, params: Params, state: GeneticState, seed: int
    ) -> None:
        self.problem = problem
        self.origins = origins
        self.state = state
        self.params = params.genetic
        self.search_params = params.shop
        self.most_runs = most_searchers(problem, params.memory_mb)
        self.rng = rng = Random(seed)
        self.toolbox = toolbox_of(
            self.params,
            rng,
            clone,
            mate=lambda one, other: cross(one, other, rng),
            mutate=lambda one: mutate(problem, one, self.params.mutation_size, rng),
        )
        self.temperature = first_temperature(problem.scales, params.shop)
        self.jobs = max(1, len(problem.shop.jobs))
        self.population = Population(self.params.population)
        self.births: list[_Birth] = []
        self.idle: list[Searcher] = []
        self.generation = 0
        self.founders = 0  # since the last restart
        self.stalled = 0  # generations since the population's best improved
        self.speed = _USUAL_SPEED
        self.began = time.perf_counter()
        self.known_cost = INFINITE  # of the best schedule that the population has seen
        self.is_urgent = state.timetable is None or not origins.are_needed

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
            run = self._run(seed, _SEED_RUN * self.jobs, _SEED_BEGINS)
            self.births.insert(0, _Birth(run, self.rng.getrandbits(62), ["seed"]))
        while len(self.births) < min(workers, self.most_runs):
            self.births.append(self._next_birth())
        active = self.births[:workers]
        side_by_side([partial(birth.run.advance, SLICE) for birth in active], workers, pool)
        for birth in active:
            searcher = birth.run.searcher
            if searcher.best_cost < self.state.cost:
                self.known_cost = searcher.best_cost
                birth.has_improved |= self.state.offer(searcher.best(), "ga")
            if birth.run.is_over and self._may_yet_succeed(birth.run):
                birth.run.go_on()
            elif birth.run.is_over:
                self._take_in(birth)

    def _may_yet_succeed(self, run: Run) -> bool:
        """Whether the first run should go on, before founders grow from other origins."""
        if self.generation or run.searcher.has_schedule or self.state.timetable is None:
            return False
        has_time = run.seconds < self._deadline - time.perf_counter()
        return has_time and run.made < _LONGEST_FIRST_RUN * self.jobs

    def _next_birth(self) -> _Birth:
        if not self.generation and self.state.start:
            run = self._run(self.state.start, _FIRST_RUN * self.jobs, _POLISH_BEGINS)
            return _Birth(run, _IMMIGRANT, ["annealing"])
        if not self.generation:
            return self._founder(_FIRST_RUN * self.jobs, 0)
        self._take_immigrant()
        moves = max(_FIRST_RUN, _FOUNDER_RUN * self.params.local_search) * self.jobs
        left = self._moves_left
        if self.state.timetable is None and left > moves:
            return self._founder(moves, self.generation)
        if left < _ONLY_RUN * moves and self.founders < 2:
            return self._only_run(left)
        wants_founders = self.founders < _FOUNDERS
        if math.isfinite(left):
            # Founders grow with the time, so that each core makes a few of them.
            whole = (self._deadline - self.began) * self.speed
            moves = round(min(_LONGEST_FOUNDER * moves, max(moves, _FOUNDER_TIME * whole)))
            wants_founders = left - moves > _CHILDREN_TIME * whole
        if self.founders < 2 or (wants_founders and self.founders < self.params.population):
            self.founders += 1
            return self._founder(moves, self.founders)
        if left < _CHILD_RUN * moves / 2:  # too little for a child
            best = self.population.best
            run = self._run(best.timetable, moves, _POLISH_BEGINS)
            return _Birth(run, best.founder, ["annealing"])
        return self._child(round(_CHILD_RUN * moves))

    def _founder(self, moves: int, number: int) -> _Birth:
        run = self._run(self.origins.of_founder(number), moves, self.origins.begin)
        run.calibrates = number <= 1 and not self.origins.begin
        return _Birth(run, self.rng.getrandbits(62), ["founder"])

    def _child(self, moves: int) -> _Birth:
        """Its first parent is one of the few best. Towards the deadline, it is the best."""
        members = self.population.members
        share_left = 1.0
        if math.isfinite(self._deadline):
            share_left = (self._deadline - time.perf_counter()) / (self._deadline - self.began)
        rivals = members[: max(1, math.ceil(_RIVALS * share_left))]
        (parent,) = self.toolbox.select(rivals, 1)
        (mate,) = self.toolbox.select([one for one in members if one is not parent] or members, 1)
        child, _ = self.toolbox.vary([parent, mate])
        self.state.stats["ga_children"] += 1
        run = self._run(child.timetable, moves, _CHILD_BEGINS)
        if child.shift:
            run.shift_tariff(child.shift)
        return _Birth(run, parent.founder, child.operators or ["annealing"])

    def _only_run(self, moves_left: float) -> _Birth:
        """A core's one run until the deadline. A second core branches off from the first one's."""
        self.founders += 1
        shortage = math.log(_FEW_MOVES * self.jobs / max(1.0, moves_left))
        begin = min(_POLISH_BEGINS, max(self.origins.begin, shortage / 4))
        source = self.population.best.timetable
        if self.births and self.births[0].operators != ["seed"]:
            source = self.births[0].run.searcher.current()
        run = self._run(source, sys.maxsize, begin)
        run.calibrates = not begin and not self.births
        return _Birth(run, self.rng.getrandbits(62), ["founder"])

    @property
    def _moves_left(self) -> float:
        """For one core."""
        return (self._deadline - time.perf_counter()) * self.speed

    @property
    def _deadline(self) -> float:
        return self.state.deadline - _LAST_SECONDS if self.params.generations is None else math.inf

    def _run(self, timetable: Timetable, moves: int, begin: float) -> Run:
        if not self.idle:
            seed = self.rng.getrandbits(62)
            self.idle.append(Searcher(self.problem, self.search_params, seed, self.state.stop))
        searcher = self.idle.pop()
        is_hurried = self._moves_left < _HURRIED * self.jobs
        searcher.begin_with(timetable, self.is_urgent, is_hurried)
        return Run(searcher, self.temperature, moves, self._deadline, begin)

    def _take_in(self, birth: _Birth) -> None:
        """A run that found no schedule still gives an individual, with the worst fitness."""
        run = birth.run
        searcher = run.searcher
        stats = self.state.stats
        best_before = self.population.best.cost if self.population.members else None
        timetable = searcher.best() if searcher.has_schedule else searcher.current()
        self.population.add(self._individual(timetable, searcher.best_cost, birth.founder))
        if self.is_urgent and not searcher.has_schedule and self.state.timetable is not None:
            self.origins.are_needed = True
        self.is_urgent = self.state.timetable is None
        self.births.remove(birth)
        self.idle.append(searcher)
        self.speed = run.made / run.seconds if run.seconds else self.speed
        self.stalled = self.stalled + 1 if self.population.best.cost == best_before else 0
        if self.stalled >= self.params.restart_after:
            del self.population.members[1:]
            self.stalled = 0
            self.founders = 0
            self.began = time.perf_counter()
            stats["ga_restarts"] += 1
        for operator in birth.operators:
            stats[f"improved_by_{operator}"] += birth.has_improved
        stats["ga_generations"] = self.generation
        stats["ga_evaluations"] += run.made
        self.generation += 1

    def _take_immigrant(self) -> None:
        cost = self.state.cost
        timetable = self.state.timetable
        if timetable is not None and cost < self.known_cost:
            self.known_cost = cost
            self.population.add(self._individual(timetable, cost, _IMMIGRANT))

    def _individual(self, timetable: Timetable, cost: int, founder: int) -> Individual:
        power = power_of(self.problem.arrays, timetable).astype(float)
        return Individual(timetable, cost, power, founder)
