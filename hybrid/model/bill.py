"""What things cost, straight from the definition, for the checker and the reports.

The solver computes costs separately, in `spaces/costs.py`, and shares none of this.
"""

from itertools import groupby

import numpy as np

from hybrid.model.integers import integers
from hybrid.model.machine import Transition
from hybrid.model.one_machine import OneMachine
from hybrid.model.values import Number
from hybrid.model.work import Work


class Bill:
    """Costs in the instance's whole numbers; None where the site's limit is broken."""

    def __init__(self, instance: OneMachine) -> None:
        numbers = integers(instance)
        self._numbers = numbers
        self._cumulative_price: list[int] = [0, *np.cumsum(numbers.prices).tolist()]
        self._site: list[tuple[int, int, int, int]] = []  # one row for each interval
        if numbers.has_site:
            columns = numbers.surplus, numbers.sell_price, numbers.headroom, numbers.prices
            self._site = list(zip(*(column.tolist() for column in columns), strict=True))

    def drawing(self, power: Number, first: int, last: int) -> int | None:
        """What drawing a constant power adds to the bill in [first, last)."""
        drawn = self._numbers.powers[power]
        if not self._site:
            return drawn * (self._cumulative_price[last] - self._cumulative_price[first])
        cost = 0
        for surplus, sell_price, headroom, price in self._site[first:last]:
            if drawn > headroom:
                return None
            net = drawn - surplus
            cost += net * (price if net > 0 else sell_price) + surplus * sell_price
        return cost

    def work(self, work: Work) -> int | None:
        """The cost of the energy for some work."""
        start = work.start
        if isinstance(work.power, int | float):
            return self.drawing(work.power, start, start + work.duration)
        cost = 0
        for drawn, run in groupby(work.power):
            end = start + len(list(run))
            run_cost = self.drawing(drawn, start, end)
            if run_cost is None:
                return None
            cost += run_cost
            start = end
        return cost


def instant_routes(instance: OneMachine) -> dict[str, dict[str, list[Transition]]]:
    """The cheapest route from each state to each state that it can reach in no time.

    A route is a list of transitions that take no time. The search is breadth first, so that among
    routes of equal cost it keeps a short one.
    """
    amounts = integers(instance).amounts
    found = {}
    leaving: dict[str, list[Transition]] = {state: [] for state in instance.machine.states}
    for move in instance.machine.transitions:
        if not move.time:
            leaving[move.source].append(move)
    for source in leaving:
        fees = {source: 0}
        queue = [source]
        routes: dict[str, list[Transition]] = {source: []}
        for state in queue:
            for move in leaving[state]:
                fee = fees[state] + amounts[move.cost]
                if fee < fees.get(move.target, fee + 1):
                    fees[move.target] = fee
                    routes[move.target] = [*routes[state], move]
                    queue.append(move.target)
        found[source] = routes
    return found
