"""A machine: its states, and the transitions between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from hybrid.model.changeover import Changeover
from hybrid.model.errors import InputError, located
from hybrid.model.limits import MAX_CHANGEOVERS, MAX_STATES
from hybrid.model.values import (
    Number,
    all_of,
    check_size,
    choice,
    mapping,
    number,
    positive,
    set_fields,
    spans,
    text,
    whole,
)

OFF = "off"
PROC = "proc"
ARROW = "->"
SPAN_KEYS = ("closed", "outages", "no_start")
# A machine's calendar and end states. An instance holds them; in a shop, each machine does.
CALENDAR_KEYS = (*SPAN_KEYS, "initial", "final")


@dataclass(frozen=True)
class Transition:
    """A switch of the machine from one state to another.

    Parameters
    ----------
    source, target
        The two states.
    time
        The intervals that it takes, which may be 0.
    power
        What the machine draws meanwhile.
    cost
        Paid each time that it is taken, even if it takes no time.

    Examples
    --------
    >>> hybrid.Transition("off", "proc", time=2, power=8).label
    'off->proc'
    """

    source: str
    target: str
    time: int
    power: Number
    cost: Number = 0

    def __post_init__(self) -> None:
        if text("from", self.source) == text("to", self.target):
            raise InputError(f"leads from {self.source!r} to itself; staying needs no transition")
        set_fields(
            self,
            time=whole("time", self.time),
            power=number("power", self.power, 0),
            cost=number("cost", self.cost, 0),
        )

    @property
    def label(self) -> str:
        """How an interval inside this transition appears in `Result.states`."""
        return f"{self.source}{ARROW}{self.target}"


@dataclass(frozen=True)
class Machine:
    """The states that a machine can be in, and the transitions between them.

    Parameters
    ----------
    states
        The power of each state, by name. There must be an `off`, and a `proc` in which jobs run.
    transitions
        The only switches that it can make. Staying in a state needs none.
    closed, initial, final, outages, no_start
        In a shop: those of this machine, with the meanings that they have in an `Instance`.
    changeovers, initial_family
        In a shop: each `Changeover` between jobs, and the family that it is set up for at first.
        Without that, its first job needs no changeover.
    capacity
        In a shop: jobs of one family may run together as a batch, if their sizes fit in this.

    Examples
    --------
    >>> on, off = hybrid.Transition("off", "proc", 2, 8), hybrid.Transition("proc", "off", 1, 1)
    >>> machine = hybrid.Machine({"off": 0, "proc": 6}, [on, off])
    """

    states: Mapping[str, Number] = field(hash=False)
    transitions: Sequence[Transition]
    closed: Sequence[tuple[int, int]] = ()
    initial: str | None = None
    final: str | None = None
    outages: Sequence[tuple[int, int]] = ()
    no_start: Sequence[tuple[int, int]] = ()
    changeovers: Sequence[Changeover] = field(default=(), hash=False)  # there may be very many
    initial_family: str | None = None
    capacity: Number | None = None

    def __post_init__(self) -> None:
        states = mapping("states", self.states)
        check_size("states", len(states), MAX_STATES)
        for name, power in states.items():
            if ARROW in text("a state's name", name):
                raise InputError(f"states: the name {name!r} may not contain {ARROW!r}")
            states[name] = number(f"the power of state {name!r}", power, 0)
        for name in (OFF, PROC):
            if name not in states:
                raise InputError(f"states: there must be a state named {name!r}")
        transitions = all_of(Transition, "transitions", self.transitions)
        labels = set()
        for index, transition in enumerate(transitions):
            with located(f"transitions[{index}]"):
                choice("state", transition.source, states)
                choice("state", transition.target, states)
                if transition.label in labels:
                    raise InputError(f"{transition.label} is listed twice")
                labels.add(transition.label)
        set_fields(self, states=MappingProxyType(states), transitions=transitions)
        set_fields(self, **{name: spans(name, getattr(self, name)) for name in SPAN_KEYS})
        for end in ("initial", "final"):
            if getattr(self, end) is not None:
                choice(f"{end} state", getattr(self, end), states)
        set_fields(self, changeovers=all_of(Changeover, "changeovers", self.changeovers))
        if self.changeovers:
            check_size("changeovers", len(self.changeovers), MAX_CHANGEOVERS)
        if self.initial_family is not None:
            text("initial_family", self.initial_family)
        if self.capacity is not None:
            set_fields(self, capacity=positive("capacity", self.capacity))

    def __reduce__(self) -> tuple[Any, ...]:
        _, *others = vars(self).values()
        return Machine, (dict(self.states), *others)  # a mapping proxy does not pickle

    @property
    def powers(self) -> dict[str, Number]:
        """The power of each state and transition, by its label in `Result.states`."""
        return {**self.states, **{move.label: move.power for move in self.transitions}}


def quickest_switch(machine: Machine, source: str, target: str, step: int = 1) -> int:
    """The least time between two states, with each transition rounded up to a multiple of `step`.

    It is 0 if no transitions lead there.
    """
    times = {source: 0}
    for _ in machine.states:  # the rounds of Bellman-Ford
        for move in machine.transitions:
            if move.source in times:
                rounded_up = move.time + -move.time % step
                arrival = times[move.source] + rounded_up
                times[move.target] = min(arrival, times.get(move.target, arrival))
    return times.get(target, 0)
