"""Simulated annealing over lists. A move is priced by placing the list from its first change on."""

import math
from typing import NamedTuple

from hybrid.common.random_numbers import random_below, random_share
from hybrid.jit import helper, kernel, routine
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.sequence.moves import Mover, draw_move, make_move
from hybrid.shop.sequence.placing import allow_retreats, place_next, take_off_from
from hybrid.shop.sequence.schedule import (
    PLACED,
    RETREATED_TO,
    ListSchedule,
    Placer,
    copy_schedule,
)

_FREED = 30  # a move takes back the retreats of up to so many jobs; set by trial
_ANY_VALUE = 1e300
_ROUNDING = 1 + 1e-12  # the same costs, added in another order, are no worse


@by_reference
class ListSearch(NamedTuple):
    """The list that is being tried, the one that was last accepted, and the best."""

    placer: Placer
    mover: Mover
    best: ListSchedule  # the cheapest without an overrun, once there is one


class ListParams(NamedTuple):
    """What one call of `anneal_list` runs under."""

    listed: int  # the jobs in the list
    moves: int
    temperature: float
    # Beside the overrun. Without a weight on the cost, the call ends once there is no overrun.
    cost_weight: float = 0.0
    work_weight: float = 0.0  # shorter modes leave more room for the other jobs


@kernel
def anneal_list(search: ListSearch, params: ListParams, stop: Ints) -> int:
    """Place the mover's list anew, make some moves, and return how many made things worse."""
    placer = search.placer
    mover = search.mover
    listed = params.listed
    _copy_list(mover.schedule, placer.schedule, 0, listed)
    _place_within(placer, params, _ANY_VALUE)
    _accept(search, listed)
    worse = 0
    for _ in range(params.moves):
        before = _value(mover.schedule, params, listed)
        if stop[0] or not (params.cost_weight or mover.schedule.overrun[listed]):
            break
        move = draw_move(mover, listed)
        first = min(mover.position[move.job], mover.position[move.other])
        take_off_from(placer, first)
        placer.counts[RETREATED_TO] = first
        for job in mover.schedule.order[
            first : min(listed, first + random_below(mover.rng, _FREED))
        ]:
            placer.schedule.not_before[job] = 0
        most = before - params.temperature * math.log(random_share(mover.rng))
        if make_move(mover, move, placer.schedule) and _place_within(placer, params, most):
            worse += _value(placer.schedule, params, listed) > before * _ROUNDING
            _accept(search, listed)
        else:
            take_off_from(placer, placer.counts[RETREATED_TO])
            _copy_list(mover.schedule, placer.schedule, placer.counts[PLACED], listed)
    take_off_from(placer, 0)
    return worse


@routine
def _place_within(placer: Placer, params: ListParams, most: float) -> bool:
    """Place the rest of the list. False as soon as its value is above `most`."""
    allow_retreats(placer, params.listed - placer.counts[PLACED])
    while placer.counts[PLACED] < params.listed:
        place_next(placer)
        if _value(placer.schedule, params, placer.counts[PLACED]) > most:
            return False
    return True


@helper
def _value(schedule: ListSchedule, params: ListParams, count: int) -> float:
    """That of the first so many jobs."""
    weighted = params.cost_weight * schedule.cost[count] + params.work_weight * schedule.work[count]
    return float(schedule.overrun[count] + weighted)


@helper
def _copy_list(source: ListSchedule, target: ListSchedule, first: int, last: int) -> None:
    for position in range(first, last):
        job = target.order[position] = source.order[position]
        target.machine[job] = source.machine[job]
        target.not_before[job] = source.not_before[job]


@routine
def _accept(search: ListSearch, listed: int) -> None:
    schedule = search.placer.schedule
    best = search.best
    copy_schedule(schedule, search.mover.schedule)
    for position in range(listed):
        search.mover.position[schedule.order[position]] = position
    is_feasible = listed == len(schedule.order) and not schedule.overrun[listed]
    if is_feasible and (best.overrun[listed] > 0 or schedule.cost[listed] < best.cost[listed]):
        copy_schedule(schedule, best)
