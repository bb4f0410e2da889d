"""Finds a schedule in a network: a DP over (node, jobs done), as a beam, led by the relaxation."""

from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.network.network import Network
from hybrid.network.resources import Resource, lay_out, look_ahead
from hybrid.spaces.costs import INFINITE
from hybrid.spaces.problem import Problem

MOST_JOBS = 62  # each is a bit of a label
_CELLS, _LABELS = 450_000, 1_000_000


class Found(NamedTuple):
    """A path's jobs, by their place among the network's job types."""

    value: int
    types: Ints
    starts: Ints


def work_weights(network: Network, duration: Ints, counts: Ints) -> Ints:
    """The durations, in units that keep a table of the work still to do small."""
    unit = max(np.gcd.reduce(duration), len(network.place) * (duration @ counts) / _CELLS)
    weight: Ints = np.rint(duration / unit).astype(np.int64)
    return weight


def best_schedule(
    problem: Problem,
    network: Network,
    counts: Ints,
    multipliers: Ints,
    weight: Ints,
    limit: int,
    width: int,
    stop: Ints,
) -> tuple[Found | None, bool]:
    """A schedule with a value below `limit`, and whether the beam held every label.

    The relaxation ahead also knows the sum of `weight` that is still to come.
    """
    constant = int(multipliers[:-1] @ counts)
    limit -= constant
    resource = lay_out(network, np.append(weight, 0), int(weight @ counts))
    if not resource.begin[1]:
        return None, True
    to_go, width = (
        np.empty(resource.begin[-1], np.int64),
        min(width, 1 + _LABELS // len(network.place)),
    )
    look_ahead(network, multipliers, resource, to_go, stop)
    if stop[0]:
        return None, False
    bits = np.append(((1 << counts) - 1) << (np.cumsum(counts) - counts), 0)
    tables = (np.empty(width * len(network.place), np.int64) for _ in range(4))
    labels = Labels(width, np.zeros(len(network.place), np.int64), *tables)
    types, places = np.empty((2, counts.sum()), np.int64)
    value, exact = _search(
        network, multipliers, bits, resource, to_go, limit, labels, types, places, stop
    )
    found = Found(value + constant, types, places // problem.graph.nodes)
    return found if value < limit else None, exact


class Labels(NamedTuple):
    """Node v keeps its `width` best labels from v · width on, in the order of their outlook."""

    width: int
    size: Ints
    outlook: Ints  # the value so far, plus the best that the relaxation sees ahead
    done: Ints  # a bit for each job that has run
    rest: Ints  # the cell of the sum that is still to come
    parent: Ints


@helper
def _insert(labels: Labels, node: int, outlook: int, done: int, rest: int, parent: int) -> None:
    first = np.uint64(node * labels.width)
    size = np.uint64(labels.size[node])
    at, one = first, np.uint64(1)
    while at < first + size and labels.done[at] != done:
        at += one
    if at < first + size:
        if labels.outlook[at] <= outlook:
            return
    elif size < labels.width:
        labels.size[node] += 1
    else:
        at -= one
    while at > first and labels.outlook[at - one] > outlook:
        labels.outlook[at], labels.done[at] = labels.outlook[at - one], labels.done[at - one]
        labels.rest[at], labels.parent[at] = labels.rest[at - one], labels.parent[at - one]
        at -= one
    labels.outlook[at], labels.done[at], labels.rest[at], labels.parent[at] = (
        outlook,
        done,
        rest,
        parent,
    )


@kernel
def _search(
    network: Network,
    multipliers: Ints,
    bits: Ints,
    resource: Resource,
    to_go: Ints,
    limit: int,
    labels: Labels,
    types: Ints,
    places: Ints,
    stop: Ints,
) -> tuple[int, bool]:
    """Each label is extended along each arc. `bits` has each job type's jobs; `to_go` looks ahead.

    Writes the best path below `limit`. Returns its value, and whether no label was dropped.
    """
    nodes, width, exact = len(network.place), labels.width, True
    ahead = np.zeros(nodes, np.int64)  # the jobs that can still run after each node
    for node in range(nodes - 2, -1, -1):
        for arc in range(network.first[node], network.first[node + 1]):
            ahead[node] |= ahead[network.head[arc]] | bits[network.job_type[arc]]
    everything = 0
    for own in bits:
        everything |= own
    _insert(labels, 0, to_go[0], 0, 0, -1)
    for node in range(nodes - 1):
        if stop[0]:
            return INFINITE, False
        for arc in range(network.first[node], network.first[node + 1] if labels.size[node] else 0):
            head, job_type = int(np.int64(network.head[arc])), network.job_type[arc]
            cost, own, needed = (
                network.cost[arc] - multipliers[job_type],
                bits[job_type],
                everything & ~ahead[head],
            )
            low, high = resource.begin[head], resource.begin[head + 1]
            shift = (
                low
                - resource.least[head]
                - resource.weight[job_type]
                + resource.least[node]
                - resource.begin[node]
            )
            for label in range(node * width, node * width + labels.size[node]):
                cell = np.uint64(label)
                free, rest = own & ~labels.done[cell], labels.rest[cell] + shift
                done = labels.done[cell] | (free & -free)
                if (own and not free) or needed & ~done or not low <= rest < high:
                    continue
                outlook = (
                    labels.outlook[cell]
                    - to_go[np.uint64(rest - shift)]
                    + cost
                    + to_go[np.uint64(rest)]
                )
                if outlook < limit:
                    full = labels.size[head] == width
                    exact &= not full
                    if not full or outlook < labels.outlook[np.uint64((head + 1) * width - 1)]:
                        _insert(labels, head, outlook, done, rest, label)
    if not labels.size[nodes - 1]:
        return INFINITE, exact
    last, job = (nodes - 1) * width, 0
    while last:  # the first node has the one label 0
        parent = labels.parent[last]
        for index in range(len(bits)):
            if bits[index] & (labels.done[last] ^ labels.done[parent]):
                types[job], places[job] = index, network.place[parent // width]
                job += 1
        last = parent
    return labels.outlook[(nodes - 1) * width], exact
