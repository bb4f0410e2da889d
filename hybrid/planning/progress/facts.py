"""What is known of one job: from the list, the previous plan, and the jobs decided before it."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import ENDED, Listed, Order
from hybrid.inputs.previous import Span
from hybrid.inputs.working_times import joined, within
from hybrid.model.errors import ask, options_for
from hybrid.model.machine import PROC
from hybrid.model.values import shown, some_of
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.progress.history import MachineHistory
from hybrid.planning.progress.job import JobProgress, Standing
from hybrid.planning.progress.links import Links
from hybrid.planning.progress.matching import LOAD_NUMBER, QUANTITIES, sign_of_new_order
from hybrid.planning.progress.pauses import end_after

NEEDS_REMAINING = "The time that it still needs may also stand in a column `remaining`"


class Situation:
    """What all jobs share. Each decision adds to it."""

    def __init__(self, inputs: PlanInputs, now: int, jobs: list[JobProgress]) -> None:
        self.inputs = inputs
        self.now = now
        self.jobs = jobs
        times = [order.started.when for order in inputs.orders if order.started]
        if previous := inputs.previous:
            rows = [record.rows[0] for record in previous.machines.values()]
            times += [span.began for span in (*previous.jobs, *rows)]
        since = min([now, *times])
        self.history = {
            name: MachineHistory(inputs, name, since, now) for name in (*inputs.machines, None)
        }
        self.links = Links(jobs, now)
        self.begun = [job for job in jobs if job.has_begun or job.is_partly_done]
        # By machine, the first job that is done, but cannot have run when it was planned.
        self.off_plan: dict[str | None, JobProgress] = {}
        self.contradicted: set[Listed | None] = set()  # rows of the previous plan

    def had_time_for(self, order: Order, since: int) -> bool:
        """Whether a job may have run to its end on some machine, though nothing says so."""
        since = max(since, self.links.held_up(order, since)[1])
        return any(
            self.history[name].had_time_for(order.on(name), since) for name in order.machines
        )

    def written(self, when: int) -> str:
        """An instant, for a message."""
        return written(when, self.inputs.zone)


class Facts:
    """Each is worked out only if a decision needs it. One that is text says why it holds."""

    def __init__(self, job: JobProgress, situation: Situation) -> None:
        self.job = job
        self.situation = situation
        self.now = situation.now
        self.order = job.order.on(job.likely_machine)
        self.name = shown(self.order.name)
        self.is_finished = self.order.status in ENDED or self.order.remaining == 0
        self.was_due = job.span is not None and job.span.began < self.now
        self.history = situation.history[job.likely_machine]

    @property
    def span(self) -> Span:
        """The job in the previous plan, which must have it."""
        assert self.job.span
        return self.job.span

    @property
    def remaining_choice(self) -> str:
        """The key that says how long it still needs."""
        return f"jobs.remaining.{LOAD_NUMBER.sub('', self.order.name)}=TIME"

    @cached_property
    def against_plan(self) -> str | None:
        """Why it cannot have run as the previous plan has it."""
        if self.job.is_shifted and not self.job.has_facts:
            return "an earlier load began at another time"
        return self._against(self.span)

    def _against(self, span: Span) -> str | None:
        if self.order.elsewhere:
            return None
        history = self.situation.history
        is_planned = span.started is None and not span.was_done
        cause = history.get(span.machine, history[None]).against(self.order, span, is_planned)
        if cause or not is_planned:
            return cause
        return self.situation.links.held_up(self.order, span.began)[0]

    @property
    def may_have_run_otherwise(self) -> str | None:
        """Not as planned, but at another time. A release after its end makes it a new order."""
        release = self.order.release
        if not self.against_plan or (release and release.when >= self.span.end):
            return None
        had_time = self.situation.had_time_for(self.job.order, self.span.began)
        return f"{self.against_plan}, and it may have run at another time" if had_time else None

    @property
    def lacks_a_mate(self) -> str | None:
        """Another job of its batch cannot have run then, so the batch may have waited for it."""
        if self.span.was_done or not self.history.takes_batches(self.order):
            return None
        place = self.span.machine, self.span.began
        for job in self.situation.jobs:
            if job is self.job or not job.span or (job.span.machine, job.span.began) != place:
                continue
            is_undecided = job.standing == Standing.TO_PLAN and not job.has_facts
            if job.standing == Standing.AGAIN or (
                is_undecided and Facts(job, self.situation).against_plan
            ):
                return f"{shown(job.order.name)} of its batch has not run"
        return None

    @property
    def follows_a_job_off_plan(self) -> str | None:
        """That one may have taken its time."""
        other = self.situation.off_plan.get(self.span.machine)
        if other and other.span and other.span.began < self.span.began:
            return f"{shown(other.order.name)} has run at an unknown time"
        return None

    @property
    def new_length(self) -> str | None:
        """The list gives another duration than the previous plan had."""
        before = self.span.listed
        if (
            before
            and before.seconds != self.order.listed.seconds
            and self.span.start < self.span.end
        ):
            return f"it now takes {spelt(self.order.seconds)}, not {spelt(before.seconds)}"
        return None

    @property
    def runs_on_with_new_length(self) -> str | None:
        """From its planned start, it would still be running, and nothing says otherwise."""
        if not self.new_length or (ends := self.end_if_begun(self.span.began)) <= self.now:
            return None
        return None if self._against(replace(self.span, end=ends)) else self.new_length

    @property
    def may_be_a_new_order(self) -> str | None:
        """Though it has the name of one that has ended."""
        before = self.span.listed
        has_ended = self.span.end <= self.now
        return sign_of_new_order(self.order.listed, before) if before and has_ended else None

    @property
    def should_still_run(self) -> bool:
        """A load that its order no longer counts shares what is known of that order."""
        is_contradicted = self.span.listed in self.situation.contradicted
        return self.span.end > self.now and not (self.against_plan or is_contradicted)

    @property
    def earliest_start_elsewhere(self) -> int:
        """A step on a machine that is not planned is taken to have begun as soon as it could."""
        ready = self.situation.links.held_up(self.order, self.span.began)[1]
        return max(ready, self.order.release.when if self.order.release else 0)

    @property
    def runs_by_remaining_time(self) -> bool:
        """Whether a job of which the list gives only the remaining time is on the machine.

        Several such jobs have been interrupted, but for the one that should be running now.
        """
        history = self.situation.history
        if self.order.status or not any(history[name].may_be_busy for name in self.order.machines):
            return False
        if self.was_due and self.now < self.span.end and not self.against_plan:
            return True
        rivals = (
            job for job in self.situation.begun if job.likely_machine == self.job.likely_machine
        )
        is_alone = all(job is self.job or job.standing == Standing.DONE for job in rivals)
        # Pieces may have been made at any time.
        return is_alone and self.history.may_be_busy and not self.order.counts_left

    @property
    def start_by_the_list(self) -> int:
        """Of a job that the list says has begun."""
        order = self.order
        if order.started:
            return order.started.when
        if self.was_due and not self.against_plan:
            return self.span.began
        if order.remaining:
            return self.now - max(0, round(order.seconds - order.remaining))
        reason = f"the job list says that {self.name} has begun, but not when. {NEEDS_REMAINING}"
        raise ask(reason, "jobs.map.started=HEADER", self.remaining_choice)

    def end_if_begun(self, began: int) -> int:
        """When it ends, if it began then."""
        order = self.order
        inputs = self.situation.inputs
        breaks = self.history.breaks(order)
        if order.remaining is not None:
            return end_after(breaks, self.now, round(order.remaining))
        if order.counts_pieces and inputs.quantities == "left":
            return end_after(breaks, self.now, round(order.seconds))
        span = self.job.span
        if inputs.previous and span and span.listed and span.began == began:
            if (
                order.counts_pieces
                and span.listed.seconds > order.listed.seconds
                and not inputs.quantities
            ):
                raise ask(
                    f"job {self.name} has begun, and now has fewer pieces. The list may count "
                    f"their total, or those that are left. {NEEDS_REMAINING}",
                    *options_for("jobs.quantities", QUANTITIES),
                    self.remaining_choice,
                )
            if span.was_done and span.listed.seconds == order.listed.seconds:
                return span.end
            differs = abs(span.end - began - order.seconds) >= inputs.previous.step
            if (differs or span.pauses) and span.listed.seconds == order.listed.seconds:
                # The previous plan knew more: of the remaining time, of a batch or of pauses.
                past = within(list(span.pauses), span.start, self.now)
                return end_after(joined(breaks + past), span.start, span.worked)
        return end_after(breaks, began, round(self._seconds_of_its_batch))

    @property
    def _seconds_of_its_batch(self) -> Fraction:
        order = self.order
        if not (order.started and self.history.takes_batches(order)):
            return order.seconds
        machine = self.job.likely_machine
        others = (job.order for job in self.situation.begun if job.likely_machine == machine)
        lengths = [own.on(machine).seconds for own in others if own.started == order.started]
        return max([order.seconds, *lengths])

    @property
    def running_mate(self) -> JobProgress | None:
        """A job that was planned in its batch, began on time, and by the list is still running."""
        place = self.span.machine, self.span.began
        for job in self.situation.begun:
            is_on_time = job.span and job.span.began == job.began
            if (
                job.standing == Standing.RUNNING
                and is_on_time
                and (job.machine, job.began) == place
            ):
                return job if self.history.takes_batches(self.order) else None
        return None

    @property
    def running_on(self) -> str:
        """The machine of a job that is running."""
        history = self.situation.history
        machines = self.order.machines
        likely = self.job.likely_machine
        free = [name for name in machines if history[name].may_be_busy]
        shared = [name for name in machines if history[name].takes_batches(self.order)]
        if likely is not None and (likely in free or likely in shared or not free):
            return likely
        began = self.order.started and self.order.started.when
        for name in shared:
            if any(use.first == began for use in history[name].uses):
                return name
        found = [name for name in free if history[name].state == PROC] or free
        if len(found) == 1 or (found and self._are_all_taken_alike(found)):
            return found[0]
        raise ask(
            f"job {self.name} has begun, but on which of {some_of(machines)}? Name that one in a "
            f"column `actual machine`, or give its --state as "
            f"{shown(f'{[*found, *machines][0]}={PROC}')}"
        )

    def _are_all_taken_alike(self, names: list[str]) -> bool:
        """Whether as many jobs run on them, and it changes nothing which is where."""
        inputs = self.situation.inputs
        waiting = [job for job in self.situation.begun if job.standing == Standing.TO_PLAN]
        orders = [job.order for job in self.situation.jobs]
        traits = [
            (
                inputs.machines[name].machine,
                inputs.machines[name].rules,
                inputs.availability[name],
                [order.on(name).seconds for order in orders],
                [name in order.machines for order in orders if not order.elsewhere],
            )
            for name in names
        ]
        are_taken = sum(job.order.machines == self.order.machines for job in waiting) >= len(names)
        return are_taken and all(own == traits[0] for own in traits)
