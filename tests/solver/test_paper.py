"""The paper's example and instances."""

import json
from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid import Instance, Job, Params
from hybrid.formats.documents import read_yaml
from hybrid.model.params import METHODS
from hybrid.model.recipes import FAMILIES, MACHINES, PAPER_NAMES
from hybrid.spaces.decoder import place
from hybrid.spaces.problem import Problem
from tests.helpers import EXAMPLE, ROOT

PUBLISHED = {
    k: v
    for size in ("medium", "large")
    for k, v in read_yaml(ROOT / f"configs/{size}.yaml")["optima"].items()
}


@pytest.mark.parametrize("method", METHODS)
def test_the_example_costs_177(method):
    params = Params(genetic=hybrid.GeneticParams(generations=3))
    result = hybrid.solve(EXAMPLE, method=method, params=params)
    assert result.cost == hybrid.check(EXAMPLE, [9, 3, 12]) == 177
    assert result.status == ("feasible" if method == "ga" else "optimal")


def test_the_examples_space_from_4_to_10_costs_48():
    spaces = hybrid.Spaces(EXAMPLE)  # the paper counts intervals from 1
    assert spaces.cost(3, 9) == spaces.table()[3, 9] == 48
    assert spaces.switching(3, 9) == ("proc->off", "off", "off", "off->proc", "off->proc")
    assert spaces.cost(0, 2) is None and spaces.switching(0, 2) is None


@pytest.mark.parametrize("seed", range(4))
def test_the_decoder_agrees_with_the_spaces_table(seed):
    instance = hybrid.generate("paper", 12, seed)
    table, prices = hybrid.Spaces(instance).table(), instance.prices
    best = np.where(np.arange(len(prices)) == 0, 0, np.inf)  # by the last interval used
    for job in instance.jobs:
        arrive, best = (best[:, None] + table).min(axis=0), np.full(len(prices), np.inf)
        for start in range(1, len(prices) - job.duration):
            best[start + job.duration - 1] = arrive[start] + 10 * sum(
                prices[start : start + job.duration]
            )
    assert hybrid.decode(instance, range(12)).cost == (best + table[:, -1]).min()


def test_the_decoder_gives_the_same_in_pieces():
    problem = Problem(hybrid.generate("power", 40, 1))
    assert (place(problem, problem.type_of, table_cells=1) == place(problem, problem.type_of)).all()


def test_the_pruning_conditions_are_clamped():
    instance = Instance([9] * 10 + [1] * 8, MACHINES["nosby"], [Job(2), Job(3)])
    pruned = hybrid.solve(instance, method="ilp-spaces")
    whole = hybrid.solve(instance, method="ilp-spaces", params=Params(pc1=False, pc2=False))
    assert pruned.cost == pruned.bound == whole.cost == 71
    # earliest = 3 and latest = 16; a space is [a, b), with 0 and 18 for the horizon's ends.
    spaces = [
        (a, b)
        for a in (0, *range(3, 17))
        for b in (*range(3, 17), 18)
        if a < b and (a, b) != (0, 18)
    ]
    rooms = [(max(0, a - 3), max(0, 16 - b)) for a, b in spaces]
    assert pruned.stats["removed_by_pc1"] == sum(max(room) < 3 for room in rooms) > 0
    assert (
        pruned.stats["removed_by_pc2"]
        == sum(max(room) >= 3 and sum(room) < 5 for room in rooms)
        > 0
    )
    assert whole.stats["removed_by_pc1"] == whole.stats["removed_by_pc2"] == 0
    assert whole.stats["columns"] > pruned.stats["columns"]


@pytest.mark.parametrize("name", PAPER_NAMES)
def test_the_published_optimum_is_proved(name):
    result = hybrid.solve(hybrid.paper_instance(name))
    assert (result.status, result.cost) == ("optimal", PUBLISHED[name])


def test_the_recipe_gives_the_published_files(shared):
    references = json.loads((shared / "benchmarks/paper/reference.json").read_text())
    for name in PAPER_NAMES:
        ours, theirs = (
            hybrid.paper_instance(name),
            hybrid.read(shared / f"benchmarks/paper/{name}.json"),
        )
        assert replace(theirs, machine=ours.machine) == ours
        assert ours.machine.states == theirs.machine.states
        assert set(ours.machine.transitions) == set(theirs.machine.transitions)
        assert references[f"{name}.json"]["best"] == PUBLISHED[name]


def test_the_authors_own_files(shared):
    folder = shared / "benchmarks/ctu-originals"
    for name, cost in (("fig2", 222), ("tab1", 155)):
        assert hybrid.solve(hybrid.read(folder / f"aghelinejad2019a_{name}.json")).cost == cost
    starts = hybrid.read_result(folder / "medium-twosby-00.result.json").starts
    assert hybrid.check(hybrid.read(folder / "medium-twosby-00.json"), starts) == 3815


@pytest.mark.parametrize("family", [name for name in FAMILIES if name not in ("shop", "factory")])
def test_generated_instances_repeat_and_have_a_schedule(family):
    assert (
        hybrid.generate(family, 8, 1)
        == hybrid.generate(family, 8, 1)
        != hybrid.generate(family, 8, 2)
    )
    for stretch in (1, 1.6):
        assert hybrid.solve(hybrid.generate(family, 8, 1, stretch=stretch)).status == "optimal"
