"""What only large instances use, driven on small ones whose truth is known, and on a few large."""

import math
import random
from dataclasses import replace
from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid import GeneticParams, Job, Params
from hybrid.bounds.block.work_bound import price_work
from hybrid.bounds.lagrangian.lp_bound import guess_rewards
from hybrid.bounds.lagrangian.smoothed_dual import SmoothedDual
from hybrid.genetic.evaluation import evaluate
from hybrid.genetic.lns.search import Parts
from hybrid.genetic.local_search.search import Descent
from hybrid.genetic.operators import build_toolbox
from hybrid.genetic.order import Order
from hybrid.model.params import CROSSOVERS
from hybrid.solver.first import earliest_starts
from hybrid.solver.incumbent import Incumbent
from hybrid.solver.running import Activity, share_cores
from hybrid.spaces.problem import Problem
from tests.helpers import EXAMPLE
from tests.oracle import optimum, rich_instance

seeds = st.integers(0, 2**32)
GO = np.zeros(1, np.int64)


def smoothed_bounds(instance):
    """The bound after the plain climb, and after those that track jobs."""
    problem = Problem(instance)
    board = Incumbent(problem, 0, math.inf, 0)
    dual = SmoothedDual(problem, board, guess_rewards(problem, price_work(problem, board)), 2**28)
    list(dual.relax())
    plain = board.result(False).bound
    list(chain.from_iterable(dual.strengthen()))
    return plain, board.result(False).bound


def as_order(problem, starts):
    jobs = np.argsort(starts := np.array(starts))
    order = Order(jobs.tolist(), starts[jobs])
    order.fitness.values = (problem.price(starts)[0],)
    return order


@given(seed=seeds)
def test_the_smoothed_bounds_hold(seed):
    instance = rich_instance(random.Random(seed))
    if instance.jobs and (truth := optimum(instance)) is not None:
        plain, tracked = smoothed_bounds(instance)
        assert plain <= tracked <= truth


@given(seed=seeds)
def test_the_tracked_bound_holds_with_narrow_windows(seed):
    rng = random.Random(seed)
    jobs = [
        Job(
            rng.randint(1, 2),
            rng.randint(1, 9),
            first := rng.randint(2, 24),
            first + rng.randint(3, 8),
        )
        for _ in range(4)
    ]
    instance = replace(EXAMPLE, prices=[rng.randint(-2, 20) for _ in range(34)], jobs=jobs)
    if (truth := optimum(instance)) is not None:
        assert smoothed_bounds(instance)[1] <= truth


def test_tracking_closes_most_of_the_gap_that_windows_leave():
    instance = hybrid.generate("windows", 25, 1, stretch=6)
    truth, (plain, tracked) = hybrid.solve(instance).cost, smoothed_bounds(instance)
    assert 0 <= truth - tracked < (truth - plain) / 2


@given(seed=seeds)
def test_a_part_that_holds_all_jobs_is_solved_exactly(seed):
    instance = rich_instance(random.Random(seed))
    board = Incumbent(problem := Problem(instance), 0, math.inf, 0)
    if instance.jobs and problem.slack >= 0 and board.offer(earliest_starts(problem), "first"):
        order, rewards = as_order(problem, board.starts), 0 * problem.kinds.copies
        Parts(problem, order, rewards, random.Random(seed), GO).improve(1, 50, 1000)
        board.offer(order.by_job(), "ga")
        assert order.cost == board.cost and board.result(False).cost == optimum(instance)


@pytest.mark.parametrize("family", ["plant", "site", "power"])
def test_parts_on_several_threads_keep_the_cost_true(family):
    problem = Problem(instance := hybrid.generate(family, 150, 1))
    first = hybrid.solve(instance, None, "ga", params=Params(genetic=GeneticParams(generations=0)))
    order = as_order(problem, first.starts)
    Parts(problem, order, 0 * problem.kinds.copies, random.Random(0), GO).improve(60, 10, 8, 3)
    assert hybrid.check(instance, order.by_job().tolist()) == order.cost < first.cost


@pytest.mark.parametrize("crossover", CROSSOVERS)
def test_evaluating_only_the_change_gives_the_true_cost(crossover):
    problem = Problem(instance := hybrid.generate("power", 150, 2))
    params = GeneticParams(generations=0, crossover=crossover, crossover_rate=1)
    runs = [hybrid.solve(instance, None, "ga", s, params=Params(genetic=params)) for s in (0, 1)]
    parents = [as_order(problem, run.starts) for run in runs]
    toolbox, descent = build_toolbox(params, 150, random.Random(0), {}), Descent(problem, GO)
    for child in toolbox.vary(parents * 10):
        evaluate(child, descent, 5)
        assert hybrid.check(instance, child.by_job().tolist()) == child.cost


def test_the_first_generation_follows_the_prices():
    instance = hybrid.generate("plant", 400, 1)
    once = Params(genetic=GeneticParams(generations=0), refine=False, scip=False)
    bound = hybrid.solve(instance, None, params=once).bound
    alone = hybrid.solve(instance, None, "ga", params=once)  # so with no seeds from the bound
    assert alone.cost - bound < (alone.trace[0].cost - bound) / 2


def test_without_the_blocks_the_ga_finds_and_scip_proves():
    params = Params(blocks=False, refine=False)
    result = hybrid.solve(hybrid.paper_instance("large-twosby-01"), None, params=params)
    assert (result.cost, result.proved_by) == (21821, "scip")
    assert result.stats["warm_starts_accepted"] and "ga" in {step.stage for step in result.trace}
    assert all(result.stats[f"removed_by_{rule}"] for rule in ("pc1", "pc2", "cutoff"))


def test_a_stage_that_achieves_nothing_loses_its_share():
    activities = [Activity(iter([paid] * 3), 1) for paid in (False, None, True)]
    share_cores(activities, 1, GO)
    assert [activity.share for activity in activities] == [1 / 8, 1, 8]
