"""Draws a neighbourhood: a few stretches of a schedule's time, whose jobs are set free."""

from dataclasses import dataclass
from random import Random

import numpy as np

from hybrid.model.integers import Ints
from hybrid.spaces.problem import Problem, Stretch

# All set by trial. Many short stretches let a whole block be spread over others, or be gathered
# from them. A few long ones let jobs be reordered in place.
_MOST_STRETCHES = 8
_MAIN_DIVISOR = 3  # the first stretch has a third of the jobs, or more
_DRAWS, _DRAWS_FROM_MAIN = 8, 2  # for a further stretch that is not yet free


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The jobs that are free, and the time that the fixed jobs leave them."""

    jobs: Ints  # in the order in which they run
    starts: Ints
    sizes: Ints  # the number of jobs in each stretch
    ends: Ints  # the first and the last time of each stretch, one stretch after another
    opens: bool  # no job is fixed before the first stretch
    closes: bool  # or after the last

    def touches(self, other: "Neighbourhood") -> bool:
        """Whether the two share any time, so that they cannot be solved at once."""
        begins, ends = self.ends[::2, None], self.ends[1::2, None]
        return bool(((begins <= other.ends[1::2]) & (other.ends[::2] <= ends)).any())

    def cost(self, problem: Problem) -> int:
        """What its stretches cost as they are."""
        ends: list[int | None] = self.ends.tolist()
        if self.opens:
            ends[0] = None
        if self.closes:
            ends[-1] = None
        job_types, cost, first = problem.type_of[self.jobs], 0, 0
        for size, begin, end in zip(self.sizes.tolist(), ends[::2], ends[1::2], strict=True):
            own = slice(first, first + size)
            cost += problem.cost_within(Stretch(begin, end), self.starts[own], job_types[own])
            first += size
        return cost


def draw_neighbourhood(
    problem: Problem, jobs: Ints, starts: Ints, centre: int, size: int, rng: Random
) -> Neighbourhood:
    """About `size` of a schedule's jobs, with the main stretch around the position `centre`.

    Each further stretch lies in the window of a job that is already free, so that it can go there.
    """
    count, job_types, ends = len(jobs), problem.type_of[jobs], starts + problem.durations[jobs]
    block_edges = np.flatnonzero(np.concatenate(([True], starts[1:] > ends[:-1], [True])))
    padded = np.zeros(count + 2, bool)  # the ends stay False, so that every stretch has two edges
    is_free, free = padded[1:-1], jobs[:0]
    main: list[int] = []
    stretches = rng.randint(1, _MOST_STRETCHES) if size < count else 1
    for left in range(stretches, 0, -1):
        divisor = left if main else min(left, _MAIN_DIVISOR)
        length = min(count, max(1, (size - len(free)) // divisor))
        is_free[_positions_around(centre, length, block_edges)] = True
        free = np.flatnonzero(is_free)
        main = main or free.tolist()
        for draw in range(_DRAWS if left > 1 else 0):
            from_main = draw < _DRAWS_FROM_MAIN
            job_type = job_types[rng.choice(main) if from_main else free[rng.randrange(len(free))]]
            time = rng.randint(problem.types.release[job_type], problem.types.deadline[job_type])
            centre = min(count - 1, int(starts.searchsorted(time)))
            if not is_free[centre]:
                break
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    firsts, lasts = edges[::2], edges[1::2]  # each stretch has the positions [first, last)
    times = np.empty(len(edges), np.int64)
    times[::2] = np.where(firsts > 0, ends[firsts - 1], 1)
    times[1::2] = np.where(lasts < count, starts[lasts % count], problem.graph.horizon - 1)
    opens, closes = bool(firsts[0] == 0), bool(lasts[-1] == count)
    return Neighbourhood(jobs[free], starts[free], lasts - firsts, times, opens, closes)


def _positions_around(centre: int, length: int, block_edges: Ints) -> slice:
    """About `length` positions, in whole blocks if possible: a block that is cut cannot move."""
    count = int(block_edges[-1])
    leeway = length // 2 if length < count else 0
    first = max(0, min(count - length, centre - length // 2))
    first = min(_nearest_edge(block_edges, first, leeway), count - 1)
    last = _nearest_edge(block_edges, min(count, first + length), leeway)
    return slice(first, max(first + 1, last))


def _nearest_edge(block_edges: Ints, position: int, leeway: int) -> int:
    at = int(block_edges.searchsorted(position))
    candidates = block_edges[max(0, at - 1) : at + 1].tolist()
    nearest: int = min(candidates, key=lambda edge: abs(edge - position))
    return nearest if abs(nearest - position) <= leeway else position
