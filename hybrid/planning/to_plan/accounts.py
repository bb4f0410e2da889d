"""What a schedule draws and costs: stretch by stretch on each machine, and at the site."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from hybrid.model.integers import integers
from hybrid.model.result import Result
from hybrid.model.site import Site
from hybrid.model.timeline import Phase, machine_power, phases
from hybrid.model.values import each
from hybrid.planning.to_instance.discretisation import Discretisation


@dataclass(frozen=True)
class Accounts:
    """Amounts are in the shop's units."""

    timelines: dict[str, list[Phase]]  # with the switches that take no time and cost nothing
    site_power: list[Decimal] = field(default_factory=list)  # in each interval
    peak_cost: Fraction = Fraction()

    @property
    def parts(self) -> list[Phase]:
        """Those of all machines."""
        return [part for timeline in self.timelines.values() for part in timeline]

    @property
    def cost(self) -> Fraction:
        """All but the cost of moving jobs."""
        return sum((part.cost for part in self.parts), self.peak_cost)


def accounts_of(discrete: Discretisation, result: Result) -> Accounts:
    """The machines share a surplus in proportion to what each draws."""
    shop, machines = discrete.shop, discrete.by_machine(result)
    timelines = {name: phases(*own, free_switches=True) for name, own in machines.items()}
    machine_of = discrete.machines_in(result)
    for name, timeline in timelines.items():  # each machine has counted only its own jobs
        jobs = [job for job, machine in enumerate(machine_of) if machine == name]
        timelines[name] = [p if p.job is None else replace(p, job=jobs[p.job]) for p in timeline]
    if shop.site is None and len(shop.machines) == 1:  # its power alone is no site's
        return Accounts(timelines)
    numbers, powers = integers(shop), {name: machine_power(*own) for name, own in machines.items()}
    total = np.sum([[numbers.powers[power] for power in own] for own in powers.values()], axis=0)
    covered = {  # the share of all that is drawn, where there is a surplus
        now: Fraction(int(min(total[now], numbers.surplus[now])), int(total[now]))
        for now in np.flatnonzero((numbers.surplus > 0) & (total > 0)).tolist()
    }
    saved = (numbers.prices - numbers.sell_price).tolist()

    def with_surplus(part: Phase, name: str) -> Phase:
        own = [(now, powers[name][now]) for now in range(part.first, part.last) if now in covered]
        energy = sum(covered[now] * Fraction(str(power)) for now, power in own)
        less = sum(covered[now] * numbers.powers[power] * saved[now] for now, power in own)
        return replace(part, cost=part.cost - less * numbers.unit, own_energy=Fraction(energy))

    if covered:
        timelines = {name: [with_surplus(p, name) for p in own] for name, own in timelines.items()}
    load = each((shop.site or Site()).load, shop.horizon)
    by_interval = zip(load, *powers.values(), strict=True)
    site_power = [sum((Decimal(str(power)) for power in own), Decimal()) for own in by_interval]
    rise = int((total - numbers.below_peak).max(initial=0)) if numbers.peak_price else 0
    return Accounts(timelines, site_power, rise * numbers.peak_price * numbers.unit)
