"""The start and space variables of ILP-SPACES, and the rules that prune them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.model.search_state import CompletionBounds
from hybrid.spaces.costs import REACHABLE, cost_of
from hybrid.spaces.problem import Problem

# A column is a row of an array with these fields. The first space comes from time 0 and the
# last one leads to time h; all other times stand for `proc`.
TAIL, HEAD, JOB_TYPE, COST, VALUE = range(5)
SPACE = -1


@dataclass(frozen=True)
class Columns:
    """The columns of all schedules that cost less than `valid_to`."""

    table: Ints
    valid_to: int
    removed: Counter[str]


class Window(NamedTuple):
    """A stretch of time, and the job types that may start in it."""

    first: int
    last: int
    types: Ints


def select_columns(
    problem: Problem,
    params: Params,
    completion: CompletionBounds | None,
    cutoff: int,
    most: int,
    stop: Ints,
    window: Window | None = None,
) -> Columns | None:
    """The columns that can beat the cutoff, or if they are too many, the `most` promising.

    None if time runs out, or if there are too many and no prospects to rank them by.
    """
    scale = completion.scale if completion else 1
    threshold = (cutoff - problem.edge_cost - 1) * scale + 1 if completion else REACHABLE
    removed: Counter[str] = Counter()
    parts, size = [np.empty((0, 5), np.int64)], 0

    def thin() -> Ints:
        nonlocal threshold
        table = np.concatenate(parts)
        if len(table) > most:
            threshold = int(np.partition(table[:, VALUE], most)[most])
            removed["removed_by_threshold"] += int((table[:, VALUE] >= threshold).sum())
        return table[table[:, VALUE] < threshold]

    first_threshold = threshold
    for part in _candidates(problem, params, completion, window, removed, threshold):
        hopeless = int((part[:, VALUE] >= first_threshold).sum())
        parts.append(part[part[:, VALUE] < threshold])
        removed.update(
            removed_by_cutoff=hopeless, removed_by_threshold=len(part) - hopeless - len(parts[-1])
        )
        size += len(parts[-1])
        if stop[0] or (size > most and completion is None):
            return None
        if size > 2 * most:
            parts, size = [thin()], most
    table = thin()
    valid_to = cutoff if completion is None else -(-threshold // scale) + problem.edge_cost
    return Columns(table, valid_to, removed)


def _candidates(
    problem: Problem,
    params: Params,
    completion: CompletionBounds | None,
    window: Window | None,
    removed: Counter[str],
    threshold: int,
) -> Iterator[Ints]:
    """Each job type's starts, then the spaces from each time, with their best path's value."""
    types, horizon = problem.types, problem.graph.horizon
    first, last, chosen = window or (0, horizon, np.arange(len(types.counts)))
    scale, multipliers = (
        (completion.scale, completion.multipliers) if completion else (0, 0 * types.counts)
    )
    before, after = np.zeros((2, horizon + 1), np.int64)
    if completion:
        before[:], after[:] = completion.before, completion.after
        before[0], after[horizon] = completion.constant, 0
    for job_type, duration in zip(chosen.tolist(), types.duration[chosen], strict=True):
        tail, cost = problem.starts_of(job_type, first, last)
        value = before[tail] + scale * cost - multipliers[job_type] + after[tail + duration]
        yield np.column_stack((tail, tail + duration, np.full(len(tail), job_type), cost, value))
    for origin in (0, *range(problem.earliest, problem.latest + 1)):
        if not first <= origin <= last:
            continue
        head = fitting_ends(problem, params, origin, last, removed)
        if origin and before[origin] + after[origin] >= threshold:
            removed["removed_by_cutoff"] += len(head)  # no need for this row of the SPACES table
            head = head[:0]
        cost, direct = space_costs(problem, origin, head)
        # A space that passes through proc is two shorter ones.
        removed["removed_through_proc"] += int((direct == 0).sum())
        keep = (direct == 1) & (cost < REACHABLE)
        head, cost = head[keep], cost[keep]
        value = before[origin] + scale * cost + after[head]
        yield np.column_stack(
            (np.full(len(head), origin), head, np.full(len(head), SPACE), cost, value)
        )


def fitting_ends(
    problem: Problem, params: Params, origin: int, last: int, removed: Counter[str]
) -> Ints:
    """Where a space from `origin` may end and still leave room for the jobs."""
    head = np.arange(max(origin + 1, problem.earliest), min(last, problem.latest) + 1)
    if origin and last == problem.graph.horizon:
        head = np.append(head, last)
    # Clamped at 0. Unclamped, as in the paper, the first and last space would lose optima.
    left, right = max(0, origin - problem.earliest), np.maximum(0, problem.latest - head)
    pc1 = params.pc1 & (np.maximum(left, right) < problem.types.duration.max())
    pc2 = params.pc2 & (left + right < problem.work) & ~pc1
    removed.update(removed_by_pc1=int(pc1.sum()), removed_by_pc2=int(pc2.sum()))
    return head[~(pc1 | pc2)]  # type: ignore[no-any-return]


def space_costs(problem: Problem, origin: int, head: Ints) -> tuple[Ints, Ints]:
    """c* from one time to later ones, in ascending order, and whether each way avoids `proc`."""
    horizon, start = problem.graph.horizon, max(1, origin)
    if not len(head):
        return head, head
    cost, direct = problem.row(origin)
    inner = np.minimum(head, horizon - 1) - start
    cost, direct = cost[inner], direct[inner]
    if head[-1] == horizon:
        cost[-1], direct[-1] = problem.closing[origin], 1
    return cost, direct


def schedule_columns(problem: Problem, starts: Ints) -> Ints:
    """The columns that make up a schedule."""
    graph, ends = problem.graph, starts + problem.durations
    cost = cost_of(problem.types, problem.type_of, ends)
    (begins, finishes), switching = problem.spaces_around(starts), problem.switching(starts)[0]
    begins[0], finishes[-1] = 0, graph.horizon
    jobs = np.column_stack((starts, ends, problem.type_of, cost, 0 * cost))
    spaces = np.column_stack((begins, finishes, np.full(len(begins), SPACE), switching, 0 * begins))
    return np.concatenate((jobs, spaces[begins < finishes]))
