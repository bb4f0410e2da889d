"""Where things stand when a plan begins: what is done or running, and each machine's state.

1. Match the list's rows with the jobs of the previous plan.
2. Decide what has become of each job.
3. Turn what has begun into the machines' states, and into times that the other jobs wait for.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import ELSEWHERE, LEFT_OUT, NO_WORK, Moment, Order, Wait
from hybrid.inputs.previous import Span
from hybrid.inputs.working_times import within
from hybrid.model.errors import InputError, Questions, about_file
from hybrid.model.machine import OFF
from hybrid.model.values import shown
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.progress.batches import Member, as_one_job, in_batches
from hybrid.planning.progress.decisions import decide
from hybrid.planning.progress.facts import Situation
from hybrid.planning.progress.job import TO_RUN, JobProgress, Standing
from hybrid.planning.progress.links import Ready, due_by
from hybrid.planning.progress.loads import Loads
from hybrid.planning.progress.matching import pair_with_previous
from hybrid.planning.progress.notes import listing, tell
from hybrid.planning.progress.pauses import worked_between
from hybrid.planning.progress.previous import check_previous
from hybrid.planning.progress.set_ups import as_a_job, set_ups
from hybrid.planning.progress.states import state_at
from hybrid.planning.progress.unlisted import (
    awaited_among,
    identity,
    jobs_of_gone,
    unknown_to_all,
    waiting_for_gone,
)

PLANNED = "planned"
_LEFT_OUT_BY_NOW = {Standing.DONE: "done by now", Standing.ON_HOLD: "waiting for a job on hold"}
_STAYS = (*TO_RUN, Standing.RUNNING)


@dataclass(frozen=True)
class Progress:
    """A machine has no state where nothing is known, and in a transition the one that follows."""

    # One for each job still to run, or each batch that is settled. Only a running one has
    # `started`, and it has only its machine. Their waits are for each other; all else that they
    # wait for is in their releases and lags.
    orders: list[Order]
    members: list[list[Member]]  # of each; none for a changeover that is under way
    states: dict[str, str]
    transitions: dict[str, Span]
    set_up_for: dict[str, str]  # by machine
    changeovers: dict[str, Span]  # those that have begun for a job which has not, by machine
    done: list[Span]  # what the next plan must remember as done
    awaited: list[Span]  # and by when jobs had ended, for their lags
    jobs: list[JobProgress]
    elsewhere: list[tuple[JobProgress, Ready]]  # and when each can begin
    omitted_work: int  # the seconds of loads that cannot fit, and so are not among `orders`
    rows: Counter[str]  # `PLANNED`, or why they are left out

    @cached_property
    def planned(self) -> list[Span | None]:
        """Each of the `orders` in the previous plan."""
        return [members[0].planned if members else None for members in self.members]


def progress_at(
    inputs: PlanInputs, begin: int, warn: Callable[[str], None], until: int | None = None
) -> Progress:
    """Where things stand for a plan from `begin` to the end of its prices, or at most `until`."""
    now = _now(inputs, begin)
    loads = Loads(inputs, now, max(0, (until or inputs.span[1]) - begin))
    if inputs.previous:
        check_previous(inputs.previous, inputs.machines, begin, inputs.zone, warn)
    with about_file(inputs.jobs_label), Questions() as questions:
        jobs = _matched_jobs(inputs, loads, now)
        situation = Situation(inputs, now, jobs)
        decide(situation, questions)
        loads.check_unplanned(jobs, situation.had_time_for)
    if held := situation.links.hold_back():
        warn(f"left out, as they wait for a job on hold: {listing([f.order.name for f in held])}")
    if unkept := situation.links.max_lags_elsewhere():
        warn(f"a max lag after a step that is not planned is not kept: {listing(unkept)}")
    own = [job for job in jobs if not job.order.elsewhere]
    staying = [job for job in own if job.standing in _STAYS]
    found = {
        name: state_at(inputs, name, own, situation.history[name], begin)
        for name in inputs.machines
    }
    states = {name: state for name, (state, _) in found.items() if state}
    if states or inputs.daily or not staying:  # then the plan's first step is like any other
        states = dict.fromkeys(inputs.machines, OFF) | states
    _check_start(inputs, staying, now, begin)
    tell(own, situation, warn)
    begins, ends = situation.links.times()
    elsewhere = [job for job in jobs if job.order.elsewhere and job.standing in _STAYS]
    orders = [_job(job, situation, begins[job.order.row], ends, begin) for job in staying]
    orders = _in_time_for(elsewhere, ends, orders, inputs, warn)
    members = _members(staying, orders, warn)
    orders = [as_one_job([order for order, _ in batch], begin, inputs, warn) for batch in members]

    set_up_for, changeovers = set_ups(situation, own, warn)
    for span in changeovers.values():
        if rest := as_a_job(inputs, span, begin):
            orders.append(rest)
            members.append([])
    return Progress(
        orders=orders,
        members=members,
        set_up_for=set_up_for,
        changeovers=changeovers,
        states=states,
        transitions={name: transition for name, (_, transition) in found.items() if transition},
        done=_to_remember(jobs, now),
        awaited=awaited_among(jobs, ends),
        jobs=staying + [job for job in own if job.standing not in _STAYS],
        elsewhere=[(job, begins[job.order.row]) for job in elsewhere],
        omitted_work=loads.omitted_work,
        rows=_rows_by_standing(jobs, inputs),
    )


def _members(
    jobs: list[JobProgress], orders: list[Order], warn: Callable[[str], None]
) -> list[list[Member]]:
    """Those of each of the shop's jobs. Each learns its position."""
    members: list[list[Member]] = []
    for position, batch in enumerate(in_batches(orders, warn)):
        members.append([])
        for index in batch:
            job = jobs[index]
            job.position = position
            planned = job.span if job.standing == Standing.TO_PLAN else None
            members[position].append(Member(orders[index], planned))
    return members


def _rows_by_standing(jobs: list[JobProgress], inputs: PlanInputs) -> Counter[str]:
    """A row counts as planned if any of its loads is."""
    rows = {order.row: str(order.status) for order in inputs.left_out}
    for job in sorted(jobs, key=lambda job: job.standing in _STAYS):
        order = job.order
        if job.is_listed and order.status not in LEFT_OUT:
            rows[order.row] = _LEFT_OUT_BY_NOW.get(job.standing, PLANNED)
            if order.elsewhere and job.standing in _STAYS:
                rows[order.row] = ELSEWHERE if order.seconds else NO_WORK
    return Counter(rows.values()) + inputs.passed_over


def _now(inputs: PlanInputs, begin: int) -> int:
    """The instant up to which things have happened. The grid or the prices may begin later."""
    if inputs.start is not None:
        return min(inputs.start, begin)
    return min(begin, int(time.time())) if inputs.previous else begin


def _matched_jobs(inputs: PlanInputs, loads: Loads, now: int) -> list[JobProgress]:
    """One for each load of each row, and then one for each job that has left the list."""
    rows = [*inputs.orders, *inputs.left_out]
    paired: list[list[Span]] = [[] for _ in rows]
    unpaired: list[Span] = []
    awaited = {}
    if previous := inputs.previous:
        paired, unpaired = pair_with_previous(rows, previous, now, inputs.quantities)
        awaited = {identity(span.listed): span for span in previous.awaited}
    known = {identity(row.listed) for row in rows} | {identity(span.listed) for span in unpaired}
    unpaired += [span for key, span in awaited.items() if key not in known]
    gone = jobs_of_gone([*unpaired, *unknown_to_all(rows, unpaired, inputs, now)], inputs)
    pairs = zip(waiting_for_gone(rows, gone), paired, strict=True)
    jobs = [job for row, spans in pairs for job in loads.of(row, spans)] + gone
    for job in jobs:
        if span := awaited.get(identity(job.order.listed)):
            job.ended_by = span.end
    return jobs


def _job(
    job: JobProgress, situation: Situation, ready: Ready, ends: dict[int, Ready], begin: int
) -> Order:
    inputs = situation.inputs
    order = replace(job.order, waits=(), after=(), counts_left=False, setup_again=Fraction())
    if job.standing == Standing.RUNNING:
        assert job.machine is not None
        pauses = within(situation.history[job.machine].breaks(order), begin, job.ends)
        return replace(
            order.on(job.machine),
            started=_moment(job.began, inputs),
            remaining=Fraction(max(1, worked_between(pauses, begin, job.ends))),
            pauses=tuple(pauses),
            machines=(job.machine,),
            variants={},
        )
    if order.remaining:
        order = replace(order, remaining=order.remaining + job.order.setup_again)
    if ready.since > max(begin, order.release.when if order.release else 0):
        order = replace(order, release=_moment(ready.since, inputs))
    max_lags, start_by = situation.links.longest_waits(job.order, ends)
    waits = (Wait(row, seconds, max_lags.get(row)) for row, seconds in ready.after.items())
    return replace(order, waits=tuple(waits), start_by=start_by or order.start_by)


def _moment(when: int, inputs: PlanInputs) -> Moment:
    return Moment(when, written(when, inputs.zone))


def _in_time_for(
    elsewhere: list[JobProgress],
    ends: dict[int, Ready],
    orders: list[Order],
    inputs: PlanInputs,
    warn: Callable[[str], None],
) -> list[Order]:
    """The orders, each due so early that the steps on other machines after it end in time."""
    orders = list(orders)
    loads = defaultdict(list)
    late = []
    for index, order in enumerate(orders):
        loads[order.row].append(index)
    for step in (job.order for job in elsewhere):
        dates = [(step.deadline, step.late_cost), (step.firm_deadline, None)]
        if step.fixed_start:
            dates.append((_moment(step.fixed_start.when + round(step.seconds), inputs), None))
        for due, late_cost in ((due.when, cost) for due, cost in dates if due):
            late += [step.name] if ends[step.row].since > due else []
            for row, seconds in ends[step.row].after.items():
                for index in loads[row]:
                    orders[index] = due_by(orders[index], _moment(due - seconds, inputs), late_cost)
    if late:
        warn(f"late on machines that are not planned, whatever the plan: {listing(late)}")
    return orders


def _check_start(inputs: PlanInputs, staying: list[JobProgress], now: int, begin: int) -> None:
    """Refuse a plan that would pass over work which has not happened."""
    for job in staying:
        order = job.order
        fixed = order.fixed_start
        if now < inputs.prices.span[0]:
            is_planned = job.standing == Standing.TO_PLAN and job.span and job.span.start < begin
            if is_planned or (job.standing == Standing.RUNNING and job.ends <= begin):
                asked = "--from is" if inputs.start else "without --from, it is"
                raise InputError(
                    f"{asked} {written(now, inputs.zone)}, but the prices begin only at "
                    f"{written(begin, inputs.zone)}, and job {shown(order.name)} is to run before "
                    "that; give today's price file too"
                )
        if fixed and fixed.when < begin and job.standing != Standing.RUNNING:
            raise InputError(
                f"job {shown(order.name)} is fixed to {fixed.text}, before the plan begins at "
                f"{written(begin, inputs.zone)}; say that it has `started`, or give another time"
            )


def _to_remember(jobs: list[JobProgress], now: int) -> list[Span]:
    """The jobs that are done and still on the list, which may say nothing of them tomorrow."""
    done = []
    for job in jobs:
        order = job.order
        span = job.span
        if job.standing == Standing.DONE and job.began:
            own = Span(order.name, job.began, job.ends, listed=order.listed, machine=job.machine)
            done.append(own)
        elif job.standing == Standing.DONE and span:  # by the list's word, at no known time
            when = min(span.began, now - 1)
            done.append(Span(order.name, when, when, listed=order.listed, machine=None))
        elif job.standing == Standing.ON_HOLD and span and span.was_done:
            done.append(span)
    return done
