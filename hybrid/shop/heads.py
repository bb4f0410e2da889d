"""Raises the release of a job that waits for several others, which must share some machines.

Those that it waits for, directly or not, are its *ancestors*. An ancestor's *head* is its release,
and its *tail* the least time from its end to the job's start. For any ancestors with the same
machines, the job cannot start before

    their least head + their durations / the number of those machines + their least tail
"""

import heapq
from collections import defaultdict

import numpy as np

from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays
from hybrid.shop.jobs import NO_MODE
from hybrid.shop.rules.precedence import in_topological_order, links_into

_MOST_STEPS = 20_000  # links that are followed in all, since this delays the first schedule


def raised_releases(shop: ShopArrays) -> Ints:
    """Each job's release."""
    links = shop.links
    jobs = shop.jobs
    release = jobs.release.copy()
    if np.diff(links.into_begin).max(initial=0) < 2:
        return release
    can_run = shop.modes.of.reshape(-1, shop.modes.class_count) != NO_MODE  # by type and class
    class_sets, set_of_type = np.unique(can_run, axis=0, return_inverse=True)
    machines = class_sets @ np.diff(shop.classes.member_begin)
    largest_batch = (can_run * shop.batches.capacity).max(axis=1)[jobs.type_of]
    runs_alone = shop.batches.size >= largest_batch
    in_order = list(dict.fromkeys(links.later[in_topological_order(links)].tolist()))
    rank = {job: number for number, job in enumerate(in_order)}
    steps = 0
    for job in in_order:
        for link in links_into(links, job):
            earlier = links.earlier[link]
            ready = release[earlier] + jobs.shortest[earlier] + links.lag[link]
            release[job] = max(release[job], ready)
        if len(links_into(links, job)) < 2 or steps > _MOST_STEPS:
            continue
        tails = _tails(shop, rank, job)
        steps += len(tails)
        by_set = defaultdict(list)
        for ancestor in filter(runs_alone.__getitem__, tails):
            by_set[set_of_type.flat[jobs.type_of[ancestor]]].append(ancestor)
        for number, members in by_set.items():
            if len(members) > machines[number] > 0:
                tail = np.array([tails[member] for member in members])
                done = _all_done(release[members], jobs.shortest[members], tail, machines[number])
                release[job] = max(release[job], done)
                steps += len(members)
    return release


def _tails(shop: ShopArrays, rank: dict[int, int], job: int) -> dict[int, int]:
    """By ancestor. Each is visited after all that follow it."""
    links = shop.links
    tails: dict[int, int] = {}
    pending = [(0, job)]
    while pending:
        _, later = heapq.heappop(pending)
        beyond = tails[later] + shop.jobs.shortest[later] if later != job else 0
        for link in links_into(links, later):
            earlier = int(links.earlier[link])
            tail = int(beyond + links.lag[link])
            if earlier not in tails:
                heapq.heappush(pending, (-rank.get(earlier, -1), earlier))
            tails[earlier] = max(tail, tails.get(earlier, tail))
    return tails


def _all_done(head: Ints, duration: Ints, tail: Ints, machines: int) -> int:
    """The greatest of the sums above, over all least heads and least tails."""
    by_tail = np.argsort(-tail)
    head, duration, tail = head[by_tail], duration[by_tail], tail[by_tail]
    greatest = 0
    for least_head in np.unique(head).tolist():
        is_among = head >= least_head
        shared = -(-duration[is_among].cumsum() // machines)
        greatest = max(greatest, least_head + int((shared + tail[is_among]).max()))
    return greatest
