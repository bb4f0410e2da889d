"""Changeovers, which depend on the families of the jobs before and after them.

Entries of the machines' tables that are alike are one *kind* of changeover. In the search, one that
takes time is a further row of the decoder, before its job.

In the bound and the ILP, a path knows what its machine is set up for. Each class has a *layer* of
nodes for each family that it may have run last, and one for each set of modes that a changeover
may have prepared it for (`flow/layers.py`). If those would be too many, the bound has one layer,
and each job pays the cost of its cheapest changeover.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints, integers
from hybrid.model.job import Job
from hybrid.model.machine import Machine
from hybrid.model.shop import Shop
from hybrid.model.shop_validation import families_of
from hybrid.shop.jobs import Modes
from hybrid.shop.lists import ints
from hybrid.shop.rules.resource_table import Demand, ResourceTable
from hybrid.shop.rules.rule import Rule

NO_CHANGEOVER = 0  # the kind that takes no time and costs nothing
NO_FAMILY = -1  # after it, no job needs a changeover
JOBS_POWER = -1  # as a kind's power


class ChangeoverRule(Rule):
    """Between two jobs, the first entry of the machine's table that fits them applies."""

    fields = {Machine: {"changeovers", "initial_family"}, Job: {"family"}}


class Kind(NamedTuple):
    """What a changeover takes and costs."""

    time: int = 0
    power: int = JOBS_POWER
    cost: int = 0
    demands: tuple[Demand, ...] = ()


@by_reference
class Changeovers(NamedTuple):
    """The entries of all classes in one list, and for each pair of families the first that fits.

    A last entry stands for none. A last family stands for one that no job has, but that a machine
    is set up for at first.
    """

    families: int
    # By class.
    has_any: Ints
    initial_family: Ints
    between_any: Ints
    # By class and family.
    from_family: Ints
    to_family: Ints
    pair_begin: Ints  # the entries that name this family as `to`, and another as `from`
    pair_source: Ints  # ascending
    pair_entry: Ints

    kind: Ints  # by entry
    # By kind.
    time: Ints
    power: Ints
    cost: Ints


def build_changeovers(
    shop: Shop, classes: Sequence[Machine], resources: ResourceTable
) -> tuple[Changeovers, list[Kind]]:
    """From one machine of each class."""
    numbers = integers(shop)
    of_jobs = {family: k for k, family in enumerate(families_of(shop))}
    families = len(of_jobs) + 1
    none = sum(len(machine.changeovers) for machine in classes)
    # By class and family, with a last column for any family.
    from_family, to_family = np.full((2, len(classes), families + 1), none)
    pairs: dict[tuple[int, int], int] = {}
    kinds = {Kind(): NO_CHANGEOVER}
    kind_of_entry: list[int] = []
    initial = []
    for number, machine in enumerate(classes):
        named = {machine.initial_family: families - 1} | of_jobs | {None: families}
        initial.append(
            NO_FAMILY if machine.initial_family is None else named[machine.initial_family]
        )
        for entry, changeover in enumerate(machine.changeovers, len(kind_of_entry)):
            kind = Kind(cost=numbers.amounts[changeover.cost])
            if changeover.time:
                power = JOBS_POWER if changeover.power is None else numbers.powers[changeover.power]
                demands = tuple(resources.of_amounts(changeover.uses))
                kind = Kind(min(changeover.time, shop.horizon + 1), power, kind.cost, demands)
            kind_of_entry.append(kinds.setdefault(kind, len(kinds)))
            source, target = named.get(changeover.source), named.get(changeover.target)
            if source is None or target is None:  # no job has that family
                continue
            if target == families:
                from_family[number, source] = min(entry, from_family[number, source])
            elif source == families:
                to_family[number, target] = min(entry, to_family[number, target])
            else:
                pairs.setdefault((number * families + target, source), entry)
    in_order = sorted(pairs)
    changeovers = Changeovers(
        families=families,
        has_any=ints(bool(machine.changeovers) for machine in classes),
        initial_family=ints(initial),
        between_any=from_family[:, -1].copy(),
        from_family=from_family[:, :-1].flatten(),
        to_family=to_family[:, :-1].flatten(),
        pair_begin=np.searchsorted(
            ints(row for row, _ in in_order), np.arange(len(classes) * families + 1)
        ),
        pair_source=ints(source for _, source in in_order),
        pair_entry=ints(pairs[pair] for pair in in_order),
        kind=ints([*kind_of_entry, NO_CHANGEOVER]),
        time=ints(kind.time for kind in kinds),
        power=ints(kind.power for kind in kinds),
        cost=ints(kind.cost for kind in kinds),
    )
    return changeovers, list(kinds)


@routine
def changeover_between(
    changeovers: Changeovers, machine_class: int, before: int, after: int
) -> int:
    """The kind of changeover from one family to another."""
    if not changeovers.has_any[machine_class] or before == NO_FAMILY:
        return NO_CHANGEOVER
    row = machine_class * changeovers.families
    entry = len(changeovers.kind) - 1
    if before != after:
        entry = min(changeovers.from_family[row + before], changeovers.to_family[row + after])
        entry = min(entry, changeovers.between_any[machine_class])
    low, high = changeovers.pair_begin[row + after], changeovers.pair_begin[row + after + 1]
    while low < high:
        middle = (low + high) // 2
        if changeovers.pair_source[middle] == before:
            entry = min(entry, changeovers.pair_entry[middle])
        if changeovers.pair_source[middle] < before:
            low = middle + 1
        else:
            high = middle
    return int(changeovers.kind[entry])


@helper
def changeover_power(changeovers: Changeovers, modes: Modes, kind: int, mode: int) -> int:
    """What a machine draws in a changeover before a job in some mode."""
    power = changeovers.power[kind]
    return int(modes.run_power[modes.run_begin[mode]] if power == JOBS_POWER else power)


def kinds_into(changeovers: Changeovers, machine_class: int, after: int, is_change: bool) -> Ints:
    """`changeover_between` for each family before, and last for `NO_FAMILY`.

    With `is_change`, the family `after` itself counts as if it were another.
    """
    row = machine_class * changeovers.families
    none = len(changeovers.kind) - 1
    entry = np.append(changeovers.from_family[row : row + changeovers.families], none)
    others = min(changeovers.to_family[row + after], changeovers.between_any[machine_class])
    entry[:-1] = np.minimum(entry[:-1], others)
    if not is_change:
        entry[after] = none
    pairs = slice(changeovers.pair_begin[row + after], changeovers.pair_begin[row + after + 1])
    np.minimum.at(entry, changeovers.pair_source[pairs], changeovers.pair_entry[pairs])
    kinds: Ints = changeovers.kind[entry]
    return kinds
