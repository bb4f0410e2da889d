"""Plots of a result. Each draws on `ax`, or on a new figure, and returns the axes."""

from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from hybrid.model.instance import Instance
from hybrid.model.machine import OFF
from hybrid.model.one_machine import OneMachine
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import machines_of
from hybrid.model.site import Site, peak_charges
from hybrid.model.timeline import JOBS, Phase, Scale, by_activity, phases
from hybrid.model.values import each
from hybrid.report.axes import (
    CLOSED_COLOUR,
    COLOURS,
    TRANSITION_COLOUR,
    axes_or_new,
    colour_of,
    label_lanes,
    shade_closed,
    shade_forecast,
    time_axis,
    x_of,
)
from hybrid.report.shop import costs_of, highest_mean, metered_intervals, powers_of
from hybrid.report.tables import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AS_IS = Scale()
# Colours for the machines' stacked powers. Red is kept for the limit.
_STACK_COLOURS = (
    *("#6aa5dc", "#f2a65a", "#6cbf84", "#b08fd0", "#e3cd5b", "#5fc4c9"),
    *("#2a6fb0", "#b5651d", "#2f7d4f", "#e79ac4", "#8a8f2a", "#7f8c98"),
)
_LETTERS_ACROSS = 135  # that fit side by side in a report's timeline


def plot_prices(
    instance: Instance | Shop, ax: "Axes | None" = None, *, scale: Scale = _AS_IS
) -> "Axes":
    """Draw the price in each interval.

    Parameters
    ----------
    instance
        The problem.
    ax
        Where to draw. By default, on a new figure.
    scale
        A plan's `scale`, to show dates and money in place of intervals and the instance's units.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> instance = hybrid.generate(jobs=5)
    >>> ax = hybrid.plot_prices(instance)
    """
    ax = axes_or_new(ax)
    prices = np.array([*instance.prices, instance.prices[-1]], float) * float(scale.price_factor)
    ax.plot(
        x_of(np.arange(len(prices)), scale),
        prices,
        drawstyle="steps-post",
        color="#333",
        linewidth=1,
    )
    if prices.min() < 0:
        ax.axhline(0, color="#999", linewidth=0.6)
    ax.set_ylabel(scale.price_unit or "price", parse_math=False)
    shade_forecast(ax, instance, scale, labelled=True)
    time_axis(ax, instance, scale)
    return ax


def plot_schedule(
    instance: Instance | Shop, result: Result, ax: "Axes | None" = None, *, scale: Scale = _AS_IS
) -> "Axes":
    """Draw a row for the jobs and one for each state and transition. Closed spans are shaded.

    A shop gets a row for each machine, on which changeovers have a colour of their own. The jobs of
    a batch share one bar, and a job that pauses has several.

    Parameters
    ----------
    instance
        The problem.
    result
        A result that has a schedule.
    ax
        Where to draw. By default, on a new figure.
    scale
        A plan's `scale`, to show dates and money in place of intervals and the instance's units.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> instance = hybrid.generate(jobs=5)
    >>> ax = hybrid.plot_schedule(instance, hybrid.solve(instance))
    """
    ax = axes_or_new(ax)
    if isinstance(instance, Shop):
        machines = machines_of(instance, result)
        for lane, schedule in enumerate(machines.values()):
            view = schedule.view
            for activity, group in by_activity(phases(schedule)).items():
                if activity != OFF:
                    _draw_lane(ax, view, group, lane, scale)
            edges = x_of(np.array(view.closed).reshape(-1, 2), scale)
            closed = [(left, right - left) for left, right in edges]
            ax.broken_barh(closed, (lane - 0.5, 1), facecolors=CLOSED_COLOUR, zorder=0)
        label_lanes(ax, list(machines))
    else:
        lanes = by_activity(phases(machines_of(instance, result)[""]))
        for lane, group in enumerate(lanes.values()):
            _draw_lane(ax, instance, group, lane, scale)
        shade_closed(ax, instance, scale, (0, instance.horizon))
        label_lanes(ax, list(lanes))
    shade_forecast(ax, instance, scale)
    time_axis(ax, instance, scale)
    return ax


def _draw_lane(
    ax: "Axes", instance: OneMachine, group: list[Phase], lane: int, scale: Scale
) -> None:
    """Draw the phases of one activity, with each job's name where it fits in its bar."""
    if not group:
        return
    edges = x_of(np.array([(phase.first, phase.last) for phase in group]), scale)
    colour = colour_of(group[0].activity)
    colours = [colour]
    if group[0].activity == JOBS:  # they alternate, but the pieces of one that pauses are alike
        runs = enumerate(groupby(phase.jobs for phase in group))
        colours = [(colour, "#6aa5dc")[number % 2] for number, (_, pieces) in runs for _ in pieces]
    bars = [(left, right - left) for left, right in edges]
    ax.broken_barh(bars, (lane - 0.4, 0.8), facecolors=colours)
    for phase, edge in zip(group, edges, strict=True):
        if phase.activity != JOBS:
            continue
        name = printable("+".join(instance.jobs[job].name or str(job) for job in phase.jobs))
        letters_in_bar = (phase.last - phase.first) / instance.horizon * _LETTERS_ACROSS
        if letters_in_bar > len(name) + 0.5:
            ax.text(
                edge.mean(),
                lane,
                name,
                ha="center",
                va="center",
                color="white",
                size=8,
                parse_math=False,
            )


def plot_site(instance: Instance | Shop, result: Result, ax: "Axes", scale: Scale) -> None:
    """The site's net power, with each machine's stacked on the other loads, against the limit."""
    site = instance.site or Site()
    horizon = instance.horizon
    edges = x_of(np.arange(horizon + 1), scale)
    load = np.array(each(site.load, horizon), float)
    below = load
    for number, (name, power) in enumerate(powers_of(instance, result).items()):
        colour = _STACK_COLOURS[number % len(_STACK_COLOURS)]
        label = printable(name or "the machine")[:30].replace("$", r"\$")
        above = below + power
        # The last value is repeated at the horizon's end, to complete its step.
        low = np.append(below, below[-1])
        high = np.append(above, above[-1])
        ax.fill_between(edges, low, high, step="post", color=colour, lw=0, label=f" {label}")
        below = above
    ax.stairs(load, edges, baseline=None, color="#333", linewidth=0.8, label="the rest, less solar")
    limit = site.limit if scale.limit is None else scale.limit
    if limit is not None:
        ax.stairs(each(limit, horizon), edges, baseline=None, color="#c62828", label="limit")
    in_legend = set()
    for peak in peak_charges(site):
        # Each level is drawn over the times that its charge counts.
        counts = np.full(horizon, np.nan)
        counts[metered_intervals(peak, horizon)] = 1
        levels = [("peak", "--", highest_mean(peak, below))]
        if peak.so_far:
            levels.append(("peak so far", ":", peak.so_far))
        for name, style, level in levels:
            label = "" if name in in_legend else name
            in_legend.add(name)
            ax.stairs(level * counts, edges, baseline=None, color="#1d2329", ls=style, label=label)
    ax.axhline(0, color="#999", linewidth=0.6)
    ax.use_sticky_edges = False
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=8, fontsize=8, frameon=False)
    ax.set_ylabel("net kW" if scale.start else "net power")
    time_axis(ax, instance, scale)


def plot_costs(
    instance: Instance | Shop, result: Result, ax: "Axes | None" = None, *, scale: Scale = _AS_IS
) -> "Axes":
    """Draw the cost of the jobs, and of each state and transition; in a shop, of each machine.

    Parameters
    ----------
    instance
        The problem.
    result
        A result that has a schedule.
    ax
        Where to draw. By default, on a new figure.
    scale
        A plan's `scale`, to show dates and money in place of intervals and the instance's units.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> instance = hybrid.generate(jobs=5)
    >>> ax = hybrid.plot_costs(instance, hybrid.solve(instance))
    """
    ax = axes_or_new(ax)
    if isinstance(instance, Shop):
        costs = costs_of(instance, result)
        colours = [
            COLOURS[JOBS] if name in instance.machines else TRANSITION_COLOUR for name in costs
        ]
    else:
        lanes = by_activity(phases(machines_of(instance, result)[""]))
        costs = {name: float(sum(p.cost - p.lateness for p in own)) for name, own in lanes.items()}
        if lateness := sum(phase.lateness for phase in lanes[JOBS]):
            costs["(lateness)"] = float(lateness)
        colours = list(map(colour_of, costs))
    values = [cost * float(scale.cost_factor) for cost in costs.values()]
    bars = ax.barh(range(len(costs)), values, color=colours)
    ax.bar_label(bars, fmt="{:,.2f}" if scale.currency else "{:,.10g}", padding=3, size=8)
    ax.margins(x=0.25)
    ax.set_xlabel(scale.currency or "cost", parse_math=False)
    label_lanes(ax, list(costs))
    return ax


def plot_convergence(result: Result, ax: "Axes | None" = None, *, scale: Scale = _AS_IS) -> "Axes":
    """Draw the best cost and the bound against time.

    Parameters
    ----------
    result
        The result of a solve.
    ax
        Where to draw. By default, on a new figure.
    scale
        A plan's `scale`, to show dates and money in place of intervals and the instance's units.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> instance = hybrid.generate(jobs=5)
    >>> ax = hybrid.plot_convergence(hybrid.solve(instance))
    """
    ax = axes_or_new(ax)
    for name, colour in (("cost", COLOURS[JOBS]), ("bound", TRANSITION_COLOUR)):
        steps = [(step.time, getattr(step, name)) for step in result.trace]
        steps.append((result.seconds, getattr(result, name)))
        factor = float(scale.cost_factor)
        known = [(time, value * factor) for time, value in steps if value is not None]
        if known:
            times, values = zip(*known, strict=True)
            ax.step(times, values, where="post", color=colour, label=name)
            ax.legend()
    ax.set_xlabel("seconds")
    ax.set_ylabel(scale.currency or "cost", parse_math=False)
    return ax
