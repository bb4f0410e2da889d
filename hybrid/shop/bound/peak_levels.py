"""The least rise of a peak that comes with each column.

The bound's paths may run a fraction of a job in each of many periods, under a low and flat peak. A
schedule cannot: its peak is at least what one machine draws on its way through a column.
"""

import numpy as np

from hybrid.jit import helper, kernel
from hybrid.model.integers import Ints
from hybrid.shop.columns import Columns, Profiles, jobs_run_by
from hybrid.shop.flow.flow import Flow
from hybrid.shop.lists import zeros
from hybrid.shop.rules.rule import POWER
from hybrid.spaces.costs import INFINITE


def rises_by_column(flow: Flow, columns: Columns, charge: int) -> Ints:
    """The least over all paths through each column. Work that may pause adds nothing."""
    peaks = flow.problem.arrays.peaks
    period_of = peaks.period_of[charge * peaks.horizon :][: peaks.horizon]
    rise = zeros(len(columns.head))
    _own_rises(columns, flow.profiles, period_of, peaks.free, rise)
    before, after = np.full((2, flow.node_count), INFINITE)
    before[flow.sources] = before[flow.pause_sources] = 0
    after[flow.sinks] = after[flow.pause_sinks] = 0
    _raise_to_paths(columns, before, after, rise)
    return rise


def least_rise(flow: Flow, columns: Columns, rise: Ints) -> int:
    """That with which every job has a column."""
    sets = flow.works.sets
    column, entry = jobs_run_by(columns, sets)
    by_type = np.full(len(flow.jobs), INFINITE)
    np.minimum.at(by_type, sets.job_type[entry], rise[column])
    return int(by_type[by_type < INFINITE].max(initial=0))


@kernel
def _own_rises(
    columns: Columns, profiles: Profiles, period_of: Ints, free: Ints, rise: Ints
) -> None:
    for column in range(len(rise)):
        rise[column] = _own_rise(
            profiles, columns.profile[column], columns.tick[column], period_of, free
        )


@helper
def _own_rise(profiles: Profiles, profile: int, start: int, period_of: Ints, free: Ints) -> int:
    highest = 0
    period = -1
    drawn = 0  # in that period
    for run in range(profiles.run_begin[profile], profiles.run_begin[profile + 1]):
        if profiles.row[run] != POWER:
            continue
        for now in range(start + profiles.first[run], start + profiles.last[run]):
            if period_of[now] != period:
                period = period_of[now]
                drawn = 0
            drawn += profiles.amount[run]
            highest = max(highest, drawn - free[period])
    return highest


@kernel
def _raise_to_paths(columns: Columns, before: Ints, after: Ints, rise: Ints) -> None:
    """`before` and `after` get each node's least rise from a source, and to a sink."""
    for column in range(len(rise)):
        head = columns.head[column]
        before[head] = min(before[head], max(rise[column], before[columns.tail[column]]))
    for column in range(len(rise) - 1, -1, -1):
        tail = columns.tail[column]
        through = max(rise[column], after[columns.head[column]])
        after[tail] = min(after[tail], through)
        rise[column] = max(through, before[tail])
