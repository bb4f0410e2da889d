"""Sorts a shop's jobs into types, and puts them and their modes into arrays."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from hybrid.model.integers import integers
from hybrid.model.modes import ResolvedMode
from hybrid.model.shop import Shop
from hybrid.model.shop_validation import families_of
from hybrid.shop.jobs import MANDATORY, NO_MODE, Jobs, Modes
from hybrid.shop.lists import begins, ints
from hybrid.shop.rules.batches import jobs_that_may_share
from hybrid.shop.rules.precedence import Links, earliest_starts, latest_ends
from hybrid.shop.rules.resource_table import ResourceTable
from hybrid.shop.rules.skips import skip_costs
from hybrid.shop.timetable import UNPLACED


def job_types(shop: Shop, links: Links, resources: ResourceTable) -> list[list[int]]:
    """The jobs of each type. A job that has a link, or may share a batch, is a type of its own."""
    unique = {*links.earlier.tolist(), *links.later.tolist(), *jobs_that_may_share(shop)}
    alike = defaultdict[object, list[int]](list)
    for index, job in enumerate(shop.jobs):
        terms = tuple(value for key, value in vars(job).items() if key != "name")
        alike[index if index in unique else (terms, resources.of_job(index))].append(index)
    return list(alike.values())


def build_modes(
    shop: Shop, by_type_and_class: Sequence[Sequence[ResolvedMode | None]], class_count: int
) -> Modes:
    """From how each type runs on each class, where it can."""
    cells = [mode for by_class in by_type_and_class for mode in by_class]
    exists = np.array([mode is not None for mode in cells], bool)
    job_type, machine_class = np.divmod(np.flatnonzero(exists), class_count)
    runs = [_runs_of(shop, mode) for mode in cells if mode]
    return Modes(
        class_count=class_count,
        of=np.where(exists, np.cumsum(exists) - 1, NO_MODE),
        begin=np.searchsorted(job_type, np.arange(len(by_type_and_class) + 1)),
        job_type=job_type,
        machine_class=machine_class,
        duration=ints(min(mode.duration, shop.horizon + 1) for mode in cells if mode),
        run_begin=begins(runs),
        run_power=ints(power for of_mode in runs for power, _ in of_mode),
        run_length=ints(length for of_mode in runs for _, length in of_mode),
    )


def _runs_of(shop: Shop, mode: ResolvedMode) -> list[tuple[int, int]]:
    powers = integers(shop).powers
    if isinstance(mode.power, Sequence):
        return [(powers[power], len(list(run))) for power, run in groupby(mode.power)]
    return [(powers[mode.power], min(mode.duration, shop.horizon + 1))]  # a longer one fits nowhere


def build_jobs(shop: Shop, jobs_of_type: list[list[int]], modes: Modes, links: Links) -> Jobs:
    """The jobs as flat arrays."""
    jobs = shop.jobs
    horizon = shop.horizon
    amounts = integers(shop).amounts
    type_of = np.empty(len(jobs), np.int64)
    for number, alike in enumerate(jobs_of_type):
        type_of[alike] = number
    by_type = np.full(len(jobs_of_type), horizon + 1)  # a job may be too large for every machine
    np.minimum.at(by_type, modes.job_type, modes.duration)
    shortest = by_type[type_of]
    families = {family: number for number, family in enumerate(families_of(shop))}
    skip_cost = skip_costs(shop, links)
    release = ints(min(job.release, horizon) for job in jobs)
    deadline = ints(horizon if job.deadline is None else min(job.deadline, horizon) for job in jobs)
    due = ints(horizon if job.due is None else job.due for job in jobs)
    late_cost = ints(amounts[job.late_cost] for job in jobs)
    on_time = np.minimum(deadline, np.where(late_cost > 0, due, horizon))
    return Jobs(
        type_of=type_of,
        family=ints(families[job.family] for job in jobs),
        own_release=release,
        release=earliest_starts(links, release, shortest),
        deadline=latest_ends(links, deadline, shortest, skip_cost == MANDATORY),
        wanted_end=latest_ends(links, on_time, shortest, np.ones(len(jobs), bool)),
        due=due,
        late_cost=late_cost,
        planned_start=ints(job.planned_start or 0 for job in jobs),
        planned_machine=np.full(len(jobs), UNPLACED),
        move_cost=ints(0 if job.planned_start is None else amounts[job.move_cost] for job in jobs),
        skip_cost=skip_cost,
        shortest=shortest,
        optional=np.flatnonzero(skip_cost != MANDATORY),
    )
