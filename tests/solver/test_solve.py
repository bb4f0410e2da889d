"""What `solve()` promises, and how its stages work together."""

import json
import random
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

import hybrid
from hybrid import GeneticParams, Instance, Job, Machine, Params
from hybrid.model.params import CROSSOVERS, METHODS, MUTATIONS, SELECTIONS
from tests.helpers import EXAMPLE, model_processes

HARD = hybrid.generate("power", 100, 1)


def generations(count, **others):
    return Params(genetic=GeneticParams(generations=count, population=6, **others))


def story(result):
    return result.starts, [(step.cost, step.bound, step.stage) for step in result.trace]


def test_the_trace_improves_and_reaches_the_callback():
    seen = []
    result = hybrid.solve(
        hybrid.generate("plant", 20, 1),
        on_improvement=lambda step: seen.append((step, threading.get_ident())),
    )
    assert seen == [(step, threading.get_ident()) for step in result.trace]
    assert (result.trace[-1].cost, result.trace[-1].bound) == (result.cost, result.cost)
    for before, after in pairwise(result.trace):
        assert before.time <= after.time
        assert before.cost is None or after.cost <= before.cost
        assert before.bound is None or after.bound >= before.bound


def test_a_failing_callback_ends_the_solve():
    with pytest.raises(ZeroDivisionError):
        hybrid.solve(HARD, None, on_improvement=lambda _: 1 / 0)


def test_a_gap_limit_ends_a_run_with_no_time_limit():
    result = hybrid.solve(HARD, None, params=Params(gap_limit=0.02))
    assert result.status == "feasible" and 0 < result.gap <= 0.02


@pytest.mark.parametrize("method", METHODS)
def test_a_deadline_leaves_no_process_and_no_false_claim(method):
    result = hybrid.solve(
        hybrid.generate("power", 25, 3, stretch=1.2), 0.4, method, params=Params(bound=False)
    )
    assert result.status in ("feasible", "unknown") and not model_processes()


@pytest.mark.parametrize("method", ["ga", "hybrid"])
def test_a_generation_limit_repeats_exactly_on_any_number_of_workers(method):
    instance = hybrid.generate("plant", 25, 2)
    runs = [
        hybrid.solve(instance, None, method, 7, workers, params=generations(8))
        for workers in (1, 1, 2, 3)
    ]
    assert all(story(run) == story(runs[0]) for run in runs)
    assert story(hybrid.solve(instance, None, method, 8, params=generations(8))) != story(runs[0])


def test_solves_in_threads_disturb_neither_each_other_nor_the_random_state():
    instance = hybrid.generate("power", 25, 2)
    before = random.getstate(), np.random.get_state()[1].tolist()

    def solve(seed):
        return story(
            hybrid.solve(instance, None, "ga", seed, params=generations(10, crossover="pmx"))
        )

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(solve, range(3))) == list(map(solve, range(3)))
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


@pytest.mark.parametrize(
    ("selection", "crossover", "mutation"), list(product(SELECTIONS, CROSSOVERS, MUTATIONS))
)
def test_the_operators_improve_on_the_first_generation(selection, crossover, mutation):
    instance = hybrid.generate("power", 15, 1)
    operators = {
        "selection": selection,
        "crossover": crossover,
        "mutation": mutation,
        "local_search": 0,
    }
    first, later = (
        hybrid.solve(instance, None, "ga", params=generations(g, **operators)) for g in (0, 25)
    )
    assert later.cost < first.cost


def test_local_search_improves_on_decoding():
    plain, searched = (
        hybrid.solve(HARD, None, "ga", params=generations(5, local_search=n)) for n in (0, 30)
    )
    assert searched.cost < 0.97 * plain.cost


def test_the_ga_finds_cheap_times_far_from_its_first_schedule():
    instance = replace(EXAMPLE, prices=[50] * 900 + [1] * 100, jobs=[Job(5)] * 3)
    assert hybrid.solve(instance, method="ga").cost == 2 * 8 + 15 * 6 + 1


def test_no_order_is_decoded_twice():
    assert hybrid.solve(EXAMPLE, None, "ga", params=generations(50)).stats["ga_evaluations"] == 3


def test_the_ga_warm_starts_scip_which_proves():
    result = hybrid.solve(hybrid.paper_instance("medium-nosby-00"), params=Params(bound=False))
    assert (result.cost, result.proved_by) == (1426, "scip")
    assert result.stats["warm_starts_accepted"] == 1 and "ga" in {
        step.stage for step in result.trace
    }


def test_scip_refuses_a_false_warm_start():
    from hybrid.mip.milp import Milp, Task
    from hybrid.mip.scip import serve

    pick_one = Milp(
        0, *map(np.array, ([3, 2], [0, 0], [0, 1], [1, 1], [1], [1])), start=np.array([0, 1])
    )
    replies = []
    serve(Task(pick_one, 60, 0), lambda *reply: replies.append(reply))
    assert ("start", False) in replies and ("bound", 2) in replies


def test_a_better_cutoff_gives_scip_a_smaller_model():
    instance = hybrid.generate("power", 6, 4)
    base = replace(generations(10), refine=False)
    variants = base, replace(base, ga=False), replace(base, cutoff=False)
    results = [hybrid.solve(instance, params=params) for params in variants]
    assert len({(result.cost, result.status) for result in results}) == 1
    assert results[0].stats["columns"] < results[1].stats["columns"] <= results[2].stats["columns"]


def test_what_scips_tolerances_leave_open_is_closed_in_whole_numbers():
    small = hybrid.generate("power", 5, 1)
    large = replace(small, prices=[100_000 * p + k * 7 % 1000 for k, p in enumerate(small.prices)])
    result = hybrid.solve(large, None, params=Params(ga=False, refine=False))
    assert result.cost == result.bound == hybrid.solve(large).cost
    assert "tolerances" in result.notes[0]


def test_partial_models_find_and_prove_without_the_ga():
    instance = hybrid.generate("power", 7, 4)
    result = hybrid.solve(instance, None, params=Params(ga=False, refine=False))
    assert (result.cost, result.found_by, result.proved_by) == (
        hybrid.solve(instance).cost,
        "scip",
        "scip",
    )


@pytest.mark.parametrize("method", ["ilp-spaces", "ilp-ref", "cp-spaces"])
def test_a_model_too_large_for_memory_is_reported(method):
    result = hybrid.solve(
        hybrid.paper_instance("large-nosby-11"), method=method, params=Params(memory_mb=100)
    )
    assert result.status == "unknown" and "would not fit in 100 MB" in result.notes[0]


def test_the_run_goes_on_where_a_stage_would_not_fit():
    result = hybrid.solve(HARD, None, params=replace(generations(1), memory_mb=1))
    assert result.bound < result.cost and result.found_by == "ga"
    assert any("Lagrangian" in note for note in result.notes) and any(
        "SCIP" in note for note in result.notes
    )


@pytest.mark.parametrize("prices", [[5] * 6000, ([3] * 32 + [8] * 64) * 63, [-2] * 6000])
def test_long_horizons_full_of_ties_are_proved(prices):
    assert (
        hybrid.solve(replace(hybrid.generate("paper", 900, 1), prices=prices)).status == "optimal"
    )


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (
            replace(EXAMPLE, jobs=[Job(5, release=4, deadline=8, name="a")]),
            "job 'a' needs 5 intervals.* 1 interval short",
        ),
        (
            replace(EXAMPLE, jobs=[Job(3, deadline=8), Job(4, deadline=8), Job(1)]),
            "job 0, job 1 together .* 2 intervals short",
        ),
        (replace(EXAMPLE, jobs=[Job(1, release=99)]), "job 0 is released at time 99"),
        (replace(EXAMPLE, jobs=[Job(2**60)] * 20), "job 0 needs"),
        (replace(EXAMPLE, jobs=[Job(3)] * 3, closed=[(8, 9)]), "no order"),
        (
            Instance([1] * 9, Machine({"off": 0, "proc": 1}, []), [Job(1)]),
            "cannot get from off to proc",
        ),
        *(
            (replace(EXAMPLE, prices=[1] * length), "cannot get from off to proc")
            for length in (1, 2, 3)
        ),
    ],
)
def test_no_schedule_is_a_result_with_a_reason(instance, reason):
    result = hybrid.solve(instance)
    assert (result.status, result.cost, result.bound) == ("infeasible", None, None)
    assert re.search(reason, result.reason)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "hibrid"},
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"workers": 0},
        {"seed": -1},
        {"params": {}},
        {"method": "ga", "time_limit": None},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(hybrid.InputError):
        hybrid.solve(EXAMPLE, **options)


def test_cp_spaces_says_what_to_install(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(hybrid.InputError, match="pip install ortools"):
        hybrid.solve(EXAMPLE, method="cp-spaces")


@pytest.mark.parametrize(
    "name",
    [
        "long/00",
        "long/04",
        "long/16",
        "plant/00-power",
        "plant/17-windows",
        "plant/19-all",
        "groups/a348",
        "scale/n1000-year",
    ],
)
def test_proofs_agree_with_the_reference_values(shared, name):
    path = shared / f"benchmarks/{name}.json"
    result = hybrid.solve(hybrid.read(path))
    assert (
        result.cost
        == result.bound
        == json.loads(path.with_stem("reference").read_text())[path.name]["best"]
    )
