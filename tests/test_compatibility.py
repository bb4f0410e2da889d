"""What is released stays: the files in format1/ open, and the names and flags below remain.

Add to these. Never edit or remove what is there.
"""

import argparse
import inspect
import json
import shutil

import pytest

import hybrid
from hybrid.cli.main import _parser, main
from hybrid.studies.batch_config import read_batch_config
from hybrid.studies.tune_config import read_tune_config
from tests.helpers import ROOT, saved, start

SAMPLES = ROOT / "tests/format1"
SURFACE = json.loads((SAMPLES / "surface.json").read_text())


def parameters(name):
    """A public name's parameters, with `*` in front of those that go by keyword only."""
    value = getattr(hybrid, name)
    if name == "Status" or (inspect.isclass(value) and issubclass(value, Exception)):
        return []
    return [
        "*" * (p.kind == p.KEYWORD_ONLY) + p.name
        for p in inspect.signature(value).parameters.values()
    ]


def flags():
    commands = next(a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: [o for a in sub._actions for o in a.option_strings]
        for name, sub in commands.choices.items()
    }


def test_the_public_names_and_their_parameters():
    assert sorted(hybrid.__all__) == sorted(SURFACE["names"])
    for name, released in SURFACE["names"].items():
        positional = [parameter for parameter in released if parameter[0] != "*"]
        assert parameters(name)[: len(positional)] == positional and set(released) <= set(
            parameters(name)
        )


def test_the_commands_and_their_flags():
    for command, released in SURFACE["commands"].items():
        assert set(released) <= set(flags()[command])


def test_instance_result_and_parameters():
    instance, result = (
        hybrid.read(SAMPLES / "instance.json"),
        hybrid.read_result(SAMPLES / "result.json"),
    )
    assert instance.jobs[0] == hybrid.Job(2, 7.5, 3, 14, "Gears") and instance.closed == ((5, 7),)
    assert (
        hybrid.check(instance, result.starts, result.states)
        == result.cost
        == result.trace[-1].bound
        == 182
    )
    assert hybrid.solve(hybrid.read(SAMPLES / "ctu.json")).cost == 71
    assert hybrid.read_params(SAMPLES / "best.yaml").genetic.local_search == 59


def test_a_shop_with_a_plants_rules_and_its_result(capsys, shop_kernels, inline_models):
    assert main(["check", str(SAMPLES / "shop.json"), str(SAMPLES / "shop.result.json")]) == 0
    assert "costs 297.5" in capsys.readouterr().out
    assert hybrid.solve(hybrid.read(SAMPLES / "shop.json"), method="ilp-spaces").cost == 297.5


def test_a_stored_batch_is_still_recognised(tmp_path, capsys):
    shutil.copytree(SAMPLES / "runs", tmp_path / "runs")
    assert main(["run", str(SAMPLES / "batch.yaml"), "--out", str(tmp_path)]) == 0
    assert "3 of 3 results" in capsys.readouterr().err
    runs = hybrid.run_batch(SAMPLES / "batch.yaml", tmp_path)
    assert {run.version for run in runs} == {"0.1.0"} and len([*tmp_path.glob("runs/*")]) == 3


def test_a_batch_from_before_the_switch_for_annealing_is_still_recognised(tmp_path):
    shutil.copytree(SAMPLES / "batch-0.4/runs", tmp_path / "runs")
    runs = hybrid.run_batch(SAMPLES / "batch-0.4/batch.yaml", tmp_path)
    assert [run.version for run in runs] == ["0.4.0"] * 2 and runs[1].result.machines


def test_a_stored_study_resumes(tmp_path, capsys):
    shutil.copy(SAMPLES / "study.db", tmp_path)
    assert main(["tune", str(SAMPLES / "tune.yaml"), "--out", str(tmp_path), "--trials", "3"]) == 0
    assert "2 of 3 trials" in capsys.readouterr().err
    made = f"hybrid 0.1.0 made 2 of the trials. hybrid {hybrid.__version__} made 1 of"
    assert made in (tmp_path / "report.md").read_text()


def test_a_planners_files():
    files = (SAMPLES / "plan" / name for name in ("jobs.csv", "machine.yaml", "tariff.yaml"))
    jobs, machine, tariff = files
    made = hybrid.plan(jobs, None, machine, tariff=tariff, start="2026-03-09", end="2026-03-09")
    assert str(made.cost) == "28.56"  # (80 + 2 × 60) kWh at night, at (10 + 2) ct × 1.19


@pytest.mark.parametrize(
    "read",
    [hybrid.read, hybrid.read_result, hybrid.read_params, read_batch_config, read_tune_config],
)
def test_a_newer_format_is_refused(tmp_path, read):
    with pytest.raises(hybrid.InputError, match="format 2, from a newer hybrid"):
        read(saved(tmp_path / "file", '{"format": 2, "novelty": 1}'))


def test_importing_is_light():
    code = "import sys, hybrid; hybrid.read; print(*sys.modules)"
    loaded = set(start("-c", code).communicate()[0].split())
    assert "numpy" in loaded and not loaded & {"numba", "matplotlib", "optuna", "pyscipopt", "deap"}
