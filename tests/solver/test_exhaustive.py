"""Every stage, left to give the answer, against exhaustive search."""

import decimal
import random
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from hybrid import GeneticParams, Params
from hybrid.model.integers import to_integers
from tests.helpers import EXAMPLE
from tests.oracle import optimum, random_instance, rich_instance

BRIEF = Params(genetic=GeneticParams(population=3, generations=1))


class Variant(NamedTuple):
    """The options of a solve, and the stages that it leaves to find and to prove the optimum."""

    options: dict
    finds: str
    proves: str


def without(*switches):
    return {"params": replace(BRIEF, **dict.fromkeys(switches, False))}


VARIANTS = {
    "all": Variant({"params": Params(), "workers": 2}, "bound", "bound"),
    "no bound": Variant(without("bound"), "ga", "scip"),
    "no blocks": Variant(without("blocks"), "ga", "refine"),
    "no refine": Variant(without("refine", "warm_start"), "ga", "scip"),
    "no ga": Variant(without("ga", "refine"), "scip", "scip"),
    "no scip": Variant(without("scip"), "ga", "refine"),
    "refine alone": Variant(without("ga", "scip"), "refine", "refine"),
    "ilp-spaces": Variant({"method": "ilp-spaces"}, "scip", "scip"),
}
seeds = st.integers(0, 2**32)


def agrees(instance, truth, workers=1, **options):
    result = hybrid.solve(instance, time_limit=60, workers=workers, **options)
    if truth is None:
        assert result.status == "infeasible" and result.reason and result.starts is None, result
    else:
        assert (result.status, result.cost, result.bound) == ("optimal", truth, truth), (
            truth,
            result,
        )
        assert hybrid.check(instance, result.starts) == truth
    return result


def agrees_through_its_stages(variant, make):
    """A quick bound ends many small instances, so count those that the variant's stages end."""
    ended_by = Counter()

    @given(seed=seeds)
    def compare(seed):
        instance = make(random.Random(seed))
        result = agrees(instance, optimum(instance), **variant.options)
        ended_by[result.found_by, result.proved_by] += 1

    compare()
    assert ended_by[variant.finds, variant.proves] >= 3, ended_by


@pytest.mark.parametrize("make", [random_instance, rich_instance])
@pytest.mark.parametrize("name", VARIANTS)
def test_stage_gives_the_optimum(inline_models, name, make):
    agrees_through_its_stages(VARIANTS[name], make)


def test_ilp_ref_gives_the_optimum(inline_models):
    agrees_through_its_stages(Variant({"method": "ilp-ref"}, "scip", "scip"), random_instance)


@settings(max_examples=60)
@given(seed=seeds)
def test_cp_spaces_gives_the_optimum(inline_models, seed):
    pytest.importorskip("ortools")
    instance = random_instance(random.Random(seed))
    agrees(instance, optimum(instance), method="cp-spaces")


@pytest.mark.parametrize("method", ["ilp-spaces", "ilp-ref", "cp-spaces"])
@settings(max_examples=6)
@given(seed=seeds)
def test_models_in_their_own_process(method, seed):
    instance = random_instance(random.Random(seed))
    agrees(instance, optimum(instance), method=method)


@pytest.mark.parametrize("make", [random_instance, rich_instance])
@given(seed=seeds)
def test_ga_alone_finds_the_optimum_and_claims_nothing(make, seed):
    instance = make(random.Random(seed))
    params = Params(genetic=GeneticParams(generations=30, restart_after=3))
    result = hybrid.solve(instance, None, "ga", workers=1, params=params)
    assert result.cost == optimum(instance)
    assert (result.bound is None and result.status != "optimal") or not instance.jobs


@given(seed=seeds)
def test_decoder_places_an_order_optimally(seed):
    rng = random.Random(seed)
    instance = rich_instance(rng)
    order = rng.sample(range(len(instance.jobs)), len(instance.jobs))
    assert hybrid.decode(instance, order).cost == optimum(instance, order)


@given(seed=seeds)
def test_settling_keeps_the_cost_and_the_wanted_starts(seed):
    instance = rich_instance(random.Random(seed))
    result = hybrid.solve(instance, workers=1, **without("scip"))
    if result.starts is not None:
        spaces = hybrid.Spaces(instance)
        early = spaces.settle(result.starts)
        back = spaces.settle(early.starts, result.starts)
        assert early.cost == back.cost == optimum(instance) and back.starts == result.starts
        assert spaces.earliest(
            sorted(range(len(instance.jobs)), key=result.starts.__getitem__)
        ).states


@pytest.mark.parametrize("method", ["ilp-ref", "cp-spaces"])
def test_the_papers_baselines_refuse_by_name(method):
    with pytest.raises(hybrid.InputError, match=f"{method} does not take initial"):
        hybrid.solve(replace(EXAMPLE, initial="idle"), method=method)


def test_the_random_instances_cover_the_hard_cases():
    instances = [random_instance(random.Random(seed)) for seed in range(150)]
    solvable = [
        (instance, cost) for instance in instances if (cost := optimum(instance)) is not None
    ]
    assert 60 < len(solvable) < 140
    assert any(cost > 1e12 for _, cost in solvable) and any(cost < 0 for _, cost in solvable)
    assert any(len(instance.jobs) == 1 for instance, _ in solvable)
    assert any(instance.machine.states["off"] and instance.closed for instance, _ in solvable)
    assert any(all(t.target != "proc" for t in i.machine.transitions) for i in instances)


def test_rounding_never_wipes_out_the_small_prices():
    with pytest.raises(hybrid.InputError, match="64-bit"):
        to_integers([0, 0.4, 0.1, 0.3, 1e12, 0], {250_000})


def test_the_callers_decimal_precision_changes_nothing():
    with decimal.localcontext(prec=4):
        assert to_integers([100041, 100010], {1}).prices.tolist() == [100041, 100010]


def test_only_values_with_more_digits_than_fit_are_rounded():
    assert not to_integers([0.123456, 99.5], {1.25}).rounded
    thirds = to_integers([1 / 3, 2 / 3, 100.0], {7})
    cost = float(thirds.prices[0] * thirds.powers[7] * thirds.unit)
    assert thirds.rounded and cost == pytest.approx(7 / 3, rel=1e-8)
