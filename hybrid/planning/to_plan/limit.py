"""Whether the site's limit is why there is no schedule, and by how much."""

from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from hybrid.model.machine import ARROW, OFF
from hybrid.model.result import Result, Status
from hybrid.model.site import Site
from hybrid.model.timeline import machine_power, phases
from hybrid.model.values import each, shown
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.probing import Prober

_MOST_TRIES = 12
_MOST_NAMED = 6


class _Excess(NamedTuple):
    """Of equal ones a job's counts first, then a transition's: waiting may be needless."""

    power: Decimal
    has_job: bool
    has_transition: bool
    at: int
    drawn: Decimal
    what: list[str]


def about_the_limit(discrete: Discretisation, prober: Prober, is_proved: bool) -> str | None:
    """Finds the schedule that breaks the limit least, and names what breaks it there."""
    shop, site = discrete.shop, discrete.shop.site
    if site is None or site.limit is None or not prober.can_try(shop.horizon):
        return None
    best = prober.any_schedule(replace(shop, site=None))
    if best.starts is None:
        return None
    limit = [Decimal(str(most)) for most in each(site.limit, shop.horizon)]
    too_little, least, worst = Decimal(), "at best", _worst(discrete, site, best)
    for attempt in range(_MOST_TRIES):
        if not prober.can_try(shop.horizon):
            least = "in the best schedule found"
            break
        # Just below what is enough, since that often ends the search; and else halfway.
        more = (too_little + worst.power) / 2 if attempt % 2 else worst.power - Decimal("0.001")
        raised: list[Any] = [most + more for most in limit]
        found = prober.any_schedule(replace(shop, site=replace(site, limit=raised)))
        if found.starts is not None:
            worst = _worst(discrete, site, found)
        elif found.status != Status.INFEASIBLE:
            least = "in the best schedule found"
            break
        elif attempt % 2:
            too_little = more
        else:
            break
    else:
        least = "in the best schedule found"
    if worst.power <= 0:  # the search had merely run out of time
        return None
    what = ", ".join(worst.what[:_MOST_NAMED]) + (" and more" if worst.what[_MOST_NAMED:] else "")
    said = (
        f"the site's limit of {discrete.inputs.limit:,} kW {'is' if is_proved else 'may be'} the "
        f"cause: {what} {'together draw' if worst.what[1:] else 'draws'} {float(worst.drawn):,g} "
        f"kW, which {least} is {float(worst.power):,g} kW too much, beside other loads of "
        f"{each(site.load, shop.horizon)[worst.at]:,g} kW at "
        f"{discrete.scale.moment(worst.at):%Y-%m-%d %H:%M}"
    )
    if len(discrete.inputs.machines) > 1:
        enough = Decimal(str(discrete.inputs.limit)) + worst.power
        said += f". With --limit {enough.normalize():f}kW there is a schedule"
    return said


def _worst(discrete: Discretisation, site: Site, found: Result) -> _Excess:
    """The interval in which a schedule is furthest above the limit."""
    horizon, machines = discrete.shop.horizon, discrete.by_machine(found)
    rooms = zip(each(site.limit or 0, horizon), each(site.load, horizon), strict=True)
    excesses = [
        _Excess(Decimal(str(load)) - Decimal(str(limit)), False, False, at, Decimal(), [])
        for at, (limit, load) in enumerate(rooms)
    ]
    for name, (view, own) in machines.items():
        drawn, off = machine_power(view, own), view.machine.states[OFF]
        for part in phases(view, own):
            what = part.activity if part.job is None else f"job {shown(view.jobs[part.job].name)}"
            for at in range(part.first, part.last):
                old, power, is_on = excesses[at], Decimal(str(drawn[at])), drawn[at] > off
                excesses[at] = _Excess(
                    old.power + power,
                    old.has_job or part.job is not None,
                    old.has_transition or ARROW in part.activity,
                    at,
                    old.drawn + power,
                    [*old.what, f"{what} on {shown(name)}" if name else what]
                    if is_on
                    else old.what,
                )
    return max(excesses, key=lambda excess: (bool(excess.what), *excess[:3]))
