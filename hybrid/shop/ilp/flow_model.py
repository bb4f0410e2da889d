"""ILP-SPACES for a shop, in which alike machines share one flow.

The variable y[c] says how many machines take column c: a batch, a changeover, a space or an arc.

    minimise    Σ cost[c] · y[c]
    subject to  what leaves a node - what arrives = the class's machines at its source, their
                negative at its sink, and else 0. A pause's flow has one unit for each column that
                crosses it.
                Σ y[c] over the columns that run a job type = its jobs

Each rule then adds its own variables and rows.

The objective is in reduced costs, as in `single/ilp/flow_model.py`: multiples of the equations are
subtracted from it, and go into the offset.
"""

import numpy as np

from hybrid.jit import Floats
from hybrid.mip.builder import MilpBuilder
from hybrid.model.integers import Ints
from hybrid.shop.bound.dual import Duals
from hybrid.shop.columns import SPACE, Columns, jobs_run_by
from hybrid.shop.flow.flow import Flow
from hybrid.shop.flow.profiles import NO_ARC
from hybrid.shop.lists import ranges
from hybrid.shop.rules.pauses import pauses_within
from hybrid.shop.rules.rule import POWER, ColumnModel


def flow_model(
    flow: Flow, columns: Columns, duals: Duals | None, known: Ints | None, most: int
) -> tuple[ColumnModel, int]:
    """The model on these columns, and its offset.

    `known` has each column's value in a schedule to start from. It raises MemoryError if one kind
    of row would have more than `most` coefficients.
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
        rows=flow.rows,
        job_sets=flow.works.sets,
        type_of=shop.jobs.type_of,
        power_prices=prices,
        most_coefficients=most,
    )
    cost = columns.fixed.copy()
    column, time, power = model.usage(POWER)
    np.add.at(cost, column, power * prices[time])

    # The model numbers only the nodes that its columns touch.
    column, node, sign = _incidences(flow, columns)
    nodes, numbers = np.unique(
        np.concatenate((node, flow.sources, flow.sinks)), return_inverse=True
    )
    node, sources, sinks = np.split(numbers, np.cumsum([len(node), len(flow.sources)]))
    running, entry = jobs_run_by(columns, flow.works.sets)
    job_type = flow.works.sets.job_type[entry]
    multipliers = _cheapest_by_type(flow, job_type, cost[running])
    potential = np.zeros(len(nodes), np.int64)
    if duals:
        multipliers = _whole(flow, duals.multipliers, multipliers)
        potential = _whole(flow, duals.before[nodes], potential)
    np.add.at(cost, column, sign * potential[node])
    np.subtract.at(cost, running, multipliers[job_type])
    offset = _dot(multipliers, flow.jobs)
    offset += _dot(potential[sinks] - potential[sources], flow.supply)

    most_used = flow.supply[flow.flow_of(columns.tail)]
    np.minimum.at(most_used, running, flow.jobs[job_type])
    builder.variables("y", cost, most_used, model.known)
    supply = np.zeros(len(nodes), np.int64)
    supply[sources], supply[sinks] = flow.supply, -flow.supply
    builder.put(builder.rows("flow", supply, supply)[node], column, sign)
    builder.put(builder.rows("count", flow.jobs, flow.jobs)[job_type], running, 1)
    for rule in flow.problem.rules:
        rule.add_rows(model)
    return model, offset


def _incidences(flow: Flow, columns: Columns) -> tuple[Ints, Ints, Ints]:
    """Each column and node, with 1 if it takes a unit from there, and -1 if it brings one."""
    every = np.arange(len(columns.head))
    crossing, pause = crossed_pauses(flow, columns)
    leaving = np.append(every, crossing)
    node = np.concatenate(
        (columns.tail, flow.pause_sinks[pause], columns.head, flow.pause_sources[pause])
    )
    return np.tile(leaving, 2), node, np.repeat([1, -1], len(leaving))


def crossed_pauses(flow: Flow, columns: Columns) -> tuple[Ints, Ints]:
    """Each column of a batch or a changeover, with each pause that it crosses."""
    is_work = (columns.profile != SPACE) & (flow.arc_of_profile[columns.profile] == NO_ARC)
    work = np.flatnonzero(is_work & (columns.end > columns.start))
    number = flow.flow_of(columns.tail[work])
    pauses = flow.problem.arrays.pauses
    which, pause = ranges(*pauses_within(pauses, number, columns.start[work], columns.end[work]))
    return work[which], pause


def _cheapest_by_type(flow: Flow, job_type: Ints, cost: Ints) -> Ints:
    """The least cost that comes with each job type, or else 0."""
    cheapest = np.zeros(len(flow.jobs), np.int64)
    cheapest[job_type] = cost
    np.minimum.at(cheapest, job_type, cost)
    return cheapest


def _whole(flow: Flow, values: Floats, otherwise: Ints) -> Ints:
    """Dual values as whole numbers. Any will do, so those that could overflow are replaced."""
    fits = np.abs(values) <= flow.problem.ceiling
    return np.where(fits, np.rint(values), otherwise).astype(np.int64)


def _dot(one: Ints, other: Ints) -> int:
    return sum(a * b for a, b in zip(one.tolist(), other.tolist(), strict=True))
