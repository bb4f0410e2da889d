"""The site's bill in a plan: solar power, other loads, the limit, curves and carbon."""

from dataclasses import replace
from decimal import Decimal

import pandas as pd
import pytest

import hybrid
from experiments.solar import HOURS, published, read_cas
from tests.helpers import EXAMPLE, MINUTE, MONDAY, ROOT, said, saved

INSTANT = """
states: {off: 0, proc: 100}
transitions:
  - {from: off, to: proc, time: 0 h, power: 0}
  - {from: proc, to: off, time: 0 h, power: 0}
"""
NOON = "name,duration,release,deadline\nA,1 h,2026-03-09 12:00,2026-03-09 13:00"


def series(values, name="kW", minutes=60):
    return pd.Series(
        values, pd.date_range(MONDAY, periods=len(values), freq=f"{minutes}min"), name=name
    )


@pytest.fixture
def site(plan):
    return lambda jobs, prices=(200,) * 24, **options: plan(
        jobs, prices, machine=INSTANT, **options
    )


@pytest.mark.parametrize(
    "solar",
    [
        series([120] * 24),
        series([0.12] * 24, "M W"),
        series([120_000] * 48, "[W]", 30),
        series([30] * 96, "kWh", 15),
    ],
)
def test_a_surplus_costs_what_it_would_have_earned(site, solar):
    tariff = "unit: ct/kWh\nsell_price: 5\ntax_factor: 2"
    made = site(NOON, solar=solar, load=series([40] * 24), tariff=tariff)
    assert (made.cost, made.own_kwh, made.peak_kw) == (12, 80, 20)  # 80 × 0.05 + 20 × 0.40


def test_one_meter_file_gives_both_series(site, tmp_path):
    rows = "".join(f"09.03.2026 {h:02}:00;40,5;120,5\n" for h in range(24))
    meter = saved(tmp_path / "meter.csv", f"Zeit;Verbrauch (kW);PV (kW)\n{rows}")
    assert site(NOON, solar=meter, load=meter).cost == 4
    both = saved(tmp_path / "halls.csv", f"Zeit;Hall 1 (kW);Hall 2 (kW)\n{rows}")
    with pytest.raises(hybrid.InputError, match="--load-column 2"):
        site(NOON, load=both)
    assert site(NOON, load=both, load_column="Hall 2").peak_kw == Decimal("220.5")


@pytest.mark.parametrize(
    ("solar", "cause"),
    [
        (series([5] * 20), "does not cover the plan"),
        (series(range(1000, 1024), "kWh"), "running total"),
        (series([5] * 24, "(kVA)"), "unit of .* is not stated.* --set solar.unit=W"),
        (series([*[5] * 12, None, *[5] * 11]), "1 h of values is missing"),
    ],
)
def test_a_bad_series(site, solar, cause):
    with pytest.raises(hybrid.InputError, match=f"solar: .*{cause}"):
        site(NOON, solar=solar)


def test_the_limit_holds_at_each_peak_within_a_step(site):
    load = series([0] * 49 + [80] + [0] * 46, minutes=15)  # at 12:15
    prices, job = [200] * 12 + [10, 20] + [200] * 10, "name,duration\nA,1 h"
    assert site(job, prices, load=load, limit="150kW").jobs[0].start.strftime("%R") == "12:30"
    assert site(job, prices, load=load, limit="0.15 MW", step="1 h").jobs[0].start.hour == 13


def test_the_reason_says_what_breaks_the_limit_and_by_how_much(plan):
    load = series([30] * 11 + [60] + [30] * 12)
    made = plan(NOON, load=load, limit=112.5)
    assert "job 'A' draws 100 kW, which at best is 17.5 kW too much" in made.reason
    made = plan("name,duration,power\nA,1 h,10", load=load, limit=65)
    assert "off->proc draws 40 kW, which at best is 5 kW too much" in made.reason
    assert "limit" not in plan("name,duration\nA,30 h", load=load, limit=500).reason
    hungry = replace(EXAMPLE, jobs=[hybrid.Job(2, [3, 11])], site=hybrid.Site(1, limit=10))
    assert "job 0 is at least 2 above the site's limit" in hybrid.solve(hungry).reason
    cold = replace(EXAMPLE, site=hybrid.Site(limit=7))
    assert "off->proc is at least 1 above" in hybrid.solve(cold).reason


def test_power_curves(site):
    job = 'name,duration,power,started\nA,2 h,"0.2 MW for 20 min, then 80 for 1 h then 50",{}'
    made = site(job.format(""))
    assert (made.kwh, made.scale.step) == (180, 20 * MINUTE)
    assert site(job.format(""), step="1 h").kwh == 280
    running = site(job.format("2026-03-09 09:00"), start="2026-03-09 09:10", limit=100)
    assert (running.kwh, running.peak_kw) == (Decimal("146.67"), 200)
    with pytest.raises(hybrid.InputError, match="add up to 3 h, but the job takes 2 h"):
        site("name,duration,power\nA,2 h,200 kW for 3 h then 50 kW")


@pytest.mark.parametrize("unit", ["g/kWh", "gCO2eq/kWh", "kg CO₂/MWh"])
def test_carbon_in_place_of_prices(site, tmp_path, unit):
    site(NOON)
    made = hybrid.plan(tmp_path / "jobs.csv", series([350] * 24, unit), tmp_path / "machine.yaml")
    assert (made.cost, made.currency) == (35, "kg CO₂") and said(made, "is in kg CO₂")


def test_a_replay_takes_the_site(tmp_path):
    daily = ROOT / "configs/daily"
    hours = pd.date_range("2026-02-23", periods=72, freq="h", tz="Europe/Berlin")
    made = hybrid.replay(
        saved(tmp_path / "jobs.csv", "name,duration,power\nA,5 h,200 kW for 2 h then 50 kW"),
        *(daily / "prices.csv", daily / "machine.yaml"),
        solar=pd.Series([0] * 34 + [300] * 5 + [0] * 33, hours, name="kW"),
        limit=170,
        start="2026-02-23",
        end="2026-02-25",
    )
    assert made.cost == made.hindsight and made.peak_kw <= 170 and made.jobs[0].start.day == 24


def test_the_generated_family_has_a_schedule():
    for seed in range(5):
        instance = hybrid.generate("site", jobs=8, seed=seed)
        assert hybrid.solve(instance).status == "optimal" and min(instance.site.load) < 0


def test_the_published_one_day_optima(shared):
    for path, row in published(shared / "benchmarks/cas-originals", "M1T1"):
        result = hybrid.solve(read_cas(path))
        assert result.cost * HOURS == pytest.approx(float(row["object CPLEX 1800"]), rel=1e-4)
