"""Improves an order by large neighbourhood search (LNS).

Each neighbourhood is solved like a small instance, with a network, a Lagrangian bound, and a beam
search on the arcs which that bound leaves. All other jobs stay, so neighbourhoods that do not touch
can be solved at once. The parameters and the statistics call a neighbourhood a *part*.

A neighbourhood takes about a millisecond, so each wait for the GIL counts. Every kernel releases
it, and so do numpy's sorting, searching and counting. The code here makes few such calls.
"""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from random import Random
from typing import NamedTuple

import numpy as np

from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST
from hybrid.single.genetic.lns.neighbourhood import (
    Neighbourhood,
    Schedule,
    draw_neighbourhood,
    put_back,
)
from hybrid.single.genetic.order import JobOrder
from hybrid.single.network.beam import MOST_JOBS, Beam, best_schedule, work_weights
from hybrid.single.network.network import Region, unroll
from hybrid.single.network.subgradient import fit_multipliers
from hybrid.single.network.sweeps import pruned
from hybrid.spaces.costs import REACHABLE, cost_of
from hybrid.spaces.problem import Problem

_MOST_ARCS = 2_000_000  # a larger neighbourhood would take the time of many, and is skipped
# Draws for a neighbourhood that touches none being solved. Half are around a broken job, if any.
_DRAWS = 8
# Sizes vary by up to this factor either way, since neighbourhoods of one size get stuck where
# those of another do not. Set by trial.
_SIZE_SPREAD = 1.7
_LARGEST = 56  # below the beam's limit, since a stretch may grow to the edges of its blocks
# Mending a broken window will probably cost a little more. The multipliers then aim at a cost that
# is higher by the present one over this.
_MENDING_DIVISOR = 20


class _Solution(NamedTuple):
    """A neighbourhood's jobs with their new starts, and how much cheaper that is."""

    schedule: Schedule
    gain: int


class LargeNeighbourhoodSearch:
    """One order under improvement. Each neighbourhood starts from the last one's `multipliers`."""

    def __init__(
        self, problem: Problem, order: JobOrder, multipliers: Ints, rng: Random, stop: Ints
    ) -> None:
        self.problem = problem
        self.order = order
        self.multipliers = multipliers
        self.rng = rng
        self.stop = stop
        self.schedule = Schedule(problem.type_of[order], order.starts.copy())
        self.is_valid = order.cost <= problem.ceiling
        self.random_state = np.array([rng.getrandbits(62)])
        self.gain = 0
        self.solved = 0
        self.solved_exactly = 0
        self._taken: list[Neighbourhood] = []
        self._lock = threading.Lock()

    def improve(self, count: int, size: int, width: int, workers: int = 1) -> None:
        """Solve `count` neighbourhoods of about `size` jobs, with beams of this `width`."""
        problem = self.problem
        order = self.order
        pending = iter(range(count))

        def work() -> None:
            for _ in pending:
                if self.stop[0]:
                    return
                drawn_size = min(_LARGEST, round(size * _SIZE_SPREAD ** self.rng.uniform(-1, 1)))
                if neighbourhood := self._take(drawn_size):
                    self._give_back(neighbourhood, self._solve(neighbourhood, width))

        if workers > 1 and len(order) > 2 * size:
            with ThreadPoolExecutor(workers - 1) as pool:
                others = [pool.submit(work) for _ in range(workers - 1)]
                work()
                for other in others:
                    other.result()
        else:
            work()
        sequence, order.starts = self.schedule
        order[:] = problem.jobs_for(sequence).tolist()
        # The gains do not always add up to the true cost. They leave out an invalid order's
        # penalties. They are also too low where a beam's path does not switch at the least cost,
        # and with threads it is a matter of chance where that happens.
        if self.is_valid and workers == 1:
            order.fitness.values = (order.cost - self.gain,)
        else:
            cost, _ = problem.price(order.by_job())
            order.fitness.values = (min(cost, order.cost),)

    def _take(self, size: int) -> Neighbourhood | None:
        """Draw a neighbourhood, and keep the other threads away from its time."""
        problem = self.problem
        with self._lock:
            sequence, starts = self.schedule
            broken = []
            if not self.is_valid:
                broken = np.flatnonzero(problem.broken(starts, sequence)).tolist()
            for draw in range(_DRAWS):
                centres = broken if broken and draw < _DRAWS // 2 else range(len(starts))
                centre = self.rng.choice(centres)
                drawn = draw_neighbourhood(problem, self.schedule, centre, size, self.random_state)
                if len(drawn.free.starts) <= MOST_JOBS and not any(map(drawn.touches, self._taken)):
                    self._taken.append(drawn)
                    return drawn
        return None

    def _solve(self, neighbourhood: Neighbourhood, width: int) -> _Solution | None:
        """New starts that cost no more, or that mend a broken window; None if none are found."""
        problem = self.problem
        scale = problem.scale
        stop = self.stop
        job_types, starts = neighbourhood.free
        ends = neighbourhood.ends
        # The network numbers the job types that occur here from 0.
        counted = sorted(Counter(job_types.tolist()).items())
        present = np.array([job_type for job_type, _ in counted])
        counts = np.array([count for _, count in counted])
        intervals = (ends[1::2] - ends[::2]).sum()
        if intervals * (len(present) + len(problem.arcs)) > _MOST_ARCS:
            return None
        region = Region(ends, present, neighbourhood.opens, neighbourhood.closes)
        network = unroll(problem, region, stop)
        switching = neighbourhood.switching_cost(problem)
        if network is None or switching >= REACHABLE:
            return None

        # A job type that has no multiplier yet gets its cost, with a share of the switching.
        durations = problem.types.duration[job_types]
        job_costs = cost_of(problem.types, job_types, starts + durations)
        guess = (job_costs + switching * (durations / durations.sum())) * scale
        known = self.multipliers[job_types]
        chosen = np.where(known != 0, known, guess.astype(np.int64))
        of_type = dict(zip(job_types.tolist(), chosen.tolist(), strict=True))
        multipliers = np.array([*(of_type[job_type] for job_type, _ in counted), 0])

        cost = switching + int(job_costs.sum())
        target = cost * scale
        broken = not self.is_valid and problem.broken(starts, job_types).any()
        if broken:
            target += abs(target) // _MENDING_DIVISOR
            cutoff = REACHABLE // 2  # any valid schedule will do
        else:
            cutoff = target + 1  # a tie is welcome, as a step sideways
        limit = MAX_COST // problem.graph.horizon
        bound = fit_multipliers(network, counts, multipliers, target, limit, stop)
        if not broken:
            self.multipliers[present] = multipliers[:-1]
        if bound >= cutoff - scale or stop[0]:
            self.solved_exactly += 1
            return None

        network, _ = pruned(network, multipliers, cutoff - int(multipliers[:-1] @ counts))
        weights = work_weights(network, problem.types.duration[present], counts)
        beam = Beam(width, cutoff, weights)
        found, exact = best_schedule(network, counts, multipliers, beam, stop)
        self.solved_exactly += exact
        if found is None:
            return None
        better = Schedule(present[found.job_types], found.places // problem.graph.nodes)
        return _Solution(better, gain=cost - found.value // scale)

    def _give_back(self, neighbourhood: Neighbourhood, solution: _Solution | None) -> None:
        with self._lock:
            self._taken.remove(neighbourhood)
            self.solved += 1
            if solution:
                put_back(self.schedule, neighbourhood.free, solution.schedule)
                self.gain += solution.gain
