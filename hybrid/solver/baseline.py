"""What a saving is measured against: the same machines and batches, with no thought for prices."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hybrid.model.errors import InvalidSchedule
from hybrid.model.modes import modes_of
from hybrid.model.result import Result, all_starts
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import batches_in
from hybrid.solver.fast_path import as_instance, in_shop_form, takes_fast_path

if TYPE_CHECKING:  # the general engine imports numba
    from hybrid.shop.earliest import GivenBatch
    from hybrid.shop.problem import ShopProblem
    from hybrid.shop.timetable import Timetable


def baseline_of(shop: Shop, result: Result, pinned: Collection[int] = ()) -> Result | None:
    """Every job as early as it can run, but for those that are `pinned` to their starts.

    The most urgent goes first. If that makes a job late, the result's order is used.
    """
    is_plain = takes_fast_path(shop)
    early = _on_one_machine(shop, result) if is_plain else _in_general(shop, result, pinned)
    return early and replace(early, found_by="first")


def as_listed(shop: Shop, starts: Sequence[int]) -> Result | None:
    """Each job at its given start, or as soon after it as one of its machines can run it."""
    from hybrid.shop.earliest import GivenBatch, in_order
    from hybrid.shop.problem import ShopProblem

    problem = ShopProblem(shop)
    free_from = dict.fromkeys(shop.machines, 0)
    batches: list[GivenBatch] = []
    for job in np.argsort(starts, kind="stable").tolist():
        start = starts[job]
        modes = modes_of(shop, shop.jobs[job])
        begun = (b for b in reversed(batches[-len(shop.machines) :]) if b.start == start)
        fitting = (
            b for b in begun if problem.names[b.machine] in modes and _has_room(shop, b, job)
        )
        if batch := next(fitting, None):
            batch.jobs.append(job)
            continue
        name = min(modes, key=lambda name: max(start, free_from[name]))
        free_from[name] = max(start, free_from[name]) + modes[name].duration
        batches.append(GivenBatch(problem.names.index(name), [job], start, start, shop.horizon))
    return _checked(problem, in_order(problem, batches))


def _has_room(shop: Shop, batch: "GivenBatch", job: int) -> bool:
    capacity = list(shop.machines.values())[batch.machine].capacity
    jobs = [shop.jobs[index] for index in (*batch.jobs, job)]
    if capacity is None or len({job.family for job in jobs}) > 1:
        return False
    return sum(job.size or capacity for job in jobs) <= capacity


def _on_one_machine(shop: Shop, result: Result) -> Result | None:
    from hybrid.solver.preprocessing import Spaces

    spaces = Spaces(as_instance(shop))
    early = spaces.earliest()
    if early.starts is None and result.starts is not None:
        early = spaces.earliest(np.argsort(all_starts(result)).tolist())
    return None if early.starts is None else in_shop_form(shop, early)


def _in_general(shop: Shop, result: Result, pinned: Collection[int]) -> Result | None:
    from hybrid.shop.earliest import GivenBatch, by_urgency, in_order, most_urgent_first
    from hybrid.shop.problem import ShopProblem

    problem = ShopProblem(shop)
    if result.starts is None:
        return _checked(problem, most_urgent_first(problem))
    batches = []
    for batch in sorted(batches_in(shop, result), key=lambda batch: (batch.start, batch.end)):
        dues = [due for job in batch.jobs if (due := shop.jobs[job].due) is not None]
        given = GivenBatch(
            machine=problem.names.index(batch.machine),
            jobs=batch.jobs,
            start=batch.start,
            first=batch.start if any(job in pinned for job in batch.jobs) else 0,
            last=max(batch.end, min([shop.horizon, *dues])),
        )
        batches.append(given)
    return _checked(problem, by_urgency(problem, batches)) or _checked(
        problem, in_order(problem, batches)
    )


def _checked(problem: "ShopProblem", timetable: "Timetable | None") -> Result | None:
    """A machine's switching may yet break the limit, where it must stay on between two jobs."""
    from hybrid.shop.state import result_of

    try:
        return timetable and result_of(problem, timetable)
    except InvalidSchedule:
        return None
