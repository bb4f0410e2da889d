"""A shop's peak charge, baseline, files and reasons, against hand calculations."""

import csv
import json
from decimal import Decimal

import pytest

import hybrid
from hybrid.planning.to_plan import conversion
from hybrid.planning.to_plan.output import plan_facts
from tests.helpers import said, series
from tests.planning.shop import CHEAP_AT_TEN, FURNACES, at, places

TWO = "name,duration,machine\nA,2 h,P1\nB,2 h,P2"
PEAK = "peak_price: 1 EUR/kW"


@pytest.mark.parametrize(
    ("tariff", "so_far", "energy", "peak"),
    [
        (PEAK, None, 24, 100),
        (PEAK, "0.19 MW", 8, 10),
        ("peak_price: 1000 €/MW/month", 150, 24, 0),
        ("peak_price: 10 ct/kW", None, 8, 20),
        (f"{PEAK}\ntax_factor: 2", None, 48, 200),
    ],
)
def test_the_peak_charge_is_shown_apart(shop, tariff, so_far, energy, peak):
    made = shop(TWO, tariff=tariff, peak_so_far=so_far)
    assert (made.energy_cost, made.peak_cost, made.cost) == (energy, peak, energy + peak)
    assert made.status == "optimal" and made.peak_at in {job.start for job in made.jobs}


def test_one_machine_keeps_clear_of_the_other_loads_peak(shop):
    load = series([50 if price == 20 else 0 for price in CHEAP_AT_TEN], unit="kW")
    made = shop("name,duration\nA,2 h", "power: 100", tariff=PEAK, load=load)
    assert (made.cost, made.peak_kw, made.baseline_peak_cost) == (70, 100, 50)


@pytest.mark.parametrize("price", ["12", "12 EUR", "12 EUR/kWh", "12 USD/kW"])
def test_a_peak_price_needs_its_unit(shop, price):
    with pytest.raises(hybrid.InputError, match=r"tariff\.yaml: peak_price"):
        shop(TWO, tariff=f"peak_price: {price}")


def test_notes_on_the_meter_and_the_month(shop):
    prices = [50] * 24 * 24
    assert said(shop(TWO, prices=prices, tariff=PEAK, time_limit=0.1), "a new billing period")
    odd_start = shop(TWO, tariff=PEAK, step="5min", start="2026-03-09 00:05", time_limit=0.1)
    assert said(odd_start, "may be above the meter's mean")
    assert not said(shop(TWO, tariff=PEAK, step="5min", time_limit=0.1), "the meter's mean")


def test_machines_share_the_sun_by_what_they_draw(shop):
    jobs = f"name,duration,power,fixed start\nA,1 h,150,{at(5)}\nB,1 h,50,{at(5)}"
    made = shop(jobs, solar=series([0] * 5 + [100] + [0] * 18, unit="kW"))
    assert {job.name: job.cost for job in made.jobs} == {"A": Decimal("7.5"), "B": Decimal("2.5")}
    assert (made.cost, made.own_kwh, made.peak_kw) == (10, 100, 100)


def test_the_baseline_keeps_the_limit_and_the_sequence(shop):
    """Prices rise by 10 an hour. One after another from 01:00, the jobs take hours 1 to 4."""
    jobs = "name,duration,machine,after\nA,1 h,P1,\nB,1 h,P2,A\nC,2 h,P2,"
    prices = [10 * hour for hour in range(12)] + [0] * 12
    assert shop(jobs, prices=prices, limit=150).baseline == 1 + 2 + 3 + 4
    assert shop(jobs, prices=prices).baseline == 1 + (1 + 2) + 3


def test_the_baseline_waits_for_a_job_that_must_come_first(shop):
    jobs = f"name,duration,machine,fixed start\nLong,5 h,P1,\nPinned,1 h,P1,{at(3)}"
    assert shop(jobs).baseline == 60  # 03:00 to 09:00, before the cheap hours


def test_without_a_baseline_there_is_no_saving(shop, monkeypatch):
    monkeypatch.setattr(conversion, "baseline_of", lambda *_: None)
    made = shop(TWO)
    facts = plan_facts(made)
    assert made.saving is None and "Saving" not in facts and facts["Baseline"].startswith("none")


def test_equally_cheap_jobs_run_early(shop):
    made = shop("order,step,duration,machine\nK,1,1 h,P1\nK,2,1 h,P2\nK,3,1 h,P1", prices=[9] * 24)
    assert [job.start.hour for job in made.jobs] == [1, 2, 3]


def test_the_files_name_each_machine(shop, tmp_path):
    jobs = "name,duration,machine\nA,2 h,=1+1\nB,1 h,P2"
    shop(jobs, "machines: {'=1+1': {power: 100}, P2: {power: 7}}").save(tmp_path)
    data = json.loads((tmp_path / "plan.json").read_text())
    assert {row["machine"] for row in data["jobs"] + data["machine"]} == {"=1+1", "P2"}

    def rows(name):
        return list(csv.reader((tmp_path / name).read_text("utf-8-sig").splitlines()))

    assert rows("plan.csv")[1][:2] == ["A", "'=1+1"] and rows("machine.csv")[0][1] == "machine"
    assert rows("power.csv")[0] == ["start", "'=1+1 kW", "P2 kW", "site kW"]
    assert rows("power.csv")[11][1:] == ["100", "7", "107"]


@pytest.mark.parametrize(
    ("rows", "limit", "words"),
    [
        ("A,2 h,P1,\nB,2 h,P1,", None, ["on 'P1'", "'A'", "'B'", "1 h short", "--late-cost"]),
        ("A,2 h,P1,\nB,2 h,P2,A", None, ["before and after", "'B' on 'P2' by 1 h", "--late-cost"]),
        ("A,2 h,P1,\nB,2 h,P2,", 150, ["limit of 150 kW is the cause", "'A' on 'P1'", "200kW"]),
    ],
)
def test_the_reason_names_the_machine_the_order_or_the_limit(shop, rows, limit, words):
    jobs = "".join(f"\n{row},{at(10)},{at(13)}" for row in rows.split("\n"))
    made = shop("name,duration,machine,after,release,due" + jobs, limit=limit)
    assert made.status == "infeasible" and all(word in made.reason for word in words), made.reason


def test_two_furnaces_heat_one_after_the_other(shop):
    jobs = f"name,duration,fixed start\nA,2 h,{at(10)}\nB,2 h,{at(10)}"
    made = shop(jobs, FURNACES, limit=250)
    assert (made.cost, made.peak_kw) == (30 + 6 + 30 + 8, 200)  # one idles for two hours
    assert sorted(places(made).values()) == [("F1", 10), ("F2", 10)]
