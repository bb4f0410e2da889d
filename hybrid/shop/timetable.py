"""A shop's schedule as arrays, and the running totals that the search keeps of one."""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Counts, helper
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints

UNPLACED = -1  # as a job's machine

# The running totals, by their places in one array.
PENALTY = 0  # for all that is broken; it counts only what has changed within one move
URGENCY = 1  # of the unplaced jobs; likewise
COST = 2  # without the peak charge
OVERLOADS = 3  # the intervals in which a resource is used beyond its capacity
BROKEN_LINKS = 4  # the intervals by which links between jobs are broken
MISSING = 5  # the unplaced jobs that must run
TOTALS = 6


class Timetable(NamedTuple):
    """A schedule, in which some jobs may be `UNPLACED`.

    The jobs that start together on a machine are a *batch*, and most often that is one job. Its
    *leader* is its longest job there, or the first of equally long ones.
    """

    machine: Ints
    start: Ints
    doing: Counts  # by machine and interval: an arc, or the `work_code` of a batch


def copy_of(timetable: Timetable) -> Timetable:
    """A timetable with arrays of its own."""
    return Timetable._make(getattr(timetable, name).copy() for name in Timetable._fields)


def copy_into(target: Timetable, source: Timetable) -> None:
    """Overwrite one timetable's arrays with another's."""
    for name in Timetable._fields:
        getattr(target, name)[:] = getattr(source, name)


@helper
def work_code(leader: int, is_changeover: bool) -> int:
    """What a machine is doing while it works on a batch or on its changeover. It is negative."""
    return -1 - 2 * leader - int(is_changeover)


@helper
def leader_in(code: int) -> int:
    """The leader in a `work_code`."""
    return (-1 - code) >> 1


def changeover_begins(timetable: Timetable, horizon: int) -> Ints:
    """When the changeover of each job's batch begins; its start if that takes no time."""
    begin = timetable.start.copy()
    cells = np.flatnonzero((timetable.doing < 0) & (timetable.doing % 2 == 0))
    np.minimum.at(begin, (-1 - timetable.doing[cells]) >> 1, cells % horizon)
    _, batch = np.unique(timetable.machine * horizon + timetable.start, return_inverse=True)
    of_batch = np.full(len(begin), horizon)
    np.minimum.at(of_batch, batch, begin)
    return of_batch[batch]


@by_reference
class Places(NamedTuple):
    """Each job's machine, which may be `UNPLACED`, and its times and batch."""

    machine: Ints
    start: Ints
    end: Ints
    begin: Ints  # of its batch's changeover, or else its start
    changeover: Ints  # its kind
    leader: Ints
    next_member: Ints  # the jobs of a batch form a ring


def new_places(count: int) -> Places:
    """Room for so many jobs."""
    return Places._make(np.zeros((len(Places._fields), count), np.int64))
