"""What each machine is set up for when a plan begins, and the changeover that is under way."""

from collections.abc import Callable
from fractions import Fraction

from hybrid.inputs.jobs.order import Listed, Moment, Order
from hybrid.inputs.previous import Span
from hybrid.inputs.tables.sheet import folded
from hybrid.inputs.working_times import within
from hybrid.model.timeline import CHANGEOVER
from hybrid.model.values import number, shown
from hybrid.planning.inputs import PlanInputs, called
from hybrid.planning.progress.facts import Situation
from hybrid.planning.progress.history import MachineHistory
from hybrid.planning.progress.job import JobProgress, Standing
from hybrid.planning.progress.pauses import worked_between

NO_FAMILY = "(no family)"
UNKNOWN_FAMILY = "(unknown)"
_NOT_RUN = Standing.AGAIN, Standing.ON_HOLD


def family_of(listed: Listed | None) -> str:
    """As the shop has it, where case and blanks do not count."""
    return folded(listed.family) if listed and listed.family else NO_FAMILY


def set_ups(
    situation: Situation, jobs: list[JobProgress], warn: Callable[[str], None]
) -> tuple[dict[str, str], dict[str, Span]]:
    """By machine: its family, and the changeover that has begun after its last job."""
    inputs = situation.inputs
    set_up_for = {}
    changeovers = {}
    by_the_list = {name for job in jobs if job.order.changeover for name in job.order.machines}
    for name, file in inputs.machines.items():
        if not (file.rules.changeovers or name in by_the_list):
            continue
        family, changeover = _set_up_at(inputs, name, jobs, situation.history[name])
        if family:
            set_up_for[name] = family
        elif name not in by_the_list:
            warn(f"the first job on {called(name)} needs no changeover, unless it has `set_up_for`")
        if changeover:
            changeovers[name] = changeover
    if set_up_for and inputs.previous:
        said = (f"{called(name)} for {shown(family)}" for name, family in set_up_for.items())
        warn(f"taken as set up: {', '.join(said)}")
    return set_up_for, changeovers


def _set_up_at(
    inputs: PlanInputs, name: str, jobs: list[JobProgress], history: MachineHistory
) -> tuple[str | None, Span | None]:
    """A machine's family, if anything tells; and the changeover that has begun after its last job.

    The latest of these counts: the machine file's key, the previous plan's first family, each job
    that has begun, and that plan's changeovers.
    """
    previous = inputs.previous
    now = history.now
    known: list[tuple[int, str | None, Span | None]] = []
    rules = inputs.machines[name].rules
    if given := rules.set_up_for:
        known.append((previous.first - 2 if previous else now, folded(given), None))
    if previous and name in previous.machines:
        known.append((previous.first - 1, previous.machines[name].set_up_for, None))
    own = [job for job in jobs if (job.machine or job.likely_machine) == name]
    others = [job for job in jobs if (job.machine or job.likely_machine) not in (name, None)]
    for job in sorted(own, key=lambda job: -job.order.seconds):  # a batch is as its longest job
        if (when := _on_the_machine_at(job, now)) is not None:
            known.append((when, family_of(job.order.listed), None))
    # After a job that has not run as planned, no changeover can be relied on.
    missed = [
        job.span.began
        for job in jobs
        if job.span and job.span.machine == name and job.standing in _NOT_RUN
    ]
    for span in previous.changeovers if previous else ():
        if span.machine != name or span.began >= min([now, *missed]):
            continue
        stopped = history.stopped_at(span)
        if stopped is None:
            known.append((span.start, family_of(span.listed), span))
        elif stopped > span.began and any(e.source is None for e in rules.changeovers):
            known.append((span.start, UNKNOWN_FAMILY, None))  # it is half done
    latest = max((entry for entry in known if entry[1]), key=lambda entry: entry[0], default=None)
    if latest is None:
        return None, None
    when, family, changeover = latest
    if family and _has_moved(inputs, family, others, when, now):
        return UNKNOWN_FAMILY, None
    return family, changeover


def _has_moved(
    inputs: PlanInputs, family: str, elsewhere: list[JobProgress], since: int, now: int
) -> bool:
    """Whether a family is a tool too, of which there is one, and another machine has had it."""
    if any(folded(name) == family and own.amount > 1 for name, own in inputs.resources.items()):
        return False
    users = (job for job in elsewhere if family in map(folded, job.order.listed.tools or ()))
    return any((_on_the_machine_at(job, now) or since) > since for job in users)


def _on_the_machine_at(job: JobProgress, now: int) -> int | None:
    """Some time at which a job that has begun had its machine."""
    order = job.order
    span = job.span
    if job.standing == Standing.RUNNING:
        return now + 1
    if job.standing not in (Standing.DONE, Standing.GONE):
        return None
    if told := order.started or order.ended:
        return told.when
    ran_as_planned = span and span.start < min(span.end, now) and not span.was_done
    return span.start if span and ran_as_planned else None


def as_a_job(inputs: PlanInputs, changeover: Span, begin: int) -> Order | None:
    """The rest of a changeover that is under way, which the shop has as a running job."""
    name = changeover.machine
    assert name is not None and changeover.listed
    pauses = within(list(changeover.pauses), begin, changeover.end)
    if changeover.end <= begin:
        return None
    family = family_of(changeover.listed)
    entries = inputs.machines[name].rules.changeovers
    needs = (entry.uses for entry in entries if folded(entry.target or family) == family)
    return Order(
        name=f"{CHANGEOVER} for {changeover.name}",
        seconds=Fraction(changeover.worked),
        listed=changeover.listed,
        power=number("a power", round(float(changeover.kwh * 3600 / changeover.worked), 3)),
        started=Moment(changeover.began, ""),
        remaining=Fraction(worked_between(pauses, begin, changeover.end)),
        machines=(name,),
        needs=next(filter(None, needs), {}),
        pauses=tuple(pauses),
        is_changeover=True,
    )
