"""What became of each job of the previous plan, and why."""

from datetime import datetime

from hybrid.inputs.working_times import within
from hybrid.model.result import Result, all_starts
from hybrid.model.values import shown
from hybrid.planning.progress.job import JobProgress, Standing
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.rounding import in_shop
from hybrid.planning.to_plan.content import Change


def changes_in(discrete: Discretisation, result: Result) -> tuple[Change, ...]:
    """In time order. A job that was done before the previous plan is listed only if it is back."""
    changes = []
    starts = all_starts(result)
    machines = discrete.machines_in(result) if result.starts else []
    for known in discrete.progress.jobs:
        index = known.position
        is_back = known.standing in (Standing.AGAIN, Standing.RUNNING)
        if known.span is None or (known.span.was_done and not is_back):
            continue
        outcome, why = str(known.standing), known.why
        if known.standing == Standing.TO_PLAN and result.starts and index is not None:
            start = discrete.scale.moment(starts[index])
            machine = machines[index]
            outcome, why = "kept", "it is still to come"
            if (start.timestamp(), machine) != (known.span.start, known.span.machine):
                where = "" if machine == known.span.machine else f" on {shown(machine)}"
                why = f"{_why_moved(discrete, known, index)}; it is now at {start:%a %H:%M}{where}"
                outcome = "moved"
        elif known.standing == Standing.GONE:
            has_ended = known.span.end <= discrete.grid.first
            why = "it should have ended" if has_ended else "it is no longer wanted"
        planned = datetime.fromtimestamp(known.span.began, discrete.inputs.zone)
        changes.append(Change(known.order.name, planned, outcome, why))
    return tuple(sorted(changes, key=lambda change: change.planned.timestamp()))


def _why_moved(discrete: Discretisation, known: JobProgress, index: int) -> str:
    shop = discrete.shop
    start = discrete.planned[index]
    if start is None:
        return "its time is not on this plan's grid"
    job = shop.jobs[index]
    name = known.span and known.span.machine
    if name is None or name not in known.order.machines:
        return "the list now names another machine"
    machine = shop.machines[in_shop(name)]
    end = start + job.duration
    deadline = shop.horizon if job.deadline is None else job.deadline
    if start < job.release or end > deadline:
        return "its time is now outside its window"
    is_closed = within([*machine.closed, *machine.outages], start, end)
    if is_closed and not (known.span and known.span.pauses):
        return "the machine is now closed then"
    return "that is cheaper, or makes way for another job"
