"""Whether the site's limit is why there is no schedule, and by how much."""

from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from hybrid.model.machine import ARROW, OFF
from hybrid.model.result import Result, Status
from hybrid.model.site import Site
from hybrid.model.timeline import phases
from hybrid.model.values import each, shown
from hybrid.model.work import machine_power
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.probing import Prober

_MOST_TRIES = 12  # more searches come closer to the least excess, and take longer
_MOST_NAMED = 6
_WATT = Decimal("0.001")  # in kW


class _Excess(NamedTuple):
    """By how much the site's power is above its limit in the interval `at`.

    Among equal excesses, one with a job ranks first, and then one with a transition, since a
    machine that only stands by may not need to.
    """

    power: Decimal
    has_job: bool
    has_transition: bool
    at: int
    drawn: Decimal  # by the machines
    activities: list[str]  # of the machines that draw more than when they are off


def about_the_limit(discrete: Discretisation, prober: Prober, is_proved: bool) -> str | None:
    """Finds the schedule that breaks the limit least, and names what breaks it there."""
    shop = discrete.shop
    site = shop.site
    if site is None or site.limit is None or not prober.can_try(shop.horizon):
        return None
    unlimited = prober.any_schedule(replace(shop, site=None))
    if unlimited.starts is None:
        return None
    limit = [Decimal(str(most)) for most in each(site.limit, shop.horizon)]
    worst = _worst(discrete, site, unlimited)
    too_little = Decimal()  # the limit raised by this much leaves no schedule
    is_least = False  # whether no schedule has a smaller excess than `worst`
    for attempt in range(_MOST_TRIES):
        if not prober.can_try(shop.horizon):
            break
        # In turn: just below what is enough, since that often ends the search; and halfway.
        bisects = attempt % 2 == 1
        more = (too_little + worst.power) / 2 if bisects else worst.power - _WATT
        raised: list[Any] = [most + more for most in limit]
        found = prober.any_schedule(replace(shop, site=replace(site, limit=raised)))
        if found.starts is not None:
            worst = _worst(discrete, site, found)
        elif found.status != Status.INFEASIBLE:
            break
        elif bisects:
            too_little = more
        else:
            is_least = True
            break
    if worst.power <= 0:  # the search had merely run out of time
        return None
    activities = ", ".join(worst.activities[:_MOST_NAMED])
    if len(worst.activities) > _MOST_NAMED:
        activities += " and more"
    draws = "together draw" if len(worst.activities) > 1 else "draws"
    at_best = "at best" if is_least else "in the best schedule found"
    load = each(site.load, shop.horizon)[worst.at]
    said = (
        f"the site's limit of {discrete.inputs.limit:,} kW {'is' if is_proved else 'may be'} the "
        f"cause: {activities} {draws} {float(worst.drawn):,g} kW, which {at_best} is "
        f"{float(worst.power):,g} kW too much, beside other loads of {load:,g} kW at "
        f"{discrete.scale.moment(worst.at):%Y-%m-%d %H:%M}"
    )
    if len(discrete.inputs.machines) > 1:
        enough = Decimal(str(discrete.inputs.limit)) + worst.power
        said += f". With --limit {enough.normalize():f}kW there is a schedule"
    return said


def _worst(discrete: Discretisation, site: Site, found: Result) -> _Excess:
    """The interval in which a schedule is furthest above the limit."""
    horizon = discrete.shop.horizon
    limits = each(site.limit or 0, horizon)
    loads = each(site.load, horizon)
    excesses = [
        _Excess(
            power=Decimal(str(load)) - Decimal(str(limit)),
            has_job=False,
            has_transition=False,
            at=at,
            drawn=Decimal(),
            activities=[],
        )
        for at, (limit, load) in enumerate(zip(limits, loads, strict=True))
    ]
    for name, schedule in discrete.by_machine(found).items():
        view = schedule.view
        drawn = machine_power(schedule)
        off_power = view.machine.states[OFF]
        for phase in phases(schedule):
            activity = phase.activity
            if phase.jobs:
                activity = f"job {shown(view.jobs[phase.jobs[0]].name)}"
            if name:
                activity += f" on {shown(name)}"
            for at in range(phase.first, phase.last):
                old = excesses[at]
                power = Decimal(str(drawn[at]))
                is_on = drawn[at] > off_power
                excesses[at] = _Excess(
                    power=old.power + power,
                    has_job=old.has_job or bool(phase.jobs),
                    has_transition=old.has_transition or ARROW in phase.activity,
                    at=at,
                    drawn=old.drawn + power,
                    activities=[*old.activities, activity] if is_on else old.activities,
                )
    return max(excesses, key=lambda e: (bool(e.activities), e.power, e.has_job, e.has_transition))
