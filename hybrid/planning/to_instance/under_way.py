"""A transition that is under way when a plan begins.

The machine begins in a state of its own, from which the rest of that transition leads on. A solver
could stay in that state, and put the transition off. So that this gains nothing, the shop that is
solved has both draw what the transition's target does, and the difference is in the site's load.
Putting it off is then the same as staying in the target afterwards.
"""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from hybrid.model.checker import check
from hybrid.model.machine import Machine, Transition
from hybrid.model.result import Result, at_cost
from hybrid.model.shop import Shop
from hybrid.model.site import Site
from hybrid.model.values import each, number


def with_rest(machine: Machine, move: Transition, count: int) -> tuple[Machine, Transition]:
    """The machine, about to take the last `count` intervals of a transition; and that rest."""
    state = f"({move.source})"
    while state in machine.states:
        state = f"({state})"
    rest = Transition(state, move.target, count, move.power)  # its cost was paid when it began
    return replace(
        machine,
        states={**machine.states, state: machine.states[move.target]},
        transitions=[*machine.transitions, rest],
        initial=state,
        outages=[(max(count, first), last) for first, last in machine.outages if last > count],
    ), rest


def to_solve(shop: Shop, rests: dict[str, Transition]) -> Shop:
    """The shop in which no machine gains by putting its rest off."""
    if not rests:
        return shop
    site, machines = shop.site or Site(), dict(shop.machines)
    load: list[Any] = [Decimal(str(power)) for power in each(site.load, shop.horizon)]
    paid_for = max(Decimal(str(site.peak_so_far)), *load)
    for name, rest in rests.items():
        *moves, _ = machines[name].transitions
        power = machines[name].states[rest.target]
        machines[name] = replace(machines[name], transitions=[*moves, replace(rest, power=power)])
        for now in range(rest.time):
            load[now] += Decimal(str(rest.power)) - Decimal(str(power))
    site = replace(site, load=load, peak_so_far=number("the peak", paid_for))
    return replace(shop, machines=machines, site=site)


def as_it_runs(shop: Shop, rests: dict[str, Transition], solved: Result) -> Result:
    """A result of `to_solve`, for the real shop. All costs differ by one amount."""
    if not rests:
        return solved
    if solved.starts is None or solved.machine_states is None:
        return replace(solved, bound=None)
    states = dict(solved.machine_states)
    for name, rest in rests.items():
        later = [rest.target if s in (rest.source, rest.label) else s for s in states[name]]
        states[name] = (*[rest.label] * rest.time, *later[rest.time :])
    cost = check(shop, solved.starts, None, solved.machines, states)
    return at_cost(replace(solved, machine_states=states), cost)
