"""Step 1 of a plan: reads all its inputs. One refusal names what is open in any of them."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from datetime import timezone as fixed_offset
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.cells.moments import Calendar, stamp_from
from hybrid.inputs.cells.numbers import NumberReader, read_kilowatts, read_step
from hybrid.inputs.cells.units import CARBON, common_currency, parse_unit, unit_rate
from hybrid.inputs.cells.weekly import days_around
from hybrid.inputs.cells.zones import find_zone
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.order import JobList
from hybrid.inputs.jobs.plant import Plant
from hybrid.inputs.jobs.reader import label_of, read_jobs, read_products
from hybrid.inputs.machine import MachineFile, names_in, read_machines
from hybrid.inputs.machine_rules import whole_seconds
from hybrid.inputs.previous import Previous, read_previous
from hybrid.inputs.series.quantities import FORECAST, LOAD, PRICE, SELL_PRICE, SOLAR
from hybrid.inputs.series.series import Prices
from hybrid.inputs.tariff import PeakPrice, Tariff, read_tariff
from hybrid.inputs.working_times import WorkingTimes
from hybrid.model.errors import InputError, Questions, ask, located
from hybrid.model.values import Number, choice, some_of, whole
from hybrid.planning.inputs import PlanInputs, SiteSeries
from hybrid.planning.options import DECLARATIONS, Form, Options
from hybrid.planning.progress.previous import with_names
from hybrid.planning.progress.states import given_states
from hybrid.planning.sources import SHORT_FORMS, Source, only_source, sources_of
from hybrid.planning.to_instance.hints import amount, plant_of, table_hints
from hybrid.planning.to_instance.horizon import uses_history, with_forecast
from hybrid.planning.to_instance.rates import tariff_alone, with_tariff
from hybrid.planning.to_instance.series import check_flaws, read_joined, read_meters

Value = TypeVar("Value")
_QUARTER_HOUR = 900
_FAR_FUTURE = 2**31  # an instant that stands for the end of a plan with no end yet
_MOST_HOLIDAYS_NAMED = 20


def read_inputs(
    options: Options, notes: list[str] | None = None, columns: dict[str, Columns] | None = None
) -> PlanInputs:
    """Read the files. The market, the tariff and the shop each keep a zone that they state.

    `notes` gets how they were read, and `columns` those of each table by its option. Both
    are filled even if it ends in a refusal.
    """
    notes = [] if notes is None else notes
    inputs, forecast = _read_files(options, notes.append, {} if columns is None else columns)
    if forecast or uses_history(options):
        inputs = with_forecast(inputs, forecast, notes.append)
    with Questions() as questions:
        site_series = [series for _, series, _ in inputs.site_series]
        for series in filter(None, (inputs.market, *site_series)):
            with questions:
                check_flaws(series, *inputs.span, notes.append)
    for machine in inputs.machines.values():
        machine.times.availability(*inputs.span, inputs.calendar)  # for its errors and notes
    return replace(inputs, notes=tuple(dict.fromkeys([*notes, *_notes_on(inputs)])))


def _read_files(
    options: Options, warn: Callable[[str], None], columns: dict[str, Columns]
) -> tuple[PlanInputs, tuple[str, Prices] | None]:
    """The inputs, and apart from them a forecast's file."""
    with Questions() as questions:

        def attempt(read: Callable[..., Value], *arguments: Any) -> Value | None:
            """What cannot be read is None for now, so that the other files get their turn."""
            with questions:
                return read(*arguments)
            return None

        attempt(_check_all_are_used, options, warn)
        equipment = attempt(_file, "machine", options, partial(read_machines, warn=warn))
        machines = equipment.machines if equipment else None
        tariff = attempt(_file, "tariff", options, read_tariff)
        previous = attempt(_file, "previous", options, _previous)
        zone = find_zone(options.timezone) if options.timezone else _zone_of(machines or {})
        # A faulty machine file may give the zone once it is mended, so that is not asked for yet.
        assumed = zone or (None if machines else UTC)
        _, market = attempt(read_joined, options, PRICE, assumed, warn) or (None, None)
        has_prices = (market or options.prices is None) and (tariff or options.tariff is None)
        if has_prices and machines:
            zone = zone or attempt(_borrowed_zone, market, tariff, warn)
        calendar = Calendar(
            zone or UTC, options.date_order, span=market.span if market else None, warn=warn
        )
        step = None if options.step is None else attempt(read_step, options.step)
        daily = str(options.start).strip().lower() == "now"
        start = _now(step, market) if daily else attempt(_moment, "--from", options.start, calendar)
        end = attempt(partial(_moment, whole_day=True), "--to", options.end, calendar)
        prices = attempt(_priced, market, tariff, start, end, calendar) if has_prices else None
        if prices:
            first = start or prices.span[0]
            is_open_ended = options.forecast is not None and end is None
            last = _FAR_FUTURE if is_open_ended else end or prices.span[1]
            calendar = replace(calendar, span=prices.span, planned=(first, last))
        source = only_source("jobs", options.jobs) or Source(None, {})
        names = _names(options, machines)
        plant = plant_of(options, source.keys, equipment)
        jobs = attempt(_jobs, source, options, names, plant, calendar, columns)
        loads = [
            SiteSeries(label, series, sign)
            for quantity, sign in ((LOAD, 1), (SOLAR, -1))
            for label, series in attempt(read_meters, options, quantity, calendar.zone, warn) or []
        ]
        sell_prices = attempt(read_joined, options, SELL_PRICE, calendar.zone, warn)
        forecast = None
        if not uses_history(options):
            forecast = attempt(read_joined, options, FORECAST, calendar.zone, warn)
        limit = attempt(_power, "--limit", options.limit, options)
        peak_so_far = attempt(_power, "--peak-so-far", options.peak_so_far, options)
        move_cost = amount("--move-cost", options.move_cost, options)
        freeze = attempt(_length, "--freeze", options.freeze)
        buffer = attempt(_length, "--buffer", options.buffer)
        baseline = attempt(choice, "baseline", options.baseline or "earliest", ("earliest", "list"))
        states = attempt(given_states, options.state, machines, warn) if machines else None
    assert equipment and machines and prices and jobs  # or else there was a question
    if previous:
        machine_key = (only_source("previous", options.previous) or source).keys.get("machine")
        previous = with_names(previous, machines, [*jobs.orders, *jobs.left_out], machine_key)
    inputs = PlanInputs(
        jobs_label=label_of(source.file, "jobs"),
        orders=jobs.orders,
        left_out=jobs.left_out,
        passed_over=jobs.passed_over,
        quantities=_one_of(source, "quantities", "total", "left"),
        replans_unsure=_one_of(source, "unsure", "ask", "open") == "open",
        unlisted_are_done=_one_of(source, "unlisted", "ask", "done") == "done",
        move_cost=move_cost,
        freeze=freeze,
        buffer=buffer,
        list_is_baseline=baseline == "list",
        machines=machines,
        resources=equipment.resources,
        size_unit=equipment.size_unit,
        states=states or {},
        previous=previous,
        market=market,
        tariff=tariff,
        prices=prices,
        currency=_currency(prices, tariff),
        loads=loads,
        limit=limit,
        sell_price=_sell_price(sell_prices, tariff, prices.unit),
        peaks=_peaks(tariff, prices),
        peak_so_far=peak_so_far,
        calendar=calendar,
        start=start,
        end=end,
        step=step,
        daily=daily,
        reading=tuple(jobs.reading),
    )
    return inputs, forecast


def _check_all_are_used(options: Options, warn: Callable[[str], None]) -> None:
    """Nothing that the user gives is dropped without a word."""
    for name in (name for name, declared in DECLARATIONS.items() if declared.form == Form.INPUT):
        if files := [str(source.file) for source in sources_of(name, getattr(options, name))][:-1]:
            warn(f"--{name} takes one file, so only the last was read, and not {some_of(files)}")
    meters = [name for name in ("load", "solar") if getattr(options, name) is not None]
    for name, (option, key) in SHORT_FORMS.items():
        if (value := getattr(options, name)) is not None and getattr(options, option) is None:
            unused = f"--{name.replace('_', '-')} is for a file of --{option}, and there is none"
            if option == "prices" and meters:
                raise ask(
                    f"{unused}, so leave it out", *(f"{meter}.{key}={value}" for meter in meters)
                )
            warn(unused)


def _file(option: str, options: Options, read: Callable[[Any], Value]) -> Value | None:
    source = only_source(option, getattr(options, option))
    if source is None and option == "machine":
        raise InputError("give the machine's file with --machine")
    return None if source is None else read(source.file)


def _previous(source: Any) -> Previous:
    return source if isinstance(source, Previous) else read_previous(source)


def _zone_of(machines: dict[str, MachineFile]) -> tzinfo | None:
    """That of the first machine which has one."""
    return next((own.times.zone for own in machines.values() if own.times.zone), None)


def _names(options: Options, machines: dict[str, MachineFile] | None) -> MachineNames:
    """A machine file that is at fault may still tell its names, which the job list then uses."""
    if machines:
        return MachineNames({name: machine.groups for name, machine in machines.items()})
    with suppress(InputError):
        return MachineNames(_file("machine", options, names_in))
    return MachineNames()


def _jobs(
    source: Source,
    options: Options,
    names: MachineNames,
    plant: Plant,
    calendar: Calendar,
    columns: dict[str, Columns],
) -> JobList:
    def hints(option: str, keys: dict[str, Any]) -> JobHints:
        on_columns = partial(columns.__setitem__, option)
        return table_hints(options, option, keys, names, plant, on_columns)

    products = None
    if table := only_source("products", options.products):
        products = read_products(table.file, calendar, hints("products", table.keys))
    return read_jobs(source.file, calendar, hints("jobs", source.keys), products)


def _one_of(source: Source, key: str, *values: str) -> str | None:
    with located("jobs"):
        return choice(f"value for {key}", source.keys[key], values) if key in source.keys else None


def _currency(prices: Prices, tariff: Tariff | None) -> str:
    currency = parse_unit(prices.unit).currency
    if tariff and tariff.unit:
        return common_currency(currency, tariff.unit.currency) or currency
    return currency


def _peaks(tariff: Tariff | None, prices: Prices) -> list[PeakPrice]:
    peaks = []
    for price in (price for price in tariff.peaks if price.amount) if tariff else ():
        assert tariff
        if not common_currency(price.currency, _currency(prices, tariff)):
            raise InputError(
                f"{tariff.path}: peak_price is in {price.currency}, but the prices are in "
                f"{prices.unit}"
            )
        peaks.append(price._replace(amount=price.amount * tariff.tax_factor))
    return peaks


def _sell_price(
    file: tuple[str, Prices] | None, tariff: Tariff | None, unit: str
) -> Decimal | SiteSeries:
    if file is None:
        if tariff and tariff.unit:
            return tariff.sell_price * unit_rate(tariff.unit.name, unit)
        return Decimal()
    label, series = file
    with located(label):
        rate = unit_rate(series.unit, unit)
    prices = tuple(price * rate for price in series.prices)
    return SiteSeries(label, replace(series, unit=unit, prices=prices))


def _notes_on(inputs: PlanInputs) -> Iterator[str]:
    """What the user may not expect of the inputs together."""
    if any(meter.sign < 0 for meter in inputs.loads):
        if not inputs.sell_price:
            yield "a surplus earns nothing; a tariff's sell_price, or --sell-prices, changes that"
        if any(meter.sign > 0 and min(meter.series.prices) < 0 for meter in inputs.loads):
            yield (
                "the load is negative at times; if it already has the solar power, leave out "
                "--solar"
            )
    if inputs.currency == CARBON:
        yield f"every cost, also of switching and lateness, is in {CARBON}"
    yield from _notes_on_holidays(inputs)
    if inputs.peak_so_far is not None and not inputs.peaks:
        yield "--peak-so-far was not used, since no tariff gives a peak_price"
    if inputs.freeze and not inputs.previous:
        yield "--freeze keeps jobs of the previous plan, and there is none"


def _notes_on_holidays(inputs: PlanInputs) -> Iterator[str]:
    first, last = inputs.span
    if first >= last:
        return
    files: list[tuple[WorkingTimes | Tariff, str]] = [
        (machine.times, "closed") for machine in inputs.machines.values()
    ]
    if inputs.tariff:
        files.append((inputs.tariff, "priced as Sundays"))
    for file, meaning in files:
        days = list(days_around(first, last - 1, file.zone or inputs.zone))[1:]
        if holidays := [str(day) for day in days if day in file.holidays]:
            yield f"holidays in the plan, {meaning}: {some_of(holidays, _MOST_HOLIDAYS_NAMED)}"


def _now(step: int | None, market: Prices | None) -> int:
    """The next quarter-hour, or the next finer step."""
    step = min(step or _QUARTER_HOUR, _QUARTER_HOUR)
    if market:
        step = min(step, 60 * market.step_minutes)
    return math.ceil(time.time() / step) * step


def _borrowed_zone(
    market: Prices | None, tariff: Tariff | None, warn: Callable[[str], None]
) -> tzinfo:
    """The plan's zone, where neither the option nor the machine file gives one."""
    zone = tariff.zone if tariff else None
    if market:
        zone = market.start.tzinfo or UTC
    if zone is None:
        raise InputError("without a price file, give the time zone with --timezone")
    if isinstance(zone, fixed_offset) or not market:
        warn(
            f"times in the job list and the machine file are taken as {zone}, like the "
            f"{'prices' if market else 'tariff'}; --timezone changes that"
        )
    return zone


def _moment(
    option: str, value: str | datetime | None, calendar: Calendar, whole_day: bool = False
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


def _length(flag: str, value: str | None) -> int | None:
    with located(flag):
        return None if value is None else whole("it", whole_seconds(value))


def _power(flag: str, value: float | str | None, options: Options) -> Number | None:
    with located(flag):
        numbers = NumberReader(decimal=options.decimal)
        return None if value is None else read_kilowatts(value, numbers=numbers)
