"""What follows from a shop's precedences alone."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from hybrid.model.errors import InputError
from hybrid.model.job import job_label, predecessors_of
from hybrid.model.modes import ShopParts, modes_of

_NAMED_JOBS = 6  # a message about a cycle names so many, and counts the rest
_START, _END = range(2)
Event = tuple[int, int]  # a job, and its `_START` or its `_END`


def topological_order(shop: ShopParts) -> list[int]:
    """The jobs, each after all its predecessors."""
    predecessors = {index: job.after for index, job in enumerate(shop.jobs)}
    try:
        return list(TopologicalSorter(predecessors).static_order())
    except CycleError as error:
        cycle = error.args[1][:-1]  # without the repeat of its first job
        cause = "waits for itself" if len(cycle) == 1 else "wait for each other"
        raise InputError(f"{_named(shop, cycle)} {cause}") from None


def mandatory_jobs(shop: ShopParts) -> set[int]:
    """Those that have no skip cost, and all that such a job follows."""
    pending = [index for index, job in enumerate(shop.jobs) if job.skip_cost is None]
    found = set(pending)
    for index in pending:
        predecessors = set(shop.jobs[index].after) - found
        found |= predecessors
        pending += predecessors
    return found


def check_lags(shop: ShopParts, order: list[int], mandatory: set[int]) -> None:
    """Refuse lags that no times can keep. `order` is topological.

    Each lag and each duration says that one event lies at least so long after another. They
    contradict each other if that leads from an event to a later time for itself. Bellman and Ford's
    passes find such a cycle.
    """
    if all(job.max_lag is None for job in shop.jobs):
        return
    distances = _least_distances(shop, [index for index in order if index in mandatory])
    time: dict[Event, int] = {}
    cause: dict[Event, Event] = {}
    is_settled = False
    while not is_settled:
        is_settled = True
        for before, after, least in distances:
            if time.get(before, 0) + least > time.get(after, 0):
                time[after] = time.get(before, 0) + least
                cause[after] = before
                is_settled = False
        try:
            TopologicalSorter({event: [before] for event, before in cause.items()}).prepare()
        except CycleError as error:
            jobs = sorted({job for job, _ in error.args[1]})
            raise InputError(
                f"the lags between {_named(shop, jobs)} contradict each other: with their "
                "durations, no times keep both lag and max_lag"
            ) from None


def _least_distances(shop: ShopParts, order: list[int]) -> list[tuple[Event, Event, int]]:
    """First those that lead forwards, in that order, and then those that lead backwards."""
    forwards, backwards = [], []
    for index in order:
        start, end = (index, _START), (index, _END)
        for other, lag, max_lag in predecessors_of(shop.jobs[index]):
            forwards.append(((other, _END), start, lag))
            if max_lag is not None:
                backwards.append((start, (other, _END), -max_lag))
        modes = modes_of(shop, shop.jobs[index])
        durations = [mode.duration for mode in modes.values()]
        forwards.append((start, end, min(durations)))
        may_last_longer = any(
            mode.longest_pause or shop.machines[name].capacity for name, mode in modes.items()
        )
        if not may_last_longer:
            backwards.append((end, start, -max(durations)))
    return forwards + backwards[::-1]


def _named(shop: ShopParts, jobs: Sequence[int]) -> str:
    names = ", ".join(job_label(shop, job) for job in jobs[:_NAMED_JOBS])
    return f"{names} and {len(jobs) - _NAMED_JOBS} more" if len(jobs) > _NAMED_JOBS else names
