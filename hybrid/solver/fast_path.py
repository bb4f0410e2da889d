"""The choice of engine. A shop takes the *fast path*, in `single/`, if it is an instance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from hybrid.model.errors import InputError
from hybrid.model.field_lists import ONE_MACHINE, FieldList
from hybrid.model.instance import Instance
from hybrid.model.job import Job
from hybrid.model.machine import CALENDAR_KEYS, OFF, Machine
from hybrid.model.modes import modes_of
from hybrid.model.result import Result
from hybrid.model.shop import Shop, as_run, is_coupled

# The fields that `as_instance` carries over.
PLAIN_SHOP = ONE_MACHINE.extended({Shop: {"prices", "machines", "jobs", "site"}, Job: {"modes"}})


def takes_fast_path(shop: Shop) -> bool:
    """Whether a shop has one machine, and nothing that an instance lacks."""
    return len(shop.machines) == 1 and uses_only(PLAIN_SHOP, shop)


def check_supported(shop: Shop) -> None:
    """Refuse a field that no rule of the general engine answers for. It would be passed over."""
    from hybrid.shop.rules import RULES  # it imports numba

    known = reduce(FieldList.extended, (rule.fields for rule in RULES), PLAIN_SHOP)
    for name in other_fields(known, shop):
        raise InputError(f"the shop has `{name}`, which no rule of the solver keeps")


def uses_only(listed: FieldList, record: Shop | Job) -> bool:
    """Whether a shop or a job, with all that it holds, keeps to some fields."""
    return not any(other_fields(listed, record))


def other_fields(listed: FieldList, record: Shop | Job) -> Iterator[str]:
    """Each field in use that is not listed."""
    for part in _records_in(record):
        yield from listed.other_fields_in(part)


def as_instance(shop: Shop, name: str | None = None, jobs: Sequence[int] | None = None) -> Instance:
    """One machine of a plain shop, with some jobs. By default, the only machine with all jobs."""
    name = name or next(iter(shop.machines))
    machine = shop.machines[name]
    plain_jobs = []
    for position, index in enumerate(range(len(shop.jobs)) if jobs is None else jobs):
        job = shop.jobs[index]
        number = None if position == index else str(index)  # so that a reason names it as the shop
        plain_jobs.append(as_run(job, modes_of(shop, job)[name], number))
    calendar = {key: getattr(machine, key) for key in CALENDAR_KEYS}
    if not plain_jobs and machine.initial is None:  # an instance without jobs needs a first state
        calendar |= {"initial": OFF, "outages": [*machine.outages, (0, 1)]}
    return Instance(
        shop.prices,
        Machine(machine.states, machine.transitions),
        plain_jobs,
        site=shop.site if is_coupled(shop) else None,
        **calendar,
    )


def in_shop_form(shop: Shop, result: Result) -> Result:
    """A schedule of `as_instance(shop)` as one of the shop."""
    (name,) = shop.machines
    machines = (name,) * len(shop.jobs)
    states = {name: result.states or ()}
    schedule = replace(result, states=None, machines=machines, machine_states=states)
    return replace(schedule, changeover_starts=(None,) * len(machines))


def _records_in(record: Shop | Job) -> Iterator[Any]:
    yield record
    if isinstance(record, Job):
        yield from record.modes or ()
        return
    if record.site:
        yield record.site
    for machine in record.machines.values():
        yield machine
        yield from machine.transitions
    for job in record.jobs:
        yield from _records_in(job)
