"""OpenDocument spreadsheets.

They are read straight from their XML. calamine would take a cell's comment for part of its text,
give errors as blanks, and fill a rectangle around the cells of every sheet.
"""

import re
from datetime import datetime, timedelta
from functools import partial
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from hybrid.inputs.tables.page import (
    HIDDEN,
    STRUCK,
    Page,
    Place,
    Tab,
    attribute,
    own_name,
    unit_shown,
    xml_elements,
)
from hybrid.inputs.tables.sheet import Uncomputed, check_extent

_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def ods_tabs(archive: ZipFile) -> list[Tab]:
    """The sheets."""
    tabs = []
    hidden_styles, struck_styles = set(), set()
    page, cells = Page(), dict[Place, Any]()
    row = count = 0
    for tag, element in xml_elements(archive, "content.xml"):
        if tag == "style" and any(attribute(part, "display") == "false" for part in element):
            hidden_styles.add(attribute(element, "name"))
        elif tag == "style" and any(map(_strikes, element)):
            struck_styles.add(attribute(element, "name"))
        elif tag == "table":
            visible = attribute(element, "style-name") not in hidden_styles
            tabs.append(Tab(attribute(element, "name"), visible, partial(_filled, page, cells)))
            page, cells, row = Page(), {}, 0
        elif tag == "table-row":
            rows = range(row, row + _count(element, "number-rows-repeated"))
            if attribute(element, "visibility") in ("collapse", "filter"):
                page.marks[row] = HIDDEN
            column = 0
            for cell in element:
                columns = range(column, column + _count(cell, "number-columns-repeated"))
                if (value := _value(cell)) != "":
                    check_extent(rows.stop, 1)
                    check_extent(1, count := count + len(rows) * len(columns))
                    cells.update(dict.fromkeys(product(rows, columns), value))
                    unit = unit_shown(re.sub(r"\d", "0", _text(cell)))
                    page.units.update(dict.fromkeys(product(rows, columns), unit))
                    if "T" in attribute(cell, "date-value") or ":" in _text(cell):
                        page.with_clock.update(product(rows, columns))
                    if (height := _count(cell, "number-rows-spanned")) > 1:
                        page.merged.append(((row, column), (row + height - 1, column)))
                    if attribute(cell, "style-name") in struck_styles:
                        page.marks[row] = STRUCK
                column = columns.stop
            row = rows.stop
            element.clear()
    return tabs


def _strikes(properties: Element) -> bool:
    return attribute(properties, "text-line-through-style") not in ("", "none")


def _filled(page: Page, cells: dict[Place, Any]) -> Page:
    page.fill(cells)
    return page


def _count(element: Element, name: str) -> int:
    return int(attribute(element, name) or 1)


def _value(cell: Element) -> Any:
    text, formula = _text(cell), attribute(cell, "formula")
    if formula and text.startswith(("#", "Err:")):
        return text
    if number := attribute(cell, "value"):
        return float(number)
    if day := attribute(cell, "date-value"):
        return datetime.fromisoformat(day)
    if length := _DURATION.fullmatch(attribute(cell, "time-value")):
        days, hours, minutes, seconds = (float(part or 0) for part in length.groups())
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if truth := attribute(cell, "boolean-value"):
        return truth == "true"
    has_result = attribute(cell, "value-type") or any(own_name(part.tag) == "p" for part in cell)
    if formula and not has_result:
        return Uncomputed(formula.removeprefix("of:"))
    return attribute(cell, "string-value") or text


def _text(cell: Element) -> str:
    """The cell's own paragraphs. A comment is a child of another kind."""
    return "\n".join(_inline(part) for part in cell if own_name(part.tag) == "p").strip()


def _inline(element: Element) -> str:
    if own_name(element.tag) in ("s", "tab", "line-break"):
        return " "
    if own_name(element.tag) == "annotation":
        return ""
    return (element.text or "") + "".join(_inline(part) + (part.tail or "") for part in element)
