"""Shortest paths through a shop's columns, exact or soft.

A soft minimum at temperature T is -T · log Σ exp(-cost / T). It is smooth, and its gradient is a
flow that is spread over all nearly shortest paths.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, kernel
from hybrid.model.integers import Ints
from hybrid.shop.columns import Columns, Profiles

FAR = 1e30  # the distance of a node that no path reaches
_NEGLIGIBLE = 16  # temperatures above the least cost; such a path would get a share of 1e-7
_UNWANTED = 1e-3  # the weight of a job type that is used up, so that a path can always go on


class Sweep(NamedTuple):
    """What a forward sweep reads and writes."""

    price_sums: Floats  # the running sum of the prices
    multipliers: Floats  # by job type, and a last 0 for arcs
    cost: Floats  # by column
    share: Floats  # by column: of the flow into its head
    distance: Floats  # by node


@kernel
def sweep_forwards(columns: Columns, profiles: Profiles, sweep: Sweep, temperature: float) -> None:
    """Price the columns, and lower each node's distance to the soft or exact least."""
    sums, multipliers, cost, share, distance = sweep
    first, count = 0, len(columns.head)
    while first < count:
        head, last = columns.head[first], first
        least = distance[head]
        while last < count and columns.head[last] == head:
            at = np.uint64(last)
            now, profile = columns.start[at], np.uint64(columns.profile[at])
            own = columns.fixed[at] - multipliers[columns.job_type[at]]
            for run in range(
                profiles.run_begin[profile], profiles.run_begin[profile + np.uint64(1)]
            ):
                end = now + profiles.run_length[np.uint64(run)]
                own += profiles.run_power[np.uint64(run)] * (
                    sums[np.uint64(end)] - sums[np.uint64(now)]
                )
                now = end
            cost[at], share[at] = own, own + distance[np.uint64(columns.tail[at])]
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
        distance[head], first = least, last


@kernel
def spread_flow(
    columns: Columns, profiles: Profiles, share: Floats, flow: Floats, runs: Floats, steps: Floats
) -> None:
    """Lead the flow back from the sinks. Add up each job type's `runs`, and the power's `steps`."""
    for column in range(len(share) - 1, -1, -1):
        at = np.uint64(column)
        amount = flow[np.uint64(columns.head[at])] * share[at]
        if amount > 1e-9:
            flow[np.uint64(columns.tail[at])] += amount
            runs[columns.job_type[at]] += amount
            now, profile = columns.start[at], columns.profile[at]
            for run in range(profiles.run_begin[profile], profiles.run_begin[profile + 1]):
                steps[now] += amount * profiles.run_power[run]
                now += profiles.run_length[run]
                steps[now] -= amount * profiles.run_power[run]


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
    drawn lowers that by one. `wanted` ends with the weight of the arcs.
    """
    node, count, last = sink, 0, len(share)
    for chance in chances:
        while last > 0 and columns.head[last - 1] > node:
            last -= 1
        first, total = last, 0.0
        while first > 0 and columns.head[first - 1] == node:
            first -= 1
            total += share[first] * (_UNWANTED + wanted[columns.job_type[first]])
        if total == 0:
            break
        left, chosen = chance * total, first
        for column in range(first, last):
            if left > 0 and share[column] > 0:
                chosen = column
            left -= share[column] * (_UNWANTED + wanted[columns.job_type[column]])
        node, job_type = columns.tail[chosen], columns.job_type[chosen]
        if job_type >= 0 and wanted[job_type] >= 1:
            wanted[job_type] -= 1
            path[count], count = chosen, count + 1
    return count
