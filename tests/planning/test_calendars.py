"""Zones, the grid, seasons and holidays; settings files; and outputs as one set."""

import json
import os
from decimal import Decimal

import pytest

import hybrid
from hybrid.cli.main import main
from tests.helpers import MINUTE, ROOT, said, saved

JOB = "name,duration\nA,1 h"
NAIVE = "start,EUR/MWh\n" + "".join(f"2026-03-09 {h:02}:00,{100 - h}\n" for h in range(24))
HELSINKI = "timezone: Europe/Helsinki\nshifts: [{from: '06:00', to: '22:00'}]"


def test_the_market_and_the_shop_keep_their_zones(plan, tmp_path):
    plan(JOB, machine=HELSINKI)
    files = tmp_path / "jobs.csv", saved(tmp_path / "p.csv", NAIVE), tmp_path / "machine.yaml"
    for options in ({"price_timezone": "Europe/Berlin"}, {"timezone": "Europe/Berlin"}):
        made = hybrid.plan(*files, **options)
        assert made.jobs[0].cost == 8  # 21:00 in Helsinki is the market's hour 20
        assert said(made, "--price-timezone") == ("timezone" in options)
    assumed = hybrid.plan(*files)
    assert assumed.jobs[0].cost == Decimal("7.90") and said(assumed, "assumed")


@pytest.mark.parametrize(
    ("tariff", "day", "cents"),
    [
        ("timezone: UTC\nweekly: [{from: '10:00', to: '11:00', price: 3}]", "2026-07-06", 3),
        ("weekly: [{months: Nov-Mar, price: 3}, {months: [4, May], price: 4}]", "2026-01-05", 3),
        ("weekly: [{months: Nov-Mar, price: 3}]", "2026-04-01", 9),
        ("holidays: DE-BY\nweekly: [{days: Sun, price: 3}]", "2026-01-06", 3),
        ("holidays: DE\nweekly: [{days: Sun, price: 3}]", "2026-01-06", 9),
        ("holidays: [2026-01-07]\nweekly: [{days: Wed, price: 3}]", "2026-01-07", 9),
    ],
)
def test_the_tariffs_price_at_noon(plan, tariff, day, cents):
    jobs = f"name,duration,release,deadline\nA,1 h,{day} 12:00,{day} 13:00"
    made = plan(jobs, None, tariff=f"unit: ct/kWh\notherwise: 9\n{tariff}", start=day, end=day)
    assert made.jobs[0].cost == cents


def test_a_season_ends_at_midnight_within_a_night_rate(plan):
    tariff = "unit: ct/kWh\notherwise: 9\nweekly: [{months: May, from: 22:00, to: 06:00, price: 1}]"
    jobs = "name,duration,release,deadline\nA,2 h,2026-05-31 23:00,2026-06-01 01:00"
    assert plan(jobs, None, tariff=tariff, start="2026-05-31", end="2026-06-01").jobs[0].cost == 10


def test_subunits(plan, tmp_path):
    made = plan(JOB, unit="øre/kWh", tariff="unit: NOK/kWh\nfee: 0.25")
    assert (made.jobs[0].cost, made.currency) == (75, "NOK")
    with pytest.raises(hybrid.InputError, match="but the prices are in"):
        plan(JOB, unit="DKK/kWh", tariff="unit: NOK/kWh\nfee: 0.25")


def test_the_shop_is_closed_on_holidays(plan):
    made = plan(JOB, range(48), first="2026-05-01T00:00+02:00", machine="holidays: DE")
    assert made.jobs[0].start.isoformat() == "2026-05-02T00:00:00+02:00"
    with pytest.raises(hybrid.InputError, match="holidays: unknown country or region 'DE-XY'"):
        plan(JOB, machine="holidays: DE-XY")


@pytest.mark.parametrize(
    ("window", "machine", "minutes"),
    [
        (",", "shifts: [{from: 07:30, to: 15:30}]", 30),
        ("2026-03-09 07:07,2026-03-09 15:07", "", 1),
        (",", "closures: [{from: 2026-03-09 09:10, to: 2026-03-09 20:00}]", 10),
        ("2026-03-09 20:00,2026-03-10 23:59", "shifts: [{from: 00:00, to: 23:59}]", 60),
    ],
)
def test_the_step_fits_shifts_windows_and_closures(plan, window, machine, minutes):
    made = plan(f"name,duration,release,deadline\nA,8 h,{window}", [50] * 48, machine=machine)
    assert (made.status, made.scale.step) == ("optimal", minutes * MINUTE)


def test_a_long_horizon_keeps_a_coarser_step(plan):
    made = plan("name,duration,release\nA,8 h,2026-03-09 07:07", [50] * 24 * 120)
    assert made.scale.step >= 4 * MINUTE and said(made, "was moved")


def test_the_reason_says_whether_rounding_is_the_cause(plan):
    shift = {"machine": "shifts: [{from: 07:30, to: 15:30}]", "step": "1 h"}
    assert "with --step 30min there is" in plan("name,duration\nA,8 h", **shift).reason
    assert "--step" not in plan("name,duration\nA,9 h", **shift).reason
    assert "due by 6.3.2026 12:00," in plan("name,duration,due\nA,1 h,6.3.2026 12:00").reason


def test_a_settings_file(tmp_path, monkeypatch, capsys):
    example = ROOT / "configs/plan"
    (tmp_path / "site").mkdir()
    saved(tmp_path / "site/jobs.csv", "name,takes,hall\nA,1 h,1\nB,2 h,2")
    settings = saved(
        tmp_path / "site/daily.yaml",
        f"jobs: jobs.csv\nprices: {example}/prices.csv\nmachine: {example}/machine.yaml\n"
        "from: 2026-03-10\ntime-limit: 5\nmap: {duration: takes}\nwhere: [hall=1]\nout: today",
    )
    monkeypatch.chdir(tmp_path)
    for flags, name in (([], "A"), (["--where", "hall=2"], "B")):
        assert main(["plan", "site/daily.yaml", *flags]) == 0
        made = json.loads((tmp_path / "site/today/plan.json").read_text())
        assert [job["name"] for job in made["jobs"]] == [name]
        assert made["machine"][0]["start"].startswith("2026-03-10")
    saved(settings, "jbos: jobs.csv")
    assert main(["plan", str(settings)]) == main(["plan"]) == 2
    assert "did you mean 'jobs'" in capsys.readouterr().err


@pytest.mark.parametrize("locked", ["plan.csv", "machine.csv", "report.html", "plan.json"])
def test_a_folder_never_mixes_two_plans(plan, tmp_path, monkeypatch, locked):
    plan(JOB).save(out := tmp_path / "out")
    before, replace = {file: file.read_bytes() for file in out.rglob("*.*")}, os.replace

    def open_in_excel(source, target):
        if target.name == locked:
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", open_in_excel)
    with pytest.raises(hybrid.InputError, match=f"{locked}: cannot be written"):
        plan("name,duration\nB,3 h").save(out)
    assert {file: file.read_bytes() for file in out.rglob("*.*")} == before


def test_a_holiday_closes_the_whole_of_its_night_shift(plan):
    machine = 'holidays: [2026-03-09]\nshifts: [{days: Mon-Tue, from: "22:00", to: "06:00"}]'
    made = plan("name,duration\nA,2 h", [10] * 40 + [90] * 32, machine=machine)
    assert f"{made.jobs[0].start:%a %H}" == "Tue 22"


def test_a_shift_may_end_in_the_days_last_second(plan):
    machine = 'shifts: [{days: Mon, from: "22:00", to: "23:59:59"}]'
    assert plan("name,duration\nA,2 h", [50] * 30, machine=machine).jobs[0].start.hour == 22


def test_sundays_are_no_holidays(plan):
    options = {"machine": "holidays: SE", "first": "2026-03-08T00:00+01:00"}
    assert plan("name,duration\nA,2 h", **options).status == "optimal"


def test_rounding_is_not_blamed_for_a_long_shortage(plan):
    made = plan("name,duration\nA,20 h\nB,17 h 50 s", time_limit=0.001)
    assert made.status == "infeasible" and "Rounding" not in made.reason


def test_the_reason_names_the_first_step(plan):
    """The machine heats for an hour, so only a plan whose first step counts has room."""
    assert "--state off" in plan("name,duration,due\nA,2 h,2026-03-09 03:00").reason
