"""xlsx files. calamine reads their values, and the XML is searched for what it does not tell.

calamine gives errors and formulas without a result as blanks or zeros, and a midnight as a whole
day. Each would drop or move a deadline. It also fills a rectangle around all cells, so a stray cell
in a far corner is taken out first.
"""

import io
import posixpath
import re
from functools import partial
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from hybrid.inputs.tables.page import (
    Page,
    Place,
    Tab,
    attribute,
    own_name,
    shows_clock,
    table_width,
    xml_elements,
)
from hybrid.inputs.tables.sheet import Uncomputed, check_extent

_CLOCK_FORMATS = {"18", "19", "20", "21", "22", "32", "33"}
_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="(\w+)"[^>]*?(?:/>|>.*?</(?:\w+:)?c>)', re.DOTALL)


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
    filled, corrections = _survey(archive, member, pending, page.with_clock)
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
    archive: ZipFile, member: str, pending: bool, with_clock: set[Place]
) -> tuple[list[Place], dict[Place, str]]:
    """The cells that hold something, and the texts of those with an error or without a result."""
    filled, corrections, clocks, row = [], {}, _clock_styles(archive), -1
    for tag, element in xml_elements(archive, member):
        if tag != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            row, column = _place(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
            if len(cell):
                filled.append((row, column))
            if fault := _fault(cell, pending):
                corrections[row, column] = fault
            elif cell.get("s") in clocks:
                with_clock.add((row, column))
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


def _clock_styles(archive: ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    formats, styles = set(_CLOCK_FORMATS), []
    for tag, element in xml_elements(archive, "xl/styles.xml"):
        if tag == "numFmt" and shows_clock(element.get("formatCode", "")):
            formats.add(element.get("numFmtId", ""))
        elif tag == "cellXfs":
            styles = [style.get("numFmtId") for style in element]
    return {str(index) for index, number in enumerate(styles) if number in formats}


def _place(reference: str) -> Place:
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - 64
    return int(reference[len(letters) :]) - 1, column - 1
