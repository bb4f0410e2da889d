"""What a series measures: the words of its column, its units, and how messages speak of it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from hybrid.inputs.cells.units import Unit, power_units_in, units_in
from hybrid.inputs.tables.sheet import naming

_COUNTERS = "sequence|hour|position|period|id|index|year|month|day|week"


@dataclass(frozen=True)
class Quantity:
    """`words` mark its column, and `other_words` a column of something else."""

    name: str
    option: str  # of a plan, which gives its file
    words: str
    other_words: str
    units_in: Callable[[str], set[Unit]]

    def reworded(self, message: str) -> str:
        """The reader's messages speak of prices, and of the short flags for the price file."""
        message = naming(self.option, message)
        if self.option == "prices":
            return message
        column = f"--{self.option}-column" if self.is_power else f"--set {self.option}.column=NAME"
        for said, meant in (
            (r"if the market's is another, give --price-timezone", "or give --timezone"),
            (r"--unit, such as --unit EUR/MWh", "--unit kW" if self.is_power else "--unit EUR/MWh"),
            (r"--date-order", "--date_order"),
            (r"--(stamps|date_order|decimal|unit) ([\w|/]+)", rf"--set {self.option}.\1=\2"),
            (r"--rows(?! ')", f"--set {self.option}.rows=TEXT"),
            (r"--timezone", f"--set {self.option}.timezone=ZONE"),
            (r"--column", column),
        ):
            message = re.sub(said, meant, message)
        return re.sub(r"(?<!')\bprice(s?)\b", r"value\1", message) if self.is_power else message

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
_OWN = r"solar|\bpv\b|generat|produc|yield|erzeug|ertrag"
_DRAWN = r"load|demand|consum|\blast\b|verbrauch|bezug|import"
FED_IN = r"export|feed.?in|fed.?in|einspeis|injection|2\.8\.0"
SOLAR = Quantity("solar", "solar", _OWN, rf"{_DRAWN}|price|\b({_COUNTERS})\b", power_units_in)
LOAD = Quantity("load", "load", _DRAWN, rf"{_OWN}|{FED_IN}|price|\b({_COUNTERS})\b", power_units_in)
