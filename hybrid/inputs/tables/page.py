"""One sheet of a workbook, as its format's reader gives it."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from hybrid.inputs.tables.sheet import MAX_CELLS, Sheet, Typed, cell_text, check_extent, sheet_of
from hybrid.model.errors import InputError

Place = tuple[int, int]  # row and column, from 0
HIDDEN, STRUCK = "hidden", "struck through"
# Day 0 of the two date systems. A duration of a day or more, in a clock's format, counts from it.
_EPOCHS = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
_STRAY_GAP = 50  # empty columns, beyond which a cell is no part of the table


@dataclass
class Page:
    """The rows that have a value, by their number from 0."""

    rows: dict[int, list[Any]] = field(default_factory=dict)
    with_clock: set[Place] = field(default_factory=set)  # dates that show a time, even midnight
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    strays: list[Place] = field(default_factory=list)  # cells that were left out
    units: dict[Place, str] = field(default_factory=dict)  # that numbers are shown with
    marks: dict[int, str] = field(default_factory=dict)  # by row: `HIDDEN` or `STRUCK`

    def put(self, place: Place, value: Any) -> None:
        """Set one cell."""
        row = self.rows.setdefault(place[0], [])
        row += [""] * (place[1] + 1 - len(row))
        row[place[1]] = value

    def fill(self, cells: dict[Place, Any]) -> None:
        """Set many cells, apart from the strays."""
        width = table_width(column for _, column in cells)
        check_extent(len({row for row, _ in cells}), width)
        for place, value in cells.items():
            if place[1] < width:
                self.put(place, value)
            else:
                self.strays.append(place)

    def to_sheet(self) -> Sheet:
        """The cells as text. A merged range's value holds for each of its rows."""
        rows = {
            number: [self._text(value, (number, column)) for column, value in enumerate(row)]
            for number, row in sorted(self.rows.items())
        }
        filled_from_above = set()
        for number, column, top in self._merged_cells():
            above, row = rows.get(top, []), rows.get(number, [])
            if column < len(above) and any(row):
                row += [""] * (column + 1 - len(row))
                row[column] = above[column]
                filled_from_above.add((number + 1, column))
        sheet = sheet_of(((number + 1, row) for number, row in rows.items()), "row")
        sheet.merged.update(filled_from_above)
        sheet.marks.update({number + 1: mark for number, mark in self.marks.items()})
        return sheet

    def _text(self, value: Any, place: Place) -> str:
        if isinstance(value, date):
            moment = value if isinstance(value, datetime) else datetime.combine(value, time())
            if moment.year <= max(_EPOCHS):
                return cell_text(moment - _EPOCHS[1904 if moment.year == 1904 else 1900])
            value = moment if place in self.with_clock or moment.time() != time() else moment.date()
        text = cell_text(value)
        if isinstance(text, Typed) and place in self.units:
            text.unit = self.units[place]
        return text

    def _merged_cells(self) -> Iterator[tuple[int, int, int]]:
        """Only downwards: across columns, a merged value would only repeat a title."""
        count, height = 0, max(self.rows, default=0) + 1
        for (top, column), (bottom, _) in self.merged:
            below = range(top + 1, min(bottom + 1, height))
            if (count := count + len(below)) > MAX_CELLS:
                check_extent(1, count)
            yield from ((row, column, top) for row in below)


class Tab(NamedTuple):
    """A sheet that is loaded only if it is needed."""

    name: str
    visible: bool
    load: Callable[[], Page]


def table_width(columns: Iterable[int]) -> int:
    """The columns before the first wide gap among those that have a value."""
    width = 0
    for column in sorted(set(columns)):
        if width and column - width > _STRAY_GAP:
            break
        width = column + 1
    return width


def shows_clock(number_format: str) -> bool:
    """Whether a number format has hours."""
    return "h" in re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format).lower()


def unit_shown(number_format: str) -> str:
    """What a number format such as `0 "min"` or `0%` writes after the number."""
    first = re.sub(r'[\\"]|_.', "", number_format.partition(";")[0])
    found = re.search(r"[0#?] *(%|[^\W\d_]+)\.? *$", first)
    return found[1] if found else ""


def xml_elements(archive: ZipFile, member: str) -> Iterator[tuple[str, Element]]:
    """Each element as it ends, with its tag's own name: writers choose their own prefixes."""
    data = archive.read(member)
    if b"<!DOCTYPE" in data.replace(b"\0", b""):
        raise InputError("declares XML entities or a document type, which are not accepted")
    return ((own_name(element.tag), element) for _, element in iterparse(io.BytesIO(data)))


def own_name(tag: str) -> str:
    """A tag or an attribute without its namespace."""
    return tag.rpartition("}")[2]


def attribute(element: Element, name: str) -> str:
    """An attribute in any namespace, or nothing."""
    return next((value for key, value in element.attrib.items() if own_name(key) == name), "")
