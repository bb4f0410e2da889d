"""Chooses a price table's price column, its unit and the rows to use."""

import re
from collections import defaultdict
from collections.abc import Callable

from hybrid.inputs.cells.numbers import is_missing, is_number
from hybrid.inputs.cells.stamps import parse_offset
from hybrid.inputs.cells.units import (
    CARBON,
    Unit,
    names_money,
    parse_unit,
    power_units_in,
    units_in,
)
from hybrid.inputs.series.clocks import words
from hybrid.inputs.series.layout import Layout
from hybrid.inputs.series.quantities import PRICE, Quantity
from hybrid.inputs.tables.sheet import Uncomputed
from hybrid.model.errors import InputError, ask, options_for
from hybrid.model.values import shown, some_of

_SAMPLED_ROWS = 200  # enough to get past a night, in which all of a meter's registers may be 0
_MOST_LISTED = 20
_POWER_UNITS = "W", "kW", "MW", "Wh", "kWh", "MWh"
_FACTOR = r"multiplier|\b(ct|vt|transformer) ratio|wandler|meter constant"
# Headers under which numbers without a unit are not kW. Solcast's advanced power is in MW.
_NO_KILOWATTS = r"[(\[%]|energ|consum|verbrauch|va\b|var\b|wp\b|advanced"


def column_name(layout: Layout, column: int) -> str:
    """A column's header, or else its position."""
    return layout.headers[column] or f"column {column + 1}"


def _sample(layout: Layout, column: int) -> list[str]:
    cells = (layout.sheet.cell(row, column) for row in layout.rows)
    return [
        cell for cell, _ in zip((c for c in cells if not is_missing(c)), range(50), strict=False)
    ]


def _is_amount(cell: str) -> bool:
    return is_number(cell) or isinstance(cell, Uncomputed)


def price_column(
    layout: Layout, option: str | int | None, unit: str | None, quantity: Quantity = PRICE
) -> int:
    """The column that the option names, or the only one that can hold the prices."""
    column, *others = columns = likely_columns(layout, option, unit, quantity)
    if others:
        raise ask(
            f"the {quantity.noun}s may be in {_listing(layout, columns)}",
            *options_for("column", (str(k + 1) for k in columns[:_MOST_LISTED])),
        )
    return column


def likely_columns(
    layout: Layout, option: str | int | None, unit: str | None, quantity: Quantity
) -> list[int]:
    """Those that may hold the prices; at least one."""
    headers = layout.headers
    if option is not None:
        return [_named_column(layout, str(option))]
    numeric = [
        column
        for column in range(len(headers))
        if column not in layout.time_columns
        and 2 * sum(map(_is_amount, cells := _sample(layout, column))) > len(cells)
    ]
    if (
        any(headers)
        and layout.sheet.delimiter == ","
        and numeric
        and not any(headers[numeric[-1] :])
    ):
        row = next(row for row in layout.rows if layout.sheet.cell(row, numeric[-1]))
        raise InputError(
            f"{layout.sheet.place(row)} has more cells than the header, perhaps from a decimal "
            f"comma; fix that, or else give {quantity.flag('column=NAME')}"
        )
    named = [k for k in numeric if re.search(quantity.words, words(headers[k]))]
    units = {k: quantity.units_in(headers[k]) for k in numeric}
    priced = [k for k in numeric if k in named or units[k]]
    if quantity.is_power:  # a meter's file may have the load and the solar power side by side
        priced = named or [
            k for k in priced if not re.search(quantity.other_words, words(headers[k]))
        ]
    elif unit is None:  # money goes before carbon
        priced = [k for k in priced if all(u.currency != CARBON for u in units[k])] or priced
    likely = priced or [
        k for k in numeric if not re.search(quantity.other_words, words(headers[k]))
    ]
    if unit is not None and not quantity.is_power:  # it may tell the currencies apart
        likely = [k for k in likely if parse_unit(unit) in units_in(headers[k])] or likely
    if not numeric:
        raise InputError(f"has times, but no column of {quantity.noun}s")
    return likely if len(likely) == 1 else priced or numeric


def check_needs_no_factor(layout: Layout) -> None:
    """A meter behind a transformer counts only a fraction, and its export may or may not."""
    for column, header in enumerate(layout.headers):
        factors = [
            cell for cell in _sample(layout, column) if not re.fullmatch(r"1([.,]0*)?", cell)
        ]
        if factors and re.search(_FACTOR, words(header)):
            reason = f"the values may still have to be multiplied by {shown(header)}"
            raise ask(reason, f"factor={factors[0]}", "factor=1")


def _named_column(layout: Layout, name: str) -> int:
    folded = [header.casefold() for header in layout.headers]
    wanted = name.strip().casefold()
    matches = [k for k, header in enumerate(folded) if header == wanted]
    matches = matches or [k for k, h in enumerate(folded) if re.split(r" ?[(\[]", h)[0] == wanted]
    if not matches and re.fullmatch("[0-9]{1,4}", wanted):
        matches = [k for k in range(len(folded)) if k + 1 == int(wanted)]
    elif not matches:
        matches = [k for k, header in enumerate(folded) if wanted in header]
    if len(matches) != 1:
        among = _listing(layout, matches or list(range(len(folded))))
        count = "several" if matches else "none"
        raise ask(f"the column {shown(name)} matches {count} of {among}", "column=NAME")
    if matches[0] in layout.time_columns:
        raise ask(f"the column {shown(name)} holds times", "column=NAME")
    return matches[0]


def _listing(layout: Layout, columns: list[int]) -> str:
    names = [
        f"{k + 1} {shown(layout.headers[k])}" if layout.headers[k] else str(k + 1)
        for k in columns[:_MOST_LISTED]
    ]
    if len(columns) > len(names):
        names.append("...")
    return f"columns {', '.join(names)}" if len(names) > 1 else f"column {names[0]}"


def price_unit(
    layout: Layout,
    column: int,
    rows: list[int],
    option: str | None,
    warn: Callable[[str], None],
    quantity: Quantity = PRICE,
) -> Unit:
    """The unit in the column's header, or else in a column of its own, or else in a title."""
    units_in = quantity.units_in
    labels = {
        layout.sheet.cell(row, k)
        for k in range(len(layout.headers))
        if units_in(" ".join(_sample(layout, k)[:1]))
        for row in rows
    }
    own = units_in(layout.headers[column])
    first = sorted(filter(str.isalpha, layout.sheet.rows[rows[0]]), key=lambda c: "wh" in c.lower())
    stated = own or units_in(" ".join(labels)) or units_in("/".join(first))
    if not stated and not names_money(layout.headers[column]):
        declared = (title for title in layout.titles if title.startswith("unit: "))
        stated = units_in(" ".join(declared)) or units_in(" ".join(layout.titles))
    if option is not None:
        unit = _power_unit(option) if quantity.is_power else parse_unit(option)
        if stated and unit not in stated:
            warn(f"the file says {min(u.name for u in stated)}, but {unit.name} was used as asked")
        return unit
    header = words(layout.headers[column])
    names_a_power = re.search(f"power|leistung|{quantity.words}", header)
    if not stated and quantity.is_power and names_a_power and not re.search(_NO_KILOWATTS, header):
        warn("no unit is stated, so its values were read as kW")
        stated = units_in("kW")
    if len(stated) != 1:
        names = sorted(unit.name for unit in stated)
        usual = _POWER_UNITS if quantity.is_power else ("EUR/MWh", "ct/kWh", "UNIT")
        raise ask(
            f"the unit of {shown(column_name(layout, column))} is "
            f"{' or '.join(names) or 'not stated'}",
            *options_for("unit", names or usual),
        )
    return stated.pop()


def _power_unit(name: str) -> Unit:
    if len(units := power_units_in(name)) != 1:
        raise InputError(f"unknown unit {shown(name)}; give one such as W, kW or kWh")
    return units.pop()


def chosen_rows(layout: Layout, option: str | None, warn: Callable[[str], None]) -> list[int]:
    """Positions in `layout.rows`: those that the option asks for, and of two auctions the first."""
    sheet, kept = layout.sheet, list(range(len(layout.rows)))
    if option is not None:
        wanted = option.strip().casefold()
        kept = [
            k
            for k in kept
            if any(
                wanted in (c.casefold(), c.casefold().partition("|")[2])
                for c in sheet.rows[layout.rows[k]]
            )
        ]
        if not kept:
            raise ask(f"no row has the cell {shown(option)}", "rows=TEXT")
    for column, header in enumerate(layout.headers):
        if re.fullmatch("sequence|sequenz", words(header)):
            auction = {
                k: re.sub(r"\D", "", sheet.cell(layout.rows[k], column)) or "1" for k in kept
            }
            found = set(auction.values())
            if "1" in found and len(found) > 1:
                warn("the file holds more than one auction; sequence 1 was used")
                kept = [k for k in kept if auction[k] == "1"]
            elif "1" not in found:
                warn(
                    f"the file has no sequence 1, the main auction; it holds sequence {min(found)}"
                )
    return kept


def check_one_series(layout: Layout, column: int, kept: list[int]) -> None:
    """Refuse a table in which a label tells several prices for one time apart."""
    sheet, by_time = layout.sheet, defaultdict(list)
    for k in kept[:_SAMPLED_ROWS]:
        by_time[layout.periods[k][0]].append(layout.rows[k])
    differing = (own for own in by_time.values() if len({sheet.cell(r, column) for r in own}) > 1)
    rows = next(differing, [])
    for other in range(len(layout.headers)):
        labels = list(dict.fromkeys(sheet.cell(row, other) for row in rows))
        if (
            len(labels) > 1
            and other not in (column, *layout.time_columns)
            and all(len(label) > 1 and not is_number(label) for label in labels)
            and not any(map(parse_offset, labels))  # as in autumn's repeated hour
        ):
            raise ask(
                f"its rows hold several series ({some_of(labels, 6)})",
                *options_for("rows", labels[:6]),
            )
