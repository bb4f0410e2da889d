"""A list of the jobs with their machines, and the times that follow from it."""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays
from hybrid.shop.jobs import NO_JOB
from hybrid.shop.lists import zeros
from hybrid.shop.sequence.terms import Terms

# The entries of `Placer.counts`: the jobs that are placed, the retreats that are still allowed, and
# the first position to which one has gone back.
PLACED, RETREATS, RETREATED_TO = range(3)


@by_reference
class ListSchedule(NamedTuple):
    """Each job starts as early as those before it in the list allow, even after its deadline."""

    order: Ints  # by position: a job, which comes after all that it follows
    # By job.
    machine: Ints
    not_before: Ints  # so that the jobs after it can keep their greatest lags
    is_left_out: Ints
    begin: Ints  # of its changeover
    start: Ints
    end: Ints
    blocker: Ints  # the job that keeps it from starting sooner, or `NO_JOB`
    competes: Ints  # whether it waits for that job's machine or resource, and not for a link
    # By position, for all jobs before it.
    overrun: Floats  # the penalty for missing deadlines and greatest lags
    work: Ints  # their durations; a batch counts once
    cost: Floats
    delay_cost: Floats  # the part of that cost which an earlier start could save


@by_reference
class Placer(NamedTuple):
    """A list schedule whose first jobs are placed, and what those have taken."""

    shop: ShopArrays
    terms: Terms
    schedule: ListSchedule
    counts: Ints
    # By job.
    weight: Floats  # of its overrun
    position: Ints  # in the list, once it is placed
    leader: Ints  # the job that opened its batch
    # By leader.
    previous: Ints  # the leader before it on its machine, or `NO_JOB`
    changeover: Ints  # its kind
    filled: Ints  # the sizes in its batch

    last: Ints  # by machine: its last leader, or `NO_JOB`
    # By resource and interval.
    used: Ints
    user: Ints  # the job that last took some


def new_schedule(jobs: int) -> ListSchedule:
    """Room for so many jobs."""
    return ListSchedule(
        order=np.arange(jobs),
        machine=zeros(jobs),
        not_before=zeros(jobs),
        is_left_out=zeros(jobs),
        begin=zeros(jobs),
        start=zeros(jobs),
        end=zeros(jobs),
        blocker=zeros(jobs),
        competes=zeros(jobs),
        overrun=np.zeros(jobs + 1),
        work=zeros(jobs + 1),
        cost=np.zeros(jobs + 1),
        delay_cost=np.zeros(jobs + 1),
    )


def new_placer(shop: ShopArrays, terms: Terms) -> Placer:
    """No job is placed."""
    jobs = len(shop.jobs.type_of)
    return Placer(
        shop=shop,
        terms=terms,
        schedule=new_schedule(jobs),
        counts=zeros(3),
        weight=np.ones(jobs),
        position=zeros(jobs),
        leader=zeros(jobs),
        previous=zeros(jobs),
        changeover=zeros(jobs),
        filled=zeros(jobs),
        last=np.full(len(shop.classes.of_machine), NO_JOB),
        used=zeros(len(shop.resources.capacity)),
        user=np.full(len(shop.resources.capacity), NO_JOB),
    )


@routine
def copy_schedule(source: ListSchedule, target: ListSchedule) -> None:
    """Make one schedule like another."""
    copy_entries(source.order, target.order)
    copy_entries(source.machine, target.machine)
    copy_entries(source.not_before, target.not_before)
    copy_entries(source.is_left_out, target.is_left_out)
    copy_entries(source.begin, target.begin)
    copy_entries(source.start, target.start)
    copy_entries(source.end, target.end)
    copy_entries(source.blocker, target.blocker)
    copy_entries(source.competes, target.competes)
    copy_entries(source.overrun, target.overrun)
    copy_entries(source.work, target.work)
    copy_entries(source.cost, target.cost)
    copy_entries(source.delay_cost, target.delay_cost)


@helper
def copy_entries(source: Ints | Floats, target: Ints | Floats) -> None:
    """An assignment to a slice would allocate."""
    for index in range(len(source)):
        target[index] = source[index]
