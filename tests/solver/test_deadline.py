"""What does not count against the time limit: loading, and the time that other processes take."""

import json
import threading
import time
from types import SimpleNamespace

import pytest

import hybrid
from hybrid.single.stages.first_schedule import FirstScheduleStage
from hybrid.solver import deadline, solve
from tests.helpers import EXAMPLE, start


def test_a_fresh_process_reports_its_loading_apart(tmp_path):
    hybrid.write(EXAMPLE, tmp_path / "instance.json")
    printed = start("-m", "hybrid", "solve", tmp_path / "instance.json", "--json").communicate()[0]
    assert json.loads(printed)["load_seconds"] > 0


def test_slow_loading_does_not_eat_the_search(monkeypatch):
    clock, skipped = time.perf_counter, []
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + sum(skipped))
    monkeypatch.setattr(solve, "get_ready", lambda needed: skipped.append(1000) or 0.0)
    result = hybrid.solve(EXAMPLE, 500)
    assert result.status == "optimal" and result.seconds < 500 < result.load_seconds


@pytest.mark.parametrize("was_starved", [True, False])
def test_only_a_starved_solve_waits_for_its_first_schedule(monkeypatch, was_starved):
    """The first schedule is held back until the clock has been asked after the deadline."""
    is_late, seconds_left, steps = (
        threading.Event(),
        deadline._Clock.seconds_left,
        FirstScheduleStage.steps,
    )

    def watched(clock):
        clock.cpu_began, clock.limit = time.process_time() - (0 if was_starved else 1000), 100
        left = seconds_left(clock)
        if clock.state.remaining() <= 0 and left > 0:
            is_late.set()
        return left

    def held_back(stage):
        while not (is_late.wait(0.01) or stage.state.stop[0]):
            pass
        yield from steps(stage)

    monkeypatch.setattr(deadline._Clock, "seconds_left", watched)
    monkeypatch.setattr(FirstScheduleStage, "steps", held_back)
    result = hybrid.solve(EXAMPLE, 0.02)
    assert (result.starts is not None) == was_starved
    assert any("computer was busy" in note for note in result.notes) == was_starved


def test_the_time_of_the_models_process_is_not_taken_for_a_busy_computer():
    state = SimpleNamespace(began=time.perf_counter() - 1000, found_by=None, remaining=lambda: -1)
    state.deadline, state.options = state.began + 999, SimpleNamespace(method="hybrid")
    state.note, state.child = print, SimpleNamespace(seconds=0)
    clock = deadline._Clock(state)
    clock.cpu_began = time.process_time()
    assert clock.seconds_left() > 0
    state.child.seconds = 950
    assert clock.seconds_left() <= 0
