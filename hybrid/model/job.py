"""A job, and the modes in which a shop can run it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from hybrid.model.amounts import Amounts
from hybrid.model.errors import InputError
from hybrid.model.values import (
    Number,
    all_of,
    check_length,
    listed,
    number,
    one_or_many,
    positive,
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
    duration, power, longest_pause, uses, holds
        As for a `Job`. By default, those of the job.

    Examples
    --------
    >>> fast, slow = hybrid.Mode(["oven"], 2, power=9), hybrid.Mode(["kiln 1", "kiln 2"], 5)
    >>> job = hybrid.Job(modes=[fast, slow])
    """

    machines: Sequence[str]
    duration: int | None = None
    power: Power | None = None
    longest_pause: int | None = None
    uses: Mapping[str, Number] | None = None
    holds: Mapping[str, Number] | None = None

    def __post_init__(self) -> None:
        names = tuple(text("a machine", name) for name in listed("machines", self.machines))
        if not names:
            raise InputError("machines is empty, so no machine can run the job this way")
        set_fields(
            self,
            machines=names,
            duration=None if self.duration is None else whole("duration", self.duration, 1),
            power=None if self.power is None else one_or_many("power", self.power, 0),
            uses=None if self.uses is None else Amounts("uses", self.uses),
            holds=None if self.holds is None else Amounts("holds", self.holds),
        )
        if self.longest_pause is not None:
            set_fields(self, longest_pause=whole("longest_pause", self.longest_pause))


@dataclass(frozen=True)
class Job:
    """A piece of work that runs while its machine is in `proc`.

    Times are numbers of intervals, counted from 0.

    Parameters
    ----------
    duration
        Its length. In a shop, it needs none if each of its modes has one.
    power
        What the machine draws while it runs: one number, or one for each of its intervals. By
        default the power of `proc`.
    release, deadline
        Its window: it starts at `release` or later, and ends by `deadline`.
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
        intervals that must pass after them: one number, or one for each. With a negative lag, it
        may start so long before they end.
    max_lag
        In a shop: it starts at most so long after each of those jobs has ended. One number, or one
        for each, where None is no limit.
    family
        In a shop: a name, by which changeovers and batches go. Jobs without one form a family.
    longest_pause
        In a shop: it may stop over closed times of up to so many intervals, and go on after them.
    uses, holds
        In a shop: the amounts of resources that it needs while it works, such as people; and those
        that it keeps from the beginning of its changeover to its end, such as tools.
    size
        In a shop: what it takes of a machine's `capacity`. Without one, it fills the machine.
    skip_cost
        In a shop: it may be left out at this cost, if all jobs that follow it are left out too.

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
    max_lag: int | Sequence[int | None] | None = None
    family: str | None = None
    longest_pause: int = 0
    uses: Mapping[str, Number] | None = None
    holds: Mapping[str, Number] | None = None
    size: Number | None = None
    skip_cost: Number | None = None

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
        if not (has_default_after and has_default_lag and self.max_lag is None):
            self._check_precedence()
        self._check_plant_rules()
        if self.modes is None:
            check_length("power", self.power, self.duration)
        else:
            set_fields(self, modes=self._checked_modes())

    def _check_precedence(self) -> None:
        after = [whole("a position in after", job) for job in listed("after", self.after)]
        set_fields(
            self,
            after=tuple(dict.fromkeys(after)),
            lag=_checked_lags("lag", self.lag, after),
            max_lag=_checked_lags("max_lag", self.max_lag, after),
        )
        for other, lag, max_lag in predecessors_of(self):
            if max_lag is not None and max_lag < lag:
                raise InputError(
                    f"the lags after job {other} contradict each other: lag is {lag}, but max_lag "
                    f"is {max_lag}"
                )

    def _check_plant_rules(self) -> None:
        set_fields(self, longest_pause=whole("longest_pause", self.longest_pause))
        if self.family is not None:
            text("family", self.family)
        if self.uses is not None:
            set_fields(self, uses=Amounts("uses", self.uses) or None)
        if self.holds is not None:
            set_fields(self, holds=Amounts("holds", self.holds) or None)
        if self.size is not None:
            set_fields(self, size=positive("size", self.size))
        if self.skip_cost is not None:
            set_fields(self, skip_cost=number("skip_cost", self.skip_cost, 0))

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


class Predecessor(NamedTuple):
    """The position of a job that another follows, with the least and the greatest lag after it."""

    job: int
    lag: int
    max_lag: int | None


def predecessors_of(job: Job) -> list[Predecessor]:
    """The jobs that one follows."""
    count = len(job.after)
    lags = job.lag if isinstance(job.lag, Sequence) else [job.lag] * count
    max_lags = job.max_lag if isinstance(job.max_lag, Sequence) else [job.max_lag] * count
    return list(map(Predecessor, job.after, lags, max_lags))


def _checked_lags(name: str, given: Any, after: list[int]) -> object:
    """One lag, or one for each job in `after`. Only a greatest lag may be None."""

    def checked(lag: Any) -> int | None:
        return None if lag is None and name == "max_lag" else whole(name, lag, -math.inf)

    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        return checked(given)
    lags = tuple(map(checked, given))
    if not len(lags) == len(after) == len(set(after)):
        raise InputError(f"{name} must be one number, or one for each different job in after")
    return lags
