"""Where things stand when a plan begins: what is done, what is running, and the machine's state.

The job list and --state are facts. The previous plan fills in what they leave open.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Moment, Order
from hybrid.inputs.previous import Previous, Span
from hybrid.model.errors import InputError
from hybrid.model.instance import OFF, PROC
from hybrid.model.values import shown
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.previous import check_previous, machine_at

_NAMED = 12


@dataclass(frozen=True)
class Progress:
    """`state` is None where nothing is known. During a `transition`, it is the one that follows."""

    orders: list[Order]  # still to run; only the one that is running has `started`
    state: str | None = None
    transition: Span | None = None
    planned: list[int | None] = field(default_factory=list)  # each order's previous start
    done: list[Span] = field(default_factory=list)


def progress_at(inputs: PlanInputs, now: int, warn: Callable[[str], None]) -> Progress:
    """Work out where things stand at an instant."""
    previous, state, transition = inputs.previous, inputs.state, None
    if previous:
        check_previous(previous, inputs.machine, now, inputs.zone)
    running = _running_by_list(inputs, now)
    spans = _paired(inputs.orders, previous, now) if previous else [None] * len(inputs.orders)
    orders, planned, done, again = [], [], [], []
    for order, span in zip(inputs.orders, spans, strict=True):
        if order.started is None and span and span.began < now:
            if _contradicted(order, span, running, state, now):
                again.append(order.name)
                span = None
            else:
                order = replace(order, started=Moment(span.began, written(span.began, inputs.zone)))
        end = (order.started.when if order.started else now) + round(order.seconds)
        if order.started and _has_ended(order, span, end, now):
            done.append(Span(order.name, order.started.when, min(end, now)))
        elif order.status == "running" and not order.started:
            raise InputError(
                f"the job list says that {shown(order.name)} has begun, but not when; add a column "
                "`started`, choose rows with --where, or plan them all in full with --map status="
            )
        else:
            orders.append(order)
            planned.append(span.start if span and not order.started else None)
    if done:
        warn(f"taken as done by {written(now, inputs.zone)}: {listing([s.name for s in done])}")
    if again:
        warn(f"planned in full, though the previous plan has them begun or done: {listing(again)}")
    if running := next((order for order in orders if order.started), None):
        state = PROC
    elif previous and state is None:
        state, transition = machine_at(previous, inputs.machine, now)
    elif state is None and done:
        state = PROC if max(span.end for span in done) == now else OFF
    return Progress(
        orders, state or (OFF if inputs.daily or not orders else None), transition, planned, done
    )


def listing(names: list[str]) -> str:
    """Some names for a note."""
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(map(shown, names[:_NAMED])) + more


def _running_by_list(inputs: PlanInputs, now: int) -> Order | None:
    running = []
    for order in inputs.orders:
        if started := order.started:
            begun = f"job {shown(order.name)} started at {started.text}"
            if started.when > now:
                raise InputError(
                    f"{begun}, after the plan begins at {written(now, inputs.zone)}; see --from"
                )
            if started.when + round(order.seconds) > now:
                running.append(order)
            elif order.status == "running":
                raise InputError(f"{begun} and is still running, so its duration is too short")
    if len(running) > 1:
        raise InputError(
            f"by their `started` times, {listing([order.name for order in running])} are running "
            "at once, but the machine runs one job at a time"
        )
    if running and inputs.state not in (None, PROC):
        raise InputError(f"--state is {inputs.state}, but job {shown(running[0].name)} is running")
    return running[0] if running else None


def _contradicted(
    order: Order, span: Span, running: Order | None, state: str | None, now: int
) -> bool:
    """Whether the facts say that a job did not run as the previous plan has it."""
    displaced = running and running.started and running.started.when < span.end
    stopped = span.end > now and state not in (None, PROC)
    return bool(order.status == "open" or displaced or stopped)


def _has_ended(order: Order, span: Span | None, end: int, now: int) -> bool:
    as_planned = span and order.started and span.began == order.started.when and span.end <= now
    return end <= now or bool(as_planned and order.status != "running")


def _paired(orders: list[Order], previous: Previous, now: int) -> list[Span | None]:
    """Each order's row in the previous plan, by name."""
    rows, namesakes = defaultdict(list), defaultdict(set)
    for span in [*previous.done, *previous.jobs]:
        rows[span.name].append(span)
    for order in orders:
        namesakes[order.name].add(order.terms())
    for name, different in namesakes.items():
        by_place = name.partition(" ")[0] in ("line", "row") and any(
            abs(span.end - span.began - order.seconds) >= previous.step
            for span in rows[name]
            for order in orders
            if order.name == name
        )
        if (len(different) > 1 or by_place) and any(span.began < now for span in rows[name]):
            raise InputError(
                f"--previous cannot tell which job {shown(name)} is; give each its own name"
            )
    spans: list[Span | None] = []
    for order in orders:
        # A name that recurs with a later release is a new order.
        own = [
            s
            for s in rows[order.name]
            if s.began >= now or not order.release or order.release.when < s.end
        ]
        spans.append(own[0] if own else None)
        if own:
            rows[order.name].remove(own[0])
    return spans
