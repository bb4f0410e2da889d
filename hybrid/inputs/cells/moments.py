"""The times that a planner writes: releases, deadlines, closures and the horizon's ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta, tzinfo
from typing import Any

from hybrid.inputs.cells.stamps import Stamp, date_orders, from_number, parse_stamp, to_midnight
from hybrid.inputs.cells.zones import instant
from hybrid.model.errors import InputError, ask
from hybrid.model.values import shown

_NEAR = 14 * 86_400


def stamp_from(value: Any) -> Stamp:
    """A text, date or datetime as a stamp."""
    cell = str(value).strip()
    stamp = parse_stamp(cell) or from_number(cell, serial=True)
    if stamp is None:
        raise InputError(f"{shown(value)} is not a date or time, such as 2026-03-09 08:00")
    return stamp


def date_order_question(date: str, more: str = "") -> InputError:
    """For a date such as 03/04/2026."""
    doubt = f"{shown(date)} may have the day or the month first{more}"
    return ask(doubt, "date_order=dmy", "date_order=mdy")


@dataclass(frozen=True)
class Calendar:
    """The plan's time zone, and what decides the order of day and month."""

    zone: tzinfo
    date_order: str | None
    span: tuple[int, int] | None  # of the prices
    warn: Callable[[str], None]
    planned: tuple[int, int] | None = None  # the time that was asked for, where that is less

    def order_for(self, stamps: Sequence[Stamp]) -> str:
        """The order that the dates prove, or the only one that puts them all near the prices."""
        orders = date_orders(stamps, self.date_order)
        if len(orders) == 1:
            return orders[0]
        first, last = self.span or (0, 0)
        near = [
            order
            for order in orders
            if all(
                first - _NEAR < stamp.moment(order).timestamp() < last + _NEAR for stamp in stamps
            )
        ]
        example = next(stamp.date for stamp in stamps if len(date_orders([stamp], None)) > 1)
        if len(near) != 1:
            raise date_order_question(example)
        self.warn(
            f"dates such as {shown(example)} were read as {near[0]}: only that fits the prices"
        )
        return near[0]

    def when(self, stamp: Stamp, order: str | None = None, whole_day: bool = False) -> int:
        """A stamp's instant. With `whole_day`, a date alone or 23:59 means that day's end."""
        if whole_day:
            clock = timedelta(days=1) if stamp.clock is None else to_midnight(stamp.clock)
            stamp = stamp._replace(clock=clock)
        return instant(stamp.moment(order or self.order_for([stamp])), self.zone)
