"""The first half of a move: chooses the segments to free, and the jobs to take out of them."""

from typing import NamedTuple

from hybrid.common.random_numbers import random_below, random_share
from hybrid.jit import helper, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import is_coupled, mode_on
from hybrid.shop.jobs import MANDATORY, NO_JOB, NO_MODE
from hybrid.shop.rules.calendar import is_closed, may_work
from hybrid.shop.rules.peak import is_at_a_peak
from hybrid.shop.rules.precedence import end_range, start_range, violation
from hybrid.shop.search.marginal import Workspace
from hybrid.shop.search.removal import ALL_APART, ALONE, WHOLE_BATCH, may_use, take_out, take_up
from hybrid.shop.search.segments import NO_SEGMENT, OPEN, POSITIONS, REMOVED, Extent, open_segment
from hybrid.shop.timetable import BROKEN_LINKS, OVERLOADS, UNPLACED, leader_in

ANY_JOB = -1
_NO_TIME = -1
_TRIES = 8  # to draw a place that suits a job
_MOST_TAKEN_UP = 2  # of the jobs that are left out, beside those that the move is about
_ROUTE_JOBS = 3  # that move together with one, at most


class MoveWeights(NamedTuple):
    """How large a move is, and the chance that it does each of these things."""

    reach: int  # the usual length of a job; a segment reaches up to `longest_reach` times as far
    longest_reach: float
    batches: int  # the most that a segment has on each side of its centre
    most_targets: int  # further segments, beside the first
    at_fault: float  # begins where a rule is broken, or at the peak
    evicts: float  # empties the first segment, and sends its jobs elsewhere
    moves_route: float  # takes out a job with all that it is linked to
    second_job: float  # takes one more job out of the first segment, and again
    same_time: float  # a further segment lies at the same time, on another machine
    linked: float  # it lies around a job that is linked to this one
    beside_a_job: float  # else it lies around some job, and not anywhere
    exchanges: float  # takes a job out of a further segment, and again
    leaves_a_batch: float  # takes jobs out alone, without the rest of their batches
    parts_a_batch: float  # takes out all jobs of those batches, to be put back each on its own
    blinks: float  # passes over a segment when a job is put back


@routine
def ruin(work: Workspace, weights: MoveWeights, rng: Ints, job: int) -> int:
    """Free some segments for an unplaced job, or around `ANY_JOB`.

    It returns a segment to which no job may go back, or `NO_SEGMENT`.
    """
    shop = work.shop
    solution = work.solution
    segments = work.segments
    banned = NO_SEGMENT
    targets = 1 + random_below(rng, weights.most_targets)
    exchanges = weights.exchanges
    centre = _NO_TIME  # of the first segment
    route_time = _NO_TIME  # around which all jobs of a route get their segments
    reach = int(weights.reach * (0.5 + weights.longest_reach * random_share(rng)))
    company = _draw_company(weights, rng)
    if job != ANY_JOB:
        take_up(work, job)
        targets = weights.most_targets + 1
        if solution.urgency[job] == shop.jobs.shortest[job]:  # it has not failed to fit so far
            exchanges = 0.0
    elif _takes_up_a_job(work, rng):
        _take_linked(work, weights, rng, segments.removed[0], _ROUTE_JOBS, company)
        targets = segments.counts[REMOVED] + random_below(rng, 2)
    else:
        machine, centre = _first_place(work, weights, rng)
        number = open_segment(
            shop, solution, segments, machine, centre, Extent(reach, weights.batches)
        )
        if number == NO_SEGMENT or not segments.size[number]:
            return NO_SEGMENT
        job = _take_some(work, rng, number, centre, weights.second_job, company)
        kind = random_share(rng)
        if kind < weights.evicts:
            for _ in range(segments.size[number]):
                take_out(work, number, segments.order[number * POSITIONS], WHOLE_BATCH)
            banned = number if random_below(rng, 2) else NO_SEGMENT
        elif kind > 1 - weights.moves_route:  # noqa: SIM102
            if _take_linked(work, weights, rng, job, _ROUTE_JOBS, company):
                route_time = _far_place(work, weights, rng, job)[1]
                targets = segments.counts[REMOVED]
    if not segments.counts[REMOVED]:
        return NO_SEGMENT

    removed_work = 0
    for index in range(segments.counts[REMOVED]):
        removed_work += shop.jobs.shortest[segments.removed[index]]
    reach = max(reach, removed_work // 2 + 1)
    for target in range(targets):
        if route_time != _NO_TIME:
            job = segments.removed[target]
            machine, time = _far_place(work, weights, rng, job)[0], route_time
        else:
            job = segments.removed[random_below(rng, segments.counts[REMOVED])]
            kind = 1.0 if centre == _NO_TIME else random_share(rng)
            if kind < weights.linked and _take_linked(work, weights, rng, job, 1, company):
                continue
            machine, time = _far_place(work, weights, rng, job)
            if is_coupled(shop) and 1 - weights.same_time < kind < 1:
                time = centre
                if random_below(rng, 2):
                    machine = _drawing_at(work, rng, time)
        extent = Extent(max(reach, shop.jobs.shortest[job]), weights.batches)
        number = open_segment(shop, solution, segments, machine, time, extent)
        if number != NO_SEGMENT and segments.size[number] and random_share(rng) < exchanges:
            _take_some(work, rng, number, time, exchanges / 2, company)
    _take_up_nearby(work, rng)
    return banned


@helper
def _draw_company(weights: MoveWeights, rng: Ints) -> int:
    """What this move takes out with each job."""
    draw = random_share(rng)
    if draw < weights.parts_a_batch:
        return ALL_APART
    return ALONE if draw < weights.parts_a_batch + weights.leaves_a_batch else WHOLE_BATCH


@helper
def _takes_up_a_job(work: Workspace, rng: Ints) -> bool:
    """The move begins with a job that is left out, if a random one is."""
    optional = work.shop.jobs.optional
    if not len(optional):
        return False
    job = optional[random_below(rng, len(optional))]
    is_left_out = work.solution.places.machine[job] == UNPLACED
    return is_left_out and take_up(work, job)


@helper
def _take_up_nearby(work: Workspace, rng: Ints) -> None:
    """Give some jobs that are left out a chance at the room that the move has made."""
    optional = work.shop.jobs.optional
    segments = work.segments
    if not len(optional):
        return
    wanted = segments.counts[REMOVED] + random_below(rng, _MOST_TAKEN_UP + 1)
    for _ in range(4 * _TRIES):
        job = optional[random_below(rng, len(optional))]
        if segments.counts[REMOVED] < wanted and work.solution.places.machine[job] == UNPLACED:
            for number in range(segments.counts[OPEN]):
                if may_use(work, number, job):
                    take_up(work, job)


@helper
def _first_place(work: Workspace, weights: MoveWeights, rng: Ints) -> tuple[int, int]:
    """A machine and a time: at a fault, or else those of any job."""
    shop = work.shop
    places = work.solution.places
    totals = work.solution.totals
    job = random_below(rng, max(1, len(places.machine)))
    time = random_below(rng, shop.horizon)
    if random_share(rng) < weights.at_fault:
        if totals[BROKEN_LINKS]:
            link = _next_broken_link(work, job)
            job = shop.links.earlier[link]
            if places.machine[job] == UNPLACED or not random_below(rng, 2):
                job = shop.links.later[link]
            return places.machine[job], places.start[job]
        if totals[OVERLOADS] or len(shop.peaks.price):
            for _ in range(shop.horizon):
                time = time + 1 if time + 1 < shop.horizon else 0
                if _is_too_high(work, time):
                    return _drawing_at(work, rng, time), time
    if not len(places.machine) or places.machine[job] == UNPLACED:
        return random_below(rng, len(shop.classes.of_machine)), time
    return places.machine[job], (places.start[job] + places.end[job]) // 2


@helper
def _next_broken_link(work: Workspace, job: int) -> int:
    """The first after those that lead to a job. There must be one."""
    links = work.shop.links
    link = links.into_begin[job + 1] % len(links.later)
    while not violation(links, work.solution.places, link):
        link = (link + 1) % len(links.later)
    return int(link)


@helper
def _is_too_high(work: Workspace, time: int) -> bool:
    """Whether a resource is overloaded at a time. If none is at any, whether the peak is there."""
    shop = work.shop
    solution = work.solution
    if not solution.totals[OVERLOADS]:
        return is_at_a_peak(shop.peaks, solution.peak_sums, time)
    is_overloaded = False
    for cell in range(time, len(solution.usage.amount), shop.horizon):
        is_overloaded |= solution.usage.amount[cell] > shop.resources.capacity[cell]
    return is_overloaded


@helper
def _drawing_at(work: Workspace, rng: Ints, time: int) -> int:
    """A machine that draws power at a time, if a few tries find one."""
    machine = 0
    for _ in range(_TRIES):
        machine = random_below(rng, len(work.shop.classes.of_machine))
        if work.solution.draw[machine * work.shop.horizon + time]:
            break
    return machine


@routine
def _far_place(work: Workspace, weights: MoveWeights, rng: Ints, job: int) -> tuple[int, int]:
    """A machine that can run a job, and a time in its window."""
    shop = work.shop
    jobs = shop.jobs
    places = work.solution.places
    shortest = jobs.shortest[job]
    first_start, last_start = start_range(shop.links, places, jobs.shortest, job, shop.horizon)
    first_end, last_end = end_range(shop.links, places, jobs.shortest, job, shop.horizon)
    first = max(jobs.release[job], first_start, first_end - shortest)
    last = min(jobs.deadline[job], last_end, last_start + shortest)
    if last - first < shortest:
        first, last = jobs.release[job], jobs.deadline[job]
    if random_share(rng) < weights.beside_a_job:
        for _ in range(2 * _TRIES):
            other = random_below(rng, len(places.machine))
            machine = places.machine[other]
            time = (places.start[other] + places.end[other]) // 2
            is_inside = machine != UNPLACED and first <= time < last
            if is_inside and mode_on(shop, job, machine) != NO_MODE:
                return machine, time
    mode = _random_entry(rng, shop.modes.begin, jobs.type_of[job])
    machine_class = shop.modes.machine_class[mode]
    time = first
    for _ in range(_TRIES):
        time = first + random_below(rng, last - first)
        if may_work(shop.calendar, mode, time, time + 1, False) and not is_closed(
            shop.calendar, machine_class, time
        ):
            break
    return shop.classes.members[_random_entry(rng, shop.classes.member_begin, machine_class)], time


@helper
def _random_entry(rng: Ints, begin: Ints, number: int) -> int:
    """One of the entries of a list of lists that belong to a number."""
    return int(begin[number] + random_below(rng, begin[number + 1] - begin[number]))


@routine
def _take_some(
    work: Workspace, rng: Ints, number: int, time: int, again: float, company: int
) -> int:
    """Take out and return a job that runs at a time, or any. With the chance `again`, go on."""
    segments = work.segments
    next_member = work.solution.places.next_member
    cell = segments.machine[number] * work.shop.horizon + time
    doing = work.solution.doing[cell - work.solution.elapsed[cell]]
    first_job = NO_JOB
    while True:
        if first_job == NO_JOB and doing < 0:
            job = leader_in(doing)
        else:
            job = segments.order[number * POSITIONS + random_below(rng, segments.size[number])]
        if next_member[job] != job:
            for _ in range(random_below(rng, 8 * _TRIES)):
                job = next_member[job]
        take_out(work, number, job, company)
        first_job = job if first_job == NO_JOB else first_job
        if not segments.size[number] or random_share(rng) > again:
            return int(first_job)


@routine
def _take_linked(
    work: Workspace, weights: MoveWeights, rng: Ints, job: int, most: int, company: int
) -> int:
    """Take out up to `most` jobs on a random walk along the links from one, and return how many."""
    shop = work.shop
    links = shop.links
    places = work.solution.places
    taken = 0
    for _ in range(3 * most):
        into = links.into_begin[job + 1] - links.into_begin[job]
        degree = into + links.out_begin[job + 1] - links.out_begin[job]
        if not degree or taken == most:
            break
        choice = random_below(rng, degree)
        if choice < into:
            job = links.earlier[links.into_begin[job] + choice]
        else:
            job = links.later[links.out[links.out_begin[job] + choice - into]]
        machine = places.machine[job]
        if machine == UNPLACED:
            if shop.jobs.skip_cost[job] != MANDATORY:
                taken += take_up(work, job)
            continue
        extent = Extent(2 * shop.jobs.shortest[job], weights.batches)
        number = open_segment(
            shop, work.solution, work.segments, machine, places.start[job], extent
        )
        if number != NO_SEGMENT:
            take_out(work, number, job, company)
            taken += 1
    return taken
