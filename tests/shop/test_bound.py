"""What a shop's bound and its ILP see of links, start-ups and peaks, and of large numbers."""

import random
from dataclasses import replace
from itertools import permutations

import pytest

import hybrid
from hybrid import Job, Machine, Mode, Shop, Site, Transition
from hybrid.shop.problem import ShopProblem
from tests.shop.job_shops import AT_ONCE, BENCH, HALL, job_shop
from tests.shop.oracle import optimum
from tests.shop.random_shops import random_shop

pytestmark = pytest.mark.usefixtures("shop_kernels")
BOUND_ALONE = hybrid.Params(ga=False, scip=False)


def bound_of(shop):
    return hybrid.solve(shop, None, params=BOUND_ALONE).bound


@pytest.mark.parametrize("seed", range(40))
def test_a_raised_release_is_no_later_than_any_order_of_the_ancestors_allows(seed):
    rng = random.Random(seed)
    jobs = [
        Job(rng.randint(1, 5), release=rng.randint(0, 6), modes=[Mode(["a"])]) for _ in range(4)
    ]
    lags = [rng.randint(0, 4) for _ in jobs]
    last = Job(1, modes=[Mode(["b"])], after=range(4), lag=lags)
    starts = []
    for order in permutations(range(4)):
        now = ready = 0
        for k in order:
            now = max(now, jobs[k].release) + jobs[k].duration
            ready = max(ready, now + lags[k])
        starts.append(ready)
    release = ShopProblem(
        Shop([1] * 40, {"a": BENCH, "b": BENCH}, [*jobs, last])
    ).arrays.jobs.release
    assert sum(job.duration for job in jobs) <= release[-1] <= min(starts)


def test_a_machine_that_cannot_come_on_again_pays_until_its_last_job():
    jobs = [Job(3, modes=[Mode(["a"])]) for _ in range(3)]
    jobs.append(Job(1, power=0, modes=[Mode(["hall"])], after=range(3)))
    assert bound_of(Shop([1] * 14, {"a": BENCH, "hall": HALL}, jobs)) == 9 * 2 + 9 * 30


def test_linked_jobs_cannot_both_have_the_one_cheap_interval():
    jobs = [Job(1, modes=[Mode(["a"])]), Job(1, modes=[Mode(["b"])], after=[0])]
    shop = Shop([100, 100, 100, 0, 100, 100, 100], {"a": BENCH, "b": BENCH}, jobs)
    assert 180 < bound_of(shop) <= 200


def test_a_peak_is_at_least_what_one_job_draws():
    shop = Shop([1] * 20, {"a": BENCH, "b": BENCH}, [Job(1, power=8)], Site(peak_price=100))
    assert 790 < bound_of(shop) <= 808


@pytest.mark.parametrize("seed", range(4))
def test_small_job_shops_are_proved_and_no_bound_is_above_that(seed, inline_models):
    shop = job_shop(3, 3, seed, slack=4, has_hall=True)
    result = hybrid.solve(shop, 60)
    assert result.status == "optimal" and 0.75 * result.cost < bound_of(shop) <= result.cost


def test_large_costs_that_differ_in_the_last_digit_are_proved_right(inline_models):
    proved = 0
    for seed in range(60):
        shop, rng = random_shop(seed), random.Random(seed)
        prices = [int(price) // 3 * 4_000_000 + rng.randint(0, 3) for price in shop.prices]
        shop = replace(shop, prices=prices)
        if (best := optimum(shop)) is not None:
            result = hybrid.solve(shop, 60, "ilp-spaces")
            assert result.bound <= best <= result.cost, seed
            proved += result.status == "optimal"
    assert proved > 5


def machine_of(power):
    return Machine({"off": 0, "proc": power}, AT_ONCE, initial="off", final="off")


def test_powers_in_watts_do_not_stall_scip():
    machines = {f"m{k}": machine_of(210_001 + k) for k in range(3)}
    jobs = [Job(2), Job(1, power=90_007), Job(1, power=160_013), Job(1)]
    shop = Shop([70, -3, 71, 150, 71], machines, jobs, Site(limit=310_000, peak_price=9))
    result = hybrid.solve(shop, 30, "ilp-spaces")
    assert result.cost == optimum(shop) and result.gap < 1e-6


@pytest.mark.parametrize("limit", [3_000_000, 300_000_000])
def test_a_note_blames_the_last_digits_only_for_a_tiny_gap(limit):
    """Two jobs together are one unit above the limit, which is within SCIP's usual tolerance."""
    machines = {"a": machine_of(1), "b": machine_of(2)}
    jobs = [Job(1, power=limit // 2), Job(1, power=limit // 2 + 1)]
    shop = Shop([9, 1, 5], machines, jobs, Site(limit=limit))
    result = hybrid.solve(shop, 1)
    assert result.bound <= result.cost == optimum(shop)
    assert result.gap < 1e-6 or not any("last digits" in note for note in result.notes)


@pytest.mark.parametrize(("family", "jobs"), [("plant", 40), ("shop", 45)])
def test_prices_with_all_their_decimals_do_as_well_as_whole_ones(family, jobs):
    whole = hybrid.generate(family, jobs, 1)
    thirds = replace(whole, prices=[price / 3 for price in whole.prices])
    if family == "shop":
        site = whole.site
        thirds = replace(thirds, site=replace(site, sell_price=0, peak_price=site.peak_price / 3))
        whole = replace(whole, site=replace(site, sell_price=0))
    params = hybrid.Params(scip=False, refine=False, genetic=hybrid.GeneticParams(generations=2))
    one, other = (hybrid.solve(problem, None, params=params) for problem in (whole, thirds))
    assert 3 * other.cost < 1.05 * one.cost and 3 * other.bound > 0.98 * one.bound


def test_heating_is_paid_for_each_run_of_a_job(inline_models):
    """A fraction of the oven would heat once, and run the job again and again."""
    oven = Machine({"off": 0, "proc": 1}, [Transition("off", "proc", 1, 50), AT_ONCE[1]])
    jobs = [Job(1, modes=[Mode(["oven"])]), Job(1, modes=[Mode(["a"])], after=[0])]
    shop = Shop([1] * 14, {"oven": oven, "a": BENCH}, jobs)
    result = hybrid.solve(shop, 60)
    assert bound_of(shop) < 20 and (result.status, result.cost) == ("optimal", 53)


def test_a_greatest_lag_cannot_ask_for_a_start_before_the_horizon(inline_models):
    jobs = [Job(1, deadline=2), Job(3, after=[0], lag=-3, max_lag=-3)]
    shop = Shop([1] * 6, {"a": BENCH, "b": BENCH}, jobs)
    assert hybrid.solve(shop, 60, "ilp-spaces").status == "infeasible"
