"""Decides which column of an order list gives which field."""

import difflib
import re

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.cells.numbers import is_number, time_unit
from hybrid.inputs.cells.stamps import from_number, parse_stamp, time_of_day
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.machines import machine_column
from hybrid.inputs.jobs.order import step_number
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.model.errors import InputError, Questions
from hybrid.model.values import shown

_MISSPELT = [v.DURATION, v.QUANTITY, v.POWER, v.RELEASE, v.DEADLINE]
_WITH_UNITS = (v.DURATION, v.PIECE, v.SETUP, v.REMAINING, v.LAG)
_STAND_INS = (v.START, v.END, v.CLOCKS[v.START], v.CLOCKS[v.END])


def assign_fields(
    table: JobTable, machines: MachineNames, questions: Questions
) -> dict[str, Column]:
    """Each field's column: the one that --map names, or else the only one with a usual header.

    The column that has the machines' names gives the machine, whatever its header.
    """
    fields = {f: table.named(header, "--map") for f, header in table.mapped.items() if header}
    with questions:
        if v.MACHINE not in table.mapped and (column := machine_column(table, machines, fields)):
            fields[v.MACHINE] = column
    offered: dict[str, list[Column]] = {}
    for column in table.columns:
        with questions:
            field = _usual_field(table, column, fields)
            # A start and an end may also be the window, and an order number also the name.
            if field and (column not in fields.values() or field in _STAND_INS):
                offered.setdefault(field, []).append(column)
    for field, columns in offered.items():
        if field not in table.mapped and field not in fields:
            fields[field] = _best(table, field, columns, questions)
    if v.NUMBER not in table.mapped:
        numbers = [c for c in table.columns if re.fullmatch(v.ORDER_NUMBER, c.words)]
        if numbers:
            fields[v.NUMBER] = numbers[0]
    if v.SECOND_DEADLINE in fields and v.DEADLINE not in fields:
        fields[v.DEADLINE] = fields[v.SECOND_DEADLINE]
    for field, clock in v.CLOCKS.items():
        if clock in fields and field not in fields:
            column = fields.pop(clock)
            if field not in table.mapped:
                fields[field] = column  # its times of day have no date
    return _without_needless(table, fields)


def _best(table: JobTable, field: str, columns: list[Column], questions: Questions) -> Column:
    if field == v.NAME:
        return min(columns, key=_rank_as_name)
    columns = [column for column in columns if table.filled(column)] or columns[:1]
    if field == v.STEP:  # an operation's name often stands beside its number
        return max(columns, key=lambda c: all(step_number(cell) for cell in table.filled(c)))
    if len(columns) > 1 and field not in _STAND_INS:
        one, other = (shown(column.header) for column in columns[:2])
        both = ""
        if field == v.DEADLINE:
            both = (
                f", and if both hold add --map {shown(f'{v.SECOND_DEADLINE}={columns[1].header}')}"
            )
        questions.add(
            InputError(
                f"{table.sheet.place(table.top)}: both {one} and {other} give the {field}; choose "
                f"with --map {shown(f'{field}={columns[0].header}')}{both}"
            )
        )
    return columns[0]


def _rank_as_name(column: Column) -> tuple[bool, ...]:
    """A product is made again and again, so it names a job only if nothing else does."""
    is_product = bool(re.fullmatch(v.PRODUCT_NAME, column.words))
    return column.words != "name", is_product, not re.fullmatch(v.USUAL_NAME, column.words)


def _without_needless(table: JobTable, fields: dict[str, Column]) -> dict[str, Column]:
    """A rate, or a start and an end, give the duration only where no other column does."""
    is_timed = [bool(f in fields and table.filled(fields[f])) for f in v.LENGTHS]
    needless: set[str] = set()
    if any(is_timed[:2]):
        needless.add(v.RATE)
    if not is_timed[1]:
        needless.add(v.BASE)
    if any(is_timed) or not (v.START in fields and v.END in fields):
        needless.update(_STAND_INS)
    return {f: column for f, column in fields.items() if f not in needless or table.mapped.get(f)}


def unit_columns(table: JobTable, fields: dict[str, Column]) -> dict[str, Column]:
    """For each length of time, the column of its units: the next one, or else the only one."""
    candidates = [
        c for c in table.columns if c not in fields.values() and _holds_units(table.filled(c))
    ]
    found = {}
    for field in _WITH_UNITS:
        if (own := fields.get(field)) and any(map(is_number, table.filled(own))):
            beside = [column for column in candidates if column.index == own.index + 1]
            if beside or (len(candidates) == 1 and not own.unit):
                found[field] = (beside or candidates)[0]
    return found


def _holds_units(cells: list[str]) -> bool:
    """`m` does not count, since it is more often metres."""
    return bool(cells) and all(time_unit(c.rstrip(".")) and c.lower() != "m" for c in cells)


def _is_date(cell: str) -> bool:
    return bool(parse_stamp(cell) or from_number(cell, serial=True))


def _usual_field(table: JobTable, column: Column, given: dict[str, Column]) -> str | None:
    field, cells = v.field_named(column.words), table.filled(column)
    if _holds_units(cells) and field != v.NAME:
        return None
    if v.names_finish(column.words) and " " in column.words and all(map(_is_date, cells)):
        return None if table.mapped.get(v.STATUS) == "" else v.ENDED
    if cells and all(time_of_day(cell) is not None for cell in cells):
        if field in v.CLOCKS:
            return v.CLOCKS[field]
        others = [c for c in table.columns if c != column]
        timed = any(v.field_named(c.words) in (v.DURATION, v.PIECE) for c in others)
        if re.fullmatch("|time|hour|at|zeit|uhrzeit", column.words) and (
            timed or v.DURATION in given
        ):
            for dated, clock in v.CLOCKS.items():
                before = table.columns[column.index - 1]
                if column.index and (
                    given.get(dated) == before or v.field_named(before.words) == dated
                ):
                    return clock
    if field == v.RATE and not time_unit(column.unit) and column.unit:  # such as EUR/h
        return None
    if column.words == v.REMAINING and not time_unit(column.unit) and any(map(is_number, cells)):
        return None  # these may be pieces
    if field is None and column not in given.values():
        open_fields = [name for name in _MISSPELT if name not in table.mapped]
        if close := difflib.get_close_matches(column.words, open_fields, 1, 0.8):
            raise InputError(
                f"{table.sheet.place(table.top)}: unknown column {shown(column.header)}; did you "
                f"mean {close[0]!r}? Say with --map {shown(f'{close[0]}={column.header}')}"
            )
    return field
