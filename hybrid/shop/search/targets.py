"""Draws the machines and times around which a move frees its segments."""

from hybrid.common.random_numbers import random_below, random_share
from hybrid.jit import helper, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import mode_on
from hybrid.shop.jobs import NO_JOB, NO_MODE
from hybrid.shop.rules.calendar import is_closed, may_work
from hybrid.shop.rules.peak import is_at_a_peak
from hybrid.shop.rules.precedence import end_range, start_range, violation
from hybrid.shop.rules.resources import needs
from hybrid.shop.rules.rule import POWER
from hybrid.shop.search.marginal import Workspace
from hybrid.shop.search.move_weights import MoveWeights
from hybrid.shop.timetable import BROKEN_LINKS, OVERLOADS, UNPLACED, leader_in

TRIES = 8  # to draw something that suits
_NO_RESOURCE = -1
_LATE_LENGTHS = 4  # a job that must be late is tried within so many of its own lengths


@helper
def first_place(work: Workspace, weights: MoveWeights, rng: Ints) -> tuple[int, int, int, int]:
    """A machine and a time: at a fault, or else those of any job.

    Then come the job of a broken link or `NO_JOB`, and the overloaded resource or else `POWER`.
    """
    shop = work.shop
    places = work.solution.places
    totals = work.solution.totals
    job = random_below(rng, max(1, len(places.machine)))
    time = random_below(rng, shop.horizon)
    if random_share(rng) < weights.at_fault:
        if totals[BROKEN_LINKS] and not (totals[OVERLOADS] and random_below(rng, 2)):
            link = _next_broken_link(work, job)
            job = shop.links.earlier[link]
            if places.machine[job] == UNPLACED or not random_below(rng, 2):
                job = shop.links.later[link]
            return places.machine[job], places.start[job], job, POWER
        if totals[OVERLOADS] or len(shop.peaks.price):
            for _ in range(shop.horizon):
                time = time + 1 if time + 1 < shop.horizon else 0
                resource = _too_high(work, time)
                if resource != _NO_RESOURCE:
                    return user_at(work, rng, time, resource), time, NO_JOB, resource
    if not len(places.machine) or places.machine[job] == UNPLACED:
        return random_below(rng, len(shop.classes.of_machine)), time, NO_JOB, POWER
    return places.machine[job], (places.start[job] + places.end[job]) // 2, NO_JOB, POWER


@helper
def _next_broken_link(work: Workspace, job: int) -> int:
    """The first after those that lead to a job. There must be one."""
    links = work.shop.links
    link = links.into_begin[job + 1] % len(links.later)
    while not violation(links, work.solution.places, link):
        link = (link + 1) % len(links.later)
    return int(link)


@helper
def _too_high(work: Workspace, time: int) -> int:
    """A resource that is overloaded at a time. If none is at any, power where the peak is."""
    shop = work.shop
    solution = work.solution
    if not solution.totals[OVERLOADS]:
        return POWER if is_at_a_peak(shop.peaks, solution.peak_sums, time) else _NO_RESOURCE
    for cell in range(time, len(solution.usage.amount), shop.horizon):
        if solution.usage.amount[cell] > shop.resources.capacity[cell]:
            return cell // shop.horizon
    return _NO_RESOURCE


@routine
def user_at(work: Workspace, rng: Ints, time: int, resource: int) -> int:
    """A machine that uses a resource at a time, if some tries find one."""
    shop = work.shop
    machines = len(shop.classes.of_machine)
    machine = 0
    for _ in range(TRIES if resource == POWER else 2 * machines):
        machine = random_below(rng, machines)
        if resource == POWER:
            if work.solution.draw[machine * shop.horizon + time]:
                break
            continue
        leader = leader_at(work, machine, time)
        if leader != NO_JOB:
            of_kind = shop.resources.first_kind + work.solution.places.changeover[leader]
            is_changing = time < work.solution.places.start[leader]
            if is_changing and needs(shop.resources, of_kind, resource):
                break
            if needs(shop.resources, mode_on(shop, leader, machine), resource):
                break
    return machine


@helper
def leader_at(work: Workspace, machine: int, time: int) -> int:
    """That of the batch which has a machine at a time, from its changeover on; or `NO_JOB`."""
    cell = machine * work.shop.horizon + time
    doing = work.solution.doing[cell - work.solution.elapsed[cell]]
    if doing < 0 and work.solution.places.machine[leader_in(doing)] == machine:
        return leader_in(doing)
    return NO_JOB


@routine
def far_place(work: Workspace, weights: MoveWeights, rng: Ints, job: int) -> tuple[int, int]:
    """A machine that can run a job, and a time in its window."""
    shop = work.shop
    jobs = shop.jobs
    places = work.solution.places
    first, last = _window(work, weights, rng, job)
    has_families = shop.changeovers.families > 2
    wants_family = has_families and random_share(rng) < weights.in_family
    if not wants_family and random_share(rng) < weights.beside_a_job:
        for _ in range(2 * TRIES):
            other = random_below(rng, len(places.machine))
            machine = places.machine[other]
            time = (places.start[other] + places.end[other]) // 2
            is_inside = machine != UNPLACED and first <= time < last
            if is_inside and mode_on(shop, job, machine) != NO_MODE:
                return machine, time
    machine = time = 0
    for _ in range(2 * TRIES if wants_family else 1):
        machine, time = _open_place(work, rng, job, first, last)
        leader = leader_at(work, machine, time)
        if leader != NO_JOB and jobs.family[leader] == jobs.family[job]:
            break
    return machine, time


@helper
def _window(work: Workspace, weights: MoveWeights, rng: Ints, job: int) -> tuple[int, int]:
    """What its links leave of a job's window, if that is enough; mostly without its late part."""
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
    if jobs.wanted_end[job] < last and random_share(rng) < weights.on_time:
        last = min(last, max(jobs.wanted_end[job], first + _LATE_LENGTHS * shortest))
    return first, last


@helper
def _open_place(work: Workspace, rng: Ints, job: int, first: int, last: int) -> tuple[int, int]:
    """One of a job's machines, and a time at which it may start there, if some tries find one."""
    shop = work.shop
    mode = _random_entry(rng, shop.modes.begin, shop.jobs.type_of[job])
    machine_class = shop.modes.machine_class[mode]
    time = first
    for _ in range(TRIES):
        time = first + random_below(rng, last - first)
        is_open = not is_closed(shop.calendar, machine_class, time)
        if is_open and may_work(shop.calendar, mode, time, time + 1, False):
            break
    return shop.classes.members[_random_entry(rng, shop.classes.member_begin, machine_class)], time


@helper
def _random_entry(rng: Ints, begin: Ints, number: int) -> int:
    """One of the entries of a list of lists that belong to a number."""
    return int(begin[number] + random_below(rng, begin[number + 1] - begin[number]))
