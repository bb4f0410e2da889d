"""The problem with several machines at one site."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

from hybrid.model.errors import InputError, located
from hybrid.model.instance import amounts_paid
from hybrid.model.integers import Extras, Integers, ShopSite, integers, to_integers
from hybrid.model.job import Job
from hybrid.model.limits import MAX_INTERVALS, MAX_JOBS, MAX_MACHINES
from hybrid.model.machine import CALENDAR_KEYS, OFF, Machine
from hybrid.model.modes import ResolvedMode, modes_of
from hybrid.model.one_machine import MachineView
from hybrid.model.shop_validation import check_cells, check_parts, checked_resources
from hybrid.model.site import Site, checked_site, peak_charges
from hybrid.model.values import (
    Number,
    all_of,
    check_size,
    each,
    listed,
    mapping,
    number,
    set_fields,
    shown,
    text,
)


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
        Each runs on one machine, which runs one job or batch at a time. Only a job with a skip cost
        may be left out.
    site
        Other loads, on-site generation, the limit on all machines together, and peak charges.
    resources
        The capacity of each thing that jobs share, such as people and tools, by its name: one
        number, or one for each interval.

    Raises
    ------
    InputError
        If a value is out of range, a job names an unknown machine or resource or needs more than
        there is, the precedences contradict each other, or the shop is too large.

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
    resources: Mapping[str, Number | Sequence[Number]] = field(
        default_factory=dict, repr=False, hash=False
    )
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
        check_cells(len(machines), "machines", len(prices), "intervals")
        check_cells(len(machines), "machines", len(jobs), "jobs")
        set_fields(
            self,
            prices=tuple(number(f"prices[{index}]", price) for index, price in enumerate(prices)),
            machines=MappingProxyType(machines),
            jobs=jobs,
            resources=MappingProxyType(
                checked_resources({} if self.resources is None else self.resources, len(prices))
            ),
        )
        if self.site is not None:
            with located("site"):
                set_fields(self, site=checked_site(self.site, len(prices)))
        check_parts(self)
        set_fields(self, _integers=_as_integers(self))

    def __reduce__(self) -> tuple[Any, ...]:
        machines = dict(self.machines)  # a mapping proxy does not pickle
        return Shop, (self.prices, machines, self.jobs, self.site, dict(self.resources))

    @property
    def horizon(self) -> int:
        """The number of intervals."""
        return len(self.prices)


def is_coupled(shop: Shop) -> bool:
    """Whether what one machine draws can forbid what another does, or change its cost."""
    numbers = integers(shop)
    has_two_prices = ((numbers.surplus > 0) & (numbers.sell_price != numbers.prices)).any()
    may_raise_a_peak = any(
        peak.free.min() < peak.length * numbers.most_drawn for peak in numbers.peaks
    )
    return bool(has_two_prices or may_raise_a_peak or numbers.headroom.min() < numbers.most_drawn)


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


def _as_integers(shop: Shop) -> Integers:
    powers = {name: set(machine.powers.values()) for name, machine in shop.machines.items()}
    for name, machine in shop.machines.items():
        powers[name].update(entry.power for entry in machine.changeovers if entry.power is not None)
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
            peaks=peak_charges(site),
        ),
    )
    return to_integers(shop.prices, set().union(*powers.values()), extras)
