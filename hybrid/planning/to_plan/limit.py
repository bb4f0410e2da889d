"""Whether the site's limit is why there is no schedule, and by how much."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from hybrid.model.instance import ARROW, OFF, Instance, Machine, each
from hybrid.model.params import Params
from hybrid.model.result import Result
from hybrid.model.timeline import Stretch, machine_power, stretches
from hybrid.model.values import shown
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.solver.solve import solve

_SECONDS = 2
_MOST_TRIES = 12


def any_schedule(instance: Instance) -> Result:
    """A short search in which nothing costs anything, so that it ends at the first schedule."""
    moves = [replace(move, cost=0) for move in instance.machine.transitions]
    free = replace(
        instance,
        prices=[0] * instance.horizon,
        machine=Machine(instance.machine.states, moves),
        jobs=[replace(job, late_cost=0) for job in instance.jobs],
        site=instance.site and replace(instance.site, sell_price=0),
    )
    return solve(free, _SECONDS, params=Params(gap_limit=1))


def about_the_limit(discrete: Discretisation) -> str | None:
    """Finds the schedule that breaks the limit least, and names what breaks it there."""
    instance, site = discrete.instance, discrete.instance.site
    if site is None or site.limit is None:
        return None
    limit, load = (
        [Decimal(str(v)) for v in each(own, instance.horizon)] for own in (site.limit, site.load)
    )

    def worst(found: Result) -> tuple[Decimal, int, Stretch]:
        """Of equal excesses a job's counts first, then a transition's: waiting may be needless."""
        drawn, off = machine_power(instance, found), instance.machine.states[OFF]
        excesses = (
            (load[time] + Decimal(str(drawn[time])) - limit[time], time, part)
            for part in stretches(instance, found)
            for time in range(part.first, part.last)
            if drawn[time] > off
        )
        return max(excesses, key=lambda e: (e[0], e[2].job is not None, ARROW in e[2].activity))

    best = any_schedule(replace(instance, site=None))
    if best.starts is None:
        return None
    too_little = Decimal()
    for attempt in range(_MOST_TRIES):
        enough = worst(best)[0]
        # Just below what is enough, since that often ends the search; and else halfway.
        more = (too_little + enough) / 2 if attempt % 2 else enough - Decimal("0.001")
        raised: list[Any] = [most + more for most in limit]
        found = any_schedule(replace(instance, site=replace(site, limit=raised)))
        if found.starts is not None:
            best = found
        elif attempt % 2:
            too_little = more
        else:
            break
    excess, time, part = worst(best)
    what = part.activity if part.job is None else f"job {shown(instance.jobs[part.job].name)}"
    return (
        f"the site's limit of {discrete.inputs.limit:,} kW is the cause: {what} draws "
        f"{machine_power(instance, best)[time]:,} kW, which at best is {float(excess):,g} kW too "
        f"much, beside other loads of {float(load[time]):,g} kW at "
        f"{discrete.scale.moment(time):%Y-%m-%d %H:%M}"
    )
