"""Tells the user how a job list was read."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.order import JobList, OrderStatus
from hybrid.inputs.jobs.table import Column, holds_a_value
from hybrid.inputs.jobs.work import QUANTITIES
from hybrid.model.questions import as_flags
from hybrid.model.values import shown, some_of

_MOST_NAMED = 12


def reading_of(
    columns: Columns, chosen: Mapping[Column, list[str]], uses: set[str]
) -> list[tuple[str, str, str]]:
    """Each column in use: its field, header and meaning. `uses` are those of the quantity."""
    meanings = {f.QUANTITY: "; in other rows ".join(QUANTITIES[use] for use in sorted(uses))}
    rows = [
        (column.index, field.name, column.header, meanings.get(field) or field.meaning)
        for field, own in columns.taken.items()
        for column in own
        if column not in chosen and not (field is f.NUMBER and column == columns.first(f.NAME))
    ]
    rows += [(c.index, "rows", c.header, f"only those with {some_of(chosen[c])}") for c in chosen]
    return [row[1:] for row in sorted(rows, key=lambda row: row[0])]


def notes_on(
    jobs: JobList, cells: Cells, hints: JobHints, products_name_machines: bool
) -> Iterator[str]:
    """What was passed over or assumed."""
    columns = cells.columns
    sheet = cells.table.sheet
    planned = cells.table.only(order.row for order in jobs.orders)
    if unused := [c.header for c in columns.unused if c.words and c not in columns.ignored]:
        yield f"columns that were not used: {some_of(unused, len(unused))}"
    for column in filter(None, map(columns.first, (f.POWER, f.SETUP, f.RELEASE, f.DEADLINE))):
        texts = planned.cells(column).values()
        if words := [text for text in texts if not holds_a_value(text) and text.strip("-–—")]:
            yield f"{some_of(words)} in column {shown(column.header)} was read as a blank"
    if any(order.presumed_loads > 1 for order in jobs.orders):
        yield (
            f"{shown(columns.taken[f.QUANTITY][0].header)} was read as {QUANTITIES['jobs']}, each "
            "of the whole duration; if it counts pieces, give --quantity pieces or ignore"
        )
    family = columns.first(f.FAMILY)
    has_choice = len(hints.machines.all) > 1
    if family and re.search("mou?ld", family.words) and has_choice and not columns.first(f.TOOL):
        flag = as_flags(f"jobs.map.tool={family.header}")
        yield f"one mould may run on several machines at once, unless you give {flag}"
    names = defaultdict(list)  # of jobs, by what is to be said of them
    for order in jobs.orders:
        if mark := sheet.marks.get(sheet.numbers[order.row]):
            names[f"in rows that are {mark}, but planned unless the key `skip` has them"].append(
                order.name
            )
        is_free = order.machines == hints.machines.all and len(order.machines) > 1
        if is_free and not (products_name_machines or cells.texts(order.row, f.MACHINE)):
            names["with no machine, and so free to run on any"].append(order.name)
    for order in jobs.left_out:
        if order.status != OrderStatus.FINISHED:
            names[f"left out, as {order.status}"].append(order.name)
    for said, own in names.items():
        yield f"{said}: {some_of(own, _MOST_NAMED)}"
