"""A shop's schedule as arrays, and the running totals that the search keeps of one."""

from typing import NamedTuple

from hybrid.jit import Counts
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
    """A schedule, in which some jobs may be `UNPLACED`."""

    machine: Ints
    start: Ints
    doing: Counts  # by machine and interval: an arc, or -1 - the job


def copy_of(timetable: Timetable) -> Timetable:
    """A timetable with arrays of its own."""
    return Timetable._make(getattr(timetable, name).copy() for name in Timetable._fields)


def copy_into(target: Timetable, source: Timetable) -> None:
    """Overwrite one timetable's arrays with another's."""
    for name in Timetable._fields:
        getattr(target, name)[:] = getattr(source, name)


@by_reference
class Places(NamedTuple):
    """Each job's machine, which may be `UNPLACED`, and its times."""

    machine: Ints
    start: Ints
    end: Ints
