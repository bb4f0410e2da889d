"""Improves a long order by simulated annealing.

A move is priced from the few jobs and spaces that it touches, so millions fit in a second. That
sorts the jobs of a long horizon by price and due time far sooner than neighbourhoods do, which see
few jobs at once. It also packs full shifts. Which blocks to have at all, it leaves mostly to them.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from hybrid.common.random_numbers import random_share
from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.single.genetic.annealing.line import FILLING_CELLS, LONGEST_RUN, NONE, Line, settle
from hybrid.single.genetic.annealing.moves import Mover, try_move
from hybrid.single.genetic.annealing.space_costs import space_costs
from hybrid.spaces.problem import Problem

# All set by trial.
_NEARBY_JOBS = 20
_CHEAP = 0.7  # what a scheduled job pays, as a share of the usual price
_SHIFT_GAIN = 0.2  # of what a usual job costs for each of its intervals
_TRIES_IF_BROKEN = 30  # for a job that breaks its window or a closed span, where others get one
_BATCH, _LEAST_BATCHES = 20_000, 8  # moves at one temperature, between two looks at the clock
_DISCOUNTED_PART, _QUENCHED_PART = 0.6, 0.1  # of the moves: the first ones, and the last
_QUENCH = 0.1  # of the cold temperature, at the very end


class Cooling(NamedTuple):
    """Temperatures are shares of a usual job's cost.

    Spaces cost less at first, so that single jobs can found blocks where a whole one would pay.
    """

    moves: int
    hot: float
    cold: float
    discount: float

    def temperature(self, part: float) -> float:
        """Once this part of the moves is made. Below `cold` little changes, so it hurries."""
        if (quenched := 1 - (1 - part) / _QUENCHED_PART) > 0:
            return float(self.cold * _QUENCH**quenched)
        return float(self.hot * (self.cold / self.hot) ** (part / (1 - _QUENCHED_PART)))


class Annealing:
    """Keeps the costs of the spaces that it has met."""

    def __init__(self, problem: Problem, penalty: int, stop: Ints) -> None:
        self.problem, self.penalty, self.stop = problem, penalty, stop
        self.spaces, length = space_costs(problem), float(problem.durations.mean())
        per_interval = _CHEAP * problem.usual_cost
        self.usual_cost = per_interval * length
        self.mover = Mover(
            np.zeros(1, np.int64),
            problem.due,
            round(_NEARBY_JOBS * length),
            round(_SHIFT_GAIN * per_interval),
            np.zeros(2 * LONGEST_RUN, np.int64),
            np.zeros(2 * FILLING_CELLS, np.int64),
        )

    def improve(
        self, sequence: Ints, starts: Ints, cooling: Cooling, seed: int, seconds: float
    ) -> None:
        """Change a sequence of job types and its start times in place. It may end up dearer.

        It cools faster than its moves would, if it must to end within so many seconds.
        """
        problem, count = self.problem, len(sequence)
        line = Line(
            problem.types,
            self.spaces,
            self.penalty,
            sequence.copy(),
            starts.copy(),
            starts + problem.types.duration[sequence],
            np.empty_like(starts),
            np.concatenate(([NONE], np.arange(count - 1), np.arange(1, count), [NONE])),
            np.full(problem.graph.horizon + 1, NONE),
        )
        self.mover.random_state[0] = seed
        _enter(line)
        began, made, part = time.perf_counter(), 0, 0.0
        rounds = max(1, min(_BATCH, cooling.moves // _LEAST_BATCHES) // count)
        while part < 1 and not self.stop[0]:
            self.spaces.weight[0] = 1 - cooling.discount * max(0, 1 - part / _DISCOUNTED_PART)
            _anneal(line, self.mover, cooling.temperature(part) * self.usual_cost, rounds)
            made += rounds * count
            part = max(made / cooling.moves, (time.perf_counter() - began) / seconds)
        by_start = np.argsort(line.start)
        sequence[:], starts[:] = line.job_type[by_start], line.start[by_start]


@kernel
def _enter(line: Line) -> None:
    for job in range(len(line.start)):
        settle(line, job)


@kernel
def _anneal(line: Line, mover: Mover, temperature: float, rounds: int) -> None:
    """In each round, each job gets a move."""
    for _ in range(rounds):
        for job in range(len(line.start)):
            allowance = int(-temperature * math.log(random_share(mover.random_state)))
            for _ in range(_TRIES_IF_BROKEN if line.cost[job] > line.penalty // 2 else 1):
                try_move(line, mover, job, allowance)
