"""Which of a plant's rules is in the way of a schedule or of an order, and the key that helps."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.working_times import gaps_between, within
from hybrid.model.batches import Batch
from hybrid.model.job import Job, predecessors_of
from hybrid.model.modes import modes_of
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import batches_in
from hybrid.model.values import each, shown
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_plan.probing import Prober
from hybrid.solver.fast_path import takes_fast_path

_PAUSES = "With `pauses: true` in the machine file, a job may stop for a break"


def about_the_rules(discrete: Discretisation, prober: Prober) -> str | None:
    """The first rule without which there is a schedule."""
    shop = discrete.shop
    for job in shop.jobs:
        if not any(_fits_between_breaks(shop, job, name) for name in modes_of(shop, job)):
            return f"Job {shown(job.name)} is longer than any time between two breaks. {_PAUSES}"
    if takes_fast_path(shop):  # the general engine may not have been compiled yet
        return None
    for relaxed, advice in _without_each_rule(shop):
        if not prober.can_try(shop.horizon):
            break
        if relaxed != shop and prober.any_schedule(relaxed).starts is not None:
            return advice
    return None


def _fits_between_breaks(shop: Shop, job: Job, name: str) -> bool:
    """False only if the job's window has enough open time, but not in one piece."""
    machine = shop.machines[name]
    mode = modes_of(shop, job)[name]
    last = min(shop.horizon, shop.horizon if job.deadline is None else job.deadline)
    open_times = gaps_between([*machine.closed, *machine.outages], job.release, last)
    lengths = [end - begin for begin, end in open_times]
    return bool(mode.longest_pause) or not max(lengths, default=0) < mode.duration <= sum(lengths)


def _without_each_rule(shop: Shop) -> Iterator[tuple[Shop, str]]:
    jobs = [replace(job, max_lag=None) for job in shop.jobs]
    yield replace(shop, jobs=jobs), "A `max lag` is in the way: without those there is a schedule"
    machines = {name: replace(own, changeovers=()) for name, own in shop.machines.items()}
    advice = "The `changeovers` are in the way: without them there is a schedule"
    yield replace(shop, machines=machines), advice
    plenty = len(shop.machines) * max([1, *(max(each(own, 1)) for own in shop.resources.values())])
    for names in [*([name] for name in list(shop.resources)[:5]), list(shop.resources)]:
        resources = {**shop.resources, **dict.fromkeys(names, plenty)}
        which = shown(names[0]) if len(names) == 1 else "people and tools"
        advice = (
            f"With more of {which} under `resources`, or longer shifts there, there is a schedule"
        )
        yield replace(shop, resources=resources), advice
    if any(machine.closed for machine in shop.machines.values()):
        yield (
            replace(shop, jobs=list(map(_pausing, shop.jobs))),
            f"{_PAUSES}, and there is a schedule",
        )
        machines = {
            name: replace(own, closed=(), no_start=()) for name, own in shop.machines.items()
        }
        advice = "The shifts are too short; `extra_shifts` in the machine file adds overtime"
        yield replace(shop, machines=machines), advice


def _pausing(job: Job) -> Job:
    return replace(job, modes=[replace(mode, longest_pause=10**6) for mode in job.modes or ()])


def why_late(discrete: Discretisation, result: Result) -> dict[str, str]:
    """For each job that is late, by its name: what it or a step before it last had to wait for."""
    shop = discrete.shop
    ends = result.ends or ()
    late = [
        k for k, job in enumerate(shop.jobs) if job.due is not None and (ends[k] or 0) > job.due
    ]
    if not late:
        return {}
    batches = batches_in(shop, result)
    placed = {job: batch for batch in batches for job in batch.jobs}
    before = {
        later.jobs[0]: earlier
        for earlier, later in pairwise(batches)
        if earlier.machine == later.machine
    }
    reasons: dict[str, str] = {}
    for index in late:
        first = _first_of_chain(shop, placed, index)
        batch = placed[first]
        why = _wait_of(
            discrete, first, batch, before.get(batch.jobs[0]), _ready(shop, placed, first)
        )
        subject = "it" if first == index else shown(shop.jobs[first].name)
        reasons |= {order.name: f"{subject} {why}" for order, _ in discrete.progress.members[index]}
    return reasons


def _ready(shop: Shop, placed: dict[int, Batch], index: int) -> int:
    job = shop.jobs[index]
    return max([job.release, *(placed[k].end + lag for k, lag, _ in predecessors_of(job))])


def _first_of_chain(shop: Shop, placed: dict[int, Batch], index: int) -> int:
    """Go back over the jobs that follow each other with no wait."""
    while True:
        links = predecessors_of(shop.jobs[index])
        tight = [k for k, lag, _ in links if placed[k].end + lag == placed[index].start]
        if not tight:
            return index
        index = tight[0]


def _wait_of(
    discrete: Discretisation, index: int, batch: Batch, before: Batch | None, ready: int
) -> str:
    shop = discrete.shop
    machine = shop.machines[batch.machine]
    free = max(ready, before.end if before else 0)
    if discrete.progress.orders[index].started:
        return "is running already"
    if batch.start <= ready:
        return "starts as soon as the list lets it"
    if within([*machine.closed, *machine.no_start, *machine.outages], free, batch.start):
        keys = "`extra_shifts`" if batch.mode.longest_pause else "`pauses` or `extra_shifts`"
        return f"waits while its machine is closed; {keys} may help"
    if batch.changing and batch.begin <= free:
        length = spelt(batch.changeover.time * discrete.grid.step)
        return f"waits for a changeover of {length}; a higher `priority` may help"
    if before and before.end >= batch.begin:
        name = shown(shop.jobs[before.jobs[0]].name)
        return f"waits for its machine, which has {name}; a higher `priority` may help"
    needed = [*(batch.mode.uses or ()), *(batch.mode.holds or ()), *(batch.changeover.uses or ())]
    if needed:
        return f"may wait for {shown(needed[0])}; more under `resources` may help"
    if discrete.inputs.limit is not None:
        return "may wait for the site's --limit"
    return "waits for its machine to come on, or for cheaper power; a higher late cost may help"
