"""Variables to branch on before the columns: whether a job runs on a class, and starts by a time.

To forbid one column changes little, since the job can start an interval later.
"""

import numpy as np

from hybrid.shop.columns import jobs_run_by
from hybrid.shop.flow.flow import Flow
from hybrid.shop.rules.rule import ColumnModel

_TIMES = 8  # for each job; set by trial


def add_branching_variables(flow: Flow, model: ColumnModel) -> None:
    """For each job that is the only one of its type."""
    columns = model.columns
    builder = model.builder
    column, entry = jobs_run_by(columns, flow.works.sets)
    job_type = flow.works.sets.job_type[entry]
    is_only_one = flow.jobs[job_type] == 1
    column = column[is_only_one]
    job_type = job_type[is_only_one]
    if not len(column):
        return

    pairs, pair = np.unique(
        job_type * len(flow.supply) + flow.flow_of(columns.tail[column]), return_inverse=True
    )
    known = np.bincount(pair, model.known[column])
    runs_on = builder.variables("runs_on", 0, 1, known, priority=1)
    rows = builder.rows("runs_on", np.zeros_like(pairs), 0)
    builder.put(rows[pair], column, 1)
    builder.put(rows, runs_on, -1)

    types, job = np.unique(job_type, return_inverse=True)
    start = columns.start[column]
    first, last = np.full(len(types), start.max()), np.zeros_like(types)
    np.minimum.at(first, job, start)
    np.maximum.at(last, job, start)
    cell = job * _TIMES + (start - first[job]) * _TIMES // (last + 1 - first)[job]
    known_starts = np.bincount(cell, model.known[column], len(types) * _TIMES)
    known = known_starts.reshape(-1, _TIMES).cumsum(axis=1)
    started = builder.variables("started", 0, 1, known.ravel(), priority=1).reshape(-1, _TIMES)
    rows = builder.rows("started", np.zeros(started.size), 0)
    builder.put(rows[cell], column, 1)
    builder.put(rows, started.ravel(), -1)
    builder.put(rows.reshape(-1, _TIMES)[:, 1:].ravel(), started[:, :-1].ravel(), 1)
