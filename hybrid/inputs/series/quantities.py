"""What a series measures: the words of its column, its units, and how messages speak of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from hybrid.inputs.cells.units import Unit, power_units_in, units_in
from hybrid.model.questions import as_flags

_COUNTERS = "sequence|hour|position|period|id|index|year|month|day|week|mpan"


@dataclass(frozen=True)
class Quantity:
    """`words` mark its column, and `other_words` a column of something else."""

    name: str
    option: str  # of a plan, which gives its file
    words: str
    other_words: str
    units_in: Callable[[str], set[Unit]]

    def flag(self, choice: str) -> str:
        """How to give one of its file's keys, for a note."""
        return as_flags(f"{self.option}.{choice}")

    @property
    def noun(self) -> str:
        """What messages call one of its numbers."""
        return "value" if self.is_power else "price"

    @property
    def is_power(self) -> bool:
        """Whether it is one of the site's series, and no price."""
        return self.units_in is power_units_in


PRICE = Quantity(
    "price",
    "prices",
    r"price|preis|prix|precio|prezzo|prijs|pris|cena|hinta|\b(rate|rrp|lmp|tariff?|spot)",
    rf"\b([kmg]wh?|demand|load|volume|{_COUNTERS})\b",
    units_in,
)
FORECAST = replace(PRICE, option="forecast")
SELL_PRICE = replace(PRICE, option="sell_prices")
OWN = r"solar|\bpv\b|generat|produc|yield|erzeug|ertrag"
_DRAWN = r"load|demand|consum|\blast\b|verbrauch|bezug|import"
FED_IN = r"export|feed.?in|fed.?in|einspeis|injection|2\.8\.\d"
SOLAR = Quantity("solar", "solar", OWN, rf"{_DRAWN}|price|\b({_COUNTERS})\b", power_units_in)
LOAD = Quantity("load", "load", _DRAWN, rf"{OWN}|{FED_IN}|price|\b({_COUNTERS})\b", power_units_in)
