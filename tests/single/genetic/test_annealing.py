"""The annealing prices a move from a few jobs; the checker prices the whole schedule."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid import GeneticParams, Job, Params
from hybrid.single.earliest import earliest_starts
from hybrid.single.genetic.annealing import runs as annealing_runs
from hybrid.single.genetic.annealing.search import Annealing, Cooling
from hybrid.single.genetic.local_search.search import LocalSearch
from hybrid.single.genetic.order import JobOrder
from hybrid.spaces.problem import Problem
from tests.helpers import EXAMPLE, state_of
from tests.oracle import rich_instance

GO = np.zeros(1, np.int64)


def costs_while_annealing(instance, runs, cooling):
    """The checker's cost of the first schedule, and after each run; nothing if there is none."""
    state = state_of(problem := Problem(instance))
    if not (instance.jobs and problem.slack >= 0 and state.offer(earliest_starts(problem), "")):
        return []
    annealing = Annealing(problem, LocalSearch(problem, GO).setting.penalty, GO)
    sequence, starts = problem.type_of[np.argsort(state.starts)], np.sort(state.starts)
    costs = [state.result().cost]
    for seed in range(runs):
        annealing.improve(sequence, starts, cooling, seed + 1, math.inf)
        by_job = problem.by_job(sequence, starts) - problem.shift
        costs.append(hybrid.check(instance, by_job.tolist()))
    return costs


@given(seed=st.integers(0, 2**32))
def test_a_frozen_run_never_makes_a_schedule_dearer(seed):
    instance = rich_instance(random.Random(seed))
    costs = costs_while_annealing(instance, 20, Cooling(8, 1e-30, 1e-30, 0))
    assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize("family", ["plant", "site", "power", "shifts"])
def test_frozen_runs_improve_a_long_order_steadily(family):
    costs = costs_while_annealing(
        hybrid.generate(family, 120, 1), 30, Cooling(300, 1e-30, 1e-30, 0)
    )
    assert costs == sorted(costs, reverse=True) and costs[-1] < 0.98 * costs[0]


def test_it_packs_shifts_that_are_almost_full():
    """Each shift is cut into jobs, with one interval to spare."""
    rng, shifts, durations = random.Random(0), 24, []
    for _ in range(shifts):
        cuts = sorted(rng.sample(range(3, 29, 3), 3))
        durations += np.diff([0, *cuts, 31]).tolist()
    rng.shuffle(durations)
    instance = replace(
        EXAMPLE,
        prices=[rng.randint(1, 20) for _ in range(48 * shifts + 8)],
        jobs=[Job(duration, rng.randint(3, 9)) for duration in durations],
        closed=[(48 * k, 48 * k + 16) for k in range(shifts)] + [(48 * shifts, 48 * shifts + 8)],
    )
    result = hybrid.solve(instance, None, "ga", params=Params(genetic=GeneticParams(generations=0)))
    assert result.starts and result.trace[0].stage == "ga"


def test_neighbourhoods_get_a_turn_before_a_long_run(monkeypatch):
    monkeypatch.setattr(annealing_runs, "_LONG_MOVES", 0)
    problem = Problem(hybrid.generate("plant", 80))
    state, turns = state_of(problem), []
    starts = earliest_starts(problem)
    order = JobOrder(np.argsort(starts).tolist(), np.sort(starts))
    order.fitness.values = (problem.price(starts)[0],)
    runs = annealing_runs.AnnealingRuns(LocalSearch(problem, GO), state, random.Random(0))
    made = []
    for found in runs.from_scratch(order, True, lambda _: turns.append(len(made)) or made[-1]):
        made.append(found)
    assert turns == [len(made) - 1]
