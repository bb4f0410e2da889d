"""ENTSO-E's price documents, and other XML that holds a plain table."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from hybrid.inputs.cells.stamps import parse_stamp
from hybrid.inputs.series.green_button import green_button_rows, is_green_button
from hybrid.inputs.series.nested import Rows, from_nested
from hybrid.inputs.tables.sheet import MAX_ROWS, Sheet, Typed, sheet_from
from hybrid.model.errors import InputError, located
from hybrid.model.limits import MAX_NESTING
from hybrid.model.values import shown

_MAX_XML_ELEMENTS = 4_000_000
_PRICES, _DAY_AHEAD = "A44", "A01"


def from_xml(text: str, warn: Callable[[str], None]) -> Sheet:
    """The rows of an XML document."""
    root = _parsed(text)
    if root.find("{*}TimeSeries/{*}Period") is not None:
        return sheet_from(_entsoe_rows(root, warn), "point")
    if is_green_button(root):
        return sheet_from(green_button_rows(root), "reading")
    if reason := root.findtext("{*}Reason/{*}text"):
        raise InputError(f"is XML, but holds no ENTSO-E prices: {reason}")
    return from_nested(_plain(root, 0))


def _plain(element: Element, depth: int) -> Any:
    """An element as JSON would have it: repeated children are a list."""
    if depth > MAX_NESTING:
        raise InputError("is nested too deeply")
    text = (element.text or "").strip()
    parts: dict[str, list[Any]] = {
        name: [value]
        for key, value in element.attrib.items()
        if (name := key.rpartition("}")[2]) == key  # those with a namespace describe the XML
    }
    for child in element:
        parts.setdefault(child.tag.rpartition("}")[2], []).append(_plain(child, depth + 1))
    if text and parts:
        parts[element.tag.rpartition("}")[2]] = [text]
    return {key: values if len(values) > 1 else values[0] for key, values in parts.items()} or text


def _day_ahead_series(root: Element, warn: Callable[[str], None]) -> list[tuple[int, Element]]:
    if (kind := _text(root, "type")) not in ("", _PRICES):
        raise InputError(f"is an ENTSO-E document of type {shown(kind)}; prices are type {_PRICES}")
    contracts: dict[str, list[tuple[int, Element]]] = {}
    for index, series in enumerate(root.iterfind("{*}TimeSeries"), 1):
        contract = _text(series, "contract_MarketAgreement.type") or _DAY_AHEAD
        contracts.setdefault(contract, []).append((index, series))
    others = ", ".join(sorted(set(contracts) - {_DAY_AHEAD})).replace("A07", "A07 (intraday)")
    if _DAY_AHEAD not in contracts:
        warn(f"these are no day-ahead prices: their contract type is {others}")
        return [series for same in contracts.values() for series in same]
    if others:
        warn(f"only the day-ahead prices were used, not those of contract type {others}")
    return contracts[_DAY_AHEAD]


def _parsed(text: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    if (
        text.count("<") > 2 * _MAX_XML_ELEMENTS
        or text.count("<") - text.count("</") > _MAX_XML_ELEMENTS
    ):
        raise InputError(f"has more than {_MAX_XML_ELEMENTS:,} XML elements")
    try:
        root: Element = ElementTree.fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            "declares XML entities or a document type, which are not accepted"
        ) from None
    except (ParseError, ValueError) as error:
        raise InputError(f"not valid XML: {error}") from None
    return root


def _entsoe_rows(root: Element, warn: Callable[[str], None]) -> Rows:
    rows: Rows = [["start", "end", "price", "unit", "sequence", "area", "resolution"]]
    for index, series in _day_ahead_series(root, warn):
        unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
        sequence = (
            _text(series, "classificationSequence_AttributeInstanceComponent.position") or "1"
        )
        about = unit, f"sequence {sequence}", _text(series, "in_Domain.mRID")
        for period in series.iterfind("{*}Period"):
            with located(f"TimeSeries {index}"):
                points = _points(period, _text(series, "curveType") == "A03", MAX_ROWS - len(rows))
                rows += [[*point, *about, _text(period, "resolution")] for point in points]
    if len(rows) == 1:
        raise InputError("is XML, but holds no ENTSO-E prices")
    return rows


def _text(element: Element, name: str) -> str:
    return next(
        ((child.text or "").strip() for child in element if child.tag.rpartition("}")[2] == name),
        "",
    )


def _points(
    period: Element, repeats: bool, max_rows: int
) -> Iterator[tuple[datetime, datetime, str]]:
    """Curve type A03 leaves out a price that equals the one before; other types leave holes."""
    resolution = re.fullmatch(r"PT([1-9]\d{0,3})([MH])", _text(period, "resolution"))
    stamps = [
        parse_stamp(period.findtext(f"{{*}}timeInterval/{{*}}{end}", "").strip())
        for end in ("start", "end")
    ]
    if (
        not resolution
        or not stamps[0]
        or not stamps[1]
        or stamps[0].offset is None
        or stamps[1].offset is None
    ):
        raise InputError("a Period lacks its start, its end or a resolution such as PT15M")
    step = timedelta(minutes=int(resolution[1]) * (60 if resolution[2] == "H" else 1))
    start = stamps[0].moment("dmy")
    count = (stamps[1].moment("dmy") - start) // step
    if count > max_rows:
        raise InputError(f"covers more than {MAX_ROWS:,} intervals")
    prices: dict[int, str] = {}
    for point in period.iterfind("{*}Point"):
        position = _text(point, "position")
        if (
            not re.fullmatch("[0-9]{1,7}", position)
            or not 1 <= int(position) <= count
            or int(position) in prices
        ):
            raise InputError(f"position {shown(position)} is repeated, or outside 1 to {count}")
        prices[int(position)] = Typed(_text(point, "price.amount"))
    price = ""
    for index in range(count):
        price = prices.get(index + 1, price if repeats else "")
        yield start + index * step, start + (index + 1) * step, price
