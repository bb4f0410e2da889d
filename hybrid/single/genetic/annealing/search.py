"""Improves a long order by simulated annealing.

A move is priced from the few jobs and spaces that it touches, so millions fit in a second. That
sorts the jobs of a long horizon by price and due time far sooner than neighbourhoods do, which see
few jobs at once. It also packs full shifts. Which blocks to have at all is left mostly to the LNS.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from hybrid.common.random_numbers import random_share
from hybrid.jit import kernel
from hybrid.model.integers import Ints
from hybrid.single.genetic.annealing.linked_schedule import (
    FILLING_CELLS,
    LONGEST_RUN,
    NONE,
    LinkedSchedule,
    enter_job,
)
from hybrid.single.genetic.annealing.moves import MoveContext, try_move
from hybrid.single.genetic.annealing.space_costs import space_costs
from hybrid.spaces.problem import Problem

# All set by trial.
_NEARBY_JOBS = 20  # a nearby move stays within the time of this many jobs
_CHEAP = 0.7  # what a scheduled job pays, as a share of the usual price
_SHIFT_GAIN = 0.2  # of what a usual job costs for each of its intervals
_TRIES_IF_BROKEN = 30  # for a job that breaks its window or a closed span, where others get one
_BATCH = 20_000  # moves at one temperature, between two looks at the clock
_LEAST_BATCHES = 8  # a short run has smaller batches, so that it still cools in steps
_DISCOUNTED_SHARE = 0.6  # of the moves: over these first ones, the discount on spaces falls to 0
_QUENCHED_SHARE = 0.1  # of the moves: these last ones are made below the cold temperature
_QUENCH = 0.1  # of the cold temperature, at the very end


class Cooling(NamedTuple):
    """Temperatures are shares of a usual job's cost.

    Spaces cost less at first, by the share `discount`. A single job can then start a new block
    where only a whole block would pay.
    """

    moves: int
    hot: float
    cold: float
    discount: float

    def temperature(self, progress: float) -> float:
        """Once this share of the run is over. Below `cold` little changes, so it cools fast."""
        quenched = 1 - (1 - progress) / _QUENCHED_SHARE
        if quenched > 0:
            return float(self.cold * _QUENCH**quenched)
        cooled = progress / (1 - _QUENCHED_SHARE)
        return float(self.hot * (self.cold / self.hot) ** cooled)


class Annealing:
    """Keeps the costs of the spaces that it has met."""

    def __init__(self, problem: Problem, penalty: int, stop: Ints) -> None:
        self.problem = problem
        self.penalty = penalty
        self.stop = stop
        self.spaces = space_costs(problem)
        mean_duration = float(problem.durations.mean())
        per_interval = _CHEAP * problem.usual_cost
        self.usual_cost = per_interval * mean_duration
        self.context = MoveContext(
            random_state=np.zeros(1, np.int64),
            due=problem.due,
            nearby=round(_NEARBY_JOBS * mean_duration),
            shift_gain=round(_SHIFT_GAIN * per_interval),
            runs=np.zeros(2 * LONGEST_RUN, np.int64),
            cells=np.zeros(2 * FILLING_CELLS, np.int64),
        )

    def improve(
        self, sequence: Ints, starts: Ints, cooling: Cooling, seed: int, seconds: float
    ) -> None:
        """Change a sequence of job types and its start times in place. It may end up dearer.

        If its moves would take more than `seconds`, it cools by the clock and makes fewer.
        """
        problem = self.problem
        count = len(sequence)
        jobs_before = np.append(NONE, np.arange(count - 1))
        jobs_after = np.append(np.arange(1, count), NONE)
        schedule = LinkedSchedule(
            types=problem.types,
            spaces=self.spaces,
            penalty=self.penalty,
            job_type=sequence.copy(),
            start=starts.copy(),
            end=starts + problem.types.duration[sequence],
            cost=np.empty_like(starts),
            beside=np.concatenate((jobs_before, jobs_after)),
            job_at=np.full(problem.graph.horizon + 1, NONE),
        )
        self.context.random_state[0] = seed
        _enter(schedule)
        batch = min(_BATCH, cooling.moves // _LEAST_BATCHES)
        rounds = max(1, batch // count)
        began = time.perf_counter()
        moves_made = 0
        progress = 0.0
        while progress < 1 and not self.stop[0]:
            discount = cooling.discount * max(0, 1 - progress / _DISCOUNTED_SHARE)
            self.spaces.weight[0] = 1 - discount
            _anneal(schedule, self.context, cooling.temperature(progress) * self.usual_cost, rounds)
            moves_made += rounds * count
            progress = max(moves_made / cooling.moves, (time.perf_counter() - began) / seconds)
        by_start = np.argsort(schedule.start)
        sequence[:] = schedule.job_type[by_start]
        starts[:] = schedule.start[by_start]


@kernel
def _enter(schedule: LinkedSchedule) -> None:
    for job in range(len(schedule.start)):
        enter_job(schedule, job)


@kernel
def _anneal(
    schedule: LinkedSchedule, context: MoveContext, temperature: float, rounds: int
) -> None:
    """In each round, each job gets a move."""
    for _ in range(rounds):
        for job in range(len(schedule.start)):
            allowance = int(-temperature * math.log(random_share(context.random_state)))
            is_broken = schedule.cost[job] > schedule.penalty // 2
            for _ in range(_TRIES_IF_BROKEN if is_broken else 1):
                try_move(schedule, context, job, allowance)
