"""A quick proof that an instance has no schedule, and its wording."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybrid.model.instance import Instance
from hybrid.model.job import job_label
from hybrid.model.machine import OFF
from hybrid.model.one_machine import OneMachine, free_span, job_power
from hybrid.model.values import Number, each

_NAMED_JOBS = 8  # a message names so many, and counts the rest
_RELATIVE_TOLERANCE = 1e-9  # a smaller excess over the limit may be only the rounding of floats


@dataclass(frozen=True)
class Conflict:
    """Jobs that need `work` intervals between `first` and `last`, where there is only `room`.

    The machine can work only from `earliest` to `latest`. With no jobs, it cannot work at all.
    If there is room enough, the site's limit or `no_start` is what leaves no start.
    In a shop, `machines` are those that have too little room.
    """

    jobs: tuple[int, ...]
    first: int
    last: int
    work: int
    room: int
    earliest: int
    latest: int
    machines: tuple[str, ...] = ()


def stuck(*machines: str) -> Conflict:
    """The conflict of a machine that cannot get from its initial to its final state."""
    return Conflict(
        jobs=(), first=0, last=0, work=0, room=0, earliest=0, latest=0, machines=machines
    )


@dataclass(frozen=True)
class Wording:
    """How to write a time, a release, a deadline and a number of intervals."""

    moment: Callable[[int], str] = lambda time: f"time {time}"
    release: Callable[[int], str] = lambda time: f"time {time}"
    deadline: Callable[[int], str] = lambda time: f"time {time}"
    length: Callable[[int], str] = lambda count: (
        "1 interval" if count == 1 else f"{count} intervals"
    )


def over_the_limit(instance: Instance, jobs: Iterable[int]) -> str | None:
    """A message that names one of the jobs that breaks the site's limit wherever it is put.

    With no jobs, it names such a transition. It is None if there is nothing to name.
    """
    site = instance.site
    if site is None or site.limit is None:
        return None
    first, last = free_span(instance)
    headroom = np.subtract(each(site.limit, instance.horizon), each(site.load, instance.horizon))
    headroom = np.maximum(headroom, instance.machine.states[OFF])
    # Each has a name, its power in each of its intervals, and the headroom within its window.
    candidates: list[tuple[str, Sequence[Number], NDArray[np.float64]]] = []
    for index in jobs:
        job = instance.jobs[index]
        powers = each(job_power(instance, job), job.duration)
        start = max(first, job.release)
        end = last if job.deadline is None else min(last, job.deadline)
        candidates.append((job_label(instance, index), powers, headroom[start:end]))
    if not candidates:
        for move in instance.machine.transitions:
            powers = [move.power] * min(move.time, last + 1)
            candidates.append((f"the transition {move.label}", powers, headroom[first:last]))
    for name, powers, allowed in candidates:
        if 0 < len(powers) <= len(allowed):
            excess = np.full(len(allowed) - len(powers) + 1, -np.inf)  # for each start
            for offset, power in enumerate(powers):
                excess = np.maximum(excess, power - allowed[offset : offset + len(excess)])
            if excess.min() > _RELATIVE_TOLERANCE * max(powers):
                return f"{name} is at least {excess.min():g} above the site's limit at any time"
    return None


def explain(instance: OneMachine, conflict: Conflict, words: Wording, has_limit: bool) -> str:
    """A conflict in words."""
    jobs = conflict.jobs
    earliest, latest = conflict.earliest, conflict.latest
    if not jobs:
        initial = instance.initial or OFF
        final = instance.final or OFF
        onward = "back" if initial == final else f"on to {final}"
        route = f"{initial} to proc and {onward}" if instance.jobs else f"{initial} to {final}"
        return f"the machine cannot get from {route} within the horizon"
    names = ", ".join(job_label(instance, job) for job in jobs[:_NAMED_JOBS])
    if len(jobs) > _NAMED_JOBS:
        names += f" and {len(jobs) - _NAMED_JOBS} more"
    first, last = words.release(conflict.first), words.deadline(conflict.last)
    if conflict.room >= conflict.work:
        if instance.no_start:
            within = " within the site's limit" if has_limit else ""
            return f"{names} fits{within} at no time from {first} to {last} at which it may start"
        return f"{names} breaks the site's limit at every open time from {first} to {last}"
    if conflict.first >= latest > earliest:
        return f"{names} is released at {first}, but all work must end by {words.moment(latest)}"
    if conflict.last <= earliest < latest:
        return f"{names} is due by {last}, but no work can start before {words.moment(earliest)}"
    needs = "needs" if len(jobs) == 1 else "together need"
    room = "unbroken room" if len(jobs) == 1 else "room"
    return (
        f"{names} {needs} {words.length(conflict.work)}, but from {first} to {last} there is "
        f"{room} for only {words.length(conflict.room)}: "
        f"{words.length(conflict.work - conflict.room)} short"
    )
