"""What a planner also needs: unattended runs, outages, pinned jobs, few moves, and the files."""

import csv
import json
from decimal import Decimal

import pytest

import hybrid
from tests.helpers import hours, said, saved, series

JOB = "name,duration\nA,2 h"
FALLING = [240 - 10 * hour for hour in range(24)]


@pytest.mark.parametrize(("unattended", "start"), [("false", 12), ("true", 13)])
def test_an_unattended_job_has_only_to_start_in_its_shift(plan, unattended, start):
    machine = f"shifts: [{{from: 06:00, to: 14:00}}]\nunattended: {unattended}"
    assert hours(plan(JOB, FALLING, machine=machine)) == {"A": start}


@pytest.mark.parametrize(("key", "start"), [("closures", 10), ("outages", 11)])
def test_the_machine_cannot_heat_in_an_outage(plan, key, start):
    machine = f"{key}: [{{from: 2026-03-09 00:00, to: 2026-03-09 10:00}}]"
    assert hours(plan(JOB, FALLING[::-1], machine=machine)) == {"A": start}


def test_a_pinned_job_stays_and_a_clash_is_named(plan):
    jobs = "name,duration,fixed start\nA,2 h,2026-03-09 08:00\nB,1 h,{}"
    assert hours(plan(jobs.format(""), FALLING)) == {"A": 8, "B": 22}
    assert "'A', 'B' is fixed" in plan(jobs.format("2026-03-09 09:00"), FALLING).reason


@pytest.mark.parametrize(("move_cost", "start", "cost"), [(9, 12, 14), ("10", 4, 24), (11, 4, 24)])
def test_a_job_moves_only_to_save_more_than_the_move_cost(plan, move_cost, start, cost):
    first = plan("name,duration,release\nA,2 h,2026-03-09 04:00")
    prices = [100] * 12 + [50, 50] + [100] * 10
    made = plan(JOB, prices, previous=first, start="2026-03-09 01:00", move_cost=move_cost)
    assert (hours(made), made.cost, made.status) == ({"A": start}, cost, "optimal")


def test_an_order_on_hold_is_left_out_and_named(plan):
    made = plan("name,duration,status\nA,1 h,open\nB,1 h,On hold")
    assert list(hours(made)) == ["A"] and said(made, "'B'")


def test_a_machine_may_be_just_its_power(tmp_path):
    files = saved(tmp_path / "j.csv", JOB), series([50] * 24), saved(tmp_path / "m", "power: 40")
    assert hybrid.plan(*files).cost == 4


def test_the_surplus_is_used_when_it_earns_least(plan):
    sell = series([80] * 10 + [10] * 3 + [80] * 11)
    made = plan(JOB, [200] * 24, solar=series([100] * 24, unit="kW"), sell_prices=sell)
    assert (hours(made), made.cost) == ({"A": 11}, Decimal("2.40"))


def test_downloads_are_joined_and_must_agree(plan, tmp_path):
    (folder := tmp_path / "downloads").mkdir()
    series([50] * 30).to_csv(folder / "a.csv")
    series([50] * 6 + [10] * 18, "2026-03-10T00:00+01:00").to_csv(folder / "b.csv")
    files = saved(tmp_path / "j.csv", JOB), saved(tmp_path / "m.yaml", "power: 100")
    for prices in (folder, str(folder / "*.csv"), [folder / "b.csv", folder / "a.csv"]):
        assert hybrid.plan(files[0], prices, files[1]).cost == 2
    series([51] * 2, "2026-03-10T03:00+01:00").to_csv(folder / "c.csv")
    with pytest.raises(hybrid.InputError, match=r"c\.csv disagree at 2026-03-10 03:00"):
        hybrid.plan(files[0], folder, files[1])


def test_the_power_of_each_step_is_written(plan, tmp_path):
    plan(JOB, load=series([7] * 24, unit="kW")).save(tmp_path / "out")
    with open(tmp_path / "out/power.csv", encoding="utf-8-sig") as file:
        rows = [(float(row["machine kW"]), float(row["site kW"])) for row in csv.DictReader(file)]
    assert rows == [(0, 7), (40, 47), (100, 107), (100, 107), *[(0, 7)] * 20]


def test_each_replaced_plan_is_kept(plan, tmp_path):
    for name in "ABC":
        plan(f"name,duration\n{name},1 h").save(out := tmp_path / "out")
    kept = [json.loads(file.read_text()) for file in (out / "history").iterdir()]
    assert sorted(old["jobs"][0]["name"] for old in kept) == ["A", "B"]
