"""What all plots share: the time axis, the colours, and shaded times."""

from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.model.instance import Instance
from hybrid.model.machine import ARROW, OFF
from hybrid.model.shop import Shop
from hybrid.model.timeline import CHANGEOVER, JOBS, NO_JOB, Scale
from hybrid.report.tables import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = {CHANGEOVER: "#d9b920", JOBS: "#2a6fb0", NO_JOB: "#9b59b6", OFF: "#c9ced4"}
TRANSITION_COLOUR = "#e08a2c"
CLOSED_COLOUR = "#f1e9e4"
_STATE_COLOUR = "#4aa17a"
_SECONDS_PER_DAY = 86400


def shade_closed(ax: "Axes", instance: Instance, scale: Scale, span: tuple[int, int]) -> None:
    """Shade the closed times within a span."""
    first, last = span
    inside = [(start, end) for start, end in instance.closed if start < last and end > first]
    bars = [(left, right - left) for left, right in x_of(np.array(inside).reshape(-1, 2), scale)]
    ax.broken_barh(
        bars, (0, 1), facecolors=CLOSED_COLOUR, zorder=0, transform=ax.get_xaxis_transform()
    )


def shade_forecast(
    ax: "Axes", instance: Instance | Shop, scale: Scale, labelled: bool = False
) -> None:
    """Tint the time whose prices are estimates."""
    if scale.forecast_from is not None and scale.forecast_from < instance.horizon:
        first, last = x_of(scale.forecast_from, scale), x_of(instance.horizon, scale)
        ax.axvspan(first, last, color="#f5d547", alpha=0.16, zorder=0.5, lw=0, label="forecast")
        ax.axvline(first, color="#a8860b", linestyle="--", linewidth=1)
        if labelled:
            ax.legend(loc="upper right", fontsize=8)


def axes_or_new(ax: "Axes | None") -> "Axes":
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def colour_of(activity: str) -> str:
    """The colour of jobs, of a state or of a transition."""
    return COLOURS.get(activity, TRANSITION_COLOUR if ARROW in activity else _STATE_COLOUR)


def label_lanes(ax: "Axes", names: list[str]) -> None:
    """Name the rows, from the top down."""
    labels = [printable(name).replace(ARROW, " → ")[:30] for name in names]
    ax.set_yticks(range(len(names)), labels, parse_math=False)
    ax.set_ylim(len(names) - 0.5, -0.5)


def x_of(time: Any, scale: Scale) -> Any:
    """Times as positions on the axis: intervals, or matplotlib's days."""
    if scale.start is None:
        return time
    from matplotlib import dates

    calendar: Any = dates
    return calendar.date2num(scale.start) + time * scale.step.total_seconds() / _SECONDS_PER_DAY


def time_axis(ax: "Axes", instance: Instance | Shop, scale: Scale) -> None:
    """Label the x axis with intervals or dates, over the whole horizon."""
    ax.set_xlim(x_of(0, scale), x_of(instance.horizon, scale))
    if scale.start is None:
        ax.set_xlabel("interval")
        return
    from matplotlib import dates

    calendar: Any = dates
    ticks = calendar.AutoDateLocator(tz=scale.start.tzinfo)
    # For ticks that are years, months, days, hours, minutes and seconds apart.
    formats = ["%Y", "%b", "%a %d %b", "%H:%M", "%H:%M", "%S"]
    zero_formats = ["", "%Y", "%a %d %b", "%a %d %b", "%H:%M", "%H:%M"]
    formatter = calendar.ConciseDateFormatter(
        ticks, tz=scale.start.tzinfo, formats=formats, zero_formats=zero_formats, show_offset=False
    )
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_major_formatter(formatter)
