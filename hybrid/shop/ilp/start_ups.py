"""Rows that keep a fraction of a machine from switching on once and running one job many times.

A machine is *on* from when it arrives at `proc` until it leaves. For a class and a job, z[t] stands
for the machines that are on after time t, and have not run that job since they came on:

    z[t] + the job's starts at t  ≤  the machines that are on at t
    z[t] + the job's starts at t  ≤  z[t - 1] + the machines that come on at t
"""

from typing import NamedTuple

import numpy as np

from hybrid.mip.milp import UNBOUNDED
from hybrid.model.integers import Ints
from hybrid.shop.columns import jobs_run_by
from hybrid.shop.flow.flow import Flow
from hybrid.shop.rules.rule import ColumnModel

_MOST_VARIABLES = 10_000  # z; more make each LP too slow to be of use


class _Levels(NamedTuple):
    """By time: the variables for the machines that are on and that come on."""

    on: Ints
    coming: Ints
    known_coming: Ints


def add_start_up_rows(flow: Flow, model: ColumnModel) -> None:
    """For each job that is the only one of its type, on each class with more than one node."""
    columns = model.columns
    column, entry = jobs_run_by(columns, flow.works.sets)
    job_type = flow.works.sets.job_type[entry]
    number = flow.flow_of(columns.tail[column])
    is_switched = np.zeros(len(flow.supply), bool)
    is_switched[: len(flow.classes)] = flow.problem.arrays.classes.nodes > 1
    is_wanted = is_switched[number] & (flow.jobs[job_type] == 1)
    column, pair = column[is_wanted], (number * len(flow.jobs) + job_type)[is_wanted]
    order = np.argsort(pair, kind="stable")
    pairs, begins = np.unique(pair[order], return_index=True)
    by_pair = np.split(column[order], begins)[1:]
    if sum(np.ptp(columns.start[of_pair]) for of_pair in by_pair) > _MOST_VARIABLES:
        return
    classes = (pairs // len(flow.jobs)).tolist()
    levels = {number: _add_levels(flow, model, number) for number in sorted(set(classes))}
    for number, of_pair in zip(classes, by_pair, strict=True):
        _add_job(model, levels[number], of_pair)


def _add_levels(flow: Flow, model: ColumnModel, number: int) -> _Levels:
    alike = flow.classes[number]
    builder = model.builder
    columns = model.columns
    times = flow.problem.horizon + 1
    own = np.flatnonzero((flow.flow_of(columns.tail) == number) & ~flow.is_in_pause(columns.tail))
    from_proc = (columns.tail[own] - alike.first_node) % alike.graph.nodes == alike.graph.proc
    to_proc = (columns.head[own] - alike.first_node) % alike.graph.nodes == alike.graph.proc
    arriving, leaving = own[to_proc & ~from_proc], own[from_proc & ~to_proc]
    leaving = leaving[columns.start[leaving] + 1 < times]
    comes_at, gone_at = columns.end[arriving], columns.start[leaving] + 1
    at_first = np.zeros(times, np.int64)
    at_first[0] = flow.supply[number] * (alike.graph.start == alike.graph.proc)

    known_coming = at_first + np.bincount(comes_at, model.known[arriving], times).astype(np.int64)
    known_gone = np.bincount(gone_at, model.known[leaving], times).astype(np.int64)
    known_on = (known_coming - known_gone).cumsum()
    most = 2 * flow.supply[number]  # one that leaves and arrives at one time counts twice
    coming = builder.variables("coming", 0, most, known_coming, is_whole=False)
    on = builder.variables("on", 0, most, known_on, is_whole=False)
    rows = builder.rows("coming", at_first, at_first)
    builder.put(rows, coming, 1)
    builder.put(rows[comes_at], arriving, -1)
    rows = builder.rows("on", np.zeros(times), 0)
    builder.put(rows, on, 1)
    builder.put(rows[1:], on[:-1], -1)
    builder.put(rows, coming, -1)
    builder.put(rows[gone_at], leaving, 1)
    return _Levels(on, coming, known_coming)


def _add_job(model: ColumnModel, levels: _Levels, column: Ints) -> None:
    builder = model.builder
    start = model.columns.start[column]
    first = int(start.min())
    times = np.arange(first, start.max() + 1)
    known = np.zeros(len(times), np.int64)
    for known_start in start[model.known[column] > 0].tolist():
        came_on = np.flatnonzero(levels.known_coming[: known_start + 1])[-1]
        known[(came_on <= times) & (times < known_start)] = 1
    unused = builder.variables("unused", 0, 1, known, is_whole=False)

    rows = builder.rows("is_on", -UNBOUNDED, np.zeros_like(times))
    builder.put(rows, unused, 1)
    builder.put(rows[start - first], column, 1)
    builder.put(rows, levels.on[times], -1)

    rows = builder.rows("came_on", -UNBOUNDED, np.zeros_like(times[1:]))
    builder.put(rows, unused[1:], 1)
    builder.put(rows[start[start > first] - first - 1], column[start > first], 1)
    builder.put(rows, unused[:-1], -1)
    builder.put(rows, levels.coming[times[1:]], -1)
