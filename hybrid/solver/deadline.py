"""Keeps a solve's deadline: the stages run in a thread, and the caller's thread has the clock."""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from queue import Empty

from hybrid.common.options import Report
from hybrid.common.run_state import RunState
from hybrid.common.stage import Stage, State
from hybrid.model.interrupts import interrupts_held
from hybrid.model.result import Result
from hybrid.solver.lanes import run_stages

_POLL_SECONDS = 0.1  # the longest that the caller's thread waits without looking at the clock
# A solve that has had less than this share of one core was held up by other processes. If it has
# no schedule, it gets the time back, up to so many times its limit.
_FAIR_SHARE = 0.9
_MOST_OVERTIME = 10
_OVERTIME = "the computer was busy, so the search for a first schedule went beyond the time limit"


def run_to_deadline(
    stages: Sequence[type[Stage[State]]], state: State, on_improvement: Report
) -> Result:
    """Run the stages until they end, time is up or Ctrl-C comes; return the checked result."""
    failures: list[BaseException] = []

    def run() -> None:
        try:
            run_stages(stages, state)
        except BaseException as error:
            failures.append(error)
        finally:
            state.news.put(None)

    thread = threading.Thread(target=run, daemon=True)
    interrupted = False
    try:
        clock = _Clock(state)
        thread.start()
        _pass_on_news(state, clock, on_improvement)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        state.close()
        state.child.close()
    with suppress(KeyboardInterrupt, RuntimeError):
        # Kernels notice the stop within milliseconds. A stage that does not is left behind.
        elapsed = time.perf_counter() - state.began
        thread.join(min(0.1, 0.02 + 0.02 * elapsed))
        while not state.news.empty():
            if news := state.news.get():
                on_improvement(news)
    if failures:
        raise failures[0]
    with interrupts_held() as held:
        result = state.result()
    return replace(result, interrupted=interrupted or held.arrived)


class _Clock:
    """Says how long to wait yet: to the deadline, or for a first schedule on a busy machine."""

    def __init__(self, state: RunState) -> None:
        self.state = state
        self.limit = state.deadline - state.began
        self.cpu_began = time.process_time() - (time.perf_counter() - state.began)

    def seconds_left(self) -> float:
        """Zero or less once the solve should end."""
        state = self.state
        if (left := state.remaining()) > 0 or state.found_by:
            return left
        if state.options.method not in ("hybrid", "ga"):  # the others wait for another process
            return left
        used = time.process_time() - self.cpu_began + state.child.seconds
        owed = _FAIR_SHARE * self.limit - used
        overtime = min(owed, left + _MOST_OVERTIME * self.limit)
        if overtime > 0:
            state.note(_OVERTIME)
        return overtime


def _pass_on_news(state: RunState, clock: _Clock, on_improvement: Report) -> None:
    while not state.stop[0] and (left := clock.seconds_left()) > 0:
        with suppress(Empty):
            news = state.news.get(timeout=min(left, _POLL_SECONDS))
            if news is None:
                return
            on_improvement(news)
