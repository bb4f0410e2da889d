"""The two ways to run a list of stages: in a row, or in lanes that share the cores."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from hybrid.common.incumbent import running_stage
from hybrid.common.run_state import RunState
from hybrid.common.stage import Stage, State, Steps
from hybrid.mip.process import StageFailed

# A turn of SCIP is long, so it starts with this many seconds on its account: the other lanes get
# their share of that before its first turn, and not only after it.
_SCIP_SECONDS_IN_ADVANCE = 0.5
_READY_POLL_SECONDS = 0.01  # a stage can become ready by the clock alone


def run_stages(stage_classes: Sequence[type[Stage[State]]], state: State) -> None:
    """Work until the state says stop, or no stage has anything left to try."""
    stages = [stage_class(state) for stage_class in stage_classes]
    enabled = [stage for stage in stages if stage.is_enabled()]
    state.unfinished = {type(stage) for stage in enabled}
    if state.repeatable:
        _in_a_row(enabled, state)
    else:
        _SideBySide(enabled, state).run()


def _in_a_row(stages: list[Stage[Any]], state: RunState) -> None:
    for stage in stages:
        if state.stop[0]:
            return
        for _ in _guarded_steps(stage):
            if state.stop[0]:
                return
        state.unfinished.remove(type(stage))


def _guarded_steps(stage: Stage[Any]) -> Steps:
    """A stage's steps. If it runs out of memory or loses its process, the solve goes on."""
    try:
        running_stage.set(stage.name)
        for paid_off in stage.steps():
            yield paid_off
            running_stage.set(stage.name)  # the next step may run in another thread
    except StageFailed as error:
        stage.state.note(f"{stage.name} was given up: {error}")
    except MemoryError:
        stage.state.note(f"{stage.name} was given up: it ran out of memory")


class _Lane:
    """Stages that run one after another, with their claim on the time and what they have had."""

    def __init__(self, stages: list[Stage[Any]], share: float, seconds: float) -> None:
        self.waiting = deque((stage, _guarded_steps(stage)) for stage in stages)
        self.share = share
        self.seconds = seconds
        self.running = False

    def can_step(self) -> bool:
        """Whether a worker may take this lane now."""
        if self.running or not self.waiting:
            return False
        stage, _ = self.waiting[0]
        return stage.is_ready()

    def usage(self) -> float:
        """The time that it has had, relative to its share."""
        return self.seconds / max(self.share, 1e-9)


class _SideBySide:
    """Each worker keeps taking a step of the free lane that has had least of its share."""

    def __init__(self, stages: list[Stage[Any]], state: RunState) -> None:
        self.state = state
        params = state.params
        self.lanes = []
        for name, share, seconds in (
            ("ga", params.ga_share, 0.0),
            ("bound", params.bound_share, 0.0),
            ("scip", params.scip_share, _SCIP_SECONDS_IN_ADVANCE),
        ):
            if members := [stage for stage in stages if stage.lane == name]:
                self.lanes.append(_Lane(members, share, seconds))
        self.changed = threading.Condition()

    def run(self) -> None:
        """Return when every lane has ended, or the state says stop."""
        threads = min(self.state.options.workers, len(self.lanes))
        with ThreadPoolExecutor(max(1, threads)) as pool:
            others = [pool.submit(self._work) for _ in range(threads - 1)]
            self._work()
            for other in others:
                other.result()

    def _work(self) -> None:
        try:
            while lane := self._take_lane():
                self._step(lane)
        except BaseException:
            self.state.stop[0] = 1
            raise

    def _take_lane(self) -> _Lane | None:
        with self.changed:
            while self.state.unfinished and not self.state.stop[0]:
                if free := [lane for lane in self.lanes if lane.can_step()]:
                    lane = min(free, key=_Lane.usage)
                    self._set_running(lane, True)
                    return lane
                self.changed.wait(_READY_POLL_SECONDS)
        return None

    def _step(self, lane: _Lane) -> None:
        stage, steps = lane.waiting[0]
        began = time.perf_counter()
        paid_off = None
        ended = False
        try:
            paid_off = next(steps)
        except StopIteration:
            ended = True
        with self.changed:
            lane.seconds += time.perf_counter() - began
            if ended:
                lane.waiting.popleft()
                self.state.unfinished.remove(type(stage))
            elif paid_off is not None:
                lane.share *= 2 if paid_off else 0.5
            self._set_running(lane, False)
            # This worker takes a lane next. Waking the others for none would only slow it down.
            if sum(other.can_step() for other in self.lanes) != 1:
                self.changed.notify_all()

    def _set_running(self, lane: _Lane, running: bool) -> None:
        lane.running = running
        self.state.busy_lanes = sum(other.running for other in self.lanes)
