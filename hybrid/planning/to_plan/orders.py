"""A plan by its orders, and what in it needs a planner's attention."""

from collections import Counter, defaultdict
from datetime import datetime
from typing import NamedTuple

from hybrid.inputs.cells.numbers import spelt
from hybrid.planning.to_plan.content import Entry, PlanContent
from hybrid.planning.to_plan.output import clock_of
from hybrid.report.tables import Cell, Table

_UNCHANGED = "kept", "done", "running"


class PlannedOrder(NamedTuple):
    """Its `last` job is the one with the least slack; or else the last to end."""

    name: str
    jobs: list[Entry]
    last: Entry
    slack: int | None  # in seconds; negative if it is late


def order_of(job: Entry) -> str:
    """The name of a job's order."""
    return (job.listed and (job.listed.number or job.listed.name)) or job.name


def due_of(job: Entry) -> datetime | None:
    """As the list has it."""
    deadline = job.listed and job.listed.deadline
    return datetime.fromtimestamp(deadline, job.end.tzinfo) if deadline else None


def orders_in(plan: PlanContent) -> list[PlannedOrder]:
    """Those with the least slack first."""
    by_order = defaultdict(list)
    for job in sorted((*plan.jobs, *plan.elsewhere), key=lambda job: job.end.timestamp()):
        by_order[order_of(job)].append(job)
    orders = []
    for name, jobs in by_order.items():
        dues = [due.timestamp() for due in map(due_of, jobs) if due]
        slack = int(max(dues) - jobs[-1].end.timestamp()) if dues else None
        latest = max(reversed(jobs), key=lambda job: job.late)
        if latest.late and (slack is None or slack >= 0):  # a step misses a date of its own
            slack = -int(latest.late.total_seconds())
        orders.append(PlannedOrder(name, jobs, latest, slack))
    return sorted(orders, key=lambda order: (order.slack is None, order.slack or 0))


def orders_table(plan: PlanContent) -> Table:
    """Each order's end, due date and slack."""
    when = clock_of(plan)
    orders = orders_in(plan)
    dues = [max(filter(None, map(due_of, order.jobs)), default=None) for order in orders]
    columns: dict[str, list[Cell]] = {
        "order": [order.name for order in orders],
        "part": [order.last.part if order.last.part != order.name else None for order in orders],
        "jobs": [len(order.jobs) for order in orders],
        "starts": [when(min(job.start for job in order.jobs)) for order in orders],
        "ends": [when(order.jobs[-1].end) for order in orders],
        "due": list(map(when, dues)),
        "slack": [_slack(order.slack) for order in orders],
    }
    return Table.of_filled(columns)


def _slack(seconds: int | None) -> str | None:
    if seconds is None:
        return None
    return f"late by {spelt(-seconds)}" if seconds < 0 else spelt(seconds)


def attention(plan: PlanContent) -> dict[str, list[str]]:
    """Lines under each heading that has any, the most pressing first."""
    late = []
    for order in (order for order in orders_in(plan) if (order.slack or 0) < 0):
        why = plan.why_late.get(order.last.name)
        late.append(f"{order.name} is {_slack(order.slack)}" + (f": {why}" if why else ""))
    changes = []
    if plan.changes:
        counts = Counter(change.outcome for change in plan.changes)
        changes.append(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
        changed = [change for change in plan.changes if change.outcome not in _UNCHANGED]
        changes += [f"{change.name}: {change.outcome}, as {change.why}" for change in changed]
    groups = {
        "Late orders": late,
        "Since the previous plan": changes,
        # The notes on how the files were read come first there, and matter least.
        "Assumptions": [note for note in reversed(plan.notes) if note not in plan.news],
    }
    return {heading: lines for heading, lines in groups.items() if lines}
