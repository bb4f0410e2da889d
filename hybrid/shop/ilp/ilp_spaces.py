"""Solves a shop's ILP-SPACES (`flow_model.py`) on SCIP: whole, or on its best columns."""

import time
from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hybrid.mip.milp import Milp, MilpOutcome, Task, solve_milp
from hybrid.mip.process import Child, StageFailed
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.shop.arrays import UNPLACED, Timetable
from hybrid.shop.bound.dual import Duals
from hybrid.shop.columns import NO_JOB, Columns, Flow, joined, taken
from hybrid.shop.ilp.best_columns import BYTES_PER_COEFFICIENT, Candidates, columns_that_fit
from hybrid.shop.ilp.flow_model import flow_model
from hybrid.shop.ilp.spaces import spaces_around
from hybrid.shop.search_state import ShopSearchState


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
        self.flow, self.params, self.state, self.child = flow, params, state, child
        self.candidates = Candidates(flow, columns, params, state.stop)
        self.max_columns = columns_that_fit(flow, child.memory_mb)
        self.was_complete = False  # whether the latest model had all that can beat its cutoff

    def solve(self, duals: Duals | None, size: int, seconds: float, seed: int) -> MilpOutcome:
        """Solve the model that `build` gives, for at most so long."""
        state, deadline = self.state, time.perf_counter() + min(seconds, self.state.remaining())
        model = self.build(duals, size)
        if state.stop[0]:  # columns may be missing
            return MilpOutcome()
        task = Task(model.milp, deadline - time.perf_counter(), seed)
        to_timetable = partial(self._timetable, model.columns)
        return solve_milp(task, self.child, state, to_timetable, model.valid_to)

    def build(self, duals: Duals | None, size: int) -> Model:
        """The model on at most `size` columns, and those of the best schedule."""
        problem, params, state = self.flow.problem, self.params, self.state
        # Read in this order, the timetable costs no more than `cost`, even if it just changed.
        cost, timetable = state.cost, state.timetable
        cutoff, memory_mb = cost if params.cutoff else problem.ceiling + 1, self.child.memory_mb
        selected = self.candidates.select(duals, cutoff, min(size, self.max_columns))
        if selected is None:
            raise StageFailed(f"its model would not fit in {memory_mb} MB of memory")
        columns, valid_to, removed = selected
        self.was_complete, known = valid_to >= cutoff, None
        if timetable is not None and params.warm_start:
            columns, known = _merged(self._columns_of(timetable), columns)
        most_coefficients = (memory_mb << 20) // BYTES_PER_COEFFICIENT
        milp = flow_model(self.flow, columns, duals, known, most_coefficients)
        state.stats["scip_models"] += 1
        for name, count in {"columns": len(columns.head), **removed}.items():
            state.stats[name] = count  # of the latest model, not summed
        milp = replace(milp, cutoff=cutoff if cutoff <= problem.ceiling else None)
        return Model(milp, columns, valid_to)

    def columns_left(self, duals: Duals) -> int:
        """About how many columns could be in a schedule that beats the best."""
        return int(np.count_nonzero(duals.reduced_cost <= self.state.cost - 1 - duals.bound))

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
            if self.candidates.with_spaces[number]:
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
        if self.candidates.with_spaces.any():
            return problem.with_switching(machine, start)
        return Timetable(machine, start, doing.ravel())


def _merged(known: Columns, others: Columns) -> tuple[Columns, Ints]:
    """Both sets of columns without repeats, and how often each is among the known ones."""
    both = joined([known, others])
    order = np.lexsort((both.profile, both.head, both.tail))
    keys = np.column_stack((both.tail, both.head, both.profile))[order]
    is_new = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))
    position = (np.cumsum(is_new) - 1)[order < len(known.head)]
    return taken(both, order[is_new]), np.bincount(position, minlength=is_new.sum())
