"""xlsx files. calamine reads their values, and the XML is searched for what it does not tell.

calamine gives errors and formulas without a result as blanks or zeros, and a midnight as a whole
day. Each would drop or move a deadline. It also fills a rectangle around all cells, so a stray cell
in a far corner is taken out first.
"""

import io
import posixpath
import re
from functools import partial
from typing import NamedTuple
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
    shows_clock,
    table_width,
    unit_shown,
    xml_elements,
)
from hybrid.inputs.tables.sheet import Uncomputed, check_extent

# The built-in number formats that show a clock or a percentage, each with one like it.
_BUILT_IN = dict.fromkeys(["18", "19", "20", "21", "22", "32", "33"], "h:mm") | {
    "9": "0%",
    "10": "0%",
}
_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="(\w+)"[^>]*?(?:/>|>.*?</(?:\w+:)?c>)', re.DOTALL)


class _Style(NamedTuple):
    shows_clock: bool = False
    unit: str = ""
    is_struck: bool = False


def xlsx_tabs(data: bytes, archive: ZipFile) -> list[Tab]:
    """The worksheets."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    return [
        Tab(
            tab.name,
            tab.visible == SheetVisibleEnum.Visible,
            partial(_load, data, archive, tab.name),
        )
        for tab in CalamineWorkbook.from_filelike(io.BytesIO(data)).sheets_metadata
        if tab.typ == SheetTypeEnum.WorkSheet
    ]


def _load(data: bytes, archive: ZipFile, name: str) -> Page:
    from python_calamine import CalamineWorkbook

    book = list(xml_elements(archive, "xl/workbook.xml"))
    link = next(attribute(e, "id") for tag, e in book if tag == "sheet" and e.get("name") == name)
    links = xml_elements(archive, "xl/_rels/workbook.xml.rels")
    target = next(e.attrib["Target"] for _, e in links if e.get("Id") == link)
    member = posixpath.join("/xl", target).lstrip("/")
    # Excel removes this flag once it has computed; until then a writer's 0 is a placeholder.
    pending = any(e.get("fullCalcOnLoad") in ("1", "true") for _, e in book)
    page = Page()
    filled, corrections = _survey(archive, member, pending, page)
    width = table_width(column for _, column in filled)
    page.strays = [place for place in filled if place[1] >= width]
    if page.strays:
        data = _without_strays(archive, member, width)
    check_extent(1 + max((row for row, column in filled if column < width), default=0), width)
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name)
    page.merged += sheet.merged_cell_ranges or []
    values = sheet.to_python(skip_empty_area=False)
    page.rows = {row: values[row][:width] for row in {r for r, _ in filled} if row < len(values)}
    for place, text in corrections.items():
        if place[1] < width:
            page.put(place, text)
    return page


def _survey(
    archive: ZipFile, member: str, pending: bool, page: Page
) -> tuple[list[Place], dict[Place, str]]:
    """The cells that hold something, and the texts of those with an error or without a result.

    The page gets what their styles show.
    """
    filled = []
    corrections = {}
    styles = _styles(archive)
    row = -1
    for element in (element for tag, element in xml_elements(archive, member) if tag == "row"):
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in ("1", "true"):
            page.marks[row] = HIDDEN
        for cell in element:
            row, column = _place(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
            if not len(cell):
                continue
            filled.append((row, column))
            style = styles.get(cell.get("s", ""), _Style())
            if fault := _fault(cell, pending):
                corrections[row, column] = fault
            if style.shows_clock:
                page.with_clock.add((row, column))
            if style.unit:
                page.units[row, column] = style.unit
            if style.is_struck:
                page.marks[row] = STRUCK
        element.clear()
    return filled, corrections


def _fault(cell: Element, pending: bool) -> str | None:
    parts = {own_name(part.tag): part.text or "" for part in cell}
    value, cell_type = parts.get("v"), cell.get("t")
    unsaved = value is None or (not value and cell_type != "str") or (value == "0" and pending)
    if "f" in parts and unsaved and "is" not in parts:
        return Uncomputed(f"={parts['f']}")
    return (value or "#N/A") if cell_type == "e" else None


def _without_strays(archive: ZipFile, member: str, width: int) -> bytes:
    def keep(cell: re.Match[bytes]) -> bytes:
        return cell[0] if _place(cell[1].decode())[1] < width else b""

    stream = io.BytesIO()
    with ZipFile(stream, "w") as copy:
        for name in archive.namelist():
            content = archive.read(name)
            copy.writestr(name, _CELL.sub(keep, content) if name == member else content)
    return stream.getvalue()


def _styles(archive: ZipFile) -> dict[str, _Style]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    parts = dict(xml_elements(archive, "xl/styles.xml"))
    formats = {e.get("numFmtId"): e.get("formatCode", "") for e in parts.get("numFmts", ())}
    struck_fonts = {
        str(number)
        for number, font in enumerate(parts.get("fonts", ()))
        if any(own_name(e.tag) == "strike" and e.get("val") not in ("0", "false") for e in font)
    }
    return {
        str(number): _Style(shows_clock(code), unit_shown(code), e.get("fontId") in struck_fonts)
        for number, e in enumerate(parts.get("cellXfs", ()))
        for code in [(_BUILT_IN | formats).get(e.get("numFmtId", ""), "")]
    }


def _place(reference: str) -> Place:
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - 64
    return int(reference[len(letters) :]) - 1, column - 1
