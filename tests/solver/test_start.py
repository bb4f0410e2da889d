"""A solve that starts from a known schedule."""

import json
from dataclasses import replace

import pytest

import hybrid
from hybrid import GeneticParams, Params
from hybrid.cli.main import main
from tests.helpers import EXAMPLE, saved

BRIEF = Params(genetic=GeneticParams(generations=0, local_search=0))


@pytest.mark.parametrize("family", ["plant", "site", "shop"])
def test_nothing_worse_is_returned(family, shop_kernels):
    instance = hybrid.generate(family, 30, 1)
    good = hybrid.solve(instance, None, "ga", params=Params(genetic=GeneticParams(generations=6)))
    assert hybrid.solve(instance, None, "ga", params=BRIEF).cost > good.cost
    assert hybrid.solve(instance, None, "ga", params=BRIEF, start=good).cost <= good.cost
    assert hybrid.solve(instance, 1e-6, start=good).cost <= good.cost


@pytest.mark.parametrize("method", ["hybrid", "ilp-spaces", "ilp-ref"])
def test_the_search_goes_on_from_start_times(method, inline_models):
    result = hybrid.solve(EXAMPLE, method=method, start=[3, 5, 6])
    assert (result.status, result.cost) == ("optimal", 177)
    assert result.trace[0].stage == "start"
    assert result.trace[0].cost == hybrid.check(EXAMPLE, [3, 5, 6]) > 177


def test_a_results_own_cost_and_bound_are_not_believed():
    false = replace(hybrid.solve(EXAMPLE), starts=(3, 5, 6), cost=1, bound=1)
    assert hybrid.solve(EXAMPLE, start=false).cost == 177


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ([3, 4, 6], "no valid schedule"),
        ([3, 5], "2 start times"),
        ([3, 5.5, 9], "a time in start"),
        (hybrid.Result(hybrid.Status.UNKNOWN), "has no schedule"),
    ],
)
def test_a_false_start_is_refused(start, words):
    with pytest.raises(hybrid.InputError, match=words):
        hybrid.solve(EXAMPLE, start=start)


def test_start_times_do_not_say_on_which_machine(shop_kernels):
    with pytest.raises(hybrid.InputError, match="Result with `machines`"):
        hybrid.solve(hybrid.generate("shop", 12, 1), start=[0] * 12)


def test_the_command_names_the_file_at_fault(tmp_path, capsys):
    hybrid.write(EXAMPLE, instance := tmp_path / "instance.json")

    def solve(starts):
        known = saved(tmp_path / "known.json", json.dumps({"starts": starts}))
        return main(["solve", str(instance), "--start", str(known), "--json"])

    assert solve([9, 3, 12]) == 0 and json.loads(capsys.readouterr().out)["found_by"] == "start"
    assert solve([3, 4, 6]) == 2 and "known.json: start is no valid" in capsys.readouterr().err
