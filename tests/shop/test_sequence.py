"""The sequence search: its invariants, and the first schedules that it gives."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.shop.conflicts import fault_of_one
from hybrid.shop.flow.activities import Activities
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.solution import price
from hybrid.shop.sequence.annealing import ListParams
from hybrid.shop.sequence.repair import Repair
from hybrid.shop.sequence.sequencer import Sequencer
from hybrid.shop.sequence.terms import can_be_listed, terms_of
from hybrid.solver.parts import parts_of
from hybrid.spaces.costs import INFINITE
from tests.shop.job_shops import BENCH, job_shop
from tests.shop.random_shops import random_shop

pytestmark = pytest.mark.usefixtures("shop_kernels")
NEVER_STOP = np.zeros(1, np.int64)
ONE_RUN = hybrid.Params(genetic=hybrid.GeneticParams(generations=0))


def some_shop(seed):
    if seed % 5 == 0:
        return hybrid.generate("factory", 6 + seed % 30, seed)
    return job_shop(4, 4, seed, slack=9, has_hall=True) if seed % 5 == 1 else random_shop(seed)


def dispatched(shop, seed=0):
    """None if the shop plainly has no schedule."""
    problem = ShopProblem(shop)
    if fault_of_one(Activities(problem), NEVER_STOP) or not can_be_listed(problem):
        return None
    sequencer = Sequencer(problem, terms_of(problem), seed, NEVER_STOP)
    sequencer.dispatch()
    return sequencer


@given(st.integers(0, 10**6))
def test_moves_keep_a_list_in_the_order_of_its_links_and_give_back_what_they_took(seed):
    if sequencer := dispatched(some_shop(seed), seed):
        shop = sequencer.problem.arrays
        sequencer.improve(100, 0.2)
        order = sequencer.current.order
        assert sorted(order) == list(range(len(order)))
        position = np.argsort(order)
        assert (position[shop.links.earlier] < position[shop.links.later]).all()
        assert all(
            sequencer.problem.mode_on(job, k) >= 0
            for job, k in enumerate(sequencer.current.machine)
        )
        placer = sequencer.search.placer
        assert not placer.used.any() and (placer.last < 0).all()


@pytest.mark.parametrize("seed", range(10))
def test_a_list_that_was_placed_in_part_has_the_times_of_one_placed_anew(seed):
    sequencer = dispatched(job_shop(6, 5, seed, slack=30, has_hall=True), seed)
    first = sequencer.current.start.copy()
    sequencer.improve(300, 0.2)
    after_moves = sequencer.current.start.copy()
    sequencer.anneal(ListParams(len(first), 0, 1.0, 1.0))
    assert (sequencer.current.start == after_moves).all() and (after_moves != first).any()


def test_a_list_without_an_overrun_is_nearly_always_a_schedule():
    """It knows neither what switching draws, nor which of equally long jobs lead a batch."""
    valid = []
    for sequencer in filter(None, (dispatched(some_shop(seed)) for seed in range(300))):
        if sequencer.is_feasible and not sequencer.search.placer.terms.has_limit:
            sequencer.improve(50, 0.2)
            timetable = sequencer.timetable()
            valid.append(bool(timetable) and price(sequencer.problem.arrays, timetable) < INFINITE)
    assert len(valid) > 80 and np.mean(valid) > 0.97


def test_repair_finds_what_no_dispatching_rule_does():
    repaired = 0
    for seed in range(20):
        sequencer = dispatched(job_shop(10, 8, seed, slack=-6), seed)
        if sequencer and not sequencer.is_feasible:
            repair = Repair(sequencer, seed)
            if any(repair.take_round(200) for _ in range(200)):
                assert price(sequencer.problem.arrays, sequencer.timetable()) < INFINITE
                repaired += 1
    assert repaired >= 4


@pytest.mark.parametrize("seed", range(3))
def test_long_routes_without_slack_get_a_schedule(seed):
    assert hybrid.solve(job_shop(15, 10, seed), None, "ga", params=ONE_RUN).cost


def test_the_list_is_improved_where_delays_decide_the_cost():
    shop = job_shop(10, 8, 1, slack=40, has_hall=True)
    without = replace(ONE_RUN, shop=hybrid.ShopParams(list_share=0))
    ends = [
        hybrid.solve(shop, None, "ga", params=params).starts[-1] for params in (ONE_RUN, without)
    ]
    assert ends[0] < ends[1]


def test_too_many_parts_for_the_time_are_solved_as_one():
    names = [f"m{k}" for k in range(30)]
    jobs = [hybrid.Job(2, modes=[hybrid.Mode([name])]) for name in names]
    shop = hybrid.Shop([5, 1, 1, 5], dict.fromkeys(names, BENCH), jobs)
    assert len(parts_of(shop)) == 30 and not parts_of(shop, most=29)
