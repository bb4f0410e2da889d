"""A report that lists its jobs in blocks, each under a heading that names their machine."""

import re
from collections.abc import Callable
from dataclasses import replace

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.table import Column, JobTable

_SUBTOTAL = re.compile(r"(sub ?)?total\b|summe\b|.*\b(sub ?)?total:?$", re.IGNORECASE)


def with_headings_as_column(
    table: JobTable, names: MachineNames, warn: Callable[[str], None]
) -> JobTable:
    """Headings such as `Work centre: Saw`, or a machine's name alone, give a column `machine`."""
    sheet, width = table.sheet, len(table.columns)
    headings = {row: name for row in table.rows if (name := _heading(sheet.rows[row], names))}
    if not headings or any(v.field_named(column.words) == v.MACHINE for column in table.columns):
        return table
    cells, rows, machine = list(sheet.rows), [], ""
    for row in table.rows:
        label = next(filter(None, cells[row]))
        machine = headings.get(row, machine)
        if row not in headings and not (_SUBTOTAL.match(label) and machine in label):
            cells[row] = [*cells[row], *[""] * (width - len(cells[row])), machine]
            rows.append(row)
    warn(f"headings such as that in {sheet.place(min(headings))} were read as the machine below")
    columns = [*table.columns, Column(width, v.MACHINE, v.MACHINE, "")]
    return replace(table, sheet=replace(sheet, rows=cells), rows=rows, columns=columns)


def _heading(row: list[str], names: MachineNames) -> str | None:
    """A merged heading fills several cells with one text."""
    texts = list(dict.fromkeys(filter(None, row)))
    title, _, name = " ".join(texts).partition(":")
    if len(texts) <= 2 and name.strip() and v.field_named(v.meaning(title)[0]) == v.MACHINE:
        return name.strip()
    return texts[0] if len(texts) == 1 and names.called(texts[0]) else None
