"""Facts beat the previous plan: no order is dropped, and the machine is never booked twice."""

from collections import Counter

import pytest

import hybrid
from tests.helpers import FURNACE, THREE, hours, said
from tests.planning.plant import simulate

CLOSED = FURNACE + "closures: [{from: 2026-03-09 08:00, to: 2026-03-09 %s}]"
LOADS = "order no,duration,quantity,release,deadline\nW,2 h,3,2026-03-09 07:00,2026-03-09 13:00"


def outcomes(made):
    return {change.name: change.outcome for change in made.changes}


def listed(header, a="", b="", c="", length=2):
    return f"name,duration,{header}\nA,{length} h,{a}\nB,2 h,{b}\nC,2 h,{c}"


def test_a_simulated_plant_runs_each_order_once():
    events = sum(map(simulate, range(8)), Counter())
    mishaps = "overrun", "spoilt load", "late material", "changed quantity", "refused"
    assert all(events[mishap] for mishap in mishaps)
    assert events["refused"] < events["planned"] / 4


def test_the_table_says_what_became_of_each_job(daily, tmp_path):
    first = daily(THREE + "D,1 h,2026-03-09 13:00,\nE,1 h,2026-03-09 14:00,")
    made = daily(THREE + "D,1 h,2026-03-09 18:00,", "10:00", previous=first)
    expected = "done", "running", "kept", "moved", "left the list"
    assert outcomes(made) == dict(zip("ABCDE", expected, strict=True))
    made.save(tmp_path)
    for name in ("plan.json", "report.html"):
        assert "now outside its window" in (tmp_path / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "jobs",
    [
        listed("status,remaining", "in progress,1 h", ",", ","),
        listed("started,remaining", "2026-03-09 07:00,1 h", ",", ","),
        listed("remaining", "1 h"),
        listed("note", length=4),
    ],
)
def test_a_job_that_overruns_keeps_the_machine(daily, jobs):
    made = daily(jobs, "10:00", previous=daily(THREE))
    assert outcomes(made)["A"] == "running" and outcomes(made)["B"] == "planned again"
    assert sorted(hours(made).values()) == [10, 11, 13] and made.cost == 50


@pytest.mark.parametrize("options", [{}, {"where": {"status": ["in progress", "open"]}}])
def test_an_overrun_of_unknown_length_is_refused(daily, options):
    jobs = listed("status", "in progress", "open", "open")
    with pytest.raises(hybrid.InputError, match=r"job 'A' .* `remaining`"):
        daily(jobs, "10:00", previous=daily(THREE), **options)


@pytest.mark.parametrize(
    ("jobs", "machine", "again"),
    [
        (listed("note"), CLOSED % "12:00", "ABC"),
        (listed("note"), (CLOSED % "12:00").replace("closures", "outages"), "ABC"),
        (listed("release", c="2026-03-09 14:00"), FURNACE, "C"),
        (listed("started,status", "2026-03-09 09:30,done", ",", ",open"), FURNACE, "BC"),
    ],
)
def test_a_job_that_cannot_have_run_is_planned_again(daily, jobs, machine, again):
    made = daily(jobs, "12:00", previous=daily(THREE), machine=machine)
    assert "".join(sorted(hours(made))) == again
    assert {outcomes(made)[name] for name in again} == {"planned again"}


def test_a_job_that_may_have_run_at_another_time_is_asked_for(daily, tmp_path):
    options = {"previous": daily(THREE), "machine": CLOSED % "09:00"}
    with pytest.raises(hybrid.InputError, match=r"has job 'A' run\? .* jobs.unsure=open"):
        daily(listed("note"), "16:00", **options)
    jobs = {"file": tmp_path / "jobs.csv", "unsure": "open"}
    assert list(hours(daily(jobs, "16:00", **options))) == ["A"]


def test_an_order_is_known_by_its_number(daily):
    first = daily("product,order no,duration\nGears,1,2 h")
    made = daily("product,order no,duration\nGears,2,2 h", "12:00", previous=first)
    assert (len(made.jobs), made.cost) == (1, 50)
    assert not daily("product,order no,duration\nGears,1,2 h", "12:00", previous=first).jobs


@pytest.mark.parametrize(("header", "one", "other"), [("product", "A", "B"), ("Beleg", 17, 18)])
def test_a_row_that_may_be_another_order_is_asked_for(daily, header, one, other):
    first = daily(f"name,{header},duration\nW,{one},2 h")
    with pytest.raises(hybrid.InputError, match=f"its '{header}' is now '{other}'"):
        daily(f"name,{header},duration\nW,{other},2 h", "12:00", previous=first)


def test_two_rows_of_an_order_are_told_apart_by_their_product(daily):
    rows = "order,product,duration,release", "1,A,2 h,2026-03-09 07:00", "1,B,2 h,2026-03-09 15:00"
    made = daily("\n".join(rows[::2]), "12:00", previous=daily("\n".join(rows)))
    assert hours(made) == {"1": 15}


def test_a_real_end_shows_what_cannot_have_run(daily):
    jobs = listed(
        "status,actual start,actual end", ",2026-03-09 07:00,2026-03-09 12:00", ",,", ",,"
    )
    assert sorted(hours(daily(jobs, "12:00", previous=daily(THREE)))) == ["B", "C"]
    with pytest.raises(hybrid.InputError, match="has job 'B' run"):
        daily(listed("actual end", "2026-03-09 13:00"), "14:00", previous=daily(THREE))


def test_what_a_list_called_done_is_remembered(daily, tmp_path):
    daily(listed("status", "done", "", "done"), "10:00", previous=daily(THREE)).save(tmp_path)
    later = daily(listed("status"), "15:00", previous=tmp_path / "plan.json")
    assert not later.jobs and not daily(listed("status"), "16:00", previous=later).jobs


@pytest.mark.parametrize(
    ("cells", "keys", "left"),
    [
        ("4,,", {}, 2),
        ("3,in progress,2026-03-09 07:00", {}, 1),
        ("3,in progress,2026-03-09 11:00", {}, 1),
        ("1,,", {"quantities": "left"}, 1),
        ("2,,", {"quantities": "total"}, 1),  # the third is running, and keeps the machine
        ("3,open,", {}, 3),
    ],
)
def test_a_changed_quantity_keeps_the_loads_that_have_run(daily, tmp_path, cells, keys, left):
    first, jobs = daily(LOADS), tmp_path / "today.csv"
    jobs.write_text(f"order no,duration,quantity,status,started\nW,2 h,{cells}")
    assert len(daily({"file": jobs, **keys}, "12:00", previous=first).jobs) == left


def test_a_quantity_that_may_count_what_is_left_is_refused(daily):
    with pytest.raises(hybrid.InputError, match=r"jobs.quantities=total\|left"):
        daily("order no,duration,quantity\nW,2 h,1", "12:00", previous=daily(LOADS))


def test_a_running_job_that_has_left_the_list_is_named_and_keeps_the_machine(daily):
    made = daily("name,duration\nRush,1 h", "10:00", previous=daily(THREE))
    assert hours(made)["Rush"] == 11 and said(made, "'B' has left the list")


def test_prices_that_begin_later_do_not_pass_over_work(daily):
    with pytest.raises(hybrid.InputError, match=r"job 'B' is to run before that"):
        daily(listed("note"), "09:00", previous=daily(THREE), first="2026-03-10T00:00+01:00")


def test_a_late_order_waits_for_the_shift_after_the_weekend(plan):
    made = plan(
        "name,duration,deadline\nA,5 h,2026-03-20 22:00",
        [100] * 24 * 12,
        machine="shifts: [{days: Mon-Fri, from: 06:00, to: 22:00}]",
        start="2026-03-20 19:00",
        forecast="history",
        late_cost=1,
    )
    assert (f"{made.jobs[0].start:%a %R}", made.cost) == ("Mon 06:00", 4 + 50 + 61)
