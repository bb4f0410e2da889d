"""From a timetable to the columns of ILP-SPACES, and back."""

from collections import defaultdict

import numpy as np

from hybrid.model.integers import Ints
from hybrid.shop.columns import NO_JOB, SPACE, Columns, joined, taken
from hybrid.shop.flow import Flow
from hybrid.shop.ilp.spaces import spaces_around, uses_spaces
from hybrid.shop.timetable import UNPLACED, Timetable


def columns_of(flow: Flow, timetable: Timetable) -> Columns:
    """A schedule's columns, each as often as it is used."""
    problem = flow.problem
    ends = problem.ends(timetable.machine, timetable.start)
    runs = timetable.machine != UNPLACED
    batches = [flow.of_jobs(problem.modes_on(timetable.machine)[runs], timetable.start[runs])]
    kept = np.bincount(problem.arrays.jobs.type_of[runs], minlength=len(flow.jobs))
    units = np.append((flow.jobs - kept)[flow.skips.job_type], kept[flow.skips.job_type])
    batches.append(taken(flow.of_skips(), np.repeat(np.arange(len(units)), units)))
    for machine, doing in enumerate(timetable.doing.reshape(len(problem.names), -1)):
        number = int(problem.arrays.classes.of_machine[machine])
        if uses_spaces(flow, number):
            jobs = np.flatnonzero(timetable.machine == machine)
            jobs = jobs[np.argsort(timetable.start[jobs])]
            batches.append(spaces_around(flow, number, timetable.start[jobs], ends[jobs]))
        else:
            batches.append(flow.of_arcs(*_arcs_of(flow, number, doing.tolist(), ends.tolist())))
    return joined(batches)


def _arcs_of(flow: Flow, number: int, doing: list[int], ends: list[int]) -> tuple[Ints, Ints]:
    """One machine's arcs, also those that take no time, and their starts."""
    _, graph, arcs, _ = flow.problem.classes[number]
    first_arc = int(flow.problem.arrays.classes.arc_begin[number])
    instant = {(a.source, a.target): first_arc + k for k, a in enumerate(arcs) if not a.time}
    found = []
    now = 0
    node = graph.start
    while now < len(doing):
        arc = arcs[doing[now] - first_arc] if doing[now] >= 0 else None
        source = arc.source if arc else graph.proc
        if source != node:
            found.append((instant[node, source], now))
        if arc:
            found.append((doing[now], now))
        node = arc.target if arc else graph.proc
        now = now + arc.time if arc else ends[-1 - doing[now]]
    if node != graph.end:
        found.append((instant[node, graph.end], now))
    numbers, starts = np.array(found, np.int64).reshape(-1, 2).T
    return numbers, starts


def timetable_from(flow: Flow, used: Columns) -> Timetable | None:
    """Split each class's flow into one path for each of its machines."""
    problem = flow.problem
    leaving = defaultdict(list)
    for column, tail in enumerate(used.tail.tolist()):
        leaving[tail].append(column)
    unplaced = [jobs[::-1] for jobs in problem.jobs_of_type]
    machine = np.full(len(problem.shop.jobs), UNPLACED)
    start = np.zeros_like(machine)
    doing = np.zeros((len(problem.names), problem.horizon), np.int32)
    for number, machine_class in enumerate(problem.arrays.classes.of_machine.tolist()):
        node = int(flow.sources[machine_class])
        while node != flow.sinks[machine_class]:
            column = leaving[node].pop()
            node = int(used.head[column])
            intervals = slice(used.start[column], flow.time_of(node))
            if used.job_type[column] == NO_JOB:
                doing[number, intervals] = used.profile[column] - flow.first_arc_profile
            else:
                job = unplaced[used.job_type[column]].pop()
                machine[job] = number
                start[job] = used.start[column]
                doing[number, intervals] = -1 - job
    if SPACE in used.profile:
        return problem.with_switching(machine, start)
    return Timetable(machine, start, doing.ravel())
