"""Public holidays, by country or region, or as a list of dates."""

from collections.abc import Container
from contextlib import suppress
from datetime import date
from typing import Any

from hybrid.inputs.cells.moments import stamp_from
from hybrid.inputs.cells.stamps import date_orders, parse_stamp
from hybrid.model.errors import InputError, located
from hybrid.model.values import listed, shown


def holidays_from(value: Any) -> Container[date]:
    """`DE`, `DE-BY`, or dates."""
    with located("holidays"):
        if isinstance(value, str) and parse_stamp(value) is None:
            return _public(value)
        stamps = [
            stamp_from(day) for day in listed("it", [value] if isinstance(value, str) else value)
        ]
        if len(orders := date_orders(stamps, None)) > 1:
            raise InputError("its dates may have the day or the month first; write 2026-05-01")
        return {stamp.moment(orders[0]).date() for stamp in stamps}


def _public(code: str) -> Container[date]:
    import holidays.registry

    country, _, region = code.strip().partition("-")
    # The library looks a name up among all its attributes, where it would also find `Sun`.
    if country.upper() in holidays.registry.EntityLoader.get_country_codes():
        for subdivision in (region.upper(), region):
            with suppress(NotImplementedError):
                return holidays.country_holidays(country.upper(), subdivision or None)
    raise InputError(f"unknown country or region {shown(code)}; give one such as DE or DE-BY")
