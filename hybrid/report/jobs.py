"""One row for each job, with its window and any lateness."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from hybrid.model.instance import Instance
from hybrid.model.job import Job
from hybrid.model.result import Result, all_starts
from hybrid.model.timeline import Scale
from hybrid.report.axes import shade_closed, shade_forecast, time_axis, x_of
from hybrid.report.plots import plot_prices
from hybrid.report.tables import printable

MOST_JOBS = 600  # that are drawn; more would make the report large and slow
_ROWS = 30  # the most in one figure
_BAR_HEIGHT = 0.7  # of a row
_RUN = "#2a6fb0"
_WINDOW = "#9aa7b4"
_LATE = "#c62828"


def job_panels(instance: Instance, result: Result, scale: Scale) -> Iterator[Figure]:
    """Figures of a few jobs each, in the order that they run, each over the time that they take."""
    starts = all_starts(result)
    order = sorted(range(len(starts)), key=starts.__getitem__)[:MOST_JOBS]
    if not order:
        return
    for chunk in np.array_split(order, math.ceil(len(order) / _ROWS)):
        first, last = 0, instance.horizon
        if len(order) > _ROWS:
            first = starts[chunk[0]]
            last = starts[chunk[-1]] + instance.jobs[chunk[-1]].duration
            margin = (last - first) // 8 + 1
            first = max(0, first - margin)
            last = min(instance.horizon, last + margin)
        yield _panel(instance, [(int(job), starts[job]) for job in chunk], (first, last), scale)


def _panel(
    instance: Instance, placed: list[tuple[int, int]], span: tuple[int, int], scale: Scale
) -> Figure:
    height = 0.2 * len(placed) + 0.2
    figure = Figure(figsize=(11, height + 1.3), layout="constrained")
    above, ax = figure.subplots(2, sharex=True, height_ratios=[0.9, height])
    plot_prices(instance, above, scale=scale).set_xlabel("")
    if legend := above.get_legend():
        legend.remove()
    jobs = [instance.jobs[index] for index, _ in placed]
    rows = np.arange(len(jobs))
    start = np.array([start for _, start in placed])
    end = start + [job.duration for job in jobs]
    release = np.array([job.release for job in jobs])
    due = np.array([_window_end(job, instance.horizon) for job in jobs])
    late = end > due
    ax.hlines(rows, x_of(release, scale), x_of(np.maximum(release, due), scale), _WINDOW, lw=1.2)
    for edge, shown in ((release, release > 0), (due, due < instance.horizon)):
        ax.plot(x_of(edge[shown], scale), rows[shown], "|", color="#5a6570", markersize=7)
    left, right = x_of(start, scale), x_of(end, scale)
    ax.barh(
        rows,
        width=right - left,
        height=_BAR_HEIGHT,
        left=left,
        color=_RUN,
        edgecolor=_RUN,
        linewidth=0.8,
        zorder=3,
    )
    overdue = x_of(np.maximum(start, due), scale)[late]
    ax.hlines(rows[late], x_of(due[late], scale), right[late], _LATE, lw=1.2)
    ax.barh(
        rows[late],
        width=right[late] - overdue,
        height=_BAR_HEIGHT,
        left=overdue,
        color=_LATE,
        edgecolor=_LATE,
        zorder=4,
    )
    names = [
        printable(job.name or str(index)) for job, (index, _) in zip(jobs, placed, strict=True)
    ]
    labels = [name if len(name) <= 32 else f"{name[:20]}…{name[-11:]}" for name in names]
    ax.set_yticks(rows, labels, parse_math=False)
    for row in rows[late]:
        label = ax.get_yticklabels()[row]
        label.set(color=_LATE, fontweight="bold")
    ax.set_ylim(len(jobs) - 0.4, -0.6)
    shade_closed(ax, instance, scale, span)
    shade_forecast(ax, instance, scale)
    time_axis(ax, instance, scale)
    ax.set_xlim(x_of(span[0], scale), x_of(span[1], scale))
    return figure


def _window_end(job: Job, horizon: int) -> int:
    return min(time for time in (job.due, job.deadline, horizon) if time is not None)
