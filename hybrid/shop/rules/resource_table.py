"""All of a shop's resources in whole numbers: power, the shop's own, and those that rules state."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hybrid.model.amounts import common_unit, exact
from hybrid.model.integers import integers
from hybrid.model.modes import ResolvedMode, modes_of
from hybrid.model.shop import Shop
from hybrid.model.shop_validation import amounts_by_resource
from hybrid.model.values import Number, each

POWER = 0  # the first resource


class Resource(NamedTuple):
    """Something that jobs share. In no interval may they use more than its capacity."""

    name: str  # for messages
    capacity: int | Sequence[int]  # one whole number, or one for each interval
    uses: Mapping[int, int]  # by a job's position: the whole amount that it uses while it works


class Demand(NamedTuple):
    """What something uses of one resource while it works, or else holds throughout."""

    resource: int
    amount: int
    is_held: bool = False


class ResourceTable:
    """Numbers the resources. One that there is always enough of gets no number.

    Attributes
    ----------
    names, capacity
        Each resource's name, and its capacity in each interval.
    usual, most
        A usual demand for each, and the most that all machines can need at once.
    """

    def __init__(self, shop: Shop, stated: Sequence[Resource]) -> None:
        numbers = integers(shop)
        self.names = ["power"]
        self.usual = [0.0]  # the usual power is among a problem's scales
        self.most = [numbers.most_drawn]
        self._rows = [numbers.headroom]
        self._horizon = shop.horizon
        self._of_jobs: list[tuple[Demand, ...]] = [()] * len(shop.jobs)
        self._of_amounts: dict[tuple[str, Number], Demand] = {}
        self._add_named(shop)
        for name, capacity, uses in stated:
            amounts = list(uses.values())
            by_interval = capacity if isinstance(capacity, Sequence) else [capacity]
            if number := self._add(name, by_interval, amounts, most=sum(amounts)):
                for job, amount in uses.items():
                    self._of_jobs[job] += (Demand(number, amount),)
        self.capacity = np.array(self._rows, np.int64)

    def of_job(self, job: int) -> tuple[Demand, ...]:
        """What the rules have stated for a job."""
        return self._of_jobs[job]

    def of_mode(self, job: int, mode: ResolvedMode) -> tuple[Demand, ...]:
        """All that a job needs in one mode."""
        held = (demand._replace(is_held=True) for demand in self.of_amounts(mode.holds))
        return *self.of_job(job), *self.of_amounts(mode.uses), *held

    def of_amounts(self, amounts: Mapping[str, Number] | None) -> list[Demand]:
        """Some amounts of the shop's own resources."""
        return list(filter(None, map(self._of_amounts.get, (amounts or {}).items())))

    def _add_named(self, shop: Shop) -> None:
        if not shop.resources:
            return
        users = _most_users(shop)
        for name, amounts in amounts_by_resource(shop).items():
            unit = common_unit(name, amounts)
            whole = {amount: int(exact(amount) / unit) for amount in amounts if amount}
            capacity = each(shop.resources[name], 1)
            units = {value: int(exact(value) // unit) for value in set(capacity)}
            most = users[name] * max(whole.values(), default=0)
            if number := self._add(name, [units[c] for c in capacity], [*whole.values()], most):
                for amount, in_units in whole.items():
                    self._of_amounts[name, amount] = Demand(number, in_units)

    def _add(self, name: str, capacity: Sequence[int], amounts: list[int], most: int) -> int | None:
        if min(capacity) >= most:
            return None
        self.names.append(name)
        self.usual.append(max(1.0, sum(amounts) / len(amounts)))
        self.most.append(most)
        row = np.array([min(units, most) for units in capacity], np.int64)
        self._rows.append(np.broadcast_to(row, self._horizon))
        return len(self.names) - 1


def _most_users(shop: Shop) -> Counter[str]:
    """How many demands for each resource can hold at once, at most."""
    users = Counter[str]()
    for job in shop.jobs:
        modes = modes_of(shop, job).values()
        users.update({name for mode in modes for name in mode.uses or ()})
        users.update({name for mode in modes for name in mode.holds or ()})
    for machine in shop.machines.values():
        users.update({name for entry in machine.changeovers for name in entry.uses or ()})
    # A machine's work can use a resource while its job holds the same one.
    return Counter({name: min(count, 2 * len(shop.machines)) for name, count in users.items()})
