"""Every column is used, harmless or asked about, and a question is a record."""

import json
import pickle

import pytest
import yaml

import hybrid
from hybrid.cli.main import main
from tests.helpers import ROOT, said, saved
from tests.planning.exports import rounds_needed
from tests.planning.shop import PRESSES, at, places

PRICES = str(ROOT / "configs/plan/prices.csv")


def questions(make, *arguments, **keywords):
    with pytest.raises(hybrid.InputError) as refusal:
        make(*arguments, **keywords)
    return refusal.value.questions


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_truthful_answers_lead_to_the_right_jobs_within_two_rounds(first):
    assert 1 <= max(map(rounds_needed, range(first, first + 30))) <= 2


def test_a_question_has_its_file_key_and_choices(plan, tmp_path):
    (question,) = questions(plan, "name,duration\nA,90")
    assert (question.file, question.key) == (str(tmp_path / "jobs.csv"), "jobs.unit")
    assert question.choices == ("jobs.unit=s", "jobs.unit=min", "jobs.unit=h")
    assert "line 2, column 'duration'" in question.reason and "--set" not in question.reason


def test_questions_survive_another_process():
    error = pickle.loads(pickle.dumps(hybrid.InputError("no")))
    assert (str(error), error.questions[0].reason, error.questions[0].key) == ("no", "no", None)


def test_each_choice_in_the_json_is_one_for_set(tmp_path, capsys):
    jobs = saved(tmp_path / "j.csv", "name,duration,Code 7,Bis\nA,90,Zrobione,2026-03-10\nB,60,,")
    machine = saved(tmp_path / "m.yaml", "power: 60")
    command = ["plan", "--jobs", str(jobs), "--machine", str(machine), "--prices", PRICES, "--json"]
    assert main(command) == 2
    asked = json.loads(capsys.readouterr().out)["questions"]
    assert [question["key"] for question in asked] == ["jobs.map", "jobs.unit"]
    answers = [asked[0]["choices"][0], asked[1]["choices"][1]]
    assert main([*command, *(f"--set={answer}" for answer in answers)]) == 0
    assert json.loads(capsys.readouterr().out)["rows"]["hours"] == 2.5


def test_an_answer_is_about_one_column(plan):
    jobs = "name,duration,Status,Material\nA,1 h,done,\nB,1 h,open,Delivered\nC,1 h,open,"
    (question,) = questions(plan, jobs.replace("Material", "Stock"))
    assert question.choices == ("jobs.map.status=+Stock", "jobs.map.unused=Stock")
    jobs = jobs.replace("Material", "Stock")
    assert {job.name for job in plan(jobs, map={"unused": "Stock"}).jobs} == {"B", "C"}
    assert {job.name for job in plan(jobs, map={"status": "+Stock"}).jobs} == {"C"}


def test_two_columns_without_a_unit_each_get_their_own(plan):
    jobs = "name,duration,setup\nA,2,30"
    asked = questions(plan, jobs)
    assert [question.choices[1] for question in asked] == [
        "jobs.map.duration=duration (min)",
        "jobs.map.setup time=+setup (min)",
    ]
    made = plan(jobs, map={"duration": "duration (h)", "setup time": "+setup (min)"})
    assert made.rows.hours == 2.5


def test_a_header_stays_text_in_the_advice(plan):
    (question,) = questions(plan, "name,duration,it's $(x) (kW)\nA,1 h,2026-03-09 10:00")
    assert str(question).endswith("""--map 'unused=it'"'"'s $(x) (kW)'""")


def test_init_accounts_for_each_column_and_then_nothing_is_guessed(tmp_path, capsys):
    text = "Order,Run time,Unit,Colour,,Note,Note,Cooling (h)\nA,2,h,red,x,a,b,1"
    jobs = saved(tmp_path / "j.csv", text)
    machine = saved(tmp_path / "m.yaml", "power: 60")
    settings = tmp_path / "plan.yaml"
    assert main(["init", str(jobs), str(machine), PRICES, "--out", str(settings)]) == 0
    keys = yaml.safe_load(settings.read_text())["jobs"]
    assert set(keys["map"].values()) == {"Order", "Run time", "Unit"}
    assert keys["ignore"] == ["Colour", "#5", "Note #6", "Note #7"]
    assert main(["plan", str(settings)]) == 2 and "'Cooling (h)'" in capsys.readouterr().err
    saved(settings, settings.read_text().replace("# setup time:", "setup time:"))
    assert main(["plan", str(settings), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"]["hours"] == 3

    saved(jobs, text.replace("\n", ",Power\n") + ",5")
    assert main(["plan", str(settings), "--json"]) == 2
    (asked,) = json.loads(capsys.readouterr().out)["questions"]
    assert asked["choices"] == ["jobs.map.power=Power", "jobs.ignore=Power"]
    assert main(["plan", str(settings), "--json", "--set", "jobs.ignore=Power"]) == 0


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (
            'name,duration,machine\nA,1 h,"Press 2,5 t"\nB,1 h,"Saw, 0100"',
            {"Press 2,5 t", "Saw", "0100"},
        ),
        (
            "name,duration,machine\nA,1 h,Press 1\nB,1 h,Press 1+\nC,1 h,NA",
            {"Press 1", "Press 1+", "NA"},
        ),
        ("name,duration,resource,máquina\nA,1 h,71,Press\nB,1 h,72,Press", set()),
    ],
)
def test_init_keeps_names_whole_and_takes_no_doubtful_ones(tmp_path, capsys, text, names):
    jobs = saved(tmp_path / "j.csv", text)
    assert main(["init", str(jobs), PRICES, "--out", str(tmp_path / "plan.yaml")]) == 0
    machines = yaml.safe_load((tmp_path / "machine.yaml").read_text("utf-8"))["machines"]
    assert set(machines or ()) == names
    assert ("OPEN: column 'resource'" in (tmp_path / "plan.yaml").read_text("utf-8")) == (not names)


def test_names_that_look_like_numbers_or_have_odd_spaces(shop):
    machines = "machines: {0100: {power: 1.50}, 1.10: {power: 2}, 1.1: {power: 3}, A B: {power: 4}}"
    made = shop("name,duration,machine\nA,1 h,0100\nB,1 h,1.10\nC,1 h,1.1\nD,1 h,A\xa0B", machines)
    assert [places(made)[name][0] for name in "ABCD"] == ["0100", "1.10", "1.1", "A B"]
    assert made.kwh == 10.5


def test_the_totals_account_for_every_row(shop):
    rows = [
        "A,10,2 h,P1,open,1",
        "A,20,0 h,P1,open,1",
        "A,30,90 min,P2,open,1",
        "B,10,1 h,P1,done,1",
        "C,10,1 h,P1,on hold,1",
        "C,20,1 h,P2,open,1",
        "D,10,1 h,Lathe,open,1",
        "E,10,1 h,P1,open,2",
    ]
    jobs = "\n".join(["order,step,duration,machine,status,plant", *rows])
    made = shop(jobs, keys={"other_machines": "skip"}, where={"plant": "1"})
    assert made.rows[:3] == (8, 2, 3.5) and set(made.rows.left_out.values()) == {1}
    assert len(made.rows.left_out) == 6


@pytest.mark.parametrize("row", ["A,0 h,1,", "A,1 h,0,", "A,1 h,1,on hold"])
def test_an_empty_plan_from_open_rows_is_refused(plan, row):
    with pytest.raises(hybrid.InputError, match="none to plan"):
        plan(f"name,duration,quantity,status\n{row}")


def test_a_date_of_completion_drops_no_open_order(plan):
    with pytest.raises(hybrid.InputError, match="it is open, but says when it ended"):
        plan(f"name,duration,status,Completed on\nA,1 h,open,{at(0)}")
    (question,) = questions(plan, "name,duration,Completed on\nA,1 h,2026-03-20")
    assert question.choices[0] == "jobs.map.deadline=Completed on"


@pytest.mark.parametrize(
    ("text", "keys", "meaning"),
    [
        ("duration,quantity\nA,1 h,2", {}, "separate jobs"),
        ("cycle time,quantity\nA,1 min,60", {"quantity": "ignore"}, "pieces of one job"),
        ("duration,quantity\nA,1 h,2", {"quantity": "ignore"}, "not used"),
    ],
)
def test_the_reading_says_what_a_quantity_was_used_for(plan, tmp_path, text, keys, meaning):
    made = plan({"file": saved(tmp_path / "j.csv", f"name,{text}"), **keys})
    assert meaning in made.reading[-1][2]


@pytest.mark.parametrize(
    ("repeats", "rows", "expected"),
    [
        ("one", ["2 h,P1,Bar", "2 h,P1,Bush"], [("P1", 200)]),
        ("all", ["2 h,P1,Bar", "2 h,P1,Bush"], [("P1", 200)] * 2),
        ("alternatives", ["3 h,P1,Bar", "2 h,P2,Bar"], [("P2", 200)]),
    ],
)
def test_rows_with_one_order_and_step(shop, repeats, rows, expected):
    jobs = "\n".join(["order,step,duration,machine,material", *(f"K,10,{row}" for row in rows)])
    assert questions(shop, jobs)[0].key == "jobs.repeats"
    made = shop(jobs, keys={"repeats": repeats})
    assert [(job.machine, job.kwh) for job in made.jobs] == expected


@pytest.mark.parametrize(
    ("steps", "keys"),
    [
        ([f"1.{number}" for number in range(1, 12)], {}),
        (["1.8", "1.9", "1.10"], {}),
        (["Fire", "Blend", "Pack"], {"steps": "rows"}),
    ],
)
def test_the_sequence_of_steps(shop, steps, keys):
    rows = [f"K,{step},1 h,P{1 + place % 2}" for place, step in enumerate(steps)]
    made = shop("\n".join(["order,step,duration,machine", *rows]), prices=[9] * 24, keys=keys)
    assert [job.listed.step for job in made.jobs] == steps
    assert len({job.start for job in made.jobs}) == len(steps)


def test_a_step_of_no_time_keeps_its_wait_and_its_deadline(shop):
    rows = f"K,10,1 h,P1,,\nK,20,0,P1,2 h,\nK,30,1 h,P2,,\nK,40,0,Gate,,{at(5)}"
    made = shop(f"order,step,duration,machine,lag,due\n{rows}")
    assert places(made) == {"K step 10": ("P1", 1), "K step 30": ("P2", 4)}


def test_a_file_that_is_given_twice_counts_last(plan, tmp_path):
    files = [saved(tmp_path / name, f"name,duration\n{name},1 h") for name in "AB"]
    made = plan(files)
    assert [job.name for job in made.jobs] == ["B"] and said(made, "only the last was read")


def test_an_option_without_its_file_is_not_dropped(shop):
    assert said(shop("name,duration\nA,1 h", PRESSES, load_column="kW"), "--load-column is for")


@pytest.mark.parametrize(
    ("jobs", "choice"),
    [
        ("Work Order,Manufacturing Order,machine,hours\nCut,M/1,P1,1\nBend,M/1,P2,1", "steps=rows"),
        ("ID,machine,hours\nWO-1,P1,1\n,P2,1", "steps=rows"),
        ("name,Expected Duration\nA,30:00", "map.duration=Expected Duration (mm:ss)"),
        ("name,hours,Deletion flag\nA,1,\nB,1,X", "map.status=+Deletion flag"),
        ("name,hours,Released\nA,1,TRUE\nB,1,FALSE", "map.status=+Released"),
        ("name,hours,Qty (pcs)\nA,1,5", "quantity=ignore"),
        ("order,step,hours,Subcontract days\nA,1,1,2\nA,2,1,", "map.lag after=+Subcontract days"),
        (
            "name,Qty,Base Quantity,Machine time,Unit\nA,200,100,60,MIN",
            "map.time per piece=Machine time",
        ),
    ],
)
def test_the_truth_is_among_the_choices(shop, jobs, choice):
    assert f"jobs.{choice}" in [own for asked in questions(shop, jobs) for own in asked.choices]


@pytest.mark.parametrize(
    "jobs",
    [
        "order,hours,System Status\nA,2,REL\nB,1,REL DLFL",
        "order,machine,hours\nA,P1,1\nB,P1,1\nP1 Total,,2",
        'order,step,machine,hours\nA,1,P1,1\n"""",2,〃,1',
        "order,hours,due\nA,1,9999-12-31\nB,1,00.00.0000",
        "order,Quantity,Pcs/Mch Hr\nA,200,100",
        "order,Quantity,Cycle time (min),Scrap %\nA,120,1,0",
        "order,Duration (mm:ss)\nA,120:00",
    ],
)
def test_what_exports_write_in_their_own_way(shop, jobs):
    assert shop(jobs).rows.hours == 2


def test_a_column_for_each_machine_is_refused(shop):
    with pytest.raises(hybrid.InputError, match="needs a row for each step"):
        shop("order,P1 (h),P2 (h)\nA,1,2")
