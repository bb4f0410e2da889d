"""What a schedule draws and costs: phase by phase on each machine, and at the site."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from hybrid.model.integers import integers
from hybrid.model.result import Result
from hybrid.model.shop_checker import peak_cost
from hybrid.model.site import Site
from hybrid.model.timeline import Phase, phases
from hybrid.model.values import each
from hybrid.model.work import machine_power
from hybrid.planning.to_instance.discretisation import Discretisation


@dataclass(frozen=True)
class Accounts:
    """Amounts are in the shop's units."""

    timelines: dict[str, list[Phase]]  # with the switches that take no time and cost nothing
    site_power: list[Decimal] = field(default_factory=list)  # in each interval
    peak_cost: Fraction = Fraction()

    @property
    def phases(self) -> list[Phase]:
        """Those of all machines."""
        return [phase for timeline in self.timelines.values() for phase in timeline]

    @property
    def lateness(self) -> Fraction:
        """What it costs."""
        return sum((phase.lateness for phase in self.phases), Fraction())

    @property
    def cost(self) -> Fraction:
        """All but the cost of moving jobs."""
        return sum((phase.cost for phase in self.phases), self.peak_cost)


def accounts_of(discrete: Discretisation, result: Result) -> Accounts:
    """A schedule's accounts. The machines share a surplus in proportion to what each draws."""
    shop = discrete.shop
    machines = discrete.by_machine(result)
    timelines = {name: phases(schedule, free_switches=True) for name, schedule in machines.items()}
    if shop.site is None and len(shop.machines) == 1:  # there is no site's power to report
        return Accounts(timelines)
    numbers = integers(shop)
    powers = {name: machine_power(schedule) for name, schedule in machines.items()}
    integer_powers = [[numbers.powers[power] for power in drawn] for drawn in powers.values()]
    total = np.sum(integer_powers, axis=0)
    covered = {  # the share of all that is drawn, where there is a surplus
        now: Fraction(int(min(total[now], numbers.surplus[now])), int(total[now]))
        for now in np.flatnonzero((numbers.surplus > 0) & (total > 0)).tolist()
    }
    saved = (numbers.prices - numbers.sell_price).tolist()

    def with_surplus(phase: Phase, name: str) -> Phase:
        drawn = [
            (now, powers[name][now]) for now in range(phase.first, phase.last) if now in covered
        ]
        energy = sum(covered[now] * Fraction(str(power)) for now, power in drawn)
        saving = sum(covered[now] * numbers.powers[power] * saved[now] for now, power in drawn)
        return replace(
            phase, cost=phase.cost - saving * numbers.unit, surplus_energy=Fraction(energy)
        )

    if covered:
        timelines = {
            name: [with_surplus(phase, name) for phase in timeline]
            for name, timeline in timelines.items()
        }
    load = each((shop.site or Site()).load, shop.horizon)
    by_interval = zip(load, *powers.values(), strict=True)
    site_power = [sum((Decimal(str(power)) for power in drawn), Decimal()) for drawn in by_interval]
    return Accounts(timelines, site_power, peak_cost(shop, total.tolist()) * numbers.unit)
