"""Interruptions, odd names, and inputs whose answer could take far longer than the limit."""

import json
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import hybrid
from hybrid.cli.main import main
from hybrid.formats.files import write_together
from hybrid.planning.to_plan import conversion, files, probing
from hybrid.planning.to_plan.plan import Plan
from hybrid.report.tables import Table
from hybrid.single.state import SingleState
from tests.helpers import MACHINE, said, saved, series, start

JOB = "name,duration\nA,2 h"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and file names")


@pytest.fixture
def command(tmp_path):
    def run(jobs_file="jobs.csv"):
        series([50] * 24).to_csv(prices := tmp_path / "prices.csv")
        jobs, machine = saved(tmp_path / jobs_file, JOB), saved(tmp_path / "m.yaml", MACHINE)
        files = {"--jobs": jobs, "--prices": prices, "--machine": machine, "--out": tmp_path}
        return main(["plan", *(f"{flag}={file}" for flag, file in files.items())])

    return run


@posix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "step", [(SingleState, "result"), (conversion, "in_money"), (Plan, "save")], ids=lambda s: s[1]
)
def test_an_interruption_after_the_search_keeps_the_plan(
    command, tmp_path, monkeypatch, step, stop
):
    work = getattr(*step)

    def interrupted(*arguments):
        signal.raise_signal(stop)
        return work(*arguments)

    monkeypatch.setattr(*step, interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert command() == 130
    finally:
        signal.signal(signal.SIGINT, before)
    assert json.loads((tmp_path / "plan.json").read_text())["cost"] == 12


@posix
def test_a_file_name_that_is_not_utf_8(command, tmp_path):
    assert command(os.fsdecode(b"Auftr\xe4ge.csv")) == 0
    assert json.loads((tmp_path / "plan.json").read_text())["cost"] == 12


def test_a_weekday_is_no_country(plan):
    with pytest.raises(hybrid.InputError, match=r"machine\.yaml: holidays.*'Sun'"):
        plan(JOB, machine="holidays: Sun")


def test_a_name_that_a_spreadsheet_may_split_is_quoted():
    assert Table(["name"], [["a;=1+1"]]).csv().splitlines()[1] == '"a;=1+1"'


def test_the_status_promises_only_the_bound(plan, tmp_path):
    jobs = "name,duration,power\n" + "".join(f"J{k},{k} h,{20 * k}\n" for k in range(1, 6))
    made = plan(jobs, [7 * hour % 23 * 10 for hour in range(24)], gap_limit=1, workers=1)
    made.save(tmp_path)
    assert made.bound < made.cost and made.gap == pytest.approx(1 - float(made.bound / made.cost))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"no plan costs less than {made.bound}" in page and "above the cheapest" not in page


@pytest.fixture
def probes(monkeypatch):
    """The time limit of each solve that looks for a reason."""
    limits = []

    def noting(instance, time_limit, **options):
        limits.append(time_limit)
        return hybrid.solve(instance, time_limit, **options)

    monkeypatch.setattr(probing, "solve", noting)
    return limits


@pytest.mark.parametrize(
    "jobs",
    ["name,duration\nA,100 h", "name,duration,quantity,power\nA,1 h,100000,50 kW for 7 min; 20"],
)
def test_what_cannot_fit_is_refused_without_a_search(plan, probes, jobs):
    made = plan(jobs)
    assert "the jobs need 100" in made.reason and "there are only 24 h" in made.reason
    assert len(made.instance.jobs) < 60 and not probes


def test_looking_for_a_reason_has_a_share_of_the_limit(plan, probes):
    jobs = "name,duration,deadline\nA,2 h,2026-03-09 04:00"
    made = plan(jobs, load=series([0, 0, 80] + [0] * 21, unit="kW"), limit=150, time_limit=60)
    assert "limit" in made.reason and probes and max(probes) <= 30


def test_a_far_deadline_does_not_stretch_a_forecast(plan):
    made = plan("name,duration,deadline\nA,1 h,2049-01-01", [50] * 24 * 8, forecast="history")
    assert made.instance.horizon < 24 * 125 and said(made, "before the last deadline")


def test_saves_at_the_same_moment_lose_no_plan(plan, tmp_path, monkeypatch):
    """Each waits where it has read the old plan, until the other has too or is held back."""
    first, *others = (plan(f"name,duration\n{name},1 h") for name in "ABC")
    first.save(out := tmp_path / "out")
    both_have_read = threading.Barrier(2)

    def write_later(contents):
        with suppress(threading.BrokenBarrierError):
            both_have_read.wait(timeout=1)
        write_together(contents)

    monkeypatch.setattr(files, "write_together", write_later)
    monkeypatch.setattr("hybrid.planning.to_plan.report.plan_page", lambda plan: "")
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda made: made.save(out), others))
    kept = [json.loads(path.read_text())["jobs"][0]["name"] for path in out.rglob("plan*.json")]
    assert sorted(kept) == ["A", "B", "C"]


def test_ctrl_c_while_the_libraries_load_prints_no_traceback():
    code = (
        "import signal, sys\n"
        "sys.addaudithook(lambda event, about: event == 'import' and about[0] == 'numpy' "
        "and signal.raise_signal(signal.SIGINT))\n"
        "from hybrid.cli.main import main\n"
        "sys.exit(main(['plan']))"
    )
    process = start("-c", code)
    assert (process.communicate()[1], process.returncode) == ("note: interrupted\n", 130)


def test_a_hole_is_not_met_with_an_option_that_the_command_lacks(tmp_path, capsys):
    series([50, 50, None, 50, 50]).to_csv(tmp_path / "p.csv")
    assert main(["prices", str(tmp_path / "p.csv")]) == 2
    assert "--" not in capsys.readouterr().err


def test_a_plan_that_cannot_be_saved_is_the_only_json(tmp_path, capsys, monkeypatch):
    def refuse(contents):
        raise hybrid.InputError("no space left")

    monkeypatch.setattr(files, "write_together", refuse)
    series([50] * 24).to_csv(prices := tmp_path / "prices.csv")
    jobs, machine = saved(tmp_path / "j.csv", JOB), saved(tmp_path / "m.yaml", MACHINE)
    given = {"--jobs": jobs, "--prices": prices, "--machine": machine, "--out": tmp_path}
    assert main(["plan", "--json", *(f"{flag}={file}" for flag, file in given.items())]) == 2
    assert json.loads(capsys.readouterr().out)["status"] == "optimal"
