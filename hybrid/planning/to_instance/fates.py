"""Decides what has become of each job, by one rule.

An order leaves the plan only if the list says that it is finished, or if the previous plan says so
and no fact contradicts that. Where the facts leave open whether a job has run, the plan is refused:
a guess would either drop the job or run it twice.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from itertools import pairwise

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Listed, Order, OrderStatus, loads_of
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError, Questions
from hybrid.model.machine import PROC
from hybrid.model.values import number, shown
from hybrid.planning.to_instance.evidence import Evidence, Use
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.pairing import sign_of_new_order

_ASK_FOR_REMAINING = "give the time that it still needs in a column `remaining`"


class Outcome(StrEnum):
    """What has become of a job."""

    TO_PLAN = "to plan"
    AGAIN = "planned again"
    RUNNING = "running"
    DONE = "done"
    ON_HOLD = "on hold"
    GONE = "left the list"


@dataclass
class Fate:
    """One job, with its row in the previous plan. One that has begun has `began` and `ends`."""

    order: Order
    span: Span | None
    outcome: Outcome = Outcome.TO_PLAN
    why: str = ""
    began: int = 0
    ends: int = 0
    is_listed: bool = True
    shifted: bool = False  # an earlier load of its order began at another time than planned


class Judge:
    """Gives each job its outcome: first those of which the list has facts, then the others.

    No plan can be longer than `room` seconds. Once an order's loads fill twice that, there is no
    schedule anyway, so its further loads are only counted, in `omitted_work`.
    """

    def __init__(self, inputs: PlanInputs, now: int, room: int) -> None:
        self.inputs, self.now, previous = inputs, now, inputs.previous
        self.room, self.omitted_work = room, 0
        self.already_done = {span.began for span in previous.done} if previous else set()
        begun = [o.started.when for o in inputs.orders if o.started]
        planned = [span.began for span in (*previous.done, *previous.machine)] if previous else []
        self.evidence = Evidence(inputs, min([now, *begun, *planned]), now)
        self.begun: list[Fate] = []  # by what the list says
        self.off_plan: Fate | None = None  # the first job that is done, but not as planned
        self.contradicted: set[Listed | None] = set()  # rows of the previous plan

    def fates(self, rows: list[Order], paired: list[list[Span]], gone: list[Span]) -> list[Fate]:
        """The fate of each load of each row, and then of each job that has left the list."""
        fates = [
            f for row, spans in zip(rows, paired, strict=True) for f in self._loads(row, spans)
        ]
        fates += [Fate(_order_of(span), span, Outcome.GONE, is_listed=False) for span in gone]
        self.begun = [f for f in fates if _has_begun(f.order) or _is_partly_done(f.order)]
        with Questions() as questions:
            for fate in sorted(filter(_has_facts, fates), key=_surest_first):
                with questions:
                    self._by_the_list(fate)
            left = [f for f in fates if f.span and f.span.began < self.now and not _has_facts(f)]
            for fate in sorted(left, key=lambda fate: fate.span.began if fate.span else 0):
                with questions:
                    self._by_the_previous_plan(fate)
            with questions:
                self._check_unplanned_loads(fates)
        return fates

    def _loads(self, row: Order, spans: list[Span]) -> list[Fate]:
        """What the row says of a begun job goes to the load that it is about."""
        enough = len(spans) + 2 * self.room // max(1, round(row.seconds)) + 3
        loads = loads_of(row, enough) if row.loads else []
        if row.status not in (OrderStatus.FINISHED, OrderStatus.ON_HOLD):
            self.omitted_work += (row.loads - len(loads)) * round(row.seconds)
        fates = [Fate(load, spans[k] if k < len(spans) else None) for k, load in enumerate(loads)]
        if row.status in (OrderStatus.FINISHED, OrderStatus.ON_HOLD):
            for fate in fates:
                fate.order = replace(fate.order, status=row.status)
        elif len(fates) > 1 and _has_facts(fates[0]) and row.status != OrderStatus.OPEN:
            fates[0].order = replace(loads[0], status=None, started=None, remaining=None)
            begun = [fate for fate in fates if fate.span and fate.span.began < self.now]
            # Lists give the start of the order's first load, or of the one that is running.
            as_planned = [fate.span.began for fate in begun[:1] + begun[-1:] if fate.span]
            if row.started and row.started.when not in as_planned:
                self._began_otherwise(row, fates)
            elif not begun:
                fates[0].order = loads[0]
            elif row.remaining is not None or begun[-1] is fates[-1] or self._is_due(begun[-1]):
                begun[-1].order = replace(
                    begun[-1].order, status=row.status, remaining=row.remaining
                )
        return fates

    def _began_otherwise(self, row: Order, fates: list[Fate]) -> None:
        """The start is that of the first load that was not known to be done."""
        assert row.started
        open_loads = [f for f in fates if not (f.span and f.span.began in self.already_done)]
        first, *later = open_loads or fates[-1:]
        ends = row.started.when + round(row.seconds)
        if later and ends < self.now and (row.status or row.remaining):
            raise self._unknown_loads(row, row.started.when)
        is_over = ends <= self.now and row.remaining is None
        status = None if is_over and later else row.status
        first.order = replace(
            first.order, started=row.started, status=status, remaining=row.remaining
        )
        for fate in later:
            fate.shifted = True

    def _is_due(self, fate: Fate) -> bool:
        return bool(fate.span and fate.span.end > self.now)

    def _by_the_list(self, fate: Fate) -> None:
        order, name = fate.order, shown(fate.order.name)
        if order.started and order.started.when > self.now and order.status != OrderStatus.FINISHED:
            raise InputError(
                f"job {name} started at {order.started.text}, after the plan begins at "
                f"{self._written(self.now)}; see --from"
            )
        if order.status == OrderStatus.ON_HOLD:
            fate.outcome, fate.why = Outcome.ON_HOLD, "its status is not one to plan"
        elif order.status == OrderStatus.FINISHED or order.remaining == 0:
            self._as_finished(fate)
        elif _has_begun(order) or self._runs_by_its_remaining_time(fate):
            self._as_begun(fate)
        elif fate.span and fate.span.began < self.now:
            said = "it is open" if order.status else "it still needs time"
            fate.outcome, fate.why = Outcome.AGAIN, f"the list says that {said}"
        if fate.span and fate.outcome in (Outcome.AGAIN, Outcome.DONE):
            self.contradicted.add(fate.span.listed)

    def _as_finished(self, fate: Fate) -> None:
        """A job that is done may have kept others from the machine."""
        order, span = fate.order, fate.span
        fate.outcome, fate.why = Outcome.DONE, "the list says so"
        began = order.started.when if order.started else None
        length = max(1, round(order.seconds))
        if began is None and span and span.listed and span.began < self.now:
            if self._against(fate) or (order.ended and order.ended.when > span.end > span.start):
                self.off_plan = self.off_plan or fate
            elif order.listed.seconds > span.listed.seconds:
                began = span.began
        if began is None and order.ended:
            began = order.ended.when - length
        if began is not None:
            ends = min(self.now, order.ended.when if order.ended else began + length)
            self.evidence.uses.append(Use(order.name, began, ends))

    def _runs_by_its_remaining_time(self, fate: Fate) -> bool:
        """Whether a job of which the list gives only the remaining time is on the machine.

        Several such jobs have been interrupted, but for the one that should be running now.
        """
        if fate.order.status or self.inputs.state not in (None, PROC):
            return False
        if any(use.last > self.now for use in self.evidence.uses):
            return False
        span = fate.span
        if span and span.began < self.now < span.end and not self._against(fate):
            return True
        return all(other is fate or other.outcome == Outcome.DONE for other in self.begun)

    def _as_begun(self, fate: Fate) -> None:
        order, span, name = fate.order, fate.span, shown(fate.order.name)
        if order.started:
            began = order.started.when
            fate.why = f"the list says that it began at {order.started.text}"
        elif span and span.began < self.now and not self._against(fate):
            began, fate.why = span.began, "the list says that it has begun"
        elif order.remaining:
            began = self.now - max(0, round(order.seconds - order.remaining))
            fate.why = "the list says that it has begun"
        else:
            raise InputError(
                f"the job list says that {name} has begun, but not when; add a column `started` or "
                "`remaining`, choose rows with --where, or ignore the column with --map status="
            )
        ends = self._end_of(fate, began)
        if order.remaining is None:
            begun = f"job {name} began at {self._written(began)}"
            if ends <= self.now and order.status:
                raise InputError(
                    f"{begun} and is still {order.status} after its {spelt(order.seconds)}, so its "
                    f"duration is too short; {_ASK_FOR_REMAINING}"
                )
            # A closure that the previous plan ran the job through was known then.
            since = span.start if span and span.began == began else began
            if stoppage := self.evidence.stoppage(since, min(ends, self.now)):
                raise InputError(
                    f"{begun}, but {stoppage}; say that it is done, or {_ASK_FOR_REMAINING}"
                )
        self._has_run(fate, began, ends)

    def _end_of(self, fate: Fate, began: int) -> int:
        order, span = fate.order, fate.span
        if order.remaining is not None:
            return self.now + round(order.remaining)
        if order.counts_pieces and self.inputs.quantities == "left":
            return self.now + round(order.seconds)
        if span and span.listed and span.began == began:
            has_shrunk = order.counts_pieces and span.listed.seconds > order.listed.seconds
            if has_shrunk and not self.inputs.quantities:
                raise InputError(
                    f"job {shown(order.name)} has begun, and now has fewer pieces; "
                    f"{_ASK_FOR_REMAINING}, or say what the list counts with --set "
                    "jobs.quantities=total|left"
                )
            step = self.inputs.previous.step if self.inputs.previous else 0
            if (
                span.listed.seconds == order.listed.seconds
                and abs(span.end - began - order.seconds) >= step
            ):
                return span.end  # the previous plan was told the remaining time
        return began + round(order.seconds)

    def _has_run(self, fate: Fate, began: int, ends: int, is_fact: bool = True) -> None:
        fate.began, fate.ends = began, ends
        fate.outcome = Outcome.RUNNING if ends > self.now else Outcome.DONE
        if is_fact:
            self.evidence.uses.append(Use(fate.order.name, began, ends))

    def _by_the_previous_plan(self, fate: Fate) -> None:
        order, span = fate.order, fate.span
        assert span and span.listed
        against = "an earlier load began at another time" if fate.shifted else self._against(fate)
        if fate.outcome == Outcome.GONE:
            # A load that its order no longer counts shares what is known of that order.
            if span.end > self.now and not against and span.listed not in self.contradicted:
                self._has_run(fate, span.began, span.end, is_fact=False)
                fate.why = "it has left the list, but should still be running"
        elif against:
            is_new_order = order.release and order.release.when >= span.end
            if not is_new_order and self.evidence.had_time_for(order, span.began):
                self._ask(fate, f"{against}, and it may have run at another time")
            fate.outcome, fate.why = Outcome.AGAIN, against
            self.contradicted.add(span.listed)
        elif (other := self.off_plan) and other.span and other.span.began < span.began:
            fate.outcome = Outcome.AGAIN
            fate.why = f"{shown(other.order.name)} has run at an unknown time"
            self._ask(fate, fate.why)
        elif span.listed.seconds != order.listed.seconds and span.start < span.end:
            change = f"it now takes {spelt(order.seconds)}, not {spelt(span.listed.seconds)}"
            fate.outcome, fate.why = Outcome.AGAIN, change
            ends = self._end_of(fate, span.began)
            if ends <= self.now or self._against(replace(fate, span=replace(span, end=ends))):
                self._ask(fate, change)
            else:
                self._has_run(fate, span.began, ends)
        elif not self._is_due(fate) and (sign := sign_of_new_order(order.listed, span.listed)):
            fate.outcome, fate.why = Outcome.AGAIN, sign
            self._ask(fate, sign)
        elif span.start == span.end:
            fate.outcome, fate.why = Outcome.DONE, "an earlier list said so"
        else:
            self._has_run(fate, span.began, self._end_of(fate, span.began), is_fact=False)
            fate.why = "as planned, and nothing says otherwise"

    def _check_unplanned_loads(self, fates: list[Fate]) -> None:
        """Later loads of a running order may have followed the first, with no plan that tells."""
        for earlier, fate in pairwise(fates):
            is_next = (
                fate.shifted and fate.outcome == Outcome.TO_PLAN and earlier.outcome == Outcome.DONE
            )
            if is_next and self.evidence.had_time_for(fate.order, earlier.ends):
                raise self._unknown_loads(fate.order, earlier.began)

    def _unknown_loads(self, order: Order, since: int) -> InputError:
        return InputError(
            f"it is unknown how many loads of {shown(order.listed.name)} have run since "
            f"{self._written(since)}; give only those that are left as its quantity, with the "
            "start of the running one"
        )

    def _against(self, fate: Fate) -> str | None:
        span = fate.span
        assert span
        is_planned = span.started is None and span.began not in self.already_done
        return self.evidence.against(fate.order, span, is_planned)

    def _ask(self, fate: Fate, cause: str) -> None:
        assert fate.span
        if not self.inputs.replans_unsure:
            raise InputError(
                f"has job {shown(fate.order.name)} run? It was planned for "
                f"{self._written(fate.span.began)}, but {cause}. Give it a status or a `started` "
                "time, or plan all such jobs in full with --set jobs.unsure=open"
            )

    def _written(self, when: int) -> str:
        return written(when, self.inputs.zone)


def _surest_first(fate: Fate) -> tuple[bool, bool, int]:
    """Jobs with a start time, and then finished ones, tell where the others cannot have been."""
    order, planned = fate.order, fate.span.began if fate.span else 0
    return not order.started, order.status != OrderStatus.FINISHED, planned


def _has_facts(fate: Fate) -> bool:
    order = fate.order
    return bool(order.status or order.started or order.remaining not in (None, order.seconds))


def _has_begun(order: Order) -> bool:
    is_left_out = order.status in (OrderStatus.FINISHED, OrderStatus.ON_HOLD)
    return not is_left_out and bool(order.started or order.status == OrderStatus.RUNNING)


def _is_partly_done(order: Order) -> bool:
    return order.remaining is not None and order.remaining not in (0, order.seconds)


def _order_of(span: Span) -> Order:
    """A job as the previous plan has it, at its mean power."""
    assert span.listed
    hours = Fraction(max(1, span.end - span.start), 3600)
    power = number("a power", round(float(span.kwh / hours), 3))
    return Order(span.name, Fraction(span.end - span.began), span.listed, power=power)
