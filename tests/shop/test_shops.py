"""Shops from files to results: the checker, bad input, reasons, parts, plots and batches."""

import json
import pickle
import re
from dataclasses import replace

import pytest

import hybrid
from experiments.public_shops import SETS
from hybrid import Job, Machine, Mode, Shop, Site, Transition
from hybrid.cli.main import main
from tests.helpers import EXAMPLE, saved, start

pytestmark = pytest.mark.usefixtures("shop_kernels")
OFF_AT_ONCE = Transition("proc", "off", 0, 0)
OVEN = Machine({"off": 0, "proc": 5}, [Transition("off", "proc", 1, 8), OFF_AT_ONCE])
PRESS = Machine({"off": 0, "proc": 3}, [Transition("off", "proc", 0, 0), OFF_AT_ONCE])
SHOP = Shop(
    [9, 9, 4, 4, 9, 9, 9],
    {"oven": OVEN, "press": PRESS},
    [
        Job(2, modes=[Mode(["oven"])]),
        Job(1, after=[0], modes=[Mode(["oven"], power=2), Mode(["press"])]),
        Job(2, modes=[Mode(["press"])]),
    ],
    Site(limit=10, peak_price=2, peak_so_far=6),
)
SCHEDULE = {
    "starts": [2, 4, 2],
    "machines": ["oven", "oven", "press"],
    "machine_states": {
        "oven": ["off", "off->proc", "proc", "proc", "proc", "off", "off"],
        "press": ["off", "off", "proc", "proc", "off", "off", "off"],
    },
}
REPEATABLE = hybrid.Params(scip=False, genetic=hybrid.GeneticParams(generations=8, local_search=1))


def test_the_checker_prices_energy_and_the_peak():
    assert hybrid.check(SHOP, **SCHEDULE) == 8 * 9 + 2 * (5 + 3) * 4 + 2 * 9 + 2 * (8 - 6)
    sunny = replace(SHOP, site=Site(load=[0, 0, -6, 0, 0, 0, 0], sell_price=1))
    assert hybrid.check(sunny, **SCHEDULE) == 154 - 6 * (4 - 1)


@pytest.mark.parametrize(
    ("of_shop", "of_schedule", "cause"),
    [
        ({"site": Site(limit=7)}, {}, "interval 1: .* limit"),
        ({"site": Site(limit=[9, 9, 9, 7, 9, 9, 9])}, {}, "interval 3: .* limit"),
        (
            {"jobs": [SHOP.jobs[0], replace(SHOP.jobs[1], lag=1), SHOP.jobs[2]]},
            {},
            "must wait until 5",
        ),
        (
            {"machines": {"oven": OVEN, "press": replace(PRESS, closed=[(3, 4)])}},
            {},
            "on 'press': .* closed",
        ),
        ({}, {"machines": ["press", "oven", "press"]}, "job 0 cannot run on 'press'"),
        ({}, {"machines": ["oven", "press", "press"]}, "on 'press': interval 4: a job runs"),
        ({}, {"starts": [2, 3, 2]}, "on 'oven': .* overlaps"),
        ({}, {"machine_states": {"oven": []}}, "machine 'press'"),
    ],
)
def test_broken_schedules(of_shop, of_schedule, cause):
    with pytest.raises(hybrid.InvalidSchedule, match=cause):
        hybrid.check(replace(SHOP, **of_shop), **SCHEDULE | of_schedule)


def test_from_a_file_to_a_checked_result_and_its_report(tmp_path, capsys):
    hybrid.write(SHOP, path := tmp_path / "shop.json")
    assert hybrid.read(path) == SHOP == pickle.loads(pickle.dumps(SHOP))
    assert main(["solve", str(path), "--out", str(tmp_path)]) == 0
    result = hybrid.read_result(tmp_path / "result.json")
    assert (result.status, result.cost, result.machines) == (
        "optimal",
        158,
        ("oven", "oven", "press"),
    )
    assert main(["check", str(path), str(tmp_path / "result.json")]) == 0
    assert "costs 158" in capsys.readouterr().out
    assert "(peak)" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_plots_show_each_machine_and_the_whole_cost():
    shop = hybrid.generate("shop", 12, 1)
    result = hybrid.solve(shop, params=REPEATABLE)
    lanes = hybrid.plot_schedule(shop, result).get_yticklabels()
    assert [lane.get_text() for lane in lanes] == list(shop.machines)
    bars = hybrid.plot_costs(shop, result).patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(result.cost)


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        (
            [{"duration": 1, "name": "A", "modes": [{"machines": ["ofen"]}]}],
            "job 'A': unknown machine 'ofen'",
        ),
        (
            [{"duration": 1, "after": [1]}, {"duration": 1, "after": [0]}],
            "job ., job . wait for each other",
        ),
        ([{"duration": 1, "after": [0]}], "job 0 waits for itself"),
        ([{"duration": 1, "after": [1]}], "job 0: after names job 1"),
        ([{"duration": 1, "modes": []}], r"jobs\[0\]: .* fits no machine"),
        ([{"modes": [{"machines": ["oven"]}]}], r"jobs\[0\]: modes\[0\] has no duration"),
        (
            [{"duration": 2, "power": [1, 2], "modes": [{"machines": ["oven"], "duration": 3}]}],
            "2 values for 3",
        ),
        ([{"duration": 1, "modes": [{"machines": ["oven"]}] * 2}], "named twice"),
    ],
)
def test_bad_jobs(tmp_path, jobs, cause):
    hybrid.write(SHOP, path := tmp_path / "shop.json")
    saved(path, json.dumps(json.loads(path.read_text()) | {"jobs": jobs}))
    with pytest.raises(hybrid.InputError, match=f"shop.json: .*{cause}"):
        hybrid.read(path)


@pytest.mark.parametrize(
    "change",
    [
        {"site": Site(peak_price=1)},
        {"jobs": [Job(1), Job(1, after=[0])]},
        {"machine": replace(OVEN, closed=[(1, 2)])},
    ],
)
def test_one_machine_does_not_pass_over_what_only_a_shop_has(change):
    with pytest.raises(hybrid.InputError, match="shop"):
        replace(EXAMPLE, **change)


def test_what_cannot_take_a_shop_refuses_it():
    for options, cause in (
        ({"method": "ilp-ref"}, "ilp-ref does not take a shop"),
        ({"mutation": print}, "not on a shop"),
    ):
        with pytest.raises(hybrid.InputError, match=cause):
            hybrid.solve(SHOP, **options)
    with pytest.raises(hybrid.InputError, match="machines has 501 entries"):
        replace(SHOP, machines={str(k): OVEN for k in range(501)})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"jobs": [Job(6, name="A")]}, "job 'A' fits no machine: it needs at least 6"),
        ({"jobs": [Job(4), Job(4, after=[0])]}, "job 0 fits no machine: .* before and after it"),
        ({"jobs": [Job(1, 11)]}, "job 0 fits no machine: .* limit"),
        ({"jobs": [Job(2, modes=[Mode(["press"])])] * 3}, "need 6 intervals on 'press', .* only 5"),
        ({"jobs": [Job(3, 10)] * 3}, "limit allows only 77% of the energy"),
        ({"jobs": [Job(4, 6)] * 2}, "do not fit together"),
    ],
)
def test_the_reason_why_there_is_no_schedule(change, cause):
    result = hybrid.solve(replace(SHOP, **change))
    assert result.status == "infeasible" and re.search(cause, result.reason)


def test_machines_that_share_nothing_get_the_proofs_of_one_machine():
    one = hybrid.paper_instance("large-twosby-00")
    jobs = [replace(job, modes=[Mode([name])]) for job in one.jobs for name in "AB"]
    result = hybrid.solve(Shop(one.prices, dict.fromkeys("ABC", one.machine), jobs))
    assert (result.status, result.cost, result.trace[-1].cost) == ("optimal", 2 * 21910, 2 * 21910)
    assert "scip_models" not in result.stats and set(result.machine_states["C"]) == {"off"}


def test_a_generation_limit_makes_a_run_repeat():
    shop = hybrid.generate("shop", 25, 2)
    one, other = (hybrid.solve(shop, None, workers=k, params=REPEATABLE) for k in (1, 2))
    assert (one.starts, one.machines, one.bound) == (other.starts, other.machines, other.bound)
    assert one.bound <= one.cost < one.trace[[s.stage for s in one.trace].index("ga")].cost


@pytest.mark.parametrize("seed", range(4))
def test_a_generated_shop_has_a_schedule(seed):
    params = replace(REPEATABLE, genetic=hybrid.GeneticParams(generations=1))
    shop = hybrid.generate("shop", 30, seed)
    assert shop == hybrid.generate("shop", 30, seed) != hybrid.generate("shop", 30, seed + 1)
    assert hybrid.solve(shop, None, "ga", params=params).cost


def test_the_pruning_conditions_remove_spaces_but_not_the_optimum(inline_models):
    jobs = [Job(3, modes=[Mode(["A"])])] * 3 + [Job(1)]
    shop = Shop(EXAMPLE.prices, {"A": EXAMPLE.machine, "B": OVEN}, jobs)
    pruned, whole = (
        hybrid.solve(shop, method="ilp-spaces", params=hybrid.Params(pc1=on, pc2=on))
        for on in (True, False)
    )
    assert pruned.stats["removed_by_pc1"] and pruned.stats["removed_by_pc2"]
    assert (
        pruned.cost == whole.cost == whole.bound
        and pruned.stats["columns"] < whole.stats["columns"]
    )


def test_ctrl_c_returns_the_best_so_far():
    def interrupt(step):
        if step.cost is not None and not stopped:
            stopped.append(step)
            raise KeyboardInterrupt

    stopped = []
    result = hybrid.solve(hybrid.generate("shop", 60, 1), None, on_improvement=interrupt)
    assert result.interrupted and result.cost <= stopped[0].cost


def test_a_stage_that_does_not_fit_in_memory_is_skipped():
    params = replace(REPEATABLE, memory_mb=16, genetic=hybrid.GeneticParams(generations=1))
    result = hybrid.solve(hybrid.generate("shop", 120, 1), None, params=params)
    assert result.cost and "the Lagrangian bound was given up" in result.notes[0]


def test_batches_and_studies_take_shops():
    runs = hybrid.run_batch({"instances": [SHOP], "methods": ["hybrid", "ilp-ref"], "parallel": 1})
    assert runs[0].result.cost == 158 and "does not take a shop" in runs[1].error
    config = {"trials": 2, "time_limit": 0.1, "reference_time": 5, "space": {"population": [2, 4]}}
    config |= {"train": [SHOP], "test": [replace(SHOP, site=None)], "parallel": 1}
    assert list(hybrid.run_study(config).best_params) == ["population"]


def test_one_machine_does_not_load_the_shops_kernels():
    code = "import hybrid, sys; hybrid.solve(hybrid.generate()); print(*sys.modules)"
    loaded = start("-c", code).communicate()[0].split()
    assert "hybrid.spaces.rows" in loaded and "hybrid.shop.arrays" not in loaded


@pytest.mark.parametrize(("name", "above"), [("parallel", 0), ("budget", 0), ("flow", 0.1)])
def test_the_public_sets(shared, name, above):
    _, shop, published = next(SETS[name](shared / "benchmarks/shop-originals"))
    params = replace(REPEATABLE, scip=not above)
    assert hybrid.solve(shop, None, params=params).cost == pytest.approx(published, rel=above)


@pytest.mark.parametrize("names", ["A", "AB"])
def test_a_rounded_power_still_meets_a_limit_that_it_equals(names):
    machine = replace(PRESS, states={"off": 0, "proc": 2 / 3})
    shop = Shop([50, 51, 50, 52] * 2, dict.fromkeys(names, machine), [Job(1)], Site(limit=2 / 3))
    assert hybrid.solve(shop, None).cost == pytest.approx(100 / 3)
