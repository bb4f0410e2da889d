"""The problem: prices, a machine and jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from hybrid.model.errors import InputError, located
from hybrid.model.integers import Integers, to_integers
from hybrid.model.limits import MAX_INTERVALS, MAX_JOBS, MAX_STATES
from hybrid.model.values import (
    Number,
    choice,
    listed,
    mapping,
    number,
    settle,
    shown,
    text,
    whole,
)

OFF, PROC = "off", "proc"
ARROW = "->"


@dataclass(frozen=True)
class Job:
    """Runs unbroken in `proc`, within [release, deadline), drawing `power` or else `proc`'s."""

    duration: int
    power: Number | None = None
    release: int = 0
    deadline: int | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        settle(
            self,
            duration=whole("duration", self.duration, 1),
            power=None if self.power is None else number("power", self.power, 0),
            release=whole("release", self.release),
            deadline=None if self.deadline is None else whole("deadline", self.deadline),
            name=None if self.name is None else text("name", self.name),
        )


@dataclass(frozen=True)
class Transition:
    """A switch between two states, which takes `time` intervals (0 is allowed) at `power`."""

    source: str
    target: str
    time: int
    power: Number

    def __post_init__(self) -> None:
        if text("from", self.source) == text("to", self.target):
            raise InputError(f"leads from {self.source!r} to itself; staying needs no transition")
        settle(self, time=whole("time", self.time), power=number("power", self.power, 0))

    @property
    def label(self) -> str:
        """How an interval inside this transition appears in `Result.states`."""
        return f"{self.source}{ARROW}{self.target}"


@dataclass(frozen=True)
class Machine:
    """Named states with their powers, among them `off` and `proc`, and the ways between them."""

    states: Mapping[str, Number] = field(hash=False)
    transitions: Sequence[Transition]

    def __post_init__(self) -> None:
        states = mapping("states", self.states)
        _check_size("states", len(states), MAX_STATES)
        for name, power in states.items():
            if ARROW in text("a state's name", name):
                raise InputError(f"states: the name {name!r} may not contain {ARROW!r}")
            states[name] = number(f"the power of state {name!r}", power, 0)
        for name in (OFF, PROC):
            if name not in states:
                raise InputError(f"states: there must be a state named {name!r}")
        transitions = _all_of(Transition, "transitions", self.transitions)
        labels = set()
        for index, transition in enumerate(transitions):
            with located(f"transitions[{index}]"):
                choice("state", transition.source, states)
                choice("state", transition.target, states)
                if transition.label in labels:
                    raise InputError(f"{transition.label} is listed twice")
                labels.add(transition.label)
        settle(self, states=MappingProxyType(states), transitions=transitions)

    def __reduce__(self) -> tuple[Any, ...]:
        return Machine, (dict(self.states), self.transitions)  # a mapping proxy does not pickle

    @property
    def powers(self) -> dict[str, Number]:
        """The power of each state and transition, by its label in `Result.states`."""
        return {**self.states, **{move.label: move.power for move in self.transitions}}


@dataclass(frozen=True)
class Instance:
    """One price for each interval, a machine, its jobs, and spans [from, to) closed to jobs."""

    prices: Sequence[Number] = field(repr=False)
    machine: Machine
    jobs: Sequence[Job] = field(repr=False)
    closed: Sequence[tuple[int, int]] = ()
    _integers: Integers = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        prices = listed("prices", self.prices)
        _check_size("prices", len(prices), MAX_INTERVALS)
        jobs = _all_of(Job, "jobs", self.jobs)
        _check_size("jobs", len(jobs), MAX_JOBS)
        if not isinstance(self.machine, Machine):
            raise InputError(f"machine must be a Machine, not {shown(self.machine)}")
        spans = listed("closed", self.closed)
        settle(
            self,
            prices=tuple(number(f"prices[{index}]", price) for index, price in enumerate(prices)),
            jobs=jobs,
            closed=tuple(_span(f"closed[{index}]", span) for index, span in enumerate(spans)),
        )
        powers = {*self.machine.powers.values(), *(j.power for j in jobs if j.power is not None)}
        settle(self, _integers=to_integers(self.prices, powers))

    @property
    def horizon(self) -> int:
        """The number of intervals."""
        return len(self.prices)


def integers(instance: Instance) -> Integers:
    """The instance's prices and powers as whole numbers."""
    return instance._integers


def job_power(instance: Instance, job: Job) -> Number:
    """What the machine draws while `job` runs."""
    return instance.machine.states[PROC] if job.power is None else job.power


def job_label(instance: Instance, index: int) -> str:
    """How messages refer to a job."""
    name = instance.jobs[index].name
    return f"job {index}" if name is None else f"job {name!r}"


def _check_size(name: str, size: int, limit: int) -> None:
    if size == 0:
        raise InputError(f"{name} is empty")
    if size > limit:
        raise InputError(f"{name} has {size:,} entries; the limit is {limit:,}")


def _all_of(kind: type, name: str, values: Any) -> tuple[Any, ...]:
    items = tuple(listed(name, values))
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise InputError(f"{name}[{index}] must be a {kind.__name__}, not {shown(item)}")
    return items


def _span(name: str, value: Any) -> tuple[int, int]:
    ends = listed(name, value)
    if len(ends) != 2:
        raise InputError(f"{name} must be a pair [from, to], not {shown(value)}")
    first = whole(f"the start of {name}", ends[0])
    return first, whole(f"the end of {name}", ends[1], first)
