"""Finds a schedule in a network, by beam search with completion bounds.

The exact DP would be over (node, set of jobs done):

    value[head, done ∪ the arc's job] = min over the arcs of value[tail, done] + the arc's cost.

A *label* is one such state. Each node keeps only its most promising labels, by their value plus a
lower bound on the rest, which the Lagrangian relaxation gives. If no label had to be dropped, the
search was exact.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.single.network.network import Network
from hybrid.single.network.resources import Resource, completion_costs, lay_out
from hybrid.spaces.costs import INFINITE

MOST_JOBS = 62  # each is a bit of a label
# More cells give sharper completion bounds, and more labels a wider beam. Both cost time and
# memory in proportion. Set by trial.
_MOST_RESOURCE_CELLS = 450_000
_MOST_LABELS = 1_000_000


class Beam(NamedTuple):
    """How to search."""

    width: int  # labels at each node
    cutoff: int  # only a schedule with a lower value is wanted
    weight: Ints  # of each job type; the completion bounds know how much of it is still to come


class Found(NamedTuple):
    """A schedule's value, and the types and the places of its jobs, the last job first."""

    value: int
    job_types: Ints
    places: Ints


class _Completion(NamedTuple):
    """The completion bounds, and the bits of the labels that stand for each job type's jobs."""

    multipliers: Ints
    to_go: Ints  # for each cell of the resource
    bits: Ints
    cutoff: int


class _Labels(NamedTuple):
    """Node v keeps up to `width` labels from v · width on, the lowest estimate first."""

    width: int
    size: Ints  # of each node
    estimate: Ints  # the value so far, plus the completion bound
    done: Ints  # a bit for each job that has run
    cell: Ints  # of the resource, for the amount that is still to come
    parent: Ints


def work_weights(network: Network, duration: Ints, counts: Ints) -> Ints:
    """The durations, in units that keep a table of the work still to do small."""
    cells = len(network.place) * (duration @ counts)
    unit = max(np.gcd.reduce(duration), cells / _MOST_RESOURCE_CELLS)
    weight: Ints = np.rint(duration / unit).astype(np.int64)
    return weight


def best_schedule(
    network: Network, counts: Ints, multipliers: Ints, beam: Beam, stop: Ints
) -> tuple[Found | None, bool]:
    """The best schedule found below the cutoff, and whether the search was exact."""
    resource = lay_out(network, weight=np.append(beam.weight, 0), total=int(beam.weight @ counts))
    if not resource.has_path:
        return None, True
    to_go = completion_costs(network, multipliers, resource, stop)
    if stop[0]:
        return None, False
    constant = int(multipliers[:-1] @ counts)
    nodes = len(network.place)
    first_bit = np.cumsum(counts) - counts
    bits = np.append(((1 << counts) - 1) << first_bit, 0)
    completion = _Completion(
        multipliers=multipliers, to_go=to_go, bits=bits, cutoff=beam.cutoff - constant
    )
    width = min(beam.width, 1 + _MOST_LABELS // nodes)
    labels = _Labels(
        width=width,
        size=np.empty(nodes, np.int64),
        estimate=np.empty(width * nodes, np.int64),
        done=np.empty(width * nodes, np.int64),
        cell=np.empty(width * nodes, np.int64),
        parent=np.empty(width * nodes, np.int64),
    )
    job_types, places = np.empty((2, counts.sum()), np.int64)
    value, exact = _search(network, resource, completion, labels, job_types, places, stop)
    if value >= completion.cutoff:
        return None, exact
    return Found(value + constant, job_types, places), exact


@kernel
def _search(
    network: Network,
    resource: Resource,
    completion: _Completion,
    labels: _Labels,
    job_types: Ints,
    places: Ints,
    stop: Ints,
) -> tuple[int, bool]:
    """Extend each label along each arc, and write the jobs of the best one at the last node.

    Returns its value, or INFINITE if there is none, and whether no label was dropped.
    """
    nodes = len(network.place)
    width = labels.width
    bits = completion.bits
    to_go = completion.to_go
    reachable = np.zeros(nodes, np.int64)  # the jobs that can still run after each node
    for node in range(nodes - 2, -1, -1):
        for arc in range(network.first[node], network.first[node + 1]):
            reachable[node] |= reachable[network.head[arc]] | bits[network.job_type[arc]]
    exact = True
    all_jobs = 0
    for type_bits in bits:
        all_jobs |= type_bits
    for node in range(nodes):
        labels.size[node] = 0
    _insert(labels, node=0, estimate=to_go[0], done=0, cell=0, parent=-1)
    for node in range(nodes - 1):
        if stop[0]:
            return INFINITE, False
        if not labels.size[node]:
            continue
        for arc in range(network.first[node], network.first[node + 1]):
            head = int(np.int64(network.head[arc]))
            job_type = network.job_type[arc]
            cost = network.cost[arc] - completion.multipliers[job_type]
            type_bits = bits[job_type]
            must_be_done = all_jobs & ~reachable[head]
            first_cell, last_cell = resource.begin[head], resource.begin[head + 1]
            # Leads from a cell of this node to the head's cell for what is left after the arc.
            shift = first_cell - resource.least[head] - resource.weight[job_type]
            shift -= resource.begin[node] - resource.least[node]
            for label in range(node * width, node * width + labels.size[node]):
                at = np.uint64(label)  # unsigned, which saves numba a test for negative indices
                not_run = type_bits & ~labels.done[at]
                cell = labels.cell[at] + shift
                done = labels.done[at] | (not_run & -not_run)  # the lowest bit: jobs are alike
                none_left = type_bits and not not_run
                if none_left or must_be_done & ~done or not first_cell <= cell < last_cell:
                    continue
                so_far = labels.estimate[at] - to_go[np.uint64(cell - shift)]
                estimate = so_far + cost + to_go[np.uint64(cell)]
                if estimate < completion.cutoff:
                    full = labels.size[head] == width
                    exact &= not full
                    if not full or estimate < labels.estimate[np.uint64((head + 1) * width - 1)]:
                        _insert(labels, head, estimate, done, cell, label)
    if not labels.size[nodes - 1]:
        return INFINITE, exact
    _trace(network, bits, labels, job_types, places)
    return labels.estimate[(nodes - 1) * width], exact


@helper
def _insert(labels: _Labels, node: int, estimate: int, done: int, cell: int, parent: int) -> None:
    """Insert a label in order of estimates, unless one with the same jobs is as good.

    It replaces a label with the same jobs, or else, in a full node, the worst.
    """
    one = np.uint64(1)
    first = np.uint64(node * labels.width)
    at, end = first, first + np.uint64(labels.size[node])
    while at < end and labels.done[at] != done:
        at += one
    if at < end:
        if labels.estimate[at] <= estimate:
            return
    elif labels.size[node] < labels.width:
        labels.size[node] += 1
    else:
        at -= one
    while at > first and labels.estimate[at - one] > estimate:
        labels.estimate[at] = labels.estimate[at - one]
        labels.done[at] = labels.done[at - one]
        labels.cell[at] = labels.cell[at - one]
        labels.parent[at] = labels.parent[at - one]
        at -= one
    labels.estimate[at] = estimate
    labels.done[at] = done
    labels.cell[at] = cell
    labels.parent[at] = parent


@helper
def _trace(network: Network, bits: Ints, labels: _Labels, job_types: Ints, places: Ints) -> None:
    """Write the jobs of the last node's best label, the last job first."""
    label = (len(network.place) - 1) * labels.width
    job = 0
    while label:  # the first node has the one label 0
        parent = labels.parent[label]
        for job_type in range(len(bits)):
            if bits[job_type] & (labels.done[label] ^ labels.done[parent]):
                job_types[job] = job_type
                places[job] = network.place[parent // labels.width]
                job += 1
        label = parent
