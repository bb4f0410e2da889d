"""The first half of a move: chooses the segments to free, and the jobs to take out of them."""

from typing import NamedTuple

from hybrid.common.random_numbers import random_below, random_share
from hybrid.jit import helper, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import UNPLACED, ShopArrays, is_open, way_on
from hybrid.shop.search.ledger import LEVEL, MISSING, OVERLOADS, TOO_EARLY, Ledger, too_early
from hybrid.shop.search.marginal import needed_by, ready_at
from hybrid.shop.search.segments import (
    REMOVED,
    ROWS,
    Segments,
    open_segment,
    remember,
    take_out,
)

_TRIES = 8  # to draw a place that suits a job


class Habits(NamedTuple):
    """How often the search makes each kind of move."""

    reach: int  # the usual length of a job; a segment reaches up to `longest_reach` times as far
    longest_reach: float
    most_targets: int  # further segments, beside the first
    at_fault: float  # begins where a rule is broken, or at the peak
    evicts: float  # empties the first segment, and sends its jobs elsewhere
    moves_order: float  # takes out a job with all that it is linked to
    second_job: float  # takes one more job out of the first segment, and again
    same_time: float  # a further segment lies at the same time, on another machine
    linked: float  # it lies around a job that waits for this one, or the reverse
    beside_a_job: float  # else it lies around some job, and not anywhere
    exchanges: float  # takes a job out of a further segment, and again
    blinks: float  # passes over a segment when a job is put back


@routine
def ruin(
    shop: ShopArrays,
    ledger: Ledger,
    segments: Segments,
    habits: Habits,
    random_state: Ints,
    job: int,
) -> int:
    """Free some segments for an unplaced job, or with -1 around any job.

    It returns a segment to which no job may go back, or -1.
    """
    banned, targets = -1, 1 + random_below(random_state, habits.most_targets)
    exchanges, shared_time = habits.exchanges, -1
    reach = int(habits.reach * (0.5 + habits.longest_reach * random_share(random_state)))
    if job >= 0:
        remember(ledger, segments, job)
        segments.removed[0], segments.counts[REMOVED] = job, 1
        centre, targets = -1, habits.most_targets + 1
        if ledger.urgency[job] == shop.jobs.shortest[job]:  # it has not failed to fit so far
            exchanges = 0.0
    else:
        machine, centre = _first_place(shop, ledger, habits, random_state)
        number = open_segment(shop, ledger, segments, machine, centre, reach)
        if not segments.size[number]:
            return -1
        job = _take_some(shop, ledger, segments, random_state, number, centre, habits.second_job)
        kind = random_share(random_state)
        if kind < habits.evicts:
            for _ in range(segments.size[number]):
                take_out(shop, ledger, segments, number, segments.order[number * ROWS])
            banned = number if random_below(random_state, 2) else -1
        elif kind > 1 - habits.moves_order and _take_linked(
            shop, ledger, segments, random_state, job, 3
        ):
            shared_time = _far_place(shop, ledger, habits, random_state, job)[1]
            targets = segments.counts[REMOVED]
    work = 0
    for index in range(segments.counts[REMOVED]):
        work += shop.jobs.shortest[segments.removed[index]]
    for target in range(targets):
        job = segments.removed[
            target if shared_time >= 0 else random_below(random_state, segments.counts[REMOVED])
        ]
        kind = random_share(random_state) if centre >= 0 and shared_time < 0 else 1.0
        if kind < habits.linked and _take_linked(shop, ledger, segments, random_state, job, 1):
            continue
        machine, time = _far_place(shop, ledger, habits, random_state, job)
        if shared_time >= 0:
            time = shared_time
        elif shop.is_coupled and 1 - habits.same_time < kind < 1:
            time = centre
            if random_below(random_state, 2):
                machine = _drawing_at(shop, ledger, random_state, time)
        own_reach = max(reach, work // 2 + 1, shop.jobs.shortest[job])
        number = open_segment(shop, ledger, segments, machine, time, own_reach)
        if number >= 0 and segments.size[number] and random_share(random_state) < exchanges:
            _take_some(shop, ledger, segments, random_state, number, time, exchanges / 2)
    return banned


@helper
def _first_place(
    shop: ShopArrays, ledger: Ledger, habits: Habits, random_state: Ints
) -> tuple[int, int]:
    """A machine and a time: at a fault, or else those of any job."""
    jobs, tally, count = shop.jobs, ledger.tally, len(ledger.machine)
    job, time = random_below(random_state, max(1, count)), random_below(random_state, shop.horizon)
    if random_share(random_state) < habits.at_fault:
        for _ in range(count if tally[TOO_EARLY] else 0):
            job = (job + 1) % count
            for link in range(jobs.earlier_begin[job], jobs.earlier_begin[job + 1]):
                if too_early(ledger, jobs.earlier[link], job, jobs.earlier_lag[link]):
                    job = jobs.earlier[link] if random_below(random_state, 2) else job
                    return ledger.machine[job], ledger.start[job]
        for _ in range(shop.horizon if tally[OVERLOADS] or shop.peak_price else 0):
            time = time + 1 if time + 1 < shop.horizon else 0
            most = shop.meter.headroom[time]
            if not tally[OVERLOADS]:
                most = shop.below_peak[time] + max(0, ledger.peak[LEVEL] - 1)
            if ledger.total[time] > most:
                return _drawing_at(shop, ledger, random_state, time), time
    if tally[MISSING] == count or ledger.machine[job] == UNPLACED:
        return random_below(random_state, len(shop.classes.of_machine)), time
    return ledger.machine[job], (ledger.start[job] + ledger.end[job]) // 2


@helper
def _drawing_at(shop: ShopArrays, ledger: Ledger, random_state: Ints, time: int) -> int:
    """A machine that draws power at a time, if a few tries find one."""
    machine = 0
    for _ in range(_TRIES):
        machine = random_below(random_state, len(shop.classes.of_machine))
        if ledger.draw[machine * shop.horizon + time]:
            break
    return machine


@routine
def _far_place(
    shop: ShopArrays, ledger: Ledger, habits: Habits, random_state: Ints, job: int
) -> tuple[int, int]:
    """A machine that can run a job, and a time in its window."""
    jobs, ways, classes = shop.jobs, shop.ways, shop.classes
    first = max(jobs.release[job], ready_at(shop, ledger, job))
    last = min(jobs.deadline[job], needed_by(shop, ledger, job)[0])
    if last - first < jobs.shortest[job]:
        first, last = jobs.release[job], jobs.deadline[job]
    for _ in range(2 * _TRIES if random_share(random_state) < habits.beside_a_job else 0):
        other = random_below(random_state, len(ledger.machine))
        machine, time = ledger.machine[other], (ledger.start[other] + ledger.end[other]) // 2
        if machine != UNPLACED and first <= time < last and way_on(shop, job, machine) >= 0:
            return machine, time
    first_way = ways.begin[jobs.type_of[job]]
    own = ways.machine_class[
        first_way + random_below(random_state, ways.begin[jobs.type_of[job] + 1] - first_way)
    ]
    members, time = classes.member_begin[own + 1] - classes.member_begin[own], first
    for _ in range(_TRIES):
        time = first + random_below(random_state, last - first)
        if is_open(shop, own, time, time + 1):
            break
    return classes.members[classes.member_begin[own] + random_below(random_state, members)], time


@routine
def _take_some(
    shop: ShopArrays,
    ledger: Ledger,
    segments: Segments,
    random_state: Ints,
    number: int,
    time: int,
    again: float,
) -> int:
    """Take out and return the job that runs at a time, or any. With the chance `again`, go on."""
    job = first = -1 - ledger.doing[segments.machine[number] * shop.horizon + time]
    if job < 0:
        job = first = segments.order[
            number * ROWS + random_below(random_state, segments.size[number])
        ]
    while True:
        take_out(shop, ledger, segments, number, job)
        if not segments.size[number] or random_share(random_state) > again:
            return int(first)
        job = segments.order[number * ROWS + random_below(random_state, segments.size[number])]


@routine
def _take_linked(
    shop: ShopArrays, ledger: Ledger, segments: Segments, random_state: Ints, job: int, most: int
) -> int:
    """Take out up to `most` jobs that are linked to one by waits, and return how many."""
    jobs, taken = shop.jobs, 0
    for _ in range(3 * most):  # a random walk along the links
        earlier = jobs.earlier_begin[job + 1] - jobs.earlier_begin[job]
        links = earlier + jobs.later_begin[job + 1] - jobs.later_begin[job]
        if not links or taken == most:
            break
        link = random_below(random_state, links)
        if link < earlier:
            job = jobs.earlier[jobs.earlier_begin[job] + link]
        else:
            job = jobs.later[jobs.later_begin[job] + link - earlier]
        machine, reach = ledger.machine[job], 2 * jobs.shortest[job]
        if machine != UNPLACED:
            number = open_segment(shop, ledger, segments, machine, ledger.start[job], reach)
            if number >= 0:
                take_out(shop, ledger, segments, number, job)
                taken += 1
    return taken
