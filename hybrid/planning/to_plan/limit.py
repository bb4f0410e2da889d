"""Whether the site's limit is why there is no schedule, and by how much."""

import time
from dataclasses import replace
from decimal import Decimal
from typing import Any

from hybrid.model.instance import Instance, each
from hybrid.model.machine import ARROW, OFF, Machine
from hybrid.model.params import Params
from hybrid.model.result import Result, Status
from hybrid.model.timeline import Stretch, machine_power, stretches
from hybrid.model.values import shown
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.solver.solve import solve

_SECONDS_PER_INTERVAL = 4e-5  # roughly, to set up one search and to read its result
_MOST_TRIES = 12


class Prober:
    """Short searches for any schedule at all, which share one allowance of time."""

    def __init__(self, seconds: float) -> None:
        self._deadline = time.perf_counter() + seconds

    @property
    def seconds_left(self) -> float:
        """What is left of the allowance."""
        return self._deadline - time.perf_counter()

    def can_try(self, intervals: int) -> bool:
        """Whether there is time to set up an instance of this size, and to search it."""
        return intervals * _SECONDS_PER_INTERVAL < self.seconds_left

    def any_schedule(self, instance: Instance) -> Result:
        """Nothing costs anything here, so the search ends at the first schedule."""
        moves = [replace(move, cost=0) for move in instance.machine.transitions]
        free = replace(
            instance,
            prices=[0] * instance.horizon,
            machine=Machine(instance.machine.states, moves),
            jobs=[replace(job, late_cost=0, move_cost=0) for job in instance.jobs],
            site=instance.site and replace(instance.site, sell_price=0),
        )
        return solve(free, max(0.01, self.seconds_left / 2), params=Params(gap_limit=1))


def about_the_limit(discrete: Discretisation, prober: Prober) -> str | None:
    """Finds the schedule that breaks the limit least, and names what breaks it there."""
    instance, site = discrete.instance, discrete.instance.site
    if site is None or site.limit is None:
        return None
    if not prober.can_try(instance.horizon):
        return None
    limit, load = (
        [Decimal(str(v)) for v in each(own, instance.horizon)] for own in (site.limit, site.load)
    )

    def worst(found: Result) -> tuple[Decimal, int, Stretch]:
        """Of equal excesses a job's counts first, then a transition's: waiting may be needless."""
        drawn, off = machine_power(instance, found), instance.machine.states[OFF]
        excesses = (
            (load[at] + Decimal(str(drawn[at])) - limit[at], at, part)
            for part in stretches(instance, found)
            for at in range(part.first, part.last)
            if drawn[at] > off
        )
        return max(excesses, key=lambda e: (e[0], e[2].job is not None, ARROW in e[2].activity))

    best = prober.any_schedule(replace(instance, site=None))
    if best.starts is None:
        return None
    too_little, least = Decimal(), "at best"
    for attempt in range(_MOST_TRIES):
        if not prober.can_try(instance.horizon):
            least = "in the best schedule found"
            break
        enough = worst(best)[0]
        # Just below what is enough, since that often ends the search; and else halfway.
        more = (too_little + enough) / 2 if attempt % 2 else enough - Decimal("0.001")
        raised: list[Any] = [most + more for most in limit]
        found = prober.any_schedule(replace(instance, site=replace(site, limit=raised)))
        if found.starts is not None:
            best = found
        elif found.status != Status.INFEASIBLE:
            least = "in the best schedule found"
            break
        elif attempt % 2:
            too_little = more
        else:
            break
    excess, at, part = worst(best)
    what = part.activity if part.job is None else f"job {shown(instance.jobs[part.job].name)}"
    return (
        f"the site's limit of {discrete.inputs.limit:,} kW is the cause: {what} draws "
        f"{machine_power(instance, best)[at]:,} kW, which {least} is {float(excess):,g} kW too "
        f"much, beside other loads of {float(load[at]):,g} kW at "
        f"{discrete.scale.moment(at):%Y-%m-%d %H:%M}"
    )
