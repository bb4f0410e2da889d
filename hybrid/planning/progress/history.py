"""The facts that can contradict the previous plan: what kept a machine from a job, and when."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.previous import Span
from hybrid.inputs.working_times import Availability, Spans, gaps_between, joined, within
from hybrid.model.machine import OFF, PROC, quickest_switch
from hybrid.model.values import shown, some_of
from hybrid.planning.inputs import PlanInputs, called
from hybrid.planning.progress.pauses import end_after, longest_pause, short_breaks, worked_between

_FAR = 90 * 86_400  # seconds; breaks are looked up so far before and after


class Use(NamedTuple):
    """A time in which a job is known to have had the machine."""

    name: str
    first: int
    last: int


class MachineHistory:
    """What is known of one machine from `since` until `now`; nothing, if that is None."""

    def __init__(self, inputs: PlanInputs, machine: str | None, since: int, now: int) -> None:
        self.inputs = inputs
        self.machine = machine
        self.since = since
        self.now = now
        self.state = None if machine is None else inputs.states.get(machine)
        self.availability = Availability(off_shift=[], closures=[], outages=[], unattended=False)
        self.heating = 0
        if machine is not None:
            self.availability = inputs.availability_of(machine, min(since, now), now + 1)
            self.heating = quickest_switch(inputs.machines[machine].machine, OFF, PROC)
        self.uses: list[Use] = []

    def against(self, order: Order, span: Span, is_planned: bool) -> str | None:
        """Why a job cannot have run as the previous plan has it, if anything says so.

        Unless it `is_planned`, that plan knew it to have begun, whatever the shifts were.
        """
        own = self.availability
        first, last = span.start, min(span.end, self.now)
        if order.release and order.release.when > span.began:
            return f"it is now released only at {order.release.text}"
        if span.start == span.end:  # a list said that it is done, so its time is unknown
            return None
        if self.machine is not None and self.machine not in order.machines:
            return f"it is now for {some_of(order.machines)}"
        if is_planned and order.fixed_start and abs(order.fixed_start.when - first) >= self._step:
            return f"it is now fixed to {order.fixed_start.text}"
        worked = self._without_pauses(order, first, last, span.pauses)
        is_delayed = is_planned and _touch(self.breaks(order), first, first + 1)
        if stoppage := self.stoppage(order, first, last, span.pauses):
            return stoppage
        is_closed = any(_touch(own.closed, *piece) for piece in worked)
        if is_planned and (is_closed or is_delayed or _touch(own.no_start, first, first + 1)):
            return "the shifts now leave out its time"
        heats_from = max(self.on_since(first), first - self.heating)
        if is_planned and (outage := _touch(own.outages, heats_from, first)):
            until = self._written(outage[1])
            return f"the outage until {until} kept {called(self.machine)} from heating"
        # A job's end may have been rounded up, so only its own length counts.
        own_end = end_after(list(span.pauses), span.began, round(order.seconds))
        ends = min(span.end, own_end) if is_planned else span.end
        for use in self.uses:
            is_its_batch = use.first == span.began and self.takes_batches(order)
            if use.first < ends and span.began < use.last and not is_its_batch:
                return (
                    f"{shown(use.name)} had {called(self.machine)} from {self._written(use.first)}"
                )
        for changeover in self._changeovers_for(span) if is_planned else ():
            if self.stopped_at(changeover) is not None:
                return "its changeover cannot have run"
        if span.end > self.now and self.state not in (None, PROC) and not self.is_paused(order):
            return f"{called(self.machine)} is {self.state}"
        return None

    @property
    def may_be_busy(self) -> bool:
        """Whether a job that is not among the `uses` can be running on the machine now."""
        return self.state in (None, PROC) and not any(use.last > self.now for use in self.uses)

    def _changeovers_for(self, job: Span) -> list[Span]:
        planned = self.inputs.previous.changeovers if self.inputs.previous else []
        own = (job.name, job.listed, self.machine)
        return [span for span in planned if (span.name, span.listed, span.machine) == own]

    def stopped_at(self, changeover: Span) -> int | None:
        """When a stoppage, a job or the machine's state keeps a changeover from its plan."""
        assert self.machine is not None
        own = self.inputs.availability_of(self.machine, changeover.start, changeover.end)
        stops = [*own.closures, *own.outages, *((use.first, use.last) for use in self.uses)]
        if self.state not in (None, PROC):
            stops.append((self.now, self.now + 1))
        touched = (span for piece in changeover.pieces for span in within(stops, *piece))
        return min((first for first, _ in touched), default=None)

    def takes_batches(self, order: Order) -> bool:
        """Whether a job may share the machine with others."""
        rules = None if self.machine is None else self.inputs.machines[self.machine].rules
        return bool(order.together or (rules and rules.capacity))

    def breaks(self, order: Order) -> Spans:
        """Those that a job pauses over, in time order."""
        if self.machine is None:
            return []
        longest = longest_pause(order, self.inputs.machines[self.machine].rules)
        return short_breaks(self._closed, longest) if longest else []

    def is_paused(self, order: Order) -> bool:
        """Whether a job that has begun is in a pause now."""
        return bool(_touch(self.breaks(order), self.now, self.now + 1))

    @cached_property
    def _closed(self) -> Spans:
        """With the time to cool down for an outage, and to heat after it or from the state now."""
        assert self.machine is not None
        machine = self.inputs.machines[self.machine].machine
        own = self.inputs.availability_of(self.machine, self.since - _FAR, self.now + _FAR)
        cooling = quickest_switch(machine, PROC, OFF)
        closed = own.closed + [
            (first - cooling, last + self.heating) for first, last in own.outages
        ]
        if _touch(closed, self.now, self.now + 1) and (self.state or not self.inputs.previous):
            closed.append((self.now, self.now + quickest_switch(machine, self.state or OFF, PROC)))
        return joined(closed)

    def _without_pauses(
        self, order: Order, first: int, last: int, planned: Sequence[tuple[int, int]]
    ) -> Spans:
        return gaps_between([*self.breaks(order), *planned], first, last)

    def stoppage(
        self, order: Order, first: int, last: int, pauses: Sequence[tuple[int, int]] = ()
    ) -> str | None:
        """A closure or an outage between two instants that a job does not pause for, in words."""
        stops = self.availability.closures + self.availability.outages
        for piece in self._without_pauses(order, first, last, pauses):
            if span := _touch(stops, *piece):
                return f"{called(self.machine)} was down from {self._written(span[0])}"
        return None

    def had_time_for(self, order: Order, since: int) -> bool:
        """Whether a job may have run to its end at another time, though nothing says so."""
        own = self.availability
        breaks = self.breaks(order)
        closed = (gaps_between(breaks, *span) for span in (*own.closed, *own.outages))
        uses = [] if self.takes_batches(order) else [(use.first, use.last) for use in self.uses]
        free_from = max(since, order.release.when if order.release else 0)
        free = gaps_between([*chain(*closed), *uses], free_from, self.now)
        # A run that was cut short by a tenth may just have been quick.
        return any(worked_between(breaks, *span) >= 0.9 * round(order.seconds) for span in free)

    def on_since(self, when: int) -> int:
        """When the previous plan last had the machine off, before an instant."""
        records = self.inputs.previous.machines if self.inputs.previous else {}
        rows = records[self.machine].rows if self.machine in records else []
        offs = [min(row.end, when) for row in rows if row.name == OFF and row.start < when]
        return max(offs, default=rows[0].start if rows else when)

    @property
    def _step(self) -> int:
        return self.inputs.previous.step if self.inputs.previous else 1

    def _written(self, when: int) -> str:
        return written(when, self.inputs.zone)


def _touch(spans: Spans, first: int, last: int) -> tuple[int, int] | None:
    return next(
        (span for span in spans if span[0] < last and first < span[1] and first < last), None
    )
