"""A plant's rules in all that lies around the search: files, starts, export, plots and parts.

To try the checks of one shop on seeds 0 to 599: `python -m tests.shop.test_plant_rules 0 600`.
"""

import pickle
import random
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import hybrid
from hybrid import Changeover, GeneticParams, Job, Mode, Params, Shop
from hybrid.cli.main import main
from hybrid.common.options import SolverOptions
from hybrid.mip.process import Child
from hybrid.model.checker import check_result
from hybrid.model.integers import integers
from hybrid.model.shop_checker import batches_in
from hybrid.model.start import Start
from hybrid.model.timeline import Scale
from hybrid.report.page import result_page
from hybrid.report.plots import plot_site
from hybrid.shop.bound.dual import ShopDual
from hybrid.shop.flow.activities import Activities
from hybrid.shop.flow.flow import Flow
from hybrid.shop.ilp.export import named_model
from hybrid.shop.problem import ShopProblem
from hybrid.solver.parts import parts_of
from hybrid.solver.solve import run_solver
from tests.conftest import run_inline
from tests.helpers import EXAMPLE, ROOT
from tests.shop.oracle import optimum
from tests.shop.random_shops import ADD, plain_shop, with_jobs

pytestmark = pytest.mark.usefixtures("shop_kernels", "inline_models")
SAMPLE = ROOT / "tests/format1/shop.json"
SAMPLE_RESULT = ROOT / "tests/format1/shop.result.json"
QUICK_GA = Params(genetic=GeneticParams(generations=2, population=2, local_search=1))
MOST_PAIRS = 4  # of a job and a machine
NEVER_STOP = np.zeros(1, np.int64)


@cache
def with_all_rules(seed):
    """A random shop to which each rule has been added, and its optimum.

    So many rules leave little room. Shops are therefore drawn until one has some intervals to
    spare, and jobs that are left out cost more than those that run.
    """
    rng = random.Random(seed)
    while True:
        shop = plain_shop(rng)
        is_slow_to_search = len(shop.jobs) * len(shop.machines) > MOST_PAIRS
        if len(shop.jobs) < 2 or shop.horizon < 7 or is_slow_to_search:
            continue
        try:
            for add in ADD.values():
                shop = add(shop, rng)
            shop = with_jobs(shop, lambda _: {"skip_cost": rng.choice([None, 300, 400, 500])})
        except hybrid.InputError:
            continue
        return shop, optimum(shop)


def test_a_factory_uses_every_rule():
    shop = hybrid.generate("factory", 45, 1)
    assert shop == hybrid.generate("factory", 45, 1) != hybrid.generate("factory", 45, 2)
    result = hybrid.solve(shop, method="ga", params=QUICK_GA)
    batches = batches_in(shop, result)
    assert any(len(batch.working) > 1 for batch in batches)
    assert any(len(batch.jobs) > 1 for batch in batches)
    assert any(batch.changing and batch.changeover.uses for batch in batches)
    assert any(batch.mode.uses and batch.mode.holds for batch in batches)
    assert any(job.lag < 0 for job in shop.jobs) and any(job.max_lag for job in shop.jobs)
    assert {job.skip_cost is None for job in shop.jobs} == {True, False}
    assert len(shop.site.peaks) == 2


@pytest.mark.parametrize("jobs", [1, 2, 3, 4, 11])
def test_a_factory_has_a_schedule(jobs):
    shop = hybrid.generate("factory", jobs, seed=jobs, stretch=1)
    assert len(hybrid.solve(shop, method="ga", params=QUICK_GA).starts) == jobs


def test_the_command_generates_a_large_factory(tmp_path):
    path = tmp_path / "factory.json"
    assert main(["generate", "factory", "--jobs", "1000", "--seed", "3", "--out", str(path)]) == 0
    assert hybrid.read(path) == hybrid.generate("factory", 1000, 3)


def survives_its_files(seed, folder):
    shop, _ = with_all_rules(seed)
    hybrid.write(shop, folder / "shop.json")
    assert hybrid.read(folder / "shop.json") == shop == pickle.loads(pickle.dumps(shop)), seed
    result = hybrid.solve(shop, method="ilp-spaces")
    hybrid.write_result(result, folder / "result.json")
    assert hybrid.read_result(folder / "result.json") == replace(result, conflict=None), seed
    return any(result.changeover_starts or ())


def test_files_keep_all_rules(tmp_path):
    assert sum(survives_its_files(seed, tmp_path) for seed in range(40))


def keeps_its_start(seed):
    """Whether SCIP got a warm start. The trace shows that the search itself took the schedule."""
    shop, best = with_all_rules(seed)
    if best is None:
        return False
    known = hybrid.solve(shop, method="ilp-spaces")
    no_search = Params(genetic=GeneticParams(generations=0))
    for method, params in (("ga", no_search), ("ilp-spaces", Params())):
        result = hybrid.solve(shop, method=method, params=params, start=known)
        assert result.cost == best, seed
        if not parts_of(shop):
            first = next(step for step in result.trace if step.cost is not None)
            assert (first.stage, first.cost) == ("start", best), seed
    assert not result.stats.get("warm_starts_refused"), seed
    return bool(result.stats.get("warm_starts_accepted"))


def test_a_start_is_kept_and_scip_accepts_it():
    assert sum(map(keeps_its_start, range(40))) >= 10


def repairs_a_start(seed):
    """Whether a start at random times, such as an outdated plan, led to the optimum."""
    shop, best = with_all_rules(seed)
    rng = random.Random(seed)
    start = Start(
        starts=[rng.randrange(shop.horizon) for _ in shop.jobs],
        machines=[rng.choice(list(shop.machines)) for _ in shop.jobs],
        changeover_starts=[rng.choice([None, rng.randrange(shop.horizon)]) for _ in shop.jobs],
    )
    options = SolverOptions("hybrid", QUICK_GA, seed, 1, {})
    result = run_solver(shop, 60, replace(options, start=start))
    assert result.cost == best, seed
    return best is not None and check_result(shop, result) == best


def test_the_search_repairs_a_start_that_breaks_rules():
    assert sum(map(repairs_a_start, range(40))) >= 10


def test_a_users_start_that_breaks_a_rule_is_refused():
    shop, known = hybrid.read(SAMPLE), hybrid.read_result(SAMPLE_RESULT)
    no_setter = replace(shop, resources={**shop.resources, "setter": 0})
    with pytest.raises(hybrid.InputError, match=r"start is no valid schedule: .* 'setter'"):
        hybrid.solve(no_setter, start=known)


def test_start_times_alone_will_do_without_a_choice_of_machines():
    shop, known = hybrid.read(SAMPLE), hybrid.read_result(SAMPLE_RESULT)
    shop = replace(shop, resources={**shop.resources, "setter": 1})  # for late changeovers
    result = hybrid.solve(shop, method="ilp-spaces", start=known.starts)
    assert result.stats["warm_starts_accepted"] and result.trace[0].stage == "start"


def exports_its_optimum(seed, folder):
    import highspy

    shop, best = with_all_rules(seed)
    hybrid.write(shop, folder / "shop.json")
    path = folder / ("model.lp", "model.mps")[seed % 2]
    assert main(["export", str(folder / "shop.json"), "--out", str(path)]) == 0
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError, seed
    highs.run()
    if best is None:
        assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible, seed
        return False
    assert highs.getObjectiveValue() == pytest.approx(best, abs=1e-5), seed
    return True


def test_highs_finds_the_optimum_of_an_exported_model(tmp_path):
    pytest.importorskip("highspy", reason="HiGHS comes with the extra `bench`")
    assert sum(exports_its_optimum(seed, tmp_path) for seed in range(40)) >= 10


def kinds_of_unique_names(seed):
    _, names = named_model(with_all_rules(seed)[0], Params())
    assert len(set(names)) == len(names), (seed, Counter(names).most_common(2))
    return {name.split("_")[0] for name in names}


def test_each_exported_column_has_a_name_of_its_own():
    kinds = set().union(*map(kinds_of_unique_names, range(40)))
    assert kinds >= {"s", "c", "p", "y", "left", "kept"}


def relaxed_bound_is_valid(seed):
    """Whether something was relaxed in a shop that has a schedule."""
    shop, best = with_all_rules(seed)
    if best is None:
        return False
    flow = Flow(Activities(ShopProblem(shop)), most_exact=0, stop=NEVER_STOP)
    dual = ShopDual(flow, flow.all_columns(NEVER_STOP), NEVER_STOP)
    for _ in dual.rounds():
        pass
    assert integers(shop).to_user(dual.bound) <= best, seed
    return not flow.is_exact


def test_the_bound_holds_with_batches_and_changeovers_relaxed():
    assert sum(map(relaxed_bound_is_valid, range(40))) >= 10


def test_the_plots_and_the_report_show_all_rules():
    shop, result = hybrid.read(SAMPLE), hybrid.read_result(SAMPLE_RESULT)
    labels = Counter(text.get_text() for text in hybrid.plot_schedule(shop, result).texts)
    assert labels == {"Press": 2, "Gear+Pin": 1, "Temper": 1}  # a pause, and a batch
    costs = hybrid.plot_costs(shop, result)
    names = (label.get_text() for label in costs.get_yticklabels())
    by_name = dict(zip(names, (bar.get_width() for bar in costs.patches), strict=True))
    assert by_name["(left out)"] == 5 and by_name["(peak)"] > 0
    assert sum(by_name.values()) == pytest.approx(result.cost)
    page = result_page("plant", shop, result)
    assert "changeover from" in page and "<td>(left out)</td><td>Spare</td>" in page


def test_the_plots_tell_a_pause_from_another_job_and_name_each_level():
    shop, result = hybrid.read(SAMPLE), hybrid.read_result(SAMPLE_RESULT)
    lanes = hybrid.plot_schedule(shop, result).collections
    pressing, heating = (bars.get_facecolor() for bars in lanes if len(bars.get_paths()) == 2)
    assert (pressing[0] == pressing[1]).all() and (heating[0] != heating[1]).any()
    only_second_has_so_far = replace(shop.site, peaks=shop.site.peaks[::-1])
    ax = Figure().add_subplot()
    plot_site(replace(shop, site=only_second_has_so_far), result, ax, Scale())
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend[-2:] == ["peak", "peak so far"] and legend.count("peak") == 1


def on(machine, duration=1, **terms):
    return Job(duration, modes=[Mode([machine])], **terms)


def apart(*jobs, resources=None, **machines):
    """Machines that are plain but for the given fields."""
    changed = {name: replace(EXAMPLE.machine, **fields) for name, fields in machines.items()}
    return Shop(EXAMPLE.prices[:10], changed, jobs, resources=resources)


def test_rules_of_one_machine_leave_machines_apart():
    changing = {"changeovers": [Changeover(time=1, cost=9)], "initial_family": "red"}
    shop = apart(
        on("oven", size=1),
        on("press", 2, longest_pause=1),
        on("oven", 2, size=1),
        on("saw"),
        on("lathe"),  # the job is plain, but its machine is not
        oven={"capacity": 2},
        press={"closed": [(4, 5), (6, 9)]},
        saw={},
        lathe=changing,
        unused=changing,
    )
    kinds = [type(part.problem) for part in parts_of(shop)]
    assert kinds == [Shop, Shop, hybrid.Instance, Shop, hybrid.Instance]
    whole = replace(shop, resources={"unused": 1})
    result = hybrid.solve(shop, method="ilp-spaces")
    assert not parts_of(whole) and result.cost == hybrid.solve(whole, method="ilp-spaces").cost
    assert result.status == "optimal" and result.changeover_starts[4] is not None


def test_a_changeover_that_needs_people_keeps_a_shop_whole():
    def parts(uses):
        machine = {"changeovers": [Changeover(time=1, uses=uses)], "initial_family": "red"}
        return parts_of(apart(on("A"), on("B"), A=machine, B=machine, resources=uses))

    assert len(parts(None)) == 2 and not parts({"setter": 1})


def test_a_job_may_name_a_machine_that_is_too_small_for_it():
    shop = apart(
        Job(1, size=2, modes=[Mode(["small", "large"])]),
        on("small", size=9, skip_cost=4),
        on("saw"),
        small={"capacity": 1},
        large={"capacity": 2},
        saw={},
    )
    assert len(parts_of(shop)) == 2
    assert hybrid.solve(shop, method="ilp-spaces").machines == ("large", None, "saw")


if __name__ == "__main__":
    Child.run = run_inline
    seeds = range(*map(int, sys.argv[1:3]))
    for check in (relaxed_bound_is_valid, keeps_its_start, repairs_a_start, kinds_of_unique_names):
        print(check.__name__, sum(bool(check(seed)) for seed in seeds), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        for check in (survives_its_files, exports_its_optimum):
            print(check.__name__, sum(check(seed, Path(scratch)) for seed in seeds), flush=True)
