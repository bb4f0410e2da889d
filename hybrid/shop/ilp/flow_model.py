"""ILP-SPACES for a shop, in which alike machines share one flow.

The variable y[c] says how many machines take column c: a job's start, a space, or an arc.

    minimise    Σ cost[c] · y[c]
    subject to  what leaves a node - what arrives = the class's machines at its source, their
                negative at its sink, and else 0
                Σ y[c] over a job type's columns = its jobs

Each rule then adds its own variables and rows.

The objective is in reduced costs, as in `single/ilp/flow_model.py`: multiples of the equations are
subtracted from it, and go into the offset.
"""

import numpy as np

from hybrid.jit import Floats
from hybrid.mip.builder import MilpBuilder
from hybrid.mip.milp import UNBOUNDED, Milp
from hybrid.model.integers import Ints
from hybrid.shop.bound.dual import Duals
from hybrid.shop.columns import NO_JOB, Columns
from hybrid.shop.flow import Flow
from hybrid.shop.rules.rule import POWER, ColumnModel


def flow_model(
    flow: Flow, columns: Columns, duals: Duals | None, known: Ints | None, most: int
) -> Milp:
    """The model on these columns. `known` has each column's value in a schedule to start from.

    It raises MemoryError if one kind of row would have more than `most` coefficients.
    """
    shop = flow.problem.arrays
    count = len(columns.head)
    prices = shop.meter.price
    if duals and shop.shares_power:
        prices = _whole(flow, duals.prices, prices)
    builder = MilpBuilder()
    model = ColumnModel(
        builder,
        columns,
        known=np.zeros(count, np.int64) if known is None else known,
        profiles=flow.profiles,
        type_of=shop.jobs.type_of,
        power_prices=prices,
        most_coefficients=most,
    )
    cost = columns.fixed.copy()
    column, time, power = model.usage(POWER)
    np.add.at(cost, column, power * prices[time])

    # The model numbers only the nodes that its columns touch.
    nodes, numbers = np.unique(
        np.concatenate((columns.tail, columns.head, flow.sources, flow.sinks)), return_inverse=True
    )
    tail, head, sources, sinks = np.split(numbers, np.cumsum([count, count, len(flow.sources)]))
    multipliers = _cheapest_by_type(flow, columns, cost)
    potential = np.zeros(len(nodes), np.int64)
    if duals:
        multipliers = _whole(flow, duals.multipliers, multipliers)
        potential = _whole(flow, duals.before[nodes], potential)
    cost += potential[tail] - potential[head] - multipliers[columns.job_type]
    offset = _dot(multipliers[:-1], flow.jobs)
    offset += _dot(potential[sinks] - potential[sources], flow.supply)

    machines = flow.supply[flow.flow_of(columns.tail)]
    most_used = np.minimum(machines, np.append(flow.jobs, UNBOUNDED)[columns.job_type])
    every = builder.variables("y", cost, most_used, model.known)
    supply = np.zeros(len(nodes), np.int64)
    supply[sources], supply[sinks] = flow.supply, -flow.supply
    balance = builder.rows("flow", supply, supply)
    builder.put(balance[tail], every, 1)
    builder.put(balance[head], every, -1)
    is_job = columns.job_type != NO_JOB
    jobs_run = builder.rows("count", flow.jobs, flow.jobs)
    builder.put(jobs_run[columns.job_type[is_job]], every[is_job], 1)
    for rule in flow.problem.rules:
        rule.add_rows(model)
    return builder.milp(offset, has_start=known is not None)


def _cheapest_by_type(flow: Flow, columns: Columns, cost: Ints) -> Ints:
    """Each job type's cheapest column, and a last 0 for `NO_JOB`."""
    is_job = columns.job_type != NO_JOB
    cheapest = np.zeros(len(flow.jobs) + 1, np.int64)
    cheapest[columns.job_type[is_job]] = cost[is_job]
    np.minimum.at(cheapest, columns.job_type[is_job], cost[is_job])
    return cheapest


def _whole(flow: Flow, values: Floats, otherwise: Ints) -> Ints:
    """Dual values as whole numbers. Any will do, so those that could overflow are replaced."""
    fits = np.abs(values) <= flow.problem.ceiling
    return np.where(fits, np.rint(values), otherwise).astype(np.int64)


def _dot(one: Ints, other: Ints) -> int:
    return sum(a * b for a, b in zip(one.tolist(), other.tolist(), strict=True))
