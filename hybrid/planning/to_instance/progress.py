"""Where things stand when a plan begins: what is done, what is running, and the machine's state."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Moment, Order
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError
from hybrid.model.machine import OFF, PROC
from hybrid.model.values import shown
from hybrid.planning.to_instance.evidence import Evidence
from hybrid.planning.to_instance.fates import Fate, Judge, Outcome
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.pairing import pair_with_previous
from hybrid.planning.to_instance.previous import check_previous, machine_at

_NAMED = 12
_STAYS = (Outcome.TO_PLAN, Outcome.AGAIN, Outcome.RUNNING)


@dataclass(frozen=True)
class Progress:
    """`state` is None where nothing is known. During a `transition`, it is the one that follows."""

    orders: list[Order]  # one for each job still to run; only the running one has `started`
    state: str | None = None
    transition: Span | None = None
    planned: list[int | None] = field(default_factory=list)  # each job's start in the previous plan
    done: list[Span] = field(default_factory=list)  # what the next plan must remember as done
    fates: list[Fate] = field(default_factory=list)  # first those of `orders`, then all others
    omitted_work: int = 0  # the seconds of loads that cannot fit, and so are not among `orders`


def progress_at(
    inputs: PlanInputs, begin: int, warn: Callable[[str], None], until: int | None = None
) -> Progress:
    """Where things stand for a plan from `begin` to the end of its prices, or at most `until`."""
    now, previous, rows = _now(inputs, begin), inputs.previous, [*inputs.orders, *inputs.left_out]
    paired: list[list[Span]] = [[] for _ in rows]
    gone: list[Span] = []
    if previous:
        check_previous(previous, inputs.machine, begin, inputs.zone)
        paired, gone = pair_with_previous(rows, previous, now, inputs.quantities)
    judge = Judge(inputs, now, max(0, (until or inputs.span[1]) - begin))
    fates = judge.fates(rows, paired, gone)
    staying = [fate for fate in fates if fate.outcome in _STAYS]
    _check_running(inputs, [fate for fate in staying if fate.outcome == Outcome.RUNNING])
    _check_start(inputs, staying, now, begin)
    _tell(fates, written(now, inputs.zone), warn)
    state, transition = _machine_state(inputs, fates, judge.evidence, begin)
    if state is None and (inputs.daily or not staying):
        state = OFF
    return Progress(
        [_job(fate, begin, inputs) for fate in staying],
        state,
        transition,
        [f.span.start if f.span and f.outcome == Outcome.TO_PLAN else None for f in staying],
        _to_remember(fates, judge),
        staying + [fate for fate in fates if fate.outcome not in _STAYS],
        judge.omitted_work,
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


def _job(fate: Fate, begin: int, inputs: PlanInputs) -> Order:
    if fate.outcome != Outcome.RUNNING:
        return fate.order
    started = Moment(fate.began, written(fate.began, inputs.zone))
    return replace(fate.order, started=started, remaining=Fraction(max(1, fate.ends - begin)))


def _check_running(inputs: PlanInputs, running: list[Fate]) -> None:
    if len(running) > 1:
        raise InputError(
            f"by the job list, {listing([fate.order.name for fate in running])} are running at "
            "once, but the machine runs one job at a time"
        )
    for fate in running:
        name = shown(fate.order.name)
        if inputs.state not in (None, PROC):
            raise InputError(f"--state is {inputs.state}, but job {name} is running")
        for first, _ in inputs.availability_between(inputs.span[0], fate.ends).outages:
            raise InputError(
                f"job {name} runs until {written(fate.ends, inputs.zone)}, but the machine has an "
                f"outage from {written(first, inputs.zone)}"
            )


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
    for fate in fates:
        if fate.outcome == Outcome.RUNNING and not fate.is_listed:
            warn(
                f"job {shown(fate.order.name)} has left the list, but should still be running, "
                "so it keeps the machine; if it does not, give the machine's --state"
            )


def _machine_state(
    inputs: PlanInputs, fates: list[Fate], evidence: Evidence, begin: int
) -> tuple[str | None, Span | None]:
    if any(fate.outcome == Outcome.RUNNING for fate in fates):
        return PROC, None
    if inputs.state is not None:
        if inputs.state != OFF and inputs.availability_between(begin, begin + 1).outages:
            raise InputError(f"--state is {inputs.state}, but the machine has an outage then")
        return inputs.state, None
    if inputs.previous:
        own = inputs.availability_between(evidence.on_since(begin), begin + 1)
        # A closure that stopped a job is a breakdown, and what else it stopped is unknown.
        broke_down = own.closures and any(fate.outcome == Outcome.AGAIN for fate in fates)
        if own.outages or broke_down:
            return OFF, None
        return machine_at(inputs.previous, inputs.machine, begin)
    if ends := [fate.ends for fate in fates if fate.began]:
        return PROC if max(ends) == begin else OFF, None
    return None, None


def _to_remember(fates: list[Fate], judge: Judge) -> list[Span]:
    """The jobs that are done and still on the list, which may say nothing of them tomorrow."""
    done = []
    for fate in fates:
        order, span = fate.order, fate.span
        if fate.outcome == Outcome.DONE and fate.began:
            done.append(Span(order.name, fate.began, fate.ends, listed=order.listed))
        elif fate.outcome == Outcome.DONE and span:  # by the list's word, at no known time
            when = min(span.began, judge.now - 1)
            done.append(Span(order.name, when, when, listed=order.listed))
        elif fate.outcome == Outcome.ON_HOLD and span and span.began in judge.already_done:
            done.append(span)
    return done
