"""A sensor's history, as Home Assistant writes it: each value holds until the next row."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import numpy as np

from hybrid.inputs.series.periods import Entry
from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_INTERVALS

HEADERS = r"last.?(changed|updated|reported)"
_STEP = 900  # seconds, as meters bill


def on_quarter_hours(entries: list[Entry], is_total: bool) -> list[Entry]:
    """The mean power in each, or a running total at its start. A gap in the values stays one."""
    entries = sorted(entries, key=lambda entry: entry.stamp.timestamp())
    times = np.array([entry.stamp.timestamp() for entry in entries])
    if (times[-1] - times[0]) / _STEP > MAX_INTERVALS:
        raise InputError(f"has more than the limit of {MAX_INTERVALS:,} intervals")
    grid = np.arange(times[0] + -times[0] % _STEP, times[-1] + 1, _STEP)
    if len(set(np.diff(times))) < 2 or len(grid) < 3:
        return entries

    def means(values: list[float]) -> list[float]:
        integral = np.append(0, np.cumsum(values[:-1] * np.diff(times)))
        return list(np.diff(np.interp(grid, times, integral)) / _STEP)

    held = [entries[k] for k in np.searchsorted(times, grid, side="right") - 1]
    values = [entry.price for entry in held]
    if not is_total:
        powers = means([float(entry.price or 0) for entry in entries])
        missing = means([entry.price is None for entry in entries])
        # A sensor is often unavailable for some seconds.
        values = [
            None if share > 0.5 else Decimal(f"{power / (1 - share):.6f}")
            for power, share in zip(powers, missing, strict=True)
        ]
    zone = entries[0].stamp.tzinfo
    return [
        replace(entry, stamp=datetime.fromtimestamp(when, zone), price=value, fault=None)
        for entry, when, value in zip(held, grid, values, strict=False)
    ]
