"""The columns of a shop's flow, which the bound and the integer program both read.

A *column* is one way to begin a batch, a changeover, an arc of a machine's graph or a space. It
leads from one node of the flow to a later one. Its *profile* says what it uses of each resource,
and power is the first resource. Its *job set* says which jobs it runs.
"""

from typing import Any, NamedTuple

import numpy as np

from hybrid.jit import Floats
from hybrid.model.integers import Ints
from hybrid.shop.lists import ranges

NO_JOBS = -1  # as a column's job set
SPACE = -1  # as a column's profile


class Profiles(NamedTuple):
    """Each profile's *runs*: an amount in a row, from `first` to `last` ticks after the start."""

    run_begin: Ints
    row: Ints
    first: Ints
    last: Ints
    amount: Ints


class Rows(NamedTuple):
    """A *row* is a resource as a clock counts it.

    The first rows are the resources themselves, in which each interval is a tick. In each further
    row, a tick stands for a span of intervals: an open interval, or the pause before it.
    """

    plain: int  # how many are the resources themselves
    resource: Ints
    # By further row and tick.
    first: Ints
    last: Ints


class JobSets(NamedTuple):
    """Each set's entries: an amount of a job type. In a relaxed flow, that need not be whole.

    A set with the number of a type is one job of that type. Those of batches follow.
    """

    begin: Ints
    job_type: Ints
    amount: Floats


class Columns(NamedTuple):
    """Each column's nodes and times, and what it is."""

    tail: Ints
    head: Ints
    start: Ints
    end: Ints  # a job that is left out ends at 0
    tick: Ints  # its start, on the clock of its profile
    profile: Ints
    job_set: Ints
    fixed: Ints  # its cost apart from the energy; but a space's includes its energy


def taken(columns: Columns, which: Any) -> Columns:
    """Some of the columns."""
    return Columns._make(field[which] for field in columns)


def jobs_run_by(columns: Columns, sets: JobSets) -> tuple[Ints, Ints]:
    """Each column that runs jobs, with each entry of its set."""
    column = np.flatnonzero(columns.job_set != NO_JOBS)
    job_set = columns.job_set[column]
    which, entry = ranges(sets.begin[job_set], sets.begin[job_set + 1])
    return column[which], entry


def joined(batches: list[Columns]) -> Columns:
    """Several sets of columns as one."""
    return Columns._make(map(np.concatenate, zip(*batches, strict=True)))
