"""The generations: select, vary, evaluate, keep the best that differ, and restart when stuck."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np

from hybrid.genetic.descent import Descent
from hybrid.genetic.operators import Order, build_toolbox
from hybrid.model.board import Board
from hybrid.model.integers import Ints
from hybrid.model.params import GeneticParams
from hybrid.spaces.decoder import place
from hybrid.spaces.problem import Problem

_REMEMBERED = 500_000
_FULL_DECODE_STEPS = 2 * 10**7


class GeneticSearch:
    """A population that takes in what the other stages find."""

    def __init__(self, problem: Problem, params: GeneticParams, board: Board, seed: int) -> None:
        self.problem, self.params, self.board = problem, params, board
        self.rng = Random(seed)
        self.toolbox = build_toolbox(params, len(problem.kind_of), self.rng)
        self.descents: list[Descent] = []
        self.population: list[Order] = []
        self.seen: set[int] = set()
        self.generation = 0
        self.stalled = 0  # generations since the population's best improved
        self.fruitless = 0  # and since the solve's did
        self.known_cost = board.cost + 1

    @property
    def finished(self) -> bool:
        """Whether the solve is over, the generations are used up, or there is only one order."""
        limit = 0 if len(self.problem.kinds.copies) == 1 else self.params.generations
        return bool(self.board.stop[0]) or (limit is not None and self.generation > limit)

    def evolve(self, workers: int) -> None:
        """Make one generation, evaluating on `workers` threads."""
        size, cost_before = self.params.population, self.board.cost
        if self.stalled >= self.params.restart_after:
            self.population, self.stalled = [], 0
            self.board.stats["ga_restarts"] += 1
        newcomers = self._immigrants()
        # The population starts small and doubles, so that first results and seeds wait for little.
        missing = size - len(self.population) - len(newcomers)
        newcomers += [self._random_order() for _ in range(min(missing, len(self.population) + 1))]
        if self.population:
            offspring = self.toolbox.vary(
                self.toolbox.select(self.population, len(self.population))
            )
            newcomers += [child for child in offspring if not child.fitness.valid]
        newcomers = [order for order in newcomers if self._is_new(order)]
        self._evaluate_all(newcomers, min(workers, len(newcomers)))
        self.board.stats["ga_evaluations"] += len(newcomers)
        self.board.stats["ga_generations"] = self.generation
        # One order for each cost: many orders tie, and would crowd out all others.
        by_cost = {order.cost: order for order in self.population + newcomers}
        improved = bool(by_cost) and (not self.population or min(by_cost) < self.population[0].cost)
        self.population = [by_cost[cost] for cost in sorted(by_cost)[:size]]
        if improved:
            self._place_exactly(self.population[0])
        self.stalled = 0 if improved else self.stalled + 1
        self.fruitless = self.fruitless + 1 if self.board.cost == cost_before else 0
        self.generation += 1

    def _evaluate_all(self, orders: list[Order], workers: int) -> None:
        """The kernels release the GIL, and plain threads take tasks faster than joblib's."""
        while len(self.descents) < workers:
            self.descents.append(Descent(self.problem, self.board.stop))
        pending = iter(orders)

        def work(descent: Descent) -> None:
            for order in pending:
                self._evaluate(order, descent)
                if workers == 1:
                    self._offer(order)

        with ThreadPoolExecutor(max(1, workers)) as pool:
            list((pool.map if workers > 1 else map)(work, self.descents[:workers]))
        for order in orders:  # in a fixed order, so that threads do not change the result
            self._offer(order)

    def _place_exactly(self, order: Order) -> None:
        """The band may have kept the order from far better times, so decode it in full."""
        problem = self.problem
        if (
            len(order) * problem.slack * len(problem.graph.time) <= _FULL_DECODE_STEPS
            and not self.board.stop[0]
        ):
            kinds = problem.kind_of[order]
            if (starts := place(problem, kinds)) is not None:
                order.starts = starts
                order.fitness.values = (problem.price(problem.by_job(kinds, starts))[0],)
                self._offer(order)

    def _immigrants(self) -> list[Order]:
        """The other stages' seeds, and their best schedule if it is news."""
        board, schedules = self.board, []
        if board.starts is not None and board.cost < self.known_cost:
            self.known_cost = board.cost
            schedules.append(board.starts)
        while board.seeds and len(schedules) < self.params.population:
            schedules.append(board.seeds.pop())
        return [self._order_of(starts) for starts in schedules]

    def _order_of(self, starts: Ints) -> Order:
        jobs = np.argsort(2 * starts + self.problem.durations, kind="stable")
        return Order(jobs.tolist(), starts[jobs])

    def _random_order(self) -> Order:
        """Each job at a random time in its window."""
        kinds, kind = self.problem.kinds, self.problem.kind_of
        last = np.maximum(kinds.release, kinds.deadline - kinds.duration)
        rng = np.random.default_rng(self.rng.getrandbits(64))
        return self._order_of(rng.integers(kinds.release[kind], last[kind], endpoint=True))

    def _is_new(self, order: Order) -> bool:
        key = hash(tuple(self.problem.kind_of[order].tolist()))
        if len(self.seen) > _REMEMBERED:
            self.seen.clear()
        new = key not in self.seen
        self.seen.add(key)
        return new

    def _evaluate(self, order: Order, descent: Descent) -> None:
        kinds = self.problem.kind_of[order]
        order.fitness.values = (descent.improve(kinds, order.starts, self.params.local_search),)
        order[:] = self.problem.jobs_for(kinds).tolist()

    def _offer(self, order: Order) -> None:
        if order.cost < self.board.cost:
            starts = np.empty_like(order.starts)
            starts[order] = order.starts
            if self.board.offer(starts, "ga"):
                self.known_cost = self.board.cost
