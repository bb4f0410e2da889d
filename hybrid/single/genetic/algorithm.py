"""The genetic algorithm over job orders. With its local search, it is a memetic algorithm.

A generation takes in the other stages' seeds, lets DEAP select and vary, evaluates the new orders,
keeps the best that differ in cost, and improves the very best by large neighbourhood search (LNS).
A population that has stalled for long starts again.
"""

import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from random import Random

import numpy as np

from hybrid.common.options import Operator
from hybrid.model.integers import Ints
from hybrid.model.params import GeneticParams
from hybrid.single.genetic.annealing.runs import AnnealingRuns
from hybrid.single.genetic.evaluation import evaluate
from hybrid.single.genetic.greedy import greedy_starts
from hybrid.single.genetic.lns.search import LargeNeighbourhoodSearch
from hybrid.single.genetic.local_search.search import LocalSearch
from hybrid.single.genetic.operators import build_toolbox
from hybrid.single.genetic.order import JobOrder
from hybrid.single.search_state import SearchState
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.decoder import place
from hybrid.spaces.problem import Problem

# All set by trial. Small neighbourhoods gain fastest at first, and large ones get further in the
# end, so they grow to twice their size over this many stalled generations.
_GROWING_GENERATIONS = 10
_LARGEST_NEIGHBOURHOOD = 60  # jobs
# Each generation solves this many more neighbourhoods than the one before. A schedule is offered
# only at a generation's end, so a short deadline needs short generations.
_NEIGHBOURHOOD_RAMP = 3
_NEIGHBOURHOODS_AT_ONCE = 15  # between two runs of annealing, before the clock is read again
_MOST_COVERINGS = 3  # how often one generation's neighbourhoods may cover the whole order
_FEW_JOBS = 70  # with more, repairing a seed takes long, and pays only once the LNS stalls
_GREEDY_NOISE = 0.2  # after the first generation; more gives more varied orders, but worse ones
_MOST_REMEMBERED = 500_000  # orders that are not evaluated again; it bounds their memory
# The best order is decoded over the whole horizon if that takes no more steps than these. While it
# still improves, that would be done again and again, so fewer are allowed.
_FULL_DECODE_STEPS = 2 * 10**7
_FULL_DECODE_STEPS_WHILE_IMPROVING = 10**6
_FIRST_POLISH_AFTER = 2  # generations after the thorough run; sooner leaves the LNS less time


class GeneticAlgorithm:
    """A population that takes in what the other stages find."""

    def __init__(
        self,
        problem: Problem,
        params: GeneticParams,
        state: SearchState,
        seed: int,
        user_operators: Mapping[str, Operator],
    ) -> None:
        self.problem = problem
        self.params = params
        self.state = state
        self.rng = Random(seed)
        self.toolbox = build_toolbox(params, len(problem.type_of), self.rng, user_operators)
        self.local_searches: list[LocalSearch] = []
        self.population: list[JobOrder] = []
        self.seen: set[int] = set()  # hashes of the sequences of job types that were evaluated
        self.generation = 0
        self.stalled = 0  # generations since the population's best improved
        self.fruitless = 0  # generations since the solve's best improved
        self.known_cost = state.cost + 1  # of the best schedule that the population has seen
        self.is_annealed = False  # whether this population's best has had its thorough run
        self.next_polish = 0  # a generation
        self.polish_pause = 1  # generations
        self.multipliers = np.zeros(len(problem.types.counts), np.int64)

    @property
    def finished(self) -> bool:
        """Whether the solve is over, the generations are used up, or there is only one order."""
        limit = 0 if len(self.problem.types.counts) == 1 else self.params.generations
        return bool(self.state.stop[0]) or (limit is not None and self.generation > limit)

    def evolve(self, workers: int) -> None:
        """Make one generation, on `workers` threads."""
        params = self.params
        state = self.state
        cost_before = state.cost
        if self.stalled >= params.restart_after:
            self.population = []
            self.stalled = 0
            self.is_annealed = False
            state.stats["ga_restarts"] += 1
        best_before = self.population[0].cost if self.population else None
        newcomers = [order for order in self._newcomers() if self._is_new(order)]
        self._evaluate_all(newcomers, min(workers, len(newcomers)))
        self._keep_best(newcomers)
        if params.annealing and params.local_search and self.population:
            self._anneal(workers)
        if self._uses_lns and self.population:
            # Threads would make the neighbourhoods depend on the clock.
            threads = workers if params.generations is None else 1
            self._run_lns(threads, _NEIGHBOURHOOD_RAMP * (1 + self.generation))
        improved = bool(self.population) and self.population[0].cost != best_before
        if improved:
            self._place_exactly(self.population[0], _FULL_DECODE_STEPS_WHILE_IMPROVING)
        elif self.population and self.stalled == 1:
            self._place_exactly(self.population[0], _FULL_DECODE_STEPS)
        state.stats["ga_evaluations"] += len(newcomers)
        state.stats["ga_generations"] = self.generation
        self.stalled = 0 if improved else self.stalled + 1
        self.fruitless = self.fruitless + 1 if state.cost == cost_before else 0
        self.generation += 1

    def _newcomers(self) -> list[JobOrder]:
        """Immigrants, fresh orders and offspring. While the LNS pays, there are few of each."""
        size = self.params.population
        newcomers = [] if self.population else [self._greedy_order()]
        newcomers += self._immigrants()
        has_room = len(self.population) + len(newcomers) < size
        if has_room and (self.stalled or not self._uses_lns):
            newcomers.append(self._greedy_order() if self.generation % 2 else self._random_order())
        most_parents = 1 + self.stalled if self._uses_lns else size
        if parent_count := min(most_parents, len(self.population)):
            parents = self.toolbox.select(self.population, parent_count)
            offspring = self.toolbox.vary(parents)
            newcomers += [child for child in offspring if not child.fitness.valid]
        return newcomers

    @property
    def _uses_lns(self) -> bool:
        return bool(self.params.parts and self.params.local_search)

    def _keep_best(self, newcomers: list[JobOrder]) -> None:
        """One order for each cost: many orders tie, and would crowd out all others."""
        by_cost = {order.cost: order for order in self.population + newcomers}
        self.population = [by_cost[cost] for cost in sorted(by_cost)[: self.params.population]]

    def _anneal(self, workers: int) -> None:
        """One thorough run first. Later polishes get rarer while they gain nothing."""
        problem = self.problem
        best = self.population[0]
        if len(best) <= _FEW_JOBS or problem.uniform or best.cost >= REACHABLE:
            return
        if not self.is_annealed:
            by_clock = self.params.generations is None
            search_until = partial(self._run_lns_until, workers)
            for order in self._annealing.from_scratch(best, by_clock, search_until):
                self._keep_best([order])
                self._offer(order, "annealing")
            self.is_annealed = self.population[0].cost <= problem.ceiling
            self.next_polish = self.generation + _FIRST_POLISH_AFTER
        elif self.generation >= self.next_polish:
            order = self._annealing.polish(best)
            self.polish_pause = 1 if order.cost < best.cost else 2 * self.polish_pause
            self.next_polish = self.generation + self.polish_pause
            self._keep_best([order])
            self._offer(order, "annealing")

    @cached_property
    def _annealing(self) -> AnnealingRuns:
        return AnnealingRuns(self.local_searches[0], self.state, self.rng)

    def _run_lns(self, workers: int, per_worker: int) -> None:
        """Improve the best order. Neighbourhoods and their beams grow while nothing improves."""
        params = self.params
        best = self.population[0]
        if best.cost >= REACHABLE:
            return
        growth = 1 + self.rng.random() * min(1, self.stalled / _GROWING_GENERATIONS)
        size = min(_LARGEST_NEIGHBOURHOOD, round(params.part_jobs * growth))
        width = round(params.beam_width * growth**2)
        most = min(params.parts, per_worker) * workers
        enough_to_cover = max(1, _MOST_COVERINGS * (len(best) - size) // size + 1)
        count = min(most, enough_to_cover)
        lns = LargeNeighbourhoodSearch(
            self.problem, best, self.multipliers, self.rng, self.state.stop
        )
        lns.improve(count, size, width, workers)
        self.state.stats.update(parts=lns.solved, parts_exact=lns.solved_exactly)
        self._offer(best, "neighbourhood")

    def _run_lns_until(self, workers: int, end: float) -> JobOrder:
        while self._uses_lns and time.perf_counter() < end and not self.state.stop[0]:
            self._run_lns(workers, _NEIGHBOURHOODS_AT_ONCE)
        return self.population[0]

    def _evaluate_all(self, orders: list[JobOrder], workers: int) -> None:
        """The kernels release the GIL, and plain threads take tasks faster than joblib's."""
        while len(self.local_searches) < workers:
            self.local_searches.append(LocalSearch(self.problem, self.state.stop))
        pending = iter(orders)

        def work(local_search: LocalSearch) -> None:
            for order in pending:
                evaluate(order, local_search, self.params.local_search)
                if workers == 1:
                    self._offer(order, *order.operators)

        if workers > 1:
            with ThreadPoolExecutor(workers) as pool:
                list(pool.map(work, self.local_searches[:workers]))
        elif workers:
            work(self.local_searches[0])
        for order in orders:  # in a fixed order, so that threads do not change the result
            self._offer(order, *order.operators)

    def _place_exactly(self, order: JobOrder, most_steps: int) -> None:
        """Decode over the whole horizon, since the band may have missed far better times."""
        problem = self.problem
        steps = len(order) * problem.slack * len(problem.graph.time)
        if steps <= most_steps and not self.state.stop[0]:
            sequence = problem.type_of[order]
            if (starts := place(problem, sequence)) is not None:
                cost, _ = problem.price(problem.by_job(sequence, starts))
                order.starts = starts
                order.fitness.values = (cost,)
                self._offer(order, "decoder")

    def _immigrants(self) -> list[JobOrder]:
        """The other stages' seeds, and their best schedule if the GA has not seen it."""
        state = self.state
        schedules = []
        if state.starts is not None and state.cost < self.known_cost:
            self.known_cost = state.cost
            schedules.append(state.starts)
        most = self.params.population
        if self._uses_lns and len(self.problem.type_of) > _FEW_JOBS:
            most = min(most, 1 + self.stalled)
        while state.seeds and len(schedules) < most:
            schedules.append(state.seeds.pop())
        return [self._order_of(starts, "seed") for starts in schedules]

    def _order_of(self, starts: Ints, origin: str) -> JobOrder:
        """The jobs by the middles of their times, since a seed's jobs may overlap."""
        jobs = np.argsort(2 * starts + self.problem.durations, kind="stable")
        order = JobOrder(jobs.tolist(), starts[jobs])
        order.operators.append(origin)
        return order

    def _greedy_order(self) -> JobOrder:
        rng = np.random.default_rng(self.rng.getrandbits(64))
        noise = _GREEDY_NOISE if self.generation else 0
        return self._order_of(greedy_starts(self.problem, rng, noise, self.state.stop), "founder")

    def _random_order(self) -> JobOrder:
        """Each job at a random time in its window."""
        types = self.problem.types
        type_of = self.problem.type_of
        last_start = np.maximum(types.release, types.deadline - types.duration)
        rng = np.random.default_rng(self.rng.getrandbits(64))
        starts = rng.integers(types.release[type_of], last_start[type_of], endpoint=True)
        return self._order_of(starts, "founder")

    def _is_new(self, order: JobOrder) -> bool:
        key = hash(tuple(self.problem.type_of[order].tolist()))
        if len(self.seen) > _MOST_REMEMBERED:
            self.seen.clear()
        new = key not in self.seen
        self.seen.add(key)
        return new

    def _offer(self, order: JobOrder, *operators: str) -> None:
        """The operators get the credit if it is the best so far."""
        if order.cost < self.state.cost and self.state.offer(order.by_job(), "ga"):
            self.known_cost = self.state.cost
            self.state.stats.update(f"improved_by_{operator}" for operator in operators)
