"""Shortest paths through a shop's columns, exact or soft.

A soft minimum at temperature T is -T · log Σ exp(-cost / T). It is smooth, and its gradient is a
flow that is spread over all nearly shortest paths.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.shop.columns import Columns, Profiles

FAR = 1e30  # the distance of a node that no path reaches
_NEGLIGIBLE = 16  # temperatures above the least cost; such a path would get a share of 1e-7
_LEAST_FLOW = 1e-9  # less is not worth following
_UNWANTED = 1e-3  # the weight of a job type that is used up, so that a path can always go on


class Sweep(NamedTuple):
    """What a forward sweep reads and writes."""

    stride: int  # the horizon + 1
    price_sums: Floats  # by row and tick: the running sum of its prices
    multipliers: Floats  # by job set, and a last 0 for `NO_JOBS`
    cost: Floats  # by column; it comes with the surcharges
    share: Floats  # by column: of the flow into its head
    distance: Floats  # by node


class Spread(NamedTuple):
    """What the soft shortest paths add up to."""

    arriving: Floats  # by node
    sets_run: Floats  # by job set, and last for `NO_JOBS`
    by_column: Floats
    usage_steps: Floats  # by row and tick: how its usage changes


@kernel
def sweep_forwards(
    columns: Columns, profiles: Profiles, sweep: Sweep, temperature: float, first: int, end: int
) -> None:
    """Price the columns in [first, end), and lower their heads' distances to the least."""
    share = sweep.share
    distance = sweep.distance
    while first < end:
        head = columns.head[first]
        least = distance[head]
        last = first
        while last < end and columns.head[last] == head:
            at = np.uint64(last)  # unsigned, so that numba tests for no sign
            sweep.cost[at] += _cost_of(columns, profiles, sweep, at)
            share[at] = sweep.cost[at] + distance[np.uint64(columns.tail[at])]
            least = min(least, share[at])
            last += 1
        if temperature > 0 and least < FAR / 2:
            total = 1.0 if distance[head] == least else 0.0  # paths may begin here
            for column in range(first, last):
                above = (share[np.uint64(column)] - least) / temperature
                weight = math.exp(-above) if above < _NEGLIGIBLE else 0.0
                share[np.uint64(column)] = weight
                total += weight
            for column in range(first, last):
                share[np.uint64(column)] /= total
            least -= temperature * math.log(total)
        elif temperature > 0:  # no flow leads back from a node that no path reaches
            share[first:last] = 0
        distance[head] = least
        first = last


@helper
def _cost_of(columns: Columns, profiles: Profiles, sweep: Sweep, column: np.uint64) -> float:
    profile = np.uint64(columns.profile[column])
    cost: float = columns.fixed[column] - sweep.multipliers[columns.job_set[column]]
    for number in range(profiles.run_begin[profile], profiles.run_begin[profile + np.uint64(1)]):
        run = np.uint64(number)
        start = profiles.row[run] * sweep.stride + columns.tick[column]
        before = sweep.price_sums[np.uint64(start + profiles.first[run])]
        after = sweep.price_sums[np.uint64(start + profiles.last[run])]
        cost += profiles.amount[run] * (after - before)
    return cost


@kernel
def spread_flow(
    columns: Columns, profiles: Profiles, sweep: Sweep, spread: Spread, first: int, end: int
) -> None:
    """Lead the flow back through the columns in [first, end), and add up what it runs and uses."""
    for column in range(end - 1, first - 1, -1):
        at = np.uint64(column)
        flow = spread.arriving[np.uint64(columns.head[at])] * sweep.share[at]
        if flow > _LEAST_FLOW:
            spread.by_column[at] = flow
            spread.arriving[np.uint64(columns.tail[at])] += flow
            spread.sets_run[columns.job_set[at]] += flow
            profile = columns.profile[at]
            for run in range(profiles.run_begin[profile], profiles.run_begin[profile + 1]):
                start = profiles.row[run] * sweep.stride + columns.tick[at]
                spread.usage_steps[start + profiles.first[run]] += flow * profiles.amount[run]
                spread.usage_steps[start + profiles.last[run]] -= flow * profiles.amount[run]


@kernel
def sweep_backwards(columns: Columns, cost: Floats, distance: Floats) -> None:
    """Lower each node's distance to a sink to the exact least."""
    for column in range(len(cost) - 1, -1, -1):
        tail = columns.tail[column]
        distance[tail] = min(distance[tail], cost[column] + distance[columns.head[column]])


@kernel
def draw_path(
    columns: Columns, share: Floats, wanted: Floats, sink: int, chances: Floats, path: Ints
) -> int:
    """Follow the flow back from a sink at random. Write the jobs' columns, and return their number.

    A job type's columns get more of the chances, the more of it is still `wanted`. Each job that is
    drawn lowers that by one. `wanted` ends with the weight of the arcs. No column may run a batch.
    """
    node = sink
    count = 0
    last = len(share)
    for chance in chances:
        while last > 0 and columns.head[last - 1] > node:
            last -= 1
        first = last
        total = 0.0
        while first > 0 and columns.head[first - 1] == node:
            first -= 1
            total += share[first] * (_UNWANTED + wanted[columns.job_set[first]])
        if total == 0:
            break
        left = chance * total
        chosen = first
        for column in range(first, last):
            if left > 0 and share[column] > 0:
                chosen = column
            left -= share[column] * (_UNWANTED + wanted[columns.job_set[column]])
        node = columns.tail[chosen]
        job_type = columns.job_set[chosen]
        if job_type >= 0 and wanted[job_type] >= 1:
            wanted[job_type] -= 1
            path[count] = chosen
            count += 1
    return count
