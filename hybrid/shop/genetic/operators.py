"""An individual of a shop's GA, and the operators that vary it.

What sets good schedules apart is when their machines are on, and how high their peak is. Annealing
seldom changes either, since whole shifts would have to move. So most operators give the child a
*shifted tariff*, under which the first part of its run moves that work. They need not know which
of some alike machines or jobs is which, and they cut no route in two.
"""

from random import Random

import numpy as np

from hybrid.common.toolbox import Fitness
from hybrid.jit import Floats
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.tariff_shift import TariffShift
from hybrid.shop.timetable import UNPLACED, Timetable, changeover_begins

# All set by trial. Lengths are shares of the horizon, and shifts are shares of the usual price.
_CROSSED_LENGTHS = 0.15, 0.6
_SHIFTED_LENGTHS = 0.02, 0.1
_CURVE_POINTS = 7, 14, 28
_CURVE_SPREAD = 0.25
_MOST_PEAK_FACTOR = 4.0


class Individual:
    """Each machine's order of jobs, with the times that the decoder gave them.

    Attributes
    ----------
    power
        What its machines draw together in each interval.
    founder
        The number of the founder that it descends from.
    shift, operators
        For a child: its tariff, and what has made it.
    """

    def __init__(self, timetable: Timetable, cost: int, power: Floats, founder: int) -> None:
        self.timetable = timetable
        self.cost = cost
        self.power = power
        self.founder = founder
        self.fitness = Fitness((cost,))
        self.shift = TariffShift(np.zeros(len(power)))
        self.operators: list[str] = []


def clone(individual: Individual) -> Individual:
    """No operator changes a timetable in place, so the twin shares it."""
    return Individual(individual.timetable, individual.cost, individual.power, individual.founder)


def cross(one: Individual, other: Individual, rng: Random) -> tuple[Individual, Individual]:
    """In a span of time, each child is drawn to where the other parent draws more power."""
    horizon = len(one.power)
    length = horizon * rng.uniform(*_CROSSED_LENGTHS)
    is_inside = np.abs(np.arange(horizon) - rng.uniform(0, horizon)) <= length / 2
    difference = (
        is_inside * (one.power - other.power) / max(1.0, one.power.max(), other.power.max())
    )
    if difference.any():
        for child, sign in (one, 1), (other, -1):
            child.shift.prices += sign * difference
            child.operators.append("crossover")
    return one, other


def mutate(problem: ShopProblem, child: Individual, size: int, rng: Random) -> tuple[Individual]:
    """One of the mutations below. `size` is that of `_empty_span`."""
    kind = rng.choices(["curve", "span", "peak", "empty"], [3, 3, 1, 1])[0]
    if kind == "peak" and len(problem.arrays.peaks.price):
        child.shift.peak_factor = _MOST_PEAK_FACTOR ** rng.uniform(-1, 1)
    elif kind == "empty":
        _empty_span(problem, child, size, rng)
    elif kind == "span":
        _shift_span(child, rng)
    else:
        _shift_by_a_curve(child, rng)
    child.operators.append("mutation")
    return (child,)


def _shift_by_a_curve(child: Individual, rng: Random) -> None:
    horizon = len(child.power)
    shifts = [rng.gauss(0, _CURVE_SPREAD) for _ in range(rng.choice(_CURVE_POINTS))]
    times = np.linspace(0, horizon, len(shifts))
    child.shift.prices += np.interp(np.arange(horizon), times, shifts)


def _shift_span(child: Individual, rng: Random) -> None:
    """The time around some job gets dearer, or any time gets cheaper."""
    horizon = len(child.power)
    shift = rng.uniform(-1, 1)
    centre = rng.randrange(horizon)
    if shift > 0 and len(child.timetable.start):
        centre = rng.choice(child.timetable.start.tolist())
    length = horizon * rng.uniform(*_SHIFTED_LENGTHS)
    child.shift.prices[np.abs(np.arange(horizon) - centre) <= length / 2] += shift


def _empty_span(problem: ShopProblem, child: Individual, size: int, rng: Random) -> None:
    """Unplace the jobs that lie nearest to some job in time, `size` for each machine."""
    machine, start, _ = child.timetable
    if not len(start):
        return
    nearest = np.argsort(np.abs(start - start[rng.randrange(len(start))]), kind="stable")
    machine = machine.copy()
    machine[nearest[: size * len(problem.names)]] = UNPLACED
    begin = changeover_begins(child.timetable, problem.horizon)
    # An outage may leave no way to switch between the jobs. Then nothing changes.
    child.timetable = problem.with_switching(machine, start, begin) or child.timetable
