"""Decides what has become of each job, by one rule.

An order leaves the plan only if the list says that it is finished, or if the previous plan says so
and no fact contradicts that. Where the facts leave open whether a job has run, the plan is refused:
a guess would either drop the job or run it twice.
"""

from dataclasses import replace

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Listed, Order, OrderStatus
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError, Questions
from hybrid.model.machine import PROC
from hybrid.model.values import shown, some_of
from hybrid.planning.to_instance.evidence import Evidence, Use
from hybrid.planning.to_instance.fates import Fate, Outcome
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.pairing import LOAD_NUMBER, sign_of_new_order
from hybrid.planning.to_instance.precedences import Precedences


class Judge:
    """Gives each job its outcome: first those of which the list has facts, then the others."""

    def __init__(self, inputs: PlanInputs, now: int, fates: list[Fate]) -> None:
        self.inputs, self.now, self.fates, previous = inputs, now, fates, inputs.previous
        times = [order.started.when for order in inputs.orders if order.started]
        if previous:
            rows = [record.rows[0] for record in previous.machines.values()]
            times += [span.began for span in (*previous.jobs, *rows)]
        since = min([now, *times])
        self.evidence = {
            name: Evidence(inputs, name, since, now) for name in (*inputs.machines, None)
        }
        self.sequence = Precedences(fates, now)
        self.begun = [fate for fate in fates if fate.has_begun or _is_partly_done(fate.order)]
        self.off_plan: dict[str | None, Fate] = {}  # the first that is done, but not as planned
        self.contradicted: set[Listed | None] = set()  # rows of the previous plan

    def decide(self, questions: Questions) -> None:
        """Set each fate's outcome."""
        for fate in sorted((f for f in self.fates if f.has_facts), key=_surest_first):
            with questions:
                self._by_the_list(fate)
        left = [f for f in self.fates if f.span and f.span.began < self.now and not f.has_facts]
        for fate in sorted(left, key=lambda fate: fate.span.began if fate.span else 0):
            with questions:
                self._by_the_previous_plan(fate)
        with questions:
            self.sequence.check_overtaken(self.inputs.replans_unsure)

    def had_time_for(self, order: Order, since: int) -> bool:
        """Whether a job may have run to its end on some machine, though nothing says so."""
        since = max(since, self.sequence.held_up(order, since)[1])
        return any(self.evidence[name].had_time_for(order, since) for name in order.machines)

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
        elif order.elsewhere and fate.has_begun:
            self._as_begun_elsewhere(fate)
        elif fate.has_begun or self._runs_by_its_remaining_time(fate):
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
                fate.is_off_plan = True
                self.off_plan.setdefault(self._likely_machine(fate), fate)
            elif order.listed.seconds > span.listed.seconds:
                began = span.began
        if began is None and order.ended:
            began = order.ended.when - length
        if began is not None and (machine := self._likely_machine(fate)) is not None:
            ends = min(self.now, order.ended.when if order.ended else began + length)
            self.evidence[machine].uses.append(Use(order.name, began, ends))

    def _runs_by_its_remaining_time(self, fate: Fate) -> bool:
        """Whether a job of which the list gives only the remaining time is on the machine.

        Several such jobs have been interrupted, but for the one that should be running now.
        """
        machine, span = self._likely_machine(fate), fate.span
        if fate.order.status or not any(self.evidence[m].may_be_busy for m in fate.order.machines):
            return False
        if span and span.began < self.now < span.end and not self._against(fate):
            return True
        others = [f for f in self.begun if f is not fate and self._likely_machine(f) == machine]
        is_alone = all(other.outcome == Outcome.DONE for other in others)
        return is_alone and self.evidence[machine].may_be_busy

    def _as_begun_elsewhere(self, fate: Fate) -> None:
        """Only its end matters, and where that is in doubt the later one is safe."""
        order, known = fate.order, fate.span.started if fate.span else None
        began = order.started.when if order.started else known or self.now
        ends = began + round(order.seconds)
        if order.remaining is not None:
            ends = self.now + round(order.remaining)
        self._has_run(fate, began, max(ends, self.now + 1) if order.status else ends)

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
                f"the job list says that {name} has begun, but not when; name its start's "
                f"column with --map started=HEADER, {_ask_for_remaining(order)}, choose rows with "
                "--where, or ignore the column with --map status="
            )
        ends = self._end_of(fate, began)
        if order.remaining is None:
            begun = f"job {name} began at {self._written(began)}"
            if ends <= self.now and order.status:
                raise InputError(
                    f"{begun} and is still {order.status} after its {spelt(order.seconds)}, so its "
                    f"duration is too short; {_ask_for_remaining(order)}"
                )
            # A closure that the previous plan ran the job through was known then.
            since = span.start if span and span.began == began else began
            evidence = self.evidence[self._likely_machine(fate)]
            if stoppage := evidence.stoppage(since, min(ends, self.now)):
                raise InputError(
                    f"{begun}, but {stoppage}; say that it is done, or {_ask_for_remaining(order)}"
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
                    f"{_ask_for_remaining(order)}, or say what the list counts with --set "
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
        is_running = fate.outcome == Outcome.RUNNING and not fate.order.elsewhere
        fate.machine = self._running_on(fate) if is_running else self._likely_machine(fate)
        if is_fact and fate.machine is not None:
            self.evidence[fate.machine].uses.append(Use(fate.order.name, began, ends))

    def _likely_machine(self, fate: Fate) -> str | None:
        """The only one that the list names, or else the one that the previous plan chose."""
        machines, planned = fate.order.machines, fate.span.machine if fate.span else None
        return machines[0] if len(machines) == 1 else planned if planned in machines else None

    def _running_on(self, fate: Fate) -> str:
        machines, likely = fate.order.machines, self._likely_machine(fate)
        free = [name for name in machines if self.evidence[name].may_be_busy]
        if likely is not None and (likely in free or not free):
            return likely
        said = [name for name in free if self.evidence[name].state == PROC]
        if len(found := said or free) != 1:
            raise InputError(
                f"job {shown(fate.order.name)} has begun, but on which of {some_of(machines)}? "
                "Name that one in the list's column `machine`, or give its --state as "
                f"{shown(f'{[*found, *machines][0]}={PROC}')}"
            )
        return found[0]

    def _by_the_previous_plan(self, fate: Fate) -> None:
        order, span = fate.order, fate.span
        assert span and span.listed
        if order.elsewhere:
            self._elsewhere_as_planned(fate, span)
            return
        against = "an earlier load began at another time" if fate.shifted else self._against(fate)
        if fate.outcome == Outcome.GONE:
            # A load that its order no longer counts shares what is known of that order.
            if span.end > self.now and not against and span.listed not in self.contradicted:
                self._has_run(fate, span.began, span.end, is_fact=False)
                fate.why = "it has left the list, but should still be running"
        elif against:
            is_new_order = order.release and order.release.when >= span.end
            if not is_new_order and self.had_time_for(order, span.began):
                self._ask(fate, f"{against}, and it may have run at another time")
            fate.outcome, fate.why = Outcome.AGAIN, against
            self.contradicted.add(span.listed)
        elif (
            (other := self.off_plan.get(span.machine))
            and other.span
            and other.span.began < span.began
        ):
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
        elif span.end <= self.now and (sign := sign_of_new_order(order.listed, span.listed)):
            fate.outcome, fate.why = Outcome.AGAIN, sign
            self._ask(fate, sign)
        elif span.start == span.end:
            fate.outcome, fate.why = Outcome.DONE, "an earlier list said so"
        else:
            self._has_run(fate, span.began, self._end_of(fate, span.began), is_fact=False)
            fate.why = "as planned, and nothing says otherwise"

    def _elsewhere_as_planned(self, fate: Fate, span: Span) -> None:
        """Such a step is taken to have begun as soon as it could."""
        order = fate.order
        ready = self.sequence.held_up(order, span.began)[1]
        began = max(span.began, ready, order.release.when if order.release else 0)
        if span.was_done and fate.is_listed:
            fate.outcome, fate.why = Outcome.DONE, "an earlier plan said so"
        elif fate.is_listed and began >= self.now:
            fate.outcome, fate.why = Outcome.AGAIN, "it could not begin"
        elif fate.is_listed:
            self._has_run(fate, began, self._end_of(fate, began), is_fact=False)
            fate.why = "as planned, and nothing says otherwise"

    def _against(self, fate: Fate) -> str | None:
        span = fate.span
        assert span
        if fate.order.elsewhere:
            return None
        is_planned = span.started is None and not span.was_done
        evidence = self.evidence.get(span.machine, self.evidence[None])
        if cause := evidence.against(fate.order, span, is_planned):
            return cause
        return self.sequence.held_up(fate.order, span.began)[0] if is_planned else None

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


def _ask_for_remaining(order: Order) -> str:
    key = shown(f"jobs.remaining.{LOAD_NUMBER.sub('', order.name)}=2 h")
    return f"give the time that it still needs, in a column `remaining` or as in --set {key}"


def _surest_first(fate: Fate) -> tuple[bool, bool, int, int]:
    """Jobs with a start time, and then finished ones, tell where the others cannot have been."""
    order, planned = fate.order, fate.span.began if fate.span else 0
    return not order.started, order.status != OrderStatus.FINISHED, len(order.machines), planned


def _is_partly_done(order: Order) -> bool:
    return order.remaining is not None and order.remaining not in (0, order.seconds)
