"""An exported model, read back and solved, has the optimum of exhaustive search."""

import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from pyscipopt import Model

import hybrid
from hybrid.cli.main import main
from tests import oracle
from tests.helpers import EXAMPLE, saved
from tests.shop.job_shops import BENCH
from tests.shop.oracle import optimum
from tests.shop.random_shops import random_shop


@pytest.fixture
def export(tmp_path):
    def write(instance, name="model.lp", params="{}"):
        hybrid.write(instance, tmp_path / "instance.json")
        options = "--out", tmp_path / name, "--params", saved(tmp_path / "params.yaml", params)
        status = main(["export", *map(str, (tmp_path / "instance.json", *options))])
        return tmp_path / name if status == 0 else None

    return write


def solved(path):
    """The optimum and the variables that are not 0, or None and nothing."""
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    if model.getStatus() == "infeasible":
        return None, set()
    assert model.getStatus() == "optimal"
    return model.getObjVal(), {v.name for v in model.getVars() if model.getVal(v) > 0.5}


def agree(found, truth):
    return found is None if truth is None else found == pytest.approx(float(truth), 1e-8, 1e-5)


@pytest.mark.parametrize("make", [oracle.random_instance, oracle.rich_instance])
def test_an_instances_model_has_its_optimum(export, make):
    truths = []
    for seed in range(80):
        instance = make(random.Random(seed))
        truths.append(oracle.optimum(instance))
        found, _ = solved(export(instance, ("model.lp", "model.mps")[seed % 2]))
        assert agree(found, truths[-1]), seed
    assert 0 < truths.count(None) < 60


def test_a_shops_model_has_its_optimum(export, shop_kernels):
    truths = []
    for seed in range(70):
        truths.append(optimum(shop := random_shop(seed)))
        found, _ = solved(export(shop, ("model.lp", "model.mps")[seed % 2]))
        assert agree(found, truths[-1]), seed
    assert 0 < truths.count(None) < 55


def test_the_names_give_the_schedule(export):
    instance = replace(EXAMPLE, prices=[price / 10 for price in EXAMPLE.prices])
    cost, chosen = solved(export(instance))
    assert cost == pytest.approx(17.7)
    assert chosen >= {"x_first_3", "x_14_last", "constant"}
    starts = sorted(tuple(map(int, name.split("_")[1:])) for name in chosen if name[0] == "s")
    assert [job for job, _ in starts] == [0, 0, 1]  # job 2 is like job 0
    assert hybrid.check(instance, [starts[0][1], starts[2][1], starts[1][1]]) == 17.7


def test_the_pruning_conditions_follow_the_parameters(export):
    def spaces(params):
        path = export(EXAMPLE, params=params)
        assert solved(path)[0] == pytest.approx(177)
        return set(re.findall(r"x_\w+", path.read_text()))

    assert spaces("{}") < spaces("pc2: false") < spaces("{pc1: false, pc2: false}")


def test_refusals_write_nothing(export, tmp_path, capsys, shop_kernels):
    assert export(EXAMPLE, "model.txt") is None
    assert "model.txt: the name must end in .lp or .mps" in capsys.readouterr().err
    for family in ("paper", "shop"):
        assert export(hybrid.generate(family), params="memory_mb: 1") is None
        assert "instance.json: its model would not fit in 1 MB" in capsys.readouterr().err
    assert not [*tmp_path.glob("model.*")]


def test_powers_are_in_the_users_units(export, shop_kernels):
    jobs = [hybrid.Job(1, power=1.234567), hybrid.Job(1, power=2.5)]
    shop = hybrid.Shop(
        [3, 1, 2], {"a": BENCH, "b": BENCH}, jobs, hybrid.Site(limit=3, peak_price=2)
    )
    path = export(shop)
    assert "1.234567" in path.read_text() and "1234567" not in path.read_text()
    assert agree(solved(path)[0], hybrid.solve(shop).cost)


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_a_model_that_is_cut_off_is_not_written(export, tmp_path, capsys, monkeypatch, name):
    class OnAFullDisk(Model):
        def writeProblem(self, path, **options):
            super().writeProblem(path, **options)
            Path(path).write_bytes(Path(path).read_bytes()[:200])

    monkeypatch.setattr("hybrid.mip.scip.Model", OnAFullDisk)
    assert export(EXAMPLE, name) is None and not (tmp_path / name).exists()
    assert "could not be written whole" in capsys.readouterr().err
