"""A tariff, put on top of prices or in their place."""

import math
from dataclasses import replace
from datetime import datetime, tzinfo
from decimal import Decimal

from hybrid.inputs.cells.units import unit_rate
from hybrid.inputs.cells.zones import written
from hybrid.inputs.series.series import Prices
from hybrid.inputs.tariff import Tariff
from hybrid.model.errors import InputError, located
from hybrid.model.limits import MAX_INTERVALS
from hybrid.model.values import whole


def tariff_alone(tariff: Tariff, first: int, last: int, zone: tzinfo) -> Prices:
    """The prices of a tariff without a price file, over whole hours that cover two instants."""
    with located(tariff.path):
        if tariff.unit is None or not (tariff.weekly or tariff.otherwise is not None):
            raise InputError("without a price file, it needs `weekly` or `otherwise` prices")
    start = datetime.fromtimestamp(first, zone).replace(minute=0, second=0)
    hours = math.ceil((last - start.timestamp()) / 3600)
    hours = whole("the number of hours", hours, 1, MAX_INTERVALS)
    zeros = Prices(
        start, step_minutes=60, unit=tariff.unit.name, prices=(Decimal(),) * hours, column="tariff"
    )
    return with_tariff(tariff, zeros, zone, allow_gaps=False)


def with_tariff(tariff: Tariff, base: Prices, zone: tzinfo, allow_gaps: bool = True) -> Prices:
    """`base` with the tariff on top, on a step that the table's times fit."""
    first, last = base.span
    spans = [
        (*span, price)
        for weekly, price in tariff.weekly
        for span in weekly.spans(first, last, tariff.zone or zone, tariff.holidays)
    ]
    base_step = 60 * base.step_minutes
    step = math.gcd(base_step, *(edge - first for span in spans for edge in span[:2]))
    with located(tariff.path):
        count = whole("the number of intervals", (last - first) // step, 1, MAX_INTERVALS)
        rate = unit_rate(tariff.unit.name if tariff.unit else base.unit, base.unit)
        table: list[Decimal | None] = [None] * count
        for begin, end, price in spans:
            for index in range((begin - first) // step, (end - first) // step):
                if table[index] is not None:
                    raise InputError(
                        f"weekly: two rows cover {written(first + index * step, zone)}"
                    )
                table[index] = price
        if not allow_gaps and tariff.otherwise is None and None in table:
            when = written(first + table.index(None) * step, zone)
            raise InputError(f"weekly: no row covers {when}; add one, or a price `otherwise`")
    added = ((tariff.otherwise or 0) if price is None else price for price in table)
    prices = (
        (base.prices[index * step // base_step] + (price + tariff.fee) * rate) * tariff.tax_factor
        for index, price in enumerate(added)
    )
    return replace(base, step_minutes=step // 60, prices=tuple(prices))
