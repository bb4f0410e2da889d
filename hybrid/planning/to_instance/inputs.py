"""Step 1 of a plan: reads all its inputs, and puts them in one time zone."""

import math
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from datetime import timezone as fixed_offset
from decimal import Decimal

from hybrid.inputs.cells.moments import Calendar, stamp_from
from hybrid.inputs.cells.numbers import NumberReader, read_kilowatts, read_step
from hybrid.inputs.cells.units import CARBON, common_currency, parse_unit
from hybrid.inputs.cells.zones import find_zone, written
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.jobs.reader import read_jobs
from hybrid.inputs.machine import read_machine
from hybrid.inputs.previous import Previous, read_previous
from hybrid.inputs.series.power import read_power
from hybrid.inputs.series.quantities import LOAD, SOLAR
from hybrid.inputs.series.reader import Hints, Prices, read_series
from hybrid.inputs.tariff import Tariff, read_tariff
from hybrid.model.errors import InputError, located
from hybrid.model.instance import OFF, PROC, Machine
from hybrid.model.values import Number, choice
from hybrid.planning.options import HISTORY, Options
from hybrid.planning.to_instance.forecast import from_file, from_history
from hybrid.planning.to_instance.hints import job_hints, price_hints
from hybrid.planning.to_instance.rates import tariff_alone, unit_rate, with_tariff

_QUARTER = 900


@dataclass(frozen=True)
class PlanInputs:
    """Times are instants, lengths are in seconds, and powers in kW."""

    orders: list[Order]
    machine: Machine
    closed: list[tuple[int, int]]
    market: Prices | None
    tariff: Tariff | None
    prices: Prices  # the market's, with the forecast and the tariff
    firm_until: int | None  # where a forecast takes over
    loads: list[tuple[str, int, Prices]]  # each of the site's series: its name, its sign and its kW
    limit: Number | None
    sell_price: Decimal  # in the prices' unit
    currency: str
    zone: tzinfo
    start: int | None
    end: int | None
    step: int | None
    state: str | None
    previous: Previous | None
    daily: bool  # the plan begins now, so its first step is like any other
    reading: tuple[tuple[str, str, str], ...]
    notes: tuple[str, ...]

    @property
    def span(self) -> tuple[int, int]:
        """The time that was asked for, as far as the prices reach."""
        first, last = self.prices.span
        return max(first, self.start or first), min(last, self.end or last)

    @property
    def cut_by_prices(self) -> bool:
        """Whether the plan ends only because the known prices do."""
        last = self.prices.span[1]
        return self.market is not None and self.firm_until is None and (self.end or last + 1) > last


def read_inputs(options: Options) -> PlanInputs:
    """Read the files. The market, the tariff and the shop each keep a zone that they state."""
    notes: list[str] = []
    plant = read_machine(options.machine)
    tariff = None if options.tariff is None else read_tariff(options.tariff)
    zone = find_zone(options.timezone) if options.timezone else plant.zone
    market = _market(options, zone, notes.append)
    zone = zone or _borrowed_zone(market, tariff, notes.append)
    calendar = Calendar(zone, options.date_order, market.span if market else None, notes.append)
    step = None if options.step is None else read_step(options.step)
    daily = str(options.start).strip().lower() == "now"
    start = _now(step, market) if daily else _moment("--from", options.start, calendar, False)
    end = _moment("--to", options.end, calendar, True)
    prices = _priced(market, tariff, start, end, calendar)
    jobs = read_jobs(options.jobs, replace(calendar, span=prices.span), job_hints(options))
    currency = parse_unit(prices.unit).currency
    if tariff and tariff.unit:
        currency = common_currency(currency, tariff.unit.currency) or currency
    if options.state is not None:
        with located("--state"):
            choice("state", options.state, plant.machine.states)
    previous = options.previous
    inputs = PlanInputs(
        orders=jobs.orders,
        machine=plant.machine,
        closed=[],
        market=market,
        tariff=tariff,
        prices=prices,
        firm_until=None,
        loads=list(_loads(options, zone, notes.append)),
        limit=_limit(options),
        sell_price=tariff.sell_price * unit_rate(tariff.unit.name, prices.unit)
        if tariff and tariff.unit
        else Decimal(),
        currency=currency,
        zone=zone,
        start=start,
        end=end,
        step=step,
        state=options.state,
        previous=previous if isinstance(previous, Previous | None) else read_previous(previous),
        daily=daily,
        reading=tuple(jobs.reading),
        notes=(),
    )
    if options.solar is not None and not inputs.sell_price:
        notes.append("a surplus earns nothing; a tariff's sell_price changes that")
    if currency == CARBON:
        notes.append(f"every cost, also of switching and lateness, is in {CARBON}")
    if options.forecast is not None:
        inputs = _with_forecast(inputs, options, notes.append)
    closed = plant.closed(*inputs.prices.span, replace(calendar, span=inputs.prices.span))
    return replace(inputs, closed=closed, notes=tuple(notes))


def reach_for(inputs: PlanInputs) -> tuple[int, int]:
    """The last deadline, and that with the time to switch off after a job that ends just then."""
    last = max((order.deadline.when for order in inputs.orders if order.deadline), default=0)
    moves, times = inputs.machine.transitions, {PROC: 0}
    step = max(inputs.step or 0, 60 * inputs.prices.step_minutes)
    for move in list(moves) * len(inputs.machine.states):
        if move.source in times:
            taken = times[move.source] + move.time + -move.time % step
            times[move.target] = min(taken, times.get(move.target, taken))
    until = last + times.get(OFF, 0) + step
    return last, until + (inputs.prices.span[0] - until) % step


def _with_forecast(inputs: PlanInputs, options: Options, warn: Callable[[str], None]) -> PlanInputs:
    market, source = inputs.market, options.forecast
    if market is None:
        raise InputError("--forecast continues a price file, so it needs --prices")
    needed, until = (inputs.end, inputs.end) if inputs.end else reach_for(inputs)
    if isinstance(source, str) and source == HISTORY:
        source = None
    elif not isinstance(source, Prices):
        hints = replace(price_hints(options), assumed_zone=inputs.zone, borrowed=True)
        source = read_series(source, hints)
    known = market.span[1]
    if needed <= known:
        warn("the forecast was not used, since neither --to nor a deadline lies beyond the prices")
        return inputs
    if source is None:
        market = from_history(market, until)
    else:
        for note in (source.describe(), *source.notes):
            warn(f"forecast: {note}")
        with located(
            options.forecast if isinstance(options.forecast, str | os.PathLike) else "forecast"
        ):
            market = from_file(market, source, needed, until)
    warn(f"prices from {written(known, inputs.zone)} on are a forecast, and the plan rests on it")
    tariff = inputs.tariff
    prices = with_tariff(tariff, market, inputs.zone) if tariff else market
    return replace(inputs, prices=prices, firm_until=known)


def _loads(
    options: Options, zone: tzinfo, warn: Callable[[str], None]
) -> Iterator[tuple[str, int, Prices]]:
    for quantity, sign, source, column in (
        (LOAD, 1, options.load, options.load_column),
        (SOLAR, -1, options.solar, options.solar_column),
    ):
        if source is not None:
            hints = Hints(column, date_order=options.date_order, decimal=options.decimal)
            series = read_power(source, quantity, replace(hints, assumed_zone=zone))
            for note in (series.describe(), *series.notes):
                warn(f"{quantity.name}: {note}")
            yield (
                str(source) if isinstance(source, str | os.PathLike) else quantity.name,
                sign,
                series,
            )


def _limit(options: Options) -> Number | None:
    with located("--limit"):
        numbers = NumberReader(decimal=options.decimal)
        return None if options.limit is None else read_kilowatts(options.limit, numbers=numbers)


def _now(step: int | None, market: Prices | None) -> int:
    """The next quarter-hour, or the next finer step."""
    step = min(step or _QUARTER, 60 * market.step_minutes if market else _QUARTER, _QUARTER)
    return math.ceil(time.time() / step) * step


def _market(options: Options, zone: tzinfo | None, warn: Callable[[str], None]) -> Prices | None:
    prices: Prices | None = options.prices
    if prices is None:
        return None
    if not isinstance(prices, Prices):
        prices = read_series(prices, replace(price_hints(options), assumed_zone=zone))
    for note in (prices.describe(), *prices.notes):
        warn(f"prices: {note}")
    return prices


def _borrowed_zone(
    market: Prices | None, tariff: Tariff | None, warn: Callable[[str], None]
) -> tzinfo:
    """The plan's zone, where neither the option nor the machine file gives one."""
    zone = (market.start.tzinfo or UTC) if market else tariff.zone if tariff else None
    if zone is None:
        raise InputError("without a price file, give the time zone with --timezone")
    if isinstance(zone, fixed_offset) or not market:
        warn(
            f"times in the job list and the machine file are taken as {zone}, like the "
            f"{'prices' if market else 'tariff'}; --timezone changes that"
        )
    return zone


def _moment(
    option: str, value: str | datetime | None, calendar: Calendar, whole_day: bool
) -> int | None:
    if value is None:
        return None
    with located(option):
        stamp = stamp_from(value)
        if whole_day and stamp.clock is None:
            calendar.warn(f"{option} {value} was read as the end of that day")
        return calendar.when(stamp, whole_day=whole_day)


def _priced(
    market: Prices | None,
    tariff: Tariff | None,
    start: int | None,
    end: int | None,
    calendar: Calendar,
) -> Prices:
    if tariff is None:
        if market is None:
            raise InputError("give --prices, --tariff or both")
        return market
    calendar.warn(f"the prices include the tariff in {os.path.basename(tariff.path)}")
    if market is not None:
        return with_tariff(tariff, market, calendar.zone)
    if start is None or end is None or end <= start:
        raise InputError("without a price file, give the horizon with --from and a later --to")
    return tariff_alone(tariff, start, end, calendar.zone)
