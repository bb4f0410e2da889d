"""Makes a first list by a dispatching rule.

Of the most urgent jobs that are ready, it takes the one with the least

    (1 - urgency) × the time at which it could start  +  urgency × the time at which it must

on the machine where it would end first. With an urgency of 0, no machine waits while it could work.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.shop.rules.precedence import Links
from hybrid.shop.sequence.placing import allow_retreats, place_next, take_off_from
from hybrid.shop.sequence.schedule import PLACED, Placer
from hybrid.shop.sequence.slots import choose_machine


class DispatchingRule(NamedTuple):
    """How the next job is chosen."""

    urgency: float
    candidates: int  # the jobs that are compared in each step
    lookahead: int  # the list ends so many jobs after the first that overruns
    queue: Ints  # all jobs, the most urgent first
    latest_start: Ints  # by job


@kernel
def dispatch(placer: Placer, rule: DispatchingRule, listed: int, stop: Ints) -> int:
    """Extend a list of some jobs, place it, and return how many jobs it has then."""
    links = placer.shop.links
    schedule = placer.schedule
    count = len(rule.queue)
    unlisted_before = np.zeros(count, np.int64)  # -1 for a job that is listed
    for job in range(count):
        unlisted_before[job] = links.into_begin[job + 1] - links.into_begin[job]
    for job in schedule.order[:listed]:
        _note_as_listed(links, job, unlisted_before)
    for job in range(count):
        if unlisted_before[job] >= 0:
            schedule.not_before[job] = 0
    allow_retreats(placer, count)

    kept = listed
    first = 0  # all jobs before this place in the queue are listed
    beyond_overrun = 0
    while True:
        while placer.counts[PLACED] < listed:
            if placer.counts[PLACED] >= kept:  # after a retreat, it may need another machine
                choose_machine(placer, schedule.order[placer.counts[PLACED]])
            place_next(placer)
        beyond_overrun += schedule.overrun[listed] > 0
        if listed == count or beyond_overrun > rule.lookahead:
            take_off_from(placer, 0)
            return listed
        while unlisted_before[rule.queue[first]] < 0:
            first += 1
        job = _next_job(placer, rule, first, unlisted_before, 1 if stop[0] else rule.candidates)
        schedule.order[listed] = job
        listed += 1
        _note_as_listed(links, job, unlisted_before)


@helper
def _note_as_listed(links: Links, job: int, unlisted_before: Ints) -> None:
    unlisted_before[job] = -1
    for link in links.out[links.out_begin[job] : links.out_begin[job + 1]]:
        unlisted_before[links.later[link]] -= 1


@helper
def _next_job(
    placer: Placer, rule: DispatchingRule, first: int, unlisted_before: Ints, candidates: int
) -> int:
    best_job = -1
    best_score = 0.0
    for job in rule.queue[first:]:
        if unlisted_before[job]:
            continue
        slot = choose_machine(placer, job)
        latest = _latest_start(placer, rule, job)
        urgency = rule.urgency if slot.leader == job else 0.0  # to join a batch delays no other job
        score = (1 - urgency) * slot.start + urgency * latest
        if best_job < 0 or score < best_score:
            best_job = job
            best_score = score
        candidates -= 1
        if not candidates:
            break
    return best_job


@helper
def _latest_start(placer: Placer, rule: DispatchingRule, job: int) -> int:
    links = placer.shop.links
    latest = rule.latest_start[job]
    for link in range(links.into_begin[job], links.into_begin[job + 1]):
        latest = min(latest, placer.schedule.end[links.earlier[link]] + links.max_lag[link])
    return int(latest)
