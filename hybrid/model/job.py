"""A job, and the modes in which a shop can run it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from hybrid.model.errors import InputError
from hybrid.model.values import (
    Number,
    all_of,
    check_length,
    listed,
    number,
    one_or_many,
    set_fields,
    text,
    whole,
)

Power = Number | Sequence[Number]


@dataclass(frozen=True)
class Mode:
    """One way to run a job in a shop.

    Parameters
    ----------
    machines
        The names of the machines that can run it in this mode.
    duration, power
        As for a `Job`. By default, those of the job.

    Examples
    --------
    >>> fast, slow = hybrid.Mode(["oven"], 2, power=9), hybrid.Mode(["kiln 1", "kiln 2"], 5)
    >>> job = hybrid.Job(modes=[fast, slow])
    """

    machines: Sequence[str]
    duration: int | None = None
    power: Power | None = None

    def __post_init__(self) -> None:
        names = tuple(text("a machine", name) for name in listed("machines", self.machines))
        if not names:
            raise InputError("machines is empty, so no machine can run the job this way")
        set_fields(
            self,
            machines=names,
            duration=None if self.duration is None else whole("duration", self.duration, 1),
            power=None if self.power is None else one_or_many("power", self.power, 0),
        )


@dataclass(frozen=True)
class Job:
    """A piece of work that runs without a break, while its machine is in `proc`.

    Times are numbers of intervals, counted from 0.

    Parameters
    ----------
    duration
        Its length. In a shop, it needs none if each of its modes has one.
    power
        What the machine draws while it runs: one number, or one for each of its intervals. By
        default the power of `proc`.
    release, deadline
        Its window: `release <= start` and `start + duration <= deadline`.
    name
        How messages and plots call it.
    due, late_cost
        Each interval by which it ends after `due` costs `late_cost`. A `deadline` stays hard.
    planned_start, move_cost
        Any start other than `planned_start` costs `move_cost`.
    modes
        In a shop: the modes in which it can run. With none, any machine will do.
    after, lag
        In a shop: the positions of the jobs that must have ended before it starts, and the
        intervals that must pass after them: one number, or one for each.

    Examples
    --------
    >>> job = hybrid.Job(3, power=[8, 8, 2], release=4, deadline=20, name="Gears")
    """

    duration: int = 0
    power: Power | None = None
    release: int = 0
    deadline: int | None = None
    name: str | None = None
    due: int | None = None
    late_cost: Number = 0
    planned_start: int | None = None
    move_cost: Number = 0
    modes: Sequence[Mode] | None = None
    after: Sequence[int] = ()
    lag: int | Sequence[int] = 0

    def __post_init__(self) -> None:
        left_to_modes = self.modes is not None and self.duration in (0, None)
        set_fields(
            self,
            duration=0 if left_to_modes else whole("duration", self.duration, 1),
            power=None if self.power is None else one_or_many("power", self.power, 0),
            release=whole("release", self.release),
            deadline=None if self.deadline is None else whole("deadline", self.deadline),
            name=None if self.name is None else text("name", self.name),
            due=None if self.due is None else whole("due", self.due, -math.inf),
            late_cost=number("late_cost", self.late_cost, 0),
            move_cost=number("move_cost", self.move_cost, 0),
        )
        if self.planned_start is not None:
            set_fields(self, planned_start=whole("planned_start", self.planned_start))
        has_default_after = type(self.after) is tuple and not self.after
        has_default_lag = type(self.lag) is int and not self.lag
        if not (has_default_after and has_default_lag):
            self._check_precedence()
        if self.modes is None:
            check_length("power", self.power, self.duration)
        else:
            set_fields(self, modes=self._checked_modes())

    def _check_precedence(self) -> None:
        after = [whole("a position in after", job) for job in listed("after", self.after)]
        lag = one_or_many("lag", self.lag, 0)
        if not isinstance(lag, tuple):
            set_fields(self, after=tuple(dict.fromkeys(after)), lag=whole("lag", lag))
        elif len(lag) == len(after) == len(set(after)):
            set_fields(self, after=tuple(after), lag=tuple(whole("a lag", value) for value in lag))
        else:
            raise InputError("lag must be one number, or one for each different job in after")

    def _checked_modes(self) -> tuple[Mode, ...]:
        modes = all_of(Mode, "modes", self.modes)
        named = set()
        if not modes:
            raise InputError("modes is empty, so the job fits no machine; without it, any will do")
        for index, mode in enumerate(modes):
            duration = mode.duration or self.duration
            if not duration:
                raise InputError(f"modes[{index}] has no duration, and neither has the job")
            power = self.power if mode.power is None else mode.power
            check_length(f"the power in modes[{index}]", power, duration)
            for name in mode.machines:
                if name in named:
                    raise InputError(f"the machine {name!r} is named twice in its modes")
                named.add(name)
        return modes


class _HasJobs(Protocol):
    @property
    def jobs(self) -> Sequence[Job]: ...


def job_label(problem: _HasJobs, index: int) -> str:
    """How messages refer to a job."""
    name = problem.jobs[index].name
    return f"job {index}" if name is None else f"job {name!r}"


def predecessors_of(job: Job) -> list[tuple[int, int]]:
    """The position of each of a job's predecessors, with the lag after it."""
    lags = job.lag if isinstance(job.lag, Sequence) else [job.lag] * len(job.after)
    return list(zip(job.after, lags, strict=True))
