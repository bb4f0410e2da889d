"""A network with its multipliers: the Lagrangian bound, and the pruning that it allows."""

import copy
from collections import deque
from itertools import pairwise
from typing import Self

import numpy as np

from hybrid.bounds.block.work_bound import to_bound
from hybrid.bounds.lagrangian.r_algorithm import Ascent, Walked, climb, new_ascent
from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST
from hybrid.model.search_state import CompletionBounds, SearchState
from hybrid.network.network import Network, empty_network, trimmed
from hybrid.network.resources import lay_out, look_ahead
from hybrid.network.splitting import split_nodes
from hybrid.network.sweeps import best_path, pruned, sweep_back, sweep_forward
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.problem import Problem

Path = tuple[Ints, Ints]  # its jobs' job types and starts
_RECENT_PATHS = 60
_RETREAT = 0.6  # the share of the gap that is kept when a network would not fit


class Relaxation:
    """Holds, as paths, all schedules whose value is below `threshold`.

    Values are costs times `scale`, without the first and last interval. The arithmetic is in
    whole numbers, so the bounds are exact.
    """

    value: int  # of the best path, which is the bound
    to_go: Ints

    def __init__(
        self, problem: Problem, state: SearchState, network: Network, multipliers: Ints, packs: bool
    ) -> None:
        self.problem, self.state, self.scale, self.stage = problem, state, problem.scale, "bound"
        self.packs = packs  # whether to fill a path's blocks with the real jobs
        self.network, self.multipliers = network, multipliers
        self.paths: deque[Path] = deque(maxlen=_RECENT_PATHS)
        self._threshold = REACHABLE
        self._evaluate()

    def branch(self, stage: str) -> Self:
        """A copy that can be pruned and split while this one stays as it is."""
        twin = copy.copy(self)
        twin.paths, twin.stage = self.paths.copy(), stage
        return twin

    @property
    def threshold(self) -> int:
        """The value that a path must be below to matter."""
        beats_best = (self.state.cost - self.problem.edge_cost - 1) * self.scale + 1
        return min(self._threshold, beats_best)

    @property
    def bound(self) -> int:
        """No schedule that beats the best costs less."""
        return to_bound(self.problem, min(self.value, self.threshold), self.scale)

    @property
    def open(self) -> bool:
        """Whether a path below the threshold may be left, and there is time to look."""
        return self.value < self.threshold and not self.state.stop[0]

    @property
    def retreated(self) -> bool:
        """Whether schedules that beat the best may have been dropped, for want of room."""
        return self._threshold < REACHABLE

    @property
    def arcs(self) -> int:
        """The network's size."""
        return len(self.network.head)

    def new_ascent(self, step: float) -> Ascent:
        """A new search for multipliers, from the present ones."""
        duration = self.problem.types.duration
        limit = MAX_COST // self.problem.graph.horizon
        return new_ascent(self.multipliers[:-1], step, np.sqrt(duration / duration.mean()), limit)

    def ascend(self, ascent: Ascent, sweeps: int) -> None:
        """Improve the multipliers, and offer any path that turns out to be a schedule."""
        types, graph = self.problem.types, self.problem.graph
        capacity = sweeps * (graph.horizon // types.duration.min())
        walked = Walked(np.empty(sweeps + 1, np.int64), *np.empty((2, capacity), np.int64))
        self.multipliers, self.to_go = (
            self.multipliers.copy(),
            self.to_go.copy(),
        )  # a branch shares them
        best = self.value, self.threshold, self.multipliers, self.to_go
        self.value, paths, solved = climb(
            self.network, types.counts, ascent, *best, walked, self.state.stop
        )
        for first, last in pairwise(walked.first[: paths + 1].tolist()):
            starts = walked.places[first:last] // graph.nodes
            self.paths.append((walked.types[first:last].copy(), starts))
        if solved:
            self.state.offer(self.problem.by_job(*self.paths[-1]), self.stage)
        self.publish()

    def publish(self) -> None:
        """Pass the bound on to the state."""
        self.state.raise_bound(self.bound, self.stage)

    def prune(self) -> None:
        """Drop the arcs that lie on no path below the threshold."""
        threshold = self.threshold  # read once: another thread may lower it
        if self.value < threshold and not self.state.stop[0]:
            limit = threshold - self._constant(self.multipliers)
            self.network, self.to_go = pruned(self.network, self.multipliers, limit, self.to_go)

    def add_resource(self, weight: Ints, max_arcs: int) -> None:
        """Keep only the paths on which the job types' weights add up as in a real schedule.

        The threshold is lowered until that takes no more than `max_arcs` arcs.
        """
        goal, weight = int(weight @ self.problem.types.counts), np.append(weight, 0)
        while self.open and (resource := lay_out(self.network, weight, goal)).begin[-1] > _cells(
            max_arcs
        ):
            self._retreat()
            self.prune()
        if not self.open:
            return
        to_go, stop = np.empty(resource.begin[-1], np.int64), self.state.stop
        look_ahead(self.network, self.multipliers, resource, to_go, stop)
        if stop[0]:
            return
        constant, result = self._constant(self.multipliers), empty_network(max_arcs, max_arcs)
        self.value = int(to_go[0]) + constant if resource.begin[1] else INFINITE
        while self.value < (threshold := self.threshold) and not stop[0]:
            if nodes := split_nodes(
                self.network, self.multipliers, resource, to_go, threshold - constant, result, stop
            ):
                self.network = trimmed(result, nodes)
                self._evaluate()
                self.prune()
                return
            self._retreat()

    def best_path(self) -> Path:
        """The path that gives the bound."""
        types, places = np.empty((2, self.problem.graph.horizon), np.int64)
        count = best_path(self.network, self.multipliers, self.to_go, types, places)
        return types[:count], places[:count] // self.problem.graph.nodes

    def completion_bounds(self) -> CompletionBounds:
        """The best values up to and from `proc` at each time."""
        graph = self.problem.graph
        time, node = np.divmod(self.network.place, graph.nodes)
        before, after = np.full((2, graph.horizon + 1), INFINITE)
        at_proc = node == graph.proc
        np.minimum.at(before, time[at_proc], self._so_far()[at_proc])
        np.minimum.at(after, time[at_proc], self.to_go[at_proc])
        return CompletionBounds(
            self.scale, self.multipliers[:-1], self._constant(self.multipliers), before, after
        )

    def _retreat(self) -> None:
        self._threshold = self.value + int((self.threshold - self.value) * _RETREAT)

    def _constant(self, multipliers: Ints) -> int:
        return int(multipliers[:-1] @ self.problem.types.counts)

    def _evaluate(self) -> None:
        self.to_go = np.empty(len(self.network.place), np.int64)
        sweep_back(self.network, self.multipliers, self.to_go)
        self.value = int(self.to_go[0]) + self._constant(self.multipliers)

    def _so_far(self) -> Ints:
        values = np.empty_like(self.to_go)
        sweep_forward(self.network, self.multipliers, values)
        values += self._constant(self.multipliers)
        return values


def _cells(max_arcs: int) -> int:
    """How many sums to look at for a network of `max_arcs` arcs; they are far cheaper than arcs."""
    return min(32 * max_arcs, 2**23 + 2 * max_arcs)
