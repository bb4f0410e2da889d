"""A shop's machine file and order export, against hand calculations."""

import pytest
import yaml

import hybrid
from hybrid.cli.main import main
from tests.helpers import ROOT, said, saved
from tests.planning.shop import PRESSES, at, places

SKIP = {"other_machines": "skip"}
ROUTE = "order,step,duration,machine"


@pytest.mark.parametrize(
    ("header", "cells", "machines"),
    [
        ("Arbeitsplatz", ["P2", "P1"], ["P2", "P1"]),
        ("Where", ["p-02", "P 1"], ["P2", "P1"]),
        ("Operation", ["P2", "P1"], ["P2", "P1"]),
        ("machine", ["P2", "Presses"], ["P2", "P1"]),
        ("machine", ["P1 or P2", "P1"], ["P2", "P1"]),
        ("machine", ['"P2, P1"', "P2"], ["P1", "P2"]),
        ("machine", ["", "P2"], ["P1", "P2"]),
    ],
)
def test_a_cell_names_a_machine_several_a_group_or_none(shop, header, cells, machines):
    made = shop(f"name,duration,{header}\nA,2 h,{cells[0]}\nB,2 h,{cells[1]}")
    assert places(made) == {"A": (machines[0], 10), "B": (machines[1], 10)} and made.cost == 8


def test_a_product_gives_the_machine_and_its_time_there(shop, tmp_path):
    products = saved(tmp_path / "p.csv", "product,machine,duration\nX,P1,1 h\nX,P2,2 h\nY,P1,2 h")
    made = shop("order,product,machine\nA,X,P2\nB,Y,", products=products)
    assert places(made) == {"A": ("P2", 10), "B": ("P1", 10)} and made.kwh == 400


def test_shifts_hold_for_each_machine_that_has_none(shop):
    machines = """shifts: [{days: Mon, from: "14:00", to: "22:00"}]
machines: {1: {power: 100}, 2: {power: 100, shifts: [{days: Mon, from: "06:00", to: "12:00"}]}}"""
    made = shop("name,duration,work centre\nA,2 h,1\nB,2 h,2", machines)
    assert places(made) == {"A": ("1", 14), "B": ("2", 10)}


@pytest.mark.parametrize(
    "rows",
    [
        "K,20,2 h,P2\nK,010,2 h,P1",
        "K,10,2 h,P1\n,20,2 h,P2",  # a report prints the order once
        "K,Op 9,2 h,P1\nK,Op 10,2 h,P2",
    ],
)
def test_steps_run_by_their_numbers(shop, rows):
    made = shop(f"{ROUTE}\n{rows}")
    first, second = made.jobs
    assert (first.machine, second.machine, made.cost) == ("P1", "P2", 24)
    assert first.end <= second.start


def test_steps_on_one_machine_without_a_name(shop):
    jobs = "order,step,duration,power,release,due\n" + "\n".join(
        f"K,{step},2 h,{power},{at(10)},{at(14)}" for step, power in ((10, 10), (20, 200))
    )
    made = shop(jobs, "power: 1")
    assert str(made.cost) == "40.40" and {job.machine for job in made.jobs} == {None}


@pytest.mark.parametrize("dues", [(3, 3), (3, None), (None, 3)])
def test_an_order_is_late_once(shop, dues):
    """The steps run from 01:00 to 05:00, so two hours late; and only the last one is."""
    one, other = ("" if due is None else at(due) for due in dues)
    made = shop(f"{ROUTE},due\nK,10,3 h,P1,{one}\nK,20,1 h,P2,{other}", late_cost=100)
    assert (made.late_cost, made.cost) == (200, 240)


def test_steps_elsewhere_take_their_time_before_between_and_after(shop):
    steps = [("Saw", 2), ("P1", 1), ("Lathe", 3), ("P2", 1), ("Paint", 4)]
    rows = [f"K,{k},{hours} h,{name},{at(4)},{at(15)}" for k, (name, hours) in enumerate(steps)]
    jobs = "\n".join([f"{ROUTE},release,due", *rows, "L,1,?,Saw,,"])
    made = shop(jobs, keys=SKIP)
    assert places(made) == {"K step 1": ("P1", 6), "K step 3": ("P2", 10)}
    assert [(step.machine, step.end.hour) for step in made.elsewhere] == [
        *[("Saw", 6), ("Lathe", 10), ("Paint", 15)]
    ]
    assert shop(jobs.replace("4 h", "5 h"), keys=SKIP).status == "infeasible"


def test_each_wait_has_its_own_length(shop):
    """The third step waits 3 h for the lathe, but not at all for B."""
    rows = f"K,1,1 h,P1,,\nK,2,3 h,Lathe,,\nK,3,1 h,P1,B,{at(12)}\nB,1,1 h,P2,,"
    made = shop(f"{ROUTE},after,due\n{rows}", keys=SKIP)
    assert (places(made)["B"], places(made)["K step 3"], made.cost) == (("P2", 10), ("P1", 11), 14)


def test_all_loads_of_a_step_end_before_the_next(shop):
    made = shop(f"{ROUTE},quantity\nK,1,1 h,Presses,2\nK,2,1 h,Presses,2")
    assert [job.start.hour for job in made.jobs] == [10, 10, 11, 11] and made.cost == 8


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        ("name,duration,machine\nA,1 h,Lathe", "line 2.*no 'Lathe'.*other_machines=skip"),
        ("name,duration,after\nA,1 h,B\nB,1 h,A", "'[AB]', '[AB]' wait for each other"),
        ("order,step,duration\nK,1.9,1 h\nK,1.10,1 h", "either may come first"),
        ("name,duration,after\nA,1 h,Z", "after 'Z', but the list has no such job"),
        ("name,duration,machine,Else\nA,1 h,P1,P2", "'Else'.* or the alternative machine"),
        ("order,Pos,duration\nK,1,1 h\nK,2,1 h", "--map step=Pos"),
        (
            "Beleg,description,step,duration\n7,Cut,1,1 h\n7,Bend,2,1 h",
            "--map 'order number=Beleg'",
        ),
        (f"{ROUTE},Cooling (h)\nK,1,1 h,P1,1\nK,2,1 h,P1,2", "may give the lag"),
    ],
)
def test_what_is_in_doubt_is_refused(shop, jobs, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        shop(jobs)


def test_choosing_rows_may_not_drop_a_step_in_between(shop):
    with pytest.raises(hybrid.InputError, match="leaves out step 2 of 'K'"):
        shop(f"{ROUTE}\nK,1,1 h,P1\nK,2,1 h,Saw\nK,3,1 h,P1", "power: 1", where={"machine": "P1"})


@pytest.mark.parametrize(
    ("machines", "cause"),
    [
        ("machines: {}", "machines is empty"),
        ("machines: {A: {power: 1, group: B}, B: {power: 1}}", "'B' is the name of a machine and"),
        ("machines: {A: {powr: 1}}", "machine 'A': unknown key 'powr'"),
        ("power: 3\nmachines: {A: {power: 1}}", "unknown key 'power'"),
    ],
)
def test_a_faulty_machine_file(shop, machines, cause):
    with pytest.raises(hybrid.InputError, match=f"machines.yaml: {cause}"):
        shop("name,duration\nA,1 h", machines)


@pytest.mark.parametrize("other", ["PRESSES", "Presses.", "\uff30resses"])
def test_a_group_that_is_spelled_in_two_ways_gets_a_note(shop, other):
    made = shop("name,duration\nA,1 h", PRESSES.replace("Presses}", other + "}", 1))
    assert said(made, f"'{other}'") and said(made, "count as different")
    assert not said(shop("name,duration\nA,1 h", PRESSES), "count as different")


def test_own_closures_replace_those_for_all_with_a_note(shop):
    machines = "closures: [2026-03-09]\n" + PRESSES.replace("Presses}", "X, closures: []}", 1)
    made = shop("name,duration\nA,1 h", machines)
    assert made.jobs[0].machine == "P1" and said(made, "closures for all do not hold for 'P1'")


def test_init_starts_the_machine_file_from_the_list(tmp_path, capsys):
    jobs = saved(tmp_path / "jobs.csv", f'{ROUTE}\nK,1,1 h,Saw\nK,2,1 h,"Oven: 1; saw"')
    settings, machine = tmp_path / "plan.yaml", tmp_path / "machine.yaml"
    assert (
        main(["init", str(jobs), str(ROOT / "configs/plan/prices.csv"), "--out", str(settings)])
        == 0
    )
    assert list(yaml.safe_load(machine.read_text())["machines"]) == ["Oven: 1", "Saw"]
    assert main(["plan", str(settings)]) == 2 and "machine.yaml" in capsys.readouterr().err
    machine.write_text(machine.read_text().replace('zone: "?"', "zone: UTC").replace('"?"', "5"))
    assert main(["plan", str(settings), "--time-limit", "0.2"]) == 0


def test_a_report_in_blocks_under_its_machines(shop):
    blocks = "Work centre: P2\nK,20,2\nTotal P2,,2\nP1\nK,10,2\nGrand total,,4"
    made = shop(f"Job No,Op No,Est Hrs\n{blocks}")
    assert [job.machine for job in made.jobs] == ["P1", "P2"] and made.cost == 24


def test_statuses_as_sap_writes_them(shop):
    rows = "K;1;1 h;RÜCK FREI\nK;2;5 h;TRÜC FREI\nK;3;1 h;DRUC FREI"
    jobs, keys = f"Auftrag;Vorgang;Dauer;Systemstatus\n{rows}", {"remaining": {"K step 2": "2 h"}}
    made = shop(jobs, "power: 100", keys=keys, start=at(9))
    assert places(made) == {"K step 2": (None, 9), "K step 3": (None, 11)}


def test_rows_without_an_order_may_share_a_step(shop):
    made = shop(f"{ROUTE}\nK,1,1 h,P1\n,2,1 h,P1\n,2,1 h,P2\n,3,1 h,P1", prices=[9] * 24)
    assert [job.start.hour for job in made.jobs] == [1, 2, 2, 3]


@pytest.mark.parametrize("top", [",P1,done,1", "1 h,P1,,0"])
def test_the_deadline_of_a_top_row_that_is_not_planned(shop, top):
    made = shop(f"{ROUTE},status,quantity,due\nK,1,{top},{at(5)}\nK,2,1 h,P2,,1,")
    assert made.cost == 10
