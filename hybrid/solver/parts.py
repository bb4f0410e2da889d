"""Splits a shop into parts that share nothing, and puts their results together again."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hybrid.model.checker import checked
from hybrid.model.conflict import Conflict
from hybrid.model.instance import Instance
from hybrid.model.job import Job, Mode
from hybrid.model.machine import Machine
from hybrid.model.result import Result, Status
from hybrid.model.shop import Shop, is_coupled
from hybrid.model.site import Site
from hybrid.solver.fast_path import PLAIN_SHOP, as_instance, takes_fast_path, uses_only

# The fields that `_groups` and `_problem` know. A shop that uses any other is solved as a whole.
# That holds for one with `resources`, which every `uses` needs, a changeover's too.
_SEPARABLE = PLAIN_SHOP.extended(
    {
        Job: {"after", "max_lag", "skip_cost", "family", "longest_pause", "size"},
        Mode: {"longest_pause"},
        Machine: {"changeovers", "initial_family", "capacity"},
        Site: {"peak_price", "peaks"},
    }
)


class Part(NamedTuple):
    """Some of a shop's machines and jobs, as a problem of their own."""

    machines: list[str]
    jobs: list[int]
    problem: Instance | Shop


def parts_of(shop: Shop, most: float = math.inf) -> list[Part]:
    """The parts; none if the general engine has to solve the shop as a whole, or they are too many.

    A machine that can take the fast path becomes an instance. Machines that a job's choice or a
    precedence links form a smaller shop together.
    """
    if takes_fast_path(shop):
        return [Part(list(shop.machines), list(range(len(shop.jobs))), as_instance(shop))]
    if is_coupled(shop) or not uses_only(_SEPARABLE, shop):
        return []
    groups = _groups(shop)
    if len(groups) > max(1, most) or (len(groups) == 1 and not _is_plain(shop, *groups[0])):
        return []
    return [Part(names, jobs, _problem(shop, names, jobs)) for names, jobs in groups]


def _groups(shop: Shop) -> list[tuple[list[str], list[int]]]:
    """The connected components of the machines, each with its jobs."""
    choices = {job: _named_machines(shop, job) for job in set(shop.jobs)}
    first_choice = [choices[job][0] for job in shop.jobs]
    linked: dict[str, set[str]] = {name: set() for name in shop.machines}
    for job, (name, *others) in choices.items():
        for other in (*others, *(first_choice[k] for k in job.after)):
            linked[name].add(other)
            linked[other].add(name)
    component: dict[str, str] = {}  # each is named by its first machine
    for first in shop.machines:
        reached = [first]
        for name in reached:
            if name not in component:
                component[name] = first
                reached += linked[name]
    groups: dict[str, tuple[list[str], list[int]]] = defaultdict(lambda: ([], []))
    for name in shop.machines:
        groups[component[name]][0].append(name)
    for index, name in enumerate(first_choice):
        groups[component[name]][1].append(index)
    return list(groups.values())


def _named_machines(shop: Shop, job: Job) -> list[str]:
    """Also those that are too small for the job, since its part must know each name in it."""
    if job.modes is None:
        return list(shop.machines)
    return [name for mode in job.modes for name in mode.machines]


def _is_plain(shop: Shop, names: list[str], jobs: list[int]) -> bool:
    """Whether a group is an instance. Without jobs, changeovers and a capacity mean nothing."""
    if len(names) > 1 or (jobs and PLAIN_SHOP.other_fields_in(shop.machines[names[0]])):
        return False
    return all(uses_only(PLAIN_SHOP, shop.jobs[index]) for index in jobs)


def _problem(shop: Shop, names: list[str], jobs: list[int]) -> Instance | Shop:
    if _is_plain(shop, names, jobs):
        return as_instance(shop, names[0], jobs)
    position = {index: k for k, index in enumerate(jobs)}
    renumbered = []
    for index in jobs:
        job = shop.jobs[index]
        after = [position[other] for other in job.after]
        renumbered.append(replace(job, name=job.name or str(index), after=after))
    return Shop(shop.prices, {name: shop.machines[name] for name in names}, renumbered)


def put_together(shop: Shop, parts: Sequence[Part], results: Sequence[Result]) -> Result:
    """The shop's checked schedule, from one for each part."""
    starts: list[int | None] = [None] * len(shop.jobs)
    begins = starts.copy()
    machines: list[str | None] = [None] * len(shop.jobs)
    states: dict[str, tuple[str, ...]] = {}
    for part, result in zip(parts, results, strict=True):
        assert result.starts is not None
        states.update(result.machine_states or {part.machines[0]: result.states or ()})
        for position, job in enumerate(part.jobs):
            starts[job] = result.starts[position]
            machines[job] = result.machines[position] if result.machines else part.machines[0]
            begins[job] = result.changeover_starts[position] if result.changeover_starts else None
    schedule = Result(
        Status.FEASIBLE,
        starts=tuple(starts),
        machines=tuple(machines),
        machine_states={name: states[name] for name in shop.machines},
        changeover_starts=tuple(begins),
    )
    return checked(shop, schedule)


def in_the_shop(conflict: Conflict, part: Part) -> Conflict:
    """A part's conflict, with the shop's numbers for its jobs."""
    jobs = tuple(part.jobs[job] for job in conflict.jobs)
    return replace(conflict, jobs=jobs, machines=conflict.machines or tuple(part.machines))
