"""The variables of ILP-SPACES, one *column* for each start and each space, and what prunes them.

- PC.1 and PC.2 remove spaces that leave too little time for the jobs: see `fitting_ends`.
- A space whose best switching passes through `proc` is two shorter ones, and is removed.
- The cutoff removes each column whose Lagrangian bound shows that no schedule with it can beat the
  best one. That is reduced-cost fixing.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.single.search_state import CompletionBounds
from hybrid.spaces.costs import REACHABLE, cost_of
from hybrid.spaces.problem import Problem
from hybrid.spaces.pruning import pruned_spaces

# A column is a row of an array with these fields. It leads from the time TAIL to the time HEAD.
# The first space comes from time 0 and the last one leads to time h; all other times stand for
# `proc`. VALUE is the Lagrangian bound on any schedule with this column, as a scaled value.
TAIL, HEAD, JOB_TYPE, COST, VALUE = range(5)
SPACE = -1  # as a column's job type
NO_COLUMNS = np.empty((0, 5), np.int64)


class ColumnRules(NamedTuple):
    """What decides whether a column is needed."""

    params: Params  # switches PC.1 and PC.2
    completion: CompletionBounds | None  # without these, the cutoff removes nothing
    cutoff: int


@dataclass(frozen=True)
class Columns:
    """The columns of all schedules that cost less than `valid_to`, and what removed the others."""

    table: Ints
    valid_to: int
    removed: Counter[str]


def select_columns(
    problem: Problem, rules: ColumnRules, max_columns: int, stop: Ints
) -> Columns | None:
    """The columns that can beat the cutoff; or, if they are too many, those with the lowest values.

    None if time runs out, or if there are too many and no completion bounds to rank them by.
    """
    completion = rules.completion
    beats_cutoff = REACHABLE
    if completion:
        beats_cutoff = (rules.cutoff - problem.edge_cost - 1) * completion.scale + 1
    removed: Counter[str] = Counter()
    threshold = beats_cutoff
    batches = [NO_COLUMNS]
    size = 0

    def keep_the_best() -> Ints:
        nonlocal threshold
        table = np.concatenate(batches)
        if len(table) > max_columns:
            threshold = int(np.partition(table[:, VALUE], max_columns)[max_columns])
            removed["removed_by_threshold"] += int((table[:, VALUE] >= threshold).sum())
        return table[table[:, VALUE] < threshold]

    for batch in _candidates(problem, rules, beats_cutoff, removed):
        hopeless = int((batch[:, VALUE] >= beats_cutoff).sum())
        kept = batch[batch[:, VALUE] < threshold]
        removed["removed_by_cutoff"] += hopeless
        removed["removed_by_threshold"] += len(batch) - hopeless - len(kept)
        batches.append(kept)
        size += len(kept)
        if stop[0] or (size > max_columns and completion is None):
            return None
        if size > 2 * max_columns:
            batches = [keep_the_best()]
            size = max_columns
    table = keep_the_best()
    if completion is None:
        return Columns(table, valid_to=rules.cutoff, removed=removed)
    valid_to = -(-threshold // completion.scale) + problem.edge_cost  # rounded up
    return Columns(table, valid_to, removed)


def _candidates(
    problem: Problem, rules: ColumnRules, beats_cutoff: int, removed: Counter[str]
) -> Iterator[Ints]:
    """Batches of columns: each job type's starts, and then the spaces from each time."""
    types = problem.types
    horizon = problem.graph.horizon
    completion = rules.completion
    # Without completion bounds, these zeros make every value 0.
    scale = 0
    multipliers = np.zeros_like(types.counts)
    before, after = np.zeros((2, horizon + 1), np.int64)
    if completion:
        scale = completion.scale
        multipliers = completion.multipliers
        before[:], after[:] = completion.before, completion.after
        before[0] = completion.constant
        after[horizon] = 0
    for job_type in range(len(types.counts)):
        tail, cost = problem.starts_of(job_type)
        head = tail + types.duration[job_type]
        value = before[tail] + scale * cost - multipliers[job_type] + after[head]
        yield np.column_stack((tail, head, np.full(len(tail), job_type), cost, value))
    for origin in (0, *range(problem.earliest, problem.latest + 1)):
        head = fitting_ends(problem, rules.params, origin, removed)
        if origin and before[origin] + after[origin] >= beats_cutoff:
            removed["removed_by_cutoff"] += len(head)  # no need for this row of the SPACES table
            head = head[:0]
        cost, direct = space_costs(problem, origin, head)
        removed["removed_through_proc"] += int((direct == 0).sum())
        keep = (direct == 1) & (cost < REACHABLE)
        head, cost = head[keep], cost[keep]
        value = before[origin] + scale * cost + after[head]
        tail = np.full(len(head), origin)
        no_job = np.full(len(head), SPACE)
        yield np.column_stack((tail, head, no_job, cost, value))


def fitting_ends(problem: Problem, params: Params, origin: int, removed: Counter[str]) -> Ints:
    """The times at which a space from `origin` may end, after PC.1 and PC.2.

    A space leaves `left` usable intervals before it and `right` after it. PC.1 removes it if the
    longest job fits on neither side, and PC.2 if both sides together are below the total work.
    """
    head = np.arange(max(origin + 1, problem.earliest), problem.latest + 1)
    if origin:
        head = np.append(head, problem.graph.horizon)
    left, right = origin - problem.earliest, problem.latest - head
    longest = int(problem.types.duration.max())
    pruned = pruned_spaces(params, left, right, (longest, problem.work), removed)
    return head[~pruned]


def space_costs(problem: Problem, origin: int, head: Ints) -> tuple[Ints, Ints]:
    """c* from one time to later ones, in ascending order, and whether each space avoids `proc`."""
    horizon = problem.graph.horizon
    start = max(1, origin)
    if not len(head):
        return head, head
    cost, direct = problem.row(origin)
    inner = np.minimum(head, horizon - 1) - start
    cost, direct = cost[inner], direct[inner]
    if head[-1] == horizon:
        cost[-1] = problem.closing[origin]
        direct[-1] = 1
    return cost, direct


def schedule_columns(problem: Problem, starts: Ints) -> Ints:
    """The columns that make up a schedule."""
    ends = starts + problem.durations
    cost = cost_of(problem.types, problem.type_of, ends)
    jobs = np.column_stack((starts, ends, problem.type_of, cost, np.zeros_like(cost)))
    begins, finishes = problem.spaces_around(starts)
    begins[0] = 0
    finishes[-1] = problem.graph.horizon
    switching = problem.switching(starts)[0]
    no_job = np.full(len(begins), SPACE)
    spaces = np.column_stack((begins, finishes, no_job, switching, np.zeros_like(begins)))
    return np.concatenate((jobs, spaces[begins < finishes]))
