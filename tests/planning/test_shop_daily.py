"""A shop from day to day: each machine's state, facts against the previous plan, and replays."""

import csv
import random
from collections import Counter
from decimal import Decimal

import pytest

import hybrid
from tests.helpers import FURNACE, ROOT, said, saved, series
from tests.planning.plant import simulate
from tests.planning.shop import FURNACES, PRESSES, at, places

SKIP = {"other_machines": "skip"}
RISING = [10 * hour for hour in range(24)]  # so that each job runs as early as it can


def route(first="", second="", header="status", lag=""):
    """By the first plan, step 1 runs from 01:00 to 03:00, and step 2 for two hours after it."""
    return (
        f"order,step,duration,machine,lag,{header}\nK,1,2 h,P1,,{first}\nK,2,2 h,P2,{lag},{second}"
    )


def test_a_simulated_shop_runs_each_step_once_and_in_sequence(shop_kernels):
    events = sum((simulate(seed, is_shop=True) for seed in range(2)), Counter())
    assert all(events[mishap] for mishap in ("overrun", "spoilt load", "late material"))


@pytest.mark.parametrize("seed", range(2))
def test_the_rest_of_an_optimal_plan_is_optimal(shop, tmp_path, seed):
    """At whatever hour it is planned again: in a job, or in the middle of heating or cooling."""
    rng, machines = random.Random(seed), FURNACES.replace("0 min, power: 0", "2 h, power: 9", 1)
    prices = [rng.randint(-20, 99) for _ in range(14)]
    jobs = "name,duration,machine,after\nA,2 h,F1,\nB,1 h,F2,A\nC,3 h,,"
    options = {"machines": machines, "prices": prices, "limit": 260}
    first = shop(jobs, **options)
    first.save(tmp_path)
    power = [int(row[-1]) for row in list(csv.reader((tmp_path / "power.csv").open()))[1:]]
    for hour in range(1, 13):
        made = shop(jobs, **options, start=at(hour), previous=first)
        rest = Decimal(sum(power[now] * prices[now] for now in range(hour, 14))) / 1000
        assert made.status == "optimal" and abs(made.cost - rest) <= Decimal("0.005"), hour
        assert not any(job.moved_from for job in made.jobs), hour


@pytest.mark.parametrize(
    ("state", "machine"),
    [("F2=idle", "F2"), (["idle", "F2=off"], "F1"), ({"F1": "off", "F2": "proc"}, "F2")],
)
def test_each_machine_has_its_state(shop, state, machine):
    made = shop("name,duration\nA,1 h", FURNACES, start=at(12), state=state)
    assert (places(made), made.cost) == ({"A": (machine, 12)}, 10)


@pytest.mark.parametrize(
    ("state", "cause"),
    [("F3=idle", "unknown machine 'F3'"), ("F1=hot", "F1: unknown state"), ("off", "'F1=proc'")],
)
def test_a_state_that_cannot_be(shop, state, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        shop(
            f"name,duration,machine,started\nA,3 h,F1,{at(11)}", FURNACES, start=at(12), state=state
        )


def test_a_job_that_has_begun_must_be_on_a_known_machine(shop):
    jobs = f"name,duration,started\nA,3 h,{at(11)}"
    with pytest.raises(hybrid.InputError, match="on which of 'P1', 'P2'"):
        shop(jobs, start=at(12))
    assert places(shop(jobs, start=at(12), state="P2=proc")) == {"A": ("P2", 12)}


def test_what_has_begun_may_break_the_limit(shop):
    jobs = f"name,duration,machine,started\nA,3 h,P1,{at(11)}\nB,2 h,P2,{at(11)}\nC,1 h,P2,"
    made = shop(jobs, start=at(12), limit=150)
    assert (made.peak_kw, places(made)["C"]) == (200, ("P2", 14))


def test_a_breakdown_stops_only_its_machine(shop):
    jobs = "name,duration,machine\nA,2 h,P1\nB,2 h,P2"
    broken = PRESSES.replace(
        "Presses}", f"Presses, outages: [{{from: {at(9)}, to: {at(12)}}}]}}", 1
    )
    made = shop(jobs, broken, start=at(13), previous=shop(jobs))
    assert places(made) == {"A": ("P1", 13)}


@pytest.mark.parametrize(
    ("cell", "header", "expected"),
    [
        ("", "status", {}),
        ("open", "status", {"K step 1": ("P1", 6), "K step 2": ("P2", 8)}),
        (at(5), "started", {"K step 1": ("P1", 6), "K step 2": ("P2", 7)}),
        (at(3), "started", {"K step 2": ("P2", 6)}),  # an hour since then is too short for it
        ("on hold", "status", {}),
    ],
)
def test_a_step_cannot_have_run_before_the_one_it_waits_for(shop, cell, header, expected):
    first = shop(route(), prices=RISING)
    made = shop(route(cell, header=header), prices=RISING, start=at(6), previous=first)
    assert places(made) == expected
    assert said(made, "wait for a job on hold") == (cell == "on hold")


def test_a_step_with_no_word_before_one_that_has_begun(shop):
    with pytest.raises(hybrid.InputError, match="has job 'K step 1' run"):
        shop(route("", at(5), "started"), start=at(6))


def test_a_lag_counts_from_a_step_that_has_left_the_list(shop):
    made, (header, _, last) = shop(route(lag="6 h"), prices=RISING), route(lag="6 h").split("\n")
    for hour in (2, 4, 6):  # it runs until 03:00, and then only the plans remember it
        made = shop(f"{header}\n{last}", prices=RISING, start=at(hour), previous=made)
        assert made.jobs[-1].start.hour == 9


def test_a_step_elsewhere_does_not_begin_anew_with_each_plan(shop):
    jobs = route().replace("2 h,P1", "8 h,Saw")
    made = shop(jobs, prices=RISING, keys=SKIP)
    for hour in (3, 6):
        made = shop(jobs, prices=RISING, keys=SKIP, start=at(hour), previous=made)
        assert places(made) == {"K step 2": ("P2", 8)}
    still_open = jobs.replace("Saw,,", "Saw,,open")
    made = shop(still_open, prices=RISING, keys=SKIP, start=at(7), previous=made)
    assert places(made) == {"K step 2": ("P2", 15)}


def test_the_peak_that_the_previous_plan_reached_is_paid_for(shop):
    options = {"tariff": "peak_price: 1 EUR/kW", "prices": RISING}
    first = shop("name,duration\nA,2 h", **options)
    jobs = f"name,duration,release\nA,2 h,\nB,1 h,{at(9)}"
    made = shop(jobs, **options, start=at(5), previous=first)
    assert (made.peak_so_far, made.peak_cost) == (100, 0)
    assert shop(jobs, **options, start=at(5), previous=first, peak_so_far=40).peak_cost == 60


def test_an_unchanged_list_does_not_reshuffle_the_shop(shop_kernels):
    folder = ROOT / "configs/workshop"
    files = folder / "past-orders.csv", ROOT / "configs/daily/prices.csv", folder / "machines.yaml"
    options = {"start": "2026-03-02", "end": "2026-03-08", "limit": 200, "time_limit": None}
    options["params"] = hybrid.read_params(folder / "repeatable.yaml")
    first = hybrid.plan(*files, **options)
    fresh, again = (hybrid.plan(*files, **options, seed=1, previous=p) for p in (None, first))
    moved = sum(bool(job.moved_from) for job in again.jobs)
    reshuffled = sum(places(fresh)[name] != place for name, place in places(first).items())
    assert again.cost <= first.cost and moved <= reshuffled / 3


@pytest.mark.parametrize("name", ["plan.json", "plan-0.2.json", "plan-0.3.json"])
@pytest.mark.parametrize("is_shop", [False, True])
def test_the_plan_of_each_release_works_as_the_previous(shop_kernels, tmp_path, name, is_shop):
    folder = ROOT / "tests/format1/plan"
    machine = folder / "machine.yaml"
    if is_shop:
        lines = machine.read_text().splitlines()[1:]
        text = "machines:\n  Saw: {power: 900}\n  Kiln:\n" + "".join(f"    {x}\n" for x in lines)
        machine = saved(tmp_path / "machines.yaml", text)
    options = {"tariff": folder / "tariff.yaml", "end": "2026-03-09", "previous": folder / name}
    made = hybrid.plan(folder / "jobs.csv", None, machine, start="2026-03-09 03:30", **options)
    (job,) = made.jobs
    assert (job.name, job.started.hour, job.kwh) == ("Gears (2/2)", 3, 30)
    assert job.machine == ("Kiln" if is_shop else None)


@pytest.mark.parametrize(
    ("name", "machine", "hour", "kwh"),
    [
        ("shop-plan-0.4.json", "shop.yaml", 2, 20 + 60),
        ("rules-plan.json", "rules.yaml", 4, 20 + 60),
    ],
)
def test_a_shops_plan_of_each_release_works_as_the_previous(shop_kernels, name, machine, hour, kwh):
    folder = ROOT / "tests/format1/plan"
    options = {
        "tariff": folder / "peak-tariff.yaml",
        "previous": folder / name,
        "end": "2026-03-09",
    }
    made = hybrid.plan(folder / "steps.csv", None, folder / machine, start=at(hour), **options)
    assert [bool(job.started) for job in made.jobs] == [True, False]
    assert (made.kwh, made.peak_so_far, made.changeovers) == (kwh, 20, ())


def test_a_replay_of_prices_that_repeat_loses_nothing(shop_kernels, inline_models, tmp_path):
    """The furnace is heating when the plan of 13:00 is made."""
    day = [100] * 12 + [10] * 5 + [100] * 7
    machines = "machines:\n  Saw: {power: 10}\n  F:" + FURNACE.replace("\n", "\n    ")
    made = hybrid.replay(
        saved(tmp_path / "jobs.csv", "order,step,duration,machine\nK,1,1 h,Saw\nK,2,3 h,F"),
        series(day * 9, "2026-03-01T00:00+01:00"),
        saved(tmp_path / "machines.yaml", machines),
        tariff=saved(tmp_path / "tariff.yaml", "peak_price: 1 EUR/kW"),
        timezone="Europe/Berlin",
        start="2026-03-09",
    )
    assert made.cost == made.hindsight == 3 + 3 + 1 + 150  # sawing while heating raises the peak
    assert made.baseline == 30 + 30 + 1 + 160


def test_rows_that_differ_only_in_their_machines(shop):
    jobs, closed = "name,duration,machine\nA,2 h,P1\nA,2 h,P2", f"[{{from: {at(0)}, to: {at(5)}}}]"
    machines = PRESSES.replace("Presses}", f"Presses, closures: {closed}}}", 1)
    first = shop(jobs, machines, RISING)
    (job,) = shop(jobs, machines, RISING, start=at(6), previous=first).jobs
    assert (job.machine, job.started.hour, job.end.hour) == ("P1", 5, 7)


def test_a_later_step_settles_only_the_steps_elsewhere(shop):
    rows = "K,1,1 h,P1,{}\nK,2,9 h,Saw,\nK,3,1 h,P1,done\nK,4,1 h,P2,"
    jobs = "order,step,duration,machine,status\n" + rows
    assert shop(jobs.format("done"), keys=SKIP, start=at(6)).cost == 2
    with pytest.raises(hybrid.InputError, match="has job 'K step 1' run"):
        shop(jobs.format(""), keys=SKIP, start=at(6))


@pytest.mark.parametrize(
    ("has_plan", "outage", "start"), [(True, 0, 13), (False, 0, 15), (True, 2, 15)]
)
def test_a_lag_after_a_step_that_is_done_stays_as_it_first_was(shop, has_plan, outage, start):
    """It was to end at 03:00. If nothing says that it did, it may have ended only at 05:00."""
    made = shop(route(lag="10 h"), prices=RISING) if has_plan else None
    down = f"Presses, outages: [{{from: {at(0)}, to: {at(outage)}}}]}}" if outage else "Presses}"
    header, done, last = route("done", lag="10 h").split("\n")
    for hour, rows in ((5, [done, last]), (7, [done, last]), (8, [last]), (9, [last])):
        options = {"start": at(hour), "previous": made}
        made = shop(
            "\n".join([header, *rows]), PRESSES.replace("Presses}", down, 1), RISING, **options
        )
        assert made.jobs[-1].start.hour == start


@pytest.mark.parametrize(("after", "start"), [("K/1", 13), ("K", 13), ("Z", 15)])
def test_a_job_waits_for_one_that_has_left_the_list(shop, after, start):
    header, waiting = "order,step,duration,after,lag", f"L,1,1 h,{after},10 h"
    made = shop(f"{header}\nK,1,2 h,,\nL,1,1 h,K/1,10 h", prices=RISING)
    for hour, keys in ((5, {"unlisted": "done"}), (7, {})):
        made = shop(f"{header}\n{waiting}", prices=RISING, keys=keys, start=at(hour), previous=made)
        assert made.jobs[0].start.hour == start


@pytest.mark.parametrize(
    ("status", "hours"), [("open,", 3.5), ("in progress," + at(8), 2.5), (",", 3.5)]
)
def test_pieces_that_are_made_are_not_made_again(shop, status, hours):
    """A job that is not running needs its set-up again."""
    header = "name,machine,cycle time,qty,qty good,setup,status,started"
    made = shop(f"{header}\nA,P1,36 s,1000,750,1 h,{status}\nB,P1,36 s,9,9,1 h,,", start=at(9))
    assert (made.rows.hours, made.rows.left_out) == (hours, {"finished": 1})


def test_loads_that_are_made_are_not_taken_off_twice(shop):
    jobs, options = "name,machine,duration,qty,qty good\nA,P1,1 h,4,{}", {"quantity": "jobs"}
    first = shop(jobs.format(0), prices=RISING, **options)
    made = shop(jobs.format(2), prices=RISING, start=at(3), previous=first, **options)
    assert [job.start.hour for job in made.jobs] == [3, 4]


@pytest.mark.parametrize(("meaning", "left"), [("cancelled", 1), ("done", 2)])
def test_a_scrapped_step_may_end_its_order(shop, meaning, left):
    jobs = route("Scrapped", "open") + "\nL,1,1 h,P1,,open"
    with pytest.raises(hybrid.InputError, match="later steps cancelled too"):
        shop(jobs)
    assert len(shop(jobs, keys={"statuses": {meaning: ["Scrapped"]}}).jobs) == left


def test_a_job_stays_on_the_machine_that_really_runs_it(shop):
    header = "name,duration,machine,started,actual machine"
    made = shop(f"{header}\nA,3 h,P1,{at(8)},P2\nB,2 h,P1,,P2", start=at(10))
    assert places(made) == {"A": ("P2", 10), "B": ("P1", 10)}


def test_renumbered_steps_are_found_by_their_route(shop):
    first = shop(route(), prices=RISING)
    renumbered = route().replace("K,2", "K,3").replace("K,1", "K,2")
    made = shop(renumbered, prices=RISING, start=at(3), previous=first)
    assert places(made) == {"K step 3": ("P2", 3)}
    with pytest.raises(hybrid.InputError, match="cannot tell which job"):
        shop("order,step,duration,machine\nK,7,2 h,P1", start=at(3), previous=first)


@pytest.mark.parametrize("header", ["lag after,parent", "lag after,successor"])
def test_what_a_row_said_holds_after_it_has_left_the_list(shop, header):
    top, assembly = f"order,duration,machine,{header}", "A,1 h,P2,,"
    made = shop(f"{top}\nB,2 h,P1,5 h,A\n{assembly}", prices=RISING)
    for hour in (2, 4, 6):
        made = shop(f"{top}\n{assembly}", prices=RISING, start=at(hour), previous=made)
        assert places(made)["A"] == ("P2", 8)


def test_corrected_powers_and_times_do_not_end_the_chain_of_plans(shop):
    jobs = f"name,duration,machine,release\nA,2 h,F1,{at(4)}"
    first = shop(jobs, FURNACES, RISING)
    corrected = FURNACES.replace("proc: 100", "proc: 90").replace("time: 2 h", "time: 3 h")
    made = shop(jobs, corrected, RISING, start=at(3), previous=first)
    assert places(made) == {"A": ("F1", 4)} and made.kwh == 30 + 180
    assert said(made, "other data for 'F1'")


def test_a_machine_whose_zero_an_earlier_release_dropped(shop):
    jobs = "name,duration\nA,2 h"
    first = shop(jobs, "machines: {100: {power: 9}}", RISING)
    made = shop(jobs, "machines: {0100: {power: 9}}", RISING, start=at(2), previous=first)
    assert places(made) == {"A": ("0100", 2)}
