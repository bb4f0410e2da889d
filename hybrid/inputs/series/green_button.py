"""Green Button (ESPI) files, in which North American utilities give a meter's readings."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal, InvalidOperation
from xml.etree.ElementTree import Element

from hybrid.inputs.series.nested import Rows
from hybrid.inputs.tables.sheet import Typed
from hybrid.model.errors import InputError

_UNITS = {"72": "Wh", "38": "W"}  # by the code `uom`; others are gas, water or reactive power
_DIRECTIONS = {"19": "Export", "4": "Net"}  # by the code `flowDirection`; others are import
_TOTALS = ("1", "3", "9")  # the codes `accumulationBehaviour` of a register's total


def is_green_button(root: Element) -> bool:
    """Whether an XML document holds such readings."""
    return root.find(".//{*}IntervalReading/{*}timePeriod") is not None


def green_button_rows(root: Element) -> Rows:
    """The readings that tell the net load best: energy before power, and periods before totals."""
    channels: dict[tuple[str, bool], Rows] = defaultdict(list)
    for reading_type, block in _blocks(root):
        if unit := _UNITS.get(_text(reading_type, "uom")):
            direction = _DIRECTIONS.get(_text(reading_type, "flowDirection"), "Import")
            exponent = _text(reading_type, "powerOfTenMultiplier") or "0"
            is_total = unit == "Wh" and _text(reading_type, "accumulationBehaviour") in _TOTALS
            for reading in block.iterfind("{*}IntervalReading"):
                start, end, value = _period_and_value(reading, exponent)
                channels[unit, is_total].append(
                    [start, None if is_total else end, value, direction]
                )
    if not channels:
        raise InputError("is a Green Button file, but has no readings whose unit is Wh or W")
    unit, is_total = min(channels, key=lambda kind: (kind[0] != "Wh", kind[1]))
    rows = channels[unit, is_total]
    rows = [row for row in rows if row[-1] == "Net"] or rows
    if all(row[-1] == "Export" for row in rows):
        rows += [[start, end, 0, "Import"] for start, end, *_ in rows]
    header = f"cumulative reading ({unit})" if is_total else f"value ({unit})"
    return [["start", "end", header, "register"], *rows]


def _blocks(root: Element) -> Iterator[tuple[Element, Element]]:
    """Each block with its reading type: the one that its links lead to, or the last before it."""
    entries = root.findall("{*}entry") or [root]
    types = {e: t for e in entries if (t := e.find(".//{*}ReadingType")) is not None}
    by_address = {href: t for entry, t in types.items() for href in _links(entry, "self")}
    linked = {
        blocks_address: by_address[href]
        for entry in entries
        for href in _links(entry, "related")
        if href in by_address
        for blocks_address in _links(entry, "related")
    }
    latest = next(iter(types.values()), None)
    for entry in entries:
        latest = types.get(entry, latest)
        own = next((linked[href] for href in _links(entry, "up") if href in linked), latest)
        if own is not None:
            yield from ((own, block) for block in entry.iterfind(".//{*}IntervalBlock"))


def _links(entry: Element, relation: str) -> list[str]:
    return [
        link.get("href", "") for link in entry.iterfind("{*}link") if link.get("rel") == relation
    ]


def _period_and_value(reading: Element, exponent: str) -> tuple[datetime, datetime, str]:
    try:
        start = datetime.fromtimestamp(int(_text(reading, "timePeriod/{*}start")), UTC)
        length = timedelta(seconds=int(_text(reading, "timePeriod/{*}duration")))
        value = Decimal(_text(reading, "value")).scaleb(max(-12, min(12, int(exponent))))
        return start, start + length, Typed(f"{value:f}")
    except (ValueError, OverflowError, OSError, InvalidOperation):
        raise InputError("an IntervalReading lacks its start, its duration or its value") from None


def _text(element: Element, path: str) -> str:
    return element.findtext(f"{{*}}{path}", "").strip()
