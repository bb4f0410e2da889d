"""The columns of a shop's flow, which the bound and the integer program both read.

A *column* is one way to begin a job, an arc of a machine's graph or a space. It leads from one node
of the flow to a later one. Its *profile* says what it uses of each resource, and power is the first
resource.
"""

from typing import Any, NamedTuple

import numpy as np

from hybrid.model.integers import Ints

NO_JOB = -1  # as a column's job type
SPACE = -1  # as a column's profile


class Profiles(NamedTuple):
    """Each profile's *runs*: an amount of a resource from `first` to `last` after the start."""

    run_begin: Ints
    resource: Ints
    first: Ints
    last: Ints
    amount: Ints


class Columns(NamedTuple):
    """Each column's nodes and times, and what it is."""

    tail: Ints
    head: Ints
    start: Ints
    end: Ints  # a job that is left out ends at 0
    profile: Ints
    job_type: Ints
    fixed: Ints  # its cost apart from the energy; but a space's includes its energy


def taken(columns: Columns, which: Any) -> Columns:
    """Some of the columns."""
    return Columns._make(field[which] for field in columns)


def joined(batches: list[Columns]) -> Columns:
    """Several sets of columns as one."""
    return Columns._make(map(np.concatenate, zip(*batches, strict=True)))
