"""Decides what has become of each job, by one rule.

An order leaves the plan only if the list says that it is finished, or if the previous plan says so
and no fact contradicts that. Where the facts leave open whether a job has run, the plan is refused:
a guess would either drop the job or run it twice.

The rule is written out as two tables. Of each, the first row whose condition holds decides.
"""

from collections.abc import Callable
from typing import NamedTuple

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.jobs.order import ENDED, OrderStatus
from hybrid.model.errors import InputError, Questions, ask
from hybrid.planning.progress.facts import NEEDS_REMAINING, Facts, Situation
from hybrid.planning.progress.history import Use
from hybrid.planning.progress.job import JobProgress, Standing
from hybrid.planning.progress.links import has_it_run
from hybrid.planning.progress.pauses import end_after

_AS_PLANNED = "as planned, and nothing says otherwise"


class Row(NamedTuple):
    """Without a `why`, the condition's own text says why."""

    when: Callable[[Facts], object]
    then: Standing | Callable[[Facts], None]
    why: str = ""


def _refuse_a_later_start(facts: Facts) -> None:
    assert facts.order.started
    raise InputError(
        f"job {facts.name} started at {facts.order.started.text}, after the plan begins at "
        f"{facts.situation.written(facts.now)}; see --from"
    )


def _finish(facts: Facts) -> None:
    """A job that is done may have kept others from the machine."""
    order = facts.order
    job = facts.job
    job.standing = Standing.DONE
    began = order.started.when if order.started else None
    length = max(1, round(order.seconds))
    if began is None and facts.was_due and (before := facts.span.listed):
        ended_late = order.ended and order.ended.when > facts.span.end > facts.span.start
        if facts.against_plan or ended_late:
            job.is_off_plan = True
            facts.situation.off_plan.setdefault(job.likely_machine, job)
        elif order.listed.seconds > before.seconds:
            began = facts.span.began
    if began is None and order.ended:
        began = order.ended.when - length
    if began is not None and job.likely_machine is not None:
        expected = end_after(facts.history.breaks(order), began, length)
        ends = min(facts.now, order.ended.when if order.ended else expected)
        if order.started:
            job.ends = ends
        facts.history.uses.append(Use(order.name, began, ends))


def _run_elsewhere_by_the_list(facts: Facts) -> None:
    """Only its end matters, and where that is in doubt the later one is safe."""
    order = facts.order
    known = facts.job.span.started if facts.job.span else None
    began = order.started.when if order.started else known or facts.now
    ends = began + round(order.seconds)
    if order.remaining is not None:
        ends = facts.now + round(order.remaining)
    _run(facts, began, max(ends, facts.now + 1) if order.status else ends)


def _run_by_the_list(facts: Facts) -> None:
    order = facts.order
    began = facts.start_by_the_list
    ends = facts.end_if_begun(began)
    # A closure that the previous plan ran the job through was known then.
    since = facts.span.start if facts.job.span and facts.span.began == began else began
    doubt = facts.history.stoppage(order, since, min(ends, facts.now))
    if ends <= facts.now and order.status:
        doubt = f"has not ended after its {spelt(order.seconds)}"
    if doubt and order.remaining is None:
        raise ask(
            f"job {facts.name} began at {facts.situation.written(began)}, but {doubt}. If it is "
            f"done, the list must say so. {NEEDS_REMAINING}",
            facts.remaining_choice,
        )
    if order.started:
        facts.job.why = f"the list says that it began at {order.started.text}"
    _run(facts, began, ends, is_fact=True)


def _run_as_planned(facts: Facts) -> None:
    began = facts.earliest_start_elsewhere if facts.order.elsewhere else facts.span.began
    ends = facts.end_if_begun(began)
    is_prolonged = ends > facts.span.end and not facts.order.elsewhere  # by a pause
    _run(facts, began, ends, is_fact=bool(facts.new_length) or is_prolonged)


def _run_with_its_batch(facts: Facts) -> None:
    assert facts.running_mate
    _run(facts, facts.running_mate.began, facts.running_mate.ends)


def _run_to_its_planned_end(facts: Facts) -> None:
    _run(facts, facts.span.began, facts.span.end)


def _run(facts: Facts, began: int, ends: int, is_fact: bool = False) -> None:
    """Only a fact can keep another job from having run then."""
    job = facts.job
    is_running = ends > facts.now
    job.machine = facts.running_on if is_running and not job.order.elsewhere else job.likely_machine
    if job.machine != job.likely_machine:  # its time there, and its breaks, may be others
        order = job.order.on(job.machine)
        breaks = facts.situation.history[job.machine].breaks(order)
        if order.remaining is not None:
            ends = end_after(breaks, facts.now, round(order.remaining))
        elif order.variants or breaks:
            ends = max(facts.now + 1, end_after(breaks, began, round(order.seconds)))
    job.standing = Standing.RUNNING if is_running else Standing.DONE
    job.began, job.ends = began, ends
    if is_fact and job.machine is not None:
        facts.situation.history[job.machine].uses.append(Use(job.order.name, began, ends))


def _ask(facts: Facts) -> None:
    facts.job.standing = Standing.AGAIN
    if not facts.situation.inputs.replans_unsure:
        planned = facts.situation.written(facts.span.began)
        raise has_it_run(facts.order, f"It was planned for {planned}, but {facts.job.why}")


# For a job of which the list says anything.
BY_THE_LIST = [
    Row(
        lambda f: f.order.started and f.order.started.when > f.now and f.order.status not in ENDED,
        _refuse_a_later_start,
    ),
    Row(
        lambda f: f.order.status == OrderStatus.ON_HOLD,
        Standing.ON_HOLD,
        "its status is not one to plan",
    ),
    Row(lambda f: f.is_finished, _finish, "the list says so"),
    Row(
        lambda f: f.job.has_begun and f.order.elsewhere, _run_elsewhere_by_the_list, "it has begun"
    ),
    Row(
        lambda f: f.job.has_begun or f.runs_by_remaining_time,
        _run_by_the_list,
        "the list says that it has begun",
    ),
    Row(lambda f: f.was_due and f.order.status, Standing.AGAIN, "the list says that it is open"),
    Row(lambda f: f.was_due, Standing.AGAIN, "the list says that it still needs time"),
]

# For any other that the previous plan has begun by now.
BY_THE_PREVIOUS_PLAN = [
    # It has left the list.
    Row(
        lambda f: not f.job.is_listed and not f.order.elsewhere and f.should_still_run,
        _run_to_its_planned_end,
        "it has left the list, but should still be running",
    ),
    Row(lambda f: not f.job.is_listed, Standing.GONE),
    # It is for a machine that is not planned.
    Row(lambda f: f.order.elsewhere and f.span.was_done, Standing.DONE, "an earlier plan said so"),
    Row(
        lambda f: f.order.elsewhere and f.earliest_start_elsewhere >= f.now,
        Standing.AGAIN,
        "it could not begin",
    ),
    Row(lambda f: f.order.elsewhere, _run_as_planned, _AS_PLANNED),
    Row(lambda f: f.running_mate, _run_with_its_batch, "its batch is still running"),
    # Some fact speaks against that plan.
    Row(lambda f: f.may_have_run_otherwise, _ask),
    Row(lambda f: f.against_plan, Standing.AGAIN),
    Row(lambda f: f.lacks_a_mate, _ask),
    Row(lambda f: f.follows_a_job_off_plan, _ask),
    Row(lambda f: f.runs_on_with_new_length, _run_as_planned),
    Row(lambda f: f.new_length, _ask),
    Row(lambda f: f.may_be_a_new_order, _ask),
    # None does.
    Row(lambda f: f.span.start == f.span.end, Standing.DONE, "an earlier list said so"),
    Row(lambda f: True, _run_as_planned, _AS_PLANNED),
]


def decide(situation: Situation, questions: Questions) -> None:
    """Give each job its standing: first those of which the list has facts, then the others."""
    with_facts = sorted((job for job in situation.jobs if job.has_facts), key=_surest_first)
    others = [
        j for j in situation.jobs if j.span and j.span.began < situation.now and not j.has_facts
    ]
    for job in with_facts + sorted(others, key=_planned_start):
        with questions:
            _look_up(Facts(job, situation), BY_THE_LIST if job.has_facts else BY_THE_PREVIOUS_PLAN)
        is_said_done = job.has_facts and job.standing == Standing.DONE
        if job.span and (job.standing == Standing.AGAIN or is_said_done):
            situation.contradicted.add(job.span.listed)
    _end_together(situation)
    with questions:
        situation.links.check_overtaken(situation.inputs.replans_unsure)


def _end_together(situation: Situation) -> None:
    """The jobs that are running on one machine are a batch."""
    running = [job for job in situation.jobs if job.standing == Standing.RUNNING and job.began]
    for job in (job for job in running if not job.order.elsewhere):
        if situation.history[job.machine].takes_batches(job.order):
            job.ends = max(other.ends for other in running if other.machine == job.machine)


def _look_up(facts: Facts, table: list[Row]) -> None:
    for row in table:
        if found := row.when(facts):
            facts.job.why = row.why or (found if isinstance(found, str) else "")
            if isinstance(row.then, Standing):
                facts.job.standing = row.then
            else:
                row.then(facts)
            return


def _surest_first(job: JobProgress) -> tuple[bool, bool, int, int]:
    """Jobs with a start time, and then finished ones, tell where the others cannot have been."""
    order = job.order
    return not order.started, order.status not in ENDED, len(order.machines), _planned_start(job)


def _planned_start(job: JobProgress) -> int:
    return job.span.began if job.span else 0
