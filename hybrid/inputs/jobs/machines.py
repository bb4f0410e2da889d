"""The column of a list that says where each job runs."""

from collections.abc import Callable, Mapping

from hybrid.inputs.cells.machine_names import MachineNames, Named
from hybrid.inputs.cells.numbers import is_number
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.inputs.tables.sheet import THIS_FILE
from hybrid.model.errors import InputError
from hybrid.model.values import choice, shown, some_of


def machine_column(
    table: JobTable, names: MachineNames, given: Mapping[str, Column]
) -> Column | None:
    """The column whose cells are the machines' names, if any is."""
    if not names.are_named:
        return None
    found = [c for c in table.columns if c not in given.values() and _has_names(table, c, names)]
    usual = [column for column in found if v.field_named(column.words) == v.MACHINE]
    if usual:  # then a job or an operation that is called like a machine is no rival
        found = usual + [column for column in found if not v.field_named(column.words)]
    for other in found[1:]:
        pairs = {(table.cell(row, found[0]), table.cell(row, other)) for row in table.rows}
        if any(_disagree(names, one, second) for one, second in pairs):
            raise InputError(
                f"both {shown(found[0].header)} and {shown(other.header)} name machines; choose "
                f"with --map {shown(f'{v.MACHINE}={found[0].header}')}"
            )
    return found[0] if found else None


def _has_names(table: JobTable, column: Column, names: MachineNames) -> bool:
    """Bare numbers, and the cells under another field's header, may be names just by chance."""
    field, cells = v.field_named(column.words), set(table.filled(column))
    cells = {cell for cell in cells if names.called(cell) or not names.is_blank(cell)}
    known = [cell for cell in cells if names.in_cell(cell).known]
    if field == v.MACHINE or not known:
        return bool(known)
    if all(map(is_number, known)):
        return field is None and not column.unit and len(known) == len(cells)
    if field is None:  # a remark may mention a machine
        return any(not names.in_cell(cell).unknown for cell in known)
    others = [v.field_named(c.words) for c in table.columns if c != column]
    may_be = field == v.STEP or (field == v.NAME and v.NAME in others)
    return may_be and 2 * len(known) >= len(cells)


def _disagree(names: MachineNames, cell: str, other: str) -> bool:
    """A second column may repeat the first, or give its group."""
    first, second = (set(names.in_cell(own).known) for own in (cell, other))
    is_silent = names.is_blank(other) or not second
    is_group = first < second and len(names.called(other)) > 1
    return not (is_silent or first == second or (is_group and bool(first)))


def check_known(
    table: JobTable, named: Mapping[int, Named], hints: JobHints, warn: Callable[[str], None]
) -> None:
    """Refuse a machine that the machine file lacks, unless its rows are to be skipped."""
    names = hints.machines
    skips = choice("other_machines", hints.other_machines or "refuse", ("skip", "refuse")) == "skip"
    unknown = [(row, name) for row, own in named.items() for name in own.unknown]
    others = some_of((name for _, name in unknown), 12)
    if unknown and not skips:
        raise InputError(
            f"{table.sheet.place(unknown[0][0])}: the machine file has no {others}, but only "
            f"{some_of(names.all, 12)}; add each to its `machines`, or leave those rows unplanned "
            f"with --set {THIS_FILE}.other_machines=skip"
        )
    if unknown and not any(own.known for own in named.values()):
        raise InputError(f"no row is for {some_of(names.all, 12)}; its machines are {others}")
    if unknown:
        count = sum(not own.known for own in named.values())
        warn(f"{count} of its rows are not planned, since the machine file has no {others}")
    if len(names.all) > 1 and named and all(own.known == names.all for own in named.values()):
        warn("each job may run on any machine; a column `machine` narrows that")


def check_one_machine(table: JobTable, column: Column) -> None:
    """Refuse orders for several machines, where the machine file has one without a name."""
    cells = [cell for row in table.rows if (cell := table.cell(row, column))]
    if len({" ".join(cell.casefold().split()) for cell in cells}) > 1:
        raise InputError(
            f"column {shown(column.header)} names several machines ({some_of(cells)}); list them "
            "under `machines` in the machine file, choose one with --where "
            f"{shown(f'{column.header}={cells[0]}')}, or if all orders are for this one, say --map "
            "machine="
        )
