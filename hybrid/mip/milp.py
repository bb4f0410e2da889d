"""An integer program, and what may be believed of a floating-point solver's answer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hybrid.mip.process import Child
from hybrid.model.integers import Ints
from hybrid.model.record import Record

Schedule = TypeVar("Schedule")
BYTES_PER_COLUMN = 3000
UNBOUNDED = 2**62  # as a row's side
# Relative; SCIP's bounds are lowered by this much before they are believed. A model that needs a
# tree has no other way to a proof, so `scip.py` solves it with finer tolerances.
_TOLERANCE = 1e-7
_FINE_TOLERANCE = 2e-9


@dataclass(frozen=True)
class Milp:
    """Minimise offset + cost · x, where each row of the matrix times x is within its sides."""

    offset: int
    cost: Ints
    row: Ints
    column: Ints
    coefficient: Ints
    low: Ints
    high: Ints
    branch_first: Ints | None = None  # the columns to branch on first
    start: Ints | None = None  # the columns of a known schedule
    cutoff: int | None = None  # the cost to beat
    needs_a_tree: bool = False  # its LP bound is too weak for a proof
    # Without these, all variables are binary.
    upper: Ints | None = None
    is_whole: Ints | None = None  # the others are whole at an optimum anyway
    priority: Ints | None = None  # for branching; the highest comes first
    start_values: Ints | None = None
    # A solution lists the first so many columns, each as often as it is used.
    decisions: int | None = None
    # For an export: each run of rows, and of the variables after the decisions, and its length.
    row_kinds: Sequence[tuple[str, int]] = ()
    other_variables: Sequence[tuple[str, int]] = ()
    # Also for an export: whether each variable, and each row, counts in units of power.
    variable_in_power: Ints | None = None
    row_in_power: Ints | None = None


@dataclass(frozen=True)
class Task:
    """What the child needs to solve a model."""

    milp: Milp
    seconds: float
    seed: int


@dataclass
class MilpOutcome:
    """How a model's solve ended."""

    finished: bool = False
    tolerance: float = 0.0  # by which its bound was lowered

    @property
    def blurred(self) -> bool:
        """Whether the numbers were so large that this costs the proof."""
        return self.tolerance >= 0.5


def solve_milp(
    task: Task,
    child: Child,
    state: Record[Schedule],
    to_schedule: Callable[[Ints], Schedule],
    valid_to: int,
) -> MilpOutcome:
    """Solve a model, and report its schedules and bounds. Bounds count only up to `valid_to`."""
    milp = task.milp
    outcome = MilpOutcome()
    upper = 1.0 if milp.upper is None else milp.upper.astype(float)
    largest = float((np.abs(milp.cost) * upper).max(initial=0))
    relative = _FINE_TOLERANCE if milp.needs_a_tree else _TOLERANCE
    for topic, content in child.run("hybrid.mip.scip", task):
        if topic == "solution":
            state.offer(to_schedule(content), "scip")  # which prices it again, in whole numbers
        elif topic == "start":
            state.stats["warm_starts_accepted" if content else "warm_starts_refused"] += 1
        elif topic == "finished":
            outcome.finished = True
        elif content == math.inf:
            state.raise_bound(valid_to, "scip")
        else:
            tolerance = relative * max(largest, abs(content)) + 1e-5
            outcome.tolerance = tolerance
            state.raise_bound(min(valid_to, milp.offset + math.ceil(content - tolerance)), "scip")
    return outcome
