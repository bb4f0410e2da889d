"""The invariants of a shop's search, on seeded random shops."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from hybrid.jit_records import packed
from hybrid.model.integers import integers
from hybrid.shop.conflicts import fault_of_one
from hybrid.shop.flow.activities import Activities
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.searcher import Searcher
from hybrid.shop.search.solution import load, new_solution, price
from hybrid.shop.search.validity import is_well_formed
from hybrid.shop.state import result_of
from hybrid.shop.timetable import COST, PENALTY, UNPLACED, copy_of
from hybrid.spaces.costs import INFINITE
from tests.shop.random_shops import random_shop
from tests.shop.search_steps import INSERT, MOVE, UNDO, step

pytestmark = pytest.mark.usefixtures("shop_kernels")
NEVER_STOP = np.zeros(1, np.int64)
SEEDS = st.integers(0, 10**6)


def some_shop(seed):
    return hybrid.generate("shop", 5 + seed % 20, seed) if seed % 4 == 0 else random_shop(seed)


def warm_search(shop, seed):
    """A hot search after some moves; None if the shop plainly has no schedule."""
    problem = ShopProblem(shop)
    if fault_of_one(Activities(problem), NEVER_STOP):
        return None
    searcher = Searcher(problem, hybrid.ShopParams(), seed, NEVER_STOP)
    searcher.begin_with(problem.empty_timetable(), is_urgent=False, is_hurried=False)
    searcher.run(100, problem.scales.cost, 0.5)
    return problem, searcher


def take(searcher, kind):
    out = np.zeros(2, np.int64)
    return step(packed(searcher.search), searcher.move_weights, kind, out), out


def snapshot(solution):
    """All that follows from the timetable. The first totals count only within one move."""
    places = solution.places
    times = [np.where(places.machine == UNPLACED, 0, array) for array in places[1:]]
    arrays = places.machine, *times, solution.doing, solution.elapsed, solution.draw
    return [
        array.tolist()
        for array in (
            *arrays,
            solution.usage.amount,
            solution.totals[COST:],
            solution.peak_sums.sums,
        )
    ]


@given(SEEDS)
def test_the_running_totals_equal_a_recount(seed):
    if warm := warm_search(some_shop(seed), seed):
        problem, searcher = warm
        for _ in range(5):
            searcher.run(20, problem.scales.cost, 0.5)
            assert is_well_formed(problem.arrays, searcher.current())
            load(problem.arrays, recount := new_solution(problem.arrays), searcher.current())
            assert snapshot(searcher.solution) == snapshot(recount)
        if searcher.best_cost < INFINITE:
            checked = result_of(problem, searcher.best()).cost
            assert checked == integers(problem.shop).to_user(searcher.best_cost)


def test_undoing_a_move_restores_everything():
    changes = 0
    for problem, searcher in filter(None, (warm_search(some_shop(k), k) for k in range(120))):
        for _ in range(10):
            searcher.run(3, problem.scales.cost, 0.5)
            before = snapshot(searcher.solution)
            take(searcher, MOVE)
            changes += snapshot(searcher.solution) != before
            take(searcher, UNDO)
            assert snapshot(searcher.solution) == before and not searcher.solution.totals[PENALTY]
    assert changes > 200


def test_an_insertions_estimate_is_its_decoded_cost():
    """Without links and metering periods, whose penalties depend on what the decoding changes."""
    insertions = 0
    for seed in range(150):
        shop = some_shop(seed)
        jobs = [replace(job, after=(), lag=0, max_lag=None) for job in shop.jobs]
        unlinked = replace(shop, jobs=jobs, site=shop.site and replace(shop.site, peaks=()))
        if warm := warm_search(unlinked, seed):
            for _ in range(10):
                has_inserted, (estimate, decoded) = take(warm[1], INSERT)
                assert not has_inserted or estimate == decoded, seed
                insertions += has_inserted
                take(warm[1], UNDO)
    assert insertions > 400


@settings(max_examples=400)
@given(SEEDS, st.randoms(use_true_random=False))
def test_a_damaged_timetable_has_a_price_only_if_the_checker_agrees(seed, rng):
    warm = warm_search(random_shop(seed), seed)
    if not warm or warm[1].best_cost == INFINITE:
        return
    problem, damaged = warm[0], copy_of(warm[1].best())
    array = rng.choice([damaged.machine, damaged.start, damaged.doing, damaged.doing])
    array[rng.randrange(len(array))] += rng.choice([-2, -1, 1, 2, 1000])
    if (cost := price(problem.arrays, damaged)) < INFINITE:
        assert result_of(problem, damaged).cost == integers(problem.shop).to_user(cost)


def test_a_search_that_is_stuck_keeps_moving():
    """The limit lets one job run at a time, and there is time for only five of the six."""
    on, off = hybrid.Transition("off", "proc", 0, 0), hybrid.Transition("proc", "off", 0, 0)
    press = hybrid.Machine({"off": 0, "proc": 3}, [on, off])
    shop = hybrid.Shop(
        [5, 1, 7, 2, 9, 4] * 2,
        {"A": press, "B": press},
        [hybrid.Job(2)] * 6,
        site=hybrid.Site(limit=3),
    )
    problem = ShopProblem(shop)
    searcher = Searcher(problem, hybrid.ShopParams(), 0, NEVER_STOP)
    searcher.begin_with(problem.empty_timetable(), is_urgent=True, is_hurried=False)
    worse_taken = [searcher.run(100, 0.0, 1.0) for _ in range(200)]
    assert searcher.is_stuck and sum(worse_taken[-50:]) > 0
