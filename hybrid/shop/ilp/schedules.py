"""Turns the columns that SCIP has chosen into a timetable."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hybrid.shop.columns import NO_JOBS, SPACE, Columns, taken
from hybrid.shop.flow.flow import Flow
from hybrid.shop.flow.profiles import NO_ARC
from hybrid.shop.ilp.flow_model import crossed_pauses
from hybrid.shop.layout import laid_out
from hybrid.shop.timetable import UNPLACED, Timetable


def timetable_from(flow: Flow, used: Columns) -> Timetable | None:
    """Split each class's flow into one path for each of its machines."""
    problem = flow.problem
    sets = flow.works.sets
    unplaced = [jobs[::-1] for jobs in problem.jobs_of_type]
    machine = np.full(len(problem.shop.jobs), UNPLACED)
    start, begin = np.zeros((2, len(machine)), np.int64)
    arcs = np.full((len(problem.names), problem.horizon), NO_ARC, np.int32)
    for number, path in enumerate(_paths(flow, used)):
        changeover_begin = 0
        for column in path:
            job_set, profile = used.job_set[column], used.profile[column]
            if job_set != NO_JOBS:
                for job_type in sets.job_type[sets.begin[job_set] : sets.begin[job_set + 1]]:
                    job = unplaced[job_type].pop()
                    machine[job] = number
                    start[job], begin[job] = used.start[column], changeover_begin
            elif profile != SPACE and flow.arc_of_profile[profile] == NO_ARC:
                changeover_begin = used.start[column]
            elif profile != SPACE:
                arcs[number, used.start[column] : used.end[column]] = flow.arc_of_profile[profile]
    if not problem.arrays.shares_power:
        return problem.with_switching(machine, start, begin)
    layout = laid_out(problem.arrays, machine, start, begin)
    doing = np.where(arcs.ravel() == NO_ARC, layout.doing, arcs.ravel())
    return Timetable(layout.machine, start, doing)


def _paths(flow: Flow, used: Columns) -> Iterator[list[int]]:
    """Each machine's columns in time order, and then those in its pauses."""
    leaving = defaultdict(list)
    for column, tail in enumerate(used.tail.tolist()):
        leaving[tail].append(column)

    def path_between(node: int, sink: int) -> Iterator[int]:
        while node != sink:
            column = leaving[node].pop()
            node = used.head[column]
            yield column

    for number in flow.problem.arrays.classes.of_machine.tolist():
        path = list(path_between(flow.sources[number], flow.sinks[number]))
        for pause in crossed_pauses(flow, taken(used, path))[1].tolist():
            path += path_between(flow.pause_sources[pause], flow.pause_sinks[pause])
        yield path
