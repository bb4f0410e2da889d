"""Splits a shop into parts that share nothing, and puts their results together again."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hybrid.model.conflict import Conflict
from hybrid.model.instance import Instance
from hybrid.model.machine import OWN_KEYS, Machine
from hybrid.model.result import Result
from hybrid.model.shop import Shop, as_run, is_coupled, ways
from hybrid.model.values import set_fields


class Part(NamedTuple):
    """Some of a shop's machines and jobs, as a problem of their own."""

    machines: list[str]
    jobs: list[int]
    problem: Instance | Shop


def parts_of(shop: Shop) -> list[Part]:
    """The parts; none if the shop has to be solved as a whole.

    A machine whose jobs have no choice and no waits becomes an instance. If its jobs are linked to
    those of other machines, they form a smaller shop together.
    """
    is_alone = len(shop.machines) == 1 and not (shop.site and shop.site.peak_price)
    if is_coupled(shop) and not is_alone:
        return []
    groups = _groups(shop)
    if len(groups) == 1 and not _is_plain(shop, *groups[0]):
        return []
    return [Part(names, jobs, _problem(shop, names, jobs)) for names, jobs in groups]


def _groups(shop: Shop) -> list[tuple[list[str], list[int]]]:
    """The machines that a job's choice or a wait links, each group with its jobs."""
    choices = {job: list(ways(shop, job)) for job in set(shop.jobs)}
    first_choice = [choices[job][0] for job in shop.jobs]
    linked: dict[str, set[str]] = {name: set() for name in shop.machines}
    for job, (name, *others) in choices.items():
        for other in (*others, *(first_choice[k] for k in job.after)):
            linked[name].add(other)
            linked[other].add(name)
    leader: dict[str, str] = {}  # the first machine of each one's connected component
    for first in shop.machines:
        reached = [first]
        for name in reached:
            if name not in leader:
                leader[name] = first
                reached += linked[name]
    groups: dict[str, tuple[list[str], list[int]]] = defaultdict(lambda: ([], []))
    for name in shop.machines:
        groups[leader[name]][0].append(name)
    for index, name in enumerate(first_choice):
        groups[leader[name]][1].append(index)
    return list(groups.values())


def _is_plain(shop: Shop, names: list[str], jobs: list[int]) -> bool:
    return len(names) == 1 and not any(shop.jobs[index].after for index in jobs)


def _problem(shop: Shop, names: list[str], jobs: list[int]) -> Instance | Shop:
    position = {index: k for k, index in enumerate(jobs)}
    own = [shop.jobs[index] for index in jobs]
    if not _is_plain(shop, names, jobs):
        linked = [
            replace(job, name=job.name or str(index), after=[position[k] for k in job.after])
            for index, job in zip(jobs, own, strict=True)
        ]
        return Shop(shop.prices, {name: shop.machines[name] for name in names}, linked)
    machine = shop.machines[names[0]]
    keys = {key: getattr(machine, key) for key in OWN_KEYS}
    if not jobs and machine.initial is None:  # only an instance that is under way may have no jobs
        keys |= {"initial": "off", "outages": [*machine.outages, (0, 1)]}
    plain = [as_run(job, ways(shop, job)[names[0]]) for job in own]
    for index, job in zip(jobs, plain, strict=True):
        if position[index] != index:  # so that a reason names the job as the shop does
            set_fields(job, name=job.name or str(index))
    site = shop.site if is_coupled(shop) else None  # then the machine is alone
    return Instance(
        shop.prices, Machine(machine.states, machine.transitions), plain, site=site, **keys
    )


def put_together(shop: Shop, parts: Sequence[Part], results: Sequence[Result]) -> dict[str, object]:
    """The shop's `starts`, `machines` and `machine_states`, from a schedule for each part."""
    starts, machines = [0] * len(shop.jobs), [""] * len(shop.jobs)
    states: dict[str, tuple[str, ...]] = {}
    for part, result in zip(parts, results, strict=True):
        states.update(result.machine_states or {part.machines[0]: result.states or ()})
        names = result.machines or part.machines * len(part.jobs)
        for job, start, name in zip(part.jobs, result.starts or (), names, strict=True):
            starts[job], machines[job] = start, name
    in_order = {name: states[name] for name in shop.machines}
    return {"starts": tuple(starts), "machines": tuple(machines), "machine_states": in_order}


def in_the_shop(conflict: Conflict, part: Part) -> Conflict:
    """A part's conflict, with the shop's numbers for its jobs."""
    jobs = tuple(part.jobs[job] for job in conflict.jobs)
    return replace(conflict, jobs=jobs, machines=conflict.machines or tuple(part.machines))
