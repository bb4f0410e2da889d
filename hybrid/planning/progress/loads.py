"""An order may stand for several jobs, but its row gives only one status and one start.

`Order.loads` and the messages call these jobs loads, as of a furnace. They have nothing to do with
the site's load.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain, pairwise, repeat

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import LEFT_OUT, Order, OrderStatus, loads_of
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError
from hybrid.model.values import shown
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.progress.job import JobProgress, Standing


class Loads:
    """Splits rows into jobs, and gives each what the row says of it.

    No plan can be longer than `room` seconds. Once an order's jobs fill twice that on all its
    machines, there is no schedule anyway, so its further jobs are only counted, in `omitted_work`.
    """

    def __init__(self, inputs: PlanInputs, now: int, room: int) -> None:
        self.inputs = inputs
        self.now = now
        self.room = room
        self.omitted_work = 0

    def of(self, row: Order, spans: list[Span]) -> list[JobProgress]:
        """A row's jobs. What the row says of a begun job goes to the one that it is about."""
        seconds = round(row.seconds)
        filling_twice = 2 * self.room * len(row.machines) // max(1, seconds)
        enough = len(spans) + filling_twice + 3
        loads = loads_of(row, enough) if row.loads else []
        jobs = [
            JobProgress(load, span)
            for load, span in zip(loads, chain(spans, repeat(None)), strict=False)
        ]
        if row.status in LEFT_OUT:
            return [replace(job, order=replace(job.order, status=row.status)) for job in jobs]
        self.omitted_work += (row.loads - len(loads)) * seconds
        if len(jobs) > 1 and jobs[0].has_facts and row.status != OrderStatus.OPEN:
            jobs[0].order = replace(loads[0], status=None, started=None, remaining=None)
            begun = [job for job in jobs if job.span and job.span.began < self.now]
            # Lists give the start of the order's first job, or of the one that is running.
            as_planned = [job.span.began for job in begun[:1] + begun[-1:] if job.span]
            is_due = any(job.span and job.span.end > self.now for job in begun[-1:])
            if row.started and row.started.when not in as_planned:
                self._began_otherwise(row, jobs)
            elif not begun:
                jobs[0].order = loads[0]
            elif row.remaining is not None or begun[-1] is jobs[-1] or is_due:
                begun[-1].order = replace(
                    begun[-1].order, status=row.status, remaining=row.remaining
                )
        return jobs

    def _began_otherwise(self, row: Order, jobs: list[JobProgress]) -> None:
        """The start is that of the first job that was not known to be done."""
        assert row.started
        not_done = [job for job in jobs if not (job.span and job.span.was_done)]
        first, *later = not_done or jobs[-1:]
        ends = row.started.when + round(row.seconds)
        if later and ends < self.now and (row.status or row.remaining):
            raise self._unknown_loads(row, row.started.when)
        is_over = ends <= self.now and row.remaining is None
        status = None if is_over and later else row.status
        first.order = replace(
            first.order, started=row.started, status=status, remaining=row.remaining
        )
        for job in later:
            job.is_shifted = True

    def check_unplanned(
        self, jobs: list[JobProgress], had_time_for: Callable[[Order, int], bool]
    ) -> None:
        """Refuse an order whose later jobs may have run by now, where no plan says if they did."""
        for earlier, job in pairwise(jobs):
            is_next = (
                job.is_shifted
                and job.standing == Standing.TO_PLAN
                and earlier.standing == Standing.DONE
            )
            if is_next and had_time_for(job.order, earlier.ends):
                raise self._unknown_loads(job.order, earlier.began)

    def _unknown_loads(self, order: Order, since: int) -> InputError:
        return InputError(
            f"it is unknown how many loads of {shown(order.listed.name)} have run since "
            f"{written(since, self.inputs.zone)}; give only those that are left as its quantity, "
            "with the start of the running one"
        )
