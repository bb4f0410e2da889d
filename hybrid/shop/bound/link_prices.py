"""The bound's multipliers for the links.

For any function f that never falls, a link implies f(the earlier job's end + lag) ≤ f(the later
job's start). The bound takes an f that is linear between *knots*, with one multiplier for its rise
between each two. The earlier job pays f at its end, and the later one gets f at its start.

A position p stands for the rise w · log(1 + exp(p / w)), which is never negative. Links of jobs
that may share a batch or be left out get no multipliers.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.shop.columns import Columns
from hybrid.shop.flow.flow import Flow
from hybrid.shop.jobs import MANDATORY
from hybrid.shop.lists import ranges
from hybrid.shop.rules.resources import smooth_gains

# All set by trial.
_FEW_MULTIPLIERS, _MOST_MULTIPLIERS = 2500, 20_000
_STEP = 0.5  # between two knots, in lengths of a usual job, unless that gives few or too many
_WIDTH = 0.003  # w, as a share of a usual job's cost
_FIRST_RISE = 1.0  # of f in all, in units of w
_SPREAD = 0.3


class _Times(NamedTuple):
    """The columns of linked jobs, with their places in a table by type and knot."""

    column: Ints
    start: Floats
    end: Floats  # with the least lag of the job's links; the table for ends follows that for starts


class LinkPrices:
    """It has no multipliers where no link could be broken within the jobs' windows."""

    def __init__(self, flow: Flow, columns: Columns) -> None:
        shop = flow.problem.arrays
        jobs, links = shop.jobs, shop.links
        types = len(flow.jobs)
        is_plain = (flow.jobs == 1) & (jobs.skip_cost[flow.first_job] == MANDATORY)
        is_plain[shop.modes.job_type[flow.activities.may_share]] = False
        is_priced = is_plain[jobs.type_of[links.earlier]] & is_plain[jobs.type_of[links.later]]
        earlier, later = links.earlier[is_priced], links.later[is_priced]
        lag = np.full(types, shop.horizon)
        np.minimum.at(lag, jobs.type_of[earlier], links.lag[is_priced])

        first = jobs.release[later].clip(0, shop.horizon)
        last = (jobs.deadline[earlier] + lag[jobs.type_of[earlier]]).clip(first, shop.horizon)
        step = _step_between_knots(flow, int((last - first).sum()))
        knots = shop.horizon // step + 2
        link, knot = ranges(first // step, np.where(last > first, -(-last // step), first // step))
        # The table has rows only for the types that have a multiplier. The last entry is for all
        # job sets that are not one job of a type.
        is_linked = np.zeros(types + 1, bool)
        is_linked[jobs.type_of[np.append(earlier[link], later[link])]] = True
        rows = int(is_linked.sum())
        start_row = is_linked.cumsum() - 1
        end_row = rows + start_row
        self._shape = 2 * rows, knots
        self._at_start = start_row[jobs.type_of[later[link]]] * knots + knot + 1
        self._at_end = end_row[jobs.type_of[earlier[link]]] * knots + knot + 1
        self._width = _WIDTH * flow.problem.scales.cost
        self.first_position = self._width * np.log(_FIRST_RISE / np.bincount(link)[link])
        self.spread = np.full(len(link), _SPREAD)

        column = np.flatnonzero(is_linked[np.minimum(columns.job_set, types)])
        job_type = columns.job_set[column]
        end = (columns.end[column] + lag[job_type]).clip(0, shop.horizon)
        self._times = _Times(
            column,
            start=columns.start[column].astype(float) / step + start_row[job_type] * knots,
            end=end.astype(float) / step + end_row[job_type] * knots,
        )

    def add_surcharges(self, position: Floats, surcharge: Floats) -> None:
        """Add what each column pays."""
        rises, _ = smooth_gains(position, self._width)
        size = math.prod(self._shape)
        table = np.bincount(self._at_end, rises, size) - np.bincount(self._at_start, rises, size)
        values = table.astype(float).reshape(self._shape).cumsum(axis=1)
        _add_interpolated(self._times, values.ravel(), surcharge)

    def gradient(self, position: Floats, flow_by_column: Floats) -> Floats:
        """That of the bound, if the paths have this flow."""
        table = np.zeros(self._shape)
        _spread_to_knots(self._times, flow_by_column, table.ravel())
        beyond = table[:, ::-1].cumsum(axis=1)[:, ::-1].ravel()
        _, slopes = smooth_gains(position, self._width)
        gradient: Floats = slopes * (beyond[self._at_end] - beyond[self._at_start])
        return gradient

    def size(self, position: Floats) -> float:
        """No surcharge is larger, and no sum of them in a schedule."""
        return 2 * float(smooth_gains(position, self._width)[0].sum())


def _step_between_knots(flow: Flow, overlap: int) -> int:
    """`overlap` is the time in which the links could be broken, summed over all of them."""
    usual = min(_STEP * flow.problem.scales.length, overlap / _FEW_MULTIPLIERS)
    for_the_table = flow.problem.horizon * len(flow.jobs) / (20 * _MOST_MULTIPLIERS)
    return math.ceil(max(1, usual, overlap / _MOST_MULTIPLIERS, for_the_table))


@kernel
def _add_interpolated(times: _Times, table: Floats, surcharge: Floats) -> None:
    for index, column in enumerate(times.column):
        surcharge[column] += _value_at(table, times.start[index]) + _value_at(
            table, times.end[index]
        )


@helper
def _value_at(table: Floats, place: float) -> float:
    knot = int(place)
    return float(table[knot] + (place - knot) * (table[knot + 1] - table[knot]))


@kernel
def _spread_to_knots(times: _Times, flow: Floats, table: Floats) -> None:
    for index, column in enumerate(times.column):
        if flow[column] > 0:
            for place in times.start[index], times.end[index]:
                knot = int(place)
                table[knot] += flow[column] * (knot + 1 - place)
                table[knot + 1] += flow[column] * (place - knot)
