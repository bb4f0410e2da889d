"""Whether a timetable keeps the rules that the search takes for granted."""

import numpy as np

from hybrid.jit import Counts, helper, kernel
from hybrid.jit_records import packed
from hybrid.shop.arrays import ShopArrays, end_of, mode_on
from hybrid.shop.jobs import NO_MODE
from hybrid.shop.rules.calendar import has_outage, is_open
from hybrid.shop.timetable import UNPLACED, Timetable
from hybrid.spaces.costs import REACHABLE

_NEVER = -1  # as an end


def is_well_formed(shop: ShopArrays, timetable: Timetable) -> bool:
    """Each machine follows its graph, and runs its jobs within their windows and its calendar."""
    jobs = len(shop.jobs.type_of)
    cells = len(shop.classes.of_machine) * shop.horizon
    if [array.shape for array in timetable] != [(jobs,), (jobs,), (cells,)]:
        return False
    placed = np.count_nonzero(timetable.machine != UNPLACED)
    return bool(_jobs_run(packed(shop), timetable) == placed)


@kernel
def _jobs_run(shop: ShopArrays, timetable: Timetable) -> int:
    """How many jobs the machines run; negative if one does what it may not."""
    classes = shop.classes
    count = 0
    for machine in range(len(classes.of_machine)):
        machine_class = classes.of_machine[machine]
        row = timetable.doing[machine * shop.horizon : (machine + 1) * shop.horizon]
        now = 0
        node = classes.start[machine_class]
        while now < shop.horizon:
            doing = row[now]
            if doing < 0:
                end = _end_of_job(shop, timetable, machine, now, -1 - doing)
            else:
                end = _end_of_arc(shop, machine_class, now, doing)
            if end == _NEVER or not _is_all(row[now:end], doing):
                return -1
            source = classes.proc[machine_class] if doing < 0 else classes.source[doing]
            if not _switches_at_once(shop, machine_class, node, source):
                return -1
            node = classes.proc[machine_class] if doing < 0 else classes.target[doing]
            count += doing < 0
            now = end
        if not _switches_at_once(shop, machine_class, node, classes.end[machine_class]):
            return -1
    return count


@helper
def _end_of_job(shop: ShopArrays, timetable: Timetable, machine: int, start: int, job: int) -> int:
    if job >= len(timetable.machine):
        return _NEVER
    mode = mode_on(shop, job, machine)
    if mode == NO_MODE or timetable.machine[job] != machine or timetable.start[job] != start:
        return _NEVER
    end = end_of(shop, mode, start)
    if start < shop.jobs.release[job] or end > shop.jobs.deadline[job]:
        return _NEVER
    return end if is_open(shop.calendar, shop.classes.of_machine[machine], start, end) else _NEVER


@helper
def _end_of_arc(shop: ShopArrays, machine_class: int, start: int, arc: int) -> int:
    classes = shop.classes
    if not classes.arc_begin[machine_class] <= arc < classes.arc_begin[machine_class + 1]:
        return _NEVER
    end = int(start + classes.time[arc])
    if not start < end <= shop.horizon:
        return _NEVER
    if not classes.is_off[arc] and has_outage(shop.calendar, machine_class, start, end):
        return _NEVER
    return end


@helper
def _is_all(cells: Counts, doing: int) -> bool:
    is_all = True
    for cell in cells:
        is_all &= cell == doing
    return is_all


@helper
def _switches_at_once(shop: ShopArrays, machine_class: int, source: int, target: int) -> bool:
    nodes = shop.classes.most_nodes
    fee = shop.classes.instant_fee[(machine_class * nodes + source) * nodes + target]
    return bool(fee < REACHABLE)
