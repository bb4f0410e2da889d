"""A meter's registers: what the site draws and what it feeds in, each perhaps by rate or phase."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from hybrid.inputs.cells.units import power_units_in
from hybrid.inputs.series.clocks import Period, words
from hybrid.inputs.series.layout import Layout
from hybrid.inputs.series.quantities import FED_IN

_DRAWN = r"import|consum|bezug|verbrauch|drawn|1\.8\.\d"
_RATE = (
    r"\b(day|night|(off.?)?peak|high|low|[hn]t|h[pc]|(t|rate|tariff?) ?\d|tag|nacht|normal)\b|"
    r"(hoch|nieder)tarif|[12]\.8\.[1-9]|\b(l|phase ?)[123]\b"
)
_SAMPLED_ROWS = 10_000  # one register's rows may all come before the other's


class Cell(NamedTuple):
    """A position in `layout.rows`, and a column."""

    position: int
    column: int


class Registers(NamedTuple):
    """By the position of each period's first row, the cells that add up. `fed_in` may be empty."""

    drawn: dict[int, list[Cell]]
    fed_in: dict[int, list[Cell]]


def in_columns(layout: Layout, kept: list[int]) -> Registers | None:
    """Those of a table that has several side by side, in one unit."""
    names = {k: words(h) for k, h in enumerate(layout.headers) if k not in layout.time_columns}
    drawn, fed_in = _by_direction(names)
    units = {frozenset(power_units_in(layout.headers[k])) for k in drawn + fed_in}
    if not drawn or len(drawn + fed_in) < 2 or len(units) > 1:
        return None
    return Registers(
        drawn={position: [Cell(position, k) for k in drawn] for position in kept},
        fed_in={position: [Cell(position, k) for k in fed_in] for position in kept if fed_in},
    )


def in_rows(layout: Layout, column: int, kept: list[int]) -> Registers | None:
    """Those of a table in which another column names each row's register."""
    for other in set(range(len(layout.headers))) - {column, *layout.time_columns}:
        sample = (
            layout.sheet.cell(layout.rows[k], other) for k in kept[:_SAMPLED_ROWS] + kept[-1:]
        )
        labels = sorted(set(sample))
        drawn, fed_in = _by_direction(dict(enumerate(map(str.lower, labels))))
        if drawn and len(drawn + fed_in) == len(labels) > 1:
            return _by_period(layout, other, column, kept)
    return None


def _by_direction(names: dict[int, str]) -> tuple[list[int], list[int]]:
    """Several of one direction add up only if each has a rate. A total stands for them all."""
    fed_in = [k for k, name in names.items() if re.search(FED_IN, name)]
    drawn = [k for k, name in names.items() if re.search(_DRAWN, name) and k not in fed_in]
    drawn = drawn or [k for k, name in names.items() if re.match(_RATE, name) and k not in fed_in]
    totals = [[k for k in own if not re.search(_RATE, names[k])] for own in (drawn, fed_in)]
    if any(len(own) > 1 for own in totals):
        return [], []
    return totals[0] or drawn, totals[1] or fed_in


def _by_period(layout: Layout, labels: int, column: int, kept: list[int]) -> Registers | None:
    seen = Counter[tuple[Period, str]]()  # in autumn, an hour comes twice
    drawn, fed_in = (defaultdict[tuple[Period, int], list[Cell]](list) for _ in range(2))
    for position in kept:
        period = layout.periods[position]
        label = layout.sheet.cell(layout.rows[position], labels).lower()
        seen[period, label] += 1
        cells = fed_in if re.search(FED_IN, label) else drawn
        cells[period, seen[period, label]].append(Cell(position, column))
    if fed_in and fed_in.keys() != drawn.keys():  # then the user must choose
        return None
    return Registers(
        drawn={cells[0].position: cells for cells in drawn.values()},
        fed_in={cells[0].position: fed_in[key] for key, cells in drawn.items() if fed_in},
    )
