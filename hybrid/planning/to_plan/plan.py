"""A plan as the user gets it."""

from dataclasses import dataclass, fields
from typing import Any

from hybrid.formats.files import PathLike
from hybrid.planning.to_plan.content import Change as Change
from hybrid.planning.to_plan.content import Entry as Entry
from hybrid.planning.to_plan.content import PlanContent
from hybrid.planning.to_plan.files import save_plan


@dataclass(frozen=True)
class Plan(PlanContent):
    """When to run each job and to switch the machine, and what that costs.

    Each amount of money is computed exactly, and then rounded to the cent.
    The bound is rounded down.

    Attributes
    ----------
    status, reason
        As in a `Result`. Without a schedule, the amounts are None and `reason` says why.
    cost, bound, currency
        The total, and the least that any plan on this grid can cost.
    energy_cost, switching_cost, late_cost, peak_cost
        The parts of the total. The last is None without a peak charge.
    baseline, baseline_peak_cost, baseline_late_cost
        The cost with the same machines and batches, and every job as early as possible; and the
        peak charge and the lateness in that. They are None if no such schedule was found.
    baseline_is_list
        Whether the baseline is the job list's own plan instead.
    hindsight
        Of a replay: the cost if all prices had been known.
    kwh, own_kwh, peak_kw
        The machines' energy. At a site also what of that its surplus covered, and the site's peak.
    peak_at, peak_so_far
        When the site first reaches that peak, and the kW that were being paid for already.
    jobs, machine
        The jobs in time order, and each machine's states and transitions.
    changeovers
        Those that take time, each with the name of its job.
    why_late
        What each late job had to wait for, by its name.
    elsewhere
        The steps on machines that are not planned, each as early as it can run.
    switches
        As `machine`, but also with the switches that take no time and cost nothing.
    done
        The jobs that ended before the plan begins.
    changes
        What became of each job of the previous plan.
    move_cost
        What moving a job had to save. `status` and `gap` count it, and `cost` does not.
    state, machines
        The one machine's state when the plan begins, if that is known; and each one's, by name.
    forecast_from
        Where the known prices end, if the plan goes beyond them.
    rows
        How many rows of the job list were `read` and `planned`, with how many `hours` of work, and
        how many were `left_out` for each reason.
    notes, reading
        What was assumed or rounded, and how each column of the job list was read.
    instance, result, scale
        The problem in intervals and its solution, for the plot functions.
    """

    def save(self, folder: PathLike) -> None:
        """Write plan.json, the CSV files and report.html: all of them, or none.

        A plan.json that is replaced is kept in the folder `history`.
        """
        save_plan(self, folder)

    def to_frame(self) -> Any:
        """The jobs as a pandas DataFrame, with zoned times and amounts as floats."""
        import pandas

        columns = [column.name for column in fields(Entry) if column.repr]
        if not any(self.machines):
            columns.remove("machine")
        if any(job.batch for job in self.jobs):
            columns.append("batch")
        frame = pandas.DataFrame(map(vars, self.jobs), columns=columns)
        return frame.astype({"kwh": float, "cost": float, "late_cost": float})
