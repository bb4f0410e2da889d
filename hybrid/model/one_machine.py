"""One machine with its jobs: an instance, or one machine of a shop."""

from collections.abc import Sequence
from dataclasses import dataclass

from hybrid.model.instance import Instance
from hybrid.model.integers import Integers
from hybrid.model.job import Job, Power
from hybrid.model.machine import PROC, Machine


@dataclass(frozen=True)
class MachineView:
    """One machine of a shop with some jobs. It reads like an instance, in the shop's numbers."""

    horizon: int
    machine: Machine
    jobs: Sequence[Job]
    closed: Sequence[tuple[int, int]]
    initial: str | None
    final: str | None
    outages: Sequence[tuple[int, int]]
    no_start: Sequence[tuple[int, int]]
    _integers: Integers


OneMachine = Instance | MachineView


def free_span(instance: OneMachine) -> tuple[int, int]:
    """The times between which the machine is free; outside them it stays off."""
    first = 1 if instance.initial is None else 0
    last = instance.horizon - 1 if instance.final is None else instance.horizon
    return first, last


def job_power(instance: OneMachine, job: Job) -> Power:
    """What the machine draws while `job` runs."""
    return instance.machine.states[PROC] if job.power is None else job.power
