"""A transition that is under way when a plan begins.

The machine begins in an extra state, from which the remainder of that transition leads to its
target. A solver could stay in the extra state, and so put the remainder off. That must gain
nothing. So in the shop that is solved, both the extra state and the remainder draw the target's
power, and what the remainder really draws beyond that is added to the site's load. Putting it off
then costs the same as staying in the target afterwards.
"""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from hybrid.model.checker import checked
from hybrid.model.machine import Machine, Transition
from hybrid.model.result import Result, at_cost
from hybrid.model.shop import Shop
from hybrid.model.site import Peak, Site, metering_periods
from hybrid.model.values import Number, each, number


def with_remainder(machine: Machine, move: Transition, count: int) -> tuple[Machine, Transition]:
    """The machine, about to take the last `count` intervals of a transition; and that remainder."""
    state = f"({move.source})"
    while state in machine.states:
        state = f"({state})"
    # It has no cost, which was paid when the transition began.
    remainder = Transition(state, move.target, time=count, power=move.power)
    machine = replace(
        machine,
        states={**machine.states, state: machine.states[move.target]},
        transitions=[*machine.transitions, remainder],
        initial=state,
        outages=[(max(count, first), last) for first, last in machine.outages if last > count],
    )
    return machine, remainder


def to_solve(shop: Shop, remainders: dict[str, Transition]) -> Shop:
    """The shop in which no machine gains by putting its remainder off."""
    if not remainders:
        return shop
    site = shop.site or Site()
    machines = dict(shop.machines)
    load: list[Any] = [Decimal(str(power)) for power in each(site.load, shop.horizon)]
    paid_for = max(Decimal(str(site.peak_so_far)), *load)
    peaks = [replace(peak, so_far=_paid_for(peak, load)) for peak in site.peaks]
    for name, remainder in remainders.items():
        machine = machines[name]
        power = machine.states[remainder.target]
        *moves, _ = machine.transitions  # the last is the remainder
        machines[name] = replace(machine, transitions=[*moves, replace(remainder, power=power)])
        for now in range(remainder.time):
            load[now] += Decimal(str(remainder.power)) - Decimal(str(power))
    site = replace(site, load=load, peak_so_far=number("the peak", paid_for), peaks=peaks)
    return replace(shop, machines=machines, site=site)


def _paid_for(peak: Peak, load: list[Decimal]) -> Number:
    """The mean above which a charge begins. It must not fall where the load is lowered."""
    firsts = metering_periods(peak, len(load))
    means = (sum(load[first : first + peak.mean_of]) / Decimal(peak.mean_of) for first in firsts)
    return number("the peak", round(max([Decimal(str(peak.so_far)), *means]), 6))


def as_it_runs(shop: Shop, remainders: dict[str, Transition], solved: Result) -> Result:
    """A result of `to_solve`, for the real shop. All costs differ by one amount."""
    if not remainders:
        return solved
    if solved.starts is None or solved.machine_states is None:
        return replace(solved, bound=None)
    states = dict(solved.machine_states)
    for name, remainder in remainders.items():
        # The remainder comes first, and any time for which it was put off is spent in its target.
        later = [
            remainder.target if state in (remainder.source, remainder.label) else state
            for state in states[name][remainder.time :]
        ]
        states[name] = (remainder.label,) * remainder.time + tuple(later)
    real = replace(solved, machine_states=states)
    return at_cost(real, checked(shop, real).cost or 0)
