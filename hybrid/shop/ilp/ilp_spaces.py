"""Solves a shop's ILP-SPACES (`flow_model.py`) on SCIP: whole, or on its best columns."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.mip.milp import Milp, MilpOutcome, Task, solve_milp
from hybrid.mip.process import Child, StageFailed
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.shop.arrays import machines_interact
from hybrid.shop.bound.dual import Duals
from hybrid.shop.columns import Columns, joined, taken
from hybrid.shop.flow.flow import Flow
from hybrid.shop.ilp.best_columns import BYTES_PER_COEFFICIENT, Candidates, columns_that_fit
from hybrid.shop.ilp.branching import add_branching_variables
from hybrid.shop.ilp.flow_model import flow_model
from hybrid.shop.ilp.known_columns import columns_of
from hybrid.shop.ilp.schedules import timetable_from
from hybrid.shop.ilp.start_ups import add_start_up_rows
from hybrid.shop.search_state import ShopSearchState
from hybrid.shop.timetable import Timetable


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
        self.flow = flow
        self.params = params
        self.state = state
        self.child = child
        self.candidates = Candidates(flow, columns, params, state.stop)
        self.max_columns = columns_that_fit(flow, child.memory_mb)
        self.was_complete = False  # whether the latest model had all that can beat its cutoff

    def solve(self, duals: Duals | None, size: int, seconds: float, seed: int) -> MilpOutcome:
        """Solve the model that `build` gives, for at most so long."""
        deadline = time.perf_counter() + min(seconds, self.state.remaining())
        model = self.build(duals, size)
        if self.state.stop[0]:  # columns may be missing
            return MilpOutcome()

        def to_timetable(chosen: Ints) -> Timetable | None:
            return timetable_from(self.flow, taken(model.columns, chosen))

        task = Task(model.milp, deadline - time.perf_counter(), seed)
        return solve_milp(task, self.child, self.state, to_timetable, model.valid_to)

    def build(self, duals: Duals | None, size: int) -> Model:
        """The model on at most `size` columns, and those of the best schedule."""
        state = self.state
        ceiling = self.flow.problem.ceiling
        memory_mb = self.child.memory_mb
        # Read in this order, the timetable costs no more than `cost`, even if it just changed.
        cost = state.cost
        timetable = state.timetable
        cutoff = cost if self.params.cutoff else ceiling + 1
        selected = self.candidates.select(duals, cutoff, min(size, self.max_columns))
        if selected is None:
            raise StageFailed(f"its model would not fit in {memory_mb} MB of memory")
        columns, valid_to, removed = selected
        self.was_complete = valid_to >= cutoff
        known = None
        if timetable is not None and self.params.warm_start:
            columns, known = _merged(columns_of(self.flow, timetable), columns)
        most_coefficients = (memory_mb << 20) // BYTES_PER_COEFFICIENT
        model, offset = flow_model(self.flow, columns, duals, known, most_coefficients)
        # Where machines interact, the LP bound is weak, and a proof needs a search tree.
        needs_a_tree = self.was_complete and machines_interact(self.flow.problem.arrays)
        if needs_a_tree:
            add_start_up_rows(self.flow, model)
            add_branching_variables(self.flow, model)
        milp = model.builder.milp(offset, has_start=known is not None)
        state.stats["scip_models"] += 1
        for name, count in {"columns": len(columns.head), **removed}.items():
            state.stats[name] = count  # of the latest model, not summed
        milp = replace(
            milp, cutoff=cutoff if cutoff <= ceiling else None, needs_a_tree=needs_a_tree
        )
        return Model(milp, columns, valid_to)


def _merged(known: Columns, others: Columns) -> tuple[Columns, Ints]:
    """Both sets of columns without repeats, and how often each is among the known ones."""
    both = joined([known, others])
    order = np.lexsort((both.job_set, both.profile, both.head, both.tail))
    keys = np.column_stack((both.tail, both.head, both.profile, both.job_set))[order]
    is_new = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))
    position = (np.cumsum(is_new) - 1)[order < len(known.head)]
    return taken(both, order[is_new]), np.bincount(position, minlength=is_new.sum())
