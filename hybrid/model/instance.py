"""The problem: prices, a machine and jobs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain

from hybrid.model.errors import InputError, located
from hybrid.model.field_lists import ONE_MACHINE
from hybrid.model.integers import Extras, Integers, to_integers
from hybrid.model.job import Job, job_label
from hybrid.model.limits import MAX_INTERVALS, MAX_JOBS
from hybrid.model.machine import CALENDAR_KEYS, OFF, SPAN_KEYS, Machine
from hybrid.model.site import Site, checked_site
from hybrid.model.values import (
    Number,
    all_of,
    check_size,
    choice,
    each,
    listed,
    number,
    set_fields,
    shown,
    spans,
)

ONLY_A_SHOP = "only a shop has that; it lists its `machines` by name, and may have just one"


@dataclass(frozen=True)
class Instance:
    """A problem to solve: prices, a machine and its jobs. It is frozen, like all that it holds.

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
        Other loads, on-site generation and a power limit.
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


def features(instance: Instance) -> list[str]:
    """What the instance uses beyond the basic problem: price × power, and `off` at both ends."""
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


def amounts_paid(machines: Iterable[Machine], jobs: Sequence[Job], horizon: int) -> Counter[Number]:
    """Each amount of money, with the most times that it can be paid."""
    counts: Counter[Number] = Counter()
    for machine in machines:
        for move in machine.transitions:
            counts[move.cost] += horizon + 1
        for cost in {changeover.cost for changeover in machine.changeovers}:
            counts[cost] += min(horizon, len(jobs))
    for job in jobs:
        if job.late_cost:
            counts[job.late_cost] += 0 if job.due is None else max(0, horizon - job.due)
        if job.move_cost:
            counts[job.move_cost] += 1
        if job.skip_cost:
            counts[job.skip_cost] += 1
    return counts


def _check_not_a_shop(instance: Instance) -> None:
    """Refuse the fields that only a shop understands, which would otherwise be ignored."""
    for index, job in enumerate(instance.jobs):
        for key in ONE_MACHINE.other_fields_in(job):
            raise InputError(f"{job_label(instance, index)} has `{key}`, but {ONLY_A_SHOP}")
    if instance.site:
        for key in ONE_MACHINE.other_fields_in(instance.site):
            raise InputError(f"the site has `{key}`, but {ONLY_A_SHOP}")
    for key in CALENDAR_KEYS:
        if getattr(instance.machine, key):
            raise InputError(f"outside a shop, {key} belongs to the instance, not to its machine")
    for record in (instance.machine, *instance.machine.transitions):
        for key in ONE_MACHINE.other_fields_in(record):
            raise InputError(f"the machine has `{key}`, but {ONLY_A_SHOP}")


def _extras(instance: Instance) -> Extras:
    horizon = instance.horizon
    site = instance.site
    amounts = amounts_paid([instance.machine], instance.jobs, horizon)
    if site is None:
        return Extras(amounts)
    return Extras(
        amounts=amounts,
        load=each(site.load, horizon),
        sell_price=each(site.sell_price, horizon),
        limit=None if site.limit is None else each(site.limit, horizon),
        always_allowed=instance.machine.states[OFF],
    )
