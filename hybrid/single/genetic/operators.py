"""DEAP's toolbox for job orders, drawing on a random generator of its own."""

from collections.abc import Mapping
from random import Random
from typing import Any

import numpy as np
from deap import tools

from hybrid.common.options import Operator
from hybrid.common.toolbox import drawing_on, toolbox_of
from hybrid.model.params import GeneticParams
from hybrid.single.genetic.order import Order
from hybrid.single.genetic.user_operators import adopted

# In a long order, an operator stays within so many jobs. A larger change explores more, but takes
# longer to evaluate. Set by trial.
_STRETCH_JOBS, _MOVE_JOBS = 30, 60


def build_toolbox(
    params: GeneticParams, jobs: int, rng: Random, own: Mapping[str, Operator]
) -> Any:
    """A toolbox with `select` and `vary`, from the parameters and the user's `own` operators."""
    cross, mutate = drawing_on(rng, tools.crossover), drawing_on(rng, tools.mutation)
    size = params.mutation_size
    operators: dict[str, Operator] = {
        "stretch": lambda one, other: cross_stretch(one, other, rng),
        "linear": lambda one, other: cross_linear(one, other, rng),
        "ordered": cross.cxOrdered,
        "pmx": cross.cxPartialyMatched,
        "move": lambda order: move_jobs(order, size, rng),
        "shuffle": lambda order: mutate.mutShuffleIndexes(order, size / jobs),
        "inversion": mutate.mutInversion,
    }
    mate, mutation = (
        adopted(name, own[name], rng) if name in own else operators[getattr(params, name)]
        for name in ("crossover", "mutation")
    )
    return toolbox_of(params, rng, _clone, mate, mutation)


def cross_stretch(one: Order, other: Order, rng: Random) -> tuple[Order, Order]:
    """Each child takes a stretch of time as the other parent has it.

    The jobs that this displaces go to the times that the incoming ones leave.
    """
    size = rng.randint(1, min(len(one), _STRETCH_JOBS))
    position = rng.randint(0, len(one) - size)
    first, last = one.starts[position], one.starts[position + size - 1]
    times = one.by_job(), other.by_job()
    inside = [(first <= own) & (own <= last) for own in times]
    for child, mine, theirs in ((one, 0, 1), (other, 1, 0)):
        own, displaced = times[mine], np.flatnonzero(inside[mine] & ~inside[theirs])
        mixed = np.where(inside[theirs], times[theirs], own)
        # Each takes the free time nearest to where the other parent has it, which suits its window.
        freed = own[inside[theirs] & ~inside[mine]].tolist()
        for job in displaced.tolist():
            there = int(times[theirs][job])
            mixed[job] = min(freed, key=lambda time: abs(time - there), default=there)
            freed = [time for time in freed if time != mixed[job]]
        jobs = np.argsort(mixed, kind="stable")
        child[:], child.starts = jobs.tolist(), mixed[jobs]
    return one, other


def cross_linear(one: Order, other: Order, rng: Random) -> tuple[Order, Order]:
    """Each child takes a stretch of the other parent, and keeps its own order around it."""
    first, last = sorted(rng.sample(range(len(one) + 1), 2))
    for child, stretch in ((one, other[first:last]), (other, one[first:last])):
        taken = set(stretch)
        rest = [job for job in child if job not in taken]
        child[:] = rest[:first] + stretch + rest[first:]
    one.starts[first:last], other.starts[first:last] = (
        other.starts[first:last].copy(),
        one.starts[first:last].copy(),
    )
    return one, other


def move_jobs(order: Order, moves: int, rng: Random) -> tuple[Order]:
    """Swap two jobs or shift one, `moves` times."""
    for _ in range(moves):
        first = rng.randint(0, max(0, len(order) - _MOVE_JOBS))
        one, other = rng.sample(range(first, min(len(order), first + _MOVE_JOBS)), 2)
        if rng.random() < 0.5:
            order[one], order[other] = order[other], order[one]
        else:
            order.insert(other, order.pop(one))
    return (order,)


def _clone(order: Order) -> Order:
    twin = Order(order, order.starts.copy(), order)
    twin.fitness.wvalues = order.fitness.wvalues
    return twin
