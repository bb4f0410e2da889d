"""An individual of a shop's GA, and the operators that vary it.

They may leave jobs unplaced and break the limit or a wait, which the search then repairs.
"""

from random import Random

import numpy as np

from hybrid.common.toolbox import Fitness
from hybrid.model.integers import Ints
from hybrid.shop.problem import ShopProblem
from hybrid.shop.timetable import UNPLACED, Timetable, changeover_begins

_SHORTEST_STRETCH, _LONGEST_STRETCH = 0.1, 0.5  # of the horizon; set by trial


class Individual:
    """Each machine's order of jobs, with the times that the decoder gave them."""

    def __init__(self, timetable: Timetable, cost: int) -> None:
        self.timetable = timetable
        self.cost = cost
        self.fitness = Fitness((cost,))


def clone(individual: Individual) -> Individual:
    """No operator changes a timetable in place, so the twin shares it."""
    return Individual(individual.timetable, individual.cost)


def cross_stretch(
    problem: ShopProblem, one: Individual, other: Individual, rng: Random
) -> tuple[Individual, Individual]:
    """Each child takes a stretch of time, on all machines, as the other parent has it."""
    length = problem.horizon * rng.uniform(_SHORTEST_STRETCH, _LONGEST_STRETCH)
    first = rng.uniform(-length / 2, problem.horizon - length / 2)
    parents = one.timetable, other.timetable
    begins = [changeover_begins(parent, problem.horizon) for parent in parents]
    inside = [(first <= parent.start) & (parent.start < first + length) for parent in parents]
    for child, mine, theirs in ((one, 0, 1), (other, 1, 0)):
        machine = np.where(inside[mine], UNPLACED, parents[mine].machine)
        machine = np.where(inside[theirs], parents[theirs].machine, machine)
        start = np.where(inside[theirs], parents[theirs].start, parents[mine].start)
        _give(
            problem, child, machine, start, np.where(inside[theirs], begins[theirs], begins[mine])
        )
    return one, other


def empty_stretch(
    problem: ShopProblem, individual: Individual, size: int, rng: Random
) -> tuple[Individual]:
    """Unplace the jobs that lie nearest to some job in time, `size` for each machine."""
    machine, start, _ = individual.timetable
    if len(start):
        nearest = np.argsort(np.abs(start - start[rng.randrange(len(start))]), kind="stable")
        machine = machine.copy()
        machine[nearest[: size * len(problem.names)]] = UNPLACED
        _give(
            problem,
            individual,
            machine,
            start,
            changeover_begins(individual.timetable, problem.horizon),
        )
    return (individual,)


def _give(
    problem: ShopProblem, individual: Individual, machine: Ints, start: Ints, begin: Ints
) -> None:
    """An outage may leave no way to switch between the jobs. Then nothing changes."""
    individual.timetable = problem.with_switching(machine, start, begin) or individual.timetable
