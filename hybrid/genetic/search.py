"""The generations: select, vary, evaluate, keep the best that differ, and restart when stuck."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np

from hybrid.genetic.descent import Descent
from hybrid.genetic.operators import Order, build_toolbox
from hybrid.model.board import Board
from hybrid.model.integers import Ints
from hybrid.model.params import GeneticParams
from hybrid.spaces.problem import Problem

_REMEMBERED = 500_000


class GeneticSearch:
    """A population that can be evolved in several stretches."""

    def __init__(self, problem: Problem, params: GeneticParams, board: Board, seed: int) -> None:
        self.problem, self.params, self.board = problem, params, board
        self.rng = Random(seed)
        self.toolbox = build_toolbox(params, len(problem.kind_of), self.rng)
        self.descents: list[Descent] = []
        self.population: list[Order] = []
        self.seen: set[int] = set()
        self.generation = self.stalled = 0
        self.known_cost = board.cost + 1

    @property
    def finished(self) -> bool:
        """Whether the solve is over, the generation limit is reached, or there is only one order."""
        limit = 0 if len(self.problem.kinds.copies) == 1 else self.params.generations
        return bool(self.board.stop[0]) or (limit is not None and self.generation > limit)

    def evolve(self, workers: int, patience: int | None = None) -> None:
        """Go on until finished, or until `patience` generations leave the best cost as it is."""
        workers = min(workers, self.params.population)
        while len(self.descents) < workers:
            self.descents.append(Descent(self.problem, self.board.stop))
        idle = 0
        with ThreadPoolExecutor(workers) as pool:
            while not self.finished and (patience is None or idle < patience):
                before = self.board.cost
                self._next_generation(pool, workers)
                idle = idle + 1 if self.board.cost == before else 0

    def _next_generation(self, pool: ThreadPoolExecutor, workers: int) -> None:
        size = self.params.population
        if self.stalled >= self.params.restart_after:
            self.population, self.stalled = [], 0
            self.board.stats["ga_restarts"] += 1
        newcomers = self._immigrants()
        if self.population:
            offspring = self.toolbox.vary(self.toolbox.select(self.population, size))
            newcomers += [child for child in offspring if not child.fitness.valid]
        else:
            newcomers += [self._random_order() for _ in range(size - len(newcomers))]
        newcomers = [order for order in newcomers if self._is_new(order)]
        pending = iter(newcomers)

        def work(descent: Descent) -> None:
            for order in pending:
                self._evaluate(order, descent, alone=workers == 1)

        list((pool.map if workers > 1 else map)(work, self.descents[:workers]))
        for order in newcomers:  # in a fixed order, so that threads do not change the result
            self._offer(order)
        self.board.stats["ga_evaluations"] += len(newcomers)
        self.board.stats["ga_generations"] = self.generation
        # One order for each cost: many orders tie, and would crowd out all others.
        by_cost = {order.cost: order for order in self.population + newcomers}
        improved = bool(by_cost) and (not self.population or min(by_cost) < self.population[0].cost)
        self.population = [by_cost[cost] for cost in sorted(by_cost)[:size]]
        self.stalled = 0 if improved else self.stalled + 1
        self.generation += 1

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

    def _evaluate(self, order: Order, descent: Descent, alone: bool) -> None:
        kinds = self.problem.kind_of[order]
        order.fitness.values = (descent.improve(kinds, order.starts, self.params.local_search),)
        order[:] = self.problem.jobs_for(kinds).tolist()
        if alone:
            self._offer(order)

    def _offer(self, order: Order) -> None:
        if order.cost < self.board.cost:
            starts = np.empty_like(order.starts)
            starts[order] = order.starts
            if self.board.offer(starts, "ga"):
                self.known_cost = self.board.cost
