"""Refuses a shop whose parts do not fit together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hybrid.model.amounts import common_unit, exact
from hybrid.model.errors import InputError, located
from hybrid.model.job import Job, job_label
from hybrid.model.limits import MAX_FAMILIES, MAX_RESOURCES, MAX_SHOP_CELLS
from hybrid.model.modes import ResolvedMode, ShopParts, modes_of
from hybrid.model.precedences import check_lags, mandatory_jobs, topological_order
from hybrid.model.values import (
    Number,
    check_length,
    check_size,
    choice,
    each,
    mapping,
    one_or_many,
    shown,
    text,
)


def check_cells(count: int, of: str, times: int, of_what: str) -> None:
    """Refuse a table that would be too large."""
    if count * times > MAX_SHOP_CELLS:
        raise InputError(
            f"{count:,} {of} × {times:,} {of_what} are more than the limit of {MAX_SHOP_CELLS:,}"
        )


def checked_resources(given: Any, horizon: int) -> dict[str, Number | Sequence[Number]]:
    """Each resource's capacity, as one number or one for each interval."""
    resources = mapping("resources", given)
    if resources:
        check_size("resources", len(resources), MAX_RESOURCES)
        check_cells(len(resources), "resources", horizon, "intervals")
    for name, capacity in resources.items():
        label = f"resource {shown(text('the name of a resource', name))}"
        resources[name] = one_or_many(label, capacity, 0)
        check_length(label, resources[name], horizon)
    return resources


def check_parts(shop: ShopParts) -> None:
    """Each name and position must lead somewhere, and each job that has to run must be able to."""
    for name, machine in shop.machines.items():
        for index, changeover in enumerate(machine.changeovers):
            if changeover.uses:
                with located(f"machine {shown(name)}: changeovers[{index}]"):
                    _check_names(shop, changeover.uses)
    for index, job in enumerate(shop.jobs):
        with located(job_label(shop, index)):
            _check_references(shop, job)
    if (families := len(families_of(shop))) > MAX_FAMILIES:
        raise InputError(f"the jobs have {families:,} families; the limit is {MAX_FAMILIES:,}")
    for name, amounts in amounts_by_resource(shop).items():
        common_unit(f"the amounts of {shown(name)}", amounts)
    common_unit("the jobs' sizes", sizes_of(shop))

    order = topological_order(shop)
    mandatory = mandatory_jobs(shop)
    most = {name: exact(max(each(capacity, 1))) for name, capacity in shop.resources.items()}
    for index in sorted(mandatory):
        job = shop.jobs[index]
        if most or job.size is not None:
            with located(job_label(shop, index)):
                _check_can_run(shop, job, most)
    check_lags(shop, order, mandatory)


def families_of(shop: ShopParts) -> list[str | None]:
    """The jobs' families, in the order in which they first occur."""
    return list(dict.fromkeys(job.family for job in shop.jobs))


def sizes_of(shop: ShopParts) -> set[Number]:
    """The sizes that jobs have."""
    return {job.size for job in shop.jobs if job.size is not None}


def amounts_by_resource(shop: ShopParts) -> dict[str, set[Number]]:
    """All amounts in which each resource is used or held."""
    found = defaultdict(set)
    demands = [demand for job in shop.jobs for demand in _demands_in(job)]
    for machine in shop.machines.values():
        demands += [changeover.uses for changeover in machine.changeovers if changeover.uses]
    for demand in demands:
        for name, amount in demand.items():
            found[name].add(amount)
    return found


def _demands_in(job: Job) -> Iterator[Mapping[str, Number]]:
    yield from filter(None, (job.uses, job.holds))
    for mode in job.modes or ():
        yield from filter(None, (mode.uses, mode.holds))


def _check_references(shop: ShopParts, job: Job) -> None:
    for mode in job.modes or ():
        for name in mode.machines:
            choice("machine", name, shop.machines)
    for demand in _demands_in(job):
        _check_names(shop, demand)
    if job.after and max(job.after) >= len(shop.jobs):
        raise InputError(
            f"after names job {max(job.after)}, but the jobs are numbered from 0 to "
            f"{len(shop.jobs) - 1}"
        )


def _check_names(shop: ShopParts, demand: Mapping[str, Number]) -> None:
    for name in demand:
        if not shop.resources:
            raise InputError(f"unknown resource {shown(name)}; the shop lists no `resources`")
        choice("resource", name, shop.resources)


def _check_can_run(shop: ShopParts, job: Job, most: Mapping[str, Any]) -> None:
    modes = modes_of(shop, job)
    if not modes:
        names = [name for mode in job.modes or () for name in mode.machines] or shop.machines
        largest = max(shop.machines[name].capacity or 0 for name in names)
        raise InputError(
            f"its size of {job.size} fits no batch: its machines have a capacity of at most "
            f"{largest}"
        )
    shortages = []
    for name, mode in modes.items():
        may_join_a_batch = job.size is not None and job.size < (shop.machines[name].capacity or 0)
        shortage = (
            None if may_join_a_batch else _shortage(mode, most)
        )  # only the longest job counts
        if shortage is None:
            return
        shortages.append(shortage)
    raise InputError(shortages[0])


def _shortage(mode: ResolvedMode, most: Mapping[str, Any]) -> str | None:
    uses, holds = mode.uses or {}, mode.holds or {}
    for name in (*uses, *holds):
        needed = exact(uses.get(name, 0)) + exact(holds.get(name, 0))
        if needed > most[name]:
            return (
                f"it needs {float(needed):g} of {shown(name)}, but there is never more than "
                f"{float(most[name]):g}"
            )
    return None
