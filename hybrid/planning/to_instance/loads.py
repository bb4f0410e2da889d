"""An order may stand for several jobs, but its row gives only one status and one start.

`Order.loads` and the messages call these jobs loads, as of a furnace. They have nothing to do with
the site's load.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order, OrderStatus, loads_of
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError
from hybrid.model.values import shown
from hybrid.planning.to_instance.fates import Fate, Outcome
from hybrid.planning.to_instance.inputs import PlanInputs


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

    def of(self, row: Order, spans: list[Span]) -> list[Fate]:
        """A row's jobs. What the row says of a begun job goes to the one that it is about."""
        seconds = round(row.seconds)
        filling_twice = 2 * self.room * len(row.machines) // max(1, seconds)
        enough = len(spans) + filling_twice + 3
        jobs = loads_of(row, enough) if row.loads else []
        is_left_out = row.status in (OrderStatus.FINISHED, OrderStatus.ON_HOLD)
        if not is_left_out:
            self.omitted_work += (row.loads - len(jobs)) * seconds
        fates = [Fate(job, spans[k] if k < len(spans) else None) for k, job in enumerate(jobs)]
        if is_left_out:
            for fate in fates:
                fate.order = replace(fate.order, status=row.status)
        elif len(fates) > 1 and fates[0].has_facts and row.status != OrderStatus.OPEN:
            fates[0].order = replace(jobs[0], status=None, started=None, remaining=None)
            begun = [fate for fate in fates if fate.span and fate.span.began < self.now]
            # Lists give the start of the order's first job, or of the one that is running.
            as_planned = [fate.span.began for fate in begun[:1] + begun[-1:] if fate.span]
            is_due = any(fate.span and fate.span.end > self.now for fate in begun[-1:])
            if row.started and row.started.when not in as_planned:
                self._began_otherwise(row, fates)
            elif not begun:
                fates[0].order = jobs[0]
            elif row.remaining is not None or begun[-1] is fates[-1] or is_due:
                begun[-1].order = replace(
                    begun[-1].order, status=row.status, remaining=row.remaining
                )
        return fates

    def _began_otherwise(self, row: Order, fates: list[Fate]) -> None:
        """The start is that of the first job that was not known to be done."""
        assert row.started
        not_done = [fate for fate in fates if not (fate.span and fate.span.was_done)]
        first, *later = not_done or fates[-1:]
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

    def check_unplanned(
        self, fates: list[Fate], had_time_for: Callable[[Order, int], bool]
    ) -> None:
        """Refuse an order whose later jobs may have run by now, where no plan says if they did."""
        for earlier, fate in pairwise(fates):
            is_next = (
                fate.shifted and fate.outcome == Outcome.TO_PLAN and earlier.outcome == Outcome.DONE
            )
            if is_next and had_time_for(fate.order, earlier.ends):
                raise self._unknown_loads(fate.order, earlier.began)

    def _unknown_loads(self, order: Order, since: int) -> InputError:
        return InputError(
            f"it is unknown how many loads of {shown(order.listed.name)} have run since "
            f"{written(since, self.inputs.zone)}; give only those that are left as its quantity, "
            "with the start of the running one"
        )
