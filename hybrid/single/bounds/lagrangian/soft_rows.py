"""Merges the job types of one duration into one row of soft minima, with a cell for each end time.

Job types of one duration lead from the same node to the same node, so the shortest path needs only
their soft minimum. That makes it as fast with a thousand job types as with twenty.

With v = a job's cost less its multiplier, a cell's soft minimum is least - T · log(total), where
`total` sums the *terms* exp((least - v) / T). When a multiplier changes by δ, its job type's terms
are only multiplied by exp(δ / T). So the terms are kept, and an evaluation needs no exponentials.
"""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats, Singles, helper, kernel
from hybrid.model.integers import Ints
from hybrid.spaces.costs import costs_from
from hybrid.spaces.job_types import JobTypes

NEVER = 1e30  # stands for infinity, which the kernels' fast arithmetic does not allow
TINY = 1e-30  # an empty sum of exponentials, whose logarithm must stay finite
MOST_EXCESS = 40.0  # of a value over the least, in temperatures; beyond that its term is nothing
CHUNK = 16  # cells in a row whose terms are kept or dropped together, so that they go in vectors


class JobRows(NamedTuple):
    """The cell of row r and end time t is r · times + t. Each array ends with a spare chunk."""

    times: int
    row: Ints  # of each job type
    least: Floats  # the least v, when the terms were made
    total: Floats
    flow: Floats  # the probability that a path, drawn with weight exp(-value / T), uses the cell


class Terms(NamedTuple):
    """Job type j has the chunks begin[j] .. begin[j + 1] - 1."""

    begin: Ints
    cell: Ints  # each chunk's first
    value: Singles


@helper
def exp_of_minus(excess: float) -> float:
    """exp(-excess), to four digits where it matters. Unlike `math.exp`, it vectorises."""
    # A Taylor polynomial gives exp(-excess / 2⁶), and six squarings raise that to the power 2⁶.
    small = min(excess, MOST_EXCESS) / 64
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
def fill_least(
    types: JobTypes, multipliers: Floats, rows: JobRows, least: Floats, stop: Ints
) -> None:
    """Lower each cell of `least` to each job type's cost less its multiplier."""
    costs = np.empty(rows.times)
    for job_type in range(len(multipliers)):
        if stop[0]:
            return
        first, count = _costs_in_window(types, job_type, rows, costs)
        window = least[first:]
        multiplier = multipliers[job_type]
        for k in range(count):
            window[k] = min(window[k], costs[k] - multiplier)


@kernel
def fill_terms(
    types: JobTypes,
    multipliers: Floats,
    temperature: float,
    rows: JobRows,
    terms: Terms,
    reach: float,
) -> bool:
    """Keep the chunks with a value within `reach` temperatures of the least. False if too many."""
    excess = np.empty(rows.times + CHUNK)  # first a job type's costs, then their excess
    inverse = 1 / temperature
    kept = 0
    for job_type in range(len(multipliers)):
        first, count = _costs_in_window(types, job_type, rows, excess)
        least = rows.least[first:]
        multiplier = multipliers[job_type]
        for k in range(count):
            over_least = (excess[k] - multiplier - least[k]) * inverse
            excess[k] = over_least if excess[k] < NEVER / 2 else NEVER
        for k in range(count, count + CHUNK):
            excess[k] = NEVER
        terms.begin[job_type] = kept
        offset = 0
        while offset < count:
            if excess[np.uint64(offset)] >= reach:
                offset += 1
                continue
            if kept == len(terms.cell):
                return False
            values = terms.value[kept * CHUNK :]
            chunk = excess[offset:]
            for k in range(CHUNK):
                values[k] = exp_of_minus(chunk[k]) if chunk[k] < MOST_EXCESS else 0.0
            terms.cell[kept] = first + offset
            kept += 1
            offset += CHUNK
    terms.begin[len(multipliers)] = kept
    return True


@kernel
def fill_totals(terms: Terms, factors: Floats, total: Floats) -> None:
    """Add each job type's terms, times its factor, to `total`."""
    for job_type in range(len(factors)):
        for chunk in range(terms.begin[job_type], terms.begin[job_type + 1]):
            cell = np.uint64(terms.cell[chunk])
            first = np.uint64(chunk * CHUNK)
            for k in range(np.uint64(CHUNK)):
                total[cell + k] += factors[job_type] * terms.value[first + k]


@kernel
def read_usage(terms: Terms, shares: Floats, usage: Floats) -> None:
    """Sum each job type's terms, each times its cell's flow divided by its total."""
    for job_type in range(len(usage)):
        used = 0.0
        for chunk in range(terms.begin[job_type], terms.begin[job_type + 1]):
            cell = np.uint64(terms.cell[chunk])
            first = np.uint64(chunk * CHUNK)
            for k in range(np.uint64(CHUNK)):
                used += shares[cell + k] * terms.value[first + k]
        usage[job_type] = used
