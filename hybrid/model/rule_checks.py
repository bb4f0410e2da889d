"""The checker's test of each rule that spans machines. Shares no code with the solver."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from hybrid.model.amounts import exact
from hybrid.model.batches import Batch
from hybrid.model.errors import InvalidSchedule
from hybrid.model.job import job_label, predecessors_of
from hybrid.model.shop import Shop
from hybrid.model.values import shown

Placed = Mapping[int, Batch]  # each job's batch, by its position; none if it is left out


def check_left_out(shop: Shop, placed: Placed) -> None:
    """Only a job with a skip cost may be left out."""
    for index, job in enumerate(shop.jobs):
        if index not in placed and job.skip_cost is None:
            raise InvalidSchedule(f"{job_label(shop, index)} is left out, but has no skip cost")


def check_precedences(shop: Shop, placed: Placed) -> None:
    """Each job starts within its lags after those that it follows."""
    for index, batch in placed.items():
        for other, lag, max_lag in predecessors_of(shop.jobs[index]):
            if other not in placed:
                fault = f"follows {job_label(shop, other)}, which is left out"
            elif batch.start < placed[other].end + lag:
                fault = f"must wait until {placed[other].end + lag} for {job_label(shop, other)}"
            elif max_lag is not None and batch.start > placed[other].end + max_lag:
                fault = f"must follow {job_label(shop, other)} by {placed[other].end + max_lag}"
            else:
                continue
            raise InvalidSchedule(f"{job_label(shop, index)} starts at {batch.start}, but {fault}")


def check_resources(shop: Shop, placed: Placed) -> None:
    """In no interval do the jobs and changeovers need more of a resource than there is."""
    changes = {name: defaultdict[int, int | Fraction](int) for name in shop.resources}
    for index, batch in placed.items():
        if index != batch.jobs[0]:
            continue
        for amounts, spans in (
            (batch.mode.uses, batch.working),
            (batch.mode.holds, [(batch.begin, batch.end)]),
            (batch.changeover.uses, batch.changing),
        ):
            for name, amount in (amounts or {}).items():
                for first, last in spans:
                    changes[name][first] += exact(amount)
                    changes[name][last] -= exact(amount)
    for name, capacity in shop.resources.items():
        needed: int | Fraction = 0
        for first, last in pairwise(sorted(changes[name])):
            needed += changes[name][first]
            by_interval = capacity[first:last] if isinstance(capacity, Sequence) else [capacity]
            if needed > exact(least := min(by_interval)):
                raise InvalidSchedule(
                    f"interval {first + by_interval.index(least)}: {float(needed):g} of "
                    f"{shown(name)} are needed, but there are {least}"
                )


RULE_CHECKS: list[Callable[[Shop, Placed], None]] = [
    check_left_out,
    check_precedences,
    check_resources,
]
