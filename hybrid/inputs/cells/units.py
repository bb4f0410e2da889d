"""Units of price, of carbon intensity, and of a site's series."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from hybrid.model.errors import InputError
from hybrid.model.values import shown, text

_CODES = "EUR GBP USD AUD NZD CAD CHF DKK NOK SEK PLN CZK HUF RON BGN TRY UAH JPY INR CNY BRL ZAR"
# spelling -> the name that we show, the currency, and its share of one unit of that
_MONEY = {code.lower(): (code, code, 1) for code in _CODES.split()}
_MONEY |= dict.fromkeys(["€", "euro", "euros"], _MONEY["eur"])
_MONEY |= dict.fromkeys(["ct", "cent", "cents", "eurocent", "snt", "c€", "€ct"], ("ct", "EUR", 100))
_MONEY |= dict.fromkeys(["p", "pence"], ("p", "GBP", 100))
_MONEY |= {"£": _MONEY["gbp"], "zł": _MONEY["pln"], "kč": _MONEY["czk"], "$": ("$", "$", 1)}
_MONEY |= {"kr": ("kr", "kr", 1), "øre": ("øre", "kr", 100), "öre": ("öre", "SEK", 100)}
_MONEY |= {"rp": ("Rp", "CHF", 100), "¢": ("¢", "$", 100), "gr": ("gr", "PLN", 100)}
_MONEY |= {"ore": _MONEY["øre"], "円": _MONEY["jpy"], "yen": _MONEY["jpy"], "ft": _MONEY["huf"]}
# Signs that several currencies share.
_FAMILIES = {"kr": {"DKK", "NOK", "SEK", "ISK"}, "$": {"USD", "AUD", "NZD", "CAD"}}
_ENERGY = {"kwh": ("kWh", 1), "mwh": ("MWh", 1000)}
_SPELLINGS = "|".join(map(re.escape, sorted(_MONEY, key=len, reverse=True)))
_CENTS = rf"(?:{'|'.join(_CODES.split())}|US)[ -]?(?:cents?|ct|c)"
_UNIT = re.compile(
    rf"(?<![^\W\d_])({_CENTS}|{_SPELLINGS})\.?"
    r"(?:[ _]*(?:/|per|pro)[ _]*|[_ ])([km]wh)(?:r|el?)?(?![a-z])",
    re.IGNORECASE,
)
CARBON = "kg CO₂"
_GRAMS = {"g": Fraction(1, 1000), "kg": Fraction(1), "t": Fraction(1000)}
_INTENSITY = re.compile(
    r"(?<![^\W\d_])(k?g|t)[ _]?(?:co[2₂][ _-]?(?:eq?|äq)?\.?)?"
    r"[ _]*(?:/|per|pro|_)[ _]*([km]wh)(?![a-z])",
    re.IGNORECASE,
)
_POWER = re.compile(r"(?<![^\W\d_])(?<!/)(?:([km]) ?)?w(?: ?(h))?(?![a-z/])", re.IGNORECASE)
_SPELT_OUT = {"kilo(?=watt)": "k", "mega(?=watt)": "M", "watt[ _-]?hours?": "Wh", "watts?": "W"}


@dataclass(frozen=True)
class Unit:
    """A price of 1 in this unit is `per_kwh` of the currency for one kWh."""

    name: str
    currency: str
    per_kwh: Fraction


def units_in(label: str) -> set[Unit]:
    """The units that a header or title names."""
    found = ((_money(spelling), energy) for spelling, energy in _UNIT.findall(label))
    return {_unit(money, energy) for money, energy in found if money} or {
        Unit(f"{mass.lower()}/{per}", CARBON, _GRAMS[mass.lower()] / kilowatt_hours)
        for mass, energy in _INTENSITY.findall(label)
        for per, kilowatt_hours in [_ENERGY[energy.lower()]]
    }


def power_units_in(label: str) -> set[Unit]:
    """The units of `power` or `energy` that a label names; `per_kwh` is their size in kW or kWh."""
    for spelt, short in _SPELT_OUT.items():
        label = re.sub(spelt, short, label, flags=re.IGNORECASE)
    sizes = {"": ("W", Fraction(1, 1000)), "k": ("kW", Fraction(1)), "m": ("MW", Fraction(1000))}
    return {
        Unit(name + hours.lower(), "energy" if hours else "power", size)
        for prefix, hours in _POWER.findall(label)
        for name, size in [sizes[prefix.lower()]]
    }


def common_currency(one: str, other: str) -> str | None:
    """The currency that both can mean: øre are those of whichever crown the other names."""
    if one == other or one in _FAMILIES.get(other, ()):
        return one
    return other if other in _FAMILIES.get(one, ()) else None


def names_money(label: str) -> bool:
    """Whether a header names a currency or a coin in brackets, perhaps without the energy."""
    return any(_money(word) for word in re.findall(r"[(\[]([^\s/)\]]+)", label))


def _money(spelling: str) -> tuple[str, str, int] | None:
    if spelling in ("GBp", "GBX"):  # pence, as markets write them
        return _MONEY["p"]
    if spelling.casefold() not in _MONEY and re.fullmatch(_CENTS, spelling, re.IGNORECASE):
        code = "USD" if spelling[:2].upper() == "US" else spelling[:3].upper()
        return _MONEY["ct"] if code == "EUR" else (f"{code} ct", code, 100)
    return _MONEY.get(spelling.casefold())


def parse_unit(name: str) -> Unit:
    """A unit as the user gives it; any three capitals count as a currency."""
    name = text("unit", name).strip()
    if (_UNIT.fullmatch(name) or _INTENSITY.fullmatch(name)) and (found := units_in(name)):
        return found.pop()
    if other := re.fullmatch(r"([A-Z]{3})/([kM]Wh)", name):
        return _unit((other[1], other[1], 1), other[2])
    raise InputError(f"unknown unit {shown(name)}; give one such as EUR/MWh, ct/kWh or p/kWh")


def _unit(money: tuple[str, str, int], energy: str) -> Unit:
    (name, currency, parts), (per, kilowatt_hours) = money, _ENERGY[energy.lower()]
    return Unit(f"{name}/{per}", currency, Fraction(1, parts * kilowatt_hours))


def unit_rate(name: str, target_name: str) -> Decimal:
    """One of a unit, in the price file's."""
    unit, target = parse_unit(name), parse_unit(target_name)
    if not common_currency(unit.currency, target.currency):
        raise InputError(f"its unit is {unit.name}, but the prices are in {target.name}")
    rate = unit.per_kwh / target.per_kwh
    return Decimal(rate.numerator) / rate.denominator
