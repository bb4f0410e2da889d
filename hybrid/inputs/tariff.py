"""A weekly time-of-use table, a fee and a tax, in place of a price file or on top of one."""

import re
from collections.abc import Container
from dataclasses import dataclass
from datetime import date, tzinfo
from decimal import Decimal
from typing import Any, NamedTuple

from hybrid.formats.documents import current, read_yaml
from hybrid.formats.files import PathLike
from hybrid.inputs.cells.holidays import holidays_from
from hybrid.inputs.cells.numbers import NumberReader, read_seconds
from hybrid.inputs.cells.units import Unit, parse_unit
from hybrid.inputs.cells.weekly import WEEKLY_KEYS, Weekly, weekly_from
from hybrid.inputs.cells.zones import find_zone
from hybrid.model.errors import InputError, about_file, located
from hybrid.model.values import keyed, listed, number, positive, shown

_AMOUNTS = ["weekly", "otherwise", "fee", "sell_price"]
_OTHER_KEYS = ["unit", "tax_factor", "timezone", "holidays", "peak_price", "peaks", "metering"]
_USUAL_METERING = "15 min"
_PEAK_PRICE = re.compile(
    r"(?P<sign>[€£$])?\s*(?P<amount>[\d.,]*\d)\s*(?P<money>[^\s\d/]+?)?\s*(?:/|per )\s*"
    r"(?P<power>[kKM][wW])(?:\s*(?:/|per |a |[-·*])?\s*(?P<period>month|mo|year|yr|a))?"
)


class PeakPrice(NamedTuple):
    """What each kW of the billing period's peak costs."""

    amount: Decimal
    currency: str
    is_yearly: bool
    window: Weekly | None = None  # the times that count; by default all
    label: str = ""  # those in words, by which a later plan knows the charge


@dataclass(frozen=True)
class Tariff:
    """price = (the file's + the week's + fee) × tax_factor."""

    path: PathLike
    unit: Unit | None
    weekly: list[tuple[Weekly, Decimal]]
    otherwise: Decimal | None
    fee: Decimal
    tax_factor: Decimal
    zone: tzinfo | None
    holidays: Container[date]  # priced as Sundays
    sell_price: Decimal  # what a surplus earns, with no fee or tax
    peaks: list[PeakPrice]
    metering: int  # the seconds whose mean is billed


def read_tariff(path: PathLike) -> Tariff:
    """Read a tariff from YAML."""
    with about_file(path):
        data = keyed(current(read_yaml(path)), [], [*_AMOUNTS, *_OTHER_KEYS])
        if "unit" not in data and set(data) & set(_AMOUNTS):
            raise InputError("the key 'unit' is missing; give one such as ct/kWh")
        weekly = []
        for index, entry in enumerate(listed("weekly", data.get("weekly", []))):
            with located(f"weekly[{index}]"):
                keyed(entry, ["price"], [*WEEKLY_KEYS, "months"])
                weekly.append((weekly_from(entry), _amount("price", entry["price"])))
        return Tariff(
            path,
            parse_unit(data["unit"]) if "unit" in data else None,
            weekly,
            _amount("otherwise", data["otherwise"]) if "otherwise" in data else None,
            _amount("fee", data.get("fee", 0)),
            _tax_factor(data.get("tax_factor", 1)),
            find_zone(data["timezone"]) if "timezone" in data else None,
            holidays_from(data.get("holidays", [])),
            _amount("sell_price", data.get("sell_price", 0)),
            _peaks(data),
            _metering(data.get("metering", _USUAL_METERING)),
        )


def _peaks(data: dict[str, Any]) -> list[PeakPrice]:
    peaks = [_peak_price("peak_price", data["peak_price"])] if "peak_price" in data else []
    for index, entry in enumerate(listed("peaks", data.get("peaks", []))):
        with located(f"peaks[{index}]"):
            keyed(entry, ["price"], keys := [*WEEKLY_KEYS, "months"])
            label = ", ".join(f"{key} {entry[key]}" for key in keys if key in entry)
            window = weekly_from(entry) if label else None
            peaks.append(_peak_price("price", entry["price"])._replace(window=window, label=label))
    return peaks


def _metering(value: Any) -> int:
    with located("metering"):
        seconds = read_seconds(value)
        if not seconds or seconds % 60 or 3600 % seconds:
            raise InputError(f"must divide an hour into whole minutes, not {shown(value)}")
    return int(seconds)


def _peak_price(key: str, value: Any) -> PeakPrice:
    if "kva" in str(value).lower():
        raise InputError(
            f"{key}: kVA are not modelled. Divide that price by the site's power factor, and give "
            "it for each kW"
        )
    found = _PEAK_PRICE.fullmatch(value.strip()) if isinstance(value, str) else None
    if not found or bool(found["sign"]) == bool(found["money"]):
        raise InputError(f"{key} must have its unit, as in '12 EUR/kW', not {shown(value)}")
    with located(key):
        energy = "MWh" if found["power"][0] == "M" else "kWh"
        unit = parse_unit(f"{found['sign'] or found['money']}/{energy}")
        amount = NumberReader().read(found["amount"])
    for_each_kw = amount * unit.per_kwh.numerator / unit.per_kwh.denominator
    return PeakPrice(for_each_kw, unit.currency, found["period"] in ("year", "yr", "a"))


def _amount(name: str, value: Any) -> Decimal:
    return Decimal(repr(number(name, value)))


def _tax_factor(value: Any) -> Decimal:
    if not 0.5 <= positive("tax_factor", value) <= 3:
        raise InputError(
            f"tax_factor multiplies the price, so 19% is 1.19; {value} is outside 0.5 to 3"
        )
    return _amount("tax_factor", value)
