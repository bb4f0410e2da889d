import math
import signal
import subprocess
import sys
import time
from datetime import UTC, timedelta
from pathlib import Path

import pandas as pd
import psutil

from hybrid import Instance, Job, Machine, Params, Transition
from hybrid.common.options import SolverOptions
from hybrid.single.state import SingleState

ROOT = Path(__file__).parents[1]
HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)
MONDAY = "2026-03-09T00:00+01:00"
MACHINE = """
states: {off: 0, proc: 100}
transitions:
  - {from: off, to: proc, time: 1 h, power: 40}
  - {from: proc, to: off, time: 0 min, power: 0}
"""
FURNACE = """
states: {off: 0, idle: 30, proc: 100}
transitions:
  - {from: off, to: proc, time: 2 h, power: 150}
  - {from: proc, to: off, time: 0 min, power: 0}
  - {from: proc, to: idle, time: 0 min, power: 0}
  - {from: idle, to: proc, time: 0 min, power: 0}
"""
# Heats from 05:00; then A, B and C run from 07:00 to 13:00.
THREE = "name,duration,release,deadline\n" + "".join(
    f"{name},2 h,2026-03-09 {hour:02}:00,2026-03-09 {hour + 2:02}:00\n"
    for name, hour in (("A", 7), ("B", 9), ("C", 11))
)
IDLING = [Transition("proc", "idle", 0, 0), Transition("idle", "proc", 0, 0)]
EXAMPLE = Instance(
    [2, 1, 2, 1, 8, 16, 14, 3, 2, 5, 3, 10, 3, 2, 1, 2],
    Machine(
        {"off": 0, "proc": 6, "idle": 2},
        [Transition("off", "proc", 2, 8), Transition("proc", "off", 1, 1), *IDLING],
    ),
    [Job(2), Job(1), Job(2)],
)


def start(*arguments, **options):
    """Python in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:  # as in a shell's background job
        signal.signal(signal.SIGINT, signal.default_int_handler)
    return subprocess.Popen([sys.executable, *map(str, arguments)], **pipes | options)


def wait_for(condition, seconds=120):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def alive(processes):
    def running(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if running(process)]


def model_processes(parent=None):
    """The SCIP processes below a process."""
    found = []
    for child in alive(psutil.Process(parent).children(recursive=True)):
        try:
            found += [child] * ("hybrid.mip.serve" in child.cmdline())
        except psutil.Error:
            continue
    return found


def saved(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def length(entry):
    return entry.end.astimezone(UTC) - entry.start.astimezone(UTC)


def said(made, words):
    return any(words in note for note in made.notes)


def hours(made):
    return {job.name: job.start.hour + job.start.minute / 60 for job in made.jobs}


def series(values, first=MONDAY, unit="EUR/MWh"):
    return pd.Series(values, pd.date_range(first, periods=len(values), freq="h"), name=unit)


def state_of(problem):
    """The state of a solve without a deadline."""
    options = SolverOptions("hybrid", Params(), 0, 1)
    return SingleState(problem.instance, options, time.perf_counter(), math.inf)
