"""ILP-SPACES for a shop, in which alike machines share one flow.

Variables, all whole and at least 0:

    y[c]         how many machines take column c: a job's start, a space, or an arc of the graph
    u[t], v[t]   the power that comes from the site's surplus, and from the grid
    P            by how much the peak rises

    minimise    Σ fixed[c] · y[c] + Σ (sell_price[t] · u[t] + price[t] · v[t]) + peak_price · P
    subject to  what leaves a node - what arrives = the class's machines at its source, their
                negative at its sink, and else 0
                Σ y[c] over a job type's columns = its jobs
                Σ power[c, t] · y[c] = u[t] + v[t] ≤ headroom[t],  and u[t] ≤ surplus[t]
                u[t] + v[t] - P ≤ what lies below the peak that is paid for
                a job's start ≥ the end of each job that it waits for + its lag

Where a surplus is dearer than the grid, a binary variable makes u[t] fill up first. If the machines
do not affect each other's costs, u, v and P are left out.

The objective is in reduced costs, as in `exact/flow_model.py`: multiples of the equations are
subtracted from it, and go into the offset.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.jit import Floats
from hybrid.mip.milp import UNBOUNDED, Milp
from hybrid.model.integers import Ints
from hybrid.shop.bound.dual import Duals
from hybrid.shop.columns import NO_JOB, SPACE, Columns, Flow


class _Builder:
    """Collects a model's variables, rows and coefficients, as arrays."""

    def __init__(self) -> None:
        self.parts: dict[str, list[Ints]] = {}
        self.variable_kinds: list[tuple[str, int]] = []
        self.row_kinds: list[tuple[str, int]] = []

    def add(self, **fields: Any) -> Ints:
        """Add as many variables, rows or coefficients as the longest field has; their numbers."""
        first = sum(map(len, self.parts.get(next(iter(fields)), [])))
        arrays = np.broadcast_arrays(*map(np.atleast_1d, fields.values()))
        for name, values in zip(fields, arrays, strict=True):
            self.parts.setdefault(name, []).append(values.astype(np.int64))
        return first + np.arange(len(arrays[0]))

    def variables(
        self, kind: str, cost: Any, upper: Any, start: Any, is_whole: bool = True
    ) -> Ints:
        numbers = self.add(cost=cost, upper=upper, start=start, is_whole=is_whole)
        self.variable_kinds.append((kind, len(numbers)))
        return numbers

    def rows(self, kind: str, low: Any, high: Any) -> Ints:
        numbers = self.add(low=low, high=high)
        self.row_kinds.append((kind, len(numbers)))
        return numbers

    def put(self, row: Any, column: Any, coefficient: Any) -> None:
        self.add(row=row, column=column, coefficient=coefficient)

    def __getitem__(self, name: str) -> Ints:
        return np.concatenate(self.parts[name])


def flow_model(
    flow: Flow, columns: Columns, duals: Duals | None, known: Ints | None, most: int
) -> Milp:
    """The model on these columns. `known` has each column's value in a schedule to start from.

    It raises MemoryError if one kind of row would have more than `most` coefficients.
    """
    shop, model, count = flow.problem.arrays, _Builder(), len(columns.head)
    values = np.zeros(count, np.int64) if known is None else known
    column, time, power = _powers(flow, columns, most)
    prices = (
        shop.meter.price
        if duals is None
        else _whole(flow, duals.prices if shop.is_coupled else None, shop.meter.price)
    )
    cost, is_job = columns.fixed.copy(), columns.job_type != NO_JOB
    np.add.at(cost, column, power * prices[time])
    nodes, ends = np.unique(
        np.concatenate((columns.tail, columns.head, flow.sources, flow.sinks)), return_inverse=True
    )
    tail, head, sources, sinks = np.split(ends, np.cumsum([count, count, len(flow.sources)]))
    multipliers = np.zeros(len(flow.jobs) + 1, np.int64)  # the last one, for NO_JOB, stays 0
    multipliers[columns.job_type[is_job]] = cost[is_job]
    np.minimum.at(multipliers, columns.job_type[is_job], cost[is_job])
    potential = np.zeros(len(nodes), np.int64)
    if duals is not None:
        multipliers = _whole(flow, duals.multipliers, multipliers)
        potential = _whole(flow, duals.before[nodes], potential)
    offset = _dot(multipliers[:-1], flow.jobs) + _dot(
        potential[sinks] - potential[sources], flow.machines
    )
    cost += potential[tail] - potential[head] - multipliers[columns.job_type]

    machines = flow.machines[columns.tail // flow.per_class]
    most_used = np.minimum(machines, np.append(flow.jobs, UNBOUNDED)[columns.job_type])
    every = model.variables("y", cost, most_used, values)
    supply = np.zeros(len(nodes), np.int64)
    supply[sources], supply[sinks] = flow.machines, -flow.machines
    balance, runs = model.rows("flow", supply, supply), model.rows("count", flow.jobs, flow.jobs)
    model.put(balance[tail], every, 1)
    model.put(balance[head], every, -1)
    model.put(runs[columns.job_type[is_job]], every[is_job], 1)
    if shop.is_coupled:
        total = np.zeros(shop.horizon, np.int64)
        np.add.at(total, time, power * values[column])
        model.put(_add_site(flow, model, prices, total)[time], column, power)
    _add_waits(flow, model, columns, most)
    fields = "cost", "row", "column", "coefficient", "low", "high", "upper", "is_whole"
    arrays: dict[str, Any] = {name: model[name] for name in fields}
    milp = Milp(offset, **arrays, decisions=count)
    milp = replace(milp, row_kinds=model.row_kinds, other_variables=model.variable_kinds[1:])
    if known is None:
        return milp
    start = np.flatnonzero(model["start"])
    return replace(milp, start=start, start_values=model["start"][start])


def _add_site(flow: Flow, model: _Builder, prices: Ints, total: Ints) -> Ints:
    """Return the rows that the machines' power goes in. `total` is the known schedule's."""
    shop = flow.problem.arrays
    price, surplus, sell_price, headroom = shop.meter
    surplus = np.minimum(surplus, headroom)
    own = np.minimum(total, surplus)
    from_surplus = model.variables("u", sell_price - prices, surplus, own, is_whole=False)
    from_grid = model.variables(
        "v", price - prices, headroom - surplus, total - own, is_whole=False
    )
    drawn = model.rows("drawn", 0 * total, 0)
    model.put(drawn, from_surplus, -1)
    model.put(drawn, from_grid, -1)
    if len(odd := np.flatnonzero((sell_price > price) & (surplus > 0) & (surplus < headroom))):
        is_used_up = model.variables("used_up", 0 * odd, 1, total[odd] > surplus[odd])
        filled = model.rows("filled", 0 * odd, UNBOUNDED)
        allowed = model.rows("allowed", -UNBOUNDED, 0 * odd)
        model.put(filled, from_surplus[odd], 1)
        model.put(filled, is_used_up, -surplus[odd])
        model.put(allowed, from_grid[odd], 1)
        model.put(allowed, is_used_up, (surplus - headroom)[odd])
    if shop.peak_price:
        most, known = ((own - shop.below_peak).max(initial=0) for own in (headroom, total))
        rise = model.variables("P", shop.peak_price, most, known)
        below = model.rows("peak", -UNBOUNDED, shop.below_peak)
        for variables, sign in ((from_surplus, 1), (from_grid, 1), (rise, -1)):
            model.put(below, variables, sign)
    return drawn


def _add_waits(flow: Flow, model: _Builder, columns: Columns, most: int) -> None:
    jobs, order = flow.problem.arrays.jobs, np.argsort(columns.job_type, kind="stable")
    begins = np.searchsorted(columns.job_type[order], np.arange(len(flow.jobs) + 1))
    waiting = np.repeat(np.arange(len(jobs.type_of)), np.diff(jobs.earlier_begin))
    rows, ends = model.rows("wait", jobs.earlier_lag, UNBOUNDED), flow.time_of(columns.head)
    for linked, times in ((waiting, columns.start), (jobs.earlier, -ends)):
        link, position = _ranges(
            begins[jobs.type_of[linked]], begins[jobs.type_of[linked] + 1], most
        )
        model.put(rows[link], order[position], times[order[position]])


def _powers(flow: Flow, columns: Columns, most: int) -> tuple[Ints, Ints, Ints]:
    """Each column, interval and power at which a column draws something."""
    profiles, real = flow.profiles, np.flatnonzero(columns.profile != SPACE)
    by_interval = np.repeat(profiles.run_power, profiles.run_length)
    begins = np.append(0, np.cumsum(profiles.run_length))[profiles.run_begin]
    first = begins[columns.profile[real]]
    which, cell = _ranges(first, begins[columns.profile[real] + 1], most)
    draws = by_interval[cell] > 0
    which, cell = which[draws], cell[draws]
    return real[which], columns.start[real[which]] + cell - first[which], by_interval[cell]


def _ranges(first: Ints, last: Ints, most: int) -> tuple[Ints, Ints]:
    """Each k, with each number from first[k] to last[k] - 1. There may be `most` in all."""
    if (last - first).sum() > most:
        raise MemoryError
    which = np.repeat(np.arange(len(first)), last - first)
    return which, np.arange(len(which)) - (np.cumsum(last - first) - last)[which]


def _whole(flow: Flow, values: Floats | None, otherwise: Ints) -> Ints:
    """Dual values as whole numbers. Any will do, so those that could overflow are replaced."""
    if values is None:
        return otherwise
    return np.where(np.abs(values) <= flow.problem.ceiling, np.rint(values), otherwise).astype(
        np.int64
    )


def _dot(one: Ints, other: Ints) -> int:
    return sum(a * b for a, b in zip(one.tolist(), other.tolist(), strict=True))
