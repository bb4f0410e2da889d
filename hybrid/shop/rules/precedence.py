"""Precedence, and the table of links that carries it. Each link has a least and a greatest lag.

The search may break a link, at a penalty for each interval. The bound sees links only through the
windows that they leave. The ILP has, for each link and time t,

    the later job's starts by t  ≤  the earlier job's ends by t - lag
    the earlier job's ends by t - max_lag  ≤  the later job's starts by t

Each row's slack is a variable, so that a row needs only what has changed since the one before.
"""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.jit import helper
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.model.job import Job, predecessors_of
from hybrid.model.shop import Shop
from hybrid.shop.lists import ints
from hybrid.shop.rules.rule import ColumnModel, Link, Rule
from hybrid.shop.timetable import BROKEN_LINKS, PENALTY, UNPLACED, Places


class PrecedenceRule(Rule):
    """A job starts only after those that it follows. The links of other rules get rows here too."""

    fields = {Job: {"after", "lag", "max_lag"}}

    @staticmethod
    def links(shop: Shop) -> Iterator[Link]:
        for later, job in enumerate(shop.jobs):
            for earlier, lag, max_lag in predecessors_of(job):
                yield Link(earlier, later, lag, max_lag)

    def add_rows(self, model: ColumnModel) -> None:
        links = build_links(self.shop, self.all_links)
        if not len(links.later):
            return
        columns = model.columns
        link, column = model.columns_of(links.later)
        starts = _Events(link, column, columns.start[column])
        link, column = model.columns_of(links.earlier)
        ends = _where(_Events(link, column, columns.end[column]), columns.end[column] > 0)
        real_starts = _where(starts, columns.end[starts.column] > 0)
        _add_order(model, "lag", first=_delayed(ends, links.lag), then=real_starts)
        # Here times count from 1. Time 0 is for leaving a job out, which keeps any greatest lag.
        starts = starts._replace(time=(starts.time + 1) * (columns.end[starts.column] > 0))
        overdue = _delayed(ends, links.max_lag + 1)
        overdue = _where(overdue, overdue.time <= self.shop.horizon)
        _add_order(model, "max_lag", first=starts, then=overdue)


class _Events(NamedTuple):
    """Each says that something happens for a link at a time, if a column is taken."""

    link: Ints
    column: Ints
    time: Ints


def _delayed(events: _Events, lag: Ints) -> _Events:
    return events._replace(time=np.maximum(0, events.time + lag[events.link]))


def _where(events: _Events, is_kept: NDArray[np.bool_]) -> _Events:
    return _Events._make(field[is_kept] for field in events)


def _add_order(model: ColumnModel, kind: str, first: _Events, then: _Events) -> None:
    """For each link, an event of `then` needs one of `first` that is no later."""
    if not len(then.link):
        return
    times = 1 + max(first.time.max(initial=0), then.time.max())
    keys, row_of_then = np.unique(then.link * times + then.time, return_inverse=True)
    link_of_row = keys // times
    row_of_first = np.searchsorted(keys, first.link * times + first.time)
    is_in_time = np.append(link_of_row, -1)[row_of_first] == first.link
    row_of_first, first_column = row_of_first[is_in_time], first.column[is_in_time]

    change = np.zeros(len(keys), np.int64)  # of the known schedule's slack
    np.add.at(change, row_of_first, model.known[first_column])
    np.subtract.at(change, row_of_then, model.known[then.column])
    total = np.append(0, change.cumsum())
    known = total[1:] - total[np.searchsorted(link_of_row, link_of_row)]

    builder = model.builder
    slack = builder.variables(f"{kind}_slack", 0, 1, known, is_whole=False)
    rows = builder.rows(kind, np.zeros_like(keys), 0)
    builder.put(rows[row_of_first], first_column, 1)
    builder.put(rows[row_of_then], then.column, -1)
    builder.put(rows, slack, -1)
    goes_on = np.flatnonzero(link_of_row[1:] == link_of_row[:-1])
    builder.put(rows[goes_on + 1], slack[goes_on], 1)


@by_reference
class Links(NamedTuple):
    """All links, sorted by their later job."""

    earlier: Ints
    later: Ints
    lag: Ints
    max_lag: Ints
    if_left_out: Ints  # by how much it counts as broken if only the later job runs
    into_begin: Ints  # by job: the links to it
    out_begin: Ints  # by job: the links from it, as a list in `out`
    out: Ints


def build_links(shop: Shop, stated: Sequence[Link]) -> Links:
    """The table of the links that the rules have stated."""
    links = sorted(stated, key=lambda link: link.later)
    earlier = ints(link.earlier for link in links)
    later = ints(link.later for link in links)
    horizon = shop.horizon
    out = np.argsort(earlier, kind="stable")
    jobs = np.arange(len(shop.jobs) + 1)
    return Links(
        earlier,
        later,
        lag=ints(link.lag for link in links).clip(-horizon - 1, horizon),
        max_lag=ints(horizon if k.max_lag is None else k.max_lag for k in links).clip(
            -horizon - 1, horizon
        ),
        if_left_out=np.zeros_like(earlier),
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
    for link in in_topological_order(links):
        earlier, later = links.earlier[link], links.later[link]
        ready = earliest[earlier] + shortest[earlier] + links.lag[link]
        earliest[later] = max(earliest[later], ready)
    return earliest


def latest_ends(links: Links, deadline: Ints, shortest: Ints, must_run: NDArray[np.bool_]) -> Ints:
    """When each job must end, if those after it that must run have their shortest durations."""
    latest = deadline.copy()
    for link in reversed(in_topological_order(links)):
        earlier, later = links.earlier[link], links.later[link]
        if must_run[later]:
            needed = latest[later] - shortest[later] - links.lag[link]
            latest[earlier] = min(latest[earlier], needed)
    return latest


def in_topological_order(links: Links) -> list[int]:
    """The links, each after all that lead to its earlier job."""
    sorter = TopologicalSorter[int]()
    for later, earlier in zip(links.later.tolist(), links.earlier.tolist(), strict=True):
        sorter.add(later, earlier)
    return [link for job in sorter.static_order() for link in links_into(links, job)]


@helper
def violation(links: Links, places: Places, link: int) -> int:
    """By how many intervals a link is broken."""
    earlier, later = links.earlier[link], links.later[link]
    if places.machine[later] == UNPLACED:
        return 0
    if places.machine[earlier] == UNPLACED:
        return int(links.if_left_out[link])
    lag = places.start[later] - places.end[earlier]
    return int(max(0, links.lag[link] - lag, lag - links.max_lag[link]))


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
def start_range(
    links: Links, places: Places, shortest: Ints, job: int, horizon: int
) -> tuple[int, int]:
    """From when to when its predecessors let a job start. An unplaced one still needs its time."""
    earliest, latest = 0, horizon
    for link in range(links.into_begin[job], links.into_begin[job + 1]):
        other = links.earlier[link]
        end = places.end[other]
        if places.machine[other] == UNPLACED:
            for further in range(links.into_begin[other], links.into_begin[other + 1]):
                start = places.end[links.earlier[further]] + links.lag[further]
                end = max(end, start + shortest[other])
        else:
            latest = min(latest, end + links.max_lag[link])
        earliest = max(earliest, end + links.lag[link])
    return int(earliest), int(latest)


@helper
def end_range(
    links: Links, places: Places, shortest: Ints, job: int, horizon: int
) -> tuple[int, int]:
    """From when to when its successors let a job end."""
    earliest, latest = 0, horizon
    for link in links.out[links.out_begin[job] : links.out_begin[job + 1]]:
        other = links.later[link]
        start = places.start[other]
        if places.machine[other] == UNPLACED:
            start = horizon + links.lag[link]
            for further in links.out[links.out_begin[other] : links.out_begin[other + 1]]:
                if places.machine[links.later[further]] != UNPLACED:
                    end = places.start[links.later[further]] - links.lag[further]
                    start = min(start, end - shortest[other])
        else:
            earliest = max(earliest, start - links.max_lag[link])
        latest = min(latest, start - links.lag[link])
    return int(earliest), int(latest)


@helper
def weight_of_successors(links: Links, weight: Ints, job: int) -> int:
    """The greatest of the penalties on the links from a job."""
    greatest = 0
    for link in links.out[links.out_begin[job] : links.out_begin[job + 1]]:
        greatest = max(greatest, weight[links.later[link]])
    return greatest
