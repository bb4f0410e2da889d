"""A plant's rules in the model: what is refused, and what a schedule made by hand costs."""

from dataclasses import replace

import pytest

import hybrid
from hybrid import Changeover, Job, Machine, Mode, Peak, Shop, Site, Transition
from hybrid.model import limits
from tests.helpers import EXAMPLE

PRICES = [1, 2, 3, 4, 5, 6, 7, 8]
PRESS = Machine(
    {"off": 0, "proc": 10}, [Transition("off", "proc", 0, 0), Transition("proc", "off", 0, 0)]
)
CREW = {"crew": 1}


def shop(*jobs, site=None, resources=None, **of_machines):
    machine = replace(PRESS, **of_machines)
    return Shop(PRICES, {"A": machine, "B": machine}, jobs, site, resources)


def cost(problem, starts, on_a, on_b="", machines=None, **keywords):
    """`on_a` and `on_b` have a digit for each interval in which that machine is in `proc`."""
    states = {
        name: ["proc" if str(now) in on else "off" for now in range(problem.horizon)]
        for name, on in (("A", on_a), ("B", on_b))
    }
    machines = machines or [None if start is None else "A" for start in starts]
    return hybrid.check(problem, starts, states, machines, **keywords)


def refused(cause):
    return pytest.raises(hybrid.InvalidSchedule, match=cause)


BAD_INPUT = {
    "job 'J': unknown resource 'crow'": lambda: shop(
        Job(1, name="J", uses={"crow": 1}), resources=CREW
    ),
    "job 0: unknown resource 'die'; the shop lists no `resources`": lambda: shop(
        Job(1, modes=[Mode(["A"], holds={"die": 1})])
    ),
    r"machine 'A': changeovers\[0\]: unknown resource 'setter'": lambda: shop(
        Job(1), resources=CREW, changeovers=[Changeover(uses={"setter": 1})]
    ),
    "job 'J': it needs 3 of 'crew', but there is never more than 2": lambda: shop(
        Job(1, name="J", uses={"crew": 2}, holds=CREW), resources={"crew": [1, 2] * 4}
    ),
    "job 'J': its size of 5 fits no batch: .* at most 4": lambda: shop(
        Job(1, name="J", size=5), capacity=4
    ),
    "job 0: its size of 5 fits no batch": lambda: shop(  # since job 1 has to run
        Job(1, size=5, skip_cost=1), Job(1, after=[0]), capacity=4
    ),
    "after job 0 contradict each other: lag is 2, but max_lag is 1": lambda: Job(
        1, after=[0], lag=2, max_lag=1
    ),
    "the lags between job 'J', job 'K', job 'L' contradict each other": lambda: shop(
        Job(1, name="J"),
        Job(3, name="K", after=[0]),
        Job(1, name="L", after=[0, 1], max_lag=[2, None]),
    ),
    "resource 'crew' has 2 values for 8": lambda: shop(Job(1), resources={"crew": [1, 1]}),
    r"peaks\[0\]: the span \[1, 4\) .* no multiple of mean_of": lambda: shop(
        Job(1), site=Site(peaks=[Peak(1, spans=[(1, 4)], mean_of=2)])
    ),
    "5,001 families; the limit is 5,000": lambda: shop(
        *(Job(1, family=str(number)) for number in range(limits.MAX_FAMILIES + 1))
    ),
    "changeovers has 250,001 .* 250,000": lambda: replace(
        PRESS, changeovers=[Changeover()] * (limits.MAX_CHANGEOVERS + 1)
    ),
    "resources has 1,001 .* 1,000": lambda: shop(
        Job(1), resources={str(number): 1 for number in range(limits.MAX_RESOURCES + 1)}
    ),
    "1,000 resources × 5,001 intervals": lambda: Shop(
        [1] * 5001, {"A": PRESS}, [Job(1)], resources={str(number): 1 for number in range(1000)}
    ),
    "peaks has 51 .* 50": lambda: Site(peaks=[Peak(1)] * (limits.MAX_PEAKS + 1)),
    "the amounts of 'crew' need more than nine digits": lambda: shop(
        Job(1, uses=CREW), Job(1, uses={"crew": 1 / 3}), resources=CREW
    ),
    "the jobs' sizes need more than nine digits": lambda: shop(
        Job(1, size=1), Job(1, size=limits.MAX_AMOUNT + 1)
    ),
}


@pytest.mark.parametrize("cause", BAD_INPUT)
def test_bad_input_names_the_place_and_the_cause(cause):
    with pytest.raises(hybrid.InputError, match=cause):
        BAD_INPUT[cause]()


@pytest.mark.parametrize(
    ("part", "key", "value"),
    [
        ("job", "longest_pause", 1),
        ("job", "family", "red"),
        ("job", "size", 1),
        ("job", "uses", CREW),
        ("job", "holds", CREW),
        ("job", "max_lag", 0),
        ("job", "skip_cost", 0),
        ("machine", "changeovers", [Changeover()]),
        ("machine", "initial_family", "red"),
        ("machine", "capacity", 2),
        ("site", "peaks", [Peak(1)]),
    ],
)
def test_an_instance_refuses_each_rule_by_name(part, key, value):
    record = {"job": Job(1), "machine": EXAMPLE.machine, "site": Site()}[part]
    changed = replace(record, **{key: value})
    with pytest.raises(hybrid.InputError, match=f"{part}.* has `{key}`, but only a shop"):
        replace(EXAMPLE, **({"jobs": [changed]} if part == "job" else {part: changed}))


def test_a_job_pauses_and_its_power_curve_goes_on():
    job = Job(3, power=[1, 2, 4], longest_pause=2)
    assert cost(shop(job, closed=[(2, 4)]), [1], "145") == 1 * 2 + 2 * 5 + 4 * 6
    with refused("job 0 .* closed span"):
        cost(shop(replace(job, longest_pause=1), closed=[(2, 4)]), [1], "145")
    with refused("job 0 .* closed span"):
        cost(shop(job, closed=[(2, 4)]), [3], "456")


def test_a_changeover_lies_anywhere_before_its_job():
    entries = [Changeover("red", "white", time=2, power=1, cost=100), Changeover(cost=7)]
    jobs = Job(1, family="red"), Job(1, family="white")
    problem = shop(*jobs, changeovers=entries)
    assert cost(problem, [1, 6], "1236", changeover_starts=[None, 2]) == 20 + (3 + 4) + 100 + 70
    assert cost(problem, [2, 1], "12") == 20 + 7 + 30
    assert cost(shop(*jobs, changeovers=entries, initial_family="red"), [4, 3], "1234") == (
        (2 + 3) + 100 + 40 + 7 + 50
    )
    with refused("job 0 overlaps the changeover of job 1"):
        cost(problem, [1, 3], "123")
    with refused(r"the changeover of job 1 is in \[5, 7\), but the job starts at 6"):
        cost(problem, [1, 6], "156", changeover_starts=[None, 5])
    with refused("the changeover of job 1 .* no job may start then"):
        cost(shop(*jobs, changeovers=entries, no_start=[(5, 6)]), [1, 6], "1456")


def test_without_its_start_a_changeover_is_as_late_as_it_can_be():
    job = Job(1, power=[3], family="white", longest_pause=1)
    problem = shop(job, changeovers=[Changeover(time=2)], initial_family="red", closed=[(4, 5)])
    assert cost(problem, [6], "356") == 3 * (4 + 6 + 7)
    assert cost(problem, [6], "126", changeover_starts=[1]) == 3 * (2 + 3 + 7)
    with refused("interval 3"):
        cost(problem, [6], "126")


def test_a_batch_runs_as_its_longest_job():
    short, long = Job(1, power=9, size=1, due=2, late_cost=100), Job(2, power=3, size=2)
    assert cost(shop(short, long, capacity=3), [1, 1], "12") == 3 * (2 + 3) + 100
    with refused("larger than the capacity of 2.5"):
        cost(shop(short, long, capacity=2.5), [1, 1], "12")
    with refused("different families"):
        cost(shop(short, replace(long, family="red"), capacity=3), [1, 1], "12")
    with refused("job 0 .* past its deadline at 2"):
        cost(shop(replace(short, deadline=2), long, capacity=3), [1, 1], "12")


def test_a_pause_frees_people_but_not_tools():
    def cost_with(**needs):
        machines = {"A": replace(PRESS, closed=[(2, 3)]), "B": PRESS}
        jobs = [Job(2, longest_pause=1, **needs), Job(1, uses=CREW)]
        return cost(Shop(PRICES, machines, jobs, resources=CREW), [1, 2], "13", "2", ["A", "B"])

    assert cost_with(uses=CREW) == 10 * (2 + 4 + 3)
    with refused("interval 2: 2 of 'crew' are needed, but there are 1"):
        cost_with(holds=CREW)


def test_a_changeover_needs_its_people():
    problem = shop(
        Job(1, family="white"),
        resources={"crew": [1, 1, 0, 0, 0, 0, 0, 0]},
        changeovers=[Changeover(time=1, uses=CREW)],
        initial_family="red",
    )
    assert cost(problem, [4], "14", changeover_starts=[1]) == 10 * (2 + 5)
    with refused("interval 3: 1 of 'crew' are needed, but there are 0"):
        cost(problem, [4], "34")


def test_steps_overlap_and_wait_within_their_lags():
    problem = shop(Job(2), Job(1, after=[0], lag=-1, max_lag=1))
    assert cost(problem, [1, 2], "12", "2", ["A", "B"]) == 10 * (2 + 3 + 3)
    assert cost(problem, [1, 4], "124") == 10 * (2 + 3 + 5)
    with refused("job 1 starts at 1, but must wait until 2 for job 0"):
        cost(problem, [1, 1], "12", "1", ["A", "B"])
    with refused("job 1 starts at 5, but must follow job 0 by 4"):
        cost(problem, [1, 5], "125")


def test_each_peak_charge_has_its_own_times_and_period():
    peaks = [Peak(100, so_far=1, spans=[(2, 6)], mean_of=2), Peak(1000, spans=[(4, 8)])]
    problem = shop(Job(2, power=[10, 6]), site=Site(peak_price=7, peaks=peaks))
    assert cost(problem, [1], "12") == 10 * 2 + 6 * 3 + 7 * 10 + 100 * (3 - 1)
    assert cost(problem, [3], "34") == 10 * 4 + 6 * 5 + 7 * 10 + 100 * (5 - 1) + 1000 * 6


def test_a_job_is_left_out_at_its_cost_and_with_those_that_follow():
    problem = shop(Job(1), Job(1, skip_cost=300), Job(1, skip_cost=0.5, after=[1]))
    assert cost(problem, [1, None, None], "1") == 20 + 300 + 0.5
    with refused("job 0 is left out, but has no skip cost"):
        cost(problem, [None, 1, 2], "12")
    with refused("job 2 .* follows job 1, which is left out"):
        cost(problem, [1, None, 2], "12")
