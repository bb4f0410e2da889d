"""Improves an order by solving small parts of it again: a large neighbourhood search.

A part is a few stretches of time with the jobs in them. All else stays, so parts that do not
touch can be solved at once.
"""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from random import Random

import numpy as np

from hybrid.genetic.order import Order
from hybrid.model.integers import Ints
from hybrid.network.beam import MOST_JOBS, best_schedule, work_weights
from hybrid.network.network import unroll
from hybrid.network.subgradient import fitted_bound
from hybrid.network.sweeps import pruned
from hybrid.spaces.costs import REACHABLE, cost_of
from hybrid.spaces.problem import Problem

_STRETCHES, _MAIN_SHARE = 8, 3  # the first stretch has a third of the jobs, or more
_MOST_ARCS = 2_000_000
_DRAWS = 8
_SPREAD, _LARGEST = 1.7, 56  # parts of one size get stuck where those of another do not


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    jobs: Ints  # in the order that they run
    starts: Ints
    sizes: Ints  # of each stretch
    ends: Ints  # each stretch's first and last time
    opens: bool
    closes: bool


class LargeNeighbourhoodSearch:
    """One order under improvement. `multipliers` carries each job type's multiplier from part to
    part."""

    def __init__(
        self, problem: Problem, order: Order, multipliers: Ints, rng: Random, stop: Ints
    ) -> None:
        self.problem, self.order, self.multipliers, self.rng, self.stop = (
            problem,
            order,
            multipliers,
            rng,
            stop,
        )
        self.jobs, self.starts = np.array(order), order.starts.copy()
        self.gain = self.solved = self.exact = 0
        self._taken: list[Neighbourhood] = []
        self._lock = threading.Lock()

    def improve(self, count: int, size: int, width: int, workers: int = 1) -> None:
        """Solve `count` parts of about `size` jobs, with beams of this `width`."""
        problem, pending = self.problem, iter(range(count))
        valid = self.order.cost <= problem.ceiling

        def work(_: int) -> None:
            for _ in pending:
                if self.stop[0]:
                    return
                drawn = min(_LARGEST, round(size * _SPREAD ** self.rng.uniform(-1, 1)))
                if neighbourhood := self._take(drawn, valid):
                    self._give_back(neighbourhood, self._solve(neighbourhood, width))

        if workers > 1 and len(self.jobs) > 2 * size:
            with ThreadPoolExecutor(workers) as pool:
                list(pool.map(work, range(workers)))
        else:
            work(0)
        order, types = self.order, problem.type_of[self.jobs]
        order[:], order.starts = problem.jobs_for(types).tolist(), self.starts
        cost = order.cost - self.gain if valid else problem.price(order.by_job())[0]
        order.fitness.values = (min(cost, order.cost),)

    def _take(self, size: int, valid: bool) -> Neighbourhood | None:
        """A part that touches none that is being solved. A broken job, if any, comes first."""
        with self._lock:
            near = []
            if not valid:
                near = np.flatnonzero(
                    self.problem.broken(self.starts, self.problem.type_of[self.jobs])
                ).tolist()
            for draw in range(_DRAWS):
                centre = self.rng.choice(
                    near if near and draw < _DRAWS // 2 else range(len(self.jobs))
                )
                neighbourhood = self._around(centre, size)
                if len(neighbourhood.jobs) <= MOST_JOBS and not any(
                    _touch(neighbourhood, other) for other in self._taken
                ):
                    self._taken.append(neighbourhood)
                    return neighbourhood
        return None

    def _around(self, centre: int, size: int) -> Neighbourhood:
        """Each further stretch lies in the window of a free job, if it can one of the first's.

        Many short ones let a whole block be spread over others, or be gathered from them.
        """
        problem, rng, starts, count = self.problem, self.rng, self.starts, len(self.jobs)
        types, ends = problem.type_of[self.jobs], starts + problem.durations[self.jobs]
        gaps = np.flatnonzero(np.concatenate(([True], starts[1:] > ends[:-1], [True])))
        free = np.zeros(count + 2, bool)  # with one place before the jobs and one after
        stretches, chosen = rng.randint(1, _STRETCHES) if size < count else 1, self.jobs[:0]
        main: list[int] = []
        for left in range(stretches, 0, -1):
            share = left if len(chosen) else min(left, _MAIN_SHARE)
            length = min(count, max(1, (size - len(chosen)) // share))
            slack = length // 2 * (length < count)
            first = _snapped(gaps, max(0, min(count - length, centre - length // 2)), slack)
            first = min(first, count - 1)
            free[
                first + 1 : max(first + 1, _snapped(gaps, min(count, first + length), slack)) + 1
            ] = True
            chosen = np.flatnonzero(free) - 1
            main = main or chosen.tolist()
            for draw in range(_DRAWS if left > 1 else 0):
                job_type = types[
                    rng.choice(main) if draw < 2 else chosen[rng.randrange(len(chosen))]
                ]
                time = rng.randint(
                    problem.types.release[job_type], problem.types.deadline[job_type]
                )
                if not free[(centre := min(count - 1, int(starts.searchsorted(time)))) + 1]:
                    break
        edges = np.flatnonzero(free[1:] != free[:-1])
        firsts, lasts = edges[::2], edges[1::2]
        times = np.empty(len(edges), np.int64)
        times[::2] = np.where(firsts > 0, ends[firsts - 1], 1)
        times[1::2] = np.where(lasts < count, starts[lasts % count], problem.graph.horizon - 1)
        return Neighbourhood(
            self.jobs[chosen],
            starts[chosen],
            lasts - firsts,
            times,
            firsts[0] == 0,
            lasts[-1] == count,
        )

    def _solve(self, neighbourhood: Neighbourhood, width: int) -> tuple[Ints, Ints, int] | None:
        """The part's jobs with new starts that cost no more, and what that gains."""
        problem, types, scale = (
            self.problem,
            self.problem.type_of[neighbourhood.jobs],
            self.problem.scale,
        )
        chosen, index, counts = np.unique(types, return_inverse=True, return_counts=True)
        length = (neighbourhood.ends[1::2] - neighbourhood.ends[::2]).sum()
        if length * (len(chosen) + len(problem.arcs)) > _MOST_ARCS:
            return None
        network = unroll(
            problem,
            neighbourhood.ends,
            chosen,
            neighbourhood.opens,
            neighbourhood.closes,
            scale,
            self.stop,
        )
        if network is None or (cost := self._cost(neighbourhood, types)) >= REACHABLE:
            return None
        # Where a job type has no multiplier yet: its cost, with its share of the switching.
        durations = problem.durations[neighbourhood.jobs]
        own = cost_of(problem.types, types, neighbourhood.starts + durations)
        multipliers = np.zeros(len(chosen) + 1, np.int64)
        multipliers[index] = (own + (cost - own.sum()) * (durations / durations.sum())) * scale
        multipliers[:-1] = np.where(
            self.multipliers[chosen] != 0, self.multipliers[chosen], multipliers[:-1]
        )
        known, limit, stop = cost * scale, cost * scale + 1, self.stop  # a tie is a step sideways
        if broken := problem.broken(neighbourhood.starts, types).any():
            known, limit = known + abs(known) // 20, REACHABLE // 2
        bound = fitted_bound(problem, network, counts, multipliers, known, stop)
        if not broken:
            self.multipliers[chosen] = multipliers[:-1]
        if bound >= limit - scale or stop[0]:
            self.exact += 1
            return None
        network, _ = pruned(network, multipliers, limit - int(multipliers[:-1] @ counts))
        weight = work_weights(network, problem.types.duration[chosen], counts)
        found, exact = best_schedule(
            problem, network, counts, multipliers, weight, limit, width, stop
        )
        self.exact += exact
        if found is None:
            return None
        jobs = np.empty_like(neighbourhood.jobs)
        jobs[np.argsort(found.types, kind="stable")] = neighbourhood.jobs[
            np.argsort(index, kind="stable")
        ]
        return jobs, found.starts, cost - found.value // scale

    def _cost(self, neighbourhood: Neighbourhood, types: Ints) -> int:
        ends: list[int | None] = neighbourhood.ends.tolist()
        ends[0], ends[-1] = (
            None if neighbourhood.opens else ends[0],
            None if neighbourhood.closes else ends[-1],
        )
        cost = first = 0
        for size, begin, end in zip(
            neighbourhood.sizes.tolist(), ends[::2], ends[1::2], strict=True
        ):
            own = slice(first, first := first + size)
            cost += self.problem.between(neighbourhood.starts[own], types[own], begin, end)
        return cost

    def _give_back(
        self, neighbourhood: Neighbourhood, found: tuple[Ints, Ints, int] | None
    ) -> None:
        with self._lock:
            self._taken.remove(neighbourhood)
            self.solved += 1
            if found:
                places = self.starts.searchsorted(neighbourhood.starts)
                self.jobs[places], self.starts[places] = found[:2]
                order = np.argsort(self.starts, kind="stable")
                self.jobs, self.starts = self.jobs[order], self.starts[order]
                self.gain += found[2]


def _snapped(gaps: Ints, position: int, slack: int) -> int:
    """The nearest edge of a block, if that is near: a block that is cut cannot move."""
    at = int(gaps.searchsorted(position))
    nearest = min(gaps[max(0, at - 1) : at + 1].tolist(), key=lambda gap: abs(gap - position))
    return int(nearest) if abs(nearest - position) <= slack else position


def _touch(one: Neighbourhood, other: Neighbourhood) -> bool:
    return bool(
        (
            (one.ends[::2, None] <= other.ends[1::2]) & (other.ends[::2] <= one.ends[1::2, None])
        ).any()
    )
