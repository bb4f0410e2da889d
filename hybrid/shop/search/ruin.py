"""The first half of a move: chooses the segments to free, and the jobs to take out of them."""

from hybrid.common.random_numbers import random_below, random_share
from hybrid.jit import helper, routine
from hybrid.model.integers import Ints
from hybrid.shop.arrays import is_coupled
from hybrid.shop.jobs import MANDATORY, NO_JOB
from hybrid.shop.rules.rule import POWER
from hybrid.shop.search.marginal import Workspace
from hybrid.shop.search.move_weights import MoveWeights
from hybrid.shop.search.removal import ALL_APART, ALONE, WHOLE_BATCH, may_use, take_out, take_up
from hybrid.shop.search.segments import NO_SEGMENT, OPEN, POSITIONS, REMOVED, Extent, open_segment
from hybrid.shop.search.targets import TRIES, far_place, first_place, leader_at, user_at
from hybrid.shop.timetable import UNPLACED

ANY_JOB = -1
_NO_TIME = -1
_MOST_TAKEN_UP = 2  # of the jobs that are left out, beside those that the move is about
_ROUTE_JOBS = 3  # that move together with one, at most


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
        machine, centre, job, resource = first_place(work, weights, rng)
        number = open_segment(
            shop, solution, segments, machine, centre, Extent(reach, weights.batches)
        )
        if number == NO_SEGMENT or not segments.size[number]:
            return NO_SEGMENT
        if resource != POWER:
            _open_at_users(work, weights, rng, centre, resource, Extent(reach, weights.batches))
        kind = random_share(rng)
        if job != NO_JOB and random_share(rng) < weights.mends_route:
            take_out(work, number, job, company)
            kind = 1.0
        else:
            job = _take_some(work, rng, number, centre, weights.second_job, company)
        if kind < weights.evicts:
            for _ in range(segments.size[number]):
                take_out(work, number, segments.order[number * POSITIONS], WHOLE_BATCH)
            banned = number if random_below(rng, 2) else NO_SEGMENT
        moves_route = kind > 1 - weights.moves_route
        if moves_route and _take_linked(work, weights, rng, job, _ROUTE_JOBS, company):
            route_time = far_place(work, weights, rng, job)[1]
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
            machine, time = far_place(work, weights, rng, job)[0], route_time
        else:
            job = segments.removed[random_below(rng, segments.counts[REMOVED])]
            kind = 1.0 if centre == _NO_TIME else random_share(rng)
            if kind < weights.linked and _take_linked(work, weights, rng, job, 1, company):
                continue
            machine, time = far_place(work, weights, rng, job)
            if is_coupled(shop) and 1 - weights.same_time < kind < 1:
                time = centre
                if random_below(rng, 2):
                    machine = user_at(work, rng, time, POWER)
        extent = Extent(max(reach, shop.jobs.shortest[job]), weights.batches)
        number = open_segment(shop, solution, segments, machine, time, extent)
        if number != NO_SEGMENT and segments.size[number] and random_share(rng) < exchanges:
            _take_some(work, rng, number, time, exchanges / 2, company)
    _take_up_nearby(work, rng)
    return banned


@helper
def _open_at_users(
    work: Workspace, weights: MoveWeights, rng: Ints, time: int, resource: int, extent: Extent
) -> None:
    """Free segments at other jobs that use a resource then, so that they can make way."""
    for _ in range(weights.users):
        machine = user_at(work, rng, time, resource)
        number = open_segment(work.shop, work.solution, work.segments, machine, time, extent)
        if number > 0 and work.segments.size[number] and random_share(rng) < weights.takes_a_user:
            _take_some(work, rng, number, time, 0.0, WHOLE_BATCH)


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
    for _ in range(4 * TRIES):
        job = optional[random_below(rng, len(optional))]
        if segments.counts[REMOVED] < wanted and work.solution.places.machine[job] == UNPLACED:
            for number in range(segments.counts[OPEN]):
                if may_use(work, number, job):
                    take_up(work, job)


@routine
def _take_some(
    work: Workspace, rng: Ints, number: int, time: int, again: float, company: int
) -> int:
    """Take out and return a job that runs at a time, or any. With the chance `again`, go on."""
    segments = work.segments
    next_member = work.solution.places.next_member
    job = leader_at(work, segments.machine[number], time)
    first_job = NO_JOB
    while True:
        if first_job != NO_JOB or job == NO_JOB:
            job = segments.order[number * POSITIONS + random_below(rng, segments.size[number])]
        if next_member[job] != job:
            for _ in range(random_below(rng, 8 * TRIES)):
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
