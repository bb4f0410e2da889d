from dataclasses import replace

import pytest

import hybrid
from hybrid import InvalidSchedule, Job
from hybrid.model.checker import check_result
from tests.helpers import EXAMPLE

STARTS = [9, 3, 12]
UP, DOWN = ["off->proc"] * 2, "proc->off"
STATES = [
    "off",
    *UP,
    "proc",
    DOWN,
    "off",
    "off",
    *UP,
    "proc",
    "proc",
    "idle",
    "proc",
    "proc",
    DOWN,
    "off",
]


def test_the_papers_schedule():
    assert hybrid.check(EXAMPLE, STARTS, STATES) == 177
    assert hybrid.check(EXAMPLE, STARTS, [*STATES[:11], "proc", *STATES[12:]]) == 177 + 10 * 4


@pytest.mark.parametrize(
    ("changes", "starts", "cause"),
    [
        ({}, [9, 3], "2 start times for 3 jobs"),
        ({}, [9, 10, 12], "job 0 overlaps job 1"),
        ({}, [9, 0, 12], "first and last interval"),
        ({}, [9, 2, 12], "cannot switch"),
        ({}, [9, 3, 13], "cannot switch"),
        (
            {"jobs": [Job(2, release=10, name="a"), Job(1), Job(2)]},
            STARTS,
            "job 'a' .* release at 10",
        ),
        ({"jobs": [Job(2, deadline=10), Job(1), Job(2)]}, STARTS, "deadline at 10"),
        ({"closed": [(13, 14)]}, STARTS, "job 2 .* closed"),
        ({"closed": [(0, 4), (1, 2)]}, STARTS, "job 1 .* closed"),
        ({"no_start": [(12, 13)]}, STARTS, "job 2 .* may start"),
        ({"outages": [(10, 11)]}, STARTS, "job 0 .* outage"),
        ({"outages": [(1, 2)]}, STARTS, "cannot switch"),
    ],
)
def test_broken_starts(changes, starts, cause):
    with pytest.raises(InvalidSchedule, match=cause):
        hybrid.check(replace(EXAMPLE, **changes), starts)


@pytest.mark.parametrize(
    ("interval", "state", "cause"),
    [
        (0, "idle", "must be off"),
        (1, "off", "takes 2"),
        (3, "idle", "a job runs"),
        (4, "off", "cannot follow"),
        (5, "nap", "nap"),
    ],
)
def test_broken_states(interval, state, cause):
    with pytest.raises(InvalidSchedule, match=cause):
        hybrid.check(EXAMPLE, STARTS, [*STATES[:interval], state, *STATES[interval + 1 :]])


def test_outages_shifts_and_moves():
    with pytest.raises(InvalidSchedule, match="outage"):
        hybrid.check(replace(EXAMPLE, outages=[(11, 12)]), STARTS, STATES)
    assert hybrid.check(replace(EXAMPLE, outages=[(5, 7)], no_start=[(10, 12)]), STARTS) == 177
    jobs = [replace(job, planned_start=9, move_cost=5) for job in EXAMPLE.jobs]
    assert hybrid.check(replace(EXAMPLE, jobs=jobs), STARTS, STATES) == 177 + 2 * 5


@pytest.mark.parametrize("lie", [{"cost": 176}, {"bound": 178}, {"bound": 170}, {"starts": None}])
def test_false_claims(lie):
    with pytest.raises(InvalidSchedule):
        check_result(EXAMPLE, replace(hybrid.solve(EXAMPLE), **lie))


def test_a_solver_that_misprices_is_caught(monkeypatch):
    from hybrid.spaces.problem import Problem

    honest = Problem.price
    monkeypatch.setattr(Problem, "price", lambda *a: (honest(*a)[0] - 1, honest(*a)[1]))
    with pytest.raises(RuntimeError, match="a fault in hybrid"):
        hybrid.solve(EXAMPLE)
