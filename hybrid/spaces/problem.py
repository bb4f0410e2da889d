"""An instance as the stages see it: computed once, and shared by all of them."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.jit import Floats
from hybrid.model.integers import Ints, integers
from hybrid.model.limits import MAX_COST
from hybrid.model.machine import OFF, PROC
from hybrid.model.one_machine import OneMachine, free_span
from hybrid.spaces.costs import (
    INFINITE,
    REACHABLE,
    build_meter,
    cost_of,
    interval_costs,
    is_blocked,
)
from hybrid.spaces.graph import Graph, build_graph, mirror_graph
from hybrid.spaces.job_types import build_job_types, mirror_types
from hybrid.spaces.pricing import Blocking
from hybrid.spaces.sweeps import space_row, switch

_ROW_CACHE_BYTES = 128 * 2**20  # for rows of the SPACES table; with less, more are computed again
_ROW_BYTES_PER_INTERVAL = 16
_MOST_SCALE = 1024  # a larger scale gives finer multipliers, where 64 bits leave room for it
# Prices may be about 0 on average, and still vary. So the usual price is at least their standard
# deviation over this.
_DEVIATIONS_PER_PRICE = 1.4
_CEILING_DIVISOR = 10  # where energy is free, the usual cost is the ceiling per interval over this


class TimeSpan(NamedTuple):
    """The time from `proc` at `begin` to `proc` at `end`. None is that end of the horizon."""

    begin: int | None
    end: int | None


HORIZON = TimeSpan(None, None)


class Problem:
    """The graph, the job types and the SPACES costs, all in whole numbers.

    No path uses the first or the last interval. Where the instance gives a state in place of one,
    a free interval is added, so the instance's times are `shift` lower than those here.

    Attributes
    ----------
    graph, mirror
        The interval-state graph, with time running forwards and backwards.
    types, type_of
        The job types, and each job's type.
    meter
        The prices, and what the site adds to them.
    ceiling
        No schedule costs more than this, or less than its negative.
    edge_cost
        What the first and the last interval cost. Every schedule pays it, and no path includes it.
    opening, closing
        For each time, the least cost from the first interval to `proc`, and from there to the last.
    earliest, latest
        The first and the last time at which the machine can be in `proc`.
    work, slack
        The sum of all durations, and the time between `earliest` and `latest` beyond that.
    uniform
        Whether jobs differ in duration alone, so that they can swap places in a block at no cost.
    """

    def __init__(self, instance: OneMachine) -> None:
        numbers = integers(instance)
        first, last = free_span(instance)
        self.instance = instance
        self.ceiling = numbers.ceiling
        self.shift = 1 - first
        self.meter = build_meter(numbers, padding=(self.shift, last + 1 - instance.horizon))
        horizon = len(self.meter.price)
        outages = count_intervals(instance.outages, self.shift, horizon)
        # A site or an outage may forbid the parallel arc of least power, or make another cheaper.
        keeps_all = numbers.has_site or bool(instance.outages)
        self.graph, self.arcs = build_graph(instance, self.meter, outages, keeps_all)
        self.mirror = mirror_graph(self.graph)
        while_off = interval_costs(self.meter, numbers.powers[instance.machine.states[OFF]])
        self.edge_cost = int(while_off[0] + while_off[-1])
        # Costs are multiplied by this where a whole multiplier would be too coarse.
        self.scale = min(_MOST_SCALE, max(1, MAX_COST // (4 * horizon * (self.ceiling + 1))))
        self.closed = count_intervals([*instance.closed, *instance.outages], self.shift, horizon)
        no_start = count_intervals(instance.no_start, self.shift, horizon)
        # Whether more than windows and closed spans can forbid a start.
        self.has_blocked_starts = numbers.has_limit or bool(no_start[-1])
        blocking = Blocking(self.closed, no_start, in_shared_row=True)
        self.opening = _from_start(self.graph)
        self.closing = _from_start(self.mirror)[::-1].copy()
        can_be_reached = np.flatnonzero(self.opening < REACHABLE)
        can_be_left = np.flatnonzero(self.closing < REACHABLE)
        self.earliest = int(can_be_reached[0]) if len(can_be_reached) else horizon
        self.latest = int(can_be_left[-1]) if len(can_be_left) else 0
        self.types, self.draws, self.type_of = build_job_types(
            instance, self.meter, blocking, self.shift, (self.earliest, self.latest)
        )
        self.mirror_types = mirror_types(self.types, horizon)
        self.durations: Ints = self.types.duration[self.type_of]
        self.work: int = sum(self.durations.tolist())
        self.slack = self.latest - self.earliest - self.work
        self.uniform = (
            len({draw.runs[0][0] for draw in self.draws}) == 1
            and all(draw.is_energy_alone for draw in self.draws)
            and not no_start[-1]
            and not np.ptp(self.types.release)
            and not np.ptp(self.types.deadline)
        )
        self._jobs_by_type = np.argsort(self.type_of, kind="stable")
        graph = self.graph

        def row(first: int) -> tuple[Ints, Ints]:
            """The SPACES table's row from `proc` at `first`. Row 0 is from where paths begin."""
            return _spaces_from(graph, max(1, first), graph.proc if first else graph.start)

        self.row = lru_cache(_ROW_CACHE_BYTES // (_ROW_BYTES_PER_INTERVAL * horizon))(row)

    @cached_property
    def power(self) -> Floats:
        """Each job type's mean power, for guesses."""
        energy = [sum(power * length for power, length in draw.runs) for draw in self.draws]
        return np.array(energy, np.float64) / self.types.duration

    @cached_property
    def usual_cost(self) -> float:
        """What an interval of work costs, roughly: the scale for temperatures and step lengths."""
        price = self.meter.price
        usual_price = max(float(np.abs(price).mean()), float(price.std()) / _DEVIATIONS_PER_PRICE)
        energy = usual_price * float(self.power[self.type_of].mean())
        return energy or max(1.0, self.ceiling / self.graph.horizon / _CEILING_DIVISOR)

    @cached_property
    def due(self) -> Ints:
        """When each job type should have ended: its deadline, or its due time if lateness costs."""
        soft = [draw.due if draw.late_cost else INFINITE for draw in self.draws]
        return np.minimum(self.types.deadline, np.array(soft, np.int64))

    def jobs_for(self, sequence: Ints) -> Ints:
        """An order of jobs with this sequence of types. Jobs of one type keep their input order."""
        jobs = np.empty(len(sequence), np.int64)
        jobs[np.argsort(sequence, kind="stable")] = self._jobs_by_type
        return jobs

    def by_job(self, sequence: Ints, starts: Ints) -> Ints:
        """Start times in input order, from a sequence of job types with their starts."""
        placed = np.empty(len(sequence), np.int64)
        placed[self.jobs_for(sequence)] = starts
        return placed

    def starts_of(self, job_type: int, first: int = 0, last: int = INFINITE) -> tuple[Ints, Ints]:
        """The starts at which a job type lies within [first, last), and its cost at each."""
        types = self.types
        duration = types.duration[job_type]
        first = max(first, types.release[job_type])
        last = min(last, types.deadline[job_type])
        count = max(0, last - first - duration + 1)
        first_after = types.after[job_type] + first + duration
        first_before = types.before[job_type] + first + duration
        after = slice(first_after, first_after + count)
        before = slice(first_before, first_before + count)
        (free,) = (types.blocked[after] == types.blocked[before]).nonzero()
        cost = types.factor[job_type] * (types.table[after] - types.table[before])
        return first + free, cost[free]

    def spaces_around(self, starts: Ints) -> tuple[Ints, Ints]:
        """Where the n + 1 spaces of a schedule begin and end; some may be empty."""
        order = np.argsort(starts)
        ends = (starts + self.durations)[order]
        return np.append(1, ends), np.append(starts[order], self.graph.horizon - 1)

    def price(self, starts: Ints) -> tuple[int, Ints]:
        """A schedule's cost, INFINITE if it is invalid, and each interval's arc (-1 in a job)."""
        types = self.types
        job_type = self.type_of
        ends = starts + self.durations
        if (starts < types.release[job_type]).any() or (ends > types.deadline[job_type]).any():
            return INFINITE, starts[:0]
        switching, arcs = self.switching(starts)
        if is_blocked(types, job_type, ends).any() or switching.max() >= REACHABLE:
            return INFINITE, arcs
        return int(switching.sum() + cost_of(types, job_type, ends).sum()) + self.edge_cost, arcs

    def switching(self, starts: Ints) -> tuple[Ints, Ints]:
        """The least cost of each of a schedule's spaces, and each interval's arc."""
        graph = self.graph
        costs = np.full(len(starts) + 1, INFINITE)
        arcs = np.full(graph.horizon, -1)
        switch(graph, *self.spaces_around(starts), graph.start, graph.end, costs, arcs)
        return costs, arcs

    def cost_within(self, span: TimeSpan, starts: Ints, sequence: Ints) -> int:
        """What a span costs with these jobs in it. Windows and blocked times are ignored."""
        graph = self.graph
        ends = starts + self.types.duration[sequence]
        space_begins = np.append(span.begin or 1, ends)
        space_ends = np.append(starts, span.end or graph.horizon - 1)
        source = graph.proc if span.begin else graph.start
        target = graph.proc if span.end else graph.end
        costs = np.full(len(space_begins), INFINITE)
        no_arcs = np.empty(0, np.int64)
        switch(graph, space_begins, space_ends, source, target, costs, no_arcs)
        if costs.max() >= REACHABLE:
            return INFINITE
        return int(costs.sum() + cost_of(self.types, sequence, ends).sum())

    def broken(self, starts: Ints, sequence: Ints) -> NDArray[np.bool_]:
        """Which jobs lie outside their windows, or at blocked times."""
        types = self.types
        durations = types.duration[sequence]
        ends = starts + durations
        outside = (starts < types.release[sequence]) | (ends > types.deadline[sequence])
        blocked = is_blocked(types, sequence, np.clip(ends, durations, self.graph.horizon))
        found: NDArray[np.bool_] = outside | blocked
        return found

    def schedule(self, starts: Ints, arcs: Ints) -> tuple[tuple[int, ...], tuple[str, ...]]:
        """Start times and states as the instance counts them."""
        labels = np.array([*(arc.label for arc in self.arcs), PROC], object)
        states = (OFF, *labels[arcs[1:-1]].tolist(), OFF)
        unpadded = states[self.shift : self.shift + self.instance.horizon]
        return tuple((starts - self.shift).tolist()), unpadded


def count_intervals(spans: Sequence[tuple[int, int]], shift: int, horizon: int) -> Ints:
    """How many intervals before each time lie in one of the spans."""
    if not spans:
        return np.zeros(horizon + 1, np.int64)
    edges = np.minimum(np.array(spans, np.int64) + shift, horizon)
    begun, ended = (np.bincount(times, minlength=horizon + 1) for times in edges.T)
    is_covered = np.cumsum(begun - ended)[:-1] > 0
    return np.concatenate(([0], np.cumsum(is_covered)))


def _spaces_from(graph: Graph, first: int, node: int) -> tuple[Ints, Ints]:
    """A row of SPACES costs from `first` to the last interval, and which of them avoid `proc`."""
    cost, direct = np.empty((2, graph.horizon - first), np.int64)
    space_row(graph, first, node, cost, direct)
    return cost, direct


def _from_start(graph: Graph) -> Ints:
    """For each time, the least cost from where paths begin to `proc`."""
    cost = np.full(graph.horizon + 1, INFINITE)
    if graph.horizon > 1:
        space_row(graph, 1, graph.start, cost[1:-1], cost[:0])
    return cost
