"""A meter's two registers, for what the site draws and what it feeds in, as one net load."""

import re
from collections import defaultdict, deque
from typing import NamedTuple

from hybrid.inputs.cells.units import power_units_in
from hybrid.inputs.series.clocks import Period, words
from hybrid.inputs.series.layout import Layout
from hybrid.inputs.series.quantities import FED_IN

_DRAWN = r"import|consum|bezug|verbrauch|drawn|1\.8\.0"
_SAMPLED_ROWS = 10_000  # one register's rows may all come before the other's


class Cell(NamedTuple):
    """A position in `layout.rows`, and a column."""

    position: int
    column: int


def export_cells(layout: Layout, column: int, kept: list[int]) -> dict[int, Cell]:
    """For each row of what was drawn, the cell of what was fed in; empty with one register."""
    own = layout.headers[column]
    for other, header in enumerate(layout.headers):
        are_twins = re.search(_DRAWN, words(own)) and re.search(FED_IN, words(header))
        if are_twins and other != column and power_units_in(header) == power_units_in(own):
            return {position: Cell(position, other) for position in kept}
        if other != column and (cells := _by_label(layout, other, column, kept)):
            return cells
    return {}


def _by_label(layout: Layout, labels: int, column: int, kept: list[int]) -> dict[int, Cell]:
    def label(position: int) -> str:
        return layout.sheet.cell(layout.rows[position], labels).lower()

    found = {label(position) for position in (*kept[:_SAMPLED_ROWS], kept[-1])}
    fed_in = {name for name in found if re.search(FED_IN, name)}
    if len(found) != 2 or len(fed_in) != 1 or not re.search(_DRAWN, min(found - fed_in)):
        return {}
    exports: dict[Period, deque[int]] = defaultdict(deque)
    for position in kept:
        if label(position) in fed_in:
            exports[layout.periods[position]].append(position)
    drawn = [position for position in kept if label(position) not in fed_in]
    if sum(map(len, exports.values())) != len(drawn):
        return {}
    try:
        return {
            position: Cell(exports[layout.periods[position]].popleft(), column)
            for position in drawn
        }
    except IndexError:  # the two registers have different times, so the user must choose
        return {}
