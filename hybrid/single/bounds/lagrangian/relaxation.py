"""A network with its multipliers: the Lagrangian bound, and the pruning that it allows."""

import copy
from collections import deque
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST
from hybrid.single.bounds.block.work_bound import to_bound
from hybrid.single.bounds.lagrangian.r_algorithm import (
    Ascent,
    BestPoint,
    VisitedPaths,
    ascend,
    new_ascent,
)
from hybrid.single.network.network import Network, empty_network, trimmed
from hybrid.single.network.resources import completion_costs, lay_out
from hybrid.single.network.splitting import split_nodes
from hybrid.single.network.sweeps import best_path, pruned, sweep_back, sweep_forward
from hybrid.single.search_state import CompletionBounds, SearchState
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.problem import Problem

_RECENT_PATHS = 60  # about one step's; older paths belong to worse multipliers
# The share of the gap that is kept when a network would not fit. A larger share ends with a better
# bound, after more tries. Set by trial.
_KEPT_GAP = 0.6
# Limits on a resource's table, for each arc that the network may have. Most cells never become a
# node, and a cell takes far less memory than an arc.
_CELLS_PER_ARC = 32
_CELLS_PER_ARC_IF_LARGE = 2  # a large table gets only so many, beyond the base
_BASE_CELLS = 2**23


class Path(NamedTuple):
    """The jobs on a path, in the order in which they run."""

    job_types: Ints
    starts: Ints


class Relaxation:
    """Holds, as paths, all schedules whose value is below `threshold`.

    A *value* is a cost times `scale`, without the first and the last interval. A path's value also
    has the multipliers of its jobs subtracted and those of all real jobs added, which cancel for a
    schedule. The arithmetic is in whole numbers, so the bounds are exact.
    """

    value: int  # of the shortest path, which is the bound
    to_go: Ints  # from each node to the last, without the multipliers' constant

    def __init__(
        self,
        problem: Problem,
        state: SearchState,
        network: Network,
        multipliers: Ints,
        packs_blocks: bool,
    ) -> None:
        """`multipliers` ends with a 0, for the arcs that are no job."""
        self.problem = problem
        self.state = state
        self.scale = problem.scale
        self.stage = "bound"  # the label of its improvements in the trace
        self.packs_blocks = packs_blocks  # whether to fill a path's blocks with the real jobs
        self.network = network
        self.multipliers = multipliers
        self.paths: deque[Path] = deque(maxlen=_RECENT_PATHS)
        self._memory_threshold = REACHABLE  # lowered where a network would not fit
        self._evaluate()

    def branch(self, stage: str) -> Self:
        """A copy that can be pruned and split while this one stays as it is."""
        branch = copy.copy(self)
        branch.paths = self.paths.copy()
        branch.stage = stage
        return branch

    @property
    def threshold(self) -> int:
        """The value that a path must be below to matter."""
        beats_best = (self.state.cost - self.problem.edge_cost - 1) * self.scale + 1
        return min(self._memory_threshold, beats_best)

    @property
    def bound(self) -> int:
        """No schedule that beats the best costs less."""
        return to_bound(self.problem, min(self.value, self.threshold), self.scale)

    @property
    def open(self) -> bool:
        """Whether a path below the threshold may be left, and there is time to look."""
        return self.value < self.threshold and not self.state.stop[0]

    @property
    def lowered_threshold(self) -> bool:
        """Whether schedules that beat the best may have been dropped, to save memory."""
        return self._memory_threshold < REACHABLE

    @property
    def arcs(self) -> int:
        """The network's size."""
        return len(self.network.head)

    def new_ascent(self, step: float) -> Ascent:
        """A new run of the r-algorithm, from the present multipliers."""
        duration = self.problem.types.duration
        limit = MAX_COST // self.problem.graph.horizon
        spread = np.sqrt(duration / duration.mean())
        return new_ascent(self.multipliers[:-1], step=step, spread=spread, limit=limit)

    def ascend(self, ascent: Ascent, sweeps: int) -> None:
        """Improve the multipliers, and offer any path that turns out to be a schedule."""
        types = self.problem.types
        graph = self.problem.graph
        most_jobs = sweeps * (graph.horizon // types.duration.min())
        job_types, places = np.empty((2, most_jobs), np.int64)
        visited = VisitedPaths(
            first=np.empty(sweeps + 1, np.int64), job_types=job_types, places=places
        )
        # The kernel writes to these two, which other branches may share.
        self.multipliers = self.multipliers.copy()
        self.to_go = self.to_go.copy()
        best = BestPoint(
            value=self.value, target=self.threshold, multipliers=self.multipliers, to_go=self.to_go
        )
        self.value, path_count, is_schedule = ascend(
            self.network, types.counts, ascent, best, visited, self.state.stop
        )
        for first, last in pairwise(visited.first[: path_count + 1].tolist()):
            starts = visited.places[first:last] // graph.nodes
            self.paths.append(Path(visited.job_types[first:last].copy(), starts))
        if is_schedule:
            self.state.offer(self.problem.by_job(*self.paths[-1]), self.stage)
        self.publish()

    def publish(self) -> None:
        """Report the bound to the solve."""
        self.state.raise_bound(self.bound, self.stage)

    def prune(self) -> None:
        """Drop the arcs that lie on no path below the threshold."""
        threshold = self.threshold  # read once: another thread may lower it
        if self.value < threshold and not self.state.stop[0]:
            cutoff = threshold - self._constant
            self.network, self.to_go = pruned(self.network, self.multipliers, cutoff, self.to_go)

    def add_resource(self, weight: Ints, max_arcs: int) -> None:
        """Keep only the paths on which the job types' weights add up as in a real schedule.

        If that would take more than `max_arcs` arcs, the threshold is lowered until it does not.
        The relaxation can then prove a bound only up to that threshold.
        """
        total = int(weight @ self.problem.types.counts)
        weight = np.append(weight, 0)
        while self.open:
            resource = lay_out(self.network, weight, total)
            if resource.cells <= _max_cells(max_arcs):
                break
            self._lower_threshold()
            self.prune()
        if not self.open:
            return
        stop = self.state.stop
        to_go = completion_costs(self.network, self.multipliers, resource, stop)
        if stop[0]:
            return
        self.value = int(to_go[0]) + self._constant if resource.has_path else INFINITE
        out = empty_network(nodes=max_arcs, arcs=max_arcs)
        while self.value < (threshold := self.threshold) and not stop[0]:
            cutoff = threshold - self._constant
            nodes = split_nodes(self.network, self.multipliers, resource, to_go, cutoff, out, stop)
            if nodes:
                self.network = trimmed(out, nodes)
                self._evaluate()
                self.prune()
                return
            self._lower_threshold()

    def best_path(self) -> Path:
        """The path that gives the bound."""
        job_types, places = np.empty((2, self.problem.graph.horizon), np.int64)
        count = best_path(self.network, self.multipliers, self.to_go, job_types, places)
        return Path(job_types[:count], places[:count] // self.problem.graph.nodes)

    def completion_bounds(self) -> CompletionBounds:
        """The least values up to and from `proc` at each time."""
        graph = self.problem.graph
        so_far = np.empty_like(self.to_go)
        sweep_forward(self.network, self.multipliers, so_far)
        time, node = np.divmod(self.network.place, graph.nodes)
        before, after = np.full((2, graph.horizon + 1), INFINITE)
        at_proc = node == graph.proc
        np.minimum.at(before, time[at_proc], so_far[at_proc] + self._constant)
        np.minimum.at(after, time[at_proc], self.to_go[at_proc])
        return CompletionBounds(
            scale=self.scale,
            multipliers=self.multipliers[:-1],
            constant=self._constant,
            before=before,
            after=after,
        )

    @property
    def _constant(self) -> int:
        return int(self.multipliers[:-1] @ self.problem.types.counts)

    def _lower_threshold(self) -> None:
        self._memory_threshold = self.value + int((self.threshold - self.value) * _KEPT_GAP)

    def _evaluate(self) -> None:
        self.to_go = np.empty(len(self.network.place), np.int64)
        sweep_back(self.network, self.multipliers, self.to_go)
        self.value = int(self.to_go[0]) + self._constant


def _max_cells(max_arcs: int) -> int:
    """The pairs of node and amount to look at for a network of `max_arcs` arcs."""
    return min(_CELLS_PER_ARC * max_arcs, _BASE_CELLS + _CELLS_PER_ARC_IF_LARGE * max_arcs)
