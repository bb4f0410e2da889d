"""Solves a shop's ILP-SPACES (`flow_model.py`) on SCIP: whole, or on its best columns.

The *best columns* are those with the lowest reduced costs. They hold every schedule below some
cost, so SCIP's bound on them is valid up to that cost.
"""

import math
import time
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hybrid.exact.milp import BYTES_PER_COLUMN, Milp, Outcome, Task, solve_milp
from hybrid.exact.process import Child, StageFailed
from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.shop.arrays import UNPLACED, Timetable
from hybrid.shop.columns import NO_JOB, Columns, Flow, joined, taken
from hybrid.shop.dual import Duals
from hybrid.shop.flow_model import flow_model
from hybrid.shop.spaces import spaces_around, spaces_of, uses_spaces
from hybrid.shop.state import ShopSearchState

_BYTES_PER_COEFFICIENT = 200


class Model(NamedTuple):
    """A model, its columns, and the cost below which they hold every schedule."""

    milp: Milp
    columns: Columns
    valid_to: int


class ShopIlp:
    """One solve's models. Schedules and bounds go to the state as SCIP finds them."""

    def __init__(
        self, flow: Flow, columns: Columns, params: Params, state: ShopSearchState, child: Child
    ) -> None:
        self.flow, self.columns, self.params, self.state, self.child = (
            flow,
            columns,
            params,
            state,
            child,
        )
        problem = flow.problem
        size = BYTES_PER_COLUMN + _BYTES_PER_COEFFICIENT * problem.usual_job[0]
        self.max_columns = (child.memory_mb << 20) // size
        self.with_spaces = np.array([uses_spaces(flow, k) for k in range(len(problem.classes))])
        self.was_complete = False  # whether the latest model had all that can beat its cutoff

    def solve(self, duals: Duals | None, size: int, seconds: float, seed: int) -> Outcome:
        """Solve the model that `build` gives, for at most so long."""
        state, deadline = self.state, time.perf_counter() + min(seconds, self.state.remaining())
        model = self.build(duals, size)
        if state.stop[0]:  # columns may be missing
            return Outcome()
        task, to_timetable = (
            Task(model.milp, deadline - time.perf_counter(), seed),
            partial(self._timetable, model.columns),
        )
        return solve_milp(task, self.child, state, to_timetable, model.valid_to)

    def build(self, duals: Duals | None, size: int) -> Model:
        """The model on at most `size` columns, and those of the best schedule."""
        problem, params, state = self.flow.problem, self.params, self.state
        # Read in this order, the timetable costs no more than `cost`, even if it just changed.
        cost, timetable = state.cost, state.timetable
        cutoff, removed = cost if params.cutoff else problem.ceiling + 1, Counter[str]()
        columns, valid_to = self._select(duals, cutoff, min(size, self.max_columns), removed)
        self.was_complete, known = valid_to >= cutoff, None
        if timetable is not None and params.warm_start:
            columns, known = _merged(self._columns_of(timetable), columns)
        milp = flow_model(
            self.flow, columns, duals, known, (self.child.memory_mb << 20) // _BYTES_PER_COEFFICIENT
        )
        state.stats["scip_models"] += 1
        for name, count in {"columns": len(columns.head), **removed}.items():
            state.stats[name] = count  # of the latest model, not summed
        milp = replace(milp, cutoff=cutoff if cutoff <= problem.ceiling else None)
        return Model(milp, columns, valid_to)

    def columns_left(self, duals: Duals) -> int:
        """About how many columns could be in a schedule that beats the best."""
        return int(np.count_nonzero(duals.reduced_cost <= self.state.cost - 1 - duals.bound))

    def _select(
        self, duals: Duals | None, cutoff: int, size: int, removed: Counter[str]
    ) -> tuple[Columns, int]:
        """The best columns, and the cost below which they hold every schedule."""
        flow, every = self.flow, self.columns
        is_kept = (every.job_type != NO_JOB) | ~self.with_spaces[every.tail // flow.per_class]
        batches = [taken(every, is_kept)]
        bounds = [duals.bound + duals.reduced_cost[is_kept] if duals else np.zeros(is_kept.sum())]
        threshold = float(np.nextafter(cutoff - 1.0, np.inf)) if duals else math.inf

        def keep_the_best() -> None:
            nonlocal batches, bounds, threshold
            columns, bound = joined(batches), np.concatenate(bounds)
            if np.count_nonzero(bound <= threshold) > size:
                if duals is None:
                    raise StageFailed(
                        f"its model would not fit in {self.child.memory_mb} MB of memory"
                    )
                threshold = float(np.nextafter(np.partition(bound, size)[size], -np.inf))
            removed["removed_by_cutoff"] += (
                int(np.count_nonzero(bound > cutoff - 1)) if duals else 0
            )
            batches, bounds = [taken(columns, bound <= threshold)], [bound[bound <= threshold]]

        count = 0
        for number in np.flatnonzero(self.with_spaces).tolist():
            for spaces in spaces_of(flow, number, self.params, removed):
                batches.append(spaces)
                bounds.append(_bounds(spaces, duals))
                if self.state.stop[0]:
                    break
                if (count := count + len(spaces.head)) > size:
                    keep_the_best()
                    count = 0
        keep_the_best()
        return batches[0], min(cutoff, math.floor(threshold) + 1) if duals else cutoff

    def _columns_of(self, timetable: Timetable) -> Columns:
        """A schedule's columns, each as often as it is used."""
        flow, problem = self.flow, self.flow.problem
        classes, ends = (
            problem.arrays.classes,
            timetable.start + problem.durations(timetable.machine),
        )
        parts = [flow.of_jobs(problem.ways_on(timetable.machine), timetable.start)]
        for machine, doing in enumerate(timetable.doing.reshape(len(problem.names), -1)):
            number = int(classes.of_machine[machine])
            if self.with_spaces[number]:
                jobs = np.flatnonzero(timetable.machine == machine)
                jobs = jobs[np.argsort(timetable.start[jobs])]
                parts.append(spaces_around(flow, number, timetable.start[jobs], ends[jobs]))
            else:
                parts.append(flow.of_arcs(*self._arcs_of(number, doing.tolist(), ends.tolist())))
        return joined(parts)

    def _arcs_of(self, number: int, doing: list[int], ends: list[int]) -> tuple[Ints, Ints]:
        """One machine's arcs, also those that take no time, and their starts."""
        own, first = (
            self.flow.problem.classes[number],
            int(self.flow.problem.arrays.classes.arc_begin[number]),
        )
        instant = {
            (arc.source, arc.target): first + k for k, arc in enumerate(own.arcs) if not arc.time
        }
        found, now, node, proc = [], 0, own.graph.start, own.graph.proc
        while True:
            arc = own.arcs[doing[now] - first] if now < len(doing) and doing[now] >= 0 else None
            leaves = own.graph.end if now == len(doing) else arc.source if arc else proc
            if leaves != node:
                found.append((instant[node, leaves], now))
            if now == len(doing):
                arcs, starts = np.array(found, np.int64).reshape(-1, 2).T
                return arcs, starts
            if arc:
                found.append((doing[now], now))
            now, node = (now + arc.time, arc.target) if arc else (ends[-1 - doing[now]], proc)

    def _timetable(self, columns: Columns, chosen: Ints) -> Timetable | None:
        """Split each class's flow into one path for each of its machines."""
        flow, problem, used = self.flow, self.flow.problem, taken(columns, chosen)
        leaving = defaultdict(list)
        for tail, *column in zip(*(field.tolist() for field in used[:5]), strict=True):
            leaving[tail].append(column)
        waiting = [jobs[::-1] for jobs in problem.jobs_of_type]
        machine, start = np.full(flow.jobs.sum(), UNPLACED), np.zeros(flow.jobs.sum(), np.int64)
        doing = np.zeros((len(problem.names), problem.horizon), np.int32)
        for own, number in enumerate(problem.arrays.classes.of_machine.tolist()):
            node = int(flow.sources[number])
            while node != flow.sinks[number]:
                node, now, profile, job_type = leaving[node].pop()
                what = profile - len(flow.type_of_way)
                if job_type != NO_JOB:
                    job = waiting[job_type].pop()
                    machine[job], start[job], what = own, now, -1 - job
                doing[own, now : flow.time_of(node)] = what
        if self.with_spaces.any():
            return problem.with_switching(machine, start)
        return Timetable(machine, start, doing.ravel())


def _bounds(spaces: Columns, duals: Duals | None) -> Floats:
    """The least that a schedule with each space can cost."""
    if duals is None:
        return np.zeros(len(spaces.head))
    bounds: Floats = (
        duals.bound + duals.before[spaces.tail] + spaces.fixed + duals.after[spaces.head]
    )
    return bounds


def _merged(known: Columns, others: Columns) -> tuple[Columns, Ints]:
    """Both sets of columns without repeats, and how often each is among the known ones."""
    both = joined([known, others])
    order = np.lexsort((both.profile, both.head, both.tail))
    keys = np.column_stack((both.tail, both.head, both.profile))[order]
    is_new = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))
    position = (np.cumsum(is_new) - 1)[order < len(known.head)]
    return taken(both, order[is_new]), np.bincount(position, minlength=is_new.sum())
