"""Finds an order list's header, and the rows below it that are jobs."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.cells.numbers import power_unit, time_unit
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.columns import UNUSED, field_called
from hybrid.inputs.jobs.fields import Field
from hybrid.inputs.jobs.headers import meaning
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.inputs.tables.sheet import Sheet, folded
from hybrid.model.errors import ask
from hybrid.model.values import shown

_HEADER_ROWS = 60
_TOTALS = re.compile(r"(grand )?(total|sum|summe|gesamt):?", re.IGNORECASE)
_SUBTOTAL = re.compile(r"(sub ?)?total\b|summe\b|.*\b(sub ?)?total:?$", re.IGNORECASE)
_TOTAL_WORD = re.compile(
    r"\b((sub ?)?total|sum( of)?|(zwischen)?summe|ergebnis)\b:?", re.IGNORECASE
)
_DITTO = '"', "''", "〃", "„", "”", "ditto", "dito", "dto."


def header_of(sheet: Sheet, hints: JobHints) -> tuple[int, set[Field]]:
    """The row that names the most fields, if possible with a length of time; and those fields."""
    mapped = {
        folded(header): field_called(name)
        for name, given in hints.map.items()
        for header in ([given] if isinstance(given, str) else given)
        if header and name != UNUSED
    }

    def fields_in(row: list[str]) -> set[Field]:
        fields = (mapped.get(folded(cell)) or f.field_named(meaning(cell)[0]) for cell in row)
        return {f.NAME if field in f.NAMING else field for field in fields if field}

    found = [fields_in(row) for row in sheet.rows[:_HEADER_ROWS]]
    # Of rows with as many, the first with several cells: a title may hold a field's word too.
    top = max(
        range(len(found)),
        key=lambda k: (gives_lengths(found[k]), len(found[k]), len(sheet.rows[k]) > 1),
    )
    return top, found[top]


def gives_lengths(fields: Collection[Field]) -> bool:
    """Whether these fields say how long jobs take."""
    return any(field in fields for field in f.LENGTHS) or (f.START in fields and f.END in fields)


def find_table(sheet: Sheet, hints: JobHints, warn: Callable[[str], None]) -> JobTable:
    """A row of units below the header is part of it."""
    top, _ = header_of(sheet, hints)
    sheet = _without_ditto_marks(sheet, top)
    header = sheet.rows[top]
    counts = Counter(map(folded, header))
    columns = [
        Column(
            k,
            text if counts[folded(text)] == 1 and text else f"{text} #{k + 1}".strip(),
            *meaning(text),
        )
        for k, text in enumerate(header)
    ]
    below = (sheet.rows[top + 1 :] or [[]])[0]
    units = {
        k: meaning(f"({cell.strip('([')}")[1]
        for k, cell in enumerate(below)
        if cell != sheet.cell(top, k)
    }
    has_digits = re.search(r"\d", "".join(units.values()))
    has_units = not has_digits and any(time_unit(u) or power_unit(u) for u in units.values())
    if has_units:
        columns = [replace(c, unit=c.unit or units.get(c.index, "")) for c in columns]
    rows = _job_rows(sheet, header, top + 2 if has_units else top + 1, columns, warn)
    return _with_headings_as_column(JobTable(sheet, top, rows, columns), hints.machines, warn)


def _without_ditto_marks(sheet: Sheet, top: int) -> Sheet:
    rows = list(sheet.rows)
    for row in range(top + 2, len(rows)):
        above = rows[row - 1] + [""] * len(rows[row])
        rows[row] = [above[k] if cell in _DITTO else cell for k, cell in enumerate(rows[row])]
    return replace(sheet, rows=rows)


def _is_total(cells: list[str], above: list[str]) -> bool:
    """Of the whole list; or of a group, as in `Mill Total` below a row that has `Mill`."""
    groups = (_TOTAL_WORD.sub("", cell).strip() for cell in cells if _TOTAL_WORD.search(cell))
    label = next(filter(None, cells), "")
    return bool(_TOTALS.fullmatch(label)) or any(group and group in above for group in groups)


def _job_rows(
    sheet: Sheet, header: list[str], first: int, columns: list[Column], warn: Callable[[str], None]
) -> list[int]:
    rows = []
    for row in range(first, len(sheet.rows)):
        cells = sheet.rows[row]
        label = next(filter(None, cells), "")
        if len(cells) > len(header):
            raise ask(
                f"{sheet.place(row)} has more cells than the header, perhaps from a comma in a "
                "name or number. Mend it, unless it is no job",
                f"skip={sheet.numbers[row]}",
            )
        is_remark = label.startswith("#") and not any(
            re.match(r"[\d.,#=]", sheet.cell(row, c.index))
            for c in columns[1:]
            if f.field_named(c.words) in (None, f.DURATION, f.PIECE)
        )
        is_total = row > first and _is_total(cells, sheet.rows[row - 1])
        if is_total or (is_remark and len(columns) > 1):
            warn(f"{sheet.place(row)}, {shown(label)}, was not taken for a job")
        elif cells != header:
            rows.append(row)
    return rows


def _with_headings_as_column(
    table: JobTable, names: MachineNames, warn: Callable[[str], None]
) -> JobTable:
    """Headings such as `Work centre: Saw`, or a machine's name alone, give a column `machine`."""
    sheet = table.sheet
    width = len(table.columns)
    headings = {row: name for row in table.rows if (name := _heading(sheet.rows[row], names))}
    if not headings or any(f.field_named(column.words) is f.MACHINE for column in table.columns):
        return table
    cells = list(sheet.rows)
    rows = []
    machine = ""
    for row in table.rows:
        label = next(filter(None, cells[row]))
        machine = headings.get(row, machine)
        if row not in headings and not (_SUBTOTAL.match(label) and machine in label):
            cells[row] = [*cells[row], *[""] * (width - len(cells[row])), machine]
            rows.append(row)
    warn(f"headings such as that in {sheet.place(min(headings))} were read as the machine below")
    columns = [*table.columns, Column(width, header="machine", words="machine", unit="")]
    return replace(table, sheet=replace(sheet, rows=cells), rows=rows, columns=columns)


def _heading(row: list[str], names: MachineNames) -> str | None:
    """A merged heading fills several cells with one text."""
    texts = list(dict.fromkeys(filter(None, row)))
    title, _, name = " ".join(texts).partition(":")
    if len(texts) <= 2 and name.strip() and f.field_named(meaning(title)[0]) is f.MACHINE:
        return name.strip()
    return texts[0] if len(texts) == 1 and names.called(texts[0]) else None
