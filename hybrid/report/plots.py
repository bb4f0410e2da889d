"""Plots of a result. Each draws on `ax`, or on a new figure, and returns the axes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.model.instance import Instance, Site, each
from hybrid.model.machine import ARROW, OFF
from hybrid.model.result import Result
from hybrid.model.timeline import JOBS, NO_JOB, Scale, by_activity, machine_power, stretches
from hybrid.report.tables import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AS_IS = Scale()
_COLOURS = {JOBS: "#2a6fb0", NO_JOB: "#9b59b6", OFF: "#c9ced4"}
_STATE, _TRANSITION = "#4aa17a", "#e08a2c"


def plot_prices(instance: Instance, ax: "Axes | None" = None, *, scale: Scale = _AS_IS) -> "Axes":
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
    ax = _axes(ax)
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
    instance: Instance, result: Result, ax: "Axes | None" = None, *, scale: Scale = _AS_IS
) -> "Axes":
    """Draw a row for the jobs and one for each state and transition. Closed spans are shaded.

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
    ax = _axes(ax)
    lanes = by_activity(stretches(instance, result))
    for lane, (activity, parts) in enumerate(lanes.items()):
        edges = x_of(np.array([(part.first, part.last) for part in parts]), scale)
        bars = [(first, last - first) for first, last in edges]
        colours = [_colour(activity), "#6aa5dc"] if activity == JOBS else _colour(activity)
        ax.broken_barh(bars, (lane - 0.4, 0.8), facecolors=colours)
    for part in lanes[JOBS]:
        name = printable(instance.jobs[part.job or 0].name or str(part.job))
        if (part.last - part.first) / instance.horizon * 135 > len(
            name
        ) + 0.5:  # it fits in its bar
            middle = x_of((part.first + part.last) / 2, scale)
            ax.text(
                middle, 0, name, ha="center", va="center", color="white", size=8, parse_math=False
            )
    shade_closed(ax, instance, scale, (0, instance.horizon))
    shade_forecast(ax, instance, scale)
    _label_lanes(ax, list(lanes))
    time_axis(ax, instance, scale)
    return ax


def plot_site(instance: Instance, result: Result, ax: "Axes", scale: Scale) -> None:
    """The site's net power, with and without the machine, against the limit."""
    site, horizon = instance.site or Site(), instance.horizon
    edges, load = x_of(np.arange(horizon + 1), scale), np.array(each(site.load, horizon), float)
    net = load + machine_power(instance, result)
    ax.stairs(net, edges, baseline=load, fill=True, color="#6aa5dc", label="the machine")
    ax.stairs(load, edges, baseline=None, color="#333", linewidth=0.8, label="the rest, less solar")
    if (limit := site.limit if scale.limit is None else scale.limit) is not None:
        ax.stairs(each(limit, horizon), edges, baseline=None, color="#c62828", label="limit")
    ax.axhline(0, color="#999", linewidth=0.6)
    ax.use_sticky_edges = False
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, fontsize=8, frameon=False)
    ax.set_ylabel("net kW" if scale.start else "net power")
    time_axis(ax, instance, scale)


def plot_costs(
    instance: Instance, result: Result, ax: "Axes | None" = None, *, scale: Scale = _AS_IS
) -> "Axes":
    """Draw the cost of the jobs, and of each state and transition.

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
    ax = _axes(ax)
    lanes = by_activity(stretches(instance, result))
    costs = [
        float(sum(part.cost for part in parts) * scale.cost_factor) for parts in lanes.values()
    ]
    bars = ax.barh(range(len(lanes)), costs, color=[_colour(activity) for activity in lanes])
    ax.bar_label(bars, fmt="{:,.2f}" if scale.currency else "{:,.10g}", padding=3, size=8)
    ax.margins(x=0.25)
    ax.set_xlabel(scale.currency or "cost", parse_math=False)
    _label_lanes(ax, list(lanes))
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
    ax = _axes(ax)
    for name, colour in (("cost", _COLOURS[JOBS]), ("bound", _TRANSITION)):
        steps = [(step.time, getattr(step, name)) for step in result.trace]
        steps.append((result.seconds, getattr(result, name)))
        if known := [
            (time, value * float(scale.cost_factor)) for time, value in steps if value is not None
        ]:
            ax.step(*zip(*known, strict=True), where="post", color=colour, label=name)
            ax.legend()
    ax.set_xlabel("seconds")
    ax.set_ylabel(scale.currency or "cost", parse_math=False)
    return ax


def shade_closed(ax: "Axes", instance: Instance, scale: Scale, span: tuple[int, int]) -> None:
    """Shade the closed times within a span."""
    inside = [(a, b) for a, b in instance.closed if a < span[1] and b > span[0]]
    bars = [(a, b - a) for a, b in x_of(np.array(inside).reshape(-1, 2), scale)]
    ax.broken_barh(bars, (0, 1), facecolors="#f1e9e4", zorder=0, transform=ax.get_xaxis_transform())


def shade_forecast(ax: "Axes", instance: Instance, scale: Scale, labelled: bool = False) -> None:
    """Tint the time whose prices are estimates."""
    if scale.forecast_from is not None and scale.forecast_from < instance.horizon:
        first, last = x_of(scale.forecast_from, scale), x_of(instance.horizon, scale)
        ax.axvspan(first, last, color="#f5d547", alpha=0.16, zorder=0.5, lw=0, label="forecast")
        ax.axvline(first, color="#a8860b", linestyle="--", linewidth=1)
        if labelled:
            ax.legend(loc="upper right", fontsize=8)


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _colour(activity: str) -> str:
    return _COLOURS.get(activity, _TRANSITION if ARROW in activity else _STATE)


def _label_lanes(ax: "Axes", names: list[str]) -> None:
    labels = [printable(name).replace(ARROW, " → ")[:30] for name in names]
    ax.set_yticks(range(len(names)), labels, parse_math=False)
    ax.set_ylim(len(names) - 0.5, -0.5)


def x_of(time: Any, scale: Scale) -> Any:
    """Times as positions on the axis: intervals, or matplotlib's days."""
    if scale.start is None:
        return time
    from matplotlib import dates

    calendar: Any = dates
    return calendar.date2num(scale.start) + time * scale.step.total_seconds() / 86400


def time_axis(ax: "Axes", instance: Instance, scale: Scale) -> None:
    """Label the x axis with intervals or dates, over the whole horizon."""
    ax.set_xlim(x_of(0, scale), x_of(instance.horizon, scale))
    if scale.start is None:
        ax.set_xlabel("interval")
        return
    from matplotlib import dates

    calendar: Any = dates
    ticks = calendar.AutoDateLocator(tz=scale.start.tzinfo)
    days = ["%Y", "%b", "%a %d %b", "%H:%M", "%H:%M", "%S"]
    firsts = ["", "%Y", "%a %d %b", "%a %d %b", "%H:%M", "%H:%M"]
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_major_formatter(
        calendar.ConciseDateFormatter(
            ticks, scale.start.tzinfo, days, zero_formats=firsts, show_offset=False
        )
    )
