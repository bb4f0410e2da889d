"""How each machine of a shop runs a job."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from hybrid.model.job import Job, Mode, Power
from hybrid.model.machine import PROC, Machine
from hybrid.model.values import Number

_AS_THE_JOB = Mode(["any machine"])


class ShopParts(Protocol):
    """A `Shop`, also while it is being checked."""

    @property
    def machines(self) -> Mapping[str, Machine]: ...

    @property
    def jobs(self) -> Sequence[Job]: ...

    @property
    def resources(self) -> Mapping[str, Number | Sequence[Number]]: ...

    @property
    def horizon(self) -> int: ...


class ResolvedMode(NamedTuple):
    """A job's mode on one machine, with the job's own terms where the mode has none."""

    duration: int
    power: Power
    longest_pause: int
    uses: Mapping[str, Number] | None
    holds: Mapping[str, Number] | None


def modes_of(shop: ShopParts, job: Job) -> dict[str, ResolvedMode]:
    """Each machine that can run a job, and how."""
    if job.modes is None:
        named = dict.fromkeys(shop.machines, _AS_THE_JOB)
    else:
        named = {name: mode for mode in job.modes for name in mode.machines}
    return {
        name: _resolved(job, shop.machines[name], mode)
        for name, mode in named.items()
        if _fits(job, shop.machines[name])
    }


def mode_on(shop: ShopParts, job: Job, name: str) -> ResolvedMode | None:
    """How one machine runs a job; None if it cannot."""
    if name not in shop.machines or not _fits(job, shop.machines[name]):
        return None
    if job.modes is None:
        return _resolved(job, shop.machines[name], _AS_THE_JOB)
    for mode in job.modes:
        if name in mode.machines:
            return _resolved(job, shop.machines[name], mode)
    return None


def _fits(job: Job, machine: Machine) -> bool:
    return job.size is None or machine.capacity is None or job.size <= machine.capacity


def _resolved(job: Job, machine: Machine, mode: Mode) -> ResolvedMode:
    power = job.power if mode.power is None else mode.power
    return ResolvedMode(
        duration=mode.duration or job.duration,
        power=machine.states[PROC] if power is None else power,
        longest_pause=job.longest_pause if mode.longest_pause is None else mode.longest_pause,
        uses=job.uses if mode.uses is None else mode.uses,
        holds=job.holds if mode.holds is None else mode.holds,
    )
