"""A shop and its schedules, as flat arrays for the kernels.

Machines that are alike, and can run the same jobs in the same way, form a *class*. Jobs that are
alike form a *type*. A *way* is how one type runs on one class. Wherever something has a list of its
own, `x_begin[k]` and `x_begin[k + 1]` delimit the entries of number k.
"""

from typing import NamedTuple

from hybrid.jit import Counts, helper
from hybrid.model.integers import Ints
from hybrid.spaces.costs import Meter

UNPLACED = -1


class Classes(NamedTuple):
    """The classes of machines, with the arcs of all their interval-state graphs in one list."""

    of_machine: Ints
    member_begin: Ints
    members: Ints
    nodes: Ints
    start: Ints
    proc: Ints
    end: Ints
    margin: Ints  # the time that it takes to switch on and off
    arc_begin: Ints
    source: Ints
    target: Ints
    time: Ints
    power: Ints
    fee: Ints
    is_off: Ints  # or takes no time; an outage forbids all other arcs
    most_nodes: int
    instant_fee: Ints  # by class, source and target
    # For each class, running counts of intervals from time 0 to the horizon.
    closed: Ints  # with the outages
    no_start: Ints
    outages: Ints  # with the first and the last interval, if the machine must be off in them


class Jobs(NamedTuple):
    """Each job's terms. Its window leaves room for the jobs before and after it."""

    type_of: Ints
    release: Ints
    deadline: Ints
    due: Ints
    late_cost: Ints
    planned_start: Ints
    planned_machine: Ints  # `UNPLACED` if a change of machine is no move
    move_cost: Ints
    shortest: Ints  # of its durations
    earlier_begin: Ints
    earlier: Ints  # the jobs that it waits for
    earlier_lag: Ints
    later_begin: Ints
    later: Ints  # the jobs that wait for it
    later_lag: Ints


class Ways(NamedTuple):
    """Each way's class, duration, and powers as runs of one value."""

    class_count: int
    of: Ints  # by type and class; negative if there is none
    begin: Ints  # by type
    machine_class: Ints
    duration: Ints
    run_begin: Ints
    run_power: Ints
    run_length: Ints


class ShopArrays(NamedTuple):
    """All that the kernels know of a shop."""

    horizon: int
    meter: Meter  # its headroom is that of all machines together
    below_peak: Ints
    peak_price: int
    is_coupled: bool  # whether what one machine draws can change another's cost
    classes: Classes
    jobs: Jobs
    ways: Ways


class Timetable(NamedTuple):
    """A schedule, in which some jobs may be `UNPLACED`."""

    machine: Ints
    start: Ints
    doing: Counts  # by machine and interval: an arc, or -1 - the job


def copy_of(timetable: Timetable) -> Timetable:
    """A timetable with arrays of its own."""
    return Timetable(timetable.machine.copy(), timetable.start.copy(), timetable.doing.copy())


@helper
def way_on(shop: ShopArrays, job: int, machine: int) -> int:
    """How a job runs on a machine; negative if it cannot."""
    ways = shop.ways
    return int(
        ways.of[shop.jobs.type_of[job] * ways.class_count + shop.classes.of_machine[machine]]
    )


@helper
def is_open(shop: ShopArrays, machine_class: int, start: int, end: int) -> bool:
    """Whether the closed spans and the spans without starts let a job run in [start, end)."""
    classes, row = shop.classes, machine_class * (shop.horizon + 1)
    may_start = classes.no_start[row + start + 1] == classes.no_start[row + start]
    return bool(may_start & (classes.closed[row + end] == classes.closed[row + start]))


@helper
def timing_cost(jobs: Jobs, job: int, machine: int, start: int, end: int) -> int:
    """What a job pays for ending late, and for not running as planned."""
    is_elsewhere = (jobs.planned_machine[job] != UNPLACED) & (jobs.planned_machine[job] != machine)
    moved = jobs.move_cost[job] if is_elsewhere | (start != jobs.planned_start[job]) else 0
    return int(jobs.late_cost[job] * max(0, end - jobs.due[job]) + moved)
