"""The checker's test of each rule that is about several jobs. Shares no code with the solver."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from hybrid.model.errors import InvalidSchedule
from hybrid.model.job import job_label, predecessors_of
from hybrid.model.shop import Shop


class Placed(NamedTuple):
    """A job runs on this machine in [start, end)."""

    machine: str
    start: int
    end: int


def check_precedences(shop: Shop, placed: Sequence[Placed]) -> None:
    """Each job starts only after those that it follows, and their lags."""
    for index, job in enumerate(shop.jobs):
        for other, lag in predecessors_of(job):
            if placed[index].start < placed[other].end + lag:
                raise InvalidSchedule(
                    f"{job_label(shop, index)} starts at {placed[index].start}, but must wait "
                    f"until {placed[other].end + lag} for {job_label(shop, other)}"
                )


# Each gets the jobs' places, in the order of `shop.jobs`.
RULE_CHECKS: list[Callable[[Shop, Sequence[Placed]], None]] = [
    check_precedences,
]
