"""Jobs whose start is settled: by the list, or by --freeze.

A window that is just as long as the job says that. But a changeover cannot begin before its job's
release, and a job's length may depend on its machine. Such a job gets a wider window, and a cost
for any other start that outweighs what a move could save. No plan in which it has moved is used.
"""

from collections import defaultdict
from dataclasses import replace

from hybrid.model.changeover import Changeover
from hybrid.model.job import Job
from hybrid.model.machine import Transition
from hybrid.model.modes import modes_of
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.model.site import peak_charges
from hybrid.model.values import each
from hybrid.planning.progress.pauses import end_after, short_breaks

_MARGIN = 10  # times the most that the job's own energy, peak and delay of others could cost


def with_pins(
    shop: Shop, starts: dict[int, int], known: Result | None = None
) -> tuple[Shop, dict[int, int]]:
    """The shop in which some jobs start at these times, and those that only a cost keeps there.

    A `known` schedule with these starts stays valid, though its batches may be longer.
    """
    if not starts:
        return shop, {}
    jobs = list(shop.jobs)
    kept_by_cost = {}
    together = defaultdict[tuple[object, ...], list[int]](list)  # a batch ends with its longest job
    for index, start in starts.items():
        together[start, *modes_of(shop, jobs[index])] += ends_from(shop, jobs[index], start)
    for index, start in starts.items():
        job = jobs[index]
        ends = ends_from(shop, job, start)
        if any(shop.machines[name].capacity for name in modes_of(shop, job)):
            ends = together[start, *modes_of(shop, job)]
        if known and known.ends:
            ends = [*ends, known.ends[index] or 0]
        deadline = max(ends) if job.deadline is None else min(job.deadline, max(ends))
        if any(shop.machines[name].changeovers for name in modes_of(shop, job)):
            job = replace(job, deadline=deadline)
        else:
            job = replace(job, release=max(job.release, start), deadline=deadline)
        if job.release < start or len(set(ends)) > 1:
            job = replace(job, planned_start=start, move_cost=_prohibitive_cost(shop, job))
            kept_by_cost[index] = start
        jobs[index] = job
    return replace(shop, jobs=jobs), kept_by_cost


def only_on(job: Job, machine: str) -> Job:
    """The job without its other machines."""
    modes = [mode for mode in job.modes or () if machine in mode.machines]
    return replace(job, modes=[replace(modes[0], machines=[machine])])


def ends_from(shop: Shop, job: Job, start: int) -> list[int]:
    """When a job ends on each of its machines, if it starts then."""
    ends = []
    for name, mode in modes_of(shop, job).items():
        machine = shop.machines[name]
        closed = [*machine.closed, *machine.outages] if mode.longest_pause else []
        ends.append(end_after(short_breaks(closed, mode.longest_pause), start, mode.duration))
    return ends


def _prohibitive_cost(shop: Shop, job: Job) -> int:
    modes = modes_of(shop, job)
    machines = [shop.machines[name] for name in modes]
    powers = [power for mode in modes.values() for power in each(mode.power, 1)]
    powers += [power for machine in machines for power in machine.powers.values()]
    moves: list[Transition | Changeover] = [move for own in machines for move in own.transitions]
    moves += [entry for own in machines for entry in own.changeovers]
    length = max(mode.duration for mode in modes.values()) + max(move.time for move in moves)
    for_each_kw = max(map(abs, shop.prices)) * length
    for_each_kw += sum(peak.price for peak in peak_charges(shop.site))
    delay = sum(other.late_cost for other in shop.jobs) * length
    fees = max(move.cost for move in moves)
    return 1 + round(_MARGIN * (for_each_kw * max(powers) + delay + fees))
