"""From a planner's files to a plan. All data here is synthetic."""

import csv
import json
from datetime import datetime, time
from decimal import Decimal
from html.parser import HTMLParser

import openpyxl
import pytest
from matplotlib.figure import Figure

import hybrid
from hybrid.cli.main import main
from tests.helpers import EXAMPLE, HOUR, MINUTE, ROOT, length, said


def test_a_hand_calculation(plan):
    made = plan("name,duration,power\na,2 h,150", [90, 80, 70, 60.05, 10.01, 20.02, 99, 99])
    assert (made.jobs[0].start.isoformat(), made.jobs[0].kwh) == ("2026-03-09T04:00:00+01:00", 300)
    assert made.jobs[0].cost == Decimal("4.50")  # 150 kWh × (0.01001 + 0.02002)
    assert made.cost == made.bound == Decimal("6.91")  # and 40 kWh × 0.06005 to warm up: 6.9065
    assert made.baseline == Decimal("22.71")  # 40 × 0.08 + 150 × (0.07 + 0.06005)
    assert (made.saving, made.kwh, made.currency) == (Decimal("15.80"), 340, "EUR")
    assert [(e.name, e.start.hour) for e in made.machine] == [
        ("off", 0),
        ("off->proc", 3),
        ("jobs", 4),
        ("off", 6),
    ]


@pytest.mark.parametrize("step", ["5min", "20 min", "2 h"])
def test_money_does_not_depend_on_the_step(plan, step):
    prices = [500] * 4 + [0, 0, 10, 21] + [500] * 4
    assert plan("name,duration,release\na,2 h,2026-03-09 06:00", prices, step=step).cost == Decimal(
        "3.10"
    )


def test_the_shipped_example_adds_up(capsys):
    files = {
        name: ROOT / "configs/plan" / f"{name}.{kind}"
        for name, kind in (("jobs", "csv"), ("prices", "csv"), ("machine", "yaml"))
    }
    assert main(["plan", *(f"--{name}={path}" for name, path in files.items()), "--json"]) == 0
    made = json.loads(capsys.readouterr().out)
    rows = list(csv.reader(files["prices"].read_text().splitlines()))[2:]
    total = 0
    for entry in made["jobs"] + [entry for entry in made["machine"] if entry["name"] != "jobs"]:
        prices = [
            float(p) for when, p in rows if entry["start"][:16] <= when[:16] < entry["end"][:16]
        ]
        total += entry["kwh"] * sum(prices) / len(prices) / 1000
    assert made["cost"] == round(total, 2) and made["status"] == "optimal"


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        ("Big,5 h,2026-03-09 08:00,2026-03-09 12:00", ["'Big' needs 5 h", "1 h short"]),
        ("Late,1 h,2026-03-12 08:00,", ["'Late' is released at 2026-03-12 08:00"]),
        ("Old,1 h,,2026-03-01 08:00", ["'Old' is due"]),
        ("Odd,1 h,2026-03-09 12:00,2026-03-09 08:00", ["'Odd'", "1 h short"]),
        (
            "A,3 h,2026-03-09 08:00,2026-03-09 12:00\nB,2.5 h,2026-03-09 09:00,2026-03-09 12:00",
            ["'A', job 'B' together", "1 h 30 min short"],
        ),
    ],
)
def test_no_schedule_says_which_jobs_and_by_how_much(plan, tmp_path, jobs, words):
    made = plan(f"name,duration,release,deadline\nFine,1 h,,\n{jobs}")
    assert made.status == "infeasible" and not made.jobs and "Fine" not in made.reason
    assert all(word in made.reason for word in words), made.reason
    made.save(tmp_path)
    assert json.loads((tmp_path / "plan.json").read_text())["reason"] == made.reason


@pytest.mark.parametrize(
    ("duration", "minutes", "option", "step", "steps", "rounded"),
    [
        ("8 h", 30, None, 30, 16, False),
        ("50 min", 15, "15min", 15, 4, True),
        ("50 min", 15, None, 5, 10, False),
        ("47 min", 60, None, 1, 47, False),
        ("47 min 30 s", 60, "5min", 5, 10, True),
        ("1.5 h", 60, None, 30, 3, False),
    ],
)
def test_the_grid(plan, duration, minutes, option, step, steps, rounded):
    made = plan(f"name,duration\na,{duration}", [50] * 48, minutes, step=option)
    assert (made.scale.step, made.instance.jobs[0].duration) == (step * MINUTE, steps)
    assert length(made.jobs[0]) == steps * step * MINUTE and said(made, "job 'a' takes") == rounded


def test_times_off_the_grid_move_to_the_safe_side(plan):
    made = plan(
        "name,duration,release,deadline\na,1 h,2026-03-09 10:01,2026-03-09 11:29",
        [50] * 96,
        15,
        start="2026-03-09 08:07",
        end="2026-03-09 20:10",
        step="15min",
    )
    assert (
        made.machine[0].start.time(),
        made.machine[-1].end.time(),
        made.jobs[0].start.time(),
    ) == (time(8, 15), time(20), time(10, 15))
    assert all(
        said(made, words)
        for words in (
            "08:07 was moved to 2026-03-09 08:15",
            "release of job 'a'",
            "deadline of job 'a'",
        )
    )


@pytest.mark.parametrize(
    ("first", "hours"), [("2026-03-29T00:00+01:00", 23), ("2026-10-25T00:00+02:00", 25)]
)
def test_clock_changes_count_real_time(plan, first, hours):
    made = plan("name,duration\na,4 h", range(1, hours + 1), first=first)
    assert made.machine[-1].end.hour == 0 and length(made.jobs[0]) == 4 * HOUR
    assert made.cost == Decimal(40 * 2 + 100 * (3 + 4 + 5 + 6)) / 1000
    with pytest.raises(hybrid.InputError, match="add an offset"):
        plan(f"name,duration,release\na,4 h,{first[:10]} 02:30", range(hours), first=first)


@pytest.mark.parametrize("price", [50, 0, -50])
def test_flat_prices_give_exactly_the_asked_durations(plan, price):
    made = plan("name,duration,quantity\na,2 h,2\nb,1 h,", [price] * 24)
    assert sorted(length(job) / HOUR for job in made.jobs) == [1, 2, 2]
    assert price == 0 or any(entry.name == "proc, no job" for entry in made.machine) == (price < 0)


def test_shifts_and_closures(plan):
    calendar = "shifts: [{days: Tue-Wed, from: 22:00, to: 02:00}]\nclosures: [2026-03-10]"
    made = plan("name,duration\na,4 h\nb,2 h", range(1, 97), machine=calendar)
    assert [f"{job.name} {job.start:%a %H}" for job in made.jobs] == ["b Wed 00", "a Wed 22"]


def test_a_tariff_alone_and_on_top(plan):
    tariff = (
        "unit: ct/kWh\nweekly: [{days: [Mon], from: 06:30, to: 07:30, price: 10}]\nfee: 2\n"
        "tax_factor: 1.5\n"
    )
    jobs, day = (
        "name,duration,release,deadline\na,1 h,2026-03-09 06:00,2026-03-09 07:00",
        {"start": "2026-03-09", "end": "2026-03-09"},
    )
    assert plan(jobs, None, tariff=tariff + "otherwise: 20", **day).jobs[0].cost == Decimal("25.50")
    assert plan(jobs, tariff=tariff).jobs[0].cost == Decimal(
        "18.00"
    )  # (5 + 5 + 2) ct × 1.5 × 100 kWh
    for text, cause in (
        (tariff, "no row covers"),
        ("unit: ct/kWh\nweekly: [{price: 1}, {days: Mon, price: 2}]", "two rows"),
    ):
        with pytest.raises(hybrid.InputError, match=cause):
            plan(jobs, None, tariff=text, **day)
    with pytest.raises(hybrid.InputError, match="p/kWh, but the prices"):
        plan(jobs, tariff="unit: p/kWh\nfee: 1")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,duration,power,deadline\nRäder,90 min,1500,2026-03-09 18:00",
        "Week 11, hall 2\r\n\r\nJOB;Duration (h);Power [MW];Due date\r\n;;;\r\n"
        "Räder;1,5;1,5;09.03.2026 18:00\r\nTotal;1,5",
        "Duration_min\tName\tpower\tDeadline\n90\t Räder \t1500 kW\tMar 9, 2026 6:00 PM",
        'name,duration,power,deadline,colour\nRäder,1:30,"1,500.0",3/9/26 18:00,red',
        "name,duration,power,deadline\n,[min],MW\nRäder,90,1.5,2026-03-09 18:00",
        "name,duration,power,deadline\nRäder,1h30,1500,2026-03-09T17:00:00Z",
    ],
)
def test_a_job_list_however_it_is_saved(plan, tmp_path, text, encoding):
    (tmp_path / "j").write_bytes(text.encode(encoding))
    assert plan(tmp_path / "j").instance.jobs == (hybrid.Job(3, 1500, 0, 36, "Räder"),)


def test_a_job_list_in_a_workbook(plan, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Jobs"],
        [],
        ["Name", "Duration (h)", "Deadline"],
        [7, 1.5, datetime(2026, 3, 9, 18)],
        ["b", 90 * MINUTE, datetime(2026, 3, 9).date()],
    ):
        book.active.append(row)
    book.save(tmp_path / "j.xlsx")
    assert plan(tmp_path / "j.xlsx").instance.jobs == (
        hybrid.Job(3, None, 0, 36, "7"),
        hybrid.Job(3, None, 0, 48, "b"),
    )
    book.active["C4"] = "=C5+1"
    book.save(tmp_path / "j.xlsx")
    with pytest.raises(hybrid.InputError, match="row 4, column 'Deadline'"):
        plan(tmp_path / "j.xlsx")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,duration\na,2", "line 2, column 'duration': '2' has no unit"),
        ("name,duration,dealine\na,2 h,", "--map deadline=dealine"),
        ("name,duration\na,2,5 h", "more cells than the header"),
        ("name,duration,power\na,,3", "line 2: the duration is missing"),
        ("name,duration\na,-1 h", "from 0 to 300 years"),
        ("name,duration,quantity\na,1 h,1.5", "--quantity pieces\\|ignore"),
        ("name,duration,power (kWh)\na,1 h,5", "may give the energy"),
        ("name,duration,deadline\na,1 h,soon", "not a date"),
        ("name,duration,deadline\na,1 h,05/06/2026 10:00", "jobs.date_order"),
        ("name;duration;power\na;1 h;1.500", "jobs.decimal"),
        ("name,duration (min:sec)\na,30:00", "misread"),
        ("name,duration\n", "no jobs"),
    ],
)
def test_a_bad_job_list(plan, text, cause):
    with pytest.raises(hybrid.InputError, match=rf"jobs\.csv: .*{cause}"):
        plan(text)


def test_names_stay_text_and_the_report_loads_nothing(plan, tmp_path):
    names = ["=1+1", "<b>x</b>", r"$\bad$", "@x", "</svg><script>"]
    plan("name,duration\n" + "".join(f"{name},4 h\n" for name in names)).save(tmp_path)
    with open(tmp_path / "plan.csv", encoding="utf-8-sig", newline="") as file:
        assert {row["name"] for row in csv.DictReader(file)} == {
            "'=1+1",
            "'@x",
            *names[1:3],
            names[4],
        }
    tags, links, texts = [], [], []

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            links.extend(value for key, value in attributes if key.endswith(("href", "src")))

        def handle_data(self, data):
            texts.append(data)

    Page().feed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert tags.count("svg") == 4 and not {"b", "script", "link", "img"} & set(tags)
    assert all(texts.count(name) == 5 for name in names) and all(
        link.startswith("#") for link in links
    )


def test_plots_draw_on_the_given_axes():
    result, axes = hybrid.solve(EXAMPLE), Figure().subplots(4)
    assert hybrid.plot_prices(EXAMPLE, axes[0]).lines[0].get_ydata()[5] == 16
    assert hybrid.plot_schedule(EXAMPLE, result, axes[1]) is axes[1]
    assert (
        sum(bar.get_width() for bar in hybrid.plot_costs(EXAMPLE, result, axes[2]).patches) == 177
    )
    assert hybrid.plot_convergence(result, axes[3]).lines[0].get_ydata()[-1] == 177
