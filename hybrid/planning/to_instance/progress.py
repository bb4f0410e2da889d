"""Where things stand when a plan begins: what is done or running, and each machine's state."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Moment, Order, Wait
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError, Questions
from hybrid.model.machine import OFF
from hybrid.model.values import shown
from hybrid.planning.to_instance.fates import TO_RUN, Fate, Outcome
from hybrid.planning.to_instance.inputs import PlanInputs, called
from hybrid.planning.to_instance.judge import Judge
from hybrid.planning.to_instance.loads import Loads
from hybrid.planning.to_instance.pairing import pair_with_previous
from hybrid.planning.to_instance.precedences import Ready, due_by
from hybrid.planning.to_instance.previous import check_previous
from hybrid.planning.to_instance.states import state_at
from hybrid.planning.to_instance.unlisted import (
    awaited_among,
    fates_of_gone,
    identity,
    unknown_to_all,
    waiting_for_gone,
)

_NAMED = 12
_STAYS = (*TO_RUN, Outcome.RUNNING)


@dataclass(frozen=True)
class Progress:
    """A machine has no state where nothing is known, and in a transition the one that follows."""

    # One for each job still to run. Only a running one has `started`, and it has only its machine.
    # Their waits are for each other; all else that they wait for is in their releases and lags.
    orders: list[Order]
    states: dict[str, str] = field(default_factory=dict)
    transitions: dict[str, Span] = field(default_factory=dict)
    planned: list[Span | None] = field(default_factory=list)  # each job in the previous plan
    done: list[Span] = field(default_factory=list)  # what the next plan must remember as done
    awaited: list[Span] = field(default_factory=list)  # and by when jobs had ended, for their lags
    fates: list[Fate] = field(default_factory=list)  # first those of `orders`, then all others
    elsewhere: list[tuple[Fate, Ready]] = field(default_factory=list)  # and when each can begin
    omitted_work: int = 0  # the seconds of loads that cannot fit, and so are not among `orders`


def progress_at(
    inputs: PlanInputs, begin: int, warn: Callable[[str], None], until: int | None = None
) -> Progress:
    """Where things stand for a plan from `begin` to the end of its prices, or at most `until`."""
    now = _now(inputs, begin)
    loads = Loads(inputs, now, max(0, (until or inputs.span[1]) - begin))
    fates = _undecided_fates(inputs, loads, now, begin)
    judge = Judge(inputs, now, fates)
    with Questions() as questions:
        judge.decide(questions)
        loads.check_unplanned(fates, judge.had_time_for)
    if held := judge.sequence.hold_back():
        warn(f"left out, as they wait for a job on hold: {listing([f.order.name for f in held])}")
    own = [fate for fate in fates if not fate.order.elsewhere]
    staying = [fate for fate in own if fate.outcome in _STAYS]
    found = {
        name: state_at(inputs, name, own, judge.evidence[name], begin) for name in inputs.machines
    }
    states = {name: state for name, (state, _) in found.items() if state}
    if states or inputs.daily or not staying:  # then the plan's first step is like any other
        states = dict.fromkeys(inputs.machines, OFF) | states
    _check_start(inputs, staying, now, begin)
    _tell(own, written(now, inputs.zone), warn)
    begins, ends = judge.sequence.times()
    elsewhere = [fate for fate in fates if fate.order.elsewhere and fate.outcome in _STAYS]
    orders = [_job(fate, begins[fate.order.row], begin, inputs) for fate in staying]
    return Progress(
        _in_time_for(elsewhere, ends, orders, inputs, warn),
        states,
        {name: transition for name, (_, transition) in found.items() if transition},
        [fate.span if fate.outcome == Outcome.TO_PLAN else None for fate in staying],
        _to_remember(fates, now),
        awaited_among(fates, ends),
        staying + [fate for fate in own if fate.outcome not in _STAYS],
        [(fate, begins[fate.order.row]) for fate in elsewhere],
        loads.omitted_work,
    )


def listing(names: list[str]) -> str:
    """Some names for a note."""
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(map(shown, names[:_NAMED])) + more


def _now(inputs: PlanInputs, begin: int) -> int:
    """The instant up to which things have happened. The grid or the prices may begin later."""
    if inputs.start is not None:
        return min(inputs.start, begin)
    return min(begin, int(time.time())) if inputs.previous else begin


def _undecided_fates(inputs: PlanInputs, loads: Loads, now: int, begin: int) -> list[Fate]:
    """One for each load of each row, and then one for each job that has left the list."""
    previous, rows = inputs.previous, [*inputs.orders, *inputs.left_out]
    paired: list[list[Span]] = [[] for _ in rows]
    unpaired, awaited = (
        list[Span](),
        {identity(s.listed): s for s in previous.awaited} if previous else {},
    )
    if previous:
        check_previous(previous, inputs.machines, begin, inputs.zone)
        paired, unpaired = pair_with_previous(rows, previous, now, inputs.quantities)
    known = {identity(row.listed) for row in rows} | {identity(span.listed) for span in unpaired}
    unpaired += [span for key, span in awaited.items() if key not in known]
    gone = fates_of_gone([*unpaired, *unknown_to_all(rows, unpaired, inputs, now)], inputs)
    pairs = zip(waiting_for_gone(rows, gone), paired, strict=True)
    fates = [fate for row, spans in pairs for fate in loads.of(row, spans)] + gone
    for fate in fates:
        if span := awaited.get(identity(fate.order.listed)):
            fate.ended_by = span.end
    return fates


def _job(fate: Fate, ready: Ready, begin: int, inputs: PlanInputs) -> Order:
    order = replace(fate.order, waits=(), after_unlisted=())
    if fate.outcome == Outcome.RUNNING:
        assert fate.machine is not None
        started, remaining = _moment(fate.began, inputs), Fraction(max(1, fate.ends - begin))
        return replace(order, started=started, remaining=remaining, machines=(fate.machine,))
    if ready.since > max(begin, order.release.when if order.release else 0):
        order = replace(order, release=_moment(ready.since, inputs))
    return replace(order, waits=tuple(map(Wait._make, ready.after.items())))


def _moment(when: int, inputs: PlanInputs) -> Moment:
    return Moment(when, written(when, inputs.zone))


def _in_time_for(
    elsewhere: list[Fate],
    ends: dict[int, Ready],
    orders: list[Order],
    inputs: PlanInputs,
    warn: Callable[[str], None],
) -> list[Order]:
    """The orders, each due so early that the steps on other machines after it end in time."""
    orders, loads, late = list(orders), defaultdict(list), []
    for index, order in enumerate(orders):
        loads[order.row].append(index)
    for step in (fate.order for fate in elsewhere):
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


def _check_start(inputs: PlanInputs, staying: list[Fate], now: int, begin: int) -> None:
    """Refuse a plan that would pass over work which has not happened."""
    for fate in staying:
        order, fixed = fate.order, fate.order.fixed_start
        if now < inputs.prices.span[0]:
            is_planned = fate.outcome == Outcome.TO_PLAN and fate.span and fate.span.start < begin
            if is_planned or (fate.outcome == Outcome.RUNNING and fate.ends <= begin):
                asked = "--from is" if inputs.start else "without --from, it is"
                raise InputError(
                    f"{asked} {written(now, inputs.zone)}, but the prices begin only at "
                    f"{written(begin, inputs.zone)}, and job {shown(order.name)} is to run before "
                    "that; give today's price file too"
                )
        if fixed and fixed.when < begin and fate.outcome != Outcome.RUNNING:
            raise InputError(
                f"job {shown(order.name)} is fixed to {fixed.text}, before the plan begins at "
                f"{written(begin, inputs.zone)}; say that it has `started`, or give another time"
            )


def _tell(fates: list[Fate], now: str, warn: Callable[[str], None]) -> None:
    if done := [f.order.name for f in fates if f.outcome == Outcome.DONE and f.began]:
        warn(f"taken as done by {now}: {listing(done)}")
    if again := [fate.order.name for fate in fates if fate.outcome == Outcome.AGAIN]:
        warn(f"planned in full, though the previous plan has them begun or done: {listing(again)}")
    for fate in (fate for fate in fates if fate.outcome == Outcome.RUNNING):
        name, machine = shown(fate.order.name), called(fate.machine)
        if not fate.is_listed:
            warn(
                f"job {name} has left the list, but should still be running, so it keeps "
                f"{machine}; if it does not, give the machine's --state"
            )
        elif fate.has_facts and len(fate.order.machines) > 1:
            warn(f"job {name} was taken to be running on {machine}; if not, name its machine")


def _to_remember(fates: list[Fate], now: int) -> list[Span]:
    """The jobs that are done and still on the list, which may say nothing of them tomorrow."""
    done = []
    for fate in fates:
        order, span = fate.order, fate.span
        if fate.outcome == Outcome.DONE and fate.began:
            own = Span(order.name, fate.began, fate.ends, listed=order.listed, machine=fate.machine)
            done.append(own)
        elif fate.outcome == Outcome.DONE and span:  # by the list's word, at no known time
            when = min(span.began, now - 1)
            done.append(Span(order.name, when, when, listed=order.listed, machine=None))
        elif fate.outcome == Outcome.ON_HOLD and span and span.was_done:
            done.append(span)
    return done
