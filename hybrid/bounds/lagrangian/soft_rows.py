"""Merges the job types of one duration into one row of soft minima, with a cell for each end time.

Job types of one duration lead from the same node to the same node, so the shortest path needs only
their soft minimum. That makes it as fast with a thousand job types as with twenty.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import costs_from
from hybrid.spaces.job_types import JobTypes

NEVER = 1e30  # stands for infinity, which the kernels' fast arithmetic does not allow
TINY = 1e-30  # an empty sum of exponentials, whose logarithm must stay finite


class JobRows(NamedTuple):
    """The cell of row r and end time t is r · times + t.

    With v = a job's cost less its multiplier, a cell's soft minimum is least - T · log(total).
    """

    times: int
    row: Ints  # of each job type
    least: Floats  # the least v
    total: Floats  # the sum of exp((least - v) / T)
    flow: Floats  # the probability that a path, drawn with weight exp(-value / T), uses the cell


@helper
def exp_of_minus(excess: float) -> float:
    """exp(-excess), to four digits where it matters. Unlike `math.exp`, it vectorises."""
    small = min(excess, 40.0) / 64
    value = 1 - small * (1 - small * (0.5 - small / 6))
    for _ in range(6):
        value *= value
    return value


@helper
def _costs_in_window(
    types: JobTypes, job_type: int, rows: JobRows, costs: Floats
) -> tuple[int, int]:
    """Write the cost at each end time in the window; return the first cell and their number."""
    end = types.release[job_type] + types.duration[job_type]
    count = max(0, types.deadline[job_type] - end + 1)
    costs_from(types, job_type, end, NEVER, costs[:count])
    return rows.row[job_type] * rows.times + end, count


@kernel
def fill_least(types: JobTypes, multipliers: Floats, rows: JobRows, stop: Ints) -> None:
    """Lower `rows.least` to each job type's cost less its multiplier."""
    costs = np.empty(rows.times)
    for job_type in range(len(multipliers)):
        if stop[0]:
            return
        first, count = _costs_in_window(types, job_type, rows, costs)
        least, multiplier = rows.least[first:], multipliers[job_type]
        for k in range(count):
            least[k] = min(least[k], costs[k] - multiplier)


@kernel
def fill_totals(
    types: JobTypes, multipliers: Floats, temperature: float, rows: JobRows, stop: Ints
) -> None:
    """Add each job type's term to `rows.total`."""
    costs, inverse = np.empty(rows.times), 1 / temperature
    for job_type in range(len(multipliers)):
        if stop[0]:
            return
        first, count = _costs_in_window(types, job_type, rows, costs)
        least, total, multiplier = rows.least[first:], rows.total[first:], multipliers[job_type]
        for k in range(count):
            total[k] += exp_of_minus((costs[k] - multiplier - least[k]) * inverse)


@kernel
def read_usage(
    types: JobTypes,
    multipliers: Floats,
    temperature: float,
    rows: JobRows,
    usage: Floats,
    stop: Ints,
) -> None:
    """Share each cell's flow among its job types. `rows.flow` must be divided by `rows.total`."""
    costs, inverse = np.empty(rows.times), 1 / temperature
    for job_type in range(len(multipliers)):
        if stop[0]:
            return
        first, count = _costs_in_window(types, job_type, rows, costs)
        least, flow, multiplier = rows.least[first:], rows.flow[first:], multipliers[job_type]
        used = 0.0
        for k in range(count):
            used += flow[k] * exp_of_minus((costs[k] - multiplier - least[k]) * inverse)
        usage[job_type] = used
