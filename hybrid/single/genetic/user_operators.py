"""Runs a crossover or mutation that the user has written, as for DEAP."""

import random
import threading
from collections.abc import Sequence
from typing import Any

from hybrid.common.options import Operator
from hybrid.model.errors import InputError

_lock = threading.Lock()  # such operators draw on the one global generator


class Genes(list[int]):
    """What the operator sees: job numbers, with a `fitness` that a crossover empties."""

    fitness: Any = None


def wrap_user_operator(name: str, operator: Operator, rng: random.Random) -> Operator:
    """The operator, seeded from `rng` and with its results checked."""

    def apply(*orders: Any) -> Sequence[Any]:
        given = [Genes(order) for order in orders]
        for genes, order in zip(given, orders, strict=True):
            genes.fitness = order.fitness
        with _lock:
            state = random.getstate()
            random.seed(rng.getrandbits(64))
            try:
                returned = operator(*given)
            finally:
                random.setstate(state)
        if not isinstance(returned, tuple | list) or len(returned) != len(orders):
            shape = "two orders" if len(orders) == 2 else "a tuple of one order, `(order,)`"
            raise InputError(f"{name} must return {shape}")
        for order, genes in zip(orders, returned, strict=True):
            if not hasattr(genes, "__len__") or sorted(genes) != list(range(len(order))):
                raise InputError(f"{name} must return each of the jobs 0 to {len(order) - 1} once")
            order[:] = map(int, genes)
        return orders

    return apply
