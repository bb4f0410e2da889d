"""The GA's two searches, against exhaustive search and the checker."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid import GeneticParams, Params
from hybrid.model.params import CROSSOVERS
from hybrid.single.earliest import earliest_starts
from hybrid.single.genetic.evaluation import evaluate
from hybrid.single.genetic.lns.search import LargeNeighbourhoodSearch
from hybrid.single.genetic.local_search.search import LocalSearch
from hybrid.single.genetic.operators import build_toolbox
from hybrid.single.genetic.order import JobOrder
from hybrid.spaces.problem import Problem
from tests.helpers import state_of
from tests.oracle import optimum, rich_instance

seeds = st.integers(0, 2**32)
GO = np.zeros(1, np.int64)


def as_order(problem, starts):
    jobs = np.argsort(starts := np.array(starts))
    order = JobOrder(jobs.tolist(), starts[jobs])
    order.fitness.values = (problem.price(starts)[0],)
    return order


@given(seed=seeds)
def test_a_part_that_holds_all_jobs_is_solved_exactly(seed):
    instance = rich_instance(random.Random(seed))
    state = state_of(problem := Problem(instance))
    if instance.jobs and problem.slack >= 0 and state.offer(earliest_starts(problem), "first"):
        order, multipliers = as_order(problem, state.starts), 0 * problem.types.counts
        LargeNeighbourhoodSearch(problem, order, multipliers, random.Random(seed), GO).improve(
            1, 50, 1000
        )
        state.offer(order.by_job(), "ga")
        assert order.cost == state.cost and state.result().cost == optimum(instance)


@pytest.mark.parametrize("family", ["plant", "site", "power"])
def test_parts_on_several_threads_keep_the_cost_true(family):
    problem = Problem(instance := hybrid.generate(family, 150, 1))
    first = hybrid.solve(instance, None, "ga", params=Params(genetic=GeneticParams(generations=0)))
    order = as_order(problem, first.starts)
    LargeNeighbourhoodSearch(
        problem, order, 0 * problem.types.counts, random.Random(0), GO
    ).improve(60, 10, 8, 3)
    assert hybrid.check(instance, order.by_job().tolist()) == order.cost < first.cost


@pytest.mark.parametrize("crossover", CROSSOVERS)
def test_evaluating_only_the_change_gives_the_true_cost(crossover):
    problem = Problem(instance := hybrid.generate("power", 150, 2))
    params = GeneticParams(generations=0, crossover=crossover, crossover_rate=1)
    runs = [hybrid.solve(instance, None, "ga", s, params=Params(genetic=params)) for s in (0, 1)]
    parents = [as_order(problem, run.starts) for run in runs]
    toolbox, local_search = (
        build_toolbox(params, 150, random.Random(0), {}),
        LocalSearch(problem, GO),
    )
    for child in toolbox.vary(parents * 10):
        evaluate(child, local_search, 5)
        assert hybrid.check(instance, child.by_job().tolist()) == child.cost


def test_the_first_generation_follows_the_prices():
    instance = hybrid.generate("plant", 400, 1)
    once = Params(genetic=GeneticParams(generations=0), refine=False, scip=False)
    bound = hybrid.solve(instance, None, params=once).bound
    alone = hybrid.solve(instance, None, "ga", params=once)  # so with no seeds from the bound
    assert alone.cost - bound < (alone.trace[0].cost - bound) / 2


def test_the_stats_credit_the_operators():
    genetic = hybrid.GeneticParams(generations=30, annealing=False, parts=0, local_search=0)
    instance = hybrid.generate("plant", 40, 1)
    result = hybrid.solve(instance, None, "ga", params=hybrid.Params(genetic=genetic))
    credits = {name: count for name, count in result.stats.items() if name.startswith("improved")}
    assert 0 < credits["improved_by_crossover"] < result.stats["ga_evaluations"]
    assert "improved_by_neighbourhood" not in credits and "improved_by_annealing" not in credits
