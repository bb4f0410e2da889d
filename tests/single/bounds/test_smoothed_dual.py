"""The bound for large instances, driven on small ones whose optimum is known."""

import random
from dataclasses import replace
from itertools import chain

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid import Job
from hybrid.single.bounds.block.work_bound import solve_work_bound
from hybrid.single.bounds.lagrangian.lp_bound import guess_multipliers
from hybrid.single.bounds.lagrangian.smoothed_dual import SmoothedDual
from hybrid.single.bounds.lagrangian.transport import transport_multipliers
from hybrid.single.conflicts import find_conflict
from hybrid.spaces.problem import Problem
from tests.helpers import EXAMPLE, state_of
from tests.oracle import optimum, rich_instance

seeds = st.integers(0, 2**32)


def smoothed_bounds(instance):
    """The bound after the plain climb, and after those that track jobs."""
    problem = Problem(instance)
    state = state_of(problem)
    dual = SmoothedDual(
        problem, state, guess_multipliers(problem, solve_work_bound(problem, state)), 2**28
    )
    list(dual.relax())
    plain = state.result().bound
    list(chain.from_iterable(dual.strengthen()))
    return plain, state.result().bound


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


@given(seed=seeds)
def test_the_tracked_bound_holds_with_late_costs(seed):
    rng = random.Random(seed)
    jobs = [
        Job(
            rng.randint(1, 2),
            rng.randint(1, 9),
            first := rng.randint(2, 24),
            due=first + rng.randint(0, 5),
            late_cost=rng.choice([20, 100, 400]),
        )
        for _ in range(4)
    ]
    instance = replace(EXAMPLE, prices=[rng.randint(-20, 40) for _ in range(40)], jobs=jobs)
    assert smoothed_bounds(instance)[1] <= optimum(instance)


def test_tracking_closes_much_of_the_gap_that_late_costs_leave():
    hard = hybrid.generate("windows", 25, 1, stretch=6)
    jobs = [replace(job, deadline=None, due=job.deadline, late_cost=10**5) for job in hard.jobs]
    instance = replace(hard, jobs=jobs)
    truth, (plain, tracked) = hybrid.solve(instance).cost, smoothed_bounds(instance)
    assert 0 <= truth - tracked < 0.7 * (truth - plain)


def test_the_transportation_problem_is_a_better_start_than_the_work_bound():
    problem = Problem(hybrid.generate("plant", 300, 1))

    def first_bound(multipliers):
        state = state_of(problem)
        next(SmoothedDual(problem, state, multipliers, 2**28).relax())
        return state.bound

    guess = guess_multipliers(problem, solve_work_bound(problem, state_of(problem)))
    assert first_bound(transport_multipliers(problem, state_of(problem).stop)) > first_bound(guess)


@given(seed=seeds)
def test_the_transportation_problem_gives_finite_multipliers(seed):
    problem = Problem(rich_instance(random.Random(seed)))
    if problem.instance.jobs and find_conflict(problem, stop := state_of(problem).stop) is None:
        assert np.isfinite(transport_multipliers(problem, stop)).all()


def test_tracking_closes_most_of_the_gap_that_windows_leave():
    instance = hybrid.generate("windows", 25, 1, stretch=6)
    truth, (plain, tracked) = hybrid.solve(instance).cost, smoothed_bounds(instance)
    assert 0 <= truth - tracked < (truth - plain) / 2
