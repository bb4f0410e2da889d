"""How far a plan reaches beyond the known prices, and the forecast that takes it there."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import accumulate

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.series.series import Prices
from hybrid.inputs.working_times import Spans, joined
from hybrid.model.errors import InputError, located
from hybrid.model.machine import OFF, PROC, quickest_switch
from hybrid.planning.inputs import PlanInputs, SiteSeries
from hybrid.planning.options import HISTORY, Options
from hybrid.planning.progress.pauses import end_after, longest_pause, short_breaks
from hybrid.planning.progress.resolve import progress_at
from hybrid.planning.sources import sources_of
from hybrid.planning.to_instance.forecast import by_mean_day, from_file, from_history
from hybrid.planning.to_instance.rates import with_tariff
from hybrid.planning.to_instance.series import check_flaws

_DAY = 86_400
_FINE_STEP = 900  # an automatic step rounds a duration up by less than this
_LONGEST_SEARCH = 400 * _DAY  # for the time by which all work can be done
# A forecast from history repeats each week. So beyond this, and beyond three times what the work
# needs, a longer plan finds nothing cheaper and only takes longer to make.
_LEAST_REACH_LIMIT = 120 * _DAY


def uses_history(options: Options) -> bool:
    """Whether the forecast is to come from the prices' own history."""
    files = [source.file for source in sources_of("forecast", options.forecast)]
    return len(files) == 1 and isinstance(files[0], str) and files[0] == HISTORY


def with_forecast(
    inputs: PlanInputs, file: tuple[str, Prices] | None, warn: Callable[[str], None]
) -> PlanInputs:
    """The inputs with their prices continued by a file, or else from their history."""
    if (market := inputs.market) is None:
        raise InputError("--forecast continues a price file, so it needs --prices")
    known = market.span[1]
    zone = inputs.zone
    if inputs.end:
        needed = until = inputs.end
    else:
        needed, until = _reach(inputs, from_history=file is None, warn=warn)
    if needed <= known and until <= _after(inputs, needed):
        warn("the forecast was not used, since neither --to nor a deadline lies beyond the prices")
        return inputs if file else _site_continued(inputs, warn)
    if file is None:
        market = from_history(market, until)
    else:
        label, forecast = file
        check_flaws(forecast, known, until, warn)
        with located(label):
            market = from_file(market, forecast, needed, until)
    warn(f"prices from {written(known, zone)} on are a forecast, and the plan rests on it")
    prices = with_tariff(inputs.tariff, market, zone) if inputs.tariff else market
    inputs = replace(inputs, prices=prices, firm_until=known)
    return inputs if file else _site_continued(inputs, warn)


def reach_of_deadlines(inputs: PlanInputs) -> int:
    """The last deadline, with the time to switch off after a job that ends just then."""
    return _after(inputs, _last_deadline(inputs.orders))


def _reach(inputs: PlanInputs, from_history: bool, warn: Callable[[str], None]) -> tuple[int, int]:
    """How far the prices must reach, and how far they should."""
    first = max(inputs.start or 0, inputs.prices.span[0])
    progress = progress_at(inputs, first, lambda _: None, first + _LONGEST_SEARCH)
    orders = [] if progress.omitted_work else progress.orders  # else no horizon would help
    needed = _last_deadline(inputs.orders)
    all_done = _when_all_is_done(inputs, orders, first)
    limit = max(first + _LEAST_REACH_LIMIT, first + 3 * (all_done - first))
    if from_history and needed > limit:
        warn(f"the plan ends at {written(limit, inputs.zone)}, before the last deadline; see --to")
        needed = limit
    may_be_later = any(o.started or o.late_cost is not None or not o.deadline for o in orders)
    usual_end = max(_after(inputs, needed), inputs.prices.span[1])
    if may_be_later and _after(inputs, all_done) > usual_end:
        return needed, _after(inputs, all_done + _DAY)  # a day more leaves a choice of times
    return needed, _after(inputs, needed)


def _last_deadline(orders: list[Order]) -> int:
    ends = [order.deadline.when for order in orders if order.deadline]
    ends += [o.fixed_start.when + o.loads * round(o.seconds) for o in orders if o.fixed_start]
    return max(ends, default=0)


def _after(inputs: PlanInputs, work_ends: int) -> int:
    """The end of a horizon that lets each machine switch off after its work."""
    step = _coarsest_step(inputs)
    cooling = max(_switching_time(inputs, name, PROC, OFF) for name in inputs.machines)
    until = work_ends + cooling + step
    return until + (inputs.prices.span[0] - until) % step


def _coarsest_step(inputs: PlanInputs) -> int:
    return max(inputs.step or 0, 60 * inputs.prices.step_minutes)


def _switching_time(inputs: PlanInputs, machine: str, source: str, target: str) -> int:
    return quickest_switch(inputs.machines[machine].machine, source, target, _coarsest_step(inputs))


def _when_all_is_done(inputs: PlanInputs, orders: list[Order], first: int) -> int:
    """When the orders end if each runs as early as it can, in the order of their releases.

    An order that fits nowhere is passed over: no horizon would help it.
    """
    queues = {name: _Queue(inputs, name, orders, first) for name in inputs.machines}
    ends = {order.row: _last_deadline([order]) for order in orders if order.fixed_start}
    unplaced = [order for order in orders if not (order.started or order.fixed_start)]
    step = inputs.step or _FINE_STEP
    for order in _by_release(unplaced):
        lag_ends = [ends.get(row, 0) + lag + -lag % step for row, lag, _ in order.waits]
        ready = max([order.release.when if order.release else 0, *lag_ends])
        choices = [
            (queues[machine].end_of(order, ready, step), machine) for machine in order.machines
        ]
        if found := [(end, machine) for end, machine in choices if end]:
            end, machine = min(found)
            queues[machine].free_from = end
            ends[order.row] = max(end, ends.get(order.row, 0))
    return max(queue.free_from for queue in queues.values())


def _by_release(orders: list[Order]) -> list[Order]:
    """An order counts as released only when its predecessors can have ended."""
    of_row = {order.row: order for order in orders}
    predecessors = {
        row: [precedence.row for precedence in order.waits if precedence.row in of_row]
        for row, order in of_row.items()
    }
    heads: dict[int, int] = {}  # each row's earliest start
    for row in TopologicalSorter(predecessors).static_order():
        ends = [heads[other] + round(of_row[other].seconds) + 1 for other in predecessors[row]]
        release = of_row[row].release
        heads[row] = max([release.when if release else 0, *ends])
    return sorted(orders, key=lambda order: heads[order.row])


class _Queue:
    """One machine, which takes each job after its last."""

    def __init__(self, inputs: PlanInputs, name: str, orders: list[Order], first: int) -> None:
        self._last = first + _LONGEST_SEARCH
        self._too_long = _LONGEST_SEARCH  # the least length that is known to fit nowhere
        heating = _switching_time(inputs, name, OFF, PROC)
        cooling = _switching_time(inputs, name, PROC, OFF)
        availability = inputs.availability_of(name, first, self._last)
        orders = [order for order in orders if order.machines[0] == name]
        pinned = [(o.fixed_start.when, _last_deadline([o])) for o in orders if o.fixed_start]
        outages = [(begin - cooling, end + heating) for begin, end in availability.outages]
        self._name = name
        self._rules = inputs.machines[name].rules
        self._closed = joined([*availability.closed, *outages])
        self._pinned = pinned
        self._calendars: dict[int, tuple[Spans, _Blocked]] = {}  # by the longest pause
        self._no_start = _Blocked(availability.no_start)
        running = [order for order in orders if order.started]
        ends = [end_after(list(o.pauses), first, round(o.remaining or 0)) for o in running]
        self.free_from = max(ends, default=first + heating + _coarsest_step(inputs))

    def end_of(self, order: Order, ready: int, step: int) -> int | None:
        """When a job would end, after the longest changeover; None if it fits nowhere."""
        order = order.on(self._name)
        changeovers = [order.changeover, *(entry.time for entry in self._rules.changeovers)]
        length = round(order.remaining or order.seconds)
        length += -length % step
        pause = longest_pause(order, self._rules)
        breaks, no_run = self._calendar(pause)
        start = max(self.free_from + max(changeovers), ready)
        while start + length <= self._last and (pause or length < self._too_long):
            end = end_after(breaks, start, length)
            later = max(no_run.end_of_any(start, end), self._no_start.end_of_any(start, start + 1))
            if later <= start:
                return end
            start = later
        self._too_long = min(self._too_long, length)
        return None

    def _calendar(self, pause: int) -> tuple[Spans, "_Blocked"]:
        """The breaks that a job may pause over, and the times that it may not touch."""
        if pause not in self._calendars:
            breaks = short_breaks(self._closed, pause)
            longer = set(self._closed) - set(breaks)
            self._calendars[pause] = breaks, _Blocked([*longer, *self._pinned])
        return self._calendars[pause]


class _Blocked:
    """Spans of time, which may overlap, sorted for a binary search."""

    def __init__(self, spans: Spans) -> None:
        self._begins = sorted(begin for begin, _ in spans)
        self._ends = list(accumulate((end for _, end in sorted(spans)), max))

    def end_of_any(self, first: int, last: int) -> int:
        """Where the spans that touch [first, last) end; no later than `first` if none does."""
        begun = bisect_right(self._begins, last - 1)
        return self._ends[begun - 1] if begun else first


def _site_continued(inputs: PlanInputs, warn: Callable[[str], None]) -> PlanInputs:
    """The inputs with each of the site's series continued by its mean day, to the plan's end."""
    first, last = inputs.span

    def continued(given: SiteSeries) -> SiteSeries:
        ends = given.series.span[1]
        if ends >= last:
            return given
        with located(given.label):
            series = by_mean_day(given.series, first, last)
        warn(
            f"{given.label}: from {written(ends, inputs.zone)} on, it was continued by its mean day"
        )
        return given._replace(series=series)

    sell = inputs.sell_price
    return replace(
        inputs,
        loads=list(map(continued, inputs.loads)),
        sell_price=continued(sell) if isinstance(sell, SiteSeries) else sell,
    )
