"""For each machine's operator: its jobs and changeovers, and the switches to make by hand."""

from collections.abc import Iterator
from itertools import pairwise

from hybrid.model.machine import ARROW, OFF, PROC
from hybrid.model.timeline import CHANGEOVER, JOBS
from hybrid.planning.to_plan.content import Entry, PlanContent
from hybrid.planning.to_plan.orders import due_of, order_of
from hybrid.planning.to_plan.output import clock_of
from hybrid.report.tables import Cell, Table


def sheets_of(plan: PlanContent) -> dict[str, Table]:
    """By the machine's name."""
    return {name or "The machine": _sheet(plan, name) for name in plan.machines}


def _sheet(plan: PlanContent, machine: str) -> Table:
    when = clock_of(plan)
    rows = [(switch, in_words(switch.name), False) for switch in _by_hand(plan, machine)]
    for entry in _on(machine, plan.changeovers):
        rows.append((entry, f"change over to {family_in(entry) or entry.name}", False))
    rows += [(job, job.name, True) for job in _on(machine, plan.jobs)]
    rows.sort(key=lambda row: row[0].start.timestamp())
    jobs = [entry if is_job else None for entry, _, is_job in rows]
    columns: dict[str, list[Cell]] = {
        "start": [when(entry.start) for entry, _, _ in rows],
        "end": [when(entry.end) if entry.end != entry.start else None for entry, _, _ in rows],
        "what": [what for _, what, _ in rows],
        "order": [order_of(job) if job and order_of(job) not in job.name else None for job in jobs],
        "part": [job.part if job and job.part != job.name else None for job in jobs],
        "quantity": [job.quantity if job else None for job in jobs],
        "family": [family_in(job) if job else None for job in jobs],
        "batch": [job.batch if job else None for job in jobs],
        "due": [when(due_of(job)) if job else None for job in jobs],
        "note": [_note(entry) for entry, _, _ in rows],
        "done": ["☐"] * len(rows),
    }
    return Table.of_filled(columns)


def _on(machine: str, entries: tuple[Entry, ...]) -> list[Entry]:
    return [entry for entry in entries if (entry.machine or "") == machine]


def _by_hand(plan: PlanContent, machine: str) -> Iterator[Entry]:
    """To start a job is to switch to `proc`. Of several switches at once, the last counts.

    A machine that is only on or off, and either at once, needs none.
    """
    is_on_or_off = len(plan.machines[machine].powers) <= 2
    rows = _on(machine, plan.switches)
    for entry, following in pairwise([*rows, None]):
        if entry is None or ARROW not in entry.name or entry.started:
            continue
        is_implied = following and (ARROW in following.name or following.name in (JOBS, CHANGEOVER))
        if entry.start != entry.end or not (is_on_or_off or is_implied):
            yield entry


def _note(entry: Entry) -> str | None:
    said = ["under way"] if entry.started else []
    said += [f"pauses {pause.start:%a %H:%M} to {pause.end:%a %H:%M}" for pause in entry.pauses]
    return "; ".join(said) or None


def family_in(entry: Entry) -> str | None:
    """As the list spells it."""
    return entry.listed.family if entry.listed else None


def in_words(activity: str) -> str:
    """A state or a transition, for one who does not know the machine file."""
    source, arrow, target = activity.partition(ARROW)
    if not arrow:
        return activity
    return {OFF: "switch off", PROC: f"switch on, from {source}"}.get(target, f"switch to {target}")
