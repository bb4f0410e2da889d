"""DEAP's toolbox for job orders, drawing on the GA's random generator and not the global one."""

from collections.abc import Mapping
from random import Random
from typing import Any

import numpy as np
from deap import tools

from hybrid.common.options import Operator
from hybrid.common.toolbox import drawing_on, toolbox_of
from hybrid.model.integers import Ints
from hybrid.model.params import GeneticParams
from hybrid.single.genetic.order import JobOrder
from hybrid.single.genetic.user_operators import wrap_user_operator

# In a long order, an operator stays within this many jobs. A larger change explores more, but takes
# longer to evaluate. Set by trial.
_STRETCH_JOBS = 30
_MOVE_JOBS = 60


def build_toolbox(
    params: GeneticParams, jobs: int, rng: Random, user_operators: Mapping[str, Operator]
) -> Any:
    """A toolbox with `select` and `vary`. A user's operator replaces that of `params`."""
    cross = drawing_on(rng, tools.crossover)
    mutate = drawing_on(rng, tools.mutation)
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

    def chosen(kind: str) -> Operator:
        if kind in user_operators:
            return _signed(kind, wrap_user_operator(kind, user_operators[kind], rng))
        return _signed(kind, operators[getattr(params, kind)])

    return toolbox_of(params, rng, _clone, mate=chosen("crossover"), mutate=chosen("mutation"))


def _signed(kind: str, operator: Operator) -> Operator:
    """The operator, which now notes its kind in each order that it varies."""

    def apply(*orders: JobOrder) -> Any:
        for order in orders:
            order.operators.append(kind)
        return operator(*orders)

    return apply


def cross_stretch(one: JobOrder, other: JobOrder, rng: Random) -> tuple[JobOrder, JobOrder]:
    """Each child takes a stretch of time as the other parent has it.

    The jobs that this displaces go to the times that the incoming ones leave.
    """
    size = rng.randint(1, min(len(one), _STRETCH_JOBS))
    position = rng.randint(0, len(one) - size)
    first, last = one.starts[position], one.starts[position + size - 1]
    one_starts, other_starts = one.by_job(), other.by_job()
    _take_stretch(one, one_starts, other_starts, first, last)
    _take_stretch(other, other_starts, one_starts, first, last)
    return one, other


def _take_stretch(child: JobOrder, starts: Ints, donor_starts: Ints, first: int, last: int) -> None:
    """Give `child` the donor's jobs that start from `first` to `last`. Starts are by job."""
    inside = (first <= starts) & (starts <= last)
    incoming = (first <= donor_starts) & (donor_starts <= last)
    mixed = np.where(incoming, donor_starts, starts)
    displaced = np.flatnonzero(inside & ~incoming)
    freed = starts[incoming & ~inside].tolist()
    # Each takes the freed time nearest to where the donor has it, which suits its window.
    for job in displaced.tolist():
        wanted = int(donor_starts[job])
        mixed[job] = min(freed, key=lambda time: abs(time - wanted), default=wanted)
        freed = [time for time in freed if time != mixed[job]]
    jobs = np.argsort(mixed, kind="stable")
    child[:] = jobs.tolist()
    child.starts = mixed[jobs]


def cross_linear(one: JobOrder, other: JobOrder, rng: Random) -> tuple[JobOrder, JobOrder]:
    """Each child takes a range of the other parent's positions. Its other jobs keep their order."""
    first, last = sorted(rng.sample(range(len(one) + 1), 2))
    for child, incoming in ((one, other[first:last]), (other, one[first:last])):
        taken = set(incoming)
        rest = [job for job in child if job not in taken]
        child[:] = rest[:first] + incoming + rest[first:]
    one_starts = one.starts[first:last].copy()
    one.starts[first:last] = other.starts[first:last]
    other.starts[first:last] = one_starts
    return one, other


def move_jobs(order: JobOrder, moves: int, rng: Random) -> tuple[JobOrder]:
    """Swap two jobs or shift one, `moves` times."""
    for _ in range(moves):
        first = rng.randint(0, max(0, len(order) - _MOVE_JOBS))
        one, other = rng.sample(range(first, min(len(order), first + _MOVE_JOBS)), 2)
        if rng.random() < 0.5:
            order[one], order[other] = order[other], order[one]
        else:
            order.insert(other, order.pop(one))
    return (order,)


def _clone(order: JobOrder) -> JobOrder:
    clone = JobOrder(order, order.starts.copy(), parent=order)
    clone.fitness.wvalues = order.fitness.wvalues
    return clone
