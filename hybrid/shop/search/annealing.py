"""The search's loop: ruin, recreate, accept or undo, and adapt the penalties."""

import math
from typing import NamedTuple

from hybrid.common.random_numbers import random_share
from hybrid.jit import helper, kernel
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.jobs import MANDATORY
from hybrid.shop.rules.peak import set_penalties
from hybrid.shop.rules.precedence import violation
from hybrid.shop.rules.rule import POWER
from hybrid.shop.search.marginal import Workspace
from hybrid.shop.search.move_weights import MoveWeights
from hybrid.shop.search.recreate import recreate
from hybrid.shop.search.ruin import ANY_JOB, ruin
from hybrid.shop.search.segments import begin_move, undo
from hybrid.shop.search.solution import Solution, true_cost
from hybrid.shop.search.tables import Tables
from hybrid.shop.timetable import (
    BROKEN_LINKS,
    COST,
    MISSING,
    OVERLOADS,
    PENALTY,
    UNPLACED,
    URGENCY,
    Timetable,
)

BEST_COST, MOVES, CURSOR, WORSE_TAKEN = range(4)  # the entries of `Search.counts`


class AnnealingParams(NamedTuple):
    """What one call of `anneal` runs under."""

    moves: int
    temperature: float
    peak_smoothing: float  # from 1 to 0; see `rules/peak.py`
    period: int  # the moves between two changes of the penalties
    rise: float  # the factor on a penalty whose rule is broken
    decay: float  # the factor on the penalties of a kind, while none of that kind is broken


@by_reference
class WeightRanges(NamedTuple):
    """The least and the greatest weight of each resource's penalty, and last that of the links."""

    least: Ints
    most: Ints


@by_reference
class Search(NamedTuple):
    """All that one thread of the search has. It outlasts a call of `anneal`."""

    work: Workspace
    tables: Tables
    weight_ranges: WeightRanges
    rng: Ints
    queue: Ints  # the jobs, in the order in which unplaced ones get their turn
    counts: Ints
    best: Timetable


@kernel
def anneal(search: Search, weights: MoveWeights, params: AnnealingParams, stop: Ints) -> None:
    """Make some moves, and keep the cheapest timetable that breaks no rule."""
    shop = search.work.shop
    solution = search.work.solution
    counts = search.counts
    most_weight = search.weight_ranges.most[POWER]
    for move in range(params.moves):
        if stop[0]:
            return
        if move == 0 or counts[MOVES] % params.period == 0:
            set_penalties(shop.peaks, solution.peak_sums, params.peak_smoothing, most_weight)
        counts[MOVES] += 1
        if counts[MOVES] % params.period == 0:
            _adapt_resource_weights(search, params)
            _adapt_link_weights(search, params)
        _make_move(search, weights, params.temperature)


@helper
def _make_move(search: Search, weights: MoveWeights, temperature: float) -> None:
    work = search.work
    solution = work.solution
    totals = solution.totals
    job = _next_unplaced(search) if totals[MISSING] else ANY_JOB
    begin_move(solution, work.segments)
    banned = ruin(work, weights, search.rng, job)
    is_whole = recreate(work, search.tables, search.rng, weights.blinks, banned, job != ANY_JOB)
    allowance = -temperature * math.log(random_share(search.rng))
    change = totals[COST] - work.segments.saved.totals[COST] + totals[PENALTY]
    # Placing more urgent jobs comes before any cost.
    if not is_whole or totals[URGENCY] > 0 or (totals[URGENCY] == 0 and change > allowance):
        undo(work.shop, solution, work.segments)
    else:
        search.counts[WORSE_TAKEN] += change > 0
        cost = true_cost(work.shop, solution)
        if cost < search.counts[BEST_COST]:
            search.counts[BEST_COST] = cost
            _keep(solution, search.best)
    if job != ANY_JOB and solution.places.machine[job] == UNPLACED:
        solution.urgency[job] += 1


@helper
def _next_unplaced(search: Search) -> int:
    while True:
        job = search.queue[search.counts[CURSOR] % len(search.queue)]
        search.counts[CURSOR] += 1
        is_mandatory = search.work.shop.jobs.skip_cost[job] == MANDATORY
        if is_mandatory and search.work.solution.places.machine[job] == UNPLACED:
            return int(job)


@helper
def _keep(solution: Solution, best: Timetable) -> None:
    for job in range(len(best.machine)):
        best.machine[job] = solution.places.machine[job]
        best.start[job] = solution.places.start[job]
    for cell in range(len(best.doing)):
        best.doing[cell] = solution.doing[cell]


@helper
def _adapt_resource_weights(search: Search, params: AnnealingParams) -> None:
    resources = search.work.shop.resources
    usage = search.work.solution.usage
    is_any_overloaded = search.work.solution.totals[OVERLOADS] > 0
    for resource in range(resources.kinds):
        least, most = search.weight_ranges.least[resource], search.weight_ranges.most[resource]
        for cell in range(resource * resources.horizon, (resource + 1) * resources.horizon):
            if usage.amount[cell] > resources.capacity[cell]:
                usage.weight[cell] = min(most, int(usage.weight[cell] * params.rise) + 1)
            elif not is_any_overloaded:
                usage.weight[cell] = max(least, int(usage.weight[cell] * params.decay))


@helper
def _adapt_link_weights(search: Search, params: AnnealingParams) -> None:
    links = search.work.shop.links
    solution = search.work.solution
    weight = solution.link_weight
    least, most = search.weight_ranges.least[-1], search.weight_ranges.most[-1]
    if not len(links.later):
        return
    for job in range(len(weight)):
        broken = 0
        for link in range(links.into_begin[job], links.into_begin[job + 1]):
            broken += violation(links, solution.places, link)
        if broken:
            weight[job] = min(most, int(weight[job] * params.rise) + 1)
        elif not solution.totals[BROKEN_LINKS]:
            weight[job] = max(least, int(weight[job] * params.decay))
