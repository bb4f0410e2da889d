"""No file needs editing: each doubt is settled by a key, and one refusal names them all."""

import json

import pytest

from hybrid.cli.main import main
from tests.helpers import MACHINE, saved, series

FILES = [
    "--jobs",
    "jobs.csv",
    "--prices",
    "prices.csv",
    "--load",
    "meter.csv",
    "--machine",
    "machine.yaml",
]
ANSWERS = {"jobs.unit": "min", "prices.unit": "EUR/MWh", "load.unit": "kW"}


@pytest.fixture(autouse=True)
def doubtful_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "jobs.csv", "order,duration\nA,120")
    saved(tmp_path / "machine.yaml", MACHINE)
    series([50] * 24, unit="price").to_csv("prices.csv")
    series([7] * 24, unit="consumption").to_csv("meter.csv")


def test_one_refusal_names_the_questions_about_all_files(capsys):
    assert main(["plan", *FILES]) == 2
    error = capsys.readouterr().err
    assert all(way in error for way in ("--set jobs.unit", "--unit", "--set load.unit"))
    answers = [f"--set={key}={value}" for key, value in ANSWERS.items()]
    assert main(["plan", *FILES, *answers, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 12


def test_init_writes_the_questions_as_keys_to_fill_in(tmp_path, capsys):
    assert main(["init", "jobs.csv", "prices.csv", "meter.csv", "machine.yaml"]) == 0
    assert "3 open questions" in capsys.readouterr().out
    (settings,) = set(tmp_path.glob("*.yaml")) - {tmp_path / "machine.yaml"}
    lines, answers = settings.read_text().splitlines(), iter(ANSWERS.values())
    filled = [
        f"  unit: {next(answers)}" if line.startswith("  # unit:") else line for line in lines
    ]
    assert main(["plan", str(saved(settings, "\n".join(filled))), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 12
    assert main(["init", "jobs.csv"]) == 2 and settings.read_text().splitlines() == filled


def test_init_begins_a_machine_file_that_cannot_be_used_unfilled(tmp_path, capsys):
    assert main(["init", "jobs.csv", "prices.csv", "--out", "new/plan.yaml"]) == 0
    assert "Fill in" in (tmp_path / "new/machine.yaml").read_text()
    assert main(["plan", "new/plan.yaml"]) == 2 and "machine.yaml" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--set", "jobs.shet=A"], "unknown key 'shet'"),
        (["--set", "solar.unit=kW"], "no solar file"),
        (["--set", "unit=kW"], "FILE.KEY=VALUE"),
    ],
)
def test_nothing_that_the_user_says_is_passed_over(capsys, flags, cause):
    assert main(["plan", *FILES, *flags]) == 2 and cause in capsys.readouterr().err
