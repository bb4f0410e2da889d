"""A *mould* is a tool that is also its job's family. It must be mounted again once it has moved.

The shop's rules do not know that: a machine stays set up, wherever the tool goes. So a schedule is
checked for it. If it has that fault, the shop is solved again, with another family for each *stay*
of the mould on a machine.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import groupby, product

from hybrid.model.job import Job, predecessors_of
from hybrid.model.machine import Machine
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import batches_in
from hybrid.model.values import each
from hybrid.planning.to_instance.pins import only_on


def _mould_of(shop: Shop, job: Job) -> str | None:
    """A job's mould, if it has one of which the plant has no second copy."""
    family = job.family
    if family is None or family not in (job.holds or ()):
        return None
    return family if max(each(shop.resources[family], 1)) <= 1 else None


def not_mounted(shop: Shop, result: Result) -> list[int]:
    """The jobs that run with no changeover, though their mould was last on another machine."""
    if result.starts is None or not shop.resources:
        return []
    last_on: dict[str, str] = {}  # by mould
    set_up_for = {name: machine.initial_family for name, machine in shop.machines.items()}
    found = []
    for batch in sorted(batches_in(shop, result), key=lambda batch: batch.begin):
        job = shop.jobs[batch.jobs[0]]
        if (mould := _mould_of(shop, job)) and shop.machines[batch.machine].changeovers:
            has_moved = last_on.get(mould, batch.machine) != batch.machine
            if has_moved and set_up_for[batch.machine] == mould and not batch.changing:
                found.append(batch.jobs[0])
            last_on[mould] = batch.machine
        set_up_for[batch.machine] = job.family
    return found


def with_stays(shop: Shop, result: Result, moulds: Collection[str | None]) -> Shop:
    """The jobs of some moulds keep their machines and their sequence, and each stay is a family."""
    batches = defaultdict(list)
    for batch in sorted(batches_in(shop, result), key=lambda batch: batch.begin):
        if (mould := _mould_of(shop, shop.jobs[batch.jobs[0]])) and mould in moulds:
            batches[mould].append(batch)
    jobs = list(shop.jobs)
    names = defaultdict(list)  # of each mould's families
    for mould, own in batches.items():
        before = None
        for number, (machine, stay) in enumerate(groupby(own, lambda batch: batch.machine), 1):
            family = mould if number == 1 else f"{mould} (stay {number})"
            names[mould].append(family)
            for batch in stay:
                for index in batch.jobs:
                    job = replace(only_on(jobs[index], machine), family=family)
                    jobs[index] = job if before is None else _following(job, before)
                before = batch.jobs[0]
    machines = {name: _for_all_names(machine, names) for name, machine in shop.machines.items()}
    return replace(shop, jobs=jobs, machines=machines)


def _following(job: Job, earlier: int) -> Job:
    if earlier in job.after:
        return job
    links = [*predecessors_of(job), (earlier, 0, None)]
    after, lags, max_lags = zip(*links, strict=True)
    return replace(job, after=after, lag=lags, max_lag=max_lags)


def _for_all_names(machine: Machine, names: dict[str, list[str]]) -> Machine:
    """An entry that names a mould holds for each of its stays."""

    def each_name(family: str | None) -> list[str | None]:
        return [*names[family]] if family in names else [family]

    entries = [
        replace(entry, source=source, target=target)
        for entry in machine.changeovers
        for source, target in product(each_name(entry.source), each_name(entry.target))
    ]
    return replace(machine, changeovers=entries)
