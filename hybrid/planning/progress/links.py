"""What the jobs that one waits for tell of it: whether it can have run, and when it can begin."""

from collections import defaultdict
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import chain
from typing import NamedTuple

from hybrid.inputs.jobs.order import Listed, Moment, Order
from hybrid.inputs.tables.sheet import folded
from hybrid.model.errors import InputError, ask
from hybrid.model.values import Number, shown
from hybrid.planning.progress.job import TO_RUN, JobProgress, Standing

_NOT_ENDED = (Standing.AGAIN, Standing.RUNNING, Standing.ON_HOLD)


class Ready(NamedTuple):
    """A time that depends on the plan: no earlier than `since`, and so long after some rows."""

    since: int
    after: dict[int, int]  # seconds, by the row of jobs that are still to be planned

    def later_by(self, seconds: int) -> "Ready":
        """So much later."""
        return Ready(self.since + seconds, {row: s + seconds for row, s in self.after.items()})


def _last_of(times: list[Ready]) -> Ready:
    after: dict[int, int] = {}
    for time in times:
        after |= {row: max(seconds, after.get(row, seconds)) for row, seconds in time.after.items()}
    return Ready(max((time.since for time in times), default=0), after)


def has_it_run(order: Order, doubt: str) -> InputError:
    """The question for a job of which nothing tells."""
    return ask(
        f"has job {shown(order.name)} run? {doubt}. It needs a status or a `started` time, unless "
        "all such jobs are to be planned in full",
        "jobs.unsure=open",
    )


def order_of(listed: Listed) -> str:
    """What the rows of one order share."""
    return folded(listed.number or listed.name)


class Links:
    """Each row's jobs, and the waits between the rows."""

    def __init__(self, jobs: list[JobProgress], now: int) -> None:
        self.now = now
        self.of_row = defaultdict[int, list[JobProgress]](list)
        for job in jobs:
            self.of_row[job.order.row].append(job)
        waits = {row: own[0].order.waits for row, own in self.of_row.items()}
        earlier = {row: [w.row for w in own if w.row in waits] for row, own in waits.items()}
        self.rows = list(TopologicalSorter(earlier).static_order())

    def held_up(self, order: Order, planned: int) -> tuple[str | None, int]:
        """Why a job cannot have begun at a planned time, if anything says so, and when it could."""
        why = None
        ready = planned
        for row, seconds, _ in order.waits:
            for other in self.of_row.get(row, ()):
                name = shown(other.order.name)
                ends = other.known_end
                overlaps = other.standing == Standing.RUNNING and other.ends + seconds <= planned
                if other.standing in _NOT_ENDED and not overlaps:
                    return f"{name} has not ended", self.now
                if ends is None and other.is_off_plan:
                    why = f"{name} has run at an unknown time"
                    ready = self.now if order.elsewhere else ready
                elif ends is not None and ends + seconds > ready:
                    why = f"{name} ended too late for that"
                    ready = ends + seconds
        return why, ready

    def check_overtaken(self, replans_unsure: bool) -> None:
        """A job that has begun is a sign that those before it have run, but no proof.

        Only on a machine that is not planned is that taken as settled.
        """
        passed_by: dict[
            int, JobProgress
        ] = {}  # for a step elsewhere, the later job that settles it
        for row in reversed(self.rows):
            later = passed_by.get(row, self.of_row[row][0])
            if later.standing not in (Standing.RUNNING, Standing.DONE):
                continue
            for other in self._awaited_by(self.of_row[row][0].order):
                if other.standing not in TO_RUN or other.has_facts:
                    continue
                if other.order.elsewhere:
                    other.standing = Standing.DONE
                    other.why = "a later step has begun"
                    other.ends = later.began or self.now
                    other.began = other.ends - round(other.order.seconds)
                    passed_by[other.order.row] = later
                elif later.has_facts and not replans_unsure:
                    doubt = f"It comes before {shown(later.order.name)}, which is {later.standing}"
                    raise has_it_run(other.order, doubt)

    def hold_back(self) -> list[JobProgress]:
        """Put each job on hold that waits for one which is, and return those."""
        held = []
        for row in self.rows:
            own = self.of_row[row]
            if cause := [
                f for f in self._awaited_by(own[0].order) if f.standing == Standing.ON_HOLD
            ]:
                for job in (job for job in own if job.standing in TO_RUN):
                    job.standing = Standing.ON_HOLD
                    job.why = f"it waits for {shown(cause[0].order.name)}, which is on hold"
                    held.append(job)
        return held

    def times(self) -> tuple[dict[int, Ready], dict[int, Ready]]:
        """When each row's jobs can begin, and when they have all ended.

        Only jobs that are to be planned are left to wait for. All others become times and lags.
        """
        begins, ends = dict[int, Ready](), dict[int, Ready]()
        running = defaultdict(list)  # the steps that have an order's parts, in sequence or not
        for job in chain(*self.of_row.values()):
            if job.standing == Standing.RUNNING and (job.order.is_step or job.order.listed.step):
                running[order_of(job.order.listed)].append(job)
        for row in self.rows:
            own = self.of_row[row]
            order = own[0].order
            to_run = [job for job in own if job.standing in TO_RUN]
            waits = [wait for wait in order.waits if wait.row in ends]
            if any(job.began for job in own):  # then the lags are over
                waits = [wait._replace(seconds=min(0, wait.seconds)) for wait in waits]
            awaited = [ends[other].later_by(seconds) for other, seconds, _ in waits]
            for step in running[order_of(order.listed)] if order.is_step else ():
                is_twin = step.order.listed.step == order.listed.step and order.listed.step
                if step.order.row not in (row, *(wait.row for wait in waits)) and not is_twin:
                    awaited.append(Ready(step.ends, {}))
            begins[row] = _last_of(awaited)
            over = [Ready(self._end_of(job), {}) for job in own if job.standing not in TO_RUN]
            if to_run and order.elsewhere:
                dates = [date.when for date in (order.release, order.fixed_start) if date]
                begins[row] = _last_of([begins[row], Ready(max([self.now, *dates]), {})])
                over.append(begins[row].later_by(round(order.remaining or order.seconds)))
            elif to_run:
                over.append(Ready(0, {row: 0}))
            else:  # it may have overtaken a job that those after it still have to wait for
                over += [ends[wait.row] for wait in waits]
            ends[row] = _last_of(over)
        return begins, ends

    def longest_waits(
        self, order: Order, ends: dict[int, Ready]
    ) -> tuple[dict[int, int], int | None]:
        """A job's max lag after each row that is to be planned, and by when it must start."""
        max_lags = {}
        latest = []
        for row, _, most in order.waits:
            if most is None or row not in ends:
                continue
            if row in ends[row].after:
                max_lags[row] = most
            elif not ends[row].after and not self.of_row[row][0].order.elsewhere:
                latest.append(ends[row].since + most)
        return max_lags, min(latest, default=None)

    def max_lags_elsewhere(self) -> list[str]:
        """The jobs whose max lag is after a step that is not planned, whose time is not chosen."""
        return [
            job.order.name
            for job in chain(*self.of_row.values())
            if job.standing in TO_RUN
            and job.order.max_lag is not None
            and any(other.order.elsewhere for other in self._awaited_by(job.order))
        ]

    def _awaited_by(self, order: Order) -> list[JobProgress]:
        return [job for wait in order.waits for job in self.of_row.get(wait.row, ())]

    def _end_of(self, job: JobProgress) -> int:
        """Of a job that has begun. Where nothing tells, it may have ended only now."""
        ends = job.known_end or job.ended_by
        span = job.span
        if job.standing == Standing.RUNNING:
            return job.ends
        if ends is None and span and span.start < span.end and not job.is_off_plan:
            ends = span.end
        return min(self.now, ends or self.now)


def due_by(order: Order, deadline: Moment, late_cost: Number | None) -> Order:
    """An order with a further deadline. Of two that may be missed, only the earlier one counts."""
    dates = [(deadline, late_cost), (order.deadline, order.late_cost), (order.firm_deadline, None)]
    given = sorted(((due, cost) for due, cost in dates if due), key=lambda date: date[0].when)
    firm = next((due for due, cost in given if cost is None), None)
    return replace(order, deadline=given[0][0], late_cost=given[0][1], firm_deadline=firm)
