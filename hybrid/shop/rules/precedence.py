"""Precedence, and the table of links that carries it.

The search may break a link, at a penalty for each interval. The bound sees links only through the
windows that they leave. The ILP has one row for each.
"""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from hybrid.jit import helper
from hybrid.jit_records import by_reference
from hybrid.mip.milp import UNBOUNDED
from hybrid.model.integers import Ints
from hybrid.model.job import Job, predecessors_of
from hybrid.model.shop import Shop
from hybrid.shop.lists import ints
from hybrid.shop.rules.rule import ColumnModel, Link, Rule
from hybrid.shop.timetable import BROKEN_LINKS, PENALTY, UNPLACED, Places


class PrecedenceRule(Rule):
    """A job starts only after those that it follows. The links of other rules get rows here too."""

    fields = {Job: {"after", "lag"}}

    @staticmethod
    def links(shop: Shop) -> Iterator[Link]:
        for later, job in enumerate(shop.jobs):
            for earlier, lag, _ in predecessors_of(job):
                yield Link(earlier, later, lag)

    def add_rows(self, model: ColumnModel) -> None:
        """The later job's start - the earlier job's end ≥ the lag."""
        links = build_links(self.shop, self.all_links)
        rows = model.builder.rows("wait", links.lag, UNBOUNDED)
        link, column = model.columns_of(links.later)
        model.builder.put(rows[link], column, model.columns.start[column])
        link, column = model.columns_of(links.earlier)
        model.builder.put(rows[link], column, -model.ends[column])


@by_reference
class Links(NamedTuple):
    """All links, sorted by their later job."""

    earlier: Ints
    later: Ints
    lag: Ints
    into_begin: Ints  # by job: the links to it
    out_begin: Ints  # by job: the links from it, as a list in `out`
    out: Ints


def build_links(shop: Shop, stated: Sequence[Link]) -> Links:
    """The table of the links that the rules have stated."""
    links = sorted(stated, key=lambda link: link.later)
    earlier = ints(link.earlier for link in links)
    later = ints(link.later for link in links)
    out = np.argsort(earlier, kind="stable")
    jobs = np.arange(len(shop.jobs) + 1)
    return Links(
        earlier,
        later,
        lag=ints(min(link.lag, shop.horizon) for link in links),
        into_begin=np.searchsorted(later, jobs),
        out_begin=np.searchsorted(earlier[out], jobs),
        out=out,
    )


def links_into(links: Links, job: int) -> range:
    """The links from the jobs that one follows."""
    return range(links.into_begin[job], links.into_begin[job + 1])


def links_out_of(links: Links, job: int) -> list[int]:
    """The links to the jobs that follow one."""
    found: list[int] = links.out[links.out_begin[job] : links.out_begin[job + 1]].tolist()
    return found


def earliest_starts(links: Links, release: Ints, shortest: Ints) -> Ints:
    """When each job can start, if those before it have their shortest durations."""
    earliest = release.copy()
    for link in _in_topological_order(links):
        earlier, later = links.earlier[link], links.later[link]
        ready = earliest[earlier] + shortest[earlier] + links.lag[link]
        earliest[later] = max(earliest[later], ready)
    return earliest


def latest_ends(links: Links, deadline: Ints, shortest: Ints) -> Ints:
    """When each job must end, if those after it have their shortest durations."""
    latest = deadline.copy()
    for link in reversed(_in_topological_order(links)):
        earlier, later = links.earlier[link], links.later[link]
        needed = latest[later] - shortest[later] - links.lag[link]
        latest[earlier] = min(latest[earlier], needed)
    return latest


def _in_topological_order(links: Links) -> list[int]:
    """The links, each after all that lead to its earlier job."""
    sorter = TopologicalSorter[int]()
    for later, earlier in zip(links.later.tolist(), links.earlier.tolist(), strict=True):
        sorter.add(later, earlier)
    return [link for job in sorter.static_order() for link in links_into(links, job)]


@helper
def violation(links: Links, places: Places, link: int) -> int:
    """By how many intervals a link is broken."""
    earlier, later = links.earlier[link], links.later[link]
    if places.machine[earlier] == UNPLACED or places.machine[later] == UNPLACED:
        return 0
    return int(max(0, places.end[earlier] + links.lag[link] - places.start[later]))


@helper
def count_violations(
    links: Links, places: Places, weight: Ints, job: int, sign: int, totals: Ints
) -> None:
    """Add a job's broken links to the totals, or take them off. `weight` is by the later job."""
    for link in range(links.into_begin[job], links.into_begin[job + 1]):
        broken = sign * violation(links, places, link)
        totals[BROKEN_LINKS] += broken
        totals[PENALTY] += broken * weight[job]
    for link in links.out[links.out_begin[job] : links.out_begin[job + 1]]:
        broken = sign * violation(links, places, link)
        totals[BROKEN_LINKS] += broken
        totals[PENALTY] += broken * weight[links.later[link]]


@helper
def ready_at(links: Links, places: Places, shortest: Ints, job: int) -> int:
    """When the links let a job start. An unplaced job before it still needs its time."""
    ready = 0
    for link in range(links.into_begin[job], links.into_begin[job + 1]):
        other = links.earlier[link]
        end = places.end[other]
        if places.machine[other] == UNPLACED:
            for further in range(links.into_begin[other], links.into_begin[other + 1]):
                start = places.end[links.earlier[further]] + links.lag[further]
                end = max(end, start + shortest[other])
        ready = max(ready, end + links.lag[link])
    return int(ready)


@helper
def needed_by(
    links: Links, places: Places, shortest: Ints, job: int, horizon: int
) -> tuple[int, int]:
    """By when a job must end for those that follow it, and the one that needs it first."""
    needed = horizon
    successor = job
    for link in links.out[links.out_begin[job] : links.out_begin[job + 1]]:
        other = links.later[link]
        start = places.start[other]
        if places.machine[other] == UNPLACED:
            start = horizon + links.lag[link]
            for further in links.out[links.out_begin[other] : links.out_begin[other + 1]]:
                if places.machine[links.later[further]] != UNPLACED:
                    end = places.start[links.later[further]] - links.lag[further]
                    start = min(start, end - shortest[other])
        if start - links.lag[link] < needed:
            needed = start - links.lag[link]
            successor = other
    return int(needed), int(successor)
