"""Reads the series of a plan, and checks that each is sound in the planned time."""

from collections.abc import Callable
from dataclasses import replace
from datetime import tzinfo
from typing import Any

from hybrid.inputs.series.joining import joined
from hybrid.inputs.series.quantities import FORECAST, PRICE, Quantity
from hybrid.inputs.series.reader import label_of, read_series
from hybrid.inputs.series.series import Prices
from hybrid.model.errors import InputError, Questions, located, refusal
from hybrid.planning.options import Options
from hybrid.planning.sources import Source, files_of, sources_of
from hybrid.planning.to_instance.hints import series_hints

Warn = Callable[[str], None]
_MOST_FAULTY_FILES = 3  # of one option; the downloads of a folder usually share their faults
_MOST_FLAW_NOTES = 3  # of flaws outside the planned time, which do no harm


def read_joined(
    options: Options, quantity: Quantity, zone: tzinfo | None, warn: Warn
) -> tuple[str, Prices] | None:
    """The one series that all files of an option give together, and its name for messages."""
    sources = sources_of(quantity.option, getattr(options, quantity.option))
    return _read(sources, options, quantity, zone, warn) if sources else None


def read_meters(
    options: Options, quantity: Quantity, zone: tzinfo, warn: Warn
) -> list[tuple[str, Prices]]:
    """A series for each entry of an option. The files of one pattern are joined."""
    meters = []
    with Questions() as questions:
        for source in sources_of(quantity.option, getattr(options, quantity.option)):
            with questions:
                meters.append(_read([source], options, quantity, zone, warn))
    return meters


def _read(
    sources: list[Source], options: Options, quantity: Quantity, zone: tzinfo | None, warn: Warn
) -> tuple[str, Prices]:
    files: dict[str, Prices] = {}
    faults: list[InputError] = []
    for place, (pattern, keys) in enumerate(sources):
        for file in files_of(pattern):
            label = label_of(file, quantity)
            try:
                series = _read_one(file, keys, options, quantity, zone)
                files[f"{label} {place + 1}" if label in files else label] = series
            except InputError as error:
                faults.append(error)
            if len(faults) == _MOST_FAULTY_FILES:
                break
    with Questions() as questions:
        for fault in faults:
            questions.add(fault)
    with located(quantity.option):
        series = joined(files)
    for note in (series.describe(), *series.notes):
        warn(f"{quantity.option.replace('_', ' ')}: {note}")
    return label_of(sources[0].file if len(sources) == 1 else None, quantity), series


def _read_one(
    file: Any, keys: dict[str, Any], options: Options, quantity: Quantity, zone: tzinfo | None
) -> Prices:
    if isinstance(file, Prices) and not quantity.is_power:
        return file
    hints = series_hints(options, quantity.option, keys)
    if quantity is FORECAST and not keys:  # it is probably laid out like the prices
        of_prices = next((s.keys for s in sources_of(PRICE.option, options.prices)), {})
        shared = {key: value for key, value in of_prices.items() if key not in ("sheet", "skip")}
        hints = replace(series_hints(options, PRICE.option, shared), borrowed=True)
    return read_series(file, replace(hints, assumed_zone=zone), quantity)


def check_flaws(series: Prices, first: int, last: int, warn: Warn) -> None:
    """Refuse a flaw between two instants. Any other is only noted."""
    for flaw in series.flaws:
        if flaw.first < last and first < flaw.last:
            way_out = "mend that, or plan on one side of it with --from or --to"
            question = flaw.question
            if not question.choices:
                question = replace(question, reason=f"{question.reason}; {way_out}")
            raise refusal([question])
    for flaw in series.flaws[:_MOST_FLAW_NOTES]:
        cause = replace(flaw.question, choices=())
        warn(f"outside the planned time, so it does no harm: {cause}")
