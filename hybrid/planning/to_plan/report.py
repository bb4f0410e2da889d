"""What goes into a plan's report."""

from collections import defaultdict
from datetime import datetime

from hybrid.inputs.cells.numbers import spelt
from hybrid.model.machine import ARROW, OFF
from hybrid.model.shop import Shop
from hybrid.model.timeline import JOBS
from hybrid.planning.to_plan.content import Entry, PlanContent
from hybrid.planning.to_plan.output import (
    changes_table,
    clock_of,
    plan_facts,
    plan_tables,
    reading_table,
)
from hybrid.report.board import Bar, board
from hybrid.report.page import Page, render_page
from hybrid.report.tables import Cell, Table


def plan_page(plan: PlanContent) -> str:
    """A shop gets a board, and a sheet for each machine in place of the table of all switches."""
    tables = plan_tables(plan) if plan.machine else {}
    page = Page("Production plan" if plan.hindsight is None else "Replay of daily planning")
    if isinstance(plan.instance, Shop) and plan.machine:
        page.timeline = board(_bars(plan, plan.instance), plan.instance.prices, plan.scale)
        page.sheets = _sheets(plan)
        del tables["Machine"]
    if plan.changes:
        tables["Since the previous plan"] = changes_table(plan)
    page.facts = plan_facts(plan)
    page.notes = plan.notes
    page.tables = tables | {"The job list": reading_table(plan)}
    return render_page(page, plan.instance, plan.result, plan.scale)


def _bars(plan: PlanContent, shop: Shop) -> dict[str, list[Bar]]:
    when = clock_of(plan)
    first = plan.scale.moment(0).timestamp()

    def interval(moment: datetime) -> float:
        return (moment.timestamp() - first) / plan.scale.step.total_seconds()

    def details(entry: Entry, what: str) -> list[str]:
        cost = f"{entry.cost:,} {plan.currency}" + (", by the forecast" if entry.forecast else "")
        late = f", late by {spelt(int(entry.late.total_seconds()))}" if entry.late else ""
        return [
            what,
            f"{when(entry.start)} to {when(entry.end)}{late}",
            f"{cost}, {entry.kwh:,} kWh",
        ]

    rows = {
        name: [
            Bar(*span, "closed") for span in (*machine.closed, *machine.no_start, *machine.outages)
        ]
        for name, machine in zip(plan.machines, shop.machines.values(), strict=True)
    }
    for entry in plan.machine:
        if entry.name not in (JOBS, OFF) and entry.start != entry.end:
            bar = Bar(
                interval(entry.start),
                interval(entry.end),
                kind="switch" if ARROW in entry.name else "state",
                details=details(entry, _in_words(entry.name)),
            )
            rows[entry.machine or ""].append(bar)
    for job in plan.jobs:
        order = _order_of(job)
        what = job.name if order in job.name else f"{job.name}, of order {order}"
        bar = Bar(
            interval(job.start),
            interval(job.end),
            kind="late" if job.late else "job",
            label=job.name,
            details=details(job, what),
        )
        rows[job.machine or ""].append(bar)
    return rows


def _sheets(plan: PlanContent) -> dict[str, Table]:
    """For each machine's operator: its jobs, and each switch that has to be made."""
    when = clock_of(plan)
    entries = defaultdict(list)
    for entry in plan.switches:
        if ARROW in entry.name:
            entries[entry.machine or ""].append((entry, False))
    for job in plan.jobs:
        entries[job.machine or ""].append((job, True))
    has_orders = any(_order_of(job) not in job.name for job in plan.jobs)
    sheets = {}
    for name, machine in plan.machines.items():
        is_on_or_off = len(machine.powers) <= 2  # then an instant switch goes without saying
        rows: list[list[Cell]] = []
        for entry, is_job in sorted(entries[name], key=lambda pair: pair[0].start.timestamp()):
            if is_job or not is_on_or_off or entry.start != entry.end:
                what = entry.name if is_job else _in_words(entry.name)
                row: list[Cell] = [when(entry.start), when(entry.end), what]
                if has_orders:
                    row.append(_order_of(entry) if is_job else None)
                rows.append([*row, "under way" if entry.started else None, "☐"])
        columns = ["start", "end", "job or switch"]
        if has_orders:
            columns.append("order")
        columns += ["", "done"]
        sheets[name or "The machine"] = Table(columns, rows)
    return sheets


def _order_of(job: Entry) -> str:
    return (job.listed and job.listed.number) or job.name


def _in_words(activity: str) -> str:
    source, arrow, target = activity.partition(ARROW)
    return f"switch from {source} to {target}" if arrow else activity
