"""A plant's rules in a planner's files. At 100 EUR/MWh, an hour of 100 kW costs 10."""

import json
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import hybrid
from hybrid.cli.main import main
from hybrid.planning.to_plan.output import plan_data, plan_facts
from hybrid.planning.to_plan.sheets import sheets_of
from tests.helpers import FURNACE, ROOT, said, saved, series
from tests.planning.plant import simulate
from tests.planning.shop import PRESSES, at, places

LUNCH = "shifts: [{from: 06:00, to: 10:00}, {from: 11:00, to: 16:00}]\n"
LINE = "power: 100\nset_up_for: Black\nchangeovers: [{time: 2 h, power: 10, cost: 3}]\n"
OVEN = "power: 100\ncapacity: 0.6 t\n"
RISING = [10 * hour for hour in range(24)]
FALLING = RISING[::-1]


def hours(entry):
    return entry.start.hour, entry.end.hour


@pytest.mark.parametrize("seed", [0, 22, 40, 62, 728])
def test_a_plant_with_rules_follows_its_plans(shop_kernels, seed):
    assert simulate(seed, has_rules=True)["planned"] >= 5


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.randoms(use_true_random=False), st.sampled_from([0.01, 0.2]))
def test_no_saving_where_time_makes_no_difference(shop, rng, time_limit):
    keys = ["speed: 2", "capacity: 10", "changeovers: 1 h", "needs: crew", "pauses: true"]
    machines = f"{LUNCH}resources: {{crew: 2}}\nmachines:\n" + "".join(
        f"  M{k}: {{power: {rng.randint(1, 9)}0, {', '.join(rng.sample(keys, k + 1))}}}\n"
        for k in range(rng.randint(1, 3))
    )
    jobs = "order,step,duration,family,size,tool,max lag\n" + "".join(
        f"K{order},{step},{rng.randint(1, 3)} h,{rng.choice('ab')},{rng.randint(2, 7)},"
        f"{rng.choice(['', 'T'])},{rng.choice(['', '', '20 h'])}\n"
        for order in range(rng.randint(1, 3))
        for step in range(rng.randint(1, 3))
    )
    made = shop(jobs, machines, [80] * 24 * 7, time_limit=time_limit)
    assert made.cost is None or made.saving == 0


def test_a_job_pauses_and_the_next_plan_goes_on_with_it(shop):
    machine = f"power: 100\npauses: 1 h\n{LUNCH}"
    first = shop("name,duration\nA,6 h", machine, RISING)
    assert hours(first.jobs[0]) == (6, 13) and list(map(hours, first.jobs[0].pauses)) == [(10, 11)]
    for now, start, kwh in ((9, 9, 300), (10, 11, 200), (12, 12, 100)):
        made = shop("name,duration\nA,6 h", machine, RISING, start=at(now), previous=first)
        assert (hours(made.jobs[0]), made.kwh) == ((start, 13), kwh)


def test_an_oven_heats_again_after_a_repair(shop):
    machine = f"{FURNACE}pauses: true\noutages: [{{from: {at(5)}, to: {at(9)}}}]"
    made = shop(f"name,duration,started\nA,4 h,{at(3)}", machine, start=at(4))
    assert hours(made.jobs[0]) == (4, 13) and made.kwh == 3 * 100 + 2 * 150


def test_a_job_that_may_not_pause_gets_a_note(shop):
    jobs = f"name,duration,started,may pause\nA,4 h,{at(8)},no"
    made = shop(jobs, f"power: 100\npauses: true\n{LUNCH}", start=at(9))
    assert hours(made.jobs[0]) == (9, 12) and said(made, "runs on until")


def test_a_changeover_under_way_is_finished_and_not_repeated(shop):
    jobs = "name,duration,family\nA,1 h,white"
    first = shop(jobs, LINE, RISING)
    assert (hours(first.changeovers[0]), hours(first.jobs[0])) == ((1, 3), (3, 4))
    made = shop(jobs, LINE, RISING, start=at(2), previous=first)
    assert (hours(made.changeovers[0]), hours(made.jobs[0]), made.kwh) == ((2, 3), (3, 4), 110)
    later = shop(jobs + "\nB,1 h,WHITE", LINE, RISING, start=at(9), previous=made)
    assert not later.changeovers and later.machines[""].set_up_for == "white"


def test_a_fixed_start_leaves_room_for_its_changeover(shop):
    made = shop(f"name,duration,family,fixed start\nA,1 h,white,{at(15)}", LINE)
    assert (hours(made.changeovers[0]), hours(made.jobs[0])) == ((10, 12), (15, 16))
    assert (made.status, made.bound, made.move_cost) == ("optimal", made.cost, None)
    assert shop(f"name,duration,family,fixed start\nA,1 h,white,{at(2)}", LINE).cost is None


def test_a_set_up_needs_someone_there(shop):
    machine = "power: 100\nunattended: true\nshifts: [{from: 06:00, to: 14:00}]"
    made = shop("name,duration,setup\nA,3 h,2 h", machine, FALLING)
    assert hours(made.jobs[0]) == (12, 17)


def test_a_batch_shares_its_energy_by_size(shop):
    made = shop("name,duration,weight (kg)\nA,2 h,450\nB,1 h,150", OVEN)
    assert [(job.kwh, job.batch, hours(job)) for job in made.jobs] == [
        (150, 1, (10, 12)),
        (50, 1, (10, 12)),
    ]
    with pytest.raises(hybrid.InputError, match="'l' cannot be converted to 't'"):
        shop("name,duration,size\nA,2 h,450 l", OVEN)


def test_a_weight_for_each_piece_and_a_batchs_number_are_asked_about(shop):
    jobs = "name,duration,pieces,Weight per piece (kg),Charge\nA,2 h,10,30,5\nB,2 h,10,40,5"
    with pytest.raises(hybrid.InputError, match=r"size=Weight per piece.*together=Charge"):
        shop(jobs, OVEN, quantity="ignore")
    made = shop(jobs, OVEN, quantity="ignore", map={"size": "Weight per piece", "unused": "Charge"})
    assert made.kwh == 400  # 700 kg are two batches


def test_a_batch_stays_together_if_one_of_its_jobs_runs_on(shop):
    jobs = "name,duration,weight (kg),remaining\nA,2 h,100,{}\nB,2 h,100,"
    first = shop(jobs.format(""), OVEN)
    made = shop(jobs.format("90 min"), OVEN, start=at(11), previous=first)
    assert {job.end.strftime("%H:%M") for job in made.jobs} == {"12:30"} and len(made.jobs) == 2


def test_a_job_keeps_its_tool_while_it_waits_for_a_repair(shop):
    down = PRESSES.replace("P1: {", f"P1: {{outages: [{{from: {at(9)}, to: {at(14)}}}], ")
    jobs = f"name,duration,machine,tool,started\nA,3 h,P1,M7,{at(8)}\nB,1 h,P2,M7,"
    assert places(shop(jobs, f"{down}pauses: true", start=at(10)))["B"][1] >= 16


def test_a_mould_does_not_come_back_without_a_changeover(shop):
    machines = "changeovers: 1 h\nmachines: {P1: {power: 99, set_up_for: M}, P2: {power: 1}}"
    rows = "A,1 h,P1,M,M,,", "B,1 h,P2,M,M,A,", "C,1 h,P1,M,M,B,{}"
    jobs = "\n".join(["name,duration,machine,family,tool,after,due", *rows])
    made = shop(jobs.format(""), machines, RISING)
    assert [(entry.name, hours(entry)) for entry in made.changeovers] == [("C", (3, 4))]
    assert made.status == "feasible" and made.bound < made.cost
    tight = shop(jobs.format(at(4)), machines, RISING)
    assert said(tight, "lacks a changeover before 'C'")
    later = shop(jobs.format(""), machines, start=at(3), previous=tight)
    assert [entry.name for entry in later.changeovers] == ["C"]


def test_a_running_job_keeps_its_tool(shop):
    jobs = f"name,duration,machine,tool,started\nA,3 h,P1,M7,{at(9)}\nB,1 h,P2,m7,"
    assert places(shop(jobs, start=at(10)))["B"][1] >= 12


@pytest.mark.parametrize(("now", "start", "is_noted"), [(3, 5, False), (8, 8, True)])
def test_a_max_lag_after_a_step_that_has_begun(shop, now, start, is_noted):
    jobs = f"order,step,machine,duration,started,max lag\nK,1,P1,2 h,{at(2)},\nK,2,P2,1 h,,1 h"
    made = shop(jobs, prices=FALLING, start=at(now))
    assert places(made)["K step 2"] == ("P2", start)
    assert said(made, "longer than their max lag") == is_noted


def test_an_overlap_holds_while_the_step_before_runs(shop):
    jobs = f"order,step,machine,duration,started,overlap\nK,1,P1,4 h,{at(2)},\nK,2,P2,2 h,,3 h"
    assert places(shop(jobs, prices=RISING, start=at(3)))["K step 2"] == ("P2", 4)


def test_priorities_in_other_words_are_asked_for(shop):
    jobs = f"name,duration,machine,prio,due\nA,2 h,P1,1,{at(3)}\nB,1 h,P1,2,{at(2)}"
    with pytest.raises(hybrid.InputError, match=r"jobs\.priorities\.1=FACTOR"):
        shop(jobs, late_cost=10)
    made = shop(jobs, late_cost=10, keys={"priorities": {1: "rush", 2: 0.5}})
    assert (places(made)["A"], made.late_cost) == (("P1", 1), 10)
    assert "waits for its machine, which has 'A'" in made.why_late["B"]


def test_a_buffer_makes_no_order_late_and_costs_nothing_itself(shop):
    jobs = f"name,duration,machine,due\nA,3 h,P1,{at(4)}\nB,1 h,P1,{at(20)}"
    made = shop(jobs, prices=FALLING, late_cost=100, buffer="4h")
    assert (places(made), made.late_cost) == ({"A": ("P1", 1), "B": ("P1", 15)}, 0)
    assert made.cost == 22 + 21 + 20 + 8 and said(made, "less than the buffer")


def test_a_fact_outranks_the_freeze(shop):
    jobs = "name,duration,machine\nA,2 h,P1\nB,2 h,P2"
    first = shop(jobs)
    down = PRESSES.replace("P2: {", f"P2: {{outages: [{{from: {at(9)}, to: {at(12)}}}], ")
    made = shop(jobs, down, FALLING, start=at(6), previous=first, freeze="8h")
    assert places(made) == {"A": ("P1", 10), "B": ("P2", 21)} and said(made, "not frozen")


@pytest.mark.parametrize(
    ("machines", "column", "word"),
    [
        (f"{PRESSES}resources: {{crew: 1}}\nneeds: crew", "note", "'crew'"),
        (PRESSES, "tool", "'x'"),
        (f"{PRESSES}changeovers: 2 h\nset_up_for: y", "family", "`changeovers`"),
        (f"{PRESSES}shifts: [{{from: 02:00, to: 09:00}}]", "note", "`extra_shifts`"),
    ],
)
def test_the_reason_names_the_rule(shop, machines, column, word):
    made = shop(f"name,duration,due,{column}\nA,2 h,{at(3)},x\nB,2 h,{at(3)},x", machines)
    assert made.cost is None and word in made.reason


def test_each_charge_remembers_its_own_peak(shop):
    tariff = "peaks:\n- {price: 1 EUR/kW}\n- {price: 5 EUR/kW, from: 08:00, to: 20:00}"
    jobs = f"name,duration,fixed start\nA,1 h,{at(2)}"
    first = shop(jobs, tariff=tariff)
    made = shop(jobs + f"\nB,1 h,{at(9)}", tariff=tariff, start=at(6), previous=first)
    assert (first.peak_cost, made.peak_cost) == (100, 500)
    with pytest.raises(hybrid.InputError, match="power factor"):
        shop(jobs, tariff="peak_price: 9 EUR/kVA")


def test_the_headline_leaves_the_peak_out(shop):
    made = shop("name,duration\nA,1 h\nB,1 h", tariff="peak_price: 10 EUR/kW")
    facts = plan_facts(made)
    assert facts["Saving"] == "16.00 EUR, 80.0% of the baseline's energy"
    assert made.saving == made.energy_saving + made.baseline_peak_cost - made.peak_cost
    assert "not each day" in facts["Peak charge"] and "replay" in facts["To quote"]


def test_the_lists_own_plan_is_priced_even_if_it_is_late(shop):
    rows = f"A,2 h,P1,{at(11)},{at(12)},{at(13)}\nB,1 h,P1,{at(12)},,"
    jobs = f"name,duration,machine,planned start,due,planned end\n{rows}"
    made = shop(jobs, baseline="list")
    assert made.baseline == 2 + 10 + 10 and said(made, "later than the list says: 'B'")


def test_a_sheet_has_only_what_a_person_does(shop):
    jobs = f"order,part,duration,family,due\nK1,Lid,1 h,white,{at(20)}"
    made = shop(jobs, f"{FURNACE}set_up_for: black\nchangeovers: 1 h")
    (sheet,) = sheets_of(made).values()
    what = [row[sheet.columns.index("what")] for row in sheet.rows]
    assert what == ["switch on, from off", "change over to white", "K1", "switch off"]
    assert {"part", "family", "due"} <= set(sheet.columns)
    assert json.loads(json.dumps(plan_data(made)))["changeovers"][0]["name"] == "K1"


def test_a_replay_keeps_a_changeover_that_a_new_plan_finds_done(tmp_path, shop_kernels):
    """The setter leaves at noon, and the job waits for the evening."""
    machine = (
        "power: 100\ntimezone: Europe/Berlin\nset_up_for: a\n"
        "resources: {setter: {shifts: [{from: 08:00, to: 12:00}]}}\n"
        "changeovers: [{time: 1 h, power: 10, needs: setter}]"
    )
    ran = hybrid.replay(
        saved(tmp_path / "j.csv", "name,duration,family,due\nA,2 h,b,2026-03-17 23:00"),
        series(([100] * 20 + [10] * 2 + [100] * 2) * 10),
        saved(tmp_path / "m.yaml", machine),
        start="2026-03-17",
    )
    assert ran.cost == ran.hindsight == 1 + 2


def test_a_terminal_gets_one_screen(tmp_path, capsys, monkeypatch, shop_kernels):
    command = ["plan", str(ROOT / "configs/hardening/today.yaml"), "--time-limit", "0.3"]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main([*command, "--out", str(tmp_path)]) == 0
    assert 10 < "".join(capsys.readouterr()).count("\n") <= 24
    assert main([*command, "--out", str(tmp_path), "--verbose"]) == 0
    assert "Gears 322 step 30" in capsys.readouterr().out


def test_init_offers_the_keys_that_the_list_calls_for(tmp_path, capsys):
    jobs = saved(tmp_path / "j.csv", "name,duration,colour,weight (kg)\nA,7 h,red,200")
    machine = saved(tmp_path / "m.yaml", f"power: 9\n{LUNCH}")
    files = jobs, machine, ROOT / "configs/plan/prices.csv"
    assert main(["init", *map(str, files), "--out", str(tmp_path / "plan.yaml")]) == 0
    text = " ".join((tmp_path / "plan.yaml").read_text().replace("#", "").split())
    assert all(key in text for key in ("`pauses: true`", "`changeovers:", "`capacity:"))


def test_a_max_lag_that_cannot_be_planned_for_gets_a_note(shop):
    jobs = "order,step,machine,duration,max lag\nK,1,P1,1 h,\nK,2,Lab,1 h,\nK,3,P2,1 h,1 h"
    assert said(shop(jobs, keys={"other_machines": "skip"}), "is not kept: 'K step 3'")


def test_a_given_batch_sets_its_machine_up_for_its_longest_job(shop):
    jobs = "name,duration,family,together\nA,1 h,black,7\nB,2 h,white,7"
    first = shop(jobs, LINE, RISING)
    for hour in (3, 9):  # after its changeover, and after the batch
        made = shop(jobs, LINE, RISING, start=at(hour), previous=first)
        assert made.machines[""].set_up_for == "white" and not made.changeovers
