"""How the stages work together."""

import math
from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid import GeneticParams, Params
from hybrid.common.incumbent import InvalidBound
from hybrid.common.options import SolverOptions
from hybrid.common.stage import Stage
from hybrid.shop.state import ShopState
from hybrid.single import stages
from hybrid.single.stages import STAGES
from hybrid.single.state import SingleState
from hybrid.solver.lanes import _SideBySide
from tests.helpers import EXAMPLE


def test_without_the_blocks_the_ga_finds_and_scip_proves():
    params = Params(blocks=False, refine=False)
    result = hybrid.solve(hybrid.paper_instance("large-twosby-01"), None, params=params)
    assert (result.cost, result.proved_by) == (21821, "scip")
    assert result.stats["warm_starts_accepted"] and "ga" in {step.stage for step in result.trace}
    assert all(result.stats[f"removed_by_{rule}"] for rule in ("pc1", "pc2", "cutoff"))


class NothingIsFree(Stage[SingleState]):
    name = "a trivial bound"

    def steps(self):
        self.state.raise_bound(0, "trivial")
        yield


@pytest.mark.parametrize("generations", [None, 2], ids=["side by side", "in a row"])
def test_a_new_bound_is_one_class_and_one_entry(monkeypatch, generations):
    monkeypatch.setattr(stages, "STAGES", [STAGES[0], NothingIsFree, *STAGES[1:]])
    result = hybrid.solve(EXAMPLE, params=Params(genetic=GeneticParams(generations=generations)))
    assert (0, "trivial") in [(step.bound, step.stage) for step in result.trace]
    assert (result.status, result.cost) == ("optimal", 177)


@pytest.mark.parametrize(("paid_off", "share"), [(False, 3 / 8), (None, 3), (True, 24)])
def test_a_lanes_share_follows_what_its_steps_achieve(paid_off, share):
    class ThreeSteps(Stage[SingleState]):
        name = "three steps"

        def steps(self):
            yield from [paid_off] * 3

    state = SingleState(EXAMPLE, SolverOptions("hybrid", Params(), 0, 1), 0, math.inf)
    state.unfinished = {ThreeSteps}
    (run := _SideBySide([ThreeSteps(state)], state)).run()
    assert [lane.share for lane in run.lanes] == [share] and not state.unfinished


def test_the_solve_goes_on_without_a_stage_that_runs_out_of_memory(monkeypatch):
    class Greedy(Stage[SingleState]):
        name = "a greedy stage"

        def steps(self):
            raise MemoryError

    monkeypatch.setattr(stages, "STAGES", [STAGES[0], Greedy, *STAGES[1:]])
    result = hybrid.solve(EXAMPLE)
    assert result.cost == 177 and result.notes == (
        "a greedy stage was given up: it ran out of memory",
    )


@pytest.mark.parametrize("position", [0, 1], ids=["before the schedule", "after it"])
def test_a_bound_above_a_known_cost_is_an_error_that_names_its_stage(monkeypatch, position):
    class TooHigh(Stage[SingleState]):
        name = "a wrong bound"

        def steps(self):
            self.state.raise_bound(self.state.problem.ceiling, "bound")
            yield

    monkeypatch.setattr(stages, "STAGES", [*STAGES[:position], TooHigh, *STAGES[position:]])
    with pytest.raises(
        InvalidBound, match=r"a wrong bound gave the bound \d+, but a schedule costs"
    ):
        hybrid.solve(EXAMPLE, params=Params(genetic=GeneticParams(generations=1)))


def test_a_shop_refuses_an_invalid_schedule(shop_kernels):
    jobs = [hybrid.Job(2, release=5, deadline=12)]
    shop = hybrid.Shop(EXAMPLE.prices, {"A": replace(EXAMPLE.machine, closed=[(7, 8)])}, jobs)
    state = ShopState(shop, SolverOptions("hybrid", Params(), 0, 1), 0, math.inf)

    def starting_at(start):
        return state.problem.with_switching(np.array([0]), np.array([start]))

    cold = starting_at(5)
    cold.doing[3:5] = cold.doing[0]
    for timetable in (starting_at(4), starting_at(7), starting_at(11), cold):
        assert not state.offer(timetable, "test")
    assert state.offer(starting_at(5), "test")
