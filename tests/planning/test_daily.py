"""Planning every day: the state, the previous plan, forecasts, lateness, ties and the replay."""

import csv
import json
import time
from datetime import datetime
from decimal import Decimal

import pandas as pd
import pytest

import hybrid
from hybrid.cli.main import main
from tests.helpers import FURNACE, HOUR, ROOT, THREE, hours, said, saved, series

WITH_FEE = FURNACE.replace("power: 150", "power: 150, cost: 7")


def test_a_hot_machine_needs_no_heating(daily):
    made = daily("name,duration\nA,1 h", "12:10", state="idle")
    assert (made.cost, made.jobs[0].start.minute) == (10, 10)


def test_from_now(daily, monkeypatch, plan):
    monkeypatch.setattr(time, "time", datetime.fromisoformat("2026-03-09T10:07+01:00").timestamp)
    assert hours(plan("name,duration\nA,1 h", start="now")) == {"A": 11.25}


def test_a_running_job_is_a_fact_even_outside_its_shift_and_past_its_deadline(daily):
    jobs = "name,duration,started,deadline\nA,3 h,2026-03-09 04:30,2026-03-09 07:00\nB,1 h,,"
    made = daily(jobs, "05:00", machine=FURNACE + "shifts: [{from: 06:00, to: 22:00}]")
    assert (made.cost, hours(made)) == (35, {"A": 5, "B": 7.5})
    assert (made.jobs[0].started.hour, made.jobs[0].late) == (4, HOUR / 2)


@pytest.mark.parametrize(
    ("at", "cost", "left"),
    [
        ("00:00", 97, "ABC"),
        ("05:00", 97, "ABC"),  # the heating is due, and has not begun
        ("05:30", "82.50", "ABC"),
        ("07:00", 60, "ABC"),
        ("10:00", 30, "BC"),
        ("13:00", 0, ""),
        ("20:00", 0, ""),
    ],
)
def test_the_previous_plan_says_what_is_left(daily, at, cost, left):
    first = daily(THREE, machine=WITH_FEE)
    made = daily(THREE, at, machine=WITH_FEE, previous=first)
    again = daily(THREE, at, machine=WITH_FEE, previous=made)
    for one in (made, again):
        assert (one.status, one.cost, "".join(hours(one))) == ("optimal", Decimal(cost), left)
        assert sum(entry.cost for entry in one.machine) == one.cost


def test_a_chain_of_plans_in_one_folder_forgets_nothing(daily, tmp_path):
    daily(THREE).save(out := tmp_path / "out")
    impossible = THREE + "D,9 h,,2026-03-09 14:00"
    for at, jobs in (("05:20", THREE), ("06:40", THREE), ("10:00", THREE), ("10:30", impossible)):
        daily(jobs, at, previous=out / "plan.json").save(out)
    made = daily(THREE, "12:00", previous=out / "plan.json")
    assert ([entry.name for entry in made.done], made.cost) == (["A", "B"], 10)


def test_the_job_list_and_the_state_outrank_the_previous_plan(daily):
    first = daily(THREE)
    delayed = daily(
        "name,duration,started\nA,2 h,2026-03-09 08:30\nB,2 h,\nC,2 h,", "10:00", previous=first
    )
    assert hours(delayed) == {"A": 10, "B": 10.5, "C": 12.5} and said(delayed, "'C' from Mon")
    listed = daily("name,duration,status\nA,2 h,open\nB,2 h,done", "10:00", previous=first)
    assert (hours(listed), listed.cost) == ({"A": 10}, 20)
    cold = daily("name,duration\nA,2 h\nB,2 h", "10:00", previous=first, state="off")
    assert (hours(cold), cold.cost) == ({"B": 12}, 50)


def test_no_job_moves_for_no_gain(daily):
    first = daily("name,duration,release\nA,3 h,2026-03-09 15:00\nB,1 h,2026-03-09 18:00")
    made = daily("name,duration\nB,1 h\nNew,2 h\nA,3 h", "06:00", previous=first)
    assert hours(made) == {"New": 13, "A": 15, "B": 18} and said(made, "previous plan: none")


def test_a_plan_of_the_first_release_works_as_the_previous_one():
    folder = ROOT / "tests/format1/plan"
    old = json.loads((folder / "plan.json").read_text())
    made = hybrid.plan(
        *(folder / "jobs.csv", None, folder / "machine.yaml"),
        tariff=folder / "tariff.yaml",
        start=old["jobs"][0]["end"],
        end="2026-03-09",
        previous=folder / "plan.json",
    )
    assert [entry.name for entry in made.done] == [old["jobs"][0]["name"]]
    assert made.kwh == sum(job["kwh"] for job in old["jobs"][1:])


def test_bad_states_and_previous_plans(daily, tmp_path):
    first, two = daily(THREE, "04:00"), "name,duration,started\nA,3 h,{0}\nB,3 h,{0}"
    for jobs, options, cause in (
        (THREE, {"state": "hot"}, "--state: unknown state 'hot'"),
        (THREE, {"at": "03:00", "previous": first}, "for a later time"),
        (THREE, {"previous": saved(tmp_path / "p.json", "{}")}, "is no plan.json"),
        ("name,duration\nA,3 h\nA,1 h", {"previous": first}, "cannot tell which job 'A'"),
        (two.format("2026-03-09 09:00"), {}, "'A', 'B' are running at once"),
        (two.format("2026-03-09 11:00"), {}, "after the plan begins"),
        ("name,duration,status\nA,1 h,In progress", {}, "has begun, but not when"),
    ):
        with pytest.raises(hybrid.InputError, match=cause):
            daily(jobs, **{"at": "10:00", **options})


def test_late_orders(daily):
    jobs = "name,duration,deadline,late cost\nOld,1 h,2026-03-08 23:00,{}\nA,1 h,2026-03-09 09:00,"
    assert "--late-cost" in daily(jobs.format(""), "08:00", state="proc").reason
    made = daily(jobs.format(2), "08:00", state="proc")
    assert hours(made) == {"A": 8, "Old": 9} and said(made, "late: 'Old' by 11 h")
    assert (made.energy_cost, made.late_cost, made.cost) == (20, 22, 42)
    assert daily(jobs.format(2), "08:00", state="proc", late_cost="0,5").cost == Decimal("40.50")


def test_ties_take_the_least_energy_and_then_the_earliest(daily):
    made = daily("name,duration,release\nA,1 h,2026-03-09 09:00\nB,2 h,", prices=[0] * 24)
    assert (made.kwh, hours(made)) == (600, {"B": 7, "A": 9})


def test_empty_heating_is_flagged_and_a_cost_stops_it(daily, tmp_path):
    prices, job = [100] * 12 + [-10] * 4 + [100] * 8, "name,duration,due\nA,1 h,2026-03-09 05:00"
    made = daily(job, prices=prices)
    assert said(made, "no job") and said(made, "`cost` on the transition off->proc")
    made.save(tmp_path)
    with open(tmp_path / "machine.csv", encoding="utf-8-sig") as file:
        rows = [row["state"] for row in csv.DictReader(file)]
    assert rows[4:] == ["off", *["off->proc", "proc->off"] * 2, "off"]
    stopped = daily(job, prices=prices, machine=WITH_FEE)
    assert (stopped.switching_cost, stopped.cost, said(stopped, "no job")) == (7, 47, False)


def test_a_forecast_counts_after_the_known_prices(plan, tmp_path):
    jobs = "name,duration,deadline\nA,1 h,2026-03-10 12:00"
    assert said(plan(jobs), "pulled forward: 'A'")
    made = plan(jobs, forecast=series([0] * 24 + [9] * 10 + [1] * 9, unit="ct/kWh"))
    assert (made.cost, made.jobs[0].end.hour, made.jobs[0].forecast) == (Decimal("1.40"), 12, True)
    made.save(tmp_path)
    for name in ("plan.json", "plan.csv", "machine.csv", "report.html"):
        assert "forecast" in (tmp_path / name).read_text(encoding="utf-8")
    for forecast, cause in (
        (series([1] * 20, "2026-03-10T02:00+01:00"), "hole from 2026-03-10 00:00 to 2026-03-10 02"),
        (series([1] * 30), "hole from 2026-03-10 06:00"),
        ("history", "needs a week of past prices"),
    ):
        with pytest.raises(hybrid.InputError, match=cause):
            plan(jobs, forecast=forecast)


def test_history_follows_the_wall_clock_and_the_weekday(plan):
    index = pd.date_range("2026-02-27", "2026-03-27", freq="h", tz="Europe/Berlin")[:-1]
    prices = [10 if (t.weekday(), t.hour) == (6, 12) else 100 for t in index]
    jobs = "name,duration,deadline\nA,1 h,2026-04-01"
    made = plan(jobs, prices, first=index[0], start="2026-03-26", forecast="history")
    assert made.jobs[0].start.isoformat() == "2026-03-29T12:00:00+02:00"  # summer time has begun
    assert made.jobs[0].cost == 1


DAILY = ROOT / "configs/daily"


def test_a_replay_looks_no_further_than_the_published_prices():
    real = hybrid.read_prices(DAILY / "prices.csv")
    prices = series(list(map(float, real.prices)), real.start)
    changed = prices.where(prices.index < "2026-03-03T00:00+01:00", -50)
    one, other = (
        hybrid.replay(
            DAILY / "past-orders.csv", p, DAILY / "machine.yaml", start="2026-02-23", time_limit=60
        )
        for p in (prices, changed)
    )
    news = datetime.fromisoformat("2026-03-02T13:00+01:00")

    def begun(made, before=True):
        return [(e.name, e.start) for e in made.jobs + made.machine if (e.start < news) == before]

    assert begun(one) == begun(other) and begun(one, False) != begun(other, False)
    assert one.hindsight < one.cost < one.baseline and len(one.jobs) == 20
    for job in one.jobs:  # at the real prices, not the forecast's
        halves = prices.resample("30min").ffill()[job.start : job.end][:-1]
        assert float(job.cost) == pytest.approx(float(job.kwh) * halves.mean() / 1000, abs=0.006)


def test_the_replay_command(tmp_path, capsys):
    jobs = saved(tmp_path / "jobs.csv", "name,duration\nA,16 h\nA,1 h")
    flags = ["--jobs", str(jobs), "--to", "2026-02-25", "--out", str(tmp_path), "--json"]
    assert main(["replay", str(DAILY / "replay.yaml"), *flags]) == 0
    out, error = capsys.readouterr()
    made = json.loads(out)
    assert made["hindsight"] <= made["cost"] and "replaying: 4 of 5" in error
    assert sorted(job["kwh"] for job in made["jobs"]) == [120, 1920]
    assert "Hindsight" in (tmp_path / "report.html").read_text(encoding="utf-8")
