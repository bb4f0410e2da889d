"""The problem with several machines at one site."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from types import MappingProxyType
from typing import Any, NamedTuple

from hybrid.model.errors import InputError, located
from hybrid.model.instance import amounts_paid
from hybrid.model.integers import Extras, Integers, ShopSite, integers, to_integers
from hybrid.model.job import Job, Mode, Power, job_label
from hybrid.model.limits import MAX_INTERVALS, MAX_JOBS, MAX_MACHINES, MAX_SHOP_CELLS
from hybrid.model.machine import CALENDAR_KEYS, OFF, PROC, Machine
from hybrid.model.one_machine import MachineView
from hybrid.model.site import Site, checked_site
from hybrid.model.values import (
    Number,
    all_of,
    check_size,
    choice,
    each,
    listed,
    mapping,
    number,
    set_fields,
    shown,
    text,
)

_NAMED_JOBS = 6  # a message about a cycle names so many, and counts the rest


class ResolvedMode(NamedTuple):
    """How long a job takes on one machine, and what that machine draws meanwhile."""

    duration: int
    power: Power


@dataclass(frozen=True)
class Shop:
    """A problem with several machines, which share one bill, one limit and one peak.

    Parameters
    ----------
    prices
        One for each interval, of any sign. Their number is the horizon.
    machines
        Each `Machine` by its name, with its closed spans and its initial and final state.
    jobs
        All of them must run, each on one machine, and one at a time on each machine.
    site
        Other loads, on-site generation, the limit on all machines together, and the peak's price.

    Raises
    ------
    InputError
        If a value is out of range, a job names an unknown machine, the precedences form a
        cycle, or the shop is too large.

    Examples
    --------
    >>> on, off = hybrid.Transition("off", "proc", 0, 0), hybrid.Transition("proc", "off", 0, 0)
    >>> press = hybrid.Machine({"off": 0, "proc": 3}, [on, off])
    >>> jobs = [hybrid.Job(1), hybrid.Job(1), hybrid.Job(1, after=[0])]
    >>> shop = hybrid.Shop([9, 5, 1, 2, 9], {"A": press, "B": press}, jobs)
    >>> hybrid.solve(shop).starts
    (2, 2, 3)
    """

    prices: Sequence[Number] = field(repr=False)
    machines: Mapping[str, Machine] = field(hash=False)
    jobs: Sequence[Job] = field(repr=False)
    site: Site | None = field(default=None, repr=False)
    _integers: Integers = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        prices = listed("prices", self.prices)
        machines = mapping("machines", self.machines)
        jobs = all_of(Job, "jobs", self.jobs)
        check_size("prices", len(prices), MAX_INTERVALS)
        check_size("machines", len(machines), MAX_MACHINES)
        for name, machine in machines.items():
            if not isinstance(machine, Machine):
                raise InputError(f"machine {shown(name)} must be a Machine, not {shown(machine)}")
            text("a machine's name", name)
        if jobs or all(machine.initial is None for machine in machines.values()):
            check_size("jobs", len(jobs), MAX_JOBS)
        for what, count in (("intervals", len(prices)), ("jobs", len(jobs))):
            if len(machines) * count > MAX_SHOP_CELLS:
                raise InputError(
                    f"{len(machines):,} machines × {count:,} {what} are more than the limit of "
                    f"{MAX_SHOP_CELLS:,}"
                )
        set_fields(
            self,
            prices=tuple(number(f"prices[{index}]", price) for index, price in enumerate(prices)),
            machines=MappingProxyType(machines),
            jobs=jobs,
        )
        if self.site is not None:
            with located("site"):
                set_fields(self, site=checked_site(self.site, len(prices)))
        _check_references(self)
        topological_order(self)  # refuses a cycle
        set_fields(self, _integers=_as_integers(self))

    def __reduce__(self) -> tuple[Any, ...]:
        machines = dict(self.machines)  # a mapping proxy does not pickle
        return Shop, (self.prices, machines, self.jobs, self.site)

    @property
    def horizon(self) -> int:
        """The number of intervals."""
        return len(self.prices)


def modes_of(shop: Shop, job: Job) -> dict[str, ResolvedMode]:
    """Each machine that can run a job, and how."""
    if job.modes is None:
        return {name: _resolved(shop, job, name, mode=None) for name in shop.machines}
    return {name: _resolved(shop, job, name, mode) for mode in job.modes for name in mode.machines}


def mode_on(shop: Shop, job: Job, name: str) -> ResolvedMode | None:
    """How one machine runs a job; None if it cannot."""
    if job.modes is None:
        return _resolved(shop, job, name, mode=None) if name in shop.machines else None
    for mode in job.modes:
        if name in mode.machines:
            return _resolved(shop, job, name, mode)
    return None


def _resolved(shop: Shop, job: Job, name: str, mode: Mode | None) -> ResolvedMode:
    duration = (mode and mode.duration) or job.duration
    power = job.power if mode is None or mode.power is None else mode.power
    return ResolvedMode(duration, shop.machines[name].states[PROC] if power is None else power)


def topological_order(shop: Shop) -> list[int]:
    """The jobs, each after all its predecessors."""
    predecessors = {index: job.after for index, job in enumerate(shop.jobs)}
    try:
        return list(TopologicalSorter(predecessors).static_order())
    except CycleError as error:
        cycle = error.args[1][:-1]  # without the repeat of its first job
        names = ", ".join(job_label(shop, job) for job in cycle[:_NAMED_JOBS])
        if len(cycle) > _NAMED_JOBS:
            names += f" and {len(cycle) - _NAMED_JOBS} more"
        cause = "waits for itself" if len(cycle) == 1 else "wait for each other"
        raise InputError(f"{names} {cause}") from None


def is_coupled(shop: Shop) -> bool:
    """Whether what one machine draws can forbid what another does, or change its cost."""
    numbers = integers(shop)
    has_two_prices = ((numbers.surplus > 0) & (numbers.sell_price != numbers.prices)).any()
    least_room = min(numbers.headroom.min(), numbers.below_peak.min())
    return bool(has_two_prices or least_room < numbers.most_drawn)


def as_run(job: Job, mode: ResolvedMode, name: str | None = None) -> Job:
    """A job as one machine sees it. `name` is for a job that has none."""
    return Job(
        duration=mode.duration,
        power=mode.power,
        release=job.release,
        deadline=job.deadline,
        name=job.name or name,
        due=job.due,
        late_cost=job.late_cost,
        planned_start=job.planned_start,
        move_cost=job.move_cost,
    )


def machine_view(
    shop: Shop, name: str, jobs: Sequence[Job] = (), numbers: Integers | None = None
) -> MachineView:
    """One machine and some jobs. It sees plain prices, unless other `numbers` are given."""
    machine = shop.machines[name]
    if numbers is None:
        nothing = integers(shop).prices[:0]
        numbers = replace(
            integers(shop), surplus=nothing, sell_price=nothing, headroom=nothing, has_limit=False
        )
    calendar = {key: getattr(machine, key) for key in CALENDAR_KEYS}
    return MachineView(shop.horizon, machine, jobs, _integers=numbers, **calendar)


def _check_references(shop: Shop) -> None:
    for index, job in enumerate(shop.jobs):
        with located(job_label(shop, index)):
            for mode in job.modes or ():
                for name in mode.machines:
                    choice("machine", name, shop.machines)
            if job.after and max(job.after) >= len(shop.jobs):
                raise InputError(
                    f"after names job {max(job.after)}, but the jobs are numbered from 0 to "
                    f"{len(shop.jobs) - 1}"
                )


def _as_integers(shop: Shop) -> Integers:
    powers = {name: set(machine.powers.values()) for name, machine in shop.machines.items()}
    for job in set(shop.jobs):
        for name, mode in modes_of(shop, job).items():
            powers[name].update(each(mode.power, 1))
    amounts: Counter[Number] = amounts_paid(shop.machines.values(), shop.jobs, shop.horizon)
    site = shop.site or Site()
    horizon = shop.horizon
    extras = Extras(
        amounts=amounts,
        load=each(site.load, horizon),
        sell_price=each(site.sell_price, horizon),
        limit=None if site.limit is None else each(site.limit, horizon),
        shop=ShopSite(
            largest=[max(of_machine) for of_machine in powers.values()],
            off=[machine.states[OFF] for machine in shop.machines.values()],
            peak_price=site.peak_price,
            peak_so_far=site.peak_so_far,
        ),
    )
    return to_integers(shop.prices, set().union(*powers.values()), extras)
