"""Batches and tuning, on this machine and on a Dask cluster that the test starts on loopback."""

import csv
import json
import os
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import optuna
import psutil
import pytest

import hybrid
from hybrid import Improvement, Result
from hybrid.cli.main import main
from hybrid.solver.kernels import cores
from hybrid.studies.batch_config import read_batch_config
from hybrid.studies.pool import Placement, open_pool, placement_from
from hybrid.studies.scoring import score
from hybrid.studies.tasks import Failure
from hybrid.studies.tune_config import read_tune_config
from hybrid.studies.verdict import Comparison
from tests.helpers import EXAMPLE, ROOT, alive, saved, start, wait_for

SLOW_BATCH = (
    "instances: [{generate: power, jobs: 20, seeds: [1, 2]}]\nmethods: ga\nseeds: [0, 1, 2, 3, 4, "
    "5]\ntime_limit: 0.4\nworkers: 1\n"
)
STUDY = (ROOT / "tests/format1/tune.yaml").read_text()


def results(out):
    return {path.name: path.read_bytes() for path in out.glob("runs/*.json")}


def summary(out):
    with open(out / "summary.csv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def trials(out):
    """Each trial's state and parameters, by its number."""
    study = optuna.load_study(study_name="hybrid", storage=f"sqlite:///{out / 'study.db'}")
    return {
        t.number: (t.state.name, t.params)
        for t in study.trials
        if t.state.name in ("COMPLETE", "PRUNED")
    }


def count_finished(out):
    try:
        with closing(sqlite3.connect(f"file:{out / 'study.db'}?mode=ro", uri=True)) as database:
            return database.execute(
                "select count(*) from trials where state = 'COMPLETE'"
            ).fetchone()[0]
    except sqlite3.Error:
        return 0


@pytest.fixture(params=["local", "dask"])
def place(request):
    """A config's line for where to run, and the workers that may be killed."""
    if request.param == "local":
        return "", []
    cluster = request.getfixturevalue("cluster")
    return f"scheduler: {cluster.address}\n", [cluster.add_worker(), cluster.add_worker()]


def kill_when(condition, *command):
    with start("-m", *command) as process:
        wait_for(lambda: condition() or process.poll() is not None)
        assert process.poll() is None, process.communicate()
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        wait_for(lambda: not alive(family))


def test_a_killed_batch_resumes_and_outlives_a_worker(tmp_path, place):
    config, out = saved(tmp_path / "c.yaml", SLOW_BATCH + place[0]), tmp_path / "out"
    kill_when(lambda: len(results(out)) >= 2, "hybrid.run", config, "--out", out)
    before = results(out)
    assert len(before) < 12
    with start("-m", "hybrid.run", config, "--out", out) as process:
        wait_for(lambda: len(results(out)) > len(before))
        for worker in place[1][:1]:
            worker.kill()
        error = process.communicate()[1]
    assert process.returncode == 0, error
    assert len(results(out)) == 12 and before.items() <= results(out).items()
    assert {row["status"] for row in summary(out)} == {"feasible"}


def test_a_killed_study_resumes_and_outlives_a_worker(tmp_path, place):
    config, out = saved(tmp_path / "c.yaml", STUDY + place[0]), tmp_path / "out"
    command = "hybrid.tune", config, "--out", out, "--trials", 12
    kill_when(lambda: count_finished(out) >= 2, *command)
    before = trials(out)
    assert len(before) < 12
    with start("-m", *command) as process:
        wait_for(lambda: count_finished(out) > len(before) or process.poll() is not None)
        for worker in place[1][:1]:
            worker.kill()
        error = process.communicate()[1]
    assert process.returncode == 0, error
    after = trials(out)
    assert len(after) == 12 and all(after[number] == trial for number, trial in before.items())
    assert len({repr(params) for _, params in after.values()}) == 12
    assert hybrid.read_params(out / "best.yaml").genetic.population <= 8
    report = (out / "report.md").read_text()
    assert "paired interval" in report and "12 are too few" in report
    assert (out / "history.png").stat().st_size and not (out / "importance.png").exists()


def test_a_study_refuses_a_changed_definition(tmp_path, capsys):
    out = tmp_path / "odd ?name%20"
    command = ["tune", str(saved(tmp_path / "c.yaml", STUDY)), "--trials", "1", "--out", str(out)]
    assert main(command) == 0 and (out / "study.db").exists()
    saved(tmp_path / "c.yaml", STUDY.replace("high: 8", "high: 9"))
    assert main(command) == 2 and "different space" in capsys.readouterr().err


def test_training_and_test_instances_must_differ(tmp_path):
    with pytest.raises(hybrid.InputError, match="training instance too"):
        read_tune_config(saved(tmp_path / "c.yaml", STUDY.replace("[3, 4]", "[2, 3]")))


def test_the_score_is_the_mean_excess_over_time():
    trace = [
        Improvement(0.25, 200, None, "first"),
        Improvement(0.5, 102, None, "ga"),
        Improvement(1.5, 100, None, "ga"),
    ]
    assert score(Result("feasible", trace=trace), 100, 1) == 0.5 * 5 + 0.5 * 2


@pytest.mark.parametrize(
    ("tuned", "words"),
    [
        ([0.9, 1.89, 2.9], "are better"),
        ([0.5, 2.4, 2.9], "no gain that"),
        ([1.1, 2.11, 3.1], "are worse"),
    ],
)
def test_the_verdict_is_plain(tuned, words):
    from scipy.stats import ttest_rel

    comparison = Comparison(np.array([1.0, 2, 3]), np.array(tuned))
    assert words in comparison.verdict()
    assert comparison.interval()[1:] == pytest.approx(
        ttest_rel(comparison.default, comparison.tuned).confidence_interval()
    )


def test_a_second_batch_does_only_what_is_missing_or_changed(tmp_path):
    for name in ("a", "=b"):
        hybrid.write(EXAMPLE, tmp_path / f"{name}.json")
    out = tmp_path / "out"

    def run(extra=""):
        config = saved(tmp_path / "c.yaml", f"instances: ['*.json']\n{extra}")
        return main(["run", str(config), "--out", str(out)])

    assert run() == 0
    first = results(out)
    assert run() == 0 and results(out) == first and len(first) == 2
    about = json.loads(next(iter(first.values())))["run"]
    assert (
        about["seed"] == 0
        and about["params"]["pc1"]
        and about["versions"]["numpy"] == np.__version__
    )
    hybrid.write(replace(EXAMPLE, prices=[1] * 16), tmp_path / "a.json")
    assert run() == 0 and len(results(out)) == 3
    assert [(row["instance"], row["cost"]) for row in summary(out)] == [("'=b", "177"), ("a", "47")]
    assert run("params: {pc1: false}") == 0 and len(results(out)) == 5
    assert run("optima: {a: 48}") == 1
    saved(tmp_path / "0.json", "{")
    assert run() == 1 and [row["status"] for row in summary(out)] == [
        "failed",
        "optimal",
        "optimal",
    ]


def test_a_resumed_batch_gives_the_same_table(tmp_path):
    for folder in (tmp_path / "a", tmp_path / "b"):
        folder.mkdir()
        hybrid.write(
            replace(EXAMPLE, prices=[0.5] * 16, jobs=[hybrid.Job(1)] * 3, closed=[]),
            folder / "x.json",
        )
    hybrid.write(replace(EXAMPLE, prices=[0.5] + [1] * 15), tmp_path / "a/x.json")
    command = [
        "run",
        str(saved(tmp_path / "c.yaml", "instances: '*/x.json'")),
        "--out",
        str(tmp_path / "out"),
    ]
    assert main(command) == 0
    first = summary(tmp_path / "out")
    assert [(row["instance"], row["cost"]) for row in first] == [("a/x", "47.0"), ("b/x", "17.5")]
    assert main(command) == 0 and summary(tmp_path / "out") == first


def fragile(task):
    return os._exit(1) if task == "die" else 1 / task


def test_one_failure_does_not_stop_the_rest():
    with open_pool(Placement(1, 2, None), print) as pool:
        answers = dict(pool.map(fragile, [1, "die", 0, 4]))
    assert answers == {
        0: 1,
        1: Failure("its process died"),
        2: Failure("ZeroDivisionError: division by zero"),
        3: 0.25,
    }


@pytest.mark.parametrize(
    "config", [{}, {"workers": 1}, {"parallel": 2}, {"workers": 999, "parallel": 999}]
)
def test_timed_runs_never_share_a_core(config):
    placement = placement_from(config)
    assert 1 <= placement.workers * placement.parallel <= cores()


@pytest.mark.parametrize(
    "path",
    sorted(ROOT.glob("configs/*.yaml")),
    ids=lambda path: path.name,
)
def test_the_shipped_configs_are_valid(path):
    assert (
        read_tune_config(path).train if "tune" in path.stem else read_batch_config(path).instances
    )


def test_the_main_job(tmp_path, capsys):
    assert main(["run", str(ROOT / "configs/large.yaml"), "--out", str(tmp_path)]) == 0
    assert "24 of 24 proved at the published optimum" in capsys.readouterr().out


def test_the_default_workers_honour_a_cpu_quota(monkeypatch):
    monkeypatch.setattr("joblib.externals.loky.backend.context._cpu_count_cgroup", lambda _: 1)
    assert placement_from({}) == Placement(1, 1, None)


def test_a_batch_from_python(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = {
        "instances": [EXAMPLE, {"paper": "medium-nosby-00"}],
        "seeds": range(2),
        "params": hybrid.Params(pc1=False),
    }
    runs = hybrid.run_batch(config)
    assert [(run.instance, run.seed, run.result.cost) for run in runs] == [
        ("instances-0", 0, 177),
        ("instances-0", 1, 177),
        ("medium-nosby-00", 0, 1426),
        ("medium-nosby-00", 1, 1426),
    ]
    assert {(run.error, run.version) for run in runs} == {(None, hybrid.__version__)}
    assert not any(tmp_path.iterdir())
    first, again = (hybrid.run_batch(config, "out")[0].result for _ in range(2))
    assert first.seconds == again.seconds and len(summary(tmp_path / "out")) == 4
    with pytest.raises(hybrid.InputError, match="config must be"):
        hybrid.run_batch([EXAMPLE])


def test_a_mapping_takes_pythons_own_values():
    config = {
        "instances": [EXAMPLE, replace(EXAMPLE, prices=[1] * 16)],
        "seeds": np.arange(1),
        "time_limit": None,
        "params": {"genetic": hybrid.GeneticParams(parts=0)},
    }
    assert [run.result.cost for run in hybrid.run_batch(config)] == [177, 47]
    with pytest.raises(hybrid.InputError, match="would replace all of `params`"):
        hybrid.run_batch(config | {"variants": {"a": hybrid.Params(ga=False)}})
