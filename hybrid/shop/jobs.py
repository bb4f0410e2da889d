"""A shop's jobs for the kernels.

Jobs that are alike form a *type*. A *mode* is how one type runs on one class of machines.
"""

from typing import NamedTuple

from hybrid.jit import helper
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.timetable import UNPLACED

NO_MODE = -1
NO_JOB = -1
MANDATORY = -1  # as a job's skip cost


@by_reference
class Jobs(NamedTuple):
    """Each job's terms. Its window leaves room for the jobs before and after it."""

    type_of: Ints
    family: Ints
    own_release: Ints  # as it was given, which is what its changeover keeps
    release: Ints
    deadline: Ints
    wanted_end: Ints  # by which it and those after it can all be on time
    due: Ints
    late_cost: Ints
    planned_start: Ints
    planned_machine: Ints  # `UNPLACED` if a change of machine is no move
    move_cost: Ints
    skip_cost: Ints  # or `MANDATORY`
    shortest: Ints  # of its durations
    optional: Ints  # the jobs that may be left out


@by_reference
class Modes(NamedTuple):
    """Each mode's type, class and duration, and its powers as runs of one value."""

    class_count: int
    of: Ints  # by type and class, or `NO_MODE`
    begin: Ints  # by type
    job_type: Ints
    machine_class: Ints
    duration: Ints
    run_begin: Ints
    run_power: Ints
    run_length: Ints


@helper
def mode_of(jobs: Jobs, modes: Modes, job: int, machine_class: int) -> int:
    """How a job runs on a class, or `NO_MODE`."""
    return int(modes.of[jobs.type_of[job] * modes.class_count + machine_class])


@helper
def timing_cost(jobs: Jobs, job: int, machine: int, start: int, end: int) -> int:
    """What a job pays for ending late, and for not running as planned."""
    is_elsewhere = (jobs.planned_machine[job] != UNPLACED) & (jobs.planned_machine[job] != machine)
    has_moved = is_elsewhere | (start != jobs.planned_start[job])
    late = max(0, end - jobs.due[job])
    return int(jobs.late_cost[job] * late + (jobs.move_cost[job] if has_moved else 0))
