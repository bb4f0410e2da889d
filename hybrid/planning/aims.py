"""What is to hold wherever it can: --freeze, --buffer, and a max lag after a job that has begun.

Short searches, in which energy is free, find out how much of that can hold together. That much then
becomes part of the jobs' windows. So the plan's cost and its bound are real money.
"""

from dataclasses import replace

from hybrid.inputs.working_times import within
from hybrid.model.job import Job
from hybrid.model.modes import modes_of
from hybrid.model.result import Result, Status, all_starts
from hybrid.model.shop import Shop
from hybrid.planning.progress.notes import listing
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.pins import ends_from, only_on, with_pins
from hybrid.planning.to_instance.rounding import in_shop
from hybrid.planning.to_instance.start import start_from_previous
from hybrid.planning.to_plan.probing import Prober, for_free

_MAX_LAG_WEIGHT = 100  # a part may spoil, so that goes before any buffer


def with_aims(discrete: Discretisation, seconds: float) -> Discretisation:
    """The searches take up to so many seconds together."""
    prober = Prober(seconds, len(discrete.inputs.machines))
    return _in_good_time(_frozen(discrete, prober), prober)


def _free_but_for_pins(discrete: Discretisation) -> Shop:
    shop = for_free(discrete.to_solve)
    jobs = list(shop.jobs)
    for index in discrete.pinned:
        jobs[index] = replace(jobs[index], move_cost=_MAX_LAG_WEIGHT * shop.horizon * len(jobs))
    return replace(shop, jobs=jobs)


def _frozen(discrete: Discretisation, prober: Prober) -> Discretisation:
    wanted = _to_freeze(discrete)
    if not wanted:
        return discrete
    free = _free_but_for_pins(discrete)
    start = start_from_previous(discrete)
    kept: dict[int, tuple[str, int]] = {}
    for may_change_machine in (False, True):
        jobs = list(free.jobs)
        for index, (machine, time) in wanted.items():
            if _is_open_at(free, jobs[index], machine, time):
                job = jobs[index] if may_change_machine else only_on(jobs[index], machine)
                jobs[index] = replace(job, planned_start=time, move_cost=1)
        found = prober.cheapest(replace(free, jobs=jobs), start)
        if found.starts is not None and not discrete.moves_a_pinned_job(found):
            places = list(zip(found.machines or (), found.starts, strict=True))
            kept = {index: place for index, place in wanted.items() if places[index] == place}
            discrete = replace(discrete, known=found)
            break
    jobs = list(discrete.shop.jobs)
    for index, (machine, _) in kept.items():
        jobs[index] = only_on(jobs[index], machine)
    starts = {index: time for index, (_, time) in kept.items()}
    shop, pinned = with_pins(replace(discrete.shop, jobs=jobs), starts, discrete.known)
    discrete = replace(discrete, shop=shop, pinned=discrete.pinned | pinned)
    moved = [index for index in wanted if index not in kept]
    return _noting(discrete, "not frozen, as no schedule was found that keeps them", moved)


def _to_freeze(discrete: Discretisation) -> dict[int, tuple[str, int]]:
    """By job, its machine and its start in the previous plan."""
    until = discrete.grid.first + (discrete.inputs.freeze or 0)
    progress = discrete.progress
    wanted = {}
    for index, (order, span) in enumerate(zip(progress.orders, progress.planned, strict=True)):
        time = discrete.planned[index]
        if span and time is not None and span.start < until and not order.fixed_start:
            wanted[index] = in_shop(span.machine or ""), time
    return wanted


def _is_open_at(shop: Shop, job: Job, name: str, start: int) -> bool:
    """Whether the list and the machine's calendar still let a job run there and then."""
    if name not in modes_of(shop, job) or start < job.release:
        return False
    machine = shop.machines[name]
    (end,) = ends_from(shop, only_on(job, name), start)
    closed = within([*machine.closed, *machine.outages], start, end)
    return not closed or end > start + modes_of(shop, job)[name].duration  # it pauses


def _in_good_time(discrete: Discretisation, prober: Prober) -> Discretisation:
    aims = _aims(discrete)
    if not aims:
        return discrete
    free = _free_but_for_pins(discrete)
    jobs = list(free.jobs)
    start = start_from_previous(discrete)
    if discrete.inputs.buffer and any(job.late_cost for job in discrete.shop.jobs):
        least_late = _least_late(discrete, free, prober)
        jobs = _no_later_than(free, least_late)
        left = _may_delay_a_late_job(discrete, least_late, aims)
        aims = {index: aim for index, aim in aims.items() if index not in left}
        discrete = _noting(discrete, "with no buffer, which might make late orders later", left)
    for index, (end, weight) in aims.items():
        jobs[index] = replace(jobs[index], due=end, late_cost=weight)
    found = prober.cheapest(replace(free, jobs=jobs), start)
    if found.starts is None or discrete.moves_a_pinned_job(found):
        return _noting(discrete, "with no buffer and no max lag, for lack of time", list(aims))
    jobs = list(discrete.shop.jobs)
    spoilt, close = [], []
    for index, (aim, weight) in aims.items():
        end = (found.ends or ())[index] or 0
        job = jobs[index]
        if end > aim and weight == _MAX_LAG_WEIGHT:
            # That aim is for its quickest machine, where it would otherwise start later still.
            job = only_on(job, (found.machines or ())[index] or "")
            if all_starts(found)[index] > _latest_start(discrete, index):
                spoilt.append(index)
        elif end > aim:
            close.append(index)
        jobs[index] = _ending_by(job, max(aim, end))
    discrete = replace(discrete, shop=replace(discrete.shop, jobs=jobs), known=found)
    discrete = _noting(discrete, "waiting longer than their max lag", spoilt)
    return _noting(discrete, "with less than the buffer, and so as early as they can be", close)


def _aims(discrete: Discretisation) -> dict[int, tuple[int, int]]:
    """By job, the interval by which it should end, and how much that weighs."""
    grid = discrete.grid
    buffer = discrete.inputs.buffer
    aims = {}
    for index, order in enumerate(discrete.progress.orders):
        if order.started or order.fixed_start:
            continue
        if buffer and order.deadline:
            aims[index] = (order.deadline.when - buffer - grid.first) // grid.step, 1
        if order.start_by is not None:
            latest = _latest_start(discrete, index)
            end = min(ends_from(discrete.shop, discrete.shop.jobs[index], latest))
            aims[index] = min(end, aims.get(index, (end,))[0]), _MAX_LAG_WEIGHT
    return {index: aim for index, aim in aims.items() if aim[0] < grid.count}


def _latest_start(discrete: Discretisation, index: int) -> int:
    start_by = discrete.progress.orders[index].start_by or 0
    return (start_by - discrete.grid.first) // discrete.grid.step


def _least_late(discrete: Discretisation, free: Shop, prober: Prober) -> Result:
    pairs = zip(free.jobs, discrete.shop.jobs, strict=True)
    jobs = [replace(job, late_cost=real.late_cost) for job, real in pairs]
    return prober.cheapest(replace(free, jobs=jobs), start_from_previous(discrete))


def _ending_by(job: Job, end: int) -> Job:
    return replace(job, deadline=min(end, job.deadline or end))


def _no_later_than(shop: Shop, found: Result) -> list[Job]:
    """The jobs with deadlines, so that none is later than it is in some schedule."""
    jobs = list(shop.jobs)
    for index, end in enumerate(found.ends or ()):
        if (due := jobs[index].due) is not None and end is not None:
            jobs[index] = _ending_by(jobs[index], max(due, end))
    return jobs


def _may_delay_a_late_job(
    discrete: Discretisation, least_late: Result, aims: dict[int, tuple[int, int]]
) -> list[int]:
    """The jobs whose buffer would take time that the late jobs might use.

    There are none if the lateness is proved least, since the solve then cannot lower it.
    """
    if least_late.status == Status.OPTIMAL:
        return []
    pairs = zip(discrete.shop.jobs, least_late.ends or (), strict=False)
    late = [end or 0 for job, end in pairs if job.due is not None and (end or 0) > job.due]
    until = max(late, default=0) if least_late.ends else discrete.grid.count
    return [index for index, (end, weight) in aims.items() if end < until and weight == 1]


def _noting(discrete: Discretisation, what: str, jobs: list[int]) -> Discretisation:
    names = [discrete.progress.orders[index].name for index in jobs]
    notes = [f"{what}: {listing(names)}"] if names else []
    return replace(discrete, notes=[*discrete.notes, *notes])
