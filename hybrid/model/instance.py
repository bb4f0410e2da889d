"""The problem: prices, a machine and jobs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Any

from hybrid.model.errors import InputError, located
from hybrid.model.integers import Extras, Integers, to_integers
from hybrid.model.job import Job
from hybrid.model.limits import MAX_INTERVALS, MAX_JOBS
from hybrid.model.machine import OFF, OWN_KEYS, PROC, SPAN_KEYS, Machine
from hybrid.model.values import (
    Number,
    all_of,
    check_length,
    check_size,
    choice,
    keyed,
    listed,
    number,
    one_or_many,
    set_fields,
    shown,
    spans,
)

if TYPE_CHECKING:
    from hybrid.model.shop import Shop


@dataclass(frozen=True)
class Site:
    """What else is behind the machine's meter. Each value is one number, or one for each interval.

    An interval's bill is the net power times its price, or times `sell_price` if the net power is
    not positive. A schedule's cost is then the bill with the machine, less the bill without it.

    Parameters
    ----------
    load
        The other loads, less the site's own generation.
    sell_price
        What a surplus earns.
    limit
        The most that the load and the machine may draw together. A power up to that of `off` is
        always allowed. In a shop, that is the sum of all machines' `off` powers.
    peak_price
        In a shop: paid once for each unit of power by which the machines raise the site's peak.
    peak_so_far
        The peak that is already being paid for. The other loads' own peak counts too.

    Examples
    --------
    >>> site = hybrid.Site(load=[3, 1, -4, 2], sell_price=1, limit=10)
    """

    load: Number | Sequence[Number] = field(default=0, repr=False)
    sell_price: Number | Sequence[Number] = field(default=0, repr=False)
    limit: Number | Sequence[Number] | None = field(default=None, repr=False)
    peak_price: Number = 0
    peak_so_far: Number = 0

    def __post_init__(self) -> None:
        set_fields(
            self,
            peak_price=number("peak_price", self.peak_price, 0),
            peak_so_far=number("peak_so_far", self.peak_so_far),
            load=one_or_many("load", self.load),
            sell_price=one_or_many("sell_price", self.sell_price),
            limit=None if self.limit is None else one_or_many("limit", self.limit),
        )


@dataclass(frozen=True)
class Instance:
    """A problem to solve: prices, a machine and its jobs. Like its parts, it is frozen.

    Parameters
    ----------
    prices
        One for each interval, of any sign. Their number is the horizon.
    machine
        Its states and transitions.
    jobs
        All of them must run, one at a time.
    closed
        Spans [from, to) in which no job may run. The machine may still switch in them.
    initial
        The machine's state at time 0. Without it, the machine is `off` during the first interval.
        With it, there may be no jobs.
    final
        Its state at the end of the horizon. Without it, it is `off` during the last interval.
    site
        Other loads, own generation and a power limit.
    outages
        Spans [from, to) in which the machine must stay `off`.
    no_start
        Spans [from, to) in which no job may start. One that has started may run on.

    Raises
    ------
    InputError
        If a value is out of range, or the instance is too large.

    Examples
    --------
    >>> machine = hybrid.paper_instance("medium-nosby-00").machine
    >>> instance = hybrid.Instance([9, 4, 2, 1, 1, 3, 8, 9], machine, [hybrid.Job(2)])
    >>> hybrid.solve(instance).starts
    (4,)
    """

    prices: Sequence[Number] = field(repr=False)
    machine: Machine
    jobs: Sequence[Job] = field(repr=False)
    closed: Sequence[tuple[int, int]] = ()
    initial: str | None = None
    final: str | None = None
    site: Site | None = field(default=None, repr=False)
    outages: Sequence[tuple[int, int]] = ()
    no_start: Sequence[tuple[int, int]] = ()
    _integers: Integers = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        prices = listed("prices", self.prices)
        check_size("prices", len(prices), MAX_INTERVALS)
        jobs = all_of(Job, "jobs", self.jobs)
        if jobs or self.initial is None:  # a machine that is under way may have nothing left to do
            check_size("jobs", len(jobs), MAX_JOBS)
        if not isinstance(self.machine, Machine):
            raise InputError(f"machine must be a Machine, not {shown(self.machine)}")
        set_fields(
            self,
            prices=tuple(number(f"prices[{index}]", price) for index, price in enumerate(prices)),
            jobs=jobs,
            **{name: spans(name, getattr(self, name)) for name in SPAN_KEYS},
        )
        for end in ("initial", "final"):
            if getattr(self, end) is not None:
                choice(f"{end} state", getattr(self, end), self.machine.states)
        if self.site is not None:
            with located("site"):
                set_fields(self, site=checked_site(self.site, len(prices)))
        _check_not_a_shop(self)
        curves = (each(job.power, 1) for job in jobs if job.power is not None)
        powers = {*self.machine.powers.values(), *chain.from_iterable(curves)}
        set_fields(self, _integers=to_integers(self.prices, powers, _extras(self)))

    @property
    def horizon(self) -> int:
        """The number of intervals."""
        return len(self.prices)


def integers(instance: "Instance | Shop") -> Integers:
    """The instance's prices and powers as whole numbers."""
    return instance._integers


def each(value: Number | Sequence[Number], count: int) -> Sequence[Number]:
    """One number or a list of them, as a list."""
    return value if isinstance(value, Sequence) else [value] * count


def free_span(instance: Instance) -> tuple[int, int]:
    """The times between which the machine is free; outside them it stays off."""
    return int(instance.initial is None), instance.horizon - (instance.final is None)


def features(instance: Instance) -> list[str]:
    """The keys in use that go beyond price × power between two intervals that are off."""
    used = {
        "initial": instance.initial,
        "final": instance.final,
        "a transition's cost": any(move.cost for move in instance.machine.transitions),
        "due with late_cost": any(job.late_cost and job.due is not None for job in instance.jobs),
        "a power curve": any(isinstance(job.power, tuple) for job in instance.jobs),
        "site": instance.site,
        "outages": instance.outages,
        "no_start": instance.no_start,
        "move_cost": any(job.move_cost and job.planned_start is not None for job in instance.jobs),
    }
    return [name for name, value in used.items() if value]


def job_power(instance: Instance, job: Job) -> Number | Sequence[Number]:
    """What the machine draws while `job` runs."""
    return instance.machine.states[PROC] if job.power is None else job.power


def job_label(instance: "Instance | Shop", index: int) -> str:
    """How messages refer to a job."""
    name = instance.jobs[index].name
    return f"job {index}" if name is None else f"job {name!r}"


def amounts_paid(machines: Iterable[Machine], jobs: Iterable[Job], horizon: int) -> Counter[Number]:
    """Each switching, late and move cost, with the most times that it can be paid."""
    counts: Counter[Number] = Counter()
    for machine in machines:
        for move in machine.transitions:
            counts[move.cost] += horizon + 1
    for job in jobs:
        if job.late_cost:
            counts[job.late_cost] += 0 if job.due is None else max(0, horizon - job.due)
        if job.move_cost:
            counts[job.move_cost] += 1
    return counts


def _check_not_a_shop(instance: Instance) -> None:
    """What only a shop understands must not be passed over."""
    only_a_shop = "only a shop has those; it lists its `machines` by name, and may have just one"
    for index, job in enumerate(instance.jobs):
        if job.modes is not None or job.after:
            raise InputError(f"{job_label(instance, index)} has modes or after, but {only_a_shop}")
    if instance.site and instance.site.peak_price:
        raise InputError(f"the site has a peak_price, but {only_a_shop}")
    for key in OWN_KEYS:
        if getattr(instance.machine, key):
            raise InputError(f"outside a shop, {key} belongs to the instance, not to its machine")


def _extras(instance: Instance) -> Extras:
    horizon, site = instance.horizon, instance.site
    counts = amounts_paid([instance.machine], instance.jobs, horizon)
    if site is None:
        return Extras(counts)
    limit = None if site.limit is None else each(site.limit, horizon)
    load, sell_price = each(site.load, horizon), each(site.sell_price, horizon)
    return Extras(counts, load, sell_price, limit, instance.machine.states[OFF])


def checked_site(given: Any, horizon: int) -> Site:
    """A site, or its keys and values, that fits a horizon."""
    site = given if isinstance(given, Site) else Site(**keyed(given, [], vars(Site())))
    for key in vars(site):
        check_length(key, getattr(site, key), horizon)
    return site
