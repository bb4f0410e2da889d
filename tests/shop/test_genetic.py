"""A shop's GA: its operators, its population and its parameters."""

from dataclasses import fields, replace
from random import Random

import numpy as np
import pytest

import hybrid
from hybrid.shop.genetic.operators import Individual, cross
from hybrid.shop.genetic.population import Population
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.searcher import Searcher
from hybrid.shop.search.solution import price
from hybrid.shop.search.tariff_shift import TariffShift
from tests.helpers import saved
from tests.shop.job_shops import BENCH, job_shop

pytestmark = pytest.mark.usefixtures("shop_kernels")


def individual(power, cost=0, founder=0):
    return Individual(None, cost, np.array(power, float), founder)


def test_a_child_is_drawn_to_where_the_other_parent_works():
    rng = Random(1)
    children = [cross(individual([4, 0] * 10), individual([0, 4] * 10), rng)[0] for _ in range(9)]
    shift = sum(child.shift.prices for child in children)
    assert shift[::2].min() >= 0 >= shift[1::2].max() and shift.any()
    assert not cross(individual([1, 2]), individual([1, 2]), rng)[0].operators


def test_the_population_keeps_the_best_of_each_founder():
    population = Population(2)
    for cost, founder in (5, 1), (7, 2), (4, 1), (6, 1), (9, 3):
        population.add(individual([0], cost, founder))
    assert [(one.cost, one.founder) for one in population.members] == [(4, 1), (7, 2)]


def test_a_shifted_tariff_moves_the_work_and_gives_no_cost():
    problem = ShopProblem(hybrid.Shop([4, 5, 6], {"a": BENCH, "b": BENCH}, [hybrid.Job(1)]))
    searcher = Searcher(problem, hybrid.ShopParams(), 0, np.zeros(1, np.int64))
    searcher.begin_with(problem.empty_timetable(), is_urgent=False, is_hurried=False)
    searcher.set_tariff(TariffShift(np.array([1.0, 1.0, 0.0])))
    searcher.run(50, 1e-9, 0.0)
    assert searcher.current().start.tolist() == [2] and not searcher.has_schedule
    searcher.set_tariff(None)
    assert searcher.best_cost == price(problem.arrays, searcher.current())
    assert problem.arrays.meter.price.tolist() == [4, 5, 6]


def test_the_stats_credit_the_operators():
    genetic = hybrid.GeneticParams(generations=40, population=3, local_search=1)
    result = hybrid.solve(
        hybrid.generate("shop", 50, 1), None, "ga", params=hybrid.Params(genetic=genetic)
    )
    credits = {name: count for name, count in result.stats.items() if name.startswith("improved")}
    assert credits["improved_by_founder"] and credits["improved_by_mutation"]
    assert 0 < credits["improved_by_crossover"] < result.stats["ga_children"]


@pytest.mark.parametrize("name", [field.name for field in fields(hybrid.ShopParams)])
def test_each_parameter_changes_the_search(name):
    shop = (
        job_shop(6, 5, 1, slack=20, has_hall=True)
        if name == "list_share"
        else hybrid.generate("shop", 25, 1)
    )
    usual = hybrid.Params(genetic=hybrid.GeneticParams(generations=2, local_search=3))
    value = {"penalty_period": 3, "penalty_rise": 2, "list_share": 0}.get(
        name, getattr(usual.shop, name) / 3
    )
    changed = replace(usual, shop=hybrid.ShopParams(**{name: value}))
    one, other = (hybrid.solve(shop, None, "ga", params=params) for params in (usual, changed))
    assert (one.starts, one.machines) != (other.starts, other.machines)


def test_the_parameters_come_from_files_and_studies(tmp_path):
    params = hybrid.read_params(saved(tmp_path / "params.yaml", "shop: {cooling: 0.5}"))
    assert params.shop == hybrid.ShopParams(cooling=0.5)
    with pytest.raises(hybrid.InputError, match=r"params\.yaml.*shop.*cooling"):
        hybrid.read_params(saved(tmp_path / "params.yaml", "shop: {cooling: 2}"))
    config = {"trials": 2, "time_limit": 0.1, "reference_time": 0.2, "parallel": 1, "method": "ga"}
    config |= {"space": {"evicts": [0.1, 0.2]}, "test_seeds": [0]}
    config |= {"train": [hybrid.generate("shop", 5, 1)], "test": [hybrid.generate("shop", 5, 2)]}
    study = hybrid.run_study(config, out=tmp_path / "study")
    best = hybrid.read_params(tmp_path / "study" / "best.yaml")
    assert best.shop.evicts == study.best_params["evicts"]
