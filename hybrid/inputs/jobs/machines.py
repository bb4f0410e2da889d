"""Holds the machines that a list names against the machine file."""

from collections.abc import Callable, Mapping

from hybrid.inputs.cells.machine_names import Named
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.table import JobTable
from hybrid.model.errors import InputError, ask
from hybrid.model.values import choice, shown, some_of

_MOST_NAMED = 12


def check_known(
    table: JobTable, named: Mapping[int, Named], hints: JobHints, warn: Callable[[str], None]
) -> None:
    """Refuse a machine that the machine file lacks, unless its rows are to be skipped."""
    names = hints.machines
    skips = choice("other_machines", hints.other_machines or "refuse", ("skip", "refuse")) == "skip"
    unknown = [(row, name) for row, own in named.items() for name in own.unknown]
    others = some_of((name for _, name in unknown), _MOST_NAMED)
    planned = some_of(names.all, _MOST_NAMED)
    if unknown and not skips:
        raise ask(
            f"{table.sheet.place(unknown[0][0])}: the machine file has no {others}, but only "
            f"{planned}. Add each to its `machines`, unless those rows are not to be planned",
            "other_machines=skip",
        )
    if unknown and not any(own.known for own in named.values()):
        raise InputError(f"no row is for {planned}; its machines are {others}")
    if unknown:
        count = sum(not own.known for own in named.values())
        warn(f"{count} of its rows are not planned, since the machine file has no {others}")


def check_one_machine(table: JobTable, columns: Columns, may_choose: bool = True) -> None:
    """Refuse orders for several machines, where the machine file has one without a name."""
    column = columns.first(f.MACHINE)
    cells = [table.cells(column)[rows[0]] for name, rows in table.rows_by(column).items() if name]
    if column and column not in columns.ignored and len(cells) > 1:
        choices = [f"where.{column.header}={cell}" for cell in cells[:_MOST_NAMED] if may_choose]
        raise ask(
            f"column {shown(column.header)} names several machines ({some_of(cells)}). List them "
            "under `machines` in the machine file, unless only one is to be planned",
            *choices,
            columns.to_ignore(column),
        )


def check_no_column_for_each(table: JobTable, columns: Columns, hints: JobHints) -> None:
    """Refuse a list that has an order's times side by side, under the machines' names."""
    unused = [column for column in columns.unused if column not in columns.ignored]
    named = [c.header for c in unused if hints.machines.called(c.words) and table.filled(c)]
    if len(named) > 1 and not columns.first(f.MACHINE):
        raise InputError(
            f"has a column for each machine, such as {some_of(named)}. It needs a row for each "
            "step, with the order, the machine and the duration"
        )
